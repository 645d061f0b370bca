//! Patterns: when a value matches, and what the names then stand for.

use itertools::{Itertools, iproduct};
use para_syntax::{Binding, Container, Name, Pattern, Slot};

use super::Type;
use super::emit::{Flow, Lowering};
use super::natural::monus;
use super::sequence::slice;
use super::types::Layout;
use super::value::{Val, is_variant, name_locals};
use crate::ir::{Expr, Value};

/// One way for a pattern to match.
#[derive(Clone)]
pub struct Alternative {
    pub test: Expr,
    names: Vec<Named>,
}

#[derive(Clone)]
struct Named {
    slot: Slot,
    name: Name,
    mutable: bool,
    value: Val,
}

fn testing(test: Expr) -> Vec<Alternative> {
    vec![Alternative { test, names: Vec::new() }]
}

/// The ways for two parts of a pattern to match together.
fn both(first: &[Alternative], second: &[Alternative]) -> Vec<Alternative> {
    let join = |(a, b): (&Alternative, &Alternative)| Alternative {
        test: Expr::and([a.test.clone(), b.test.clone()]),
        names: [&a.names[..], &b.names].concat(),
    };
    iproduct!(first, second).map(join).collect()
}

impl Lowering<'_> {
    /// Binds the names of `pattern`, and gives the test. The names mean nothing where it fails.
    pub fn bind(&mut self, pattern: &Pattern, value: &Val, ty: &Type) -> Flow<Expr> {
        let alternatives = self.alternatives(pattern, value, ty)?;
        let merged = self.merge(alternatives);
        self.assign_slots(&merged)?;
        Ok(merged.test)
    }

    pub fn assign_slots(&mut self, alternative: &Alternative) -> Flow<()> {
        for Named { slot, name, mutable, value } in &alternative.names {
            name_locals(value, name, &mut self.model);
            *self.slot(*slot) = if *mutable && !matches!(value, Val::Ref(_)) {
                self.materialize(name, &self.typing().slots[*slot], value)?
            } else {
                self.freeze(value, name)
            };
        }
        Ok(())
    }

    /// One alternative that binds what the first to match does.
    pub fn merge(&mut self, alternatives: Vec<Alternative>) -> Alternative {
        let merged = alternatives.into_iter().rev().reduce(|later, mut first| {
            let borrows = first.names.iter().any(|named| named.value.has_ref());
            let test = if borrows {
                self.freeze(&first.test.clone().into(), "test").scalar()
            } else {
                first.test.clone()
            };
            for (own, other) in iproduct!(0..first.names.len(), &later.names) {
                let own = &mut first.names[own];
                if own.slot == other.slot {
                    own.value = Val::ite(&test, &own.value, &other.value, &mut self.model);
                }
            }
            Alternative { test: Expr::or([first.test, later.test]), names: first.names }
        });
        merged.unwrap_or(Alternative { test: Expr::bool(false), names: Vec::new() })
    }

    /// In the order in which rustc tries them.
    pub fn alternatives(&mut self, pattern: &Pattern, value: &Val, ty: &Type) -> Flow<Vec<Alternative>> {
        self.destructure(pattern, value, ty, false)
    }

    /// `by_reference` is Rust's default binding mode: set once a pattern has looked through a reference.
    fn destructure(
        &mut self,
        pattern: &Pattern,
        value: &Val,
        ty: &Type,
        by_reference: bool,
    ) -> Flow<Vec<Alternative>> {
        Ok(match pattern {
            Pattern::Wild => testing(Expr::bool(true)),
            Pattern::Bind { slot, name, binding, inner } => {
                let borrows = *binding == Binding::Reference || (by_reference && *binding == Binding::Value);
                let own = match binding {
                    Binding::Reference => self.borrow_mutably(value)?,
                    _ if borrows => value.clone().borrowed(),
                    Binding::Value | Binding::Mutable => value.clone(),
                };
                let named = Named {
                    slot: *slot,
                    name: name.clone(),
                    mutable: *binding == Binding::Mutable,
                    value: own,
                };
                let mut alternatives = self.destructure(inner, value, ty, by_reference)?;
                alternatives.iter_mut().for_each(|alternative| alternative.names.push(named.clone()));
                alternatives
            }
            Pattern::Equal(constant) => {
                let constant = self.value(constant)?;
                testing(value.equal(&constant, &mut self.model))
            }
            Pattern::Range { from, to, inclusive } => {
                let mut tests = Vec::new();
                if let Some(from) = from {
                    tests.push(Expr::at_most(self.scalar(from)?, value.scalar()));
                }
                if let Some(to) = to {
                    let compare = if *inclusive { Expr::at_most } else { Expr::less };
                    tests.push(compare(value.scalar(), self.scalar(to)?));
                }
                testing(Expr::and(tests))
            }
            Pattern::Deref(inner) => {
                self.destructure(inner, if let Val::Ref(target) = value { target } else { value }, ty, false)?
            }
            Pattern::Or(cases) => {
                let cases = cases.iter().map(|case| self.destructure(case, value, ty, by_reference));
                let all: Vec<Alternative> = cases.flatten_ok().try_collect()?;
                if all.iter().all(|case| case.names.is_empty()) { vec![self.merge(all)] } else { all }
            }
            Pattern::Slice { before, rest, after } => {
                let by_reference = by_reference || matches!(value, Val::Ref(_));
                let (length, entry) = (value.scalar(), ty.cell());
                let count = |count: usize| Expr::int(count as Value);
                let fits = if rest.is_some() { Expr::at_most } else { |a, b| Expr::equal(b, a) };
                let mut all = testing(fits(count(before.len() + after.len()), length.clone()));
                for (at, own) in before.iter().enumerate() {
                    all = both(&all, &self.destructure(own, &value.entry(&count(at)), &entry, by_reference)?);
                }
                if let Some(rest) = rest {
                    let (from, to) = (count(before.len()), monus(&length, &count(after.len())));
                    let (part, ty) = (
                        slice(value, &from, &to, &mut self.model),
                        Type::Std(Container::Vec, vec![entry.clone()]),
                    );
                    all = both(&all, &self.destructure(rest, &part, &ty, by_reference)?);
                }
                for (at, own) in after.iter().enumerate() {
                    let part = value.entry(&monus(&length, &count(after.len() - at)));
                    all = both(&all, &self.destructure(own, &part, &entry, by_reference)?);
                }
                all
            }
            Pattern::Fields { constructor, fields, .. } => {
                let variant = self.resolver.variant(*constructor);
                let by_reference = by_reference || matches!(value, Val::Ref(_));
                let mut all = testing(match (ty, ty.layout()) {
                    (Type::Sort(_) | Type::Int(_), _) | (_, Layout::Record) => Expr::bool(true),
                    _ => is_variant(&value.scalar(), variant),
                });
                for (member, field) in fields {
                    let position = ty.member_position(variant, member).unwrap_or(0);
                    let (part, ty) = (&value.fields(variant)[position], ty.fields(variant)[position]);
                    all = both(&all, &self.destructure(field, part, ty, by_reference)?);
                }
                all
            }
        })
    }
}
