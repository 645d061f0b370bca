//! Patterns. Their names come into scope as they are met.

use para_syntax::{Binding, Constructor, Member, Pattern};
use proc_macro2::Ident;
use syn::punctuated::Punctuated;
use syn::{Expr, Pat, PatIdent, RangeLimits, Token, parse_quote};

use super::{Describer, Local};
use crate::names::{Named, is_capital, member_name, text};

/// The names of one whole pattern.
struct Bound {
    /// Where they start in the scope. The cases of a `|` share their slots.
    start: usize,
    /// Those of the cases that are being described.
    names: Vec<String>,
    /// Whether it cannot fail, so that even a name with a capital is a variable.
    is_irrefutable: bool,
}

/// `..` or `name @ ..`.
fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(name) => name.subpat.as_ref().is_some_and(|(_, inner)| is_rest(inner)),
        other => matches!(other, Pat::Rest(_)),
    }
}

impl Describer<'_> {
    pub(super) fn pattern(&mut self, pattern: &Pat) -> Pattern {
        self.subpattern(
            pattern,
            &mut Bound { start: self.scope.len(), names: Vec::new(), is_irrefutable: false },
        )
    }

    pub(super) fn irrefutable(&mut self, pattern: &Pat) -> Pattern {
        self.subpattern(
            pattern,
            &mut Bound { start: self.scope.len(), names: Vec::new(), is_irrefutable: true },
        )
    }

    /// Brings a variable into scope, and gives its slot.
    pub(super) fn declare(&mut self, name: &Ident) -> usize {
        self.scope.push((name.clone(), Local::Slot(self.slot_count)));
        self.slot_count += 1;
        self.slot_count - 1
    }

    fn binding(&mut self, pattern: &PatIdent, bound: &mut Bound) -> Pattern {
        let name = text(&pattern.ident);
        // Inside `macro_rules!`, rustc could take the two for different variables.
        if bound.names.contains(&name) {
            self.error(&pattern.ident, format!("this pattern has a `{name}` already; rename one of the two"));
        }
        bound.names.push(name.clone());
        self.probes.binding(&pattern.ident);
        let earlier = self.scope[bound.start..].iter().find_map(|(own, local)| match local {
            Local::Slot(slot) if text(own) == name => Some(*slot),
            _ => None,
        });
        let slot = earlier.unwrap_or_else(|| self.declare(&pattern.ident));
        let binding = match (pattern.by_ref, pattern.mutability) {
            (Some(_), _) => Binding::Reference,
            (None, Some(_)) => Binding::Mutable,
            (None, None) => Binding::Value,
        };
        let inner = pattern.subpat.as_ref().map_or(Pattern::Wild, |(_, inner)| self.subpattern(inner, bound));
        Pattern::Bind { slot, name, binding, inner: Box::new(inner) }
    }

    /// Whether a lone name in a pattern is compared with, and does not bind.
    fn is_constant(&self, pattern: &PatIdent, bound: &Bound) -> bool {
        let is_lone = pattern.by_ref.is_none() && pattern.mutability.is_none() && pattern.subpat.is_none();
        let named = self.context.names.get(&text(&pattern.ident));
        let may_bind = bound.is_irrefutable && named.is_none();
        is_lone && ((is_capital(&pattern.ident) && !may_bind) || matches!(named, Some(Named::Constant)))
    }

    fn equal_to(&mut self, path: &syn::ExprPath) -> Pattern {
        let constant = self.constant(path);
        Pattern::Equal(self.node(constant))
    }

    fn subpattern(&mut self, pattern: &Pat, bound: &mut Bound) -> Pattern {
        match pattern {
            Pat::Wild(_) => Pattern::Wild,
            Pat::Paren(inner) => self.subpattern(&inner.pat, bound),
            Pat::Ident(name @ PatIdent { ident, .. }) if self.is_constant(name, bound) => {
                self.equal_to(&parse_quote!(#ident))
            }
            Pat::Ident(name) => self.binding(name, bound),
            Pat::Path(path) => self.equal_to(path),
            Pat::Lit(literal) => Pattern::Equal(self.expr(&mut Expr::Lit(literal.clone()))),
            Pat::Range(range) => {
                let [from, to] =
                    [&range.start, &range.end].map(|end| end.clone().map(|mut end| self.expr(&mut end)));
                Pattern::Range { from, to, inclusive: matches!(range.limits, RangeLimits::Closed(_)) }
            }
            Pat::Reference(inner) => Pattern::Deref(Box::new(self.subpattern(&inner.pat, bound))),
            Pat::Or(or) => {
                let outer = bound.names.len();
                let case = |case| {
                    bound.names.truncate(outer);
                    self.subpattern(case, bound)
                };
                Pattern::Or(or.cases.iter().map(case).collect())
            }
            Pat::Tuple(tuple) => self.positional(Constructor::Tuple, &tuple.elems, bound),
            Pat::TupleStruct(tuple) => {
                let constructor = self.constructor(&tuple.path, true);
                self.positional(constructor, &tuple.elems, bound)
            }
            Pat::Struct(record) => {
                let constructor = self.constructor(&record.path, false);
                let field = |field: &syn::FieldPat| {
                    (Member::Named(member_name(&field.member)), self.subpattern(&field.pat, bound))
                };
                let fields = record.fields.iter().map(field).collect();
                Pattern::Fields { constructor, rest: record.rest.is_some(), fields }
            }
            Pat::Rest(_) => Pattern::Wild,
            Pat::Slice(slice) => {
                let mut parts: Vec<_> = slice.elems.iter().map(|part| self.subpattern(part, bound)).collect();
                let Some(at) = slice.elems.iter().position(is_rest) else {
                    return Pattern::Slice { before: parts, rest: None, after: Vec::new() };
                };
                let after = parts.split_off(at + 1);
                Pattern::Slice { rest: parts.pop().map(Box::new), before: parts, after }
            }
            _ => {
                self.error(pattern, "a protocol cannot use this pattern");
                Pattern::Wild
            }
        }
    }

    fn positional(
        &mut self,
        constructor: Constructor,
        fields: &Punctuated<Pat, Token![,]>,
        bound: &mut Bound,
    ) -> Pattern {
        let rest = fields.iter().position(|field| matches!(field, Pat::Rest(_)));
        let describe = |(position, field)| {
            let member = match rest {
                Some(rest) if rest < position => Member::FromEnd(fields.len() - position),
                _ => Member::Named(position.to_string()),
            };
            (member, self.subpattern(field, bound))
        };
        let given = fields.iter().enumerate().filter(|(position, _)| Some(*position) != rest);
        Pattern::Fields { constructor, rest: rest.is_some(), fields: given.map(describe).collect() }
    }
}
