//! What must be impossible for some claims to be an inductive invariant. Nothing here asks a solver.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Claim, Step};
use crate::ir::{Expr, Local, Model, Node, Ty, Value, Var, VarId, VarKind};
use crate::transition::{Formula, System, Transition};

/// A step that does harm. It is discharged if `formula` cannot be true.
pub struct Query {
    /// The claim that is false afterwards, or `None` if the step faults.
    pub claim: Option<Claim>,
    pub formula: Expr,
}

/// A query with values for some of its free locals.
pub struct Case {
    pub fixed: Vec<(Local, Value)>,
    pub formula: Expr,
}

/// `formula` at each value of the Booleans and enums among `params`, as long as that makes at most `room` cases. It
/// cannot be true if none of them can.
pub fn cases(formula: &Expr, params: &[Local], room: usize) -> Vec<Case> {
    let values = |param: &Local| {
        let values = param.ty.fixed_values().filter(|_| matches!(param.ty, Ty::Bool | Ty::Enum(..)))?;
        (formula.mentions(*param) && values.end as usize <= room).then_some((*param, values))
    };
    let Some((param, values)) = params.iter().find_map(values) else {
        return vec![Case { fixed: Vec::new(), formula: formula.clone() }];
    };
    let room = room / values.end as usize;
    let at = |value| {
        let mut some = cases(&formula.substitute(&[param], &[Expr::constant(param.ty, value)]), params, room);
        some.iter_mut().for_each(|case| case.fixed.push((param, value)));
        some
    };
    values.flat_map(at).collect()
}

/// A system and its claims, with no `Any` left in them.
pub struct Obligations {
    /// The sorts, the enums and the variables that the formulas speak of.
    pub signature: Model,
    /// They hold in every reachable state, because no rule writes what they read.
    pub axioms: Expr,
    pub claims: Vec<(Claim, Formula)>,
    /// What each of `claims` reads.
    pub reads: Vec<BTreeSet<VarId>>,
    inits: Vec<Transition>,
    rules: Vec<Transition>,
}

impl Obligations {
    /// `None` if a rule writes what an axiom reads.
    pub fn new(model: &Model, system: &System, lemmas: &[Formula]) -> Option<Self> {
        let mut fixer = AnyFixer::new(model);
        let lists = [
            (Claim::Invariant as fn(usize) -> Claim, &system.invariants[..]),
            (Claim::Hint, &system.hints),
            (Claim::Lemma, lemmas),
        ];
        let mut claims = Vec::new();
        for (name, formulas) in lists {
            claims
                .extend(formulas.iter().enumerate().map(|(at, formula)| (name(at), fixer.formula(formula))));
        }
        let axioms = Expr::and(system.axioms.iter().map(|axiom| fixer.formula(axiom).closed()));
        let constants = axioms.vars_read();
        if system.rules.iter().flat_map(|rule| rule.updates.keys()).any(|var| constants.contains(var)) {
            return None;
        }
        Some(Obligations {
            axioms,
            reads: claims.iter().map(|(_, claim)| claim.body.vars_read()).collect(),
            claims,
            inits: system.inits.iter().map(|init| fixer.transition(init)).collect(),
            rules: system.rules.iter().map(|rule| fixer.transition(rule)).collect(),
            signature: fixer.signature,
        })
    }

    /// What may be assumed before a rule fires: the axioms, then each claim.
    pub fn hypotheses(&self) -> Vec<Expr> {
        [self.axioms.clone()].into_iter().chain(self.claims.iter().map(|(_, claim)| claim.closed())).collect()
    }

    /// For each init, that it gives a state that meets the axioms.
    pub fn starts(&self) -> impl Iterator<Item = Expr> {
        self.inits
            .iter()
            .map(|init| Expr::and([init.guard.clone(), init.before(&self.signature, &self.axioms)]))
    }

    /// Nothing may be assumed in refuting these.
    pub fn initiation(&self) -> Vec<(Step, Query)> {
        let mut queries = Vec::new();
        for (at, (init, starts)) in self.inits.iter().zip(self.starts()).enumerate() {
            let broken = self.claims.iter().map(|claim| self.breaks(init, &starts, claim));
            queries.extend(faults(init).into_iter().chain(broken).map(|query| (Step::Init(at), query)));
        }
        queries
    }

    /// A rule that writes nothing that a claim reads has no obligation towards it.
    pub fn consecution(&self, rule: usize) -> Vec<Query> {
        let rule = &self.rules[rule];
        let claims = self.claims.iter().zip(&self.reads);
        let at_stake = claims.filter(|(_, reads)| rule.updates.keys().any(|var| reads.contains(var)));
        faults(rule)
            .into_iter()
            .chain(at_stake.map(|(claim, _)| self.breaks(rule, &rule.guard, claim)))
            .collect()
    }

    fn breaks(&self, step: &Transition, fires: &Expr, (name, claim): &(Claim, Formula)) -> Query {
        let broken = !step.before(&self.signature, &apart(claim, step));
        Query { claim: Some(*name), formula: Expr::and([fires.clone(), broken]) }
    }
}

fn faults(step: &Transition) -> Option<Query> {
    let formula = Expr::or(step.faults.iter().map(|(_, when)| when.clone()));
    (!step.faults.is_empty()).then_some(Query { claim: None, formula })
}

/// The body of `claim`, with names for its parameters that the transition's do not have.
fn apart(claim: &Formula, transition: &Transition) -> Expr {
    let first = transition.params.iter().map(|param| param.id + 1).max().unwrap_or(0);
    let fresh: Vec<Expr> =
        (first..).zip(&claim.params).map(|(id, param)| Local { id, ty: param.ty }.into()).collect();
    claim.body.substitute(&claim.params, &fresh)
}

/// Puts one constant of each sort in the place of `Any`. The constructors fold `Any` away, which is right only
/// where a front end wrote it, and no longer once a substitution has carried it elsewhere.
struct AnyFixer {
    signature: Model,
    constants: FxHashMap<Ty, Expr>,
    done: FxHashMap<Expr, Expr>,
}

impl AnyFixer {
    fn new(model: &Model) -> Self {
        let (sorts, enums, vars) = (model.sorts.clone(), model.enums.clone(), model.vars.clone());
        let signature = Model { sorts, enums, vars, ..Model::default() };
        AnyFixer { signature, constants: FxHashMap::default(), done: FxHashMap::default() }
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        if *expr.node() == Node::Any {
            let (vars, ty) = (&mut self.signature.vars, expr.ty());
            let declare = || {
                let live = Expr::bool(true);
                vars.push(Var { name: "any".to_owned(), keys: Vec::new(), ty, kind: VarKind::Input, live });
                Expr::read(VarId(vars.len() - 1), ty, Vec::new())
            };
            return self.constants.entry(ty).or_insert_with(declare).clone();
        }
        if let Some(fixed) = self.done.get(expr) {
            return fixed.clone();
        }
        let fixed = expr.map_children(|child| self.expr(child));
        self.done.insert(expr.clone(), fixed.clone());
        fixed
    }

    fn formula(&mut self, formula: &Formula) -> Formula {
        Formula { body: self.expr(&formula.body), ..formula.clone() }
    }

    fn transition(&mut self, transition: &Transition) -> Transition {
        let mut fixed = transition.clone();
        let faults = fixed.faults.iter_mut().map(|(_, when)| when);
        for expr in faults.chain([&mut fixed.guard]).chain(fixed.updates.values_mut()) {
            *expr = self.expr(expr);
        }
        fixed
    }
}
