//! What lemmas are made of. Formulas here are over the reader's model, and their free locals are holes.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use tracing::debug;

use super::measure::{self, Measure};
use super::mine;
use super::provenance::Provenance;
use crate::find::run::Run;
use crate::instance::Order;
use crate::ir::{Expr, Local, Model, Node, Sizes, SortId, Ty, VarId};
use crate::roam::{Join, Program, Term};
use crate::transition::Formula;
use crate::tuning::cost::Cost;
use crate::tuning::frames::{ANCHOR, CELL, FREE, PLACES, PREDICATE, RECORD};
use crate::write::lemma;

/// A type of the finite model. Only values of one kind are compared: a term with a term, never with an index.
pub type Kind = Ty;

/// One kind, or two that are compared as in a dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sortal(pub Kind, pub Option<Kind>);

/// The holes of a formula, each with its kind.
#[derive(Clone, Default)]
pub struct Holes {
    pub locals: Vec<Local>,
    pub kinds: Vec<Kind>,
}

/// Values for `holes` that meet `condition`: a tuple of a set, a position in a sequence, or just any element.
pub struct Item {
    pub holes: Holes,
    pub condition: Expr,
    pub test: Term,
    pub instances: Join,
    pub is_tuple: bool,
    pub cost: Cost,
}

/// A cell, or what the rules work out of some cells.
pub struct Function {
    pub holes: Holes,
    pub parts: Vec<Expr>,
    pub sortal: Sortal,
    /// When it has a value.
    pub live: Expr,
    pub cost: Cost,
    pub tables: BTreeSet<VarId>,
    /// It is a constant that nothing compares by order, such as a round that stands for "none".
    pub is_token: bool,
    /// It reads a cell whose key is read from another.
    pub is_indirect: bool,
    /// `live`, then `parts`.
    pub code: Vec<Term>,
}

pub struct Predicate {
    pub holes: Holes,
    pub formula: Expr,
    pub code: Term,
    pub cost: Cost,
    /// It is about what a node has, such as the one that a ballot names.
    pub takes_halves: bool,
    pub tables: BTreeSet<VarId>,
    /// It counts, or speaks of quorums.
    pub measures: bool,
    /// It counts or quantifies.
    pub is_derived: bool,
    /// If a rule waits until it holds of enough elements: the tables that decide whether it can come true.
    pub awaited: Option<BTreeSet<VarId>>,
}

#[derive(Default)]
pub struct Lexicon {
    pub items: Vec<Item>,
    pub functions: Vec<Function>,
    pub predicates: Vec<Predicate>,
    /// The sort whose subsets `measures` judge.
    pub counted: Option<SortId>,
    pub measures: Vec<Measure>,
    /// The tables that the rules read under a measure, each with those that enable a write to it.
    pub(super) awaited: BTreeMap<VarId, BTreeSet<VarId>>,
    /// The entries and the lengths of the sequences.
    pub logs: BTreeSet<VarId>,
    pub pairs: Vec<(Kind, Kind)>,
    /// Those pairs that are stored and sent as one, such as a ballot of a round and a node.
    pub wholes: Vec<(Kind, Kind)>,
    /// Each kind that counts as another.
    pub(super) merged: Vec<(Kind, Kind)>,
    pub ordered: Vec<Kind>,
    orders: Vec<Order>,
}

/// The ids of the holes that are made here.
const FIRST_HOLE: usize = 1 << 31;

pub fn hole(at: usize, ty: Ty) -> Local {
    Local { id: FIRST_HOLE + at, ty }
}

impl Lexicon {
    pub fn new(run: &Run, program: &Program, provenance: &Provenance) -> Lexicon {
        let (model, finite) = (program.model, program.finite);
        let (roles, system) = (&program.roles, &*run.lowered.source_system);
        let (counted, measures) = measure::all(program, system);
        let (orders, awaited) = (roles.orders.clone(), measure::awaited(program, system));
        let mut lexicon = Lexicon { counted, measures, awaited, orders, ..Lexicon::default() };
        let (is_ordered, sorts) = (|sort: &SortId| roles.is_ordered(finite, *sort), || finite.sort_ids());
        lexicon.ordered = sorts().filter(is_ordered).map(Ty::Sort).collect();
        mine::shapes(&mut lexicon, program, system);
        // The order of a whole's parts serves only to order the wholes.
        let halves = lexicon.wholes.iter().flat_map(|(a, b)| [*a, *b]).collect_vec();
        lexicon.ordered.retain(|kind| !halves.contains(kind));
        let is_free = |kind: &Kind| {
            lexicon
                .merged
                .iter()
                .map(|(from, _)| from)
                .chain(lexicon.wholes.iter().map(|(first, _)| first))
                .all(|other| other != kind)
        };
        for kind in
            sorts().filter(|sort| !roles.names.contains(sort)).map(Ty::Sort).filter(is_free).collect_vec()
        {
            lexicon.add_free(program, &[kind]);
        }
        lexicon.wholes.clone().into_iter().for_each(|(a, b)| lexicon.add_free(program, &[a, b]));
        let vars = model.state_vars().filter(|var| !roles.is_scaffolding(model, *var)).collect_vec();
        for (at, &var) in vars.iter().enumerate() {
            lexicon.add_table(
                program,
                var,
                at.checked_sub(1).map(|before| vars[before]),
                vars.get(at + 1).copied(),
            );
        }
        mine::formulas(&mut lexicon, run, program);
        lexicon.discourage(&provenance.records);
        let text = |holes: &Holes, body: &Expr| {
            let formula = Formula { name: String::new(), params: holes.locals.clone(), body: body.clone() };
            lemma::line(model, system, &formula)
        };
        lexicon
            .predicates
            .iter()
            .for_each(|own| debug!(own.cost, "offering {}", text(&own.holes, &own.formula)));
        lexicon
    }

