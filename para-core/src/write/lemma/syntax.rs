//! Terms as text, in Rust or in Murphi: operators, brackets and line breaks.

use itertools::Itertools;

use super::term::{Relation, Term};
use crate::ir::{Arith, Quantifier};

const WIDTH: usize = 100;
const INDENT: &str = "    ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Rust,
    Murphi,
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Loosest,
    Or,
    And,
    /// Murphi's `!` binds less tightly than `=`.
    Not,
    Compare,
    Sum,
    Product,
    Primary,
}

impl Syntax {
    pub fn pick<T>(self, rust: T, murphi: T) -> T {
        if self == Syntax::Rust { rust } else { murphi }
    }

    /// `term` on one line.
    pub fn line(self, term: &Term) -> String {
        self.write(term, Level::Loosest, None)
    }

    /// `term` as an indented block, broken where its lines are long.
    pub fn block(self, term: &Term) -> String {
        format!("{INDENT}{}", self.write(term, Level::Loosest, Some(1)))
    }

    /// `depth` is that of the line on which the term starts; without one, no line is broken.
    fn write(self, term: &Term, least: Level, depth: Option<usize>) -> String {
        if let Term::Test { holds, yes, no } = term {
            return self.write(if *holds { yes } else { no }, least, depth);
        }
        if let Term::Bound { test, .. } = term {
            return self.write(test, least, depth);
        }
        let mut text = self.bare(term, None);
        if depth.is_some_and(|depth| depth * INDENT.len() + text.len() + 4 > WIDTH) {
            text = self.bare(term, depth);
        }
        if self.level(term) < least { format!("({text})") } else { text }
    }

    fn level(self, term: &Term) -> Level {
        match term {
            Term::If(..) => Level::Loosest,
            Term::Implies(..) => self.pick(Level::Primary, Level::Loosest),
            Term::Or(_) => Level::Or,
            Term::And(_) => Level::And,
            Term::Not(_) => self.pick(Level::Primary, Level::Not),
            Term::Compare(..) => Level::Compare,
            Term::Arith(Arith::Add | Arith::Sub, ..) => Level::Sum,
            Term::Arith(Arith::Min | Arith::Monus, ..) => Level::Primary,
            Term::Arith(..) => Level::Product,
            _ => Level::Primary,
        }
    }

    fn clamped(self, op: Arith, a: &str, b: &str) -> String {
        match (self, op) {
            (Syntax::Rust, Arith::Min) => format!("{a}.min({b})"),
            (Syntax::Rust, _) => format!("{a}.saturating_sub({b})"),
            (Syntax::Murphi, Arith::Min) => format!("({a} < {b} ? {a} : {b})"),
            (Syntax::Murphi, _) => format!("({a} < {b} ? 0 : {a} - {b})"),
        }
    }

    fn bare(self, term: &Term, depth: Option<usize>) -> String {
        let gap = |depth: Option<usize>| depth.map_or(" ".to_owned(), |n| format!("\n{}", INDENT.repeat(n)));
        let deeper = depth.map(|depth| depth + 1);
        let (inner, outer) = (gap(deeper), gap(depth));
        let flat = |term: &Term, least| self.write(term, least, None);
        let nested = |term: &Term| self.write(term, Level::Loosest, deeper);
        let chain = |parts: &[Term], operator: &str| {
            // Mixed `&&` and `||` get brackets although they need none.
            parts.iter().map(|part| self.write(part, Level::Not, deeper)).join(&format!("{inner}{operator} "))
        };
        match (term, self) {
            (Term::Variable(text) | Term::Constant(text) | Term::Text(text), _) => text.clone(),
            (Term::Number(number), Syntax::Murphi) if *number < 0 => format!("({number})"),
            (Term::Number(number), _) => number.to_string(),
            (Term::Test { .. } | Term::Bound { .. }, _) => self.write(term, Level::Loosest, depth),
            (Term::Not(a), _) => format!("!{}", self.write(a, Level::Primary, depth)),
            (Term::And(parts), _) => chain(parts, self.pick("&&", "&")),
            (Term::Or(parts), _) => chain(parts, self.pick("||", "|")),
            (Term::Implies(a, b), Syntax::Rust) => match depth {
                None => format!("implies({}, {})", nested(a), nested(b)),
                Some(_) => format!("implies({inner}{},{inner}{},{outer})", nested(a), nested(b)),
            },
            (Term::Implies(a, b), Syntax::Murphi) => {
                format!("{}{outer}-> {}", self.write(a, Level::Or, depth), self.write(b, Level::Or, depth))
            }
            (Term::Compare(relation, a, b), _) => {
                // A literal reads best on the right, and a bounded integer takes it only there.
                let flipped = matches!(**a, Term::Number(_));
                let (a, b) = if flipped { (b, a) } else { (a, b) };
                let operator = match relation {
                    Relation::Less if flipped => ">",
                    Relation::AtMost if flipped => ">=",
                    Relation::Equal => self.pick("==", "="),
                    Relation::Unequal => "!=",
                    Relation::Less => "<",
                    Relation::AtMost => "<=",
                };
                format!("{} {operator} {}", flat(a, Level::Sum), flat(b, Level::Sum))
            }
            (Term::Arith(op, a, b), _) => {
                let (operator, right) = match op {
                    Arith::Add => ("+", Level::Product),
                    Arith::Min | Arith::Monus => {
                        return self.clamped(*op, &flat(a, Level::Primary), &flat(b, Level::Primary));
                    }
                    Arith::Sub => ("-", Level::Product),
                    Arith::Mul => ("*", Level::Primary),
                    Arith::Div => ("/", Level::Primary),
                    Arith::Rem => ("%", Level::Primary),
                };
                format!("{} {operator} {}", flat(a, self.level(term)), flat(b, right))
            }
            (Term::If(test, a, b), Syntax::Rust) => {
                // A struct literal cannot stand bare in the head of an `if`.
                let least = if self.line(test).contains('{') { Level::Primary } else { Level::Or };
                format!("if {} {{ {} }} else {{ {} }}", flat(test, least), self.line(a), self.line(b))
            }
            (Term::If(test, a, b), Syntax::Murphi) => {
                format!("{} ? {} : {}", flat(test, Level::Or), flat(a, Level::Or), flat(b, Level::Or))
            }
            (Term::Quantified(quantifier, bound, body), _) => {
                let word = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                let body = nested(body);
                let mut bound = bound.iter().map(|(name, ty)| format!("{name}{}: {ty}", self.pick("", " ")));
                match (self, depth) {
                    (Syntax::Rust, None) => format!("{word}(|{}| {body})", bound.join(", ")),
                    (Syntax::Rust, Some(_)) => {
                        format!("{word}(|{}| {{{inner}{body}{outer}}})", bound.join(", "))
                    }
                    (Syntax::Murphi, _) => {
                        let ends = vec!["end"; bound.len()].join(" ");
                        format!(
                            "{}{inner}{body}{outer}{ends}",
                            bound.map(|b| format!("{word} {b} do")).join(" ")
                        )
                    }
                }
            }
            (Term::Matches { place, pattern, guard }, _) => {
                format!("matches!({place}, {pattern}{inner}if {})", nested(guard))
            }
        }
    }
}
