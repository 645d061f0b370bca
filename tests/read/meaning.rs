//! The small models in `murphi/` and `ivy/`. Each says what to expect of it, in a line such as
//! `Expect: 12 states; proved; as in Rumur` or `Expect: fault MESSAGE`.

use std::path::Path;

use paraverify::{Finding, Protocol};

use crate::{explore, files_in, parse};

struct Case {
    name: String,
    text: String,
    protocol: Protocol,
    expected: Vec<String>,
}

impl Case {
    fn says(&self, what: &str) -> bool {
        self.expected.iter().any(|part| part == what)
    }

    fn fault(&self) -> Option<&str> {
        self.expected[0].strip_prefix("fault ")
    }
}

fn cases(language: &str) -> impl Iterator<Item = Case> {
    files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/read").join(language)).into_iter().map(
        |path| {
            let (name, text) = (path.display().to_string(), std::fs::read_to_string(&path).unwrap());
            let expected = text.lines().find_map(|line| line.split_once("Expect: ")).unwrap().1;
            let expected = expected.split("; ").map(str::to_owned).collect();
            Case {
                protocol: parse(&name, &text).unwrap_or_else(|error| panic!("{error}")),
                name,
                text,
                expected,
            }
        },
    )
}

/// Fails with the name and the report of each case that has one.
fn check_all(cases: impl Iterator<Item = Case>, report: impl Fn(&Case) -> Option<String>) {
    let reports: Vec<String> =
        cases.filter_map(|case| Some(format!("{}\n{}", case.name, report(&case)?))).collect();
    assert!(reports.is_empty(), "{}", reports.join("\n\n"));
}

#[test]
fn exploration_finds_what_each_model_expects() {
    check_all(cases("murphi").chain(cases("ivy")), |case| {
        let exploration = explore(&case.protocol);
        let agrees = match (exploration.finding(), case.fault()) {
            (Finding::Safe, None) => case.says(&format!("{} states", exploration.states())),
            (Finding::Violated(run), Some(fault)) => run.to_string().contains(fault),
            _ => false,
        };
        (!agrees).then(|| exploration.to_string())
    });
}

#[cfg(feature = "verify")]
#[test]
fn the_safe_models_are_proved() {
    let safe = cases("murphi").chain(cases("ivy")).filter(|case| case.says("proved"));
    check_all(safe, |case| match case.protocol.verify() {
        Ok(paraverify::Outcome::Proved(_)) => None,
        Ok(other) => Some(other.to_string()),
        Err(error) => Some(error.to_string()),
    });
}

#[cfg(feature = "verify")]
#[test]
fn the_proof_of_an_ivy_model_is_its_text_and_lemmas_that_read_back() {
    for case in cases("ivy").filter(|case| case.says("proved")) {
        let proof = case.protocol.assert_proved();
        let text = proof.to_ivy();
        assert_eq!(text.matches(" [lemma_").count(), proof.lemmas().len(), "{text}");
        assert_eq!(text.starts_with(&case.text), !case.says("rewritten"), "{text}");
        assert!(!(case.text.contains("lemma_1") && text.contains("[lemma_1]")));
        let outcome = parse("again.ivy", &text).unwrap().recheck(&[], &Default::default()).unwrap();
        assert!(matches!(outcome, paraverify::Outcome::Proved(_)), "{text}\n{outcome}");
    }
}

#[test]
fn only_what_can_be_undefined_has_a_flag() {
    let text = "
        type Node: scalarset(2); Ptr: union { Node, enum { Other } }; Side: enum { Left, Right };
             State: record busy: array [Node] of boolean; ptr: Ptr end;
        var state: State; fork: array [Side] of boolean;
        startstate
          undefine state; for n: Node do state.busy[n] := false end; fork[Left] := true; fork[Right] := true
        end;
        ruleset n: Node do rule var next: State; begin next := state; next.ptr := n; state := next end end;";
    let protocol = parse("m.m", text).unwrap();
    let model = protocol.model().unwrap();
    let names: Vec<&str> = model.state_vars().map(|var| model[var].name.as_str()).collect();
    assert_eq!(names, ["state.busy", "state.ptr.defined", "state.ptr", "fork"]);
}

#[test]
fn an_ivy_init_chooses_only_what_it_does_not_overwrite() {
    let text = "type t relation a(X:t) relation b(X:t) relation c(X:t) individual d:t
                after init { a(X) := b(X); b(X) := false; c(d) := true }";
    let protocol = parse("m.ivy", text).unwrap();
    let signature = &protocol.model().unwrap().inits[0].signature;
    assert_eq!(signature.iter().map(|field| field.name.as_str()).collect::<Vec<_>>(), ["b", "c", "d"]);
}

#[cfg(feature = "verify")]
#[test]
fn the_models_in_the_docs_are_proved() {
    for (file, page) in
        [("m.m", include_str!("../../docs/murphi.md")), ("m.ivy", include_str!("../../docs/ivy.md"))]
    {
        parse(file, page.split("```\n").nth(1).unwrap()).unwrap().assert_proved();
    }
}
