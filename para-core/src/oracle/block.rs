//! Many bits at once, and circuits that run on them.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use rand::RngCore;

use crate::instance::{Circuit, Valuation, Wire};

pub const LANES: usize = 512;

/// One bit for each of [`LANES`] walks, or of as many members of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub struct Block([u64; 8]);

// Written out, since a loop is many times slower in the debug builds that `cargo test` makes. With
// optimization these become vector instructions.
macro_rules! lanewise {
    ($($name:ident $method:ident $op:tt),*) => {$(
        impl $name for Block {
            type Output = Block;
            #[inline(always)]
            fn $method(self, other: Block) -> Block {
                let (Block([a, b, c, d, e, f, g, h]), Block([p, q, r, s, t, u, v, w])) = (self, other);
                Block([a $op p, b $op q, c $op r, d $op s, e $op t, f $op u, g $op v, h $op w])
            }
        }
    )*};
}

lanewise!(BitAnd bitand &, BitOr bitor |, BitXor bitxor ^);

impl Not for Block {
    type Output = Block;
    #[inline(always)]
    fn not(self) -> Block {
        self ^ Block::FULL
    }
}

impl Block {
    pub const EMPTY: Block = Block([0; 8]);
    pub const FULL: Block = Block([!0; 8]);

    #[inline(always)]
    pub fn splat(value: bool) -> Block {
        let word = (value as u64).wrapping_neg();
        Block([word, word, word, word, word, word, word, word])
    }

    /// The lanes below `count`.
    pub fn below(count: usize) -> Block {
        let word =
            |at: usize| 1_u64.checked_shl(count.saturating_sub(64 * at) as u32).unwrap_or(0).wrapping_sub(1);
        Block(std::array::from_fn(word))
    }

    pub fn from_fn(mut lane: impl FnMut(usize) -> bool) -> Block {
        let mut block = Block::EMPTY;
        (0..LANES).for_each(|at| block.set(at, lane(at)));
        block
    }

    /// Each lane is set with probability 2 to the minus `halvings`.
    pub fn random(rng: &mut impl RngCore, halvings: usize) -> Block {
        (0..halvings).fold(Block::FULL, |block, _| block & Block(std::array::from_fn(|_| rng.next_u64())))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        let Block([a, b, c, d, e, f, g, h]) = self;
        a | b | c | d | e | f | g | h == 0
    }

    #[inline(always)]
    pub fn negated_if(self, negate: bool) -> Block {
        self ^ Block::splat(negate)
    }

    /// The lanes of `then` where this is set, and those of `otherwise` elsewhere.
    #[inline(always)]
    pub fn select(self, then: Block, otherwise: Block) -> Block {
        otherwise ^ (self & (then ^ otherwise))
    }

    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn set(&mut self, lane: usize, value: bool) {
        self.0[lane / 64] = self.0[lane / 64] & !(1 << (lane % 64)) | u64::from(value) << (lane % 64);
    }

    pub fn count(self) -> u32 {
        let Block([a, b, c, d, e, f, g, h]) = self;
        (a.count_ones() + b.count_ones() + c.count_ones() + d.count_ones())
            + (e.count_ones() + f.count_ones() + g.count_ones() + h.count_ones())
    }

    pub fn first(&self) -> Option<usize> {
        let at = self.0.iter().position(|word| *word != 0)?;
        Some(64 * at + self.0[at].trailing_zeros() as usize)
    }

    /// The lane that is set and has `skipped` set ones before it.
    pub fn nth(&self, mut skipped: u32) -> usize {
        let mut at = 0;
        while skipped >= self.0[at].count_ones() {
            skipped -= self.0[at].count_ones();
            at += 1;
        }
        64 * at + (0..skipped).fold(self.0[at], |word, _| word & (word - 1)).trailing_zeros() as usize
    }

    /// Gives the first lane of each pair the value of the second.
    pub fn copy_lanes(&mut self, pairs: &[(usize, usize)]) {
        let (old, mut at) = (self.0, 0);
        while at < pairs.len() {
            let (to, from) = (pairs[at].0 % LANES, pairs[at].1 % LANES);
            self.0[to / 64] ^= ((old[from / 64] >> (from % 64) ^ old[to / 64] >> (to % 64)) & 1) << (to % 64);
            at += 1;
        }
    }

    pub fn lanes(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || self.first().inspect(|lane| self.set(*lane, false)))
    }
}

/// A block for node 0 and for each leaf: one state in each lane.
pub type Row = Vec<Block>;

pub fn lane_of(row: &[Block], lane: usize) -> Valuation {
    Valuation::new(row[1..].iter().map(|block| block.get(lane)))
}

/// The cone of some wires, renumbered to run in a small buffer.
pub struct Program {
    leaves: Vec<usize>,
    gates: Vec<[Wire; 2]>,
    outputs: Vec<Wire>,
}

impl Program {
    pub fn new(circuit: &Circuit, roots: &[Wire]) -> Self {
        let cone = circuit.cone(roots);
        let local =
            |wire: Wire| Wire::new(cone.partition_point(|node| *node <= wire.node()), wire.is_negated());
        Program {
            leaves: cone.iter().copied().take_while(|node| circuit.gate(*node).is_none()).collect(),
            gates: cone.iter().filter_map(|node| circuit.gate(*node)).map(|gate| gate.map(local)).collect(),
            outputs: roots.iter().map(|root| local(*root)).collect(),
        }
    }

    /// About how many operations on blocks a run takes.
    pub fn size(&self) -> usize {
        self.leaves.len() + self.gates.len() + 2 * self.outputs.len() + 6
    }

    pub fn run(&self, row: &[Block], buffer: &mut Vec<Block>) {
        let nodes = 1 + self.leaves.len() + self.gates.len();
        if buffer.len() < nodes {
            buffer.resize(nodes, Block::EMPTY);
        }
        let buffer = &mut buffer[..];
        let mut at = 1;
        for leaf in &self.leaves {
            buffer[at] = row[*leaf];
            at += 1;
        }
        for [a, b] in &self.gates {
            buffer[at] = read(buffer, *a) & read(buffer, *b);
            at += 1;
        }
    }

    /// The value of a root in the last `run` on `buffer`.
    #[inline(always)]
    pub fn output(&self, root: usize, buffer: &[Block]) -> Block {
        read(buffer, self.outputs[root])
    }

    /// The value of the first root.
    pub fn eval(&self, row: &[Block], buffer: &mut Vec<Block>) -> Block {
        self.run(row, buffer);
        self.output(0, buffer)
    }
}

#[inline(always)]
pub fn read(row: &[Block], wire: Wire) -> Block {
    row[wire.node()].negated_if(wire.is_negated())
}
