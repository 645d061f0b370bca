//! The types of iterators.

use para_syntax::{Adapter, Consumer, Container, Items, Source};

use super::{Inference, Inferred, Type, closure};

impl Inference<'_> {
    /// Gives the type of what comes out of it.
    pub(super) fn source(&mut self, source: &Source) -> Inferred<Type> {
        let mut item = Type::Variable(source.id);
        self.spans[source.id] = self.span;
        self.items(source, &item)?;
        for (id, adapter) in &source.adapters {
            let next = self.adapted(adapter, item)?;
            (item, self.spans[*id]) = (Type::Variable(*id), self.span);
            self.unify(&item, &next)?;
        }
        Ok(item)
    }

    fn items(&mut self, source: &Source, item: &Type) -> Inferred {
        match &source.items {
            Items::All(ty) | Items::Domain(ty) => {
                let ty = self.written(ty);
                self.unify(item, &ty)
            }
            Items::Method(collection, name, args) => {
                let owner = self.infer(collection)?;
                let signature = self.iterator(source.id, &owner, name)?;
                self.arguments(signature, args, item)
            }
            Items::Within(collection, name, bounds) => {
                let owner = self.infer(collection)?;
                let (params, own) = self.iterator(source.id, &owner, name)?;
                bounds.ends().try_for_each(|end| self.check(end, &params[0]))?;
                self.unify(item, &own)
            }
            Items::Each(collection) => {
                let owner = self.infer(collection)?;
                self.unify(item, &self.item_of(&owner)?)
            }
            Items::Range { from, to, .. } => [from, to].into_iter().try_for_each(|end| self.check(end, item)),
            Items::List(items) => items.iter().try_for_each(|each| self.check(each, item)),
        }
    }

    /// What a loop over a collection gives, and what it is collected from.
    fn item_of(&self, collection: &Type) -> Inferred<Type> {
        match self.resolve(collection).as_container() {
            Some((Container::Entry, _)) | None => {
                Err(format!("a protocol cannot iterate over `{}`", self.known(collection)))
            }
            Some((_, args)) if args.len() == 1 => Ok(args[0].clone()),
            Some((_, args)) => Ok(Type::Tuple(args.into_iter().cloned().collect())),
        }
    }

    fn adapted(&mut self, adapter: &Adapter, item: Type) -> Inferred<Type> {
        Ok(match adapter {
            Adapter::Filter(test) | Adapter::SkipWhile(test) | Adapter::TakeWhile(test) => {
                self.check(test, &closure(vec![item.clone()], Type::Bool)).map(|()| item)?
            }
            Adapter::Map(function) => {
                let result = self.free();
                self.check(function, &closure(vec![item], result.clone())).map(|()| result)?
            }
            Adapter::FilterMap(function) => {
                let result = self.free();
                self.check(function, &closure(vec![item], Type::option(result.clone()))).map(|()| result)?
            }
            Adapter::FlatMap(pattern, inner) => {
                self.pattern(pattern, &item).and_then(|()| self.source(inner))?
            }
            Adapter::Flatten => self.item_of(&item)?,
            Adapter::Copied | Adapter::Reverse => item,
            Adapter::Enumerate => Type::Tuple(vec![Type::NATURAL, item]),
            Adapter::Skip(count) | Adapter::Take(count) => {
                self.check(count, &Type::NATURAL).map(|()| item)?
            }
            Adapter::Zip(other) => Type::Tuple(vec![item, self.source(other)?]),
            Adapter::Chain(other) => {
                let other = self.source(other)?;
                self.unify(&item, &other).map(|()| item)?
            }
        })
    }

    pub(super) fn consumed(&mut self, source: &Source, consumer: &Consumer, ty: &Type) -> Inferred {
        let item = self.source(source)?;
        match consumer {
            Consumer::Count => self.unify(ty, &Type::NATURAL),
            Consumer::Collect => self.collects(ty, item),
            Consumer::First | Consumer::Last | Consumer::Extreme(_, None) => {
                self.unify(ty, &Type::option(item))
            }
            Consumer::Each(body) => {
                self.check(body, &closure(vec![item], Type::UNIT)).and_then(|()| self.unify(ty, &Type::UNIT))
            }
            Consumer::Position(test) | Consumer::LastPosition(test) => {
                self.check(test, &closure(vec![item], Type::Bool))?;
                self.unify(ty, &Type::option(Type::NATURAL))
            }
            Consumer::Extreme(_, Some(key)) => {
                let rank = self.free();
                self.check(key, &closure(vec![item.clone()], rank))?;
                self.unify(ty, &Type::option(item))
            }
        }
    }

    /// Notes that `item` is what `collection` holds, which may be known only later.
    pub(super) fn collects(&mut self, collection: &Type, item: Type) -> Inferred {
        self.collected.push((collection.clone(), item));
        self.settle_collections()
    }

    pub(super) fn settle_collections(&mut self) -> Inferred {
        while let Some(at) = self.collected.iter().position(|(collection, _)| !self.is_free(collection)) {
            let (collection, item) = self.collected.swap_remove(at);
            let wanted = self.item_of(&collection).map_err(|_| {
                format!("a protocol cannot collect into `{}`; write a loop", self.known(&collection))
            })?;
            self.unify(&item, &wanted)?;
        }
        Ok(())
    }
}
