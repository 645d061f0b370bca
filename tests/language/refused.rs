//! What compiles but has no meaning in a proof is an error of every operation, never a verdict.

use paraverify::prelude::*;

#[derive(Clone, Debug, Finite)]
pub struct Loose {
    pub key: u8,
    pub note: bool,
}

impl PartialEq for Loose {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Finite)]
pub enum Rank {
    High = 1,
    Low = 0,
}

impl Rank {
    fn is_empty(self) -> bool {
        self == Rank::Low
    }
}

#[derive(Clone, Debug, PartialEq, Finite)]
pub struct Tree {
    pub children: Map<bool, Option<Tree>>,
}

/// A protocol with one rule, whose error must hold `$cause`.
macro_rules! refused {
    ($name:ident, $cause:literal, { $($item:item)* }) => {
        #[protocol]
        mod $name {
            #[sort]
            pub struct Node;

            #[state]
            pub struct State {
                pub flag: bool,
                pub other: Option<bool>,
                pub at: Map<Node, bool>,
            }

            #[init]
            fn init() -> State {
                State { flag: false, other: None, at: Map::filled(false) }
            }

            #[invariant]
            fn down(s: &State) -> bool {
                !s.flag
            }

            $($item)*
        }

        #[test]
        fn $name() {
            let error = $name::protocol().verify().unwrap_err().to_string();
            assert!(error.starts_with(file!()) && error.contains($cause), "{error}");
        }
    };
}

refused!(equality_by_hand, "does not go field by field", {
    #[rule]
    fn step(s: &mut State, a: super::Loose, b: super::Loose) {
        s.flag = a == b && a.note != b.note;
    }
});

refused!(a_foreign_order, "the order of `Rank` is not known", {
    #[rule]
    fn step(s: &mut State) {
        s.flag = super::Rank::Low < super::Rank::High;
    }
});

refused!(a_foreign_method_with_a_known_name, "cannot call `is_empty` of `Rank`", {
    #[rule]
    fn step(s: &mut State, rank: super::Rank) {
        s.flag = rank.is_empty();
    }
});

refused!(a_foreign_type_without_the_derive, "FpCategory` cannot be used in a protocol", {
    #[rule]
    fn step(s: &mut State) {
        s.flag = std::num::FpCategory::Nan == std::num::FpCategory::Zero;
    }
});

refused!(a_type_without_end, "`Tree` contains itself", {
    #[rule]
    fn step(s: &mut State, tree: super::Tree) {
        s.flag = tree.children[true].is_some();
    }
});

refused!(a_named_element, "cannot name an element of `Node`", {
    const HOME: Node = Node::new(0);

    #[rule]
    fn step(s: &mut State) {
        s.flag = s.at[HOME];
    }
});

refused!(a_sort_of_another_protocol, "sort of another protocol", {
    #[rule]
    fn step(s: &mut State) {
        s.flag = exists(|a: super::a_named_element::Node, b: super::a_named_element::Node| a != b);
    }
});

refused!(an_axiom_over_a_field_written_through_a_pattern, "the axiom `fixed` reads `other", {
    #[axiom]
    fn fixed(s: &State) -> bool {
        s.other != Some(true)
    }

    #[rule]
    fn step(s: &mut State) {
        if let Some(other) = &mut s.other {
            *other = true;
        }
    }
});

refused!(a_reference_that_is_reseated, "a reference cannot be assigned", {
    #[rule]
    fn step(s: &mut State, n: Node, first: bool) {
        let mut target = &mut s.flag;
        if first {
            target = &mut s.at[n];
        }
        *target = true;
    }
});

refused!(a_reference_that_is_stored_later, "a reference cannot be assigned", {
    #[rule]
    fn step(s: &mut State, aim: bool) {
        let mut target = None;
        if aim {
            target = Some(&mut s.flag);
        }
        if let Some(flag) = &mut target {
            **flag = true;
        }
    }
});

refused!(references_that_are_swapped, "cannot itself be borrowed mutably", {
    #[rule]
    fn step(s: &mut State, n: Node) {
        let (mut a, mut b) = (&mut s.at[n], &mut s.flag);
        std::mem::swap(&mut a, &mut b);
        *a = true;
    }
});

refused!(recursion_that_only_types_show, "`is_empty` calls itself", {
    pub struct Wrapper(bool);

    impl Wrapper {
        fn is_empty(self) -> bool {
            self.0 || Wrapper(true).is_empty()
        }
    }

    #[rule]
    fn step(s: &mut State) {
        s.flag = Wrapper(s.flag).is_empty();
    }
});

refused!(arithmetic_past_32_bits, "the limit of 32 bits", {
    #[rule]
    fn step(s: &mut State, wide: u32) {
        s.flag = wide * wide == 1;
    }
});

refused!(a_set_as_a_key, "holds a map or a set", {
    #[rule]
    fn step(s: &mut State) {
        s.flag = exists(|set: Set<Node>| set.is_empty());
    }
});

refused!(nesting_without_measure, "256", {
    fn eight(x: u8) -> u8 {
        x / 2 / 2 / 2 / 2 / 2 / 2 / 2 / 2
    }

    fn sixty_four(x: u8) -> u8 {
        eight(eight(eight(eight(eight(eight(eight(eight(x))))))))
    }

    #[rule]
    fn step(s: &mut State, x: u8) {
        s.flag = sixty_four(sixty_four(sixty_four(sixty_four(x)))) > 0;
    }
});

refused!(a_write_to_a_part_of_a_temporary, "writes to a temporary value", {
    fn rows(s: &State) -> (Map<(Node, Node), bool>, bool) {
        (Map::from_fn(|(row, _)| s.at[row]), true)
    }

    #[rule]
    fn step(s: &mut State, a: Node, b: Node) {
        let table = &mut rows(s).0;
        table[(a, a)] = false;
        s.flag = table[(a, b)];
    }
});

refused!(a_max_of_another_trait, "`Clock` does not derive `Ord`", {
    #[derive(PartialOrd)]
    pub struct Clock(bool, bool);

    trait Lattice {
        fn max(self, other: Self) -> Self;
    }

    impl Lattice for Clock {
        fn max(self, other: Self) -> Self {
            Clock(self.0 || other.0, self.1 || other.1)
        }
    }

    #[rule]
    fn step(s: &mut State, a: Clock, b: Clock) {
        s.flag = a.max(b) != a && a.max(b) != b;
    }
});

refused!(a_type_that_only_rustc_resolves, "cannot tell all of the type", {
    #[rule]
    fn step(s: &mut State) {
        let bit: Option<Int<0, { 3 & 1 }>> = None;
        s.flag = bit.is_some();
    }
});
