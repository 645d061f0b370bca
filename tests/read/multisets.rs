//! Multisets: counted like the tables of numbers that they stand for, and proved for all sizes.

use paraverify::{Finding, LoadOptions, Options, Protocol, Scope};

fn states(text: &str, size: usize, symmetry: bool) -> u64 {
    let protocol = Protocol::parse("m.m", text, &LoadOptions::default().size("N", size)).unwrap();
    let exploration = protocol.explore(&Scope::default().symmetry(symmetry), &Options::default()).unwrap();
    assert!(matches!(exploration.finding(), Finding::Safe), "{exploration}");
    exploration.states()
}

#[test]
fn a_multiset_has_the_states_of_a_table_of_counts() {
    let head = "type N: scalarset(2); Edge: record from, to_: N; PADDING end;";
    let one_bag = "var edges: multiset [4] of Edge; startstate undefine edges end;
        ruleset a: N; b: N do rule MultiSetCount(i: edges, true) < 4 ==>
          var e: Edge; begin e.from := a; e.to_ := b; FILL MultiSetAdd(e, edges) end end;
        choose i: edges do rule MultiSetRemove(i, edges) end end;";
    let a_bag_each = "var out: array [N] of multiset [4] of N; total: 0..4; startstate total := 0 end;
        ruleset a: N; b: N do rule total < 4 ==> MultiSetAdd(b, out[a]); total := total + 1 end end;
        ruleset a: N do choose i: out[a] do rule MultiSetRemove(i, out[a]); total := total - 1 end end end;";
    let counts =
        "var count: array [N] of array [N] of 0..4; total: 0..4; startstate clear count; total := 0 end;
        ruleset a: N; b: N do rule total < 4 ==> count[a][b] := count[a][b] + 1; total := total + 1 end end;";
    // With the padding, an element does not fit in one word.
    let paddings = [("", ""), ("wide: array [0..2] of 0..4000000000", "clear e.wide;")];
    for (size, symmetry) in [(1, false), (3, false), (2, true), (3, true), (4, true)] {
        let expected = states(&format!("{}{counts}", head.replace("PADDING", "")), size, symmetry);
        for (model, (padding, fill)) in
            [(one_bag, paddings[0]), (one_bag, paddings[1]), (a_bag_each, paddings[0])]
        {
            let text = format!("{head}{model}").replace("PADDING", padding).replace("FILL", fill);
            assert_eq!(states(&text, size, symmetry), expected, "{size}, {symmetry}: {text}");
        }
    }
}

#[cfg(feature = "verify")]
mod for_all_sizes {
    use para_core::read::load::{Pooled, Spread, with_spread};
    use paraverify::{Finding, LoadOptions, Options, Outcome, Protocol, Reason};

    use crate::parse;

    const LOCK: &str = "const N: 2; Room: N;
        type Client: scalarset(N); Hub: enum { Server }; Node: union { Hub, Client };
          Note: record kind: enum { Ask, Grant, Release }; from, to_: Node end;
        var net: multiset [Room] of Note; free: boolean; phase: array [Client] of enum { Idle, Waiting, Inside, Leaving };
          waiting: multiset [N] of Node;
        procedure send(n: Note); begin assert MultiSetCount(i: net, true) < Room \"room\"; MultiSetAdd(n, net) end;
        startstate clear phase; free := true end;
        ruleset c: Client do
          rule \"ask\" phase[c] = Idle ==> var n: Note; begin
            n.kind := Ask; n.from := c; n.to_ := Server; send(n); phase[c] := Waiting end;
          rule \"serve\" free & MultiSetCount(i: waiting, waiting[i] = c) > 0 ==> var n: Note; begin
            MultiSetRemovePred(i: waiting, waiting[i] = c);
            n.kind := Grant; n.from := Server; n.to_ := c; send(n); free := false end;
          rule \"leave\" phase[c] = Inside ==> var n: Note; begin
            n.kind := Release; n.from := c; n.to_ := Server; send(n); phase[c] := Leaving end;
        end;
        choose i: net do alias n: net[i] do rule \"deliver\" begin
          switch n.kind
            case Ask: MultiSetAdd(n.from, waiting);
            case Grant: phase[n.to_] := Inside;
            case Release: free := true; phase[n.from] := Idle;
          end;
          MultiSetRemove(i, net)
        end end end;
        invariant \"exclusive\" forall a: Client; b: Client do phase[a] = Inside & phase[b] = Inside -> a = b end;
        invariant \"one grant\" MultiSetCount(i: net, net[i].kind = Grant) <= 1;";

