//! SMT-LIB: initiation and consecution, one `check-sat` an obligation. They are derived here afresh, so
//! that checking them does not rest on the certifier's list; only a proof with numbers takes some from it.

mod refutation;

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Format;
use super::names::{Names, plain_text};
use super::problem::{Problem, add_temp, exprs_mut, name_shared};
use crate::certify::{Claim, Step};
use crate::ir::{Application, Arith, EnumId, Expr, Local, Model, Node, Quantifier, Ty, Value, VarId};
use crate::transition::{Formula, Transition};

pub(crate) fn proof(problem: Problem) -> String {
    script(problem, "The proof holds if every answer is unsat.")
}

pub(crate) fn model(problem: Problem) -> String {
    script(
        problem,
        "The claims are inductive if every answer is unsat; sat may mean only that a lemma is missing.",
    )
}

fn script(mut problem: Problem, meaning: &str) -> String {
    problem.divide_naturals_only();
    let model = &problem.model;
    let mut names = Names::new(Format::SmtLib, model);
    let anys = model.sorts.iter().map(|sort| names.fresh(&format!("any_{}", sort.name))).collect();
    let orders = model.sorts.iter().map(|sort| names.fresh(&format!("{}_lt", sort.name))).collect();
    let mut script =
        Script { model: model.clone(), names, anys, orders, counts: FxHashMap::default(), lines: Vec::new() };
    script.lines.push(format!("; {}, written by paraverify.\n; {meaning}", plain_text(&model.name)));
    let mut counts = false;
    problem.visit(&mut |expr| counts |= matches!(expr.node(), Node::Count(..)));
    script.lines.extend((counts || !problem.refutations.is_empty()).then(|| refutation::LEGEND.to_owned()));
    script.lines.push("(set-logic ALL)".to_owned());
    script.declarations();
    let axioms: Vec<String> = problem.axioms.iter().map(|axiom| script.define_formula(axiom)).collect();
    let claims: Vec<String> = problem.claims.iter().map(|claim| script.define_formula(claim)).collect();
    for (at, (init, source)) in problem.inits.iter().zip(&model.inits).enumerate() {
        script.transition(&problem, (Step::Init(at), &source.name), init, None);
    }
    for (at, (rule, source)) in problem.rules.iter().zip(&model.rules).enumerate() {
        script.transition(
            &problem,
            (Step::Rule(at), &source.name),
            rule,
            Some(&[&axioms[..], &claims].concat()),
        );
    }
    for refutation in &problem.refutations {
        let step = match refutation.step {
            Step::Init(at) => format!("init {}", model.inits[at].name),
            Step::Rule(at) => format!("rule {}", model.rules[at].name),
            Step::AnyRule => "corollary".to_owned(),
        };
        let name = |claim: Claim| problem.claims[position(&problem, claim)].name.as_str();
        let mut title = format!("{step}: {}", refutation.claim.map_or("no fault", name));
        for (param, value) in refutation.fixed.iter().rev() {
            let (own, value) =
                (script.names.bind(&script.model, *param), script.term(&Expr::constant(param.ty, *value)));
            script.names.unbind(1);
            title += &format!(", where {own} = {value}");
        }
        if !refutation.premises.is_empty() {
            title += &format!(", by {}", refutation.premises.iter().copied().map(name).join(", "));
        }
        script.refutation(&title, refutation);
    }
    script.lines.join("\n") + "\n"
}

/// The position of `claim` among the problem's.
fn position(problem: &Problem, claim: Claim) -> usize {
    let (invariants, hints) = (problem.model.invariants.len(), problem.model.hints.len());
    match claim {
        Claim::Invariant(at) => at,
        Claim::Hint(at) => invariants + at,
        Claim::Lemma(at) => invariants + hints + at,
    }
}

struct Script {
    model: Model,
    names: Names,
    /// For each sort, the element that stands for `Any`, and its order.
    anys: Vec<String>,
    orders: Vec<String>,
    /// The function for each shape of count that is in scope.
    counts: FxHashMap<Expr, VarId>,
    lines: Vec<String>,
}

fn apply(head: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands = operands.into_iter().join(" ");
    if operands.is_empty() { head.to_owned() } else { format!("({head} {operands})") }
}

fn numeral(value: Value) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn range(term: &str, ty: Ty) -> Option<String> {
    let (low, high) = ty.bounds()?;
    Some(apply("<=", [numeral(low), term.to_owned()].into_iter().chain(high.map(numeral))))
}

