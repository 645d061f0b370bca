//! Rules and properties specialized to one instance: trees over packed words, with nothing to look up.

use std::ops::Range;
use std::sync::Arc;

use super::layout::{Bits, Cell};
use crate::ir::{Arith, Span, Value};

#[derive(Clone, Debug)]
pub enum Term {
    Const(Value),
    Cell(Cell),
    /// A cell whose key depends on the state, and the value if the key is out of range.
    Lookup(Box<Place>, Value),
    Match(Bits),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    Ite(Box<[Term; 3]>),
    Eq(Box<[Term; 2]>),
    Lt(Box<[Term; 2]>),
    Arith(Arith, Box<[Term; 2]>),
    /// How many of these tests pass.
    Matches(Vec<Bits>),
    /// A universal quantifier that is too large to unroll.
    Forall(Cell, Range<Value>, Box<Term>),
}

#[derive(Clone, Debug)]
pub struct Place {
    pub table: Arc<[Cell]>,
    pub key: Vec<(Term, Range<Value>)>,
}

#[derive(Clone, Debug)]
pub enum Op {
    Put(Bits),
    Set(Cell, Term),
    /// A key that is out of range is a fault.
    Store(Place, Term),
    If(Term, Vec<Op>, Vec<Op>),
    /// A loop that is too large to unroll.
    For(Cell, Range<Value>, Vec<Op>),
    While(Term, Vec<Op>, Span),
    Block(usize, Vec<Op>),
    Exit(usize),
    Require(Term),
    Assert(Term),
    Sweep(Vec<Sweep>),
    /// This one of `Model::marks` is reached.
    Mark(usize),
}

/// Clears dead cells of one word, by tests of one word.
#[derive(Clone, Debug)]
pub struct Sweep {
    /// The word that is tested, and the one that is cleared. Unless a step changed one, nothing has died.
    pub words: [u32; 2],
    /// For each pair: unless the state has the first bits, the second are written. They are zeros.
    pub pairs: Vec<[Bits; 2]>,
}

/// Why code did not run to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Exit(usize),
    Disabled,
    Fault,
    Diverged(Span),
    /// The budget ran out.
    Interrupted,
}

/// A parameter, or a cell of an input, that takes each of its values in turn.
#[derive(Clone, Debug)]
pub struct Choice {
    pub cell: Cell,
    pub values: Range<Value>,
}

/// A rule or an init with some or all of its arguments fixed.
#[derive(Clone, Debug)]
pub struct Program {
    pub rule: usize,
    /// The first arguments. The others, and then the cells of the inputs, are `choices`.
    pub args: Vec<Value>,
    pub choices: Vec<Choice>,
    /// Unless the state has these bits, the rule is disabled.
    pub filter: Bits,
    /// The leading checks of the body: they write nothing.
    pub guard: Vec<Op>,
    /// Ends by clearing the dead cells.
    pub body: Vec<Op>,
    /// The words of the state, and of the scratch space after it.
    pub words: usize,
}

impl Term {
    pub fn bool(value: bool) -> Term {
        Term::Const(value.into())
    }

    pub fn as_const(&self) -> Option<Value> {
        if let Term::Const(value) = self { Some(*value) } else { None }
    }

    pub fn as_match(&self) -> Option<Bits> {
        if let Term::Match(bits) = self { Some(*bits) } else { None }
    }

    pub fn negated(self) -> Term {
        match self {
            Term::Const(value) => Term::bool(value == 0),
            Term::Not(inner) => *inner,
            Term::Match(bits) if bits.mask.is_power_of_two() => {
                Term::Match(Bits { value: bits.value ^ bits.mask, ..bits })
            }
            Term::Any(parts) => Term::all(parts.into_iter().map(Term::negated)),
            _ => Term::Not(Box::new(self)),
        }
    }

