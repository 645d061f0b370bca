//! What is too large or too deep is refused, and what is just inside the limits fits a small stack.

use itertools::Itertools;
use para_core::ir::validate::{MALFORMED, STMT_DEPTH_LIMIT};
use para_core::ir::{Expr, Label, Model, Stmt, Ty, VarId};
use paraverify::{Format, Protocol};

use crate::{parse, states};

const HEAD: &str = "var x: boolean; n: 0..1; startstate x := true; n := 0 end;\n";

fn nest(open: &str, middle: &str, close: &str, times: usize) -> String {
    format!("{}{middle}{}", open.repeat(times), close.repeat(times))
}

/// `line` for each number from 1, with `NEW` replaced by it and `OLD` by the one before.
fn ladder(line: &str, steps: usize) -> String {
    (1..=steps)
        .map(|step| line.replace("NEW", &step.to_string()).replace("OLD", &(step - 1).to_string()))
        .join("\n")
}

fn assert_refused(file: &str, texts: &[String]) {
    for text in texts {
        let message = parse(file, text).map_or_else(|error| error.to_string(), |_| "no error".to_owned());
        assert!(message.contains("the limit of"), "{text:.200}\n{message}");
    }
}

#[test]
fn deep_or_long_murphi_is_refused() {
    assert_refused(
        "m.m",
        &[
            " ".repeat((8 << 20) + 1),
            format!("{HEAD}invariant {}", nest("(", "x", ")", 20_000)),
            format!("{HEAD}invariant {}", nest("!", "x", "", 20_000)),
            format!("{HEAD}invariant {} = 0", nest("n + ", "n", "", 20_000)),
            format!("{HEAD}invariant {}", nest("x & ", "x", "", 20_000)),
            format!("{HEAD}invariant {}", nest("", "x", ".a", 20_000)),
            format!("{HEAD}rule {} end", nest("if x then ", "", " end", 20_000)),
            format!("{HEAD}rule {} end", nest("if x then ", "", " end", STMT_DEPTH_LIMIT + 1)),
            format!("{HEAD}{}", nest("alias a: x do ", "", " end", 20_000)),
            format!("var a: {}", nest("array [boolean] of ", "boolean", "", 20_000)),
            format!("{HEAD}var a: array [0..99999] of array [0..99999] of boolean"),
            format!("type t0: boolean; {}", ladder("tNEW: record a, b: tOLD end;", 40)),
            format!(
                "{HEAD}procedure p0(); begin end; {}",
                ladder("procedure pNEW(); begin pOLD() end;", 900)
            ),
        ],
    );
}

#[test]
fn deep_or_long_ivy_is_refused() {
    assert_refused(
        "m.ivy",
        &[
            format!("invariant {}", nest("(", "true", ")", 20_000)),
            format!("invariant {}", nest("true -> ", "true", "", 20_000)),
            format!("invariant {}", nest("true = ", "true", "", 20_000)),
            format!("invariant {}", nest("forall X:bool. ", "X", "", 20_000)),
            format!("action a = {}", nest("{", "", "}", 20_000)),
            format!("action a = {{ {} }}", nest("if * {} else ", "{}", "", 20_000)),
            nest("object o = {", "", "}", 20_000),
            "module m = { instantiate m } instantiate m".to_owned(),
            format!("relation r0(X:bool) {}", ladder("relation rNEW(X:bool) = rOLD(rOLD(X))", 40)),
        ],
    );
}

#[test]
#[ignore = "needs release speed"]
fn a_short_text_that_expands_without_end_is_refused() {
    let functions = ladder("function fNEW(a: boolean): boolean; begin return fOLD(a) = fOLD(!a) end;", 60);
    assert_refused(
        "m.m",
        &[format!("{HEAD}function f0(a: boolean): boolean; begin return a = x end; {functions}")],
    );
    assert_refused(
        "m.ivy",
        &[
            format!(
                "module m0 = {{ }} {} instantiate m25",
                ladder("module mNEW = { instantiate mOLD, mOLD }", 25)
            ),
            format!("action a0 {} export a60", ladder("action aNEW = { call aOLD; call aOLD }", 60)),
            format!("relation r0 relation s {}", ladder("relation rNEW = (rOLD = s) = rOLD", 60)),
        ],
    );
}

#[test]
fn the_deepest_models_fit_a_small_stack() {
    let statements = nest("if x then n := 1 - n; ", "x := false", " end", STMT_DEPTH_LIMIT);
    let formula = nest("wrap(", "x", ")", 14);
    let wrap = nest("(n = 0) = (", "a", ")", 17);
    let text = format!(
        "{HEAD}function wrap(a: boolean): boolean; begin return {wrap} end;
         rule {statements} end; invariant {formula} | !x | n = 0; invariant {} | !x",
        nest("x = (", "x = (n = 0)", ")", 190),
    );
    let work = move || {
        let protocol = parse("m.m", &text);
        assert!(states(protocol.clone()) > 1);
        protocol.as_ref().unwrap().export(Format::Murphi).unwrap();
        para_core::transition::System::new(protocol.unwrap().model().unwrap()).unwrap();
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_malformed_model_is_an_error() {
    let good = Model::clone(parse("m.m", HEAD).unwrap().model().unwrap());
    let (x, span) = (VarId(0), Default::default());
    let stray = good.clone().add_local("stray", Ty::Bool);
    for bad in [
        Stmt::Exit(Label(7)),
        Stmt::Require(stray.into()),
        Stmt::Require(Expr::int(1)),
        Stmt::Require(Expr::read(VarId(9), Ty::Bool, Vec::new())),
        Stmt::Require(Expr::equal(good.cell(x), good.cell(VarId(1)))),
        Stmt::Assign { var: x, key: vec![Expr::int(0)], value: Expr::bool(true), span },
        Stmt::Fill { var: x, key: Vec::new(), value: Expr::int(0), span },
    ] {
        let mut model = good.clone();
        model.inits[0].body.push(bad.clone());
        let error = Protocol::from_model(Ok(model)).export(Format::Murphi).unwrap_err();
        assert!(error.to_string().contains(MALFORMED), "{bad:?}: {error}");
    }
}

#[test]
fn a_long_conjunction_is_simplified_like_a_short_one() {
    let atoms = || (0..100).map(|var| Expr::read(VarId(var), Ty::Bool, Vec::new()));
    assert_eq!(Expr::and(atoms().chain(atoms())).conjuncts(), atoms().collect_vec());
    assert!(atoms().all(|atom| Expr::and(atoms().chain([!atom])).is_false()));
}
