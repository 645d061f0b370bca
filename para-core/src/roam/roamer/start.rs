//! Initial states. For a while they share their constants: a [`setting`].

use itertools::Itertools;
use rand::Rng;

use super::{Found, Path, Roamer, Visit};
use crate::budget::Budget;
use crate::ir::{Ty, Value, VarId};
use crate::replay::Target;
use crate::roam::program::{Firing, Halt, Origin};
use crate::roam::setting;
use crate::roam::store::{Address, Snapshot, cells_of};
use crate::tuning::roam::STARTS_PER_SETTING;

impl Roamer<'_> {
    pub(super) fn start(&mut self, budget: &Budget) -> Result<(), Found> {
        let program = self.program;
        let top = self.sizes.prefix().max(self.sizes.0.iter().copied().max().unwrap_or(0)) as u8;
        let rule = self.rng.random_range(0..program.model.inits.len());
        let init = &program.model.inits[rule];
        let args = init.params.iter().map(|param| self.draw(param.ty, top)).collect();
        let mut firing = Firing { rule, args, inputs: self.draw_inputs(init, top) };
        if !program.constants.is_empty() && self.starts.is_multiple_of(STARTS_PER_SETTING) {
            self.setting =
                setting::draw(program, &self.sizes.clone().with_prefix(top.into()), &mut self.rng, budget)?;
        }
        for ((var, origin), setting) in program.constants.iter().cartesian_product(&self.setting) {
            let cells = setting.cells[self.cells(*var)].iter().map(|cell| Value::from(*cell));
            let own = match *origin {
                Origin::Param(at) => &mut firing.args[at..],
                Origin::Input(first) => &mut firing.inputs[first..],
            };
            own.iter_mut().zip(cells).for_each(|(own, cell)| *own = cell);
        }
        let (mut state, setting) = (self.blank.clone(), self.starts / STARTS_PER_SETTING);
        self.starts += 1;
        if self.last_start.replace(firing.clone()).as_ref() == Some(&firing) {
            return Ok(());
        }
        match program.start(&mut self.eval, &mut state, &firing, &self.extent.sizes) {
            Ok(()) => {
                let setting = if program.constants.is_empty() { 0 } else { setting };
                self.arrive(&Visit::new(state, Path::first(firing, setting)), 0)
            }
            Err(Halt::Fault) => self.reached(Target::Violation, &Path::first(firing, 0), None),
            Err(_) => Ok(()),
        }
    }

    /// Roams with the constants of `state`, which has this roamer's sizes, until that finds nothing new.
    pub fn roam_with(&mut self, state: &Snapshot, budget: &Budget) -> Result<(), Found> {
        self.forget();
        (self.setting, self.starts) = (Some(state.clone()), 1);
        self.start(budget)?;
        self.exhaust(budget)
    }

    fn cells(&self, var: VarId) -> std::ops::Range<usize> {
        let first = self.program.layout.address(self.program.model, var, &[]) as usize;
        first..first + cells_of(&self.program.model[var].keys)
    }

    /// Those of `reads` that are cells of `vars`.
    pub(super) fn among(&self, vars: &[VarId], reads: &[Address]) -> Vec<(VarId, usize)> {
        let owner = |cell: usize| Some((*vars.iter().find(|var| self.cells(**var).contains(&cell))?, cell));
        reads.iter().filter_map(|read| owner(*read as usize)).collect()
    }

    pub(super) fn redraw(&mut self, state: &mut Snapshot, (var, cell): (VarId, usize)) {
        state.cells[cell] = match self.program.model[var].ty {
            Ty::Bool => 1 - state.cells[cell],
            ty => self.draw(ty, state.top) as u8,
        };
    }
}
