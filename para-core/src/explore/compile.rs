//! Specializes statements to an instance: loops unrolled, arguments folded in, cells resolved.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Choice, Op, Place, Program, Sweep, Term};
use super::effort::Effort;
use super::layout::{Bits, Cell, Layout, Packer};
use crate::ir::{
    Expr, Local, Model, Node, Property, Quantifier, Rule, Sizes, Stmt, Ty, Value, VarId, VarKind,
};

/// A loop or quantifier stays a loop if unrolling would make more copies of its body than this.
const MOST_COPIES: usize = 1024;

pub struct Compiler<'a> {
    model: &'a Model,
    sizes: &'a Sizes,
    layout: &'a Layout,
    effort: &'a Effort<'a>,
    packer: Packer,
    scratch: FxHashMap<VarId, Arc<[Cell]>>,
    /// Each local in scope is a constant or a cell.
    locals: Vec<(usize, Term)>,
    /// How many times the code in hand is being compiled.
    copies: usize,
    /// The cells written so far; `None` stands for any of the variable's.
    written: BTreeSet<(VarId, Option<usize>)>,
}

impl<'a> Compiler<'a> {
    /// Scratch cells are placed after the first `words`.
    pub fn new(
        model: &'a Model,
        sizes: &'a Sizes,
        layout: &'a Layout,
        effort: &'a Effort,
        words: usize,
    ) -> Self {
        Compiler {
            model,
            sizes,
            layout,
            effort,
            packer: Packer::after(words),
            scratch: FxHashMap::default(),
            locals: Vec::new(),
            copies: 1,
            written: BTreeSet::new(),
        }
    }

    pub fn words(&self) -> usize {
        self.packer.words()
    }

    /// `rule`, at `position` in its list, with its first parameters set to `args`.
    pub fn program(mut self, position: usize, rule: &Rule, args: Vec<Value>) -> Program {
        self.copies = self.sizes.count_tuples(&rule.params[..args.len()]).min(MOST_COPIES / 16);
        let mut choices = Vec::new();
        for (at, param) in rule.params.iter().enumerate() {
            let term = args.get(at).map(|arg| Term::Const(*arg)).unwrap_or_else(|| {
                let cell = self.packer.cell(self.sizes, param.ty);
                choices.push(Choice { cell, values: self.sizes.values(param.ty) });
                Term::Cell(cell)
            });
            self.locals.push((param.id, term));
        }
        for input in &rule.inputs {
            let values = self.sizes.values(self.model[*input].ty);
            choices.extend(self.table(*input).iter().map(|&cell| Choice { cell, values: values.clone() }));
        }
        let mut body = self.block(&rule.body);
        self.clear_dead_cells(&mut body);

        let checks = body.iter().take_while(|op| matches!(op, Op::Require(_) | Op::Assert(_))).count();
        let guard: Vec<Op> = body.drain(..checks).collect();
        let filter = match guard.first() {
            Some(Op::Require(Term::All(parts))) => parts.first(),
            Some(Op::Require(test)) => Some(test),
            _ => None,
        };
        let filter = match filter {
            Some(Term::Match(bits)) if (bits.word as usize) < self.layout.words => *bits,
            _ => Bits { word: 0, mask: 0, value: 0 },
        };
        Program { rule: position, args, choices, filter, guard, body, words: self.words() }
    }

    /// Code that runs to its end exactly if `property` holds for all arguments.
    pub fn always(&mut self, property: &Property) -> Vec<Op> {
        let mut code = Vec::new();
        self.for_all(&property.params, &mut code, &mut |this, code| {
            this.statements(&property.prelude, code);
            Op::Require(this.term(&property.value)).append_to(code);
        });
        code
    }

