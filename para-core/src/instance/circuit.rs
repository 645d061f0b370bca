//! A hash-consed graph of and-gates and negations.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Limit};
use crate::tuning::{Work, work};

/// A node of a [`Circuit`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(u32);

impl Wire {
    pub const FALSE: Wire = Wire(0);
    pub const TRUE: Wire = Wire(1);

    pub fn new(node: usize, negated: bool) -> Wire {
        Wire((node as u32) << 1 | u32::from(negated))
    }

    pub fn constant(value: bool) -> Wire {
        Wire(value.into())
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Wire {
        Wire(self.0 ^ u32::from(negate))
    }
}

impl Not for Wire {
    type Output = Wire;
    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

/// New values for some leaves, by node.
pub type Updates = FxHashMap<usize, Wire>;

/// Node 0 is false, the leaves follow it, and every gate comes after its operands.
pub struct Circuit {
    gates: Vec<Option<[Wire; 2]>>,
    /// By node: how many gates read it, counted no further than two.
    readers: Vec<u8>,
    known: FxHashMap<[Wire; 2], Wire>,
    budget: Option<Budget>,
    steps: u32,
    /// Once a limit has passed, no gate is built any more, and every wire may be wrong.
    stop: Option<Limit>,
}

/// The steps between two looks at the limits.
const STRIDE: u32 = 4096;
/// With its place in the hash table, which may be half empty and being copied.
const BYTES_PER_GATE: usize = 48;

impl Circuit {
    pub fn new() -> Self {
        let known = FxHashMap::default();
        Circuit { gates: vec![None], readers: vec![0], known, budget: None, steps: 0, stop: None }
    }

    /// From now on, building is charged to `budget`, and wires count only once [`Circuit::check`] has passed.
    pub fn charge_to(&mut self, budget: &Budget) {
        self.budget = Some(budget.clone());
    }

    /// Counts a step of building, and says whether to go on. A quota never stops it, so that a circuit
    /// outlives the attempts that use it.
    pub fn step(&mut self) -> bool {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(STRIDE)
            && let (Some(budget), None) = (&self.budget, &self.stop)
        {
            budget.spend(Work::from(STRIDE) * work::GATE);
            self.stop = budget.is_over().and_then(|()| budget.hold(self.nodes() * BYTES_PER_GATE)).err();
        }
        self.stop.is_none()
    }

    pub fn check(&self) -> Result<(), Limit> {
        self.stop.clone().map_or(Ok(()), Err)
    }

    pub fn is_shared(&self, node: usize) -> bool {
        self.readers[node] > 1
    }

    pub fn nodes(&self) -> usize {
        self.gates.len()
    }

    pub fn leaf(&mut self) -> Wire {
        debug_assert!(self.known.is_empty(), "leaves come before gates");
        self.gates.push(None);
        self.readers.push(0);
        Wire::new(self.gates.len() - 1, false)
    }

    pub fn gate(&self, node: usize) -> Option<[Wire; 2]> {
        self.gates[node]
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        let (a, b) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        match a {
            Wire::FALSE => Wire::FALSE,
            Wire::TRUE => b,
            _ if a == b => a,
            _ if a == !b => Wire::FALSE,
            _ if !self.step() => Wire::FALSE,
            _ => *self.known.entry([a, b]).or_insert_with(|| {
                self.gates.push(Some([a, b]));
                self.readers.push(0);
                for operand in [a.node(), b.node()] {
                    self.readers[operand] = 2.min(self.readers[operand] + 1);
                }
                Wire::new(self.gates.len() - 1, false)
            }),
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        self.ite(a, !b, b)
    }

    pub fn ite(&mut self, test: Wire, then: Wire, otherwise: Wire) -> Wire {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Wire::TRUE, _) => self.or(test, otherwise),
            (_, Wire::TRUE) => self.or(!test, then),
            _ => {
                let (so, not) = (self.and(test, then), self.and(!test, otherwise));
                self.or(so, not)
            }
        }
    }

    /// A balanced tree, so that traversals stay shallow.
    pub fn all(&mut self, wires: &[Wire]) -> Wire {
        match wires {
            [] => Wire::TRUE,
            [only] => *only,
            _ => {
                let (left, right) = wires.split_at(wires.len() / 2);
                let (left, right) = (self.all(left), self.all(right));
                self.and(left, right)
            }
        }
    }

    pub fn any(&mut self, wires: &[Wire]) -> Wire {
        let negated: Vec<Wire> = wires.iter().map(|wire| !*wire).collect();
        !self.all(&negated)
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn cone(&self, roots: &[Wire]) -> Vec<usize> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack: Vec<usize> = roots.iter().map(|root| root.node()).collect();
        let mut nodes = Vec::new();
        while let Some(node) = stack.pop() {
            if node != 0 && seen.insert(node) {
                nodes.push(node);
                if let Some([a, b]) = self.gates[node] {
                    stack.push(a.node());
                    stack.push(b.node());
                }
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// `root`, whose cone is `cone`, with leaves replaced by their `updates`.
    pub fn compose(&mut self, root: Wire, cone: &[usize], updates: &Updates) -> Wire {
        let mut leaves = cone.iter().take_while(|node| self.gates[**node].is_none());
        if !leaves.any(|leaf| updates.contains_key(leaf)) {
            return root;
        }
        let mut new: Vec<Wire> = Vec::with_capacity(cone.len());
        let image = |new: &[Wire], wire: Wire| {
            new[cone.partition_point(|n| *n < wire.node())].negated_if(wire.is_negated())
        };
        for &node in cone {
            new.push(match self.gates[node] {
                Some([a, b]) => self.and(image(&new, a), image(&new, b)),
                None => updates.get(&node).copied().unwrap_or(Wire::new(node, false)),
            });
        }
        image(&new, root)
    }
}

/// Values for the leaves, and those of the gates that have been asked for.
#[derive(Clone, Debug)]
pub struct Valuation {
    values: Vec<Option<bool>>,
}

impl Valuation {
    /// `leaves` gives the value of node 1, node 2 and so on.
    pub fn new(leaves: impl IntoIterator<Item = bool>) -> Self {
        Valuation { values: [false].into_iter().chain(leaves).map(Some).collect() }
    }

    pub fn leaf(&self, wire: Wire) -> bool {
        (self.values.get(wire.node()) == Some(&Some(true))) != wire.is_negated()
    }

    pub fn value(&mut self, circuit: &Circuit, wire: Wire) -> bool {
        if self.values.len() < circuit.nodes() {
            self.values.resize(circuit.nodes(), None);
        }
        let value = match (self.values[wire.node()], circuit.gate(wire.node())) {
            (Some(value), _) => value,
            (None, Some([a, b])) => self.value(circuit, a) && self.value(circuit, b),
            (None, None) => false,
        };
        self.values[wire.node()] = Some(value);
        value != wire.is_negated()
    }
}
