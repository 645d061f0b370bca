//! Refutation by instances, for queries on which Z3's own handling of quantifiers does not end.
//!
//! Z3 takes each quantified formula for an unknown truth value and each count for an unknown number, and learns of them only the
//! three kinds of fact that [`Facts`] makes. All hold in every finite instance, and each is checked as it is made, so the
//! [`Chase`] that asks for them need not be trusted.

use std::ops::RangeFrom;

use rustc_hash::FxHashMap;

use super::chase::{Chase, Memory, Need};
use super::{Fact, FactKind};
use crate::budget::Limit;
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Ty};
use crate::smt::{Answer, FormulaSolver, Session, Tuning};
use crate::tuning::certify::{EFFORT, ELEMENTS, FUEL, ROUNDS};
use crate::tuning::work;

/// A quantified formula, or its negation, as "`body` holds for all `bound`".
pub struct Universal {
    pub holds: Expr,
    pub bound: Vec<Local>,
    pub body: Expr,
}

impl Universal {
    pub fn of(formula: &Expr) -> Option<Universal> {
        let Node::Quantified(quantifier, ..) = formula.node() else { return None };
        let (mut bound, mut body) = (Vec::<Local>::new(), formula);
        while let Node::Quantified(inner, local, rest) = body.node()
            && inner == quantifier
        {
            bound.push(*local);
            body = rest;
        }
        let signed =
            |expr: &Expr| if *quantifier == Quantifier::Forall { expr.clone() } else { !expr.clone() };
        Some(Universal { holds: signed(formula), bound, body: signed(body) })
    }
}

/// The body of each formula at the terms that Z3 has been told of, and at its counterexample.
pub type Known = FxHashMap<Need, Expr>;

pub enum Conclusion {
    /// These of the hypotheses, with these facts, contradict the query.
    Unsat(Vec<usize>, Vec<Fact>),
    /// There is a model of these sizes. With counts, there may be.
    Sat(Sizes),
    Unknown,
}

/// Makes the facts, and the constants that they speak of.
struct Facts {
    /// The ids that no constant has yet.
    unused: RangeFrom<usize>,
}

impl Facts {
    fn constant(&mut self, ty: Ty) -> Expr {
        let id = self.unused.start;
        self.unused.start += 1;
        Local { id, ty }.into()
    }

    /// Whether `expr` means the same wherever it stands. `Any` and numbered elements do not, since the
    /// constructors fold them; and a constant that is still to be made would not be new.
    fn is_definite(&self, expr: &Expr) -> bool {
        let mut is_definite = expr.free().iter().all(|local| !self.unused.contains(&local.id));
        expr.visit(&mut |part| {
            let is_element = part.as_const().is_some() && part.ty().sort().is_some();
            is_definite &= *part.node() != Node::Any && !is_element;
        });
        is_definite
    }

    /// A premise, and the fact that it implies. `None` if `need` asks for what does not follow.
    fn instance(&mut self, need: &Need) -> Option<(Expr, Expr)> {
        match need {
            Need::Witness(formula) => {
                let Universal { holds, bound, body } =
                    Universal::of(formula).filter(|_| self.is_definite(formula))?;
                let witnesses: Vec<Expr> = bound.iter().map(|local| self.constant(local.ty)).collect();
                Some((!holds, !body.substitute(&bound, &witnesses)))
            }
            Need::Instance(formula, terms) => {
                let Universal { holds, bound, body } =
                    Universal::of(formula).filter(|_| self.is_definite(formula))?;
                let fits =
                    |(local, term): (&Local, &Expr)| local.ty.contains(term.ty()) && self.is_definite(term);
                (terms.len() == bound.len() && bound.iter().zip(terms).all(fits))
                    .then(|| (holds, body.substitute(&bound, terms)))
            }
            Need::Pigeonhole(instance) => {
                let closed = |set: &Expr| Expr::exists(&instance.bound, set.clone());
                instance.fact().filter(|_| instance.sets().all(|set| self.is_definite(&closed(set))))
            }
        }
    }
}

