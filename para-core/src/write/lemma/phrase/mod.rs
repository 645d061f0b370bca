//! From a formula over flat tables to a term over the user's own places.

mod numbers;
mod payload;
mod sequences;

use itertools::Itertools;

use self::numbers::{Width, Widths, widths};
use super::calls::Calls;
use super::names::{Names, identifier};
use super::place::{Case, Places, Step};
use super::prepare::{SAME, prepared};
use super::syntax::Syntax;
use super::term::{Relation, Term};
use crate::ir::{Arith, Expr, Language, Local, Model, Node, Quantifier, Shape, Ty, VarId};
use crate::transition::System;
use crate::write::value::{compound, primitive, scalar};

pub struct Phraser<'a> {
    model: &'a Model,
    pub syntax: Syntax,
    calls: Calls<'a>,
    places: Places<'a>,
    names: Names<'a>,
    variables: Vec<(Local, String)>,
    patterns: Vec<Pattern>,
    widths: Widths,
    /// The variables of the open counts that run over the values of a map, each with the name of the value.
    values: Vec<(Local, String)>,
    /// An identifier for the formula, and the Murphi functions that its counts call.
    pub owner: String,
    pub functions: Vec<String>,
}

/// An open `matches!`.
struct Pattern {
    case: Case,
    /// The name of each field, and whether the guard has used it.
    fields: Vec<(String, bool)>,
}

impl<'a> Phraser<'a> {
    pub fn new(model: &'a Model, system: &'a System) -> Self {
        Phraser {
            model,
            syntax: if model.language == Language::Rust { Syntax::Rust } else { Syntax::Murphi },
            calls: Calls::new(model, system),
            places: Places::new(model),
            names: Names::new(model),
            variables: Vec::new(),
            patterns: Vec::new(),
            widths: Widths::default(),
            values: Vec::new(),
            owner: "lemma".to_owned(),
            functions: Vec::new(),
        }
    }

    /// The name and type of each free variable of `body`, those of `params` first, and its term.
    pub fn phrase(&mut self, params: &[Local], body: &Expr) -> (Vec<(String, String)>, Term) {
        let body = prepared(&self.places, &self.calls.fold(body));
        self.widths = widths(&self.places, &body);
        let free: Vec<Local> =
            params.iter().chain(body.free()).copied().filter(|l| body.mentions(*l)).unique().collect();
        (self.declare(&free), self.formula(&body))
    }

    /// Brings `outer` into scope under the user's names, and then `bound`, whose names and types it gives.
    #[cfg(feature = "verify")]
    pub fn enter(&mut self, outer: &[Local], bound: &[Local]) -> Vec<(String, String)> {
        self.variables.extend(outer.iter().map(|local| (*local, self.model.local_name(*local).to_owned())));
        self.declare(bound)
    }

    /// A formula or a number whose variables are in scope.
    #[cfg(feature = "verify")]
    pub fn line(&mut self, expr: &Expr) -> String {
        let term = match expr.ty() {
            Ty::Bool => self.formula(&prepared(&self.places, &self.calls.fold(expr))),
            _ => self.value(expr),
        };
        self.syntax.line(&term)
    }

    fn in_scope(&self, name: &str) -> bool {
        self.variables.iter().any(|(_, taken)| taken == name)
            || self.patterns.iter().flat_map(|pattern| &pattern.fields).any(|(taken, _)| taken == name)
    }

    fn declare(&mut self, locals: &[Local]) -> Vec<(String, String)> {
        let declare = |local: &Local| {
            let several =
                locals.iter().filter(|other| self.type_of(**other) == self.type_of(*local)).count() > 1;
            let is_index = self.widths.get(&local.id) == Some(&Width::Usize) && local.ty == Ty::Nat;
            let stem = if is_index { "i".to_owned() } else { self.names.stem(local.ty) };
            let name = self.names.fresh(&stem, several, |name| self.in_scope(name));
            self.variables.push((*local, name.clone()));
            (name, self.type_of(*local))
        };
        locals.iter().map(declare).collect()
    }

