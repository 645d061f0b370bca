//! One instance with all that answers questions about it: the solver, the samples, an outside oracle.

use std::ops::ControlFlow;

use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

use super::Stop;
use super::atoms::{ARITY, Atoms, Literal, TemplateId};
use super::cube::{Cube, is_canonical};
use super::run::Run;
use crate::budget::Limit;
use crate::instance::{Instance, Valuation, Wire};
use crate::ir::{Expr, Sizes, SortId, Value};
use crate::options::Stage;
use crate::oracle::block::{Block, Row};
use crate::oracle::sample::{Origin, Sample};
use crate::oracle::starts;
use crate::oracle::walk::{Random, Walker};
use crate::smt::CircuitSolver;

/// The starts that the solver is asked for, where chance finds too few.
const SOLUTIONS: usize = 20;

/// The most ways to give elements to the variables of a lemma.
const IMAGES: usize = 70_000;

/// Which sample a state is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// It is reachable.
    Real,
    /// No lemma of the grammar in use can rule it out.
    Assumed,
}

/// States in which a cube holds, with its variables at `image`.
pub struct Sighting {
    pub source: Source,
    pub image: Vec<Value>,
    pub rows: Vec<(usize, Block)>,
}

pub struct World<'a> {
    pub run: &'a Run<'a>,
    pub instance: Instance<'a>,
    pub walker: Walker,
    pub solver: CircuitSolver<'a>,
    pub samples: [Sample; 2],
    rng: Random,
    solutions: Vec<Valuation>,
    wires: FxHashMap<(TemplateId, [u8; ARITY]), Wire>,
}

impl<'a> World<'a> {
    pub fn new(
        run: &'a Run<'a>,
        system: &'a crate::transition::System,
        sizes: &Sizes,
    ) -> Result<Self, Limit> {
        run.enter(Stage::Ground);
        let instance = Instance::new(run.model, system, &run.orders, sizes, run.budget())?;
        let mut rng = Random::seed_from_u64(run.options.seed);
        let walker = Walker::new(&instance, &mut rng);
        let mut solver = CircuitSolver::new(run.session, instance.leaf_nodes);
        solver.assert(instance.circuit(), instance.valid);
        solver.assert(instance.circuit(), instance.axioms);
        let (samples, solutions, wires) = Default::default();
        Ok(World { run, instance, walker, solver, samples, rng, solutions, wires })
    }

    pub fn sample(&self, source: Source) -> &Sample {
        &self.samples[source as usize]
    }

    /// Leaves that make `wire` true, with no lemma assumed.
    pub fn solve(&mut self, wire: Wire) -> Result<Option<Valuation>, Limit> {
        if wire == Wire::FALSE {
            return Ok(None);
        }
        let switch = self.solver.assert_under_switch(self.instance.circuit(), wire);
        let solution =
            self.solver.satisfiable(&[switch], &[])?.then(|| self.solver.solution()).transpose()?;
        self.solver.retire(switch);
        Ok(solution)
    }

    /// A random start in each lane, unless the instance has none.
    pub fn starts(&mut self) -> Result<Option<Row>, Limit> {
        let (mut row, good) = starts::by_chance(&self.instance, &mut self.rng);
        if good != Block::FULL {
            if self.solutions.is_empty() {
                self.solve_starts(&row, good)?;
            }
            if self.solutions.is_empty() {
                return Ok(None);
            }
            starts::complete(&self.instance, &mut row, good, &self.solutions, &mut self.rng);
        }
        Ok(Some(row))
    }

    /// Mends lanes that are not `good`: the solver keeps as much of each as it easily can.
    fn solve_starts(&mut self, row: &Row, good: Block) -> Result<(), Limit> {
        let lane_of = crate::oracle::block::lane_of;
        if good.count() as usize > crate::oracle::block::LANES * 3 / 4 {
            self.solutions.extend(good.lanes().take(SOLUTIONS).map(|lane| lane_of(row, lane)));
            return Ok(());
        }
        let switch = [self.solver.assert_under_switch(self.instance.circuit(), self.instance.start.fires)];
        let choices = self.instance.state_nodes..self.instance.leaf_nodes;
        for lane in (!good).lanes().take(SOLUTIONS) {
            let wanted = lane_of(row, lane);
            let agree = |wire: Wire| wire.negated_if(!wanted.leaf(wire));
            let sizes = self.instance.ground.present.iter().flat_map(|sort| &sort[1..]);
            let mut wishes: Vec<Wire> = sizes.map(|wire| agree(*wire)).collect();
            let fixed = wishes.len();
            wishes.extend((0..4).map(|_| agree(Wire::new(self.rng.random_range(choices.clone()), false))));
            let mut lengths = [fixed + 4, fixed + 1, fixed, 0].into_iter();
            loop {
                let Some(length) = lengths.next() else { return Ok(()) };
                if self.solver.satisfiable(&switch, &wishes[..length])? {
                    break self.solutions.push(self.solver.solution()?);
                }
            }
        }
        self.solver.retire(switch[0]);
        Ok(())
    }

