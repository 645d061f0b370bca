//! Every mix of two Murphi operators groups as in Rumur, and the bit operators compute what Rust's do.

use itertools::{Itertools, iproduct};

use crate::rumur::{Verdict, ours, rumurs};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Truth,
    Number,
}

use Kind::{Number, Truth};

/// From loose to tight: the symbols, and the kinds of their operands and results.
const LEVELS: &[(&str, &[(Kind, Kind)])] = &[
    ("-> →", &[(Truth, Truth)]),
    ("|| ∨", &[(Truth, Truth)]),
    ("&& ∧", &[(Truth, Truth)]),
    ("|", &[(Truth, Truth), (Number, Number)]),
    ("^", &[(Number, Number)]),
    ("&", &[(Truth, Truth), (Number, Number)]),
    ("= == != ≠", &[(Truth, Truth), (Number, Truth)]),
    ("< <= > >= ≤ ≥", &[(Number, Truth)]),
    ("<< >>", &[(Number, Number)]),
    ("+ -", &[(Number, Number)]),
    ("* / %", &[(Number, Number)]),
];

fn mixes() -> String {
    let operators: Vec<_> = (LEVELS.iter().enumerate())
        .flat_map(|(level, (symbols, kinds))| iproduct!([level], symbols.split(' '), *kinds))
        .collect();
    let name = |kind, at: usize| if kind == Truth { ["p", "q", "r"][at] } else { ["a", "b", "c"][at] };
    let mut claims = Vec::new();
    for ((level, first, left), (next, second, right)) in iproduct!(&operators, &operators) {
        let do_not_chain =
            [[0, 0], [6, 7]].iter().any(|levels| levels.contains(level) && levels.contains(next));
        let (x, z) = (name(left.0, 0), name(right.0, 2));
        let (y, is_typed) = if level >= next {
            (name(left.0, 1), left.1 == right.0)
        } else {
            (name(right.0, 1), right.1 == left.0)
        };
        let grouped = match level >= next {
            true => format!("({x} {first} {y}) {second} {z}"),
            false => format!("{x} {first} ({y} {second} {z})"),
        };
        if is_typed && !do_not_chain {
            claims.push(format!("assert ({x} {first} {y} {second} {z}) = ({grouped});"));
        }
    }
    for (level, symbol, (operand, result)) in &operators {
        let (x, y) = (name(*operand, 0), name(*operand, 1));
        for prefix in if *operand == Number { ["-", "~"] } else { ["!", "¬"] } {
            if *operand == Number || *level < 6 {
                claims.push(format!("assert ({prefix}{x} {symbol} {y}) = (({prefix}{x}) {symbol} {y});"));
            }
        }
        if *result == Truth {
            claims.push(format!("assert ({x} {symbol} {y} ? q : r) = (({x} {symbol} {y}) ? q : r);"));
        }
        if (6..=7).contains(level) {
            claims.push(format!("assert (!{x} {symbol} {y}) = !({x} {symbol} {y});"));
        }
    }
    format!(
        "var a, b, c: 1..3; p, q, r: boolean;
         ruleset i: 1..3; j: 1..3; k: 1..3; s: boolean; t: boolean; u: boolean do
           startstate a := i; b := j; c := k; p := s; q := t; r := u end
         end;
         rule begin {} end",
        claims.join("\n")
    )
}

fn bit_tables() -> String {
    let shifted = |x: i64, places: i64| if places < 0 { x >> -places } else { x << places };
    let claims = iproduct!([-9, -8, -1, 0, 5, 8], [-6, -1, 0, 3, 7]).map(|(x, y): (i64, i64)| {
        let results = [x & y, x | y, x ^ y, shifted(x, y), shifted(x, -y)];
        let claim = |(symbol, result)| format!("(a {symbol} b) = {result} & ({x} {symbol} {y}) = {result}");
        let claims = ["&", "|", "^", "<<", ">>"].into_iter().zip(results).map(claim).join(" & ");
        format!("a := {x}; b := {y}; assert {claims} & ~a = {};", !x)
    });
    format!("var a: -9..8; b: -6..7; startstate {} end", claims.format("\n"))
}

#[test]
fn operators_group_and_compute_as_documented() {
    assert_eq!(ours(&mixes()), Verdict::Safe { states: 216 });
    assert_eq!(ours(&bit_tables()), Verdict::Safe { states: 1 });
}

#[test]
#[ignore = "needs Rumur"]
fn rumur_groups_and_computes_in_the_same_way() {
    assert_eq!(rumurs(&mixes(), "off"), Ok((Verdict::Safe { states: 216 }, 216)));
    assert_eq!(rumurs(&bit_tables(), "off"), Ok((Verdict::Safe { states: 1 }, 0)));
}
