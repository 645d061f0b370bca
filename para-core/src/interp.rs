//! The plain interpreter: the meaning of the IR on one instance. It is trusted, so it is kept simple.
//!
//! A natural may have any value, but only those of the instance's prefix key a cell of their own. What would
//! need more is cut off, so each result that the interpreter does give is true of the real integers.

#![deny(clippy::wildcard_enum_match_arm)]

mod tail;
#[cfg(test)]
mod tests;

use self::tail::Tail;
use crate::ir::{
    Expr, Extreme, Label, Local, Model, Node, Pick, Property, Quantifier, Rule, Sizes, Span, Stmt, Ty, Value,
    VarId, VarKind,
};

/// A `while` that runs longer than this is taken not to end.
pub const WHILE_LIMIT: usize = 100_000;

/// One table for each variable, its cells in the order of `Sizes::tuples`. Between rules, the tables
/// of temporaries and inputs are empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State(pub Vec<Vec<Value>>);

/// A rule, or an init, with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    /// A position in `Model::rules` or `Model::inits`.
    pub rule: usize,
    pub args: Vec<Value>,
    /// One table for each of `Rule::inputs`.
    pub inputs: Vec<Vec<Value>>,
}

/// A run that is claimed, not yet replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub sizes: Sizes,
    pub init: Action,
    pub steps: Vec<Action>,
}

/// A failed assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    pub span: Span,
}

/// Why an action gives no state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// A `Require` or an axiom is false, or the arguments are not of the instance.
    Disabled,
    Fault(Fault),
    /// A `while` passed [`WHILE_LIMIT`].
    Diverged(Span),
    /// The prefix of the naturals is too short to tell. This is no fault, and the action may be enabled.
    CutOff,
}

#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    pub model: &'a Model,
    pub sizes: &'a Sizes,
}

impl<'a> Interpreter<'a> {
    pub fn new(model: &'a Model, sizes: &'a Sizes) -> Self {
        Interpreter { model, sizes }
    }

    /// The state in which every cell has its least value.
    pub fn blank(self) -> State {
        let table = |(i, var): (usize, &crate::ir::Var)| match var.kind {
            VarKind::State => self.blank_table(VarId(i)),
            VarKind::Temp | VarKind::Input => Vec::new(),
        };
        State(self.model.vars.iter().enumerate().map(table).collect())
    }

    fn blank_table(self, var: VarId) -> Vec<Value> {
        vec![self.model[var].ty.first(); self.sizes.count_tuples(&self.model[var].keys)]
    }

    pub fn start(self, init: &Action) -> Result<State, Refusal> {
        let state = self.fire(&self.model.inits, &self.blank(), init)?;
        for axiom in &self.model.axioms {
            if self.find(axiom, &state, false)?.is_some() {
                return Err(Refusal::Disabled);
            }
            let frame = Frame::new(self, state.clone(), &[], &[]);
            for args in
                self.sizes.tuples(&axiom.params).filter(|at| self.sizes.reaches_tail(&axiom.params, at))
            {
                let mut tail = Tail::new(&frame, &axiom.params, &args);
                if !tail.is_inert(&axiom.prelude) || tail.value(&axiom.value) != Some(1) {
                    return Err(Refusal::CutOff);
                }
            }
        }
        Ok(state)
    }

    pub fn step(self, state: &State, action: &Action) -> Result<State, Refusal> {
        self.fire(&self.model.rules, state, action)
    }

    fn fire(self, rules: &[Rule], state: &State, action: &Action) -> Result<State, Refusal> {
        let rule =
            rules.get(action.rule).filter(|rule| self.accepts(rule, action)).ok_or(Refusal::Disabled)?;
        let mut frame = Frame::new(self, state.clone(), &rule.params, &action.args);
        for (input, table) in rule.inputs.iter().zip(&action.inputs) {
            frame.state.0[input.0].clone_from(table);
        }
        frame.run(&rule.body)?;
        for (var, table) in self.model.vars.iter().zip(&mut frame.state.0) {
            if var.kind != VarKind::State {
                *table = Vec::new();
            }
        }
        Ok(frame.state)
    }

