//! Tells what is new about a state. It is seen through a few views, each of some of its parts, whatever the
//! nodes are called. A bug or a false guess lies behind a chain of states that are each new in some view.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rustc_hash::FxHashMap;

use super::code::Term;
use super::eval::{Evaluator, values};
use super::program::Program;
use super::store::{Address, ELEMENTS, KEY_MASK, Snapshot, TABLE_MASK, cells_of, shift};
use crate::ir::{SortId, Ty, Value, VarId};
use crate::oracle::walk::Random;
use crate::transition::System;
use crate::tuning::roam::{BY_ORDER, VIEWED_KEYS, VIEWS, WHOLE_VIEWS, WIDEST_VIEW};

/// What a part of the state says of each node, and last of no node.
type Marks = [u64; ELEMENTS + 1];

/// Variables that mean something only together, such as a length and its entries.
struct Part {
    vars: Vec<VarId>,
    cells: Vec<Cell>,
    /// Its positions in the state, and what they held when `marks` were made.
    range: std::ops::Range<usize>,
    held: Vec<u8>,
    marks: Marks,
    /// What it says with a round in it, which `marks` leave out: the owner, a hash of the rest, and the round.
    rounds: Vec<(usize, u64, u8)>,
    /// If it is a listed table, and has no cells.
    listed: Option<Listed>,
}

struct Listed {
    table: Address,
    /// Where a tuple has its owner, and its round.
    owner: Option<u32>,
    round: Option<u32>,
    /// The bits of all its nodes and of that round.
    hidden: Address,
    /// The sum of its tuples when `marks` were made.
    held: u64,
}

struct Cell {
    position: usize,
    key: Vec<Value>,
    /// A position in `Novelty::lives`.
    live: Option<usize>,
    /// The node that it belongs to, or `ELEMENTS`.
    owner: usize,
    holds_node: bool,
    holds_round: bool,
    /// The round among its keys, which `salt` leaves out.
    round: Option<u8>,
    salt: u64,
}

pub struct Novelty {
    parts: Vec<Part>,
    lives: Vec<Term>,
    /// The kinds of number of which only the order is looked at: a run that needs three more elections to get to
    /// the same logs has found nothing new.
    rounds: Vec<Ty>,
    /// The parts of each.
    views: Vec<Vec<usize>>,
    /// For each two listed tables, their keys that are of one kind, and whether that has an order.
    alike: FxHashMap<[Address; 2], Vec<([u32; 2], bool)>>,
}

pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x1319_8a2e_0370_7345);
    product as u64 ^ (product >> 64) as u64
}

impl Novelty {
    /// For states of the sizes of `blank`.
    pub fn new(program: &Program, system: &System, blank: &Snapshot, rng: &mut Random) -> Self {
        let (model, layout, roles) = (program.model, &program.layout, &program.roles);
        let nodes = roles.nodes.iter().copied().find(|sort| !roles.is_ordered(model, *sort));
        let numbers = (program.finite.sort_ids())
            .filter(|sort| roles.is_ordered(program.finite, *sort) && !roles.nodes.contains(sort))
            .map(Ty::Sort);
        let rounds =
            numbers.filter(|kind| !roles.indices.contains(kind) && rng.random_ratio(BY_ORDER, 8)).collect();
        let mut novelty = Novelty {
            rounds,
            parts: Vec::new(),
            lives: Vec::new(),
            views: Vec::new(),
            alike: alike(program),
        };
        for var in model
            .written_vars()
            .into_iter()
            .filter(|var| system.state.contains(var) && !roles.is_scaffolding(model, *var))
        {
            match layout.is_listed(var) {
                true => novelty.add_listed(program, nodes, var),
                false => novelty.add(program, blank, nodes, var),
            }
        }
        let all = (0..novelty.parts.len()).collect_vec();
        let read_by = |formula: &crate::transition::Formula| {
            let read = formula.body.vars_read();
            novelty
                .parts
                .iter()
                .positions(|part| part.vars.iter().any(|var| read.contains(var)))
                .collect_vec()
        };
        let watched = system.invariants.iter().chain(&system.hints).map(read_by).collect_vec();
        let mut views = watched.iter().cloned().unique().take(VIEWS / 3).collect_vec();
        // In a protocol of few parts, the whole is a view too, and so is most of it.
        for dropped in 0..WHOLE_VIEWS {
            let mut view = all.clone();
            view.shuffle(rng);
            view.truncate(all.len().saturating_sub(dropped).min(WIDEST_VIEW));
            views.push(view.into_iter().sorted().collect());
        }
        for _ in 0..4 * VIEWS {
            let mut view = watched.choose(rng).filter(|_| rng.random()).cloned().unwrap_or_default();
            let more = rng.random_range(1..=if view.is_empty() { 3 } else { 2 });
            view.extend((0..more).filter_map(|_| all.choose(rng)));
            views.push(view.into_iter().sorted().dedup().collect());
        }
        novelty.views = views.into_iter().unique().take(VIEWS).collect();
        novelty
    }

