//! `Vec`, `VecDeque`, arrays and slices.

macro_rules! growing {
    ($module:ident, $kind:ident, $s:ident { $($more:tt)* }) => {
        methods! { $module, $s {
                v: $kind<Item> = $kind::new(),
                w: $kind<Item> = $kind::with_capacity(4),
                item: Option<Item> = None,
                flag: bool = false,
                n: usize = 0,
            }
            assign(v: $kind<Item>, w: $kind<Item>) { ($s.v, $s.w) = (v, w); }
            from(a: Item, b: Item) { $s.v = $kind::from([a, b]); }
            clone() { $s.w = $s.v.clone(); }
            take() { $s.w = std::mem::take(&mut $s.v); }
            equal() { $s.flag = $s.v == $s.w; }
            equal_to_an_array(a: Item) { $s.flag = $s.v != [a]; }
            len() { $s.n = $s.v.len(); }
            is_empty() { $s.flag = $s.v.is_empty(); }
            contains(x: Item) { $s.flag = $s.v.contains(&x); }
            get(i: usize) { $s.item = $s.v.get(i).copied(); }
            get_mut(i: usize, x: Item) { if let Some(own) = $s.v.get_mut(i) { *own = x; } }
            index(i: usize) { $s.item = Some($s.v[i]); }
            index_mut(i: usize, x: Item) { $s.v[i] = x; }
            truncate(n: usize) { $s.v.truncate(n); }
            clear() { $s.w.clear(); }
            insert(i: usize, x: Item) { $s.v.insert(i, x); }
            swap(i: usize, j: usize) { $s.v.swap(i, j); }
            split_off(i: usize) { $s.w = $s.v.split_off(i); }
            append() { $s.v.append(&mut $s.w); }
            resize(n: usize, x: Item) { $s.v.resize(n, x); }
            extend() { $s.v.extend($s.w.iter().cloned()); }
            extend_with_an_option() { $s.v.extend([Item::Nop]); }
            drain(i: usize, j: usize) { $s.w = $s.v.drain(i..j).collect(); }
            drain_and_drop(n: usize) { $s.v.drain(..n); }
            iter_mut() { for x in $s.v.iter_mut() { *x = Item::Nop; } }
            into_iter() { $s.w = $s.v.clone().into_iter().rev().collect(); }
            $($more)*
        }
    };
}

growing!(vec, Vec, s {
    push(x: Item) { s.v.push(x); }
    pop() { s.item = s.v.pop(); }
    remove(i: usize) { s.item = Some(s.v.remove(i)); }
    swap_remove(i: usize) { s.item = Some(s.v.swap_remove(i)); }
    extend_from_slice(i: usize) { s.v.extend_from_slice(&s.w[i..]); }
    listed(a: Item, b: Item) { s.v = vec![a, b, a]; }
    repeated(x: Item, n: usize) { s.w = vec![x; n]; }
});

growing!(deque, VecDeque, s {
    push_back(x: Item) { s.v.push_back(x); }
    push_front(x: Item) { s.v.push_front(x); }
    pop_back() { s.item = s.v.pop_back(); }
    pop_front() { s.item = s.v.pop_front(); }
    front() { s.item = s.v.front().copied(); }
    back() { s.item = s.v.back().cloned(); }
    front_mut(x: Item) { if let Some(own) = s.v.front_mut() { *own = x; } }
    back_mut(x: Item) { *s.v.back_mut().unwrap() = x; }
    remove(i: usize) { s.item = s.v.remove(i); }
    range(i: usize, j: usize) { s.w = s.v.range(i..j).copied().collect(); }
});

methods! { slices, s {
        v: Vec<bool> = Vec::new(),
        w: Vec<bool> = Vec::default(),
        item: Option<bool> = None,
        flag: bool = false,
    }
    assign(v: Vec<bool>, w: Vec<bool>) { (s.v, s.w) = (v, w); }
    first() { s.item = s.v.first().copied(); }
    last() { s.item = s.v.last().copied(); }
    first_mut() { if let Some(x) = s.v.first_mut() { *x = !*x; } }
    last_mut() { if let Some(x) = s.v.last_mut() { *x = !*x; } }
    starts_with() { s.flag = s.v.starts_with(&s.w); }
    ends_with() { s.flag = s.v.ends_with(&s.w); }
    prefixes(n: usize) { s.flag = s.v[..n] == s.w[..n]; }
    to_vec(i: usize, j: usize) { s.w = s.v[i..j].to_vec(); }
    inclusive(i: usize, j: usize) { s.w = s.v[i..=j].to_vec(); }
    get_a_range(i: usize, j: usize) { s.flag = s.v.get(i..j).is_some_and(|part| part.contains(&true)); }
    fill(n: usize, x: bool) { s.v[..n].fill(x); }
    reverse() { s.v.reverse(); }
    write_through(i: usize, j: usize) { s.v[i..][j] = true; }
    windows(n: usize) { s.flag = s.v.windows(n).all(|run| run[0]); }
    patterns() {
        s.item = match s.v.as_slice() {
            [] => None,
            [only] => Some(*only),
            [first, rest @ .., last] => Some(*first != *last && rest.is_empty()),
        };
    }
}

