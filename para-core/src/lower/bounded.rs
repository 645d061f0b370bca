//! One instance with each natural as a narrow integer, for exploration and for the exports that list states.
//!
//! Naturals run from 0 to the length of the instance's prefix, so tables, states and traces have the same cells
//! as the reader's. Counts and picks become loops.

use itertools::Itertools;

use crate::ir::{
    Arith, Expr, Extreme, Local, Model, Node, Pick, Rule, Sizes, Span, Stmt, Ty, Value, Var, VarId, VarKind,
};

/// The top of a natural that is no part of the state, and so costs nothing.
const PASSING: Value = 1 << 24;

/// What becomes of a step that needs a greater natural.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CutOff {
    Disabled,
    /// It faults, so that an exploration finds out whether there is one. So does a step with the greatest
    /// natural for an argument, which stands for all from there up.
    Faults,
}

pub fn bounded(source: &Model, sizes: &Sizes, cut_off: CutOff) -> Model {
    let top = sizes.prefix() as Value;
    let mut bounder = Bounder { model: source.clone(), source, sizes, top, cut_off: None, scope: Vec::new() };
    for var in &mut bounder.model.vars {
        var.ty = narrow(var.ty, if var.kind == VarKind::Temp { PASSING } else { top });
        var.keys.iter_mut().for_each(|key| key.ty = narrow(key.ty, top));
    }
    for (at, var) in source.vars.iter().enumerate() {
        bounder.scope.clone_from(&bounder.model.vars[at].keys);
        bounder.model.vars[at].live = bounder.expr(&var.live, &[], &mut Vec::new());
    }
    let mut model = Model { vars: Vec::new(), ..source.clone() };
    for property in model.properties_mut() {
        property.params = bounder.enter(&property.params);
        property.prelude = bounder.sequence(&property.prelude);
        property.value = bounder.expr(&property.value, &[], &mut property.prelude);
    }
    bounder.cut_off = Some(cut_off);
    model.inits.iter_mut().chain(&mut model.rules).for_each(|rule| bounder.rule(rule));
    Model { vars: bounder.model.vars, local_names: bounder.model.local_names, ..model }
}

/// Whether a quantifier, a loop or a property ranges over the naturals. On a prefix it may mean something else.
pub fn ranges_over_naturals(model: &Model) -> bool {
    let any_natural = |locals: &[Local]| locals.iter().any(|local| local.ty == Ty::Nat);
    let mut found = model.properties().any(|property| any_natural(&property.params));
    let mut exprs = model.properties().map(|property| &property.value).collect_vec();
    let rules = model.inits.iter().chain(&model.rules).map(|rule| &rule.body);
    for body in rules.chain(model.properties().map(|property| &property.prelude)) {
        Stmt::visit(body, &mut |stmt| {
            found |= !matches!(stmt, Stmt::Let(..)) && any_natural(stmt.binders()) && !is_constant_fill(stmt);
            exprs.extend(stmt.exprs());
        });
    }
    exprs.iter().for_each(|expr| expr.visit(&mut |part| found |= any_natural(part.node().binders())));
    found
}

fn is_constant_fill(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Fill { key, value, .. } if key.iter().all(|k| k.ty != Ty::Nat || !value.mentions(*k)))
}

fn narrow(ty: Ty, top: Value) -> Ty {
    if ty == Ty::Nat { Ty::Int(0, top) } else { ty }
}

fn assign(var: VarId, key: Vec<Expr>, value: Expr) -> Stmt {
    Stmt::Assign { var, key, value, span: Span::default() }
}

fn loops(indices: &[Local], body: Vec<Stmt>) -> Vec<Stmt> {
    indices.iter().rfold(body, |body, index| vec![Stmt::For { index: *index, body, span: Span::default() }])
}

struct Bounder<'a> {
    /// It gathers the variables and the names.
    model: Model,
    source: &'a Model,
    sizes: &'a Sizes,
    top: Value,
    /// None in a property, which cannot be disabled.
    cut_off: Option<CutOff>,
    /// The locals in scope, with their new types.
    scope: Vec<Local>,
}

