//! The steps of a run, in the user's names.

use crate::interp::{Action, State};
use crate::ir::{Model, Rule, Sizes, SortId, Value};
use crate::write::state::{Cell, Values};

/// One rule fired. It displays as a call: `enter(i = Node#0)`.
#[derive(Clone, Debug)]
pub struct Step {
    rule: String,
    arguments: Vec<Binding>,
    changes: Vec<Change>,
    state: Option<Vec<Binding>>,
    /// The elements of sorts among the arguments.
    pub(crate) elements: Vec<(SortId, Value)>,
}

/// A parameter or a part of the state, and its value. Elements of a sort are numbered: `Node#0`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    name: String,
    value: String,
}

/// A part of the state to which a step gave a new value.
#[derive(Clone, Debug)]
pub struct Change {
    before: String,
    pub(crate) after: Cell,
}

impl Step {
    /// `before` is `None` for an init, and `after` for a fault.
    pub(crate) fn new(
        model: &Model,
        sizes: &Sizes,
        rule: &Rule,
        action: &Action,
        before: Option<&State>,
        after: Option<&State>,
    ) -> Step {
        let [before, after] = [before, after].map(|state| state.map(|s| Values::of_state(model, sizes, s)));
        let pairs = before
            .iter()
            .zip(&after)
            .flat_map(|(a, b)| a.beside(b).cells().into_iter().zip(b.beside(a).cells()));
        let changed = pairs.filter(|(before, after)| before.value != after.value);
        let scalars = rule.params.iter().zip(&action.args);
        Step {
            rule: rule.name.clone(),
            arguments: Binding::list(Values::of_arguments(model, sizes, rule, action).whole()),
            changes: changed.map(|(before, after)| Change { before: before.value, after }).collect(),
            state: after.as_ref().map(|state| Binding::list(state.summary())),
            elements: scalars.filter_map(|(param, value)| Some((param.ty.sort()?, *value))).collect(),
        }
    }

    /// The name of the rule.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The rule's parameters, in order, with their values.
    pub fn arguments(&self) -> &[Binding] {
        &self.arguments
    }

    /// What the step changed.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// The whole state after the step, or `None` if an assertion failed in it. A map whose entries are
    /// all equal is given once, with the key `_`.
    pub fn state(&self) -> Option<&[Binding]> {
        self.state.as_deref()
    }
}

impl Binding {
    pub(crate) fn list(pairs: impl IntoIterator<Item = (String, String)>) -> Vec<Binding> {
        pairs.into_iter().map(|(name, value)| Binding { name, value }).collect()
    }

    /// The parameter's name, or a place such as `cache[Node#0].state`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value, such as `Some(Node#1)`.
    pub fn value(&self) -> &str {
        &self.value
    }
}

impl Change {
    /// A place such as `cache[Node#0].state` or `sharers.contains(Node#1)`.
    pub fn place(&self) -> &str {
        &self.after.place
    }

    /// Its value before the step.
    pub fn before(&self) -> &str {
        &self.before
    }

    /// Its value after the step.
    pub fn after(&self) -> &str {
        &self.after.value
    }
}
