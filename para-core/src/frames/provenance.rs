//! Lemmas read off the rules: a message, or an entry of a tally, implies what its [`Origin`] says, as far as that
//! stays true. One pass over the sample keeps those that it bears out.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::frame::variable;
use super::lexicon::hole;
use super::mine;
use super::origins::{Origin, Subject, subjects};
use super::states::States;
use super::tallies;
use crate::budget::Limit;
use crate::ir::{Expr, Local, Node, VarId};
use crate::roam::Program;
use crate::transition::System;
use crate::tuning::frames::ALTERNATIVES;

#[derive(Default)]
pub struct Provenance {
    /// What would break each lemma.
    pub cubes: Vec<Expr>,
    /// The tables that only record that a lasting guard has held, such as the values decided, or that nothing reads. Lemmas are better
    /// off speaking of that guard.
    pub records: BTreeSet<VarId>,
}

struct Reader<'r, 'a> {
    program: &'r Program<'a>,
    states: &'r mut States<'a>,
    found: Provenance,
}

impl Provenance {
    pub fn read<'a>(
        program: &Program<'a>,
        system: &System,
        states: &mut States<'a>,
    ) -> Result<Provenance, Limit> {
        let mut reader = Reader { program, states, found: Provenance::default() };
        let consulted = system.consulted();
        let asked = system
            .invariants
            .iter()
            .chain(&system.hints)
            .flat_map(|formula| formula.body.vars_read())
            .collect_vec();
        reader.found.records.extend(system.state.iter().filter(|var| {
            !consulted.contains(var) && !asked.contains(var) && !program.roles.constrained.contains(var)
        }));
        for subject in subjects(program, system) {
            // Whatever the sample says of a fact that it lacks is no evidence.
            if !reader.is_met(&subject.holds)? {
                continue;
            }
            reader.alternatives(&subject)?;
            for fact in tallies::backings(program, &subject) {
                if reader.follows(&subject, &fact)? {
                    reader.keep(&subject, fact);
                    break;
                }
            }
            let is_idle = !consulted.contains(&subject.var);
            if is_idle && reader.explains(&subject)? {
                continue;
            }
            if let [origin] = &subject.origins[..] {
                reader.closure(&subject, origin, is_idle)?;
            }
        }
        mine::sequences(program.model).into_iter().try_for_each(|(entries, _)| reader.sorted(entries))?;
        Ok(reader.found)
    }
}

/// `fact`, and then what is left of it once a number in it has risen or fallen.
fn weakenings(program: &Program, fact: &Expr) -> Vec<Expr> {
    let (last, rest) = match fact.conjuncts() {
        [rest @ .., last] if !last.vars_read().is_empty() => (last, rest),
        _ => return vec![fact.clone()],
    };
    let weaker = match last.node() {
        Node::Lt(a, b) => vec![Expr::at_most(a.clone(), b.clone())],
        Node::Eq(a, b)
            if a.ty().is_number() || a.ty().sort().is_some_and(|sort| program.model[sort].ordered) =>
        {
            vec![Expr::at_most(a.clone(), b.clone()), Expr::at_most(b.clone(), a.clone())]
        }
        _ => Vec::new(),
    };
    [fact.clone()]
        .into_iter()
        .chain(weaker.into_iter().map(|last| Expr::and(rest.iter().cloned().chain([last]))))
        .collect()
}

impl Reader<'_, '_> {
    fn is_met(&mut self, cube: &Expr) -> Result<bool, Limit> {
        let join = self.program.compiler(&[]).join(cube.free(), cube);
        Ok(self.states.find(&join, 0, usize::MAX)?.is_some())
    }

    fn follows(&mut self, subject: &Subject, fact: &Expr) -> Result<bool, Limit> {
        Ok(!self.is_met(&Expr::and([subject.holds.clone(), !fact.clone()]))?)
    }

    fn keep(&mut self, subject: &Subject, fact: Expr) {
        let cube = Expr::and([subject.holds.clone(), !fact]);
        let own = cube.free().iter().enumerate().map(|(at, local)| variable(at, local.ty)).collect_vec();
        let cube = cube.renamed(cube.free(), &own);
        if !cube.is_false() && !self.found.cubes.contains(&cube) {
            self.found.cubes.push(cube);
        }
    }

