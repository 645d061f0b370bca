//! Reads off the rules what the state's layout does not show: which values are compared as pairs, what is worked
//! out of a log, and which formulas are worth a name.

use itertools::Itertools;

use super::lexicon::{Holes, Kind, Lexicon, Sortal, hole};
use super::tallies;
use crate::find::atoms::{self, Atoms};
use crate::find::run::Run;
use crate::find::{thresholds, vocabulary};
use crate::ir::{Arith, Expr, Local, Model, Node, Ty, VarId, VarKind};
use crate::plan;
use crate::roam::Program;
use crate::transition::{Formula, System};
use crate::tuning::cost::CLOSED;
use crate::tuning::frames::{DERIVED, MINED, MINED_SIZE, NEIGHBOURS, PROJECTED_PLACES, QUANTIFIED};
use crate::tuning::numbers::STILL_CAN;

fn roots(system: &System) -> impl Iterator<Item = &Expr> {
    system.rules.iter().flat_map(|rule| rule.results()).chain(system.formulas().map(|formula| &formula.body))
}

fn parts(system: &System) -> Vec<&Expr> {
    let mut parts = Vec::new();
    roots(system).for_each(|root| root.visit(&mut |part| parts.push(part)));
    parts.into_iter().unique().collect()
}

/// The two sides of each `a < b || (a == b && c < d)`.
fn dictionaries(system: &System) -> Vec<[[Expr; 2]; 2]> {
    let mut found = Vec::new();
    for cases in parts(system)
        .into_iter()
        .filter_map(|part| if let Node::Or(cases) = part.node() { Some(cases) } else { None })
    {
        for (first, tie) in cases.iter().cartesian_product(cases) {
            if let (Node::Lt(a, b), [same, second]) = (first.node(), tie.conjuncts())
                && [Expr::equal(a.clone(), b.clone()), Expr::equal(b.clone(), a.clone())].contains(same)
                && let (Node::Lt(c, d), positive) = (second.literal().0.node(), second.literal().1)
            {
                let (c, d) = if positive { (c, d) } else { (d, c) };
                found.push([[a.clone(), c.clone()], [b.clone(), d.clone()]]);
            }
        }
    }
    found
}

/// The entries of each sequence, with its length.
pub fn sequences(model: &Model) -> Vec<(VarId, VarId)> {
    let length = |var: VarId| {
        let index = Expr::local(*model[var].keys.last()?);
        model[var].live.conjuncts().iter().find_map(|part| match part.node() {
            Node::Lt(own, end) if *own == index => end.vars_read().first().map(|length| (var, *length)),
            _ => None,
        })
    };
    model.state_vars().filter_map(length).collect()
}

/// Each queue, with each log that its entries may be bound for.
fn feeds(program: &Program, system: &System) -> Vec<[(VarId, VarId); 2]> {
    let shifts = |(var, _): &(VarId, VarId)| {
        let (index, mut found) = (program.model[*var].keys.last(), false);
        for value in system.rules.iter().filter_map(|rule| rule.updates.get(var)) {
            value.visit(&mut |part| {
                found |= matches!(part.node(), Node::Arith(Arith::Add, a, _) if index.is_some_and(|i| *a == (*i).into()));
            });
        }
        found
    };
    let (queues, logs): (Vec<_>, Vec<_>) = sequences(program.model).into_iter().partition(shifts);
    let pairs = queues.into_iter().cartesian_product(logs).map(|(queue, log)| [queue, log]);
    pairs.filter(|[queue, log]| program.finite[queue.0].ty == program.finite[log.0].ty).collect()
}

