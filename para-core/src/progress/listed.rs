//! A rank for a protocol with one instance, read off its graph. It is a table and explains nothing, but there is
//! one whenever the claim holds.

use indexmap::IndexSet;
use itertools::Itertools;

use crate::budget::{Budget, Limit};
use crate::certify::progress::{Helpful, Level, Rank, Stage, Waiting};
use crate::explore::graph::Graph;
use crate::ir::{Expr, Local, Model, Value};

/// The values of the property's parameters and of all cells, and what a table gives for them.
type Row = (Vec<Value>, usize);

/// `graph` has every state of the one instance.
pub fn rank(model: &Model, property: usize, graph: &Graph, budget: &Budget) -> Result<Option<Rank>, Limit> {
    let params = &model.temporal.eventually[property].goal.params;
    let mut cells = Vec::new();
    // A tag comes before its payload, so no test of the table is on a dead cell.
    let mut terms: Vec<Expr> = params.iter().map(|param| (*param).into()).collect();
    for var in model.state_vars() {
        for (position, key) in graph.sizes.tuples(&model[var].keys).enumerate() {
            cells.push((var, position));
            terms.push(model.read(var, constants(&model[var].keys, &key)));
        }
    }
    let (mut waiting, mut rounds) = (Waiting::Visible, Vec::<(Vec<Row>, Vec<Row>, IndexSet<_>)>::new());
    for (tuple, args) in graph.sizes.tuples(params).enumerate() {
        let states = graph.waiting(model, property, tuple, budget)?;
        if !states.iter().all(|state| graph.is_asked(model, property, tuple, *state)) {
            waiting = Waiting::Remembered;
        }
        let Some(strata) = graph.strata(model, states, budget)? else { return Ok(None) };
        rounds.resize_with(rounds.len().max(strata.len()), Default::default);
        for ((heights, choices, actions), round) in rounds.iter_mut().zip(strata) {
            for (height, stratum) in round.into_iter().enumerate() {
                let choice = actions.insert_full((stratum.action, stratum.fairness)).0;
                for state in stratum.states {
                    let own = cells.iter().map(|(var, position)| graph.cell(state, *var, *position));
                    let values = args.iter().copied().chain(own).collect_vec();
                    heights.push((values.clone(), height));
                    choices.push((values, choice));
                }
            }
        }
    }
    let mut stages = Vec::new();
    for (heights, choices, actions) in rounds {
        budget.check()?;
        stages.push(Stage::Level(Level { bound: Vec::new(), value: table(&terms, heights), rises: false }));
        let choice = table(&terms, choices);
        stages.extend(actions.into_iter().enumerate().map(|(at, (action, fairness))| {
            let params = &model.rules[action.rule].params;
            let args = params.iter().zip(constants(params, &action.args));
            let are_its = args.map(|(param, arg)| Expr::equal((*param).into(), arg));
            let when = Expr::and(are_its.chain([Expr::equal(choice.clone(), Expr::int(at as Value))]));
            Stage::Helpful(Helpful { rule: action.rule, when, fairness })
        }));
    }
    Ok(Some(Rank { waiting, stages }))
}

fn constants(locals: &[Local], values: &[Value]) -> Vec<Expr> {
    locals.iter().zip(values).map(|(local, value)| Expr::constant(local.ty, *value)).collect()
}

/// A decision tree over `terms` that agrees with `rows`, of which there are some.
fn table(terms: &[Expr], rows: Vec<Row>) -> Expr {
    let differs = |at: &usize| !rows.iter().map(|(values, _)| values[*at]).all_equal();
    let is_settled = rows.iter().map(|(_, result)| result).all_equal();
    let Some(at) = (0..terms.len()).filter(|_| !is_settled).find(differs) else {
        return Expr::int(rows[0].1 as Value);
    };
    let (term, seen) = (&terms[at], rows.iter().map(|(values, _)| values[at]).sorted().dedup().collect_vec());
    let pivot = seen[seen.len() / 2];
    let (is_number, constant) = (term.ty().is_number(), Expr::constant(term.ty(), pivot));
    let holds = |(values, _): &Row| if is_number { values[at] < pivot } else { values[at] == pivot };
    let (then, otherwise) = rows.into_iter().partition(holds);
    let test =
        if is_number { Expr::less(term.clone(), constant) } else { Expr::equal(term.clone(), constant) };
    Expr::ite(test, table(terms, then), table(terms, otherwise))
}
