//! Which instances and which languages of lemmas are tried, and in what order.

use crate::find::Language;
use crate::find::pool::knob;
use crate::instance::weight;
use crate::ir::{Local, Model, Sizes, SortId, Ty};
use crate::options::Quantifiers;
use crate::transition::System;

/// The weight above which the first instance is made smaller, if it can be.
const LIGHT: usize = 60_000;
/// The weight of the heaviest instance that is built.
const HEAVY: usize = 30_000_000;
/// The most elements of one sort.
const LARGEST: usize = 24;

/// The paper's minimum concretization, m + k elements for a property over m and a rule with k, held
/// to a few. If that is too few, certification says so.
pub fn first_sizes(model: &Model, system: &System) -> Sizes {
    let count =
        |params: &[Local], sort: SortId| params.iter().filter(|param| param.ty == Ty::Sort(sort)).count();
    let size = |sort| {
        let k = system.rules.iter().map(|rule| count(&rule.params, sort)).max().unwrap_or(0);
        (2 + k).min(knob("SIZE", 3) as usize)
    };
    let mut sizes = Sizes(model.sort_ids().map(size).collect());
    for sort in model.sort_ids() {
        if weight(model, system, &sizes) > LIGHT {
            sizes[sort] = 2;
        }
    }
    sizes
}

pub fn is_affordable(model: &Model, system: &System, sizes: &Sizes) -> bool {
    sizes.0.iter().all(|size| *size <= LARGEST) && weight(model, system, sizes) <= HEAVY
}

/// `sizes` with up to `more` further elements of each sort, as far as the weight stays under `limit`.
pub fn enlarged(model: &Model, system: &System, sizes: &Sizes, more: usize, limit: usize) -> Option<Sizes> {
    let mut larger = sizes.clone();
    for sort in (0..more).flat_map(|_| model.sort_ids()) {
        larger[sort] += 1;
        if larger[sort] > LARGEST || weight(model, system, &larger) > limit {
            larger[sort] -= 1;
        }
    }
    (larger != *sizes).then_some(larger)
}

/// Short, decidable lemmas first. The last language holds every state of an instance.
pub fn languages(quantifiers: Quantifiers) -> Vec<Language> {
    let derived_atoms = quantifiers != Quantifiers::TypeSaturation;
    let language = |bound, stratified, saturation: bool, effort, patience| Language {
        bound,
        derived_atoms,
        saturation: !derived_atoms || (saturation && quantifiers == Quantifiers::Auto),
        stratified,
        effort,
        patience,
    };
    vec![
        language(Some(knob("B0", 560)), true, false, knob("E0", 20_000) as usize, knob("P0", 5_000) as usize),
        language(Some(knob("B1", 560)), false, false, 50_000, 5_000),
        language(Some(knob("B2", 780)), true, true, 200_000, 10_000),
        language(None, false, true, 200_000, 20_000),
    ]
}
