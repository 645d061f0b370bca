//! Atoms that count: the protocol's own comparisons of a count, and the same thresholds over other sets.
//!
//! A proof about quorums speaks of the set that a guard counts, of those that it will count if all goes well
//! ("has voted, or still can"), and of those that have what its members had when they joined.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::atoms::variable;
use crate::ir::{Expr, Local, Model, Node, SortId, VarId, VarKind};
use crate::transition::{System, Transition};
use crate::tuning::cost::Cost;
use crate::tuning::numbers::{FACTS, HOLES, MADE_UP, STILL_CAN};

/// The ids of the variables that this module makes, among those for cubes.
const MEMBER: usize = 100;

type Set<T> = IndexSet<T, FxBuildHasher>;

/// Each atom, with how far-fetched it is. Its free locals are its holes.
pub fn atoms(model: &Model, system: &System) -> Vec<(Expr, Cost)> {
    let mut atoms = Vec::new();
    for formula in system.formulas() {
        // No step is at work here, so an element that a set names is meant.
        atoms.extend(comparisons_as(&formula.body, Expr::clone).into_iter().map(|atom| (atom, 0)));
    }
    // What an init demands of its parameters, it demands of the cells that it stores them in.
    for init in &system.inits {
        let stored = init.updates.iter().filter(|(var, _)| model[**var].keys.is_empty());
        let param = |(var, value): (&VarId, &Expr)| {
            init.params
                .iter()
                .find(|param| *value == (**param).into())
                .map(|param| (*param, model.cell(*var)))
        };
        let (params, cells): (Vec<Local>, Vec<Expr>) = stored.filter_map(param).unzip();
        atoms.extend(comparisons(&init.guard.substitute(&params, &cells)).into_iter().map(|atom| (atom, 0)));
    }
    for rule in &system.rules {
        for atom in rule.results().flat_map(comparisons).unique() {
            atoms.extend(variations(model, system, rule, &atom));
            atoms.push((atom, 0));
        }
    }
    let is_state = |var: &VarId| model[*var].kind == VarKind::State;
    atoms.retain(|(atom, _)| atom.has_count() && atom.vars_read().iter().all(is_state));
    atoms.retain(|(atom, _)| atom.free().iter().all(|hole| hole.ty.sort().is_some()));
    atoms
}

/// The counts that `number` is made of.
pub fn counts_in(number: &Expr) -> Vec<&Expr> {
    match number.node() {
        Node::Count(..) => vec![number],
        Node::Arith(_, a, b) | Node::Ite(_, a, b) => [counts_in(a), counts_in(b)].concat(),
        _ => Vec::new(),
    }
}

/// `expr` as it was before a step added an element to a set that it counts, or took one out.
pub fn settled(expr: &Expr, bound: &[Local]) -> Expr {
    let is_bound = |side: &Expr| bound.iter().any(|local| *side == (*local).into());
    let is_named = |side: &Expr| matches!(side.node(), Node::Const(_) | Node::Local(_)) && !is_bound(side);
    match expr.node() {
        Node::Eq(a, b) if (is_bound(a) && is_named(b)) || (is_bound(b) && is_named(a)) => Expr::bool(false),
        Node::Count(own, body) => Expr::count(own, settled(body, own)),
        _ if bound.is_empty() && !expr.has_count() => expr.clone(),
        _ => expr.map_children(|child| settled(child, bound)),
    }
}

/// The comparisons of counts in `formula`, each as `<`.
pub fn comparisons(formula: &Expr) -> Vec<Expr> {
    comparisons_as(formula, |side| settled(side, &[]))
}

fn comparisons_as(formula: &Expr, read: fn(&Expr) -> Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    formula.visit(&mut |part| {
        if let Node::Eq(a, b) | Node::Lt(a, b) = part.node()
            && (counts_in(a).len() + counts_in(b).len()) > 0
        {
            let (a, b) = (read(a), read(b));
            // A set that grows is as large as asked when it is no longer smaller.
            let is_set = |side: &Expr| counts_in(side).iter().any(|count| !count.vars_read().is_empty());
            match (part.node(), is_set(&a), is_set(&b)) {
                (Node::Lt(..), ..) | (_, true, false)
                    if b.has_count() || matches!(part.node(), Node::Lt(..)) =>
                {
                    found.push(Expr::less(a, b))
                }
                (_, false, true) if a.has_count() => found.push(Expr::less(b, a)),
                _ => found.extend([Expr::less(b.clone(), a.clone()), Expr::less(a, b)]),
            }
        }
    });
    found.retain(|atom| matches!(atom.node(), Node::Lt(..)));
    found
}

