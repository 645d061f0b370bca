//! `para explore`.

use crate::{Desk, LOCK, ODOMETER, faulty_lock, steps};

fn states(model: &str, options: &str) -> u64 {
    let result = Desk::new(model).para(&format!("explore model.m --json {options}")).exits(0).json();
    assert_eq!(result["verdict"], "explored");
    result["states"].as_u64().unwrap()
}

#[test]
fn states_are_counted_with_and_without_symmetry() {
    for n in [1, 2, 5] {
        assert_eq!(states(LOCK, &format!("--size Client={n} --no-symmetry")), (n + 1) << n);
        assert_eq!(states(LOCK, &format!("--size Client={n}")), 3 * n + 1);
    }
    assert_eq!(states(LOCK, "--size Client=30"), 91);
}

#[test]
fn a_subrange_can_be_resized() {
    let model = LOCK.replace("scalarset(2)", "1..2");
    assert_eq!(states(&model, "--size Client=3"), 32);
    assert_eq!(states(&model, "--size Client=3 --parameter Client"), 10);
}

/// The numbers of unlabelled graphs and mappings are classical, and colouring alone miscounts them.
#[test]
fn symmetry_reduction_is_exact() {
    let graphs = "type N : scalarset(2); var edge : array [N] of array [N] of boolean;
        startstate for a : N do for b : N do edge[a][b] := false end end end;
        ruleset a : N; b : N do rule a != b ==> edge[a][b] := true; edge[b][a] := true; end end;";
    assert_eq!(states(graphs, "--size N=6"), 156);
    let mappings = "type N : scalarset(2); var next : array [N] of N;
        startstate for a : N do next[a] := a end end;
        ruleset a : N; b : N do rule true ==> next[a] := b; end end;";
    assert_eq!(states(mappings, "--size N=6"), 130);
}

#[test]
fn symmetry_is_off_where_the_order_of_a_loop_matters() {
    // One of the two initial states leads to the violation, and they are renamings of each other.
    let model = "type N : scalarset(2); var chosen, last : N; done : boolean;
        ruleset n : N do startstate chosen := n; last := n; done := false end end;
        rule !done ==> for n : N do last := n end; done := true end;
        invariant done -> chosen SIGN last;";
    for sign in ["=", "!="] {
        Desk::new(&model.replace("SIGN", sign)).para("explore model.m").exits(1);
    }
    let safe = Desk::new(model.split("invariant").next().unwrap());
    safe.para("explore model.m").exits(0).prints("4 states").prints("No symmetry reduction for N");
}

#[test]
fn a_violation_has_a_shortest_trace() {
    let desk = Desk::new(&faulty_lock());
    for options in ["", "--no-symmetry"] {
        let result = desk.para(&format!("explore model.m --json --size Client=4 {options}")).exits(1).json();
        assert_eq!((&result["verdict"], steps(&result)), (&"violated".into(), 4));
    }
}

#[test]
fn a_rule_that_never_fires_is_a_warning() {
    let desk = Desk::new(&format!("{LOCK} rule \"idle hope\" false ==> lent := false end;"));
    desk.para("explore model.m").exits(0).prints("`idle hope` never fires");
}

#[test]
fn while_is_explored_and_proved_only_by_exhaustion() {
    let model = "var x : 0..9;\nstartstate x := 0 end;\nrule true ==> while x < 9 do x := x + STEP end end;\ninvariant x != 5;";
    assert_eq!(states(&model.replace("STEP", "1"), ""), 2);
    Desk::new(&model.replace("STEP", "1")).para("verify model.m").exits(0).prints("by exhaustion");
    let with_nodes = format!("type Node: scalarset(2); {model}");
    Desk::new(&with_nodes.replace("STEP", "1")).para("verify model.m").refuses("model.m:3:");
    Desk::new(&with_nodes.replace("STEP", "5").replace("x < 9", "x < 5")).para("verify model.m").exits(1);
    Desk::new(&model.replace("STEP", "0")).para("explore model.m").refuses("has not ended");
}

