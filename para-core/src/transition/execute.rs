//! Symbolic execution of statements.

use std::collections::{BTreeMap, BTreeSet};

use super::{Formula, Transition, first_match};
use crate::Error;
use crate::budget::Budget;
use crate::interp::{Fault, out_of_range};
use crate::ir::{Expr, Label, Local, Model, Node, Pick, Property, Rule, Span, Stmt, Ty, VarId, VarKind};

/// Formulas are traversed recursively, so their depth is bounded.
const DEPTH_LIMIT: usize = 600;
/// The statements of one rule, with its loops over fixed types unrolled.
const STATEMENT_LIMIT: usize = 100_000;

/// The value of each variable written so far, at its `Var::keys`.
pub(super) type Store = BTreeMap<VarId, Expr>;

/// Control leaves for the end of the block `label`.
pub(super) struct Exit {
    pub label: Label,
    pub when: Expr,
    pub store: Store,
}

/// What some statements do. Conditions are relative to their start.
pub(super) struct Effect {
    /// The store at their end, if `going`.
    pub store: Store,
    /// That no `Exit` left them.
    pub going: Expr,
    pub guard: Expr,
    pub faults: Vec<(Fault, Expr)>,
    pub exits: Vec<Exit>,
}

impl Effect {
    pub fn of(store: Store) -> Self {
        Effect {
            store,
            going: Expr::bool(true),
            guard: Expr::bool(true),
            faults: Vec::new(),
            exits: Vec::new(),
        }
    }

    pub fn fault(&mut self, fault: Fault, when: Expr) {
        if !when.is_false() {
            self.faults.push((fault, when));
        }
    }

    /// Adds the conditions of `next`, which runs if `when` holds.
    fn include(&mut self, when: &Expr, next: &mut Effect) {
        for (fault, condition) in next.faults.drain(..) {
            self.fault(fault, Expr::and([self.guard.clone(), when.clone(), condition]));
        }
        if !next.guard.is_true() {
            self.guard = Expr::and([self.guard.clone(), Expr::implies(when.clone(), next.guard.clone())]);
        }
        for exit in next.exits.drain(..) {
            self.exits.push(Exit { when: Expr::and([when.clone(), exit.when]), ..exit });
        }
    }

    fn then(&mut self, mut next: Effect) {
        self.include(&self.going.clone(), &mut next);
        self.going = Expr::and([self.going.clone(), next.going]);
        self.store = next.store;
    }
}

/// The winner of a pick, or the iteration that wins a loop.
pub(super) struct Choice {
    pub locals: Vec<Local>,
    /// What holds of the real winner, in every state.
    pub known: Expr,
    /// The place of the loop.
    pub of_loop: Option<Span>,
}

impl Choice {
    fn matters_to(&self, expr: &Expr) -> bool {
        self.locals.iter().any(|local| expr.mentions(*local))
    }
}

pub(super) struct Executor<'a> {
    pub model: &'a Model,
    budget: &'a Budget,
    is_init: bool,
    /// The values of the locals in scope that are not their own symbol.
    pub bindings: Vec<(Local, Expr)>,
    /// The locals that stored values may mention: parameters, choices and the open loops' indices.
    pub symbols: Vec<Local>,
    pub open_loops: Vec<Local>,
    pub choices: Vec<Choice>,
    /// Made-up variables that stand for values that depend on the order of a loop. They are an error
    /// only if they reach a result.
    pub unknowns: BTreeMap<VarId, Span>,
    /// A loop whose faults are those of any order of its iterations.
    pub widened: Option<Span>,
    fresh: usize,
    statements: usize,
}

impl<'a> Executor<'a> {
    pub fn new(model: &'a Model, params: &[Local], is_init: bool, budget: &'a Budget) -> Self {
        Executor {
            model,
            budget,
            is_init,
            bindings: Vec::new(),
            symbols: params.to_vec(),
            open_loops: Vec::new(),
            choices: Vec::new(),
            unknowns: BTreeMap::new(),
            widened: None,
            fresh: model.local_names.len().max(model.vars.len()),
            statements: 0,
        }
    }

