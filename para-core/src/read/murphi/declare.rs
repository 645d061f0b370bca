//! Constants, types and variables.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::ast::{Declaration, Form, Name, Term, TypeForm, TypeTerm};
use super::lower::{Binding, Global, Lowering, Position, position};
use super::open::too_open;
use super::place::Owner;
use super::types::{Array, Extent, Multiset, Record, Type, Union, variants};
use crate::ir::validate::INTEGER_LIMIT;
use crate::ir::{Expr, Span, Stmt, Ty, Value};
use crate::read::flaw::{Flaw, Reading};
use crate::read::load::SIZE_LIMIT;

const CELL_LIMIT: usize = 10_000;
const UNION_LIMIT: usize = 100;
const TYPE_DEPTH_LIMIT: usize = 32;

impl<'a> Lowering<'a> {
    pub fn declare(&mut self, declaration: &'a Declaration<'a>) -> Reading<()> {
        let is_top = self.scopes.is_empty();
        match declaration {
            Declaration::Const(names, term) => {
                let (value, origins) = self.constant(term)?;
                for name in names {
                    let resized = self.plan.constants.get(name.text).copied();
                    let set =
                        self.options.constants.iter().find(|(set, _)| set == name.text && origins.is_empty());
                    let changed = set.map(|(_, value)| *value as Value).or(resized).filter(|_| is_top);
                    let value = changed.map_or(value.clone(), Expr::int);
                    if is_top && changed.is_none() {
                        self.definitions.insert(name.text, term);
                    }
                    let own = is_top.then_some(name.text);
                    let open = self.open_constant(*name, term, &origins)?;
                    let origins: Vec<_> = own.into_iter().chain(origins.iter().copied()).collect();
                    self.meter.spend(origins.len() / 4, name.span)?;
                    self.bind(*name, Binding::Constant(value, origins, open))?;
                }
            }
            Declaration::Type(names, term) => {
                let ty = self.named_type(term, names[0].text, is_top)?;
                for name in names {
                    self.bind(*name, Binding::Type(ty.clone()))?;
                }
            }
            Declaration::Var(names, term) => {
                let ty = self.named_type(term, &format!("{}_type", names[0].text), false)?;
                for name in names {
                    let owner = if is_top { Owner::Global(self.globals.len()) } else { Owner::Local };
                    let place = self.allocate(*name, &ty, owner, true)?;
                    if is_top {
                        let place = place.clone();
                        self.globals.push(Global { name: *name, place, is_read: false, is_assigned: false });
                    } else {
                        self.reset(&place, name.span);
                    }
                    self.bind(*name, Binding::Place(place))?;
                }
            }
        }
        Ok(())
    }

    /// The value of a constant expression, and the constants that it depends on.
    fn constant(&mut self, term: &'a Term<'a>) -> Reading<(Expr, Vec<&'a str>)> {
        let outer = self.mentioned.replace(Vec::new());
        let (stmts, value) = self.capture(|this| this.scalar(term))?;
        let mentioned = std::mem::replace(&mut self.mentioned, outer).unwrap_or_default();
        match (value.plain(), stmts.first()) {
            (Some(value), None) if value.as_const().is_some() => {
                Ok((value.clone(), mentioned.into_iter().unique().collect()))
            }
            (_, Some(Stmt::Assert { test, message, span })) if test.is_false() => {
                Err(Flaw::invalid(*span, message))
            }
            _ => Err(Flaw::invalid(term.span, "this must be a constant")),
        }
    }

    pub fn constant_integer(&mut self, term: &'a Term<'a>) -> Reading<(Value, Vec<&'a str>)> {
        match self.constant(term)? {
            (value, origins) if matches!(value.ty(), Ty::Int(..)) => Ok((value.ty().first(), origins)),
            _ => Err(Flaw::invalid(term.span, "this must be an integer")),
        }
    }

