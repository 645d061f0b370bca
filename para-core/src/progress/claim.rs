//! The attempts to prove one claim that depends on fairness. A run that refutes a rank joins the sample, and
//! the next rank must fit it.

use std::collections::VecDeque;

use tracing::info;

use super::sample::Sample;
use super::search::{self, Found};
use super::vocabulary::Vocabulary;
use super::{Run, Stop, explain, extremes, guesses, history, listed, witnesses};
use crate::Error;
use crate::certify::progress::{Aids, Form, Reduction, Subject};
use crate::exhaust::is_finite;
use crate::interp::Trace;
use crate::ir::Property;
use crate::options::Stage;
use crate::outcome::{Argument, Outcome, Reason, Unknown};
use crate::replay::progress::replay_stuck;
use crate::transition::Formula;
use crate::tuning::Work;
use crate::tuning::progress::{LINKED_SIZE, RANKS, RANKS_BEFORE_TABLE, RECHECK, SPARE_NATURALS};
use crate::verify::Task;

pub enum Attempt {
    Proved(Box<Argument>),
    /// More work may prove it.
    Unfinished,
    GaveUp,
}

#[derive(Clone, Copy)]
enum Kind {
    NeverStuck(usize),
    Eventually(usize),
}

pub struct Claim<'a> {
    property: &'a Property,
    kind: Kind,
    /// What is being proved, with the sentences that tell it.
    subject: Option<(Subject, Vec<String>)>,
    /// The ways to put it that have not failed for good.
    ways: VecDeque<Aids>,
    /// How many of their lemmas are those of safety.
    known: usize,
    refuted: usize,
}

