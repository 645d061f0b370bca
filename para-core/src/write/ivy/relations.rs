//! Functions as relations. That a relation has at most one value for each key is a claim. That it has
//! at least one is true of every reachable state, but would close the cycle again if it were stated for
//! all keys; so a rule assumes it for just the keys that it reads.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Node, Quantifier, Ty, VarId, VarKind};
use crate::transition::{Formula, Transition};
use crate::write::problem::{Problem, bottom_up, exprs_mut};

/// The rules and claims, by position, that name a value of each function at each of their variables,
/// although they do not read it: a proof may need to know that there is one.
#[derive(Clone, Default)]
pub(super) struct Witnesses {
    pub rules: BTreeSet<usize>,
    pub claims: BTreeSet<usize>,
}

/// Moves conditionals between elements out of the keys and comparisons that have a quantified variable.
/// Ivy takes such a conditional for a function of the variable.
pub(super) fn lift_choices(problem: &mut Problem) {
    for transition in problem.inits.iter_mut().chain(&mut problem.rules) {
        let params = transition.params.clone();
        exprs_mut(transition).for_each(|expr| *expr = lifted(expr, &params));
    }
    for formula in problem.axioms.iter_mut().chain(&mut problem.claims) {
        formula.body = lifted(&formula.body, &[]);
    }
}

fn lifted(expr: &Expr, params: &[Local]) -> Expr {
    let mut done = FxHashMap::default();
    bottom_up(expr, &mut FxHashMap::default(), &mut |expr| lift(expr, params, &mut done))
}

fn lift(expr: Expr, params: &[Local], done: &mut FxHashMap<Expr, Expr>) -> Expr {
    if matches!(expr.node(), Node::Ite(..)) || expr.free().iter().all(|local| params.contains(local)) {
        return expr;
    }
    if let Some(result) = done.get(&expr) {
        return result.clone();
    }
    let choice = expr.node().children().find_map(|child| match child.node() {
        Node::Ite(test, a, b) if child.ty().sort().is_some() => Some((child, test, [a, b])),
        _ => None,
    });
    let Some((choice, test, branches)) = choice else { return expr };
    let [a, b] = branches.map(|branch| {
        lift(expr.map_children(|child| if child == choice { branch } else { child }.clone()), params, done)
    });
    let result = Expr::ite(test.clone(), a, b);
    done.insert(expr, result.clone());
    result
}

/// `problem` with each of `functions` as a relation.
pub(super) fn encode(problem: &Problem, functions: &BTreeSet<VarId>, witnesses: &Witnesses) -> Problem {
    let mut encoder = Encoder { original: &problem.model, model: problem.model.clone(), functions };
    for &function in functions {
        let value = encoder.value_of(function);
        let var = &mut encoder.model.vars[function.0];
        var.keys.push(value);
        var.ty = Ty::Bool;
    }
    let state = || functions.iter().copied().filter(|var| problem.model[*var].kind == VarKind::State);
    let mut inits: Vec<_> = problem.inits.iter().map(|init| encoder.transition(init, false)).collect();
    for init in &mut inits {
        // What `init` leaves arbitrary is still a function.
        let arbitrary = state().filter(|var| !init.updates.contains_key(var));
        init.guard = Expr::and(arbitrary.map(|var| encoder.is_function(var)).chain([init.guard.clone()]));
    }
    let rules = problem.rules.iter().enumerate();
    let rules = rules.map(|(i, rule)| encoder.transition(rule, witnesses.rules.contains(&i))).collect();
    let axioms = problem.axioms.iter().map(|axiom| encoder.formula(axiom, false)).collect();
    let claims = problem.claims.iter().enumerate();
    let mut claims: Vec<_> =
        claims.map(|(i, claim)| encoder.formula(claim, witnesses.claims.contains(&i))).collect();
    claims.extend(state().map(|var| encoder.at_most_one(var)));
    Problem { refutations: Vec::new(), model: encoder.model, inits, rules, axioms, claims }
}

struct Encoder<'a> {
    original: &'a Model,
    model: Model,
    functions: &'a BTreeSet<VarId>,
}

