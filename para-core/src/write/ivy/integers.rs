//! Integers, kept decidable. Small ranges become enumerations. Otherwise they are Ivy's `int`, where a
//! quantified variable may be a key or be compared with a ground term, and no more.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Node, Quantifier, Ty, Value};
use crate::write::problem::{Problem, bottom_up, exprs_mut};

/// A comparison of two enumerations has up to the square of this many cases.
const MOST_ENUMERATED: u64 = 16;
/// The widest range of an intermediate result among enumerations, and of an expanded quantifier.
const MOST_CASES: u64 = 256;

pub(super) fn make_decidable(problem: &mut Problem) {
    let model = &problem.model;
    let inputs = problem.transitions().flat_map(|transition| transition.inputs.iter().copied());
    let tables = model.state_vars().chain(inputs).map(|var| &model[var]);
    let mut ranges: BTreeSet<Ty> = problem.params().map(|param| param.ty).collect();
    ranges.extend(tables.flat_map(|var| var.keys.iter().map(|key| key.ty).chain([var.ty])));
    let mut widest = 0;
    problem.visit(&mut |expr| {
        widest = widest.max(count(expr.ty()));
        ranges.extend(expr.free().iter().map(|local| local.ty));
    });
    ranges.retain(|ty| ty.is_number());
    if widest <= MOST_CASES && ranges.iter().all(|ty| count(*ty) <= MOST_ENUMERATED) {
        enumerate(problem, ranges);
    } else {
        problem.divide_naturals_only();
        expand_misused(problem);
    }
}

fn count(ty: Ty) -> u64 {
    ty.bounds().map_or(0, |(low, high)| high.map_or(u64::MAX, |high| high.abs_diff(low).saturating_add(1)))
}

/// Whether `expr` applies arithmetic to the quantified integer `local`, or compares it with a term that
/// has a variable other than `params`.
pub(super) fn misuses(expr: &Expr, local: Local, params: &[Local]) -> bool {
    if !local.ty.is_number() {
        return false;
    }
    let variable = Expr::local(local);
    let is_ground = |term: &Expr| term.free().iter().all(|free| params.contains(free));
    let mut found = *expr == variable;
    expr.visit(&mut |part| {
        found |= match part.node() {
            Node::Eq(a, b) | Node::Lt(a, b) => {
                (*a == variable && !is_ground(b)) || (*b == variable && !is_ground(a))
            }
            Node::Arith(..) | Node::Ite(..) => part.node().children().any(|child| *child == variable),
            _ => false,
        }
    });
    found
}

fn instances(expr: &Expr, local: Local, params: &[Local]) -> Option<Vec<(Expr, Expr)>> {
    let values =
        local.ty.fixed_values().filter(|_| count(local.ty) <= MOST_CASES && misuses(expr, local, params))?;
    let instance =
        |value| (Expr::equal(local.into(), Expr::int(value)), expr.substitute(&[local], &[Expr::int(value)]));
    Some(values.map(instance).collect())
}

fn expand_quantifiers(expr: &Expr, params: &[Local]) -> Expr {
    bottom_up(expr, &mut FxHashMap::default(), &mut |expr| {
        let Node::Quantified(quantifier, bound, body) = expr.node() else { return expr };
        let Some(instances) = instances(body, *bound, params) else { return expr };
        let instances = instances.into_iter().map(|(_, instance)| instance);
        if *quantifier == Quantifier::Forall { Expr::and(instances) } else { Expr::or(instances) }
    })
}

fn expand_misused(problem: &mut Problem) {
    for formula in problem.axioms.iter_mut().chain(&mut problem.claims) {
        let (integers, others): (Vec<Local>, _) =
            formula.params.iter().partition(|p| misuses(&formula.body, **p, &[]));
        formula.body = expand_quantifiers(&Expr::forall(&integers, formula.body.clone()), &[]);
        formula.params = others;
    }
    for rule in &mut problem.rules {
        let params = rule.params.clone();
        for expr in exprs_mut(rule) {
            *expr = expand_quantifiers(expr, &params);
        }
        for (var, value) in &mut rule.updates {
            for key in &problem.model[*var].keys {
                if let Some(cases) = instances(value, *key, &params) {
                    *value = select(&cases);
                }
            }
        }
    }
}

/// The value of the one case whose test holds. Halving keeps the depth within Ivy's stack.
fn select(cases: &[(Expr, Expr)]) -> Expr {
    match cases {
        [(_, value)] => value.clone(),
        [(test, value), rest @ ..] if cases.len() <= MOST_ENUMERATED as usize => {
            Expr::ite(test.clone(), value.clone(), select(rest))
        }
        _ => {
            let (low, high) = cases.split_at(cases.len() / 2);
            Expr::ite(Expr::or(low.iter().map(|(test, _)| test.clone())), select(low), select(high))
        }
    }
}

