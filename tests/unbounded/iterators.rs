//! Adapters and consumers, with the items that each natively gets to see.

methods! { over_sequences, s {
        v: Vec<u8> = Vec::new(),
        w: Vec<u8> = Vec::new(),
        holes: Vec<Option<u8>> = Vec::new(),
        item: Option<u8> = None,
        at: Option<usize> = None,
        flag: bool = false,
        n: usize = 0,
    }
    assign(v: Vec<u8>, w: Vec<u8>, holes: Vec<Option<u8>>) { (s.v, s.w, s.holes) = (v, w, holes); }
    any() { s.flag = s.v.iter().any(|x| *x > 100); }
    all() { s.flag = s.v.iter().all(|&x| x > 1); }
    count() { s.n = s.v.iter().filter(|x| **x > 100).count(); }
    map() { s.w = s.v.iter().map(|x| x + 1).collect(); }
    map_a_range(n: u8) { s.w = (1..n % 4).collect(); }
    filter_map() { s.n = s.holes.iter().filter_map(|x| *x).count(); }
    flatten() { s.item = s.holes.iter().flatten().copied().max(); }
    flat_map() { s.flag = s.holes.iter().flat_map(|x| x.iter()).any(|x| *x == 0); }
    enumerate() { s.flag = s.v.iter().enumerate().all(|(i, x)| s.w.get(i) == Some(x)); }
    skip(n: usize) { s.w = s.v.iter().skip(n).copied().collect(); }
    take(n: usize) { s.w = s.v.iter().rev().take(n).copied().collect(); }
    zip() { s.flag = s.v.iter().zip(&s.w).all(|(a, b)| a <= b); }
    chain() { s.item = s.v.iter().chain(&s.w).find(|x| **x > 100).copied(); }
    take_while() { s.n = s.v.iter().zip(s.w.iter()).take_while(|(a, b)| a <= b).count(); }
    skip_while() { s.w = s.v.iter().rev().copied().skip_while(|x| *x > 100).collect(); }
    next() { s.item = s.v.iter().next().copied(); }
    next_back() { s.item = s.v.iter().copied().next_back(); }
    nth(n: usize) { s.item = s.v.iter().nth(n).copied(); }
    last() { s.item = s.v.iter().copied().filter(|x| *x < 100).last(); }
    find_map() { s.item = s.holes.iter().find_map(|x| *x); }
    rfind() { s.item = s.v.iter().rfind(|x| **x > 100).copied(); }
    position() { s.at = s.v.iter().position(|x| *x > 100); }
    position_from_the_back() { s.at = s.v.iter().rev().position(|x| *x > 100); }
    rposition() { s.at = s.v.iter().rposition(|x| *x > 100); }
    the_last_greatest_wins() { s.at = (0..s.v.len()).max_by_key(|i| s.v[*i] / 128); }
    the_first_least_wins() { s.at = s.v.iter().enumerate().min_by_key(|(_, x)| **x / 128).map(|(i, _)| i); }
    for_each() { s.v.iter_mut().for_each(|x| *x /= 2); }
}

methods! { laziness, s {
        v: Vec<u8> = Vec::new(),
        w: Vec<u8> = Vec::new(),
        set: BTreeSet<usize> = BTreeSet::new(),
        item: Option<u8> = None,
        flag: bool = false,
        n: usize = 0,
    }
    assign(v: Vec<u8>, w: Vec<u8>, set: BTreeSet<usize>) { (s.v, s.w, s.set) = (v, w, set); }
    any_stops() { s.flag = (0..s.v.len()).any(|i| s.w[i] > 100); }
    all_stops_from_the_back() { s.flag = s.v.iter().rev().all(|x| 200 / *x > 1); }
    find_stops() { s.item = s.v.iter().map(|x| x - 1).find(|x| *x > 100); }
    next_stops() { s.item = s.v.iter().chain(&s.w).map(|x| x + 1).next(); }
    count_does_not() { s.n = s.v.iter().map(|x| x - 1).count(); }
    last_does_not() { s.item = s.v.iter().map(|x| x - 1).last(); }
    max_does_not() { s.item = s.v.iter().map(|x| x + 1).max(); }
    a_set_is_searched_to_its_end() { s.flag = s.set.iter().any(|i| s.v[*i] > 100); }
    a_loop_breaks() { for x in &s.v { if *x > 100 { s.item = Some(*x + 1); break; } } }
}

methods! { over_sorts, s {
        level: Map<Node, u64> = Map::filled(0),
        up: Set<Node> = Set::new(),
        best: Option<Node> = None,
        top: Option<u64> = None,
        n: usize = 0,
    }
    assign(level: Map<Node, u64>, up: Set<Node>) { (s.level, s.up) = (level, up); }
    size() { s.n = Node::all().count(); }
    count() { s.n = s.level.values().filter(|x| **x > 1).count(); }
    count_pairs() { s.n = <(Node, Node)>::all().filter(|(a, b)| s.level[*a] < s.level[*b]).count(); }
    count_in_a_loop() { s.n = 0; for n in Node::all() { if s.up.contains(n) { s.n += 2; } } }
    max() { s.top = s.up.iter().map(|n| s.level[n]).max(); }
    min() { s.top = s.level.values().copied().min(); }
    max_by_key() { s.best = Node::all().max_by_key(|n| (s.up.contains(n), s.level[*n])); }
    min_by_key() { s.best = s.up.iter().min_by_key(|n| s.level[*n]); }
    find() { s.best = Node::all().find(|n| s.level[*n] > 1); }
    last() { s.best = s.up.iter().last(); }
}
