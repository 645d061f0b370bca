//! Random properties. A formula drawn blindly is nearly always false at the start, so most are drawn
//! until one holds in the states seen at one small size. It then tends to need lemmas, or to fail only
//! late or at another size.

use para_core::interp::{Interpreter, State};
use para_core::ir::{Expr, Property, Quantifier, Sizes};

use super::{Generator, STATES_TO_FIT};
use crate::plain;

const TRIES: usize = 60;

/// What a property is drawn to fit.
struct Sample {
    sizes: Sizes,
    /// It holds in these, at `sizes`.
    kept: Vec<State>,
    /// It fails in one of these, at their sizes, unless there are none.
    broken: Vec<(Sizes, State)>,
    /// Steps from unreachable states, at the model's sizes. It is not inductive on one of these.
    steps: Vec<[State; 2]>,
}

impl Generator<'_> {
    fn property(&mut self, name: String, value: impl FnOnce(&mut Self) -> Expr) -> Property {
        let (readable, writable) = (self.readable.len(), std::mem::take(&mut self.writable));
        self.locals.clear();
        for _ in 0..self.tape.weighted(&[1, 4, 5]) {
            let ty = self.index_ty();
            let param = self.local(ty);
            self.locals.push(param);
        }
        let params = self.locals.clone();
        self.in_property = true;
        let mut prelude = Vec::new();
        if self.tape.chance(8) {
            prelude = self.temporary().unwrap_or_default();
            prelude.extend(self.statements(1, 1));
        }
        let value = value(self);
        self.readable.truncate(readable);
        (self.writable, self.in_property) = (writable, false);
        Property { name, params, prelude, value, span: Default::default() }
    }

    fn clause(&mut self) -> Expr {
        let mut cube = Vec::new();
        if let [a, b, ..] = self.locals[..]
            && a.ty == b.ty
            && self.tape.chance(60)
        {
            cube.push(!Expr::equal(a.into(), b.into()));
        }
        for _ in 0..=self.tape.weighted(&[1, 6, 2]) {
            let depth = self.tape.weighted(&[10, 2, 1]);
            cube.push(self.formula(depth));
        }
        !Expr::and(cube)
    }

    pub fn axioms(&mut self) {
        while !self.readable.is_empty() && self.tape.more(self.model.axioms.len(), 0, 2) {
            let name = format!("axiom{}", self.model.axioms.len());
            let axiom = self.property(name, |this| match this.tape.chance(40) {
                true => this.quantified(Quantifier::Exists, 1),
                false => this.clause(),
            });
            self.model.axioms.push(axiom);
            if plain::explore(&self.model, &self.model.sizes(), 0).states.is_empty() && self.tape.chance(90) {
                self.model.axioms.pop();
            }
        }
    }

    fn sample(&mut self) -> Sample {
        let model = &self.model;
        let at = |size| {
            let sizes = Sizes::new(vec![size; model.sorts.len()]);
            let states = plain::explore(model, &sizes, STATES_TO_FIT).states;
            states.into_iter().map(move |state| (sizes.clone(), state))
        };
        let mut kept: Vec<_> = at(2).collect();
        let broken = match self.tape.weighted(&[7, 7, 5, 1]) {
            0 => Vec::new(),
            1 => kept.split_off((kept.len() * 2).div_ceil(3)),
            2 => at(3).collect(),
            _ => at(1).collect(),
        };
        let sizes = model.sizes();
        let (interpreter, actions) =
            (Interpreter::new(model, &sizes), plain::actions(model, &sizes, &model.rules));
        let mut steps = Vec::new();
        for state in plain::scrambled_states(model, &sizes, 24) {
            let after = actions.iter().filter_map(|action| interpreter.step(&state, action).ok());
            steps.extend(after.filter(|next| *next != state).take(4).map(|next| [state.clone(), next]));
        }
        Sample { sizes, kept: kept.into_iter().map(|(_, state)| state).collect(), broken, steps }
    }

    pub fn properties(&mut self) {
        let mut sample = self.sample();
        while self.model.invariants.is_empty() || (self.model.invariants.len() < 2 && self.tape.chance(15)) {
            let invariant = self.fitting(&format!("invariant{}", self.model.invariants.len()), &sample);
            self.model.invariants.push(invariant);
        }
        if self.tape.chance(12) {
            sample.kept.truncate(if self.tape.chance(30) { 1 } else { usize::MAX });
            let hint = self.fitting("hint", &sample);
            self.model.hints.push(hint);
        }
        if self.tape.chance(12) {
            let goal = self.property("goal".into(), |this| !this.clause());
            self.model.goals.push(goal);
        }
    }

    /// Asks less of the property as the tries run out.
    fn fitting(&mut self, name: &str, sample: &Sample) -> Property {
        let mut tries = 0;
        loop {
            let (vars, enums) = (self.model.vars.len(), self.model.enums.len());
            let property = self.property(name.into(), Self::clause);
            let fails_at = |sizes: &Sizes, state: &State| {
                let mut state = state.clone();
                state.0.resize(self.model.vars.len(), Vec::new());
                Interpreter::new(&self.model, sizes).find(&property, &state, false) != Ok(None)
            };
            let fails = |state: &State| fails_at(&sample.sizes, state);
            let stage = tries * 6 / TRIES;
            let is_apt = || match stage {
                0..=2 if !sample.broken.is_empty() => {
                    sample.broken.iter().any(|(at, state)| fails_at(at, state))
                }
                0..=4 => sample.steps.iter().any(|[before, after]| fails(after) && !fails(before)),
                _ => !property.value.is_true(),
            };
            tries += 1;
            if tries == TRIES || (!sample.kept.iter().any(fails) && is_apt()) {
                return property;
            }
            self.model.vars.truncate(vars);
            self.model.enums.truncate(enums);
        }
    }
}