    /// Code for `property` at arguments that the caller sets.
    pub fn at_choices(&mut self, property: &Property) -> (Vec<Choice>, Vec<Op>) {
        let choice = |param: &Local| {
            let cell = self.packer.cell(self.sizes, param.ty);
            self.locals.push((param.id, Term::Cell(cell)));
            Choice { cell, values: self.sizes.values(param.ty) }
        };
        let choices = property.params.iter().map(choice).collect();
        let mut code = Vec::new();
        self.statements(&property.prelude, &mut code);
        code.push(Op::Require(self.term(&property.value)));
        self.locals.clear();
        (choices, code)
    }

    /// Whether the cell of `var` at `key` is live.
    pub fn liveness(&mut self, var: VarId, key: &[Value]) -> Term {
        let var = &self.model[var];
        self.at(&var.keys, key, &var.live)
    }

    fn clear_dead_cells(&mut self, code: &mut Vec<Op>) {
        let mut sweep: Vec<[Bits; 2]> = Vec::new();
        for id in self.layout.vars.iter().copied() {
            let var = &self.model[id];
            let mut sources = var.live.vars_read();
            sources.insert(id);
            let is_written = |source: &VarId| {
                self.written.range((*source, None)..=(*source, Some(usize::MAX))).next().is_some()
            };
            if var.live.is_true() || !sources.iter().any(is_written) {
                continue;
            }
            for (at, key) in self.sizes.tuples(&var.keys).enumerate() {
                // A tag's keys are the first keys of its payloads.
                let touched = |source: &VarId| {
                    let keys = &self.model[*source].keys;
                    let position = self.sizes.position(keys, &key);
                    !var.keys.starts_with(keys)
                        || [None, position].iter().any(|at| self.written.contains(&(*source, *at)))
                };
                if sources.iter().any(touched) {
                    let clear = Op::set(self.layout.tables[id.0][at], Term::Const(var.ty.first()));
                    match (self.liveness(id, &key), clear) {
                        (Term::Match(live), Op::Put(zeros)) => sweep.push([live, zeros]),
                        (Term::All(parts), Op::Put(zeros))
                            if parts.iter().all(|part| part.as_match().is_some()) =>
                        {
                            sweep.extend(parts.iter().filter_map(|part| Some([part.as_match()?, zeros])));
                        }
                        (live, clear) => code.push(Op::If(live, Vec::new(), vec![clear])),
                    }
                }
            }
        }
        sweep.sort_by_key(|[live, zeros]| (live.word, zeros.word, live.mask, live.value));
        sweep.dedup_by(|[live, zeros], kept| *live == kept[0] && kept[1].absorb(*zeros));
        let words = |pair: &[Bits; 2]| pair.map(|bits| bits.word);
        let groups = sweep.chunk_by(|a, b| words(a) == words(b));
        let groups = groups.map(|pairs| Sweep { words: words(&pairs[0]), pairs: pairs.to_vec() });
        code.extend((!sweep.is_empty()).then(|| Op::Sweep(groups.collect())));
    }

    fn table(&mut self, var: VarId) -> Arc<[Cell]> {
        if self.model[var].kind == VarKind::State {
            return self.layout.tables[var.0].clone();
        }
        let fresh = || self.packer.table(self.model, self.sizes, var).into();
        self.scratch.entry(var).or_insert_with(fresh).clone()
    }

    fn with<T>(&mut self, local: Local, term: Term, f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        self.locals.push((local.id, term));
        let result = f(self);
        self.locals.truncate(outer);
        result
    }

    fn at(&mut self, locals: &[Local], values: &[Value], expr: &Expr) -> Term {
        let outer = self.locals.len();
        self.locals.extend(locals.iter().zip(values).map(|(local, value)| (local.id, Term::Const(*value))));
        let term = self.term(expr);
        self.locals.truncate(outer);
        term
    }

    /// Calls `f` with `local` at each of its values, or once with it in the cell that is returned.
    fn unroll(&mut self, local: Local, f: &mut dyn FnMut(&mut Self)) -> Option<Cell> {
        let copies = self.copies.saturating_mul(self.sizes.count(local.ty));
        if copies > MOST_COPIES {
            let cell = self.packer.cell(self.sizes, local.ty);
            self.with(local, Term::Cell(cell), f);
            return Some(cell);
        }
        let outer = std::mem::replace(&mut self.copies, copies);
        for value in self.sizes.values(local.ty) {
            self.with(local, Term::Const(value), &mut *f);
        }
        self.copies = outer;
        None
    }

