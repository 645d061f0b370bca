//! Sets and maps, with keys of each kind.

macro_rules! sets {
    ($module:ident, $kind:ident<$key:ty>, $s:ident { $($more:tt)* }) => {
        methods! { $module, $s {
                a: $kind<$key> = $kind::new(),
                b: $kind<$key> = $kind::default(),
                key: Option<$key> = None,
                flag: bool = false,
                n: usize = 0,
            }
            assign(a: $kind<$key>, b: $kind<$key>) { ($s.a, $s.b) = (a, b); }
            from(x: $key, y: $key) { $s.a = $kind::from([x, y]); }
            contains(x: $key) { $s.flag = $s.a.contains(&x); }
            clear() { $s.b.clear(); }
            len() { $s.n = $s.a.len(); }
            is_empty() { $s.flag = $s.a.is_empty(); }
            equal() { $s.flag = $s.a == $s.b; }
            is_subset() { $s.flag = $s.a.is_subset(&$s.b); }
            is_superset() { $s.flag = $s.a.is_superset(&$s.b); }
            is_disjoint() { $s.flag = $s.a.is_disjoint(&$s.b); }
            retain() { $s.a.retain(|x| $s.b.contains(x)); }
            extend() { $s.a.extend(&$s.b); }
            extend_with_an_option() { $s.a.extend($s.key); }
            $($more)*
        }
    };
}

macro_rules! std_sets {
    ($module:ident, $kind:ident<$key:ty>, $s:ident { $($more:tt)* }) => {
        sets!($module, $kind<$key>, $s {
            insert(x: $key) { $s.flag = $s.a.insert(x); }
            remove(x: $key) { $s.flag = $s.a.remove(&x); }
            union() { $s.a = $s.a.union(&$s.b).copied().collect(); }
            intersection() { $s.n = $s.a.intersection(&$s.b).count(); }
            difference() { $s.a = $s.a.difference(&$s.b).cloned().collect(); }
            symmetric_difference() { $s.b = $s.a.symmetric_difference(&$s.b).copied().collect(); }
            into_iter() { $s.b = $s.a.clone().into_iter().collect(); }
            next() { $s.key = $s.a.iter().next().copied(); }
            $($more)*
        });
    };
}

sets!(own_set, Set<Item>, s {
    insert(x: Item) { s.a.insert(x); }
    remove(x: Item) { s.a.remove(&x); }
    collect() { s.a = Node::all().map(|n| Item::Put(n, s.flag)).collect(); }
    intersection() { s.n = s.a.intersection(&s.b).len(); }
});

std_sets!(hash_set, HashSet<Node>, s {
    with_capacity() { s.a = HashSet::with_capacity(3); }
    drain() { for x in s.a.drain() { s.b.insert(x); } }
    drain_and_drop() { s.b.drain(); }
});

std_sets!(tree_set, BTreeSet<u64>, s {
    first() { s.key = s.a.first().copied(); }
    last() { s.key = s.a.last().copied(); }
    pop_first() { s.key = s.a.pop_first(); }
    pop_last() { s.key = s.a.pop_last(); }
    append() { s.a.append(&mut s.b); }
    split_off(x: u64) { s.b = s.a.split_off(&x); }
    range(x: u64, y: u64) { s.n = s.a.range(x..y).count(); }
    range_of_a_new_one(x: u64, y: u64) { s.n = BTreeSet::<u64>::new().range(x..=y).count(); }
    range_to(x: u64) { s.key = s.a.range(..=x).next_back().copied(); }
    rfind() { s.key = s.a.iter().rfind(|x| !s.b.contains(x)).copied(); }
});