/// `atom`, which `rule` tests, with other sets in the place of the one that it counts.
fn variations(model: &Model, system: &System, rule: &Transition, atom: &Expr) -> Vec<(Expr, Cost)> {
    let counts = atom.node().children().flat_map(counts_in).filter(|count| !count.vars_read().is_empty());
    let Ok(count) = counts.unique().exactly_one() else { return Vec::new() };
    let Some((&[own], body)) = count.binding() else { return Vec::new() };
    let Some(sort) = own.ty.sort() else { return Vec::new() };
    let each = variable(MEMBER, sort);
    let body = body.renamed(&[own], &[each]);
    let with = |set: Expr| replaced(atom, count, &Expr::count(&[each], set));

    let (mut found, mut facts) = (Vec::new(), Set::default());
    let mut reads = Vec::new();
    body.visit(&mut |part| reads.extend(matches!(part.node(), Node::Read(..)).then_some(part)));
    for read in reads.into_iter().filter(|read| read.mentions(each)) {
        let Node::Read(var, key) = read.node() else { continue };
        if model[*var].kind == VarKind::Input {
            facts.extend(facts_about(model, rule, *var, each));
        }
        for writer in system.rules.iter().filter(|writer| writer.updates.contains_key(var)) {
            let can = conditions(model, writer, *var, key).into_iter().filter(|can| can.mentions(each));
            found.extend(can.map(|can| (with(Expr::or([body.clone(), can])), STILL_CAN)));
            if !writer.updates[var].replace_reads(&[], &mut |at, _| clear(model, *var, at)).is_false() {
                facts.extend(facts_about(model, writer, *var, each));
            }
        }
    }
    for fact in facts.into_iter().take(FACTS).flat_map(|fact| [fact.clone(), !fact]) {
        let sets = [fact.clone(), Expr::or([body.clone(), fact])].map(with);
        found.extend(sets.into_iter().filter(|atom| atom.free().len() <= HOLES).map(|atom| (atom, MADE_UP)));
    }
    found
}

fn clear(model: &Model, set: VarId, read: VarId) -> Option<Expr> {
    (read == set && model[set].ty == crate::ir::Ty::Bool).then(|| Expr::bool(false))
}

pub fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    if expr == old { new.clone() } else { expr.map_children(|child| replaced(child, old, new)) }
}

/// What `writer` demands before it puts `key` in the set `var`, as far as that speaks of the key alone.
fn conditions(model: &Model, writer: &Transition, var: VarId, key: &[Expr]) -> Vec<Expr> {
    if model[var].ty != crate::ir::Ty::Bool {
        return Vec::new();
    }
    let own = &model[var].keys;
    let adds = writer.updates[&var].replace_reads(&[], &mut |read, _| clear(model, var, read));
    let mut adds = Expr::and([writer.guard.clone(), adds]).negation_normal();
    let pinned = |part: &Expr| {
        let Node::Eq(a, b) = part.node() else { return None };
        let param = writer.params.iter().find(|param| *b == (**param).into())?;
        own.iter().any(|key| *a == (*key).into()).then(|| (*param, a.clone()))
    };
    while let Some((param, key)) = adds.conjuncts().iter().find_map(pinned) {
        adds = adds.substitute(&[param], &[key]);
    }
    let is_about_key =
        |part: &&Expr| part.free().iter().all(|local| own.contains(local)) && !part.has_quantifier();
    adds.conjuncts().iter().filter(is_about_key).map(|part| part.substitute(own, key)).collect()
}

/// What `rule` reads of an element, other than the set `var`, said of `each`.
fn facts_about(model: &Model, rule: &Transition, var: VarId, each: Local) -> Vec<Expr> {
    let mut facts = Vec::new();
    for result in rule.results() {
        result.visit(&mut |part| {
            let Node::Read(read, key) = part.node() else { return };
            let is_plain = key.iter().all(|part| matches!(part.node(), Node::Local(_)));
            let is_kept = rule.updates.contains_key(read) && *part == model.cell(*read);
            if *read == var || !is_plain || is_kept || model.encoding.table(*read).is_some() {
                return;
            }
            for own in part.free().iter().filter(|local| local.ty == each.ty) {
                let cell = part.renamed(&[*own], &[each]);
                let hole = |sort: SortId| Expr::local(variable(MEMBER + 1, sort));
                match cell.ty().sort() {
                    Some(sort) if model[sort].ordered => facts.push(Expr::less(cell, hole(sort))),
                    Some(sort) => facts.push(Expr::equal(cell, hole(sort))),
                    None if cell.ty() == crate::ir::Ty::Bool => facts.push(cell),
                    None => {}
                }
            }
        });
    }
    facts
}
