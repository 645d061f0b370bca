//! Lemmas for a model that was read from Ivy, in that model's own symbols.

use itertools::Itertools;

use super::lemma::Calls;
use crate::ir::{Expr, Local, Model, Node, Quantifier, Ty};
use crate::transition::{Formula, System};

/// The model's text, and after it each lemma as an `invariant`.
pub fn proof(model: &Model, source: &str, system: &System, lemmas: &[Formula]) -> String {
    if lemmas.is_empty() {
        return source.to_owned();
    }
    let gap = if source.ends_with('\n') { "\n" } else { "\n\n" };
    let lemmas = lemmas.iter().map(|lemma| invariant(model, system, lemma)).join("\n");
    format!(
        "{source}{gap}# Lemmas found by paraverify. With them, the invariants above are inductive.\n{lemmas}\n"
    )
}

pub fn invariant(model: &Model, system: &System, lemma: &Formula) -> String {
    let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut label: String =
        lemma.name.chars().map(|c| if is_part(c) { c.to_ascii_lowercase() } else { '_' }).collect();
    let words = || model.source.iter().flat_map(|source| source.split(|c| !is_part(c)));
    while words().any(|word| word == label) {
        label.push('_');
    }
    let calls = Calls::new(model, system);
    let formula = Expr::forall(&lemma.params, calls.fold(&lemma.body));
    format!("invariant [{label}] {}", Printer { model, calls, scope: Vec::new() }.loose(&formula))
}

struct Printer<'a> {
    model: &'a Model,
    calls: Calls<'a>,
    scope: Vec<(Local, String)>,
}

impl Printer<'_> {
    fn sort(&self, ty: Ty) -> &str {
        match ty {
            Ty::Sort(sort) => &self.model[sort].name,
            Ty::Enum(id, _) => &self.model[id].name,
            _ => "bool",
        }
    }

    /// Without parentheses around the whole.
    fn loose(&mut self, expr: &Expr) -> String {
        match expr.node() {
            Node::Quantified(quantifier, ..) => self.quantified(*quantifier, expr),
            Node::And(parts) => self.operands(parts, " & "),
            Node::Or(parts) => {
                let (negative, positive): (Vec<Expr>, Vec<Expr>) =
                    parts.iter().cloned().partition(is_premise);
                let premises: Vec<Expr> = negative.into_iter().map(|part| !part).collect();
                match (self.operands(&premises, " & "), self.operands(&positive, " | ")) {
                    (none, conclusions) if none.is_empty() => conclusions,
                    (premises, none) if none.is_empty() => format!("~({premises})"),
                    (premises, conclusions) => format!("{premises} -> {conclusions}"),
                }
            }
            Node::Eq(a, b) => self.infix(a, if a.ty() == Ty::Bool { "<->" } else { "=" }, b),
            Node::Not(inner) => match inner.node() {
                Node::Eq(a, b) if a.ty() != Ty::Bool => self.infix(a, "~=", b),
                _ => format!("~{}", self.tight(inner)),
            },
            Node::Ite(test, then, otherwise) => {
                format!("{} if {} else {}", self.tight(then), self.tight(test), self.tight(otherwise))
            }
            _ => self.tight(expr),
        }
    }

    fn infix(&mut self, a: &Expr, operator: &str, b: &Expr) -> String {
        format!("{} {operator} {}", self.tight(a), self.tight(b))
    }

    fn operands(&mut self, parts: &[Expr], separator: &str) -> String {
        let operand = |part: &Expr| match part.node() {
            Node::Not(_) => self.loose(part),
            Node::Eq(a, _) if a.ty() != Ty::Bool => self.loose(part),
            _ => self.tight(part),
        };
        parts.iter().map(operand).join(separator)
    }

    /// Can stand as an operand of anything.
    fn tight(&mut self, expr: &Expr) -> String {
        match (expr.node(), expr.ty()) {
            (Node::Const(value), Ty::Enum(id, _)) => self.model[id].variants[*value as usize].clone(),
            (Node::Const(value), Ty::Bool) => (*value != 0).to_string(),
            (Node::Local(local), _) => {
                let bound = self.scope.iter().rfind(|(bound, _)| bound.id == local.id);
                bound.map_or(self.model.local_name(*local), |(_, name)| name).to_owned()
            }
            (Node::Read(var, key), _) => {
                let name =
                    self.calls.definition(*var).map_or_else(|| &self.model[*var].name, |called| &called.name);
                // The reader names a sort's own `<` and numerals as in `0:sort`.
                match (name.split_once(':'), &key[..]) {
                    (Some(_), [a, b]) => format!("({})", self.infix(a, "<", b)),
                    (Some(_), _) => format!("({name})"),
                    (None, []) => name.clone(),
                    (None, _) => format!("{name}({})", key.iter().map(|part| self.loose(part)).join(", ")),
                }
            }
            // No model that is read from Ivy has these, and Ivy rejects the `?`.
            (Node::Const(_) | Node::Any | Node::Lt(..) | Node::Arith(..), _) => "?".to_owned(),
            _ => format!("({})", self.loose(expr)),
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, mut expr: &Expr) -> String {
        let outer = self.scope.len();
        let mut binders = Vec::new();
        while let Node::Quantified(inner, bound, body) = expr.node()
            && *inner == quantifier
        {
            let sort = self.sort(bound.ty);
            let initial = sort
                .rsplit('.')
                .next()
                .and_then(|name| name.chars().next())
                .filter(char::is_ascii_alphabetic);
            let initial = initial.unwrap_or('x').to_ascii_uppercase();
            let number = 1 + self.scope.iter().filter(|(_, name)| name.starts_with(initial)).count();
            binders.push(format!("{initial}{number}:{sort}"));
            self.scope.push((*bound, format!("{initial}{number}")));
            expr = body;
        }
        let word = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
        let (binders, body) = (binders.join(", "), self.loose(expr));
        self.scope.truncate(outer);
        // Only the form with parentheses takes a sort whose name has a dot.
        if binders.contains('.') {
            format!("{word} ({binders}) ({body})")
        } else {
            format!("{word} {binders}. {body}")
        }
    }
}

fn is_premise(literal: &Expr) -> bool {
    matches!(literal.node(), Node::Not(_))
}