    /// `expr` is in negation normal form.
    fn formula(&mut self, expr: &Expr) -> Term {
        match expr.node() {
            Node::And(parts) => Term::all(self.conjunction(parts)),
            Node::Or(_) => Term::not_all(self.conjunction((!expr.clone()).negation_normal().conjuncts())),
            Node::Quantified(quantifier, ..) => self.quantified(*quantifier, expr),
            Node::Not(atom) => !self.formula(atom),
            Node::Ite(..) => self.value(expr),
            _ => match self.unmatched(expr).into_iter().next() {
                Some(case) if self.syntax == Syntax::Rust => self.matching(case, std::slice::from_ref(expr)),
                _ => self.atom(expr),
            },
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, mut body: &Expr) -> Term {
        let mut bound = Vec::new();
        while let Node::Quantified(inner, local, rest) = body.node()
            && *inner == quantifier
        {
            bound.push(*local);
            body = rest;
        }
        match (quantifier, body.node()) {
            (Quantifier::Forall, Node::Not(member)) => self.inhabited(&bound, member).map(|term| !term),
            (Quantifier::Exists, _) => self.inhabited(&bound, body),
            _ => None,
        }
        .unwrap_or_else(|| {
            let outer = self.variables.len();
            let term = Term::Quantified(quantifier, self.declare(&bound), Box::new(self.formula(body)));
            self.variables.truncate(outer);
            term
        })
    }

    /// `!set.is_empty()`, if `member` asks whether a set contains just the tuple `bound`.
    fn inhabited(&mut self, bound: &[Local], member: &Expr) -> Option<Term> {
        let empty = Term::Text(format!("{}.is_empty()", self.whole_set(bound, member)?));
        Some(Term::test(!empty.clone(), empty))
    }

    fn atom(&mut self, expr: &Expr) -> Term {
        if let Some(case) = self.places.tested(expr) {
            return self.tag_test(&case);
        }
        if let Some(term) = self.bound(expr) {
            return term;
        }
        match expr.node() {
            Node::Eq(a, b) => {
                let (a, b) = match self.whole_sides(a, b) {
                    [Some(a), Some(b)] => (self.whole(&a), self.whole(&b)),
                    [Some(case), None] => (self.whole(&case), self.wrapped(&case, b)),
                    [None, Some(case)] => (self.whole(&case), self.wrapped(&case, a)),
                    _ if a.vars_read().is_empty() && !b.vars_read().is_empty() => self.operands(b, a),
                    _ => self.operands(a, b),
                };
                Term::compare(Relation::Equal, a, b)
            }
            Node::Lt(a, b) => {
                let (a, b) = self.operands(a, b);
                Term::compare(Relation::Less, a, b)
            }
            Node::Read(SAME, tags) => {
                Term::compare(Relation::Equal, self.value(&tags[0]), self.value(&tags[1]))
            }
            _ => self.value(expr),
        }
    }

    /// An operand of any type.
    fn term(&mut self, expr: &Expr) -> Term {
        if expr.ty() == Ty::Bool { self.formula(&expr.negation_normal()) } else { self.value(expr) }
    }

    /// The sides of a comparison. The IR's integers neither overflow nor differ in type; Rust's do.
    fn operands(&mut self, a: &Expr, b: &Expr) -> (Term, Term) {
        if let Some(width) = self.common_width(&[a, b]) {
            return (self.natural(a, width), self.natural(b, width));
        }
        let alike = a.ty() == b.ty() || a.as_const().or(b.as_const()).is_some();
        if alike && is_leaf(a) && is_leaf(b) {
            (self.term(a), self.term(b))
        } else {
            (self.widened(a), self.widened(b))
        }
    }

    /// An operand that in Rust is an `i32`, if it is of a narrower integer type.
    fn widened(&mut self, expr: &Expr) -> Term {
        let term = self.term(expr);
        if self.syntax != Syntax::Rust || !matches!(expr.ty(), Ty::Int(..)) || !is_leaf(expr) {
            return term;
        }
        match (&term, primitive(expr.ty())) {
            (Term::Number(_), _) | (_, Some("i32" | "u32")) => term,
            (_, Some(_)) => Term::Text(format!("i32::from({})", self.syntax.line(&term))),
            (_, None) => Term::Text(format!("{}.get()", self.syntax.line(&term))),
        }
    }

    /// `expr` as a key, an argument or a payload of type `ty`.
    fn text(&mut self, expr: &Expr, ty: Ty) -> String {
        if let Some(width) = self.common_width(&[expr]).filter(|_| ty.is_number()) {
            let term = self.natural(expr, width);
            let text = self.syntax.line(&term);
            return match (self.syntax, ty, primitive(ty)) {
                (Syntax::Murphi, ..) | (_, Ty::Nat, _) => text,
                (.., Some(primitive)) => format!("({text}) as {primitive}"),
                (.., None) => format!("Int::new(({text}) as i32)"),
            };
        }
        let is_literal = expr.as_const().is_some();
        let fits = !matches!(ty, Ty::Int(..)) || (expr.ty() == ty && is_leaf(expr) && !is_literal);
        let term = if fits { self.term(expr) } else { self.widened(expr) };
        let text = self.syntax.line(&term);
        match primitive(ty) {
            _ if fits || self.syntax != Syntax::Rust => text,
            Some(_) if is_literal => text,
            Some(primitive) => format!("({text}) as {primitive}"),
            None => format!("Int::new({text})"),
        }
    }

    fn value(&mut self, expr: &Expr) -> Term {
        match expr.node() {
            Node::Const(value) if matches!(expr.ty(), Ty::Int(..)) => Term::Number(*value),
            Node::Const(value) => Term::Constant(scalar(self.model, expr.ty(), *value)),
            Node::Local(local) => {
                let name = self.variables.iter().rfind(|(other, _)| other.id == local.id);
                Term::Variable(name.map_or(self.model.local_name(*local), |(_, name)| name).to_owned())
            }
            Node::Read(var, key) => Term::Text(self.place(*var, key)),
            Node::Count(bound, body) => self.count(bound, body),
            Node::Arith(..) | Node::Ite(..) if expr.ty() == Ty::Nat => {
                self.natural(expr, self.common_width(&[expr]).unwrap_or(Width::U64))
            }
            Node::Arith(op, a, b) => Term::Arith(*op, Box::new(self.widened(a)), Box::new(self.widened(b))),
            Node::Ite(test, a, b) => {
                let [test, a, b] = [test, a, b].map(|part| Box::new(self.widened(part)));
                Term::If(test, a, b)
            }
            _ => Term::Text("_".to_owned()),
        }
    }

    fn place(&mut self, var: VarId, key: &[Expr]) -> String {
        if let Some(definition) = self.calls.definition(var) {
            let state = self.syntax.pick(Some("s".to_owned()), None);
            let mut args = state
                .into_iter()
                .chain(key.iter().zip(&definition.params).map(|(arg, param)| self.text(arg, param.ty)));
            return format!("{}({})", identifier(&definition.name), args.join(", "));
        }
        match self.places.path(var).to_vec() {
            path if path.is_empty() => {
                let key: String =
                    key.iter().map(|part| format!("[{}]", self.text(part, part.ty()))).collect();
                format!("{}{key}", self.model[var].name)
            }
            path => self.follow(&path, key),
        }
    }

    fn follow(&mut self, path: &[Step], key: &[Expr]) -> String {
        let mut text = self.syntax.pick("s", "").to_owned();
        let mut rest = key.iter();
        for step in path {
            match (*step, self.syntax) {
                (Step::Field(name), Syntax::Rust) => text = format!("{text}.{}", identifier(name)),
                (Step::Field(name), _) if text.is_empty() => name.clone_into(&mut text),
                (Step::Field(name), _) => text = format!("{text}.{name}"),
                (Step::Member(shape, is_std), Syntax::Rust) => {
                    text = format!(
                        "{text}.contains({}{})",
                        if is_std { "&" } else { "" },
                        self.borrowable(shape, &mut rest, is_std)
                    );
                }
                (Step::Entry(shape), _) => {
                    text = format!("{text}.get(&{}).cloned()", self.borrowable(shape, &mut rest, true))
                }
                (Step::Position(length), _) => {
                    let is_last = |index: &Expr| matches!(index.node(), Node::Arith(Arith::Monus, own, one) if one.as_const() == Some(1) && matches!(own.node(), Node::Read(var, at) if Some(*var) == length && key.starts_with(at)));
                    let index = match rest.as_slice().first().is_some_and(is_last) {
                        true => rest.next().map(|_| format!("{text}.len() - 1")).unwrap_or_default(),
                        false => self.key(&Shape::usize(), &mut rest),
                    };
                    text = format!("{text}[{index}]");
                }
                (Step::Length(_), _) => text += ".len()",
                (Step::Index(_), _) if self.value_at(rest.as_slice()).is_some() => {
                    let stars = if std::ptr::eq(step, &path[path.len() - 1]) { "**" } else { "" };
                    text = format!("{stars}{}", self.value_at(rest.as_slice()).unwrap_or_default());
                    rest.next();
                }
                (Step::Index(shape) | Step::Member(shape, _), _) => {
                    text = format!("{text}[{}]", self.key(shape, &mut rest));
                }
                (Step::Payload { tag, variant, field }, _) => {
                    if let Some(at) = self.pattern(&self.places.case(tag, variant, key)) {
                        let (name, used) = &mut self.patterns[at].fields[field];
                        *used = true;
                        text.clone_from(name);
                    }
                }
            }
        }
        text
    }

    /// A key, in brackets if it is `borrowed` and needs them.
    fn borrowable(&mut self, shape: &Shape, leaves: &mut std::slice::Iter<Expr>, borrowed: bool) -> String {
        let is_sum = !matches!(shape, Shape::Record { .. })
            && leaves.as_slice().first().is_some_and(|leaf| !is_leaf(leaf));
        let key = self.key(shape, leaves);
        if borrowed && is_sum { format!("({key})") } else { key }
    }

    fn key(&mut self, shape: &Shape, leaves: &mut std::slice::Iter<Expr>) -> String {
        match shape {
            Shape::Record { name, fields } => {
                compound(name, fields, fields.iter().map(|field| self.key(&field.shape, leaves)).collect())
            }
            _ if shape.scalars() == [Ty::Nat] => {
                let term = leaves.next().map(|leaf| self.natural(leaf, Width::of(*shape == Shape::usize())));
                term.map(|term| self.syntax.line(&term)).unwrap_or_default()
            }
            _ => leaves.zip(shape.scalars()).take(1).map(|(leaf, ty)| self.text(leaf, ty)).collect(),
        }
    }
}

fn is_leaf(expr: &Expr) -> bool {
    !matches!(expr.node(), Node::Arith(..) | Node::Ite(..))
}
