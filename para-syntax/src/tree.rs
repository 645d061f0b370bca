//! Functions and expressions. The macro has resolved every local name to a [`Slot`], and has left every other
//! name to rustc, as a [`ProbeId`].

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Bounds, Consumer, Pattern, Source};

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
    /// An `#[invariant]` of two states.
    Step,
    NeverStuck,
    Eventually,
    /// A helper that an `#[eventually]` names.
    Condition,
    Rank,
    Helper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Fairness {
    Weak,
    Strong,
}

impl Role {
    /// Each role that has a marker, after the marker's name.
    pub const MARKED: [(&str, Role); 9] = [
        ("init", Role::Init),
        ("rule", Role::Rule),
        ("invariant", Role::Invariant),
        ("axiom", Role::Axiom),
        ("lemma", Role::Lemma),
        ("reachable", Role::Reachable),
        ("never_stuck", Role::NeverStuck),
        ("eventually", Role::Eventually),
        ("rank", Role::Rank),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Role::Step => "invariant",
            Role::Condition => "eventually(after = ..)",
            _ => Role::MARKED.iter().find(|(_, role)| *role == self).map_or("helper", |(name, _)| name),
        }
    }

    /// How many of a marked function's parameters are states.
    pub fn states(self) -> usize {
        match self {
            Role::Init => 0,
            Role::Step => 2,
            _ => 1,
        }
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
    /// Whether other modules may call it.
    pub is_shared: bool,
    pub fairness: Option<Fairness>,
    /// The condition of `#[eventually]`, or the property of `#[rank]`.
    pub partner: Option<Name>,
    pub name: Name,
    /// How many type parameters it has, with those of its `impl` block.
    pub generics: usize,
    /// The type of the `impl` block that it stands in.
    pub owner: Option<TypeExpr>,
    pub receiver: Option<Receiver>,
    /// With `self`.
    pub params: Vec<(Pattern, TypeExpr)>,
    pub result: TypeExpr,
    /// Whether its result has no `&mut` in it.
    pub lends_only_shared: bool,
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
    /// A slice too.
    Vec,
    VecDeque,
    /// With its length. In a signature, any length is meant.
    Array(usize),
    BTreeSet,
    HashSet,
    BTreeMap,
    HashMap,
    /// What `entry` gives, for the type of the map's values.
    Entry,
}

impl Container {
    /// Those that have a name, each with it and its number of parameters.
    pub const ALL: [(Container, &str, usize); 9] = [
        (Container::Option, "Option", 1),
        (Container::Set, "Set", 1),
        (Container::Map, "Map", 2),
        (Container::Vec, "Vec", 1),
        (Container::VecDeque, "VecDeque", 1),
        (Container::BTreeSet, "BTreeSet", 1),
        (Container::HashSet, "HashSet", 1),
        (Container::BTreeMap, "BTreeMap", 2),
        (Container::HashMap, "HashMap", 2),
    ];

    pub fn named(name: &str) -> Option<(Container, usize)> {
        Container::ALL
            .iter()
            .find(|(_, own, _)| *own == name)
            .map(|(container, _, arity)| (*container, *arity))
    }

    pub fn name(self) -> &'static str {
        Container::ALL.iter().find(|(own, ..)| *own == self).map_or("Entry", |(_, name, _)| name)
    }

    /// Whether it is `other`, but for the length of an array.
    pub fn is_like(self, other: Container) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }

    pub fn is_sequence(self) -> bool {
        matches!(self, Container::Vec | Container::VecDeque | Container::Array(_))
    }

    pub fn is_set(self) -> bool {
        matches!(self, Container::Set | Container::BTreeSet | Container::HashSet)
    }

    /// Whether it is a map that may lack a key.
    pub fn is_partial_map(self) -> bool {
        matches!(self, Container::BTreeMap | Container::HashMap)
    }

    pub fn is_hashed(self) -> bool {
        matches!(self, Container::HashSet | Container::HashMap)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Extreme {
    Least,
    Greatest,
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
    /// `base[a..b]` or, if `checked`, `base.get(a..b)`.
    Slice {
        base: Expr,
        bounds: Bounds,
        checked: bool,
    },
    /// An array, or a `vec![..]`, of these entries.
    List(Container, Vec<Expr>),
    /// The same with one entry, and a length.
    Repeat(Container, Expr, Expr),
    /// `Default::default()`.
    Default,
    /// `cmp::min` or `cmp::max`.
    Extreme(Extreme, Expr, Expr),
    /// `a.cmp(b)`. A [`Kind::Typed`] around it tells what `Ordering` is.
    Compare(Expr, Expr),
    /// `(a..b).contains(&x)`.
    Between(Bounds, Expr),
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
    /// Of a helper of another module.
    Shared(ProbeId, Vec<Expr>),
    /// Of this one of [`Function::closures`].
    Apply(usize, Vec<Expr>),
    /// Only an `Int` has its type left out.
    Associated(TypeExpr, Name, Vec<Expr>),
    Method(Expr, Name, Vec<Expr>),
    Closure(Vec<(Pattern, TypeExpr)>, Expr),
    Quantified(Quantifier, Source, Expr),
    Consume(Source, Consumer),
    Extend(Expr, Source),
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
