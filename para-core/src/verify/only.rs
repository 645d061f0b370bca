//! The choice of some properties by name.

use std::sync::Arc;

use itertools::Itertools;

use crate::ir::{Model, Span};
use crate::{Error, ErrorKind};

/// `model` with no properties but those of `names` and the hints; with all of them if there are no names.
pub fn chosen(model: &Arc<Model>, names: &[String]) -> Result<Arc<Model>, Error> {
    if names.is_empty() {
        return Ok(model.clone());
    }
    let known = model.invariants.iter().chain(&model.goals).chain(model.temporal.claims());
    let known: Vec<&String> = known.map(|property| &property.name).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(name)) {
        let known = known.iter().unique().map(|name| format!("`{name}`")).join(", ");
        let cause = format!(
            "no property is named `{name}`; the model has {}",
            if known.is_empty() { "none" } else { &known }
        );
        return Err(Error::at(ErrorKind::Invalid, model, Span::default(), &cause));
    }
    let mut model = Model::clone(model);
    model.invariants.retain(|property| names.contains(&property.name));
    model.goals.retain(|property| names.contains(&property.name));
    model.temporal.steps.retain(|property| names.contains(&property.name));
    model.temporal.never_stuck.retain(|property| names.contains(&property.name));
    model.temporal.eventually.retain(|claim| names.contains(&claim.goal.name));
    Ok(Arc::new(model))
}
