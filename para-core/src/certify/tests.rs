//! The gate without the search, which would hide its faults by finding small violations first.
//!
//! Each case is built around one step of one finite instance: its guard and its claims are drawn at random,
//! and turned so that they hold before the step. A claim that is false afterwards has that step as a
//! countermodel, so no way of the checker may refute its obligation.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Claim;
use super::checker::{Checker, Failure};
use super::obligations::Obligations;
use crate::Options;
use crate::budget::Budget;
use crate::interp::{Frame, Interpreter, State};
use crate::ir::{Arith, Expr, Local, Model, Node, Quantifier, Shape, Sizes, Ty, Value, VarId};
use crate::smt::{Instantiation, Session, Tuning, session};
use crate::transition::{Formula, System, Transition};

const SMALL: Ty = Ty::Int(0, 2);

struct Draw {
    rng: Xoshiro256PlusPlus,
    model: Model,
    types: Vec<Ty>,
    scope: Vec<Local>,
    counts: bool,
}

/// From this seed on, cases have naturals and counts.
const COUNTING: u64 = 1 << 20;

impl Draw {
    fn new(seed: u64) -> Self {
        let (mut rng, mut model) = (Xoshiro256PlusPlus::seed_from_u64(seed), Model::default());
        let a = Ty::Sort(model.add_sort("A", false, 1));
        let b = Ty::Sort(model.add_sort("B", rng.random(), 1));
        let colour = model.add_enum("Colour", ["Red", "Green", "Blue"].map(String::from).to_vec());
        let always: [(&[Ty], Ty); 4] = [(&[], Ty::Bool), (&[a], Ty::Bool), (&[a], a), (&[a], a)];
        let sometimes: [(&[Ty], Ty); 6] =
            [(&[], a), (&[a], b), (&[a, b], Ty::Bool), (&[b], SMALL), (&[a], colour), (&[SMALL], b)];
        for (keys, ty) in always.into_iter().chain(sometimes.into_iter().filter(|_| rng.random_ratio(1, 4))) {
            let table =
                |value, key: &Ty| Shape::Map { key: Box::new(Shape::Scalar(*key)), value: Box::new(value) };
            model.add_state("v", keys.iter().rfold(Shape::Scalar(ty), table));
        }
        let types = model.vars.iter().flat_map(|var| var.keys.iter().map(|key| key.ty).chain([var.ty]));
        let (types, counts) = (types.filter(|ty| *ty != Ty::Bool).collect(), seed >= COUNTING);
        if counts {
            model.add_state("k", Shape::Scalar(Ty::Nat));
            model.add_state("set", Shape::Set { key: Box::new(Shape::Scalar(a)) });
        }
        Draw { rng, types, model, scope: Vec::new(), counts }
    }

    /// Few ids, so that binders shadow one another and substitutions must rename them.
    fn local(&mut self) -> Local {
        let at = self.rng.random_range(0..self.types.len());
        let kind = self.types.iter().position(|ty| *ty == self.types[at]).unwrap();
        Local { id: 100 + 2 * kind + self.rng.random_range(0..2), ty: self.types[at] }
    }

    fn read(&mut self, ty: Ty, depth: u32) -> Option<Expr> {
        let vars: Vec<VarId> = self.model.state_vars().filter(|var| self.model[*var].ty == ty).collect();
        let var = *vars.choose(&mut self.rng)?;
        let key =
            self.model[var].keys.clone().iter().map(|key| self.term(key.ty, depth)).collect::<Option<_>>()?;
        Some(self.model.read(var, key))
    }

    fn term(&mut self, ty: Ty, depth: u32) -> Option<Expr> {
        match self.rng.random_range(0..40) {
            _ if ty == Ty::Bool => return Some(self.formula(depth)),
            _ if ty == Ty::Nat => return self.number(depth),
            0 => return Some(Expr::any(ty)),
            1..14 if depth > 0 => return self.read(ty, depth - 1),
            14..26 if depth > 0 => {
                return Some(Expr::ite(
                    self.read(Ty::Bool, 0)?,
                    self.term(ty, depth - 1)?,
                    self.term(ty, 0)?,
                ));
            }
            _ => {}
        }
        let locals: Vec<Local> = self.scope.iter().copied().filter(|local| local.ty == ty).collect();
        let constant =
            |rng: &mut Xoshiro256PlusPlus| Some(Expr::constant(ty, rng.random_range(ty.fixed_values()?)));
        locals.choose(&mut self.rng).map(|local| (*local).into()).or_else(|| constant(&mut self.rng))
    }

