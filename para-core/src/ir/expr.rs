//! Pure, total expressions, shared as a graph.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Local, Ty, Value, VarId};

/// Arithmetic on unbounded integers. Division truncates, and by zero both it and `Rem` give 0: a
/// front end asserts first what its language forbids.
///
/// With a natural, one side of `Mul` and the right of `Div` and `Rem` must be a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    /// On narrow integers only: with a natural, [`Expr::arith`] makes it a `Monus`.
    Sub,
    /// The difference, or 0 if that is negative.
    Monus,
    /// The lesser. It is narrow if either side is; see [`Expr::capped`].
    Min,
    Mul,
    Div,
    Rem,
}

impl Arith {
    pub fn apply(self, a: Value, b: Value) -> Value {
        match self {
            Arith::Add => a.saturating_add(b),
            Arith::Sub => a.saturating_sub(b),
            Arith::Monus => a.saturating_sub(b).max(0),
            Arith::Min => a.min(b),
            Arith::Mul => a.saturating_mul(b),
            Arith::Div => a.checked_div(b).unwrap_or(0),
            Arith::Rem => a.checked_rem(b).unwrap_or(0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

impl Quantifier {
    pub fn dual(self) -> Self {
        match self {
            Quantifier::Forall => Quantifier::Exists,
            Quantifier::Exists => Quantifier::Forall,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A value. Elements of sorts occur only in questions about one instance, never in a model.
    Const(Value),
    /// A value on which no behaviour depends, such as the payload of a `None`.
    Any,
    Local(Local),
    /// A cell. A front end asserts first that integer keys are in range.
    Read(VarId, Vec<Expr>),
    Not(Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Ite(Expr, Expr, Expr),
    Eq(Expr, Expr),
    /// On integers, or on an ordered sort.
    Lt(Expr, Expr),
    Arith(Arith, Expr, Expr),
    /// Over any type.
    Quantified(Quantifier, Local, Expr),
    /// The number of tuples of values for which the formula holds: a natural. If one of the variables is a
    /// natural, the front end sees to it that they are finitely many, at best by a conjunct `i < length`.
    Count(Vec<Local>, Expr),
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = &Expr> {
        let (list, fixed): (&[Expr], _) = match self {
            Node::Const(_) | Node::Any | Node::Local(_) => (&[], [None; 3]),
            Node::Read(_, list) | Node::And(list) | Node::Or(list) => (list, [None; 3]),
            Node::Not(a) | Node::Quantified(_, _, a) | Node::Count(_, a) => (&[], [Some(a), None, None]),
            Node::Eq(a, b) | Node::Lt(a, b) | Node::Arith(_, a, b) => (&[], [Some(a), Some(b), None]),
            Node::Ite(a, b, c) => (&[], [Some(a), Some(b), Some(c)]),
        };
        list.iter().chain(fixed.into_iter().flatten())
    }

    /// The variables that this node binds in its operand.
    pub fn binders(&self) -> &[Local] {
        match self {
            Node::Quantified(_, bound, _) => std::slice::from_ref(bound),
            Node::Count(bound, _) => bound,
            Node::Const(_)
            | Node::Any
            | Node::Local(_)
            | Node::Read(..)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Ite(..)
            | Node::Eq(..)
            | Node::Lt(..)
            | Node::Arith(..) => &[],
        }
    }
}

/// An expression. Cloning and hashing take constant time; equality is structural. The constructors
/// simplify, so a result need not have the node that its constructor is named for.
#[derive(Clone)]
pub struct Expr(Arc<Inner>);

struct Inner {
    node: Node,
    ty: Ty,
    hash: u64,
    free: Vec<Local>,
    depth: usize,
    has_quantifier: bool,
    has_count: bool,
    has_natural: bool,
}

impl Expr {
    pub(super) fn new(node: Node, ty: Ty) -> Self {
        let mut free = Vec::new();
        let (mut depth, mut has_natural) = (0, ty == Ty::Nat);
        let (mut has_quantifier, mut has_count) = (false, matches!(node, Node::Count(..)));
        for Expr(child) in node.children() {
            free.extend_from_slice(&child.free);
            depth = depth.max(child.depth);
            has_quantifier |= child.has_quantifier;
            has_count |= child.has_count;
            has_natural |= child.has_natural;
        }
        if let Node::Local(local) = &node {
            free.push(*local);
        }
        for bound in node.binders() {
            free.retain(|local| local.id != bound.id);
            has_quantifier = true;
            has_natural |= bound.ty == Ty::Nat;
        }
        if free.len() > 1 {
            free.sort_unstable();
            free.dedup();
        }
        let hash = FxBuildHasher.hash_one((&node, ty));
        Expr(Arc::new(Inner {
            node,
            ty,
            hash,
            free,
            depth: depth + 1,
            has_quantifier,
            has_count,
            has_natural,
        }))
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// For an integer, a range that holds every value it can take.
    pub fn ty(&self) -> Ty {
        self.0.ty
    }

    /// The locals that occur unbound, by rising `id`.
    pub fn free(&self) -> &[Local] {
        &self.0.free
    }

    pub fn mentions(&self, local: Local) -> bool {
        self.free().iter().any(|free| free.id == local.id)
    }

    /// How deep a recursive traversal goes.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// A count is one too.
    pub fn has_quantifier(&self) -> bool {
        self.0.has_quantifier
    }

    pub fn has_count(&self) -> bool {
        self.0.has_count
    }

    /// Whether a natural or a count occurs in it.
    pub fn has_natural(&self) -> bool {
        self.0.has_natural
    }

    pub fn as_const(&self) -> Option<Value> {
        if let Node::Const(value) = self.node() { Some(*value) } else { None }
    }

    pub fn is_true(&self) -> bool {
        self.ty() == Ty::Bool && self.as_const() == Some(1)
    }

    pub fn is_false(&self) -> bool {
        self.ty() == Ty::Bool && self.as_const() == Some(0)
    }

    /// The operands of a conjunction; anything else is its own only conjunct.
    pub fn conjuncts(&self) -> &[Expr] {
        if let Node::And(parts) = self.node() {
            return parts;
        }
        if self.is_true() { &[] } else { std::slice::from_ref(self) }
    }

    pub(super) fn same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.same(other)
            || (self.0.hash == other.0.hash && self.ty() == other.ty() && self.node() == other.node())
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node().fmt(f)
    }
}
