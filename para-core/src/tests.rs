//! What the unit tests of several modules share: small models, and brute force to judge them by.

#![cfg_attr(not(feature = "verify"), allow(dead_code, reason = "most serves the tests of the search"))]

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::interp::{Action, Frame, Interpreter, State};
use crate::ir::{Expr, Model, Rule, Sizes, VarId};
use crate::{LoadOptions, Protocol};

/// Safe, but only with lemmas.
pub const LOCK: &str = r#"
    type Node: scalarset(2); Phase: enum { Idle, Inside, Leaving };
    var phase: array [Node] of Phase; free: boolean;
    startstate for n: Node do phase[n] := Idle end; free := true end;
    ruleset n: Node do
        rule "enter" phase[n] = Idle & free ==> phase[n] := Inside; free := false end;
        rule "exit" phase[n] = Inside ==> phase[n] := Leaving end;
        rule "release" phase[n] = Leaving ==> phase[n] := Idle; free := true end;
    end;
    invariant "exclusive"
        forall a: Node do forall b: Node do phase[a] = Inside & phase[b] = Inside -> a = b end end;
"#;

/// A token that travels in messages.
#[cfg(feature = "verify")]
pub const RELAY: &str = r#"
    type Node: scalarset(2); Haste: enum { slow, fast };
    var has: array [Node] of boolean; sent: array [Node] of array [Node] of array [Haste] of boolean;
    ruleset first: Node do startstate
        for a: Node do has[a] := a = first; for b: Node do for h: Haste do sent[a][b][h] := false end end end
    end end;
    ruleset a: Node; b: Node; h: Haste do
        rule "send" has[a] ==> has[a] := false; sent[a][b][h] := true end;
        rule "take" sent[a][b][h] ==> sent[a][b][h] := false; has[b] := true end;
    end;
    invariant "one" forall a: Node do forall b: Node do has[a] & has[b] -> a = b end end;
"#;

/// A value is decided once a quorum has voted for it.
#[cfg(feature = "verify")]
pub const VOTE: &str = "#lang ivy1.7
    type node
    type quorum
    type value
    relation member(N:node, Q:quorum)
    axiom forall P, Q. exists N. member(N, P) & member(N, Q)
    relation vote(N:node, V:value)
    relation decided(V:value)
    after init { vote(N, V) := false; decided(V) := false }
    action cast(n:node, v:value) = { require ~vote(n, V); vote(n, v) := true }
    action decide(q:quorum, v:value) = { require forall N. member(N, q) -> vote(N, v); decided(v) := true }
    export cast
    export decide
    invariant [agreement] decided(V) & decided(W) -> V = W
";

/// Murphi, or Ivy if it says so.
pub fn read(text: &str) -> Arc<Model> {
    let file = if text.starts_with("#lang") { "m.ivy" } else { "m.m" };
    let protocol = Protocol::parse(file, text, &LoadOptions::default());
    protocol.unwrap_or_else(|error| panic!("{error}")).model().unwrap().clone()
}

pub fn var(model: &Model, name: &str) -> VarId {
    model.state_vars().find(|var| model[*var].name == name).expect(name)
}

/// Each of `rules`, which take no tables, with all arguments.
pub fn actions(rules: &[Rule], sizes: &Sizes) -> Vec<Action> {
    let of_rule = |(rule, definition): (usize, &Rule)| {
        sizes.tuples(&definition.params).map(move |args| Action { rule, args, inputs: Vec::new() })
    };
    rules.iter().enumerate().flat_map(of_rule).collect()
}

/// Reachable or not.
pub fn all_states(model: &Model, sizes: &Sizes) -> Vec<State> {
    let blank = Interpreter::new(model, sizes).blank();
    let tables = blank.0.iter().zip(&model.vars).map(|(table, var)| {
        table.iter().map(|_| sizes.values(var.ty)).multi_cartesian_product().collect_vec()
    });
    tables.multi_cartesian_product().map(State).collect()
}

pub fn successors(model: &Model, sizes: &Sizes, state: &State) -> Vec<State> {
    let step = |action: &Action| Interpreter::new(model, sizes).step(state, action).ok();
    actions(&model.rules, sizes).iter().filter_map(step).collect()
}

