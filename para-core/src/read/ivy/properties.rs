//! Axioms, invariants and properties: what is to be proved, and what is assumed where.

use std::collections::{BTreeMap, BTreeSet};

use super::ast::{Claim, Role};
use super::lower::Lowering;
use crate::ir::{Expr, Node, Note, Property, Quantifier, Span, Stmt, VarId};
use crate::read::flaw::Reading;

/// The closed formulas that become statements.
#[derive(Default)]
pub struct Facts {
    /// Each `init`.
    pub initial: Vec<Property>,
    /// Each `property`. It must hold in every state that the axioms allow.
    pub properties: Vec<Property>,
    /// Each invariant to be proved: its position in the model, and the name by which isolates know it.
    pub invariants: Vec<(usize, String, Expr)>,
    /// What the rule at hand has assigned so far.
    pub assigned: BTreeSet<VarId>,
    /// The invariants of trusted isolates, which hold before each step.
    pub before_steps: Vec<Expr>,
    /// Those that Ivy also assumes after it: the ones that stand before all that it checks.
    pub after_steps: Vec<Expr>,
    /// Before 1.7, the conjuncts of the axioms, and those that read each variable.
    clauses: Vec<Expr>,
    clauses_on: BTreeMap<VarId, Vec<usize>>,
}

impl Facts {
    fn clauses_on(&self, vars: &BTreeSet<VarId>) -> Vec<Expr> {
        let found: BTreeSet<_> = vars.iter().filter_map(|var| self.clauses_on.get(var)).flatten().collect();
        found.into_iter().map(|at| self.clauses[*at].clone()).collect()
    }
}

impl<'a> Lowering<'a> {
    pub fn add_claim(&mut self, claim: &'a Claim) -> Reading<()> {
        let (Claim { role, label, span, .. }, context) = (claim, self.frame.context);
        let (mut params, mut value) = self.closed_formula(&claim.formula)?;
        let owner = self.names.full_name(context, label.as_ref().map_or("this", |label| &label.text));
        let is_old = self.version.is_before_1_7();
        let is_assumed = match role {
            Role::Axiom | Role::Initial => true,
            Role::Property => self.isolates.is_trusted(&owner),
            Role::Invariant => self.isolates.is_trusted(&owner) && !is_old,
        };
        if is_old && is_assumed && *role != Role::Initial {
            for conjunct in value.conjuncts() {
                self.meter.spend(params.len(), *span)?;
                for var in conjunct.vars_read() {
                    self.facts.clauses_on.entry(var).or_default().push(self.facts.clauses.len());
                }
                self.facts.clauses.push(Expr::forall(&params, conjunct.clone()));
            }
        }
        while let Node::Quantified(Quantifier::Forall, bound, body) = value.node().clone()
            && params.iter().all(|param| param.id != bound.id)
        {
            params.push(bound);
            value = body;
        }
        let (count, word) = match is_assumed {
            true => (self.model.axioms.len(), "axiom"),
            false => (self.model.invariants.len(), "invariant"),
        };
        let name = if label.is_some() { owner.clone() } else { format!("{word}_{}", count + 1) };
        let property = Property { name, params, prelude: Vec::new(), value, span: *span };
        let mut note = |what: &str, fate: &str| {
            let named =
                if label.is_some() { format!("the {what} `{owner}`") } else { format!("this {what}") };
            self.model.notes.push(Note { span: *span, text: format!("{named} of a trusted isolate {fate}") });
        };
        match (role, is_assumed) {
            (Role::Initial, _) => self.facts.initial.push(property),
            (Role::Axiom, _) => self.model.axioms.push(property),
            (Role::Property, true) => {
                note("property", "is assumed, not proved");
                self.model.axioms.push(property);
            }
            (Role::Property, false) => {
                self.facts.properties.push(property.clone());
                self.model.invariants.push(property);
            }
            (Role::Invariant, true) if claim.is_private => {
                note("invariant", "is private, so it is passed over")
            }
            (Role::Invariant, true) => {
                note("invariant", "is assumed, not proved");
                let formula = closed(&property);
                self.meter.spend(self.isolates.add_invariant(&owner, &formula, *span), *span)?;
                self.facts.after_steps.extend(self.model.invariants.is_empty().then(|| formula.clone()));
                self.facts.before_steps.push(formula);
            }
            (Role::Invariant, false) => {
                self.facts.invariants.push((count, owner.clone(), closed(&property)));
                if !self.isolates.is_trusted(&owner) {
                    self.meter
                        .spend(self.isolates.add_invariant(&owner, &closed(&property), *span), *span)?;
                }
                self.model.invariants.push(property);
            }
        }
        Ok(())
    }

    pub fn guards(&mut self, formulas: Vec<Expr>, span: Span) -> Reading<Vec<Stmt>> {
        formulas.into_iter().map(|test| self.meter.copy(&test, span).map(|()| Stmt::Require(test))).collect()
    }

    /// Before 1.7, the parts of the axioms that read one of `vars`, as guards.
    pub fn axioms_on(&mut self, vars: &BTreeSet<VarId>, span: Span) -> Reading<Vec<Stmt>> {
        self.guards(self.facts.clauses_on(vars), span)
    }

    /// Before 1.7, Ivy counts a false assertion only in a state that meets the axioms.
    pub fn excused_by_axioms(&mut self, test: Expr, span: Span) -> Reading<Expr> {
        if self.facts.clauses.is_empty() {
            return Ok(test);
        }
        let axioms = Expr::and(self.facts.clauses_on(&self.facts.assigned));
        self.meter.spend(self.facts.assigned.len(), span)?;
        self.meter.copy(&axioms, span).map(|()| Expr::implies(axioms, test))
    }

    /// Ends one member of a sequence, which was lowered from `start` on. If it changes a symbol that the
    /// members before it have `written`, Ivy assumes that symbol's axioms between them.
    pub fn end_member(&mut self, written: &mut BTreeSet<VarId>, start: usize, span: Span) -> Reading<()> {
        if self.facts.clauses.is_empty() {
            return Ok(());
        }
        let mut size = 0;
        Stmt::visit(&self.out[start..], &mut |_| size += 1);
        self.meter.spend(size, span)?;
        let again = Stmt::vars_written(&self.out[start..]).into_iter().filter(|var| !written.insert(*var));
        let guards = self.axioms_on(&again.collect(), span)?;
        self.out.splice(start..start, guards);
        Ok(())
    }

    /// An axiom over what rules change is kept by their guards. To the prover it is then a hint.
    pub fn turn_axioms_into_hints(&mut self, written: &BTreeSet<VarId>) {
        let axioms = std::mem::take(&mut self.model.axioms).into_iter();
        (self.model.axioms, self.model.hints) =
            axioms.partition(|axiom| axiom.value.vars_read().is_disjoint(written));
    }
}

pub fn closed(property: &Property) -> Expr {
    Expr::forall(&property.params, property.value.clone())
}
