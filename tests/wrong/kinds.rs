//! More of each kind. The front end refuses these with their cause, or makes both sides mean the same.

use std::cmp::Ordering;
use std::ops::{Deref, Index};

use paraverify::prelude::*;

mod library {
    use paraverify::Finite;

    #[derive(Clone, Copy, Debug, PartialEq, Finite)]
    pub struct Inner {
        pub on: bool,
    }

    #[derive(Clone, Copy, Debug, PartialEq, Finite)]
    pub struct Outer {
        on: bool,
        pub inner: Inner,
    }

    impl std::ops::Deref for Outer {
        type Target = Inner;
        fn deref(&self) -> &Inner {
            &self.inner
        }
    }
}

/// Its `==` goes wrong on one pair, which no test of it meets.
#[derive(Clone, Copy, Debug, Finite)]
pub struct Rare(pub u16);

impl PartialEq for Rare {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 || (self.0, other.0) == (31_337, 4711)
    }
}

/// Its `==` forgets a field of a late variant.
#[derive(Clone, Copy, Debug, Finite)]
pub enum Wide {
    Bulk(u32, u32),
    Last(u16, Option<bool>),
}

impl PartialEq for Wide {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Wide::Bulk(a, b), Wide::Bulk(c, d)) => (a, b) == (c, d),
            (Wide::Last(a, b), Wide::Last(c, d)) => (a, b.is_some()) == (c, d.is_some()),
            _ => false,
        }
    }
}

#[derive(Debug, PartialEq, Finite)]
pub struct Forgetful(pub u32, pub bool);

impl Clone for Forgetful {
    fn clone(&self) -> Self {
        Forgetful(self.0, false)
    }
}

#[derive(Clone, Debug, PartialEq, Finite)]
pub struct OwnClone(pub bool);

impl OwnClone {
    #[allow(dead_code, clippy::should_implement_trait)]
    pub fn clone(&self) -> Self {
        OwnClone(!self.0)
    }
}

/// A protocol whose flag must stay down.
macro_rules! flagged {
    ($name:ident { $($item:item)* }) => {
        #[protocol]
        mod $name {
            #[state]
            pub struct State { pub flag: bool }

            #[init]
            fn init() -> State { State { flag: false } }

            #[invariant]
            fn down(s: &State) -> bool { !s.flag }

            $($item)*
        }
    };
}

macro_rules! refused {
    ($name:ident, $cause:literal, $items:tt) => {
        flagged!($name $items);

        #[test]
        fn $name() {
            let error = $name::protocol().verify().unwrap_err().to_string();
            assert!(error.starts_with(file!()) && error.contains($cause), "{error}");
        }
    };
}

macro_rules! proved {
    ($name:ident, $items:tt) => {
        flagged!($name $items);

        #[test]
        fn $name() {
            let outcome = $name::protocol().recheck(&[], &Options::default()).unwrap();
            assert!(matches!(outcome, Outcome::Proved(_)), "{outcome}");
        }
    };
}

refused!(a_private_field_behind_deref, "`on` is private to `Outer`", {
    #[rule]
    fn step(s: &mut State, outer: super::library::Outer) {
        s.flag = outer.on != outer.inner.on;
    }
});

proved!(a_reference_to_a_type_with_deref, {
    fn copy(outer: &super::library::Outer) -> super::library::Outer {
        *outer
    }

    #[rule]
    fn step(s: &mut State, outer: super::library::Outer) {
        s.flag = copy(&outer).inner != outer.inner;
    }
});

refused!(deref_of_a_sort, "the impl of `Deref` for `Node`", {
    #[sort]
    pub struct Node;

    #[rule]
    fn step(s: &mut State, a: Node, b: Node) {
        s.flag = *a == *b && a != b;
    }
});

impl Deref for deref_of_a_sort::Node {
    type Target = bool;
    fn deref(&self) -> &bool {
        &true
    }
}

refused!(an_index_by_hand, "cannot see this impl of `Index`", {
    pub struct Key(bool);

    #[rule]
    fn step(s: &mut State, key: Key) {
        let map: Map<Key, bool> = Map::filled(false);
        s.flag = map[&key];
    }
});

impl Index<&an_index_by_hand::Key> for Map<an_index_by_hand::Key, bool> {
    type Output = bool;
    fn index(&self, _: &an_index_by_hand::Key) -> &bool {
        &true
    }
}

refused!(an_order_with_a_reference, "an impl of `PartialOrd` with a reference", {
    #[derive(PartialOrd)]
    pub struct Rank(bool);

    #[rule]
    fn step(s: &mut State, a: Rank) {
        let same = &a;
        s.flag = a < same;
    }
});