    fn for_all(&mut self, locals: &[Local], code: &mut Vec<Op>, f: &mut dyn FnMut(&mut Self, &mut Vec<Op>)) {
        let Some((local, rest)) = locals.split_first() else { return f(self, code) };
        let mut body = Vec::new();
        match self.unroll(*local, &mut |this| this.for_all(rest, &mut body, f)) {
            Some(cell) => code.push(Op::For(cell, self.sizes.values(local.ty), body)),
            None => body.into_iter().for_each(|op| op.append_to(code)),
        }
    }

    fn term(&mut self, expr: &Expr) -> Term {
        let first = expr.ty().first();
        // A sort of one element is common, and a key of it then needs no lookup.
        if !self.effort.step() || self.sizes.count(expr.ty()) == 1 {
            return Term::Const(first);
        }
        let of_cell = |cell: Cell| match cell.holding(1) {
            Some(bits) if expr.ty() == Ty::Bool => Term::Match(bits),
            _ => Term::Cell(cell),
        };
        match expr.node() {
            Node::Const(value) => Term::Const(*value),
            Node::Any => Term::Const(first),
            Node::Local(local) => match self.locals.iter().rfind(|(id, _)| *id == local.id) {
                Some((_, Term::Cell(cell))) => of_cell(*cell),
                Some((_, term)) => term.clone(),
                None => Term::Const(first),
            },
            Node::Read(var, key) => {
                let place = self.place(*var, key);
                match self.position(*var, &place) {
                    Some(at) => of_cell(place.table[at]),
                    None => Term::Lookup(Box::new(place), first),
                }
            }
            Node::Not(inner) => self.term(inner).negated(),
            Node::And(parts) => Term::all(parts.iter().map(|part| self.term(part))),
            Node::Or(parts) => Term::any(parts.iter().map(|part| self.term(part))),
            Node::Ite(test, then, otherwise) => match self.term(test) {
                Term::Const(value) => self.term(if value != 0 { then } else { otherwise }),
                test => Term::ite(test, self.term(then), self.term(otherwise), expr.ty() == Ty::Bool),
            },
            Node::Eq(a, b) => Term::equal(self.term(a), self.term(b)),
            Node::Lt(a, b) => Term::less(self.term(a), self.term(b)),
            Node::Arith(op, a, b) => Term::arith(*op, self.term(a), self.term(b)),
            Node::Count(..) => unreachable!("the model is lowered first"),
            Node::Quantified(quantifier, bound, body) => {
                let polar =
                    |term: Term| if *quantifier == Quantifier::Forall { term } else { term.negated() };
                let mut parts = Vec::new();
                let cell = self.unroll(*bound, &mut |this| parts.push(polar(this.term(body))));
                let all = Term::all(parts);
                polar(match cell {
                    Some(cell) => Term::Forall(cell, self.sizes.values(bound.ty), Box::new(all)),
                    None => all,
                })
            }
        }
    }

    fn place(&mut self, var: VarId, key: &[Expr]) -> Place {
        let parts = key.iter().zip(&self.model[var].keys);
        let key = parts.map(|(part, local)| (self.term(part), self.sizes.values(local.ty))).collect();
        Place { table: self.table(var), key }
    }

    /// The position of `place` in its table, if its key is constant and in range.
    fn position(&self, var: VarId, place: &Place) -> Option<usize> {
        let key: Vec<Value> = place.key.iter().map(|(part, _)| part.as_const()).collect::<Option<_>>()?;
        self.sizes.position(&self.model[var].keys, &key)
    }

