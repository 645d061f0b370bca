//! What the search has to show, and the threats that come with it.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::alternations::Alternations;
use super::atoms::Atoms;
use super::cube::{Cube, is_canonical};
use super::world::World;
use crate::budget::Limit;
use crate::instance::{Instance, Move, Wire};
use crate::ir::{Expr, Local, Node, Quantifier, Value};
use crate::sat::Switch;
use crate::transition::Formula;
use crate::write::lemma;

#[derive(Clone, Debug)]
pub enum Subject {
    /// No rule faults. This is not assumed before a step.
    NoFault,
    Invariant(usize),
    Hint(usize),
    Lemma(Cube),
}

/// One move that may break one image of a conjecture: the paper's `indOblg`.
#[derive(Clone)]
pub struct Threat {
    pub image: usize,
    pub step: usize,
    /// The states from which it does.
    pub wire: Wire,
}

pub struct Conjecture {
    pub subject: Subject,
    pub variables: Vec<Local>,
    /// What breaks it, over `variables`.
    pub bad: Expr,
    /// The values of `variables` that stand for all, with the wire of `bad` at each.
    pub images: Vec<(Vec<Value>, Wire)>,
    /// The states that break it.
    pub broken: Wire,
    /// Assumes it, with all its symmetric images: the paper's `addSMTAssertions`.
    pub assumed: Option<Switch>,
    /// Made when it is first examined; the switch asserts that one of them fails.
    pub threats: Option<(Vec<Threat>, Switch)>,
    /// The conjectures under which every threat holds, once that is known.
    pub support: Option<Vec<usize>>,
    pub withdrawn: bool,
    /// How unlikely it is to belong in a short proof.
    pub weight: usize,
    /// See [`Alternations::descends`].
    pub descends: bool,
}

impl Conjecture {
    pub fn no_fault(world: &mut World) -> Conjecture {
        let faults: Vec<Wire> = world.instance.moves.iter().map(|step| step.faults).collect();
        let broken = world.instance.ground.circuit.any(&faults);
        Conjecture { broken, ..Conjecture::new(Subject::NoFault, Vec::new(), Expr::bool(false)) }
    }

    pub fn property(world: &mut World, subject: Subject, formula: &Formula) -> Conjecture {
        let (mut variables, fixed): (Vec<Local>, Vec<Local>) =
            formula.params.iter().partition(|p| p.ty.sort().is_some());
        let mut bad = (!formula.body.clone()).negation_normal();
        while let Node::Quantified(Quantifier::Exists, bound, body) = bad.node()
            && bound.ty.sort().is_some()
            && variables.iter().chain(&fixed).all(|other| other.id != bound.id)
        {
            variables.push(*bound);
            bad = body.clone();
        }
        let mut conjecture = Conjecture::new(subject, variables, Expr::exists(&fixed, bad));
        let ground = &mut world.instance.ground;
        let mut images = Vec::new();
        for image in ground.sizes.tuples(&conjecture.variables) {
            if !ground.circuit.step() {
                break;
            }
            let present = ground.all_present(&conjecture.variables, &image);
            let bad = ground.formula(&conjecture.bad, &conjecture.variables, &image);
            images.push((image, ground.circuit.and(present, bad)));
        }
        conjecture.assume(world, images);
        conjecture
    }

    pub fn lemma(world: &mut World, atoms: &Atoms, cube: Cube) -> Conjecture {
        let mut images = Vec::new();
        cube.images::<()>(&world.instance.sizes().clone(), &mut |image| {
            let mut wires = world.wires(atoms, &cube, image);
            wires.sort_unstable();
            images.push((image.to_vec(), world.instance.ground.circuit.all(&wires)));
            ControlFlow::Continue(())
        });
        let variables = cube.variables();
        let terms: Vec<Expr> = variables.iter().map(|variable| (*variable).into()).collect();
        let bad = Expr::and(cube.conjuncts(atoms, &terms));
        let weight = cube.weight(atoms);
        let mut conjecture = Conjecture { weight, ..Conjecture::new(Subject::Lemma(cube), variables, bad) };
        conjecture.assume(world, images);
        conjecture
    }

