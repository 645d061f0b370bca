//! What a protocol claims of its steps and its endless runs, and the fairness that it assumes.

use std::collections::{BTreeMap, BTreeSet};

use super::{Expr, Model, Property, Span, Stmt, VarId};

/// What is assumed of a rule, for each tuple of its arguments. A firing that changes nothing counts neither
/// as a firing nor as enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fairness {
    /// It fires if it stays enabled.
    Weak,
    /// It fires if it is enabled again and again.
    Strong,
}

/// For all `goal.params`: from each reachable state in which `after` holds, each fair run meets `goal`, at
/// once or later. A run may stop where no fair rule is enabled.
#[derive(Clone, Debug)]
pub struct Eventually {
    pub goal: Property,
    /// Its parameters have the types of the goal's. Without it, every state counts.
    pub after: Option<Property>,
    /// Sets that the user believes to shrink. Each takes the goal's parameters, and then the set's members.
    pub ranks: Vec<Property>,
}

#[derive(Clone, Debug, Default)]
pub struct Temporal {
    /// By position in `Model::rules`. A rule that is not here need never fire.
    pub fairness: BTreeMap<usize, Fairness>,
    /// Variables of the state, each with the temporary from which `steps` read its value before the step.
    pub before: Vec<(VarId, VarId)>,
    /// Each holds after every firing of a rule, for all its `params`.
    pub steps: Vec<Property>,
    /// In each reachable state in which one holds for some `params`, a fair rule is enabled.
    pub never_stuck: Vec<Property>,
    pub eventually: Vec<Eventually>,
}

impl Temporal {
    /// Whether a claim depends on fairness.
    pub fn has_liveness(&self) -> bool {
        !self.never_stuck.is_empty() || !self.eventually.is_empty()
    }

    /// What is to be proved.
    pub fn claims(&self) -> impl Iterator<Item = &Property> {
        self.steps.iter().chain(self.liveness())
    }

    /// The claims that depend on fairness.
    pub fn liveness(&self) -> impl Iterator<Item = &Property> {
        self.never_stuck.iter().chain(self.eventually.iter().map(|eventually| &eventually.goal))
    }

    /// The claims, and then their conditions and hints.
    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.claims().chain(self.eventually.iter().flat_map(|claim| claim.after.iter().chain(&claim.ranks)))
    }
}

impl Property {
    pub fn vars_read(&self) -> BTreeSet<VarId> {
        let mut read = self.value.vars_read();
        Stmt::visit(&self.prelude, &mut |stmt| {
            read.extend(stmt.exprs().into_iter().flat_map(Expr::vars_read))
        });
        read
    }
}

impl Model {
    /// Adds a temporary for each variable of the state, in `temporal.before`, unless they are there.
    pub fn add_before(&mut self) -> Vec<VarId> {
        if self.temporal.before.is_empty() {
            let fields = self.layout.clone();
            let copies: Vec<_> =
                fields.iter().flat_map(|field| self.add_temp(&field.name, &field.shape)).collect();
            self.temporal.before = self.state_vars().zip(copies).collect();
        }
        self.temporal.before.iter().map(|(_, copy)| *copy).collect()
    }

    /// Writes all of `from` to `to`, which has keys of the same types.
    pub fn copy(&self, from: VarId, to: VarId) -> Stmt {
        Stmt::Fill { var: to, key: self[from].keys.clone(), value: self.cell(from), span: Span::default() }
    }

    /// This model with no temporal claim left: each rule ends by asserting the invariants of steps, and the
    /// others are dropped.
    pub fn with_steps_asserted(&self) -> Model {
        let Temporal { before, steps, .. } = &self.temporal;
        let mut model = Model { temporal: Temporal::default(), ..self.clone() };
        if steps.is_empty() {
            return model;
        }
        let read: BTreeSet<VarId> = steps.iter().flat_map(Property::vars_read).collect();
        let copies =
            before.iter().filter(|(_, copy)| read.contains(copy)).map(|(var, to)| self.copy(*var, *to));
        let (copies, checks): (Vec<_>, Vec<_>) =
            (copies.collect(), steps.iter().map(|s| self.assertion(s)).collect());
        for rule in &mut model.rules {
            rule.body = [&copies[..], &[Stmt::scope(std::mem::take(&mut rule.body))], &checks].concat();
        }
        model.has_assertion = true;
        model
    }

    /// Faults unless `property` holds for all its parameters.
    fn assertion(&self, property: &Property) -> Stmt {
        let Property { name, params, prelude, value, span } = property;
        let assert =
            |test| Stmt::Assert { test, message: format!("`{name}` is false of this step"), span: *span };
        if prelude.is_empty() {
            return assert(Expr::forall(params, value.clone()));
        }
        // No round of the loops then seems to read what an earlier one left.
        let forget = |var| Stmt::Fill {
            var,
            key: self[var].keys.clone(),
            value: Expr::any(self[var].ty),
            span: *span,
        };
        let body = Stmt::vars_written(prelude).into_iter().map(forget).chain(prelude.iter().cloned());
        let once = Stmt::scope(body.chain([assert(value.clone())]).collect());
        params.iter().rfold(once, |body, index| Stmt::For { index: *index, body: vec![body], span: *span })
    }
}

impl Stmt {
    /// Runs `body`, whose names end with it.
    pub fn scope(body: Vec<Stmt>) -> Stmt {
        Stmt::If(Expr::bool(true), body, Vec::new())
    }
}
