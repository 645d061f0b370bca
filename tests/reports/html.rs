use std::path::Path;

use paraverify::{Outcome, Protocol};

use crate::browser::Browser;
use crate::protocols::{self, MARKUP, courier, misled, murphi_lock, twice};

const SHOWN: &str =
    "[...document.querySelectorAll('article:not([hidden]) h3')].map((h) => h.firstChild.data.trim()).join()";

fn from_corpus(file: &str) -> Outcome {
    let corpus = std::env::var_os("PARA_CORPUS").expect("PARA_CORPUS names the corpus");
    Protocol::load(Path::new(&corpus).join(file)).unwrap().verify().unwrap()
}

fn pages_with_markup() -> [String; 2] {
    ["free", "true"].map(|guard| murphi_lock(MARKUP, guard).verify().unwrap().to_html())
}

#[test]
fn names_are_escaped() {
    for page in pages_with_markup() {
        assert!(page.contains("&lt;script&gt;alert(1)&lt;/script&gt;&lt;img src=x&gt;"));
        assert_eq!((page.matches("<script").count(), page.matches("<img").count()), (1, 0));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_rule_named_like_markup_shows_as_text() {
    let mut browser = Browser::start();
    for page in pages_with_markup() {
        browser.open(&page);
        assert!(browser.eval("document.querySelector('main').innerText").as_str().unwrap().contains(MARKUP));
        assert_eq!(browser.eval("document.scripts.length + document.images.length"), 1);
        assert!(browser.complaints().is_empty(), "{:?}", browser.complaints());
    }
    browser.open("<script>missing()</script>");
    assert!(!browser.complaints().is_empty(), "an error would go unnoticed");
}

#[test]
#[ignore = "needs Chromium and the corpus"]
fn every_kind_of_report_opens_without_an_error_and_fits_the_window() {
    let mut browser = Browser::start();
    for (outcome, expected) in [
        (from_corpus("paper/flash.m"), "Proof graph"),
        (from_corpus("broken/german_stale_memory.m"), "NODE#0"),
        (protocols::unknown(), "Counterexample to induction"),
        (twice::protocol().verify().unwrap(), "the assertion fails"),
        (misled::protocol().verify().unwrap(), "never_done"),
    ] {
        browser.open(&outcome.to_html());
        let text = browser.eval("document.body.innerText");
        assert!(text.as_str().unwrap().contains(expected), "{text}");
        assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true, "{expected}");
        assert!(browser.complaints().is_empty(), "{:?}", browser.complaints());
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_proof_can_be_read_by_keyboard() {
    let proof = courier::protocol().assert_proved();
    let mut browser = Browser::start();
    browser.open(&Outcome::Proved(proof.clone()).to_html());
    let mut shown_after = |keys: &[&str]| {
        keys.iter().for_each(|key| browser.press(key));
        browser.eval(SHOWN).as_str().unwrap().to_owned()
    };
    assert_eq!(shown_after(&[]), "fresh");
    assert_eq!(shown_after(&["/", "Tab", "ArrowDown"]), proof.lemmas()[0].name());
    assert_eq!(shown_after(&["End"]), proof.lemmas().last().unwrap().name());

    // Out of the list, to the first lemma that protects the invariant.
    let protector = shown_after(&["Home", "Tab", "Enter"]);
    let mut of_invariant =
        proof.obligations().iter().filter(|obligation| obligation.claim() == Some("fresh"));
    assert!(protector != "fresh" && of_invariant.any(|obligation| obligation.support().contains(&protector)));

    assert_eq!(shown_after(&["/", "a", "_", "2", "Enter"]), "lemma_2");
    assert!(browser.complaints().is_empty(), "{:?}", browser.complaints());
}