pub fn reachable(model: &Model, sizes: &Sizes) -> IndexSet<State> {
    let start = |init: &Action| Interpreter::new(model, sizes).start(init).ok();
    let mut seen: IndexSet<State> = actions(&model.inits, sizes).iter().filter_map(start).collect();
    let mut next = 0;
    while let Some(state) = seen.get_index(next) {
        seen.extend(successors(model, sizes, state));
        next += 1;
    }
    seen
}

pub fn holds(model: &Model, sizes: &Sizes, state: &State, closed: &Expr) -> bool {
    Frame::new(Interpreter::new(model, sizes), state.clone(), &[], &[]).eval(closed) != 0
}

/// Whether every step from a state in which `closed` holds keeps it true.
pub fn is_preserved(model: &Model, sizes: &Sizes, closed: &Expr) -> bool {
    let is_in = |state: &State| holds(model, sizes, state, closed);
    let states = all_states(model, sizes).into_iter().filter(is_in);
    states.flat_map(|state| successors(model, sizes, &state)).all(|next| is_in(&next))
}

#[cfg(feature = "verify")]
pub mod search {
    use super::*;
    use crate::Options;
    use crate::budget::Budget;
    use crate::find::atoms::{Atoms, Literal, variable};
    use crate::find::cube::Cube;
    use crate::find::run::Run;
    use crate::find::world::World;
    use crate::find::{Search, Stop, vocabulary};
    use crate::ir::SortId;
    use crate::lower::Lowered;
    use crate::transition::System;
    use crate::tuning::sample::{BATCHES, SWEEPS};

    pub fn with_run(text: &str, test: impl for<'a> FnOnce(&'a Run<'a>)) {
        let (model, options) = (read(text), Options::default());
        let lowered = Lowered::unchanged(&model, &Arc::new(System::new(&model).unwrap()));
        test(&Run::new(&lowered, &options, &Budget::begin(&options), None));
    }

    /// A search with three elements of each sort, which has no sample yet.
    pub fn with_search(text: &str, test: impl FnOnce(&mut Search)) {
        with_run(text, |run| {
            let (system, mut atoms) = (&run.lowered.system, Atoms::new(run));
            let offers = vocabulary(run.model, system, &mut atoms);
            let world = World::new(run, system, &Sizes::new(vec![3; run.model.sorts.len()])).unwrap();
            test(&mut Search::new(world, &mut atoms, &offers));
        });
    }

    /// Samples, and seeks universal lemmas.
    pub fn close(search: &mut Search) -> Result<(), Stop> {
        search.sample(BATCHES, SWEEPS)?;
        search.close(&crate::verify::universal(), &|| false)
    }

    /// A cube's variable of the first sort.
    pub fn node(at: usize) -> Expr {
        variable(at, SortId(0)).into()
    }

    /// In [`LOCK`], that a node is in the phase of this number.
    pub fn in_phase(model: &Model, at: usize, phase: i64) -> Expr {
        let cell = model.read(var(model, "phase"), vec![node(at)]);
        Expr::equal(cell.clone(), Expr::constant(cell.ty(), phase))
    }

    /// The cube of `literals`, over different [`node`]s.
    pub fn cube(atoms: &mut Atoms, literals: &[Expr]) -> Cube {
        const NODES: usize = 3;
        let position = |filler: &Expr| (0..NODES).position(|at| node(at) == *filler).unwrap();
        let literal = |literal: &Expr| {
            let (atom, positive) = literal.literal();
            let (template, fillers) = atoms.intern(atom).unwrap();
            Literal::new(template, positive, fillers.iter().map(position))
        };
        Cube::of_elements(&[SortId(0); NODES], literals.iter().map(literal).collect()).0
    }

    /// That no elements make `cube` true.
    pub fn negation(atoms: &Atoms, cube: &Cube) -> Expr {
        let terms = cube.variables().into_iter().map(Expr::local).collect_vec();
        !Expr::exists(&cube.variables(), Expr::and(cube.conjuncts(atoms, &terms)))
    }

    /// The invariants, and the lemmas of `cubes`.
    pub fn claims(search: &Search, cubes: &[Cube]) -> Expr {
        let invariants = search.world.instance.system.invariants.iter().map(|formula| formula.closed());
        Expr::and(invariants.chain(cubes.iter().map(|cube| negation(search.atoms, cube))))
    }
}
