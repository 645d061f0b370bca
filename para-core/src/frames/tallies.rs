//! A node counts replies in a tally of its own, and clears it for the next round. The replies last. So each threshold on a
//! tally is also offered over the messages that fill it: "a majority has answered this node in this round".

use itertools::Itertools;

use super::lexicon::{Holes, Lexicon, hole};
use super::origins::{Origin, Subject, subjects};
use crate::find::thresholds::{counts_in, replaced};
use crate::ir::{Expr, Local, Node, Ty};
use crate::roam::Program;
use crate::transition::{self, System};

/// The ids of the holes that are made here, apart from those of origins.
const FIRST: usize = 100;

/// Each such comparison, with its holes.
pub fn thresholds(lexicon: &Lexicon, program: &Program, system: &System) -> Vec<(Holes, Expr)> {
    let mut atoms = Vec::new();
    for rule in &system.rules {
        rule.guard.visit(&mut |part| atoms.extend(matches!(part.node(), Node::Lt(..)).then_some(part)));
        for value in rule.updates.values() {
            value.visit(&mut |part| atoms.extend(matches!(part.node(), Node::Lt(..)).then_some(part)));
        }
    }
    atoms.retain(|atom| atom.has_count());
    if atoms.is_empty() {
        return Vec::new();
    }
    let subjects = subjects(program, system);
    let offer = |(atom, tally): (&Expr, &Subject)| {
        let atom = over_messages(program, atom, tally)?;
        let kind = |local: &Local| {
            let mut found = None;
            atom.visit(&mut |part| {
                if let Node::Read(var, key) = part.node() {
                    let at = key.iter().position(|part| *part == (*local).into());
                    found = found.or(at.map(|at| lexicon.keys(program, *var).kinds[at]));
                }
            });
            found
                .or((local.ty == program.model[tally.var].ty)
                    .then(|| lexicon.kind(program.finite[tally.var].ty)))
        };
        // In the order of the message's fields, so that the parts of a ballot stay together.
        let mut locals = Vec::new();
        atom.visit(&mut |part| {
            if let Node::Read(_, key) = part.node() {
                locals.extend(key.iter().flat_map(Expr::free).filter(|local| atom.mentions(**local)));
            }
        });
        let locals = locals.into_iter().chain(atom.free().iter().copied()).unique().collect_vec();
        let kinds = locals.iter().map(kind).collect::<Option<_>>()?;
        let own = locals.iter().enumerate().map(|(at, local)| hole(at, local.ty)).collect_vec();
        Some((Holes { locals: own.clone(), kinds }, atom.renamed(&locals, &own)))
    };
    atoms.into_iter().unique().cartesian_product(&subjects).filter_map(offer).collect()
}

/// `atom`, if it counts the entries of `tally`, with what put each there in its place.
fn over_messages(program: &Program, atom: &Expr, tally: &Subject) -> Option<Expr> {
    let counts = atom.node().children().flat_map(counts_in);
    let count = counts.filter(|count| count.vars_read().contains(&tally.var)).unique().exactly_one().ok()?;
    let (&[each], body) = count.binding()? else { return None };
    let mut reads = Vec::new();
    body.visit(&mut |part| {
        reads.extend(matches!(part.node(), Node::Read(var, _) if *var == tally.var).then_some(part))
    });
    let cell = reads.into_iter().exactly_one().ok().filter(|cell| cell.mentions(each))?;
    let (keys, value) = tally.locals.split_at(program.model[tally.var].keys.len());
    let key = cell.node().children().cloned().collect_vec();
    let backing = |origin: &Origin| match message(program, tally, origin) {
        Some((message, tested)) => {
            let own = tested.iter().enumerate().map(|(at, local)| hole(FIRST + at, local.ty)).collect_vec();
            Some(message.renamed(&tested, &own))
        }
        None => equations(tally, origin).filter(|_| value.is_empty()),
    };
    let ways = tally.origins.iter().filter_map(backing).collect_vec();
    if ways.iter().all(|way| way.vars_read().is_empty()) || (value.is_empty() && cell.ty() != Ty::Bool) {
        return None;
    }
    let backed = Expr::or(ways).substitute(keys, &key);
    let set = match value {
        [] => replaced(body, cell, &backed),
        _ => {
            let (about, others): (Vec<Expr>, Vec<Expr>) = match body.node() {
                Node::Or(cases) => {
                    cases.iter().cloned().partition(|case| case.vars_read().contains(&tally.var))
                }
                _ => (vec![body.clone()], Vec::new()),
            };
            let meets = Expr::and([backed, replaced(&Expr::or(about), cell, &value[0].into())]);
            Expr::or(others.into_iter().chain([transition::exists(value, &meets)]))
        }
    };
    Some(replaced(atom, count, &Expr::count(&[each], set)))
}