macro_rules! maps {
    ($module:ident, $kind:ident<$key:ty>, $s:ident { $($more:tt)* }) => {
        methods! { $module, $s {
                a: $kind<$key, u8> = $kind::new(),
                b: $kind<$key, u8> = $kind::default(),
                keys: BTreeSet<$key> = BTreeSet::new(),
                key: Option<$key> = None,
                value: Option<u8> = None,
                flag: bool = false,
                n: usize = 0,
            }
            assign(a: $kind<$key, u8>, b: $kind<$key, u8>) { ($s.a, $s.b) = (a, b); }
            from(j: $key, k: $key) { $s.a = $kind::from([(j, 1), (k, 2)]); }
            insert(k: $key, x: u8) { $s.value = $s.a.insert(k, x); }
            remove(k: $key) { $s.value = $s.a.remove(&k); }
            contains_key(k: $key) { $s.flag = $s.a.contains_key(&k); }
            get(k: $key) { $s.value = $s.a.get(&k).copied(); }
            get_mut(k: $key) { if let Some(x) = $s.a.get_mut(&k) { *x += 1; } }
            index(k: $key) { $s.value = Some($s.a[&k]); }
            or_insert(k: $key) { *$s.a.entry(k).or_insert(7) -= 1; }
            or_insert_with(k: $key) { $s.value = Some(*$s.a.entry(k).or_insert_with(|| 3)); }
            or_default(k: $key) { *$s.a.entry(k).or_default() += 1; }
            and_modify(k: $key) { $s.a.entry(k).and_modify(|x| *x /= 2).or_insert(9); }
            clear() { $s.b.clear(); }
            len() { $s.n = $s.a.len(); }
            is_empty() { $s.flag = $s.a.is_empty(); }
            equal() { $s.flag = $s.a == $s.b; }
            retain(k: $key) { $s.a.retain(|own, x| *own != k && *x > 1); }
            keys() { $s.keys = $s.a.keys().copied().collect(); }
            into_keys() { $s.keys = $s.b.clone().into_keys().collect(); }
            values() { $s.value = $s.a.values().copied().min(); }
            into_values() { $s.value = $s.a.clone().into_values().max(); }
            values_mut() { $s.a.values_mut().for_each(|x| *x /= 2); }
            iter_mut() { for (k, x) in &mut $s.a { if $s.keys.contains(k) { *x = 0; } } }
            max_by_key() { $s.key = $s.a.iter().max_by_key(|(_, x)| **x / 128).map(|(k, _)| *k); }
            min_by_key() { $s.key = $s.a.iter().min_by_key(|(_, x)| **x / 128).map(|(k, _)| *k); }
            collect() { $s.b = $s.a.iter().map(|(k, x)| (*k, *x + 1)).collect(); }
            extend() { $s.a.extend($s.b.clone()); }
            $($more)*
        }
    };
}

maps!(hash_map, HashMap<Node>, s {
    with_capacity() { s.b = HashMap::with_capacity(3); }
    drain() { for (k, x) in s.a.drain() { s.b.insert(k, x); } }
});

maps!(tree_map, BTreeMap<u64>, s {
    first_key_value() { s.value = s.a.first_key_value().map(|(_, x)| *x); }
    last_key_value() { s.key = s.a.last_key_value().map(|(k, _)| *k); }
    pop_first() { s.key = s.a.pop_first().map(|pair| pair.0); }
    pop_last() { s.value = s.a.pop_last().map(|pair| pair.1); }
    append() { s.a.append(&mut s.b); }
    split_off(k: u64) { s.b = s.a.split_off(&k); }
    range(k: u64) { s.value = s.a.range(k..).next().map(|(_, x)| *x); }
});

methods! { natural_keys, s {
        slot: Map<u64, Option<Node>> = Map::filled(None),
        sent: Set<(Node, u64)> = Set::new(),
        acks: HashMap<u64, HashSet<Node>> = HashMap::new(),
        n: usize = 0,
    }
    write(k: u64, n: Node) { s.slot[k] = Some(n); }
    fill() { s.slot.fill(None); }
    send(k: u64) { if let Some(n) = s.slot[k] { s.sent.insert((n, k)); } }
    count(k: u64) { s.n = Node::all().filter(|n| s.sent.contains((*n, k))).count(); }
    ack(k: u64, n: Node) { s.acks.entry(k).or_default().insert(n); }
    acked(k: u64) { s.n = s.acks.get(&k).map_or(0, |all| all.len()); }
    forget(k: u64) { s.acks.retain(|own, _| *own > k); }
}
