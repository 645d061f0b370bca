//! The search on one instance, with no gate behind it. Which lemmas it guesses is not pinned down.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::Stop;
use super::atoms::{Atoms, Kind, variable};
use super::cube::{Cube, is_canonical};
use crate::ir::{Expr, Sizes, SortId};
use crate::replay::{Target, replay};
use crate::tests::search::{claims, close, cube, in_phase, node, with_run, with_search};
use crate::tests::{LOCK, holds, is_preserved, reachable, var};
use crate::tuning::sample::{BATCHES, SWEEPS};

const INSIDE: i64 = 1;
const LEAVING: i64 = 2;

#[test]
fn the_lemmas_of_a_closed_search_are_true_and_inductive_at_each_size_that_it_holds() {
    with_search(LOCK, |search| {
        assert!(close(search).is_ok());
        let (model, all) = (search.world.run.model, claims(search, &search.cubes(search.needed())));
        assert!(!is_preserved(model, &Sizes::new(vec![2]), &claims(search, &[])));
        for sizes in (1..=3).map(|size| Sizes::new(vec![size])) {
            assert!(reachable(model, &sizes).iter().all(|state| holds(model, &sizes, state, &all)));
            assert!(is_preserved(model, &sizes, &all));
        }
    });
}

#[test]
fn a_violation_ends_the_search_with_runs_that_replay() {
    with_search(&LOCK.replace("; free := false", ""), |search| {
        let Err(Stop::Reached(Target::Violation, traces)) = close(search) else { panic!("none was reached") };
        assert!(!traces.is_empty());
        assert!(
            traces.iter().all(|trace| replay(search.world.run.model, trace, Target::Violation).is_some())
        );
    });
}

#[test]
fn a_grammar_that_holds_no_proof_is_left() {
    // The proof needs to say that some quorum has voted for a decided value.
    let voting = "#lang ivy1.7
        type node type quorum type value
        relation member(N: node, Q: quorum) relation vote(N: node, V: value) relation decided(V: value)
        axiom forall P, Q. exists N. member(N, P) & member(N, Q)
        after init { vote(N, V) := false; decided(V) := false }
        export action cast(n: node, v: value) = { require ~vote(n, V); vote(n, v) := true }
        export action decide(q: quorum, v: value) = { require member(N, q) -> vote(N, v); decided(v) := true }
        invariant decided(V) & decided(W) -> V = W";
    with_search(voting, |search| {
        assert!(matches!(close(search), Err(Stop::Stuck)));
        assert!(search.open.is_some());
    });
}

#[test]
fn a_guess_is_withdrawn_once_a_reachable_state_meets_its_cube() {
    with_search(LOCK, |search| {
        let model = search.world.run.model;
        let seen = cube(search.atoms, &[in_phase(model, 0, LEAVING)]);
        let unseen = cube(search.atoms, &[in_phase(model, 0, LEAVING), in_phase(model, 1, INSIDE)]);
        assert!(search.adopt(seen.clone()).is_ok() && search.adopt(unseen.clone()).is_ok());
        assert_eq!(search.cubes(search.standing()).len(), 2);
        assert!(search.sample(BATCHES, SWEEPS).is_ok() && search.adopt(seen).is_ok());
        assert_eq!(search.cubes(search.standing()), [unseen]);
    });
}

#[test]
fn a_true_lemma_is_taken_on_offer_only_where_it_is_inductive() {
    with_search(LOCK, |search| {
        let model = search.world.run.model;
        let free = model.read(var(model, "free"), Vec::new());
        let offer = cube(search.atoms, &[in_phase(model, 0, INSIDE), free]);
        assert!(matches!(search.offer(offer.clone(), &[]), Ok(None)));
        assert!(close(search).is_ok());
        assert!(matches!(search.offer(offer, &search.needed()), Ok(Some(_))));
    });
}

#[test]
fn atoms_that_differ_only_in_their_elements_have_one_template() {
    with_run(LOCK, |run| {
        let (model, mut atoms) = (run.model, Atoms::new(run));
        let (inside, fillers) = atoms.intern(&in_phase(model, 0, INSIDE)).unwrap();
        assert_eq!((atoms[inside].kind, fillers), (Kind::Plain, vec![node(0)]));
        assert_eq!(atoms.intern(&in_phase(model, 1, INSIDE)), Some((inside, vec![node(1)])));
        assert_ne!(atoms.intern(&in_phase(model, 0, LEAVING)).unwrap().0, inside);

        let someone = |at| Expr::exists(&[variable(at, SortId(0))], in_phase(model, at, INSIDE));
        let (derived, fillers) = atoms.intern(&someone(0)).unwrap();
        assert_eq!((atoms[derived].kind, fillers.len()), (Kind::Derived, 0));
        assert_eq!(atoms.intern(&someone(1)).unwrap().0, derived);
    });
}

#[test]
fn one_image_stands_for_each_pattern_of_equalities() {
    let count = |distinct: &[(usize, usize)], is_ordered| {
        let cube = Cube { sorts: vec![SortId(0); 3], literals: Vec::new(), distinct: distinct.to_vec() };
        let mut images = Vec::new();
        cube.images::<()>(&Sizes::new(vec![4]), &mut |image| {
            images.push(image.to_vec());
            ControlFlow::Continue(())
        });
        assert!(images.iter().all_unique());
        let variables = cube.variables();
        (
            images.len(),
            images.iter().filter(|image| is_canonical(&[is_ordered], variables.iter().zip(*image))).count(),
        )
    };
    assert_eq!(count(&[], false), (64, 5));
    assert_eq!(count(&[(0, 2)], false), (48, 3));
    assert_eq!(count(&[(0, 1), (0, 2), (1, 2)], false), (24, 1));
    assert_eq!(count(&[], true), (64, 64));
}