impl Encoder<'_> {
    fn value_of(&mut self, function: VarId) -> Local {
        let var = &self.original[function];
        self.model.add_local(var.name.rsplit('.').next().unwrap_or("value"), var.ty)
    }

    fn at_most_one(&mut self, function: VarId) -> Formula {
        let (a, b) = (self.value_of(function), self.value_of(function));
        let cell = self.original.cell(function);
        let both = Expr::and([a, b].map(|value| self.relates(&cell, value.into())));
        Formula {
            name: format!("{}_is_unique", self.original[function].name),
            params: [&self.original[function].keys[..], &[a, b]].concat(),
            body: Expr::implies(both, Expr::equal(a.into(), b.into())),
        }
    }

    fn is_function(&mut self, function: VarId) -> Expr {
        let value = self.value_of(function);
        let some = Expr::exists(&[value], self.relates(&self.original.cell(function), value.into()));
        Expr::and([self.at_most_one(function).closed(), Expr::forall(&self.original[function].keys, some)])
    }

    fn is_application(&self, term: &Expr) -> bool {
        matches!(term.node(), Node::Read(var, _) if self.functions.contains(var) && term.ty().sort().is_some())
    }

    /// That `application` has `value`.
    fn relates(&self, application: &Expr, value: Expr) -> Expr {
        let Node::Read(var, key) = application.node() else { return Expr::equal(application.clone(), value) };
        self.model.read(*var, key.iter().cloned().chain([value]).collect())
    }

    /// Each function of one key, applied to each of `terms` that it takes.
    fn applications(&self, terms: &[Expr]) -> Vec<Expr> {
        let state = self.functions.iter().filter(|var| self.original[**var].kind == VarKind::State);
        let pairs = itertools::iproduct!(terms, state);
        let fitting =
            pairs.filter(|(term, var)| matches!(self.original[**var].keys[..], [key] if key.ty == term.ty()));
        fitting.map(|(term, var)| self.original.read(*var, vec![term.clone()])).collect()
    }

    /// An innermost application that is free in `expr` and whose variables are `wanted`.
    fn find(&self, expr: &Expr, wanted: &dyn Fn(&Expr) -> bool) -> Option<Expr> {
        let mut found = None;
        let mut stack = vec![(expr, Vec::<Local>::new())];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((part, mut bound)) = stack.pop() {
            bound.retain(|local| part.mentions(*local));
            if !seen.insert((part, bound.clone())) {
                continue;
            }
            let is_deeper = found.is_none_or(|best: &Expr| part.depth() < best.depth());
            if bound.is_empty() && is_deeper && self.is_application(part) && wanted(part) {
                found = Some(part);
            }
            if let Node::Quantified(_, local, _) = part.node() {
                bound.push(*local);
            }
            stack.extend(part.node().children().map(|child| (child, bound.clone())));
        }
        found.cloned()
    }

    /// Puts new variables in `roots` for `extra` and for the applications that are `wanted`. Gives the
    /// variables, and what is known of them.
    fn name(
        &mut self,
        roots: &mut [&mut Expr],
        mut extra: Vec<Expr>,
        wanted: &dyn Fn(&Expr) -> bool,
    ) -> (Vec<Local>, Expr) {
        let (mut values, mut known) = (Vec::<Local>::new(), Vec::new());
        loop {
            let wanted = |term: &Expr| wanted(term) || values.iter().any(|value| term.mentions(*value));
            let found =
                roots.iter().map(|root| &**root).chain(&known).find_map(|root| self.find(root, &wanted));
            let Some(application) = found.or_else(|| extra.pop()) else { return (values, Expr::and(known)) };
            let Node::Read(function, _) = application.node() else { continue };
            extra.retain(|other| *other != application);
            let value = self.value_of(*function);
            for root in roots.iter_mut().map(|root| &mut **root).chain(&mut known) {
                *root = replace(root, &application, &value.into(), &mut FxHashMap::default());
            }
            known.push(self.relates(&application, value.into()));
            values.push(value);
        }
    }

    /// Removes the applications that have a variable which `expr` binds. An equation with other
    /// variables than `params` becomes an atom of the relation.
    fn inner(&mut self, expr: &Expr, params: &[Local]) -> Expr {
        let is_open = |term: &Expr| term.free().iter().any(|local| !params.contains(local));
        bottom_up(expr, &mut FxHashMap::default(), &mut |expr| match expr.node() {
            Node::Eq(a, b) if self.is_application(a) && is_open(a) => self.relates(a, b.clone()),
            Node::Eq(a, b) if self.is_application(b) && is_open(b) => self.relates(b, a.clone()),
            Node::Quantified(quantifier, bound, body) => {
                Expr::quantified(*quantifier, *bound, self.bind_values(*quantifier, &[*bound], body.clone()))
            }
            _ => expr,
        })
    }

    /// Quantifies the values of the functions at `bound` as `bound` itself is, so that no alternation
    /// is added.
    fn bind_values(&mut self, quantifier: Quantifier, bound: &[Local], mut body: Expr) -> Expr {
        let wanted = |term: &Expr| bound.iter().any(|local| term.mentions(*local));
        let (values, known) = self.name(&mut [&mut body], Vec::new(), &wanted);
        match quantifier {
            Quantifier::Forall => Expr::forall(&values, Expr::implies(known, body)),
            Quantifier::Exists => Expr::exists(&values, Expr::and([known, body])),
        }
    }

    fn formula(&mut self, formula: &Formula, witnessed: bool) -> Formula {
        let mut body = self.inner(&formula.body, &[]);
        let terms: Vec<Expr> =
            formula.params.iter().filter(|_| witnessed).map(|param| (*param).into()).collect();
        let (values, known) = self.name(&mut [&mut body], self.applications(&terms), &|_| true);
        let params = [&formula.params[..], &values].concat();
        Formula { name: formula.name.clone(), params, body: Expr::implies(known, body) }
    }

    fn transition(&mut self, transition: &Transition, witnessed: bool) -> Transition {
        let mut new = transition.clone();
        let params = &transition.params;
        for (var, value) in new.updates.iter_mut().filter(|(var, _)| self.functions.contains(var)) {
            let own = self.model[*var].keys[self.original[*var].keys.len()];
            *value = lifted(&Expr::equal(own.into(), value.clone()), params);
        }
        exprs_mut(&mut new).for_each(|expr| *expr = self.inner(expr, params));
        for (var, value) in &mut new.updates {
            let keys = self.model[*var].keys.clone();
            if value.ty() == Ty::Bool {
                *value = self.bind_values(Quantifier::Exists, &keys, value.clone());
            }
        }
        let scalars = self.original.state_vars().filter(|var| self.original[*var].keys.is_empty());
        let terms =
            params.iter().map(|param| (*param).into()).chain(scalars.map(|var| self.original.cell(var)));
        let extra = self.applications(&terms.filter(|_| witnessed).collect::<Vec<_>>());
        let is_ground = |term: &Expr| term.free().iter().all(|local| params.contains(local));
        let (values, known) = self.name(&mut exprs_mut(&mut new).collect::<Vec<_>>(), extra, &is_ground);
        new.params.extend(values);
        let inputs = transition.inputs.iter().filter(|input| self.functions.contains(input));
        let known = Expr::and(inputs.map(|input| self.is_function(*input)).chain([known]));
        for test in new.faults.iter_mut().map(|(_, when)| when).chain([&mut new.guard]) {
            *test = Expr::and([known.clone(), test.clone()]);
        }
        new
    }
}

/// `expr` with `new`, which nothing binds, for each free occurrence of `old`.
fn replace(expr: &Expr, old: &Expr, new: &Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
    match (expr.node(), done.get(expr)) {
        _ if expr == old => new.clone(),
        (_, Some(result)) => result.clone(),
        (Node::Quantified(_, bound, _), _) if old.mentions(*bound) => expr.clone(),
        _ => {
            let result = expr.map_children(|child| replace(child, old, new, done));
            done.insert(expr.clone(), result.clone());
            result
        }
    }
}

/// The tables whose update still applies one of `functions` to a key. Only a relation can be filled so.
pub(super) fn filled_from(encoded: &Problem, functions: &BTreeSet<VarId>) -> BTreeSet<VarId> {
    let mut tables = BTreeSet::new();
    for (table, value) in encoded.transitions().flat_map(|transition| &transition.updates) {
        value.visit(&mut |part| {
            if matches!(part.node(), Node::Read(var, _) if functions.contains(var)) && part.ty() != Ty::Bool {
                tables.insert(*table);
            }
        });
    }
    tables
}
