//! What each sort and each constant table is for, as far as the rules and the axioms show. It decides how many
//! elements a sort gets, and what lemmas speak of.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::store::{ELEMENTS, Layout, TOP};
use crate::instance::{Order, total_orders};
use crate::ir::{Model, Node, Quantifier, SortId, Ty, VarId};
use crate::lower::Lowered;
use crate::transition::System;
use crate::tuning::roam::Breadth;

/// A constant table that says which elements are in which quorum. An axiom makes quorums meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quorums {
    pub table: VarId,
    pub members: SortId,
    pub names: SortId,
}

pub struct Roles {
    /// The sorts whose elements have state of their own.
    pub nodes: Vec<SortId>,
    /// The ordered types of the finite model of which a run needs few values, such as the positions in a log.
    pub indices: Vec<Ty>,
    pub orders: Vec<Order>,
    pub quorums: Vec<Quorums>,
    /// Arbitrary constant tables, of which a rule takes a row by its name: how Ivy passes a map.
    pub menus: Vec<VarId>,
    /// The sorts that only name quorums, or rows of menus.
    pub names: Vec<SortId>,
    /// The tables that an axiom reads.
    pub constrained: BTreeSet<VarId>,
}

impl Roles {
    pub fn new(lowered: &Lowered, layout: &Layout) -> Roles {
        let (model, system, finite) = (&*lowered.source, &*lowered.source_system, &*lowered.model);
        let (orders, quorums) = (total_orders(model, system), quorums(model, system));
        let constrained = system.axioms.iter().flat_map(|axiom| axiom.body.vars_read()).collect();
        let (nodes, indices, menus, names) = Default::default();
        let mut roles = Roles { nodes, indices, orders, quorums, menus, names, constrained };
        roles.find_names(model, system);
        roles.nodes = roles.find_nodes(model, system, layout);
        roles.indices = roles.find_indices(model, finite);
        roles
    }

    /// `model` may be the finite one.
    pub fn is_ordered(&self, model: &Model, sort: SortId) -> bool {
        model[sort].ordered || self.orders.iter().any(|order| order.sort == sort)
    }

    /// Whether lemmas do without `var`: it is an order, or speaks of a mere name.
    pub fn is_scaffolding(&self, model: &Model, var: VarId) -> bool {
        let is_name = |ty: Ty| ty.sort().is_some_and(|sort| self.names.contains(&sort));
        self.orders.iter().any(|order| order.relation == var)
            || model[var].keys.iter().any(|key| is_name(key.ty))
    }

    /// The elements of a sort of the `finite` model or, if it stands for numbers, the greatest of them.
    pub fn size(&self, finite: &Model, sort: SortId, breadth: Breadth) -> usize {
        let top = if self.indices.contains(&Ty::Sort(sort)) { breadth.index } else { breadth.round };
        if let Some(numerals) = finite.encoding.numerals(Ty::Sort(sort)) {
            return numerals.landmarks.last().map_or(0, |most| (most + 1).min(TOP) as usize).max(top);
        }
        let (written, is_ordered) = (finite.written_vars(), self.is_ordered(finite, sort));
        // Such as a round or a value that stands for "none".
        let has_landmark = finite.state_vars().any(|var| {
            finite[var].keys.is_empty() && finite[var].ty == Ty::Sort(sort) && !written.contains(&var)
        });
        let constraints = |sort: SortId| {
            self.constrained
                .iter()
                .filter(|var| finite[**var].keys.iter().any(|key| key.ty == Ty::Sort(sort)))
                .count()
        };
        // What several constant relations tie together, such as the parts of a job, comes in greater numbers.
        let is_hub =
            constraints(sort) > 2 && finite.sort_ids().all(|other| constraints(other) <= constraints(sort));
        let size = match () {
            () if self.nodes.contains(&sort) => breadth.nodes + usize::from(is_ordered && has_landmark),
            () if is_ordered && self.indices.contains(&Ty::Sort(sort)) => top,
            () if is_ordered => top + 1,
            () if is_hub => breadth.nodes + breadth.others,
            () if self.quorums.iter().any(|quorums| quorums.names == sort) => breadth.nodes.clamp(2, 4),
            () => breadth.others + usize::from(has_landmark),
        };
        size.min(ELEMENTS)
    }

