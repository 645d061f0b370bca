//! Fairness, and the properties that name other functions.

use para_syntax::{Fairness as Marked, Role};

use super::Type;
use super::bridge::Stored;
use super::emit::{Flow, Lowering};
use crate::ir::{Eventually, Fairness, Note, Property};

impl Lowering<'_> {
    /// `properties` are those of the module's functions that are properties, in order.
    pub(super) fn temporal(&mut self, properties: &[(Property, Stored)]) -> Flow<()> {
        let functions = &self.resolver.functions;
        let rules = functions.iter().filter(|function| function.role == Role::Rule);
        let fairness = |marked| if marked == Marked::Strong { Fairness::Strong } else { Fairness::Weak };
        let fair = rules.enumerate().filter_map(|(at, rule)| Some((at, fairness(rule.fairness?))));
        self.model.temporal.fairness = fair.collect();

        let all: Vec<_> =
            functions.iter().filter(|function| function.role.is_property()).zip(properties).collect();
        for (function, (goal, params)) in all.iter().filter(|(function, _)| function.role == Role::Eventually)
        {
            let mut claim = Eventually { goal: goal.clone(), after: None, ranks: Vec::new() };
            for (other, (property, own)) in &all {
                self.span = property.span;
                if function.partner.as_ref() == Some(&other.name) {
                    if own.ty != params.ty {
                        return self.refuse(&format!(
                            "`{}` must take the same parameters as `{}`",
                            other.name, goal.name
                        ));
                    }
                    claim.after = Some(property.clone());
                }
                if other.role == Role::Rank && other.partner.as_ref() == Some(&function.name) {
                    if !matches!((&own.ty, &params.ty), (Type::Tuple(own), Type::Tuple(first)) if own.starts_with(first))
                    {
                        return self.refuse(&format!(
                            "`{}` must begin with the parameters of `{}`",
                            other.name, goal.name
                        ));
                    }
                    claim.ranks.push(property.clone());
                }
            }
            self.model.temporal.eventually.push(claim);
        }
        let temporal = &self.model.temporal;
        if let Some(claim) = temporal.liveness().next().filter(|_| temporal.fairness.is_empty()) {
            let text = format!(
                "the protocol has no fair rule, so a run may stop anywhere; mark the rules that must fire with \
                 `#[rule(fair)]`, or `{}` can hold only trivially",
                claim.name
            );
            self.model.notes.push(Note { span: claim.span, text });
        }
        Ok(())
    }
}