    /// A count may mention the variables around it, or shadow them.
    fn number(&mut self, depth: u32) -> Option<Expr> {
        let (bound, small) = (self.local(), Expr::int(self.rng.random_range(1..4)));
        Some(match self.rng.random_range(0..9) {
            0 => small,
            1 => self.read(Ty::Nat, 0)?,
            2 => Expr::count(&[bound], Expr::bool(true)),
            3 | 4 if depth > 0 => {
                let op = *[Arith::Add, Arith::Monus, Arith::Mul, Arith::Div].choose(&mut self.rng)?;
                Expr::arith(op, self.number(0)?, small)
            }
            _ => {
                self.scope.push(bound);
                self.counts = false;
                let set = self.formula(0);
                self.counts = true;
                self.scope.pop();
                Expr::count(&[bound], set)
            }
        })
    }

    fn atom(&mut self) -> Option<Expr> {
        if self.counts && self.rng.random_ratio(2, 3) {
            let compare = if self.rng.random_ratio(1, 4) { Expr::equal } else { Expr::less };
            return Some(compare(self.number(1)?, self.number(1)?));
        }
        let ty = self.local().ty;
        let is_ordered = ty == SMALL || ty.sort().is_some_and(|sort| self.model[sort].ordered);
        Some(match self.rng.random_range(0..6) {
            0 | 1 => self.read(Ty::Bool, 1)?,
            2 if is_ordered => Expr::less(self.term(ty, 1)?, self.term(ty, 1)?),
            3 if ty == SMALL => {
                let op = *[Arith::Add, Arith::Sub, Arith::Div, Arith::Rem].choose(&mut self.rng)?;
                Expr::less(Expr::arith(op, self.term(ty, 1)?, Expr::int(2)), self.term(ty, 1)?)
            }
            _ => Expr::equal(self.term(ty, 1)?, self.term(ty, 2)?),
        })
    }

    fn formula(&mut self, depth: u32) -> Expr {
        let formula = match self.rng.random_range(0..8) {
            _ if depth == 0 => (0..20).find_map(|_| self.atom()).unwrap_or(Expr::bool(true)),
            0 if !self.scope.is_empty() => Expr::and([self.formula(depth - 1), self.formula(depth - 1)]),
            1..5 if !self.scope.is_empty() => self.formula(0),
            _ => {
                let bound = self.local();
                self.scope.push(bound);
                let body = self.formula(depth - 1);
                self.scope.pop();
                Expr::quantified(Quantifier::Forall, bound, body)
            }
        };
        if self.rng.random() { formula } else { !formula }
    }
}

/// A system of one rule, and for each invariant whether a step is known that breaks it.
struct Case {
    model: Model,
    system: System,
    broken: Vec<bool>,
}

fn names_an_element(formula: &Expr) -> bool {
    let mut names = false;
    formula.visit(&mut |part| {
        names |= matches!(part.node(), Node::Quantified(Quantifier::Exists, ..))
            || (part.ty().sort().is_some() && part.free().is_empty());
    });
    names
}

