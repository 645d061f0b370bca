//! Maps and sets. All are tables: a set of Booleans, and one of std's maps of `Option`s.

use para_syntax::builtins::{Connective, OnTable, Operand};
use para_syntax::{Container, Extreme};

use super::Type;
use super::builtin::{Call, boolean};
use super::emit::{Flow, Lowering};
use super::natural::add;
use super::stream::{Group, Stream};
use super::types::Layout;
use super::value::{Row, Val};
use crate::ir::{Expr, Model, Value};

/// The set of the keys at which `connective` holds of their presence in the two tables.
pub fn combined(connective: Connective, left: &Val, right: &Val, model: &mut Model) -> Val {
    left.zip_rows(right, model, |a, b, _| {
        let (a, b) = (a.scalar(), b.scalar());
        Val::from(match connective {
            Connective::Either => Expr::or([a, b]),
            Connective::Both => Expr::and([a, b]),
            Connective::OnlyLeft => Expr::and([a, !b]),
            Connective::OnlyRight => Expr::and([!a, b]),
            Connective::OnlyOne => !Expr::equal(a, b),
        })
    })
}

/// `cell`, but absent unless `test` holds.
fn kept_if(cell: &Val, test: Expr) -> Val {
    let present = Expr::and([cell.scalar(), test]);
    if let Val::Sum(_, variants) = cell { Val::Sum(present, variants.clone()) } else { present.into() }
}

