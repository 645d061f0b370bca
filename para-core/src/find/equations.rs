//! Guesses what each counter counts. Lemmas about its values one by one would never end.
//!
//! Each sampled state gives a row: the counter, the sizes of the sets and classes in the state, and 1. An
//! equation that holds in all rows, or in all with one value of a flag, is in their null space.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::atoms::{Literal, variable};
use super::cube::Cube;
use super::linear::combination;
use super::world::Source;
use super::{Search, Stop, atoms::Kind};
use crate::instance::Wire;
use crate::ir::{Arith, Expr, Local, Model, Node, Ty, Value, VarId};
use crate::transition::System;
use crate::tuning::numbers::{KEYS, LANES, ROWS, TERMS, WIDE_COUNTER};

impl Search<'_, '_> {
    /// Adopts what the sample suggests about counters and thresholds.
    pub fn guess_numbers(&mut self) -> Result<(), Stop> {
        let (model, system) = (self.world.run.model, self.world.instance.system);
        let mut bad = Vec::new();
        for counter in counters(model, system) {
            bad.extend(self.laws(counter).into_iter().map(|law| !law));
        }
        let closed = self.vocabulary.iter().map(|(template, _)| &self.atoms[*template]);
        for template in closed.filter(|template| template.kind == Kind::Counts && template.holes.is_empty()) {
            bad.extend([template.expr.clone(), !template.expr.clone()]);
        }
        let known = self.cubes(self.standing());
        for formula in bad {
            let (atom, positive) = formula.literal();
            let Some((template, fillers)) = self.atoms.intern(atom) else { continue };
            let sorts = fillers.iter().filter_map(|filler| filler.ty().sort()).collect_vec();
            let literals = vec![Literal::new(template, positive, 0..fillers.len())];
            let cube = Cube { sorts, literals, distinct: Vec::new() };
            if cube.sorts.len() == fillers.len() && !known.contains(&cube) {
                self.adopt(cube)?;
            }
        }
        Ok(())
    }

    /// Formulas about `counter` at its keys that hold in the sample.
    fn laws(&mut self, counter: VarId) -> Vec<Expr> {
        let (model, system) = (self.world.run.model, self.world.instance.system);
        let (keys, cell, live) = (&model[counter].keys, model.cell(counter), &model[counter].live);
        let terms = terms(model, system, counter);
        let flags = system.state.iter().flat_map(|var| facts(model, *var, keys, None));
        let flags = [Expr::bool(true)]
            .into_iter()
            .chain(flags.take(TERMS))
            .map(|flag| Expr::and([live.clone(), flag]));
        let flags = flags.filter(|flag| !flag.is_false()).unique().collect_vec();
        let rows = self.rows(keys, &[&terms[..], std::slice::from_ref(&cell), &flags].concat());

        let mut laws = Vec::new();
        for (at, flag) in flags.iter().enumerate() {
            let chosen =
                rows.iter().filter(|row| row[terms.len() + 1 + at] != 0).map(|row| &row[..=terms.len()]);
            let chosen = chosen.unique().collect_vec();
            if let Some((own, factors)) = combination(&chosen) {
                let side = |sign: Value, first: Expr| {
                    let own = factors.iter().zip(&terms).rev().filter(|(factor, _)| factor.signum() == sign);
                    let scaled = own.map(|(factor, term)| times(factor.abs(), term));
                    scaled.fold(first, |sum, next| {
                        if sum.as_const() == Some(0) { next } else { Expr::arith(Arith::Add, sum, next) }
                    })
                };
                laws.push(Expr::implies(
                    flag.clone(),
                    Expr::equal(side(-1, times(own, &cell)), side(1, Expr::int(0))),
                ));
                if at == 0 {
                    break;
                }
            } else if at == 0 {
                for (column, term) in terms.iter().enumerate().filter(|(_, term)| term.has_count()) {
                    let gaps = chosen.iter().map(|row| row[terms.len()] - row[column]).minmax().into_option();
                    let bound = match gaps {
                        _ if chosen.iter().all(|row| row[column] == 0) => continue,
                        Some((0, _)) => Expr::at_most(term.clone(), cell.clone()),
                        Some((_, 0)) => Expr::at_most(cell.clone(), term.clone()),
                        _ => continue,
                    };
                    laws.push(Expr::implies(flag.clone(), bound));
                }
            }
        }
        laws
    }

