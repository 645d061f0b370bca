//! Patterns. Their names come into scope as they are met.

use proc_macro2::Ident;
use syn::punctuated::Punctuated;
use syn::{Expr, Pat, PatIdent, RangeLimits, Token, parse_quote};

use super::{Describer, Local};
use crate::names::{Named, is_capital, member_name, text};

impl Describer<'_> {
    pub(super) fn pattern(&mut self, pattern: &Pat) {
        self.subpattern(pattern, self.scope.len());
    }

    /// A pattern that cannot fail, in which even a name with a capital is a variable.
    pub(super) fn irrefutable(&mut self, pattern: &Pat) {
        let outer = std::mem::replace(&mut self.is_irrefutable, true);
        self.pattern(pattern);
        self.is_irrefutable = outer;
    }

    /// The names from `start` on are of this pattern: the cases of a `|` share their slots.
    pub(super) fn binding(&mut self, name: &Ident, mode: &str, start: usize) {
        let earlier = self.scope[start..].iter().find_map(|(own, local)| match local {
            Local::Slot(slot) if text(own) == text(name) => Some(*slot),
            _ => None,
        });
        let slot = earlier.unwrap_or_else(|| {
            self.scope.push((name.clone(), Local::Slot(self.slot_count)));
            self.slot_count += 1;
            self.slot_count - 1
        });
        self.word(format_args!("bind\t{slot}\t{}\t{mode}", text(name)));
    }

    /// Whether a lone name in a pattern is compared with, and does not bind.
    fn is_constant(&self, pattern: &PatIdent) -> bool {
        let is_lone = pattern.by_ref.is_none() && pattern.mutability.is_none() && pattern.subpat.is_none();
        let named = self.context.names.get(&text(&pattern.ident));
        let may_bind = self.is_irrefutable && named.is_none();
        is_lone && ((is_capital(&pattern.ident) && !may_bind) || matches!(named, Some(Named::Constant)))
    }

    fn subpattern(&mut self, pattern: &Pat, start: usize) {
        match pattern {
            Pat::Wild(_) => self.word("_"),
            Pat::Paren(inner) => self.subpattern(&inner.pat, start),
            Pat::Ident(name) if self.is_constant(name) => {
                self.word("equal");
                let name = &name.ident;
                self.constant(&parse_quote!(#name));
            }
            Pat::Ident(name) => {
                let mode = match (name.by_ref, name.mutability) {
                    (Some(_), _) => "ref",
                    (None, Some(_)) => "mut",
                    (None, None) => "value",
                };
                self.probes.binding(&name.ident);
                self.binding(&name.ident, mode, start);
                match &name.subpat {
                    Some((_, inner)) => self.subpattern(inner, start),
                    None => self.word("_"),
                }
            }
            Pat::Path(path) => {
                self.word("equal");
                self.constant(path);
            }
            Pat::Lit(literal) => {
                self.word("equal");
                self.literal(&literal.lit);
            }
            Pat::Range(range) => {
                self.word("range");
                for end in [&range.start, &range.end] {
                    self.optional(end.as_deref(), |describer, end: &Expr| describer.expr(&mut end.clone()));
                }
                self.word(matches!(range.limits, RangeLimits::Closed(_)));
            }
            Pat::Reference(inner) => {
                self.word("deref");
                self.subpattern(&inner.pat, start);
            }
            Pat::Or(or) => {
                self.word("or");
                self.word(or.cases.len());
                or.cases.iter().for_each(|case| self.subpattern(case, start));
            }
            Pat::Tuple(tuple) => {
                self.word("fields\ttuple");
                self.positional(&tuple.elems, start);
            }
            Pat::TupleStruct(tuple) => {
                self.word("fields");
                self.constructor(&tuple.path, true);
                self.positional(&tuple.elems, start);
            }
            Pat::Struct(record) => {
                self.word("fields");
                self.constructor(&record.path, false);
                self.word(record.rest.is_some());
                self.word(record.fields.len());
                for field in &record.fields {
                    self.attributes(&field.attrs);
                    self.word(member_name(&field.member));
                    self.subpattern(&field.pat, start);
                }
            }
            Pat::Slice(_) => self.error(pattern, "a protocol has no arrays or slices; match on a tuple"),
            _ => self.error(pattern, "a protocol cannot use this pattern"),
        }
    }

    fn positional(&mut self, fields: &Punctuated<Pat, Token![,]>, start: usize) {
        let rest = fields.iter().position(|field| matches!(field, Pat::Rest(_)));
        self.word(rest.is_some());
        self.word(fields.len() - usize::from(rest.is_some()));
        for (position, field) in fields.iter().enumerate().filter(|(position, _)| Some(*position) != rest) {
            match rest {
                Some(rest) if rest < position => self.word(format_args!("-{}", fields.len() - position)),
                _ => self.word(position),
            }
            self.subpattern(field, start);
        }
    }
}
