//! Thresholds, for a checker that cannot count.
//!
//! A new sort stands for all the sets of elements, with a relation for each threshold that says which sets reach
//! it. "Enough elements have `p`" becomes "some such set has only elements with `p`", and axioms say which
//! thresholds make sets meet.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Node, Shape, SortId, Ty, Value, VarId};
use crate::transition::Formula;
use crate::write::problem::{Problem, bottom_up};

/// Thresholds are compared at each size up to this. They are linear but for rounding, and their constants are
/// at most [`CONSTANT`], so what holds this far holds at every size.
const SIZES: Value = 600;
const CONSTANT: Value = 12;
/// Up to this size, each count is tried to see that a comparison is a threshold at all.
const TRIED: Value = 24;
/// The most sets that an axiom makes meet.
const MEETING: usize = 3;

/// For each size from 1 up, the fewest elements that reach it.
type Threshold = Vec<Value>;

struct Sets {
    elements: SortId,
    sort: SortId,
    member: VarId,
    thresholds: Vec<(Threshold, VarId)>,
}

struct Encoder {
    model: Model,
    sets: Vec<Sets>,
}

/// `problem` without counts, and whether it had any; or why Ivy cannot say it.
pub(super) fn encode(mut problem: Problem) -> Result<(Problem, bool), &'static str> {
    let mut encoder = Encoder { model: problem.model.clone(), sets: Vec::new() };
    let mut counts = false;
    problem.visit(&mut |expr| counts |= matches!(expr.node(), Node::Count(..)));
    if !counts {
        return Ok((problem, false));
    }
    for axiom in &mut problem.axioms {
        axiom.body = encoder.assumed(&axiom.body.negation_normal());
    }
    let mut done = FxHashMap::default();
    problem.rewrite(&mut |expr| {
        bottom_up(expr, &mut done, &mut |part| encoder.comparison(&part, true).unwrap_or(part))
    });
    let mut is_left = false;
    problem.visit(&mut |expr| is_left |= matches!(expr.node(), Node::Count(..)));
    if is_left {
        return Err(
            "Ivy cannot count: it can be told only of thresholds that depend on nothing but the size of the \
                    sort, and here a count is stored, or compared with a variable or with another count",
        );
    }
    let Encoder { mut model, sets } = encoder;
    problem.axioms.extend(sets.iter().flat_map(|sets| sets.axioms(&mut model)));
    problem.model = model;
    Ok((problem, true))
}

/// `expr` where the sort has `size` elements and the count is `count`.
fn at(expr: &Expr, size: Value, count: Value) -> Expr {
    match expr.node() {
        Node::Count(_, body) => Expr::int(if body.is_true() { size } else { count }),
        _ => expr.map_children(|child| at(child, size, count)),
    }
}

/// The counts in `expr`, if it is made of nothing but those and small constants.
fn counts(expr: &Expr) -> Option<Vec<&Expr>> {
    match expr.node() {
        Node::Count(..) => Some(vec![expr]),
        Node::Const(value) => (value.abs() <= CONSTANT).then(Vec::new),
        Node::Any | Node::Local(_) | Node::Read(..) | Node::Quantified(..) => None,
        node => node.children().map(counts).collect::<Option<Vec<_>>>().map(|parts| parts.concat()),
    }
}

impl Encoder {
    /// An axiom that few elements have `p` says that enough lack it, which names a set.
    fn assumed(&mut self, formula: &Expr) -> Expr {
        let (atom, positive) = formula.literal();
        match atom.node() {
            Node::And(_) | Node::Or(_) | Node::Quantified(..) => {
                formula.map_children(|part| self.assumed(part))
            }
            Node::Lt(..) => self.threshold(atom, positive, true).unwrap_or_else(|| formula.clone()),
            _ => formula.clone(),
        }
    }

    fn comparison(&mut self, atom: &Expr, positive: bool) -> Option<Expr> {
        match atom.node() {
            Node::Lt(..) => self.threshold(atom, positive, false),
            Node::Eq(a, b) if a.ty().is_number() => {
                let sides = [(a, b), (b, a)].map(|(a, b)| Expr::less(a.clone(), b.clone()));
                Some(Expr::and([
                    self.threshold(&sides[0], false, false)?,
                    self.threshold(&sides[1], false, false)?,
                ]))
            }
            _ => None,
        }
    }