    /// The different rows of values that `columns`, which speak of `keys`, have in the sample.
    fn rows(&mut self, keys: &[Local], columns: &[Expr]) -> Vec<Vec<Value>> {
        let (ground, sample) =
            (&mut self.world.instance.ground, &mut self.world.samples[Source::Real as usize]);
        let (mut rows, mut seen) = (Vec::new(), FxHashSet::default());
        for key in ground.sizes.tuples(keys).take(KEYS) {
            let present = ground.all_present(keys, &key);
            let words = columns.iter().map(|column| ground.term(column, keys, &key)).collect_vec();
            let mut bits =
                |word: &[Wire]| word.iter().map(|wire| sample.column(&ground.circuit, *wire)).collect_vec();
            let (present, words) = (bits(&[present])[0], words.iter().map(|word| bits(word)).collect_vec());
            for row in (0..sample.rows()).step_by(sample.rows().div_ceil(ROWS).max(1)) {
                let blocks = |word: &Vec<_>| word.iter().map(|bit| sample.block(*bit, row)).collect_vec();
                let words = words.iter().map(blocks).collect_vec();
                for lane in sample.block(present, row).lanes().take(LANES) {
                    let value = |word: &Vec<crate::oracle::block::Block>| {
                        word.iter().rfold(0, |value, bit| 2 * value + Value::from(bit.get(lane)))
                    };
                    let values = words.iter().map(value).collect_vec();
                    rows.extend(seen.insert(values.clone()).then_some(values));
                }
            }
        }
        rows
    }
}

fn times(factor: Value, term: &Expr) -> Expr {
    if factor == 1 { term.clone() } else { Expr::arith(Arith::Mul, Expr::int(factor), term.clone()) }
}

fn is_number(model: &Model, var: VarId) -> bool {
    matches!(model[var].ty, Ty::Int(0, high) if high >= WIDE_COUNTER)
        && model.encoding.table(var).is_none()
        && model[var].keys.iter().all(|key| key.ty.sort().is_some())
}

/// The wide integers that a rule works out.
fn counters(model: &Model, system: &System) -> Vec<VarId> {
    let mut computed = Vec::new();
    for (var, value) in
        system.rules.iter().flat_map(|rule| &rule.updates).filter(|(var, _)| is_number(model, **var))
    {
        value.visit(&mut |part| {
            computed.extend(matches!(part.node(), Node::Arith(..) | Node::Count(..)).then_some(*var))
        });
    }
    computed.into_iter().sorted().dedup().collect()
}

/// What `counter` may be a sum of. Where there is a choice, the later ones are done without.
fn terms(model: &Model, system: &System, counter: VarId) -> Vec<Expr> {
    let keys = &model[counter].keys;
    let sorts = || model.sort_ids().filter(|sort| model.encoding.numerals(Ty::Sort(*sort)).is_none());
    let mut terms = vec![Expr::int(1)];
    let others = system.state.iter().filter(|var| **var != counter && is_number(model, **var));
    terms.extend(
        others
            .flat_map(|var| reads(model, *var, keys, None))
            .filter(|(_, live)| live.is_true())
            .map(|(read, _)| read),
    );
    terms.extend(sorts().map(|sort| Expr::count(&[variable(0, sort)], Expr::bool(true))));
    for var in system.state.iter().filter(|var| model.encoding.table(**var).is_none()) {
        for each in sorts().map(|sort| variable(0, sort)) {
            // The first class of an enum is most often the idle one, and the rest of the sort.
            terms.extend(
                facts(model, *var, keys, Some(each)).into_iter().rev().map(|set| Expr::count(&[each], set)),
            );
        }
        let own = &model[*var].keys;
        if own.len() > 1
            && model[*var].ty == Ty::Bool
            && own.iter().all(|key| sorts().any(|sort| key.ty == Ty::Sort(sort)))
        {
            let bound = own
                .iter()
                .zip(0..)
                .map(|(key, at)| Local { ty: key.ty, ..variable(at, crate::ir::SortId(0)) })
                .collect_vec();
            let set = Expr::and([model[*var].live.clone(), model.cell(*var)]);
            terms.push(Expr::count(&bound, set.renamed(own, &bound)));
        }
    }
    terms.into_iter().unique().take(TERMS).collect()
}

/// The reads of `var` whose key is made of `keys` and has `each` once, with when they are live.
fn reads(model: &Model, var: VarId, keys: &[Local], each: Option<Local>) -> Vec<(Expr, Expr)> {
    let own = &model[var].keys;
    let choices = |own: &Local| keys.iter().copied().chain(each).filter(|key| key.ty == own.ty).collect_vec();
    let tuples = own.iter().map(choices).multi_cartesian_product();
    let tuples = tuples.filter(|key| key.iter().all_unique() && each.is_none_or(|each| key.contains(&each)));
    tuples.map(|key| (model.cell(var).renamed(own, &key), model[var].live.renamed(own, &key))).collect()
}

/// For each such read and each value that it may have, that it has it.
fn facts(model: &Model, var: VarId, keys: &[Local], each: Option<Local>) -> Vec<Expr> {
    let ty = model[var].ty;
    let values = match ty {
        _ if model.encoding.table(var).is_some() => Vec::new(),
        Ty::Bool if each.is_some() => vec![Expr::bool(true)],
        Ty::Bool | Ty::Enum(..) => {
            ty.fixed_values().into_iter().flatten().map(|v| Expr::constant(ty, v)).collect()
        }
        _ => keys.iter().filter(|key| key.ty == ty).map(|key| Expr::local(*key)).collect(),
    };
    let has = |((read, live), value): ((Expr, Expr), Expr)| Expr::and([live, Expr::equal(read, value)]);
    reads(model, var, keys, each).into_iter().cartesian_product(values).map(has).collect()
}