impl Bounder<'_> {
    fn bind(&mut self, locals: &[Local]) -> Vec<Local> {
        let new = locals.iter().map(|local| Local { ty: narrow(local.ty, self.top), ..*local }).collect_vec();
        self.scope.extend(&new);
        new
    }

    fn enter(&mut self, params: &[Local]) -> Vec<Local> {
        self.scope.clear();
        self.bind(params)
    }

    fn within<T>(&mut self, locals: &[Local], work: impl FnOnce(&mut Self, Vec<Local>) -> T) -> T {
        let outer = self.scope.len();
        let new = self.bind(locals);
        let result = work(self, new);
        self.scope.truncate(outer);
        result
    }

    fn below_top(&self, number: Expr) -> Expr {
        Expr::less(number, Expr::int(self.top))
    }

    fn rule(&mut self, rule: &mut Rule) {
        let naturals = rule.params.iter().positions(|param| param.ty == Ty::Nat).collect_vec();
        rule.params = self.enter(&rule.params);
        let mut body = Vec::new();
        let mut is_free = false;
        for input in &rule.inputs {
            let (var, own) = (&self.model[*input], &self.source[*input]);
            let keys = var.keys.iter().zip(&own.keys).filter(|(_, own)| own.ty == Ty::Nat);
            let in_prefix = Expr::and(keys.map(|(key, _)| self.below_top((*key).into())));
            is_free |= own.ty == Ty::Nat || !in_prefix.is_true();
            // An element has no constant, but nothing depends on one in a tail.
            if var.ty.sort().is_none() {
                let is_least = Expr::equal(self.model.cell(*input), Expr::constant(var.ty, var.ty.first()));
                body.push(Stmt::Require(Expr::forall(&var.keys, Expr::or([in_prefix, is_least]))));
            }
        }
        body.retain(|stmt| !stmt.exprs()[0].is_true());
        body.extend(self.sequence(&rule.body));
        if self.cut_off == Some(CutOff::Faults) {
            let small = naturals.into_iter().map(|at| self.below_top(rule.params[at].into()));
            self.cut_unless(Expr::and(small.chain([Expr::bool(!is_free)])), &mut body);
        }
        rule.body = body;
    }

    fn cut_unless(&self, test: Expr, body: &mut Vec<Stmt>) {
        match self.cut_off.filter(|_| !test.is_true()) {
            Some(CutOff::Disabled) => body.push(Stmt::Require(test)),
            Some(CutOff::Faults) => {
                body.push(Stmt::Assert { test, message: "cut off".to_owned(), span: Span::default() })
            }
            None => {}
        }
    }

    fn temp(&mut self, name: &str, keys: Vec<Local>, ty: Ty) -> VarId {
        let (name, live) = (name.to_owned(), Expr::bool(true));
        self.model.vars.push(Var { name, keys, ty, kind: VarKind::Temp, live });
        VarId(self.model.vars.len() - 1)
    }

    /// The loops for the counts in `expr` go to `before`. `open` are the variables bound around it, inside its
    /// statement.
    fn expr(&mut self, expr: &Expr, open: &[Local], before: &mut Vec<Stmt>) -> Expr {
        match expr.node() {
            Node::Any if expr.ty() == Ty::Nat => Expr::int(0),
            Node::Local(local) => {
                self.scope.iter().rfind(|own| own.id == local.id).map_or(*local, |own| *own).into()
            }
            Node::Read(var, key) => {
                let key = key.iter().map(|part| self.expr(part, open, before)).collect_vec();
                let parts = key.into_iter().enumerate();
                let key = parts.map(
                    |(at, part)| if self.is_natural_key(*var, at) { part.capped(self.top) } else { part },
                );
                self.model.read(*var, key.collect())
            }
            Node::Quantified(quantifier, bound, body) => self.within(&[*bound], |this, bound| {
                Expr::quantified(*quantifier, bound[0], this.expr(body, &[open, &bound].concat(), before))
            }),
            Node::Count(bound, body) => {
                let keys = open
                    .iter()
                    .rev()
                    .unique_by(|key| key.id)
                    .filter(|key| expr.mentions(**key))
                    .copied()
                    .collect_vec();
                let most = self.sizes.count_tuples(bound).min(PASSING as usize) as Value;
                let var = self.temp("count", keys.clone(), Ty::Int(0, most));
                let (cell, key) =
                    (self.model.cell(var), keys.iter().map(|key| Expr::local(*key)).collect_vec());
                let counting = self.within(bound, |this, bound| {
                    let test = this.expr(body, &[&keys[..], &bound].concat(), before);
                    let more = Expr::arith(Arith::Add, cell.clone(), Expr::int(1));
                    loops(&bound, vec![Stmt::If(test, vec![assign(var, key, more)], Vec::new())])
                });
                before.push(Stmt::Fill {
                    var,
                    key: keys.clone(),
                    value: Expr::int(0),
                    span: Span::default(),
                });
                before.extend(loops(&keys, counting));
                cell
            }
            _ => expr.map_children(|child| self.expr(child, open, before)),
        }
    }

    fn is_natural_key(&self, var: VarId, at: usize) -> bool {
        self.source.vars.get(var.0).is_some_and(|var| var.keys[at].ty == Ty::Nat)
    }

    /// What it binds stays in scope.
    fn sequence(&mut self, body: &[Stmt]) -> Vec<Stmt> {
        let mut lowered = Vec::new();
        body.iter().for_each(|stmt| self.statement(stmt, &mut lowered));
        lowered
    }

    fn block(&mut self, body: &[Stmt]) -> Vec<Stmt> {
        self.within(&[], |this, _| this.sequence(body))
    }

    /// That `value` is no greater than `var` can hold, if that is a natural.
    fn fits(&self, var: VarId, value: &Expr) -> Expr {
        match (self.source.vars.get(var.0).map(|own| own.ty), self.model[var].ty) {
            (Some(Ty::Nat), Ty::Int(_, top)) => Expr::at_most(value.clone(), Expr::int(top)),
            _ => Expr::bool(true),
        }
    }

    fn statement(&mut self, stmt: &Stmt, body: &mut Vec<Stmt>) {
        let lowered = match stmt {
            Stmt::Let(local, value) => {
                let value = self.expr(value, &[], body);
                let local = Local { ty: if local.ty == Ty::Nat { value.ty() } else { local.ty }, ..*local };
                self.scope.push(local);
                Stmt::Let(local, value)
            }
            Stmt::Pick(pick) => return self.as_loop(pick).iter().for_each(|stmt| self.statement(stmt, body)),
            Stmt::Assign { value, .. } if *value.node() == Node::Any => return,
            Stmt::Assign { var, key, value, span } => {
                let key = key.iter().map(|part| self.expr(part, &[], body)).collect_vec();
                let value = self.expr(value, &[], body);
                let naturals = key.iter().enumerate().filter(|(at, _)| self.is_natural_key(*var, *at));
                let room =
                    naturals.map(|(_, part)| self.below_top(part.clone())).chain([self.fits(*var, &value)]);
                self.cut_unless(Expr::and(room), body);
                Stmt::Assign { var: *var, key, value, span: *span }
            }
            Stmt::Fill { var, key, value, span } => self.within(key, |this, key| {
                let value = this.expr(value, &key, body);
                this.cut_unless(Expr::forall(&key, this.fits(*var, &value)), body);
                Stmt::Fill { var: *var, key, value, span: *span }
            }),
            Stmt::If(test, then, otherwise) => {
                Stmt::If(self.expr(test, &[], body), self.block(then), self.block(otherwise))
            }
            Stmt::For { index, body, span } => self.within(&[*index], |this, index| Stmt::For {
                index: index[0],
                body: this.sequence(body),
                span: *span,
            }),
            Stmt::While { test, body: inner, span } => {
                let mut counting = Vec::new();
                let test = self.expr(test, &[], &mut counting);
                body.extend(counting.iter().cloned());
                let round = Stmt::If(Expr::bool(true), self.block(inner), Vec::new());
                Stmt::While { test, body: [vec![round], counting].concat(), span: *span }
            }
            Stmt::Block(label, inner) => Stmt::Block(*label, self.block(inner)),
            Stmt::Exit(label) => Stmt::Exit(*label),
            Stmt::Require(test) => Stmt::Require(self.expr(test, &[], body)),
            Stmt::Assert { test, message, span } => {
                Stmt::Assert { test: self.expr(test, &[], body), message: message.clone(), span: *span }
            }
        };
        body.push(lowered);
    }

    /// A loop that keeps the best so far, and so breaks ties as the interpreter does.
    fn as_loop(&mut self, pick: &Pick) -> Vec<Stmt> {
        let found = self.temp("found", Vec::new(), Ty::Bool);
        let best = pick
            .bound
            .iter()
            .map(|local| self.temp("best", Vec::new(), narrow(local.ty, self.top)))
            .collect_vec();
        let cells = best.iter().map(|var| self.model.cell(*var)).collect_vec();
        let best_key = pick.key.iter().map(|part| part.substitute(&pick.bound, &cells)).collect_vec();
        let is_better = match pick.extreme {
            Extreme::Least => Expr::precedes(&pick.key, &best_key),
            Extreme::Greatest => !Expr::precedes(&pick.key, &best_key),
        };
        let wins = Expr::and([pick.test.clone(), Expr::or([!self.model.cell(found), is_better])]);
        let keep = best.iter().zip(&pick.bound).map(|(var, local)| assign(*var, Vec::new(), (*local).into()));
        let keep = keep.chain([assign(found, Vec::new(), Expr::bool(true))]).collect();
        let clear = |var: &VarId| Stmt::Fill {
            var: *var,
            key: Vec::new(),
            value: Expr::any(self.model[*var].ty),
            span: pick.span,
        };
        let search = loops(&pick.bound, vec![Stmt::If(wins, keep, Vec::new())]);
        let names = pick.bound.iter().zip(cells).map(|(local, cell)| Stmt::Let(*local, cell));
        best.iter().chain([&found]).map(clear).chain(search).chain(names).collect()
    }
}
