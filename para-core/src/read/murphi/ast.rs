//! The syntax tree of a Murphi model.

use crate::ir::{Arith, Quantifier, Span, Value};
pub use crate::read::tokens::Token as Name;

pub enum Item<'a> {
    Declaration(Declaration<'a>),
    Routine(Routine<'a>),
    /// A start state has no guard.
    Rule {
        is_start: bool,
        /// Only the enabled rules with the least number fire.
        priority: Value,
        name: Option<&'a str>,
        guard: Option<Term<'a>>,
        body: Body<'a>,
        span: Span,
    },
    Property {
        role: Role,
        name: Option<&'a str>,
        test: Term<'a>,
        span: Span,
    },
    Group(Vec<Context<'a>>, Vec<Item<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Invariant,
    Assume,
    Cover,
    Liveness,
}

/// What a `ruleset`, an `alias` or a `choose` gives the rules inside it.
pub enum Context<'a> {
    Parameter(Binder<'a>),
    Alias(Name<'a>, Term<'a>),
    Choice(Name<'a>, Term<'a>),
}

pub enum Declaration<'a> {
    Const(Vec<Name<'a>>, Term<'a>),
    Type(Vec<Name<'a>>, TypeTerm<'a>),
    Var(Vec<Name<'a>>, TypeTerm<'a>),
}

pub struct Routine<'a> {
    pub name: Name<'a>,
    pub formals: Vec<Formals<'a>>,
    pub result: Option<TypeTerm<'a>>,
    pub body: Body<'a>,
}

pub struct Formals<'a> {
    pub by_reference: bool,
    pub names: Vec<Name<'a>>,
    pub ty: TypeTerm<'a>,
}

pub struct Body<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub struct TypeTerm<'a> {
    pub form: TypeForm<'a>,
    pub span: Span,
}

pub enum TypeForm<'a> {
    Boolean,
    Named(&'a str),
    Range(Box<[Term<'a>; 2]>),
    Enum(Vec<Name<'a>>),
    Scalarset(Box<Term<'a>>),
    Union(Vec<TypeTerm<'a>>),
    Record(Vec<(Vec<Name<'a>>, TypeTerm<'a>)>),
    Array(Box<[TypeTerm<'a>; 2]>),
    Multiset(Box<(Term<'a>, TypeTerm<'a>)>),
}

pub struct Binder<'a> {
    pub name: Name<'a>,
    pub range: Range<'a>,
}

pub enum Range<'a> {
    Type(TypeTerm<'a>),
    Steps { from: Term<'a>, to: Term<'a>, by: Option<Term<'a>> },
}

pub struct Term<'a> {
    pub form: Box<Form<'a>>,
    pub span: Span,
}

pub enum Form<'a> {
    Bool(bool),
    Number(Value),
    /// Digits after a leading zero: octal in Rumur, and decimal in CMurphi.
    Padded(&'a str),
    Name(&'a str),
    Field(Term<'a>, Name<'a>),
    Index(Term<'a>, Term<'a>),
    Call(&'a str, Vec<Term<'a>>),
    Not(Term<'a>),
    And(Vec<Term<'a>>),
    Or(Vec<Term<'a>>),
    Implies(Term<'a>, Term<'a>),
    Equal(Term<'a>, Term<'a>),
    Compare(Comparison, Term<'a>, Term<'a>),
    Arith(Arith, Term<'a>, Term<'a>),
    /// A chain of `&`, `|` or `^`. On Booleans the first two are `And` and `Or`.
    Bits(BitOperator, Vec<Term<'a>>),
    Shift(Direction, Term<'a>, Term<'a>),
    Conditional(Term<'a>, Term<'a>, Term<'a>),
    Quantified(Quantifier, Binder<'a>, Term<'a>),
    IsUndefined(Term<'a>),
    IsMember(Term<'a>, TypeTerm<'a>),
    Count(Selection<'a>),
}

/// The elements `multiset[index]` that pass `test`.
pub struct Selection<'a> {
    pub index: Name<'a>,
    pub multiset: Term<'a>,
    pub test: Term<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BitOperator {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

pub struct Statement<'a> {
    pub action: Action<'a>,
    pub span: Span,
}

pub enum Action<'a> {
    Assign(Term<'a>, Term<'a>),
    Call(&'a str, Vec<Term<'a>>),
    /// The subject of a `switch`, the arms, and the `else`. An arm of an `if` has one test.
    Branch(Option<Term<'a>>, Vec<Arm<'a>>, Vec<Statement<'a>>),
    For(Binder<'a>, Vec<Statement<'a>>),
    While(Term<'a>, Vec<Statement<'a>>),
    Alias(Vec<(Name<'a>, Term<'a>)>, Vec<Statement<'a>>),
    Clear(Term<'a>),
    Undefine(Term<'a>),
    Assert(Term<'a>, Option<&'a str>),
    Assume(Term<'a>),
    Cover(Term<'a>, Option<&'a str>),
    /// A value, and a multiset.
    Add(Term<'a>, Term<'a>),
    /// An index, and a multiset.
    Remove(Term<'a>, Term<'a>),
    RemoveAll(Selection<'a>),
    Error(&'a str),
    Put(Option<Term<'a>>),
    Return(Option<Term<'a>>),
}

pub struct Arm<'a> {
    pub tests: Vec<Term<'a>>,
    pub body: Vec<Statement<'a>>,
}
