//! Fewer moves for a rule than it has tuples of arguments.
//!
//! A rule that takes a message uses only the fields of one variant at a time, so it is split by its Boolean
//! and enum parameters. And a parameter that only the guard reads need only exist.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Node, Ty, Value, VarId};
use crate::transition::Transition;
use crate::tuning::sizes::CASES;

/// A rule with values for some of its parameters.
pub struct Case {
    pub fixed: Vec<(Local, Value)>,
    /// The rule, with those values put in.
    pub transition: Transition,
    /// There is a move for each tuple of these.
    pub chosen: Vec<Local>,
    /// Any values of these that meet the guard will do.
    pub hidden: Vec<Local>,
}

pub fn cases(rule: &Transition) -> Vec<Case> {
    let mut cases = Vec::new();
    split(Vec::new(), rule.clone(), CASES, &mut cases);
    cases
}

fn split(fixed: Vec<(Local, Value)>, transition: Transition, room: usize, cases: &mut Vec<Case>) {
    let used = transition.used_params();
    let values = |param: &Local| {
        let values = param.ty.fixed_values().filter(|_| matches!(param.ty, Ty::Bool | Ty::Enum(..)))?;
        (values.end as usize <= room && used.len() > 1).then_some((*param, values))
    };
    if let Some((param, values)) = used.iter().find_map(values) {
        for value in values.clone() {
            let mut case = transition.clone();
            let faults = case.faults.iter_mut().map(|(_, when)| when);
            for expr in faults.chain([&mut case.guard]).chain(case.updates.values_mut()) {
                *expr = expr.substitute(&[param], &[Expr::constant(param.ty, value)]);
            }
            case.faults.retain(|(_, when)| !when.is_false());
            split([&fixed[..], &[(param, value)]].concat(), case, room / values.end as usize, cases);
        }
    } else if !transition.guard.is_false() || !transition.faults.is_empty() {
        let results = || transition.updates.values().chain(transition.faults.iter().map(|(_, when)| when));
        let (chosen, hidden) =
            used.into_iter().partition(|param| results().any(|result| result.mentions(*param)));
        cases.push(Case { fixed, transition, chosen, hidden });
    }
}

impl Case {
    /// That some values of `hidden` meet the guard. Each quantifier spans only what speaks of its variable.
    pub fn closed_guard(&self) -> Expr {
        let (mut parts, mut hidden) = (self.transition.guard.conjuncts().to_vec(), self.hidden.clone());
        let uses = |parts: &[Expr], param: Local| parts.iter().filter(|part| part.mentions(param)).count();
        while let Some(at) = (0..hidden.len()).min_by_key(|at| uses(&parts, hidden[*at])) {
            let param = hidden.remove(at);
            let (about, rest): (Vec<_>, _) = parts.into_iter().partition(|part| part.mentions(param));
            parts = rest;
            parts.push(Expr::exists(&[param], Expr::and(about)));
        }
        Expr::and(parts)
    }
}

/// For each key of `var`, the parameters of which it must equal one for the new `value` to differ from the old
/// one, if there are such. Most moves write one cell of a table.
pub fn pins(model: &Model, var: VarId, value: &Expr) -> Vec<Option<Vec<Local>>> {
    let keys = &model[var].keys;
    let pin = |key: &Local| {
        let (mut params, mut done) = (Vec::new(), FxHashMap::default());
        value.visit(&mut |part| {
            if let Node::Eq(a, b) = part.node()
                && let (Node::Local(a), Node::Local(b)) = (a.node(), b.node())
                && let Some((_, other)) = [(a, b), (b, a)].into_iter().find(|(own, _)| *own == key)
                && value.mentions(*other)
                && !keys.contains(other)
            {
                params.push(*other);
                done.insert(part.clone(), Expr::bool(false));
            }
        });
        (replaced(value, &mut done) == model.cell(var)).then(|| params.into_iter().unique().collect())
    };
    keys.iter().map(pin).collect()
}

fn replaced(expr: &Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
    if let Some(result) = done.get(expr) {
        return result.clone();
    }
    // A binder may shadow the key.
    let result =
        if expr.binding().is_some() { expr.clone() } else { expr.map_children(|part| replaced(part, done)) };
    done.insert(expr.clone(), result.clone());
    result
}
