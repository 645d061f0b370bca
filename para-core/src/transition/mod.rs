//! The protocol as formulas: each rule's statements, executed symbolically, become a guard and one
//! simultaneous update that hold at every size. The search, certification and the exports start here.

use std::collections::BTreeMap;

use crate::Error;
use crate::interp::Fault;
use crate::ir::{Expr, Local, Model, VarId};

/// A rule as formulas over the state before it, `params` and `inputs`. No temporary is left in them.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The rule's parameters, then one choice for each loop in which some iteration wins. With such
    /// choices, the transition allows any iteration to win: more than the rule does.
    pub params: Vec<Local>,
    pub inputs: Vec<VarId>,
    /// The rule fires if this holds and no fault's condition does.
    pub guard: Expr,
    /// The rule faults if one of the conditions holds, whatever `guard` is.
    pub faults: Vec<(Fault, Expr)>,
    /// The new value of each written variable at its `Var::keys`. An init reads the state before it
    /// only for dead cells, and may leave those unwritten.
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
        Err(Error::unsupported(model, Default::default(), "symbolic execution is not built yet"))
    }
}

impl Formula {
    pub fn closed(&self) -> Expr {
        Expr::forall(&self.params, self.body.clone())
    }
}

impl Transition {
    /// What must hold before this transition for `expr` to hold after it.
    pub fn before(&self, model: &Model, expr: &Expr) -> Expr {
        expr.replace_reads(&self.params, &mut |var, key| {
            self.updates.get(&var).map(|update| update.substitute(&model[var].keys, key))
        })
    }
}
