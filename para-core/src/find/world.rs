//! One instance with all that answers questions about it: the solver, the samples, an outside oracle.

use std::collections::BTreeSet;

use rand::Rng;
use rustc_hash::FxHashMap;

use super::Stop;
use super::atoms::{ARITY, Atoms, Literal, TemplateId};
use super::cube::Cube;
use super::run::Run;
use crate::budget::Limit;
use crate::instance::{Instance, Valuation, Wire};
use crate::interp::Trace;
use crate::ir::{Sizes, SortId, Value};
use crate::options::Stage;
use crate::oracle::block::{Block, LANES, Row, lane_of};
use crate::oracle::breed::Breeder;
use crate::oracle::sample::{Origin, Place, Sample, Selection};
use crate::oracle::walk::{Course, Random, Walker};
use crate::oracle::{starts, unroll};
use crate::replay::Target;
use crate::sat::CircuitSolver;
use crate::transition::{Formula, System};
use crate::tuning::lemmas::IMAGES;
use crate::tuning::sample::{SOLUTIONS, TRACES};
use crate::tuning::{Work, work};

/// Which sample a state is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// It is reachable.
    Real,
    /// No lemma of the grammar in use can rule it out.
    Assumed,
}

pub struct World<'a> {
    pub run: &'a Run<'a>,
    pub instance: Instance<'a>,
    pub walker: Walker,
    pub solver: CircuitSolver<'a>,
    pub samples: [Sample; 2],
    /// The same protocol with more elements, which is only sampled: small instances bear out false guesses.
    pub larger: Option<Box<World<'a>>>,
    /// The states that break an invariant or in which a rule faults, then those that break each hint.
    targets: Vec<(Target, Wire)>,
    rng: Random,
    solutions: Vec<Valuation>,
    wires: FxHashMap<(TemplateId, [u8; ARITY]), Wire>,
    /// Spare room for [`World::sight`].
    pub(super) selections: Vec<Selection>,
}

impl<'a> World<'a> {
    pub fn new(run: &'a Run<'a>, system: &'a System, sizes: &Sizes) -> Result<Self, Limit> {
        run.enter(Stage::Ground);
        let budget = run.budget();
        let mut instance = Instance::new(run.model, system, &run.orders, sizes, budget)?;
        let mut rng = run.random();
        let walker = Walker::new(&instance, &mut rng, budget)?;
        let mut solver = CircuitSolver::new(budget, instance.leaf_nodes);
        solver.assert(instance.valid);
        solver.assert(instance.axioms);
        let mut broken = |formula: &Formula| !instance.ground.formula(&formula.closed(), &[], &[]);
        let hints: Vec<Wire> = system.hints.iter().map(&mut broken).collect();
        let mut violations: Vec<Wire> = system.invariants.iter().map(broken).collect();
        violations.extend(instance.moves.iter().map(|step| step.faults));
        let mut targets = vec![(Target::Violation, instance.ground.circuit.any(&violations))];
        targets.extend(hints.into_iter().enumerate().map(|(at, wire)| (Target::Hint(at), wire)));
        instance.circuit().check()?;
        let samples = [Sample::new(budget), Sample::new(budget)];
        let (larger, solutions, wires, selections) = Default::default();
        Ok(World {
            run,
            instance,
            walker,
            solver,
            samples,
            larger,
            targets,
            rng,
            solutions,
            wires,
            selections,
        })
    }

    pub fn sample(&self, source: Source) -> &Sample {
        &self.samples[source as usize]
    }

    /// Leaves that make `wire` true, with no lemma assumed.
    pub fn solve(&mut self, wire: Wire) -> Result<Option<Valuation>, Limit> {
        if wire == Wire::FALSE {
            return self.instance.circuit().check().map(|()| None);
        }
        let switch = self.solver.assert_under_switch(wire);
        let solution =
            self.solver.satisfiable(self.instance.circuit(), &[switch], &[])?.then(|| self.solver.solution());
        self.solver.retire(switch);
        Ok(solution)
    }

    /// A random start in each lane, unless the instance has none.
    fn starts(&mut self) -> Result<Option<Row>, Limit> {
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

        let operations = starts::stretch(&self.instance, &mut row, &mut self.rng);
        self.run.budget().spend(operations as Work * work::BLOCK);

        Ok(Some(row))
    }

