//! From cubes to few and plain lemmas, judged by brute force.

use itertools::Itertools;

use super::fold::{folds, specializations};
use super::{formulas, joined, minimize};
use crate::find::atoms::Atoms;
use crate::find::cube::Cube;
use crate::ir::{Expr, Model, Sizes};
use crate::tests::search::{claims, close, cube, in_phase, negation, node, with_run, with_search};
use crate::tests::{LOCK, all_states, holds, is_preserved, var};

fn entails(model: &Model, premise: &Expr, conclusion: &Expr) -> bool {
    let (sizes, claim) = (Sizes::new(vec![3]), Expr::implies(premise.clone(), conclusion.clone()));
    all_states(model, &sizes).iter().all(|state| holds(model, &sizes, state, &claim))
}

#[test]
fn a_lemma_says_that_its_cube_is_empty_and_has_no_variable_that_only_names_a_cell() {
    let text = "type Node: scalarset(2); var owner: Node; busy: array [Node] of boolean;
        ruleset n: Node do startstate owner := n; clear busy end end; invariant true;";
    with_run(text, |run| {
        let (model, mut atoms) = (run.model, Atoms::new(run));
        let owns = Expr::equal(model.read(var(model, "owner"), Vec::new()), node(0));
        let busy = |at| model.read(var(model, "busy"), vec![node(at)]);
        for (literals, variables) in
            [([owns.clone(), !busy(0)], 0), ([owns, busy(1)], 1), ([busy(0), !busy(1)], 2)]
        {
            let cube = cube(&mut atoms, &literals);
            let (lemma, wanted) =
                (formulas(model, &atoms, std::slice::from_ref(&cube)).remove(0), negation(&atoms, &cube));
            assert!(entails(model, &lemma.closed(), &wanted) && entails(model, &wanted, &lemma.closed()));
            assert_eq!(lemma.params.len(), variables, "{lemma:?}");
        }
    });
}

#[test]
fn a_lemma_takes_no_name_that_the_model_has() {
    with_run(&LOCK.replace("exclusive", "lemma_1").replace("exit", "lemma_3"), |run| {
        let mut atoms = Atoms::new(run);
        let cubes = [0, 1].map(|phase| cube(&mut atoms, &[in_phase(run.model, 0, phase)]));
        let lemmas = formulas(run.model, &atoms, &cubes);
        assert_eq!(lemmas.iter().map(|lemma| &lemma.name).collect_vec(), ["lemma_2", "lemma_4"]);
    });
}

#[test]
fn lemmas_that_differ_in_one_value_fold_into_one() {
    with_run(LOCK, |run| {
        let (model, mut atoms) = (run.model, Atoms::new(run));
        let free = model.read(var(model, "free"), Vec::new());
        let family = [1, 2].map(|phase| cube(&mut atoms, &[in_phase(model, 0, phase), free.clone()]));
        let not_idle = cube(&mut atoms, &[!in_phase(model, 0, 0), free]);
        assert!(folds(&mut atoms, &family).contains(&not_idle));
        assert_eq!(folds(&mut atoms, &family[..1]), []);
    });
}

#[test]
fn a_specialization_says_less_and_never_joins_what_must_differ() {
    with_run(LOCK, |run| {
        let (model, mut atoms) = (run.model, Atoms::new(run));
        let apart = cube(&mut atoms, &[!in_phase(model, 0, 0), !in_phase(model, 1, 1)]);
        assert_eq!(specializations(&apart), []);
        let any_two = Cube { distinct: Vec::new(), ..apart };
        let [one] = &specializations(&any_two)[..] else { panic!("two variables can be joined in one way") };
        let (general, special) = (negation(&atoms, &any_two), negation(&atoms, one));
        assert!(entails(model, &general, &special) && !entails(model, &special, &general));
    });
}

#[test]
fn a_minimized_proof_is_still_one_and_needs_each_lemma() {
    with_search(LOCK, |search| {
        assert!(close(search).is_ok() && minimize(search).is_ok());
        let (model, sizes, cubes) =
            (search.world.run.model, Sizes::new(vec![3]), search.cubes(search.needed()));
        assert!(is_preserved(model, &sizes, &claims(search, &cubes)));
        for fewer in cubes.iter().cloned().combinations(cubes.len() - 1) {
            assert!(!is_preserved(model, &sizes, &claims(search, &fewer)));
        }
    });
}

#[test]
fn lemmas_that_differ_in_one_value_are_joined_into_one_that_says_the_same() {
    with_run(LOCK, |run| {
        let model = run.model;
        let (phase, free) = (var(model, "phase"), model.cell(var(model, "free")));
        let is = |value| Expr::equal(model.cell(phase), Expr::constant(model[phase].ty, value));
        let lemma = |value, then: &Expr| crate::transition::Formula {
            name: String::new(),
            params: model[phase].keys.clone(),
            body: Expr::or([!is(value), then.clone()]),
        };
        let lemmas = [lemma(1, &!free.clone()), lemma(0, &free), lemma(2, &!free.clone())];
        let (fewer, places) = joined(&lemmas);
        assert_eq!((fewer.len(), places), (2, vec![0, 1, 0]));
        let (both, one) = (Expr::and([lemmas[0].closed(), lemmas[2].closed()]), fewer[0].closed());
        assert!(entails(model, &both, &one) && entails(model, &one, &both));
    });
}
