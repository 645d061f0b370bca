//! The compiled rules against the plain interpreter, and what a roamer finds.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Evaluator, Extent, Firing, Found, Program, Roamer, Snapshot};
use crate::find::run::Run;
use crate::interp::{Interpreter, State};
use crate::ir::{Sizes, Value, VarId};
use crate::replay::Target;
use crate::tests::search::with_run;
use crate::tests::{RELAY, actions, reachable};
use crate::tuning::MILLI;

fn cells(program: &Program, sizes: &Sizes, state: &Snapshot) -> Vec<Value> {
    let (model, mut eval) = (program.model, Evaluator::new(&program.layout));
    let keyed = model.state_vars().flat_map(|var| sizes.tuples(&model[var].keys).map(move |key| (var, key)));
    let cell = |(var, key): (VarId, Vec<Value>)| {
        eval.set_all(&key);
        eval.value(&program.compiler(&model[var].keys).term(&model.cell(var)), state)
    };
    keyed.map(cell).collect()
}

fn snapshot(program: &Program, sizes: &Sizes, state: &State) -> Snapshot {
    let (model, mut snapshot) = (program.model, program.layout.blank(&sizes.0));
    for var in model.state_vars() {
        for (key, value) in sizes.tuples(&model[var].keys).zip(&state.0[var.0]) {
            program.layout.set(model, &mut snapshot, var, &key, *value);
        }
    }
    snapshot
}

fn roamer<'a>(run: &Run, program: &'a Program<'a>, nodes: u8) -> Roamer<'a> {
    let extent = Extent { sizes: vec![nodes], rewrites_menus: false };
    Roamer::new(program, &run.lowered.source_system, Target::Violation, extent, run.random())
}

#[test]
fn each_step_is_the_interpreters() {
    with_run(RELAY, |run| {
        let (program, sizes) = (Program::new(run.lowered).unwrap(), Sizes::new(vec![2]));
        assert!(run.model.state_vars().any(|var| program.layout.is_listed(var)));
        let (states, steps) = (reachable(run.model, &sizes), actions(&run.model.rules, &sizes));
        let (mut eval, mut fired) = (Evaluator::new(&program.layout), BTreeSet::new());
        for (state, action) in states.iter().cartesian_product(&steps) {
            let mut ours = snapshot(&program, &sizes, state);
            let firing = Firing { rule: action.rule, args: action.args.clone(), inputs: Vec::new() };
            let ours = program
                .fire(&mut eval, &mut ours, &firing, &[])
                .ok()
                .map(|()| cells(&program, &sizes, &ours));
            let theirs = Interpreter::new(run.model, &sizes).step(state, action).ok();
            assert_eq!(ours, theirs.map(|next| cells(&program, &sizes, &snapshot(&program, &sizes, &next))));
            fired.extend(ours.map(|_| action.rule));
        }
        assert_eq!(fired.len(), run.model.rules.len());
    });
}

#[test]
fn a_roamer_keeps_only_reachable_states() {
    with_run(RELAY, |run| {
        let (program, sizes) = (Program::new(run.lowered).unwrap(), Sizes::new(vec![2]));
        let known = |state: &State| cells(&program, &sizes, &snapshot(&program, &sizes, state));
        let all: BTreeSet<_> = reachable(run.model, &sizes).iter().map(known).collect();
        let mut roamer = roamer(run, &program, 2);
        roamer.news = Some(Vec::new());
        let end = run
            .budget()
            .within(MILLI, || roamer.begin(run.budget()).and_then(|()| roamer.roam(run.budget())));
        assert!(matches!(end, Err(Found::Limit(_))));
        let news = roamer.news.unwrap();
        assert!(news.len() > 1);
        assert!(news.iter().all(|(_, visit)| all.contains(&cells(&program, &sizes, &visit.state))));
    });
}

#[test]
fn a_violation_comes_with_a_run_that_has_no_needless_step() {
    with_run(&RELAY.replace("sent[a][b][h] := false;", ""), |run| {
        let program = Program::new(run.lowered).unwrap();
        let mut roamer = roamer(run, &program, 3);
        let end = run
            .budget()
            .within(100 * MILLI, || roamer.begin(run.budget()).and_then(|()| roamer.roam(run.budget())));
        let Err(Found::Reached(Target::Violation, found)) = end else { panic!("none was reached") };
        assert!((4..=6).contains(&found.trace().steps.len()), "{:?}", found.trace());
    });
}
