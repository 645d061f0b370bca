//! The whole gate, without the search and with help that lies: cases, corollaries, precedents and hypotheses in reserve.

use std::sync::Arc;

use super::obligations::Obligations;
use super::{Certificate, Claim, Help, Likely, Precedents, Step, certify};
use crate::Options;
use crate::budget::Budget;
use crate::interp::Action;
use crate::ir::{Expr, Model, Sizes};
use crate::replay::CanStart;
use crate::smt::session;
use crate::tests::{read, var};
use crate::transition::{Formula, System};

const INVARIANTS: [Claim; 3] = [Claim::Invariant(0), Claim::Invariant(1), Claim::Invariant(2)];

fn model(rest: &str) -> Arc<Model> {
    read(&format!(
        "type T: scalarset(2); Kind: enum {{ A, B, C }}; var p, q: array [T] of boolean; k: 0..1;
         startstate clear p; clear q; k := 0 end; {rest}"
    ))
}

/// The gate's answer to `rest` of a model, if it is told that everything rests on `advice`. A true lemma that counts
/// has it split obligations and seek corollaries.
fn certified(rest: &str, advice: &[Claim]) -> Option<Certificate> {
    attempt(rest, &mut Precedents::default(), &mut || advice.to_vec())
}

fn attempt(
    rest: &str,
    precedents: &mut Precedents,
    advice: &mut (dyn FnMut() -> Vec<Claim> + Send),
) -> Option<Certificate> {
    let model = model(rest);
    let (system, mut sizes) = (Arc::new(System::new(&model).unwrap()), Sizes::new(vec![1]));
    let (cell, keys) = (model.cell(var(&model, "p")), &model[var(&model, "p")].keys);
    let body = Expr::at_most(Expr::count(keys, cell), Expr::count(keys, Expr::bool(true)));
    let lemmas = vec![Formula { name: "few".to_owned(), params: Vec::new(), body }];
    let start =
        CanStart::by(&model, &sizes, &Action { rule: 0, args: Vec::new(), inputs: Vec::new() }).unwrap();
    let gate = |session: &crate::smt::Session| {
        let help = Help {
            stamina: 0,
            precedents,
            leans_on: Default::default(),
            support: &mut |_, _| Likely::Among(advice()),
        };
        certify(session, &model, &system, start, lemmas, &mut sizes, help).ok()
    };
    session(&Budget::begin(&Options::default()), gate).unwrap()
}

const COPY: &str = "ruleset x: T do rule p[x] := q[x] end end;";
const NO_P: &str = "invariant \"no_p\" forall x: T do !p[x] end;";
const NO_Q: &str = "invariant \"no_q\" forall x: T do !q[x] end;";

#[test]
fn claims_that_imply_each_other_are_not_all_corollaries() {
    let claims =
        format!("{NO_P} invariant !exists x: T do p[x] end; invariant forall x: T do !p[x] | k = 7 end;");
    for advice in [&INVARIANTS[..], &[], &INVARIANTS[..1], &[Claim::Hint(9)]] {
        assert!(certified(&format!("ruleset x: T do rule p[x] := true end end; {claims}"), advice).is_none());
    }
    let proof =
        certified(&format!("ruleset x: T do rule p[x] := false end end; {claims}"), &INVARIANTS).unwrap();
    let corollaries = proof.refutations().iter().filter(|own| own.step == Step::AnyRule);
    assert_eq!(corollaries.filter_map(|own| own.claim).collect::<Vec<_>>(), INVARIANTS[..2]);
}

#[test]
fn a_corollary_rests_on_what_keeps_its_premises_true_and_the_cells_in_range() {
    let claims = format!("invariant forall x: T do !(p[x] & q[x]) end; {NO_P} {NO_Q}");
    let proof = certified(&format!("{COPY} {claims}"), &INVARIANTS[1..2]).unwrap();
    let own = proof.obligations().iter().find(|own| own.claim == Some(INVARIANTS[0])).unwrap();
    assert!(own.support.contains(&INVARIANTS[2]), "{own:?}");
    assert!(
        certified(&format!("rule k := k + 1 end; invariant k * k < 2; {NO_P}"), &INVARIANTS[..2]).is_none()
    );
}

#[test]
fn a_claim_that_is_false_at_the_start_is_not_assumed_there() {
    let claims = "invariant forall x: T do q[x] end; invariant forall x: T do q[x] | p[x] end;";
    assert!(certified(&format!("rule k := 0 end; {claims}"), &INVARIANTS[..2]).is_none());
}

#[test]
fn no_case_of_a_rule_is_left_out() {
    let model = |harms: &str| {
        format!(
            "ruleset x: T; kind: Kind; flag: boolean do rule p[x] := q[x] | {harms} end end; {NO_P} {NO_Q}"
        )
    };
    for (kind, flag) in itertools::iproduct!(["A", "B", "C"], ["flag", "!flag"]) {
        assert!(certified(&model(&format!("kind = {kind} & {flag}")), &[]).is_none(), "{kind}, {flag}");
    }
    let proof = certified(&model("(kind = B & flag & q[x] & k = 0)"), &[]).unwrap();
    let cases =
        proof.refutations().iter().filter(|own| own.claim == Some(INVARIANTS[0]) && !own.fixed.is_empty());
    // Only one kind leaves the flag a say.
    assert_eq!(cases.map(|own| own.premises.contains(&INVARIANTS[1])).collect::<Vec<_>>(), [true; 4]);
}

#[test]
fn a_second_attempt_needs_less_advice_and_all_that_the_first_rested_on() {
    let mut precedents = Precedents::default();
    let mut questions = || {
        let mut asked = 0;
        let advice = &mut || {
            asked += 1;
            INVARIANTS[..2].to_vec()
        };
        assert!(attempt(&format!("{COPY} {NO_P} {NO_Q}"), &mut precedents, advice).is_some());
        asked
    };
    let first = questions();
    assert_eq!(questions(), first - 1);
    assert!(attempt(&format!("{COPY} {NO_P}"), &mut precedents, &mut Vec::new).is_none());
}

#[test]
fn a_false_precedent_shows_nothing() {
    let (rest, mut precedents) = (format!("{COPY} {NO_P}"), Precedents::default());
    let model = model(&rest);
    let obligations = Obligations::new(&model, &System::new(&model).unwrap(), &[]).unwrap();
    for query in obligations.consecution(0) {
        precedents.note(&query.formula, &[0, 1], &obligations.hypotheses());
    }
    assert!(attempt(&rest, &mut precedents, &mut Vec::new).is_none());
}
