//! Narrow integers that only ever hold a few constants, such as flags in a `u8`. One lemma says so, and the
//! search need not rule out the other values one by one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::groups::is_wide;
use crate::ir::{Expr, Model, Node, Ty, Value, VarId};
use crate::transition::{Formula, System};

pub type Ranges = BTreeMap<VarId, BTreeSet<Value>>;

/// The wide narrow variables that are given nothing but constants and each other's values, with those constants.
pub fn find(model: &Model, system: &System) -> Ranges {
    let is_candidate = |var: &&VarId| model[**var].ty != Ty::Nat && is_wide(model[**var].ty);
    let mut ranges: Ranges =
        system.state.iter().filter(is_candidate).map(|var| (*var, BTreeSet::new())).collect();
    loop {
        let before = ranges.clone();
        for (var, value) in system.transitions().flat_map(|step| &step.updates) {
            let Some(mut values) = ranges.remove(var) else { continue };
            if gather(value, *var, &ranges, &mut values, &mut FxHashSet::default()) {
                ranges.insert(*var, values);
            }
        }
        if ranges == before {
            let fits = |var: &VarId, value: &Value| model[*var].ty.contains(Ty::Int(*value, *value));
            ranges.retain(|var, values| !values.is_empty() && values.iter().all(|value| fits(var, value)));
            return ranges;
        }
    }
}

fn gather(
    value: &Expr,
    own: VarId,
    ranges: &Ranges,
    values: &mut BTreeSet<Value>,
    seen: &mut FxHashSet<Expr>,
) -> bool {
    match value.node() {
        _ if !seen.insert(value.clone()) => {}
        Node::Const(constant) => drop(values.insert(*constant)),
        Node::Read(var, _) if *var == own => {}
        Node::Read(var, _) if ranges.contains_key(var) => values.extend(&ranges[var]),
        Node::Ite(_, a, b) => {
            return gather(a, own, ranges, values, seen) && gather(b, own, ranges, values, seen);
        }
        _ => return false,
    }
    true
}

pub fn hull(values: &BTreeSet<Value>) -> Ty {
    Ty::Int(values.first().copied().unwrap_or(0), values.last().copied().unwrap_or(0))
}

/// That every cell of `var` holds one of `values`.
pub fn lemma(model: &Model, var: VarId, values: &BTreeSet<Value>) -> Formula {
    let (cell, hull) = (model.cell(var), hull(values));
    let body = match hull.fixed_values().is_some_and(|all| all.end - all.start == values.len() as Value) {
        true => cell.fits(hull),
        false => Expr::or(values.iter().map(|value| Expr::equal(cell.clone(), Expr::int(*value)))),
    };
    let body = Expr::implies(model[var].live.clone(), body);
    Formula { name: String::new(), params: model[var].keys.clone(), body }
}
