//! Naturals and std's collections: each method means in the IR what the real type does.

#![cfg(feature = "verify")]

/// A protocol with a rule for each method, and a seeded test of it. Both sides run on random walks and in random
/// states, and so do the prover's formulas unless the module is `unprovable`. Each rule must fire.
macro_rules! methods {
    ($module:ident $($unprovable:ident)?, $s:ident { $($field:ident: $ty:ty = $start:expr),* $(,)? }
        $($rule:ident($($arg:ident: $arg_ty:ty),*) $body:block)*) => {
        #[paraverify::protocol]
        #[allow(dead_code, unused_imports, clippy::all)]
        mod $module {
            use std::cmp::Ordering;
            use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

            #[sort]
            pub struct Node;

            #[derive(PartialOrd, Ord)]
            pub enum Item { Nop, Put(Node, bool) }

            #[state]
            pub struct State { $(pub $field: $ty),* }

            #[init]
            fn init() -> State { State { $($field: $start),* } }

            $(#[rule] fn $rule($s: &mut State, $($arg: $arg_ty),*) $body)*
        }

        #[test]
        fn $module() {
            let rules = [$(stringify!($rule)),*].len();
            let coverage = $module::Machine::assert_agrees_with_ir(4, 20 * rules);
            assert!(coverage.idle.is_empty(), "{coverage:?}");
            $module::protocol().assert_runs_as_read();
            if stringify!($($unprovable)?).is_empty() {
                crate::formulas::assert_follow_the_interpreter(&$module::protocol());
            }
        }
    };
}

#[path = "../language/formulas.rs"]
mod formulas;
mod iterators;
mod lemmas;
mod machine;
mod naturals;
mod refused;
mod sequences;
mod sharing;
mod tables;
