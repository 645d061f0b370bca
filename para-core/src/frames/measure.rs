//! What can be said of a set of nodes: that it is a majority, that it holds a quorum, or that it is all of them.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::lexicon::hole;
use crate::find::thresholds;
use crate::instance::cases;
use crate::ir::{Expr, Local, Node, SortId, Ty, Value, VarId, VarKind};
use crate::roam::{ELEMENTS, Evaluator, Program, Quorums, Snapshot, Term};
use crate::transition::System;

pub enum Measure {
    /// One of the protocol's comparisons, with `count` for the size of the set.
    Threshold { count: Local, formula: Expr, code: Term },
    /// `member` says if the element in the second hole is in the quorum in the first.
    Quorum { holes: [Local; 2], member: Expr, code: Term },
    /// It gives lemmas an `exists` where the protocol counts nothing.
    Everyone,
}

impl Measure {
    /// That it holds of the values of `each` that meet `set`.
    pub fn of(&self, each: Local, set: Expr) -> Expr {
        match self {
            Measure::Threshold { count, formula, .. } => {
                formula.substitute(&[*count], &[Expr::count(&[each], set)])
            }
            Measure::Quorum { holes: [quorum, element], member, .. } => {
                let is_member = member.renamed(&[*element], &[each]);
                Expr::exists(&[*quorum], Expr::forall(&[each], Expr::implies(is_member, set)))
            }
            Measure::Everyone => Expr::forall(&[each], set),
        }
    }

    /// One bit for each set of the `size` elements: whether it holds of that set in `state`.
    pub fn table(&self, eval: &mut Evaluator, state: &Snapshot, size: usize) -> u128 {
        let mut holds = |code: &Term, values: &[Value]| {
            eval.set_all(values);
            eval.holds(code, state)
        };
        let sets = |test: &dyn Fn(u32) -> bool| {
            (0..1 << size).fold(0, |all, set| all | u128::from(test(set)) << set)
        };
        match self {
            Measure::Threshold { code, .. } => {
                let enough =
                    (0..=size).fold(0, |all, count| all | u32::from(holds(code, &[count as Value])) << count);
                sets(&|set| enough >> set.count_ones() & 1 == 1)
            }
            Measure::Quorum { holes: [quorum, _], code, .. } => {
                let names = 0..quorum.ty.sort().map_or(0, |sort| state.sizes[sort.0].into());
                let members = |name| {
                    (0..size).fold(0, |all, at| all | u32::from(holds(code, &[name, at as Value])) << at)
                };
                let quorums = names.map(members).collect_vec();
                sets(&|set| quorums.iter().any(|quorum| quorum & !set == 0))
            }
            Measure::Everyone => 1 << ((1 << size) - 1),
        }
    }
}

/// The measures of one sort, with that sort.
pub fn all(program: &Program, system: &System) -> (Option<SortId>, Vec<Measure>) {
    let (mut counted, mut measures) = thresholds(program, system);
    for &Quorums { table, members, names } in &program.roles.quorums {
        if *counted.get_or_insert(members) == members {
            let holes = [hole(1, Ty::Sort(names)), hole(2, Ty::Sort(members))];
            let key =
                program.model[table].keys.iter().map(|key| holes[usize::from(key.ty == holes[1].ty)].into());
            let member = program.model.read(table, key.collect());
            measures.push(Measure::Quorum { code: program.compiler(&holes).term(&member), holes, member });
        }
    }
    let counted = counted.or(program.roles.nodes.first().copied());
    measures.extend((counted.is_some() && measures.is_empty()).then_some(Measure::Everyone));
    (counted, measures)
}

fn thresholds(program: &Program, system: &System) -> (Option<SortId>, Vec<Measure>) {
    let (count, mut counted, mut found) = (hole(0, Ty::Nat), None, Vec::new());
    let formulas = system.formulas().map(|formula| &formula.body);
    let roots = system.rules.iter().flat_map(|rule| rule.results()).chain(formulas);
    for atom in roots.flat_map(thresholds::comparisons).unique() {
        let counts = atom.node().children().flat_map(thresholds::counts_in);
        let Ok(own) = counts.filter(|count| !count.vars_read().is_empty()).unique().exactly_one() else {
            continue;
        };
        let (formula, sort) =
            (thresholds::replaced(&atom, own, &count.into()), own.node().binders()[0].ty.sort());
        let is_state = formula.vars_read().iter().all(|var| program.model[*var].kind == VarKind::State);
        if sort.is_some() && formula.free() == [count] && is_state && counted.or(sort) == sort {
            counted = sort;
            found.push((program.compiler(&[count]).term(&formula), formula));
        }
    }
    let found = found.into_iter().unique_by(|(code, formula)| (formula.vars_read(), profile(program, code)));
    (counted, found.map(|(code, formula)| Measure::Threshold { count, formula, code }).collect())
}

/// Equal for thresholds that say the same, or the opposite, at small sizes.
fn profile(program: &Program, threshold: &Term) -> Vec<bool> {
    let mut eval = Evaluator::new(&program.layout);
    let truth = |(size, count): (usize, usize)| {
        eval.set(0, count as Value);
        eval.holds(threshold, &program.layout.blank(&vec![size; program.model.sorts.len()]))
    };
    let truths =
        (1..=ELEMENTS).flat_map(|size| (0..=size).map(move |count| (size, count))).map(truth).collect_vec();
    truths.iter().map(|truth| *truth != truths[0]).collect()
}

/// The tables that a rule reads of each element of a set that it counts, or of each member of a quorum. With each,
/// the others on which it depends whether a rule adds to it.
pub fn awaited(program: &Program, system: &System) -> BTreeMap<VarId, BTreeSet<VarId>> {
    let mut tables = BTreeSet::new();
    let formulas = [&system.axioms, &system.invariants, &system.goals]
        .into_iter()
        .flatten()
        .map(|formula| &formula.body);
    for root in system.rules.iter().flat_map(|rule| rule.results()).chain(formulas) {
        root.visit(&mut |part| {
            let Some((&[each], body)) = part.binding() else { return };
            let mut own = BTreeSet::new();
            outer_reads(body, each, &mut own);
            let is_quorum =
                |quorums: &Quorums| each.ty == Ty::Sort(quorums.members) && own.contains(&quorums.table);
            // The members of a set that is an argument are counted somewhere else.
            let is_input = |var: &VarId| program.model[*var].kind == VarKind::Input;
            if matches!(part.node(), Node::Count(..))
                || program.roles.quorums.iter().any(is_quorum)
                || own.iter().any(is_input)
            {
                tables.extend(own);
            }
        });
    }
    let steps = system.rules.iter().flat_map(cases).map(|case| case.transition).collect_vec();
    let enablers = |table: VarId| {
        let writes = steps.iter().filter_map(|step| Some([&step.guard, step.updates.get(&table)?]));
        let writes = writes.filter(|[_, update]| **update != program.model.cell(table));
        let read = writes.flatten().flat_map(Expr::vars_read);
        (table, read.filter(|var| !tables.contains(var) || program.model[*var].ty != Ty::Bool).collect())
    };
    tables.iter().copied().map(enablers).collect()
}

/// The tables that `formula` reads of `each`, outside any further quantifier.
fn outer_reads(formula: &Expr, each: Local, tables: &mut BTreeSet<VarId>) {
    if formula.mentions(each) && formula.binding().is_none() {
        tables.extend(if let Node::Read(var, _) = formula.node() { Some(*var) } else { None });
        formula.node().children().for_each(|part| outer_reads(part, each, tables));
    }
}
