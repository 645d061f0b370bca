//! Finds the values at which a quantifier's formula may decide it, by joining the tuples that the structure has.

use std::rc::Rc;

use super::{Chase, Domain, Need};
use crate::certify::instances::Universal;
use crate::certify::obligations::{Case, cases};
use crate::ir::{Expr, Local, Model, Node, Ty, Value, VarId};
use crate::plan::{self, Column, Stage};
use crate::tuning::certify::BOUND_CASES;

/// A quantified formula, read as a "for all".
pub struct Active {
    pub formula: Expr,
    bound: Vec<Local>,
    body: Expr,
    /// They find each tuple at which the body is not true.
    plans: Vec<Plan>,
    /// Its instances bring counts, which are dear to weigh.
    pub counts: bool,
}

struct Plan {
    stages: Vec<Stage>,
    /// An instance is *called for* if the structure has one cell of each list. Any other brings new cells, whose
    /// values call for further instances, and seldom helps.
    triggers: Vec<Vec<Expr>>,
    /// The tuples and the cells after whose keys variables are named.
    sources: Vec<Expr>,
}

impl Plan {
    fn new(stages: Vec<Stage>) -> Plan {
        let mut cells = Vec::new();
        for stage in &stages {
            if let Stage::Test(part) | Stage::Let(_, part) = stage {
                outer_cells(part, &mut cells);
            }
        }
        let is_held = |local: Local| {
            stages.iter().any(|stage| matches!(stage, Stage::Test(part) if part.ty() == Ty::Bool && matches!(part.node(), Node::Read(..)) && part.mentions(local)))
        };
        let trigger = |stage: &Stage| match stage {
            Stage::Each(local) if !is_held(*local) => {
                cells.iter().filter(|cell| cell.mentions(*local)).cloned().collect()
            }
            _ => Vec::new(),
        };
        let triggers = stages.iter().map(trigger).filter(|cells| !cells.is_empty()).collect();
        let tuple = |stage: &Stage| {
            let Stage::Scan(var, columns) = stage else { return None };
            let part = |column: &Column| match column {
                Column::Equals(term) => Some(term.clone()),
                Column::Binds(local) => Some((*local).into()),
                Column::Ignored => None,
            };
            Some(Expr::read(*var, Ty::Bool, columns.iter().map(part).collect::<Option<_>>()?))
        };
        // A cell of several keys says most of how they belong together.
        cells.sort_by_key(|cell| std::cmp::Reverse(cell.free().len()));
        Plan { sources: stages.iter().filter_map(tuple).chain(cells).collect(), stages, triggers }
    }
}

/// The cells that `expr` reads outside any quantifier, other than Boolean ones, which always have a value.
fn outer_cells(expr: &Expr, cells: &mut Vec<Expr>) {
    if expr.binding().is_none() && !cells.contains(expr) {
        cells.extend((matches!(expr.node(), Node::Read(..)) && expr.ty() != Ty::Bool).then(|| expr.clone()));
        expr.node().children().for_each(|part| outer_cells(part, cells));
    }
}

/// What a search supposes of cells that the structure lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mood {
    /// Anything.
    Eager,
    /// Anything of cells that are called for, but no large set that comes from nowhere.
    Curious,
    /// Not that one equals another.
    Sober,
    /// No comparison at all: the instance would bring counts, or witnesses that call for the next.
    Wary,
    /// Nothing.
    Certain,
}

/// Says whether to stop.
type Found<'f, 'c, 'a> = &'f mut dyn FnMut(&mut Chase<'c, 'a>) -> bool;

impl Active {
    fn of(model: &Model, formula: &Expr) -> Option<Active> {
        let Universal { bound, body, .. } = Universal::of(formula)?;
        let is_set = |var: VarId| model[var].ty == Ty::Bool && model[var].keys.len() > 1;
        // The fields of an absent payload need not be tried one by one.
        let plans_of = |Case { fixed, formula }| {
            let open: Vec<Local> =
                bound.iter().copied().filter(|local| fixed.iter().all(|(own, _)| own != local)).collect();
            let given =
                fixed.iter().map(|(local, value)| Stage::Let(*local, Expr::constant(local.ty, *value)));
            let whole = |rest: Vec<Stage>| Plan::new(given.clone().chain(rest).collect());
            plan::plans(&open, &formula, &is_set).into_iter().map(whole).collect::<Vec<_>>()
        };
        let cases =
            cases(&!body.clone(), &bound, BOUND_CASES).into_iter().filter(|case| !case.formula.is_false());
        let plans = cases.flat_map(plans_of).collect();
        Some(Active { formula: formula.clone(), counts: body.has_count(), bound, body, plans })
    }
}

