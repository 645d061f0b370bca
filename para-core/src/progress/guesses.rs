//! Lemmas that progress often turns on, and that the search finds badly: on its few naturals, many a false one
//! does as well. Those that hold of the states seen become hints, and so are proved.

use itertools::Itertools;

use super::columns::{Column, States};
use super::extremes::{FIRST_LOCAL, cases};
use crate::budget::{Budget, Limit};
use crate::certify::progress::masked;
use crate::explore::graph::Graph;
use crate::ir::{Expr, Local, Model, Ty, VarId, VarKind};
use crate::transition::Formula;
use crate::tuning::progress::{GUESSES, IMAGES, STEPS};

/// For all `params`, `premise` implies `conclusion`.
struct Guess {
    name: &'static str,
    params: Vec<Local>,
    premise: Expr,
    conclusion: Expr,
}

pub fn lemmas(model: &Model, graphs: &[Graph], budget: &Budget) -> Result<Vec<Formula>, Limit> {
    let mut guesses = guesses(model).into_iter().take(IMAGES).map(|guess| (guess, false)).collect_vec();
    for graph in graphs {
        if guesses.is_empty() {
            break;
        }
        let mut states = states(model, graph, budget)?;
        let mut is_seen =
            |params: &[Local], formula: Expr| states.value(&Expr::exists(params, formula), &[], &[]).takes(1);
        guesses.retain_mut(|(Guess { params, premise, conclusion, .. }, has_applied)| {
            *has_applied |= is_seen(params, premise.clone());
            !is_seen(params, Expr::and([premise.clone(), !conclusion.clone()]))
        });
    }
    let formula = |(Guess { name, params, premise, conclusion }, _)| Formula {
        name: name.to_owned(),
        params,
        body: Expr::implies(premise, conclusion),
    };
    Ok(guesses.into_iter().filter(|(_, has_applied)| *has_applied).take(GUESSES).map(formula).collect())
}

fn guesses(model: &Model) -> Vec<Guess> {
    let (written, mut guesses) = (model.written_vars(), Vec::new());
    let changing = || model.state_vars().filter(|var| written.contains(var));
    let counters =
        changing().filter(|var| model[*var].ty == Ty::Nat && model[*var].keys.is_empty()).collect_vec();
    for table in changing() {
        let [key @ Local { ty: Ty::Sort(_), .. }] = model[table].keys[..] else { continue };
        let [a, b] = [0, 1].map(|at| Local { id: FIRST_LOCAL + at, ..key });
        let at = |key: Local| model.read(table, vec![key.into()]);
        if let Some(phase) = cases(model, table) {
            let conclusion = Expr::exists(&[key], masked(model, &phase));
            guesses.push(Guess {
                name: "someone_has_it",
                params: Vec::new(),
                premise: Expr::bool(true),
                conclusion,
            });
        }
        if model[table].ty != Ty::Nat {
            continue;
        }
        // Where a cell is always live, 0 stands for no number.
        let is_drawn = model[table].live.is_true().then(|| Expr::less(Expr::int(0), at(a)));
        let premise = Expr::and([!Expr::equal(a.into(), b.into())].into_iter().chain(is_drawn));
        let conclusion = !masked(model, &Expr::equal(at(a), at(b)));
        guesses.push(Guess { name: "numbers_differ", params: vec![a, b], premise, conclusion });
        for ends in counters.iter().permutations(2) {
            let number = Local { id: FIRST_LOCAL + 2, ty: Ty::Nat };
            let between = [
                Expr::less(model.cell(*ends[0]), number.into()),
                Expr::less(number.into(), model.cell(*ends[1])),
            ];
            guesses.push(Guess {
                name: "no_number_is_skipped",
                params: vec![number],
                premise: masked(model, &Expr::and(between)),
                conclusion: Expr::exists(&[a], masked(model, &Expr::equal(at(a), number.into()))),
            });
        }
    }
    guesses
}

/// States from all over `graph`.
fn states<'a>(model: &'a Model, graph: &Graph, budget: &Budget) -> Result<States<'a>, Limit> {
    let chosen = (0..graph.len()).step_by(graph.len().div_ceil(STEPS).max(1));
    let words = chosen.len().div_ceil(64);
    let table = |var: VarId| {
        let cells =
            if model[var].kind == VarKind::State { graph.sizes.count_tuples(&model[var].keys) } else { 0 };
        let cell = |at| Column::of(chosen.clone().map(|state| graph.cell(state, var, at)), words);
        (0..cells).map(|at| budget.check().map(|()| cell(at))).collect()
    };
    let cells = (0..model.vars.len()).map(VarId).map(table).collect::<Result<_, Limit>>()?;
    let used = Column::of(chosen.map(|_| 1), words).such_that(words, |_| true);
    Ok(States::new(model, graph.sizes.clone(), used, cells, Vec::new()))
}
