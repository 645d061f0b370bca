//! How a state is kept. The layout is the same at all sizes, so one piece of code serves states of any.

use crate::ir::{Expr, Local, Model, Node, Stmt, Ty, Value, VarId, VarKind};
use crate::transition::System;

/// The most elements of a sort.
pub const ELEMENTS: usize = 7;
/// The greatest natural that has cells of its own. Those above it share one.
pub const TOP: Value = 7;
/// The most sorts.
pub const SORTS: usize = 8;

/// The bits of one key in a tuple.
const KEY_BITS: usize = 4;
/// The keys that fit below the number of the table.
const KEYS: usize = 14;
/// From this many keys on, a set is a list of its tuples.
const LISTED_KEYS: usize = 3;
/// The most cells of all other tables.
const CELLS: usize = 1 << 13;

/// A tuple with the number of its table, or the position of a cell of the state.
pub type Address = u64;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub sizes: [u8; SORTS],
    /// No natural that is a key, or may be used as one, is greater.
    pub top: u8,
    pub cells: Vec<u8>,
    /// The members of the listed sets, the oldest first.
    pub tuples: Vec<Address>,
}

impl Clone for Snapshot {
    fn clone(&self) -> Self {
        Snapshot { cells: self.cells.clone(), tuples: self.tuples.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        (self.sizes, self.top) = (source.sizes, source.top);
        self.cells.clone_from(&source.cells);
        self.tuples.clone_from(&source.tuples);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// In `Snapshot::cells`, from this position on.
    State(usize),
    /// A temporary or an input, in the evaluator's scratch space.
    Scratch(usize),
    /// Its tuples have these bits.
    Listed(Address),
}

pub struct Layout {
    pub tables: Vec<Table>,
    pub cells: usize,
    pub scratch: usize,
}

/// The values of a key that have a cell.
pub fn span(ty: Ty) -> usize {
    match ty {
        Ty::Sort(_) => ELEMENTS,
        Ty::Nat => TOP as usize + 2,
        Ty::Bool | Ty::Enum(..) | Ty::Int(..) => ty.fixed_values().map_or(0, |values| values.end as usize),
    }
}

pub fn cells_of(keys: &[Local]) -> usize {
    keys.iter().fold(1, |cells, key| cells.saturating_mul(span(key.ty)))
}

/// Where the key at `position` stands in a tuple.
pub fn shift(position: usize) -> u32 {
    (KEY_BITS * position) as u32
}

pub const KEY_MASK: Address = (1 << KEY_BITS) - 1;
pub const TABLE_MASK: Address = !0 << (KEY_BITS * KEYS);

/// Whether some rule takes a tuple of `var` for its arguments, and none writes more than one at a time.
fn is_mail(model: &Model, system: &System, var: VarId) -> bool {
    let (mut is_taken, mut is_filled) = (false, false);
    for (rule, step) in model.rules.iter().zip(&system.rules) {
        let is_param = |part: &Expr| rule.params.iter().any(|param| *part == (*param).into());
        step.guard.visit(&mut |part| {
            is_taken |= matches!(part.node(), Node::Read(own, key) if *own == var && key.iter().all(is_param))
        });
        Stmt::visit(&rule.body, &mut |stmt| {
            is_filled |= matches!(stmt, Stmt::Fill { var: own, .. } if *own == var)
        });
    }
    is_taken && !is_filled
}

impl Layout {
    /// `None` if the model has numbers or tables that are too wide.
    pub fn new(model: &Model, system: &System) -> Option<Layout> {
        let mut layout = Layout { tables: Vec::new(), cells: 0, scratch: 0 };
        let is_within =
            |ty: Ty, end: Value| ty.fixed_values().is_none_or(|own| own.start >= 0 && own.end <= end);
        let mut listed = 0;
        for (var, id) in model.vars.iter().zip((0..).map(VarId)) {
            let is_state = var.kind == VarKind::State;
            if !var.keys.iter().all(|key| is_within(key.ty, 1 << KEY_BITS))
                || (is_state && !is_within(var.ty, 256))
            {
                return None;
            }
            let starts_empty = || {
                system.inits.iter().all(|init| init.updates.get(&id).is_some_and(|value| value.is_false()))
            };
            let is_wide = var.keys.len() >= LISTED_KEYS || (var.keys.len() > 1 && is_mail(model, system, id));
            if is_state && is_wide && var.keys.len() <= KEYS && starts_empty() {
                listed += 1;
                layout.tables.push(Table::Listed(listed << (KEY_BITS * KEYS)));
                continue;
            }
            let used = if is_state { &mut layout.cells } else { &mut layout.scratch };
            layout.tables.push(if is_state { Table::State(*used) } else { Table::Scratch(*used) });
            *used = used.saturating_add(cells_of(&var.keys));
        }
        let fits = layout.cells <= CELLS && layout.scratch <= 8 * CELLS && listed <= 255;
        (fits && model.sorts.len() <= SORTS).then_some(layout)
    }

    pub fn is_listed(&self, var: VarId) -> bool {
        matches!(self.tables[var.0], Table::Listed(_))
    }

    /// The state of these sizes in which every cell is 0.
    pub fn blank(&self, sizes: &[usize]) -> Snapshot {
        let sizes = std::array::from_fn(|sort| sizes.get(sort).map_or(0, |size| *size as u8));
        Snapshot { sizes, top: 0, cells: vec![0; self.cells], tuples: Vec::new() }
    }

    /// A tuple of a listed table, or else a position in the state or in the scratch space.
    pub fn address(&self, model: &Model, var: VarId, key: &[Value]) -> Address {
        match self.tables[var.0] {
            Table::Listed(table) => key
                .iter()
                .enumerate()
                .fold(table, |tuple, (at, part)| tuple | (*part as Address) << shift(at)),
            Table::State(first) | Table::Scratch(first) => {
                let position = |at: usize, (own, part): (&Local, &Value)| {
                    at * span(own.ty) + (*part as usize).min(span(own.ty) - 1)
                };
                (first + model[var].keys.iter().zip(key).fold(0, position)) as Address
            }
        }
    }

    /// Gives a cell of the state a value.
    pub fn set(&self, model: &Model, state: &mut Snapshot, var: VarId, key: &[Value], value: Value) {
        let address = self.address(model, var, key);
        match self.is_listed(var) {
            true => state.set_tuple(address, value != 0),
            false => state.cells[address as usize] = value as u8,
        }
    }
}

impl Snapshot {
    pub fn set_tuple(&mut self, tuple: Address, is_member: bool) {
        match self.tuples.iter().position(|other| *other == tuple) {
            None if is_member => self.tuples.push(tuple),
            Some(at) if !is_member => drop(self.tuples.remove(at)),
            _ => {}
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Snapshot>() + self.cells.len() + size_of_val(&self.tuples[..])
    }
}
