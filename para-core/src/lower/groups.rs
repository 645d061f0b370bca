//! Groups the places that hold wide numbers by where values flow and are compared, and gives each group a role.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Arith, Expr, Local, Model, Node, Ty, Value, VarId};
use crate::transition::System;
use crate::tuning::numbers::{BYTE, CHEAP_RANGE, COUNTER_TOP, LANDMARKS, SMALL_CONSTANT};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    Cell(VarId),
    /// A parameter, a bound variable or a key, by its id.
    Local(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// An ordered sort for numbers of this type, with these among its elements.
    Numerals(Ty, Vec<Value>),
    /// The integers from 0 to this. A step past it is cut off.
    Counter(Value),
    /// A narrow integer that stays what it is.
    Kept,
}

/// How the numbers of a group are used.
#[derive(Default)]
struct Usage {
    types: BTreeSet<Ty>,
    constants: BTreeSet<Value>,
    is_key: bool,
    has_local: bool,
    /// Two of them are compared.
    is_compared: bool,
    has_arithmetic: bool,
    /// They meet a count, are added to each other, or are counted down.
    tallies: bool,
}

/// The places among the operands of some numbers, and what is done to them there.
#[derive(Default)]
struct Flow {
    places: Vec<(Place, Ty)>,
    usage: Usage,
}

pub struct Groups {
    group_of: BTreeMap<Place, usize>,
    pub roles: Vec<Role>,
}

pub fn is_wide(ty: Ty) -> bool {
    ty.bounds().is_some_and(|(low, high)| high.is_none_or(|high| high - low >= CHEAP_RANGE))
}

pub fn place(expr: &Expr) -> Option<Place> {
    match expr.node() {
        Node::Read(var, _) if is_wide(expr.ty()) => Some(Place::Cell(*var)),
        Node::Local(local) if is_wide(local.ty) => Some(Place::Local(local.id)),
        _ => None,
    }
}

impl Usage {
    fn join(&mut self, other: &Usage) {
        self.types.extend(&other.types);
        self.constants.extend(&other.constants);
        self.is_key |= other.is_key;
        self.has_local |= other.has_local;
        self.is_compared |= other.is_compared;
        self.has_arithmetic |= other.has_arithmetic;
        self.tallies |= other.tallies;
    }

    fn role(&self) -> Role {
        let ty = if self.types.len() == 1 { self.types.first().copied() } else { None };
        let around = |constant: &Value| {
            if *constant > SMALL_CONSTANT { constant - 1..=constant + 1 } else { 0..=*constant }
        };
        let landmarks = self.constants.iter().flat_map(around).chain([0]).sorted().dedup();
        let has_room = self.is_key || landmarks.clone().count() <= LANDMARKS;
        match ty {
            _ if !self.types.contains(&Ty::Nat) => {}
            _ if self.is_key || (self.is_compared && !self.tallies && has_room) => {
                return Role::Numerals(Ty::Nat, landmarks.take(LANDMARKS).collect());
            }
            _ => {
                return Role::Counter(
                    self.constants.last().map_or(COUNTER_TOP, |most| COUNTER_TOP.max(most + 2)),
                );
            }
        }
        let Some(ty @ Ty::Int(low @ ..=0, high @ 1..)) = ty else { return Role::Kept };
        let negative = self.constants.range(low..0).flat_map(|constant| constant - 1..=constant + 1);
        let landmarks = landmarks.chain(negative).chain((low < 0).then_some(-1));
        let landmarks =
            landmarks.filter(|number| (low..=high).contains(number)).sorted().dedup().collect_vec();
        let is_lossless = !self.has_arithmetic && landmarks.len() <= LANDMARKS;
        match self.has_local && (is_lossless || high - low >= BYTE) {
            true => Role::Numerals(ty, landmarks.into_iter().take(2 * LANDMARKS).collect()),
            false => Role::Kept,
        }
    }
}

