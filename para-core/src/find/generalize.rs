//! From one counterexample to induction to one lemma.

use rustc_hash::FxHashSet;

use super::alternations::Alternations;
use super::atoms::{Atoms, Kind, Literal};
use super::cheapest::Cheapest;
use super::conjecture::{Subject, Threat};
use super::cube::Cube;
use super::justify::{Facts, justify};
use super::pool::{Pool, Sources};
use super::saturation::{desaturate, is_saturated};
use super::strengthen::strengthen;
use super::{Search, Stop, paper};
use crate::instance::Valuation;
use crate::interp::{Frame, Interpreter};
use crate::ir::{Expr, Local, Node, Value};
use crate::options::Strategy;
use crate::oracle::block::Block;
use crate::tuning::cost::{COINCIDENCE, Cost};
use crate::tuning::lemmas::GROUPINGS;

/// The lemmas that a search may use, and how hard it tries.
#[derive(Clone, Debug)]
pub struct Grammar {
    /// For the log.
    pub name: &'static str,
    /// The most that a cube from the justification may cost.
    pub justified: Cost,
    /// The most that any other may cost.
    pub bound: Cost,
    /// Failing those, any cube will do.
    pub complete: bool,
    pub derived_atoms: bool,
    /// Plain lemmas up to this cost come first, even if they have nothing to do with why a step fails. That takes more of
    /// them, but leaves only counterexamples that are nearly reachable, from which guesses are better.
    pub plain_first: Option<Cost>,
    /// What each element of an unordered sort adds to the cost of a cube. Lemmas about few nodes say where a
    /// message comes from; those about many tend to be as hard to prove as the property, or to hold at one size.
    pub element: Cost,
    pub saturation: bool,
    /// No lemma may close a cycle of quantifier alternations.
    pub stratified: bool,
    /// No conjecture leans on one that descends an order, unless it descends itself. Such a step may hold on every
    /// finite order, and yet fail on the infinite ones that the check for all sizes includes.
    pub first_order: bool,
    /// The subsets tried for one counterexample.
    pub effort: usize,
}

fn constants(locals: &[Local], values: &[Value]) -> Vec<Expr> {
    locals.iter().zip(values).map(|(local, value)| Expr::constant(local.ty, *value)).collect()
}

/// The unquantified literals of a formula in negation normal form.
fn literals_of(formula: &Expr, facts: &mut Facts) {
    match formula.node() {
        Node::And(parts) | Node::Or(parts) => parts.iter().for_each(|part| literals_of(part, facts)),
        _ if formula.has_quantifier() => {}
        Node::Not(atom) => drop(facts.insert((atom.clone(), false))),
        _ => drop(facts.insert((formula.clone(), true))),
    }
}

