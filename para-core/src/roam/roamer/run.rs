//! One random run.

use super::{Found, Roamer, Visit};
use crate::ir::Value;
use crate::replay::Target;
use crate::roam::chance::Chance;
use crate::roam::code::Term;
use crate::roam::eval::values;
use crate::roam::program::{Firing, Halt};
use crate::roam::store::{Address, ELEMENTS, KEY_MASK, Snapshot, TABLE_MASK, cells_of, shift};
use crate::tuning::roam::{AIMED, ATTEMPTS, CULPRITS, REWRITES, RUN, SECOND_CHANCE};
use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

impl Roamer<'_> {
    /// Each run has its own taste for messages, for the newest among them, and for each other step.
    pub fn run_from(&mut self, visit: &Visit) -> Result<(), Found> {
        let (program, mut spontaneous, mut resting) = (self.program, Vec::new(), Vec::new());
        for chance in program.chances.iter().filter(|chance| chance.message.is_none()) {
            spontaneous.extend(std::iter::repeat_n(chance, [0, 1, 1, 2, 4, 8][self.rng.random_range(0..6)]));
        }
        let mut here = Visit { state: visit.state.clone(), path: visit.path.clone(), idle: visit.idle };
        let (mut next, mut left) = (here.state.clone(), self.rng.random_range(1..=RUN));
        let (deliveries, eagerness, mut firing) =
            ([8, 12, 14, 15][self.rng.random_range(0..4)], self.rng.random_range(0..4), Firing::default());
        for _ in 0..ATTEMPTS * left {
            let message =
                self.rng.random_ratio(deliveries, 16).then(|| self.draw_message(&here, eagerness)).flatten();
            let tuple = message.map(|at| here.state.tuples[at]);
            let chances = match tuple {
                Some(tuple) => program.takers(tuple),
                None => spontaneous.choose(&mut self.rng).into_iter().copied().collect(),
            };
            if !self.step(&here, &chances, tuple, &mut firing, &mut next)? {
                here.idle |= message.map_or(0, |at| 1 << (at % 128));
                // A search that has failed is not repeated in the same state.
                if let (None, [failed]) = (tuple, &chances[..]) {
                    let is_dear = failed.aim.is_some();
                    resting
                        .extend(spontaneous.extract_if(.., |other| is_dear && std::ptr::eq(*other, *failed)));
                }
                continue;
            }
            spontaneous.append(&mut resting);
            let known = here.state.tuples.len().min(next.tuples.len());
            if here.state.tuples[..] != next.tuples[..known] {
                here.idle = 0;
            }
            here.state.clone_from(&next);
            here.path = here.path.then(firing.clone());
            self.arrive(&here, known)?;
            left -= 1;
            if left == 0 {
                break;
            }
        }
        Ok(())
    }

    /// The position of a tuple that may still do something. Now and then one that did not gets another chance.
    fn draw_message(&mut self, visit: &Visit, eagerness: u32) -> Option<usize> {
        let idle = if self.rng.random_ratio(1, SECOND_CHANCE) { 0 } else { visit.idle };
        let (tuples, mail) = (&visit.state.tuples, &self.program.mail);
        let is_open = |at: &usize| idle >> (at % 128) & 1 == 0 && mail.contains(&(tuples[*at] & TABLE_MASK));
        let newest_first = || (0..tuples.len()).rev().filter(is_open);
        let count = newest_first().count();
        let among = if self.rng.random_ratio(eagerness, 4) { count.min(3) } else { count };
        newest_first().nth(self.rng.random_range(0..among.max(1)))
    }

    /// Tries a few arguments for `chances`, until `firing` takes `next`, which is the state `here`, to another.
    fn step(
        &mut self,
        here: &Visit,
        chances: &[&Chance],
        tuple: Option<Address>,
        firing: &mut Firing,
        next: &mut Snapshot,
    ) -> Result<bool, Found> {
        let (program, first) = (self.program, self.rng.random_range(0..=chances.len()));
        for chance in chances.iter().cycle().skip(first).take(chances.len()) {
            let rule = &program.model.rules[chance.rule];
            // Often a message can be taken by one node only, so each is asked in turn.
            let aim = chance.aim.as_ref().filter(|_| self.rng.random_ratio(AIMED, 8));
            let actor = (chance.free.iter().filter(|_| aim.is_none()))
                .find_map(|param| Some((*param, self.sizes[rule.params[*param].ty.sort()?])));
            let (turns, offset) =
                (actor.map_or(1, |(_, size)| size), self.rng.random_range(0..ELEMENTS * 60));
            for turn in 0..turns {
                self.draw_firing(chance, here.state.top, tuple, firing);
                actor
                    .into_iter()
                    .for_each(|(param, size)| firing.args[param] = ((offset + turn) % size) as Value);
                if let Some((aim, steps)) = aim {
                    self.eval.set_all(&firing.args);
                    if !self.eval.guess(aim, next, self.rng.random(), *steps) {
                        break;
                    }
                    for (param, slot) in chance.free.iter().zip(rule.params.len()..) {
                        firing.args[*param] = self.eval.slots[slot];
                    }
                    self.fill_sets(chance, firing, next);
                }
                if let Some(order) = chance.order.as_ref().filter(|_| self.extent.rewrites_menus) {
                    self.rewrite_menus(order, firing, next);
                }
                match program.fire(&mut self.eval, next, firing, &self.extent.sizes) {
                    Ok(()) => {
                        self.fired.insert(chance.rule);
                        if *next != here.state {
                            return Ok(true);
                        }
                    }
                    Err(Halt::Fault) => {
                        self.reached(Target::Violation, &here.path.then(firing.clone()), None)?
                    }
                    Err(Halt::Disabled | Halt::Exit(_)) => {}
                }
                next.clone_from(&here.state);
            }
        }
        Ok(false)
    }

    /// Puts in each set all that the guard allows, or nearly all.
    fn fill_sets(&mut self, chance: &Chance, firing: &mut Firing, state: &Snapshot) {
        let (model, rule) = (self.program.model, &self.program.model.rules[chance.rule]);
        for (set, demand) in &chance.sets {
            let first: usize = rule
                .inputs
                .iter()
                .take_while(|other| *other != set)
                .map(|other| cells_of(&model[*other].keys))
                .sum();
            let (members, mut left_out) = (values(state, model[*set].keys[0].ty), [None; 2]);
            for skipped in
                left_out.iter_mut().take(self.rng.random_range(0..=(members.end as usize).div_ceil(3).min(2)))
            {
                *skipped = Some(self.rng.random_range(members.clone()));
            }
            self.eval.set_all(&firing.args);
            for member in members.take(cells_of(&model[*set].keys)) {
                self.eval.set(rule.params.len(), member);
                let is_in = !left_out.contains(&Some(member)) && self.eval.holds(demand, state);
                firing.inputs[first + member as usize] = is_in.into();
            }
        }
    }

    /// Changes the cells that were read last, until `order` holds: a "for all" ends at its counterexample.
    fn rewrite_menus(&mut self, order: &Term, firing: &Firing, state: &mut Snapshot) {
        self.eval.set_all(&firing.args);
        for _ in 0..REWRITES {
            let (holds, reads) = self.eval.reads_of(|eval| eval.holds(order, state));
            if holds {
                return;
            }
            let cells = self.among(&self.program.roles.menus, &reads);
            let last =
                cells.into_iter().rev().unique().take(self.rng.random_range(1..=CULPRITS)).collect_vec();
            last.into_iter().for_each(|cell| self.redraw(state, cell));
            self.eval.steps += 40;
        }
    }

    fn draw_firing(&mut self, chance: &Chance, top: u8, tuple: Option<Address>, firing: &mut Firing) {
        let rule = &self.program.model.rules[chance.rule];
        self.eval.steps += 30;
        firing.rule = chance.rule;
        firing.args.clear();
        firing.args.extend(rule.params.iter().map(|param| param.ty.first()));
        if let Some(((_, keys), tuple)) = chance.message.as_ref().zip(tuple) {
            for (at, param) in keys.iter().enumerate() {
                param.iter().for_each(|param| firing.args[*param] = (tuple >> shift(at) & KEY_MASK) as Value);
            }
        }
        chance.fixed.iter().for_each(|(param, value)| firing.args[*param] = *value);
        chance.free.iter().for_each(|param| firing.args[*param] = self.draw(rule.params[*param].ty, top));
        firing.inputs = self.draw_inputs(rule, top);
    }
}
