//! The judge: exhaustive exploration by the plain interpreter, with nothing clever in it.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;
use para_core::interp::{Action, Frame, Interpreter, Refusal, State};
use para_core::ir::{Model, Property, Rule, Sizes, SortId, Stmt, Ty, Value, VarKind};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Rules with more actions than this are tried only in part.
const MOST_ACTIONS: usize = 1024;

#[derive(Default)]
pub struct Reached {
    /// Normalized, breadth first.
    pub states: Vec<State>,
    depths: Vec<usize>,
    /// The steps of a shortest run into a fault.
    fault: Option<usize>,
    pub fired: BTreeSet<usize>,
    /// Whether `states` are all the reachable states.
    pub complete: bool,
}

pub fn actions(model: &Model, sizes: &Sizes, rules: &[Rule]) -> Vec<Action> {
    let mut actions = Vec::new();
    for (position, rule) in rules.iter().enumerate() {
        let tables = rule.inputs.iter().map(|input| {
            let cells = vec![sizes.values(model[*input].ty); sizes.count_tuples(&model[*input].keys)];
            cells.into_iter().multi_cartesian_product().take(MOST_ACTIONS + 1).collect_vec()
        });
        let all =
            tables.multi_cartesian_product().cartesian_product(sizes.tuples(&rule.params).collect_vec());
        actions.extend(all.take(MOST_ACTIONS + 1).map(|(inputs, args)| Action {
            rule: position,
            args,
            inputs,
        }));
    }
    actions
}

/// Whether one of the guards that `rule` begins with is false. Most actions end there, and this saves a copy of
/// the state for each.
fn is_refused(frame: &mut Frame, rule: &Rule, action: &Action) -> bool {
    frame.bind_all(&rule.params, &action.args);
    let mut guards =
        rule.body.iter().map_while(|stmt| if let Stmt::Require(test) = stmt { Some(test) } else { None });
    let is_false = rule.inputs.is_empty() && guards.any(|test| frame.eval(test) == 0);
    !std::mem::take(&mut frame.is_cut_off) && is_false
}

/// Goes on past violations, and stops after about `most` states.
pub fn explore(model: &Model, sizes: &Sizes, most: usize) -> Reached {
    let interpreter = Interpreter::new(model, sizes);
    let (inits, rules) = (actions(model, sizes, &model.inits), actions(model, sizes, &model.rules));
    let mut reached = Reached::default();
    let mut known = HashSet::new();
    let mut is_cut_off =
        model.inits.iter().chain(&model.rules).flat_map(|rule| &rule.params).any(|p| p.ty == Ty::Nat)
            || model.vars.iter().any(|var| var.kind == VarKind::Input && var.ty == Ty::Nat);
    let mut add = |reached: &mut Reached, result: Result<State, Refusal>, depth: usize| match result {
        Ok(state) => {
            let state = interpreter.normalize(&state);
            if known.insert(state.clone()) {
                reached.states.push(state);
                reached.depths.push(depth);
            }
        }
        Err(Refusal::Fault(_)) => reached.fault = reached.fault.or(Some(depth)),
        Err(Refusal::Disabled) => {}
        Err(Refusal::CutOff) => is_cut_off = true,
        Err(Refusal::Diverged(_)) => panic!("a generated `while` does not end"),
    };
    inits.iter().for_each(|init| add(&mut reached, interpreter.start(init), 0));
    let mut next = 0;
    while next < reached.states.len() && reached.states.len() <= most {
        let mut frame = Frame::new(interpreter, reached.states[next].clone(), &[], &[]);
        for action in rules.iter().filter(|action| !is_refused(&mut frame, &model.rules[action.rule], action))
        {
            let (result, depth) = (interpreter.step(&reached.states[next], action), reached.depths[next] + 1);
            reached.fired.extend(result.is_ok().then_some(action.rule));
            add(&mut reached, result, depth);
        }
        next += 1;
    }
    reached.complete =
        next == reached.states.len() && inits.len().max(rules.len()) <= MOST_ACTIONS && !is_cut_off;
    reached
}

impl Reached {
    /// The steps to the first state in which `property` is `wanted` for some arguments.
    pub fn first(&self, interpreter: Interpreter, property: &Property, wanted: bool) -> Option<usize> {
        let at =
            self.states.iter().position(|s| matches!(interpreter.find(property, s, wanted), Ok(Some(_))))?;
        Some(self.depths[at])
    }

    /// The steps of a violation; of a shortest one if the exploration is complete.
    pub fn violation(&self, interpreter: Interpreter) -> Option<usize> {
        let broken = interpreter.model.invariants.iter().filter_map(|p| self.first(interpreter, p, false));
        broken.chain(self.fault).min()
    }

    /// The number of states up to renaming of `sorts`, by trying every renaming.
    pub fn orbits(&self, interpreter: Interpreter, sorts: &[SortId]) -> usize {
        let Interpreter { model, sizes } = interpreter;
        let orders =
            sorts.iter().map(|sort| (0..sizes[*sort] as Value).permutations(sizes[*sort]).collect_vec());
        let renamings = orders.multi_cartesian_product().collect_vec();
        let renamed = |state: &State, names: &[Vec<Value>]| {
            let rename = |ty: Ty, value: Value| match sorts.iter().position(|sort| ty.sort() == Some(*sort)) {
                Some(at) => names[at][value as usize],
                None => value,
            };
            let mut image = state.clone();
            for id in model.state_vars() {
                let var = &model[id];
                for (key, value) in sizes.tuples(&var.keys).zip(&state.0[id.0]) {
                    let key =
                        var.keys.iter().zip(key).map(|(local, part)| rename(local.ty, part)).collect_vec();
                    image.0[id.0][sizes.position(&var.keys, &key).unwrap()] = rename(var.ty, *value);
                }
            }
            interpreter.normalize(&image)
        };
        let mut covered = HashSet::new();
        let is_new = |state: &&State| {
            let new = !covered.contains(*state);
            covered.extend(renamings.iter().filter(|_| new).map(|names| renamed(state, names)));
            new
        };
        self.states.iter().filter(is_new).count()
    }
}

/// States with any value in any cell, dead ones too.
pub fn scrambled_states(model: &Model, sizes: &Sizes, count: usize) -> Vec<State> {
    let mut source = Xoshiro256PlusPlus::seed_from_u64(0);
    let scrambled = |_| {
        let mut state = Interpreter::new(model, sizes).blank();
        for (var, table) in model.vars.iter().zip(&mut state.0) {
            table.fill_with(|| source.random_range(sizes.values(var.ty)));
        }
        state
    };
    (0..count).map(scrambled).collect()
}

/// A frame on `state` that also holds the input tables of `action`.
pub fn frame<'a>(interpreter: Interpreter<'a>, state: &State, rule: &Rule, action: &Action) -> Frame<'a> {
    let mut state = state.clone();
    rule.inputs.iter().zip(&action.inputs).for_each(|(input, table)| state.0[input.0].clone_from(table));
    Frame::new(interpreter, state, &[], &[])
}