impl Search<'_, '_> {
    /// A cube that holds in `state` and that the oracle takes for unreachable.
    pub(super) fn generalize(
        &mut self,
        conjecture: usize,
        threat: &Threat,
        state: &mut Valuation,
        grammar: &Grammar,
    ) -> Result<Option<Cube>, Stop> {
        let mut pool = self.pool(conjecture, threat, state, grammar);
        let of_kind =
            |kind: Kind| pool.subset(|candidate| self.atoms[candidate.literal.template].kind == kind);
        let (everything, pins) = (pool.subset(|_| true), of_kind(Kind::Saturated));
        let justification = pool.subset(|candidate| candidate.justifies)
            | of_kind(Kind::Order)
            | of_kind(Kind::Derived)
            | of_kind(Kind::Counts);
        let (world, atoms) = (&mut self.world, &mut *self.atoms);

        // A cube from the justification rules out all states that fail for the same reason. One from the
        // rest of the state may be shorter, yet often rules out just this one, by coincidence.
        if let Some(most) = grammar.plain_first {
            let plain = pool.subset(|candidate| {
                !matches!(
                    atoms[candidate.literal.template].kind,
                    Kind::Derived | Kind::Counts | Kind::Saturated
                )
            });
            if let Some(found) = Cheapest::find(world, atoms, &pool, plain, most, grammar.effort)? {
                return strengthen(world, atoms, pool.cube(found).0).map(Some);
            }
        }
        let mut subset = match world.run.options.strategy {
            Strategy::Reuse => {
                Cheapest::find(world, atoms, &pool, justification, grammar.justified, grammar.effort)?
            }
            strategy => {
                let join = pool.subset(|candidate| candidate.justifies && candidate.joins);
                let passes = &mut |subset: Block| world.is_unreachable(atoms, &pool.cube(subset).0);
                paper::generalize(strategy, justification, join, passes)?
            }
        };
        let bound = match subset {
            None => grammar.bound,
            // It tells all the instance's elements apart, so its like would grow with the instance.
            Some(found) if is_saturated(&pool.cube(found).0, world.instance.sizes()) => pool.cost(found) - 1,
            Some(_) if !grammar.derived_atoms && !grammar.saturation => 0,
            Some(found) => pool.cost(found).saturating_sub(COINCIDENCE),
        }
        .min(grammar.bound);
        if let Some(found) = Cheapest::find(world, atoms, &pool, everything & !pins, bound, grammar.effort)? {
            subset = Some(found);
        }
        let mut cube = subset.map(|subset| strengthen(world, atoms, pool.cube(subset).0)).transpose()?;

        let general = subset.filter(|found| !is_saturated(&pool.cube(*found).0, world.instance.sizes()));
        let mut bound = general.map_or(grammar.bound, |found| pool.cost(found) - 1);
        for pin in pins.lanes() {
            let mut allowed = everything & !pins;
            allowed.set(pin, true);
            for _ in 0..GROUPINGS {
                let Some(found) = Cheapest::find(world, atoms, &pool, allowed, bound, grammar.effort)? else {
                    break;
                };
                let saturated = strengthen(world, atoms, pool.cube(found).0)?;
                if let Some(quantified) =
                    found.get(pin).then(|| desaturate(world, atoms, saturated)).transpose()?.flatten()
                {
                    (cube, bound) = (Some(quantified), pool.cost(found));
                    break;
                }
                pool.rejected.push(found);
            }
        }
        if cube.is_none() && grammar.complete {
            let passes =
                &mut |subset: Block| Ok(world.sight_anywhere(atoms, &pool.cube(subset).0)?.is_none());
            cube = passes(everything)?
                .then(|| paper::decreasingly(everything, passes))
                .transpose()?
                .map(|s| pool.cube(s).0);
        }
        Ok(cube)
    }

    fn pool(&mut self, conjecture: usize, threat: &Threat, state: &mut Valuation, grammar: &Grammar) -> Pool {
        let instance = &self.world.instance;
        let (model, system, sizes) = (instance.model(), instance.system, instance.sizes_in(state));
        let step = &instance.moves[threat.step];
        let may_descend = self.may_descend(conjecture);
        let (rule, conjecture) = (&system.rules[step.rule], &self.conjectures[conjecture]);

        let mut parent = Facts::default();
        let failure = if let Subject::NoFault = conjecture.subject {
            Expr::or(rule.faults.iter().map(|(_, when)| when.clone()))
        } else {
            let image = constants(&conjecture.variables, &conjecture.images[threat.image].0);
            let bad = conjecture.bad.substitute(&conjecture.variables, &image);
            literals_of(&bad.negation_normal(), &mut parent);
            Expr::and([rule.before(model, &bad), rule.guard.clone()])
        };
        let failure =
            failure.substitute(&rule.params, &constants(&rule.params, &instance.args_in(step, state)));
        let mut frame = Frame::new(Interpreter::new(model, &sizes), instance.state_in(state), &[], &[]);
        let justification = justify(model, &sizes, &mut frame, &failure);

        let standing = self.cubes(self.standing());
        let literals = || standing.iter().flat_map(|cube| &cube.literals);
        let in_use: FxHashSet<_> = literals().map(|literal| (literal.template, literal.positive)).collect();
        let mut alternations = self.alternations.clone();
        literals().for_each(|literal| alternations.add_literal(self.atoms, literal));
        let mut verdicts = rustc_hash::FxHashMap::default();
        let ordered = instance.ordered.clone();
        let admits = &mut |atoms: &Atoms, literal: &Literal| {
            atoms[literal.template].kind != Kind::Derived
                || *verdicts.entry((literal.template, literal.positive)).or_insert_with(|| {
                    grammar.derived_atoms
                        && (may_descend || !Alternations::literal_descends(atoms, literal, &ordered))
                        && (!grammar.stratified || alternations.admits(atoms, literal))
                })
        };
        let sources = Sources {
            state,
            sizes: &sizes,
            justification: &justification,
            parent: &parent,
            vocabulary: self.vocabulary,
            in_use: &in_use,
            saturation: grammar.saturation,
            element: grammar.element,
            jitter: self.jitter,
            admits,
        };
        Pool::new(&mut self.world, self.atoms, sources)
    }
}
