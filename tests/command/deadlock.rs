//! `para explore --deadlock`, and Rumur's `liveness`.

use crate::{Desk, LOCK, steps};

/// Each takes the fork on one side, and then waits for the other.
const PHILOSOPHERS: &str = "type P: 0..2; var held: array [P] of 0..2; taken: array [P] of boolean;
    startstate clear held; clear taken end;
    ruleset p: P do
      rule \"take\" held[p] < 2 & !taken[(p + held[p]) % 3] ==> taken[(p + held[p]) % 3] := true; held[p] := held[p] + 1 end;
      rule \"drop\" held[p] = 2 ==> held[p] := 0; taken[p] := false; taken[(p + 1) % 3] := false end;
      rule \"think\" true ==> held[p] := held[p] end;
    end;";

#[test]
fn a_deadlock_is_a_warning_or_on_request_a_violation() {
    let desk = Desk::new(PHILOSOPHERS);
    desk.para("explore model.m").exits(0).prints("Warning: there is a deadlock after 3 steps");
    desk.para("explore model.m --deadlock").exits(1).prints("Violated: there is a deadlock after 3 steps");
    let result = desk.para("explore model.m --deadlock --json").json();
    assert_eq!((steps(&result), &result["trace"]["deadlock"]), (3, &true.into()));
    assert!(!Desk::new(LOCK).para("explore model.m --deadlock").exits(0).stdout.contains("deadlock"));
}

#[test]
fn verify_finds_a_deadlock_or_proves_that_no_size_has_one() {
    let model = "type N: scalarset(2); var inside: array [N] of boolean; free: boolean;
        startstate for n: N do inside[n] := false end; free := true end;
        ruleset n: N do
          rule free ==> inside[n] := true; free := false end;
          rule inside[n] ==> inside[n] := false; free := FREED end;
        end";
    let desk = Desk::new(&model.replace("FREED", "true"));
    desk.para("verify model.m --deadlock").exits(0).prints("no reachable state is a deadlock");
    let desk = Desk::new(&model.replace("FREED", "false"));
    let result = desk.para("verify model.m --deadlock --json").exits(1).json();
    assert_eq!((steps(&result), &result["trace"]["deadlock"]), (2, &true.into()));
}

#[test]
fn a_step_to_a_renaming_of_the_state_is_a_change() {
    let model = "type N: scalarset(2); var token: N; ruleset n: N do startstate token := n end; rule begin token := n end end";
    let desk = Desk::new(model);
    assert!(!desk.para("explore model.m").prints("1 state").stdout.contains("deadlock"));
    desk.para("explore model.m --deadlock").exits(0);
    desk.para("explore model.m --deadlock --size N=1").exits(1).prints("deadlock at the start");
}

#[test]
fn to_move_an_element_within_a_multiset_is_no_change() {
    let model = "var m: multiset [2] of boolean; startstate var b: boolean; begin b := true; MultiSetAdd(b, m) end;
        choose i: m do rule var b: boolean; begin b := VALUE; MultiSetAdd(b, m); MultiSetRemove(i, m) end end";
    Desk::new(&model.replace("VALUE", "m[i]")).para("explore model.m --deadlock").exits(1).prints("deadlock");
    Desk::new(&model.replace("VALUE", "!m[i]")).para("explore model.m --deadlock").exits(0);
}

#[test]
fn an_ivy_model_can_deadlock() {
    let desk = Desk::new("");
    let model = "#lang ivy1.7\ntype t\nrelation on(X:t)\nafter init { on(X) := false }\nexport action set(x:t) = { on(x) := VALUE }";
    desk.write("stuck.ivy", &model.replace("VALUE", "true"));
    desk.para("explore stuck.ivy --size t=3").exits(0).prints("deadlock after 3 steps");
    desk.para("explore stuck.ivy --size t=3 --deadlock").exits(1).prints("deadlock after 3 steps");
    desk.write("free.ivy", &model.replace("VALUE", "*"));
    desk.para("explore free.ivy --size t=3 --deadlock").exits(0);
}

#[test]
fn liveness_follows_one_element_under_symmetry() {
    // Someone always has the token, so up to renaming each seems to get it.
    let model = "type N: scalarset(2); var token: N; tick: boolean;
        ruleset n: N do
          startstate token := n; tick := false end;
          rule PASSES ==> token := n; tick := !tick end;
          liveness \"turn\" token = n;
        end";
    Desk::new(&model.replace("PASSES", "true")).para("explore model.m").exits(0);
    let kept = Desk::new(&model.replace("PASSES", "token = n"));
    kept.para("explore model.m").exits(1).prints("no run can still make `turn` (model.m:5) hold for n = N#1");
}