/// Settles which kinds are one, and which make pairs.
pub fn shapes(lexicon: &mut Lexicon, program: &Program, system: &System) {
    let finite = program.finite;
    lexicon.logs =
        sequences(program.model).into_iter().flat_map(|(entries, length)| [entries, length]).collect();
    for [(_, queue), (_, log)] in feeds(program, system) {
        let (from, to) = (lexicon.kind(finite[queue].ty), lexicon.kind(finite[log].ty));
        lexicon.merged.iter_mut().filter(|(_, own)| *own == from).for_each(|(_, own)| *own = to);
        lexicon.merged.extend((from != to).then_some((from, to)));
    }
    let pair = |[a, b]: [[Expr; 2]; 2]| {
        let kind = |at: usize| lexicon.kind_of(finite, &a[at]).or_else(|| lexicon.kind_of(finite, &b[at]));
        kind(0).zip(kind(1))
    };
    lexicon.pairs = dictionaries(system).into_iter().filter_map(pair).unique().collect();
    let is_node = |kind: Kind| kind.sort().is_some_and(|sort| program.roles.nodes.contains(&sort));
    lexicon.wholes = lexicon.pairs.iter().copied().filter(|(_, second)| is_node(*second)).collect();
}

pub fn formulas(lexicon: &mut Lexicon, run: &Run, program: &Program) {
    let system = &*run.lowered.source_system;
    for part in parts(system) {
        match part.node() {
            // A value with a default, such as the term of the last entry or 0.
            Node::Ite(_, a, b)
                if part.ty().is_number() && a.as_const().is_some() != b.as_const().is_some() =>
            {
                add_worked_out(lexicon, program, vec![part.clone()]);
            }
            Node::Read(var, key)
                if program.model[*var].kind == VarKind::State && !program.layout.is_listed(*var) =>
            {
                add_neighbour(lexicon, program, *var, key);
            }
            _ => {}
        }
    }
    for side in dictionaries(system).into_iter().flatten() {
        add_worked_out(lexicon, program, side.to_vec());
    }
    feeds(program, system).into_iter().for_each(|[queue, log]| add_offsets(lexicon, program, queue, log));
    for sort in program
        .roles
        .nodes
        .iter()
        .map(|sort| Ty::Sort(*sort))
        .filter(|kind| lexicon.ordered.contains(kind) && has_neighbours(program, system, *kind))
        .collect_vec()
    {
        let [a, b, between] = [0, 1, 2].map(|at| hole(at, sort));
        let less = |x: Local, y: Local| lexicon.precedes(&[x.into()], &[y.into()]);
        let are_next = Expr::and([
            less(a, b),
            !Expr::exists(&[between], Expr::and([less(a, between), less(between, b)])),
        ]);
        lexicon.add_predicate(
            program,
            Holes { locals: vec![a, b], kinds: vec![sort; 2] },
            are_next,
            NEIGHBOURS,
        );
    }

    for (holes, comparison) in tallies::thresholds(lexicon, program, system) {
        add_closures(lexicon, program, &holes, &comparison);
        lexicon.add_predicate(program, holes, comparison, DERIVED);
    }

    let mut atoms = Atoms::new(run);
    for (template, cost) in vocabulary(run.model, &run.lowered.system, &mut atoms) {
        let atoms::Template { expr, holes, kind, .. } = &atoms[template];
        // Frames make up their own sets to count.
        if !matches!(kind, atoms::Kind::Derived | atoms::Kind::Counts)
            || (*kind == atoms::Kind::Counts && cost > STILL_CAN)
        {
            continue;
        }
        let formula = Formula { name: String::new(), params: holes.clone(), body: expr.clone() };
        let Formula { params, body, .. } = run.lowered.raise_lemmas(vec![formula]).swap_remove(0);
        let holes = Holes { locals: params, kinds: holes.iter().map(|hole| lexicon.kind(hole.ty)).collect() };
        let is_name = |kind: &Kind| kind.sort().is_some_and(|sort| program.roles.names.contains(&sort));
        if holes.locals.len() != holes.kinds.len()
            || splits_a_whole(lexicon, &holes)
            || holes.kinds.iter().any(is_name)
        {
            continue;
        }
        // Of what is only closed by `exists`, frames need no more than that some message is there.
        let is_projection = plan::sought(&body).is_some_and(|(_, bound, inner)| {
            matches!(inner.node(), Node::Read(..))
                && lexicon.places(&holes.kinds).len() <= PROJECTED_PLACES
                && (lexicon.wholes.is_empty() || bound.iter().all(|local| local.ty != Ty::Nat))
        });
        if *kind == atoms::Kind::Derived
            && !is_projection
            && (cost >= CLOSED || body.size() > 2 * MINED_SIZE || holes.locals.len() > 3)
        {
            continue;
        }
        let cost = if *kind == atoms::Kind::Derived { cost + QUANTIFIED } else { cost };
        if *kind == atoms::Kind::Counts
            && cost == 0
            && !body.vars_read().is_disjoint(&lexicon.awaited.keys().copied().collect())
        {
            add_closures(lexicon, program, &holes, &body);
        }
        lexicon.add_predicate(program, holes, body, DERIVED + cost);
    }
}

