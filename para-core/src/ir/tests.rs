//! The constructors simplify and the rewriters rename. Neither may change what an expression means.

use itertools::iproduct;

use super::{Arith, Expr, Local, Model, Node, Quantifier, Sizes, Stmt, Ty, Value, validate};
use crate::interp::{Frame, Interpreter, State};
use crate::tests::{LOCK, read, var};

const X: Local = Local { id: 0, ty: Ty::Int(-2, 3) };
const Y: Local = Local { id: 1, ty: Ty::Int(0, 3) };
const P: Local = Local { id: 2, ty: Ty::Bool };
const Q: Local = Local { id: 3, ty: Ty::Bool };

/// The value of `expr` at each tuple of values of the four locals.
fn table(expr: &Expr) -> Vec<Value> {
    let (model, sizes, locals) = (Model::default(), Sizes::new(Vec::new()), [X, Y, P, Q]);
    let frame = |values: Vec<Value>| {
        Frame::new(Interpreter::new(&model, &sizes), State(Vec::new()), &locals, &values)
    };
    sizes.tuples(&locals).map(|values| frame(values).eval(expr)).collect()
}

fn pointwise(a: &Expr, b: &Expr, combine: impl Fn(Value, Value) -> Value) -> Vec<Value> {
    table(a).into_iter().zip(table(b)).map(|(a, b)| combine(a, b)).collect()
}

fn numbers() -> [Expr; 6] {
    let choice = Expr::ite(P.into(), Expr::int(3), X.into());
    [X.into(), Y.into(), Expr::int(0), Expr::int(-2), Expr::int(3), choice]
}

fn formulas() -> [Expr; 7] {
    let (p, q) = (Expr::local(P), Expr::local(Q));
    let (both, either) = (Expr::and([p.clone(), q.clone()]), Expr::or([!p.clone(), q.clone()]));
    [Expr::bool(true), Expr::bool(false), !p.clone(), p, q, both, either]
}

#[test]
fn arithmetic_has_a_type_that_holds_every_result() {
    use Arith::{Add, Div, Min, Monus, Mul, Rem, Sub};
    for (op, a, b) in iproduct!([Add, Sub, Monus, Min, Mul, Div, Rem], numbers(), numbers()) {
        let (result, wanted) =
            (Expr::arith(op, a.clone(), b.clone()), pointwise(&a, &b, |a, b| op.apply(a, b)));
        assert_eq!(table(&result), wanted, "{op:?} {a:?} {b:?}");
        assert!(wanted.iter().all(|value| result.ty().contains(Ty::Int(*value, *value))), "{result:?}");
    }
}

#[test]
fn comparisons_fold_only_what_is_decided() {
    for (a, b) in iproduct!(numbers(), numbers()) {
        assert_eq!(table(&Expr::equal(a.clone(), b.clone())), pointwise(&a, &b, |a, b| (a == b).into()));
        assert_eq!(table(&Expr::less(a.clone(), b.clone())), pointwise(&a, &b, |a, b| (a < b).into()));
    }
    assert!(Expr::less(Y.into(), Expr::int(4)).is_true() && Expr::equal(Y.into(), Expr::int(-1)).is_false());
}

#[test]
fn connectives_keep_their_meaning() {
    for (a, b) in iproduct!(formulas(), formulas()) {
        assert_eq!(table(&Expr::and([a.clone(), b.clone()])), pointwise(&a, &b, |a, b| a & b));
        assert_eq!(table(&Expr::or([a.clone(), b.clone()])), pointwise(&a, &b, |a, b| a | b));
        for test in formulas() {
            let sides = table(&a).into_iter().zip(table(&b));
            let wanted =
                table(&test).into_iter().zip(sides).map(|(test, (a, b))| if test == 1 { a } else { b });
            assert!(wanted.eq(table(&Expr::ite(test.clone(), a.clone(), b.clone()))), "{test:?} {a:?} {b:?}");
        }
    }
}

#[test]
fn a_long_conjunction_still_sees_a_repeat_and_a_contradiction() {
    let flag = |id| Expr::local(Local { id, ty: Ty::Bool });
    for at in [0, 50, 99] {
        assert_eq!(Expr::and((0..100).map(flag).chain([flag(at)])).conjuncts().len(), 100);
        assert!(Expr::and((0..100).map(flag).chain([!flag(at)])).is_false());
    }
}

#[test]
fn substitution_is_simultaneous_and_captures_nothing() {
    let implies = |a: Local, b: Local| Expr::implies(a.into(), b.into());
    assert_eq!(implies(P, Q).renamed(&[P, Q], &[Q, P]), implies(Q, P));

    let has_a_greater = Expr::exists(&[Y], Expr::less(X.into(), Y.into()));
    let of_y = has_a_greater.substitute(&[X], &[Y.into()]);
    assert_eq!(table(&of_y), table(&Expr::less(Y.into(), Expr::int(3))));
    assert_eq!(has_a_greater.substitute(&[Y], &[Expr::int(0)]), has_a_greater);
}

#[test]
fn negation_is_pushed_down_to_the_atoms() {
    let body = Expr::or([Expr::less(X.into(), Y.into()), !Expr::and([P.into(), Q.into()])]);
    let formula = !Expr::forall(&[Y], body);
    let normal = formula.negation_normal();
    assert_eq!(table(&normal), table(&formula));
    assert!(matches!(normal.node(), Node::Quantified(Quantifier::Exists, ..)));
    normal.visit(&mut |part| {
        assert!(
            !matches!(part.node(), Node::Not(inner) if !matches!(inner.node(), Node::Lt(..) | Node::Local(_)))
        );
    });
}

#[test]
fn a_cell_is_where_its_key_stands_among_the_tuples() {
    let (sizes, keys) = (Sizes::new(Vec::new()), [X, P, Y]);
    assert_eq!(sizes.count_tuples(&keys), 48);
    assert!(sizes.tuples(&keys).map(|key| sizes.position(&keys, &key)).eq((0..48).map(Some)));
    assert_eq!(sizes.position(&keys, &[4, 0, 0]), None);
}

#[test]
fn a_model_that_breaks_a_rule_of_the_ir_is_refused() {
    let model = read(LOCK);
    assert!(validate::check(&model).is_ok());
    let unbound = Expr::local(Local { id: 999, ty: Ty::Bool });
    let with_a_key_too_many = Expr::read(var(&model, "free"), Ty::Bool, vec![Expr::bool(true)]);
    for guard in [unbound, with_a_key_too_many, Expr::int(2)] {
        let mut broken = Model::clone(&model);
        broken.rules[0].body.insert(0, Stmt::Require(guard));
        assert!(validate::check(&broken).unwrap_err().cause.starts_with(validate::MALFORMED));
    }
}
