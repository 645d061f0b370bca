//! Refutation by instances, for queries on which Z3's own handling of quantifiers does not end.
//!
//! Z3 takes each quantified formula for an unknown truth value, and learns of it only the two kinds of
//! fact made here. Both hold in every model, so the [`chase`] that picks them need not be trusted.

use rustc_hash::FxHashMap;

use super::chase::{Chase, Need};
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Ty};
use crate::outcome::Reason;
use crate::smt::{Answer, FormulaSolver, Session, Tuning};

/// The steps of the chase for each of Z3's: they are much cheaper.
const FUEL: u64 = 32;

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
    /// These of the hypotheses contradict the query.
    Unsat(Vec<usize>),
    /// There seems to be a model of these sizes.
    Sat(Sizes),
    Unknown,
}

/// Tries to show that `query` contradicts the closed `hypotheses`.
pub fn refute(
    session: &Session,
    model: &Model,
    hypotheses: &[Expr],
    query: &Expr,
    tuning: Tuning,
) -> Result<Conclusion, Reason> {
    let mut solver = FormulaSolver::new(session, model, tuning);
    hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
    let facts = [vec![query.clone()], orders(model)].concat();
    facts.iter().for_each(|fact| solver.assert(fact));
    let (roots, assumed) = ([&facts, hypotheses].concat(), (0..hypotheses.len()).collect::<Vec<_>>());

    let mut unused = query.free().iter().map(|local| local.id + 1).max().unwrap_or(0)..;
    let (mut known, mut fuel) = (Known::default(), FUEL * u64::from(tuning.effort));
    loop {
        match solver.check(&assumed)? {
            Answer::Unsat => return Ok(Conclusion::Unsat(solver.core())),
            Answer::Unknown(_) => return Ok(Conclusion::Unknown),
            Answer::Sat => {}
        }
        let Some(solution) = solver.solution() else { return Ok(Conclusion::Unknown) };
        let mut chase = Chase::new(model, solution, &known, &mut fuel);
        let needs = match chase.run(&roots, session.budget())? {
            None => return Ok(Conclusion::Unknown),
            Some(needs) if needs.is_empty() => return Ok(Conclusion::Sat(chase.sizes())),
            Some(needs) => needs,
        };
        for need in needs {
            let Some(Universal { holds, bound, body }) = Universal::of(&need.formula) else { continue };
            let fits = |(local, term): (&Local, &Expr)| local.ty.contains(term.ty());
            let (premise, fact) = match &need.terms {
                Some(terms) if terms.len() == bound.len() && bound.iter().zip(terms).all(fits) => {
                    (holds, body.substitute(&bound, terms))
                }
                Some(_) => return Ok(Conclusion::Unknown),
                None => {
                    let fresh =
                        bound.iter().zip(&mut unused).map(|(local, id)| Local { id, ..*local }.into());
                    (!holds, !body.substitute(&bound, &fresh.collect::<Vec<Expr>>()))
                }
            };
            solver.assert(&Expr::implies(premise, fact.clone()));
            known.insert(need, fact);
        }
    }
}

/// That each ordered sort's `<` is a strict total order.
fn orders(model: &Model) -> Vec<Expr> {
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
