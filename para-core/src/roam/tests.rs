//! The compiled rules against the plain interpreter, and what a roamer finds.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Evaluator, Extent, Firing, Found, Program, Roamer, Snapshot};
use crate::find::run::Run;
use crate::interp::{Interpreter, State};
use crate::ir::{Sizes, Value, VarId};
use crate::replay::{Target, replay};
use crate::tests::search::with_run;
use crate::tests::{RELAY, VOTE, actions, holds, reachable, var};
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
        for at in 0..found.trace().steps.len() {
            let mut shorter = found.trace().clone();
            shorter.steps.remove(at);
            assert!(replay(run.model, &shorter, Target::Violation).is_none(), "{shorter:?}");
        }
    });
}

#[test]
fn quorums_are_known_by_their_axiom() {
    let tables = |text: &str| {
        let mut names = Vec::new();
        with_run(text, |run| {
            let quorums = Program::new(run.lowered).unwrap().roles.quorums;
            names.extend(quorums.iter().map(|quorums| run.model[quorums.table].name.clone()));
        });
        names
    };
    assert_eq!(tables(VOTE), ["member"]);
    assert!(tables(&VOTE.replace("axiom", "#")).is_empty());
}

#[test]
fn a_setting_meets_the_axioms_and_leaves_nodes_out_of_quorums() {
    with_run(VOTE, |run| {
        let (program, sizes) = (Program::new(run.lowered).unwrap(), Sizes::new(vec![3, 3, 2]));
        let (member, mut rng, mut fewest) = (var(run.model, "member"), run.random(), usize::MAX);
        for _ in 0..10 {
            let setting = super::setting::draw(&program, &sizes, &mut rng, run.budget()).unwrap().unwrap();
            let mut eval = Evaluator::new(&program.layout);
            let cell = program.compiler(&run.model[member].keys).term(&run.model.cell(member));
            let mut state = Interpreter::new(run.model, &sizes).blank();
            for (at, key) in sizes.tuples(&run.model[member].keys).enumerate() {
                eval.set_all(&key);
                state.0[member.0][at] = eval.value(&cell, &setting);
            }
            assert!(holds(run.model, &sizes, &state, &run.lowered.system.axioms[0].closed()));
            fewest = fewest.min(state.0[member.0].iter().filter(|cell| **cell != 0).count());
        }
        assert!(fewest <= 6, "{fewest}");
    });
}
