//! Faulty variants of a protocol, made from its IR, so that an example needs no copy with a bug in it.
//! A place is a path without keys, such as `cache.data`.

use para_core::ir::{Expr, Model, Stmt, VarId};
use paraverify::Protocol;

/// As if `rule` had no assignment to `place`.
#[track_caller]
pub fn without_write(protocol: &Protocol, rule: &str, place: &str) -> Protocol {
    edited(protocol, rule, place, |stmt, vars| {
        let hit = stmt.var_written().is_some_and(|var| vars.contains(&var));
        hit.then(|| Stmt::Require(Expr::bool(true)))
    })
}

/// As if the `require!`s of `rule` had no condition that reads `place`.
#[track_caller]
pub fn without_guard(protocol: &Protocol, rule: &str, place: &str) -> Protocol {
    edited(protocol, rule, place, |stmt, vars| {
        let Stmt::Require(test) = stmt else { return None };
        let reads = |part: &&Expr| vars.iter().any(|var| part.vars_read().contains(var));
        let (dropped, kept): (Vec<_>, Vec<_>) = test.conjuncts().iter().partition(reads);
        (!dropped.is_empty()).then(|| Stmt::Require(Expr::and(kept.into_iter().cloned())))
    })
}

pub fn without_axioms(protocol: &Protocol) -> Protocol {
    Protocol::from_model(Ok(Model { axioms: Vec::new(), ..Model::clone(protocol.model().unwrap()) }))
}

#[track_caller]
fn edited(
    protocol: &Protocol,
    rule: &str,
    place: &str,
    edit: fn(&Stmt, &[VarId]) -> Option<Stmt>,
) -> Protocol {
    let mut model = Model::clone(protocol.model().unwrap());
    let inside =
        |name: &str| name.strip_prefix(place).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
    let vars: Vec<VarId> = model.state_vars().filter(|var| inside(&model[*var].name)).collect();
    let body = &mut model.rules.iter_mut().find(|other| other.name == rule).expect("the rule exists").body;
    assert!(replace(body, &|stmt| edit(stmt, &vars)) > 0, "`{rule}` has no such use of `{place}`");
    Protocol::from_model(Ok(model))
}

/// Gives the number of statements replaced.
fn replace(body: &mut [Stmt], edit: &dyn Fn(&Stmt) -> Option<Stmt>) -> usize {
    let one = |stmt: &mut Stmt| match stmt {
        Stmt::If(_, then, otherwise) => replace(then, edit) + replace(otherwise, edit),
        Stmt::For { body, .. } | Stmt::While { body, .. } | Stmt::Block(_, body) => replace(body, edit),
        _ => edit(stmt).map(|new| *stmt = new).iter().count(),
    };
    body.iter_mut().map(one).sum()
}
