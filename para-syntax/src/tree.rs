//! Functions and expressions. The macro has resolved every local name to a [`Slot`], and has left every other
//! name to rustc, as a [`ProbeId`].

use borsh::{BorshDeserialize, BorshSerialize};

use crate::Pattern;

/// Numbers the bindings of one function, so that shadowing is gone.
pub type Slot = usize;

pub type Name = String;

/// Numbers the questions that the generated code puts to rustc: what a type, a constant or a constructor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ProbeId(pub usize);

/// A place in the source, counted from 1.
#[derive(Clone, Copy, Debug, BorshSerialize, BorshDeserialize)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Role {
    Init,
    Rule,
    Invariant,
    Axiom,
    Lemma,
    Reachable,
    Helper,
}

impl Role {
    /// Each role that has a marker, after the marker's name.
    pub const MARKED: [(&str, Role); 6] = [
        ("init", Role::Init),
        ("rule", Role::Rule),
        ("invariant", Role::Invariant),
        ("axiom", Role::Axiom),
        ("lemma", Role::Lemma),
        ("reachable", Role::Reachable),
    ];

    pub fn name(self) -> &'static str {
        Role::MARKED.iter().find(|(_, role)| *role == self).map_or("helper", |(name, _)| name)
    }

    pub fn is_property(self) -> bool {
        !matches!(self, Role::Init | Role::Rule | Role::Helper)
    }
}

/// `self`, `&self` or `&mut self`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Receiver {
    Value,
    Shared,
    Mutable,
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Function {
    pub role: Role,
    /// Whether it is a helper that reads the state and gives a Boolean, so that a lemma could call it.
    pub is_predicate: bool,
    pub name: Name,
    /// The type of the `impl` block that it stands in.
    pub owner: Option<TypeExpr>,
    pub receiver: Option<Receiver>,
    /// With `self`.
    pub params: Vec<(Pattern, TypeExpr)>,
    pub result: TypeExpr,
    pub body: Expr,
    /// Those that are bound with `let`.
    pub closures: Vec<Expr>,
    pub position: Position,
    pub slot_count: usize,
    pub expr_count: usize,
}

/// A type as it is written, without its references. It is taken apart only where no probe can name it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum TypeExpr {
    /// `_`, or no annotation.
    Inferred,
    /// `!`.
    Never,
    Probe(ProbeId),
    Tuple(Vec<TypeExpr>),
    /// With one argument for each of its parameters.
    Container(Container, Vec<TypeExpr>),
}

/// A generic type of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Container {
    Option,
    Set,
    Map,
}

impl Container {
    /// Each with its name and its number of parameters.
    pub const ALL: [(Container, &str, usize); 3] =
        [(Container::Option, "Option", 1), (Container::Set, "Set", 1), (Container::Map, "Map", 2)];
}

#[derive(Clone, Copy, Debug, BorshSerialize, BorshDeserialize)]
pub enum Constructor {
    Tuple,
    None,
    Some,
    /// A struct or a variant.
    Probe(ProbeId),
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Expr {
    /// Numbers the expressions of one function.
    pub id: usize,
    /// Its own, or else that of the nearest expression around it that has one.
    pub position: Position,
    pub kind: Box<Kind>,
}

impl Expr {
    pub fn is_closure(&self) -> bool {
        matches!(*self.kind, Kind::Closure(..))
    }
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Kind {
    Bool(bool),
    /// With the type of its suffix.
    Int(i64, TypeExpr),
    Constant(ProbeId),
    /// What a variable holds after `let x;`, and the `_` in an assignment.
    Unset,
    Local(Slot),
    /// With its fields in the order written.
    Construct {
        constructor: Constructor,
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
    Cast(Expr, TypeExpr),
    /// The body of a closure that declares its result.
    Typed(TypeExpr, Expr),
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
    /// Of this one of [`Function::closures`].
    Apply(usize, Vec<Expr>),
    /// Only an `Int` has its type left out.
    Associated(TypeExpr, Name, Vec<Expr>),
    Method(Expr, Name, Vec<Expr>),
    Closure(Vec<(Pattern, TypeExpr)>, Expr),
    Quantified(Quantifier, Source, Expr),
    Require(Expr),
    /// With its message.
    Assert(Expr, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Operator {
    Arithmetic(Arithmetic),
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

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Statement {
    Let {
        ty: TypeExpr,
        value: Expr,
        otherwise: Option<Expr>,
        pattern: Pattern,
    },
    Expr(Expr),
    /// Binds this one of [`Function::closures`].
    Closure(usize),
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// An iterator: what a loop or a quantifier runs over.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Source {
    /// Stands among the ids of expressions, for the type of the items.
    pub id: usize,
    pub items: Items,
    /// In the order in which an item passes them.
    pub adapters: Vec<Adapter>,
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Items {
    All(TypeExpr),
    /// What the built-in method of this name, such as `iter`, gives.
    Method(Expr, Name),
    Range {
        from: Expr,
        to: Expr,
        inclusive: bool,
    },
    List(Vec<Expr>),
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Adapter {
    /// With its closure.
    Filter(Expr),
}
