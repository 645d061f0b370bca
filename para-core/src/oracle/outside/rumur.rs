//! Murphi, through Rumur. Compiling a checker takes seconds, so there is one for each instance, not
//! for each cube: it lists the reachable states, and cubes are looked up in the list.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use super::process::{PROMPTLY, Process, Program, directory_with};
use super::states::States;
use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Model, Sizes, Value};
use crate::oracle::Reachability;
use crate::write::ground::{self, Grounder};
use crate::write::murphi::{self, STATE_MARK};

/// The listing of an instance stops after this many cells of states, breadth first.
const MOST_VALUES: usize = 40_000_000;

const TRANSLATE: &str = "--threads 1 --deadlock-detection off --symmetry-reduction off --counterexample-trace off \
                         --colour off --output checker.c model.m";

pub(super) struct Rumur {
    rumur: Program,
    cc: Program,
    model: Arc<Model>,
    instances: BTreeMap<Sizes, States>,
}

impl Rumur {
    pub fn new(rumur: Program, cc: Program, model: Arc<Model>) -> Self {
        Rumur { rumur, cc, model, instances: BTreeMap::new() }
    }
}

impl Reachability for Rumur {
    fn reachable(&mut self, sizes: &Sizes, cube: &Expr, budget: &Budget) -> Result<bool, Error> {
        let states = match self.instances.entry(sizes.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(list(&self.rumur, &self.cc, &self.model, sizes, budget)?),
        };
        Ok(states.any_meets(&Grounder::new(&self.model, sizes).ground(cube)?))
    }
}

fn list(
    rumur: &Program,
    cc: &Program,
    model: &Model,
    sizes: &Sizes,
    budget: &Budget,
) -> Result<States, Error> {
    let directory = directory_with("model.m", &murphi::listing(model, sizes)?)?;
    let start = |program, args: &str| {
        Process::start(program, &Vec::from_iter(args.split_whitespace()), directory.path())
    };
    let mut translation = start(rumur, TRANSLATE)?;
    translation.send(String::new(), PROMPTLY);
    translation.finish(budget)?;
    drop(translation);
    let wide_atomics = if cfg!(target_arch = "x86_64") { "-mcx16" } else { "" };
    let libraries = if cfg!(target_os = "linux") { "-lpthread -latomic" } else { "-lpthread" };
    start(cc, &format!("-std=c11 -O1 {wide_atomics} -o checker checker.c {libraries}"))?.finish(budget)?;

    let cells = ground::cells(model, sizes, model.state_vars())?;
    let mut states = States::new(cells.iter().map(|cell| ground::read(model, cell)));
    let program = Program::at("rumur's checker", directory.path().join("checker"));
    let mut checker = start(&program, "")?;
    while let Some(line) = checker.line(budget)? {
        let Some(values) = line.strip_prefix(STATE_MARK) else { continue };
        match values.split_whitespace().map(str::parse).collect::<Result<Vec<Value>, _>>() {
            Ok(values) if values.len() == cells.len() => states.push(&values),
            _ => return Err(checker.failure("printed a state that is not of this model")),
        }
        if states.count() * cells.len() >= MOST_VALUES {
            return Ok(states);
        }
    }
    checker.finish(budget)?;
    Ok(states)
}
