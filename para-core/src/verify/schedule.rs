//! Which instances and which grammars of lemmas are tried, and in what order.

use std::collections::BTreeSet;

use crate::find::Grammar;
use crate::instance::weight;
use crate::ir::{Local, Model, Sizes, SortId, Ty, VarId};
use crate::options::Quantifiers;
use crate::transition::System;
use crate::tuning::sizes::{HEAVY, LARGEST, LIGHT};
use crate::tuning::{MILLI, Work, knob};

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
    /// Whether the first sample is worth walks that favour new states.
    pub breeds: bool,
}

/// Universal lemmas first, then decidable ones, with the patience that a large proof needs.
pub fn steady(quantifiers: Quantifiers) -> Plan {
    let [universal, quantified, unstratified, long, any] = grammars(quantifiers);
    let grammars = vec![universal, quantified, unstratified];
    Plan {
        name: "steady",
        grammars,
        last_resorts: vec![long, any],
        quota: knob("Q0", 4_000) * MILLI,
        breeds: false,
    }
}

/// Short lemmas over every atom, and quick to start afresh.
pub fn restless(quantifiers: Quantifiers) -> Plan {
    let [_, _, unstratified, ..] = grammars(quantifiers);
    let short = |name, bound| Grammar {
        name,
        justified: bound,
        bound,
        plain_first: knob("PLAIN", 1) == 1,
        ..unstratified.clone()
    };
    let grammars = vec![short("short", knob("B1", 480) as u32), short("medium", knob("B2", 600) as u32)];
    Plan {
        name: "restless",
        grammars,
        last_resorts: Vec::new(),
        quota: knob("Q1", 1_500) * MILLI,
        breeds: true,
    }
}

fn grammars(quantifiers: Quantifiers) -> [Grammar; 5] {
    let derived_atoms = quantifiers != Quantifiers::TypeSaturation;
    let saturation = quantifiers != Quantifiers::DerivedAtoms;
    let universal = Grammar {
        name: "universal",
        justified: 1000,
        bound: 620,
        complete: false,
        derived_atoms: false,
        plain_first: false,
        saturation: false,
        stratified: true,
        first_order: true,
        effort: 20_000,
    };
    let quantified = Grammar {
        name: "quantified",
        justified: 620,
        derived_atoms,
        saturation: !derived_atoms,
        ..universal.clone()
    };
    let unstratified = Grammar {
        name: "unstratified",
        justified: 720,
        bound: 720,
        stratified: false,
        effort: 100_000,
        ..quantified.clone()
    };
    let long = Grammar {
        name: "long",
        justified: 900,
        bound: 900,
        saturation,
        first_order: false,
        effort: 300_000,
        ..unstratified.clone()
    };
    let any = Grammar { name: "any", complete: true, ..long.clone() };
    [universal, quantified, unstratified, long, any]
}

pub fn universal() -> Grammar {
    let [universal, ..] = grammars(Quantifiers::Auto);
    universal
}