    pub fn transition(mut self, rule: &Rule) -> Result<Transition, Error> {
        let Effect { store: mut updates, mut guard, mut faults, .. } =
            self.run(&rule.body, Store::new(), rule.span)?;
        let model = self.model;
        if self.is_init {
            for var in model.state_vars() {
                updates.entry(var).or_insert_with(|| Expr::any(model[var].ty));
            }
        }
        updates.retain(|var, value| {
            model[*var].kind == VarKind::State && *value != model.cell(*var) && *value.node() != Node::Any
        });
        let mut params = rule.params.clone();
        for choice @ Choice { locals, known, .. } in self.choices.iter().rev() {
            let conditions = faults.iter().map(|(_, when)| when);
            if updates.values().chain([&guard]).chain(conditions).any(|result| choice.matters_to(result)) {
                params.splice(rule.params.len()..rule.params.len(), locals.iter().copied());
                guard = Expr::and([guard, known.clone()]);
                for (_, when) in faults.iter_mut().filter(|(_, when)| choice.matters_to(when)) {
                    *when = Expr::and([when.clone(), known.clone()]);
                }
            }
        }
        for result in updates.values().chain([&guard]).chain(faults.iter().map(|(_, when)| when)) {
            self.refuse_unknowns(result)?;
        }
        Ok(Transition { params, inputs: rule.inputs.clone(), guard, faults, updates })
    }

    /// If `exact`, the property implies the formula; if not, the formula implies the property. They are the
    /// same but where the order of a loop, or a tie in a pick, matters.
    pub fn formula(mut self, property: &Property, exact: bool) -> Result<Formula, Error> {
        let effect = self.run(&property.prelude, Store::new(), property.span)?;
        let value = self.eval(&property.value, &effect.store);
        let mut body = Expr::and(effect.faults.into_iter().map(|(_, when)| !when).chain([value]));
        let mut chosen = None;
        for choice in self.choices.iter().rev() {
            if choice.matters_to(&body) {
                chosen = chosen.or(choice.of_loop);
                body = match exact {
                    true => Expr::exists(&choice.locals, Expr::and([choice.known.clone(), body])),
                    false => Expr::forall(&choice.locals, Expr::implies(choice.known.clone(), body)),
                };
            }
        }
        self.refuse_unknowns(&body)?;
        match chosen.or(self.widened.filter(|_| exact)) {
            Some(span) => Err(self.order_matters(span)),
            None => Ok(Formula { name: property.name.clone(), params: property.params.clone(), body }),
        }
    }

    pub fn refuse_unknowns(&self, result: &Expr) -> Result<(), Error> {
        if self.unknowns.is_empty() {
            return Ok(());
        }
        match result.vars_read().iter().find_map(|var| self.unknowns.get(var)) {
            Some(span) => Err(self.order_matters(*span)),
            None => Ok(()),
        }
    }

    fn order_matters(&self, span: Span) -> Error {
        let cause = "this loop carries a value from one iteration to the next, so it has no meaning for all \
                     sizes; let each iteration touch only its own element, or use a quantifier";
        let has_sequence = self.model.vars.iter().any(|var| var.name.ends_with(".len"));
        let advice = "; to push an item for each element, keep a set, or a queue for each element";
        Error::unsupported(self.model, span, &[cause, if has_sequence { advice } else { "" }].concat())
    }

    /// A number that is no local's and no variable's.
    pub fn fresh(&mut self) -> usize {
        self.fresh += 1;
        self.fresh
    }

    /// The value of `var` at its keys.
    pub fn current(&self, var: VarId, store: &Store) -> Expr {
        match (store.get(&var), self.model[var].kind) {
            (Some(value), _) => value.clone(),
            (None, VarKind::Input) => self.model.cell(var),
            (None, VarKind::State) if !self.is_init => self.model.cell(var),
            (None, VarKind::State | VarKind::Temp) => Expr::any(self.model[var].ty),
        }
    }

    fn eval(&mut self, expr: &Expr, store: &Store) -> Expr {
        let bound = |local: &Local| self.bindings.iter().rfind(|(l, _)| l.id == local.id).cloned();
        let (mut locals, values): (Vec<Local>, Vec<Expr>) = expr.free().iter().filter_map(bound).unzip();
        let mut expr = expr.clone();
        // Stored values may mention a symbol that one of these locals shadows.
        for local in &mut locals {
            if self.symbols.iter().any(|symbol| symbol.id == local.id) {
                let renamed = Local { id: self.fresh(), ty: local.ty };
                expr = expr.substitute(&[*local], &[renamed.into()]);
                *local = renamed;
            }
        }
        let read = expr.replace_reads(&self.symbols, &mut |var, key| {
            let untouched =
                !store.contains_key(&var) && !self.is_init && self.model[var].kind != VarKind::Temp;
            (!untouched).then(|| self.current(var, store).substitute(&self.model[var].keys, key))
        });
        read.substitute(&locals, &values)
    }