impl Script {
    fn declarations(&mut self) {
        self.lines.push(String::new());
        for sort in self.model.sort_ids() {
            let (name, lt) = (self.names.sort(sort).to_owned(), self.orders[sort.0].clone());
            self.lines.push(format!("(declare-sort {name} 0)\n(declare-const {} {name})", self.anys[sort.0]));
            let [x, y, z] = ["x", "y", "z"].map(|hint| self.model.add_local(hint, Ty::Sort(sort)));
            if self.model[sort].ordered {
                self.lines.push(format!("(declare-fun {lt} ({name} {name}) Bool)"));
                let less = |a: Local, b: Local| Expr::less(a.into(), b.into());
                let one_way =
                    Expr::equal(!less(y, x), Expr::or([less(x, y), Expr::equal(x.into(), y.into())]));
                let irreflexive = !Expr::and([less(x, y), Expr::equal(x.into(), y.into())]);
                let transitive = Expr::implies(Expr::and([less(x, y), less(y, z)]), less(x, z));
                [one_way, irreflexive, transitive]
                    .into_iter()
                    .for_each(|law| self.assert(&Expr::forall(&[x, y, z], law)));
            }
        }
        for id in (0..self.model.enums.len()).map(EnumId) {
            let variants = self.names.variants(id).iter().map(|variant| format!("({variant})")).join(" ");
            self.lines
                .push(format!("(declare-datatypes (({} 0)) (({variants})))", self.names.enumeration(id)));
        }
        self.model.state_vars().collect::<Vec<_>>().into_iter().for_each(|var| self.declare(var));
        self.lines.push(String::new());
    }

    fn ty(&self, ty: Ty) -> &str {
        match ty {
            Ty::Bool => "Bool",
            Ty::Enum(id, _) => self.names.enumeration(id),
            Ty::Int(..) | Ty::Nat => "Int",
            Ty::Sort(sort) => self.names.sort(sort),
        }
    }

    fn declare(&mut self, id: VarId) {
        let (name, var) = (self.names.declare(&self.model, id), self.model[id].clone());
        let keys = var.keys.iter().map(|key| self.ty(key.ty)).join(" ");
        self.lines.push(format!("(declare-fun {name} ({keys}) {})", self.ty(var.ty)));
        // A write out of range is a fault, so the range holds in every state.
        let bound = self.bind(&var.keys);
        if let Some(range) = range(&self.term(&self.model.cell(id)), var.ty) {
            let all = if var.keys.is_empty() { range } else { format!("(forall ({bound}) {range})") };
            self.lines.push(format!("(assert {all})"));
        }
        self.names.unbind(var.keys.len());
    }

    fn bind(&mut self, locals: &[Local]) -> String {
        locals
            .iter()
            .map(|local| format!("({} {})", self.names.bind(&self.model, *local), self.ty(local.ty)))
            .join(" ")
    }

    fn define(&mut self, id: VarId, value: &Expr) -> String {
        let (name, keys) = (self.names.declare(&self.model, id), self.model[id].keys.clone());
        let (bound, value) = (self.bind(&keys), self.term(value));
        self.lines.push(format!("(define-fun {name} ({bound}) {} {value})", self.ty(self.model[id].ty)));
        self.names.unbind(keys.len());
        name
    }

    fn define_shared(&mut self, params: &[Local], roots: Vec<&mut Expr>) {
        for (var, value) in name_shared(&mut self.model, params, roots, &|_, _| true) {
            self.define(var, &value);
        }
    }

    /// `expr` with a function in the place of each count.
    fn without_counts(&mut self, expr: &Expr) -> Expr {
        if let Node::Count(..) = expr.node() {
            let Application { shape, params, args } = Application::of(expr);
            if !self.counts.contains_key(&shape) {
                let (bound, set) = (self.bind(&params), self.term(&shape));
                self.names.unbind(params.len());
                let var = add_temp(&mut self.model, "count", params, Ty::Nat);
                self.lines.push(format!("; {} ({bound}) is {set}", self.names.declare(&self.model, var)));
                self.declare(var);
                self.counts.insert(shape.clone(), var);
            }
            let args = args.iter().map(|arg| self.without_counts(arg)).collect();
            return Expr::read(self.counts[&shape], Ty::Nat, args);
        }
        if expr.has_count() { expr.map_children(|child| self.without_counts(child)) } else { expr.clone() }
    }

    fn define_formula(&mut self, formula: &Formula) -> String {
        let mut closed = self.without_counts(&formula.closed());
        self.define_shared(&[], vec![&mut closed]);
        let var = add_temp(&mut self.model, &formula.name, Vec::new(), Ty::Bool);
        self.define(var, &closed)
    }

    fn assert(&mut self, formula: &Expr) {
        let mut formula = self.without_counts(formula);
        let params = formula.free().to_vec();
        self.define_shared(&params, vec![&mut formula]);
        let formula = self.term(&formula);
        self.lines.push(format!("(assert {formula})"));
    }

    fn obligation(&mut self, title: &str, negation: &Expr) {
        let outer = (self.names.clone(), self.counts.clone());
        self.lines.push(format!("(push 1) ; {}", plain_text(title)));
        self.assert(negation);
        self.lines.push("(check-sat)\n(pop 1)".to_owned());
        (self.names, self.counts) = outer;
    }