/// Tries to show that `query` contradicts the closed `hypotheses`. Those after the first `likely` are in reserve: their
/// instances come last.
pub fn refute(
    session: &Session,
    model: &Model,
    (hypotheses, likely): (&[Expr], usize),
    query: &Expr,
    tuning: Tuning,
    memory: &mut Memory,
) -> Result<Conclusion, Limit> {
    let mut solver = FormulaSolver::new(session, model, tuning);
    hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
    solver.assert(query);
    let (roots, assumed) =
        ([std::slice::from_ref(query), hypotheses].concat(), (0..hypotheses.len()).collect::<Vec<_>>());

    let taken = roots.iter().flat_map(Expr::free).map(|local| local.id + 1).max();
    let mut facts = Facts { unused: taken.unwrap_or(0).. };
    let spare: Vec<Expr> = model.sort_ids().map(|sort| facts.constant(Ty::Sort(sort))).collect();
    memory.begin(&roots, ELEMENTS * (tuning.effort / EFFORT).max(1) as usize);
    let mut told = Vec::new();
    let (mut known, mut fuel) = (Known::default(), FUEL * u64::from(tuning.effort));
    let end = session.budget().work() + u64::from(tuning.effort) * ROUNDS * work::Z3_STEP;
    while session.budget().work() < end {
        match solver.check(&assumed)? {
            Answer::Unsat => return Ok(Conclusion::Unsat(solver.core(), told)),
            Answer::Unknown(_) => return Ok(Conclusion::Unknown),
            Answer::Sat => {}
        }
        let Some(solution) = solver.solution() else { return Ok(Conclusion::Unknown) };
        let (before, mut chase) = (fuel, Chase::new(model, solution, (&known, &spare), memory, &mut fuel));
        let (needs, sizes) = (chase.run(roots.split_at(1 + likely), session.budget())?, chase.sizes());
        drop(chase);
        session.budget().spend((before - fuel) * work::CHASE_STEP);
        let needs = match needs {
            None => return Ok(Conclusion::Unknown),
            Some(needs) if needs.is_empty() => return Ok(Conclusion::Sat(sizes)),
            Some(needs) => needs,
        };
        for need in needs {
            let Some((premise, fact)) = facts.instance(&need) else { return Ok(Conclusion::Unknown) };
            let formula = Expr::implies(premise, fact.clone());
            solver.assert(&formula);
            memory.learn(&formula);
            let (kind, consequence) = match need {
                Need::Instance(..) => (FactKind::Instance, fact),
                Need::Witness(_) => (FactKind::Witness, fact),
                Need::Pigeonhole(_) => (FactKind::Pigeonhole, formula.clone()),
            };
            told.push(Fact { kind, formula });
            known.insert(need, consequence);
        }
    }
    Ok(Conclusion::Unknown)
}