    fn find_names(&mut self, model: &Model, system: &System) {
        let written = model.written_vars();
        let read = &system.consulted() | &self.constrained;
        let asked: BTreeSet<VarId> = system
            .invariants
            .iter()
            .chain(&system.hints)
            .flat_map(|formula| formula.body.vars_read())
            .collect();
        for sort in model.sort_ids().filter(|sort| !model[*sort].ordered) {
            let (ty, is_quorum) = (Ty::Sort(sort), self.quorums.iter().any(|quorums| quorums.names == sort));
            let is_used = |var: &VarId| read.contains(var) || asked.contains(var);
            let keyed = model.state_vars().filter(|var| model[*var].keys.iter().any(|key| key.ty == ty));
            let keyed = keyed.filter(is_used).collect_vec();
            let is_menu = |var: &VarId| {
                !self.constrained.contains(var) && !asked.contains(var) && model[*var].keys.len() > 1
            };
            let is_name = model.state_vars().all(|var| model[var].ty != ty)
                && keyed.iter().all(|var| !written.contains(var))
                && (is_quorum || (!keyed.is_empty() && keyed.iter().all(is_menu)));
            if is_name {
                self.names.push(sort);
                self.menus.extend(keyed.into_iter().filter(|_| !is_quorum));
            }
        }
    }

    fn find_nodes(&self, model: &Model, system: &System, layout: &Layout) -> Vec<SortId> {
        if !self.quorums.is_empty() {
            return self.quorums.iter().map(|quorums| quorums.members).unique().collect();
        }
        let owns = |var: &VarId| system.state.contains(var) && !layout.is_listed(*var);
        let written = model.written_vars().into_iter().filter(owns);
        let owners = written.filter_map(|var| model[var].keys.first()?.ty.sort()).collect_vec();
        // A set of values, such as those decided, does not make them nodes.
        let owned = |sort: &SortId| owners.iter().filter(|other| *other == sort).count();
        let most = owners.iter().map(owned).max().unwrap_or(0);
        let mut nodes =
            owners.iter().copied().filter(|sort| most == 1 || owned(sort) > 1).unique().collect_vec();
        if nodes.iter().any(|sort| !self.is_ordered(model, *sort)) {
            nodes.retain(|sort| !self.is_ordered(model, *sort));
        }
        nodes
    }

    /// The keys of sequences; and of several orders, all but the one that most of the state speaks of.
    fn find_indices(&self, model: &Model, finite: &Model) -> Vec<Ty> {
        let is_sequence = |var: &VarId| {
            model[*var].keys.last().is_some_and(|key| key.ty == Ty::Nat && model[*var].live.mentions(*key))
        };
        let sequences = model.state_vars().filter(is_sequence);
        let mut indices = sequences.filter_map(|var| Some(finite[var].keys.last()?.ty)).collect_vec();
        let uses = |ty: &Ty| {
            let speaks =
                |var: &VarId| finite[*var].ty == *ty || finite[*var].keys.iter().any(|key| key.ty == *ty);
            model.state_vars().filter(speaks).count()
        };
        let ordered =
            finite.sort_ids().filter(|sort| self.is_ordered(finite, *sort) && !self.nodes.contains(sort));
        let rounds = ordered.map(Ty::Sort).filter(|ty| !indices.contains(ty)).collect_vec();
        let most = rounds.iter().map(uses).max().unwrap_or(0);
        indices.extend(rounds.into_iter().filter(|ty| uses(ty) < most));
        indices
    }
}

fn quorums(model: &Model, system: &System) -> Vec<Quorums> {
    let mut found = Vec::new();
    for axiom in &system.axioms {
        axiom.body.negation_normal().visit(&mut |part| {
            let Node::Quantified(Quantifier::Exists, member, body) = part.node() else { return };
            let reads = body.conjuncts().iter().filter_map(|part| {
                let Node::Read(table, key) = part.node() else { return None };
                let name = key.iter().filter(|part| **part != (*member).into()).exactly_one().ok()?;
                let (members, names) = (member.ty.sort()?, name.ty().sort()?);
                (model[*table].keys.len() == 2 && members != names).then_some(Quorums {
                    table: *table,
                    members,
                    names,
                })
            });
            let reads = reads.collect_vec();
            if reads.len() > 1 {
                found.extend(reads);
            }
        });
    }
    found.into_iter().unique_by(|quorums| quorums.table).collect()
}
