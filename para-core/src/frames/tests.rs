//! The search by frames, with no gate behind it. Which lemmas it guesses is not pinned down.

use itertools::Itertools;
use rand::{Rng, SeedableRng};

use super::cover::{Offer, cheapest};
use super::frame::{Literal, Row};
use super::provenance::Provenance;
use super::states::States;
use super::{Halt, Harm, Search};
use crate::Options;
use crate::budget::Budget;
use crate::ir::{Expr, Sizes};
use crate::oracle::walk::Random;
use crate::roam::Program;
use crate::tests::search::with_run;
use crate::tests::{RELAY, VOTE, holds, reachable, var};
use crate::tuning::frames::{BOUNDS, LIGHT_RUNGS, RUNGS};

#[test]
fn a_cover_is_as_cheap_as_any_subset_that_no_row_meets() {
    const ATOMS: usize = 10;
    let (budget, mut rng, mut found) = (Budget::begin(&Options::default()), Random::seed_from_u64(1), 0);
    for _ in 0..200 {
        let costs = (0..ATOMS).map(|_| rng.random_range(1..=3) * 10).collect_vec();
        let [own, rows @ ..] = [0; 25].map(|_| vec![rng.random_range(0..1 << ATOMS)]);
        let meets = |row: &Row, atoms: &[usize]| atoms.iter().all(|atom| (row[0] ^ own[0]) >> atom & 1 == 0);
        let covers = (0..ATOMS).powerset().filter(|atoms| !rows.iter().any(|row| meets(row, atoms)));
        let least = covers.map(|atoms| atoms.iter().map(|atom| costs[*atom]).sum()).min();
        // Half of the rows come up only when they are asked for.
        let judge = &mut |literals: &[Literal]| {
            let atoms = literals.iter().map(|(atom, _)| *atom).collect_vec();
            Ok(rows.iter().find(|row| meets(row, &atoms)).cloned())
        };
        let offer = Offer { own: own.clone(), costs: costs.clone(), open: vec![!0], exclusive: vec![0] };
        let effort = &mut { usize::MAX };
        let best = cheapest(&offer, &rows[..12], 50, (&budget, effort), judge).unwrap();
        assert_eq!(best.as_ref().map(|(_, cost)| *cost), least.filter(|cost| *cost <= 50));
        found += usize::from(best.is_some());
    }
    assert!((20..190).contains(&found), "{found}");
}

#[test]
fn the_lemmas_of_a_closed_search_are_true_and_rule_out_two_messages() {
    with_run(RELAY, |run| {
        let program = Program::new(run.lowered).unwrap();
        let Ok(Some(mut search)) = Search::new(run, &program) else { panic!("it did not begin") };
        assert!(search.climb() && search.close(&[0, 1], BOUNDS[0], &|_| false).is_ok());
        let lemmas = search.closure(&[0, 1]).into_iter().skip(search.asked);
        let all = Expr::and(lemmas.map(|at| search.formula(at).closed()));
        for sizes in (1..=3).map(|size| Sizes::new(vec![size])) {
            let states = reachable(run.model, &sizes);
            assert!(states.iter().all(|state| holds(run.model, &sizes, state, &all)));
            let (mut flooded, sent) = (states[0].clone(), crate::tests::var(run.model, "sent"));
            flooded.0[sent.0].fill(1);
            assert!(!holds(run.model, &sizes, &flooded, &all));
        }
    });
}

#[test]
fn a_counterexample_on_a_heavy_rung_reopens_only_its_duty() {
    // With two values, as on the light rungs, three are never apart.
    let text =
        "type N: scalarset(2); V: scalarset(2); var seen: array [N] of boolean; a, b, c: V; bad: boolean;
        ruleset v: V do startstate clear seen; a := v; b := v; c := v; bad := false end end;
        rule a != b & b != c & a != c ==> bad := true end;
        ruleset n: N; v: V; w: V do rule seen[n] := true; a := v; b := v; c := w end end;
        invariant !bad;";
    with_run(text, |run| {
        let program = Program::new(run.lowered).unwrap();
        let Ok(Some(mut search)) = Search::new(run, &program) else { panic!("it did not begin") };
        let close = |search: &mut Search| {
            assert!(search.close(&[0, 1], BOUNDS[0], &|_| false).is_ok() && search.is_all_closed());
            search.prune(&[0, 1], &|| false).unwrap();
            search.closure(&[0, 1])
        };
        assert!((0..LIGHT_RUNGS).all(|_| search.climb()));
        let (harm, asked) = (Harm { conjecture: 1, rule: 0, fixed: &[] }, close(&mut search));
        assert_eq!(asked, [0, 1]);
        assert_eq!(search.vouch(harm, RUNGS.len(), &asked).unwrap(), None);
        assert!(!search.is_all_closed());
        let all = close(&mut search);
        let support = search.vouch(harm, RUNGS.len(), &all).unwrap().unwrap();
        assert!(search.pare(harm, support).unwrap().iter().any(|at| !asked.contains(at)));
        assert_eq!(search.rungs(), LIGHT_RUNGS);
    });
}

#[test]
fn a_violation_ends_the_search() {
    with_run(&RELAY.replace("has[a] := false;", ""), |run| {
        let program = Program::new(run.lowered).unwrap();
        assert!(matches!(Search::new(run, &program), Err(Halt::Reached(..))));
    });
}

#[test]
fn a_record_implies_its_guard_only_while_that_lasts() {
    let is_explained = |text: &str| {
        let mut is_explained = false;
        with_run(text, |run| {
            let program = Program::new(run.lowered).unwrap();
            let mut states = States::new(run, &program);
            assert!(states.fill().is_ok());
            let found = Provenance::read(&program, &run.lowered.source_system, &mut states).unwrap();
            let [decided, vote] = ["decided", "vote"].map(|name| var(run.model, name));
            let links = |cube: &Expr| [decided, vote].iter().all(|var| cube.vars_read().contains(var));
            is_explained = found.cubes.iter().any(links);
            assert_eq!(found.records.contains(&decided), is_explained);
        });
        is_explained
    };
    assert!(is_explained(VOTE));
    let forgetful = "action forget(n:node) = { vote(n, V) := false }\n export forget\n export cast";
    assert!(!is_explained(&VOTE.replace("export cast", forgetful).replace("-> V = W", "-> decided(V)")));
}