    fn new(subject: Subject, variables: Vec<Local>, bad: Expr) -> Conjecture {
        let (images, assumed, threats, support, withdrawn) = Default::default();
        Conjecture {
            subject,
            variables,
            bad,
            images,
            broken: Wire::FALSE,
            assumed,
            threats,
            support,
            withdrawn,
            weight: 0,
            descends: false,
        }
    }

    fn assume(&mut self, world: &mut World, mut images: Vec<(Vec<Value>, Wire)>) {
        self.descends = Alternations::descends(&!self.bad.clone(), &self.variables, &world.instance.ordered);
        let circuit = &mut world.instance.ground.circuit;
        self.broken = circuit.any(&images.iter().map(|(_, wire)| *wire).collect::<Vec<_>>());
        self.assumed = Some(world.solver.assert_under_switch(!self.broken));
        images.retain(|(image, wire)| {
            *wire != Wire::FALSE && is_canonical(&world.instance.ordered, self.variables.iter().zip(image))
        });
        self.images = images;
    }

    pub fn cube(&self) -> Option<&Cube> {
        match &self.subject {
            Subject::Lemma(cube) => Some(cube),
            _ => None,
        }
    }

    /// The starts that break it.
    pub fn broken_at_start(&self, world: &mut World) -> Wire {
        let (circuit, start) = (&mut world.instance.ground.circuit, &world.instance.start);
        let broken = circuit.any(&self.images.iter().map(|(_, wire)| *wire).collect::<Vec<_>>());
        let broken = circuit.compose(broken, &circuit.cone(&[broken]), &start.updates);
        circuit.and(start.fires, broken)
    }

    /// One threat for each pattern of equalities between the conjecture's elements and a rule's. As in
    /// the paper, a move that writes nothing that the image reads gives none.
    pub fn list_threats(&self, world: &mut World) -> Result<Vec<Threat>, Limit> {
        let (instance, mut threats) = (&mut world.instance, Vec::new());
        let stands_for_all = |instance: &Instance, image: &[Value], step: usize| {
            is_canonical(
                &instance.ordered,
                self.variables.iter().zip(image).chain(instance.chosen(&instance.moves[step])),
            )
        };
        if let Subject::NoFault = self.subject {
            let moves =
                instance.moves.iter().enumerate().filter(|(at, _)| stands_for_all(instance, &[], *at));
            threats.extend(moves.map(|(at, step)| Threat { image: 0, step: at, wire: step.faults }));
        }
        for (image, (values, bad)) in self.images.iter().enumerate() {
            world.run.budget().check()?;
            let cone = instance.circuit().cone(&[*bad]);
            let writers = cone.iter().map_while(|leaf| instance.writers.get(*leaf)).flatten().copied();
            for step in writers.sorted_unstable().dedup() {
                if stands_for_all(instance, values, step) {
                    let (circuit, Move { fires, updates, .. }) =
                        (&mut instance.ground.circuit, &instance.moves[step]);
                    let before = circuit.compose(*bad, &cone, updates);
                    if before != *bad {
                        threats.push(Threat { image, step, wire: circuit.and(*fires, before) });
                    }
                }
            }
        }
        threats.retain(|threat| threat.wire != Wire::FALSE);
        instance.circuit().check().map(|()| threats)
    }

    /// What it says, on one line, for the log.
    pub fn text(&self, world: &World) -> String {
        let formula =
            Formula { name: String::new(), params: self.variables.clone(), body: !self.bad.clone() };
        match (&self.subject, world.instance.system) {
            (Subject::NoFault, _) => "no rule faults".to_owned(),
            (Subject::Invariant(at), system) => system.invariants[*at].name.clone(),
            (Subject::Hint(at), system) => system.hints[*at].name.clone(),
            (Subject::Lemma(_), system) => lemma::line(world.run.model, system, &formula),
        }
    }
}
