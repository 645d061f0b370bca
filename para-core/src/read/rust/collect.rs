//! `collect`, `from` and `extend`.

use para_syntax::{self as syntax, Container, Source};

use super::Type;
use super::emit::{Flow, Lowering};
use super::natural::monus;
use super::stream::{Step, Stream};
use super::types::Layout;
use super::value::{INDEX, Val};
use crate::ir::{Expr, Local, Node, Ty};

/// Removes from `locals` each that `test` equates with a term, and puts the term in its place in `test`
/// and in `value`.
fn pin(locals: &mut Vec<Local>, test: &mut Expr, value: &mut Val) {
    let pinned = |test: &Expr, locals: &[Local]| {
        let equations = test
            .conjuncts()
            .iter()
            .filter_map(|part| if let Node::Eq(a, b) = part.node() { Some([(a, b), (b, a)]) } else { None });
        equations.flatten().find_map(|(this, term)| {
            let at = locals.iter().position(|local| *this == (*local).into())?;
            locals.iter().all(|local| !term.mentions(*local)).then(|| (at, term.clone()))
        })
    };
    while let Some((at, term)) = pinned(test, locals) {
        let (local, term) = ([locals.remove(at)], [term]);
        *test = Expr::and([term[0].fits(local[0].ty), test.substitute(&local, &term)]);
        *value = value.substitute(&local, &term);
    }
}

impl Lowering<'_> {
    pub fn collect(&mut self, stream: Stream, item: &Type, ty: &Type) -> Flow<Val> {
        if let Layout::Sequence(None) = ty.layout() {
            return self.sequence_of(stream, ty);
        }
        self.check_growing(ty)?;
        let empty = self.empty_table(ty)?;
        self.overlaid(&empty, ty, stream, item)
    }

    pub fn extend(&mut self, collection: &syntax::Expr, source: &Source) -> Flow<()> {
        let (place, ty) = (self.mutable_place(collection)?, self.type_of(collection));
        let (place, mut stream) = (place.target(), self.stream(source)?);
        if let Layout::Sequence(None) = ty.layout() {
            if !stream.is_sequential() {
                return self
                    .for_each(stream, &mut |l, item| l.push(place, &item.unborrowed()).map(|()| Val::UNIT));
            }
            stream.pass_through(&Step::Copied);
            let more = self.sequence_of(stream, ty)?;
            return self.append(place, &more);
        }
        self.check_growing(ty)?;
        let all = self.overlaid(place, ty, stream, &self.typing().exprs[source.last_id()])?;
        self.write(place, &all.unborrowed())
    }

    fn check_growing(&self, ty: &Type) -> Flow<()> {
        if ty.is(|own| own.is_set() || own.is_partial_map()) {
            return Ok(());
        }
        self.refuse(&format!("a protocol cannot collect into `{ty}`; for a `Map`, write `Map::from_fn`"))
    }

    /// The items, as a sequence of type `ty`.
    pub fn sequence_of(&mut self, stream: Stream, ty: &Type) -> Flow<Val> {
        let entry = ty.cell();
        if let Some(stretch) = stream.positions() {
            let group = &stream.groups[0];
            let item = self.computed(&group.locals, |lowering| lowering.optional_item(group, &entry))?;
            let index = self.model.add_local(INDEX, Ty::Nat);
            let entry = item.payload().substitute(&group.locals, &[stream.local_at(stretch, &index.into())]);
            let length = monus(&stretch.1, &stretch.0);
            // The interpreter has one cell for all dead entries far out, so those must not vary with the index.
            let settled = entry.map_leaves(&mut |leaf| {
                if !leaf.mentions(index)
                    || matches!(leaf.node(), Node::Read(..))
                    || leaf.ty().sort().is_some()
                {
                    return leaf.clone();
                }
                let dead =
                    if leaf.ty().is_number() { Expr::int(leaf.ty().first()) } else { Expr::any(leaf.ty()) };
                Expr::ite(Expr::less(index.into(), length.clone()), leaf.clone(), dead)
            });
            return Ok(Val::sequence(length, index, settled));
        }
        if let Some(limit) = stream.limit.as_ref().filter(|_| stream.is_sequential()) {
            return self.compacted(&stream.groups[0], limit, &entry);
        }
        let empty = self.default_of(ty)?;
        let all = self.materialize("collected", ty, &empty)?;
        self.for_each(stream, &mut |lowering, item| {
            if item.has_ref() {
                return lowering.refuse("a protocol cannot collect these references; add `.cloned()`");
            }
            lowering.push(&all, &item).map(|()| Val::UNIT)
        })?;
        Ok(all)
    }

    /// `table`, of type `ty`, with the items put in.
    fn overlaid(&mut self, table: &Val, ty: &Type, mut stream: Stream, item: &Type) -> Flow<Val> {
        let is_map = ty.is(Container::is_partial_map);
        if is_map && stream.groups.len() > 1 && (stream.is_hashed || stream.is_interleaved) {
            return self.refuse("which of these items would win a key cannot be told; insert them in a loop");
        }
        if stream.is_reversed {
            stream.groups.reverse();
        }
        let mut items = Vec::new();
        for group in &stream.groups {
            items.push((&group.locals, self.computed(&group.locals, |l| l.optional_item(group, item))?));
        }
        self.tabulate(ty, |lowering, key| {
            let old = table.lookup(key, &mut lowering.model);
            items.iter().try_fold(old, |old, (locals, item)| {
                let (own, mut value) = match item.payload().fields(0) {
                    [own, value] if is_map => (own.clone(), value.clone()),
                    _ => (item.payload(), Val::UNIT),
                };
                let mut test = Expr::and([item.scalar(), key.equal(&own, &mut lowering.model)]);
                let mut locals = (*locals).clone();
                pin(&mut locals, &mut test, &mut value);
                let test = Expr::exists(&locals, test);
                if !is_map {
                    return Ok(Expr::or([old.scalar(), test]).into());
                }
                if value.mentions(&locals) {
                    return lowering.refuse("two of these items could have one key; insert them in a loop");
                }
                Ok(Val::ite(&test, &Val::option(Expr::bool(true), value), &old, &mut lowering.model))
            })
        })
    }
}
