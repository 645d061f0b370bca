//! What a proof is told besides the protocol must be true of it, whatever the search asks for.

use para_core::budget::Budget;
use para_core::certify::progress::{Fact, History};
use para_core::explore::{Finding, Scope};
use para_core::ir::{Expr, Extreme, Model, Pick, Property, Span, Temporal};
use para_core::{Options, Protocol};
use rand::Rng;

use crate::Tally;
use crate::generate::{Draw, Spec};
use crate::lower::Lowered;
use crate::plain::Space;

const FACTS: usize = 6;

fn holds(model: Model, nodes: usize) -> Result<bool, String> {
    let scope = Scope::default().size("Node", nodes).symmetry(false);
    let exploration = Protocol::from_model(Ok(model)).explore(&scope, &Options::default().threads(1));
    Ok(matches!(exploration.map_err(|error| error.to_string())?.finding(), Finding::Safe))
}

/// Facts about random sets and random relations, few of which are orders, hold in every reachable state.
pub fn facts(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let (mut draw, mut lowered) = (Draw::new(!spec.seed, spec.ordered), Lowered::new(spec));
    let [element, rival, param] = ["x", "y", "z"].map(|name| lowered.model.add_local(name, lowered.node));
    let (vars, mut facts) = (lowered.vars, Vec::new());
    for _ in 0..FACTS {
        let test = lowered.cube(&draw.cube(1, 0..2), vars, &[element]);
        let mut cube = |args: &[_]| lowered.cube(&draw.cube(2, 1..3), vars, args);
        let precedes = Expr::or([cube(&[rival, element]), cube(&[element, param])]);
        let is_other = !Expr::equal(rival.into(), element.into());
        let precedes = if draw.rng.random() { Expr::and([is_other, precedes]) } else { precedes };
        facts.push(Fact::First { params: vec![param], element, rival, test: test.clone(), precedes });
        let (bound, key, extreme, span) =
            (vec![element], vec![element.into()], Extreme::Least, Span::default());
        facts.extend(spec.ordered.then_some(Fact::Winner(Pick { bound, test, key, extreme, span })));
    }
    let mut model = Model { temporal: Temporal::default(), ..lowered.model.clone() };
    for fact in &facts {
        let value = fact.formula(&lowered.model, None, &mut model).ok_or("a fact is refused")?;
        let (name, span) = (format!("fact {}", model.invariants.len()), Span::default());
        model.invariants.push(Property { name, params: Vec::new(), prelude: Vec::new(), value, span });
        tally.add("true");
    }
    holds(model, 3)?.then_some(()).ok_or(format!("WRONG: one of these is false: {facts:#?}"))
}

/// To remember the order of random arrivals changes no claim.
pub fn history(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let (mut draw, Lowered { model, vars: [.., owner], .. }) =
        (Draw::new(!spec.seed, false), Lowered::new(spec));
    let firsts = model.rules.iter().enumerate().filter_map(|(at, rule)| Some((at, *rule.params.first()?)));
    let arrivals: Vec<_> = firsts.filter(|_| draw.rng.random_ratio(3, 4)).collect();
    let history = History { tail: owner, arrivals };
    let traced = history.added_to(&model, &Budget::begin(&Options::default()));
    let traced = traced.map_err(|error| error.to_string())?;
    let (mut bare, expected) =
        (Model { temporal: Temporal::default(), ..traced.clone() }, Space::new(spec, 2).holds());
    let node = bare.add_local("node", model[owner].ty);
    let (name, value) = ("has neighbours".to_owned(), history.has_neighbours(&traced, node));
    bare.invariants.push(Property {
        name,
        params: vec![node],
        prelude: Vec::new(),
        value,
        span: Span::default(),
    });
    holds(bare, 2)?.then_some(()).ok_or(format!("WRONG: with {history:?}, a node has no neighbour"))?;
    tally.add(&expected.to_string());
    let is_same = holds(traced, 2)? == expected;
    is_same.then_some(()).ok_or(format!("WRONG: with {history:?}, the claim is not {expected}"))
}