    fn verify(changes: &[(&str, &str)]) -> Result<Outcome, paraverify::Error> {
        assert!(changes.iter().all(|(old, _)| LOCK.contains(old)));
        parse("m.m", &changes.iter().fold(LOCK.to_owned(), |text, (old, new)| text.replace(old, new)))?
            .verify()
    }

    /// `text` in one layout, so that no exploration of the file can cover up a fault in that.
    fn laid_out(text: &str, pooled: Pooled, assumes_room: bool) -> Result<Protocol, paraverify::Error> {
        let model = with_spread(
            parse("m.m", text)?.model()?,
            &LoadOptions::default(),
            Spread { pooled, assumes_room },
        )?;
        Ok(Protocol::from_model(Ok(model)))
    }

    #[track_caller]
    fn assert_violated(changes: &[(&str, &str)], clients: usize, report: &str) {
        let Outcome::Violated(run) = verify(changes).unwrap() else { panic!("{changes:?} is not violated") };
        assert_eq!(run.sizes().collect::<Vec<_>>(), [("Client", clients)], "{run}");
        assert!(run.to_string().contains(report), "{run}");
    }

    #[test]
    fn a_capacity_that_grows_with_the_nodes_is_proved_to_suffice() {
        let outcome = verify(&[]).unwrap();
        assert!(matches!(outcome, Outcome::Proved(_)), "{outcome}");
    }

    #[test]
    fn faults_are_found_at_the_size_that_shows_them() {
        assert_violated(&[("free := false", "free := true")], 2, "`one grant`");
        assert_violated(&[("Room: N;", "Room: 3;")], 4, "more than the 2 that the file has");
        // Two messages of each client fit in N + 2 slots only up to two clients.
        let twice = "const N: 2; type Client: scalarset(N); var net: multiset [N + 2] of Client; sent: array [Client] of 0..2;
            startstate clear sent end;
            ruleset c: Client do rule sent[c] < 2 ==> MultiSetAdd(c, net); sent[c] := sent[c] + 1 end end;
            invariant true";
        let run = parse("m.m", twice).unwrap().assert_violated();
        assert!(run.to_string().contains("it has room for 5") && run.sizes().eq([("Client", 3)]), "{run}");
    }

    #[test]
    fn a_count_may_be_kept_in_a_counter_that_grows_too() {
        let model = "const N: 2; type P: scalarset(N); var sharers: multiset [N] of P; acks: 0..TOP;
            startstate acks := 0 end;
            ruleset p: P do rule MultiSetCount(i: sharers, sharers[i] = p) = 0 ==>
              MultiSetAdd(p, sharers); acks := MultiSetCount(i: sharers, true) end end;
            invariant acks = 0 -> MultiSetCount(i: sharers, true) = 0";
        let proof = parse("m.m", &model.replace("TOP", "N")).unwrap().assert_proved();
        assert!(!proof.to_string().contains("file's value"), "{proof}");
        let run = parse("m.m", &model.replace("TOP", "2")).unwrap().assert_violated();
        assert!(run.sizes().eq([("P", 3)]), "{run}");
    }

    /// One client can fill the network, so it does not fit in lanes.
    const REPEATED: &str = "const N: 2; Room: N + 1; type Client: scalarset(N); Ask: record from: Client end;
        var net: multiset [Room] of Ask; inside, known: array [Client] of boolean; free: boolean;
        startstate clear inside; clear known; free := true end;
        ruleset c: Client do
          rule \"ask\" GUARD ==> var a: Ask; begin
            assert MultiSetCount(i: net, true) < Room; a.from := c; MultiSetAdd(a, net); known[c] := true
          end;
          rule \"leave\" inside[c] ==> inside[c] := false; free := true end;
        end;
        choose i: net do rule \"grant\" free ==> inside[net[i].from] := true; free := false; MultiSetRemove(i, net) end end;
        invariant \"known\" forall c: Client do inside[c] -> known[c] end";

    #[test]
    fn a_model_that_tests_for_room_is_proved_with_a_pool() {
        let text = REPEATED.replace("GUARD", "MultiSetCount(i: net, true) < Room");
        assert!(parse("m.m", &text).unwrap().assert_proved().to_string().contains("net_slot"));
        parse("m.m", &text.replacen("< Room", "<= Room", 1)).unwrap().assert_violated();
    }

