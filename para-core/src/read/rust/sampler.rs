//! Seeded random sizes and calls, for comparing native runs with the interpreter's.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::interp::Action;
use crate::ir::{Local, Model, Rule, Sizes, Ty, Value, VarId};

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
        let table = |var: &VarId| {
            (0..sizes.count_tuples(&model[*var].keys)).map(|_| self.value(sizes, model[*var].ty)).collect()
        };
        Action { rule, args, inputs: inputs.iter().map(table).collect() }
    }

    /// Integers go wrong at their ends and around zero, so half of the draws are there.
    pub fn value(&mut self, sizes: &Sizes, ty: Ty) -> Value {
        match ty {
            Ty::Int(low, high) if self.0.random() => {
                let near = [low, 0, high][self.0.random_range(0..3)];
                (near + self.0.random_range(-2..=2)).clamp(low, high)
            }
            Ty::Bool | Ty::Enum(..) | Ty::Int(..) | Ty::Nat | Ty::Sort(_) => {
                self.0.random_range(sizes.values(ty))
            }
        }
    }
}
