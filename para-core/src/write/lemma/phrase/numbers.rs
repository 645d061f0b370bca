//! Naturals and counts. The IR has one kind of natural; Rust has `u64` and `usize`, which do not mix.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Phraser;
use crate::ir::{Arith, Expr, Local, Node, Ty, Value};
use crate::write::lemma::place::{Places, Step};
use crate::write::lemma::syntax::Syntax;
use crate::write::lemma::term::Term;
use crate::write::value::{primitive, type_name};

/// A difference of sizes of sorts that is not negative up to this size is taken never to be.
const SIZES: Value = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    U64,
    Usize,
}

impl Width {
    pub fn name(self) -> &'static str {
        if self == Width::Usize { "usize" } else { "u64" }
    }

    pub fn of(is_usize: bool) -> Width {
        if is_usize { Width::Usize } else { Width::U64 }
    }
}

/// The Rust type of each variable that is a natural, by its id: that of a place where it is used.
pub type Widths = FxHashMap<usize, Width>;

/// The operands of the sums and choices that `number` is made of.
fn operands(number: &Expr) -> Vec<&Expr> {
    match number.node() {
        Node::Arith(_, a, b) | Node::Ite(_, a, b) => [operands(a), operands(b)].concat(),
        _ => vec![number],
    }
}

fn width(places: &Places, widths: &Widths, number: &Expr) -> Option<Width> {
    operands(number).into_iter().filter(|operand| operand.ty() == Ty::Nat).find_map(|operand| {
        match operand.node() {
            Node::Read(var, _) => Some(Width::of(places.is_usize(*var))),
            Node::Local(local) => widths.get(&local.id).copied(),
            _ => Some(Width::Usize),
        }
    })
}

pub fn widths(places: &Places, formula: &Expr) -> Widths {
    fn give(widths: &mut Widths, number: &Expr, width: Option<Width>) {
        for (operand, width) in operands(number).into_iter().cartesian_product(width) {
            if let Node::Local(local) = operand.node() {
                widths.entry(local.id).or_insert(width);
            }
        }
    }
    let mut widths = Widths::default();
    formula.visit(&mut |part| {
        if let Node::Read(var, key) = part.node() {
            let own = key.iter().zip(places.usize_keys(*var));
            own.for_each(|(part, is_usize)| give(&mut widths, part, Some(Width::of(is_usize))));
        }
    });
    for _ in 0..2 {
        formula.visit(&mut |part| {
            if let Node::Eq(a, b) | Node::Lt(a, b) = part.node() {
                let found = width(places, &widths, a).or(width(places, &widths, b));
                [a, b].into_iter().for_each(|side| give(&mut widths, side, found));
            }
        });
    }
    widths
}

/// Whether `a - b` cannot go below zero, as `n - 1` cannot for the size of a sort.
fn is_safe(a: &Expr, b: &Expr) -> bool {
    fn at(number: &Expr, size: Value) -> Expr {
        match number.node() {
            Node::Count(_, body) if body.is_true() => Expr::int(size),
            _ => number.map_children(|child| at(child, size)),
        }
    }
    (1..=SIZES).all(|size| Expr::at_most(at(b, size), at(a, size)).is_true())
}

