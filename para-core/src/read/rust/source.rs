//! What an iterator starts from: a type, a range, or a view of a collection.

use para_syntax::builtins::{Builtin, Effect, Operation, View};
use para_syntax::{self as syntax, Bounds, Container, Items, Source};

use super::emit::{Flow, Lowering};
use super::infer::Callee;
use super::natural::{add, is_zero, monus, predecessor, successor};
use super::sequence::{OUT_OF_BOUNDS, slice};
use super::stream::{Group, Stream};
use super::table::combined;
use super::types::Layout;
use super::value::{UNNAMED, Val};
use super::{Integer, Type};
use crate::ir::{Expr, Ty};

/// A loop over a narrow range is unrolled.
const LONGEST_RANGE: i64 = 1024;

impl Lowering<'_> {
    pub fn items<'s>(&mut self, source: &Source) -> Flow<Stream<'s>> {
        let ty = &self.typing().exprs[source.id];
        match &source.items {
            Items::All(_) if ty.is_endless() => self.refuse(&format!(
                "`{ty}` has no end of values to run over; write `forall` or `exists`, or iterate over a range or \
                 a collection"
            )),
            Items::All(_) | Items::Domain(_) => {
                let groups = self.cases(ty)?.into_iter().map(|case| Group::new(case.locals, Expr::bool(true), case.value));
                Ok(Stream::over_keys(groups.collect(), ty))
            }
            Items::Method(collection, _, args) => self.viewed(source, collection, args, &Bounds::default()),
            Items::Within(collection, _, bounds) => self.viewed(source, collection, &[], bounds),
            Items::Each(collection) => {
                let value = self.value(collection)?;
                self.each(&value, self.type_of(collection))
            }
            Items::Range { from, to, inclusive } => {
                let integer = self.integer(self.type_of(from))?;
                let ends = Val::Record(self.values([from, to])?);
                let ends = self.freeze(&ends, "end");
                self.range(ends.fields(0)[0].scalar(), ends.fields(0)[1].scalar(), *inclusive, integer)
            }
            Items::List(items) => {
                let items = Val::Record(self.values(items)?);
                let group = |value: &Val| Group::new(Vec::new(), Expr::bool(true), value.clone());
                Ok(Stream::listed(self.freeze(&items, "item").fields(0).iter().map(group).collect()))
            }
        }
    }

    /// What `for x in collection` runs over.
    fn each<'s>(&mut self, collection: &Val, ty: &Type) -> Flow<Stream<'s>> {
        let frozen = self.freeze(collection, "items");
        let by_reference = matches!(collection, Val::Ref(_));
        Ok(Stream { may_write: by_reference, ..self.parts_of(&frozen, ty, by_reference)? })
    }

    pub fn parts_of<'s>(&mut self, collection: &Val, ty: &Type, by_reference: bool) -> Flow<Stream<'s>> {
        match ty.layout() {
            Layout::Sequence(_) => Ok(self.in_order(collection, by_reference)),
            Layout::Table => self.entries(collection, ty, by_reference),
            Layout::Scalar | Layout::Record | Layout::Sum(_) => {
                let value = if by_reference { collection.payload().borrowed() } else { collection.payload() };
                Ok(Stream::listed(vec![Group::new(Vec::new(), collection.scalar(), value)]))
            }
        }
    }

    /// The ends that `bounds` has, as they are now.
    pub fn ends(&mut self, bounds: &Bounds) -> Flow<Vec<Val>> {
        Ok(self.values(bounds.ends())?.iter().map(|end| self.freeze(end.target(), "end")).collect())
    }

    /// What a method of `collection` gives.
    fn viewed<'s>(
        &mut self,
        source: &Source,
        collection: &syntax::Expr,
        args: &[syntax::Expr],
        bounds: &Bounds,
    ) -> Flow<Stream<'s>> {
        let &Callee::Builtin(&Builtin { operation: Operation::Iterate(view), effect, .. }) =
            &self.typing().callees[&source.id]
        else {
            return self.refuse("this method gives no iterator");
        };
        let ty = self.type_of(collection);
        let writes = matches!(effect, Effect::Writes | Effect::LendsMutably);
        let place = if writes { self.mutable_place(collection)? } else { self.place(collection)? };
        let args = self.values(args)?;
        let stream = match view {
            View::Owned => self.each(&place, ty),
            View::Borrowed if bounds.ends().next().is_none() => self.parts_of(&place, ty, true),
            View::Borrowed if !ty.is(Container::is_sequence) => self.key_range(&place, ty, bounds),
            View::Drained if !ty.is(Container::is_sequence) => {
                let empty = self.empty_table(ty)?;
                let drained = self.replace(place.target(), &empty)?;
                self.entries(&drained, ty, false)
            }
            View::Borrowed | View::Drained => {
                let (from, to, fits) = self.stretch(&place, bounds)?;
                self.assert(fits, OUT_OF_BOUNDS)?;
                let mut part = slice(&place, &from, &to, &mut self.model);
                if view == View::Drained {
                    part = self.freeze(&part, "drained");
                    self.remove(place.target(), &from, &part.scalar())?;
                }
                Ok(self.in_order(&part, view == View::Borrowed))
            }
            View::Keys | View::Values => {
                let is_lent = effect != Effect::Takes;
                let table = if is_lent { place } else { self.freeze(&place, "items") };
                let mut stream = self.entries(&table, ty, is_lent)?;
                for group in &mut stream.groups {
                    group.value = group.value.fields(0)[usize::from(view == View::Values)].clone();
                }
                Ok(stream)
            }
            View::Combined(connective) => {
                let set = combined(connective, &place, &args[0], &mut self.model);
                self.entries(&set, ty, true)
            }
            View::Windows => {
                let width = self.freeze(&args[0], "width").scalar();
                self.assert(!is_zero(&width), "a window cannot be empty")?;
                let count = monus(&place.scalar(), &predecessor(&width));
                let first = Expr::local(self.index_below(&count));
                let index = self.model.add_local(UNNAMED, Ty::Nat);
                let window = Val::sequence(width, index, place.entry(&add(&first, &index.into())));
                let group =
                    Group::new(first.free().to_vec(), Expr::less(first, count.clone()), window.borrowed());
                Ok(Stream::dense(group, Expr::int(0), count))
            }
        };
        stream
            .map(|stream| Stream { may_write: stream.may_write || effect == Effect::LendsMutably, ..stream })
    }

    /// `range` of a `BTreeSet` or a `BTreeMap`.
    fn key_range<'s>(&mut self, table: &Val, ty: &Type, bounds: &Bounds) -> Flow<Stream<'s>> {
        let ends = self.ends(bounds)?;
        if let [from, to] = &ends[..] {
            let is_backwards = self.less(to, from, ty.key())?;
            self.assert(!is_backwards, "the range starts after its end")?;
        }
        let part =
            self.restricted(table, |lowering, row| lowering.within(&row.key.value, bounds, &ends, ty.key()))?;
        self.entries(&part, ty, true)
    }

    fn range<'s>(&mut self, from: Expr, to: Expr, inclusive: bool, integer: Integer) -> Flow<Stream<'s>> {
        let low = from.ty().first().clamp(integer.low, integer.high);
        let high =
            to.ty().fixed_values().map(|values| (values.end - 1).min(integer.high) - i64::from(!inclusive));
        let ty = match high {
            Some(high) if high - low < LONGEST_RANGE => Ty::Int(low, high.max(low)),
            _ if integer.is_natural() => Ty::Nat,
            _ => {
                return self.refuse(&format!(
                    "this range can have more than {LONGEST_RANGE} values; use a smaller type, or `usize`"
                ));
            }
        };
        let index = self.model.add_local(UNNAMED, ty);
        let below = if inclusive { Expr::at_most } else { Expr::less };
        let present = Expr::and([Expr::at_most(from.clone(), index.into()), below(index.into(), to.clone())]);
        let group = Group::new(vec![index], present, Expr::local(index).into());
        Ok(Stream::dense(group, from, if inclusive { successor(&to) } else { to }))
    }
}
