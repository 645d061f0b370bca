//! CMurphi's multisets: `choose`, and the operations that change one.
//!
//! An element is put in the first free slot and stays there. An index names a slot, and can only be used on
//! the multiset that it came from, so nothing depends on which slot that is.

use std::rc::Rc;

use super::ast::{Form, Name, Selection, Term};
use super::expr::{Operand, text};
use super::lower::{Binding, Lowering};
use super::place::{Place, Slot};
use super::scalar::select;
use super::types::{Multiset, Type};
use crate::ir::{Expr, Local, Rule, Shape, Span, Stmt, Ty, Value};
use crate::read::flaw::{Flaw, Reading};

/// A multiset somewhere.
#[derive(Clone)]
pub struct Bag<'a> {
    pub place: Place<'a>,
    pub ty: Rc<Multiset<'a>>,
}

/// What `choose` or a selection binds: a slot, as cases of which exactly one applies.
#[derive(Clone)]
pub struct Index<'a> {
    bag: Bag<'a>,
    cases: Vec<Slot>,
}

/// What the rule at hand may have done, by here, to the slots that it chose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wear {
    Intact,
    Emptied,
    /// In a layout for all sizes only: CMurphi may have put a new element there, which went elsewhere.
    Refilled,
}

/// One table of slots under a selection. For the slot `key`: what must run, and whether it is selected.
pub struct Round {
    pub key: Local,
    pub stmts: Vec<Stmt>,
    pub is_selected: Expr,
}

impl<'a> Bag<'a> {
    pub fn of(operand: Operand<'a>, term: &Term) -> Reading<Self> {
        if let Operand::Place(place) = operand
            && let Type::Multiset(ty) = place.ty.clone()
        {
            return Ok(Bag { place, ty });
        }
        Err(Flaw::invalid(term.span, format!("`{}` is not a multiset", text(term))))
    }

    fn slot(&self, cases: &[Slot], span: Span) -> Reading<[Place<'a>; 2]> {
        self.place.slot(&self.ty.element, cases, span)
    }
}

pub fn only(table: usize, key: Expr) -> [Slot; 1] {
    [Slot { when: Expr::bool(true), table, key }]
}

impl<'a> Lowering<'a> {
    pub fn is_full(&self, bag: &Bag<'a>, cases: &[Slot], span: Span) -> Reading<Expr> {
        let [full, _] = bag.slot(cases, span)?;
        Ok(self.fetch(&full).0.parts(&full.ty).swap_remove(0))
    }

    fn set_full(&mut self, bag: &Bag<'a>, cases: &[Slot], value: bool, span: Span) -> Reading<()> {
        let [full, _] = bag.slot(cases, span)?;
        self.store(full, &Expr::bool(value).into(), span);
        Ok(())
    }

    /// Makes a full slot of `from` a parameter of `rule`.
    pub fn choice(&mut self, rule: &mut Rule, name: Name<'a>, from: &'a Term<'a>) -> Reading<()> {
        let mut bag = Bag::of(self.operand(from)?, from)?;
        self.pin(bag.place.exprs());
        let mut parameter = |ty| {
            self.model.add_param(rule, name.text, Shape::Scalar(ty));
            Expr::local(rule.params[rule.params.len() - 1])
        };
        let tables = &bag.ty.tables;
        let table =
            if tables.len() > 1 { parameter(Ty::Int(0, tables.len() as Value - 1)) } else { Expr::int(0) };
        let mut cases: Vec<Slot> = Vec::new();
        for (at, ty) in tables.iter().enumerate() {
            let shared = cases.iter().map(|case| case.key.clone()).find(|key| key.ty() == *ty);
            let when = Expr::equal(table.clone(), Expr::int(at as Value));
            cases.push(Slot { when, table: at, key: shared.unwrap_or_else(|| parameter(*ty)) });
        }
        self.out.push(Stmt::Require(self.is_full(&bag, &cases, name.span)?));
        self.chosen.push(Index { bag: bag.clone(), cases: cases.clone() });
        self.bind(name, Binding::Index(Index { bag, cases }))
    }

