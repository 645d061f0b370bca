//! What only types show to have no meaning in a proof is an error at its line, which says what to write.

macro_rules! refused {
    ($name:ident, $cause:literal, |$s:ident| $body:expr) => {
        #[paraverify::protocol]
        #[allow(dead_code, clippy::all)]
        mod $name {
            use std::collections::{BTreeSet, HashSet};

            const NEVER: u64 = u64::MAX;

            #[sort]
            pub struct Node;

            #[state]
            pub struct State {
                pub n: u64,
                pub small: i8,
                pub log: Vec<u64>,
                pub hashed: HashSet<u64>,
                pub nodes: BTreeSet<Node>,
            }

            #[init]
            fn init() -> State {
                State { n: 0, small: 0, log: Vec::new(), hashed: HashSet::new(), nodes: BTreeSet::new() }
            }

            #[rule]
            fn step($s: &mut State) {
                $body;
            }
        }

        #[test]
        fn $name() {
            let error = $name::protocol().verify().unwrap_err().to_string();
            assert!(
                error.starts_with(&format!("{}:{}:", file!(), line!())) && error.contains($cause),
                "{error}"
            );
        }
    };
}

refused!(a_sentinel, "use an `Option`", |s| s.n = NEVER);
refused!(a_complement, "have no top", |s| s.n = !s.n);
refused!(a_negative_number, "keep the number unsigned", |s| s.n = s.small as u64);
refused!(a_cast_to_32_bits, "keep it a `u64`", |s| s.small = (s.n as u32 > 0) as i8);
refused!(all_naturals, "write `forall`", |s| s.n = u64::all().count() as u64);
refused!(the_order_of_a_hash_set, "use a `BTreeSet`", |s| s.log.extend(s.hashed.iter().copied()));
refused!(the_order_of_a_sort, "has no order", |s| s.n = s.nodes.iter().max().is_some() as u64);
refused!(a_position_after_a_filter, "put this adapter first", |s| s.log.iter().filter(|_| true).nth(1));
refused!(a_position_below_zero, "unsigned range", |s| (s.small..1).skip(s.log.len()).next());
refused!(a_fault_that_may_be_skipped, "put it after", |s| s.log.iter().map(|x| x - 1).skip(1).next());
refused!(a_fault_that_may_be_unseen, "cannot fault", |s| (0..2).take_while(|i| s.log[*i] > 0).next());
refused!(a_write_in_a_search, "write a `for` loop", |s| s.log.iter_mut().any(|x| std::mem::take(x) > 0));
refused!(a_vec_as_a_key, "keep such values in a `Vec`", |s| BTreeSet::from([s.log.clone()]).clear());
refused!(a_slice_among_arrays, "give an array", |s| BTreeSet::from([[s.n]]).contains(&s.log[..]));