    /// `assumed` names what holds before a rule. An init has none.
    fn transition(
        &mut self,
        problem: &Problem,
        (at, name): (Step, &str),
        transition: &Transition,
        assumed: Option<&[String]>,
    ) {
        let outer = (self.names.clone(), self.counts.clone());
        let kind = if assumed.is_some() { "rule" } else { "init" };
        self.lines.push(format!("\n; {kind} {}\n(push 1)", plain_text(name)));
        self.lines.extend(assumed.into_iter().flatten().map(|claim| format!("(assert {claim})")));
        for param in &transition.params {
            let name = self.names.bind(&self.model, *param);
            self.lines.push(format!("(declare-const {name} {})", self.ty(param.ty)));
            self.lines.extend(range(&name, param.ty).map(|range| format!("(assert {range})")));
        }
        transition.inputs.iter().for_each(|input| self.declare(*input));
        let refuted = |claim: Option<usize>| {
            let covers = |step: Step| step == at || (step == Step::AnyRule && assumed.is_some());
            problem
                .refutations
                .iter()
                .any(|own| covers(own.step) && own.claim.map(|c| position(problem, c)) == claim)
        };
        let mut step = transition.clone();
        exprs_mut(&mut step).for_each(|expr| *expr = self.without_counts(expr));
        self.define_shared(&transition.params, exprs_mut(&mut step).collect());
        for (fault, when) in step.faults.iter().filter(|_| !refuted(None)) {
            self.obligation(&format!("never: {}", fault.message), when);
        }
        self.assert(&step.guard);
        step.faults.iter().for_each(|(_, when)| self.assert(&!when.clone()));
        for (id, value) in &mut step.updates {
            let var = self.model[*id].clone();
            let next = add_temp(&mut self.model, &format!("{}_next", var.name), var.keys, var.ty);
            self.define(next, value);
            *value = self.model.cell(next);
        }
        // The function for a count speaks of the tables as they were.
        let after = |model: &Model, formula: &Formula| {
            if formula.body.has_count() { transition } else { &step }.before(model, &formula.closed())
        };
        if assumed.is_none() {
            problem.axioms.iter().for_each(|axiom| self.assert(&after(&self.model, axiom)));
        }
        let written: BTreeSet<VarId> = step.updates.keys().copied().collect();
        let is_at_stake =
            |claim: &Formula| assumed.is_none() || !claim.body.vars_read().is_disjoint(&written);
        for (_, claim) in
            problem.claims.iter().enumerate().filter(|(at, claim)| is_at_stake(claim) && !refuted(Some(*at)))
        {
            self.obligation(&claim.name, &!after(&self.model, claim));
        }
        self.lines.push("(pop 1)".to_owned());
        (self.names, self.counts) = outer;
    }

    fn term(&mut self, expr: &Expr) -> String {
        let head = match (expr.node(), expr.ty()) {
            (Node::Any | Node::Const(_), Ty::Sort(sort)) => &self.anys[sort.0],
            (Node::Any, ty) => return self.term(&Expr::constant(ty, ty.first())),
            (Node::Const(value), Ty::Bool) => return (*value != 0).to_string(),
            (Node::Const(value), Ty::Enum(id, _)) => self.names.variant(id, *value),
            (Node::Const(value), _) => return numeral(*value),
            (Node::Local(local), _) => self.names.local(*local),
            (Node::Read(var, _), _) => self.names.var(*var),
            (Node::Not(_), _) => "not",
            (Node::And(_), _) => "and",
            (Node::Or(_), _) => "or",
            (Node::Ite(..), _) => "ite",
            (Node::Eq(..), _) => "=",
            (Node::Lt(a, _), _) => a.ty().sort().map_or("<", |sort| &self.orders[sort.0]),
            // Only in a comment.
            (Node::Count(bound, body), _) => {
                let text = format!("(count ({}) {})", self.bind(bound), self.term(body));
                self.names.unbind(bound.len());
                return text;
            }
            (Node::Arith(op, a, b), _) => match op {
                Arith::Monus | Arith::Min => {
                    let (a, b) = (self.term(a), self.term(b));
                    let cases = if *op == Arith::Min { format!("{a} {b}") } else { format!("0 (- {a} {b})") };
                    return format!("(ite (< {a} {b}) {cases})");
                }
                Arith::Add => "+",
                Arith::Sub => "-",
                Arith::Mul => "*",
                Arith::Div => "div",
                Arith::Rem => "mod",
            },
            (Node::Quantified(quantifier, bound, body), _) => {
                return self.quantified(*quantifier, *bound, body);
            }
        }
        .to_owned();
        apply(&head, expr.node().children().map(|child| self.term(child)))
    }

    fn quantified(&mut self, quantifier: Quantifier, local: Local, body: &Expr) -> String {
        let (word, connective) =
            if quantifier == Quantifier::Forall { ("forall", "=>") } else { ("exists", "and") };
        let (bound, mut body) = (self.bind(&[local]), self.term(body));
        if let Some(range) = range(self.names.local(local), local.ty) {
            body = format!("({connective} {range} {body})");
        }
        self.names.unbind(1);
        format!("({word} ({bound}) {body})")
    }
}
