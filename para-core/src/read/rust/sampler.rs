//! Seeded random sizes and calls, for comparing native runs with the interpreter's.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::interp::{Action, State};
use crate::ir::{Local, Model, Rule, Sizes, Ty, Value, VarId, VarKind};

pub struct Sampler(Xoshiro256PlusPlus);

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Sampler(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// From one to three elements of each sort.
    pub fn sizes(&mut self, model: &Model) -> Sizes {
        Sizes::new(model.sorts.iter().map(|_| self.0.random_range(1..=3)).collect())
    }

    pub fn choose<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.0.random_range(0..items.len().max(1)))
    }

    /// One of `rules`, unless there is none.
    pub fn action(&mut self, model: &Model, sizes: &Sizes, rules: &[Rule]) -> Option<Action> {
        let position = self.0.random_range(0..rules.len().max(1));
        let rule = rules.get(position)?;
        Some(self.call(model, sizes, position, &rule.params, &rule.inputs))
    }

    pub fn call(
        &mut self,
        model: &Model,
        sizes: &Sizes,
        rule: usize,
        params: &[Local],
        inputs: &[VarId],
    ) -> Action {
        let args = params.iter().map(|param| self.value(sizes, param.ty)).collect();
        Action { rule, args, inputs: inputs.iter().map(|var| self.table(model, sizes, *var)).collect() }
    }

    /// A state that need not be reachable.
    pub fn state(&mut self, model: &Model, sizes: &Sizes) -> State {
        let table = |(at, var): (usize, &crate::ir::Var)| match var.kind {
            VarKind::State => self.table(model, sizes, VarId(at)),
            VarKind::Temp | VarKind::Input => Vec::new(),
        };
        State(model.vars.iter().enumerate().map(table).collect())
    }

    /// Its tail has the least value, as that of a native table can.
    fn table(&mut self, model: &Model, sizes: &Sizes, var: VarId) -> Vec<Value> {
        let var = &model[var];
        if var.keys.iter().all(|key| key.ty != Ty::Nat) {
            return (0..sizes.count_tuples(&var.keys)).map(|_| self.value(sizes, var.ty)).collect();
        }
        let cell = |key: Vec<Value>| match sizes.reaches_tail(&var.keys, &key) {
            true => var.ty.first(),
            false => self.value(sizes, var.ty),
        };
        sizes.tuples(&var.keys).map(cell).collect()
    }

    /// Integers go wrong at their ends and around zero, so half of the draws are there.
    pub fn value(&mut self, sizes: &Sizes, ty: Ty) -> Value {
        match ty {
            Ty::Int(low, high) if self.0.random() => {
                let near = [low, 0, high][self.0.random_range(0..3)];
                (near + self.0.random_range(-2..=2)).clamp(low, high)
            }
            // Small naturals meet each other more often.
            Ty::Nat if self.0.random() => self.0.random_range(0..=2),
            Ty::Bool | Ty::Enum(..) | Ty::Int(..) | Ty::Nat | Ty::Sort(_) => {
                self.0.random_range(sizes.values(ty))
            }
        }
    }
}
