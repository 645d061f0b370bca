//! Outcomes as JSON. Only what stands under `stats` differs between two runs of one input.

use serde_json::{Map, Value as Json, json};

use super::argument::ghost_lemmas;
use super::wording;
use crate::ir::{Model, Sizes};
use crate::options::Stage;
use crate::outcome::{
    Argument, Binding, Counterexample, Lemma, Outcome, Proof, Reason, Stats, Step, Unknown,
};
use crate::replay::Ending;
use crate::{Error, ErrorKind};

/// The value of the key `version`.
pub const VERSION: u32 = 1;

impl Outcome {
    /// One JSON object, as `para verify --json` prints it.
    ///
    /// It has `version` and `verdict`; `lemmas` when proved; `trace`, with `sizes` and `steps`, when
    /// violated; and `reason` when unknown. Times stand only under `stats`.
    pub fn to_json(&self) -> String {
        let (verdict, details) = match self {
            Outcome::Proved(proof) => ("proved", proved(proof)),
            Outcome::Violated(counterexample) => ("violated", json!({ "trace": trace(counterexample) })),
            Outcome::Unknown(unknown) => ("unknown", open(unknown)),
        };
        let model = self.model();
        let fixed = model.subranges.iter().map(|(name, ty)| (name.clone(), wording::size(*ty).into()));
        let covers = json!({
            "any_size": model.sorts.iter().map(|sort| &sort.name).collect::<Vec<_>>(),
            "one_size": fixed.collect::<Map<_, _>>(),
        });
        let head =
            json!({ "version": VERSION, "verdict": verdict, "protocol": model.name, "covers": covers });
        let tail = json!({
            "warnings": self.warnings().iter().map(ToString::to_string).collect::<Json>(),
            "stats": stats(self.stats()),
        });
        format!("{:#}", merged([head, details, tail]))
    }
}

impl Error {
    /// If a limit stopped the reading of a file, the JSON report of that.
    #[doc(hidden)]
    pub fn stop_to_json(&self) -> Option<String> {
        let reason = match self.kind() {
            ErrorKind::Timeout => "timeout",
            ErrorKind::Cancelled => "cancelled",
            ErrorKind::Memory => "memory",
            _ => return None,
        };
        let message = self.to_string();
        let object = json!({ "version": VERSION, "verdict": "unknown", "reason": reason, "message": message, "states": 0 });
        Some(format!("{object:#}"))
    }
}

/// The number of values of each sort and each subrange.
pub fn sizes(model: &Model, sizes: &Sizes) -> Json {
    let sorts = model.sorts.iter().map(|sort| &sort.name).zip(sizes.0.iter().copied());
    let all = sorts.chain(model.subranges.iter().map(|(name, ty)| (name, wording::size(*ty))));
    all.map(|(name, size)| (name.clone(), size)).collect()
}

fn merged<const N: usize>(objects: [Json; N]) -> Json {
    objects
        .into_iter()
        .flat_map(|object| if let Json::Object(map) = object { map } else { Map::new() })
        .collect()
}

fn lemmas(lemmas: &[Lemma]) -> Json {
    lemmas.iter().map(Lemma::to_string).collect()
}

fn proved(proof: &Proof) -> Json {
    let obligations = proof.obligations().iter();
    let obligations =
        obligations.map(|o| json!({ "rule": o.rule(), "claim": o.claim(), "support": o.support() }));
    let safety = json!({
        "lemmas": lemmas(proof.lemmas()),
        "method": if proof.states().is_some() { "exhaustion" } else { "induction" },
        "obligations": obligations.collect::<Json>(),
    });
    let argument = |argument: &Argument| json!({ "property": argument.property(), "sentences": argument.sentences, "lemmas": ghost_lemmas(argument) });
    let arguments: Json = proof.arguments().iter().map(argument).collect();
    merged([safety, (!proof.arguments().is_empty()).then(|| json!({ "progress": arguments })).into()])
}