fn enumerate(problem: &mut Problem, ranges: BTreeSet<Ty>) {
    let model = &mut problem.model;
    let number =
        |value: Value| if value < 0 { format!("minus{}", value.unsigned_abs()) } else { value.to_string() };
    let mut enums = BTreeMap::new();
    for range in ranges {
        let Ty::Int(low, high) = range else { continue };
        let name = match model.subranges.iter().find(|(_, ty)| *ty == range) {
            Some((name, _)) => name.clone(),
            None => format!("from{}to{}", number(low), number(high)),
        };
        let variants = (low..=high).map(|value| format!("n{}", number(value))).collect();
        enums.insert(range, model.add_enum(&name, variants));
    }
    let tables = model.vars.iter().map(|var| (var.keys.iter().map(|key| key.ty).collect(), var.ty)).collect();
    let mut enumerator =
        Enumerator { enums, tables, done: FxHashMap::default(), cases: FxHashMap::default() };
    for var in &mut model.vars {
        var.ty = enumerator.ty(var.ty);
        var.keys.iter_mut().for_each(|key| key.ty = enumerator.ty(key.ty));
    }
    for transition in problem.inits.iter_mut().chain(&mut problem.rules) {
        transition.params.iter_mut().for_each(|param| param.ty = enumerator.ty(param.ty));
        for test in transition.faults.iter_mut().map(|(_, when)| when).chain([&mut transition.guard]) {
            *test = enumerator.convert(test, Ty::Bool);
        }
        for (var, value) in &mut transition.updates {
            *value = enumerator.convert(value, enumerator.tables[var.0].1);
        }
    }
    for formula in problem.axioms.iter_mut().chain(&mut problem.claims) {
        formula.params.iter_mut().for_each(|param| param.ty = enumerator.ty(param.ty));
        formula.body = enumerator.convert(&formula.body, Ty::Bool);
    }
}

struct Enumerator {
    /// The enumeration for each range.
    enums: BTreeMap<Ty, Ty>,
    /// Each variable's types of keys and of values, as they were.
    tables: Vec<(Vec<Ty>, Ty)>,
    done: FxHashMap<(Expr, Ty), Expr>,
    cases: FxHashMap<Expr, Vec<(Value, Expr)>>,
}

impl Enumerator {
    fn ty(&self, ty: Ty) -> Ty {
        self.enums.get(&ty).copied().unwrap_or(ty)
    }

    fn local(&self, local: Local) -> Local {
        Local { ty: self.ty(local.ty), ..local }
    }

    /// `expr` without integers, as a value of what stands for `ty`; any value if it does not fit.
    fn convert(&mut self, expr: &Expr, ty: Ty) -> Expr {
        if let Some(result) = self.done.get(&(expr.clone(), ty)) {
            return result.clone();
        }
        let is_symbol = |term: &Expr| matches!(term.node(), Node::Local(_) | Node::Read(..));
        let result = match (expr.node(), ty) {
            (Node::Local(local), _) if expr.ty() == ty => self.local(*local).into(),
            (Node::Read(var, key), _) if expr.ty() == ty => {
                let types = self.tables[var.0].0.clone();
                let key = key.iter().zip(types).map(|(part, ty)| self.convert(part, ty)).collect();
                Expr::read(*var, self.ty(ty), key)
            }
            (Node::Ite(test, a, b), _) => {
                Expr::ite(self.convert(test, Ty::Bool), self.convert(a, ty), self.convert(b, ty))
            }
            (_, Ty::Int(low, high)) => {
                let fitting = self.cases(expr).into_iter().filter(|(value, _)| (low..=high).contains(value));
                let cases: Vec<_> =
                    fitting.map(|(value, test)| (test, Expr::constant(self.ty(ty), value - low))).collect();
                if cases.is_empty() { Expr::any(self.ty(ty)) } else { select(&cases) }
            }
            (Node::Eq(a, b), _) if a.ty() == b.ty() && is_symbol(a) && is_symbol(b) => {
                Expr::equal(self.convert(a, a.ty()), self.convert(b, a.ty()))
            }
            (Node::Eq(a, b), _) if count(a.ty()) > 0 => self.compare(a, b, |x, y| x == y),
            (Node::Lt(a, b), _) if count(a.ty()) > 0 => self.compare(a, b, |x, y| x < y),
            (Node::Quantified(quantifier, bound, body), _) => {
                Expr::quantified(*quantifier, self.local(*bound), self.convert(body, Ty::Bool))
            }
            _ => expr.map_children(|child| self.convert(child, child.ty())),
        };
        self.done.insert((expr.clone(), ty), result.clone());
        result
    }

    fn compare(&mut self, a: &Expr, b: &Expr, holds: fn(Value, Value) -> bool) -> Expr {
        let right = self.cases(b);
        Expr::or(self.cases(a).into_iter().map(|(x, test)| {
            let (matching, others): (Vec<_>, Vec<_>) = right.iter().partition(|(y, _)| holds(x, *y));
            let any = |cases: Vec<&(Value, Expr)>| Expr::or(cases.into_iter().map(|(_, test)| test.clone()));
            Expr::and([test, if others.len() < matching.len() { !any(others) } else { any(matching) }])
        }))
    }

    /// Each value that an integer can take, and when it does.
    fn cases(&mut self, expr: &Expr) -> Vec<(Value, Expr)> {
        if let Some(cases) = self.cases.get(expr) {
            return cases.clone();
        }
        let mut cases: BTreeMap<Value, Vec<Expr>> = BTreeMap::new();
        let mut add = |value, test| cases.entry(value).or_default().push(test);
        match expr.node() {
            Node::Const(value) => add(*value, Expr::bool(true)),
            Node::Ite(test, a, b) => {
                let test = self.convert(test, Ty::Bool);
                for (branch, taken) in [(a, test.clone()), (b, !test)] {
                    for (value, test) in self.cases(branch) {
                        add(value, Expr::and([taken.clone(), test]));
                    }
                }
            }
            Node::Arith(op, a, b) => {
                for ((x, p), (y, q)) in itertools::iproduct!(self.cases(a), self.cases(b)) {
                    add(op.apply(x, y), Expr::and([p, q]));
                }
            }
            _ => {
                let term = self.convert(expr, expr.ty());
                for (position, value) in (0..).zip(expr.ty().fixed_values().unwrap_or_default()) {
                    add(value, Expr::equal(term.clone(), Expr::constant(term.ty(), position)));
                }
            }
        }
        let cases: Vec<_> = cases.into_iter().map(|(value, tests)| (value, Expr::or(tests))).collect();
        self.cases.insert(expr.clone(), cases.clone());
        cases
    }
}
