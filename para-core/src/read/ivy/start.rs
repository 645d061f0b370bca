//! The start state: what `init` says of it, and then each `after init`, in the order of the text.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::ast::Action;
use super::lower::Lowering;
use super::names::Context;
use super::properties::closed;
use crate::ir::{Expr, Local, Node, Rule, Span, Stmt, VarId};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    pub fn initializer(&mut self, blocks: &[(Context, &'a Action)]) -> Reading<Rule> {
        let formulas = self.facts.initial.iter().map(|formula| formula.span);
        let span = formulas.chain(blocks.iter().map(|(_, block)| block.name.span)).next().unwrap_or_default();
        self.start_rule("init".to_owned(), span);
        self.is_starting = true;
        self.init_blocks(blocks, span)?;
        self.is_starting = false;
        let (assigned, mut body) = (Stmt::vars_written(&self.out), self.initial_formulas());
        let mut changed = assigned.clone();
        if self.version.is_before_1_7() {
            let by_rules = self.model.written_vars();
            self.turn_axioms_into_hints(&by_rules);
            changed.extend(Stmt::vars_written(&body));
            // All of a hint must hold at the start, even a part that reads only constants.
            let hints = self.model.hints.iter().map(closed).collect();
            body.extend(self.guards(hints, span)?);
            body.extend(self.axioms_on(&changed, span)?);
        } else {
            self.refuse_writes_under_axioms(&assigned)?;
        }
        body.append(&mut self.out);
        body.extend(self.axioms_on(&assigned, span)?);

        let mut checks = self.property_checks(&body, &changed);
        if checks.is_empty() {
            self.out = self.model.axiom_guards(&body);
        } else {
            let axioms = self.model.axioms.iter().chain(&self.model.hints).map(closed).collect();
            self.out = self.guards(axioms, span)?;
            self.out.append(&mut checks);
        }
        self.out.extend(body);
        Ok(self.finish_rule(true))
    }

    /// Guards, but assignments for the conjuncts that leave a symbol just one value, which spares a choice.
    fn initial_formulas(&mut self) -> Vec<Stmt> {
        let (mut fills, mut guards, mut filled) = (Vec::new(), Vec::new(), BTreeSet::new());
        for formula in &self.facts.initial {
            for conjunct in formula.value.conjuncts() {
                match as_fill(conjunct, formula.span) {
                    Some((var, fill)) if filled.insert(var) => fills.push(fill),
                    _ => guards.push(Stmt::Require(Expr::forall(&formula.params, conjunct.clone()))),
                }
            }
        }
        fills.into_iter().chain(guards).collect()
    }

    /// A `property` is proved as an invariant. That shows it for every state only if `body` lets the symbols
    /// in it start with any values; if not, it is asserted before `body` runs.
    fn property_checks(&self, body: &[Stmt], changed: &BTreeSet<VarId>) -> Vec<Stmt> {
        let mut has_guard = false;
        Stmt::visit(body, &mut |stmt| has_guard |= matches!(stmt, Stmt::Require(_)));
        let properties = self.facts.properties.iter();
        properties
            .filter(|property| has_guard || !property.value.vars_read().is_disjoint(changed))
            .map(|property| Stmt::Assert {
                test: closed(property),
                message: format!(
                    "the `property` `{}` does not follow from the axioms; to claim it only of reachable states, \
                     make it an invariant",
                    property.name
                ),
                span: property.span,
            })
            .collect()
    }

    fn refuse_writes_under_axioms(&self, written: &BTreeSet<VarId>) -> Reading<()> {
        for axiom in &self.model.axioms {
            if let Some(var) = axiom.value.vars_read().into_iter().find(|var| written.contains(var)) {
                let cause =
                    format!("this axiom reads `{}`, which `after init` assigns", self.model[var].name);
                return Err(Flaw::invalid(axiom.span, cause));
            }
        }
        Ok(())
    }
}

/// `r(X, Y)`, `~r(X, Y)` or `f(X, Y) = constant`, as an assignment.
fn as_fill(formula: &Expr, span: Span) -> Option<(VarId, Stmt)> {
    let (cell, value) = match formula.node() {
        Node::Not(cell) => (cell, Expr::bool(false)),
        Node::Eq(cell, value) | Node::Eq(value, cell) if value.as_const().is_some() => (cell, value.clone()),
        _ => (formula, Expr::bool(true)),
    };
    let Node::Read(var, key) = cell.node() else { return None };
    let variable = |part: &Expr| if let Node::Local(local) = part.node() { Some(*local) } else { None };
    let key: Vec<Local> = key.iter().map(variable).collect::<Option<_>>()?;
    key.iter()
        .map(|local| local.id)
        .all_unique()
        .then_some((*var, Stmt::Fill { var: *var, key, value, span }))
}
