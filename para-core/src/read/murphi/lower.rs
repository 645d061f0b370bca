//! The state of a lowering: names in scope, and the statements emitted so far.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Name, Routine, Term};
use super::multiset::{Index, Wear};
use super::open::Open;
use super::place::Place;
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::{Expr, Label, Local, Mark, Model, Node, Rule, Shape, SortId, Span, Stmt, Ty, Value, VarId};
use crate::read::flaw::{Flaw, Meter, Reading};
use crate::read::{Dialect, LoadOptions};

/// A line and a column: names a declaration in both lowerings.
pub type Position = (u32, u32);

pub fn position(span: Span) -> Position {
    (span.line, span.column)
}

/// What is decided before a lowering.
#[derive(Default)]
pub struct Plan {
    pub dialect: Option<Dialect>,
    /// The top-level constants that the options' sizes change.
    pub constants: FxHashMap<String, Value>,
    /// The cells that can be undefined, by declaration and number. If not yet known, all can.
    pub undefinable: Option<FxHashSet<(Position, usize)>>,
    /// The unions whose values all come from their one scalarset.
    pub plain_unions: FxHashSet<Position>,
    /// The positions in `Lowering::globals` of the arbitrary constants, once known.
    pub arbitrary: Option<BTreeSet<usize>>,
    /// The `assume`s that read what a rule changes.
    pub assumed: FxHashSet<Position>,
    /// The depth to which each recursive routine is expanded.
    pub depths: FxHashMap<Position, usize>,
    /// The `cover` statements, those of routines that are never called included.
    pub marks: Vec<Mark>,
}