    /// Walks from `origin`, and gives the first new row of the sample.
    pub fn walk(&mut self, source: Source, origin: Origin, sweeps: usize) -> Result<usize, Limit> {
        let bytes = (sweeps + 1) * self.instance.state_nodes * size_of::<Block>();
        if self.samples.iter().map(Sample::bytes).sum::<usize>() + bytes > self.run.options.memory {
            return Err(Limit::Memory);
        }
        let (seed, sample) = (self.rng.random(), &mut self.samples[source as usize]);
        let first = sample.rows();
        sample.walk(&self.instance, &self.walker, origin, seed, sweeps, self.run.budget());
        self.run.budget().check().map(|()| first)
    }

    /// The wire of `literal` with its variables at `image`.
    pub fn wire(&mut self, atoms: &Atoms, literal: &Literal, image: &[Value]) -> Wire {
        let mut key = [0; ARITY];
        for (hole, arg) in literal.args().enumerate() {
            key[hole] = image[arg] as u8;
        }
        let wire = self.wires.entry((literal.template, key)).or_insert_with(|| {
            let template = &atoms[literal.template];
            self.instance.ground.formula(&template.expr, &template.holes, &key.map(Value::from))
        });
        wire.negated_if(!literal.positive)
    }

    pub fn present(&self, sort: SortId, element: Value) -> Wire {
        self.instance.ground.present[sort.0][element as usize]
    }

    /// Whether `cube` has few enough images to be a lemma. To take them in, Z3 cannot be interrupted.
    pub fn can_hold(&self, cube: &Cube) -> bool {
        self.instance.sizes().count_tuples(&cube.variables()) <= IMAGES
    }

    /// The wires that all hold where `cube` does at `image`.
    pub fn wires(&mut self, atoms: &Atoms, cube: &Cube, image: &[Value]) -> Vec<Wire> {
        let mut wires: Vec<Wire> =
            cube.literals.iter().map(|literal| self.wire(atoms, literal, image)).collect();
        for (at, sort) in cube.sorts.iter().enumerate() {
            let is_last =
                |other: usize| cube.sorts[other] != *sort || (image[other], other) <= (image[at], at);
            if image[at] > 0 && (0..image.len()).all(is_last) {
                wires.push(self.present(*sort, image[at]));
            }
        }
        wires
    }

    /// Up to `limit` rows, from `from` on, in which one image of `cube` holds.
    pub fn sight(
        &mut self,
        atoms: &Atoms,
        cube: &Cube,
        source: Source,
        from: usize,
        limit: usize,
    ) -> Option<Sighting> {
        if from >= self.sample(source).rows() {
            return None;
        }
        let mut tried = 0_usize;
        cube.images(&self.instance.sizes().clone(), &mut |image| {
            tried += 1;
            // The next question to the solver ends the run.
            if tried.is_multiple_of(256) && self.run.budget().check().is_err() {
                return ControlFlow::Break(None);
            }
            let wires = self.wires(atoms, cube, image);
            if wires.contains(&Wire::FALSE) {
                return ControlFlow::Continue(());
            }
            match self.samples[source as usize].matches(self.instance.circuit(), &wires, from, limit) {
                rows if rows.is_empty() => ControlFlow::Continue(()),
                rows => ControlFlow::Break(Some(Sighting { source, image: image.to_vec(), rows })),
            }
        })?
    }

    /// The built-in oracle.
    pub fn sight_anywhere(
        &mut self,
        atoms: &Atoms,
        cube: &Cube,
        limit: usize,
    ) -> Result<Option<Sighting>, Limit> {
        self.run.budget().check()?;
        Ok([Source::Real, Source::Assumed]
            .into_iter()
            .find_map(|source| self.sight(atoms, cube, source, 0, limit)))
    }

    /// Whether the lemma of `cube` is true, as far as the oracle can tell. A state of the samples is
    /// believed over an outside oracle, or a guess that was withdrawn would be made again.
    pub fn is_unreachable(&mut self, atoms: &Atoms, cube: &Cube) -> Result<bool, Stop> {
        self.run.count_oracle_call();
        Ok(!self.outside_reaches(atoms, cube)? && self.sight_anywhere(atoms, cube, 1)?.is_none())
    }

    /// Asks an outside oracle, if there is one, at the least sizes that hold the cube.
    pub fn outside_reaches(&self, atoms: &Atoms, cube: &Cube) -> Result<bool, Stop> {
        if !self.run.has_outside_oracle() {
            return Ok(false);
        }
        let (model, variables) = (self.run.model, cube.variables());
        let mut sizes = Sizes::new(vec![2; model.sorts.len()]);
        for (a, b) in &cube.distinct {
            let others = cube.distinct.iter().filter(|(c, d)| d == b && cube.distinct.contains(&(*a, *c)));
            let size = &mut sizes[cube.sorts[*a]];
            *size = (*size).max(2 + others.count());
        }
        let mut cases = Vec::new();
        cube.images::<()>(&sizes, &mut |image| {
            if is_canonical(&self.instance.ordered, variables.iter().zip(image)) {
                let terms: Vec<Expr> =
                    variables.iter().zip(image).map(|(v, at)| Expr::constant(v.ty, *at)).collect();
                cases.push(Expr::and(cube.conjuncts(atoms, &terms)));
            }
            ControlFlow::Continue(())
        });
        self.run.ask_outside(&sizes, &Expr::or(cases))
    }
}
