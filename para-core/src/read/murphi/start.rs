//! What precedes each start state: the arbitrary constants are chosen, and all else is undefined.

use itertools::Itertools;

use super::ast::Name;
use super::lower::Lowering;
use crate::ir::{Expr, Note, Rule, Shape, Slot, Span, Stmt, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

impl Lowering<'_> {
    pub fn complete_starts(&mut self) -> Reading<()> {
        if self.model.inits.is_empty() {
            return Err(Flaw::invalid(Span::default(), "the model has no `startstate`"));
        }
        for mut init in std::mem::take(&mut self.model.inits) {
            let (before, ()) = self.capture(|this| this.before_start(&mut init))?;
            let guards = self.model.axiom_guards(&init.body);
            init.body.splice(..0, before.into_iter().chain(guards));
            self.model.inits.push(init);
        }
        for at in self.plan.arbitrary.iter().flatten() {
            let Name { text, span, .. } = self.globals[*at].name;
            let text =
                format!("`{text}` is read and never assigned, so it is taken as an arbitrary constant");
            self.model.notes.push(Note { span, text });
        }
        Ok(())
    }

    /// The variables that are read and never assigned: arbitrary constants.
    pub fn arbitrary(&self) -> impl Iterator<Item = usize> {
        self.globals
            .iter()
            .positions(|global| global.is_read && !global.is_assigned && !global.place.ty.has_multiset())
    }

    /// Chooses the arbitrary constants, and makes all else undefined.
    fn before_start(&mut self, init: &mut Rule) -> Reading<()> {
        let arbitrary = self.plan.arbitrary.clone().unwrap_or_else(|| self.arbitrary().collect());
        for at in 0..self.globals.len() {
            let (name, place) = (self.globals[at].name, self.globals[at].place.clone());
            let (values, flags) = place.storage();
            self.meter.spend(values.len() + flags.len(), init.span)?;
            if !arbitrary.contains(&at) {
                self.blank(&place, name.span);
                continue;
            }
            place.ty.cells().iter().for_each(|(ty, _)| self.keep_whole(ty));
            let shape = place.ty.shape(&self.model, &mut || false);
            self.choose(init, name.text, shape, &values, name.span);
            flags.into_iter().for_each(|flag| self.fill(flag, name.span, |_, _| Expr::bool(true)));
        }
        for (sort, var) in self.firsts.clone() {
            self.choose(
                init,
                &self.model[var].name.clone(),
                Shape::Scalar(Ty::Sort(sort)),
                &[var],
                init.span,
            );
            let other = self.model.add_local("k", Ty::Sort(sort));
            self.out.push(Stmt::Require(Expr::forall(
                &[other],
                Expr::at_most(self.model.cell(var), other.into()),
            )));
        }
        Ok(())
    }

    fn choose(&mut self, init: &mut Rule, name: &str, shape: Shape, vars: &[VarId], span: Span) {
        for (slot, var) in self.model.add_param(init, name, shape).into_iter().zip(vars) {
            self.fill(*var, span, |this, key| match slot {
                Slot::Param(param) => param.into(),
                Slot::Input(input) => this.model.read(input, key),
            });
        }
    }
}
