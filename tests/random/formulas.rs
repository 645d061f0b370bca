//! The formulas of `System` agree with the interpreter step by step, in unreachable states too.

use para_core::ErrorKind;
use para_core::interp::{Action, Frame, Interpreter, Refusal, State};
use para_core::ir::{Model, Rule, Stmt, Value};
use para_core::transition::{System, Transition};

use crate::plain;
use crate::subject::{Disagreement, Subject, Tally, ensure};

const STATES: usize = 6;
const ACTIONS: usize = 40;

pub fn check(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    let system = match System::new(&subject.model) {
        Ok(system) => system,
        Err(error) => {
            ensure!(error.kind() == ErrorKind::Unsupported, "no formulas", "{error}");
            tally.add("without formulas");
            return Ok(());
        }
    };
    tally.add("with formulas");
    // An init's transition leaves the axioms out.
    let model = &Model { axioms: Vec::new(), ..Model::clone(&subject.model) };
    for instance in subject.instances() {
        let (sizes, reached) = (&instance.sizes, &instance.reached.states);
        let interpreter = Interpreter::new(model, sizes);
        let mut states = plain::scrambled_states(model, sizes, STATES);
        states.extend(spread(reached, STATES).cloned());
        for action in spread(&plain::actions(model, sizes, &model.inits), ACTIONS) {
            let (rule, transition) = (&model.inits[action.rule], &system.inits[action.rule]);
            check_step(interpreter, &states[0], rule, transition, action, interpreter.start(action))?;
        }
        let actions = plain::actions(model, sizes, &model.rules);
        for state in &states {
            for action in spread(&actions, ACTIONS) {
                let (rule, transition) = (&model.rules[action.rule], &system.rules[action.rule]);
                check_step(interpreter, state, rule, transition, action, interpreter.step(state, action))?;
            }
            let properties = [&subject.model.axioms, &model.invariants, &model.hints].into_iter().flatten();
            let formulas = [&system.axioms, &system.invariants, &system.hints].into_iter().flatten();
            for (property, formula) in properties.zip(formulas) {
                let mut frame = Frame::new(interpreter, state.clone(), &[], &[]);
                let holds = sizes.tuples(&formula.params).all(|args| {
                    frame.bind_all(&formula.params, &args);
                    frame.eval(&formula.body) != 0
                });
                let (Ok(broken), false) = (interpreter.find(property, state, false), frame.is_cut_off) else {
                    continue;
                };
                // Where ties are open, an axiom may be weaker and a claim stronger.
                let is_safe_side =
                    is_widened(&property.prelude) && holds == property.name.starts_with("axiom");
                ensure!(
                    holds == broken.is_none() || (subject.model.needs_lowering() && is_safe_side),
                    "a formula differs",
                    "{} is {holds} at {sizes:?} in {state:?}",
                    formula.name
                );
            }
        }
    }
    Ok(())
}

fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most) | 1)
}

/// Where a loop has a winner, some choice of it must give what the interpreter gives.
fn check_step(
    interpreter: Interpreter,
    state: &State,
    rule: &Rule,
    transition: &Transition,
    action: &Action,
    expected: Result<State, Refusal>,
) -> Result<(), Disagreement> {
    let Interpreter { model, sizes } = interpreter;
    let mut frame = plain::frame(interpreter, state, rule, action);
    let mut outcome = |args: &[Value]| {
        frame.bind_all(&transition.params, args);
        if transition.faults.iter().any(|(_, condition)| frame.eval(condition) != 0) {
            return Err("fault");
        }
        if frame.eval(&transition.guard) == 0 {
            return Err("disabled");
        }
        let mut next = state.clone();
        for (var, update) in &transition.updates {
            let locals = [&transition.params[..], &model[*var].keys].concat();
            let cell = |key: Vec<Value>| {
                frame.bind_all(&locals, &[args, &key].concat());
                frame.eval(update)
            };
            next.0[var.0] = sizes.tuples(&model[*var].keys).map(cell).collect();
        }
        Ok(interpreter.normalize(&next))
    };
    let winners = sizes.tuples(&transition.params[rule.params.len()..]);
    let outcomes: Vec<_> = winners.map(|winners| outcome(&[&action.args[..], &winners].concat())).collect();
    let expected = match expected {
        _ if frame.is_cut_off => return Ok(()),
        Err(Refusal::CutOff) => return Ok(()),
        Ok(next) => Ok(interpreter.normalize(&next)),
        Err(Refusal::Disabled) => Err("disabled"),
        Err(_) => Err("fault"),
    };
    let widened = stops_early(&rule.body) && outcomes.contains(&Err("fault"));
    ensure!(
        outcomes.contains(&expected) || widened,
        "a transition differs",
        "{} {action:?} at {sizes:?} from {state:?} gives {outcomes:?}, not {expected:?}",
        rule.name
    );
    Ok(())
}

fn is_widened(body: &[Stmt]) -> bool {
    let mut picks = false;
    Stmt::visit(body, &mut |stmt| picks |= matches!(stmt, Stmt::Pick(_)));
    picks || stops_early(body)
}

/// If a loop can stop early, the formulas also count the faults of the iterations after that.
fn stops_early(body: &[Stmt]) -> bool {
    let mut stops = false;
    Stmt::visit(body, &mut |stmt| {
        if let Stmt::For { body, .. } = stmt {
            Stmt::visit(body, &mut |inner| stops |= matches!(inner, Stmt::Exit(_) | Stmt::Require(_)));
        }
    });
    stops
}
