//! The gate to a proof by exhaustion: the plain interpreter lists the states of a model that has no
//! parameter, and sees that they are closed under the rules.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Limit};
use crate::interp::{Action, Interpreter, Refusal, State};
use crate::ir::{Model, Rule, Sizes, Value, VarId};

/// Evidence that there is an initial state, and that no reachable one breaks a property or faults. Only
/// [`exhaust`] makes one.
#[derive(Clone, Debug)]
pub struct Exhausted {
    model: Arc<Model>,
    states: usize,
    /// For each rule, whether it ever fires, and for each goal, whether it is ever met.
    pub fired: Vec<bool>,
    pub met: Vec<bool>,
}

impl Exhausted {
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn states(&self) -> usize {
        self.states
    }
}

/// Whether the model describes one instance only, with finitely many states and actions.
pub fn is_finite(model: &Model) -> bool {
    model.sorts.is_empty() && !model.needs_lowering()
}

/// `None` if the model is not finite, has no initial state, or is not safe.
pub fn exhaust(model: &Arc<Model>, budget: &Budget) -> Result<Option<Exhausted>, Limit> {
    if !is_finite(model) {
        return Ok(None);
    }
    let sizes = Sizes::new(Vec::new());
    let interpreter = Interpreter::new(model, &sizes);
    let bytes: usize =
        interpreter.blank().0.iter().map(|table| size_of_val(table) + size_of_val(&table[..]) + 16).sum();
    let mut seen: IndexSet<State, FxBuildHasher> = IndexSet::default();
    let (mut fired, mut met) = (vec![false; model.rules.len()], vec![false; model.goals.len()]);
    // The state whose successors come next; first the inits are run.
    let mut from: Option<State> = None;
    for next in 0.. {
        let rules = if from.is_some() { &model.rules } else { &model.inits };
        for action in rules.iter().enumerate().flat_map(|(at, rule)| actions(model, &sizes, at, rule)) {
            budget.check()?;
            match from
                .as_ref()
                .map_or_else(|| interpreter.start(&action), |state| interpreter.step(state, &action))
            {
                Ok(state) => drop(seen.insert(interpreter.normalize(&state))),
                Err(Refusal::Disabled) => continue,
                Err(_) => return Ok(None),
            }
            if from.is_some() {
                fired[action.rule] = true;
            }
            budget.hold(seen.len() * bytes)?;
        }
        let Some(state) = seen.get_index(next) else { break };
        if model
            .invariants
            .iter()
            .chain(&model.hints)
            .any(|property| interpreter.find(property, state, false) != Ok(None))
        {
            return Ok(None);
        }
        for (goal, met) in model.goals.iter().zip(&mut met) {
            *met = *met || matches!(interpreter.find(goal, state, true), Ok(Some(_)));
        }
        from = Some(state.clone());
    }
    Ok((!seen.is_empty()).then(|| Exhausted { model: model.clone(), states: seen.len(), fired, met }))
}

/// The rule with each choice of its arguments and of the cells of its inputs.
fn actions<'a>(
    model: &'a Model,
    sizes: &'a Sizes,
    at: usize,
    rule: &'a Rule,
) -> impl Iterator<Item = Action> + 'a {
    let cells = |input: &VarId| sizes.count_tuples(&model[*input].keys);
    let tables =
        rule.inputs.iter().flat_map(move |input| std::iter::repeat_n(model[*input].ty, cells(input)));
    let types = rule.params.iter().map(|param| param.ty).chain(tables);
    types.map(|ty| sizes.values(ty)).multi_cartesian_product().map(move |values: Vec<Value>| {
        let mut values = values.into_iter();
        let args = values.by_ref().take(rule.params.len()).collect();
        let inputs = rule.inputs.iter().map(|input| values.by_ref().take(cells(input)).collect()).collect();
        Action { rule: at, args, inputs }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{LoadOptions, Options, Protocol};

    fn states(name: &str, text: &str) -> Option<usize> {
        let protocol = Protocol::parse(name, text, &LoadOptions::default()).unwrap();
        exhaust(protocol.model().unwrap(), &Budget::begin(&Options::default()))
            .unwrap()
            .map(|proof| proof.states())
    }

    #[test]
    fn every_start_argument_and_state_is_tried() {
        let counter = |start: &str, step: &str, bound: &str| {
            let text = format!(
                "var x: 0..9; ruleset s: {start} do startstate x := s end end;
                 ruleset d: {step} do rule x < 6 ==> x := x + 2 * d end end; invariant x != {bound};"
            );
            states("m.m", &text)
        };
        assert_eq!(counter("0..0", "0..2", "7"), Some(5));
        assert_eq!(counter("0..0", "0..2", "8"), None, "the last state breaks the invariant");
        assert_eq!(counter("0..1", "0..2", "7"), None, "so does one from the second start");
        assert_eq!(counter("0..0", "0..3", "7"), None, "the last argument overflows");
    }

    #[test]
    fn a_model_with_a_parameter_or_without_a_start_is_not_proved() {
        assert_eq!(
            states(
                "m.m",
                "type T: scalarset(2); var x: array [T] of boolean; startstate clear x end; invariant true;"
            ),
            None
        );
        assert_eq!(
            states("m.ivy", "#lang ivy1.7\nrelation s\nafter init { s := false; assume s }\ninvariant s\n"),
            None
        );
    }
}
