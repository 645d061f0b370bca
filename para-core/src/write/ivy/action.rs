//! A transition's simultaneous update, as Ivy's assignments, which run in order.

use rustc_hash::FxHashMap;

use super::expr::Printer;
use crate::ir::{Expr, Local, Model, Node, Ty, VarId};
use crate::transition::Transition;
use crate::write::names::plain_text;
use crate::write::problem::{add_temp, bottom_up, exprs_mut, name_shared};

/// Writes `value` to the cells at `key`. A part of the key is a ground term, or the variable's own key.
struct Assignment {
    var: VarId,
    key: Vec<Expr>,
    value: Expr,
}

impl Assignment {
    fn whole(model: &Model, var: VarId, value: Expr) -> Self {
        Assignment { var, key: model[var].keys.iter().map(|key| (*key).into()).collect(), value }
    }

    /// Writes only the row that changes, wherever `value` leaves the others alone.
    fn narrowest(model: &Model, var: VarId, value: Expr, params: &[Local]) -> Self {
        let mut assignment = Assignment::whole(model, var, value);
        for (position, key) in model[var].keys.iter().enumerate() {
            let own = Expr::local(*key);
            let mut tests = Vec::new();
            assignment.value.visit(&mut |part| {
                if let Node::Eq(a, b) = part.node() {
                    let other =
                        [(a, b), (b, a)].into_iter().find(|(side, _)| **side == own).map(|(_, other)| other);
                    let ground = other.filter(|term| term.free().iter().all(|local| params.contains(local)));
                    tests.extend(ground.map(|term| (part.clone(), term.clone())));
                }
            });
            let unchanged = model.read(var, assignment.key.clone());
            let elsewhere = |test: &Expr| {
                let mut assume_false = |part| if part == *test { Expr::bool(false) } else { part };
                bottom_up(&assignment.value, &mut FxHashMap::default(), &mut assume_false)
            };
            if !binds(&assignment.value, *key)
                && let Some((_, row)) = tests.into_iter().find(|(test, _)| elsewhere(test) == unchanged)
            {
                assignment.value = assignment.value.substitute(&[*key], std::slice::from_ref(&row));
                assignment.key[position] = row;
            }
        }
        assignment
    }

    fn reads(&self, var: VarId) -> bool {
        self.key.iter().chain([&self.value]).any(|expr| expr.vars_read().contains(&var))
    }
}

fn binds(expr: &Expr, local: Local) -> bool {
    let mut found = false;
    expr.visit(&mut |part| {
        found |= matches!(part.node(), Node::Quantified(_, bound, _) if bound.id == local.id)
    });
    found
}

pub(super) struct Action {
    pub transition: Transition,
    /// Temporaries for shared terms.
    terms: Vec<Assignment>,
    /// Copies of what is overwritten while it is still needed.
    copies: Vec<Assignment>,
    writes: Vec<Assignment>,
}

impl Action {
    /// Adds the temporaries that it needs to `model`.
    pub fn new(model: &mut Model, mut transition: Transition) -> Self {
        let params = transition.params.clone();
        // A table of formulas with quantifiers, or of elements, could take the file out of the fragment.
        let may_name = |term: &Expr, keys: &[Local]| {
            keys.is_empty() || !(term.has_quantifier() || matches!(term.ty(), Ty::Sort(_)))
        };
        let may_name = |term: &Expr, keys: &[Local]| may_name(term, keys) && !alternates(term);
        let terms = name_shared(model, &params, exprs_mut(&mut transition).collect(), &may_name);
        let terms = terms.into_iter().map(|(var, value)| Assignment::whole(model, var, value)).collect();

        let updates = std::mem::take(&mut transition.updates).into_iter();
        let mut waiting: Vec<_> =
            updates.map(|(var, value)| Assignment::narrowest(model, var, value, &params)).collect();
        let (mut copies, mut writes) = (Vec::new(), Vec::new());
        while !waiting.is_empty() {
            let is_needed = |at: &usize| {
                waiting.iter().any(|other| other.var != waiting[*at].var && other.reads(waiting[*at].var))
            };
            let free = (0..waiting.len()).find(|at| !is_needed(at));
            let smallest =
                || (0..waiting.len()).min_by_key(|at| model[waiting[*at].var].keys.len()).unwrap_or(0);
            let next = waiting.remove(free.unwrap_or_else(smallest));
            if free.is_none() {
                let var = model[next.var].clone();
                let copy = add_temp(model, &format!("{}_before", var.name), var.keys, var.ty);
                copies.push(Assignment::whole(model, copy, model.cell(next.var)));
                for expr in
                    waiting.iter_mut().flat_map(|other| other.key.iter_mut().chain([&mut other.value]))
                {
                    *expr = expr.replace_reads(&[], &mut |var, key| {
                        (var == next.var).then(|| model.read(copy, key.to_vec()))
                    });
                }
            }
            writes.push(next);
        }
        Action { transition, terms, copies, writes }
    }

    /// The statements, once the parameters are in scope. `keyword` is the one that states a condition.
    pub fn statements(&self, printer: &mut Printer, keyword: &str) -> Vec<String> {
        let Transition { params, inputs, guard, faults, .. } = &self.transition;
        let ranges = printer.ranges(params.iter().map(|param| (*param).into()));
        let mut lines: Vec<String> = ranges.iter().map(|range| format!("{keyword} {range};")).collect();
        for input in inputs {
            lines.push(format!("var {};", printer.signature(*input, true)));
            lines.extend(printer.table_range(*input).map(|range| format!("assume {range};")));
        }
        let define = |printer: &mut Printer, temporary: &Assignment| {
            [format!("var {};", printer.signature(temporary.var, true)), assign(printer, temporary, params)]
        };
        lines.extend(self.terms.iter().flat_map(|term| define(printer, term)));
        for (fault, when) in faults {
            lines.push(format!(
                "assert {};  # {}",
                printer.formula(&!when.clone()),
                plain_text(&fault.message)
            ));
        }
        lines.extend(guard.conjuncts().iter().map(|part| format!("{keyword} {};", printer.formula(part))));
        lines.extend(self.copies.iter().flat_map(|copy| define(printer, copy)));
        lines.extend(self.writes.iter().map(|write| assign(printer, write, params)));
        lines
    }
}

/// Whether one quantifier stands inside another: named, the formula would count in both polarities.
fn alternates(term: &Expr) -> bool {
    let mut found = false;
    term.visit(&mut |part| {
        found |= matches!(part.node(), Node::Quantified(_, _, body) if body.has_quantifier())
    });
    found
}

fn assign(printer: &mut Printer, assignment: &Assignment, params: &[Local]) -> String {
    let own = printer.model[assignment.var].keys.iter().zip(&assignment.key);
    let variables: Vec<Local> = own
        .filter(|(key, part)| **part == (**key).into() && !params.contains(key))
        .map(|(key, _)| *key)
        .collect();
    printer.with_variables(&variables, |printer, _| {
        let cell = printer.model.read(assignment.var, assignment.key.clone());
        format!("{} := {};", printer.formula(&cell), printer.formula(&assignment.value))
    })
}
