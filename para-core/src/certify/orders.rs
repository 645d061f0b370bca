//! Relations that the axioms make total orders, as Ivy models have them. Read as the `<` of its sort, such a relation
//! costs the chase no instances of those axioms.

use itertools::Itertools;

use super::chase::Memory;
use super::instances::{self, Conclusion};
use crate::budget::Limit;
use crate::ir::{Expr, Local, Model, SortId, Ty, VarId};
use crate::smt::{Session, Tuning};

/// Wherever the axioms hold, each of these sorts has a strict total order that is its relation but for equal elements.
pub struct Orders {
    /// The model, with these sorts ordered.
    pub signature: Model,
    /// Each with whether it relates an element to itself.
    relations: Vec<(VarId, bool)>,
}

impl Orders {
    /// Those whose laws are shown to follow from the closed `axioms`. A sort has one order at most.
    pub fn of(session: &Session, model: &Model, axioms: &Expr, tuning: Tuning) -> Result<Orders, Limit> {
        let mut orders = Orders { signature: model.clone(), relations: Vec::new() };
        for var in axioms.vars_read() {
            let Some(sort) = related(model, var).filter(|sort| !orders.signature[*sort].ordered) else {
                continue;
            };
            let mut own = axioms.conjuncts().to_vec();
            own.retain(|axiom| axiom.vars_read().into_iter().eq([var]));
            for is_reflexive in [true, false] {
                let (query, memory) = (!laws(model, var, sort, is_reflexive), &mut Memory::default());
                let conclusion =
                    instances::refute(session, model, (&own, own.len()), &query, tuning, memory)?;
                if let Conclusion::Unsat(..) = conclusion {
                    orders.signature.sorts[sort.0].ordered = true;
                    orders.relations.push((var, is_reflexive));
                    break;
                }
            }
        }
        Ok(orders)
    }

    pub fn is_empty(&self) -> bool {
        self.relations.is_empty()
    }

    /// `formula` with `<` for the relations. It means the same where the axioms hold.
    pub fn read(&self, formula: &Expr) -> Expr {
        formula.replace_reads(&[], &mut |var, key| {
            let (_, is_reflexive) = self.relations.iter().find(|(relation, _)| *relation == var)?;
            let (a, b) = key.iter().cloned().collect_tuple()?;
            Some(if *is_reflexive { Expr::at_most(a, b) } else { Expr::less(a, b) })
        })
    }
}

/// The sort on which `var` is a relation of two places.
fn related(model: &Model, var: VarId) -> Option<SortId> {
    let [a, b] = model[var].keys[..] else { return None };
    a.ty.sort().filter(|_| a.ty == b.ty && model[var].ty == Ty::Bool)
}

/// The laws of a total order, of three free elements.
fn laws(model: &Model, var: VarId, sort: SortId, is_reflexive: bool) -> Expr {
    let [x, y, z] = [0, 1, 2].map(|id| Expr::local(Local { id, ty: Ty::Sort(sort) }));
    let relates = |a: &Expr, b: &Expr| model.read(var, vec![a.clone(), b.clone()]);
    let same = Expr::equal(x.clone(), y.clone());
    Expr::and([
        if is_reflexive { relates(&x, &x) } else { !relates(&x, &x) },
        Expr::or([relates(&x, &y), relates(&y, &x), same.clone()]),
        Expr::or([!relates(&x, &y), !relates(&y, &x), same]),
        Expr::or([!relates(&x, &y), !relates(&y, &z), relates(&x, &z)]),
    ])
}

#[cfg(test)]
mod tests {
    use crate::budget::Budget;
    use crate::certify::checker::Checker;
    use crate::ir::Expr;
    use crate::smt::session;
    use crate::transition::System;
    use crate::{LoadOptions, Options, Protocol};

    const WEAK: [&str; 4] = [
        "r(X, X)",
        "r(X, Y) | r(Y, X) | X = Y",
        "r(X, Y) & r(Y, X) -> X = Y",
        "r(X, Y) & r(Y, Z) -> r(X, Z)",
    ];
    const STRICT: [&str; 4] = ["~r(X, X)", WEAK[1], WEAK[2], WEAK[3]];

    /// Whether the chase shows `claim` from these of the hypotheses, of which the first and only is `axioms`.
    fn follows(axioms: &[String], assumed: &[usize], claim: &str) -> bool {
        let axioms: String = axioms.iter().map(|axiom| format!("axiom {axiom}\n")).collect();
        let text = format!(
            "#lang ivy1.7\ntype t\nrelation r(X:t, Y:t)\nrelation s(X:t, Y:t)\nfunction f(X:t):t\n{axioms}invariant {claim}\n"
        );
        let protocol = Protocol::parse("m.ivy", text, &LoadOptions::default()).unwrap();
        let model = protocol.model().unwrap();
        let system = System::new(model).unwrap();
        let axioms = Expr::and(system.axioms.iter().map(|axiom| axiom.closed()));
        let query = !system.invariants[0].body.clone();
        session(&Budget::begin(&Options::default()), |session| {
            Checker::new(session, model, vec![axioms], 0).glance(&query, assumed).is_ok()
        })
        .unwrap()
    }

    #[test]
    fn a_relation_that_lacks_one_law_is_not_given_it() {
        for laws in [WEAK, STRICT] {
            let all = laws.map(String::from);
            for (at, law) in laws.into_iter().enumerate() {
                let others = [&all[..at], &all[at + 1..]].concat();
                // A strict order's other laws imply that it is antisymmetric.
                assert_eq!(follows(&others, &[0], law), laws == STRICT && at == 2, "{law}");
                assert!(follows(&all, &[0], law) && !follows(&all, &[], law), "{law}");
            }
            assert!(!follows(&all, &[0], &format!("~({})", laws[0])));
        }
    }

    #[test]
    fn an_order_gets_nothing_else_from_the_integers() {
        let gapless = "r(X, Y) & r(Y, Z) -> X = Y | Y = Z";
        let (endless, rising) = ("exists Y. r(X, Y) & X ~= Y", "r(X, Y) -> r(f(X), f(Y))");
        for laws in [WEAK, STRICT].map(|laws| laws.map(String::from)) {
            for other in [gapless, endless, rising, "r(X, Y) -> r(Y, X)", "r(X, f(X))"] {
                assert!(!follows(&laws, &[0], other), "{other}");
            }
            assert!(follows(&laws, &[0], "r(f(X), X) | r(X, f(X)) | f(X) = X"));
        }
    }

    #[test]
    fn two_orders_of_one_sort_may_differ() {
        let both: Vec<String> =
            WEAK.iter().flat_map(|law| [law.to_string(), law.replace('r', "s")]).collect();
        assert!(!follows(&both, &[0], "r(X, Y) -> s(X, Y)"));
        assert!(follows(&both, &[0], "s(X, Y) | s(Y, X)"));
    }

    #[test]
    fn a_long_chain_takes_no_instances() {
        let chain: Vec<String> = (0..40).map(|at| format!("r(X{at}, X{})", at + 1)).collect();
        assert!(follows(&WEAK.map(String::from), &[0], &format!("{} -> r(X0, X40)", chain.join(" & "))));
    }
}
