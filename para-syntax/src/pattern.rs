//! Patterns.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Constructor, Expr, Name, Slot};

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Pattern {
    Wild,
    Bind {
        slot: Slot,
        name: Name,
        binding: Binding,
        inner: Box<Pattern>,
    },
    /// A literal or a constant.
    Equal(Expr),
    Range {
        from: Option<Expr>,
        to: Option<Expr>,
        inclusive: bool,
    },
    Deref(Box<Pattern>),
    Or(Vec<Pattern>),
    /// `rest` tells whether it has a `..`.
    Fields {
        constructor: Constructor,
        rest: bool,
        fields: Vec<(Member, Pattern)>,
    },
    /// `[a, b]`, or with a `rest`, `[a, .., b]`.
    Slice {
        before: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
        after: Vec<Pattern>,
    },
}

/// `x`, `mut x` or `ref x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Binding {
    Value,
    Mutable,
    Reference,
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Member {
    Named(Name),
    /// After a `..`; the last field is 1.
    FromEnd(usize),
}

impl Pattern {
    fn visit(&self, f: &mut dyn FnMut(&Pattern)) {
        f(self);
        match self {
            Pattern::Bind { inner, .. } | Pattern::Deref(inner) => inner.visit(f),
            Pattern::Or(cases) => cases.iter().for_each(|case| case.visit(f)),
            Pattern::Fields { fields, .. } => fields.iter().for_each(|(_, field)| field.visit(f)),
            Pattern::Slice { before, rest, after } => {
                before.iter().chain(rest.as_deref()).chain(after).for_each(|part| part.visit(f));
            }
            Pattern::Wild | Pattern::Equal(_) | Pattern::Range { .. } => {}
        }
    }

    fn has(&self, wanted: fn(&Pattern) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= wanted(part));
        found
    }

    /// What to call the value that it matches.
    pub fn name(&self) -> &str {
        if let Pattern::Bind { name, .. } = self { name } else { "x" }
    }

    /// The slots that it binds, and whether each is mutable.
    pub fn slots(&self) -> Vec<(Slot, bool)> {
        let mut slots = Vec::new();
        self.visit(&mut |part| {
            if let Pattern::Bind { slot, binding, .. } = part
                && !slots.contains(&(*slot, *binding == Binding::Mutable))
            {
                slots.push((*slot, *binding == Binding::Mutable));
            }
        });
        slots
    }

    /// Whether it has a `ref`.
    pub fn borrows(&self) -> bool {
        self.has(|part| matches!(part, Pattern::Bind { binding: Binding::Reference, .. }))
    }

    pub fn has_alternatives(&self) -> bool {
        self.has(|part| matches!(part, Pattern::Or(_)))
    }
}