/// That each ordered sort's `<` is a strict total order.
pub fn orders(model: &Model) -> Vec<Expr> {
    let axioms = |sort| {
        let bound = [0, 1, 2].map(|id| Local { id, ty: Ty::Sort(sort) });
        let less = |a: usize, b: usize| Expr::less(bound[a].into(), bound[b].into());
        let same = Expr::equal(bound[0].into(), bound[1].into());
        [
            !Expr::and([less(0, 1), less(1, 0)]),
            Expr::or([less(0, 1), same, less(1, 0)]),
            Expr::or([!less(0, 1), !less(1, 2), less(0, 2)]),
        ]
        .map(|axiom| Expr::forall(&bound, axiom))
    };
    model.sort_ids().filter(|sort| model[*sort].ordered).flat_map(axioms).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::smt::{Instantiation, session};
    use crate::transition::System;
    use crate::{LoadOptions, Options, Protocol};

    /// Whether the last of `invariants` follows from the others.
    fn follows(invariants: &[&str]) -> Conclusion {
        let head = "type T: 1..2; var p: array [T] of boolean; f: array [T] of T; k: array [T] of 0..99;
                    r: array [T] of array [T] of boolean; startstate end;";
        let text = invariants.iter().fold(head.to_owned(), |text, next| format!("{text} invariant {next};"));
        let protocol = Protocol::parse("m.m", text, &LoadOptions::default().parameter("T")).unwrap();
        let model = protocol.model().unwrap();
        let mut formulas = System::new(model).unwrap().invariants;
        let query = !formulas.pop().unwrap().body;
        let hypotheses: Vec<Expr> = formulas.iter().map(|formula| formula.closed()).collect();
        let tuning = Tuning { effort: 20_000, seed: 0, instantiation: Instantiation::None };
        let budget = Budget::begin(&Options::default());
        session(&budget, |session| {
            refute(session, model, (&hypotheses, hypotheses.len()), &query, tuning, &mut Memory::default())
        })
        .unwrap()
        .unwrap()
    }

    const ENDLESS: &str = "forall a: T do exists b: T do a < b & r[a][b] end end";

    #[test]
    fn a_chain_of_witnesses_is_followed_as_far_as_needed() {
        let spreads = "forall a: T do forall b: T do p[a] & r[a][b] -> p[b] end end";
        let twice =
            "forall a: T do p[a] -> exists b: T do exists c: T do a < b & b < c & a != c & p[c] end end end";
        let conclusion = follows(&["forall a: T do k[a] != 7 end", ENDLESS, spreads, twice]);
        assert!(matches!(conclusion, Conclusion::Unsat(core, _) if core.ends_with(&[1, 2])));
    }

    #[test]
    fn an_element_that_every_finite_structure_has_still_gets_a_name() {
        let last = "exists a: T do forall b: T do b <= a end end";
        let next = "forall a: T do forall b: T do a < b -> exists c: T do
                    a < c & forall d: T do a < d -> c <= d end end end end";
        let dense = "forall a: T do forall b: T do a < b -> exists c: T do a < c & c < b end end end";
        let single = "forall a: T do forall b: T do a = b end end";
        for invariants in [[last, ENDLESS, single], [next, dense, single]] {
            assert!(matches!(follows(&invariants), Conclusion::Unsat(..)), "{invariants:?}");
        }
        // The naturals have each next element, and no last.
        assert!(!matches!(follows(&[next, ENDLESS, single]), Conclusion::Unsat(..)));
    }

    #[test]
    fn what_only_an_infinite_model_refutes_is_not_shown() {
        assert!(matches!(follows(&[ENDLESS, "exists a: T do p[a] end"]), Conclusion::Unknown));
    }

    #[test]
    fn an_ordered_sort_has_what_every_strict_total_order_has_and_no_more() {
        let is_shown = |body: &str| {
            let claim = format!("forall a: T do forall b: T do forall c: T do {body} end end end");
            matches!(follows(&[&claim]), Conclusion::Unsat(..))
        };
        for law in ["!(f[a] < f[b] & f[b] < f[a])", "a < b | b < a | a = b", "a < b & b < c -> a < c"] {
            assert!(is_shown(law), "{law}");
        }
        let (gapless, endless) = ("a < b -> !(a < c & c < b)", "exists d: T do a < d end");
        for other in ["a < b | b < a", "a < b -> f[a] < f[b]", gapless, endless] {
            assert!(!is_shown(other), "{other}");
        }
    }

    #[test]
    fn each_witness_is_a_new_element() {
        let each = "forall a: T do exists b: T do r[a][b] end end";
        for false_step in ["exists b: T do forall a: T do r[a][b] end end", "forall a: T do r[a][f[a]] end"] {
            let some = "exists a: T do p[a] end & exists a: T do !p[a] end";
            assert!(!matches!(follows(&[each, some, false_step]), Conclusion::Unsat(..)), "{false_step}");
        }
    }

    #[test]
    fn a_small_model_is_found_with_its_size() {
        let conclusion =
            follows(&["forall a: T do p[a] != p[f[a]] & f[f[a]] = a end", "forall a: T do p[a] end"]);
        assert!(matches!(conclusion, Conclusion::Sat(sizes) if sizes.0 == [2]));
    }

    #[test]
    fn an_instance_that_does_not_follow_is_refused() {
        let (ty, small) = (Ty::Sort(crate::ir::SortId(0)), Ty::Int(0, 3));
        let (x, n) = (Local { id: 0, ty }, Local { id: 1, ty: small });
        let formula =
            Expr::forall(&[x, n], Expr::read(crate::ir::VarId(0), Ty::Bool, vec![x.into(), n.into()]));
        let is_made = |terms: &[Expr]| {
            let need = Need::Instance(formula.clone(), terms.to_vec());
            Facts { unused: 5.. }.instance(&need).is_some()
        };
        let (old, new) = (Expr::local(Local { id: 4, ty }), Expr::local(Local { id: 5, ty }));
        assert!(is_made(&[old.clone(), Expr::int(3)]));
        assert!(!is_made(&[old.clone(), Expr::int(4)]) && !is_made(&[old]));
        for element in [Expr::any(ty), Expr::constant(ty, 0), new, Expr::bool(true)] {
            assert!(!is_made(&[element, Expr::int(3)]));
        }
    }

    #[test]
    fn integers_keep_to_their_ranges() {
        let differ = "forall a: T do forall b: T do k[a] != k[b] + 99 end end";
        assert!(matches!(follows(&["forall a: T do k[a] != 0 end", differ]), Conclusion::Unsat(..)));
        assert!(matches!(follows(&["forall a: T do k[a] != 1 end", differ]), Conclusion::Sat(_)));
    }
}