/// A list, not an object: two variables of a property may share a name.
fn bindings(bindings: &[Binding]) -> Json {
    bindings.iter().map(|binding| json!({ "name": binding.name(), "value": binding.value() })).collect()
}

fn step(step: &Step) -> Json {
    let changes = step.changes().iter();
    let changes = changes.map(|c| json!({ "place": c.place(), "before": c.before(), "after": c.after() }));
    json!({ "rule": step.rule(), "arguments": bindings(step.arguments()), "changes": changes.collect::<Json>() })
}

fn trace(counterexample: &Counterexample) -> Json {
    let ending = match counterexample.run().ending() {
        Ending::Fault(fault) => {
            let (_, place) = counterexample.model().locate(fault.span);
            json!({ "assertion": { "message": fault.message, "line": place.line } })
        }
        Ending::Deadlock => json!({ "deadlock": true }),
        _ => {
            json!({ "property": counterexample.property(), "elements": bindings(&counterexample.breach().elements) })
        }
    };
    let start = counterexample.start();
    let run = json!({
        "sizes": sizes(counterexample.model(), &counterexample.run().trace().sizes),
        "start": { "rule": start.rule(), "arguments": bindings(start.arguments()), "state": start.state().map(bindings) },
        "steps": counterexample.steps().iter().map(step).collect::<Json>(),
    });
    let manner = match (counterexample.run().ending(), counterexample.fault_in_property()) {
        (Ending::Doomed(..), _) => json!({ "liveness": true }),
        (Ending::Unmet(..), _) => json!({ "cover": true }),
        (Ending::Stuck(..), _) => json!({ "stuck": true }),
        (Ending::Starved(run), _) => json!({ "stuck": run.loop_start.is_none(), "due_after": run.since }),
        (_, Some(fault)) => json!({ "assertion": { "message": fault.message, "line": fault.span.line } }),
        (_, None) => Json::Null,
    };
    let repeats = counterexample.loop_start().map(|first| json!({ "loop_start": first }));
    merged([ending, manner, run, repeats.into()])
}

fn open(unknown: &Unknown) -> Json {
    let (reason, evidence) = match unknown.reason() {
        Reason::Timeout => ("timeout", None),
        Reason::Cancelled => ("cancelled", None),
        Reason::Memory => ("memory", None),
        Reason::TooLarge => ("too_large", None),
        Reason::NoLemma => ("no_lemma", None),
        Reason::NotInductive => ("not_inductive", None),
        Reason::Solver(_) => ("solver", None),
        Reason::FalseHint(run) => ("false_hint", Some(json!({ "false_hint": trace(run) }))),
        Reason::CutOff(_) => ("cut_off", None),
        Reason::Capacity(_) => ("capacity", None),
        Reason::NoRank => ("no_rank", None),
        Reason::LoopOrder => ("loop_order", None),
    };
    let induction = unknown.induction().map(|induction| {
        json!({
            "broken": induction.broken(),
            "sizes": sizes(&induction.model, &induction.sizes),
            "state": bindings(&induction.state()),
            "step": step(&induction.step()),
        })
    });
    let known = json!({
        "reason": reason,
        "message": unknown.reason().to_string(),
        "proved": unknown.proved(),
        "proved_lemmas": lemmas(unknown.proved_lemmas()),
        "explored": unknown.explored.iter().map(|explored| sizes(&unknown.model, explored)).collect::<Json>(),
        "guesses": lemmas(unknown.lemmas()),
        "induction": induction,
    });
    let remarks = (!unknown.remarks.is_empty()).then(|| json!({ "remarks": unknown.remarks }));
    merged([known, evidence.into(), remarks.into()])
}

fn stats(stats: &Stats) -> Json {
    let stages = [Stage::Ground, Stage::Sample, Stage::Find, Stage::Lift, Stage::Certify, Stage::Replay];
    let seconds = stages.into_iter().map(|stage| (stage.to_string(), stats.time(stage).as_secs_f64()));
    json!({
        "solver_calls": stats.solver_calls(),
        "oracle_calls": stats.oracle_calls(),
        "seconds": seconds.collect::<Json>(),
    })
}
