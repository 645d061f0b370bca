//! Which isolate a name belongs to, and what holds where a call crosses an isolate's edge.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ast::{Declaration, Path};
use super::lower::{Lowering, Meaning};
use super::names::{Names, beginnings};
use crate::ir::{Expr, Span, Stmt, VarId};
use crate::read::flaw::{Flaw, Meter, Reading};

const ISOLATE_LIMIT: usize = 1000;

struct Isolate {
    name: String,
    is_trusted: bool,
    invariants: Vec<(Expr, Span)>,
}

#[derive(Default)]
pub struct Isolates {
    all: Vec<Isolate>,
    /// The isolates that verify each name.
    verifying: FxHashMap<String, Vec<usize>>,
    /// Those, and the ones that have it after `with`.
    seeing: FxHashMap<String, Vec<usize>>,
    /// The checked isolate that uses each symbol or action, or `None` for the rest of the model.
    users: FxHashMap<String, Option<usize>>,
    /// The first place that ties a checked isolate to something outside it.
    pub tie: Option<Span>,
    /// The actions through which each checked isolate is entered from outside.
    pub entries: BTreeMap<usize, BTreeSet<usize>>,
    /// The isolate whose rules for any caller are being lowered.
    pub alone: Option<usize>,
}

/// What a proof must know of the isolates. See [`crate::ir::IvyText`].
pub struct Layout {
    pub homes: Option<BTreeMap<VarId, String>>,
    pub alone: Option<VarId>,
}

/// `a.b`, `a` and the top level, for `a.b`.
fn outwards(name: &str) -> impl Iterator<Item = &str> {
    beginnings(name).rev().chain([""])
}

impl Isolates {
    pub fn collect(names: &Names, is_before_1_7: bool, meter: &mut Meter) -> Reading<Self> {
        let mut isolates = Isolates::default();
        for &(context, declaration) in &names.declarations {
            let Declaration::Isolate { name, is_trusted, members, with } = declaration else { continue };
            let at = isolates.all.len();
            if at == ISOLATE_LIMIT {
                return Err(Flaw::invalid(
                    name.span,
                    format!("this passes the limit of {ISOLATE_LIMIT} isolates"),
                ));
            }
            let resolve = |path: &Path| names.resolve(context, path);
            let verified = members.as_deref().unwrap_or(std::slice::from_ref(name));
            meter.spend(verified.len() + with.len(), name.span)?;
            let seen = verified.iter().chain(with).map(resolve).collect::<Reading<Vec<_>>>()?;
            for member in seen[..verified.len()].iter().unique() {
                isolates.verifying.entry(member.clone()).or_default().push(at);
            }
            for other in seen.into_iter().unique() {
                isolates.seeing.entry(other).or_default().push(at);
            }
            // A lemma can be added only to an isolate that is an object, and only since 1.7.
            if !is_trusted && (members.is_some() || is_before_1_7) {
                isolates.tie.get_or_insert(name.span);
            }
            let name = names.full_name(context, &name.text);
            isolates.all.push(Isolate { name, is_trusted: *is_trusted, invariants: Vec::new() });
        }
        for &(context, declaration) in &names.declarations {
            // Ivy leaves this out unless an isolate holds it, or a proof's text makes it an implementation.
            if let Declaration::Object(name, _) = declaration
                && name.text == "impl"
                && !is_before_1_7
                && isolates.owners(&names.full_name(context, "impl")).is_empty()
            {
                isolates.tie.get_or_insert(name.span);
            }
        }
        Ok(isolates)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn name(&self, isolate: usize) -> &str {
        &self.all[isolate].name
    }

    pub fn verifies(&self, isolate: usize, name: &str) -> bool {
        self.owners(name).contains(&isolate)
    }

    pub fn sees(&self, isolate: usize, name: &str) -> bool {
        self.seeing(name).any(|at| at == isolate)
    }

    /// Those that verify the innermost object around `name` that any does.
    fn owners(&self, name: &str) -> &[usize] {
        outwards(name).find_map(|start| self.verifying.get(start)).map_or(&[], Vec::as_slice)
    }

    pub fn is_trusted(&self, name: &str) -> bool {
        let owners = self.owners(name);
        !owners.is_empty() && owners.iter().all(|at| self.all[*at].is_trusted)
    }

    /// Gives the number of isolates that it was offered to.
    pub fn add_invariant(&mut self, name: &str, formula: &Expr, span: Span) -> usize {
        let is_trusted = self.is_trusted(name);
        for at in self.owners(name).to_vec() {
            if self.all[at].is_trusted == is_trusted {
                self.all[at].invariants.push((formula.clone(), span));
            }
        }
        self.owners(name).len()
    }

    fn seeing(&self, name: &str) -> impl Iterator<Item = usize> {
        outwards(name).filter_map(|start| self.seeing.get(start)).flatten().copied()
    }

    /// Records that the object `user` mentions `symbol`.
    pub fn add_use(&mut self, user: &str, symbol: &str, span: Span) {
        let mut around = outwards(user).filter_map(|start| self.verifying.get(start)).flatten();
        let user = around.find(|at| !self.all[**at].is_trusted).copied();
        if *self.users.entry(symbol.to_owned()).or_insert(user) != user {
            self.tie.get_or_insert(span);
        }
    }

    /// The name of the one checked isolate that uses each variable, unless isolates are tied.
    pub fn homes(&self, symbols: &FxHashMap<String, Meaning>) -> Option<BTreeMap<VarId, String>> {
        let home = |(symbol, user): (&String, &Option<usize>)| match symbols.get(symbol)? {
            Meaning::Table(var) => Some((*var, self.all[(*user)?].name.clone())),
            _ => None,
        };
        self.tie.is_none().then(|| self.users.iter().filter_map(home).collect())
    }
}

impl Lowering<'_> {
    /// An isolate's invariants hold when it returns to a caller outside it: they are asserted, or assumed if
    /// it is trusted. `parts` own the action and its mixins, which were lowered from `start` on.
    pub fn leave_isolates(
        &mut self,
        action: usize,
        caller: &str,
        parts: &[String],
        start: usize,
        span: Span,
    ) -> Reading<()> {
        let outside: BTreeSet<usize> = self.isolates.seeing(caller).collect();
        let inside: BTreeSet<usize> = parts.iter().flat_map(|part| self.isolates.seeing(part)).collect();
        self.meter.spend(outside.len() + inside.len() * parts.len(), span)?;
        let mut before = Vec::new();
        for at in inside.difference(&outside) {
            let Isolate { name, is_trusted, invariants } = &self.isolates.all[*at];
            if !is_trusted {
                self.isolates.entries.entry(*at).or_default().insert(action);
            }
            for (formula, place) in invariants {
                self.meter.copy(formula, span)?;
                let mut test = formula.clone();
                if *is_trusted || self.isolates.alone.is_some_and(|alone| alone != *at) {
                    self.out.push(Stmt::Require(test));
                    continue;
                }
                // An initializer may call an isolate whose own has not run yet.
                if self.is_starting {
                    let held = self.model.add_local("held", test.ty());
                    before.push(Stmt::Let(held, test.clone()));
                    test = Expr::implies(held.into(), test);
                }
                let message =
                    format!("an invariant of the isolate `{name}` is false when it returns to its caller");
                self.out.push(Stmt::Assert { test, message, span: *place });
            }
        }
        self.out.splice(start..start, before);
        Ok(())
    }
}
