//! Formulas in the user's own terms: their places, their helpers, and implications instead of clauses.

mod bounds;
mod calls;
mod names;
mod phrase;
mod place;
mod prepare;
mod syntax;
mod term;
#[cfg(test)]
mod tests;

use itertools::Itertools;

pub use calls::Calls;
pub(super) use names::identifier;
use phrase::Phraser;
use term::Term;

use crate::ir::{Expr, Language, Model, Quantifier};
use crate::transition::{Formula, System};

const MOST_NODES: usize = 5_000;

/// The body of `formula` on one line. Its parameters are left free, and it may name concrete elements.
pub fn line(model: &Model, system: &System, formula: &Formula) -> String {
    let mut phraser = Phraser::new(model, system);
    let (_, body) = phraser.phrase(&formula.params, &formula.body);
    phraser.syntax.line(&body)
}

/// Each of `exprs` on one line, after the names and types given to `bound`. `outer` keep the user's names.
#[cfg(feature = "verify")]
pub fn lines_under<const N: usize>(
    model: &Model,
    system: &System,
    outer: &[crate::ir::Local],
    bound: &[crate::ir::Local],
    exprs: [&Expr; N],
) -> (Vec<(String, String)>, [String; N]) {
    let mut phraser = Phraser::new(model, system);
    (phraser.enter(outer, bound), exprs.map(|expr| phraser.line(expr)))
}

/// `formula` as an item that can be pasted into the model's source.
pub fn declaration(model: &Model, system: &System, formula: &Formula) -> String {
    match model.language {
        Language::Rust => rust(model, system, formula),
        Language::Murphi => murphi(model, system, formula),
        Language::Ivy => super::ivy_source::invariant(model, system, formula),
    }
}

/// Whether `expr` is small enough to write out. Shared operands can make its text exponentially long.
pub fn is_printable(expr: &Expr) -> bool {
    let mut open = vec![expr];
    for _ in 0..MOST_NODES {
        match open.pop() {
            Some(expr) => open.extend(expr.node().children()),
            None => return true,
        }
    }
    false
}

fn rust(model: &Model, system: &System, formula: &Formula) -> String {
    let mut phraser = Phraser::new(model, system);
    let (params, body) = phraser.phrase(&formula.params, &formula.body);
    let body = phraser.syntax.block(&body);
    let state = if model.state_name.is_empty() { "State" } else { &model.state_name };
    let unused = if body.contains("s.") || body.contains("(s") { "" } else { "_" };
    let params = params.iter().map(|(name, ty)| format!(", {name}: {ty}")).join("");
    format!("#[lemma]\nfn {}({unused}s: &{state}{params}) -> bool {{\n{body}\n}}", identifier(&formula.name))
}

fn murphi(model: &Model, system: &System, formula: &Formula) -> String {
    let mut phraser = Phraser::new(model, system);
    phraser.owner = formula.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let (params, mut body) = phraser.phrase(&formula.params, &formula.body);
    if !params.is_empty() {
        body = Term::Quantified(Quantifier::Forall, params, Box::new(body));
    }
    let functions = phraser.functions.iter().map(|function| format!("{function}\n")).join("");
    format!("{functions}invariant \"{}\"\n{};", formula.name.replace('"', "'"), phraser.syntax.block(&body))
}
