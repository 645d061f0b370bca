//! What the gate knows of counts and naturals, without the search.

use itertools::Itertools;

use super::Pigeonhole;
use crate::Options;
use crate::budget::Budget;
use crate::certify::checker::Checker;
use crate::interp::{Frame, Interpreter, State};
use crate::ir::{Arith, Expr, Local, Model, Shape, Sizes, Ty, VarId};
use crate::smt::session;

/// Three sets of nodes, one of naturals, and a natural.
struct Sets {
    model: Model,
    x: Local,
}

impl Sets {
    fn new() -> Sets {
        let mut model = Model::default();
        let node = Ty::Sort(model.add_sort("Node", false, 1));
        for key in [node, node, node, Ty::Nat] {
            model.add_state("set", Shape::Set { key: Box::new(Shape::Scalar(key)) });
        }
        model.add_state("k", Shape::Scalar(Ty::Nat));
        Sets { x: model.add_local("x", node), model }
    }

    fn has(&self, set: usize) -> Expr {
        self.model.read(VarId(set), vec![self.x.into()])
    }

    fn size(&self, set: Expr) -> Expr {
        Expr::count(&[self.x], set)
    }

    fn all(&self) -> Expr {
        self.size(Expr::bool(true))
    }

    fn follows(&self, given: &[Expr], claim: Expr) -> bool {
        let (all, sizes) = ((0..given.len()).collect_vec(), &mut Sizes::new(vec![9]));
        let shown = session(&Budget::begin(&Options::default()), |session| {
            Checker::new(session, &self.model, given.to_vec(), 0)
                .refute(&!claim, &all, &mut |_| crate::certify::Likely::Unknown, sizes)
                .is_ok()
        });
        shown.unwrap()
    }
}

fn arith(op: Arith, a: &Expr, b: i64) -> Expr {
    Expr::arith(op, a.clone(), Expr::int(b))
}

/// Whether each narrow instance of `schema` holds of every three small sets.
fn is_valid(schema: fn(Pigeonhole) -> (Expr, Expr)) -> bool {
    let sets = Sets::new();
    let formulas = [sets.has(0), sets.has(1), !sets.has(2), Expr::bool(true)];
    let sides = || (0..=2).flat_map(|count| formulas.iter().cloned().combinations_with_replacement(count));
    let facts = sides()
        .cartesian_product(sides().collect_vec())
        .map(|(more, fewer)| schema(Pigeonhole { bound: vec![sets.x], more, fewer }));
    let (facts, mut applied) = (facts.collect_vec(), 0);
    for size in 1..=2 {
        let sizes = Sizes::new(vec![size]);
        for cells in vec![0..2; 3 * size].into_iter().multi_cartesian_product() {
            let state = State(cells.chunks(size).map(<[_]>::to_vec).collect());
            let mut frame = Frame::new(Interpreter::new(&sets.model, &sizes), state, &[], &[]);
            for (premise, conclusion) in &facts {
                let applies = frame.eval(premise) != 0;
                if applies && frame.eval(conclusion) == 0 {
                    return false;
                }
                applied += usize::from(applies);
            }
        }
    }
    applied > 1000
}

#[test]
fn the_schema_is_valid_and_with_a_planted_fault_it_is_not() {
    assert!(is_valid(|instance| instance.fact().unwrap()));
    // The premise only says that the sizes add up to no less.
    assert!(!is_valid(|instance| {
        let turned =
            Pigeonhole { more: instance.fewer.clone(), fewer: instance.more.clone(), ..instance.clone() };
        (!turned.fact().unwrap().0, instance.fact().unwrap().1)
    }));
    // The conclusion names an element of just the first set.
    assert!(!is_valid(|mut instance| {
        let premise = instance.fact().unwrap().0;
        instance.more.truncate(1);
        (premise, instance.fact().unwrap().1)
    }));
}