    /// An input is finite: its tail has the least value.
    fn accepts(self, rule: &Rule, action: &Action) -> bool {
        let fits = |(input, table): (&VarId, &Vec<Value>)| {
            let var = &self.model[*input];
            table.len() == self.sizes.count_tuples(&var.keys)
                && self.sizes.tuples(&var.keys).zip(table).all(|(key, value)| {
                    self.sizes.holds(var.ty, *value)
                        && (*value == var.ty.first() || !self.sizes.reaches_tail(&var.keys, &key))
                })
        };
        rule.params.len() == action.args.len()
            && rule.params.iter().zip(&action.args).all(|(p, arg)| self.sizes.holds(p.ty, *arg))
            && rule.inputs.len() == action.inputs.len()
            && rule.inputs.iter().zip(&action.inputs).all(fits)
    }

    /// The first arguments for which the truth of `property` is `wanted`, with naturals up to the length of
    /// the prefix. Fails only by divergence or a cut-off.
    pub fn find(
        self,
        property: &Property,
        state: &State,
        wanted: bool,
    ) -> Result<Option<Vec<Value>>, Refusal> {
        let mut frame = Frame::new(self, state.clone(), &[], &[]);
        let mut otherwise = Ok(None);
        for args in self.sizes.tuples(&property.params) {
            frame.bind_all(&property.params, &args);
            let holds = match frame.run(&property.prelude) {
                Ok(_) => frame.eval(&property.value) != 0,
                Err(diverged @ Refusal::Diverged(_)) => return Err(diverged),
                Err(Refusal::Disabled | Refusal::Fault(_) | Refusal::CutOff) => false,
            };
            if std::mem::take(&mut frame.is_cut_off) {
                otherwise = Err(Refusal::CutOff);
            } else if holds == wanted {
                return Ok(Some(args));
            }
        }
        otherwise
    }

    pub fn holds(self, property: &Property, state: &State, args: &[Value]) -> bool {
        let mut frame = Frame::new(self, state.clone(), &property.params, args);
        frame.run(&property.prelude).is_ok() && frame.eval(&property.value) != 0
    }

    /// The fault that keeps `property` from having a value for `args`, if there is one.
    pub fn fault(self, property: &Property, state: &State, args: &[Value]) -> Option<Fault> {
        let result = Frame::new(self, state.clone(), &property.params, args).run(&property.prelude);
        if let Err(Refusal::Fault(fault)) = result { Some(fault) } else { None }
    }

    /// `state` with every dead cell at its least value, so that equal states compare equal.
    pub fn normalize(self, state: &State) -> State {
        let mut frame = Frame::new(self, state.clone(), &[], &[]);
        for id in self.model.state_vars() {
            let var = &self.model[id];
            if var.live.is_true() {
                continue;
            }
            for (at, key) in self.sizes.tuples(&var.keys).enumerate() {
                frame.bind_all(&var.keys, &key);
                if frame.eval(&var.live) == 0 {
                    frame.state.0[id.0][at] = var.ty.first();
                }
            }
        }
        frame.state
    }
}

/// A state, and values for the locals in scope.
pub struct Frame<'a> {
    instance: Interpreter<'a>,
    pub state: State,
    locals: Vec<(usize, Value)>,
    /// Some value was a guess, since the prefix could not tell it. Nothing after that means anything.
    pub is_cut_off: bool,
}

impl<'a> Frame<'a> {
    pub fn new(instance: Interpreter<'a>, state: State, locals: &[Local], values: &[Value]) -> Self {
        let mut frame = Frame { instance, state, locals: Vec::new(), is_cut_off: false };
        frame.bind_all(locals, values);
        frame
    }

    /// Makes `locals` the only ones in scope.
    pub fn bind_all(&mut self, locals: &[Local], values: &[Value]) {
        self.locals.clear();
        self.locals.extend(locals.iter().map(|local| local.id).zip(values.iter().copied()));
    }

