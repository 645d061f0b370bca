//! The attempts to prove one claim that depends on fairness. A run that refutes a rank joins the sample, and
//! the next rank must fit it.

use std::collections::VecDeque;

use tracing::info;

use super::sample::Sample;
use super::search::{self, Found};
use super::vocabulary::Vocabulary;
use super::{Run, Stop, explain, extremes};
use crate::certify::progress::{Aids, Form, Reduction, Subject};
use crate::interp::Trace;
use crate::ir::{Model, Property};
use crate::options::Stage;
use crate::outcome::{Argument, Outcome, Reason, Unknown};
use crate::replay::progress::replay_stuck;
use crate::transition::Formula;
use crate::tuning::Work;
use crate::tuning::progress::RANKS;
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
    refuted: usize,
}

impl<'a> Claim<'a> {
    /// `lemmas` are those of the model's safety.
    pub fn all(model: &'a Model, lemmas: &[Formula]) -> Vec<Claim<'a>> {
        let (temporal, extremes) = (&model.temporal, extremes::of(model));
        let way = |form, extremes: &[_]| Aids { lemmas: lemmas.to_vec(), extremes: extremes.to_vec(), form };
        let mut ways = VecDeque::from([way(Form::Assertion, &extremes), way(Form::Invariant, &[])]);
        ways.extend((!extremes.is_empty()).then(|| way(Form::Invariant, &extremes)));
        let kinds = (0..temporal.never_stuck.len()).map(Kind::NeverStuck);
        let kinds = kinds.chain((0..temporal.eventually.len()).map(Kind::Eventually));
        let claim =
            |(property, kind)| Claim { property, kind, subject: None, ways: ways.clone(), refuted: 0 };
        temporal.liveness().zip(kinds).map(claim).collect()
    }

    /// Gives each way `quota`.
    pub fn attempt(&mut self, run: &mut Run, quota: Work) -> Result<Attempt, Stop> {
        let (name, budget, mut untried) = (&self.property.name, run.budget, self.ways.len());
        while untried > 0 {
            if self.subject.is_none() {
                self.subject = run.timed(Stage::Find, |run| self.choose(run))?;
            }
            let Some((subject, sentences)) = &self.subject else { return Ok(Attempt::GaveUp) };
            info!(claim = name, form = ?self.ways[0].form, "{}", sentences.join(" "));
            let reduction = Reduction::new(run.model, subject.clone(), &self.ways[0], budget)?;
            let outcome = budget.within(quota, || run.prove(&reduction, Task::Search(None)))?;
            match outcome {
                Outcome::Proved(proof) => {
                    return Ok(Attempt::Proved(Box::new(Argument::new(
                        name,
                        sentences.clone(),
                        reduction,
                        proof,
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
        let model = run.model;
        let at = match self.kind {
            Kind::NeverStuck(at) => {
                return Ok(Some((Subject::NeverStuck(at), explain::never_stuck(model, at))));
            }
            Kind::Eventually(at) => at,
        };
        let eventually = &model.temporal.eventually[at];
        let vocabulary = Vocabulary::new(model, eventually, run.budget)?;
        let mut sample = Sample::new(model, at, &run.hunt.graphs, run.budget)?;
        Ok(match search::rank(model, eventually, &vocabulary, &mut sample, run.budget)? {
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
            // The hints were proved before, and the time limit is seen to elsewhere.
            Reason::Timeout | Reason::FalseHint(_) => {}
            reason => run.report.reason = reason,
        }
    }
}
