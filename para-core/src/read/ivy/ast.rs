//! The syntax tree of an Ivy model.

use crate::ir::{Quantifier, Span};

/// A name, with its dots.
#[derive(Clone)]
pub struct Path {
    pub text: String,
    pub span: Span,
}

pub struct Param {
    pub name: Path,
    pub sort: Option<Path>,
}

pub enum Declaration {
    /// With its constants, if it is enumerated.
    Type(Path, Option<Vec<Path>>),
    Symbol(Symbol),
    /// Gives a value to a symbol, which may be declared elsewhere.
    Definition(Symbol),
    Property {
        role: Role,
        label: Option<Path>,
        formula: Term,
        span: Span,
    },
    Action(Action),
    Mixin(Mixin, Action),
    Init(Action),
    Export(Path),
    Alias(Path, Path),
    Module {
        name: Path,
        params: Vec<Path>,
        body: Vec<Declaration>,
    },
    Instance {
        name: Option<Path>,
        module: Path,
        arguments: Vec<Path>,
    },
    Object(Path, Vec<Declaration>),
    /// What is inside this object is taken on trust.
    Trusted(Path),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Axiom,
    Invariant,
    Property,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mixin {
    Before,
    Implement,
    After,
}

pub struct Symbol {
    pub name: Path,
    pub params: Vec<Param>,
    pub sort: Option<Path>,
    pub is_relation: bool,
    pub value: Option<Term>,
}

pub struct Action {
    pub name: Path,
    pub params: Vec<Param>,
    pub results: Vec<Param>,
    pub body: Vec<Statement>,
}

pub struct Statement {
    pub step: Step,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Check {
    Assume,
    Require,
    Ensure,
    Assert,
}

pub enum Step {
    Check(Check, Option<Path>, Term),
    /// Without a value, `:= *`.
    Assign(Term, Option<Term>),
    Call(Vec<Term>, Term),
    If(Condition, Vec<Statement>, Vec<Statement>),
    /// A local, for the rest of the block.
    Var(Symbol),
    Block(Vec<Statement>),
}

pub enum Condition {
    Any,
    Formula(Term),
    Some(Vec<Param>, Term),
}

pub struct Term {
    pub form: Box<Form>,
    pub span: Span,
}

pub enum Form {
    Bool(bool),
    Variable(String),
    /// An uninterpreted constant, of whichever sort is needed.
    Numeral(String),
    Apply {
        name: Path,
        arguments: Vec<Term>,
        is_old: bool,
    },
    Sorted(Term, Path),
    Not(Term),
    And(Vec<Term>),
    Or(Vec<Term>),
    Iff(Term, Term),
    Equal(Term, Term),
    /// An uninterpreted relation, on whichever sort is needed.
    Less {
        left: Term,
        right: Term,
        or_equal: bool,
    },
    Conditional {
        then: Term,
        test: Term,
        otherwise: Term,
    },
    Quantified(Quantifier, Vec<Param>, Term),
}

impl Term {
    pub fn mentions(&self, symbol: &str) -> bool {
        let any = |terms: &[&Term]| terms.iter().any(|term| term.mentions(symbol));
        match &*self.form {
            Form::Bool(_) | Form::Variable(_) | Form::Numeral(_) => false,
            Form::Apply { name, .. } if name.text == symbol => true,
            Form::Apply { arguments: terms, .. } | Form::And(terms) | Form::Or(terms) => {
                terms.iter().any(|term| term.mentions(symbol))
            }
            Form::Sorted(term, _) | Form::Not(term) | Form::Quantified(_, _, term) => term.mentions(symbol),
            Form::Iff(left, right) | Form::Equal(left, right) | Form::Less { left, right, .. } => {
                any(&[left, right])
            }
            Form::Conditional { then, test, otherwise } => any(&[then, test, otherwise]),
        }
    }
}