#[test]
fn a_set_that_may_be_endless_has_no_instance() {
    let (sets, i) = (Sets::new(), Local { id: 9, ty: Ty::Nat });
    let (k, member) = (sets.model.cell(VarId(4)), sets.model.read(VarId(3), vec![i.into()]));
    let is_made = |limit: Expr| {
        Pigeonhole { bound: vec![i], more: vec![Expr::and([limit, member.clone()])], fewer: Vec::new() }
            .fact()
            .is_some()
    };
    assert!(is_made(Expr::less(i.into(), k.clone())) && is_made(Expr::at_most(i.into(), k.clone())));
    let endless = [Expr::less(k.clone(), i.into()), Expr::less(i.into(), arith(Arith::Add, &i.into(), 1))];
    assert!(!endless.into_iter().chain([Expr::bool(true), !Expr::equal(i.into(), k)]).any(is_made));
}

#[test]
fn majorities_meet_and_halves_need_not() {
    let sets = Sets::new();
    let meet = Expr::exists(&[sets.x], Expr::and([sets.has(0), sets.has(1)]));
    let half = arith(Arith::Div, &sets.all(), 2);
    assert!(
        sets.follows(&[0, 1].map(|set| Expr::less(half.clone(), sets.size(sets.has(set)))), meet.clone())
    );
    let twice = |set| arith(Arith::Mul, &sets.size(sets.has(set)), 2);
    assert!(!sets.follows(&[0, 1].map(|set| Expr::at_most(sets.all(), twice(set))), meet));
}

#[test]
fn byzantine_quorums_share_a_correct_node_only_if_under_a_third_are_faulty() {
    let sets = Sets::new();
    let share = |spare| {
        let faulty = arith(Arith::Div, &arith(Arith::Sub, &sets.all(), spare), 3);
        let quorum = Expr::arith(Arith::Sub, sets.all(), faulty.clone());
        let [a, b] = [0, 1].map(|set| Expr::at_most(quorum.clone(), sets.size(sets.has(set))));
        let correct = Expr::exists(&[sets.x], Expr::and([sets.has(0), sets.has(1), !sets.has(2)]));
        sets.follows(&[a, b, Expr::at_most(sets.size(sets.has(2)), faulty)], correct)
    };
    assert!(share(1) && !share(0));
}

#[test]
fn an_insertion_adds_one_only_if_the_element_is_new() {
    let sets = Sets::new();
    let p = Local { id: 9, ..sets.x };
    let grown = sets.size(Expr::or([sets.has(0), Expr::equal(sets.x.into(), p.into())]));
    let adds_one = Expr::equal(grown, arith(Arith::Add, &sets.size(sets.has(0)), 1));
    assert!(sets.follows(&[], Expr::or([sets.has(0).renamed(&[sets.x], &[p]), adds_one.clone()])));
    assert!(!sets.follows(&[], adds_one));
}

#[test]
fn naturals_start_at_zero_and_have_no_top() {
    let (sets, i) = (Sets::new(), Local { id: 9, ty: Ty::Nat });
    let k = sets.model.cell(VarId(4));
    let (less, again) = (arith(Arith::Sub, &k, 1), |number: &Expr| arith(Arith::Add, number, 1));
    assert!(sets.follows(&[!Expr::equal(k.clone(), Expr::int(0))], Expr::equal(again(&less), k.clone())));
    assert!(!sets.follows(&[], Expr::equal(again(&less), k.clone())));
    assert!(!sets.follows(&[], Expr::less(k.clone(), Expr::int(u32::MAX.into()))));
    assert!(!sets.follows(&[], Expr::forall(&[i], Expr::at_most(i.into(), k))));
}

#[test]
fn small_counts_fold_to_what_they_mean() {
    let (sets, sizes, k) = (Sets::new(), Sizes::new(vec![3]), Local { id: 9, ty: Ty::Nat });
    let count = sets.size(sets.has(0));
    let open = [
        Expr::less(count.clone(), k.into()),
        Expr::less(k.into(), count.clone()),
        Expr::equal(count, k.into()),
    ];
    for (cells, limit, formula) in
        itertools::iproduct!(vec![0..2; 3].into_iter().multi_cartesian_product(), 0..4, open)
    {
        let mut frame = Frame::new(Interpreter::new(&sets.model, &sizes), State(vec![cells]), &[k], &[limit]);
        assert_eq!(frame.eval(&formula), frame.eval(&formula.substitute(&[k], &[Expr::int(limit)])));
    }
}
