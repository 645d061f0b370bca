//! What a proof about a linked list must remember. No formula over the links says that the list has no cycle
//! apart from its tail, nor who is ahead of whom; one over the order of arrival does.

use super::malformed;
use super::rank::is_over;
use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Field, Local, Model, Shape, Span, Stmt, Ty, VarId};
use crate::transition::Enabled;

#[derive(Clone, Debug)]
pub struct History {
    /// A single cell of a sort: whom a newcomer follows.
    pub tail: VarId,
    /// Rules, each with the parameter that arrives when it fires.
    pub arrivals: Vec<(usize, Local)>,
}

impl History {
    /// `source` with three more relations: the pairs of which the second has arrived since the first last did,
    /// whom each element followed, and who has followed it.
    ///
    /// No rule reads them, and only a firing that changes something else changes them. So the two models have
    /// the same runs, and the same are fair.
    pub fn added_to(&self, source: &Model, budget: &Budget) -> Result<Model, Error> {
        let (span, mut model) = (Span::default(), source.clone());
        let tail = source.vars.get(self.tail.0).filter(|tail| tail.keys.is_empty());
        let is_state = || is_over(source, &source.cell(self.tail), [&[], &[]]);
        let Some(ty @ Ty::Sort(_)) = tail.filter(|_| is_state()).map(|tail| tail.ty) else {
            return Err(malformed(source, span));
        };
        let fields = ["0", "1"].map(|name| Field { name: name.to_owned(), shape: Shape::Scalar(ty) }).into();
        let pairs = Shape::Set { key: Box::new(Shape::Record { name: String::new(), fields }) };
        let [order, ahead, behind] =
            ["came_before", "followed", "followed_by"].map(|name| model.add_state(name, pairs.clone())[0]);
        let [a, b, last] = ["a", "b", "last"].map(|name| model.add_local(name, ty));
        let changes = model.add_local("changes", Ty::Bool);
        let fill = |var, value| Stmt::Fill { var, key: vec![a, b], value, span };
        let (holds, same) = (
            |var| Expr::read(var, Ty::Bool, vec![a.into(), b.into()]),
            |x: Local, y: Local| Expr::equal(x.into(), y.into()),
        );
        let link = |var, from, to| fill(var, Expr::ite(same(a, from), same(b, to), holds(var)));
        for init in &mut model.inits {
            let own = Stmt::scope(std::mem::take(&mut init.body));
            init.body =
                vec![own, fill(order, Expr::bool(false)), fill(ahead, same(a, b)), fill(behind, same(a, b))];
        }
        for (at, new) in self.arrivals.iter().copied() {
            let rule = source.rules.get(at);
            let rule =
                rule.filter(|rule| rule.inputs.is_empty() && rule.params.contains(&new) && new.ty == ty);
            let enabled = Enabled::new(source, rule.ok_or_else(|| malformed(source, span))?, budget)?;
            let arrive = vec![
                fill(order, Expr::and([!same(a, new), Expr::or([same(b, new), holds(order)])])),
                link(ahead, new, last),
                link(behind, new, new),
                link(behind, last, new),
            ];
            model.rules[at].body = vec![
                Stmt::Let(changes, enabled.surely),
                Stmt::Let(
                    last,
                    Expr::ite(source[self.tail].live.clone(), source.cell(self.tail), new.into()),
                ),
                Stmt::scope(std::mem::take(&mut model.rules[at].body)),
                Stmt::If(changes.into(), arrive, Vec::new()),
            ];
        }
        Ok(model)
    }

    /// That `element` has a partner, if only itself, in each of the last two relations that [`Self::added_to`] has
    /// given to `traced`. This holds in every reachable state. They are not functions, since the search would
    /// then lean on chains of them, which end only because its instances are finite.
    pub fn has_neighbours(&self, traced: &Model, element: Local) -> Expr {
        let other = Local { id: element.id + 1, ..element };
        let last =
            (0..traced.vars.len()).map(VarId).rev().take(2).filter(|_| element.ty == traced[self.tail].ty);
        Expr::and(
            last.map(|var| Expr::exists(&[other], traced.read(var, vec![element.into(), other.into()]))),
        )
    }
}