    fn block(&mut self, body: &[Stmt]) -> Vec<Op> {
        let outer = self.locals.len();
        let mut code = Vec::new();
        self.statements(body, &mut code);
        self.locals.truncate(outer);
        code
    }

    fn statements(&mut self, body: &[Stmt], code: &mut Vec<Op>) {
        let effort = self.effort;
        for stmt in body.iter().take_while(|_| effort.step()) {
            self.statement(stmt, code);
        }
    }

    fn statement(&mut self, stmt: &Stmt, code: &mut Vec<Op>) {
        match stmt {
            Stmt::Let(local, value) => {
                let mut term = self.term(value);
                if term.as_const().is_none() {
                    let cell = match value.ty() {
                        Ty::Int(..) => self.packer.wide(),
                        ty => self.packer.cell(self.sizes, ty),
                    };
                    code.push(Op::Set(cell, std::mem::replace(&mut term, Term::Cell(cell))));
                }
                self.locals.push((local.id, term));
            }
            Stmt::Pick(_) => unreachable!("the model is lowered first"),
            Stmt::Assign { value, .. } if *value.node() == Node::Any => {}
            Stmt::Assign { var, .. } if self.layout.marks.contains_key(var) => {
                code.push(Op::Mark(self.layout.marks[var]))
            }
            Stmt::Assign { var, key, value, .. } => {
                let term = self.term(value);
                self.check_range(*var, value, &term, code);
                let place = self.place(*var, key);
                let position = self.position(*var, &place);
                self.written.insert((*var, position));
                match position {
                    Some(at) => Op::set(place.table[at], term).append_to(code),
                    None => code.push(Op::Store(place, term)),
                }
            }
            Stmt::Fill { var, key, value, .. } => self.fill(*var, key, value, code),
            Stmt::If(test, then, otherwise) => match self.term(test) {
                Term::Const(value) => {
                    let taken = self.block(if value != 0 { then } else { otherwise });
                    taken.into_iter().for_each(|op| op.append_to(code));
                }
                test => Op::If(test, self.block(then), self.block(otherwise)).append_to(code),
            },
            Stmt::For { index, body, .. } => {
                self.for_all(&[*index], code, &mut |this, code| this.statements(body, code))
            }
            Stmt::While { test, body, span } => {
                code.push(Op::While(self.term(test), self.block(body), *span));
            }
            Stmt::Block(label, body) => code.push(Op::Block(label.0, self.block(body))),
            Stmt::Exit(label) => code.push(Op::Exit(label.0)),
            Stmt::Require(test) => Op::Require(self.term(test)).append_to(code),
            Stmt::Assert { test, .. } => Op::Assert(self.term(test)).append_to(code),
        }
    }

    fn fill(&mut self, var: VarId, key: &[Local], value: &Expr, code: &mut Vec<Op>) {
        self.written.insert((var, None));
        let table = self.table(var);
        // A value that reads the table must see it as it was, so the new one is built aside.
        let aside = value.vars_read().contains(&var).then(|| self.packer.table(self.model, self.sizes, var));
        let outer = self.copies;
        self.copies = outer.saturating_mul(table.len());
        for (at, cell) in self.sizes.tuples(&self.model[var].keys).zip(aside.as_deref().unwrap_or(&table)) {
            let term = self.at(key, &at, value);
            self.check_range(var, value, &term, code);
            Op::set(*cell, term).append_to(code);
        }
        self.copies = outer;
        code.extend(
            table.iter().zip(aside.into_iter().flatten()).map(|(to, from)| Op::Set(*to, Term::Cell(from))),
        );
    }

    fn check_range(&self, var: VarId, value: &Expr, term: &Term, code: &mut Vec<Op>) {
        let ty = self.model[var].ty;
        if !ty.contains(value.ty()) {
            let Range { start, end } = self.sizes.values(ty);
            let below = Term::less(term.clone(), Term::Const(start));
            Op::Assert(Term::all([below.negated(), Term::less(term.clone(), Term::Const(end))]))
                .append_to(code);
        }
    }
}
