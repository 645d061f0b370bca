//! A protocol and its claims as formulas that a writer may rewrite to suit its language.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::names::local_hint;
use crate::certify::Refutation;
use crate::ir::{Arith, Expr, Local, Model, Node, Ty, Var, VarId, VarKind};
use crate::transition::{Formula, System, Transition};

/// A shared term with more nodes than this gets a name, since a graph can be exponential as text.
const LONGEST_REPEATED: usize = 40;

#[derive(Clone)]
pub(crate) struct Problem {
    /// For its types, variables and names; its statements do not follow the rewriting.
    pub model: Model,
    pub inits: Vec<Transition>,
    pub rules: Vec<Transition>,
    pub axioms: Vec<Formula>,
    /// The invariants, the hints, then the lemmas.
    pub claims: Vec<Formula>,
    pub refutations: Vec<Refutation>,
}

impl Problem {
    pub fn new(model: &Model, system: &System, lemmas: &[Formula]) -> Self {
        Problem::with_refutations(model, system, lemmas, Vec::new())
    }

    pub fn with_refutations(
        model: &Model,
        system: &System,
        lemmas: &[Formula],
        refutations: Vec<Refutation>,
    ) -> Self {
        let mut problem = Problem {
            model: model.clone(),
            inits: system.inits.clone(),
            rules: system.rules.clone(),
            axioms: system.axioms.clone(),
            claims: [&system.invariants, &system.hints, lemmas].concat(),
            refutations,
        };
        let mut listing = Listing {
            source: model,
            model: model.clone(),
            ids: FxHashMap::default(),
            done: FxHashMap::default(),
        };
        let transitions = problem.inits.iter_mut().chain(&mut problem.rules).flat_map(|t| &mut t.params);
        let formulas = problem.axioms.iter_mut().chain(&mut problem.claims).flat_map(|f| &mut f.params);
        transitions.chain(formulas).for_each(|param| *param = listing.local(*param));
        problem.rewrite(&mut |expr| listing.expr(expr));
        problem.model = listing.model;
        problem
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.inits.iter().chain(&self.rules)
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.axioms.iter().chain(&self.claims)
    }

    pub fn params(&self) -> impl Iterator<Item = &Local> {
        self.transitions().flat_map(|t| &t.params).chain(self.formulas().flat_map(|f| &f.params))
    }

    /// Calls `f` on every subexpression.
    pub fn visit(&self, f: &mut dyn FnMut(&Expr)) {
        for expr in self.transitions().flat_map(exprs).chain(self.formulas().map(|formula| &formula.body)) {
            expr.visit(&mut |part| f(part));
        }
    }

    /// Replaces each guard, fault condition, update and formula.
    pub fn rewrite(&mut self, f: &mut dyn FnMut(&Expr) -> Expr) {
        let transitions = self.inits.iter_mut().chain(&mut self.rules).flat_map(exprs_mut);
        let formulas = self.axioms.iter_mut().chain(&mut self.claims).map(|formula| &mut formula.body);
        let refutations =
            self.refutations.iter_mut().flat_map(|Refutation { assumed, query, facts, .. }| {
                assumed.iter_mut().chain([query]).chain(facts.iter_mut().map(|fact| &mut fact.formula))
            });
        for expr in transitions.chain(formulas).chain(refutations) {
            *expr = f(expr);
        }
    }

    /// The state that no rule writes.
    pub fn constants(&self) -> BTreeSet<VarId> {
        let is_written = |var: &VarId| self.rules.iter().any(|rule| rule.updates.contains_key(var));
        self.model.state_vars().filter(|var| !is_written(var)).collect()
    }

    /// Solvers round a quotient differently. Afterwards only natural numbers are divided, and there is
    /// no `Rem`.
    pub fn divide_naturals_only(&mut self) {
        let mut done = FxHashMap::default();
        self.rewrite(&mut |expr| {
            bottom_up(expr, &mut done, &mut |expr| match expr.node() {
                Node::Arith(op @ (Arith::Div | Arith::Rem), a, b) => truncating(*op, a, b),
                _ => expr,
            })
        });
    }
}

/// The search and symbolic execution make up locals. This lists them in the model, so that those which a
/// writer adds are new.
struct Listing<'a> {
    source: &'a Model,
    model: Model,
    ids: FxHashMap<Local, Local>,
    done: FxHashMap<Expr, Expr>,
}

impl Listing<'_> {
    fn local(&mut self, local: Local) -> Local {
        if local.id < self.source.local_names.len() {
            return local;
        }
        *self
            .ids
            .entry(local)
            .or_insert_with(|| self.model.add_local(&local_hint(self.source, local), local.ty))
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        if let Some(result) = self.done.get(expr) {
            return result.clone();
        }
        let result = match expr.node() {
            Node::Local(local) => self.local(*local).into(),
            Node::Quantified(_, _, body) | Node::Count(_, body) => {
                let bound: Vec<Local> =
                    expr.node().binders().iter().map(|local| self.local(*local)).collect();
                expr.rebound(&bound, self.expr(body))
            }
            _ => expr.map_children(|child| self.expr(child)),
        };
        self.done.insert(expr.clone(), result.clone());
        result
    }
}

