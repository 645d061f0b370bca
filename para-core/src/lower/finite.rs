//! Builds the finite model.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cutoff::Shortage;
use super::groups::{Groups, Place, Role, is_wide};
use super::ranges::{self, Ranges};
use super::terms::Terms;
use crate::ir::{Expr, Local, Model, Node, Numerals, Property, Ty, VarId};
use crate::transition::{Formula, System, Transition};
use crate::tuning::numbers::{COUNTED, SPARE};

/// `None` if the model is finite and cheap as it is.
pub fn lower(source: &Model, system: &System) -> Option<(Model, System, Ranges)> {
    let mut model = source.clone();
    let mut system = apart(&mut model, system);
    let groups = Groups::new(&model, &system);
    let mut ranges = ranges::find(&model, &system);
    let is_kept = |var: &VarId| groups.of(Place::Cell(*var)).is_none_or(|at| groups.roles[at] == Role::Kept);
    ranges.retain(|var, _| is_kept(var));
    let types = groups.roles.iter().map(|role| declare(&mut model, role)).collect_vec();
    let mut counted = Vec::new();
    for root in system.transitions().flat_map(Transition::results).chain(system.formulas().map(|f| &f.body)) {
        root.visit(&mut |expr| {
            if let Node::Count(bound, _) = expr.node() {
                counted.extend(bound.iter().filter_map(|local| local.ty.sort()));
            }
        });
    }
    if types.iter().all(Option::is_none) && ranges.is_empty() && counted.is_empty() {
        return None;
    }
    model.encoding.least.extend(counted.into_iter().unique().map(|sort| (sort, COUNTED)));

    let mut terms = Terms::new(&mut model, &groups, types);
    for id in (0..source.vars.len()).map(VarId) {
        let ty = ranges.get(&id).map(ranges::hull).or(terms.ty(Place::Cell(id))).unwrap_or(source[id].ty);
        let keys = source[id].keys.iter().map(|key| terms.local(*key)).collect();
        (terms.model.vars[id.0].ty, terms.model.vars[id.0].keys) = (ty, keys);
    }
    for id in source.state_vars() {
        terms.model.vars[id.0].live = terms.plain(&source[id].live);
    }
    for step in system.inits.iter_mut().chain(&mut system.rules) {
        *step = transition(&mut terms, source, step);
    }
    system.axioms.extend(ranges.iter().map(|(var, values)| ranges::lemma(source, *var, values)));
    for formula in system.formulas_mut() {
        formula.params.iter_mut().for_each(|param| *param = terms.local(*param));
        formula.body = terms.plain(&formula.body);
    }
    system.axioms.retain(|axiom| !axiom.body.is_true());
    system.state.extend(model.encoding.tables.iter().map(|table| table.var));
    drop_statements(&mut model, &system);
    Some((model, system, ranges))
}

fn declare(model: &mut Model, role: &Role) -> Option<Ty> {
    match role {
        Role::Numerals(ty, landmarks) => {
            let size = landmarks.len() + SPARE + model.encoding.spare;
            let sort = model.add_sort("number", true, size);
            model.encoding.numerals.push(Numerals { sort, ty: *ty, landmarks: landmarks.clone() });
            model.encoding.least.push((sort, size));
            Some(Ty::Sort(sort))
        }
        Role::Counter(top) => Some(Ty::Int(0, *top)),
        Role::Kept => None,
    }
}

fn transition(terms: &mut Terms, source: &Model, step: &Transition) -> Transition {
    let mut cut = Shortage { terms, keys: Vec::new(), params: &step.params, done: FxHashMap::default() };
    let mut guard = vec![cut.terms.plain(&step.guard), !cut.of(&step.guard, None)];
    let faults = step
        .faults
        .iter()
        .map(|(fault, when)| (fault.clone(), Expr::and([cut.terms.plain(when), !cut.of(when, None)])));
    let faults = faults.filter(|(_, when)| !when.is_false()).collect();
    let mut updates = step.updates.clone();
    for (var, value) in &mut updates {
        let (ty, keys) = (cut.terms.model[*var].ty, cut.terms.model[*var].keys.clone());
        cut.keys.clone_from(&source[*var].keys);
        cut.done.clear();
        guard.push(!Expr::exists(&keys, cut.of(value, cut.terms.ty(Place::Cell(*var)))));
        *value = cut.terms.stored(value, ty);
    }
    let params = step.params.iter().map(|param| terms.local(*param)).collect();
    Transition { params, inputs: step.inputs.clone(), guard: Expr::and(guard), faults, updates }
}

/// The statements speak of the old types. What a lowered model does is in its system alone.
fn drop_statements(model: &mut Model, system: &System) {
    for (rule, step) in model.inits.iter_mut().chain(&mut model.rules).zip(system.transitions()) {
        rule.params = step.params[..rule.params.len()].to_vec();
        rule.body.clear();
    }
    for property in model.properties_mut() {
        let (name, value) = (std::mem::take(&mut property.name), Expr::bool(true));
        *property = Property { name, params: Vec::new(), prelude: Vec::new(), value, span: property.span };
    }
}

/// The searches number the locals of their formulas from beyond this, out of the way of any model's.
const FAR_LOCALS: usize = 1 << 26;

/// `system` with an id of its own for each wide number that is bound, so that each can have its own group.
fn apart(model: &mut Model, system: &System) -> System {
    let mut system = system.clone();
    // Symbolic execution numbers its own locals from the end of the model's.
    let mut last = model.local_names.len();
    let roots = system.transitions().flat_map(Transition::results).chain(system.formulas().map(|f| &f.body));
    roots.for_each(|root| {
        root.visit(&mut |part| {
            let near = part.free().iter().chain(part.node().binders()).filter(|local| local.id < FAR_LOCALS);
            last = near.fold(last, |last, local| last.max(local.id + 1))
        })
    });
    last =
        system.transitions().flat_map(|step| &step.params).fold(last, |last, param| last.max(param.id + 1));
    model.local_names.resize(last, "x".to_owned());

    let mut renamer = Renamer { model, done: FxHashMap::default() };
    for step in system.inits.iter_mut().chain(&mut system.rules) {
        let (old, new) = (step.params.clone(), renamer.fresh(&step.params));
        step.results_mut().for_each(|result| *result = renamer.expr(&result.renamed(&old, &new)));
        step.params = new;
    }
    for Formula { params, body, .. } in system.formulas_mut() {
        let new = renamer.fresh(params);
        (*body, *params) = (renamer.expr(&body.renamed(params, &new)), new);
    }
    system
}

struct Renamer<'a> {
    model: &'a mut Model,
    done: FxHashMap<Expr, Expr>,
}

impl Renamer<'_> {
    fn fresh(&mut self, locals: &[Local]) -> Vec<Local> {
        locals
            .iter()
            .map(|own| if is_wide(own.ty) { self.model.add_local("n", own.ty) } else { *own })
            .collect()
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        if let Some(result) = self.done.get(expr) {
            return result.clone();
        }
        let result = match expr.binding().filter(|(bound, _)| bound.iter().any(|local| is_wide(local.ty))) {
            Some((bound, body)) => {
                let new = self.fresh(bound);
                expr.rebound(&new, self.expr(&body.renamed(bound, &new)))
            }
            None => expr.map_children(|child| self.expr(child)),
        };
        self.done.insert(expr.clone(), result.clone());
        result
    }
}