    /// That the `entries` of a sequence rise or fall. Learned from neighbours, that would take induction along it.
    fn sorted(&mut self, entries: VarId) -> Result<(), Limit> {
        let (model, var) = (self.program.model, &self.program.model[entries]);
        let Some((&first, owners)) = var.keys.split_last() else { return Ok(()) };
        if !var.ty.is_number() && !var.ty.sort().is_some_and(|sort| model[sort].ordered) {
            return Ok(());
        }
        let (second, earlier) = (hole(0, first.ty), model.cell(entries));
        let [is_live, later] = [&var.live, &earlier].map(|expr| expr.renamed(&[first], &[second]));
        let holds = Expr::and([var.live.clone(), is_live, Expr::less(first.into(), second.into())]);
        let locals = [owners, &[first, second]].concat();
        let subject = Subject { var: entries, holds, locals, origins: Vec::new() };
        if !self.is_met(&subject.holds)? {
            return Ok(());
        }
        for fact in [
            Expr::less(earlier.clone(), later.clone()),
            Expr::at_most(earlier.clone(), later.clone()),
            Expr::at_most(later, earlier),
        ] {
            if self.follows(&subject, &fact)? {
                self.keep(&subject, fact);
                break;
            }
        }
        Ok(())
    }

    /// That one of some facts holds, each from one origin.
    fn alternatives(&mut self, subject: &Subject) -> Result<(), Limit> {
        let model = self.program.model;
        let facts = |origin: &Origin| {
            let is_own = |fact: &&Expr| fact.free().iter().all(|local| subject.locals.contains(local));
            // A dead cell holds anything.
            let is_live = |fact: &&Expr| {
                fact.vars_read().iter().all(|var| model[*var].live.is_true() && *var != subject.var)
            };
            origin.before.iter().filter(is_live).chain(&origin.after).filter(is_own).cloned().collect_vec()
        };
        let mut kept: Vec<Vec<Expr>> = Vec::new();
        let choices = subject.origins.iter().map(facts).multi_cartesian_product().take(ALTERNATIVES);
        for cases in choices.map(|cases| cases.into_iter().unique().collect_vec()).sorted_by_key(Vec::len) {
            if kept.iter().any(|fewer| fewer.iter().all(|case| cases.contains(case))) {
                continue;
            }
            let tries = match &cases[..] {
                [only] => weakenings(self.program, only),
                _ => vec![Expr::or(cases.clone())],
            };
            for fact in tries {
                if self.follows(subject, &fact)? {
                    self.keep(subject, fact);
                    kept.push(cases);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether all that made the subject true is still true.
    fn explains(&mut self, subject: &Subject) -> Result<bool, Limit> {
        let fact = Expr::or(subject.origins.iter().map(|origin| subject.closed(&origin.before)));
        if !subject.origins.iter().all(|origin| origin.is_complete) || !self.follows(subject, &fact)? {
            return Ok(false);
        }
        self.keep(subject, fact);
        self.found.records.insert(subject.var);
        self.found.records.extend(self.program.model[subject.var].live.vars_read());
        Ok(true)
    }

    /// That there were other arguments, of which as much as possible is still true. Unless the subject `is_idle`,
    /// they may only be quorums: "each vote rests on an earlier one" proves on a finite order what Z3 cannot.
    fn closure(&mut self, subject: &Subject, origin: &Origin, is_idle: bool) -> Result<(), Limit> {
        let (model, roles) = (self.program.model, &self.program.roles);
        let is_quorum =
            |local: &Local| roles.quorums.iter().any(|quorums| local.ty.sort() == Some(quorums.names));
        let is_allowed = |fact: &&Expr| {
            fact.vars_read().iter().all(|var| !roles.menus.contains(var) && *var != subject.var)
                && (is_idle || subject.hidden(fact).iter().all(is_quorum))
        };
        let mut kept = Vec::new();
        for fact in origin.before.iter().filter(is_allowed) {
            kept.push(fact.clone());
            if !self.follows(subject, &subject.closed(&kept))? {
                kept.pop();
            }
        }
        // `alternatives` has those that stand alone.
        let is_joint = |fact: &Expr| {
            !subject.hidden(fact).is_empty() || fact.vars_read().iter().any(|var| !model[*var].live.is_true())
        };
        if kept.iter().any(is_joint) {
            self.keep(subject, subject.closed(&kept));
        }
        Ok(())
    }
}
