//! Whether a problem lies in Ivy's decidable fragment.
//!
//! An arc leads from one sort to another where a term of the second, made from a universal variable of
//! the first, can instantiate a quantifier: through a function, or through `forall .. exists`. With no
//! cycle, instantiation ends. Ivy follows argument positions, not sorts, so it accepts all that passes
//! here. It does not look at `init`.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::integers::misuses;
use crate::ir::{Expr, Local, Node, Quantifier, SortId, Ty, VarId};
use crate::write::problem::Problem;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Domain {
    Sort(SortId),
    Integers,
}

fn domain(ty: Ty) -> Option<Domain> {
    match ty {
        Ty::Sort(sort) => Some(Domain::Sort(sort)),
        Ty::Int(..) => Some(Domain::Integers),
        Ty::Bool | Ty::Enum(..) => None,
    }
}

/// `None` if the problem is in the fragment. Otherwise the functions into a sort that lie on a cycle.
pub(super) fn functions_on_cycles(problem: &Problem) -> Option<BTreeSet<VarId>> {
    let mut graph = Graph::default();
    for axiom in &problem.axioms {
        graph.walk(&axiom.closed(), true, &[]);
    }
    for claim in &problem.claims {
        graph.walk_both_ways(&claim.closed(), &[]);
    }
    for rule in &problem.rules {
        graph.params.clone_from(&rule.params);
        graph.walk(&rule.guard, true, &[]);
        for (_, when) in &rule.faults {
            graph.walk_both_ways(when, &[]);
        }
        for (var, value) in &rule.updates {
            let keys = &problem.model[*var].keys;
            let universal: Vec<Local> = keys.iter().copied().filter(|key| domain(key.ty).is_some()).collect();
            graph.has_arithmetic |= keys.iter().any(|key| misuses(value, *key, &rule.params));
            if may_be_one_of(value, &universal) {
                graph.feed(&problem.model.cell(*var), &universal);
            }
            graph.walk_both_ways(value, &universal);
        }
    }
    let on_cycle: Vec<_> = graph.arcs.iter().filter(|(from, to, _)| graph.reaches(*to, *from)).collect();
    let functions = on_cycle.iter().filter_map(|(.., function)| *function).collect();
    (graph.has_arithmetic || !on_cycle.is_empty()).then_some(functions)
}

fn may_be_one_of(term: &Expr, variables: &[Local]) -> bool {
    match term.node() {
        _ if !variables.iter().any(|variable| term.mentions(*variable)) => false,
        Node::Local(_) => true,
        Node::Ite(_, a, b) => may_be_one_of(a, variables) || may_be_one_of(b, variables),
        _ => false,
    }
}

#[derive(Default)]
struct Graph {
    /// With the function that makes the arc, if one does.
    arcs: BTreeSet<(Domain, Domain, Option<VarId>)>,
    has_arithmetic: bool,
    params: Vec<Local>,
    seen: FxHashSet<(Expr, bool, Vec<Local>)>,
}

impl Graph {
    fn reaches(&self, from: Domain, to: Domain) -> bool {
        let mut reached = BTreeSet::from([from]);
        while let Some((_, next, _)) =
            self.arcs.iter().find(|(a, b, _)| reached.contains(a) && !reached.contains(b))
        {
            reached.insert(*next);
        }
        reached.contains(&to)
    }

    fn add_arcs(&mut self, expr: &Expr, open: &[Local], to: Ty, function: Option<VarId>) {
        let sources = open.iter().filter(|local| expr.mentions(**local)).filter_map(|local| domain(local.ty));
        self.arcs.extend(sources.filter_map(|from| Some((from, domain(to)?, function))));
    }

    /// Notes that `term` stands where it can instantiate a quantifier.
    fn feed(&mut self, term: &Expr, open: &[Local]) {
        match term.node() {
            Node::Local(_) => {}
            Node::Read(var, _) => self.add_arcs(term, open, term.ty(), term.ty().sort().map(|_| *var)),
            _ => self.add_arcs(term, open, term.ty(), None),
        }
    }

    fn walk_both_ways(&mut self, expr: &Expr, open: &[Local]) {
        self.walk(expr, true, open);
        self.walk(expr, false, open);
    }

    /// `open` has the universal variables in scope, and the existential ones that depend on them.
    fn walk(&mut self, expr: &Expr, positive: bool, open: &[Local]) {
        let mut open: Vec<Local> = open.iter().copied().filter(|local| expr.mentions(*local)).collect();
        if !self.seen.insert((expr.clone(), positive, open.clone())) {
            return;
        }
        match expr.node() {
            Node::Not(inner) => self.walk(inner, !positive, &open),
            Node::And(parts) | Node::Or(parts) => {
                parts.iter().for_each(|part| self.walk(part, positive, &open))
            }
            Node::Ite(test, a, b) => {
                self.walk_both_ways(test, &open);
                self.walk(a, positive, &open);
                self.walk(b, positive, &open);
            }
            Node::Quantified(..) => self.walk_block(expr, positive, &mut open),
            node => {
                match node {
                    Node::Read(_, key) => key.iter().for_each(|part| self.feed(part, &open)),
                    Node::Lt(a, b) if a.ty().sort().is_some() => {
                        [a, b].iter().for_each(|side| self.feed(side, &open))
                    }
                    Node::Eq(a, b) if may_be_one_of(a, &open) || may_be_one_of(b, &open) => {
                        [a, b].iter().for_each(|side| self.feed(side, &open));
                    }
                    _ => {}
                }
                node.children().for_each(|child| self.walk_both_ways(child, &open));
            }
        }
    }

    /// A run of quantifiers of one kind: its variables do not depend on each other.
    fn walk_block(&mut self, block: &Expr, positive: bool, open: &mut Vec<Local>) {
        let Some((quantifier, bound, body)) = super::expr::block(block) else { return };
        let is_universal = (quantifier == Quantifier::Forall) == positive;
        let outer = open.clone();
        for local in bound.into_iter().filter(|local| domain(local.ty).is_some()) {
            if is_universal {
                self.has_arithmetic |= misuses(body, local, &self.params);
            } else {
                self.add_arcs(block, &outer, local.ty, None);
            }
            if is_universal || !outer.is_empty() {
                open.push(local);
            }
        }
        self.walk(body, positive, open);
    }
}
