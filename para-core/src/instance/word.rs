//! Scalars as wires. A Boolean is one wire, an enum or an element is one wire for each value, and an
//! integer is its two's complement, least bit first. No leaf holds a natural: that is the type of a count
//! and of sums with one, whose words are as wide as they turn out to need.

use super::circuit::{Circuit, Valuation, Wire};
use crate::ir::{Arith, Sizes, Ty, Value};

pub type Word = Vec<Wire>;

/// The bits of the narrowest two's complement that holds both bounds.
fn width(low: Value, high: Value) -> usize {
    let bits = |value: Value| 65 - (if value < 0 { !value } else { value }).leading_zeros() as usize;
    bits(low).max(bits(high))
}

pub fn length(ty: Ty, sizes: &Sizes) -> usize {
    match ty {
        Ty::Bool => 1,
        Ty::Int(low, high) => width(low, high),
        Ty::Nat => unreachable!("no leaf holds a natural"),
        Ty::Enum(..) | Ty::Sort(_) => sizes.count(ty),
    }
}

pub fn constant(ty: Ty, sizes: &Sizes, value: Value) -> Word {
    match ty {
        Ty::Bool => vec![Wire::constant(value != 0)],
        Ty::Int(..) | Ty::Nat => int(value),
        _ => sizes.values(ty).map(|other| Wire::constant(other == value)).collect(),
    }
}

fn int(value: Value) -> Word {
    (0..width(value, value)).map(|bit| Wire::constant(value >> bit & 1 == 1)).collect()
}

/// The value of a word of leaves.
pub fn decode(ty: Ty, word: &[Wire], leaves: &Valuation) -> Value {
    match ty {
        Ty::Bool => leaves.leaf(word[0]).into(),
        Ty::Int(..) => (0..64).fold(0, |value, at| value | Value::from(leaves.leaf(bit(word, at))) << at),
        _ => word.iter().position(|wire| leaves.leaf(*wire)).unwrap_or(0) as Value,
    }
}

/// Beyond its length, an integer repeats its sign.
pub fn bit(word: &[Wire], at: usize) -> Wire {
    word[at.min(word.len() - 1)]
}

impl Circuit {
    pub fn choose(&mut self, test: Wire, then: &[Wire], otherwise: &[Wire]) -> Word {
        (0..then.len().max(otherwise.len()))
            .map(|at| self.ite(test, bit(then, at), bit(otherwise, at)))
            .collect()
    }

    pub fn has_value(&mut self, ty: Ty, word: &[Wire], value: Value) -> Wire {
        match ty {
            Ty::Bool => word[0].negated_if(value == 0),
            Ty::Int(..) | Ty::Nat => self.equal(ty, word, &int(value)),
            _ => word[value as usize],
        }
    }

    pub fn equal(&mut self, ty: Ty, a: &[Wire], b: &[Wire]) -> Wire {
        if let Ty::Bool | Ty::Int(..) | Ty::Nat = ty {
            let same: Word = (0..a.len().max(b.len())).map(|at| !self.xor(bit(a, at), bit(b, at))).collect();
            return self.all(&same);
        }
        let both: Word = a.iter().zip(b).map(|(a, b)| self.and(*a, *b)).collect();
        self.any(&both)
    }

    pub fn less(&mut self, ty: Ty, a: &[Wire], b: &[Wire]) -> Wire {
        if ty.is_number() {
            let width = a.len().max(b.len()) + 1;
            return self.add(a, b, true, width)[width - 1];
        }
        let (mut passed, mut less) = (Wire::FALSE, Wire::FALSE);
        for (a, b) in a.iter().zip(b) {
            let here = self.and(passed, *b);
            less = self.or(less, here);
            passed = self.or(passed, *a);
        }
        less
    }

    /// That a word of leaves encodes a value of `ty`.
    pub fn well_formed(&mut self, ty: Ty, word: &[Wire]) -> Wire {
        match ty {
            Ty::Bool => Wire::TRUE,
            Ty::Int(low, high) => {
                let (under, over) = (self.less(ty, word, &int(low)), self.less(ty, &int(high), word));
                self.and(!under, !over)
            }
            _ => self.exactly_one(word),
        }
    }

