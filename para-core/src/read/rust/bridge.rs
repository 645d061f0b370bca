//! Turns the IR's states and actions into the words of native values.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Type;
use super::types::Layout;
use super::value::Val;
use crate::interp::{Action, Frame, Interpreter, State};
use crate::ir::{Local, Model, Rule, Sizes, Ty, Value};

/// A lowered module.
#[derive(Debug)]
pub struct Bridge {
    pub model: Arc<Model>,
    pub(super) state: Stored,
    pub(super) init: Stored,
    pub(super) rules: Vec<Stored>,
}

/// Where the IR keeps a native value.
#[derive(Debug)]
pub(super) struct Stored {
    pub ty: Type,
    pub value: Val,
}

impl Bridge {
    pub fn state_words(&self, sizes: &Sizes, state: &State) -> Vec<Value> {
        self.words(sizes, state.clone(), &self.state, &[], &[])
    }

    /// The arguments of `init`, as a struct.
    pub fn init_words(&self, sizes: &Sizes, init: &Action) -> Vec<Value> {
        self.arguments(sizes, &self.model.inits[init.rule], &self.init, init)
    }

    /// The action, as an enum with a variant for each rule.
    pub fn action_words(&self, sizes: &Sizes, action: &Action) -> Vec<Value> {
        let arguments =
            self.arguments(sizes, &self.model.rules[action.rule], &self.rules[action.rule], action);
        [vec![action.rule as Value], arguments].concat()
    }

    fn arguments(&self, sizes: &Sizes, rule: &Rule, stored: &Stored, action: &Action) -> Vec<Value> {
        let mut inputs = State(vec![Vec::new(); self.model.vars.len()]);
        for (var, table) in rule.inputs.iter().zip(&action.inputs) {
            inputs.0[var.0].clone_from(table);
        }
        self.words(sizes, inputs, stored, &rule.params, &action.args)
    }

    fn words(
        &self,
        sizes: &Sizes,
        state: State,
        stored: &Stored,
        locals: &[Local],
        values: &[Value],
    ) -> Vec<Value> {
        let frame = Frame::new(Interpreter::new(&self.model, sizes), state, &[], &[]);
        let mut writer = Writer { sizes, frame, words: Vec::new() };
        writer.write(&stored.ty, &stored.value, locals, values);
        writer.words
    }
}

struct Writer<'a> {
    sizes: &'a Sizes,
    frame: Frame<'a>,
    words: Vec<Value>,
}

impl Writer<'_> {
    fn eval(&mut self, value: &Val, locals: &[Local], values: &[Value]) -> Value {
        self.frame.bind_all(locals, values);
        self.frame.eval(&value.scalar())
    }

    fn write(&mut self, ty: &Type, value: &Val, locals: &[Local], values: &[Value]) {
        let variant = match ty.layout() {
            Layout::Record => 0,
            Layout::Table(key, cell) => {
                return self.table(key, cell, matches!(ty, Type::Set(_)), value, locals, values);
            }
            Layout::Scalar | Layout::Sum(_) => {
                let head = self.eval(value, locals, values);
                self.words.push(head);
                if let Layout::Scalar = ty.layout() {
                    return;
                }
                head as usize
            }
        };
        for (ty, field) in ty.fields(variant).into_iter().zip(value.fields(variant)) {
            self.write(ty, field, locals, values);
        }
    }

    fn table(
        &mut self,
        key: &Type,
        cell: &Type,
        is_set: bool,
        table: &Val,
        locals: &[Local],
        values: &[Value],
    ) {
        let length = self.words.len();
        self.words.push(0);
        for row in table.rows() {
            let locals = [locals, &row.key.locals].concat();
            for tuple in self.sizes.tuples(&row.key.locals) {
                let values = [values, &tuple].concat();
                if is_set && self.eval(&row.cell, &locals, &values) == 0 {
                    continue;
                }
                self.words[length] += 1;
                self.write(key, &row.key.value, &locals, &values);
                if !is_set {
                    self.write(cell, &row.cell, &locals, &values);
                }
            }
        }
    }
}

/// Seeded random sizes and actions, for comparing native runs with the interpreter's.
pub struct Sampler(Xoshiro256PlusPlus);

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Sampler(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// From one to three elements of each sort.
    pub fn sizes(&mut self, model: &Model) -> Sizes {
        Sizes::new(model.sorts.iter().map(|_| self.0.random_range(1..=3)).collect())
    }

    /// One of `rules`, unless there is none.
    pub fn action(&mut self, model: &Model, sizes: &Sizes, rules: &[Rule]) -> Option<Action> {
        let rule = self.0.random_range(0..rules.len().max(1));
        let args = rules.get(rule)?.params.iter().map(|param| self.value(sizes, param.ty)).collect();
        let table = |var: &crate::ir::VarId| {
            (0..sizes.count_tuples(&model[*var].keys)).map(|_| self.value(sizes, model[*var].ty)).collect()
        };
        Some(Action { rule, args, inputs: rules[rule].inputs.iter().map(table).collect() })
    }

    /// Integers go wrong at their ends and around zero, so half of the draws are there.
    fn value(&mut self, sizes: &Sizes, ty: Ty) -> Value {
        match ty {
            Ty::Int(low, high) if self.0.random() => {
                let near = [low, 0, high][self.0.random_range(0..3)];
                (near + self.0.random_range(-2..=2)).clamp(low, high)
            }
            _ => self.0.random_range(sizes.values(ty)),
        }
    }
}
