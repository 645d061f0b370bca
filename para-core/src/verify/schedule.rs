//! Which instances and which grammars of lemmas are tried, and in what order.

use std::collections::BTreeSet;

use crate::find::Grammar;
use crate::instance::Scale;
use crate::ir::{Local, Model, Sizes, SortId, Ty, VarId};
use crate::options::Quantifiers;
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::cost::{ELEMENT, PLAIN_FIRST};
use crate::tuning::grammars::{self, RESTLESS_QUOTA, STEADY_QUOTA};
use crate::tuning::sizes::{HEAVY, LARGEST, LIGHT, REDUCED};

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
        // With two quorums, some node is in every one.
        let is_constrained = vars().any(|var| count(&var.keys, sort) > 0);
        (2 + k + usize::from(is_constrained)).min(3)
            + usize::from(is_ordered)
            + usize::from(is_ordered && constants > 0)
    };
    let mut sizes = Sizes::new(model.sort_ids().map(size).collect());
    let scale = Scale::new(model, system);
    while scale.weight(&sizes) > LIGHT {
        let smaller = model.sort_ids().filter(|sort| sizes[*sort] > 2).map(|sort| {
            let mut smaller = sizes.clone();
            smaller[sort] -= 1;
            smaller
        });
        let Some(lightest) = smaller.min_by_key(|smaller| scale.weight(smaller)) else { break };
        sizes = lightest;
    }
    for (sort, least) in &model.encoding.least {
        sizes[*sort] = sizes[*sort].max(*least);
    }
    sizes
}

/// One element less of each sort that can spare it. Most lemmas show there too, at a fraction of the work.
pub fn reduced(model: &Model, sizes: &Sizes) -> Sizes {
    let least = |sort| {
        let landmarks = model.encoding.numerals(Ty::Sort(sort)).map(|numerals| numerals.landmarks.len() + 1);
        landmarks.unwrap_or(0).max(REDUCED)
    };
    Sizes::new(model.sort_ids().map(|sort| sizes[sort] - usize::from(sizes[sort] > least(sort))).collect())
}

pub fn first_weight(model: &Model, system: &System) -> usize {
    Scale::new(model, system).weight(&first_sizes(model, system))
}

pub fn is_affordable(model: &Model, system: &System, sizes: &Sizes) -> bool {
    sizes.0.iter().all(|size| *size <= LARGEST) && Scale::new(model, system).weight(sizes) <= HEAVY
}

/// `sizes` with up to `more` further elements of each sort, as far as the weight stays under `limit`.
pub fn enlarged(model: &Model, system: &System, sizes: &Sizes, more: usize, limit: usize) -> Option<Sizes> {
    let (mut larger, scale) = (sizes.clone(), Scale::new(model, system));
    for sort in (0..more).flat_map(|_| model.sort_ids()) {
        larger[sort] += 1;
        if larger[sort] > LARGEST || scale.weight(&larger) > limit {
            larger[sort] -= 1;
        }
    }
    (larger != *sizes).then_some(larger)
}

/// How one lane goes about a proof.
pub struct Plan {
    /// For the log.
    pub name: &'static str,
    /// Tried in turn, again and again, each until it is seen to hold no proof.
    pub grammars: Vec<Grammar>,
    /// Tried one by one after that. The last holds every state of an instance.
    pub last_resorts: Vec<Grammar>,
    /// The work of the first try. It grows with each.
    pub quota: Work,
    /// Whether it seeks lemmas on a smaller instance first, and tests them on a larger one from the start.
    pub is_wary: bool,
}

/// Universal lemmas first, then decidable ones, with the patience that a large proof needs.
pub fn steady(quantifiers: Quantifiers) -> Plan {
    let [universal, quantified, unstratified, long, any] = grammars(quantifiers);
    let grammars = vec![universal, quantified, unstratified];
    Plan { name: "steady", grammars, last_resorts: vec![long, any], quota: STEADY_QUOTA, is_wary: false }
}

/// Short lemmas over every atom, and quick to start afresh.
pub fn restless(quantifiers: Quantifiers) -> Plan {
    let [_, _, unstratified, ..] = grammars(quantifiers);
    let short = |name, bound, element| Grammar {
        name,
        justified: bound + 2 * element,
        bound: bound + 2 * element,
        plain_first: Some(PLAIN_FIRST + 2 * element),
        element,
        ..unstratified.clone()
    };
    let grammars = vec![
        short("short", grammars::SHORT, 0),
        short("local", grammars::LOCAL, ELEMENT),
        short("medium", grammars::MEDIUM, 0),
    ];
    Plan { name: "restless", grammars, last_resorts: Vec::new(), quota: RESTLESS_QUOTA, is_wary: true }
}

fn grammars(quantifiers: Quantifiers) -> [Grammar; 5] {
    let derived_atoms = quantifiers != Quantifiers::TypeSaturation;
    let saturation = quantifiers != Quantifiers::DerivedAtoms;
    let universal = Grammar {
        name: "universal",
        justified: grammars::JUSTIFIED,
        bound: grammars::FIRST,
        complete: false,
        derived_atoms: false,
        plain_first: None,
        element: 0,
        saturation: false,
        stratified: true,
        first_order: true,
        effort: grammars::EFFORTS[0],
    };
    let quantified = Grammar {
        name: "quantified",
        justified: grammars::FIRST,
        derived_atoms,
        saturation: !derived_atoms,
        ..universal.clone()
    };
    let unstratified = Grammar {
        name: "unstratified",
        justified: grammars::UNSTRATIFIED,
        bound: grammars::UNSTRATIFIED,
        stratified: false,
        effort: grammars::EFFORTS[1],
        ..quantified.clone()
    };
    let long = Grammar {
        name: "long",
        justified: grammars::LONG,
        bound: grammars::LONG,
        saturation,
        first_order: false,
        effort: grammars::EFFORTS[2],
        ..unstratified.clone()
    };
    let any = Grammar { name: "any", complete: true, ..long.clone() };
    [universal, quantified, unstratified, long, any]
}

pub fn universal() -> Grammar {
    let [universal, ..] = grammars(Quantifiers::Auto);
    universal
}
