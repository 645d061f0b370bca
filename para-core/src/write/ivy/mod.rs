//! Ivy. `ivy_check` refuses a file outside its decidable fragment, so the formulas are first rewritten
//! to lie within it wherever they can.

mod action;
mod constants;
mod expr;
mod file;
mod integers;
mod quorums;
mod relations;
mod strata;

use std::collections::BTreeSet;

use self::relations::Witnesses;
use super::Format;
use super::names::Names;
use super::problem::Problem;
use crate::ir::{Model, VarId};
use crate::transition::Formula;

/// A problem as it is to be printed.
#[derive(Clone)]
struct Encoding {
    problem: Problem,
    /// Symbols that nothing assigns, not even `init`.
    immutable: BTreeSet<VarId>,
    /// Functions that are written as relations, with the value as their last key.
    relational: BTreeSet<VarId>,
}

/// Fails with the reason why Ivy cannot say it.
pub(crate) fn model(problem: Problem) -> Result<String, &'static str> {
    let functional = prepare(quorums::encode(problem)?.0);
    Ok(file::write(&stratified(&functional, &Witnesses::default()).unwrap_or(functional)))
}

/// A rule, with the claim that it breaks; without one, it fails an assertion.
#[cfg(feature = "verify")]
pub(crate) type Gap = (usize, Option<usize>);

/// With relations only if the claims are still inductive over them, which `first_gap` judges.
#[cfg(feature = "verify")]
pub(crate) fn proof(
    problem: Problem,
    first_gap: &dyn Fn(&Problem) -> Option<Gap>,
) -> Result<String, &'static str> {
    let (problem, had_counts) = quorums::encode(problem)?;
    if had_counts && first_gap(&problem).is_some() {
        return Err("Ivy cannot count, and this proof rests on more than which thresholds make sets meet");
    }
    let functional = prepare(problem);
    let mut witnesses = Witnesses::default();
    while let Some(encoding) = stratified(&functional, &witnesses) {
        let gap = if encoding.relational.is_empty() { None } else { first_gap(&encoding.problem) };
        let Some((rule, claim)) = gap else { return Ok(file::write(&encoding)) };
        if !(witnesses.rules.insert(rule) || claim.is_some_and(|claim| witnesses.claims.insert(claim))) {
            break;
        }
    }
    Ok(file::write(&functional))
}

pub(crate) fn invariant(model: &Model, formula: &Formula) -> String {
    let mut names = Names::new(Format::Ivy, model);
    let label = names.fresh(&formula.name);
    let mut printer = expr::Printer::new(model, names);
    format!("invariant [{label}] {}", printer.formula(&formula.closed()))
}

fn prepare(mut problem: Problem) -> Encoding {
    let immutable = constants::extract(&mut problem);
    integers::make_decidable(&mut problem);
    relations::lift_choices(&mut problem);
    Encoding { problem, immutable, relational: BTreeSet::new() }
}

/// The encoding with relations for the functions that lie on a cycle, if that leaves no cycle.
fn stratified(functional: &Encoding, witnesses: &Witnesses) -> Option<Encoding> {
    let mut encoding = functional.clone();
    loop {
        let mut more = relations::filled_from(&encoding.problem, &encoding.relational);
        if more.is_empty() {
            let Some(functions) = strata::functions_on_cycles(&encoding.problem) else {
                return Some(encoding);
            };
            more = functions;
        }
        if more.is_empty() || more.iter().any(|var| encoding.problem.model[*var].ty.sort().is_none()) {
            return None;
        }
        encoding.relational.extend(more);
        encoding.problem = relations::encode(&functional.problem, &encoding.relational, witnesses);
    }
}