pub(super) fn exprs(transition: &Transition) -> impl Iterator<Item = &Expr> {
    let faults = transition.faults.iter().map(|(_, when)| when);
    faults.chain([&transition.guard]).chain(transition.updates.values())
}

pub(super) fn exprs_mut(transition: &mut Transition) -> impl Iterator<Item = &mut Expr> {
    let faults = transition.faults.iter_mut().map(|(_, when)| when);
    faults.chain([&mut transition.guard]).chain(transition.updates.values_mut())
}

/// Applies `f` to each subexpression, operands first. `done` remembers the results.
pub(super) fn bottom_up(
    expr: &Expr,
    done: &mut FxHashMap<Expr, Expr>,
    f: &mut dyn FnMut(Expr) -> Expr,
) -> Expr {
    if let Some(result) = done.get(expr) {
        return result.clone();
    }
    let operands = expr.map_children(|child| bottom_up(child, done, f));
    let result = f(operands);
    done.insert(expr.clone(), result.clone());
    result
}

/// The IR's `Div` or `Rem`, by a division of natural numbers.
fn truncating(op: Arith, a: &Expr, b: &Expr) -> Expr {
    let zero = Expr::int(0);
    let is_negative = |x: &Expr| Expr::less(x.clone(), zero.clone());
    let negated_if =
        |test: Expr, x: Expr| Expr::ite(test, Expr::arith(Arith::Sub, zero.clone(), x.clone()), x);
    let magnitude = |x: &Expr| negated_if(is_negative(x), x.clone());
    let signs_differ = !Expr::equal(is_negative(a), is_negative(b));
    let quotient = negated_if(signs_differ, Expr::arith(Arith::Div, magnitude(a), magnitude(b)));
    let result = match op {
        Arith::Div => quotient,
        _ => Expr::arith(Arith::Sub, a.clone(), Expr::arith(Arith::Mul, b.clone(), quotient)),
    };
    Expr::ite(Expr::equal(b.clone(), zero.clone()), zero, result)
}

/// Replaces the large terms that `roots` share, and that `may_name` allows, by reads of new
/// temporaries. Gives their definitions, each after those that it reads. A temporary's keys are the
/// term's free locals, but for `params`.
pub(super) fn name_shared(
    model: &mut Model,
    params: &[Local],
    roots: Vec<&mut Expr>,
    may_name: &dyn Fn(&Expr, &[Local]) -> bool,
) -> Vec<(VarId, Expr)> {
    let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
    let mut stack: Vec<&Expr> = roots.iter().map(|root| &**root).collect();
    while let Some(expr) = stack.pop() {
        let count = uses.entry(expr.clone()).or_default();
        *count += 1;
        if *count == 1 {
            stack.extend(expr.node().children());
        }
    }
    let mut sharing =
        Sharing { model, params, may_name, uses, done: FxHashMap::default(), named: Vec::new() };
    for root in roots {
        *root = sharing.rewrite(root).0;
    }
    sharing.named
}

struct Sharing<'a> {
    model: &'a mut Model,
    params: &'a [Local],
    may_name: &'a dyn Fn(&Expr, &[Local]) -> bool,
    uses: FxHashMap<Expr, usize>,
    done: FxHashMap<Expr, (Expr, usize)>,
    named: Vec<(VarId, Expr)>,
}

impl Sharing<'_> {
    /// With the size of the result as a tree.
    fn rewrite(&mut self, expr: &Expr) -> (Expr, usize) {
        if let Some(result) = self.done.get(expr) {
            return result.clone();
        }
        let mut size = 1_usize;
        let mut result = expr.map_children(|child| {
            let (child, more) = self.rewrite(child);
            size = size.saturating_add(more);
            child
        });
        if size > LONGEST_REPEATED && self.uses[expr] > 1 {
            let is_param = |local: &Local| self.params.iter().any(|param| param.id == local.id);
            let keys: Vec<Local> = result.free().iter().copied().filter(|local| !is_param(local)).collect();
            if (self.may_name)(&result, &keys) {
                let var = add_temp(self.model, "term", keys, result.ty());
                self.named.push((var, result));
                (result, size) = (self.model.cell(var), 1);
            }
        }
        self.done.insert(expr.clone(), (result.clone(), size));
        (result, size)
    }
}

pub(super) fn add_temp(model: &mut Model, name: &str, keys: Vec<Local>, ty: Ty) -> VarId {
    model.vars.push(Var { name: name.to_owned(), keys, ty, kind: VarKind::Temp, live: Expr::bool(true) });
    VarId(model.vars.len() - 1)
}