pub fn is_token(program: &Program, term: &Expr) -> bool {
    let is_order = |part: &Expr| match part.node() {
        Node::Read(var, _) => program.roles.orders.iter().any(|order| order.relation == *var),
        node => matches!(node, Node::Lt(..)),
    };
    let is_copied =
        || program.system.transitions().flat_map(|step| step.updates.values()).any(|value| value == term);
    term.ty().sort().is_some()
        && term.vars_read().is_disjoint(&program.model.written_vars())
        && !parts(program.system).iter().any(|part| is_order(part) && part.node().children().contains(term))
        && !is_copied()
}

/// Whether a rule says something of all elements of `kind` by their order alone.
fn has_neighbours(program: &Program, system: &System, kind: Kind) -> bool {
    let is_order = |var: &VarId| program.roles.orders.iter().any(|order| order.relation == *var);
    let is_by_order = |part: &&Expr| part.vars_read().iter().all(is_order);
    parts(system)
        .iter()
        .any(|part| part.node().binders().iter().any(|bound| bound.ty == kind) && is_by_order(part))
}

fn splits_a_whole(lexicon: &Lexicon, holes: &Holes) -> bool {
    let is_half = |Sortal(kind, second): Sortal| {
        second.is_none() && lexicon.wholes.iter().any(|(first, _)| *first == kind)
    };
    lexicon.places(&holes.kinds).into_iter().any(is_half)
}

/// That a count is large enough for some round, or for some value of another of its holes.
fn add_closures(lexicon: &mut Lexicon, program: &Program, holes: &Holes, comparison: &Expr) {
    let Node::Lt(_, greater) = comparison.node() else { return };
    let is_greater = thresholds::counts_in(greater).iter().any(|count| !count.vars_read().is_empty());
    let (enough, mut first) = (if is_greater { comparison.clone() } else { !comparison.clone() }, 0);
    let places = lexicon.places(&holes.kinds);
    for place in places.iter().filter(|_| places.len() > 1) {
        let (mut rest, range) = (holes.clone(), first..first + 1 + usize::from(place.1.is_some()));
        rest.kinds.drain(range.clone());
        let bound = rest.locals.drain(range.clone()).collect_vec();
        lexicon.add_predicate(program, rest, Expr::exists(&bound, enough.clone()), DERIVED + CLOSED);
        first = range.end;
    }
}

/// A function of `parts`, if they are a short way from a few keys to a value.
fn add_worked_out(lexicon: &mut Lexicon, program: &Program, parts: Vec<Expr>) {
    let (model, finite) = (program.model, program.finite);
    let (mut keys, mut is_plain) = (Vec::<(Local, Kind)>::new(), true);
    for part in &parts {
        is_plain &= part.size() <= MINED_SIZE && !part.has_quantifier() && !part.vars_read().is_empty();
        part.visit(&mut |inner| match inner.node() {
            Node::Read(var, key) => {
                is_plain &= model[*var].kind == VarKind::State;
                for (part, own) in key.iter().zip(&finite[*var].keys) {
                    let bare = part.free().iter().filter(|_| part.vars_read().is_empty());
                    keys.extend(bare.map(|local| (*local, lexicon.kind(own.ty))));
                }
            }
            // This is how a write picks its cell.
            Node::Eq(a, b) => is_plain &= !matches!((a.node(), b.node()), (Node::Local(_), Node::Local(_))),
            _ => {}
        });
    }
    let (locals, kinds): (Vec<Local>, _) = keys.into_iter().unique_by(|(local, _)| *local).unzip();
    let is_closed = parts
        .iter()
        .flat_map(Expr::free)
        .all(|local| locals.contains(local) && local.ty.fixed_values().is_none());
    let own = parts.iter().map(|part| lexicon.kind_of(finite, part)).collect::<Option<Vec<_>>>();
    if let Some(own) = own.filter(|_| is_plain && is_closed && locals.len() <= 2)
        && parts.iter().any(|part| matches!(part.node(), Node::Ite(..)))
    {
        let sortal = Sortal(own[0], own.get(1).copied());
        let is_indexed = locals.iter().any(|local| local.ty == Ty::Nat);
        let live = Expr::and(parts.iter().filter(|_| is_indexed).map(|part| liveness(model, part)));
        lexicon.add_function(program, Holes { locals, kinds }, parts, sortal, live, MINED);
    }
}