    pub fn type_of(&mut self, term: &'a TypeTerm<'a>) -> Reading<Type<'a>> {
        self.named_type(term, &format!("type_{}_{}", term.span.line, term.span.column), false)
    }

    /// `is_top` says that the type is declared as `name` at the top level, where options can speak of it.
    fn named_type(&mut self, term: &'a TypeTerm<'a>, name: &str, is_top: bool) -> Reading<Type<'a>> {
        let span = term.span;
        self.meter.spend(1, span)?;
        let known = self.declared.get(&position(span)).cloned();
        let ty = match &term.form {
            TypeForm::Boolean => return Ok(Type::Simple(Ty::Bool, None)),
            TypeForm::Named(name) => {
                let Binding::Type(ty) = self.look_up(name, span)?.clone() else {
                    return Err(Flaw::invalid(span, format!("`{name}` is not a type")));
                };
                if let Type::Simple(named, _) = ty {
                    self.enums_used.insert(named);
                }
                return Ok(ty);
            }
            TypeForm::Range(bounds) => return self.subrange(bounds, is_top.then_some(name), span),
            TypeForm::Record(fields) => return self.record(fields, name, span),
            TypeForm::Array(parts) => {
                let (index, element) =
                    (self.range_type(&parts[0])?, self.named_type(&parts[1], name, false)?);
                if let Type::Counter(_) = index {
                    return Err(too_open(parts[0].span, "an array whose length is"));
                }
                let extent = within_limits(element.extent().repeated(index.members().len()), span)?;
                return Ok(Type::Array(Rc::new(Array { index, element, extent })));
            }
            TypeForm::Multiset(parts) => {
                let element = self.named_type(&parts.1, name, false)?;
                if let Some(ty) = known {
                    return Ok(ty);
                }
                let ((tables, room), inner) = (self.slot_tables(&parts.0, &element, name)?, element.extent());
                let extent =
                    within_limits(Extent { cells: 1 + inner.cells, ..inner }.repeated(tables.len()), span)?;
                Type::Multiset(Rc::new(Multiset { tables, room, element, extent }))
            }
            TypeForm::Enum(constants) => {
                let names = || constants.iter().map(|constant| constant.text.to_owned()).collect();
                let ty = known.map_or_else(|| self.model.add_enum(name, names()), |ty| ty.members()[0]);
                for (value, constant) in (0..).zip(constants) {
                    self.bind(*constant, Binding::Constant(Expr::constant(ty, value), Vec::new(), None))?;
                }
                Type::Simple(ty, None)
            }
            TypeForm::Scalarset(size) => match known {
                Some(ty) => ty,
                None => self.scalarset(size, name, is_top, span)?,
            },
            TypeForm::Union(members) => self.union(members, name, span, known)?,
        };
        if let Type::Simple(member, _) = ty {
            self.order.entry(member).or_insert(position(span));
        }
        self.declared.insert(position(span), ty.clone());
        Ok(ty)
    }

    fn scalarset(&mut self, term: &'a Term<'a>, name: &str, is_top: bool, span: Span) -> Reading<Type<'a>> {
        let (size, origins) = self.constant_integer(term)?;
        let size = self.options.size_of(name).filter(|_| is_top).map_or(size, |size| size as Value);
        if is_top && self.options.fixed.iter().any(|fixed| fixed == name) {
            check_size(size, span)?;
            self.meter.spend(size as usize * (1 + name.len() / 16), span)?;
            let ty = self.model.add_enum(name, (0..size).map(|number| format!("{name}_{number}")).collect());
            self.fixed.insert(ty);
            self.model.subranges.push((name.to_owned(), ty));
            return Ok(Type::Simple(ty, None));
        }
        let ty = self.sort(name, size, origins, span)?;
        if let (Form::Name(constant), Some(sort)) = (&*term.form, ty.members()[0].sort()) {
            self.model.size_names.extend(is_top.then(|| ((*constant).to_owned(), sort)));
        }
        Ok(ty)
    }

    fn sort(&mut self, name: &str, size: Value, origins: Vec<&'a str>, span: Span) -> Reading<Type<'a>> {
        check_size(size, span)?;
        let sort = self.model.add_sort(name, false, size as usize);
        self.sizing.extend(origins.into_iter().map(|constant| (constant, sort)));
        Ok(Type::Simple(Ty::Sort(sort), None))
    }

    fn subrange(&mut self, bounds: &'a [Term<'a>; 2], name: Option<&str>, span: Span) -> Reading<Type<'a>> {
        let ((low, low_origins), (high, origins)) =
            (self.constant_integer(&bounds[0])?, self.constant_integer(&bounds[1])?);
        let high =
            name.and_then(|name| self.options.size_of(name)).map_or(high, |size| low + size as Value - 1);
        if low < -INTEGER_LIMIT || high > INTEGER_LIMIT {
            return Err(Flaw::invalid(span, "this subrange passes the limit of 32 bits"));
        }
        if high < low {
            return Err(Flaw::invalid(span, format!("the subrange {low}..{high} is empty")));
        }
        if let Some(name) = name.filter(|name| self.options.parameters.iter().any(|chosen| chosen == name)) {
            let ty = self.sort(name, high - low + 1, origins, span)?;
            self.parameters.extend(ty.members()[0].sort());
            return Ok(ty);
        }
        if name.is_none_or(|name| self.options.size_of(name).is_none())
            && let Some(counter) = self.counter((low, &low_origins), (&bounds[1], &origins), name)?
        {
            return Ok(counter);
        }
        for constant in origins.into_iter().chain(low_origins) {
            self.uses.entry((constant, false)).or_insert(bounds[1].span);
        }
        Ok(Type::Simple(Ty::Int(low, high), name.map(Rc::from)))
    }

    fn record(
        &mut self,
        groups: &'a [(Vec<Name<'a>>, TypeTerm<'a>)],
        name: &str,
        span: Span,
    ) -> Reading<Type<'a>> {
        let mut fields = IndexMap::default();
        let (mut cells, mut voids, mut depth) = (0, usize::from(groups.is_empty()), 0);
        for (names, term) in groups {
            let ty = self.named_type(term, &format!("{}_type", names[0].text), false)?;
            for field in names {
                if fields.insert(field.text, (cells, ty.clone())).is_some() {
                    return Err(Flaw::invalid(field.span, format!("`{}` is declared twice", field.text)));
                }
                cells += ty.extent().cells;
                voids += ty.extent().voids;
                depth = depth.max(ty.extent().depth);
            }
        }
        let extent = within_limits(Extent { cells, voids, depth: depth + 1 }, span)?;
        Ok(Type::Record(Rc::new(Record { name: name.to_owned(), fields, extent })))
    }

    fn union(
        &mut self,
        terms: &'a [TypeTerm<'a>],
        name: &str,
        span: Span,
        known: Option<Type<'a>>,
    ) -> Reading<Type<'a>> {
        let mut members = Vec::new();
        for (number, term) in (1..).zip(terms) {
            let ty = self.named_type(term, &format!("{name}_{number}"), false)?;
            if !matches!(ty.members(), [Ty::Enum(..) | Ty::Sort(_), ..]) {
                return Err(Flaw::invalid(term.span, "a member of a union must be a scalarset or an enum"));
            }
            members.extend(ty.members());
        }
        let members: Vec<Ty> = members.into_iter().unique().collect();
        let (sorts, enums): (Vec<Ty>, Vec<Ty>) = members.iter().partition(|member| member.sort().is_some());
        if let Some(ty) = known {
            return Ok(ty);
        }
        if self.plan.plain_unions.contains(&position(span)) {
            return Ok(Type::Simple(sorts[0], None));
        }
        if sorts.len() == 1 {
            self.narrow_unions.insert(position(span), enums);
        }
        let tags: Vec<String> =
            variants(&self.model, &members).into_iter().map(|variant| variant.name).collect();
        if tags.len() > UNION_LIMIT {
            let cause = format!("this union passes the limit of {UNION_LIMIT} constants and scalarsets");
            return Err(Flaw::invalid(span, cause));
        }
        let tag = self.model.add_enum(name, tags);
        let ty =
            Type::Union(Rc::new(Union { name: name.to_owned(), position: position(span), members, tag }));
        let shape = ty.shape(&self.model, &mut || false);
        self.model.unions.push(shape);
        Ok(ty)
    }

    /// A type whose values are enumerated: by an array, a ruleset, a loop or a quantifier.
    pub fn range_type(&mut self, term: &'a TypeTerm<'a>) -> Reading<Type<'a>> {
        let ty = self.type_of(term)?;
        if !ty.is_scalar() {
            return Err(Flaw::invalid(term.span, "a record or an array has no values to range over"));
        }
        self.keep_whole(&ty);
        if let Type::Simple(range, Some(name)) = &ty
            && self.model.subranges.iter().all(|(known, _)| **known != **name)
        {
            self.model.subranges.push((name.to_string(), *range));
        }
        Ok(ty)
    }

    /// Notes that a value of any member of a union can arise without being named.
    pub fn keep_whole(&mut self, ty: &Type) {
        if let Type::Union(union) = ty {
            self.narrow_unions.remove(&union.position);
            self.enums_used.extend(&union.members);
        }
    }

    pub fn plain_unions(&self) -> FxHashSet<Position> {
        let unused = |enums: &[Ty]| enums.iter().all(|member| !self.enums_used.contains(member));
        self.narrow_unions.iter().filter(|(_, enums)| unused(enums)).map(|(position, _)| *position).collect()
    }
}

fn check_size(size: Value, span: Span) -> Reading<()> {
    match (1..=SIZE_LIMIT as Value).contains(&size) {
        true => Ok(()),
        false => Err(Flaw::invalid(span, format!("the size is {size}, but must be from 1 to {SIZE_LIMIT}"))),
    }
}

fn within_limits(extent: Extent, span: Span) -> Reading<Extent> {
    if extent.cells + extent.voids > CELL_LIMIT || extent.depth > TYPE_DEPTH_LIMIT {
        let cause =
            format!("this type passes the limit of {CELL_LIMIT} fields or of {TYPE_DEPTH_LIMIT} levels");
        return Err(Flaw::invalid(span, cause));
    }
    Ok(extent)
}