    pub fn exactly_one(&mut self, wires: &[Wire]) -> Wire {
        let (mut facts, mut earlier) = (Vec::new(), Wire::FALSE);
        for wire in wires {
            facts.push(!self.and(earlier, *wire));
            earlier = self.or(earlier, *wire);
        }
        facts.push(earlier);
        self.all(&facts)
    }

    /// `ty` is a range that holds the result.
    pub fn arith(&mut self, op: Arith, ty: Ty, a: &[Wire], b: &[Wire]) -> Word {
        let width = match (ty, op) {
            (Ty::Int(low, high), _) => width(low, high),
            (_, Arith::Mul) => a.len() + b.len(),
            _ => a.len().max(b.len()) + 1,
        };
        let mut word = match op {
            Arith::Monus => {
                let difference = self.add(a, b, true, a.len().max(b.len()) + 1);
                self.choose(difference[difference.len() - 1], &int(0), &difference)
            }
            Arith::Min => {
                let is_less = self.less(Ty::Nat, a, b);
                self.choose(is_less, a, b)
            }
            Arith::Add | Arith::Sub => self.add(a, b, op == Arith::Sub, width),
            Arith::Mul => (0..width).fold(int(0), |sum, shift| {
                let row = (0..width).map(|at| at.checked_sub(shift).map_or(Wire::FALSE, |at| bit(a, at)));
                let row: Word = row.map(|wire| self.and(wire, bit(b, shift))).collect();
                self.add(&sum, &row, false, width)
            }),
            Arith::Div | Arith::Rem => self.divide(op, a, b),
        };
        // The circuit cannot always see that a sign is never set.
        if let Some(sign) = word.last_mut().filter(|_| ty == Ty::Nat) {
            *sign = Wire::FALSE;
        }
        while let [.., a, b] = word[..]
            && a == b
        {
            word.pop();
        }
        word
    }

    /// How many of `wires` are true: a tree of adders.
    pub fn count(&mut self, wires: &[Wire]) -> Word {
        match wires {
            [] => int(0),
            [only] => vec![*only, Wire::FALSE],
            _ => {
                let (low, high) = wires.split_at(wires.len() / 2);
                let (low, high) = (self.count(low), self.count(high));
                let mut sum = self.add(&low, &high, false, width(0, wires.len() as Value) - 1);
                sum.push(Wire::FALSE);
                sum
            }
        }
    }

    fn add(&mut self, a: &[Wire], b: &[Wire], subtract: bool, width: usize) -> Word {
        let mut carry = Wire::constant(subtract);
        let column = |at| {
            let (a, b) = (bit(a, at), bit(b, at).negated_if(subtract));
            let differ = self.xor(a, b);
            let sum = self.xor(differ, carry);
            carry = self.ite(differ, carry, a);
            sum
        };
        (0..width).map(column).collect()
    }

    fn negate_if(&mut self, test: Wire, word: &[Wire], width: usize) -> Word {
        let negated = self.add(&int(0), word, true, width);
        self.choose(test, &negated, word)
    }

    /// Long division of the magnitudes.
    fn divide(&mut self, op: Arith, a: &[Wire], b: &[Wire]) -> Word {
        let width = a.len().max(b.len()) + 2;
        let (a_sign, b_sign) = (bit(a, width), bit(b, width));
        let (dividend, divisor) = (self.negate_if(a_sign, a, width), self.negate_if(b_sign, b, width));
        let (mut quotient, mut rest) = (vec![Wire::FALSE; width], vec![Wire::FALSE; width]);
        for at in (0..width).rev() {
            rest.pop();
            rest.insert(0, dividend[at]);
            let reduced = self.add(&rest, &divisor, true, width);
            quotient[at] = !reduced[width - 1];
            rest = self.choose(quotient[at], &reduced, &rest);
        }
        let (sign, magnitude) =
            if op == Arith::Div { (self.xor(a_sign, b_sign), quotient) } else { (a_sign, rest) };
        let (result, divisible) = (self.negate_if(sign, &magnitude, width), self.any(b));
        self.choose(divisible, &result, &int(0))
    }
}
