//! Checks that a model keeps the rules of the IR, and the limits that make recursion over it safe.
//!
//! A front end that breaks a rule has a bug, and the error says so. A limit is the user's to meet.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Arith, Expr, Field, Label, Language, Local, Model, Node, Pick, Property, Rule, Span, Stmt, Ty, Value,
    VarId, VarKind,
};

/// How deep an expression may nest.
pub const EXPR_DEPTH_LIMIT: usize = 256;
/// How deep statements may nest.
pub const STMT_DEPTH_LIMIT: usize = 128;
/// The magnitude of an integer.
pub const INTEGER_LIMIT: Value = u32::MAX as Value;
/// The magnitude of an intermediate result in a Murphi model, whose arithmetic does not overflow.
pub const WIDE_INTEGER_LIMIT: Value = 1 << 62;
/// The statements and expression nodes of a model, with nothing shared.
const SIZE_LIMIT: usize = 8_000_000;
/// The cells of one variable, when each sort has one element.
const TABLE_LIMIT: usize = 1 << 24;
/// The parameters of one rule or property.
const PARAM_LIMIT: usize = 256;

/// How the cause of a front end's bug begins.
pub const MALFORMED: &str = "internal error: the model was lowered wrongly";

/// Why a model is refused.
#[derive(Debug)]
pub struct Defect {
    pub span: Span,
    pub cause: String,
}

type Checked = Result<(), Defect>;

/// The nodes of `expr` written out as a tree, counted no further than `limit`.
pub fn tree_size(expr: &Expr, limit: usize) -> usize {
    let mut size = 0;
    let mut stack = vec![expr];
    while let Some(expr) = stack.pop().filter(|_| size < limit) {
        size += 1;
        stack.extend(expr.node().children());
    }
    size
}

pub fn check(model: &Model) -> Checked {
    let mut checker = Checker {
        model,
        span: Span::default(),
        size: 0,
        scope: FxHashMap::default(),
        labels: Vec::new(),
        inputs: FxHashSet::default(),
        in_property: false,
    };
    checker.declarations()?;
    model.inits.iter().chain(&model.rules).try_for_each(|rule| checker.rule(rule))?;
    model.properties().try_for_each(|property| checker.property(property))?;
    let written = model.written_vars();
    model.axioms.iter().try_for_each(|axiom| check_axiom(model, axiom, &written))
}

fn check_axiom(model: &Model, axiom: &Property, written: &BTreeSet<VarId>) -> Checked {
    let mut read = axiom.value.vars_read();
    Stmt::visit(&axiom.prelude, &mut |stmt| read.extend(stmt.exprs().into_iter().flat_map(Expr::vars_read)));
    match read.into_iter().find(|var| written.contains(var) && model[*var].kind == VarKind::State) {
        Some(var) => {
            let (axiom_name, name) = (&axiom.name, &model[var].name);
            let cause = format!(
                "the axiom `{axiom_name}` reads `{name}`, which a rule changes; an axiom may speak only of constants"
            );
            Err(Defect { span: axiom.span, cause })
        }
        None => Ok(()),
    }
}

struct Checker<'a> {
    model: &'a Model,
    /// The nearest place known.
    span: Span,
    size: usize,
    /// For each id, the types of the binders in scope, innermost last.
    scope: FxHashMap<usize, Vec<Ty>>,
    labels: Vec<Label>,
    inputs: FxHashSet<VarId>,
    in_property: bool,
}