    fn discourage(&mut self, tables: &BTreeSet<VarId>) {
        let items = self.items.iter_mut().map(|item| (&item.condition, &mut item.cost));
        let functions = self.functions.iter_mut().map(|function| (&function.parts[0], &mut function.cost));
        let predicates =
            self.predicates.iter_mut().map(|predicate| (&predicate.formula, &mut predicate.cost));
        for (formula, cost) in items.chain(functions).chain(predicates) {
            *cost += if formula.vars_read().is_disjoint(tables) { 0 } else { RECORD };
        }
    }

    pub fn kind(&self, ty: Ty) -> Kind {
        self.merged.iter().find(|(from, _)| *from == ty).map_or(ty, |(_, to)| *to)
    }

    pub fn is_ordered(&self, sortal: Sortal) -> bool {
        sortal.1.is_some() || sortal.0.is_number() || self.ordered.contains(&sortal.0)
    }

    /// Whether `a` comes before `b` in a dictionary, by the order that their kinds have.
    pub fn precedes(&self, a: &[Expr], b: &[Expr]) -> Expr {
        let Some(order) = self.orders.iter().find(|order| a.len() == 1 && a[0].ty() == Ty::Sort(order.sort))
        else {
            return Expr::precedes(a, b);
        };
        let related = |a: &Expr, b: &Expr| Expr::read(order.relation, Ty::Bool, vec![a.clone(), b.clone()]);
        if order.relates(0, 0) { !related(&b[0], &a[0]) } else { related(&a[0], &b[0]) }
    }

    /// `kinds`, with each two that make a whole taken together.
    pub fn places(&self, mut kinds: &[Kind]) -> Vec<Sortal> {
        let mut places = Vec::new();
        while let [first, rest @ ..] = kinds {
            let second = rest.first().copied().filter(|second| self.wholes.contains(&(*first, *second)));
            places.push(Sortal(*first, second));
            kinds = &rest[usize::from(second.is_some())..];
        }
        places
    }

    pub fn keys(&self, program: &Program, var: VarId) -> Holes {
        let kinds = program.finite[var].keys.iter().map(|key| self.kind(key.ty)).collect();
        Holes { locals: program.model[var].keys.clone(), kinds }
    }

    fn add_free(&mut self, program: &Program, kinds: &[Kind]) {
        let ty = |kind: &Kind| program.finite.encoding.numerals(*kind).map_or(*kind, |numerals| numerals.ty);
        let locals = kinds.iter().enumerate().map(|(at, kind)| hole(at, ty(kind))).collect();
        self.add_item(program, Holes { locals, kinds: kinds.to_vec() }, Expr::bool(true), FREE);
    }

    fn add_item(&mut self, program: &Program, holes: Holes, condition: Expr, cost: Cost) {
        if condition.is_true() || self.items.iter().all(|item| item.condition != condition) {
            let instances = program.compiler(&[]).list(&holes.locals, &condition);
            self.items.push(Item {
                test: program.compiler(&holes.locals).term(&condition),
                is_tuple: condition.conjuncts().last().is_some_and(
                    |last| matches!(last.node(), Node::Read(_, key) if key.len() == holes.locals.len()),
                ),
                holes,
                condition,
                instances,
                cost,
            });
        }
    }