impl<'c, 'a> Chase<'c, 'a> {
    pub(super) fn active(&mut self, formula: &Expr) -> Option<Rc<Active>> {
        if let Some(known) = self.memory.actives.get(formula) {
            return known.clone();
        }
        let active = Active::of(self.model, formula).map(Rc::new);
        // The plans have the inner quantifiers in this form.
        let normal = active.as_ref().map(|active| (!active.body.clone()).negation_normal());
        normal.into_iter().for_each(|normal| self.memory.learn(&Expr::exists(normal.free(), normal.clone())));
        self.memory.actives.entry(formula.clone()).or_insert(active).clone()
    }

    /// Requires the instances of `active` that are not true, up to `most` needs. Unless the `mood` is
    /// eager, only those that are called for.
    pub(super) fn falsify(&mut self, active: &Active, most: usize, mood: Mood) {
        let found = &mut |this: &mut Self, plan: &Plan| {
            if mood != Mood::Eager
                && !plan.triggers.iter().all(|cells| cells.iter().any(|cell| this.evaluate(cell).is_some()))
            {
                return false;
            }
            let terms = this.names(&active.bound, plan);
            this.require(Need::Instance(active.formula.clone(), terms));
            this.needs.len() >= most
        };
        self.search(active, mood, found);
    }

    /// Whether the body of `active` holds throughout, if the structure settles that.
    pub(super) fn holds_throughout(&mut self, active: &Active) -> Option<bool> {
        let mut result = Some(true);
        let found = &mut |this: &mut Self, _: &Plan| {
            result =
                this.evaluate(&active.body).and_then(|value| if value == 0 { Some(false) } else { result });
            result == Some(false)
        };
        self.search(active, Mood::Eager, found);
        result.filter(|_| *self.fuel > 0)
    }

    /// Terms for the present values of `bound`. Z3 makes many values equal for no reason, and an instance at just
    /// any term of the right value would be of no use in its next solution. So they are taken from the cells.
    fn names(&mut self, bound: &[Local], plan: &Plan) -> Vec<Expr> {
        let mut names: Vec<Option<Expr>> = vec![None; bound.len()];
        for source in &plan.sources {
            let Node::Read(var, key) = source.node() else { continue };
            let values = key.iter().map(|part| self.evaluate(part)).collect::<Option<Vec<_>>>();
            let Some((_, cell)) = values.and_then(|values| self.cells.get(var)?.get(&values)) else {
                continue;
            };
            for (part, term) in key.iter().zip(cell.node().children()) {
                let own =
                    bound.iter().position(|local| *part == (*local).into() && local.ty.contains(term.ty()));
                own.into_iter().for_each(|at| _ = names[at].get_or_insert_with(|| term.clone()));
            }
        }
        let name = |(local, name): (&Local, Option<Expr>)| name.unwrap_or_else(|| self.bound_term(*local));
        let mut names: Vec<Expr> = bound.iter().zip(names).map(name).collect();
        for stage in &plan.stages {
            if let Stage::Let(local, term) = stage
                && let Some(at) = bound.iter().position(|own| own == local)
                && self.evaluate(term).is_some()
            {
                names[at] = term.substitute(bound, &names);
            }
        }
        names
    }

    fn bound_term(&self, local: Local) -> Expr {
        let value = self.bindings.iter().rfind(|(id, _)| *id == local.id).map_or(0, |(_, value)| *value);
        self.term_for(self.domain(local), value)
    }

    fn search(&mut self, active: &Active, mood: Mood, found: &mut dyn FnMut(&mut Self, &Plan) -> bool) {
        let (outer, mut binder) = (self.scope.len(), &active.formula);
        for local in &active.bound {
            let domains = self.domains(binder);
            self.scope.extend(domains.into_iter().map(|domain| (local.id, domain)));
            binder = binder.binding().map_or(binder, |(_, body)| body);
        }
        let before = std::mem::replace(&mut self.mood, mood);
        let _stopped =
            active.plans.iter().any(|plan| self.extend(&plan.stages, &mut |this| found(this, plan)));
        self.mood = before;
        self.scope.truncate(outer);
    }

