//! Freedom from deadlock, as the claim that no run is stuck if every rule is fair.

use std::sync::Arc;

use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Fairness, Model, Property, Span};
use crate::outcome::Counterexample;
use crate::replay::{Ending, to_deadlock};

pub fn claimed(model: &Model) -> Result<Arc<Model>, Error> {
    if let Some(claim) = model.temporal.liveness().next() {
        let cause = "a check for deadlock takes every rule as fair, so it cannot go with this property; write a \
                     `#[never_stuck]` instead";
        return Err(Error::unsupported(model, claim.span, cause));
    }
    // To move an element to another slot would count as a change.
    if !model.multisets().is_empty() {
        let cause =
            "a model with a multiset cannot be proved free of deadlock; `explore --deadlock` checks one size";
        return Err(Error::unsupported(model, Span::default(), cause));
    }
    let mut model = model.clone();
    model.temporal.fairness = (0..model.rules.len()).map(|rule| (rule, Fairness::Weak)).collect();
    let (name, value) = ("no deadlock".to_owned(), Expr::bool(true));
    model.temporal.never_stuck.push(Property {
        name,
        params: Vec::new(),
        prelude: Vec::new(),
        value,
        span: Span::default(),
    });
    Ok(Arc::new(model))
}

/// `found`, as a deadlock if it is stuck.
pub fn confirmed(found: Counterexample, budget: &Budget) -> Result<Counterexample, Error> {
    let model = found.model();
    if !matches!(found.run().ending(), Ending::Stuck(..)) {
        return Ok(found);
    }
    let cause = "a state was found whose only steps an `assume` discards. That is no deadlock, but it stands in \
                 the way of a proof; `explore --deadlock` checks one size";
    // The gate for stuck runs has just tried the same actions, so this is brief.
    match to_deadlock(model, found.run().trace(), &|| budget.is_over().is_ok() || model.assumed.is_none()) {
        Some(run) => Ok(Counterexample::new(model.clone(), run, found.stats().clone())),
        None => Err(Error::unsupported(model, Span::default(), cause)),
    }
}
