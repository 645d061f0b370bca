//! Lays out the slots of a multiset.
//!
//! A capacity such as `2 * N + 1` has no meaning for all sizes as a number. With lanes, the multiset has two
//! slots for each element of the scalarset that `N` sizes, and one spare: just as many, at every size. A value
//! goes to a slot of the element that it names, and it is an added fault if none of those is free. A model
//! without that fault behaves as the file does, so its proof is one of the file.
//!
//! In a pool, the slots are a sort of their own, and a value goes to any that is free. A proof then covers every
//! capacity, so it can show that there is room only if the model tests for that.

use super::ast::{Form, Term};
use super::expr::{Operand, text};
use super::lower::{Binding, Lowering};
use super::multiset::{Bag, only};
use super::place::Slot;
use super::types::{Type, name_of};
use crate::ir::{self, Arith, Expr, Local, Shape, SortId, Span, Stmt, Ty, Value};
use crate::read::flaw::{Flaw, LIST_LIMIT, Reading};
use crate::read::load::Pooled;

/// The slots for one element of a scalarset.
const LANE_LIMIT: Value = 8;

/// `slope` times the size of a scalarset, and `offset` more.
#[derive(Clone, Copy)]
pub struct Linear {
    pub slope: Value,
    pub offset: Value,
}

/// The capacity of a multiset.
#[derive(Clone, Copy)]
pub struct Room {
    pub capacity: Linear,
    /// The scalarset that it grows with.
    pub sort: Option<SortId>,
    pub is_pool: bool,
}

impl<'a> Lowering<'a> {
    /// The keys of the tables of slots.
    pub fn slot_tables(
        &mut self,
        capacity: &'a Term<'a>,
        element: &Type,
        name: &str,
    ) -> Reading<(Vec<Ty>, Room)> {
        let (slots, origins) = self.constant_integer(capacity)?;
        if !(1..=LIST_LIMIT as Value).contains(&slots) {
            let cause = format!("the capacity is {slots}, but must be from 1 to the limit of {LIST_LIMIT}");
            return Err(Flaw::invalid(capacity.span, cause));
        }
        let sizing =
            self.model.size_names.iter().filter(|(constant, _)| {
                self.options.spread.is_some() && origins.contains(&constant.as_str())
            });
        let is_named = |sort| element.cells().iter().any(|(ty, _)| ty.members().contains(&Ty::Sort(sort)));
        if let Some(sort) = sizing.map(|(_, sort)| *sort).min_by_key(|sort| !is_named(*sort))
            && let Some(capacity @ Linear { slope: slope @ 1.., offset }) =
                self.linear(capacity, Some(sort))?
        {
            let is_pool = self.options.spread.is_some_and(|spread| match spread.pooled {
                Pooled::None => false,
                Pooled::Records => !element.is_scalar(),
                Pooled::All => true,
            });
            let room = Room { capacity, sort: Some(sort), is_pool };
            if is_pool {
                let slot = self.model.add_sort(&format!("{}_slot", name.trim_end_matches("_type")), false, 2);
                return Ok((vec![Ty::Sort(slot)], room));
            } else if slope <= LANE_LIMIT && offset >= 0 {
                let spare = (offset > 0).then_some(Ty::Int(0, offset - 1));
                return Ok(((0..slope).map(|_| Ty::Sort(sort)).chain(spare).collect(), room));
            }
        }
        for constant in origins {
            self.capacities.insert(constant);
            self.uses.entry((constant, true)).or_insert(capacity.span);
        }
        let room = Room { capacity: Linear { slope: 0, offset: slots }, sort: None, is_pool: false };
        Ok((vec![Ty::Int(0, slots - 1)], room))
    }

    /// A constant expression in terms of the size of `sort`.
    pub fn linear(&mut self, term: &'a Term<'a>, sort: Option<SortId>) -> Reading<Option<Linear>> {
        self.meter.enter(term.span)?;
        let fixed = |offset| Linear { slope: 0, offset };
        let result = match &*term.form {
            Form::Number(value) => Some(fixed(*value)),
            Form::Name(name) if self.scopes.iter().any(|scope| scope.contains_key(name)) => None,
            Form::Name(name) if sort.and_then(|sort| self.model.size_name(sort)) == Some(name) => {
                Some(Linear { slope: 1, offset: 0 })
            }
            Form::Name(name) => {
                // If it sizes another scalarset, that must count against a proof.
                self.uses.entry((name, true)).or_insert(term.span);
                match (self.definitions.get(name), self.look_up(name, term.span)?) {
                    (Some(definition), _) => self.linear(definition, sort)?,
                    (None, Binding::Constant(value, ..)) if matches!(value.ty(), Ty::Int(..)) => {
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
        let Room { capacity: Linear { slope, offset }, sort: Some(sort), .. } = bag.ty.room else {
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

    /// Any free slot of a pool. It is a parameter of the rule, with a value for each round of the open loops.
    pub fn any_free(&mut self, bag: &Bag<'a>, term: &Term, span: Span) -> Reading<Vec<Slot>> {
        let ty = bag.ty.tables[0];
        if !self.assumes_room() {
            let key = self.model.add_local("k", ty);
            let has_room = Expr::exists(&[key], !self.is_full(bag, &only(0, key.into()), span)?);
            self.check(has_room, span, |_| format!("the multiset `{}` is full", text(term)));
        }
        let keyed = |value, index: &Local| Shape::Map {
            key: Box::new(Shape::Scalar(index.ty)),
            value: Box::new(value),
        };
        let shape = self.loops.iter().rfold(Shape::Scalar(ty), keyed);
        let key = match self.model.add_param(&mut self.hidden, "slot", shape)[0] {
            ir::Slot::Param(param) => param.into(),
            ir::Slot::Input(input) => {
                self.model.read(input, self.loops.iter().copied().map(Expr::local).collect())
            }
        };
        let cases = only(0, key);
        self.out.push(Stmt::Require(!self.is_full(bag, &cases, span)?));
        Ok(cases.to_vec())
    }

    pub fn assumes_room(&self) -> bool {
        self.options.spread.is_some_and(|spread| spread.assumes_room)
    }

    /// The message of the added fault.
    pub fn crowded(&self, bag: &Bag, term: &Term) -> String {
        let (name, slope) = (name_of(&self.model, bag.ty.tables[0]), bag.ty.room.capacity.slope);
        format!("`{}` needs more than its share of {slope} for one `{name}`, or more spare room", text(term))
    }
}
