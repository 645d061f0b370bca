//! An exploration as text and as JSON.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::{Exploration, Finding};
use crate::ir::SortId;
use crate::outcome::{Outcome, Reason, Warning};
use crate::replay::Ending;
use crate::report::json::{VERSION, sizes};
use crate::report::text::write_report;
use crate::report::wording::{count, instance};

impl Exploration {
    /// One JSON object, as `para explore --json` prints it.
    ///
    /// It has `version`, `verdict` (`"explored"`, `"violated"` or `"unknown"`) and `states`; `trace`
    /// when violated; and `reason` when unknown.
    pub fn to_json(&self) -> String {
        let symmetric: Vec<_> = self.symmetric_sorts().iter().map(|sort| &self.model[*sort].name).collect();
        let mut object = json!({
            "version": VERSION,
            "verdict": "explored",
            "protocol": self.model.name,
            "sizes": sizes(&self.model, &self.sizes),
            "symmetric": symmetric,
            "states": self.states,
            "warnings": self.warnings.iter().map(warning).collect::<Json>(),
        });
        match &self.finding {
            Finding::Safe => {}
            Finding::Violated(counterexample) => {
                let outcome = Outcome::Violated(counterexample.clone()).to_json();
                object["verdict"] = "violated".into();
                object["trace"] = serde_json::from_str::<Json>(&outcome).unwrap_or_default()["trace"].take();
            }
            Finding::Stopped(reason) => {
                object["verdict"] = "unknown".into();
                object["reason"] = match reason {
                    Reason::Memory => "memory",
                    Reason::CutOff(_) => "cut_off",
                    Reason::Cancelled => "cancelled",
                    _ => "timeout",
                }
                .into();
                object["message"] = reason.to_string().into();
            }
        }
        format!("{object:#}")
    }

    fn names(&self, sorts: impl Iterator<Item = SortId>) -> String {
        sorts.map(|sort| &self.model[sort].name).join(", ")
    }

    /// What symmetry reduction applied to.
    fn reduction(&self) -> Vec<String> {
        let Some(symmetric) = &self.symmetric else { return Vec::new() };
        let reduced = self.names(symmetric.iter().copied());
        let kept =
            self.model.sort_ids().filter(|sort| !self.model[*sort].ordered && !symmetric.contains(sort));
        let kept = self.names(kept);
        let reduced = (!reduced.is_empty())
            .then(|| format!("States that differ only by a renaming of {reduced} count as one."));
        let kept = (!kept.is_empty())
            .then(|| format!("No symmetry reduction for {kept}: the order of the elements could matter."));
        reduced.into_iter().chain(kept).collect()
    }
}

/// An exploration is exhaustive, so it can say more than a verification's warning does.
fn warning(warning: &Warning) -> String {
    match warning {
        Warning::RuleNeverFired(name) => format!("the rule `{name}` never fires at these sizes"),
        Warning::NoWitness(name) => format!("`{name}` holds in no reachable state at these sizes"),
        Warning::Note(text) => text.clone(),
    }
}

impl Display for Exploration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let states = count(self.states as usize, "state");
        let head = match &self.finding {
            Finding::Violated(counterexample)
                if matches!(counterexample.run().ending(), Ending::Unmet(..) | Ending::Starved(_)) =>
            {
                return write!(f, "{counterexample}\n\nSeen: all {states}.");
            }
            Finding::Violated(counterexample) => {
                return write!(f, "{counterexample}\n\nNo run at these sizes is shorter. Seen: {states}.");
            }
            Finding::Safe
                if self.model.invariants.is_empty()
                    && self.model.liveness.is_empty()
                    && self.model.temporal.claims().next().is_none() =>
            {
                format!("Explored: {states}. No assertion fails, and there is no invariant to check.")
            }
            Finding::Safe => format!("Explored: {states}, with no violation."),
            Finding::Stopped(Reason::CutOff(top)) => format!(
                "Unknown: no violation in the {states} whose naturals go up to {top}. That may not be all: a step \
                 that needs a greater one is cut off. Give `u64` a size to raise the cut-off."
            ),
            Finding::Stopped(reason) => {
                format!("Unknown: {reason} after {states}, with no violation so far.")
            }
        };
        let sizes = instance(&self.model, &self.sizes).into_iter().take(1);
        let head = [head].into_iter().chain(sizes).chain(self.reduction()).join("\n");
        write_report(f, [head, self.warnings.iter().map(|w| format!("Warning: {}", warning(w))).join("\n")])
    }
}
