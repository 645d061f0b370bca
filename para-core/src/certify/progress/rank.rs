//! An argument that no fair run waits for ever.
//!
//! Suppose that one does, for some values of the property's parameters. Each stage gives a fact that holds of
//! all its steps from some time on, given the facts of the stages before. At the end no state is left in
//! which it could be. A run that stops counts as taking steps that change nothing.

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Fairness, Local, Model, Node, Ty, VarKind};

/// Its formulas are over the state and the parameters of the property's goal.
#[derive(Clone, Debug)]
pub struct Rank {
    pub waiting: Waiting,
    pub stages: Vec<Stage>,
}

/// How a state shows that the goal is awaited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// The condition holds and the goal does not. It must be shown that this lasts until the goal is met.
    Visible,
    /// A ghost variable remembers that the condition has held since the goal last did.
    Remembered,
}

#[derive(Clone, Debug)]
pub enum Stage {
    Level(Level),
    Position(Position),
    Helpful(Helpful),
}

/// For each tuple of `bound`, no step that is left moves `value` against its direction. It cannot move the
/// other way for ever, so from some time on it stays as it is.
#[derive(Clone, Debug)]
pub struct Level {
    pub bound: Vec<Local>,
    /// A number, or a formula with false below true: then the level is a set.
    pub value: Expr,
    pub rises: bool,
}

/// The least natural `index` that meets `test`, or a value above them all if none does. No step that is left
/// raises it, so from some time on it stays as it is.
#[derive(Clone, Debug)]
pub struct Position {
    pub index: Local,
    pub test: Expr,
}

/// For each tuple of the rule's parameters, no step that is left fires it while `when` holds, and `when` lasts.
/// Under weak fairness its being enabled must last too. So from some time on it is not enabled with `when`.
#[derive(Clone, Debug)]
pub struct Helpful {
    pub rule: usize,
    pub when: Expr,
    pub fairness: Fairness,
}

impl Stage {
    pub fn formula(&self) -> &Expr {
        match self {
            Stage::Level(level) => &level.value,
            Stage::Position(position) => &position.test,
            Stage::Helpful(helpful) => &helpful.when,
        }
    }
}

impl Level {
    /// Whether it has only finitely many moves in its direction.
    pub fn is_well_founded(&self) -> bool {
        let naturals: Vec<Local> = self.bound.iter().copied().filter(|local| local.ty == Ty::Nat).collect();
        let has_top = |natural: &Local| {
            self.value.conjuncts().iter().any(|part| {
                let top = match part.literal() {
                    (atom, true) => {
                        matches!(atom.node(), Node::Lt(k, _) if *k == (*natural).into()).then_some(1)
                    }
                    (atom, false) => {
                        matches!(atom.node(), Node::Lt(_, k) if *k == (*natural).into()).then_some(0)
                    }
                };
                let top = top.and_then(|side| part.literal().0.node().children().nth(side));
                top.is_some_and(|top| !naturals.iter().any(|other| top.mentions(*other)))
            })
        };
        match self.value.ty() {
            Ty::Bool => naturals.is_empty() || (!self.rises && naturals.iter().all(has_top)),
            Ty::Int(..) => naturals.is_empty(),
            Ty::Nat => naturals.is_empty() && !self.rises,
            Ty::Enum(..) | Ty::Sort(_) => false,
        }
    }
}

impl Helpful {
    /// Whether the model grants the fairness. Of endlessly many tuples, some may be enabled at any time although
    /// each is only finitely often, so strong fairness says no more of them than weak.
    pub fn is_granted(&self, model: &Model) -> bool {
        match (self.fairness, model.temporal.fairness.get(&self.rule)) {
            (_, None) | (Fairness::Strong, Some(Fairness::Weak)) => false,
            (Fairness::Weak, Some(Fairness::Weak | Fairness::Strong)) => true,
            (Fairness::Strong, Some(Fairness::Strong)) => {
                model.rules[self.rule].params.iter().all(|param| param.ty != Ty::Nat)
            }
        }
    }
}

/// Whether `expr` speaks only of the state and of `locals`.
pub(super) fn is_over(model: &Model, expr: &Expr, locals: [&[Local]; 2]) -> bool {
    let [outer, inner] = locals;
    expr.free().iter().all(|local| outer.contains(local) || inner.contains(local))
        && outer.iter().all(|a| inner.iter().all(|b| a.id != b.id))
        && expr
            .vars_read()
            .iter()
            .all(|var| model.vars.get(var.0).is_some_and(|var| var.kind == VarKind::State))
}

/// `expr` made independent of dead cells: an atom that would read one is false, and a number is at its least.
/// A firing that changes nothing may change dead cells, so a rank must not see them.
pub fn masked(model: &Model, expr: &Expr) -> Expr {
    let (value, defined) = Masker { model, done: FxHashMap::default() }.split(expr);
    Expr::ite(defined, value, Expr::constant(expr.ty(), expr.ty().first()))
}

struct Masker<'a> {
    model: &'a Model,
    done: FxHashMap<Expr, (Expr, Expr)>,
}

impl Masker<'_> {
    /// `expr` with its atoms masked, and when it reads only live cells. A formula always does.
    fn split(&mut self, expr: &Expr) -> (Expr, Expr) {
        if let Some(known) = self.done.get(expr) {
            return known.clone();
        }
        let parts: Vec<(Expr, Expr)> = expr.node().children().map(|child| self.split(child)).collect();
        let mut values = parts.iter().map(|(value, _)| value.clone());
        let value = expr.map_children(|child| values.next().unwrap_or_else(|| child.clone()));
        let operands = Expr::and(parts.iter().map(|(_, defined)| defined.clone()));
        let defined = match expr.node() {
            Node::Any => Expr::bool(false),
            Node::Read(var, _) => {
                let key: Vec<Expr> = parts.iter().map(|(value, _)| value.clone()).collect();
                Expr::and([operands, self.model[*var].live.substitute(&self.model[*var].keys, &key)])
            }
            Node::Ite(..) => Expr::ite(parts[0].0.clone(), parts[1].1.clone(), parts[2].1.clone()),
            Node::Const(_)
            | Node::Local(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Eq(..)
            | Node::Lt(..)
            | Node::Arith(..)
            | Node::Quantified(..)
            | Node::Count(..) => operands,
        };
        let result = if expr.ty() == Ty::Bool {
            (Expr::and([defined, value]), Expr::bool(true))
        } else {
            (value, defined)
        };
        self.done.insert(expr.clone(), result.clone());
        result
    }
}