    fn with<T>(&mut self, locals: &[Local], values: &[Value], f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        self.locals.extend(locals.iter().map(|local| local.id).zip(values.iter().copied()));
        let result = f(self);
        self.locals.truncate(outer);
        result
    }

    fn local(&self, local: Local) -> Value {
        self.locals.iter().rfind(|(id, _)| *id == local.id).map_or(local.ty.first(), |bound| bound.1)
    }

    /// The value of `expr` where `locals` have `key`, which may be that of a tail.
    fn eval_at(&mut self, locals: &[Local], key: &[Value], expr: &Expr) -> Value {
        if self.instance.sizes.reaches_tail(locals, key) {
            self.settle(Tail::new(self, locals, key).value(expr))
        } else {
            self.with(locals, key, |frame| frame.eval(expr))
        }
    }

    fn settle(&mut self, value: Option<Value>) -> Value {
        self.is_cut_off |= value.is_none();
        value.unwrap_or(0)
    }

    pub fn eval(&mut self, expr: &Expr) -> Value {
        let first = expr.ty().first();
        match expr.node() {
            Node::Const(value) => *value,
            Node::Any => first,
            Node::Local(local) => self.local(*local),
            Node::Read(var, key) => {
                let at = self.position(*var, key);
                at.and_then(|at| self.state.0[var.0].get(at).copied()).unwrap_or(first)
            }
            Node::Not(inner) => (self.eval(inner) == 0).into(),
            Node::And(parts) => parts.iter().all(|part| self.eval(part) != 0).into(),
            Node::Or(parts) => parts.iter().any(|part| self.eval(part) != 0).into(),
            Node::Ite(test, then, otherwise) => {
                let branch = if self.eval(test) != 0 { then } else { otherwise };
                self.eval(branch)
            }
            Node::Eq(a, b) => (self.eval(a) == self.eval(b)).into(),
            Node::Lt(a, b) => (self.eval(a) < self.eval(b)).into(),
            Node::Arith(op, a, b) => {
                let value = op.apply(self.eval(a), self.eval(b));
                self.settle((value != Value::MAX).then_some(value))
            }
            Node::Quantified(..) | Node::Count(..)
                if expr.node().binders().iter().any(|l| l.ty == Ty::Nat) =>
            {
                self.settle(Tail::new(self, &[], &[]).value(expr))
            }
            Node::Count(bound, body) => {
                self.instance.sizes.tuples(bound).map(|key| self.eval_at(bound, &key, body)).sum()
            }
            Node::Quantified(quantifier, bound, body) => {
                let mut values = self.instance.sizes.values(bound.ty);
                let holds = |value| self.with(&[*bound], &[value], |frame| frame.eval(body) != 0);
                match quantifier {
                    Quantifier::Forall => values.all(holds).into(),
                    Quantifier::Exists => values.any(holds).into(),
                }
            }
        }
    }

    fn position(&mut self, var: VarId, key: &[Expr]) -> Option<usize> {
        let key: Vec<Value> = key.iter().map(|part| self.eval(part)).collect();
        self.instance.sizes.position(&self.instance.model[var].keys, &key)
    }

    /// Gives the label of an `Exit` that leaves `body`.
    fn run(&mut self, body: &[Stmt]) -> Result<Option<Label>, Refusal> {
        for stmt in body {
            let result = self.execute(stmt);
            if self.is_cut_off {
                return Err(Refusal::CutOff);
            }
            if let Some(label) = result? {
                return Ok(Some(label));
            }
        }
        Ok(None)
    }

    fn scoped(&mut self, body: &[Stmt]) -> Result<Option<Label>, Refusal> {
        self.with(&[], &[], |frame| frame.run(body))
    }

