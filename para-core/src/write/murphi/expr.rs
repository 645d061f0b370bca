//! Expressions in Murphi. The IR's are total, so whatever would be an error there is tested for first:
//! an undefined element, a key out of range, a division by zero.

use itertools::Itertools;

use crate::ir::{Arith, Expr, Local, Model, Node, Quantifier, Sizes, Ty, Value, VarId, VarKind};
use crate::write::names::Names;

#[derive(Clone)]
pub(super) struct Printer<'a> {
    pub model: &'a Model,
    pub sizes: &'a Sizes,
    pub names: Names,
    /// Otherwise every sort is a subrange, as ordered ones always are.
    pub has_scalarsets: bool,
    /// The names of the locals that can be undefined.
    pub undefinable: Vec<String>,
}

/// A text, and whether it needs no parentheses as an operand of `&` and `|`.
type Text = (String, bool);

impl Printer<'_> {
    pub fn is_scalarset(&self, ty: Ty) -> bool {
        self.has_scalarsets && ty.sort().is_some_and(|sort| !self.model[sort].ordered)
    }

    pub fn ty(&self, ty: Ty) -> String {
        match ty {
            Ty::Bool => "boolean".to_owned(),
            Ty::Enum(id, _) => self.names.enumeration(id).to_owned(),
            Ty::Int(low, high) => format!("{low}..{high}"),
            Ty::Nat => unreachable!("the model is lowered first"),
            Ty::Sort(sort) => self.names.sort(sort).to_owned(),
        }
    }

    pub fn table(&self, var: VarId) -> String {
        let keys = self.model[var].keys.iter().map(|key| format!("array [{}] of ", self.ty(key.ty)));
        format!("{}{}", keys.format(""), self.ty(self.model[var].ty))
    }

    /// Brings `locals` into scope, and gives their declarations.
    pub fn bind(&mut self, locals: &[Local]) -> Vec<String> {
        locals
            .iter()
            .map(|local| format!("{} : {}", self.names.bind(self.model, *local), self.ty(local.ty)))
            .collect()
    }

    fn constant(&self, ty: Ty, value: Value) -> String {
        match ty {
            Ty::Bool => (value != 0).to_string(),
            Ty::Enum(id, _) => self.names.variant(id, value).to_owned(),
            _ if value < 0 => format!("({value})"),
            _ => value.to_string(),
        }
    }

    /// An expression that `put` prints as the `Value` of `expr`, and nothing else.
    pub fn as_number(&mut self, expr: &Expr) -> String {
        let term = self.operand(expr);
        match expr.ty() {
            Ty::Int(..) | Ty::Sort(_) => format!("{term} + 0"),
            ty => {
                let case = |value| format!("({term} = {} ? {value} : 0)", self.constant(ty, value));
                self.sizes.values(ty).map(case).join(" + ")
            }
        }
    }

    /// The conditions under which `term` is an element, tested in order; none if it always is.
    pub fn defined(&mut self, term: &Expr) -> Vec<String> {
        if !self.is_scalarset(term.ty()) {
            return Vec::new();
        }
        match term.node() {
            Node::Local(local) => {
                let name = self.names.local(*local).to_owned();
                self.undefinable
                    .contains(&name)
                    .then(|| format!("!isundefined({name})"))
                    .into_iter()
                    .collect()
            }
            Node::Read(var, _) => {
                let mut conditions = self.has_place(term);
                if self.model[*var].kind == VarKind::Temp || !self.model[*var].live.is_true() {
                    conditions.push(format!("!isundefined({})", self.place(term)));
                }
                conditions
            }
            Node::Ite(test, a, b) => match [a, b].map(|branch| self.defined(branch).join(" & ")) {
                [a, b] if a.is_empty() && b.is_empty() => Vec::new(),
                branches => {
                    let [a, b] = branches.map(|text| if text.is_empty() { "true".to_owned() } else { text });
                    vec![format!("({} ? ({a}) : ({b}))", self.operand(test))]
                }
            },
            _ => vec!["false".to_owned()],
        }
    }

    /// The conditions under which the key of `read` is made of elements.
    pub fn has_place(&mut self, read: &Expr) -> Vec<String> {
        read.node().children().flat_map(|part| self.defined(part)).collect()
    }

    /// The designator of a read.
    pub fn place(&mut self, read: &Expr) -> String {
        let Node::Read(var, key) = read.node() else { return self.term(read) };
        let own = self.model[*var].keys.iter();
        let clamp = |(part, own): (&Expr, &Local)| {
            Expr::ite(part.fits(own.ty), part.clone(), Expr::constant(own.ty, own.ty.first()))
        };
        let key = key.iter().zip(own).map(clamp).map(|part| format!("[{}]", self.term(&part))).join("");
        format!("{}{key}", self.names.var(*var))
    }

    /// With a line for each conjunct.
    pub fn conjunction(&mut self, expr: &Expr) -> String {
        match expr.node() {
            Node::And(parts) => self.joined(parts, " &\n  "),
            _ => self.term(expr),
        }
    }

    pub fn term(&mut self, expr: &Expr) -> String {
        self.text(expr).0
    }

    fn operand(&mut self, expr: &Expr) -> String {
        match expr.node() {
            Node::Const(_) | Node::Local(_) | Node::Read(..) | Node::Ite(..) => self.term(expr),
            _ => format!("({})", self.term(expr)),
        }
    }

    fn joined(&mut self, parts: &[Expr], separator: &str) -> String {
        let tight = |(text, is_tight): Text| if is_tight { text } else { format!("({text})") };
        parts.iter().map(|part| tight(self.text(part))).join(separator)
    }

    /// Nothing depends on a dead cell, so a comparison with one may as well be false.
    fn comparison(&mut self, a: &Expr, symbol: &str, b: &Expr) -> Text {
        let mut parts = [self.defined(a), self.defined(b)].concat();
        if parts.iter().any(|part| part == "false") {
            return ("false".to_owned(), true);
        }
        parts.push(format!("{} {symbol} {}", self.operand(a), self.operand(b)));
        (parts.join(" & "), parts.len() == 1)
    }

    fn text(&mut self, expr: &Expr) -> Text {
        let first = self.constant(expr.ty(), expr.ty().first());
        let text = match expr.node() {
            Node::Const(value) => self.constant(expr.ty(), *value),
            Node::Any => first,
            Node::Local(local) => self.names.local(*local).to_owned(),
            Node::Read(..) => match self.has_place(expr) {
                tests if tests.is_empty() || self.is_scalarset(expr.ty()) => self.place(expr),
                tests if tests.iter().any(|test| test == "false") => first,
                tests => format!("(({}) ? {} : {first})", tests.join(" & "), self.place(expr)),
            },
            Node::Not(inner) => match inner.node() {
                Node::Eq(a, b) if self.defined(a).is_empty() && self.defined(b).is_empty() => {
                    return self.comparison(a, "!=", b);
                }
                Node::Lt(a, b) => return self.comparison(a, ">=", b),
                _ => format!("!{}", self.operand(inner)),
            },
            Node::And(parts) => return (self.joined(parts, " & "), false),
            Node::Or(parts) => return (self.joined(parts, " | "), false),
            Node::Ite(test, a, b) => {
                format!("({} ? {} : {})", self.operand(test), self.operand(a), self.operand(b))
            }
            Node::Eq(a, b) => return self.comparison(a, "=", b),
            Node::Lt(a, b) => return self.comparison(a, "<", b),
            Node::Arith(op, a, b) => self.arithmetic(*op, a, b),
            Node::Count(..) => unreachable!("the model is lowered first"),
            Node::Quantified(quantifier, bound, body) => {
                let word = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                let text = format!("{word} {} do {} end", self.bind(&[*bound])[0], self.term(body));
                self.names.unbind(1);
                text
            }
        };
        (text, true)
    }

    fn arithmetic(&mut self, op: Arith, a: &Expr, b: &Expr) -> String {
        let (symbol, is_void) = match op {
            Arith::Add => ("+", Expr::bool(false)),
            Arith::Sub => ("-", Expr::bool(false)),
            Arith::Monus | Arith::Min => return self.term(&Expr::by_cases(op, a, b)),
            Arith::Mul => ("*", Expr::bool(false)),
            Arith::Div => ("/", Expr::equal(b.clone(), Expr::int(0))),
            Arith::Rem => ("%", Expr::equal(b.clone(), Expr::int(0))),
        };
        let text = format!("{} {symbol} {}", self.operand(a), self.operand(b));
        match is_void.as_const() {
            Some(0) => text,
            Some(_) => "0".to_owned(),
            None => format!("{} ? 0 : ({text})", self.operand(&is_void)),
        }
    }
}
