//! NuSMV's interactive shell: one process for each instance, asked one invariant at a time.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempDir;

use super::process::{PROMPTLY, Process, Program, directory_with};
use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Model, Sizes};
use crate::oracle::Reachability;
use crate::transition::System;
use crate::write::smv::Module;

/// The steps within which the bounded checker looks.
const BOUND: usize = 16;
/// The shell cuts a line at 32 KiB. A longer question goes in a file, to a process of its own.
const LONGEST_QUESTION: usize = 30_000;
/// Echoed after each command, to mark the end of its output.
const MARK: &str = "paraverify_is_waiting";

#[derive(Clone, Copy)]
pub(super) enum Engine {
    /// The reachable states are computed once.
    Bdd,
    /// A state counts as reachable only within [`BOUND`] steps.
    Bmc,
}

pub(super) struct NuSmv {
    program: Program,
    engine: Engine,
    model: Arc<Model>,
    system: System,
    shells: BTreeMap<Sizes, (Module, Shell)>,
}

struct Shell {
    // Fields are dropped in order: the process ends before its directory goes.
    process: Process,
    _directory: TempDir,
}

impl NuSmv {
    pub fn new(program: Program, engine: Engine, model: Arc<Model>, system: System) -> Self {
        NuSmv { program, engine, model, system, shells: BTreeMap::new() }
    }
}

impl Reachability for NuSmv {
    fn reachable(&mut self, sizes: &Sizes, cube: &Expr, budget: &Budget) -> Result<bool, Error> {
        let (module, shell) = match self.shells.entry(sizes.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let module = Module::new(&self.model, &self.system, sizes, false)?;
                let shell = Shell::start(&self.program, self.engine, &module.text, budget)?;
                entry.insert((module, shell))
            }
        };
        let cube = module.formula(&self.model, sizes, cube)?;
        if cube.len() > LONGEST_QUESTION {
            // No other name begins with an underscore.
            let text = format!("{}\nDEFINE _cube := {cube};\n", module.text);
            return Shell::start(&self.program, self.engine, &text, budget)?.reaches(
                self.engine,
                "_cube",
                budget,
            );
        }
        let answer = shell.reaches(self.engine, &cube, budget);
        if answer.is_err() {
            // Its next words would belong to this question.
            self.shells.remove(sizes);
        }
        answer
    }
}

impl Shell {
    fn start(program: &Program, engine: Engine, text: &str, budget: &Budget) -> Result<Self, Error> {
        let directory = directory_with("model.smv", text)?;
        let process = Process::start(program, &["-int", "-s", "-dcx", "model.smv"], directory.path())?;
        let mut shell = Shell { process, _directory: directory };
        shell.run("set on_failure_script_quits", PROMPTLY, budget)?;
        let commands = match engine {
            Engine::Bdd => "set bdd_static_order_heuristics none\nset dynamic_reorder\ngo\ncompute_reachable",
            Engine::Bmc => "go_bmc",
        };
        shell.run(commands, None, budget)?;
        Ok(shell)
    }

    /// Gives whether `commands` found a counterexample, if they say.
    fn run(
        &mut self,
        commands: &str,
        patience: Option<Duration>,
        budget: &Budget,
    ) -> Result<Option<bool>, Error> {
        self.process.send(format!("{commands}\necho {MARK}\n"), patience);
        let mut verdict = None;
        while let Some(line) = self.process.line(budget)? {
            if line.ends_with(MARK) {
                return Ok(verdict);
            }
            if line.ends_with("is false") {
                verdict = Some(true);
            } else if line.ends_with("is true") || line.contains("no counterexample found") {
                verdict = verdict.or(Some(false));
            }
        }
        self.process.finish(budget)?;
        Err(self.process.failure("ended before it answered"))
    }

    fn reaches(&mut self, engine: Engine, cube: &str, budget: &Budget) -> Result<bool, Error> {
        let command = match engine {
            Engine::Bdd => format!("check_invar -p \"!({cube})\""),
            // A step may change nothing, so one problem covers all shorter runs too.
            Engine::Bmc => format!("check_ltlspec_bmc_onepb -k {BOUND} -l X -p \"G !({cube})\""),
        };
        self.run(&command, None, budget)?.ok_or_else(|| self.process.failure("gave no verdict"))
    }
}
