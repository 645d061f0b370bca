//! When a rule is enabled: it fires, and changes a live cell.

use super::execute::{Executor, Store};
use super::simplify::{assuming, exists, with_implied_literals};
use super::{Formula, Transition};
use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Model, Node, Property, Rule, Ty, VarId, VarKind};

/// Two formulas over the state and the rule's parameters, for states in which it does not fault. They are
/// the same unless the rule has a table for a parameter, or lets one of several elements win.
#[derive(Clone, Debug)]
pub struct Enabled {
    /// It implies that the rule is enabled, whichever element wins, with each table at its least value.
    pub surely: Expr,
    /// It follows if the rule is enabled, and may read the rule's inputs.
    pub possibly: Expr,
}

impl Enabled {
    pub fn new(model: &Model, rule: &Rule, budget: &Budget) -> Result<Enabled, Error> {
        let mut executor = Executor::new(model, &rule.params, false, budget);
        let effect = executor.scoped(None, &rule.body, Store::new(), rule.span)?;
        let written = effect.store.iter().filter(|(var, _)| model[**var].kind == VarKind::State);
        let changes = Expr::or(written.map(|(var, value)| changes(model, *var, value)));
        let exact = with_implied_literals(&Expr::and([effect.guard, changes]).negation_normal());
        executor.refuse_unknowns(&exact)?;
        let (mut surely, mut possibly) = (exact.clone(), exact);
        for choice in executor.choices.iter().rev() {
            if choice.locals.iter().any(|local| surely.mentions(*local) || possibly.mentions(*local)) {
                executor.refuse_unknowns(&choice.known)?;
                surely = Expr::forall(&choice.locals, Expr::implies(choice.known.clone(), surely));
                possibly = Expr::exists(&choice.locals, Expr::and([choice.known.clone(), possibly]));
            }
        }
        // No formula names an element of a sort, so a table of them has no least value.
        let has_elements = |var: &VarId| rule.inputs.contains(var) && model[*var].ty.sort().is_some();
        if surely.vars_read().iter().any(has_elements) {
            surely = Expr::bool(false);
        }
        let least = |var: VarId| Expr::constant(model[var].ty, model[var].ty.first());
        let surely = surely.replace_reads(&[], &mut |var, _| rule.inputs.contains(&var).then(|| least(var)));
        Ok(Enabled { surely, possibly })
    }
}

/// That `value` differs from `var` at a live cell. If a cell comes to life, the tag above it has changed.
fn changes(model: &Model, var: VarId, value: &Expr) -> Expr {
    let differs = differs(value, &model.cell(var));
    exists(&model[var].keys, &Expr::and([model[var].live.clone(), differs]).negation_normal())
}

fn differs(value: &Expr, cell: &Expr) -> Expr {
    if cell.ty() == Ty::Bool {
        let (if_set, if_clear) = (assuming(value, cell), assuming(value, &!cell.clone()));
        return Expr::or([Expr::and([cell.clone(), !if_set]), Expr::and([!cell.clone(), if_clear])]);
    }
    match value.node() {
        // Each `Ite` is split only along a branch that ends at once, so the result stays as small as `value`.
        Node::Ite(test, then, otherwise) if otherwise == cell => {
            Expr::and([test.clone(), differs(then, cell)])
        }
        Node::Ite(test, then, otherwise) if then == cell => {
            Expr::and([!test.clone(), differs(otherwise, cell)])
        }
        Node::Ite(test, then, otherwise) if then.depth() <= cell.depth() + 1 => Expr::or([
            Expr::and([test.clone(), differs(then, cell)]),
            Expr::and([!test.clone(), differs(otherwise, cell)]),
        ]),
        Node::Ite(..)
        | Node::Const(_)
        | Node::Any
        | Node::Local(_)
        | Node::Read(..)
        | Node::Not(_)
        | Node::And(_)
        | Node::Or(_)
        | Node::Eq(..)
        | Node::Lt(..)
        | Node::Arith(..)
        | Node::Quantified(..)
        | Node::Count(..) => !Expr::equal(cell.clone(), value.clone()),
    }
}

impl Transition {
    /// That of one of `Model::rules`.
    pub fn of(model: &Model, rule: &Rule, budget: &Budget) -> Result<Transition, Error> {
        Executor::new(model, &rule.params, false, budget).transition(rule)
    }
}

impl Formula {
    /// A formula that follows from `property`, and so may be assumed where it holds.
    pub fn implied_by(model: &Model, property: &Property, budget: &Budget) -> Result<Formula, Error> {
        Executor::new(model, &property.params, false, budget).formula(property, true)
    }

    /// A formula from which `property` follows.
    pub fn implying(model: &Model, property: &Property, budget: &Budget) -> Result<Formula, Error> {
        Executor::new(model, &property.params, false, budget).formula(property, false)
    }
}
