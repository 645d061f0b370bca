//! Parts of a protocol that share no variable, and so can be worked on one at a time.

use std::collections::{BTreeMap, BTreeSet};

use super::{Formula, System, Transition};
use crate::ir::{Expr, Local, VarId};

impl Transition {
    /// The parameters on which anything depends.
    pub fn used_params(&self) -> Vec<Local> {
        let results =
            || self.updates.values().chain(self.faults.iter().map(|(_, when)| when)).chain([&self.guard]);
        self.params.iter().copied().filter(|param| results().any(|result| result.mentions(*param))).collect()
    }

    /// What it reads or writes.
    pub fn vars(&self) -> BTreeSet<VarId> {
        let conditions = self.faults.iter().map(|(_, when)| when).chain([&self.guard]);
        let reads = self.updates.values().chain(conditions).flat_map(Expr::vars_read);
        reads.chain(self.updates.keys().copied()).collect()
    }
}

impl System {
    /// The least sets of variables such that each rule, axiom and property keeps to one.
    pub fn parts(&self) -> Vec<BTreeSet<VarId>> {
        let formulas = self.axioms.iter().chain(&self.invariants).chain(&self.hints);
        let mut parts: Vec<BTreeSet<VarId>> = Vec::new();
        for mut vars in self.rules.iter().map(Transition::vars).chain(formulas.map(|f| f.body.vars_read())) {
            let (apart, joined): (Vec<_>, Vec<_>) =
                parts.into_iter().partition(|part| part.is_disjoint(&vars));
            vars.extend(joined.into_iter().flatten());
            parts = apart;
            parts.extend(Some(vars).filter(|vars| !vars.is_empty()));
        }
        parts.sort();
        parts
    }

    /// This system with the rules of other parts disabled and their formulas true, so that positions stay.
    pub fn restricted(&self, part: &BTreeSet<VarId>) -> System {
        let formula = |formula: &Formula| match formula.body.vars_read().is_subset(part) {
            true => formula.clone(),
            false => Formula { name: formula.name.clone(), params: Vec::new(), body: Expr::bool(true) },
        };
        let formulas = |formulas: &[Formula]| formulas.iter().map(formula).collect();
        let init = |init: &Transition| {
            let updates = init.updates.iter().filter(|(var, _)| part.contains(var));
            Transition {
                updates: updates.map(|(var, value)| (*var, value.clone())).collect(),
                ..init.clone()
            }
        };
        let rule = |rule: &Transition| match rule.vars().is_subset(part) {
            true => rule.clone(),
            false => Transition {
                params: Vec::new(),
                inputs: Vec::new(),
                guard: Expr::bool(false),
                faults: Vec::new(),
                updates: BTreeMap::new(),
            },
        };
        System {
            inits: self.inits.iter().map(init).collect(),
            rules: self.rules.iter().map(rule).collect(),
            axioms: formulas(&self.axioms),
            invariants: formulas(&self.invariants),
            hints: formulas(&self.hints),
            goals: Vec::new(),
            definitions: formulas(&self.definitions),
            state: self.state.iter().copied().filter(|var| part.contains(var)).collect(),
        }
    }
}
