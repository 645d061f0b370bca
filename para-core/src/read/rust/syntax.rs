//! The syntax of the module's functions. The macro has resolved every local name to a [`Slot`].

use super::Type;
use crate::ir::{Arith, Quantifier, Span, Value};

/// Numbers the bindings of one function, so that shadowing is gone.
pub type Slot = usize;

pub type Name = &'static str;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Init,
    Rule,
    Invariant,
    Axiom,
    Lemma,
    Reachable,
    /// A helper that reads the state and gives a Boolean.
    Predicate,
    Helper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    None,
    Value,
    Shared,
    Mutable,
}

#[derive(Debug)]
pub struct Function {
    pub role: Role,
    pub name: Name,
    /// The type of the `impl` block that it stands in.
    pub owner: Option<Type>,
    pub receiver: Receiver,
    /// With `self`.
    pub params: Vec<(Pattern, Type)>,
    pub result: Type,
    pub body: Expr,
    /// Those that are bound with `let`.
    pub closures: Vec<Expr>,
    pub span: Span,
    pub slot_count: usize,
    pub expr_count: usize,
}

#[derive(Debug)]
pub struct Expr {
    /// Numbers the expressions of one function.
    pub id: usize,
    pub span: Span,
    pub kind: Box<Kind>,
}

#[derive(Debug)]
pub enum Kind {
    Bool(bool),
    Int(Value, Type),
    Constant(Type, Vec<Value>),
    /// What a variable holds after `let x;`, and the `_` in an assignment.
    Unset,
    Local(Slot),
    /// A tuple, a struct or a variant, with its fields in the order written.
    Construct {
        ty: Type,
        variant: usize,
        fields: Vec<(Name, Expr)>,
        base: Option<Expr>,
    },
    Field(Expr, Name),
    Index(Expr, Expr),
    Borrow {
        mutable: bool,
        place: Expr,
    },
    Deref(Expr),
    Not(Expr),
    Negate(Expr),
    Cast(Expr, Type),
    /// The body of a closure that declares its result.
    Typed(Type, Expr),
    Binary(Operator, Expr, Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Assign(Expr, Expr),
    /// Such as `+=`.
    Update(Operator, Expr, Expr),
    Swap(Expr, Expr),
    Replace(Expr, Expr),
    Block(Vec<Statement>, Option<Expr>),
    If(Expr, Expr, Option<Expr>),
    /// `let` as a condition.
    Let(Expr, Pattern),
    Match(Expr, Vec<Arm>),
    For(Source, Pattern, Expr),
    /// These two count the loops that stand between them and theirs.
    Break(usize),
    Continue(usize),
    Return(Option<Expr>),
    Try(Expr),
    /// Of the function at this position.
    Call(usize, Vec<Expr>),
    /// Of this one of `Function::closures`.
    Apply(usize, Vec<Expr>),
    Associated(Type, Name, Vec<Expr>),
    Method(Expr, Name, Vec<Expr>),
    Closure(Vec<(Pattern, Type)>, Expr),
    Quantified(Quantifier, Source, Expr),
    Require(Expr),
    Assert(Expr, Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Arith(Arith),
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// These four evaluate both sides.
    And,
    Or,
    Xor,
    Implies,
}

#[derive(Debug)]
pub enum Statement {
    Let {
        ty: Type,
        value: Expr,
        otherwise: Option<Expr>,
        pattern: Pattern,
    },
    Expr(Expr),
    /// Binds this one of `Function::closures`.
    Closure(usize),
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// What a loop or a quantifier runs over.
#[derive(Debug)]
pub struct Source {
    /// Stands among the ids of expressions, for the type of the items.
    pub id: usize,
    pub items: Items,
    pub filters: Vec<Expr>,
}

#[derive(Debug)]
pub enum Items {
    All(Type),
    /// The members of a set, the keys of a map with their values, or the payload of an `Option`.
    Entries(Expr),
    Values(Expr),
    Range {
        from: Expr,
        to: Expr,
        inclusive: bool,
    },
    List(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Value,
    Mutable,
    Reference,
}

#[derive(Debug)]
pub enum Pattern {
    Wild,
    Bind {
        slot: Slot,
        name: Name,
        binding: Binding,
        inner: Box<Pattern>,
    },
    /// A literal or a constant.
    Equal(Expr),
    Range {
        from: Option<Expr>,
        to: Option<Expr>,
        inclusive: bool,
    },
    Deref(Box<Pattern>),
    Or(Vec<Pattern>),
    /// A tuple, whose type is a hole, a struct or a variant. `rest` tells whether it has a `..`.
    Fields {
        ty: Type,
        variant: usize,
        rest: bool,
        fields: Vec<(Member, Pattern)>,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Member {
    Named(Name),
    /// After a `..`; the last field is 1.
    FromEnd(usize),
}

impl Member {
    pub fn position(self, ty: &Type, variant: usize) -> Option<usize> {
        match self {
            Member::Named(name) => ty.field_position(variant, name),
            Member::FromEnd(back) => ty.fields(variant).len().checked_sub(back),
        }
    }
}

impl Pattern {
    pub fn visit(&self, f: &mut dyn FnMut(&Pattern)) {
        f(self);
        match self {
            Pattern::Bind { inner, .. } | Pattern::Deref(inner) => inner.visit(f),
            Pattern::Or(cases) => cases.iter().for_each(|case| case.visit(f)),
            Pattern::Fields { fields, .. } => fields.iter().for_each(|(_, field)| field.visit(f)),
            Pattern::Wild | Pattern::Equal(_) | Pattern::Range { .. } => {}
        }
    }

    pub fn name(&self) -> Name {
        match self {
            Pattern::Bind { name, .. } => name,
            _ => "x",
        }
    }
}

impl Expr {
    pub fn is_closure(&self) -> bool {
        matches!(*self.kind, Kind::Closure(..))
    }
}

/// The function `name` of an `impl` block for `owner`.
pub fn find_method(functions: &[Function], owner: &Type, name: &str) -> Option<usize> {
    functions.iter().position(|function| function.name == name && function.owner.as_ref() == Some(owner))
}