impl<'a> Claim<'a> {
    /// `lemmas` are those of the model's safety.
    pub fn all(run: &Run<'a>, lemmas: &[Formula]) -> Result<Vec<Claim<'a>>, Stop> {
        let (model, temporal) = (run.model, &run.model.temporal);
        let plain = Aids {
            lemmas: lemmas.to_vec(),
            atoms: witnesses::of(model),
            spare: SPARE_NATURALS,
            ..Aids::default()
        };
        let facts = extremes::of(model, run.budget)?;
        let mut ways: VecDeque<Aids> =
            facts.into_iter().map(|facts| Aids { facts, ..plain.clone() }).collect();
        if let Some(history) = run.history {
            let (order, facts) = history::known(model, run.traced);
            let lemmas = [lemmas, &order].concat();
            let least = model[history.tail].ty.sort().map(|sort| (sort, LINKED_SIZE)).into_iter().collect();
            ways.push_front(Aids { history: Some(history.clone()), lemmas, facts, least, ..plain.clone() });
        }
        let guesses = guesses::lemmas(model, &run.hunt.graphs, run.budget)?;
        if !guesses.is_empty() {
            ways.push_front(Aids { lemmas: [&ways[0].lemmas[..], &guesses].concat(), ..ways[0].clone() });
        }
        let richest = Aids { form: Form::Invariant, ..ways[0].clone() };
        ways.push_back(Aids { form: Form::Invariant, ..plain });
        ways.extend((!richest.facts.is_empty() || richest.history.is_some()).then_some(richest));
        let kinds = (0..temporal.never_stuck.len()).map(Kind::NeverStuck);
        let kinds = kinds.chain((0..temporal.eventually.len()).map(Kind::Eventually));
        let claim = |(property, kind)| Claim {
            property,
            kind,
            subject: None,
            ways: ways.clone(),
            known: lemmas.len(),
            refuted: 0,
        };
        Ok(temporal.liveness().zip(kinds).map(claim).collect())
    }

    /// Gives each way `quota`.
    pub fn attempt(&mut self, run: &mut Run, quota: Work) -> Result<Attempt, Stop> {
        let (name, budget, mut untried) = (&self.property.name, run.budget, self.ways.len());
        while untried > 0 {
            let is_new = self.subject.is_none();
            if is_new {
                self.subject = run.timed(Stage::Find, |run| self.choose(run))?;
            }
            let Some((subject, sentences)) = &self.subject else { return Ok(Attempt::GaveUp) };
            if reads_history(run, subject) && self.ways[0].history.is_none() {
                self.ways.pop_front();
                untried -= 1;
                continue;
            }
            info!(claim = name, form = ?self.ways[0].form, "{}", sentences.join(" "));
            let reduction = Reduction::new(run.model, subject.clone(), &self.ways[0], budget)?;
            let outcome = budget.within(quota, || prove(run, &reduction, is_new))?;
            match outcome {
                Outcome::Proved(proof) => {
                    let legend =
                        self.ways[0].history.as_ref().map(|history| explain::history(run.model, history));
                    let sentences = sentences.iter().cloned().chain(legend).collect();
                    let aids = &self.ways[0].lemmas[self.known..];
                    return Ok(Attempt::Proved(Box::new(Argument::new(
                        name, sentences, reduction, proof, aids,
                    ))));
                }
                Outcome::Violated(found) => {
                    if !self.learn(run, found.run().trace())? {
                        return Ok(Attempt::GaveUp);
                    }
                }
                Outcome::Unknown(unknown) => {
                    let is_spent = matches!(unknown.reason, Reason::Timeout);
                    self.note(run, unknown);
                    budget.is_over()?;
                    self.ways.rotate_left(1);
                    self.ways.truncate(self.ways.len() - usize::from(!is_spent));
                    untried -= 1;
                }
            }
        }
        Ok(if self.ways.is_empty() { Attempt::GaveUp } else { Attempt::Unfinished })
    }

    fn choose(&self, run: &mut Run) -> Result<Option<(Subject, Vec<String>)>, Stop> {
        let model = run.traced;
        let at = match self.kind {
            Kind::NeverStuck(at) => {
                return Ok(Some((Subject::NeverStuck(at), explain::never_stuck(model, at))));
            }
            Kind::Eventually(at) => at,
        };
        let eventually = &model.temporal.eventually[at];
        let vocabulary = Vocabulary::new(model, run.model.vars.len(), eventually, run.budget)?;
        let mut sample = Sample::new(model, at, &run.hunt.graphs, run.budget)?;
        let found = search::rank(model, eventually, &vocabulary, &mut sample, run.budget)?;
        let whole = run.hunt.graphs.iter().find(|graph| graph.is_complete && is_finite(model));
        if let Some(graph) =
            whole.filter(|_| self.refuted >= RANKS_BEFORE_TABLE || matches!(found, Found::Nothing { .. }))
            && let Some(rank) = listed::rank(model, at, graph, run.budget)?
        {
            return Ok(Some((Subject::Eventually(at, rank), explain::listed(eventually))));
        }
        Ok(match found {
            Found::Rank(rank, movers) => {
                let sentences = explain::rank(model, eventually, &rank, &movers, run.budget)?;
                Some((Subject::Eventually(at, rank), sentences))
            }
            Found::Nothing { rules, hints } => {
                run.report.remarks.extend(explain::no_rank(model, eventually, &rules, &hints));
                None
            }
        })
    }

    /// Takes in a run of the reduction that fails. Says whether another attempt is worth it.
    fn learn(&mut self, run: &mut Run, trace: &Trace) -> Result<bool, Stop> {
        let mut trace = trace.clone();
        trace.steps.retain(|step| step.rule < run.model.rules.len());
        (self.subject, self.refuted) = (None, self.refuted + 1);
        if let Kind::NeverStuck(at) = self.kind {
            run.fail_on(replay_stuck(run.model, &trace, at))?;
        }
        let found = run.timed(Stage::Explore, |run| run.hunt.around(&trace))?;
        run.fail_on(found)?;
        let goes_on = matches!(self.kind, Kind::Eventually(_)) && self.refuted < RANKS;
        if !goes_on {
            run.report.remarks.push(match self.kind {
                Kind::NeverStuck(_) => {
                    format!("For `{}`, a state was found in which no fair rule is surely enabled, but one may be.", self.property.name)
                }
                Kind::Eventually(_) => format!("For `{}`, each of {RANKS} ranks was refuted by a longer run.", self.property.name),
            });
        }
        Ok(goes_on)
    }

    /// Keeps, for the report, how the prover failed.
    fn note(&self, run: &mut Run, unknown: Unknown) {
        let remark = match &self.subject {
            Some((Subject::Eventually(..), sentences)) => {
                format!(
                    "This argument fits the runs that were tried, but is not proved. {}",
                    sentences.join(" ")
                )
            }
            _ => format!("`{}` is open.", self.property.name),
        };
        if !run.report.remarks.contains(&remark) {
            run.report.remarks.push(remark);
        }
        if !matches!(unknown.reason, Reason::Timeout) || run.report.induction.is_none() {
            (run.report.lemmas, run.report.induction) = (unknown.lemmas, unknown.induction);
        }
        match unknown.reason {
            // The user's hints were proved before, and the time limit is seen to elsewhere.
            Reason::Timeout | Reason::FalseHint(_) => {}
            reason => run.report.reason = reason,
        }
    }
}

fn prove(run: &mut Run, reduction: &Reduction, is_new: bool) -> Result<Outcome, Error> {
    // The search sees only a few naturals, and may seek lemmas for what is plain of them all.
    if is_new && run.model.holds_naturals() {
        let budget = run.budget;
        let checked = budget.within(RECHECK, || run.prove(reduction, Task::Recheck(Vec::new())))?;
        if let Outcome::Proved(_) = checked {
            return Ok(checked);
        }
    }
    run.prove(reduction, Task::Search(None))
}

fn reads_history(run: &Run, subject: &Subject) -> bool {
    let Subject::Eventually(_, rank) = subject else { return false };
    rank.stages.iter().flat_map(|stage| stage.formula().vars_read()).any(|var| var.0 >= run.model.vars.len())
}