fn case(seed: u64) -> Case {
    let mut draw = Draw::new(seed);
    let (model, sizes) =
        (draw.model.clone(), Sizes::new([0, 1].map(|_| draw.rng.random_range(2..=3)).to_vec()));
    let vars: Vec<VarId> = model.state_vars().collect();
    let table = |var: &VarId| {
        // Of a table with a pattern, more is true for all elements.
        let (values, style) = (sizes.values(model[*var].ty), draw.rng.random_range(0..3));
        let same = draw.rng.random_range(values.clone());
        let cell = |key: Vec<Value>| match (style, key.first()) {
            (0, _) => draw.rng.random_range(values.clone()),
            (_, Some(first)) if model[*var].ty != Ty::Bool => (first + same) % values.end,
            _ => same,
        };
        sizes.tuples(&model[*var].keys).map(cell).collect()
    };
    let before = State(vars.iter().map(table).collect());
    let params: Vec<Local> = (0..draw.rng.random_range(0..4_usize) / 2).map(|_| draw.local()).collect();
    let args: Vec<Value> = params.iter().map(|param| draw.rng.random_range(sizes.values(param.ty))).collect();
    let eval = |state: &State, keys: &[Local], key: &[Value], expr: &Expr| {
        let (locals, values) = ([&params, keys].concat(), [&args, key].concat());
        Frame::new(Interpreter::new(&model, &sizes), state.clone(), &locals, &values).eval(expr)
    };
    let turned = |formula: Expr| if eval(&before, &[], &[], &formula) != 0 { formula } else { !formula };

    let claim =
        |at: u32| Formula { name: String::new(), params: Vec::new(), body: turned(draw.formula(1 + at % 3)) };
    let invariants: Vec<Formula> = (0..200).map(claim).collect();
    draw.scope.clone_from(&params);
    // What holds of all elements names none, which leaves the chase to make one up.
    let names_none = draw.rng.random::<bool>();
    let is_kept = |formula: &Expr| !names_none || !names_an_element(&formula.negation_normal());
    let guard = Some(turned(draw.formula(2))).filter(is_kept).unwrap_or(Expr::bool(true));
    let mut invariants: Vec<Formula> = invariants
        .into_iter()
        .filter(|claim| is_kept(&claim.body))
        .take(if seed >= COUNTING {
            5
        } else if names_none {
            30
        } else {
            8
        })
        .collect();
    let flag = turned(model.cell(vars[0]));
    invariants.push(Formula { name: String::new(), params: Vec::new(), body: flag });

    let mut rule = Transition {
        params: params.clone(),
        inputs: Vec::new(),
        guard,
        faults: Vec::new(),
        updates: [].into(),
    };
    let mut after = before.clone();
    for var in vars {
        draw.scope = [&params[..], &model[var].keys].concat();
        let value = if var.0 == 0 { Some(!model.cell(var)) } else { draw.term(model[var].ty, 1) };
        if let Some(value) = value.filter(|_| var.0 == 0 || draw.rng.random()) {
            let cells = sizes.tuples(&model[var].keys);
            after.0[var.0] = cells.map(|key| eval(&before, &model[var].keys, &key, &value)).collect();
            rule.updates.insert(var, value);
        }
    }
    let broken = invariants.iter().map(|claim| eval(&after, &[], &[], &claim.body) == 0).collect();
    let system = System { invariants, rules: vec![rule], ..System::new(&model).unwrap() };
    Case { model, system, broken }
}

/// How the checker is asked: on its shared solver, or on a fresh one.
const WAYS: [Option<Instantiation>; 4] =
    [None, Some(Instantiation::None), Some(Instantiation::Models), Some(Instantiation::Patterns)];

/// For each way, how many obligations with a countermodel it was asked, and how many others it refuted.
fn judge(session: &Session, seed: u64, ways: &[Option<Instantiation>], tally: &mut [(usize, usize)]) {
    let Case { model, system, broken } = case(seed);
    let obligations = Obligations::new(&model, &system, &[]).unwrap();
    let hypotheses = obligations.hypotheses();
    let all: Vec<usize> = (0..hypotheses.len()).collect();
    let mut checker = Checker::new(session, &obligations.signature, hypotheses, 0);
    // The last is that of the flag, which has no witness.
    for query in obligations.consecution(0).iter().rev().take(3) {
        let Some(Claim::Invariant(claim)) = query.claim else { panic!("the rule has no assertion") };
        for (way, (false_ones, refuted)) in ways.iter().zip(&mut *tally) {
            let result = match *way {
                None => checker.attempt(&query.formula, &all, None),
                Some(instantiation) => {
                    let tuning = Tuning { effort: 3_000, seed: 0, instantiation };
                    checker.afresh(&query.formula, &all, &all, tuning, None)
                }
            };
            assert!(!matches!(result, Err(Failure::Stopped(_))));
            assert!(!(broken[claim] && result.is_ok()), "seed {seed}: a false obligation was discharged");
            *false_ones += usize::from(broken[claim]);
            *refuted += usize::from(result.is_ok());
        }
    }
}

fn campaign(seeds: std::ops::Range<u64>, ways: &[Option<Instantiation>]) {
    let mut tally = vec![(0, 0); ways.len()];
    let judge_all = |session: &Session| seeds.clone().for_each(|seed| judge(session, seed, ways, &mut tally));
    session(&Budget::begin(&Options::default()), judge_all).unwrap();
    // A way that refuted nothing would never be wrong.
    assert!(tally.iter().all(|(false_ones, refuted)| false_ones > refuted && *refuted > 0), "{tally:?}");
}

#[test]
fn no_way_discharges_an_obligation_that_has_a_countermodel() {
    campaign(0..20, &WAYS);
}

#[test]
fn nor_do_the_instances_that_the_chase_picks() {
    campaign(100..200, &[Some(Instantiation::None)]);
}

#[test]
fn nor_do_the_facts_about_counts() {
    campaign(COUNTING..COUNTING + 40, &[Some(Instantiation::None)]);
}

#[test]
#[ignore = "takes a minute"]
fn nor_does_any_way_in_many_more_cases() {
    campaign(1000..1150, &WAYS);
    campaign(COUNTING + 1000..COUNTING + 1100, &[Some(Instantiation::None)]);
}