    fn winner(&mut self, pick: &Pick) -> Vec<Value> {
        let mut best: Option<(Vec<Value>, Vec<Value>)> = None;
        for values in self.instance.sizes.tuples(&pick.bound) {
            if self.eval_at(&pick.bound, &values, &pick.test) == 0 {
                continue;
            }
            self.is_cut_off |= self.instance.sizes.reaches_tail(&pick.bound, &values);
            let key: Vec<Value> =
                pick.key.iter().map(|part| self.eval_at(&pick.bound, &values, part)).collect();
            let wins = best.as_ref().is_none_or(|(other, _)| match pick.extreme {
                Extreme::Least => key < *other,
                Extreme::Greatest => key >= *other,
            });
            if wins {
                best = Some((key, values));
            }
        }
        best.map_or_else(|| pick.bound.iter().map(|local| local.ty.first()).collect(), |(_, values)| values)
    }

    fn execute(&mut self, stmt: &Stmt) -> Result<Option<Label>, Refusal> {
        let Interpreter { model, sizes } = self.instance;
        let out_of_range =
            |var: VarId, span: Span| Refusal::Fault(Fault { message: out_of_range(model, var), span });
        match stmt {
            Stmt::Let(local, value) => {
                let value = self.eval(value);
                self.locals.push((local.id, value));
            }
            Stmt::Pick(pick) => {
                let values = self.winner(pick);
                self.locals.extend(pick.bound.iter().map(|local| local.id).zip(values));
            }
            Stmt::Assign { value, .. } if *value.node() == Node::Any => {}
            Stmt::Assign { var, key, value, span } => {
                let value = self.eval(value);
                let key: Vec<Value> = key.iter().map(|part| self.eval(part)).collect();
                let at =
                    sizes.position(&model[*var].keys, &key).filter(|_| sizes.holds(model[*var].ty, value));
                let at = at.ok_or_else(|| out_of_range(*var, *span))?;
                self.is_cut_off |= sizes.reaches_tail(&model[*var].keys, &key);
                if self.state.0[var.0].is_empty() {
                    self.state.0[var.0] = self.instance.blank_table(*var);
                }
                self.state.0[var.0][at] = value;
            }
            Stmt::Fill { var, key, value, span } => {
                let cells = sizes.tuples(&model[*var].keys);
                let table: Vec<Value> = cells.map(|at| self.eval_at(key, &at, value)).collect();
                if !table.iter().all(|value| sizes.holds(model[*var].ty, *value)) {
                    return Err(out_of_range(*var, *span));
                }
                self.state.0[var.0] = table;
            }
            Stmt::If(test, then, otherwise) => {
                let branch = if self.eval(test) != 0 { then } else { otherwise };
                return self.scoped(branch);
            }
            Stmt::For { index, body, .. } => {
                for value in sizes.values(index.ty) {
                    if sizes.is_in_tail(index.ty, value) {
                        self.is_cut_off |= !Tail::new(self, &[*index], &[value]).is_inert(body);
                    } else if let Some(label) = self.with(&[*index], &[value], |frame| frame.run(body))? {
                        return Ok(Some(label));
                    }
                }
            }
            Stmt::While { test, body, span } => {
                for _ in 0..WHILE_LIMIT {
                    if self.eval(test) == 0 {
                        return Ok(None);
                    }
                    if let Some(label) = self.scoped(body)? {
                        return Ok(Some(label));
                    }
                }
                return Err(Refusal::Diverged(*span));
            }
            Stmt::Block(label, body) => return Ok(self.scoped(body)?.filter(|exit| exit != label)),
            Stmt::Exit(label) => return Ok(Some(*label)),
            Stmt::Require(test) => {
                if self.eval(test) == 0 {
                    return Err(Refusal::Disabled);
                }
            }
            Stmt::Assert { test, message, span } => {
                if self.eval(test) == 0 {
                    return Err(Refusal::Fault(Fault { message: message.clone(), span: *span }));
                }
            }
        }
        Ok(None)
    }
}

/// The message of the fault of a write outside a variable's type.
pub fn out_of_range(model: &Model, var: VarId) -> String {
    format!("a write to `{}` is out of range", model[var].name)
}
