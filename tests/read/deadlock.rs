//! Deadlocks: the gate without the search, and the search beside Rumur's.

use para_core::interp::{Action, Trace};
use para_core::replay::to_deadlock;
use paraverify::{Finding, Format, LoadOptions, Options, Protocol, Scope};

use crate::rumur::{Verdict, rumurs};
use crate::{judges, parse};

/// Whether the gate takes the run that fires the first rule `steps` times for one that ends in a deadlock.
fn gate_passes(file: &str, text: &str, steps: usize) -> bool {
    let protocol = parse(file, text).unwrap();
    let (model, first) =
        (protocol.model().unwrap(), Action { rule: 0, args: Vec::new(), inputs: Vec::new() });
    to_deadlock(
        model,
        &Trace { sizes: model.sizes(), init: first.clone(), steps: vec![first; steps] },
        &|| true,
    )
    .is_some()
}

const COUNTER: &str = "var x: 0..3; startstate x := 0 end; rule x < 2 ==> x := x + 1 end;";

/// What is added to [`COUNTER`], and whether it is then stuck at 2.
const ENDINGS: [(&str, bool); 5] = [
    ("", true),
    ("rule x = 2 ==> x := 3; x := 2 end;", true),
    ("ruleset a: 0..3; b: boolean do rule a = 3 & b & x = 2 ==> x := 0 end end;", false),
    ("rule x = 2 ==> x := 3 end; assume x < 3;", false),
    ("rule x = 2 ==> x := 3; assume false end;", true),
];

#[test]
fn the_gate_passes_only_a_run_to_a_state_that_nothing_changes() {
    for (ending, is_stuck) in ENDINGS {
        let passed = [0, 1, 2, 3].map(|steps| gate_passes("m.m", &format!("{COUNTER}{ending}"), steps));
        assert_eq!(passed, [false, false, is_stuck, false], "{ending}");
    }
    assert!(!gate_passes("m.m", &format!("{COUNTER} rule x = 2 ==> error \"moves\" end"), 2));
    let table = "#lang ivy1.7\ntype t relation r(X:t) after init { r(X) := false } export action a = { r(X) := VALUE }";
    assert!(gate_passes("m.ivy", &table.replace("VALUE", "false"), 0));
    assert!(!gate_passes("m.ivy", &table.replace("VALUE", "*"), 0));
}

fn ours(protocol: &Protocol, symmetry: bool) -> Verdict {
    let scope = Scope::default().symmetry(symmetry).deadlock(true);
    let exploration = protocol.explore(&scope, &Options::default()).unwrap();
    match exploration.finding() {
        Finding::Safe => Verdict::Safe { states: exploration.states() },
        Finding::Violated(run) if run.is_deadlock() => Verdict::Violated { steps: run.steps().len() },
        _ => panic!("{exploration}"),
    }
}

#[test]
#[ignore = "needs Rumur"]
fn rumur_is_stuck_in_the_same_small_models() {
    for (ending, is_stuck) in ENDINGS {
        let text = format!("{COUNTER}{ending}");
        let verdict = ours(&parse("m.m", &text).unwrap(), false);
        assert_eq!(verdict == Verdict::Violated { steps: 2 }, is_stuck, "{text}");
        assert_eq!(verdict, rumurs(&text, "stuttering").unwrap().0, "{text}");
    }
}

/// Rumur cannot read unions and arbitrary constants, so it is given the export.
#[test]
#[ignore = "needs Rumur and the corpus"]
fn rumur_is_stuck_in_the_same_models_of_the_paper() {
    let table = std::fs::read_to_string(judges::corpus().join("expected.tsv")).unwrap();
    for path in judges::models("paper") {
        // The first row of a model is its smallest instance.
        let file = format!("paper/{}.m\t", judges::name(&path));
        let sizes = table.lines().find_map(|row| row.strip_prefix(&file)?.split('\t').next()).unwrap();
        let sizes = sizes.split(',').filter_map(|size| size.split_once('='));
        let options =
            sizes.fold(LoadOptions::default(), |options, (name, n)| options.size(name, n.parse().unwrap()));
        let protocol = Protocol::load_with(&path, &options).unwrap();
        let (theirs, _) = rumurs(&protocol.export(Format::Murphi).unwrap(), "stuttering").unwrap();
        assert_eq!(ours(&protocol, false), theirs, "{file}");
        let reduced = ours(&protocol, true);
        assert!(
            reduced == theirs || matches!([reduced, theirs], [Verdict::Safe { .. }, Verdict::Safe { .. }]),
            "{file}"
        );
    }
}
