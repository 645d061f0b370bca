//! A formula as it will be read: which literals are premises, and which the conclusion.

use std::ops::Not;

use super::syntax::Syntax;
use crate::ir::{Arith, Quantifier, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(String),
    Number(Value),
    /// A variant or an element.
    Constant(String),
    /// A place or a call: it needs no brackets.
    Text(String),
    /// A test with a spelling for each answer, such as `is_some()` and `is_none()`.
    Test {
        holds: bool,
        yes: Box<Term>,
        no: Box<Term>,
    },
    /// That an index into `sequence` is in range, or that it is not. What has the index must not be evaluated then.
    Bound {
        holds: bool,
        test: Box<Term>,
        sequence: String,
    },
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
    Implies(Box<Term>, Box<Term>),
    Compare(Relation, Box<Term>, Box<Term>),
    Arith(Arith, Box<Term>, Box<Term>),
    If(Box<Term>, Box<Term>, Box<Term>),
    /// With the name and the type of each variable.
    Quantified(Quantifier, Vec<(String, String)>, Box<Term>),
    Matches {
        place: String,
        pattern: String,
        guard: Box<Term>,
    },
}

impl Term {
    pub fn compare(relation: Relation, a: Term, b: Term) -> Term {
        Term::Compare(relation, Box::new(a), Box::new(b))
    }

    pub fn test(yes: Term, no: Term) -> Term {
        Term::Test { holds: true, yes: Box::new(yes), no: Box::new(no) }
    }

    pub fn all(parts: Vec<Term>) -> Term {
        let flat =
            parts.into_iter().flat_map(|part| if let Term::And(inner) = part { inner } else { vec![part] });
        <[Term; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Term::And, |[only]| only)
    }

    fn any(parts: Vec<Term>) -> Term {
        let flat =
            parts.into_iter().flat_map(|part| if let Term::Or(inner) = part { inner } else { vec![part] });
        <[Term; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Term::Or, |[only]| only)
    }

    /// That not all of `facts` hold: an implication from the positive ones. A fact that guards a later
    /// one is positive, so it stays in front of it.
    pub fn not_all(facts: Vec<Term>) -> Term {
        let stays = |fact: &Term| {
            fact.is_choice() || !matches!(fact, Term::Or(_) | Term::Implies(..)) && fact.is_positive()
        };
        let (mut premises, mut denied): (Vec<_>, Vec<_>) =
            facts.into_iter().map(Term::with_choice_listed).partition(stays);
        premises.sort_by_key(|premise| !premise.is_side_condition());
        if denied.is_empty() {
            // "At most one" reads best with `i == j` as its conclusion.
            let distinct = |premise: &Term| matches!(premise, Term::Compare(Relation::Unequal, ..));
            match premises.iter().position(distinct) {
                Some(at) if !premises[at + 1..].iter().any(distinct) => denied.push(premises.remove(at)),
                _ => denied.extend(premises.pop()),
            }
        }
        if premises.is_empty() && denied.len() > 1 {
            // `x != A` and `is_none()` still make a natural premise.
            let natural = |fact: &Term| match fact {
                Term::Compare(_, _, right) => matches!(**right, Term::Constant(_)),
                _ => matches!(fact, Term::Test { .. }),
            };
            premises.extend(denied.iter().position(natural).map(|at| denied.remove(at)));
        }
        let conclusion = Term::any(denied.into_iter().map(Term::not).collect());
        // `implies` evaluates its conclusion whatever the premises are.
        let guards = |premise: &Term| matches!(premise, Term::Bound { holds: true, sequence, .. } if conclusion.indexes(sequence));
        let is_guarded = premises.iter().any(guards);
        let (bounds, premises): (Vec<_>, Vec<_>) =
            premises.into_iter().partition(|premise| is_guarded && matches!(premise, Term::Bound { .. }));
        let rest = match premises.is_empty() {
            true => conclusion,
            false => Term::Implies(Box::new(Term::all(premises)), Box::new(conclusion)),
        };
        Term::any(bounds.into_iter().map(Term::not).chain([rest]).collect())
    }

    fn indexes(&self, sequence: &str) -> bool {
        Syntax::Rust.line(self).contains(&format!("{sequence}["))
    }

    /// Whether this says that one place has one of several values. If it is an implication, the premise denies one.
    fn is_choice(&self) -> bool {
        let (denied, granted) = match self {
            Term::Implies(premise, conclusion) => (Some(&**premise), &**conclusion),
            _ => (None, self),
        };
        let granted = if let Term::Or(parts) = granted { parts } else { std::slice::from_ref(granted) };
        let place = |part: &Term, wanted| match part {
            Term::Compare(relation, place, value)
                if *relation == wanted && matches!(**value, Term::Constant(_)) =>
            {
                Some(Syntax::Rust.line(place))
            }
            _ => None,
        };
        let places = granted.iter().map(|part| place(part, Relation::Equal));
        let places: Vec<_> = places.chain(denied.map(|part| place(part, Relation::Unequal))).collect();
        places.len() > 1 && places.iter().all(|place| place.is_some() && *place == places[0])
    }

    /// A choice as a plain disjunction, and anything else as it is.
    fn with_choice_listed(self) -> Term {
        let is_choice = self.is_choice();
        match self {
            Term::Implies(premise, conclusion) if is_choice => Term::any(vec![!*premise, *conclusion]),
            other => other,
        }
    }

    /// Whether this only compares variables.
    fn is_side_condition(&self) -> bool {
        matches!(self, Term::Compare(_, a, b) if matches!((&**a, &**b), (Term::Variable(_), Term::Variable(_))))
    }

    /// Whether this says that something is so, rather than that it is not.
    fn is_positive(&self) -> bool {
        match self {
            Term::Not(_) => false,
            Term::Test { holds, .. } => *holds,
            Term::Compare(Relation::Unequal, ..) => self.is_side_condition(),
            Term::And(parts) => parts.iter().all(Term::is_positive),
            Term::Or(parts) => parts.iter().any(Term::is_positive),
            Term::Implies(_, inner) | Term::Quantified(_, _, inner) => inner.is_positive(),
            _ => true,
        }
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        match self {
            Term::Not(inner) => *inner,
            Term::Test { holds, yes, no } => Term::Test { holds: !holds, yes, no },
            Term::Bound { holds, test, sequence } => {
                Term::Bound { holds: !holds, test: Box::new(!*test), sequence }
            }
            Term::And(parts) => Term::not_all(parts),
            Term::Or(parts) => Term::all(parts.into_iter().map(Term::not).collect()),
            Term::Implies(premise, conclusion) => Term::all(vec![*premise, !*conclusion]),
            Term::Compare(Relation::Equal, a, b) => Term::Compare(Relation::Unequal, a, b),
            Term::Compare(Relation::Unequal, a, b) => Term::Compare(Relation::Equal, a, b),
            Term::Compare(Relation::Less, a, b) => Term::Compare(Relation::AtMost, b, a),
            Term::Compare(Relation::AtMost, a, b) => Term::Compare(Relation::Less, b, a),
            Term::Quantified(quantifier, bound, body) => {
                Term::Quantified(quantifier.dual(), bound, Box::new(!*body))
            }
            other => Term::Not(Box::new(other)),
        }
    }
}
