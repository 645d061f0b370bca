//! Tells CMurphi's files from Rumur's, and holds the points on which the two differ.

use rustc_hash::FxHashMap;

use super::ast::{Form, Term};
use super::expr::{Operand, text};
use super::lower::Lowering;
use super::parse::has_priority;
use super::parse_term::number;
use super::types::Type;
use crate::ir::{Expr, Span, Ty};
use crate::read::Dialect;
use crate::read::flaw::Reading;
use crate::read::tokens::{Cursor, Kind, Token};

/// CMurphi, if the text has something that Rumur would refuse and CMurphi takes.
pub fn of_text(c: &Cursor) -> Dialect {
    // For each spelling of `UNDEFINED`: whether it stands only where CMurphi's constant can.
    let mut undefined = FxHashMap::default();
    let mut in_braces = false;
    for at in (0..).take_while(|at| c.ahead(*at).kind != Kind::End) {
        let (before, token, after) = (c.ahead(at.max(1) - 1), c.ahead(at), c.ahead(at + 1));
        let is = |word: &str| token.kind == Kind::Name && token.text.eq_ignore_ascii_case(word);
        let is_padded = token.kind == Kind::Number && token.text.starts_with('0');
        if (is("union") && after.is("{"))
            || (is("multiset") && after.is("[") && before.is(":") | before.is("of"))
            || (is("ismember") && after.is("("))
            || (is_padded && number(token, 8).is_err())
            || has_priority(c, at)
        {
            return Dialect::CMurphi;
        }
        in_braces = token.is("{") || (in_braces && !token.is("}"));
        if is("undefined") {
            let is_given = [":=", "(", ","].iter().any(|symbol| before.is(symbol));
            *undefined.entry(token.text).or_insert(true) &= is_given && !in_braces && !after.is(":");
        }
    }
    if undefined.into_values().any(|is_constant| is_constant) { Dialect::CMurphi } else { Dialect::Rumur }
}

/// Why a value is copied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    Assignment,
    Result,
}

impl<'a> Lowering<'a> {
    pub fn is_cmurphi(&self) -> bool {
        self.plan.dialect == Some(Dialect::CMurphi)
    }

    pub fn padded(&self, text: &str, span: Span) -> Reading<Expr> {
        number(Token { kind: Kind::Number, text, span }, if self.is_cmurphi() { 10 } else { 8 })
            .map(Expr::int)
    }

    /// It is a fault if `operand`, which came from `term`, is an undefined scalar.
    pub fn defined(&mut self, operand: Operand<'a>, term: &Term) -> Operand<'a> {
        let Operand::Value(value, defined) = operand else { return operand };
        self.check(defined, term.span, |_| format!("`{}` is read while undefined", text(term)));
        value.into()
    }

    /// A value to be copied to a `target`. CMurphi copies an undefined one, with few exceptions.
    pub fn transferred(&mut self, term: &'a Term<'a>, target: &Type, why: Transfer) -> Reading<Operand<'a>> {
        let operand = self.unchecked(term)?;
        let is_computed = matches!(*term.form, Form::Call(..) | Form::Conditional(..));
        let may_be_undefined = match (why, target.members()) {
            (Transfer::Assignment, [Ty::Bool | Ty::Int(..) | Ty::Nat]) => !is_computed,
            (Transfer::Result, [Ty::Nat]) => false,
            (Transfer::Result, [Ty::Int(low, high)]) => *low >= 0 && *high <= 254,
            _ => true,
        };
        Ok(if self.is_cmurphi() && may_be_undefined { operand } else { self.defined(operand, term) })
    }

    /// A side of `=`, or the subject of a `switch`. In CMurphi, undefined is one more value of a scalarset
    /// or a union.
    pub fn compared(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        let operand = self.unchecked(term)?;
        let may_be_undefined = match &operand {
            Operand::Value(value, _) => match value.types()[..] {
                [Ty::Sort(sort)] => !self.parameters.contains(&sort),
                [only] => self.fixed.contains(&only),
                _ => true,
            },
            Operand::Place(_) => true,
        };
        Ok(if self.is_cmurphi() && may_be_undefined { operand } else { self.defined(operand, term) })
    }

    /// Whether CMurphi reads a variable of the type `given` to pass it as another, which faults if it is
    /// undefined.
    pub fn is_converted(&self, given: &Type, formal: &Type) -> bool {
        match (given, formal) {
            (Type::Simple(Ty::Int(..), a), Type::Simple(Ty::Int(..), b)) => a.is_none() || a != b,
            (Type::Counter(a), Type::Counter(b)) => a.name.is_none() || a.name != b.name,
            (Type::Counter(_), _) | (_, Type::Counter(_)) => true,
            (Type::Simple(ty @ Ty::Enum(..), _), Type::Union(_)) => !self.fixed.contains(ty),
            _ => false,
        }
    }
}