    pub fn merge(&self, test: &Expr, then: &Store, otherwise: &Store) -> Store {
        let vars: BTreeSet<VarId> = then.keys().chain(otherwise.keys()).copied().collect();
        let merged = |var| Expr::ite(test.clone(), self.current(var, then), self.current(var, otherwise));
        vars.into_iter().map(|var| (var, merged(var))).collect()
    }

    fn run(&mut self, body: &[Stmt], store: Store, at: Span) -> Result<Effect, Error> {
        let mut effect = Effect::of(store);
        for stmt in body {
            if effect.going.is_false() {
                break;
            }
            let next = self.execute(stmt, std::mem::take(&mut effect.store), at)?;
            effect.then(next);
            self.check_limits(&effect, at)?;
        }
        Ok(effect)
    }

    fn check_limits(&mut self, effect: &Effect, at: Span) -> Result<(), Error> {
        self.statements += 1;
        if self.budget.is_over().is_err() {
            return Err(Error::unsupported(
                self.model,
                at,
                "the run ended before this was turned into formulas",
            ));
        }
        let values = effect.store.values().chain(self.bindings.last().map(|binding| &binding.1));
        let too_deep = values.chain([&effect.guard, &effect.going]).any(|expr| expr.depth() > DEPTH_LIMIT);
        if too_deep || self.statements > STATEMENT_LIMIT {
            let cause = format!(
                "with its loops unrolled, this has more than {STATEMENT_LIMIT} statements, or a formula \
                 nested deeper than {DEPTH_LIMIT}"
            );
            return Err(Error::unsupported(self.model, at, &cause));
        }
        Ok(())
    }

    pub fn scoped(
        &mut self,
        bind: Option<(Local, Expr)>,
        body: &[Stmt],
        store: Store,
        at: Span,
    ) -> Result<Effect, Error> {
        let outer = self.bindings.len();
        self.bindings.extend(bind);
        let effect = self.run(body, store, at);
        self.bindings.truncate(outer);
        effect
    }

    fn execute(&mut self, stmt: &Stmt, store: Store, at: Span) -> Result<Effect, Error> {
        let model = self.model;
        let mut effect = Effect::of(store);
        match stmt {
            Stmt::Let(local, value) => {
                let value = self.eval(value, &effect.store);
                self.bindings.push((*local, value));
            }
            Stmt::Pick(pick) => self.pick(pick, &effect.store)?,
            Stmt::Assign { var, key, value, span } => {
                let key: Vec<Expr> = key.iter().map(|part| self.eval(part, &effect.store)).collect();
                let value = self.eval(value, &effect.store);
                let keys = || model[*var].keys.iter().zip(&key);
                let fits =
                    Expr::and(keys().map(|(k, part)| part.fits(k.ty)).chain([value.fits(model[*var].ty)]));
                effect.fault(Fault { message: out_of_range(model, *var), span: *span }, !fits);
                let value = value.coerced(model[*var].ty);
                let here = Expr::and(keys().map(|(k, part)| Expr::equal((*k).into(), part.clone())));
                if *value.node() != Node::Any {
                    effect.store.insert(*var, Expr::ite(here, value, self.current(*var, &effect.store)));
                }
            }
            Stmt::Fill { var, key, value, span } => {
                let outer = self.bindings.len();
                self.bindings.extend(key.iter().zip(&model[*var].keys).map(|(k, own)| (*k, (*own).into())));
                let value = self.eval(value, &effect.store);
                self.bindings.truncate(outer);
                let misfit = Expr::exists(&model[*var].keys, !value.fits(model[*var].ty));
                effect.fault(Fault { message: out_of_range(model, *var), span: *span }, misfit);
                effect.store.insert(*var, value.coerced(model[*var].ty));
            }
            Stmt::If(test, then, otherwise) => {
                let test = self.eval(test, &effect.store);
                return self.branch(test, then, otherwise, effect.store, at);
            }
            Stmt::For { index, body, span } => {
                let Some(values) = index.ty.fixed_values() else {
                    let label = Label(usize::MAX - self.open_loops.len());
                    let Some(body) = first_match::with_exits(*index, body, label) else {
                        return self.summarize(*index, body, effect.store, *span);
                    };
                    return self
                        .summarize(*index, &body, effect.store, *span)
                        .map(|effect| self.land(effect, label));
                };
                for value in values {
                    let bind = Some((*index, Expr::constant(index.ty, value)));
                    let next = self.scoped(bind, body, std::mem::take(&mut effect.store), *span)?;
                    effect.then(next);
                    self.check_limits(&effect, *span)?;
                    if effect.going.is_false() {
                        break;
                    }
                }
            }
            Stmt::While { span, .. } => {
                let cause = "a `while` loop has no meaning for all sizes; this model can only be explored";
                return Err(Error::unsupported(model, *span, cause));
            }
            Stmt::Block(label, body) => {
                effect = self.scoped(None, body, effect.store, at)?;
                return Ok(self.land(effect, *label));
            }
            Stmt::Exit(label) => {
                effect.exits.push(Exit {
                    label: *label,
                    when: Expr::bool(true),
                    store: effect.store.clone(),
                });
                effect.going = Expr::bool(false);
            }
            Stmt::Require(test) => effect.guard = self.eval(test, &effect.store),
            Stmt::Assert { test, message, span } => {
                let test = self.eval(test, &effect.store);
                effect.fault(Fault { message: message.clone(), span: *span }, !test);
            }
        }
        Ok(effect)
    }