impl Phraser<'_> {
    pub(super) fn type_of(&self, local: Local) -> String {
        match self.widths.get(&local.id).filter(|_| local.ty == Ty::Nat) {
            Some(width) => width.name().to_owned(),
            None => type_name(self.model, local.ty),
        }
    }

    /// The type in which numbers that stand together are written, if one of them has a natural in it.
    pub(super) fn common_width(&self, numbers: &[&Expr]) -> Option<Width> {
        let has_natural = |number: &&Expr| operands(number).iter().any(|operand| operand.ty() == Ty::Nat);
        let found = numbers.iter().find_map(|number| width(&self.places, &self.widths, number));
        numbers.iter().any(has_natural).then(|| found.unwrap_or(Width::U64))
    }

    pub(super) fn natural(&mut self, number: &Expr, wanted: Width) -> Term {
        let is_rust = self.syntax == Syntax::Rust;
        match number.node() {
            Node::Const(value) => Term::Number(*value),
            Node::Any => Term::Number(0),
            Node::Arith(op, a, b) => {
                let op = if *op == Arith::Monus && is_safe(a, b) { Arith::Sub } else { *op };
                let left = match (a.as_const(), op) {
                    (Some(value), Arith::Monus | Arith::Min) if is_rust => {
                        Term::Text(format!("{value}_{}", wanted.name()))
                    }
                    _ => self.natural(a, wanted),
                };
                Term::Arith(op, Box::new(left), Box::new(self.natural(b, wanted)))
            }
            Node::Ite(test, a, b) => Term::If(
                Box::new(self.term(test)),
                Box::new(self.natural(a, wanted)),
                Box::new(self.natural(b, wanted)),
            ),
            _ => {
                let term = self.value(number);
                let own = width(&self.places, &self.widths, number)
                    .or((number.ty() == Ty::Nat).then_some(Width::U64));
                if own == Some(wanted) || !is_rust {
                    return term;
                }
                let get = if own.is_none() && primitive(number.ty()).is_none() { ".get()" } else { "" };
                Term::Text(format!("({}{get} as {})", self.syntax.line(&term), wanted.name()))
            }
        }
    }

    pub(super) fn count(&mut self, bound: &[Local], body: &Expr) -> Term {
        if let Some(set) = self.whole_set(bound, body) {
            return Term::Text(format!("{set}.len()"));
        }
        if let ([local], Syntax::Rust) = (bound, self.syntax)
            && local.ty != Ty::Nat
            && let Some(map) = self.mapped_by(*local, body)
        {
            let name = self.names.fresh("x", false, |name| self.in_scope(name));
            self.variables.push((*local, name.clone()));
            self.values.push((*local, name.clone()));
            let test = self.term(body);
            self.values.pop();
            self.variables.pop();
            return Term::Text(format!(
                "{map}.values().filter(|{name}| {}).count()",
                self.syntax.line(&test)
            ));
        }
        let limit = |part: &Expr| match (part.node(), bound) {
            (Node::Lt(own, limit), [only]) if only.ty == Ty::Nat && *own == (*only).into() => {
                Some(limit.clone())
            }
            _ => None,
        };
        let limited = body.conjuncts().iter().find_map(|part| Some((part, limit(part)?)));
        let all = match &limited {
            Some((_, limit)) => {
                let limit = self.natural(limit, self.widths.get(&bound[0].id).copied().unwrap_or(Width::U64));
                format!("(0..{})", self.syntax.line(&limit))
            }
            None if bound.len() == 1 => format!("{}::all()", self.type_of(bound[0])),
            None => format!("<({})>::all()", bound.iter().map(|local| self.type_of(*local)).join(", ")),
        };
        let rest = body.conjuncts().iter().filter(|part| limited.as_ref().is_none_or(|(own, _)| own != part));
        let (rest, outer) = (Expr::and(rest.cloned()), self.variables.len());
        let declared = self.declare(bound);
        let test = self.term(&rest);
        self.variables.truncate(outer);
        let (test, mut names) = (self.syntax.line(&test), declared.iter().map(|(name, _)| name));
        Term::Text(match self.syntax {
            Syntax::Rust if rest.is_true() => format!("{all}.count()"),
            Syntax::Rust if bound.len() == 1 => format!("{all}.filter(|&{}| {test}).count()", names.join("")),
            Syntax::Rust => format!("{all}.filter(|&({})| {test}).count()", names.join(", ")),
            Syntax::Murphi => self.counting_function(bound, body, &declared, &test),
        })
    }

    /// Murphi counts with a loop, so the count becomes a call of a function that stands before the lemma.
    fn counting_function(
        &mut self,
        bound: &[Local],
        body: &Expr,
        declared: &[(String, String)],
        test: &str,
    ) -> String {
        let size = |local: &Local| {
            let name = local.ty.sort().and_then(|sort| self.model.size_name(sort));
            name.map_or_else(|| self.model.sizes().count(local.ty).to_string(), str::to_owned)
        };
        let most = bound.iter().map(size).join(" * ");
        if body.is_true() {
            return most;
        }
        let free = self.variables.iter().filter(|(local, _)| body.mentions(*local) && !bound.contains(local));
        let (params, args): (Vec<String>, Vec<String>) =
            free.map(|(local, name)| (format!("{name} : {}", self.type_of(*local)), name.clone())).unzip();
        let name = format!("{}_count{}", self.owner, self.functions.len() + 1);
        let sum = self.names.fresh("total", false, |name| self.in_scope(name));
        let heads = declared.iter().map(|(name, ty)| format!("for {name} : {ty} do ")).join("");
        self.functions.push(format!(
            "function {name}({}) : 0..{most};\nvar {sum} : 0..{most};\nbegin\n    {sum} := 0;\n    \
             {heads}if {test} then {sum} := {sum} + 1; end;{}\n    return {sum};\nend;",
            params.join("; "),
            " end;".repeat(bound.len()),
        ));
        format!("{name}({})", args.join(", "))
    }

    /// The set of which `member` asks whether it contains just the tuple `bound`.
    pub(super) fn whole_set(&mut self, bound: &[Local], member: &Expr) -> Option<String> {
        let Node::Read(var, key) = member.node() else { return None };
        let path = self.places.path(*var).to_vec();
        let (Step::Member(shape, _) | Step::Entry(shape), path) = path.split_last()? else { return None };
        let (outer, own) = key.split_at(key.len().checked_sub(shape.scalars().len())?);
        let plain = self.syntax == Syntax::Rust
            && self.places.is_whole_table(*var)
            && own.len() == bound.len()
            && bound.iter().all(|l| own.contains(&Expr::local(*l)) && !outer.iter().any(|k| k.mentions(*l)))
            && self.unmatched(member).is_empty();
        plain.then(|| self.follow(path, outer))
    }
}