    /// A table of messages with many fields would make each state new.
    fn add_listed(&mut self, program: &Program, nodes: Option<SortId>, var: VarId) {
        let keys = &program.finite[var].keys;
        if keys.len() > VIEWED_KEYS || program.model[var].keys.iter().any(|key| key.ty == Ty::Nat) {
            return;
        }
        let named = keys.iter().positions(|key| key.ty.sort().is_some() && key.ty.sort() == nodes).map(shift);
        let (named, round) =
            (named.collect_vec(), keys.iter().position(|key| self.rounds.contains(&key.ty)).map(shift));
        let hidden = named.iter().chain(&round).fold(0, |bits, shift| bits | KEY_MASK << shift);
        let table = program.layout.address(program.model, var, &[]);
        let listed = Some(Listed { table, owner: named.first().copied(), round, hidden, held: 0 });
        let (cells, range, held, marks, rounds) = Default::default();
        self.parts.push(Part { vars: vec![var], cells, range, held, marks, rounds, listed });
    }

    fn add(&mut self, program: &Program, blank: &Snapshot, nodes: Option<SortId>, id: VarId) {
        let (var, first) = (&program.model[id], program.layout.address(program.model, id, &[]) as usize);
        let live = (!var.live.is_true()).then(|| {
            self.lives.push(program.compiler(&var.keys).term(&var.live));
            self.lives.len() - 1
        });
        let is_node = |ty: Ty| ty.sort().is_some() && ty.sort() == nodes;
        let keys = var.keys.iter().map(|key| values(blank, key.ty)).multi_cartesian_product();
        let holds_round = self.rounds.contains(&program.finite[id].ty);
        let round =
            program.finite[id].keys.iter().position(|key| self.rounds.contains(&key.ty) && !holds_round);
        let cells = keys.map(|key| {
            let owner =
                var.keys.first().filter(|first| is_node(first.ty)).map_or(ELEMENTS, |_| key[0] as usize);
            let named = |(own, part): (&crate::ir::Local, &Value)| match is_node(own.ty) {
                true => u64::from(*part as usize == owner),
                false => *part as u64,
            };
            let others = var.keys.iter().zip(&key).enumerate().filter(|(at, _)| Some(*at) != round);
            let (salt, round) =
                (others.map(|(_, part)| named(part)).fold(id.0 as u64, mix), round.map(|at| key[at] as u8));
            let position = program.layout.address(program.model, id, &key) as usize;
            Cell { position, key, live, owner, holds_node: is_node(var.ty), holds_round, round, salt }
        });
        let (guards, end) = (var.live.vars_read(), first + cells_of(&var.keys));
        match self.parts.last_mut().filter(|part| part.vars.iter().any(|var| guards.contains(var))) {
            Some(part) => {
                part.vars.push(id);
                part.cells.extend(cells);
                part.range.end = end;
            }
            None => {
                let (held, marks, rounds) = Default::default();
                self.parts.push(Part {
                    vars: vec![id],
                    cells: cells.collect(),
                    range: first..end,
                    held,
                    marks,
                    rounds,
                    listed: None,
                });
            }
        }
    }

    pub fn views(&self) -> usize {
        self.views.len()
    }

