//! From the path to a violation to a short run that the interpreter has replayed.

use super::{Found, Path, Roamer};
use crate::interp::Trace;
use crate::ir::Value;
use crate::replay::{Target, replay};
use crate::roam::program::{Firing, Halt};
use crate::roam::store::TOP;

impl Roamer<'_> {
    /// Stops with the run of `path` if the interpreter agrees that it breaks this one of `watched`, or else faults.
    pub(super) fn reached(
        &mut self,
        target: Target,
        path: &Path,
        watched: Option<usize>,
    ) -> Result<(), Found> {
        let mut firings = path.firings();
        let mut width = firings.len() / 2;
        while width > 0 {
            let before = firings.len();
            for at in (1..firings.len()).rev().step_by(width) {
                let fewer =
                    [&firings[..at.min(firings.len())], &firings[(at + width).min(firings.len())..]].concat();
                firings = self.rerun(fewer, watched).map_or(firings, |(fewer, _)| fewer);
            }
            width /= if width > 1 || firings.len() == before { 2 } else { 1 };
        }
        let Some((firings, top)) = self.rerun(firings, watched) else { return Ok(()) };
        let (program, model) = (self.program, self.program.model);
        let replayed = |prefix: Value| {
            let sizes = self.sizes.clone().with_prefix(prefix as usize);
            let steps =
                firings[1..].iter().map(|firing| program.action(&model.rules, firing, &sizes)).collect();
            replay(
                model,
                &Trace { init: program.action(&model.inits, firings[0], &sizes), steps, sizes },
                target,
            )
        };
        (top + 1..=(top + 3).min(TOP + 1))
            .find_map(replayed)
            .map_or(Ok(()), |run| Err(Found::Reached(target, Box::new(run))))
    }

    /// Those of `firings` that still do something, with the greatest natural, if they end as `watched` says.
    fn rerun<'f>(
        &mut self,
        firings: Vec<&'f Firing>,
        watched: Option<usize>,
    ) -> Option<(Vec<&'f Firing>, Value)> {
        let (mut state, mut taken, caps) =
            (self.blank.clone(), Vec::new(), [TOP as u8].repeat(self.extent.sizes.len()));
        for firing in firings {
            let mut next = state.clone();
            let result = match taken.is_empty() {
                true => self.program.start(&mut self.eval, &mut next, firing, &caps),
                false => self.program.fire(&mut self.eval, &mut next, firing, &caps),
            };
            if result == Err(Halt::Fault) || taken.is_empty() || (result.is_ok() && next != state) {
                taken.push(firing);
                state = next;
                let is_broken = watched.is_some_and(|at| self.eval.find(&self.watched[at].breaks, &state));
                if result.is_err() || is_broken {
                    return (result.is_err() == watched.is_none()).then_some((taken, state.top.into()));
                }
            }
        }
        None
    }
}