impl Lowering<'_> {
    pub fn on_table(&mut self, operation: OnTable, call: &Call) -> Flow<Val> {
        let &Call { ref this, owner, ref values, .. } = call;
        let unit = |()| Val::UNIT;
        if call.takes_key() {
            self.check_key(owner, &values[0])?;
        }
        match operation {
            OnTable::Tabulate(cell) => self.table_of(cell, call),
            OnTable::Fill(cell) => {
                let table = self.table_of(cell, call)?;
                self.write(this, &table).map(unit)
            }
            OnTable::Clear => self.keep_where(this, |_, _| Ok(Expr::bool(false))).map(unit),
            OnTable::Has => Ok(this.lookup(&values[0], &mut self.model).scalar().into()),
            OnTable::Get => {
                let cell = self.cell(this, &values[0]);
                Ok(Val::option(cell.scalar(), cell.payload().borrowed()))
            }
            OnTable::Cell => Ok(self.cell(this, &values[0]).borrowed()),
            OnTable::Store(value) => {
                let (cell, value) = (self.cell(this, &values[0]), self.operand(value, call, None)?);
                self.write(&cell, &value).map(unit)
            }
            OnTable::Mark(present) => {
                let cell = self.cell(this, &values[0]);
                let was = self.replace(&cell, &boolean(present))?.scalar();
                Ok(if present { !was } else { was }.into())
            }
            OnTable::Exchange(value) => {
                let (cell, value) = (self.cell(this, &values[0]), self.operand(value, call, None)?);
                self.replace(&cell, &value)
            }
            OnTable::Combine(connective) => Ok(combined(connective, this, &values[0], &mut self.model)),
            OnTable::Nowhere(connective) => {
                let absent = this.zip_rows(values.first().unwrap_or(this), &mut self.model, |a, b, _| {
                    let (a, b) = (a.scalar(), b.scalar());
                    Val::from(match connective {
                        Connective::Either => Expr::and([!a, !b]),
                        Connective::Both => Expr::implies(a, !b),
                        Connective::OnlyLeft => Expr::implies(a, b),
                        Connective::OnlyRight => Expr::implies(b, a),
                        Connective::OnlyOne => Expr::equal(a, b),
                    })
                });
                Ok(absent.everywhere(&mut self.model).into())
            }
            OnTable::Length => {
                let rows = this.rows().iter().map(|row| row.open(&mut self.model));
                let counts = rows.map(|row| Expr::count(&row.key.locals, row.cell.scalar()));
                Ok(counts.fold(Expr::int(0), |sum, count| add(&sum, &count)).into())
            }
            OnTable::Retain => self.retain_keys(call).map(unit),
            OnTable::Peek(end) => self.end_of(this, owner, end, true),
            OnTable::Pop(end) => self.pop_key(call, end),
            OnTable::Append => {
                let other = values[0].target();
                let both = this.zip_rows(other, &mut self.model, |mine, theirs, model| {
                    Val::ite(&theirs.scalar(), theirs, mine, model)
                });
                self.write(this, &both)?;
                self.keep_where(other, |_, _| Ok(Expr::bool(false))).map(unit)
            }
            OnTable::SplitOff => {
                let (at, ty) = (self.freeze(values[0].target(), "key"), owner.key());
                let rest = self.restricted(this, |l, row| Ok(!l.less(&row.key.value, &at, ty)?))?;
                let rest = self.freeze(&rest, "rest");
                self.keep_where(this, |l, row| l.less(&row.key.value, &at, ty)).map(|()| rest)
            }
        }
    }

    /// std lets a slice of any length be looked up among arrays.
    pub fn check_key(&self, table: &Type, key: &Val) -> Flow<()> {
        match table.key().layout() {
            Layout::Sequence(Some(length)) if key.scalar().as_const() != Some(length as Value) => {
                self.refuse("a protocol cannot look a slice up among arrays; give an array")
            }
            Layout::Scalar | Layout::Record | Layout::Sum(_) | Layout::Table | Layout::Sequence(_) => Ok(()),
        }
    }

    /// The cell at what `key` is now. A key that is given by reference may change while the cell is in use.
    pub fn cell(&mut self, table: &Val, key: &Val) -> Val {
        let key = self.freeze(key.target(), "key");
        table.lookup(&key, &mut self.model)
    }

    pub fn empty_table(&mut self, ty: &Type) -> Flow<Val> {
        let absent = self.default_of(&ty.cell())?;
        self.tabulate(ty, |_, _| Ok(absent.clone()))
    }

    fn table_of(&mut self, cell: Operand, call: &Call) -> Flow<Val> {
        let is_uniform = call.owner.is(|own| own == Container::Map) && !call.args[0].is_closure();
        if call.owner.key().is_endless() && !is_uniform {
            return self.refuse(&format!(
                "`{}` has no end of keys to run over; start from `Map::filled(..)` or `Set::new()`, or `collect` \
                 a range",
                call.owner
            ));
        }
        self.tabulate(call.owner, |lowering, key| lowering.operand(cell, call, Some(key)))
    }

    /// The map or set of type `ty` that has `cell` at each key.
    pub fn tabulate(&mut self, ty: &Type, cell: impl Fn(&mut Self, &Val) -> Flow<Val>) -> Flow<Val> {
        let mut temp: Option<Val> = None;
        let mut rows = Vec::new();
        for (position, key) in self.cases(ty.key())?.into_iter().enumerate() {
            let cell = match self.capture_pure(|lowering| cell(lowering, &key.value))? {
                Ok(cell) => cell,
                Err(captured) => {
                    let table = temp.take().map_or_else(|| self.temp("table", ty), Ok)?;
                    let cell = temp.insert(table).rows()[position].at(&key.locals);
                    let once = self.ending_in(&cell, captured)?;
                    self.out.extend(self.for_all(&key.locals, once));
                    cell
                }
            };
            rows.push(Row { key, cell });
        }
        Ok(Val::Table(rows))
    }

    /// `table` without the keys of whose row `test` is false.
    pub fn restricted(&mut self, table: &Val, test: impl Fn(&mut Self, &Row) -> Flow<Expr>) -> Flow<Val> {
        let restrict = |row: &Row| {
            let row = row.open(&mut self.model);
            Ok(Row { cell: kept_if(&row.cell, test(self, &row)?), key: row.key })
        };
        table.rows().iter().map(restrict).collect::<Flow<_>>().map(Val::Table)
    }

    fn keep_where(&mut self, table: &Val, test: impl Fn(&mut Self, &Row) -> Flow<Expr>) -> Flow<()> {
        let rest = self.restricted(table, test)?;
        self.write(table, &rest)
    }

    fn retain_keys(&mut self, call: &Call) -> Flow<()> {
        self.keep_where(&call.this, |lowering, Row { key, cell }| {
            let mut args = vec![key.value.clone().borrowed()];
            args.extend(call.owner.is(Container::is_partial_map).then(|| cell.payload().borrowed()));
            let keeps = |l: &mut Self| l.apply(&call.args[0], &args);
            let kept = lowering.computed(&key.locals, |l| {
                l.branch(cell.scalar(), &Type::Bool, keeps, |_| Ok(boolean(false)))
            })?;
            Ok(kept.scalar())
        })
    }

    /// The first or the last of what an iterator over the table gives.
    fn end_of(&mut self, table: &Val, ty: &Type, end: Extreme, by_reference: bool) -> Flow<Val> {
        let (stream, item) = (self.entries(table, ty, by_reference)?, ty.parts());
        let item = if let [only] = item[..] {
            only.clone()
        } else {
            Type::Tuple(item.into_iter().cloned().collect())
        };
        self.end(stream, &item, end)
    }

    fn pop_key(&mut self, call: &Call, end: Extreme) -> Flow<Val> {
        let found = self.end_of(&call.this, call.owner, end, false)?;
        let found = self.freeze(&found, "popped");
        let is_map = call.owner.is(Container::is_partial_map);
        let key = if is_map { found.payload().fields(0)[0].clone() } else { found.payload() };
        let remove = |lowering: &mut Self| {
            let cell = lowering.cell(&call.this, &key);
            lowering.write(&cell, &kept_if(&cell, Expr::bool(false))).map(|()| Val::UNIT)
        };
        self.branch(found.scalar(), &Type::UNIT, remove, |_| Ok(Val::UNIT))?;
        Ok(found)
    }

    /// What an iterator over a table of type `ty` gives.
    pub fn entries<'s>(&mut self, table: &Val, ty: &Type, by_reference: bool) -> Flow<Stream<'s>> {
        if ty.is(|own| own == Container::Map) && ty.key().is_endless() {
            return self.refuse(&format!(
                "`{ty}` has no end of keys to run over; write `forall` or `exists`, or use a `BTreeMap`"
            ));
        }
        let lend = |value: Val| if by_reference { value.borrowed() } else { value };
        let group = |row: &Row| {
            let Row { key, cell } = row.open(&mut self.model);
            let (present, value) = match () {
                () if ty.is(|own| own == Container::Set) => (cell.scalar(), key.value),
                () if ty.is(Container::is_set) => (cell.scalar(), lend(key.value)),
                () if ty.is(Container::is_partial_map) => {
                    (cell.scalar(), Val::Record(vec![lend(key.value), lend(cell.payload())]))
                }
                () => (Expr::bool(true), Val::Record(vec![key.value, cell.borrowed()])),
            };
            Group::new(key.locals, present, value)
        };
        let groups = table.rows().iter().map(group).collect();
        Ok(Stream { is_hashed: ty.is(Container::is_hashed), ..Stream::over_keys(groups, ty.key()) })
    }
}
