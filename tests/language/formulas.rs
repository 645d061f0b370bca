//! The prover reads rules as formulas. For what the lowering emits, those must say what the statements do.

use para_core::interp::{Action, Frame, Interpreter, Refusal, State};
use para_core::ir::{Local, Rule, Stmt, Ty};
use para_core::read::rust::Sampler;
use para_core::transition::{System, Transition};
use paraverify::Protocol;

/// Takes seeded random steps both ways.
pub fn assert_follow_the_interpreter(protocol: &Protocol) {
    let model = protocol.model().unwrap();
    let system = System::new(model).unwrap();
    for seed in 0..6 {
        let mut sampler = Sampler::new(seed);
        let sizes = sampler.sizes(model);
        let interpreter = Interpreter::new(model, &sizes);
        let mut starts = (0..100).filter_map(|_| sampler.action(model, &sizes, &model.inits));
        let (init, mut state) =
            starts.find_map(|init| Some((init.clone(), interpreter.start(&init).ok()?))).unwrap();
        let predicted = predict(interpreter, &model.inits[0], &system.inits[0], &interpreter.blank(), &init);
        assert!(predicted.is_none_or(|all| all.contains(&Ok(interpreter.normalize(&state)))), "{init:?}");
        for _ in 0..60.max(6 * model.rules.len()) {
            let action = sampler.action(model, &sizes, &model.rules).unwrap();
            let (rule, next) = (&model.rules[action.rule], interpreter.step(&state, &action));
            if next == Err(Refusal::CutOff) {
                continue;
            }
            let actual = next
                .as_ref()
                .map(|next| interpreter.normalize(next))
                .map_err(|why| *why != Refusal::Disabled);
            let predicted = predict(interpreter, rule, &system.rules[action.rule], &state, &action);
            assert!(
                predicted.as_ref().is_none_or(|all| all.contains(&actual)),
                "`{}` with {action:?} in {state:?} gives {actual:?}, not {predicted:?}",
                rule.name
            );
            state = next.unwrap_or(state);
            for (property, formula) in model.invariants.iter().zip(&system.invariants) {
                let holds = Frame::new(interpreter, state.clone(), &[], &[]).eval(&formula.closed()) != 0;
                assert_eq!(
                    holds,
                    interpreter.find(property, &state, false) == Ok(None),
                    "`{}`",
                    property.name
                );
            }
        }
    }
}

/// What the formulas allow, for each way to choose among equals. Nothing if the naturals are too few to tell.
fn predict(
    interpreter: Interpreter,
    rule: &Rule,
    transition: &Transition,
    state: &State,
    action: &Action,
) -> Option<Vec<Result<State, bool>>> {
    let (choices, mut picks) = (&transition.params[rule.params.len()..], false);
    Stmt::visit(&rule.body, &mut |stmt| {
        picks |= matches!(stmt, Stmt::Pick(_) | Stmt::For { index: Local { ty: Ty::Nat, .. }, .. });
    });
    assert!(picks || choices.is_empty(), "`{}` leaves the order of a loop open", rule.name);
    let mut before = state.clone();
    for (input, table) in rule.inputs.iter().zip(&action.inputs) {
        before.0[input.0].clone_from(table);
    }
    let mut frame = Frame::new(interpreter, before, &[], &[]);
    let outcome = |chosen: Vec<i64>| {
        outcome(&mut frame, interpreter, transition, state, &[&action.args[..], &chosen].concat())
    };
    let all = interpreter.sizes.tuples(choices).map(outcome).collect();
    (!frame.is_cut_off).then_some(all)
}

/// The next state, or else whether the action faults.
fn outcome(
    frame: &mut Frame,
    interpreter: Interpreter,
    transition: &Transition,
    state: &State,
    args: &[i64],
) -> Result<State, bool> {
    frame.bind_all(&transition.params, args);
    let faults = transition.faults.iter().any(|(_, condition)| frame.eval(condition) != 0);
    if faults || frame.eval(&transition.guard) == 0 {
        return Err(faults);
    }
    let mut after = state.clone();
    for (var, update) in &transition.updates {
        let keys = &interpreter.model[*var].keys;
        let cell = |key: Vec<i64>| {
            frame.bind_all(&[&transition.params[..], keys].concat(), &[args, &key].concat());
            frame.eval(update)
        };
        after.0[var.0] = interpreter.sizes.tuples(keys).map(cell).collect();
    }
    Ok(interpreter.normalize(&after))
}
