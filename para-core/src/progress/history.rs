//! Which rules make an element arrive, in a protocol whose elements point to one another.

use super::extremes::{FIRST_LOCAL, cases};
use crate::Error;
use crate::budget::Budget;
use crate::certify::progress::{Fact, History};
use crate::ir::{Expr, Local, Model, Node, Ty, VarId};
use crate::transition::{Formula, Transition};
use crate::tuning::progress::EXTREMES;

/// The rules that store their own argument in the first single cell of a linked sort, as in the tail of a list.
pub fn of(model: &Model, budget: &Budget) -> Result<Option<History>, Error> {
    let written = model.written_vars();
    let changing = || model.state_vars().filter(|var| written.contains(var));
    let is_linked = |ty: Ty| {
        ty.sort().is_some()
            && changing().any(|var| model[var].ty == ty && model[var].keys.iter().any(|key| key.ty == ty))
    };
    for tail in changing().filter(|var| model[*var].keys.is_empty() && is_linked(model[*var].ty)) {
        let mut arrivals = Vec::new();
        for (at, rule) in model.rules.iter().enumerate().filter(|(_, rule)| rule.inputs.is_empty()) {
            let transition = Transition::of(model, rule, budget)?;
            let stored =
                |param: &&Local| transition.updates.get(&tail).is_some_and(|new| may_be(new, **param));
            arrivals.extend(rule.params.iter().find(stored).map(|param| (at, *param)));
        }
        if !arrivals.is_empty() {
            return Ok(Some(History { tail, arrivals }));
        }
    }
    Ok(None)
}

fn may_be(value: &Expr, local: Local) -> bool {
    match value.node() {
        Node::Ite(_, then, otherwise) => may_be(then, local) || may_be(otherwise, local),
        _ => *value == local.into(),
    }
}

/// `traced` is `model` with its history. That its order is strict, and that of those who take part one came first.
pub fn known(model: &Model, traced: &Model) -> ([Formula; 2], Vec<Fact>) {
    let order = VarId(model.vars.len());
    let ty = traced[order].keys[0].ty;
    let [a, b, c] = [0, 1, 2].map(|id| Local { id: FIRST_LOCAL + id, ty });
    let before = |x: Local, y: Local| traced.read(order, vec![x.into(), y.into()]);
    let transitive = Expr::implies(Expr::and([before(a, b), before(b, c)]), before(a, c));
    let lemmas = [("is_strict", vec![a], !before(a, a)), ("is_transitive", vec![a, b, c], transitive)];
    let mut phases: Vec<VarId> =
        model.state_vars().filter(|var| matches!(model[*var].keys[..], [key] if key.ty == ty)).collect();
    if phases.iter().any(|var| matches!(model[*var].ty, Ty::Enum(..))) {
        phases.retain(|var| model[*var].ty != Ty::Bool);
    }
    let tests =
        phases.iter().flat_map(|var| cases(model, *var).map(|test| test.renamed(&model[*var].keys, &[a])));
    let first = |test| Fact::First { params: Vec::new(), element: a, rival: b, test, precedes: before(b, a) };
    let formula = |(name, params, body): (&str, _, _)| Formula { name: name.to_owned(), params, body };
    (lemmas.map(formula), tests.take(EXTREMES).map(first).collect())
}
