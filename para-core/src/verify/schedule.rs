//! Which instances and which grammars of lemmas are tried, and in what order.

use std::collections::BTreeSet;

use crate::find::Grammar;
use crate::instance::weight;
use crate::ir::{Local, Model, Sizes, SortId, Ty, VarId};
use crate::options::Quantifiers;
use crate::transition::System;

/// The first sample of an instance: this many batches of walks, of this many sweeps.
pub const BATCHES: usize = 2;
pub const SWEEPS: usize = 48;
/// The weight above which the first instance is made smaller, if it can be.
const LIGHT: usize = 20_000;
/// The weight of an instance that is only sampled, for a violation that needs many elements.
pub const SCOUT_WEIGHT: usize = 100_000;
/// The weight of the heaviest instance that is built.
const HEAVY: usize = 30_000_000;
/// The most elements of one sort.
const LARGEST: usize = 24;

/// The paper's minimum concretization, m + k elements for a lemma over m = 2 and a rule with k, held to
/// three: if that is too few, certification says so. Orders and constants use up elements, though, and
/// where too few are left the sample bears out many a lemma that counts on it.
pub fn first_sizes(model: &Model, system: &System) -> Sizes {
    let count =
        |params: &[Local], sort: SortId| params.iter().filter(|param| param.ty == Ty::Sort(sort)).count();
    let constrained: BTreeSet<VarId> =
        system.axioms.iter().flat_map(|axiom| axiom.body.vars_read()).collect();
    let size = |sort| {
        let k = system.rules.iter().map(|rule| count(&rule.params, sort)).max().unwrap_or(0);
        let vars = || constrained.iter().map(|var| &model[*var]);
        let is_ordered = model[sort].ordered || vars().any(|var| count(&var.keys, sort) > 1);
        let constants = vars().filter(|var| var.keys.is_empty() && var.ty == Ty::Sort(sort)).count();
        (2 + k).min(3) + usize::from(is_ordered) + usize::from(is_ordered && constants > 0)
    };
    let mut sizes = Sizes::new(model.sort_ids().map(size).collect());
    while weight(model, system, &sizes) > LIGHT {
        let smaller = model.sort_ids().filter(|sort| sizes[*sort] > 2).map(|sort| {
            let mut smaller = sizes.clone();
            smaller[sort] -= 1;
            smaller
        });
        let Some(lightest) = smaller.min_by_key(|smaller| weight(model, system, smaller)) else { break };
        sizes = lightest;
    }
    for (sort, least) in &model.encoding.least {
        sizes[*sort] = sizes[*sort].max(*least);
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

/// Universal lemmas first, then decidable ones. The last grammar holds every state of an instance.
pub fn grammars(quantifiers: Quantifiers) -> Vec<Grammar> {
    let derived_atoms = quantifiers != Quantifiers::TypeSaturation;
    let saturation = quantifiers != Quantifiers::DerivedAtoms;
    let universal = Grammar {
        justified: 1000,
        bound: 620,
        complete: false,
        derived_atoms: false,
        saturation: false,
        stratified: true,
        first_order: true,
        effort: 20_000,
        patience: 20_000,
    };
    let quantified =
        Grammar { justified: 620, derived_atoms, saturation: !derived_atoms, ..universal.clone() };
    let unstratified =
        Grammar { justified: 720, bound: 720, stratified: false, effort: 100_000, ..quantified.clone() };
    let long = Grammar {
        justified: 900,
        bound: 900,
        saturation,
        first_order: false,
        effort: 300_000,
        ..unstratified.clone()
    };
    let any = Grammar { complete: true, ..long.clone() };
    vec![universal, quantified, unstratified, long, any]
}
