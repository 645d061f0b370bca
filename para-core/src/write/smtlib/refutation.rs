//! Obligations about naturals and counts, with the facts that the certifier refuted them by. A solver would not
//! find those alone, and it knows nothing of counts but what they say.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Script, range};
use crate::certify::{FactKind, Refutation, Step};
use crate::ir::{Expr, Node, Ty, VarKind};
use crate::write::names::plain_text;
use crate::write::problem::add_temp;

pub const LEGEND: &str = "\
; A function named count gives the size of the set in its comment. An obligation about numbers may list facts:
;   instance    what holds for all holds for these terms
;   witness     if something exists, a new constant names it
;   pigeonhole  if the sizes of some finite sets add up to more than those of others, then some element is in
;               more of the former than of the latter
; Each holds in every finite instance. Such an obligation names its quantified formulas, and restates the claims
; that it assumes. It may be split by the values of some parameters, and then has a query for each.
; A corollary follows in any state from claims that are no earlier corollaries, so no rule has an obligation to it.";

impl Script {
    pub(super) fn refutation(&mut self, title: &str, refutation: &Refutation) {
        let outer = (self.names.clone(), self.counts.clone());
        self.lines.push(format!("\n(push 1) ; {}", plain_text(title)));
        let assumed = refutation.assumed.iter().map(|formula| ("assumed", formula));
        let facts = refutation.facts.iter().map(|fact| match fact.kind {
            FactKind::Instance => ("instance", &fact.formula),
            FactKind::Witness => ("witness", &fact.formula),
            FactKind::Pigeonhole => ("pigeonhole", &fact.formula),
        });
        let harm = if refutation.step == Step::AnyRule { "the claim is false" } else { "the step does harm" };
        let all: Vec<(&str, &Expr)> = assumed.chain([(harm, &refutation.query)]).chain(facts).collect();
        let inputs = all.iter().flat_map(|(_, formula)| formula.vars_read());
        for var in inputs.collect::<BTreeSet<_>>() {
            if self.model[var].kind == VarKind::Input {
                self.declare(var);
            }
        }
        let (mut constants, mut named) = (Vec::new(), FxHashMap::default());
        for (kind, formula) in all.into_iter().filter(|(_, formula)| !formula.is_true()) {
            for constant in formula.free() {
                if !constants.contains(constant) {
                    constants.push(*constant);
                    let name = self.names.bind(&self.model, *constant);
                    self.lines.push(format!("(declare-const {name} {})", self.ty(constant.ty)));
                    self.lines.extend(range(&name, constant.ty).map(|range| format!("(assert {range})")));
                }
            }
            let formula = self.without_counts(formula);
            let ground = self.name_quantifiers(&formula, &mut named);
            self.assert(&ground);
            self.lines.last_mut().into_iter().for_each(|line| *line += &format!(" ; {kind}"));
        }
        self.lines.push("(check-sat)\n(pop 1)".to_owned());
        (self.names, self.counts) = outer;
    }

    /// With a name for each, the facts contradict each other before any quantifier is opened.
    fn name_quantifiers(&mut self, expr: &Expr, named: &mut FxHashMap<Expr, Expr>) -> Expr {
        if let Some(result) = named.get(expr) {
            return result.clone();
        }
        let result = match expr.node() {
            Node::Quantified(..) => {
                let var = add_temp(&mut self.model, "q", Vec::new(), Ty::Bool);
                self.declare(var);
                let name = self.model.cell(var);
                self.assert(&Expr::equal(name.clone(), expr.clone()));
                name
            }
            _ => expr.map_children(|child| self.name_quantifiers(child, named)),
        };
        named.insert(expr.clone(), result.clone());
        result
    }
}