impl PartialEq<&Self> for an_order_with_a_reference::Rank {
    fn eq(&self, _: &&Self) -> bool {
        false
    }
}

impl PartialOrd<&Self> for an_order_with_a_reference::Rank {
    fn partial_cmp(&self, _: &&Self) -> Option<Ordering> {
        Some(Ordering::Less)
    }
}

refused!(a_field_whose_ord_is_by_hand, "the order of `Part` is not known", {
    #[derive(PartialOrd)]
    #[allow(clippy::derive_ord_xor_partial_ord)]
    pub struct Part(pub bool);

    #[derive(PartialOrd, Ord)]
    pub struct Whole(Part);

    #[rule]
    fn step(s: &mut State, a: Whole, b: Whole) {
        s.flag = a.max(b) < a;
    }
});

#[allow(clippy::derive_ord_xor_partial_ord)]
impl Ord for a_field_whose_ord_is_by_hand::Part {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

proved!(an_order_that_is_configured_in, {
    #[cfg_attr(all(), cfg_attr(test, derive(PartialOrd, Ord, PartialEq)))]
    pub struct Rank(u8);

    #[rule]
    fn step(s: &mut State, a: Rank, b: Rank) {
        s.flag = a.max(b) < a;
    }
});

refused!(a_method_that_is_configured_away, "cannot call `is_empty` of `Line`", {
    pub struct Line(pub bool);

    #[cfg_attr(test, cfg(any()))]
    impl Line {
        fn is_empty(&self) -> bool {
            false
        }
    }

    #[rule]
    fn step(s: &mut State, line: Line) {
        s.flag = line.is_empty();
    }
});

impl a_method_that_is_configured_away::Line {
    fn is_empty(&self) -> bool {
        self.0
    }
}

refused!(equality_that_forgets_a_late_field, "does not go field by field", {
    #[rule]
    fn step(s: &mut State, a: super::Wide) {
        s.flag = matches!(a, super::Wide::Bulk(0, 0)) && s.flag;
    }
});

refused!(a_clone_that_forgets_a_field, "does not go field by field", {
    #[rule]
    fn step(s: &mut State, a: super::Forgetful) {
        s.flag = a.clone().1 != a.1;
    }
});

proved!(equality_that_is_rarely_wrong, {
    #[rule]
    fn step(s: &mut State, a: super::Rare, b: super::Rare) {
        s.flag = (&a, Some(a)) == (&b, Some(b)) && a.0 != b.0;
    }
});

#[test]
fn a_machine_compares_field_by_field() {
    use equality_that_is_rarely_wrong::{Action, Machine, Sizes};
    let step = Action::Step { a: Rare(31_337), b: Rare(4711) };
    assert_eq!(Machine::new(Sizes {}).unwrap().check_log([step]), Ok(()));
}

proved!(an_inherent_clone, {
    #[rule]
    fn step(s: &mut State, a: super::OwnClone) {
        s.flag = a.clone() != a;
    }
});

proved!(a_right_side_that_writes_the_left, {
    fn flip(bit: &mut bool) -> bool {
        *bit = !*bit;
        *bit
    }

    #[rule]
    fn step(s: &mut State, mut bit: bool) {
        s.flag = bit == flip(&mut bit);
    }
});

refused!(negation_of_a_struct, "the proof cannot see the impl for `Term`", {
    pub struct Term(bool);

    impl std::ops::Neg for Term {
        type Output = Term;
        fn neg(self) -> Term {
            self
        }
    }

    #[rule]
    fn step(s: &mut State, term: Term) {
        s.flag = -term != term;
    }
});

macro_rules! grouped {
    ($n:ident, $sum:expr, $either:expr) => {
        proved!(groups_of_a_macro, {
            const FOUR: u8 = 2 * ($sum);

            #[rule]
            fn step(s: &mut State, $n: bool) {
                s.flag = 2 * $sum != FOUR || $sum.min(1) != 1 || !$either || matches!(!$either, true);
                assert_eq!(!$either, false);
            }
        });
    };
}

grouped!(n, 1_u8 + 1, n || FOUR == 4);

macro_rules! labelled {
    ($flag:ident, $outer:tt) => {
        proved!(labels_of_a_macro, {
            #[rule]
            #[allow(unused_labels, clippy::never_loop)]
            fn step(s: &mut State) {
                let mut $flag = true;
                $outer: for _ in [false] {
                    'each: for _ in [false] {
                        break $outer;
                    }
                    $flag = false;
                }
                s.flag = $flag;
            }
        });
    };
}

labelled!(flag, 'each);