    pub fn as_index(&self, term: &Term) -> Option<Index<'a>> {
        let Form::Name(name) = *term.form else { return None };
        match self.look_up(name, term.span) {
            Ok(Binding::Index(index)) => Some(index.clone()),
            _ => None,
        }
    }

    /// It is a fault unless `index`, which `term` names, came from `bag`.
    fn expect_source(&mut self, index: &Index<'a>, bag: &Bag<'a>, term: &Term) -> Reading<()> {
        let cause = format!("`{}` is an index of another multiset", text(term));
        let mut same = index.bag.place.coincides(&bag.place);
        if same.is_false() {
            return Err(Flaw::invalid(term.span, cause));
        }
        self.pay_for_copies(vec![&mut same], term.span)?;
        self.check(same, term.span, |_| cause);
        Ok(())
    }

    /// The slot of `bag` that `term` names. It is a fault if it has been emptied.
    fn full_slot(&mut self, bag: &Bag<'a>, term: &Term) -> Reading<Vec<Slot>> {
        let cause =
            "a multiset is indexed only by what `choose`, `MultiSetCount` or `MultiSetRemovePred` binds";
        let index = self.as_index(term).ok_or_else(|| Flaw::invalid(term.span, cause))?;
        self.expect_source(&index, bag, term)?;
        self.expect_not_refilled(index.cases.iter().map(|case| &case.key), term.span)?;
        if self.wear > Wear::Intact {
            let is_full = self.is_full(bag, &index.cases, term.span)?;
            self.check(is_full, term.span, |_| format!("the element at `{}` has been removed", text(term)));
        }
        Ok(index.cases)
    }

    /// Refuses a location with these `keys` if a layout for all sizes could give it another content than CMurphi does.
    pub fn expect_not_refilled<'k>(
        &self,
        mut keys: impl Iterator<Item = &'k Expr>,
        span: Span,
    ) -> Reading<()> {
        let is_chosen =
            |key: &Expr| self.chosen.iter().flat_map(|index| &index.cases).any(|case| case.key == *key);
        match self.wear == Wear::Refilled && keys.any(is_chosen) {
            true => Err(Flaw::unsupported(span, "to use a chosen element after a removal and an addition")),
            false => Ok(()),
        }
    }

    pub fn chosen_element(&mut self, bag: &Bag<'a>, index: &Term) -> Reading<Place<'a>> {
        let cases = self.full_slot(bag, index)?;
        bag.slot(&cases, index.span).map(|[_, element]| element)
    }

    /// Whether two indices name one occurrence. `term` is the second.
    pub fn same_slot(&mut self, a: &Index<'a>, b: &Index<'a>, term: &Term) -> Reading<Expr> {
        self.expect_source(b, &a.bag, term)?;
        let pairs = itertools::iproduct!(&a.cases, &b.cases).filter(|(a, b)| a.table == b.table);
        Ok(Expr::or(pairs.map(|(a, b)| {
            Expr::and([a.when.clone(), b.when.clone(), Expr::equal(a.key.clone(), b.key.clone())])
        })))
    }

    pub fn rounds(&mut self, bag: &Bag<'a>, selection: &'a Selection<'a>) -> Reading<Vec<Round>> {
        let Selection { index: name, test, .. } = selection;
        let mut rounds = Vec::new();
        for (table, ty) in bag.ty.tables.iter().enumerate() {
            let key = self.model.add_local(name.text, *ty);
            let cases = only(table, key.into());
            let is_full = self.is_full(bag, &cases, name.span)?;
            let (stmts, is_selected) = self.scoped(|this| {
                this.bind(*name, Binding::Index(Index { bag: bag.clone(), cases: cases.to_vec() }))?;
                this.capture(|this| this.short_circuit(is_full, true, test.span, |this| this.truth(test)))
            })?;
            if let Some(effect) = self.effect_of(&stmts) {
                let cause = format!("a test of a multiset's elements must have no effect, but this {effect}");
                return Err(Flaw::invalid(test.span, cause));
            }
            rounds.push(Round { key, stmts, is_selected });
        }
        Ok(rounds)
    }

    fn changed_bag(&mut self, term: &'a Term<'a>) -> Reading<Bag<'a>> {
        let mut bag = Bag::of(Operand::Place(self.target(term)?), term)?;
        self.pin(bag.place.exprs());
        Ok(bag)
    }

    /// Notes that the multisets in `place` may have lost elements.
    pub fn note_removal(&mut self, place: &Place) {
        let is_chosen_from = |index: &Index| index.bag.place.shares_variable(place);
        if self.chosen.iter().any(is_chosen_from) && place.ty.has_multiset() {
            self.wear = self.wear.max(Wear::Emptied);
        }
    }

    pub fn remove(&mut self, index: &Term, from: &'a Term<'a>, span: Span) -> Reading<()> {
        let bag = self.changed_bag(from)?;
        let cases = self.full_slot(&bag, index)?;
        self.note_removal(&bag.place);
        self.set_full(&bag, &cases, false, span)
    }

    pub fn remove_all(&mut self, selection: &'a Selection<'a>, span: Span) -> Reading<()> {
        let bag = self.changed_bag(&selection.multiset)?;
        for (table, Round { key, mut stmts, is_selected }) in
            self.rounds(&bag, selection)?.into_iter().enumerate()
        {
            let (removal, ()) =
                self.capture(|this| this.set_full(&bag, &only(table, key.into()), false, span))?;
            stmts.push(Stmt::If(is_selected, removal, Vec::new()));
            self.out.push(Stmt::For { index: key, body: stmts, span });
        }
        self.note_removal(&bag.place);
        Ok(())
    }

    pub fn add(&mut self, term: &'a Term<'a>, to: &'a Term<'a>, span: Span) -> Reading<()> {
        let bag = self.changed_bag(to)?;
        let mut value = self.unchecked(term)?;
        if matches!(bag.ty.element.members(), [Ty::Int(..) | Ty::Nat]) {
            value = self.defined(value, term);
        }
        let is_chosen_from = |index: &Index| !index.bag.place.coincides(&bag.place).is_false();
        let refills =
            self.wear > Wear::Intact && bag.ty.room.sort.is_some() && self.chosen.iter().any(is_chosen_from);
        let cases = if bag.ty.room.is_pool {
            self.any_free(&bag, to, span)
        } else {
            self.best_free(&bag, &value, to, span)
        }?;
        let [_, element] = bag.slot(&cases, span)?;
        self.put(element, value, "the element", term.span, span)?;
        if refills {
            self.wear = Wear::Refilled;
        }
        self.set_full(&bag, &cases, true, span)
    }

    /// The slot for `value` in `bag`, which `to` names. It is a fault if there is none.
    fn best_free(&mut self, bag: &Bag<'a>, value: &Operand<'a>, to: &Term, span: Span) -> Reading<Vec<Slot>> {
        // As in CMurphi, the slot of a chosen element is the first to be used again.
        let mut offers = Vec::new();
        for index in self.chosen.iter().filter(|_| self.wear > Wear::Intact && bag.ty.room.sort.is_none()) {
            let same = index.bag.place.coincides(&bag.place);
            if !same.is_false() {
                offers.push(self.offer(bag, Slot { when: same, ..index.cases[0].clone() }, span)?);
            }
        }
        offers.extend(self.free_slots(bag, value, span)?);
        let has_room = Expr::or(offers.iter().map(|offer| offer.when.clone()));
        self.meter.copy(&has_room, span)?;
        self.check(has_room, span, |this| match bag.ty.tables[..] {
            [Ty::Int(_, last)] => {
                format!("the multiset `{}` is full: it has room for {}", text(to), last + 1)
            }
            _ => this.crowded(bag, to),
        });

        let mut cases = first_of(&offers, bag.ty.tables.len());
        for case in &mut cases {
            self.pay_for_copies(vec![&mut case.when, &mut case.key], span)?;
            self.pin(vec![&mut case.when, &mut case.key]);
        }
        Ok(cases)
    }

    /// `slot`, on the further condition that it is free.
    pub fn offer(&self, bag: &Bag<'a>, slot: Slot, span: Span) -> Reading<Slot> {
        let is_free = !self.is_full(bag, &only(slot.table, slot.key.clone()), span)?;
        Ok(Slot { when: Expr::and([slot.when, is_free]), ..slot })
    }

    /// The first free slot of a table with integer keys, if there is one.
    pub fn first_free(&mut self, bag: &Bag<'a>, table: usize, span: Span) -> Reading<Slot> {
        let keys = bag.ty.tables[table].fixed_values().unwrap_or_default();
        let offer = |key| self.offer(bag, Slot { when: Expr::bool(true), table, key: Expr::int(key) }, span);
        Ok(earliest(&keys.map(offer).collect::<Reading<Vec<_>>>()?))
    }
}