methods! { arrays, s {
        a: [u8; 3] = [0; 3],
        grid: [[bool; 2]; 2] = [[false, true], [true, false]],
        seen: BTreeSet<[bool; 2]> = BTreeSet::new(),
        v: Vec<bool> = Vec::new(),
        item: Option<u8> = None,
        flag: bool = false,
    }
    assign(a: [u8; 3], v: Vec<bool>) { (s.a, s.v) = (a, v); }
    index(i: usize) { s.a[i] += 1; }
    ring(i: usize) { s.item = Some(s.a[i % 3]); }
    nested(i: usize, j: bool) { s.grid[i][j as usize] = !s.grid[0][1]; }
    get(i: usize) { s.item = s.a.get(i).copied(); }
    swap(i: usize) { s.a.swap(0, i); }
    reverse() { s.a.reverse(); }
    fill(x: u8) { s.a.fill(x); }
    max() { s.item = s.a.iter().copied().max(); }
    by_value() { for row in s.grid { s.flag ^= row[0]; } }
    as_a_key() { s.flag = s.seen.insert(s.grid[0]); }

    default_beside_a_vec(row: Option<[bool; 2]>) { s.flag = s.v == row.unwrap_or_default(); }
}

methods! { nested, s {
        inbox: Map<Node, VecDeque<Vec<bool>>> = Map::filled(VecDeque::new()),
        sets: Vec<BTreeSet<Node>> = Vec::new(),
        last: Option<Vec<bool>> = None,
    }
    send(n: Node, entries: Vec<bool>) { s.inbox[n].push_back(entries); }
    grow(n: Node, i: usize) { s.inbox[n][i].push(true); }
    receive(n: Node) { s.last = s.inbox[n].pop_front(); }
    forward(a: Node, b: Node) { if let Some(m) = s.inbox[a].pop_front() { s.inbox[b].push_back(m); } }
    broadcast() { for n in Node::all() { s.inbox[n].push_back(vec![false]); } }
    open(n: Node) { s.sets.push(BTreeSet::from([n])); }
    join(n: Node) { if let Some(set) = s.sets.last_mut() { set.insert(n); } }
    close() { s.sets.pop(); }
}

methods! { compacting, s {
        v: Vec<bool> = Vec::new(),
        q: VecDeque<bool> = VecDeque::new(),
        at: Vec<usize> = Vec::new(),
    }
    assign(v: Vec<bool>, q: VecDeque<bool>) { (s.v, s.q, s.at) = (v, q, (0..2).collect()); }
    retain() { s.at.retain(|i| s.v[*i]); }
    filter() { s.q = s.q.iter().copied().filter(|x| *x).collect(); }
    push_each() { for x in s.q.drain(..) { s.v.push(!x); } }
    push_some() { for i in 0..s.v.len() { if s.q[i] { s.at.push(i); } } }
}

// Each of these needs a loop whose iterations depend on those before.
methods! { looping unprovable, s {
        v: Vec<Item> = Vec::new(),
        q: VecDeque<Item> = VecDeque::new(),
        numbers: Vec<i8> = Vec::new(),
        at: Vec<usize> = Vec::new(),
        sum: u64 = 0,
    }
    assign(v: Vec<Item>, q: VecDeque<Item>) { (s.v, s.q, s.at) = (v, q, Vec::new()); }
    chain() { s.v = s.v.iter().chain(&s.q).cloned().collect(); }
    from_a_sort() { s.v.extend(Node::all().map(|n| Item::Put(n, true))); }
    push_the_length() { for _ in &s.v { s.at.push(s.at.len()); } }
    push_what_is_new() { for x in &s.q { if !s.v.contains(x) { s.v.push(*x); } } }
    push_until() { for x in &s.q { s.v.push(if *x == Item::Nop { break } else { *x }); } }
    below_zero(from: Int<-2, 1>) { s.numbers = (from.get() as i8..1).collect(); }
    running_sum() { for (i, x) in s.v.iter().enumerate().rev() { if *x == Item::Nop { s.sum = 2 * s.sum % 5 + i as u64; } } }
}

#[paraverify::protocol]
mod lent {
    pub struct Entry {
        pub term: u64,
    }

    #[state]
    pub struct State {
        pub log: Vec<Entry>,
        pub term: u64,
    }

    /// Indices count from 1, as in Raft.
    fn entry(log: &[Entry], index: usize) -> Option<&Entry> {
        log.get(index.checked_sub(1)?)
    }

    #[init]
    fn init() -> State {
        State { log: Vec::new(), term: 0 }
    }

    #[rule]
    fn append(s: &mut State, term: u64) {
        s.log.push(Entry { term });
    }

    #[rule]
    fn look(s: &mut State, index: usize) {
        s.term = entry(&s.log, index).map_or(0, |entry| entry.term);
    }
}

#[test]
fn a_shared_reference_leaves_an_early_return() {
    assert!(lent::Machine::assert_agrees_with_ir(8, 20).idle.is_empty());
    lent::protocol().assert_runs_as_read();
}