    /// That `atom` is `positive`. If `names_a_set`, that is said by an `exists`, even of an upper bound.
    fn threshold(&mut self, atom: &Expr, positive: bool, names_a_set: bool) -> Option<Expr> {
        let all = counts(atom)?;
        let ty = all
            .iter()
            .flat_map(|count| count.node().binders())
            .map(|local| local.ty)
            .all_equal_value()
            .ok()?;
        let (elements, bindings) = (ty.sort()?, all.iter().filter_map(|count| count.binding()));
        if bindings.clone().any(|(bound, _)| bound.len() > 1) {
            return None;
        }
        let holds = |size, count| at(atom, size, count).is_true() == positive;
        let Some((bound, set)) = bindings.filter(|(_, set)| !set.is_true()).unique().at_most_one().ok()?
        else {
            return (1..=SIZES).map(|size| holds(size, 0)).all_equal_value().ok().map(Expr::bool);
        };
        let never = |pair| {
            (1..=TRIED)
                .all(|size| (0..size).all(|count| (holds(size, count), holds(size, count + 1)) != pair))
        };
        let (set, negated, reaches): (Expr, bool, &dyn Fn(Value, Value) -> bool) = match never((true, false))
        {
            true => (set.clone(), false, &holds),
            false if !never((false, true)) => return None,
            false if names_a_set => (!set.clone(), false, &|size, count| holds(size, size - count)),
            false => (set.clone(), true, &|size, count| !holds(size, count)),
        };
        let least = |size| (0..=size).collect_vec().partition_point(|count| !reaches(size, *count)) as Value;
        let formula = self.reaches(elements, (1..=SIZES).map(least).collect(), bound[0], set);
        Some(if negated { !formula } else { formula })
    }

    fn reaches(&mut self, elements: SortId, threshold: Threshold, each: Local, set: Expr) -> Expr {
        let model = &mut self.model;
        let relation = |model: &mut Model, name: &str, keys: &[SortId]| {
            let table = |value, key: &SortId| Shape::Map {
                key: Box::new(Shape::Scalar(Ty::Sort(*key))),
                value: Box::new(value),
            };
            model.add_state(name, keys.iter().rfold(Shape::Scalar(Ty::Bool), table))[0]
        };
        let position = self.sets.iter().position(|sets| sets.elements == elements).unwrap_or_else(|| {
            let sort = model.add_sort(&format!("{}_set", model[elements].name), false, 1);
            let member = relation(model, "member", &[elements, sort]);
            self.sets.push(Sets { elements, sort, member, thresholds: Vec::new() });
            self.sets.len() - 1
        });
        let sets = &mut self.sets[position];
        let known = sets.thresholds.iter().find(|(other, _)| *other == threshold).map(|(_, var)| *var);
        let is_quorum = known.unwrap_or_else(|| {
            let var = relation(model, &format!("at_least_{}_of_100", threshold[99]), &[sets.sort]);
            sets.thresholds.push((threshold, var));
            var
        });
        let quorum = model.add_local("q", Ty::Sort(sets.sort));
        let within = Expr::forall(
            &[each],
            Expr::implies(model.read(sets.member, vec![each.into(), quorum.into()]), set),
        );
        Expr::exists(&[quorum], Expr::and([model.read(is_quorum, vec![quorum.into()]), within]))
    }
}

impl Sets {
    fn axioms(&self, model: &mut Model) -> Vec<Formula> {
        let quorums = [(); MEETING].map(|()| model.add_local("q", Ty::Sort(self.sort)));
        let each = model.add_local("x", Ty::Sort(self.elements));
        let is = |at: usize, quorum: Local| model.read(self.thresholds[at].1, vec![quorum.into()]);
        let axiom = |name: &str, params: &[Local], body| Formula {
            name: name.to_owned(),
            params: params.to_vec(),
            body,
        };
        let mut axioms = Vec::new();
        for (a, b) in (0..self.thresholds.len()).tuple_combinations().flat_map(|(a, b)| [(a, b), (b, a)]) {
            if self.thresholds[a].0.iter().zip(&self.thresholds[b].0).all(|(a, b)| a >= b) {
                axioms.push(axiom(
                    "is_no_less",
                    &quorums[..1],
                    Expr::implies(is(a, quorums[0]), is(b, quorums[0])),
                ));
            }
        }
        for some in
            (1..=MEETING).flat_map(|count| (0..self.thresholds.len()).combinations_with_replacement(count))
        {
            let outside = |size: Value| {
                some.iter().map(|at| size - self.thresholds[*at].0[size as usize - 1]).collect_vec()
            };
            if (1..=SIZES)
                .all(|size| outside(size).contains(&-1) || outside(size).iter().sum::<Value>() < size)
            {
                let quorums = &quorums[..some.len()];
                let are = Expr::and(some.iter().zip(quorums).map(|(at, quorum)| is(*at, *quorum)));
                let shared = Expr::and(
                    quorums.iter().map(|q| model.read(self.member, vec![each.into(), (*q).into()])),
                );
                axioms.push(axiom("meet", quorums, Expr::implies(are, Expr::exists(&[each], shared))));
            }
        }
        axioms
    }
}