    /// Tests of one word become one test, and those come first.
    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        let mut tests: Vec<Bits> = Vec::new();
        let mut others = Vec::new();
        for part in parts {
            for item in if let Term::All(inner) = part { inner } else { vec![part] } {
                match item {
                    Term::Const(0) => return item,
                    Term::Const(_) => {}
                    Term::Match(bits) => match tests.iter_mut().rfind(|test| test.word == bits.word) {
                        None => tests.push(bits),
                        Some(test) => {
                            if !test.absorb(bits) {
                                return Term::bool(false);
                            }
                        }
                    },
                    _ => others.push(item),
                }
            }
        }
        let mut kept: Vec<Term> = tests.into_iter().map(Term::Match).chain(others).collect();
        if kept.len() > 1 { Term::All(kept) } else { kept.pop().unwrap_or(Term::bool(true)) }
    }

    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        match Term::all(parts.into_iter().map(Term::negated)) {
            Term::All(parts) => Term::Any(parts.into_iter().map(Term::negated).collect()),
            single => single.negated(),
        }
    }

    pub fn equal(a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::Const(x), Term::Const(y)) => Term::bool(x == y),
            (Term::Cell(cell), Term::Const(value)) | (Term::Const(value), Term::Cell(cell)) => {
                cell.holding(value).map_or(Term::bool(false), Term::Match)
            }
            (Term::Ite(parts), Term::Const(value))
                if parts[1..].iter().any(|arm| arm.as_const().is_some()) =>
            {
                let [test, then, otherwise] = *parts;
                Term::ite(
                    test,
                    Term::equal(then, Term::Const(value)),
                    Term::equal(otherwise, Term::Const(value)),
                    true,
                )
            }
            (a, b) => Term::Eq(Box::new([a, b])),
        }
    }

    pub fn ite(test: Term, then: Term, otherwise: Term, is_boolean: bool) -> Term {
        match (then.as_const(), otherwise.as_const()) {
            (Some(a), Some(b)) if a == b => then,
            (Some(0), _) if is_boolean => Term::all([test.negated(), otherwise]),
            (Some(_), _) if is_boolean => Term::any([test, otherwise]),
            (_, Some(0)) if is_boolean => Term::all([test, then]),
            (_, Some(_)) if is_boolean => Term::any([test.negated(), then]),
            _ => Term::Ite(Box::new([test, then, otherwise])),
        }
    }

    pub fn arith(op: Arith, a: Term, b: Term) -> Term {
        match (op, a.as_matches().zip(b.as_matches()), a, b) {
            (.., Term::Const(x), Term::Const(y)) => Term::Const(op.apply(x, y)),
            (Arith::Add, Some((first, second)), ..) => Term::Matches([first, second].concat()),
            (.., a, b) => Term::Arith(op, Box::new([a, b])),
        }
    }

    /// The tests that this counts, if that is all it does.
    fn as_matches(&self) -> Option<Vec<Bits>> {
        match self {
            Term::Matches(tests) => Some(tests.clone()),
            Term::Ite(parts) => match &**parts {
                [Term::Match(test), Term::Const(1), Term::Const(0)] => Some(vec![*test]),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn less(a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::Const(x), Term::Const(y)) => Term::bool(x < y),
            (a, b) => Term::Lt(Box::new([a, b])),
        }
    }
}

impl Op {
    pub fn set(cell: Cell, value: Term) -> Op {
        value.as_const().and_then(|value| cell.holding(value)).map_or(Op::Set(cell, value), Op::Put)
    }

    /// Appends this to `code`, merged with the last operation where the two are of one kind.
    pub fn append_to(self, code: &mut Vec<Op>) {
        let merged = match (code.last_mut(), &self) {
            (_, Op::Require(Term::Const(1)) | Op::Assert(Term::Const(1))) => true,
            (_, Op::If(_, then, otherwise)) => then.is_empty() && otherwise.is_empty(),
            (Some(Op::Put(last)), Op::Put(bits)) => last.absorb(*bits),
            (Some(Op::Require(last @ Term::Match(_))), Op::Require(test))
            | (Some(Op::Assert(last @ Term::Match(_))), Op::Assert(test)) => {
                *last = Term::all([last.clone(), test.clone()]);
                true
            }
            _ => false,
        };
        if !merged {
            code.push(self);
        }
    }
}
