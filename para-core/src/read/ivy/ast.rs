//! The syntax tree of an Ivy model.

use super::edit::Edit;
use super::version::Version;
use crate::ir::{Note, Quantifier, Span};

pub struct Syntax {
    pub version: Version,
    pub declarations: Vec<Declaration>,
    pub notes: Vec<Note>,
    pub marks: Vec<Mark>,
    /// How a proof's text may differ from this one, in the order of the text.
    pub edits: Vec<(Purpose, Edit)>,
}

/// An `include`, or the edge of a block of declarations.
pub enum Mark {
    Open,
    Close,
    Include(Span, Path),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Leaves out a claim that the proof is not about.
    Safety,
    /// Makes Ivy check the isolates as one.
    Merge,
}

/// A name, with its dots.
#[derive(Clone)]
pub struct Path {
    pub text: String,
    pub span: Span,
}

#[derive(Clone)]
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
    Claim(Claim),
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
    Isolate {
        name: Path,
        is_trusted: bool,
        /// Absent if the isolate is the object of its name.
        members: Option<Vec<Path>>,
        with: Vec<Path>,
    },
}

pub struct Claim {
    pub role: Role,
    pub label: Option<Path>,
    pub formula: Term,
    pub span: Span,
    /// Whether Ivy hides it from other isolates.
    pub is_private: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Axiom,
    Initial,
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
    /// How a chain of these groups depends on the version.
    Arrows(Term, Vec<(Arrow, Term)>),
    Equal(Term, Term),
    /// An uninterpreted relation, on whichever sort is needed.
    Compare(Term, &'static str, Term),
    Conditional {
        then: Term,
        test: Term,
        otherwise: Term,
    },
    Quantified(Quantifier, Vec<Param>, Term),
    /// Under `globally` or `eventually`.
    Temporal(Term),
}

#[derive(Clone, Copy)]
pub enum Arrow {
    Implies,
    Iff,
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
            Form::Sorted(term, _) | Form::Not(term) | Form::Quantified(_, _, term) | Form::Temporal(term) => {
                term.mentions(symbol)
            }
            Form::Arrows(first, rest) => any(&[first]) || rest.iter().any(|(_, term)| term.mentions(symbol)),
            Form::Equal(left, right) | Form::Compare(left, _, right) => any(&[left, right]),
            Form::Conditional { then, test, otherwise } => any(&[then, test, otherwise]),
        }
    }
}
