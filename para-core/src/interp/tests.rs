//! On a prefix of the naturals, the interpreter says what is true of all of them or says nothing.

use super::*;
use crate::ir::{Arith, SequenceStyle, Shape};

const I: Local = Local { id: 90, ty: Ty::Nat };
const LENGTH: VarId = VarId(0);
const ENTRIES: VarId = VarId(1);

/// Runs `body` on the sequence `[7, 5, 7]`, with a prefix of 4.
fn run(body: Vec<Stmt>) -> Result<State, Refusal> {
    let mut model = Model::default();
    model.add_state(
        "log",
        Shape::Sequence { style: SequenceStyle::Vec, entry: Box::new(Shape::Scalar(Ty::Nat)) },
    );
    model.rules.push(Rule { body, ..Rule::default() });
    let (state, sizes) = (State(vec![vec![3], vec![7, 5, 7, 0, 0]]), Sizes::new(Vec::new()).with_prefix(4));
    Interpreter::new(&model, &sizes).step(&state, &Action { rule: 0, args: Vec::new(), inputs: Vec::new() })
}

fn entry() -> Expr {
    Expr::read(ENTRIES, Ty::Nat, vec![I.into()])
}

fn is_live() -> Expr {
    Expr::less(I.into(), Expr::read(LENGTH, Ty::Nat, Vec::new()))
}

fn set_length(value: Expr) -> Stmt {
    Stmt::Assign { var: LENGTH, key: Vec::new(), value, span: Span::default() }
}

fn value(expr: Expr) -> Result<Value, Refusal> {
    run(vec![set_length(expr)]).map(|state| state.0[0][0])
}

#[test]
fn a_quantifier_is_decided_only_if_the_tail_is() {
    let truth = |formula: Expr| value(formula.indicator());
    assert_eq!(truth(Expr::forall(&[I], Expr::implies(is_live(), Expr::less(Expr::int(4), entry())))), Ok(1));
    assert_eq!(truth(Expr::exists(&[I], Expr::less(Expr::int(3), I.into()))), Ok(1));
    assert_eq!(truth(Expr::forall(&[I], Expr::less(I.into(), Expr::int(9)))), Err(Refusal::CutOff));
    let half = Expr::arith(Arith::Div, I.into(), Expr::int(2));
    assert_eq!(truth(Expr::exists(&[I], Expr::equal(half, Expr::int(50)))), Err(Refusal::CutOff));
}

#[test]
fn a_count_is_exact_or_cut_off() {
    assert_eq!(value(Expr::count(&[I], Expr::and([is_live(), Expr::equal(entry(), Expr::int(7))]))), Ok(2));
    assert_eq!(value(Expr::count(&[I], Expr::less(I.into(), Expr::int(6)))), Err(Refusal::CutOff));
}

#[test]
fn a_value_may_pass_the_prefix_and_a_write_may_not() {
    let write = |at| Stmt::Assign {
        var: ENTRIES,
        key: vec![Expr::int(at)],
        value: Expr::int(99),
        span: Span::default(),
    };
    assert_eq!(run(vec![write(3)]).unwrap().0[1], [7, 5, 7, 99, 0]);
    assert_eq!(run(vec![write(4)]), Err(Refusal::CutOff));
    let fill = |value| run(vec![Stmt::Fill { var: ENTRIES, key: vec![I], value, span: Span::default() }]);
    let next = entry().substitute(&[I], &[Expr::arith(Arith::Add, I.into(), Expr::int(1))]);
    assert_eq!(fill(next).unwrap().0[1], [5, 7, 0, 0, 0]);
    assert_eq!(fill(I.into()), Err(Refusal::CutOff));
}

#[test]
fn a_loop_must_do_nothing_in_the_tail() {
    let fault = Stmt::Assert { test: Expr::bool(false), message: String::new(), span: Span::default() };
    let under = |test| {
        run(vec![Stmt::For {
            index: I,
            body: vec![Stmt::If(test, vec![fault.clone()], Vec::new())],
            span: Span::default(),
        }])
    };
    assert!(under(Expr::equal(entry(), Expr::int(6))).is_ok());
    assert_eq!(under(Expr::equal(I.into(), Expr::int(6))), Err(Refusal::CutOff));
}

#[test]
fn a_pick_breaks_ties_as_rust_does() {
    let winner = |extreme, key| {
        let pick = Pick { bound: vec![I], test: is_live(), key, extreme, span: Span::default() };
        run(vec![Stmt::Pick(pick), set_length(I.into())]).unwrap().0[0][0] as usize
    };
    let log = [7, 5, 7];
    assert_eq!(Some(winner(Extreme::Greatest, vec![entry()])), (0..3).max_by_key(|at| log[*at]));
    assert_eq!(Some(winner(Extreme::Least, vec![entry()])), (0..3).min_by_key(|at| log[*at]));
    assert_eq!(Some(winner(Extreme::Least, Vec::new())), (0..3).min_by_key(|_| 0));
}
