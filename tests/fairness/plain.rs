//! The meaning of a [`Spec`] at one size, and whether its claim holds there.

use std::collections::HashMap;

use itertools::Itertools;

use crate::generate::{Atom, Claim, Cube, Effect, Fair, Spec};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    phase: Vec<u8>,
    flag: Vec<bool>,
    mode: u8,
    owner: Option<usize>,
}

impl State {
    pub fn meets(&self, cube: &Cube, args: &[usize]) -> bool {
        cube.iter().all(|(atom, truth)| {
            *truth
                == match *atom {
                    Atom::Phase(who, phase) => self.phase[args[who]] == phase,
                    Atom::Flag(who) => self.flag[args[who]],
                    Atom::Mode(mode) => self.mode == mode,
                    Atom::Owns(who) => self.owner == Some(args[who]),
                    Atom::Owned => self.owner.is_some(),
                    Atom::Same(a, b) => args[a] == args[b],
                    Atom::Less(a, b) => args[a] < args[b],
                    Atom::Anyone(phase) => self.phase.contains(&phase),
                    Atom::FlagBelow(who) => self.flag[..args[who]].contains(&true),
                }
        })
    }

    fn after(mut self, effects: &[Effect], args: &[usize]) -> State {
        for effect in effects {
            match *effect {
                Effect::Phase(who, phase) => self.phase[args[who]] = phase,
                Effect::Flag(who, value) => self.flag[args[who]] = value,
                Effect::Toggle(who) => self.flag[args[who]] ^= true,
                Effect::AllFlags(value) => self.flag.fill(value),
                Effect::Mode(mode) => self.mode = mode,
                Effect::Own(who) => self.owner = Some(args[who]),
                Effect::Disown => self.owner = None,
            }
        }
        self
    }
}

pub struct Space<'a> {
    spec: &'a Spec,
    nodes: usize,
    /// Each rule with each tuple of arguments.
    pub actions: Vec<(usize, Vec<usize>)>,
    /// The first is the initial one.
    pub states: Vec<State>,
    /// For each state and each action whose guard holds, the next state.
    pub next: Vec<Vec<Option<usize>>>,
}

impl<'a> Space<'a> {
    pub fn new(spec: &'a Spec, nodes: usize) -> Self {
        let tuples = |arity| (0..arity).map(|_| 0..nodes).multi_cartesian_product();
        let actions = spec
            .rules
            .iter()
            .enumerate()
            .flat_map(|(at, rule)| tuples(rule.arity).map(move |args| (at, args)));
        let start = State { phase: vec![0; nodes], flag: vec![false; nodes], mode: 0, owner: None };
        let mut known = HashMap::from([(start.clone(), 0)]);
        let mut space =
            Space { spec, nodes, actions: actions.collect(), states: vec![start], next: Vec::new() };
        while let Some(state) = space.states.get(space.next.len()).cloned() {
            let step = |(rule, args): &(usize, Vec<usize>)| {
                let rule = &spec.rules[*rule];
                let next =
                    state.meets(&rule.guard, args).then(|| state.clone().after(&rule.effects, args))?;
                Some(*known.entry(next).or_insert_with_key(|next| {
                    space.states.push(next.clone());
                    space.states.len() - 1
                }))
            };
            let next = space.actions.iter().map(step).collect();
            space.next.push(next);
        }
        space
    }

    pub fn fair(&self, action: usize) -> Fair {
        self.spec.rules[self.actions[action].0].fair
    }

    /// Where `action` leads from `state`, if it is enabled.
    pub fn moves(&self, state: usize, action: usize) -> Option<usize> {
        self.next[state][action].filter(|next| *next != state)
    }

    pub fn is_stuck(&self, state: usize) -> bool {
        (0..self.actions.len())
            .all(|action| self.fair(action) == Fair::Not || self.moves(state, action).is_none())
    }

    pub fn holds(&self) -> bool {
        let all = || 0..self.states.len();
        (0..self.nodes).all(|node| {
            let is = |cube: &Cube, state: usize| self.states[state].meets(cube, &[node]);
            match &self.spec.claim {
                Claim::Step(from, to) => {
                    !all().any(|s| is(from, s) && self.next[s].iter().flatten().any(|t| is(to, *t)))
                }
                Claim::NeverStuck(cube) => !all().any(|state| is(cube, state) && self.is_stuck(state)),
                Claim::Eventually { after, goal } => {
                    let unmet: Vec<bool> = all().map(|state| !is(goal, state)).collect();
                    let doomed = self.can_reach(self.fair_core(unmet.clone()), &unmet);
                    !all().any(|state| doomed[state] && after.as_ref().is_none_or(|after| is(after, state)))
                }
            }
        })
    }

    /// The states from which a path inside `within` leads to one of `targets`.
    fn can_reach(&self, mut targets: Vec<bool>, within: &[bool]) -> Vec<bool> {
        loop {
            let mut grew = false;
            for state in (0..targets.len()).rev() {
                if within[state]
                    && !targets[state]
                    && self.next[state].iter().flatten().any(|next| targets[*next])
                {
                    (targets[state], grew) = (true, true);
                }
            }
            if !grew {
                return targets;
            }
        }
    }

    /// The greatest part of `core` in which each state can do, without leaving, what each fairness asks of it.
    /// A run may always rest, so each lowest component of that part is fair.
    fn fair_core(&self, mut core: Vec<bool>) -> Vec<bool> {
        loop {
            let before = core.clone();
            for action in (0..self.actions.len()).filter(|action| self.fair(*action) != Fair::Not) {
                let is_weak = self.fair(action) == Fair::Weakly;
                let settles = |state: usize| {
                    core[state] && self.moves(state, action).map_or(is_weak, |next| core[next])
                };
                let can_settle = self.can_reach((0..core.len()).map(settles).collect(), &core);
                for state in 0..core.len() {
                    core[state] &= can_settle[state] || self.moves(state, action).is_none();
                }
            }
            if core == before {
                return core;
            }
        }
    }
}