    /// `before` and `after` are its neighbours in the state.
    fn add_table(&mut self, program: &Program, id: VarId, before: Option<VarId>, after: Option<VarId>) {
        let (model, keys) = (program.model, self.keys(program, id));
        let (var, cell, kind) = (&model[id], model.cell(id), |var: VarId| self.kind(program.finite[var].ty));
        let is_whole = |a: VarId, b: VarId| {
            self.wholes.contains(&(kind(a), kind(b)))
                && model[a].keys == model[b].keys
                && model[a].live == model[b].live
        };
        let (own, is_second) = (kind(id), before.is_some_and(|before| is_whole(before, id)));
        let second = after.filter(|after| is_whole(id, *after)).map(|after| (model.cell(after), kind(after)));
        // Two cells that are compared as one, and mean something alone too.
        let is_pair = |after: &VarId| {
            self.pairs.contains(&(own, kind(*after)))
                && model[*after].keys == var.keys
                && model[*after].live == var.live
        };
        let pair = after.filter(is_pair).map(|after| (model.cell(after), Sortal(own, Some(kind(after)))));
        if var.keys.last().is_some_and(|key| key.ty == Ty::Nat && var.live.mentions(*key)) {
            self.add_item(program, keys.clone(), var.live.clone(), ANCHOR);
        }
        if var.ty == Ty::Bool && var.keys.len() > 1 {
            let member = Expr::and([var.live.clone(), cell]);
            self.add_item(program, keys.clone(), member.clone(), ANCHOR);
            self.add_predicate(program, keys, member, PREDICATE);
        } else if let Some((other, kind)) = second {
            self.add_function(
                program,
                keys,
                vec![cell, other],
                Sortal(own, Some(kind)),
                var.live.clone(),
                CELL,
            );
        } else if !is_second {
            if let Some((other, sortal)) = pair {
                self.add_function(
                    program,
                    keys.clone(),
                    vec![cell.clone(), other],
                    sortal,
                    var.live.clone(),
                    CELL,
                );
            }
            // A node's own round, with its name.
            if let ([key], [kind]) = (&keys.locals[..], &keys.kinds[..])
                && self.wholes.contains(&(own, *kind))
            {
                let (parts, sortal) = (vec![cell.clone(), (*key).into()], Sortal(own, Some(*kind)));
                return self.add_function(program, keys, parts, sortal, var.live.clone(), CELL);
            }
            self.add_function(program, keys, vec![cell], Sortal(own, None), var.live.clone(), CELL);
        }
    }

    /// One for each value of the holes that have a fixed type.
    pub(super) fn add_function(
        &mut self,
        program: &Program,
        all: Holes,
        parts: Vec<Expr>,
        sortal: Sortal,
        live: Expr,
        cost: Cost,
    ) {
        let (fixed, open): (Vec<_>, Vec<_>) =
            all.locals.into_iter().zip(all.kinds).partition(|(local, _)| local.ty.fixed_values().is_some());
        let ((locals, kinds), fixed) =
            (open.into_iter().unzip(), fixed.into_iter().map(|(local, _)| local).collect_vec());
        let holes = Holes { locals, kinds };
        let canonical = holes.locals.iter().enumerate().map(|(at, local)| hole(at, local.ty)).collect_vec();
        for values in Sizes::new(Vec::new()).tuples(&fixed) {
            let values =
                fixed.iter().zip(values).map(|(local, value)| Expr::constant(local.ty, value)).collect_vec();
            let put = |expr: &Expr| expr.substitute(&fixed, &values).renamed(&holes.locals, &canonical);
            let (parts, live) = (parts.iter().map(put).collect_vec(), put(&live));
            if self.functions.iter().all(|function| function.parts != parts) {
                let code = [&live]
                    .into_iter()
                    .chain(&parts)
                    .map(|part| program.compiler(&canonical).term(part))
                    .collect();
                let holes = Holes { locals: canonical.clone(), kinds: holes.kinds.clone() };
                let is_token = holes.locals.is_empty() && mine::is_token(program, &parts[0]);
                let mut is_indirect = false;
                parts[0].visit(&mut |part| {
                    is_indirect |= matches!(part.node(), Node::Read(_, key) if key.iter().any(|key| !key.vars_read().is_empty()))
                });
                self.functions.push(Function {
                    is_indirect,
                    tables: parts[0].vars_read(),
                    holes,
                    parts,
                    sortal,
                    live,
                    cost,
                    is_token,
                    code,
                });
            }
        }
    }

    pub(super) fn add_predicate(&mut self, program: &Program, holes: Holes, formula: Expr, cost: Cost) {
        if self.places(&holes.kinds).len() > PLACES
            || self.predicates.iter().any(|own| own.formula == formula)
        {
            return;
        }
        let code = program.compiler(&holes.locals).term(&formula);
        let awaited = formula
            .vars_read()
            .iter()
            .find_map(|var| self.awaited.get(var))
            .filter(|_| !formula.has_quantifier())
            .cloned();
        let measures = formula.has_count()
            || program.roles.quorums.iter().any(|own| formula.vars_read().contains(&own.table));
        let takes_halves = formula.vars_read().iter().all(|var| !program.layout.is_listed(*var));
        self.predicates.push(Predicate {
            tables: formula.vars_read(),
            is_derived: formula.has_count() || formula.has_quantifier(),
            holes,
            formula,
            code,
            cost,
            takes_halves,
            measures,
            awaited,
        });
    }

    /// The kind of a value that is read from the state.
    pub(super) fn kind_of(&self, finite: &Model, expr: &Expr) -> Option<Kind> {
        match expr.node() {
            Node::Read(var, _) => Some(self.kind(finite[*var].ty)),
            Node::Ite(_, a, b) | Node::Arith(_, a, b) => {
                self.kind_of(finite, a).or_else(|| self.kind_of(finite, b))
            }
            _ => expr.ty().sort().map(Ty::Sort),
        }
    }
}
