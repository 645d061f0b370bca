//! Names that are keywords, collide, differ only in case or are not ASCII stay names.

use para_core::ir::{Expr, Model, Shape, Stmt};
use paraverify::{Format, Protocol};

use crate::proofs::explored;
use crate::protocols::{medley, wanderer};
use crate::tools;

const WORDS: &str = "type End rule next X V0 V new_x old_x x new a__b a_b A_B a.b init case F TRUE true Int \
    select bvadd main process in mod self require bit0 cast this größe 名前 é _ 0 r#loop <script> Array \
    x2 X2 num rule_2 fault count done le ru_x state printf";
const TEXTS: [&str; 4] = ["two\nlines", "a \"quote\\", "%s%n ??/ */ /*", "-- # ; | <<<"];

/// `protocol` with every name replaced by one of `names`, in turn.
fn renamed(protocol: &Protocol, names: &[&str]) -> Protocol {
    let mut model = Model::clone(protocol.model().unwrap());
    let mut names = names.iter().cycle().map(|name| name.to_string());
    let mut rename = |name: &mut String| *name = names.next().unwrap();
    rename(&mut model.name);
    model.vars.iter_mut().for_each(|var| rename(&mut var.name));
    model.sorts.iter_mut().for_each(|sort| rename(&mut sort.name));
    for declared in &mut model.enums {
        declared.variants.iter_mut().chain([&mut declared.name]).for_each(&mut rename);
    }
    model.local_names.iter_mut().for_each(&mut rename);
    model.axioms.iter_mut().chain(&mut model.invariants).for_each(|property| rename(&mut property.name));
    for rule in model.inits.iter_mut().chain(&mut model.rules) {
        rename(&mut rule.name);
        rename_messages(&mut rule.body, &mut rename);
    }
    Protocol::from_model(Ok(model))
}

fn rename_messages(body: &mut [Stmt], rename: &mut dyn FnMut(&mut String)) {
    for stmt in body {
        match stmt {
            Stmt::Assert { message, .. } => rename(message),
            Stmt::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|b| rename_messages(b, rename))
            }
            Stmt::Block(_, body) => rename_messages(body, rename),
            _ => {}
        }
    }
}

/// `protocol` with an enumeration that has each of `words` as a variant, in a variable that `init` sets.
fn with_variants(protocol: &Protocol, words: &[&str]) -> Protocol {
    let mut model = Model::clone(protocol.model().unwrap());
    let ty = model.add_enum("words", words.iter().map(|word| word.to_string()).collect());
    let var = model.add_state("word", Shape::Scalar(ty))[0];
    let value = Expr::constant(ty, 0);
    model.inits[0].body.push(Stmt::Assign { var, key: Vec::new(), value, span: Default::default() });
    Protocol::from_model(Ok(model))
}

fn awkward() -> [Protocol; 4] {
    let words: Vec<&str> = WORDS.split_whitespace().collect();
    let renamed = |names: &[&str]| renamed(&medley::protocol(), names);
    [
        renamed(&words),
        renamed(&["V"]),
        with_variants(&renamed(&TEXTS), &words),
        renamed(&words[words.len() / 2..]),
    ]
}

#[test]
fn exports_are_ascii() {
    for protocol in awkward() {
        for format in [Format::Ivy, Format::Smv, Format::Murphi, Format::SmtLib] {
            let text = protocol.export(format).unwrap();
            assert!(text.is_ascii() && !text.contains("\nlines"), "{text}");
        }
    }
}

#[test]
#[ignore = "needs Ivy, NuSMV, Rumur and the z3 command"]
fn the_real_tools_read_awkward_names_rightly() {
    let expected = explored(&medley::protocol());
    for protocol in awkward() {
        assert_eq!(tools::nusmv(&protocol.export(Format::Smv).unwrap()), expected);
        assert_eq!(tools::rumur(&protocol.export(Format::Murphi).unwrap()), expected);
        let proof = protocol.assert_proved();
        assert!(tools::ivy_accepts(&proof.to_ivy()), "{}", proof.to_ivy());
        assert!(tools::z3_refutes_all(&proof.to_smtlib()));
    }
}

/// Ivy would take `A` in `init` for every element, so that there is only one, and the invariant holds.
#[test]
#[ignore = "needs Ivy"]
fn a_capital_name_is_no_variable_in_ivy() {
    assert!(!tools::ivy_accepts(&renamed(&wanderer::protocol(), &["A"]).export(Format::Ivy).unwrap()));
}