    /// Sets `seen` to a hash of `state` in each view, and then one of each pattern that a tuple after the first
    /// `known` makes: how its fields compare with those of another, and how many others compare so. Gives the
    /// greatest round in the state.
    pub fn look(&mut self, eval: &mut Evaluator, state: &Snapshot, known: usize, seen: &mut Vec<u64>) -> u32 {
        self.parts.iter_mut().for_each(|part| part.mark_tuples(eval, state));
        for part in self.parts.iter_mut().filter(|part| part.held != state.cells[part.range.clone()]) {
            state.cells[part.range.clone()].clone_into(&mut part.held);
            part.marks = Marks::default();
            part.rounds.clear();
            eval.steps += part.cells.len() as u64;
            for cell in &part.cells {
                if let Some(live) = cell.live {
                    eval.set_all(&cell.key);
                    if !eval.holds(&self.lives[live], state) {
                        continue;
                    }
                }
                let value = usize::from(state.cells[cell.position]);
                let value = if cell.holds_node { usize::from(value == cell.owner) } else { value };
                match (cell.round, &mut part.marks[cell.owner]) {
                    _ if cell.holds_round => part.rounds.push((cell.owner, cell.salt, value as u8)),
                    (Some(_), _) if value == 0 => {}
                    (Some(round), _) => part.rounds.push((cell.owner, mix(cell.salt, value as u64), round)),
                    (None, mark) => *mark = mark.wrapping_add(mix(cell.salt, value as u64)),
                }
            }
        }
        seen.clear();
        for view in &self.views {
            let (mut marks, rounds) =
                (Marks::default(), || view.iter().flat_map(|part| &self.parts[*part].rounds));
            let used = rounds().fold(1_u64, |used, (.., round)| used | 1 << (round % 64));
            for (owner, rest, round) in rounds() {
                let rank = (used & !(u64::MAX << (round % 64))).count_ones();
                marks[*owner] = marks[*owner].wrapping_add(mix(*rest, rank.into()));
                eval.steps += 1;
            }
            for part in view {
                marks
                    .iter_mut()
                    .zip(self.parts[*part].marks)
                    .for_each(|(sum, mark)| *sum = sum.wrapping_add(mark));
            }
            seen.push(
                marks[..ELEMENTS].iter().fold(marks[ELEMENTS], |sum, mark| sum.wrapping_add(mix(*mark, 1))),
            );
        }
        for (at, new) in state.tuples.iter().enumerate().skip(known) {
            let pattern = |old: &Address| {
                let tables = [new, old].map(|tuple| tuple & TABLE_MASK);
                let outcome = |([a, b], is_ordered): &([u32; 2], bool)| {
                    let (a, b) = (new >> a & KEY_MASK, old >> b & KEY_MASK);
                    u64::from(a != b) + u64::from(*is_ordered && a < b)
                };
                self.alike[&tables]
                    .iter()
                    .map(outcome)
                    .fold(mix(tables[0], tables[1]), |code, digit| code.wrapping_mul(3).wrapping_add(digit))
            };
            seen.extend(
                state.tuples[..=at]
                    .iter()
                    .map(pattern)
                    .sorted_unstable()
                    .dedup_with_count()
                    .map(|(count, code)| mix(code, count.min(3) as u64)),
            );
            eval.steps += 6 * at as u64;
        }
        eval.steps += 10 * seen.len() as u64;
        self.parts
            .iter()
            .flat_map(|part| &part.rounds)
            .map(|(.., round)| u32::from(*round))
            .max()
            .unwrap_or(0)
    }
}

impl Part {
    fn mark_tuples(&mut self, eval: &mut Evaluator, state: &Snapshot) {
        let Some(Listed { table, owner, round, hidden, held }) = &mut self.listed else { return };
        let tuples = || state.tuples.iter().filter(|tuple| **tuple & TABLE_MASK == *table);
        let sum = tuples().fold(0_u64, |sum, tuple| sum.wrapping_add(mix(*tuple, 1)));
        eval.steps += state.tuples.len() as u64 / 2;
        if std::mem::replace(held, sum) == sum {
            return;
        }
        self.marks = Marks::default();
        self.rounds.clear();
        for tuple in tuples() {
            let key = |shift: u32| (tuple >> shift & KEY_MASK) as u8;
            let (owner, rest) = (owner.map_or(ELEMENTS, |shift| key(shift).into()), mix(tuple & !*hidden, 2));
            match round {
                Some(shift) => self.rounds.push((owner, rest, key(*shift))),
                None => self.marks[owner] = self.marks[owner].wrapping_add(rest),
            }
        }
    }
}

/// Of the keys that name nodes, only those in the same place are compared: all pairs would make each state new.
fn alike(program: &Program) -> FxHashMap<[Address; 2], Vec<([u32; 2], bool)>> {
    let (model, finite) = (program.model, program.finite);
    let listed = model.state_vars().filter(|var| program.layout.is_listed(*var)).collect_vec();
    let compared = |(a, b): (&VarId, &VarId)| {
        let keys = |var: &VarId| finite[*var].keys.iter().map(|key| key.ty).enumerate().collect_vec();
        let (left, right) = (keys(a), keys(b));
        let rank = |keys: &[(usize, Ty)], (at, ty): (usize, Ty)| {
            keys[..at].iter().filter(|(_, other)| *other == ty).count()
        };
        let is_node = |ty: Ty| ty.sort().is_some_and(|sort| program.roles.nodes.contains(&sort));
        let is_shown = [a, b].iter().all(|var| !program.roles.is_scaffolding(model, **var));
        let pairs = left
            .iter()
            .filter(|_| is_shown)
            .cartesian_product(&right)
            .filter(|(x, y)| x.1 == y.1 && (!is_node(x.1) || rank(&left, **x) == rank(&right, **y)));
        let pairs = pairs.map(|((x, ty), (y, _))| {
            ([shift(*x), shift(*y)], ty.sort().is_none_or(|sort| program.roles.is_ordered(finite, sort)))
        });
        ([a, b].map(|var| program.layout.address(model, *var, &[])), pairs.collect())
    };
    listed.iter().cartesian_product(&listed).map(compared).collect()
}
