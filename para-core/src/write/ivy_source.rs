//! Lemmas for a model that was read from Ivy, in that model's own symbols.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::lemma::Calls;
use crate::ir::{Expr, Local, Model, Node, Quantifier, Ty, VarId};
use crate::transition::{Formula, System};

/// The model's text, and after it each lemma. Ivy checks each isolate alone, so a lemma goes into the isolate
/// that it is about; if there is no such place for each, the isolates become plain objects.
pub fn proof(model: &Model, source: &str, system: &System, lemmas: &[Formula]) -> String {
    let top_level = || vec![None; lemmas.len()];
    let (text, homes) = match &model.ivy {
        None => (source, top_level()),
        Some(ivy) => {
            let apart = ivy.apart.as_ref().and_then(|(text, homes)| {
                Some((text.as_str(), lemmas.iter().map(|lemma| home(homes, lemma)).collect::<Option<_>>()?))
            });
            apart.unwrap_or_else(|| (&ivy.merged, top_level()))
        }
    };
    if lemmas.is_empty() {
        return text.to_owned();
    }
    let placed = |(lemma, home): (&Formula, Option<&String>)| {
        let objects = home.into_iter().flat_map(|home| home.rsplit('.'));
        objects.fold(invariant(model, system, lemma), |inner, name| {
            format!("object {name} = {{ ...\n{inner}\n}}")
        })
    };
    let gap = if text.ends_with('\n') { "\n" } else { "\n\n" };
    let lemmas = lemmas.iter().zip(homes).map(placed).join("\n");
    format!(
        "{text}{gap}# Lemmas found by paraverify. With them, the invariants above are inductive.\n{lemmas}\n"
    )
}

/// The isolate, or the top level, that has all the symbols of `lemma`.
fn home<'a>(homes: &'a BTreeMap<VarId, String>, lemma: &Formula) -> Option<Option<&'a String>> {
    match homes.is_empty() {
        true => Some(None),
        false => lemma.body.vars_read().iter().map(|var| homes.get(var)).all_equal_value().ok(),
    }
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
    let alone = model.ivy.as_ref().and_then(|ivy| ivy.alone);
    let mut first_value = |var, _: &[Expr]| (Some(var) == alone).then(|| Expr::constant(model[var].ty, 0));
    let formula = Expr::forall(&lemma.params, calls.fold(&lemma.body.replace_reads(&[], &mut first_value)));
    let is_old = model.ivy.as_ref().is_some_and(|ivy| ivy.is_before_1_7);
    let word = if is_old { "conjecture" } else { "invariant" };
    format!("{word} [{label}] {}", Printer { model, calls, is_old, scope: Vec::new() }.loose(&formula))
}

struct Printer<'a> {
    model: &'a Model,
    calls: Calls<'a>,
    /// Before 1.7 a formula is no term, and only a variable can be given a sort.
    is_old: bool,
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
            Node::Ite(test, then, otherwise) if self.is_old && expr.ty() == Ty::Bool => {
                let [test, then, otherwise] = [test, then, otherwise].map(|part| self.tight(part));
                format!("({test} & {then}) | (~{test} & {otherwise})")
            }
            Node::Ite(test, then, otherwise) => {
                format!("{} if {} else {}", self.tight(then), self.tight(test), self.tight(otherwise))
            }
            _ => self.tight(expr),
        }
    }

    fn infix(&mut self, a: &Expr, operator: &str, b: &Expr) -> String {
        let (left, right) = (self.tight(a), self.tight(b));
        match self.is_old && [&left, &right].iter().all(|side| side.starts_with(|c: char| c.is_ascii_digit()))
        {
            // Nothing else tells the sort of two numerals.
            true => format!(
                "(exists Numeral. Numeral:{} = {left} & Numeral {operator} {right})",
                self.sort(a.ty())
            ),
            false => format!("{left} {operator} {right}"),
        }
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
                let (name, sort) =
                    (bound.map_or(self.model.local_name(*local), |(_, name)| name), self.sort(local.ty));
                if self.is_old && sort.contains('.') { format!("({name}:{sort})") } else { name.to_owned() }
            }
            (Node::Read(var, key), _) => {
                let name =
                    self.calls.definition(*var).map_or_else(|| &self.model[*var].name, |called| &called.name);
                // The reader names a sort's own comparisons and numerals as in `0:sort`.
                match (name.split_once(':'), &key[..]) {
                    (Some((operator, _)), [a, b]) => {
                        let operator = operator.to_owned();
                        format!("({})", self.infix(a, &operator, b))
                    }
                    (Some((numeral, _)), _) if self.is_old => numeral.to_owned(),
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
            binders.push(match self.is_old && sort.contains('.') {
                true => format!("{initial}{number}"),
                false => format!("{initial}{number}:{sort}"),
            });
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
