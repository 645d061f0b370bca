//! A hash-consed graph of and-gates and negations.

use std::ops::Not;

use rustc_hash::FxHashMap;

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
    known: FxHashMap<[Wire; 2], Wire>,
}

impl Circuit {
    pub fn new() -> Self {
        Circuit { gates: vec![None], known: FxHashMap::default() }
    }

    pub fn nodes(&self) -> usize {
        self.gates.len()
    }

    pub fn leaf(&mut self) -> Wire {
        debug_assert!(self.known.is_empty(), "leaves come before gates");
        self.gates.push(None);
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
            _ => *self.known.entry([a, b]).or_insert_with(|| {
                self.gates.push(Some([a, b]));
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
