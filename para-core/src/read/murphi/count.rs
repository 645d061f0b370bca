//! `MultiSetCount`: a sum over the slots or, where it is compared with a small number, quantifiers.

use itertools::Itertools;

use super::ast::{Comparison, Form, Selection, Term};
use super::bits::sum;
use super::lanes::{Linear, Room};
use super::lower::{Lowering, only_asserts};
use super::multiset::{Bag, Round};
use crate::ir::{Expr, Local, Shape, Span, Stmt, Value};
use crate::read::flaw::Reading;

/// The most elements that are counted with quantifiers.
const QUANTIFIER_LIMIT: Value = 3;

/// For each table of slots: a key, and whether the slot there counts.
struct Tally(Vec<(Local, Expr)>);

impl<'a> Lowering<'a> {
    fn tally(&mut self, selection: &'a Selection<'a>) -> Reading<(Bag<'a>, Tally)> {
        let bag = Bag::of(self.operand(&selection.multiset)?, &selection.multiset)?;
        let span = selection.index.span;
        let mut tables = Vec::new();
        for Round { key, mut stmts, is_selected } in self.rounds(&bag, selection)? {
            if only_asserts(&stmts) {
                self.check_for_all(key, stmts);
                tables.push((key, is_selected));
                continue;
            }
            let var = self.model.add_temp("counts", &Shape::Set { key: Box::new(Shape::Scalar(key.ty)) })[0];
            self.forget(var, span);
            stmts.push(Stmt::Assign { var, key: vec![key.into()], value: is_selected, span });
            self.out.push(Stmt::For { index: key, body: stmts, span });
            tables.push((key, self.model.read(var, vec![key.into()])));
        }
        Ok((bag, Tally(tables)))
    }

    pub fn count(&mut self, selection: &'a Selection<'a>) -> Reading<Expr> {
        let (_, tally) = self.tally(selection)?;
        self.total(&tally, selection.index.span)
    }

    fn total(&mut self, tally: &Tally, span: Span) -> Reading<Expr> {
        let mut parts = Vec::new();
        for (key, counts) in &tally.0 {
            let Some(values) = key.ty.fixed_values() else {
                self.meter.copy(counts, span)?;
                parts.push(Expr::count(&[*key], counts.clone()));
                continue;
            };
            for value in values {
                self.meter.copy(counts, span)?;
                parts.push(Expr::ite(
                    counts.substitute(&[*key], &[Expr::int(value)]),
                    Expr::int(1),
                    Expr::int(0),
                ));
            }
        }
        Ok(sum(&parts))
    }

    fn at_least(&mut self, tally: &Tally, number: Value, span: Span) -> Reading<Expr> {
        let is_fixed = tally.0.iter().all(|(key, _)| key.ty.sort().is_none());
        if number > if is_fixed { 1 } else { QUANTIFIER_LIMIT } {
            return Ok(Expr::at_most(Expr::int(number), self.total(tally, span)?));
        }
        let mut ways = Vec::new();
        for tables in (0..tally.0.len()).combinations_with_replacement(number.max(0) as usize) {
            let keys: Vec<Local> =
                tables.iter().map(|table| self.model.add_local("k", tally.0[*table].0.ty)).collect();
            let mut parts = Vec::new();
            for (at, (table, key)) in tables.iter().zip(&keys).enumerate() {
                let (own, counts) = &tally.0[*table];
                self.meter.copy(counts, span)?;
                parts.push(counts.substitute(&[*own], &[(*key).into()]));
                let rivals = (0..at).filter(|earlier| tables[*earlier] == *table);
                parts.extend(rivals.map(|earlier| !Expr::equal(keys[earlier].into(), (*key).into())));
            }
            ways.push(Expr::exists(&keys, Expr::and(parts)));
        }
        Ok(Expr::or(ways))
    }

    /// A comparison, or without one an equation, if it is of a count and a number that need no sum.
    pub fn compare_count(
        &mut self,
        comparison: Option<Comparison>,
        left: &'a Term<'a>,
        right: &'a Term<'a>,
    ) -> Reading<Option<Expr>> {
        let (selection, bound, is_swapped) = match (&*left.form, &*right.form) {
            (Form::Count(selection), _) => (selection, right, false),
            (_, Form::Count(selection)) => (selection, left, true),
            _ => return Ok(None),
        };
        let is_constant =
            self.options.spread.is_some() && matches!(*bound.form, Form::Name(_) | Form::Arith(..));
        if !is_constant && !matches!(*bound.form, Form::Number(_)) {
            return Ok(None);
        }
        let (stmts, (bag, tally)) = self.capture(|this| this.tally(selection))?;
        let (span, Room { capacity, sort, is_pool }) = (selection.index.span, bag.ty.room);
        let is_all = matches!(*selection.test.form, Form::Bool(true));
        let [reaches, passes] = match self.linear(bound, sort)? {
            Some(Linear { slope: 0, offset }) => {
                [offset, offset + 1].map(|number| self.at_least(&tally, number, span))
            }
            // Near its capacity, a multiset is measured by its free slots.
            Some(Linear { slope, offset }) if slope == capacity.slope && is_all => {
                let free = Tally(tally.0.into_iter().map(|(key, is_full)| (key, !is_full)).collect());
                self.room_test = is_pool.then_some(left.span);
                let room = capacity.offset - offset;
                [room + 1, room].map(|number| self.at_least(&free, number, span).map(|has_room| !has_room))
            }
            _ => return Ok(None),
        };
        self.out.extend(stmts);
        Ok(Some(match (comparison, is_swapped) {
            (None, _) => Expr::and([reaches?, !passes?]),
            (Some(Comparison::AtLeast), false) | (Some(Comparison::AtMost), true) => reaches?,
            (Some(Comparison::Less), false) | (Some(Comparison::Greater), true) => !reaches?,
            (Some(Comparison::Greater), false) | (Some(Comparison::Less), true) => passes?,
            (Some(Comparison::AtMost), false) | (Some(Comparison::AtLeast), true) => !passes?,
        }))
    }
}
