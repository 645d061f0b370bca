//! The two gates without the search, which would hide their faults by offering only what is right.

use std::sync::Arc;

use para_core::budget::Budget;
use para_core::certify::progress::{Aids, Form, Helpful, Level, Rank, Reduction, Stage, Subject, Waiting};
use para_core::explore::{Finding, Scope};
use para_core::interp::{Action, Trace};
use para_core::ir::{Expr, Fairness, Sizes};
use para_core::replay::progress::{replay_starved, replay_stuck};
use para_core::{Options, Protocol};
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

use crate::Tally;
use crate::generate::{Claim, Draw, Fair, Spec};
use crate::lower::Lowered;
use crate::plain::Space;

const NODES: usize = 2;
const RANKS: usize = 12;
const RUNS: usize = 60;

/// Where the reduction of a random rank is safe, the claim must hold.
pub fn ranks(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let (mut draw, holds) = (Draw::new(!spec.seed, spec.ordered), Space::new(spec, NODES).holds());
    for _ in 0..if matches!(spec.claim, Claim::Eventually { .. }) { RANKS } else { 2 } {
        let mut lowered = Lowered::new(spec);
        let subject = match spec.claim {
            Claim::Step(..) => Subject::Safety,
            Claim::NeverStuck(_) => Subject::NeverStuck(0),
            Claim::Eventually { .. } => Subject::Eventually(0, rank(spec, &mut lowered, &mut draw)),
        };
        let aids = Aids {
            form: if draw.rng.random() { Form::Assertion } else { Form::Invariant },
            ..Aids::default()
        };
        let Ok(reduction) =
            Reduction::new(&Arc::new(lowered.model), subject, &aids, &Budget::begin(&Options::default()))
        else {
            tally.add("not well formed");
            continue;
        };
        let scope = Scope::default().size("Node", NODES).symmetry(false);
        let exploration = Protocol::from_shared(Ok(reduction.model().clone()))
            .explore(&scope, &Options::default().threads(1));
        match (exploration.map_err(|error| error.to_string())?.finding(), holds) {
            (Finding::Safe, false) => {
                return Err(format!("WRONG: a false claim follows from {:#?}", reduction.subject()));
            }
            (Finding::Safe, true) => tally.add("met"),
            (_, true) => tally.add("missed, though the claim is true"),
            (_, false) => tally.add("missed, and the claim is false"),
        }
    }
    Ok(())
}

/// It calls on most of the rules, so that its last obligation is often met and all rests on the others.
fn rank(spec: &Spec, lowered: &mut Lowered, draw: &mut Draw) -> Rank {
    let (param, vars) = (lowered.model.temporal.eventually[0].goal.params[0], lowered.vars);
    let mut stages = Vec::new();
    for (rule, source) in spec.rules.iter().enumerate() {
        if draw.rng.random_ratio(if source.fair == Fair::Not { 1 } else { 12 }, 20) {
            let params = lowered.model.rules[rule].params.clone();
            let when = match (draw.rng.random_range(0..4), params.first()) {
                (0, _) => lowered.cube(&draw.cube(params.len(), 1..2), vars, &params),
                (1 | 2, Some(first)) => Expr::equal((*first).into(), param.into()),
                _ => Expr::bool(true),
            };
            let is_strong = draw.rng.random_ratio(if source.fair == Fair::Strongly { 15 } else { 1 }, 20);
            let fairness = if is_strong { Fairness::Strong } else { Fairness::Weak };
            stages.push(Stage::Helpful(Helpful { rule, when, fairness }));
        }
    }
    for _ in 0..draw.rng.random_range(0..3) {
        let member = lowered.model.add_local("x", lowered.node);
        let value = lowered.cube(&draw.cube(2, 1..3), vars, &[member, param]);
        stages.push(Stage::Level(Level { bound: vec![member], value, rises: draw.rng.random() }));
    }
    stages.shuffle(&mut draw.rng);
    if draw.rng.random() {
        stages.sort_by_key(|stage| matches!(stage, Stage::Helpful(_)));
    }
    Rank { waiting: if draw.rng.random() { Waiting::Visible } else { Waiting::Remembered }, stages }
}

/// The gate takes a random run exactly if it breaks the claim.
pub fn runs(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let (mut draw, space, model) =
        (Draw::new(!spec.seed, false), Space::new(spec, NODES), Lowered::new(spec).model);
    for _ in 0..RUNS {
        let (mut states, mut steps) = (vec![0], Vec::new());
        for _ in 0..draw.rng.random_range(0..24) {
            let next = space.next[states[steps.len()]]
                .iter()
                .enumerate()
                .filter_map(|(action, to)| Some((action, (*to)?)));
            let Some((action, to)) = next.choose(&mut draw.rng) else { break };
            steps.push(action);
            states.push(to);
        }
        let (last, node) = (states[steps.len()], draw.rng.random_range(0..NODES));
        let is_honest = draw.rng.random_ratio(9, 10);
        let starts = (0..steps.len()).filter(|at| states[*at] == last || !is_honest);
        let loop_start = starts.choose(&mut draw.rng).filter(|_| draw.rng.random_ratio(4, 5));
        let action = |(rule, args): &(usize, Vec<usize>)| Action {
            rule: *rule,
            args: args.iter().map(|arg| *arg as i64).collect(),
            inputs: Vec::new(),
        };
        let actions = steps.iter().map(|step| action(&space.actions[*step])).collect();
        let trace = Trace { sizes: Sizes::new(vec![NODES]), init: action(&(0, Vec::new())), steps: actions };
        let (verdict, taken) = match &spec.claim {
            Claim::Step(..) => return Ok(()),
            Claim::NeverStuck(cube) => {
                let is_due = (0..NODES).any(|node| space.states[last].meets(cube, &[node]));
                let verdict =
                    if is_due && space.is_stuck(last) { "taken: stuck" } else { "refused: not stuck" };
                (verdict, replay_stuck(&model, &trace, 0))
            }
            Claim::Eventually { after, goal } => {
                let first = loop_start.unwrap_or(steps.len());
                let is = |cube, at: usize| space.states[states[at]].meets(cube, &[node]);
                let is_never_met = |since: usize| (since.min(first)..states.len()).all(|at| !is(goal, at));
                let is_awaited =
                    (0..states.len()).any(|at| after.as_ref().is_none_or(|a| is(a, at)) && is_never_met(at));
                let verdict = match loop_start {
                    _ if states[first] != last => "refused: open",
                    _ if !is_awaited => "refused: not awaited",
                    _ if !is_fair(&space, &states[first..], &steps[first..]) => "refused: unfair",
                    Some(_) => "taken: a loop",
                    None => "taken: a stop",
                };
                (verdict, replay_starved(&model, &trace, 0, &[node as i64], loop_start))
            }
        };
        if taken.is_some() != verdict.starts_with("taken") {
            return Err(format!(
                "WRONG: this should be {verdict}: {trace:?}, for node {node}, looping from {loop_start:?}"
            ));
        }
        tally.add(verdict);
    }
    Ok(())
}

fn is_fair(space: &Space, states: &[usize], steps: &[usize]) -> bool {
    (0..space.actions.len()).all(|action| {
        let enabled = states.iter().filter(|state| space.moves(**state, action).is_some()).count();
        let fires = steps
            .iter()
            .zip(states)
            .any(|(step, from)| *step == action && space.moves(*from, action).is_some());
        match space.fair(action) {
            Fair::Not => true,
            Fair::Weakly => fires || enabled < states.len(),
            Fair::Strongly => fires || enabled == 0,
        }
    })
}