/// The first of `offers`, which are of one table, whose condition holds. Halving keeps it shallow.
fn earliest(offers: &[Slot]) -> Slot {
    const CHAIN_LIMIT: usize = 16;
    if offers.len() > CHAIN_LIMIT {
        let (first, second) = offers.split_at(offers.len() / 2);
        return earliest(&[earliest(first), earliest(second)]);
    }
    Slot {
        when: Expr::or(offers.iter().map(|offer| offer.when.clone())),
        table: offers[0].table,
        key: select(offers.iter().map(|offer| (offer.when.clone(), offer.key.clone()))),
    }
}

/// The first of `offers` whose condition holds, as one case for each table. Some condition must hold.
fn first_of(offers: &[Slot], tables: usize) -> Vec<Slot> {
    if tables == 1 {
        return only(0, earliest(offers).key).to_vec();
    }
    let exclusive = |(at, offer): (usize, &Slot)| {
        let earlier = offers[..at].iter().map(|earlier| !earlier.when.clone());
        Slot { when: Expr::and(earlier.chain([offer.when.clone()])), ..offer.clone() }
    };
    let offers: Vec<Slot> = offers.iter().enumerate().map(exclusive).collect();
    let of_table = |table| offers.iter().filter(|offer| offer.table == table).cloned().collect::<Vec<_>>();
    (0..tables).map(of_table).filter(|own| !own.is_empty()).map(|own| earliest(&own)).collect()
}