#[test]
fn axioms_prune_the_initial_states_early() {
    // 5! of the 2^25 tables are total orders.
    let orders = "type N : scalarset(5); var before : array [N] of array [N] of boolean; x : boolean;
        assume \"total\" forall a : N do forall b : N do a = b | before[a][b] != before[b][a] end end;
        assume \"strict\" forall a : N do !before[a][a] end;
        assume \"transitive\" forall a : N do forall b : N do forall c : N do
            before[a][b] & before[b][c] -> before[a][c] end end end;
        startstate x := false end;";
    assert_eq!([states(orders, "--no-symmetry"), states(orders, "")], [120, 1]);
    Desk::new(&orders.replace("a = b | ", "")).para("explore model.m").refuses("no initial state");
}

#[test]
fn rules_and_loops_too_large_to_unroll_still_run() {
    let model = "type Wide : 0..1999; var x : Wide; sum : 0..2000;
        startstate x := 0; sum := 0 end;
        ruleset y : Wide do rule x = 0 & y % 500 = 499 ==>
            x := y; for z : Wide do if z <= y then sum := sum + 1 end end;
        end end;
        invariant forall z : Wide do x = z & z > 0 -> sum = z + 1 end;
        invariant exists z : Wide do z = x end;";
    assert_eq!(states(model, ""), 5);
    Desk::new(&model.replace("sum = z + 1", "sum < 2000"))
        .para("explore model.m")
        .exits(1)
        .prints("y = 1999");
}

#[test]
fn limits_exit_3_with_the_count_so_far() {
    for (limit, reason) in [("--timeout 0.2", "timeout"), ("--memory 64K", "memory")] {
        let result = Desk::new(ODOMETER).para(&format!("explore model.m --json {limit}")).exits(3).json();
        assert_eq!([&result["verdict"], &result["reason"]], ["unknown", reason]);
        assert!(result["states"].is_u64());
    }
}

#[test]
fn an_instance_too_large_to_hold_is_no_crash() {
    let status = Desk::new(LOCK).para("explore model.m --size Client=4000000000").status;
    assert!(status == 2 || status == 3);
}

/// A model whose calls expand to `3^levels` copies of one procedure.
fn nested_calls(levels: usize) -> String {
    let procedures = (1..=levels).map(|level| {
        let call = format!("p{}()", level - 1);
        format!("procedure p{level}(); begin if x then {call} else {call} end; if x then {call} end end;\n")
    });
    format!(
        "type Cell: record a, b, c, d: boolean end; var x: boolean;
         procedure p0(); var t: Cell; begin if x then clear t; x := !t.a end end;
         {}startstate x := true end; rule true ==> p{levels}() end; invariant x;",
        procedures.collect::<String>()
    )
}

#[test]
fn the_limits_cover_reading() {
    let desk = Desk::new(&nested_calls(5));
    for command in ["explore", "verify"] {
        for (limit, reason) in [("--timeout 0", "timeout"), ("--memory 64K", "memory")] {
            let result = desk.para(&format!("{command} model.m --json {limit}")).exits(3).json();
            assert_eq!([&result["verdict"], &result["reason"]], ["unknown", reason]);
            desk.para(&format!("{command} model.m {limit}")).exits(3).prints("while the model was read");
        }
    }
    assert_eq!(states(&nested_calls(5), ""), 1);
}

#[test]
fn a_variable_that_is_never_assigned_is_a_warning() {
    let desk = Desk::new(
        "var top: 1..2; n: 0..2;\nstartstate n := 0 end; rule n < top ==> n := n + 1 end; invariant n <= top",
    );
    for command in ["explore", "verify"] {
        let warning = "`top` is read and never assigned, so it is taken as an arbitrary constant (model.m:1)";
        desk.para(&format!("{command} model.m")).exits(0).prints(warning);
    }
}
