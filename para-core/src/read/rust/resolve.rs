//! Joins the syntax with what rustc made of the names in it.

use para_syntax::{Constructor, Container, Function, Member, Position, ProbeId, TypeExpr, builtins};

use super::{Probe, Type, Unit};
use crate::ir::Span;

/// For the functions of one unit.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    pub functions: &'a [Function],
    probes: &'a [Probe],
    pub unit: usize,
    units: &'a [(&'a Unit, Vec<Function>)],
}

/// A function, by its unit and its position there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FunctionId {
    pub unit: usize,
    pub position: usize,
}

pub fn span(Position { line, column }: Position) -> Span {
    Span { line, column }
}

impl<'a> Resolver<'a> {
    pub fn new(units: &'a [(&'a Unit, Vec<Function>)], unit: usize) -> Self {
        Resolver { functions: &units[unit].1, probes: &units[unit].0.probes, unit, units }
    }

    /// The one for the body and the signature of `function`.
    pub fn within(self, function: FunctionId) -> Self {
        Resolver::new(self.units, function.unit)
    }

    pub fn function(self, id: FunctionId) -> &'a Function {
        &self.units[id.unit].1[id.position]
    }

    /// Its file, unless that is the protocol's. A span can speak of no other.
    pub fn other_file(self) -> Option<&'static str> {
        Some(self.units[self.unit].0.file).filter(|file| *file != self.units[0].0.file)
    }

    /// The helper of another module that `probe` found.
    pub fn helper(self, probe: ProbeId) -> Result<FunctionId, String> {
        let [unit, position] = [0, 1].map(|at| self.probe(probe).words[at] as usize);
        self.units[unit]
            .0
            .problems
            .first()
            .map_or(Ok(FunctionId { unit, position }), |problem| Err(problem.clone()))
    }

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

    /// The function `name` of an `impl` block for `owner`, in any unit.
    pub fn method(self, owner: &Type, name: &str, is_method: bool) -> Result<Option<FunctionId>, String> {
        let others = (0..self.units.len()).filter(|unit| *unit != self.unit);
        for unit in [self.unit].into_iter().chain(others) {
            let (home, is_own) = (Resolver::new(self.units, unit), unit == self.unit);
            let named = home
                .functions
                .iter()
                .enumerate()
                .filter(|(_, own)| own.name == name && (is_own || own.is_shared));
            for (position, function) in named {
                if let Some(problem) = self.units[unit].0.problems.first() {
                    if matches!(owner, Type::Data(_)) {
                        return Err(problem.clone());
                    }
                } else if function.owner.as_ref().is_some_and(|written| may_be(&home.ty(written), owner)) {
                    if !is_own && is_method && !self.is_sealed(function) {
                        return Err(format!(
                            "the proof cannot tell this shared `{name}` from another of its name; call it by its \
                             path, as in `Type::{name}(&x)`"
                        ));
                    }
                    return Ok(Some(FunctionId { unit, position }));
                }
            }
        }
        Ok(None)
    }

    /// Whether the macro, which goes by names, has kept traits from winning over this method of another unit.
    fn is_sealed(self, shared: &Function) -> bool {
        let as_builtin = builtins::sealed_receiver(&shared.name, shared.params.len().saturating_sub(1));
        !self.functions.iter().any(|own| own.name == shared.name && own.receiver.is_some())
            && (builtins::methods(&shared.name).next().is_none() || as_builtin == shared.receiver)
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
