//! Why a property is false in a state: for which elements, and because of which cells.

use super::Binding;
use crate::Options;
use crate::budget::Budget;
use crate::interp::{Frame, Interpreter, State};
use crate::ir::{Expr, Local, Model, Node, Property, Quantifier, Shape, Sizes, Value, VarId};
use crate::transition::Formula;
use crate::write::lemma::is_printable;
use crate::write::state::{Values, brief};

#[derive(Clone, Debug, Default)]
pub(crate) struct Breach {
    /// The property's parameters, and then the variables of its `forall`s.
    pub elements: Vec<Binding>,
    /// What the property reads at those elements.
    pub cells: Vec<Binding>,
}

impl Breach {
    /// `args` are those for which `property` is false, if they are known.
    pub fn of_property(
        model: &Model,
        sizes: &Sizes,
        state: &State,
        property: &Property,
        args: &[Value],
    ) -> Self {
        let body = if property.prelude.is_empty() {
            Some(property.value.clone())
        } else {
            Formula::implying(model, property, &Budget::begin(&Options::default()))
                .ok()
                .map(|formula| formula.body)
                .filter(is_printable)
        };
        let (known, open) = property.params.split_at(args.len().min(property.params.len()));
        let claim = Expr::forall(open, body.unwrap_or(Expr::bool(false)));
        Breach::new(model, sizes, state, &claim, known.iter().copied().zip(args.iter().copied()).collect())
    }

    pub fn new(
        model: &Model,
        sizes: &Sizes,
        state: &State,
        claim: &Expr,
        bound: Vec<(Local, Value)>,
    ) -> Self {
        let frame = Frame::new(Interpreter::new(model, sizes), state.clone(), &[], &[]);
        let mut blame = Blame { frame, sizes, witnesses: bound.clone(), bound, reads: Vec::new() };
        blame.blame(&claim.negation_normal());
        // A tuple that a set lacks may be to blame too.
        let mut marked = state.clone();
        for (var, key) in &blame.reads {
            let at = sizes.position(&model[*var].keys, key);
            at.and_then(|at| marked.0.get_mut(var.0)?.get_mut(at)).into_iter().for_each(|cell| *cell = 1);
        }
        let [values, marked] = [state, &marked].map(|state| Values::of_state(model, sizes, state));
        let cells = values.beside(&marked).cells().into_iter();
        let read = cells.filter(|cell| blame.reads.iter().any(|(var, key)| cell.shows(model, *var, key)));
        Breach {
            elements: Binding::list(named(model, &blame.witnesses)),
            cells: Binding::list(read.map(|cell| (cell.place, cell.value))),
        }
    }
}

struct Blame<'a> {
    frame: Frame<'a>,
    sizes: &'a Sizes,
    bound: Vec<(Local, Value)>,
    witnesses: Vec<(Local, Value)>,
    reads: Vec<(VarId, Vec<Value>)>,
}

impl Blame<'_> {
    fn eval(&mut self, expr: &Expr) -> Value {
        let (locals, values): (Vec<_>, Vec<_>) = self.bound.iter().copied().unzip();
        self.frame.bind_all(&locals, &values);
        self.frame.eval(expr)
    }

    /// Follows what makes `expr` false. An `exists` is false for every element, so it has no witness.
    fn blame(&mut self, expr: &Expr) {
        match expr.node() {
            Node::And(parts) => {
                if let Some(part) = parts.iter().find(|part| self.eval(part) == 0) {
                    self.blame(part);
                }
            }
            Node::Or(parts) => parts.iter().for_each(|part| self.blame(part)),
            Node::Quantified(Quantifier::Forall, local, body) => {
                for value in self.sizes.values(local.ty) {
                    self.bound.push((*local, value));
                    let found = self.eval(body) == 0;
                    if found {
                        self.witnesses.push((*local, value));
                        self.blame(body);
                    }
                    self.bound.pop();
                    if found {
                        break;
                    }
                }
            }
            Node::Quantified(Quantifier::Exists, local, body) => {
                let witnesses = self.witnesses.len();
                for value in self.sizes.values(local.ty) {
                    self.bound.push((*local, value));
                    self.blame(body);
                    self.bound.pop();
                }
                self.witnesses.truncate(witnesses);
            }
            Node::Count(bound, body) => {
                for values in self.sizes.tuples(bound) {
                    self.bound.extend(bound.iter().copied().zip(values));
                    self.blame(body);
                    self.bound.truncate(self.bound.len() - bound.len());
                }
            }
            node if expr.has_count() => node.children().for_each(|part| self.blame(part)),
            _ if expr.has_quantifier() => {}
            _ => expr.visit(&mut |part| {
                if let Node::Read(var, key) = part.node() {
                    let key = key.iter().map(|index| self.eval(index)).collect();
                    self.reads.push((*var, key));
                }
            }),
        }
    }
}

/// The names and values of `witnesses`. The leaves of a Murphi union are one value.
fn named(model: &Model, mut witnesses: &[(Local, Value)]) -> Vec<(String, String)> {
    let mut named = Vec::new();
    while let Some(((local, value), mut rest)) = witnesses.split_first() {
        let mut shown = (local.ty, *value);
        let is_its_union = |shape: &&Shape| matches!(shape, Shape::Sum { tag, .. } if *tag == local.ty);
        if let Some(Shape::Sum { variants, .. }) = model.unions.iter().find(is_its_union) {
            for (position, _) in (0..).zip(variants).filter(|(_, variant)| !variant.fields.is_empty()) {
                if let Some((element, its_value)) = rest.split_off_first().filter(|_| position == *value) {
                    shown = (element.ty, *its_value);
                }
            }
        }
        named.push((model.local_name(*local).to_owned(), brief(model, shown.0, shown.1)));
        witnesses = rest;
    }
    named
}
