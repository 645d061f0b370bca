//! Ivy knows less of a relation than Z3 knew of the function: not that every key has a value. So a proof
//! is tried in its relational form before it is written in it.

use crate::Options;
use crate::budget::Budget;
use crate::ir::Expr;
use crate::smt::{self, Answer, FormulaSolver, Instantiation, Tuning};
use crate::write::ivy::Gap;
use crate::write::problem::Problem;

/// Z3's steps for each query.
const EFFORT: u32 = 4_000_000;

/// The first rule, with the claim if it is not an assertion, for which Z3 refutes an obligation.
pub(super) fn first(problem: &Problem) -> Option<Gap> {
    let (model, budget) = (&problem.model, Budget::begin(&Options::default()));
    let search = |session: &smt::Session| {
        let fresh = || {
            let tuning = Tuning { effort: EFFORT, seed: 0, instantiation: Instantiation::Patterns };
            let mut solver = FormulaSolver::new(session, model, tuning);
            problem.formulas().for_each(|formula| solver.assert(&formula.closed()));
            solver
        };
        let mut solver = fresh();
        let mut is_possible = |query: Expr| {
            solver.push();
            solver.assert(&query);
            let answer = solver.check(&[]);
            match answer {
                Ok(Answer::Unknown(_)) => solver = fresh(),
                _ => solver.pop(),
            }
            matches!(answer, Ok(Answer::Sat))
        };
        problem.rules.iter().enumerate().find_map(|(position, rule)| {
            if rule.faults.iter().any(|(_, when)| is_possible(when.clone())) {
                return Some((position, None));
            }
            let claim = problem.claims.iter().position(|claim| {
                claim.body.vars_read().iter().any(|var| rule.updates.contains_key(var))
                    && is_possible(Expr::and([rule.guard.clone(), !rule.before(model, &claim.closed())]))
            });
            claim.map(|claim| (position, Some(claim)))
        })
    };
    smt::session(&budget, search).ok().flatten()
}
