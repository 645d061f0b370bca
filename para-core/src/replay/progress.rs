//! The gate for runs that get stuck, or that wait for ever. Whatever the interpreter cannot tell counts
//! against the run.

use itertools::Itertools;

use super::{Ending, Replayed, run_through};
use crate::interp::{Action, Frame, Interpreter, Refusal, State, Trace};
use crate::ir::{Expr, Fairness, Local, Model, Property, Rule, Sizes, Stmt, Ty, Value, VarId};

/// The tuples of arguments of all fair rules that the gate is willing to try.
const MOST_ACTIONS: usize = 1 << 20;

/// A run in which one of `Temporal::eventually` is never met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Starvation {
    pub property: usize,
    pub args: Vec<Value>,
    /// The position of the state from which the goal is awaited.
    pub since: usize,
    /// The steps from this one on repeat for ever. Without it the run stops, with no fair rule enabled.
    pub loop_start: Option<usize>,
}

/// `trace`, if it ends where this one of `Temporal::never_stuck` holds and no fair rule is enabled.
pub fn replay_stuck(model: &Model, trace: &Trace, property: usize) -> Option<Replayed> {
    let (interpreter, states) = (Interpreter::new(model, &trace.sizes), run_through(model, trace)?);
    let args = interpreter.find(model.temporal.never_stuck.get(property)?, states.last()?, true).ok()??;
    is_fair(interpreter, &states[trace.steps.len()..], &[]).then(|| Replayed {
        trace: trace.clone(),
        states,
        ending: Ending::Stuck(property, args),
    })
}

/// `trace`, if it is fair when it ends or loops as `loop_start` says, and never meets this one of
/// `Temporal::eventually` for `args`.
pub fn replay_starved(
    model: &Model,
    trace: &Trace,
    property: usize,
    args: &[Value],
    loop_start: Option<usize>,
) -> Option<Replayed> {
    let (interpreter, states) = (Interpreter::new(model, &trace.sizes), run_through(model, trace)?);
    let (eventually, first) =
        (model.temporal.eventually.get(property)?, loop_start.unwrap_or(trace.steps.len()));
    let closes =
        loop_start.is_none_or(|first| first < trace.steps.len() && states.get(first) == states.last());
    let is_unmet = |at: &usize| truth(interpreter, &eventually.goal, &states[*at], args) == Some(false);
    let unmet = (0..states.len()).rev().take_while(is_unmet).last().filter(|unmet| *unmet <= first)?;
    let is_asked = |at: &usize| {
        eventually
            .after
            .as_ref()
            .is_none_or(|after| truth(interpreter, after, &states[*at], args) == Some(true))
    };
    let since = (unmet..states.len()).find(is_asked)?;
    let ending = Ending::Starved(Starvation { property, args: args.to_vec(), since, loop_start });
    (closes && is_fair(interpreter, &states[first..], &trace.steps[first..])).then(|| Replayed {
        trace: trace.clone(),
        states,
        ending,
    })
}

/// The first of `Temporal::steps` that is false of a step.
pub(super) fn broken_step(interpreter: Interpreter, before: &State, after: &State) -> Option<Ending> {
    let temporal = &interpreter.model.temporal;
    temporal.steps.iter().enumerate().find_map(|(at, property)| {
        let args = interpreter.find(property, &joined(interpreter.model, before, after), false).ok()??;
        Some(Ending::Step(at, args))
    })
}

/// The state in which `Temporal::steps` are evaluated.
pub fn joined(model: &Model, before: &State, after: &State) -> State {
    let mut both = after.clone();
    model.temporal.before.iter().for_each(|(var, copy)| both.0[copy.0].clone_from(&before.0[var.0]));
    both
}

/// Whether `property` holds for `args`, if they are of its types and the interpreter can tell.
pub fn truth(interpreter: Interpreter, property: &Property, state: &State, args: &[Value]) -> Option<bool> {
    let given = || property.params.iter().zip(args);
    if args.len() != property.params.len()
        || !given().all(|(param, arg)| interpreter.sizes.holds(param.ty, *arg))
    {
        return None;
    }
    let lets = given().map(|(param, arg)| Stmt::Let(*param, Expr::constant(param.ty, *arg)));
    let prelude = lets.chain(property.prelude.iter().cloned()).collect();
    let applied = Property { params: Vec::new(), prelude, ..property.clone() };
    interpreter.find(&applied, state, true).ok().map(|found| found.is_some())
}