impl Checker<'_> {
    fn require(&self, holds: bool, rule: &str) -> Checked {
        if holds { Ok(()) } else { Err(Defect { span: self.span, cause: format!("{MALFORMED}: {rule}") }) }
    }

    fn limit(&self, value: usize, limit: usize, what: &str) -> Checked {
        if value <= limit {
            return Ok(());
        }
        Err(Defect { span: self.span, cause: format!("{what} passes the limit of {limit}") })
    }

    fn count_one(&mut self) -> Checked {
        self.size += 1;
        self.limit(self.size, SIZE_LIMIT, "the number of terms, with calls expanded,")
    }

    fn ty(&self, ty: Ty) -> Checked {
        let limit = if self.model.language == Language::Murphi { WIDE_INTEGER_LIMIT } else { INTEGER_LIMIT };
        match ty {
            Ty::Bool | Ty::Nat => Ok(()),
            Ty::Sort(sort) => self.require(sort.0 < self.model.sorts.len(), "a sort is declared"),
            Ty::Enum(id, count) => {
                let declared = self.model.enums.get(id.0).map(|declared| declared.variants.len());
                self.require(
                    count > 0 && declared == Some(count as usize),
                    "an enum is declared, and not empty",
                )
            }
            Ty::Int(low, high) if low < -limit || high > limit => {
                let advice = if self.model.language == Language::Rust { "; use `u64`" } else { "" };
                Err(Defect {
                    span: self.span,
                    cause: format!("an integer can pass the limit of 32 bits{advice}"),
                })
            }
            Ty::Int(low, high) => self.require(low <= high, "a range is not empty"),
        }
    }

    fn declarations(&mut self) -> Checked {
        let model = self.model;
        self.require(model.sorts.iter().all(|sort| sort.size > 0), "a sort is not empty")?;
        for var in &model.vars {
            self.ty(var.ty)?;
            self.with(&var.keys, |this| this.typed(&var.live, Ty::Bool))?;
            let counts = var.keys.iter().filter_map(|key| key.ty.fixed_values());
            let cells = counts.fold(1, |cells: usize, values| {
                cells.saturating_mul(values.end.abs_diff(values.start) as usize)
            });
            if cells > TABLE_LIMIT {
                self.limit(cells, TABLE_LIMIT, &format!("the number of cells of `{}`", var.name))?;
            }
        }
        let state = model.state_vars().map(|var| self.leaf(var));
        self.require(leaves(&model.layout).eq(state), "the layout's leaves are the state")
    }

    fn leaf(&self, var: VarId) -> (Vec<Ty>, Ty) {
        (self.model[var].keys.iter().map(|key| key.ty).collect(), self.model[var].ty)
    }

    fn rule(&mut self, rule: &Rule) -> Checked {
        (self.span, self.in_property) = (rule.span, false);
        self.limit(rule.params.len(), PARAM_LIMIT, "the number of parameters")?;
        let is_input = |var: &VarId| self.model.vars.get(var.0).is_some_and(|var| var.kind == VarKind::Input);
        self.require(rule.inputs.iter().all(is_input), "a rule's inputs are inputs")?;
        let (scalars, tables): (Vec<_>, Vec<_>) =
            leaves(&rule.signature).partition(|(keys, _)| keys.is_empty());
        let agree = scalars.iter().map(|(_, ty)| *ty).eq(rule.params.iter().map(|param| param.ty))
            && tables.into_iter().eq(rule.inputs.iter().map(|var| self.leaf(*var)));
        self.require(agree, "a signature's leaves are the parameters and inputs")?;
        self.inputs = rule.inputs.iter().copied().collect();
        self.with(&rule.params, |this| this.body(&rule.body, 0, None))
    }

    fn property(&mut self, property: &Property) -> Checked {
        (self.span, self.in_property) = (property.span, true);
        self.limit(property.params.len(), PARAM_LIMIT, "the number of parameters")?;
        self.inputs.clear();
        self.with(&property.params, |this| this.body(&property.prelude, 0, Some(&property.value)))
    }

    fn bind(&mut self, local: Local) -> Checked {
        self.scope.entry(local.id).or_default().push(local.ty);
        self.ty(local.ty)
    }

    fn unbind(&mut self, local: &Local) {
        self.scope.entry(local.id).or_default().pop();
    }

    fn with(&mut self, locals: &[Local], check: impl FnOnce(&mut Self) -> Checked) -> Checked {
        locals.iter().try_for_each(|local| self.bind(*local))?;
        check(self)?;
        locals.iter().for_each(|local| self.unbind(local));
        Ok(())
    }

    /// `last` is a formula in the scope at the end of `body`.
    fn body(&mut self, body: &[Stmt], depth: usize, last: Option<&Expr>) -> Checked {
        self.limit(depth, STMT_DEPTH_LIMIT, "the nesting of statements, with calls expanded,")?;
        body.iter().try_for_each(|stmt| self.stmt(stmt, depth + 1))?;
        last.map_or(Ok(()), |formula| self.typed(formula, Ty::Bool))?;
        for stmt in body {
            if let Stmt::Let(..) | Stmt::Pick(_) = stmt {
                stmt.binders().iter().for_each(|local| self.unbind(local));
            }
        }
        Ok(())
    }

    fn stmt(&mut self, stmt: &Stmt, depth: usize) -> Checked {
        if let Stmt::Assign { span, .. }
        | Stmt::Fill { span, .. }
        | Stmt::For { span, .. }
        | Stmt::While { span, .. }
        | Stmt::Pick(Pick { span, .. })
        | Stmt::Assert { span, .. } = stmt
        {
            self.span = *span;
        }
        self.count_one()?;
        match stmt {
            Stmt::Let(local, value) => self.typed(value, local.ty).and_then(|()| self.bind(*local)),
            Stmt::Pick(Pick { bound, test, key, .. }) => {
                bound.iter().try_for_each(|local| self.bind(*local))?;
                self.require(key.iter().all(|part| self.is_ordered(part.ty())), "a pick's key is ordered")?;
                key.iter().try_for_each(|part| self.typed(part, part.ty()))?;
                self.typed(test, Ty::Bool)
            }
            Stmt::Assign { var, key, value, .. } => {
                key.iter().try_for_each(|part| self.typed(part, part.ty()))?;
                self.write(*var, key.iter().map(Expr::ty), value)
            }
            Stmt::Fill { var, key, value, .. } => {
                let mut own = self.model.vars.iter().skip(var.0).take(1).flat_map(|var| &var.keys).zip(key);
                let agree = own.all(|(own, key)| (own.ty == Ty::Nat) == (key.ty == Ty::Nat));
                self.require(agree, "a fill's key is a natural where its variable's is")?;
                self.with(key, |this| this.write(*var, key.iter().map(|local| local.ty), value))
            }
            Stmt::If(test, then, otherwise) => {
                self.typed(test, Ty::Bool)?;
                self.body(then, depth, None).and_then(|()| self.body(otherwise, depth, None))
            }
            Stmt::For { index, body, .. } => self.with(&[*index], |this| this.body(body, depth, None)),
            Stmt::While { test, body, .. } => {
                self.typed(test, Ty::Bool).and_then(|()| self.body(body, depth, None))
            }
            Stmt::Block(label, body) => {
                self.labels.push(*label);
                self.body(body, depth, None)?;
                self.labels.pop();
                Ok(())
            }
            Stmt::Exit(label) => self.require(self.labels.contains(label), "an exit is inside its block"),
            Stmt::Require(test) => {
                self.require(!self.in_property, "a property has no guard")?;
                self.typed(test, Ty::Bool)
            }
            Stmt::Assert { test, .. } => self.typed(test, Ty::Bool),
        }
    }

    fn write(&mut self, var: VarId, key: impl ExactSizeIterator<Item = Ty>, value: &Expr) -> Checked {
        self.cell(var, key)?;
        let kind = self.model[var].kind;
        let may_write = kind == VarKind::Temp || (kind == VarKind::State && !self.in_property);
        self.require(may_write, "nothing writes an input, and no property writes the state")?;
        self.typed(value, self.model[var].ty)
    }

    fn cell(&self, id: VarId, key: impl ExactSizeIterator<Item = Ty>) -> Checked {
        let Some(var) = self.model.vars.get(id.0) else {
            return self.require(false, "a variable is declared");
        };
        self.require(
            var.kind != VarKind::Input || self.inputs.contains(&id),
            "only its rule reads an input",
        )?;
        let fits = key.len() == var.keys.len() && key.zip(&var.keys).all(|(ty, own)| may_stand(ty, own.ty));
        self.require(fits, "a key has the types of its variable's keys")
    }

    fn typed(&mut self, expr: &Expr, ty: Ty) -> Checked {
        self.limit(expr.depth(), EXPR_DEPTH_LIMIT, "the nesting of an expression, with calls expanded,")?;
        self.require(may_stand(expr.ty(), ty), "an expression has the type that its place needs")?;
        let in_scope =
            |local: &Local| self.scope.get(&local.id).and_then(|types| types.last()) == Some(&local.ty);
        self.require(expr.free().iter().all(in_scope), "a local is in scope")?;
        let mut stack = vec![expr];
        while let Some(expr) = stack.pop() {
            self.count_one()?;
            self.node(expr)?;
            stack.extend(expr.node().children());
        }
        Ok(())
    }

    fn node(&self, expr: &Expr) -> Checked {
        self.ty(expr.ty())?;
        let all_are = |ty| expr.node().children().all(|child| alike(child.ty(), ty));
        let well_typed = match expr.node() {
            Node::Const(value) => expr.ty().fixed_values().is_some_and(|values| values.contains(value)),
            Node::Any | Node::Local(_) => true,
            Node::Read(var, key) => {
                self.cell(*var, key.iter().map(Expr::ty))?;
                self.model[*var].ty == expr.ty()
            }
            Node::Not(_) | Node::And(_) | Node::Or(_) => all_are(Ty::Bool),
            Node::Quantified(..) | Node::Count(..) => {
                expr.node().binders().iter().try_for_each(|bound| self.ty(bound.ty))?;
                all_are(Ty::Bool)
            }
            Node::Ite(test, then, otherwise) => test.ty() == Ty::Bool && alike(then.ty(), otherwise.ty()),
            Node::Eq(a, _) => all_are(a.ty()),
            Node::Lt(a, _) => all_are(a.ty()) && self.is_ordered(a.ty()),
            Node::Arith(op, a, b) => self.linear(*op, a, b).map(|()| all_are(Ty::Nat))?,
        };
        self.require(well_typed, "an operator has operands of its types")
    }

    fn is_ordered(&self, ty: Ty) -> bool {
        ty.is_number() || ty.sort().and_then(|sort| self.model.sorts.get(sort.0)).is_some_and(|s| s.ordered)
    }

    fn linear(&self, op: Arith, a: &Expr, b: &Expr) -> Checked {
        let is_linear = match op {
            Arith::Add | Arith::Sub | Arith::Monus | Arith::Min => true,
            Arith::Mul => a.as_const().or(b.as_const()).is_some(),
            Arith::Div | Arith::Rem => b.as_const().is_some(),
        };
        if is_linear || (a.ty() != Ty::Nat && b.ty() != Ty::Nat) {
            return Ok(());
        }
        let cause = "a number without a top can be multiplied and divided only by a constant";
        Err(Defect { span: self.span, cause: cause.to_owned() })
    }
}

fn leaves(fields: &[Field]) -> impl Iterator<Item = (Vec<Ty>, Ty)> {
    fields.iter().flat_map(|field| field.shape.leaves())
}

/// Whether the types are the same, or both are of numbers.
fn alike(a: Ty, b: Ty) -> bool {
    a == b || (a.is_number() && b.is_number())
}

/// Whether an expression of type `ty` may stand in a place of type `place`.
fn may_stand(ty: Ty, place: Ty) -> bool {
    alike(ty, place) && (ty != Ty::Nat || place == Ty::Nat)
}