#[derive(Clone)]
pub enum Binding<'a> {
    Type(Type<'a>),
    /// With the constants that it is computed from, itself included, and its value at any size.
    Constant(Expr, Vec<&'a str>, Option<Rc<Open>>),
    /// A parameter or an alias of a value, and whether it is defined.
    Value(Scalar, Expr),
    Place(Place<'a>),
    Index(Index<'a>),
    Routine(&'a Routine<'a>),
}

pub type Scope<'a> = FxHashMap<&'a str, Binding<'a>>;

/// A top-level variable.
pub struct Global<'a> {
    pub name: Name<'a>,
    pub place: Place<'a>,
    pub is_read: bool,
    /// Or tested by `isundefined`, which shows that it is meant to start undefined.
    pub is_assigned: bool,
}

/// Where `return` goes.
#[derive(Clone)]
pub struct Return<'a> {
    pub label: Label,
    pub result: Option<Place<'a>>,
}

pub struct Lowering<'a> {
    pub model: Model,
    pub options: &'a LoadOptions,
    pub plan: &'a Plan,
    pub meter: Meter,
    pub top: Scope<'a>,
    /// The scopes inside the rule or routine at hand, innermost last.
    pub scopes: Vec<Scope<'a>>,
    pub out: Vec<Stmt>,
    pub returns: Option<Return<'a>>,
    /// The routines being expanded.
    pub calls: Vec<&'a str>,
    pub depths: FxHashMap<Position, usize>,
    /// The recursive calls that were not expanded.
    pub cuts: usize,
    /// The `choose`s around the rule at hand.
    pub chosen: Vec<Index<'a>>,
    pub wear: Wear,
    /// The indices of the loops and quantifiers around what is being lowered.
    pub loops: Vec<Local>,
    /// Holds the parameters that the body of the rule at hand has added: slots of pools.
    pub hidden: Rule,
    /// Where a count was last compared with the capacity of a pool.
    pub room_test: Option<Span>,
    /// What ends each rule, to discard the states that break an `assume`.
    pub assumptions: Vec<Stmt>,
    pub marks: FxHashMap<Position, VarId>,
    pub globals: Vec<Global<'a>>,
    /// The cell that each `defined` flag belongs to.
    pub flags: BTreeMap<VarId, (Position, usize)>,
    /// Enums, scalarsets and unions, so that a routine's own are declared once.
    pub declared: FxHashMap<Position, Type<'a>>,
    /// The unions that have one scalarset, each with its enums, unless something ranges over them.
    pub narrow_unions: FxHashMap<Position, Vec<Ty>>,
    pub enums_used: FxHashSet<Ty>,
    /// The subranges that the options made sorts.
    pub parameters: BTreeSet<SortId>,
    /// The scalarsets that the options made enums.
    pub fixed: FxHashSet<Ty>,
    /// Where each enum and scalarset stands in the file.
    pub order: FxHashMap<Ty, Position>,
    /// What defines each top-level constant that the options leave alone.
    pub definitions: FxHashMap<&'a str, &'a Term<'a>>,
    /// The constant that holds a sort's first element, where `clear` needs one.
    pub firsts: BTreeMap<SortId, VarId>,
    /// Collects the constants that a constant expression mentions.
    pub mentioned: Option<Vec<&'a str>>,
    /// Each constant that a sort's size depends on.
    pub sizing: Vec<(&'a str, SortId)>,
    /// The first use of each constant in a subrange's bound (`false`), and in an expression (`true`).
    pub uses: BTreeMap<(&'a str, bool), Span>,
    /// The constants that the capacity of a multiset is computed from.
    pub capacities: FxHashSet<&'a str>,
    labels: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(model: Model, options: &'a LoadOptions, plan: &'a Plan) -> Self {
        Lowering {
            model,
            options,
            plan,
            meter: options.meter(),
            top: Scope::default(),
            scopes: Vec::new(),
            out: Vec::new(),
            returns: None,
            calls: Vec::new(),
            depths: plan.depths.clone(),
            cuts: 0,
            chosen: Vec::new(),
            wear: Wear::Intact,
            loops: Vec::new(),
            hidden: Rule::default(),
            room_test: None,
            assumptions: Vec::new(),
            marks: FxHashMap::default(),
            globals: Vec::new(),
            flags: BTreeMap::new(),
            declared: FxHashMap::default(),
            narrow_unions: FxHashMap::default(),
            enums_used: FxHashSet::default(),
            parameters: BTreeSet::new(),
            fixed: FxHashSet::default(),
            order: FxHashMap::default(),
            definitions: FxHashMap::default(),
            firsts: BTreeMap::new(),
            mentioned: None,
            sizing: Vec::new(),
            uses: BTreeMap::new(),
            capacities: FxHashSet::default(),
            labels: 0,
        }
    }

    pub fn bind(&mut self, name: Name<'a>, binding: Binding<'a>) -> Reading<()> {
        match self.scopes.last_mut().unwrap_or(&mut self.top).insert(name.text, binding) {
            Some(_) => Err(Flaw::invalid(name.span, format!("`{}` is declared twice", name.text))),
            None => self.meter.spend(1, name.span),
        }
    }

    pub fn look_up(&self, name: &str, span: Span) -> Reading<&Binding<'a>> {
        let scopes = || self.scopes.iter().rev().chain([&self.top]);
        scopes().find_map(|scope| scope.get(name)).ok_or_else(|| {
            let similar =
                scopes().flat_map(Scope::keys).filter(|known| known.eq_ignore_ascii_case(name)).min();
            let hint = similar.map(|known| format!("; did you mean `{known}`?")).unwrap_or_default();
            Flaw::invalid(span, format!("`{name}` is not declared{hint}"))
        })
    }

    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Reading<T>) -> Reading<T> {
        self.scopes.push(Scope::default());
        let result = lower(self);
        self.scopes.pop();
        result
    }

    /// Gives the statements that `lower` emits, instead of emitting them.
    pub fn capture<T>(&mut self, lower: impl FnOnce(&mut Self) -> Reading<T>) -> Reading<(Vec<Stmt>, T)> {
        let outer = std::mem::take(&mut self.out);
        let result = lower(self);
        let inner = std::mem::replace(&mut self.out, outer);
        Ok((inner, result?))
    }

    /// Lowers what is evaluated after `earlier`, which keep their values whatever it writes.
    pub fn after<T>(
        &mut self,
        earlier: Vec<&mut Expr>,
        lower: impl FnOnce(&mut Self) -> Reading<T>,
    ) -> Reading<T> {
        let (stmts, result) = self.capture(lower)?;
        if !only_asserts(&stmts) {
            self.pin(earlier);
        }
        self.out.extend(stmts);
        Ok(result)
    }

    /// Replaces each expression by a name for the value that it has now.
    pub fn pin(&mut self, exprs: Vec<&mut Expr>) {
        for expr in exprs {
            if !matches!(expr.node(), Node::Const(_) | Node::Any | Node::Local(_)) {
                let local = self.model.add_local("v", expr.ty());
                self.out.push(Stmt::Let(local, std::mem::replace(expr, local.into())));
            }
        }
    }

    pub fn check(&mut self, test: Expr, span: Span, message: impl FnOnce(&Self) -> String) {
        if !test.is_true() {
            self.out.push(Stmt::Assert { test, message: message(self), span });
        }
    }

    /// Emits `stmts` to run only if `when` holds, which they must not change. `results` are values at
    /// their end, and are rewritten to be read from here.
    pub fn only_if(
        &mut self,
        when: &Expr,
        mut stmts: Vec<Stmt>,
        results: Vec<&mut Expr>,
        span: Span,
    ) -> Reading<()> {
        if only_asserts(&stmts) {
            self.meter.spend(stmts.len(), span)?;
            for stmt in stmts {
                if let Stmt::Assert { test, message, span } = stmt {
                    self.check(Expr::implies(when.clone(), test), span, |_| message);
                }
            }
            return Ok(());
        }
        for result in results.into_iter().filter(|result| result.as_const().is_none()) {
            let var = self.temporary("value", Expr::any(result.ty()), result.ty(), span);
            let value = std::mem::replace(result, self.model.cell(var));
            stmts.push(Stmt::Assign { var, key: Vec::new(), value, span });
        }
        self.out.push(Stmt::If(when.clone(), stmts, Vec::new()));
        Ok(())
    }

    pub fn temporary(&mut self, name: &str, value: Expr, ty: Ty, span: Span) -> VarId {
        let var = self.model.add_temp(name, &Shape::Scalar(ty))[0];
        self.out.push(Stmt::Fill { var, key: Vec::new(), value, span });
        var
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }
}

pub fn only_asserts(stmts: &[Stmt]) -> bool {
    stmts.iter().all(|stmt| matches!(stmt, Stmt::Assert { .. }))
}