    /// Whether to go on although the structure does not settle `test`.
    fn supposes(&mut self, test: &Expr) -> bool {
        if matches!(self.mood, Mood::Wary | Mood::Curious)
            && !self.is_bold
            && test.binding().is_none()
            && test.has_count()
        {
            return self.is_plausible(test);
        }
        match (self.mood, test.node(), test.literal().0.node()) {
            (Mood::Eager | Mood::Curious, ..) => true,
            (Mood::Certain, ..) => false,
            (_, Node::Eq(_, b), _) if b.as_const().is_none() => test.has_count(),
            (Mood::Wary, Node::Eq(..), _) | (Mood::Wary, _, Node::Lt(..)) => test.has_count(),
            _ => true,
        }
    }

    fn domain(&self, local: Local) -> Domain {
        self.scope
            .iter()
            .rfind(|(id, _)| *id == local.id)
            .map_or(Domain::Fixed(local.ty), |(_, domain)| *domain)
    }

    /// The position of `value` among those of `local`.
    fn rank(&self, local: Local, value: Value) -> Option<usize> {
        match self.domain(local) {
            Domain::Fixed(ty) => ty.fixed_values()?.position(|own| own == value),
            domain => self.elements.get(&domain)?.terms.get_index_of(&value),
        }
    }

    fn is_admitted(&self, local: Local, value: Value) -> bool {
        self.rank(local, value).is_some_and(|rank| self.nth(self.domain(local), rank).is_some())
    }

    fn with(&mut self, local: Local, value: Value, rest: &[Stage], found: Found<'_, 'c, 'a>) -> bool {
        self.bindings.push((local.id, value));
        let is_done = self.extend(rest, found);
        self.bindings.pop();
        is_done
    }

    fn extend(&mut self, stages: &[Stage], found: Found<'_, 'c, 'a>) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else { return true };
        *self.fuel = fuel;
        let [stage, rest @ ..] = stages else { return found(self) };
        match stage {
            Stage::Test(test) => {
                let is_possible = self.evaluate(test).map(|value| value != 0);
                is_possible.unwrap_or_else(|| self.supposes(test)) && self.extend(rest, found)
            }
            Stage::Let(local, term) => match self.evaluate(term) {
                Some(value) => self.rank(*local, value).is_some() && self.with(*local, value, rest, found),
                None => self.mood == Mood::Eager && self.each(*local, rest, found),
            },
            Stage::Each(local) => self.each(*local, rest, found),
            Stage::Any(local) => {
                self.nth(self.domain(*local), 0).is_some_and(|value| self.with(*local, value, rest, found))
            }
            Stage::Scan(var, columns) => {
                let wanted: Vec<Option<Value>> = (columns.iter())
                    .map(|column| if let Column::Equals(term) = column { self.evaluate(term) } else { None })
                    .collect();
                let fits = |key: &Vec<Value>| {
                    key.iter().zip(columns).zip(&wanted).all(|((part, column), wanted)| match column {
                        Column::Binds(local) => self.is_admitted(*local, *part),
                        _ => wanted.is_none_or(|wanted| wanted == *part),
                    })
                };
                let cells = self.cells.get(var).into_iter().flatten();
                let tuples: Vec<Vec<Value>> = cells
                    .filter(|(key, value)| value.0 != 0 && fits(key))
                    .map(|(key, _)| key.clone())
                    .collect();
                tuples.into_iter().any(|tuple| {
                    let outer = self.bindings.len();
                    for (column, part) in columns.iter().zip(tuple) {
                        self.bindings.extend(if let Column::Binds(local) = column {
                            Some((local.id, part))
                        } else {
                            None
                        });
                    }
                    let is_done = self.extend(rest, found);
                    self.bindings.truncate(outer);
                    is_done
                })
            }
        }
    }

    fn each(&mut self, local: Local, rest: &[Stage], found: Found<'_, 'c, 'a>) -> bool {
        for at in 0.. {
            let Some(value) = self.nth(self.domain(local), at) else { break };
            if self.with(local, value, rest, found) {
                return true;
            }
        }
        false
    }
}
