//! How a fact of the state comes about: what the guard and the update of each rule that makes it true say of it.

use itertools::Itertools;

use super::lexicon::hole;
use crate::instance::cases;
use crate::ir::{Expr, Local, Model, Node, Ty, VarId, VarKind};
use crate::roam::{Demands, Program};
use crate::transition::{System, Transition, assuming};
use crate::tuning::frames::{ORIGIN_SIZE, ORIGINS};
use crate::tuning::lemmas::FEW_VALUES;

/// That a set has a tuple, or a cell a value.
pub struct Subject {
    pub var: VarId,
    pub holds: Expr,
    /// The keys, and the value unless it is fixed.
    pub locals: Vec<Local>,
    pub origins: Vec<Origin>,
}

/// One way in which a subject comes true. Free locals beyond the subject's are other arguments of that step.
pub struct Origin {
    /// What holds before the step, and what the step leaves in other cells.
    pub before: Vec<Expr>,
    pub after: Vec<Expr>,
    /// `before` is all that the step asks for.
    pub is_complete: bool,
}

impl Subject {
    /// The other arguments of which `fact` speaks.
    pub fn hidden(&self, fact: &Expr) -> Vec<Local> {
        fact.free().iter().filter(|local| !self.locals.contains(local)).copied().collect()
    }

    /// That there are such arguments for all of `facts`.
    pub fn closed(&self, facts: &[Expr]) -> Expr {
        let (own, others): (Vec<Expr>, Vec<Expr>) =
            facts.iter().cloned().partition(|fact| self.hidden(fact).is_empty());
        let others = Expr::and(others);
        Expr::and(own.into_iter().chain([Expr::exists(&self.hidden(&others), others)]))
    }
}

/// The id of the hole for a subject's value.
const VALUE: usize = 40;

pub fn subjects(program: &Program, system: &System) -> Vec<Subject> {
    let model = program.model;
    let steps = system.rules.iter().flat_map(cases).map(|case| case.transition).collect_vec();
    let mut subjects = Vec::new();
    for var in model.written_vars().into_iter().filter(|var| system.state.contains(var)) {
        let (own, cell) = (&model[var], model.cell(var));
        let values = match (own.ty, own.ty.fixed_values()) {
            _ if program.roles.is_scaffolding(model, var) => Vec::new(),
            (Ty::Bool, _) => vec![Expr::bool(true)],
            (_, Some(values)) => values.take(FEW_VALUES).map(|value| Expr::constant(own.ty, value)).collect(),
            (_, None) => vec![hole(VALUE, own.ty).into()],
        };
        for value in values {
            let locals = [&own.keys[..], value.free()].concat();
            let writers = steps.iter().filter(|step| step.updates.contains_key(&var));
            let ways = writers
                .flat_map(|step| ways(model, step, var, &value).into_iter().map(move |way| (step, way)));
            let origins =
                ways.filter_map(|(step, way)| Origin::new(model, step, var, &locals, way)).collect_vec();
            if (1..=ORIGINS).contains(&origins.len()) {
                let holds = Expr::and([own.live.clone(), Expr::equal(cell.clone(), value)]);
                subjects.push(Subject { var, holds, locals, origins });
            }
        }
    }
    subjects
}

/// The conjunctions under which `step` writes `value` into the cell of `var` at its own keys.
fn ways(model: &Model, step: &Transition, var: VarId, value: &Expr) -> Vec<Expr> {
    fn writes(update: &Expr, old: &Expr, value: &Expr) -> Expr {
        match update.node() {
            _ if update == old || *update.node() == Node::Any => Expr::bool(false),
            Node::Ite(test, a, b) => Expr::or(
                [(test.clone(), a), (!test.clone(), b)]
                    .map(|(when, new)| Expr::and([when, writes(new, old, value)])),
            ),
            _ if update.ty() == Ty::Bool => assuming(update, &!old.clone()),
            _ => Expr::equal(value.clone(), update.clone()),
        }
    }
    let written = writes(&step.updates[&var], &model.cell(var), value);
    let is_about_cell =
        |part: &Expr| model[var].keys.iter().chain(value.free()).any(|local| part.mentions(*local));
    let (mut open, mut done) = (vec![Expr::and([step.guard.clone(), written]).negation_normal()], Vec::new());
    while let Some(way) = open.pop().filter(|_| done.len() <= ORIGINS) {
        let parts = way.conjuncts();
        match parts.iter().position(|part| matches!(part.node(), Node::Or(_)) && is_about_cell(part)) {
            Some(at) => open.extend(
                parts[at]
                    .node()
                    .children()
                    .map(|case| Expr::and(parts[..at].iter().chain([case]).chain(&parts[at + 1..]).cloned())),
            ),
            None => done.extend((!way.is_false()).then_some(way)),
        }
    }
    done
}

impl Origin {
    fn new(model: &Model, step: &Transition, var: VarId, locals: &[Local], way: Expr) -> Option<Origin> {
        let (mut way, mut updates) = (way, step.updates.clone());
        let pinned = |part: &Expr| {
            let Node::Eq(a, b) = part.node() else { return None };
            let local = |side: &Expr| if let Node::Local(local) = side.node() { Some(*local) } else { None };
            let pins = |(param, own): &(Local, Local)| {
                !locals.contains(param) && locals.contains(own) && param.ty == own.ty
            };
            let (a, b) = local(a).zip(local(b))?;
            [(a, b), (b, a)].into_iter().find(pins)
        };
        // The step's other updates have keys of their own, which may be named like the subject's.
        for (other, update) in &mut updates {
            *update = update.renamed(&model[*other].keys, &apart(model, *other));
        }
        while let Some((param, own)) = way.conjuncts().iter().find_map(pinned) {
            way = way.renamed(&[param], &[own]);
            updates.values_mut().for_each(|update| *update = update.renamed(&[param], &[own]));
        }
        let all = Demands::of(model, way.conjuncts()).others;
        let is_plain = |fact: &&Expr| {
            fact.size() <= ORIGIN_SIZE
                && fact.vars_read().iter().all(|var| model[*var].kind == VarKind::State)
        };
        let (before, mut after) = (all.iter().filter(is_plain).cloned().collect_vec(), Vec::new());
        for (other, update) in
            updates.iter().filter(|(other, _)| **other != var && model[**other].keys.len() <= 2)
        {
            let (own, keys) = (&model[*other], apart(model, *other));
            let alike = |key: &Local| locals.iter().filter(|local| local.ty == key.ty).copied().collect_vec();
            for key in keys.iter().map(alike).multi_cartesian_product() {
                let value =
                    before.iter().fold(update.renamed(&keys, &key), |value, fact| assuming(&value, fact));
                if matches!(value.node(), Node::Const(_) | Node::Local(_)) {
                    let [live, cell] =
                        [&own.live, &model.cell(*other)].map(|expr| expr.renamed(&own.keys, &key));
                    after.push(Expr::and([live, Expr::equal(cell, value)]));
                }
            }
        }
        (!way.is_false()).then_some(Origin { is_complete: before.len() == all.len(), before, after })
    }
}

fn apart(model: &Model, var: VarId) -> Vec<Local> {
    (VALUE + 1..).zip(&model[var].keys).map(|(at, key)| hole(at, key.ty)).collect()
}
