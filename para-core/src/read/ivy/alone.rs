//! Ivy demands that an isolate be safe with any caller that meets its `require`s, not just those of the model.
//!
//! So each action through which the model enters an isolate is also a rule. Once such a rule has fired, the
//! isolate is alone: only its own rules fire, and only its own claims count. One more variable says which it is.

use std::collections::BTreeSet;

use super::lower::Lowering;
use crate::ir::{Expr, Shape, Stmt, VarId};
use crate::read::flaw::Reading;

impl Lowering<'_> {
    /// Gives the variable, if any isolate needs it. Its first value says that none is alone.
    pub fn add_any_callers(&mut self) -> Reading<Option<VarId>> {
        let mut entries = std::mem::take(&mut self.isolates.entries);
        entries.retain(|_, actions| actions.iter().any(|at| !self.actions[*at].is_exported));
        if entries.is_empty() || self.version.is_before_1_7() {
            return Ok(None);
        }
        let names = entries.keys().map(|isolate| self.isolates.name(*isolate).to_owned());
        let ty = self.model.add_enum("isolate", ["(none)".to_owned()].into_iter().chain(names).collect());
        let var = self.model.add_state("(isolate alone)", Shape::Scalar(ty))[0];
        let cell = self.model.cell(var);
        let is = |value| Expr::equal(cell.clone(), Expr::constant(ty, value));
        let set = |value, span| Stmt::Assign { var, key: Vec::new(), value: Expr::constant(ty, value), span };
        self.model.inits.iter_mut().for_each(|init| init.body.insert(0, set(0, init.span)));
        self.model.rules.iter_mut().for_each(|rule| rule.body.insert(0, Stmt::Require(is(0))));

        let claims = std::mem::take(&mut self.facts.invariants);
        let mut counts_when = vec![vec![is(0)]; claims.len()];
        for (value, (isolate, mut actions)) in (1..).zip(entries) {
            self.meter.spend(claims.len() + self.actions.len(), self.model.inits[0].span)?;
            let mut given = Vec::new();
            for ((_, owner, formula), when) in claims.iter().zip(&mut counts_when) {
                if self.isolates.verifies(isolate, owner) {
                    when.push(is(value));
                } else if self.isolates.sees(isolate, owner) {
                    given.push(formula.clone());
                }
            }
            actions.extend(self.exports_seen_by(isolate));
            self.isolates.alone = Some(isolate);
            for action in actions {
                let mut rule = self.exported(action, None)?;
                let given = self.guards(given.clone(), rule.span)?;
                let enter = [Stmt::Require(Expr::or([is(0), is(value)])), set(value, rule.span)];
                rule.body = [&enter[..], &given, &rule.body, &given].concat();
                rule.name = format!("{} by any caller of {}", rule.name, self.isolates.name(isolate));
                self.model.rules.push(rule);
            }
            self.isolates.alone = None;
        }
        for ((at, ..), when) in claims.iter().zip(counts_when) {
            let invariant = &mut self.model.invariants[*at];
            invariant.value = Expr::implies(Expr::or(when), invariant.value.clone());
        }
        Ok(Some(var))
    }

    fn exports_seen_by(&self, isolate: usize) -> BTreeSet<usize> {
        let is_seen = |at: &usize| self.isolates.sees(isolate, &self.actions[*at].name);
        (0..self.actions.len()).filter(|at| self.actions[*at].is_exported).filter(is_seen).collect()
    }
}
