//! SMT-LIB: initiation and consecution, one `check-sat` an obligation. They are derived here afresh, so
//! that checking them does not rest on the certifier's list.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Format;
use super::names::{Names, plain_text};
use super::problem::{Problem, add_temp, exprs_mut, name_shared};
use crate::ir::{Arith, EnumId, Expr, Local, Model, Node, Quantifier, Ty, Value, VarId};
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
    let mut script = Script { model: model.clone(), names, anys, orders, lines: Vec::new() };
    script.lines.push(format!("; {}, written by paraverify.\n; {meaning}", plain_text(&model.name)));
    script.lines.push("(set-logic ALL)".to_owned());
    script.declarations();
    let axioms: Vec<String> = problem.axioms.iter().map(|axiom| script.define_formula(axiom)).collect();
    let claims: Vec<String> = problem.claims.iter().map(|claim| script.define_formula(claim)).collect();
    for (init, source) in problem.inits.iter().zip(&model.inits) {
        script.transition(&problem, &source.name, init, None);
    }
    for (rule, source) in problem.rules.iter().zip(&model.rules) {
        script.transition(&problem, &source.name, rule, Some(&[&axioms[..], &claims].concat()));
    }
    script.lines.join("\n") + "\n"
}

struct Script {
    model: Model,
    names: Names,
    /// For each sort, the element that stands for `Any`, and its order.
    anys: Vec<String>,
    orders: Vec<String>,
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

    fn define_formula(&mut self, formula: &Formula) -> String {
        let mut closed = formula.closed();
        self.define_shared(&[], vec![&mut closed]);
        let var = add_temp(&mut self.model, &formula.name, Vec::new(), Ty::Bool);
        self.define(var, &closed)
    }

    fn assert(&mut self, formula: &Expr) {
        let mut formula = formula.clone();
        let params = formula.free().to_vec();
        self.define_shared(&params, vec![&mut formula]);
        let formula = self.term(&formula);
        self.lines.push(format!("(assert {formula})"));
    }

    fn obligation(&mut self, title: &str, negation: &Expr) {
        let outer = self.names.clone();
        self.lines.push(format!("(push 1) ; {}", plain_text(title)));
        self.assert(negation);
        self.lines.push("(check-sat)\n(pop 1)".to_owned());
        self.names = outer;
    }

    /// `assumed` names what holds before a rule. An init has none.
    fn transition(
        &mut self,
        problem: &Problem,
        name: &str,
        transition: &Transition,
        assumed: Option<&[String]>,
    ) {
        let outer = self.names.clone();
        let kind = if assumed.is_some() { "rule" } else { "init" };
        self.lines.push(format!("\n; {kind} {}\n(push 1)", plain_text(name)));
        self.lines.extend(assumed.into_iter().flatten().map(|claim| format!("(assert {claim})")));
        for param in &transition.params {
            let name = self.names.bind(&self.model, *param);
            self.lines.push(format!("(declare-const {name} {})", self.ty(param.ty)));
            self.lines.extend(range(&name, param.ty).map(|range| format!("(assert {range})")));
        }
        transition.inputs.iter().for_each(|input| self.declare(*input));
        let mut step = transition.clone();
        self.define_shared(&transition.params, exprs_mut(&mut step).collect());
        for (fault, when) in &step.faults {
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
        if assumed.is_none() {
            problem.axioms.iter().for_each(|axiom| self.assert(&step.before(&self.model, &axiom.closed())));
        }
        let written: BTreeSet<VarId> = step.updates.keys().copied().collect();
        let is_at_stake =
            |claim: &&Formula| assumed.is_none() || !claim.body.vars_read().is_disjoint(&written);
        for claim in problem.claims.iter().filter(is_at_stake) {
            self.obligation(&claim.name, &!step.before(&self.model, &claim.closed()));
        }
        self.lines.push("(pop 1)".to_owned());
        self.names = outer;
    }

    fn term(&mut self, expr: &Expr) -> String {
        let head = match (expr.node(), expr.ty()) {
            (Node::Any | Node::Const(_), Ty::Sort(sort)) => &self.anys[sort.0],
            (Node::Any, ty) => return self.term(&Expr::any(ty)),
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
            (Node::Count(..), _) => unreachable!("counts are replaced first"),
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