/// That `term` reads no dead cell.
fn liveness(model: &Model, term: &Expr) -> Expr {
    let parts = term.node().children().map(|part| liveness(model, part)).collect_vec();
    match term.node() {
        Node::Read(var, key) => {
            Expr::and(parts.into_iter().chain([model[*var].live.substitute(&model[*var].keys, key)]))
        }
        Node::Ite(test, ..) => {
            Expr::and([parts[0].clone(), Expr::ite(test.clone(), parts[1].clone(), parts[2].clone())])
        }
        _ => Expr::and(parts),
    }
}

/// The cell of `var` a constant step away from an index, if `key` is such a step.
fn add_neighbour(lexicon: &mut Lexicon, program: &Program, var: VarId, key: &[Expr]) {
    let (Some(Node::Arith(op, _, step)), Some(index)) =
        (key.last().map(Expr::node), program.model[var].keys.last())
    else {
        return;
    };
    if step.as_const().is_some() && index.ty == Ty::Nat && *op == Arith::Monus {
        let at = |expr: &Expr| expr.substitute(&[*index], &[Expr::arith(*op, (*index).into(), step.clone())]);
        let live = Expr::and([Expr::at_most(step.clone(), (*index).into()), at(&program.model[var].live)]);
        let (holes, sortal) =
            (lexicon.keys(program, var), Sortal(lexicon.kind(program.finite[var].ty), None));
        lexicon.add_function(program, holes, vec![at(&program.model.cell(var))], sortal, live, MINED);
    }
}

/// What is in a queue goes on where a log ends: the sum of their lengths, and the entries past the log's end.
fn add_offsets(
    lexicon: &mut Lexicon,
    program: &Program,
    (_, waiting): (VarId, VarId),
    (entries, length): (VarId, VarId),
) {
    let model = program.model;
    let fresh = |var: VarId, first: usize| {
        let Holes { locals, kinds } = lexicon.keys(program, var);
        Holes { locals: locals.iter().zip(first..).map(|(local, at)| hole(at, local.ty)).collect(), kinds }
    };
    let read = |var: VarId, holes: &Holes| model.cell(var).renamed(&model[var].keys, &holes.locals);
    let join = |a: &Holes, b: &Holes| Holes {
        locals: [&a.locals[..], &b.locals].concat(),
        kinds: [&a.kinds[..], &b.kinds].concat(),
    };
    let (log, queue, other) = (fresh(length, 0), fresh(waiting, 10), fresh(entries, 20));
    let (both, queue) =
        if log.kinds == queue.kinds { (log.clone(), log.clone()) } else { (join(&log, &queue), queue) };
    let sum = Expr::arith(Arith::Add, read(length, &log), read(waiting, &queue));
    let sortal = |var: VarId| Sortal(lexicon.kind(program.finite[var].ty), None);
    let (of_length, of_entry) = (sortal(length), sortal(entries));
    lexicon.add_function(program, both, vec![sum], of_length, Expr::bool(true), MINED);
    let Some(&index) = other.locals.last() else { return };
    let past = |expr: &Expr| {
        let own = expr.renamed(&model[entries].keys, &other.locals);
        own.substitute(&[index], &[Expr::arith(Arith::Add, read(length, &log), index.into())])
    };
    let (parts, live) = (vec![past(&model.cell(entries))], past(&model[entries].live));
    lexicon.add_function(program, join(&log, &other), parts, of_entry, live, MINED);
}
