//! Atoms for the lemmas of progress. Safety mostly says what is absent; that a rule is enabled says that
//! something is there: a message, a place in the queue, a thread that will link itself.

use crate::certify::progress::masked;
use crate::ir::{Expr, Local, Model, Ty};
use crate::transition::Formula;
use crate::tuning::progress::{FEW_VALUES, WITNESSES};

/// For each table that changes, that some key has a given value.
pub fn of(model: &Model) -> Vec<Formula> {
    let (written, mut atoms) = (model.written_vars(), Vec::new());
    let local = |ty| Local { id: model.local_names.len(), ty };
    for sort in model.sort_ids().filter(|sort| model[*sort].ordered) {
        let this = local(Ty::Sort(sort));
        let other = Local { id: this.id + 1, ..this };
        for (low, high) in [(this, other), (other, this)] {
            atoms.push(Expr::exists(&[other], Expr::less(low.into(), high.into())));
        }
    }
    for var in model.state_vars().filter(|var| written.contains(var)) {
        let (cell, ty) = (model.cell(var), model[var].ty);
        let is = |value| Expr::equal(cell.clone(), value);
        let tests = match ty {
            Ty::Bool => vec![cell.clone()],
            Ty::Enum(_, count) if count as usize <= FEW_VALUES => {
                (1..count.into()).map(|value| is(Expr::constant(ty, value))).collect()
            }
            Ty::Sort(_) | Ty::Nat => vec![is(local(ty).into())],
            Ty::Enum(..) | Ty::Int(..) => Vec::new(),
        };
        for key in model[var].keys.iter().filter(|key| key.ty.fixed_values().is_none()) {
            atoms.extend(tests.iter().map(|test| Expr::exists(&[*key], masked(model, test))));
        }
    }
    let formula = |body: Expr| Formula { name: String::new(), params: body.free().to_vec(), body };
    atoms.into_iter().take(WITNESSES).map(formula).collect()
}