impl Flow {
    fn add(&mut self, number: &Expr, is_stored: bool, seen: &mut FxHashSet<Expr>) {
        if !seen.insert(number.clone()) {
            return;
        }
        self.places.extend(place(number).map(|place| (place, number.ty())));
        match number.node() {
            Node::Const(value) => drop(self.usage.constants.insert(*value)),
            Node::Count(..) => self.usage.tallies = true,
            Node::Ite(_, a, b) => [a, b].into_iter().for_each(|branch| self.add(branch, is_stored, seen)),
            Node::Arith(op, a, b) => {
                let operands =
                    [a, b].into_iter().filter(|operand| operand.as_const().is_none()).collect_vec();
                self.usage.has_arithmetic = true;
                self.usage.tallies |=
                    *op != Arith::Min && (operands.len() > 1 || (is_stored && *op != Arith::Add));
                operands.into_iter().for_each(|operand| self.add(operand, is_stored, seen));
            }
            _ => {}
        }
    }

    fn of(numbers: [&Expr; 2], is_stored: bool) -> Flow {
        let [mut a, b] = numbers.map(|number| {
            let mut flow = Flow::default();
            flow.add(number, is_stored, &mut FxHashSet::default());
            flow
        });
        a.usage.is_compared = !is_stored && !a.places.is_empty() && !b.places.is_empty();
        a.usage.join(&b.usage);
        a.places.extend(b.places);
        a
    }
}

impl Groups {
    /// No two binders of a wide number in `system` may have the same id.
    pub fn new(model: &Model, system: &System) -> Groups {
        let mut flows = Vec::new();
        let alone = |expr: Expr| Flow::of([&expr, &expr], true);
        let mut locals: Vec<Local> = model.vars.iter().flat_map(|var| var.keys.iter().copied()).collect();
        let used =
            system.state.iter().chain(system.transitions().flat_map(|step| &step.inputs)).collect_vec();
        flows.extend(used.iter().map(|var| alone(model.cell(**var))));
        for step in system.transitions() {
            locals.extend(&step.params);
            flows.extend(step.updates.iter().map(|(var, value)| Flow::of([&model.cell(*var), value], true)));
        }
        locals.extend(system.formulas().flat_map(|formula| &formula.params));
        let roots =
            system.transitions().flat_map(|step| step.results()).chain(system.formulas().map(|f| &f.body));
        for root in roots.chain(used.iter().map(|var| &model[**var].live)) {
            root.visit(&mut |expr| match expr.node() {
                Node::Eq(a, b) | Node::Lt(a, b) if a.ty().is_number() => flows.push(Flow::of([a, b], false)),
                Node::Read(var, key) => {
                    let parts = model[*var].keys.iter().zip(key).filter(|(own, _)| is_wide(own.ty));
                    flows.extend(parts.map(|(own, part)| Flow::of([&(*own).into(), part], false)));
                }
                node => locals.extend(node.binders()),
            });
        }
        flows.extend(locals.into_iter().map(|local| alone(local.into())));
        let keys = used.iter().flat_map(|var| &model[**var].keys).map(|key| Place::Local(key.id)).collect();
        Groups::joining(&flows, &keys)
    }

    fn joining(flows: &[Flow], keys: &FxHashSet<Place>) -> Groups {
        let places = flows.iter().flat_map(|flow| &flow.places).map(|(place, _)| *place);
        let mut group_of: BTreeMap<Place, usize> = places.unique().zip(0..).collect();
        for ((a, _), (b, _)) in flows.iter().flat_map(|flow| flow.places.iter().tuple_windows()) {
            let (from, to) = (group_of[a], group_of[b]);
            if from != to {
                group_of.values_mut().filter(|group| **group == from).for_each(|group| *group = to);
            }
        }
        let numbers: FxHashMap<usize, usize> = group_of.values().copied().unique().zip(0..).collect();
        group_of.values_mut().for_each(|group| *group = numbers[group]);
        let mut usages: Vec<Usage> = numbers.iter().map(|_| Usage::default()).collect();
        for (flow, (place, ty)) in flows.iter().flat_map(|flow| flow.places.iter().map(move |at| (flow, at)))
        {
            let usage = &mut usages[group_of[place]];
            usage.join(&flow.usage);
            usage.types.insert(*ty);
            usage.is_key |= keys.contains(place);
            usage.has_local |= matches!(place, Place::Local(_));
        }
        Groups { group_of, roles: usages.iter().map(Usage::role).collect() }
    }

    pub fn of(&self, place: Place) -> Option<usize> {
        self.group_of.get(&place).copied()
    }
}