    /// Mends lanes that are not `good`: the solver keeps as much of each as it easily can.
    fn solve_starts(&mut self, row: &Row, good: Block) -> Result<(), Limit> {
        if good.count() as usize > LANES * 3 / 4 {
            self.solutions.extend(good.lanes().take(SOLUTIONS).map(|lane| lane_of(row, lane)));
            return Ok(());
        }
        let switch = [self.solver.assert_under_switch(self.instance.start.fires)];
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
                if self.solver.satisfiable(self.instance.circuit(), &switch, &wishes[..length])? {
                    break self.solutions.push(self.solver.solution());
                }
            }
        }
        self.solver.retire(switch[0]);
        Ok(())
    }

    /// From now on, most walks from initial states favour new states. They cost about twice as much.
    pub fn breed(&mut self) {
        if self.walker.breeder.is_none() {
            let breeder = Breeder::new(&mut self.instance, &mut self.rng);
            self.run.budget().spend(breeder.pairs() as Work * work::GATE);
            self.walker.breeder = Some(breeder);
        }
    }

    /// Walks from `origin`, and gives the first new row of the sample.
    pub fn walk(&mut self, source: Source, origin: Origin, sweeps: usize) -> Result<usize, Limit> {
        // One batch in four stays plain: the rare is not all that matters.
        let breeds = matches!(origin, Origin::Starts(_))
            && self.walker.breeder.is_some()
            && self.rng.random_ratio(3, 4);
        let (course, sample) =
            (Course { seed: self.rng.random(), sweeps, breeds }, &mut self.samples[source as usize]);
        let first = sample.rows();
        sample.walk(&self.instance, &self.walker, origin, course).map(|()| first)
    }

    /// Adds `batches` of walks from initial states to the sample, and stops at a violation. False if there is
    /// no initial state.
    pub fn walk_from_start(&mut self, batches: usize, sweeps: usize) -> Result<bool, Stop> {
        self.run.enter(Stage::Sample);
        let first = self.sample(Source::Real).rows();
        if first == 0
            && let Some(leaves) = self.solve(self.instance.start.faults)?
        {
            let (sizes, init) = (self.instance.sizes_in(&leaves), self.instance.init_in(&leaves));
            return Err(Stop::Reached(Target::Violation, vec![Trace { sizes, init, steps: Vec::new() }]));
        }
        for _ in 0..batches {
            let Some(starts) = self.starts()? else { return Ok(false) };
            self.walk(Source::Real, Origin::Starts(starts), sweeps)?;
        }
        self.look_for_targets(Source::Real, first).map(|()| true)
    }

    /// Stops if a state, from row `first` on, breaks what the user asks for.
    pub fn look_for_targets(&self, source: Source, first: usize) -> Result<(), Stop> {
        let is_met =
            |wire: Wire| self.sample(source).places(self.instance.circuit(), wire, first).next().is_some();
        match (self.targets.iter().find(|(_, wire)| is_met(*wire)), source) {
            (None, _) => Ok(()),
            (Some((target, wire)), Source::Real) => Err(Stop::Reached(*target, self.traces(*wire, first))),
            (Some(_), Source::Assumed) => Err(Stop::Stuck),
        }
    }

    /// Stops if a run of so many sweeps reaches a violation.
    pub fn check_bounded(&self, sweeps: usize) -> Result<(), Stop> {
        let (instance, (target, wire)) = (&self.instance, self.targets[0]);
        // Round by round, and in each the rules as they are written, is the order in which most runs go.
        let mut order: Vec<usize> = (0..instance.moves.len()).collect();
        order.sort_by(|a, b| self.walker.heights[*a].total_cmp(&self.walker.heights[*b]));
        match unroll::reach(instance, &order, wire, sweeps, self.run.budget())? {
            Some((trace, last)) => Err(Stop::Reached(target, vec![self.with_fault(trace, last)])),
            None => Ok(()),
        }
    }

    /// Runs to real states, from row `first` on, in which `wire` holds: those of the least sizes first.
    pub fn traces(&self, wire: Wire, first: usize) -> Vec<Trace> {
        let (instance, sample) = (&self.instance, self.sample(Source::Real));
        let mut places: Vec<Place> = sample.places(instance.circuit(), wire, first).take(8 * LANES).collect();
        places.sort_by_cached_key(|place| instance.sizes_in(&sample.state(*place)).0.iter().sum::<usize>());
        let trace = |place: Place| {
            Some(self.with_fault(sample.trace(instance, &self.walker, place)?, sample.state(place)))
        };
        places.into_iter().take(TRACES).filter_map(trace).collect()
    }

    /// `trace`, which ends in `state`, and then a step that faults there, if there is one.
    fn with_fault(&self, mut trace: Trace, mut state: Valuation) -> Trace {
        let faulty =
            self.instance.moves.iter().find(|step| state.value(self.instance.circuit(), step.faults));
        trace.steps.extend(faulty.map(|step| self.instance.action_in(step, &state)));
        trace
    }

    /// The rules that are enabled in some state of the samples.
    pub fn rules_fired(&self) -> BTreeSet<usize> {
        let mut fired = self.larger.as_ref().map(|larger| larger.rules_fired()).unwrap_or_default();
        let moves = self.instance.moves.iter().map(|step| (step.rule, step.fires));
        for (rule, fires) in moves.chain(self.instance.idle.iter().copied()) {
            if !fired.contains(&rule)
                && self.sample(Source::Real).places(self.instance.circuit(), fires, 0).next().is_some()
            {
                fired.insert(rule);
            }
        }
        fired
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

    /// Whether `cube` has few enough images to be a lemma.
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
}