    fn pick(&mut self, pick: &Pick, store: &Store) -> Result<(), Error> {
        // A parameter of the rule cannot vary with a loop.
        if !self.open_loops.is_empty() {
            let cause = "a greatest or least element cannot be chosen inside a loop over a sort or a collection; \
                         choose it before the loop, or use a quantifier";
            return Err(Error::unsupported(self.model, pick.span, cause));
        }
        let [bound, rivals]: [Vec<Local>; 2] = [(); 2]
            .map(|()| pick.bound.iter().map(|local| Local { id: self.fresh(), ty: local.ty }).collect());
        self.symbols.extend(&bound);
        self.bindings.extend(pick.bound.iter().zip(&bound).map(|(source, own)| (*source, (*own).into())));
        let key = pick.key.iter().map(|part| self.eval(part, store)).collect();
        let pick = Pick { bound, test: self.eval(&pick.test, store), key, ..*pick };
        let known = Expr::implies(Expr::exists(&pick.bound, pick.test.clone()), pick.wins(&rivals));
        self.choices.push(Choice { locals: pick.bound, known, of_loop: None });
        Ok(())
    }

    /// `effect`, with the exits to `label` joined to its end.
    fn land(&self, mut effect: Effect, label: Label) -> Effect {
        let (ours, others): (Vec<_>, _) = effect.exits.drain(..).partition(|exit| exit.label == label);
        effect.exits = others;
        for exit in ours.into_iter().rev() {
            effect.store = if effect.going.is_false() {
                exit.store
            } else {
                self.merge(&exit.when, &exit.store, &effect.store)
            };
            effect.going = Expr::or([effect.going, exit.when]);
        }
        if effect.exits.is_empty() {
            effect.going = Expr::bool(true);
        }
        effect
    }

    fn branch(
        &mut self,
        test: Expr,
        then: &[Stmt],
        otherwise: &[Stmt],
        store: Store,
        at: Span,
    ) -> Result<Effect, Error> {
        debug_assert_eq!(test.ty(), Ty::Bool);
        if let Some(value) = test.as_const() {
            return self.scoped(None, if value != 0 { then } else { otherwise }, store, at);
        }
        let mut then = self.scoped(None, then, store.clone(), at)?;
        let mut otherwise = self.scoped(None, otherwise, store, at)?;
        let ends =
            |branch: &Effect| branch.going.is_false() || (branch.guard.is_false() && branch.exits.is_empty());
        // A later fault's condition includes the guard, so the store of a disabled branch is never seen.
        let store = match (ends(&then), ends(&otherwise)) {
            (true, _) => std::mem::take(&mut otherwise.store),
            (_, true) => std::mem::take(&mut then.store),
            _ => self.merge(&test, &then.store, &otherwise.store),
        };
        let mut effect = Effect::of(store);
        effect.include(&test, &mut then);
        effect.include(&!test.clone(), &mut otherwise);
        effect.going = Expr::ite(test, then.going, otherwise.going);
        Ok(effect)
    }
}
