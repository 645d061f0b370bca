//! The protocol as formulas: each rule's statements, executed symbolically, become a guard and one
//! simultaneous update that hold at every size. The search, certification and the exports start here.

#![deny(clippy::wildcard_enum_match_arm)]

mod counters;
mod enabled;
mod execute;
mod first_match;
mod loops;
mod parts;
mod simplify;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub use self::enabled::Enabled;
use self::execute::Executor;
pub use self::simplify::{assuming, exists};
use crate::budget::Budget;
use crate::interp::Fault;
use crate::ir::{Expr, Local, Model, Property, Rule, VarId};
use crate::{Error, Options};

/// A rule as formulas over the state before it, `params` and `inputs`. No temporary is left in them.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The rule's parameters, then the choices of its picks, and one for each loop in which some iteration
    /// wins. With such choices, the transition allows any of equals to win: more than the rule does.
    pub params: Vec<Local>,
    pub inputs: Vec<VarId>,
    /// The rule fires if this holds and no fault's condition does.
    pub guard: Expr,
    /// The rule faults if one of the conditions holds, whatever `guard` is.
    pub faults: Vec<(Fault, Expr)>,
    /// The new value of each written variable at its `Var::keys`. An init reads no state, and may leave
    /// a variable unwritten if all its cells are dead.
    pub updates: BTreeMap<VarId, Expr>,
}

/// A property as one formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    pub name: String,
    pub params: Vec<Local>,
    pub body: Expr,
}

/// A model's rules and properties as formulas, each list in the model's order.
#[derive(Clone, Debug)]
pub struct System {
    /// The variables of the state.
    pub state: Vec<VarId>,
    pub inits: Vec<Transition>,
    pub rules: Vec<Transition>,
    pub axioms: Vec<Formula>,
    pub invariants: Vec<Formula>,
    pub hints: Vec<Formula>,
    pub goals: Vec<Formula>,
    /// Only those that have a formula.
    pub definitions: Vec<Formula>,
}

impl System {
    /// Fails, with the place, on what has no meaning for all sizes.
    pub fn new(model: &Model) -> Result<System, Error> {
        System::within(model, &Budget::begin(&Options::default().timeout(Duration::MAX)))
    }

    /// Also fails once `budget` is over.
    pub fn within(model: &Model, budget: &Budget) -> Result<System, Error> {
        let transitions = |rules: &[Rule], is_init| -> Result<Vec<_>, Error> {
            rules
                .iter()
                .map(|rule| Executor::new(model, &rule.params, is_init, budget).transition(rule))
                .collect()
        };
        let formula = |property: &Property, exact| {
            Executor::new(model, &property.params, false, budget).formula(property, exact)
        };
        let formulas = |properties: &[Property], exact| -> Result<Vec<_>, Error> {
            properties.iter().map(|property| formula(property, exact)).collect()
        };
        Ok(System {
            state: model.state_vars().collect(),
            inits: transitions(&model.inits, true)?,
            rules: transitions(&model.rules, false)?,
            // To prove too strong a formula is sound; to assume one is not.
            axioms: formulas(&model.axioms, true)?,
            invariants: formulas(&model.invariants, false)?,
            hints: formulas(&model.hints, false)?,
            goals: formulas(&model.goals, false)?,
            definitions: model.definitions.iter().filter_map(|d| formula(d, true).ok()).collect(),
        })
    }
}

impl System {
    /// The inits, then the rules.
    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.inits.iter().chain(&self.rules)
    }

    /// The variables on which a step's guard, a fault or another variable depends. The rest only keep a record.
    pub fn consulted(&self) -> BTreeSet<VarId> {
        let mut read = BTreeSet::new();
        for rule in &self.rules {
            let tests = rule.faults.iter().map(|(_, when)| when).chain([&rule.guard]);
            read.extend(tests.flat_map(Expr::vars_read));
            for (var, value) in &rule.updates {
                read.extend(value.vars_read().into_iter().filter(|other| other != var));
            }
        }
        read
    }

    /// The formulas of every kind.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        [&self.axioms, &self.invariants, &self.hints, &self.goals, &self.definitions].into_iter().flatten()
    }

    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        let System { axioms, invariants, hints, goals, definitions, .. } = self;
        [axioms, invariants, hints, goals, definitions].into_iter().flatten()
    }
}

impl Formula {
    pub fn closed(&self) -> Expr {
        Expr::forall(&self.params, self.body.clone())
    }
}

impl Transition {
    /// The guard, the conditions of the faults and the new values.
    pub fn results(&self) -> impl Iterator<Item = &Expr> {
        [&self.guard].into_iter().chain(self.faults.iter().map(|(_, when)| when)).chain(self.updates.values())
    }

    pub fn results_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let faults = self.faults.iter_mut().map(|(_, when)| when);
        [&mut self.guard].into_iter().chain(faults).chain(self.updates.values_mut())
    }

    /// What must hold before this transition for `expr` to hold after it.
    pub fn before(&self, model: &Model, expr: &Expr) -> Expr {
        expr.replace_reads(&self.params, &mut |var, key| {
            self.updates.get(&var).map(|update| update.substitute(&model[var].keys, key))
        })
    }
}