/// Whether it is fair to take `steps` through `states` again and again. With no steps, that is to stop.
fn is_fair(interpreter: Interpreter, states: &[State], steps: &[Action]) -> bool {
    let fires = |action: &Action| {
        steps.iter().zip(states.windows(2)).any(|(step, at)| step == action && at[0] != at[1])
    };
    interpreter.model.temporal.fairness.iter().all(|(rule, fairness)| {
        actions(interpreter.model, interpreter.sizes, &interpreter.model.rules, *rule).is_some_and(
            |actions| {
                actions.iter().all(|action| {
                    let mut disabled = states.iter().map(|state| is_disabled(interpreter, state, action));
                    // One firing does not stand for all the naturals past the prefix.
                    let params = &interpreter.model.rules[*rule].params;
                    (fires(action) && !interpreter.sizes.reaches_tail(params, &action.args))
                        || match fairness {
                            Fairness::Weak => disabled.any(|disabled| disabled),
                            Fairness::Strong => disabled.all(|disabled| disabled),
                        }
                })
            },
        )
    })
}

/// Every tuple of arguments of `rule`, if they can be listed. A natural past the prefix stands for all such.
pub fn actions(model: &Model, sizes: &Sizes, rules: &[Rule], rule: usize) -> Option<Vec<Action>> {
    let Rule { params, inputs, .. } = &rules[rule];
    let cells = |var: VarId| sizes.count_tuples(&model[var].keys);
    let mut slots: Vec<Local> = params.clone();
    for var in inputs {
        let mut types = model[*var].keys.iter().map(|key| key.ty).chain([model[*var].ty]);
        if types.any(|ty| ty == Ty::Nat) || cells(*var) > MOST_ACTIONS {
            return None;
        }
        slots.extend(vec![Local { id: 0, ty: model[*var].ty }; cells(*var)]);
    }
    let action = |values: Vec<Value>| {
        let mut values = values.into_iter();
        let args = values.by_ref().take(params.len()).collect();
        Action {
            rule,
            args,
            inputs: inputs.iter().map(|var| values.by_ref().take(cells(*var)).collect()).collect(),
        }
    };
    (sizes.count_tuples(&slots) <= MOST_ACTIONS).then(|| sizes.tuples(&slots).map(action).collect_vec())
}

fn is_disabled(interpreter: Interpreter, state: &State, action: &Action) -> bool {
    let rule = &interpreter.model.rules[action.rule];
    if interpreter.sizes.reaches_tail(&rule.params, &action.args) {
        return refuses_the_tail(interpreter, state, rule, &action.args);
    }
    match interpreter.step(state, action) {
        Ok(next) => interpreter.normalize(&next) == *state,
        Err(Refusal::Disabled) => true,
        Err(Refusal::Fault(_) | Refusal::Diverged(_) | Refusal::CutOff) => false,
    }
}

/// Whether the guards with which `rule` begins are false for all the naturals that `args` stand for.
pub fn refuses_the_tail(interpreter: Interpreter, state: &State, rule: &Rule, args: &[Value]) -> bool {
    let given = rule.params.iter().zip(args);
    let tails = given.filter(|(param, arg)| interpreter.sizes.is_in_tail(param.ty, **arg));
    let (tails, floors): (Vec<Local>, Vec<Expr>) =
        tails.map(|(param, arg)| (*param, Expr::at_most(Expr::int(*arg), (*param).into()))).unzip();
    let passes = Expr::exists(&tails, Expr::and(floors.into_iter().chain([leading_guard(&rule.body)])));
    let mut frame = Frame::new(interpreter, state.clone(), &rule.params, args);
    !passes.vars_read().iter().any(|var| rule.inputs.contains(var))
        && frame.eval(&passes) == 0
        && !frame.is_cut_off
}

/// A formula without which `body` is refused before it writes or faults.
fn leading_guard(body: &[Stmt]) -> Expr {
    let Some((first, rest)) = body.split_first() else { return Expr::bool(true) };
    match first {
        Stmt::Let(local, value) => leading_guard(rest).substitute(&[*local], std::slice::from_ref(value)),
        Stmt::Require(test) => Expr::and([test.clone(), leading_guard(rest)]),
        Stmt::Block(_, inner) => leading_guard(inner),
        Stmt::If(test, then, otherwise) => {
            Expr::ite(test.clone(), leading_guard(then), leading_guard(otherwise))
        }
        Stmt::Pick(_)
        | Stmt::Assign { .. }
        | Stmt::Fill { .. }
        | Stmt::For { .. }
        | Stmt::While { .. }
        | Stmt::Exit(_)
        | Stmt::Assert { .. } => Expr::bool(true),
    }
}
