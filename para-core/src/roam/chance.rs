//! Where the arguments of a step come from.

use itertools::Itertools;

use super::code::{Compiler, Join, Term};
use super::roles::Roles;
use super::store::{Address, Layout};
use crate::instance::Case;
use crate::ir::{Expr, Local, Model, Node, Quantifier, Value, VarId, VarKind};
use crate::transition::assuming;
use crate::tuning::Work;
use crate::tuning::roam::AIMING;

/// One case of a rule.
pub struct Chance {
    pub rule: usize,
    /// By position among the rule's parameters.
    pub fixed: Vec<(usize, Value)>,
    /// The listed table in which the guard demands a tuple, and the parameter that each key is, if any.
    pub message: Option<(Address, Vec<Option<usize>>)>,
    /// The other parameters that matter.
    pub free: Vec<usize>,
    /// Where they are too many to be guessed, the search for values that the guard allows, and its steps.
    pub aim: Option<(Join, Work)>,
    /// What the guard demands of menus.
    pub order: Option<Term>,
    /// Each set that is an argument, with what the guard demands of a member in the slot after the parameters.
    pub sets: Vec<(VarId, Term)>,
}

/// A guard that takes sets as arguments, and demands something of their members.
pub struct Demands {
    /// Each set, with a member and what it must meet.
    pub sets: Vec<(VarId, Local, Expr)>,
    /// The other conjuncts, with each set replaced by all that could be in it.
    pub others: Vec<Expr>,
}

impl Demands {
    pub fn of(model: &Model, conjuncts: &[Expr]) -> Demands {
        let demand = |fact: &Expr| {
            let Node::Quantified(Quantifier::Forall, each, body) = fact.node() else { return None };
            body.node().children().find_map(|case| match (case.literal().0.node(), case.literal().1) {
                (Node::Read(set, key), false)
                    if model[*set].kind == VarKind::Input && *key == [(*each).into()] =>
                {
                    Some((*set, *each, assuming(body, &!case.clone())))
                }
                _ => None,
            })
        };
        let (mut sets, mut others) = (Vec::<(VarId, Local, Expr)>::new(), Vec::new());
        for fact in conjuncts {
            match demand(fact).map(|new| (sets.iter().position(|known| known.0 == new.0), new)) {
                Some((Some(at), (_, each, more))) => {
                    sets[at].2 = Expr::and([sets[at].2.clone(), more.renamed(&[each], &[sets[at].1])]);
                }
                Some((None, new)) => sets.push(new),
                None => others.push(fact),
            }
        }
        let incoming = sets.iter().flat_map(|(.., demand)| demand.free()).copied().collect_vec();
        let mut member = |read: VarId, key: &[Expr]| {
            sets.iter()
                .find(|(set, ..)| *set == read)
                .map(|(_, each, demand)| demand.substitute(&[*each], key))
        };
        let others = others.into_iter().map(|fact| fact.replace_reads(&incoming, &mut member)).collect();
        Demands { sets, others }
    }
}

impl Chance {
    pub fn new(model: &Model, layout: &Layout, roles: &Roles, rule: usize, case: &Case) -> Chance {
        let params = &model.rules[rule].params;
        let position = |expr: &Expr| params.iter().position(|param| *expr == (*param).into());
        let fixed = case
            .fixed
            .iter()
            .filter_map(|(param, value)| Some((position(&(*param).into())?, *value)))
            .collect();
        let guard = case.transition.guard.negation_normal();
        let message = guard.conjuncts().iter().find_map(|part| match part.node() {
            Node::Read(var, key) if layout.is_listed(*var) => {
                Some((layout.address(model, *var, &[]), key.iter().map(position).collect_vec()))
            }
            _ => None,
        });
        let used = case.chosen.iter().chain(&case.hidden).filter_map(|param| position(&(*param).into()));
        let free = used.filter(|at| message.as_ref().is_none_or(|(_, keys)| !keys.contains(&Some(*at))));
        let free = free.collect_vec();

        let is_known = |part: &&Expr| {
            part.free().iter().all(|local| params.contains(local))
                && part.vars_read().iter().all(|var| model[*var].kind == VarKind::State)
        };
        let Demands { sets, others } = Demands::of(model, guard.conjuncts());
        let member = |(set, each, demand): (VarId, Local, Expr)| {
            (set, Compiler::new(model, layout, &[&params[..], &[each]].concat()).term(&demand))
        };
        let sets = sets.into_iter().map(member).collect_vec();
        let (ordered, plain): (Vec<Expr>, Vec<Expr>) = (others.iter().filter(is_known).cloned())
            .partition(|part| part.vars_read().iter().any(|var| roles.menus.contains(var)));
        let (compiler, plain) = (|| Compiler::new(model, layout, params), Expr::and(plain));
        let sought = free.iter().map(|at| params[*at]).collect_vec();
        let is_narrow =
            sought.iter().all(|param| param.ty.fixed_values().is_none_or(|all| all.count() <= 16));
        let aim = (is_narrow
            && sought.iter().filter(|param| plain.mentions(**param)).count() + 2 * sets.len() > 1)
            .then(|| (compiler().aim(&sought, &plain), AIMING * plain.size() as Work));
        let order = (!ordered.is_empty()).then(|| compiler().term(&Expr::and(ordered)));
        Chance { rule, fixed, message, free, aim, order, sets }
    }
}