/// The message on which `origin` rests, with the fields that the step tests, such as the round. Any value will do for the others.
fn message(program: &Program, tally: &Subject, origin: &Origin) -> Option<(Expr, Vec<Local>)> {
    let is_message = |fact: &&Expr| {
        matches!(fact.node(), Node::Read(var, _) if program.layout.is_listed(*var) && *var != tally.var)
            && tally.locals.iter().all(|local| fact.mentions(*local))
    };
    let message = origin.before.iter().find(is_message)?;
    let is_tested = |local: &Local| origin.before.iter().any(|fact| fact != message && fact.mentions(*local));
    let (tested, idle): (Vec<Local>, Vec<Local>) = tally.hidden(message).into_iter().partition(is_tested);
    Some((Expr::exists(&idle, message.clone()), tested))
}

/// What `origin` says of the keys and the value alone, as when a node counts itself.
fn equations(tally: &Subject, origin: &Origin) -> Option<Expr> {
    let is_equation = |fact: &&Expr| fact.vars_read().is_empty() && tally.hidden(fact).is_empty();
    Some(Expr::and(origin.before.iter().filter(is_equation).cloned())).filter(|all| !all.is_true())
}

/// What an entry of `tally` may imply, the strongest first: that its message was sent in the round that the owner is in, at
/// least in some of the owner's phases.
pub fn backings(program: &Program, tally: &Subject) -> Vec<Expr> {
    let mut cells = Vec::new();
    for fact in tally.origins.iter().flat_map(|origin| &origin.before) {
        fact.visit(&mut |part| {
            let is_cell =
                matches!(part.node(), Node::Read(_, key) if key.len() == 1) && tally.hidden(part).is_empty();
            cells.extend((is_cell && !cells.contains(part)).then(|| part.clone()));
        });
    }
    let in_round = |origin: &Origin| {
        let Some((message, tested)) = message(program, tally, origin) else {
            return equations(tally, origin);
        };
        let round = |field: &Local| {
            let is_compared = |cell: &&Expr| origin.before.iter().any(|fact| compares(fact, cell, *field));
            cells.iter().find(is_compared).cloned()
        };
        Some(message.substitute(&tested, &tested.iter().map(round).collect::<Option<Vec<_>>>()?))
    };
    let backed = Expr::or(tally.origins.iter().filter_map(in_round));
    if program.layout.is_listed(tally.var)
        || backed.vars_read().iter().all(|var| !program.layout.is_listed(*var))
    {
        return Vec::new();
    }
    let phases = cells.iter().filter(|cell| matches!(cell.ty(), Ty::Enum(..))).flat_map(|cell| {
        let values = cell.ty().fixed_values().unwrap_or_default();
        values.map(|value| Expr::equal(cell.clone(), Expr::constant(cell.ty(), value)))
    });
    let phases = phases.collect_vec();
    let excuses = [Expr::bool(false)]
        .into_iter()
        .chain(phases.iter().cloned())
        .chain(phases.iter().map(|phase| !phase.clone()));
    excuses.map(|excuse| Expr::or([excuse, backed.clone()])).collect()
}

fn compares(fact: &Expr, cell: &Expr, field: Local) -> bool {
    let mut found = false;
    fact.visit(&mut |part| {
        if let Node::Eq(a, b) | Node::Lt(a, b) = part.node() {
            found |= [(a, b), (b, a)].contains(&(cell, &field.into()));
        }
    });
    found
}
