//! The plain interpreter: the meaning of the IR on one instance. It is trusted, so it is kept simple.

use crate::ir::{
    Expr, Label, Local, Model, Node, Property, Quantifier, Rule, Sizes, Span, Stmt, Value, VarId, VarKind,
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
            _ => Vec::new(),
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

    fn accepts(self, rule: &Rule, action: &Action) -> bool {
        let fits = |(input, table): (&VarId, &Vec<Value>)| {
            let var = &self.model[*input];
            table.len() == self.sizes.count_tuples(&var.keys)
                && table.iter().all(|value| self.sizes.values(var.ty).contains(value))
        };
        rule.params.len() == action.args.len()
            && rule.params.iter().zip(&action.args).all(|(p, arg)| self.sizes.values(p.ty).contains(arg))
            && rule.inputs.len() == action.inputs.len()
            && rule.inputs.iter().zip(&action.inputs).all(fits)
    }

    /// The first arguments for which the truth of `property` is `wanted`. Fails only by divergence.
    pub fn find(
        self,
        property: &Property,
        state: &State,
        wanted: bool,
    ) -> Result<Option<Vec<Value>>, Refusal> {
        let mut frame = Frame::new(self, state.clone(), &[], &[]);
        for args in self.sizes.tuples(&property.params) {
            frame.bind_all(&property.params, &args);
            let holds = match frame.run(&property.prelude) {
                Ok(_) => frame.eval(&property.value) != 0,
                Err(diverged @ Refusal::Diverged(_)) => return Err(diverged),
                Err(_) => false,
            };
            if holds == wanted {
                return Ok(Some(args));
            }
        }
        Ok(None)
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
}

impl<'a> Frame<'a> {
    pub fn new(instance: Interpreter<'a>, state: State, locals: &[Local], values: &[Value]) -> Self {
        let mut frame = Frame { instance, state, locals: Vec::new() };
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

    pub fn eval(&mut self, expr: &Expr) -> Value {
        let first = expr.ty().first();
        match expr.node() {
            Node::Const(value) => *value,
            Node::Any => first,
            Node::Local(local) => {
                self.locals.iter().rfind(|(id, _)| *id == local.id).map_or(first, |bound| bound.1)
            }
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
            Node::Arith(op, a, b) => op.apply(self.eval(a), self.eval(b)),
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
            if let Some(label) = self.execute(stmt)? {
                return Ok(Some(label));
            }
        }
        Ok(None)
    }

    fn scoped(&mut self, body: &[Stmt]) -> Result<Option<Label>, Refusal> {
        self.with(&[], &[], |frame| frame.run(body))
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
            Stmt::Assign { value, .. } if *value.node() == Node::Any => {}
            Stmt::Assign { var, key, value, span } => {
                let value = self.eval(value);
                let at = self.position(*var, key).filter(|_| sizes.values(model[*var].ty).contains(&value));
                let at = at.ok_or_else(|| out_of_range(*var, *span))?;
                if self.state.0[var.0].is_empty() {
                    self.state.0[var.0] = self.instance.blank_table(*var);
                }
                self.state.0[var.0][at] = value;
            }
            Stmt::Fill { var, key, value, span } => {
                let cells = sizes.tuples(&model[*var].keys);
                let table: Vec<Value> =
                    cells.map(|at| self.with(key, &at, |frame| frame.eval(value))).collect();
                if !table.iter().all(|value| sizes.values(model[*var].ty).contains(value)) {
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
                    if let Some(label) = self.with(&[*index], &[value], |frame| frame.run(body))? {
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
