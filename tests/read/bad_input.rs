//! Errors give the place and the cause. In each text here, `@` marks the place.

use paraverify::{ErrorKind, Protocol};

use crate::parse;

fn check(file: &str, prelude: &str, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (text, cause) in cases {
        let place = format!("{file}:2:{}: ", text.find('@').unwrap() + 1);
        let result = parse(file, &format!("{prelude}\n{}", text.replace('@', "")));
        let message = result.map_or_else(|error| error.to_string(), |_| "no error".to_owned());
        if !message.starts_with(&place) || !message.lines().next().unwrap().contains(cause) {
            wrong.push(format!("{text}\n{message}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn murphi() {
    let prelude = "type N: scalarset(2); R: record a: boolean end; var x: boolean; n: N; r: R; k: 0..3; \
                   startstate x := true end;";
    check(
        "m.m",
        prelude,
        &[
            ("rule x := @; end", "expected an expression, found `;`"),
            ("rule x := true@", "found the end of the file"),
            ("rule x := true @k := 1 end", "expected `;`"),
            ("rule x @begin end", "expected `==>`"),
            ("rule begin @x = true end", "an assignment is written `:=`"),
            ("rule if x then x := true @endfor end", "expected `end` or `endif`"),
            ("rule @\"open", "this string is never closed"),
            ("@/* open", "this comment is never closed"),
            ("rule x := @# end", "unexpected character `#`"),
            ("rule x := x -> x @-> x end", "does not chain"),
            (
                "var a: array [0..3] of boolean; function f(): boolean; begin k := 1; return x end; \
                 rule @a[k] := f() end",
                "changes an index of the left side",
            ),
            ("rule k := @99999999999 end", "32 bits"),
            ("rule k := @k * 2000000000 * 2000000000 end", "62 bits"),
            ("type Wide: @0..4000000000 * 2", "32 bits"),
            ("rule k := 1 << @k * 30 end", "the limit of 61 places"),
            ("rule x := @x ^ x end", "expected an integer, found `boolean`"),
            ("rule k := k & @x end", "expected an integer, found `boolean`"),
            ("invariant @k & 1", "expected `boolean`, found an integer"),
            ("rule @X := true end", "`X` is not declared; did you mean `x`?"),
            ("rule x := @1 end", "expected `boolean`, found an integer"),
            ("rule n := @0 end", "expected `N`, found an integer"),
            ("rule x := @n < n end", "have no order"),
            ("rule r.@b := true end", "`r` has no field `b`"),
            ("rule @x[1] := true end", "`x` is not an array"),
            ("rule r := @x end", "expected `R`"),
            ("ruleset i: N do rule @i := n end end", "`i` cannot be changed"),
            ("procedure p(a: R); begin @a.a := x end", "`a.a` cannot be changed"),
            ("procedure unused(); begin x := @k end", "expected `boolean`"),
            ("procedure p(var a: 0..2); begin end; rule p(@k) end", "expected `0..2`, found `0..3`"),
            ("procedure p(); begin end; rule @p(1) end", "takes 0 argument(s), but is given 1"),
            ("function f(): boolean; begin x := true; return x end; rule @f() ==> end", "this changes `x`"),
            ("var @x: boolean", "`x` is declared twice"),
            ("var e: @3..1", "is empty"),
            ("var e: 0..@k", "must be a constant"),
            ("const C: @1 / 0", "division by zero"),
            ("type E: @scalarset(0)", "the size is 0"),
            ("type U: union { N, @boolean }", "must be a scalarset or an enum"),
            ("var f: @real(4, 2)", "`real` is not supported"),
            ("var m: multiset [@0] of R", "the capacity is 0"),
            ("rule MultiSetAdd(x, @r) end", "`r` is not a multiset"),
            ("var m: multiset [2] of R; rule MultiSetAdd(@x, m) end", "expected `R`"),
            ("var m: multiset [2] of R; rule r := m[@0] end", "indexed only by"),
            ("var m: multiset [2] of R; rule m = @m ==> end", "multisets cannot be compared"),
            ("var m: multiset [2] of R; choose i: m do rule k := @i end end", "is an index of a multiset"),
            ("var m, o: multiset [2] of R; choose i: m do rule r := o[@i] end end", "of another multiset"),
            ("var m: multiset [2] of R; choose i: m do @invariant m[i].a end", "only rules can stand inside"),
            (
                "var m: multiset [2] of R; function f(): boolean; begin x := true; return x end; \
                 rule k := MultiSetCount(i: m, @f()) end",
                "this changes `x`",
            ),
        ],
    );
}

#[test]
fn ivy() {
    let prelude = "type t type u relation r(X:t, Y:t) individual c:t individual d:u relation all = r(c, c)";
    check(
        "m.ivy",
        prelude,
        &[
            ("invariant r(c, @)", "expected a term or a formula"),
            ("@banana", "expected a declaration"),
            ("invariant @s(c)", "`s` is not declared"),
            ("individual e:@v", "the type `v` is not declared"),
            ("individual @c:t", "`c` is declared twice"),
            ("individual @e", "needs a type"),
            ("invariant @r(c)", "takes 2 argument(s), but is given 1"),
            ("invariant r(c, @d)", "expected `t`, found `u`"),
            ("invariant r(X, c) & X = @d", "expected `t`, found `u`"),
            ("invariant @X = Y", "cannot infer the type of `X`"),
            ("invariant forall @x:t. true", "capital letter"),
            ("invariant @old c = c", "only in an action"),
            ("relation e = r(c, @X)", "needs a quantifier"),
            ("relation @e = ~e", "recursive definition of `e`"),
            ("action a = { c := c @c := c }", "expected `;` or `}`"),
            ("action a = { if r(@X, c) { } }", "needs a quantifier"),
            ("action a = { r(c, c) := r(@X, c) }", "must be an argument of the left side"),
            ("action a = { r(@X, X) := true }", "as two arguments"),
            ("action a = { @all := true }", "has a definition"),
            ("action a = { call @a }", "recursive call of `a`"),
            (
                "action a(x:t) returns (y:t) action b = { r(X, c) := @a(X) = c }",
                "must not contain a variable",
            ),
            ("action a returns (y:t) invariant @a = c", "only from an action"),
            ("action a = { @while true { } }", "`while` is not supported"),
            ("action a = { if some x:t. r(x, x) @minimizing x { } }", "`minimizing` is not supported"),
            ("export action a = { c := * } @axiom r(c, c)", "reads `c`, which a rule changes"),
            ("after init { r(c, c) := true } @axiom r(c, c)", "which `after init` assigns"),
            ("action a = { var x := c; var @x := x }", "initial value has its own name"),
            ("relation twin(X:t, Y:t) definition twin(X, @X) = true", "`X` is declared twice"),
            ("export @c", "is not an action"),
            ("@interpret t -> int", "`interpret` is not supported"),
            ("@include order", "`include` of Ivy's own library is not supported"),
            ("@init r(c, c)", "`after init` stands in place of `init`"),
            ("invariant @globally all", "outside a `temporal` property"),
            ("temporal property eventually all proof @apply rule", "neither a `tactic` nor in braces"),
            ("temporal property eventually all proof @{ {", "is never closed"),
            ("attribute a = @(", "the value of the attribute"),
            ("type s = @struct { a : t }", "`struct` is not supported"),
            ("invariant c @+ c = c", "arithmetic is not supported"),
            ("object @o(x:t) = { }", "an object with parameters is not supported"),
            ("@<<< impl >>>", "native code is not supported"),
            ("instantiate @m(t)", "the module `m` is not declared"),
            ("alias a = b alias b = a invariant @a", "alias of itself"),
        ],
    );
    check(
        "m.ivy",
        "",
        &[("@#lang ivy1.2", "a language other than"), ("@#lang dafny1", "a language other than")],
    );
}

#[test]
fn an_error_shows_its_line() {
    let error = parse("a b.m", "var x: boolean;\n\tstartstate x := maybe end;\n").unwrap_err();
    let lines = [
        "a b.m:2:18: `maybe` is not declared",
        "  |",
        "2 |  startstate x := maybe end;",
        "  |                  ^^^^^",
    ];
    assert_eq!((error.kind(), error.to_string()), (ErrorKind::Invalid, lines.join("\n")));
}

#[test]
fn a_long_line_is_cut_and_control_characters_are_not_shown() {
    let text = format!("/* {0} \u{1b}[2J */ oops /* {0} */", "é".repeat(5000));
    let message = parse("m.m", &text).unwrap_err().to_string();
    assert!(
        message.contains("[2J */ oops") && !message.contains('\u{1b}') && message.len() < 700,
        "{message}"
    );
}

#[test]
fn a_file_that_is_no_model_is_refused() {
    assert_eq!(Protocol::load("no such file.m").unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(parse("m.ivy", "#lang ivy1.7").unwrap_err().to_string(), "m.ivy: the file declares nothing");
    assert!(parse("model.txt", "").unwrap_err().to_string().contains("must end in .m"));
    assert_eq!(parse("m.m", "").unwrap_err().to_string(), "m.m: the model has no `startstate`");
}
