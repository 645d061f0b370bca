//! Joins the syntax with what rustc made of the names in it.

use para_syntax::{Constructor, Container, Function, Member, Position, ProbeId, TypeExpr};

use super::{Probe, Type};
use crate::ir::Span;

#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    pub functions: &'a [Function],
    pub probes: &'a [Probe],
}

pub fn span(Position { line, column }: Position) -> Span {
    Span { line, column }
}

impl<'a> Resolver<'a> {
    pub fn probe(self, ProbeId(at): ProbeId) -> &'a Probe {
        &self.probes[at]
    }

    /// With a hole for what is left to inference.
    pub fn ty(self, written: &TypeExpr) -> Type {
        let each = |parts: &[TypeExpr]| parts.iter().map(|part| self.ty(part)).collect();
        match written {
            TypeExpr::Inferred | TypeExpr::Never => Type::Hole,
            TypeExpr::Probe(probe) => self.probe(*probe).ty.clone(),
            TypeExpr::Tuple(parts) => Type::Tuple(each(parts)),
            TypeExpr::Container(container, args) => Type::container(*container, each(args)),
        }
    }

    /// What `constructor` builds from `length` fields.
    pub fn constructed(self, constructor: Constructor, length: usize) -> Type {
        match constructor {
            Constructor::Tuple => Type::Tuple(vec![Type::Hole; length]),
            Constructor::None | Constructor::Some => Type::container(Container::Option, vec![Type::Hole]),
            Constructor::Probe(probe) => self.probe(probe).ty.clone(),
        }
    }

    pub fn variant(self, constructor: Constructor) -> usize {
        match constructor {
            Constructor::Tuple | Constructor::None => 0,
            Constructor::Some => 1,
            Constructor::Probe(probe) => self.probe(probe).words[0] as usize,
        }
    }

    /// The function `name` of an `impl` block for `owner`.
    pub fn method(self, owner: &Type, name: &str) -> Option<usize> {
        let is_owner = |written: &TypeExpr| may_be(&self.ty(written), owner);
        self.functions.iter().position(|own| own.name == name && own.owner.as_ref().is_some_and(is_owner))
    }
}

/// Whether the type of an `impl` block may be `ty`, of whose arguments inference may not know yet.
fn may_be(declared: &Type, ty: &Type) -> bool {
    let fits = |(declared, arg): (&Type, &Type)| {
        matches!(declared, Type::Parameter { .. })
            || matches!(arg, Type::Variable(_))
            || may_be(declared, arg)
    };
    match (declared, ty) {
        (Type::Data(a), Type::Data(b)) => a.id == b.id && a.args.iter().zip(&b.args).all(fits),
        _ => declared == ty,
    }
}

impl Type {
    pub(super) fn member_position(&self, variant: usize, member: &Member) -> Option<usize> {
        match member {
            Member::Named(name) => self.field_position(variant, name),
            Member::FromEnd(back) => self.fields(variant).len().checked_sub(*back),
        }
    }
}
