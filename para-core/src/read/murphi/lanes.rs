//! Lays out the slots of a multiset.
//!
//! A capacity such as `2 * N + 1` has no meaning for all sizes as a number. With lanes, the multiset has two
//! slots for each element of the scalarset that `N` sizes, and one spare: just as many, at every size. A value
//! goes to a slot of the element that it names, and it is an added fault if none of those is free. A model
//! without that fault behaves as the file does, so its proof is one of the file.

use super::ast::{Form, Term};
use super::expr::{Operand, text};
use super::lower::{Binding, Lowering};
use super::multiset::Bag;
use super::place::Slot;
use super::types::{Type, name_of};
use crate::ir::{Arith, Expr, SortId, Span, Ty, Value};
use crate::read::flaw::{Flaw, LIST_LIMIT, Reading};

/// The slots for one element of a scalarset.
const LANE_LIMIT: Value = 8;

/// `slope` times the size of a scalarset, and `offset` more.
#[derive(Clone, Copy)]
pub struct Linear {
    pub slope: Value,
    pub offset: Value,
}

impl Bag<'_> {
    /// The capacity, and the scalarset that it grows with.
    pub fn capacity(&self) -> (Linear, Option<SortId>) {
        let tables = &self.ty.tables;
        let slope = tables.iter().filter_map(|key| key.sort()).count() as Value;
        let offset = tables.iter().filter_map(|key| key.fixed_values()).map(|keys| keys.end).sum();
        (Linear { slope, offset }, tables[0].sort())
    }
}

impl<'a> Lowering<'a> {
    /// The keys of the tables of slots.
    pub fn slot_tables(&mut self, capacity: &'a Term<'a>, element: &Type) -> Reading<Vec<Ty>> {
        let (slots, origins) = self.constant_integer(capacity)?;
        if !(1..=LIST_LIMIT as Value).contains(&slots) {
            let cause = format!("the capacity is {slots}, but must be from 1 to the limit of {LIST_LIMIT}");
            return Err(Flaw::invalid(capacity.span, cause));
        }
        let sizing =
            self.sized_by.iter().filter(|(constant, _)| self.options.lanes && origins.contains(constant));
        let is_named = |sort| element.cells().iter().any(|(ty, _)| ty.members().contains(&Ty::Sort(sort)));
        if let Some(sort) = sizing.map(|(_, sort)| *sort).min_by_key(|sort| !is_named(*sort))
            && let Some(Linear { slope: slope @ 1..=LANE_LIMIT, offset: offset @ 0.. }) =
                self.linear(capacity, Some(sort))?
        {
            let spare = (offset > 0).then_some(Ty::Int(0, offset - 1));
            return Ok((0..slope).map(|_| Ty::Sort(sort)).chain(spare).collect());
        }
        for constant in origins {
            self.capacities.insert(constant);
            self.uses.entry((constant, true)).or_insert(capacity.span);
        }
        Ok(vec![Ty::Int(0, slots - 1)])
    }

    /// A constant expression in terms of the size of `sort`.
    pub fn linear(&mut self, term: &'a Term<'a>, sort: Option<SortId>) -> Reading<Option<Linear>> {
        self.meter.enter(term.span)?;
        let fixed = |offset| Linear { slope: 0, offset };
        let result = match &*term.form {
            Form::Number(value) => Some(fixed(*value)),
            Form::Name(name) if self.scopes.iter().any(|scope| scope.contains_key(name)) => None,
            Form::Name(name) if sort.is_some_and(|sort| self.sized_by.contains(&(name, sort))) => {
                Some(Linear { slope: 1, offset: 0 })
            }
            Form::Name(name) => {
                // If it sizes another scalarset, that must count against a proof.
                self.uses.entry((name, true)).or_insert(term.span);
                match (self.definitions.get(name), self.look_up(name, term.span)?) {
                    (Some(definition), _) => self.linear(definition, sort)?,
                    (None, Binding::Constant(value, _)) if matches!(value.ty(), Ty::Int(..)) => {
                        value.as_const().map(fixed)
                    }
                    (None, _) => None,
                }
            }
            Form::Arith(operator, left, right) => {
                self.linear(left, sort)?.zip(self.linear(right, sort)?).and_then(|(a, b)| {
                    let slope = match operator {
                        Arith::Add | Arith::Sub => operator.apply(a.slope, b.slope),
                        Arith::Mul if a.slope == 0 => a.offset.checked_mul(b.slope)?,
                        Arith::Mul if b.slope == 0 => a.slope.checked_mul(b.offset)?,
                        Arith::Div | Arith::Rem if a.slope == 0 && b.slope == 0 && b.offset != 0 => 0,
                        Arith::Mul | Arith::Div | Arith::Rem | Arith::Monus | Arith::Min => return None,
                    };
                    Some(Linear { slope, offset: operator.apply(a.offset, b.offset) })
                })
            }
            _ => None,
        };
        self.meter.leave();
        Ok(result.filter(|linear| {
            linear.slope.unsigned_abs().max(linear.offset.unsigned_abs()) <= u32::MAX.into()
        }))
    }

    /// Where `value` may be put, the best place first: the lanes of the first element that it names. If it
    /// names none, the spare slots, and then the lanes of the element that the multiset belongs to.
    pub fn free_slots(&mut self, bag: &Bag<'a>, value: &Operand<'a>, span: Span) -> Reading<Vec<Slot>> {
        let (Linear { slope, offset }, Some(sort)) = bag.capacity() else {
            return Ok(vec![self.first_free(bag, 0, span)?]);
        };
        let (ty, lanes) = (Ty::Sort(sort), slope as usize);
        let scalars = match value {
            Operand::Value(value, defined) => vec![(value.clone(), defined.clone())],
            Operand::Place(place) => self.scalars(place),
        };
        let mut offers = Vec::new();
        let mut unnamed = Expr::bool(true);
        for (scalar, defined) in scalars {
            let Some((when, element)) = scalar.case(ty) else { continue };
            let names = Expr::and([defined, when.clone()]);
            for table in 0..lanes {
                let when = Expr::and([unnamed.clone(), names.clone()]);
                offers.push(self.offer(bag, Slot { when, table, key: element.clone() }, span)?);
            }
            unnamed = Expr::and([unnamed, !names]);
        }
        if offset > 0 {
            let spare = self.first_free(bag, lanes, span)?;
            offers.push(Slot { when: Expr::and([unnamed.clone(), spare.when]), ..spare });
        }
        for route in &bag.place.routes {
            let owner = route.key.iter().find(|key| key.ty() == ty);
            for (table, key) in itertools::iproduct!(0..lanes, owner) {
                let when = Expr::and([unnamed.clone(), route.when.clone()]);
                offers.push(self.offer(bag, Slot { when, table, key: key.clone() }, span)?);
            }
        }
        if offers.is_empty() {
            let name = name_of(&self.model, ty);
            let what = format!("a multiset that grows with `{name}`, and whose elements name no `{name}`,");
            return Err(Flaw::unsupported(span, &what));
        }
        Ok(offers)
    }

    /// The message of the added fault.
    pub fn crowded(&self, bag: &Bag, term: &Term) -> String {
        let (name, slope) = (name_of(&self.model, bag.ty.tables[0]), bag.capacity().0.slope);
        format!("`{}` needs more than its share of {slope} for one `{name}`, or more spare room", text(term))
    }
}
