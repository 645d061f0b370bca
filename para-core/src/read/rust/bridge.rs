//! Turns the IR's states and actions into the words of native values.

use std::sync::Arc;

use para_syntax::Container;

use super::Type;
use super::show::show;
use super::types::Layout;
use super::value::Val;
use crate::interp::{Action, Frame, Interpreter, State};
use crate::ir::{Expr, Local, Model, Property, Rule, Sizes, Value};

/// A lowered module.
#[derive(Debug)]
pub struct Bridge {
    pub model: Arc<Model>,
    /// What an invariant of two states reads as the first. If there is none, it is `state`.
    pub(super) before: Stored,
    pub(super) state: Stored,
    pub(super) init: Stored,
    pub(super) rules: Vec<Stored>,
    pub(super) properties: Vec<(Property, Stored)>,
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

    /// Those of the earlier of the two states that `state` joins.
    pub fn before_words(&self, sizes: &Sizes, state: &State) -> Vec<Value> {
        self.words(sizes, state.clone(), &self.before, &[], &[])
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

    /// The properties of every kind, with their conditions, in the order of the source.
    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.properties.iter().map(|(property, _)| property)
    }

    /// The arguments of one of [`Self::properties`], as a struct.
    pub fn property_words(&self, sizes: &Sizes, property: usize, args: &[Value]) -> Vec<Value> {
        let (property, stored) = &self.properties[property];
        self.words(sizes, State(Vec::new()), stored, &property.params, args)
    }

    pub fn show_state(&self, words: &[Value]) -> String {
        show(&self.state.ty, &mut words.iter().copied())
    }

    /// This and the next two give the arguments in parentheses.
    pub fn show_init(&self, sizes: &Sizes, init: &Action) -> String {
        show(&self.init.ty, &mut self.init_words(sizes, init).into_iter())
    }

    pub fn show_action(&self, sizes: &Sizes, action: &Action) -> String {
        show(&self.rules[action.rule].ty, &mut self.action_words(sizes, action).into_iter().skip(1))
    }

    pub fn show_property(&self, sizes: &Sizes, property: usize, args: &[Value]) -> String {
        show(&self.properties[property].1.ty, &mut self.property_words(sizes, property, args).into_iter())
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
            Layout::Table => return self.table(ty, value, locals, values),
            Layout::Sequence(_) => {
                let length = self.eval(value, locals, values);
                self.words.push(length);
                let entry = ty.cell();
                return (0..length)
                    .for_each(|at| self.write(&entry, &value.entry(&Expr::int(at)), locals, values));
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

    /// No rule can make the tails of one table differ, or put a member in one.
    fn table(&mut self, ty: &Type, table: &Val, locals: &[Local], values: &[Value]) {
        let (cell, is_total) = (ty.cell(), matches!(ty, Type::Map(..)));
        let (length, mut tail) = (self.words.len(), None);
        self.words.push(0);
        for row in table.rows() {
            let locals = [locals, &row.key.locals].concat();
            for tuple in self.sizes.tuples(&row.key.locals) {
                let values = [values, &tuple].concat();
                if self.sizes.reaches_tail(&row.key.locals, &tuple) {
                    tail.get_or_insert((&row.cell, locals.clone(), values));
                    continue;
                }
                if !is_total && self.eval(&row.cell, &locals, &values) == 0 {
                    continue;
                }
                self.words[length] += 1;
                self.write(ty.key(), &row.key.value, &locals, &values);
                if is_total {
                    self.write(&cell, &row.cell, &locals, &values);
                } else if ty.is(Container::is_partial_map) {
                    self.write(cell.fields(1)[0], &row.cell.payload(), &locals, &values);
                }
            }
        }
        if let Some((rest, locals, values)) = tail.filter(|_| is_total) {
            self.write(&cell, rest, &locals, &values);
        }
    }
}