    #[test]
    fn if_only_room_stands_in_the_way_the_rest_is_proved() {
        // There are never more than two, which N + 1 slots always hold.
        let outcome = parse("m.m", &REPEATED.replace("GUARD", "MultiSetCount(i: net, true) < 2"))
            .unwrap()
            .verify()
            .unwrap();
        let Outcome::Unknown(unknown) = &outcome else { panic!("{outcome}") };
        assert!(
            matches!(unknown.reason(), Reason::Capacity(why) if why.contains("all is proved but")),
            "{outcome}"
        );
        assert_eq!(unknown.proved(), ["known"]);
        let two = format!(
            "{}; invariant \"idle\" free",
            REPEATED.replace("GUARD", "MultiSetCount(i: net, true) < 2")
        );
        let outcome = parse("m.m", &two).unwrap().verify_with(&Options::default().only("known")).unwrap();
        assert!(matches!(&outcome, Outcome::Unknown(unknown) if unknown.proved() == ["known"]), "{outcome}");
    }

    #[test]
    fn each_round_of_a_loop_has_its_own_slot_of_a_pool() {
        // If all rounds took one slot, the rule would be disabled for more than one client.
        let text = "const N: 1; type Client: scalarset(N); Note: record on: boolean end; var net: multiset [N] of Note;
            startstate undefine net end;
            rule MultiSetCount(i: net, true) = 0 ==> var n: Note; begin n.on := true; for c: Client do MultiSetAdd(n, net) end end;
            invariant \"few\" MultiSetCount(i: net, true) <= 2";
        assert_eq!(parse("m.m", text).unwrap().assert_violated().property(), Some("few"));
        let pool = laid_out(text, Pooled::All, true)
            .and_then(|pool| pool.with_size("Client", 3)?.with_size("net_slot", 3));
        assert!(matches!(crate::explore(&pool.unwrap()).finding(), Finding::Violated(_)));
    }

    #[test]
    fn an_element_whose_slot_is_used_again_is_not_proved_to_be_gone() {
        let model = "const N: 2; type P: scalarset(N); var m: multiset [N] of P;
            ruleset p: P do startstate MultiSetAdd(p, m) end;
              choose i: m do alias e: m[i] do rule e != p ==>
                MultiSetRemove(i, m); MultiSetAdd(p, m); assert isundefined(e) \"gone\"
              end end end end";
        assert!(parse("m.m", model).unwrap().assert_violated().to_string().contains("gone"));
        for pooled in [Pooled::None, Pooled::All] {
            assert!(laid_out(model, pooled, false).unwrap_err().to_string().contains("after a removal"));
        }
    }

    /// Each comparison, with the count on either side, near zero and near the capacity.
    #[test]
    fn counts_are_compared_for_all_sizes_as_they_are_for_one() {
        let model = "const N: 2; type P: scalarset(N); var m: multiset [N + 1] of P; owner: P;
            ruleset p: P do startstate owner := p; MultiSetAdd(p, m) end;
              rule MultiSetCount(i: m, m[i] = p) = 0 ==> MultiSetAdd(p, m) end end; invariant ";
        let claims = [
            ("ALL >= 1", true),
            ("1 <= ALL", true),
            ("ALL > 1", false),
            ("0 < ALL", true),
            ("ALL = 1", false),
            ("ALL <= N", true),
            ("N >= ALL", true),
            ("ALL < N", false),
            ("N + 1 > ALL", true),
            ("ALL != N + 1", true),
            ("ALL != N", false),
            ("ALL <= 2", false),
            ("ALL + 1 <= 4", false),
            ("2 * ALL <= N + N", true),
            ("MultiSetCount(i: m, m[i] = owner) = 1", true),
        ];
        for (claim, holds) in claims {
            let text = format!("{model}{}", claim.replace("ALL", "MultiSetCount(i: m, true)"));
            let lanes = laid_out(&text, Pooled::None, false).unwrap();
            let is_safe = |protocol: Protocol| matches!(crate::explore(&protocol).finding(), Finding::Safe);
            for size in 1..=4 {
                let file = Protocol::parse("m.m", &text, &LoadOptions::default().size("P", size)).unwrap();
                assert_eq!(is_safe(lanes.with_size("P", size).unwrap()), is_safe(file), "{claim} at {size}");
            }
            match parse("m.m", &text).unwrap().verify().unwrap() {
                Outcome::Proved(_) if holds => {}
                Outcome::Violated(_) if !holds => {}
                other => panic!("{claim}\n{other}"),
            }
        }
    }
}
