//! Ivy's formulas. Its precedences differ between versions, so all but the plainest are spelled out.

use itertools::Itertools;

use crate::ir::{Arith, Expr, Local, Model, Node, Quantifier, Ty, Value, VarId};
use crate::write::names::Names;

/// How tightly a text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Loose,
    Or,
    And,
    Comparison,
    Atom,
}

#[derive(Clone)]
pub(super) struct Printer<'a> {
    pub model: &'a Model,
    pub names: Names,
    /// The type that is interpreted as the integers.
    pub integers: String,
    /// For each sort, its order if it has one.
    pub orders: Vec<Option<String>>,
    /// For each sort, the element that stands for `Any`.
    pub anys: Vec<String>,
    /// The quantified variables in scope.
    variables: Vec<Local>,
}

/// The variables of the quantifiers of one kind with which `expr` begins, and what follows them.
pub(super) fn block(expr: &Expr) -> Option<(Quantifier, Vec<Local>, &Expr)> {
    let Node::Quantified(kind, ..) = expr.node() else { return None };
    let (mut bound, mut body) = (Vec::new(), expr);
    while let Node::Quantified(quantifier, local, inner) = body.node()
        && quantifier == kind
    {
        bound.push(*local);
        body = inner;
    }
    Some((*kind, bound, body))
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model, mut names: Names) -> Self {
        let integers = names.fresh("num");
        let orders =
            model.sorts.iter().map(|s| s.ordered.then(|| names.fresh(&format!("{}_le", s.name)))).collect();
        let anys = model.sorts.iter().map(|sort| names.fresh(&format!("any_{}", sort.name))).collect();
        Printer { model, names, integers, orders, anys, variables: Vec::new() }
    }

    pub fn ty(&self, ty: Ty) -> &str {
        match ty {
            Ty::Bool => "bool",
            Ty::Enum(id, _) => self.names.enumeration(id),
            Ty::Int(..) | Ty::Nat => &self.integers,
            Ty::Sort(sort) => self.names.sort(sort),
        }
    }

    /// Runs `f` with `locals` as logical variables. It is given their declarations.
    pub fn with_variables<T>(&mut self, locals: &[Local], f: impl FnOnce(&mut Self, String) -> T) -> T {
        let declare =
            |local: &Local| format!("{}:{}", self.names.bind_capital(self.model, *local), self.ty(local.ty));
        let declarations = locals.iter().map(declare).join(", ");
        self.variables.extend(locals);
        let result = f(self, declarations);
        self.variables.truncate(self.variables.len() - locals.len());
        self.names.unbind(locals.len());
        result
    }

    /// `f(K:node):data`, or without the type of a relation's values unless `typed`.
    pub fn signature(&mut self, var: VarId, typed: bool) -> String {
        let name = self.names.declare(self.model, var);
        let var = &self.model[var];
        let keys = self
            .with_variables(&var.keys, |_, keys| if keys.is_empty() { keys } else { format!("({keys})") });
        if typed { format!("{name}{keys}:{}", self.ty(var.ty)) } else { format!("{name}{keys}") }
    }

    /// That the integers among `terms` lie within their types.
    pub fn ranges(&mut self, terms: impl IntoIterator<Item = Expr>) -> Vec<String> {
        let range = |term: Expr| {
            let (low, high) = term.ty().bounds()?;
            let term = self.at(&term, Level::Atom);
            let top = high.map(|high| format!(" & {term} <= {}", self.numeral(high)));
            Some(format!("{term} >= {}{}", self.numeral(low), top.unwrap_or_default()))
        };
        terms.into_iter().filter_map(range).collect()
    }

    /// That each cell of `var` lies within its type, if that is a range.
    pub fn table_range(&mut self, var: VarId) -> Option<String> {
        let keys = &self.model[var].keys;
        self.with_variables(keys, |this, declarations| {
            let range = this.ranges([this.model.cell(var)]).pop()?;
            let premises = this.ranges(keys.iter().map(|key| (*key).into()));
            let body =
                if premises.is_empty() { range } else { format!("{} -> {range}", premises.join(" & ")) };
            Some(if keys.is_empty() { body } else { format!("forall {declarations}. {body}") })
        })
    }

    fn numeral(&self, value: Value) -> String {
        if value < 0 {
            format!("((0:{}) - {})", self.integers, value.unsigned_abs())
        } else {
            value.to_string()
        }
    }

    pub fn formula(&mut self, expr: &Expr) -> String {
        self.at(expr, Level::Loose)
    }

    fn at(&mut self, expr: &Expr, wanted: Level) -> String {
        let (text, level) = self.text(expr);
        if level < wanted { format!("({text})") } else { text }
    }

    fn joined(&mut self, parts: &[Expr], separator: &str) -> String {
        parts.iter().map(|part| self.at(part, Level::Comparison)).join(separator)
    }

    fn text(&mut self, expr: &Expr) -> (String, Level) {
        match expr.node() {
            Node::Const(value) => (self.constant(expr.ty(), *value), Level::Atom),
            Node::Any => (self.constant(expr.ty(), expr.ty().first()), Level::Atom),
            Node::Local(local) => (self.names.local(*local).to_owned(), Level::Atom),
            Node::Read(var, key) if key.is_empty() => (self.names.var(*var).to_owned(), Level::Atom),
            Node::Read(var, key) => {
                let key = self.joined(key, ", ");
                (format!("{}({key})", self.names.var(*var)), Level::Atom)
            }
            Node::Not(inner) => match inner.node() {
                Node::Eq(a, b) if a.ty() != Ty::Bool => self.equation(a, "~=", b),
                Node::Lt(a, b) => (self.at_most(b, a), Level::Comparison),
                _ => (format!("~{}", self.at(inner, Level::Atom)), Level::Comparison),
            },
            Node::And(parts) => (self.joined(parts, " & "), Level::And),
            Node::Or(parts) => self.disjunction(parts),
            Node::Ite(test, a, b) => {
                let (a, test, b) = (self.branch(a), self.at(test, Level::Atom), self.branch(b));
                (format!("{a} if {test} else {b}"), Level::Loose)
            }
            Node::Eq(a, b) if a.ty() == Ty::Bool => {
                (format!("{} <-> {}", self.at(a, Level::Atom), self.at(b, Level::Atom)), Level::Loose)
            }
            Node::Eq(a, b) => self.equation(a, "=", b),
            Node::Lt(a, b) if a.ty().sort().is_some() => {
                (format!("~{}", self.at_most(b, a)), Level::Comparison)
            }
            Node::Lt(a, b) => (self.binary(a, "<", b), Level::Comparison),
            Node::Arith(op, a, b) => {
                let symbol = match op {
                    Arith::Add => "+",
                    Arith::Sub => "-",
                    Arith::Mul => "*",
                    Arith::Div => "/",
                    Arith::Monus | Arith::Min => {
                        let (less, difference) = (self.binary(a, "<", b), self.binary(a, "-", b));
                        let (then, otherwise) = match op {
                            Arith::Min => (self.branch(a), self.branch(b)),
                            _ => (self.branch(&Expr::int(0)), format!("({difference})")),
                        };
                        return (format!("{then} if ({less}) else {otherwise}"), Level::Loose);
                    }
                    // Only in a lemma that is shown alone.
                    Arith::Rem => {
                        let times =
                            Expr::arith(Arith::Mul, b.clone(), Expr::arith(Arith::Div, a.clone(), b.clone()));
                        return (self.binary(a, "-", &times), Level::Comparison);
                    }
                };
                (self.binary(a, symbol, b), Level::Comparison)
            }
            // Only in a lemma that is shown alone.
            Node::Count(bound, body) => {
                let text = self
                    .with_variables(bound, |this, bound| format!("count({bound}. {})", this.formula(body)));
                (text, Level::Atom)
            }
            Node::Quantified(..) => (self.quantified(expr), Level::Loose),
        }
    }

    fn constant(&self, ty: Ty, value: Value) -> String {
        match ty {
            Ty::Bool => (value != 0).to_string(),
            Ty::Enum(id, _) => self.names.variant(id, value).to_owned(),
            Ty::Int(..) | Ty::Nat => self.numeral(value),
            Ty::Sort(sort) => self.anys[sort.0].clone(),
        }
    }

    /// Ivy cannot infer the type of a numeral from another numeral.
    fn branch(&mut self, expr: &Expr) -> String {
        match (expr.as_const(), expr.ty()) {
            (Some(value @ 0..), Ty::Int(..)) => format!("({value}:{})", self.integers),
            _ => self.at(expr, Level::Atom),
        }
    }

    fn binary(&mut self, a: &Expr, symbol: &str, b: &Expr) -> String {
        format!("{} {symbol} {}", self.at(a, Level::Atom), self.at(b, Level::Atom))
    }

    /// Ivy's check of the fragment links all equations that have the same left side, so a ground term
    /// stands on the right.
    fn equation(&mut self, a: &Expr, symbol: &str, b: &Expr) -> (String, Level) {
        let is_open = |term: &Expr| self.variables.iter().any(|variable| term.mentions(*variable));
        let (a, b) = if is_open(b) && !is_open(a) { (b, a) } else { (a, b) };
        (self.binary(a, symbol, b), Level::Comparison)
    }

    fn at_most(&mut self, a: &Expr, b: &Expr) -> String {
        match a.ty().sort().and_then(|sort| self.orders[sort.0].clone()) {
            Some(order) => format!("{order}({}, {})", self.at(a, Level::Atom), self.at(b, Level::Atom)),
            None => self.binary(a, "<=", b),
        }
    }

    /// With the negated operands as premises.
    fn disjunction(&mut self, parts: &[Expr]) -> (String, Level) {
        let (negated, conclusions): (Vec<Expr>, Vec<Expr>) =
            parts.iter().cloned().partition(|part| matches!(part.node(), Node::Not(_)));
        let premise = Expr::and(negated.into_iter().map(|part| !part));
        if premise.is_true() {
            (self.joined(parts, " | "), Level::Or)
        } else if conclusions.is_empty() {
            (format!("~{}", self.at(&premise, Level::Atom)), Level::Comparison)
        } else {
            let (premise, conclusion) =
                (self.at(&premise, Level::And), self.at(&Expr::or(conclusions), Level::Or));
            (format!("{premise} -> {conclusion}"), Level::Loose)
        }
    }

    fn quantified(&mut self, expr: &Expr) -> String {
        let Some((quantifier, bound, body)) = block(expr) else { return self.formula(expr) };
        let (word, connective) =
            if quantifier == Quantifier::Forall { ("forall", "->") } else { ("exists", "&") };
        self.with_variables(&bound, |this, declarations| {
            let ranges = this.ranges(bound.iter().map(|local| (*local).into())).join(" & ");
            match body.node() {
                _ if !ranges.is_empty() => {
                    format!("{word} {declarations}. {ranges} {connective} {}", this.at(body, Level::And))
                }
                Node::Ite(..) => format!("{word} {declarations}. {}", this.at(body, Level::Atom)),
                _ => format!("{word} {declarations}. {}", this.formula(body)),
            }
        })
    }
}
