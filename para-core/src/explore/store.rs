//! The states seen so far, in the order in which they were found.

/// A position in a [`Store`].
pub type StateId = u32;

/// The parent of an initial state.
pub const NO_PARENT: StateId = StateId::MAX;

/// The table is split so that growing a part of it is brief, and needs little room.
const SHARD_BITS: u32 = 6;

/// An open-addressed table. An entry is half a hash above a state's id plus one, or 0 if free.
#[derive(Clone)]
struct Shard {
    entries: Vec<u64>,
    used: usize,
}

impl Shard {
    #[inline]
    fn home(&self, tag: u32) -> usize {
        tag as usize & (self.entries.len() - 1)
    }

    fn place(&mut self, entry: u64) {
        let mut at = self.home((entry >> 32) as u32);
        while self.entries[at] != 0 {
            at = (at + 1) & (self.entries.len() - 1);
        }
        self.entries[at] = entry;
    }
}

pub struct Store {
    width: usize,
    words: Vec<u64>,
    parents: Vec<StateId>,
    shards: Vec<Shard>,
    entries: usize,
    memory: usize,
    most_states: usize,
}

/// There is no room for another state.
#[derive(Clone, Copy, Debug)]
pub struct Full;

#[inline]
pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ b ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[inline]
pub fn hash(state: &[u64]) -> u64 {
    mix(state.iter().fold(0, |hash, word| mix(hash, *word)), 0)
}

impl Store {
    /// For states of `width` words, within `memory` bytes.
    pub fn new(width: usize, memory: usize, most_states: usize) -> Self {
        let shards = vec![Shard { entries: vec![0; 4], used: 0 }; 1 << SHARD_BITS];
        let most_states = most_states.min(NO_PARENT as usize);
        Store {
            width,
            words: Vec::new(),
            parents: Vec::new(),
            entries: 4 * shards.len(),
            shards,
            memory,
            most_states,
        }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    #[inline]
    pub fn state(&self, id: usize) -> &[u64] {
        &self.words[id * self.width..][..self.width]
    }

    /// The states from an initial one to `id`.
    pub fn path(&self, id: StateId) -> Vec<&[u64]> {
        let known = |id: StateId| (id != NO_PARENT).then_some(id as usize);
        let ids = std::iter::successors(known(id), |id| known(self.parents[*id]));
        let mut path: Vec<_> = ids.map(|id| self.state(id)).collect();
        path.reverse();
        path
    }

    #[inline]
    fn shard(hash: u64) -> usize {
        (hash >> (64 - SHARD_BITS)) as usize
    }

    /// Reads the entries at which these hashes are looked up, so that the cache misses overlap.
    pub fn warm(&self, hashes: impl Iterator<Item = u64>) {
        let entry = |hash| {
            let shard = &self.shards[Store::shard(hash)];
            shard.entries[shard.home(hash as u32)]
        };
        std::hint::black_box(hashes.fold(0, |all, hash| all ^ entry(hash)));
    }

    #[inline]
    pub fn contains(&self, hash: u64, state: &[u64]) -> bool {
        self.find(hash, state).is_some()
    }

    /// The bytes of its memory that are not in use.
    pub fn room(&self) -> usize {
        self.memory.saturating_sub(self.len() * (self.width * 8 + size_of::<StateId>()) + self.entries * 8)
    }

    #[inline]
    pub fn find(&self, hash: u64, state: &[u64]) -> Option<StateId> {
        let shard = &self.shards[Store::shard(hash)];
        let mut at = shard.home(hash as u32);
        loop {
            let entry = shard.entries[at];
            if entry == 0 {
                return None;
            }
            if (entry >> 32) as u32 == hash as u32 && self.state(entry as u32 as usize - 1).iter().eq(state) {
                return Some(entry as StateId - 1);
            }
            at = (at + 1) & (shard.entries.len() - 1);
        }
    }

    /// Adds `state` unless it is there.
    pub fn insert(&mut self, hash: u64, state: &[u64], parent: StateId) -> Result<(), Full> {
        if self.contains(hash, state) {
            return Ok(());
        }
        let count = self.len() + 1;
        let shard = &mut self.shards[Store::shard(hash)];
        let growth = if (shard.used + 1) * 4 > shard.entries.len() * 3 { shard.entries.len() } else { 0 };
        let bytes = count * (self.width * 8 + size_of::<StateId>()) + (self.entries + 2 * growth) * 8;
        if count > self.most_states
            || bytes > self.memory
            || self.words.try_reserve(self.width).and(self.parents.try_reserve(1)).is_err()
        {
            return Err(Full);
        }
        if growth > 0 {
            self.entries += growth;
            let old = std::mem::replace(&mut shard.entries, vec![0; 2 * growth]);
            old.into_iter().filter(|entry| *entry != 0).for_each(|entry| shard.place(entry));
        }
        shard.place(hash << 32 | count as u64);
        shard.used += 1;
        self.words.extend_from_slice(state);
        self.parents.push(parent);
        Ok(())
    }
}
