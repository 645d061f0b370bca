//! Finds, from the syntax alone, axioms over written fields and loops that depend on their order.
//!
//! Without types, only the evident cases can be told. That is enough: the lowering and the prover check
//! the same things exactly, and this only brings the error forward to the user's own tokens.

mod order;
mod trace;
mod walk;

use std::collections::BTreeMap;

use para_syntax::Role;
use proc_macro2::Ident;
use quote::quote;

use crate::errors::Errors;
use crate::facade::position;
use crate::module::Module;
use crate::names::Names;
use trace::{Access, Extent, Trace};

pub fn check(module: &Module, names: &Names, used: &[usize], errors: &mut Errors) {
    let traces: Vec<_> =
        used.iter().map(|at| (&module.functions[*at], walk::function(module, names, *at))).collect();
    // A helper is walked once for each caller.
    let mut found: BTreeMap<(u32, u32), (Extent, String)> = BTreeMap::new();
    let mut report = |span: Extent, message: String| {
        found.entry(position(span[0])).or_insert((span, message));
    };
    for (_, trace) in &traces {
        order::check(trace, &mut report);
    }
    let with_role = |role| traces.iter().filter(move |(function, _)| function.role == role);
    for (axiom, trace) in with_role(Role::Axiom) {
        let clash = of_state(trace).find_map(|read| {
            with_role(Role::Rule)
                .find(|(_, rule)| {
                    of_state(rule).any(|write| write.is_write() && write.place.surely_changes(&read.place))
                })
                .map(|(rule, _)| (read, rule))
        });
        if let Some((read, rule)) = clash {
            let (axiom, field, rule) =
                (axiom.name(), read.place.fields().collect::<Vec<_>>().join("."), rule.name());
            report(
                read.span,
                format!(
                    "the axiom `{axiom}` reads `{field}`, which the rule `{rule}` writes; to prove this of every \
                     state make it an `#[invariant]`, and to assume it at the start `require!` it in `init`"
                ),
            );
        }
    }
    for (extent, message) in found.into_values() {
        let ends = extent.map(|span| Ident::new("_", span));
        errors.at(quote!(#(#ends)*), message);
    }
}

/// The state is the first parameter, and so the first variable.
fn of_state(trace: &Trace) -> impl Iterator<Item = &Access> {
    trace.accesses.iter().filter(|access| access.place.variable == 0)
}
