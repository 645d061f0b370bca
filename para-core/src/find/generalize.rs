//! From one counterexample to induction to one lemma.

use rustc_hash::FxHashSet;

use super::atoms::{Atoms, Kind, Literal};
use super::cheapest::Cheapest;
use super::claim::{Obligation, Subject};
use super::cube::Cube;
use super::justify::{Facts, justify};
use super::pool::{Cost, Pool, Sources};
use super::{Search, Stop, paper};
use crate::instance::Valuation;
use crate::interp::{Frame, Interpreter};
use crate::ir::{Expr, Local, Node, Value};
use crate::lift;
use crate::options::Strategy;
use crate::oracle::block::Block;

/// The lemmas that a search may use, and how hard it tries.
#[derive(Clone, Debug)]
pub struct Language {
    /// The most that a cube may cost; without a bound, any cube will do, minimal but not cheapest.
    pub bound: Option<Cost>,
    pub derived_atoms: bool,
    pub saturation: bool,
    /// No lemma may close a cycle of quantifier alternations.
    pub stratified: bool,
    /// The subsets tried for one counterexample.
    pub effort: usize,
    /// The queries put before the search counts as stuck.
    pub patience: usize,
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
        claim: usize,
        obligation: &Obligation,
        state: &mut Valuation,
        language: &Language,
    ) -> Result<Option<Cube>, Stop> {
        let pool = self.pool(claim, obligation, state, language);
        let (world, atoms) = (&mut self.world, &*self.atoms);
        let justification = pool.subset(|c| c.justifies || atoms[c.literal.template].kind == Kind::Order);
        let (bound, everything) = (language.bound.unwrap_or(800), pool.subset(|_| true));
        let strategy = world.run.options.strategy;

        let mut subset = None;
        if strategy != Strategy::Reuse {
            let join = pool.subset(|candidate| candidate.justifies && candidate.joins);
            let passes = &mut |subset: Block| world.is_unreachable(atoms, &pool.cube(subset).0);
            subset = paper::generalize(strategy, justification, join, passes)?;
        }
        let cost = |subset: Block| subset.lanes().map(|at| pool.candidates[at].cost).sum::<Cost>();
        let mut bound = bound;
        if strategy == Strategy::Reuse && super::pool::knob("MODE", 1) > 0 {
            let near = justification
                | pool.subset(|c| {
                    super::pool::knob("JD", 1) > 0
                        && matches!(atoms[c.literal.template].kind, Kind::Derived | Kind::Saturated)
                });
            subset = Cheapest::find(world, atoms, &pool, near, bound, language.effort)?;
        }
        // Where the justification holds every element of a sort, its lemmas would grow with the instance.
        if let Some(found) = subset {
            let margin = if lift::is_saturated(&pool.cube(found).0, world.instance.sizes()) {
                0
            } else {
                super::pool::knob("MARGIN", 150)
            };
            bound = if strategy == Strategy::Reuse || margin == 0 {
                cost(found).saturating_sub(margin)
            } else {
                0
            };
        }
        if bound > 200 {
            subset = Cheapest::find(world, atoms, &pool, everything, bound, language.effort)?.or(subset);
        }
        if subset.is_none() && language.bound.is_none() {
            let passes =
                &mut |subset: Block| Ok(world.sight_anywhere(atoms, &pool.cube(subset).0, 1)?.is_none());
            subset = passes(everything)?.then(|| paper::decreasingly(everything, passes)).transpose()?;
        }
        let Some(subset) = subset else { return Ok(None) };
        let cube = lift::strengthen(world, self.atoms, pool.cube(subset).0)?;
        lift::desaturate(world, self.atoms, cube, language.bound.is_none())
    }

    fn pool(
        &mut self,
        claim: usize,
        obligation: &Obligation,
        state: &mut Valuation,
        language: &Language,
    ) -> Pool {
        let instance = &self.world.instance;
        let (model, system, sizes) = (instance.model(), instance.system, instance.sizes_in(state));
        let step = &instance.moves[obligation.step];
        let (rule, claim) = (&system.rules[step.rule], &self.claims[claim]);

        let mut parent = Facts::default();
        let failure = if let Subject::NoFault = claim.subject {
            Expr::or(rule.faults.iter().map(|(_, when)| when.clone()))
        } else {
            let image = constants(&claim.variables, &claim.images[obligation.image].0);
            let bad = claim.bad.substitute(&claim.variables, &image);
            literals_of(&bad.negation_normal(), &mut parent);
            Expr::and([rule.before(model, &bad), rule.guard.clone()])
        };
        let failure = failure.substitute(&rule.params, &constants(&rule.params, &step.args));
        let mut frame = Frame::new(Interpreter::new(model, &sizes), instance.state_in(state), &[], &[]);
        let justification = justify(model, &sizes, &mut frame, &failure);

        let standing = self.cubes(self.standing());
        let literals = || standing.iter().flat_map(|cube| &cube.literals);
        let in_use: FxHashSet<_> = literals().map(|literal| (literal.template, literal.positive)).collect();
        let mut alternations = self.alternations.clone();
        literals().for_each(|literal| alternations.add_literal(self.atoms, literal));
        let mut verdicts = rustc_hash::FxHashMap::default();
        let admits = &mut |atoms: &Atoms, literal: &Literal| {
            atoms[literal.template].kind != Kind::Derived
                || *verdicts.entry((literal.template, literal.positive)).or_insert_with(|| {
                    language.derived_atoms && (!language.stratified || alternations.admits(atoms, literal))
                })
        };
        let sources = Sources {
            state,
            sizes: &sizes,
            justification: &justification,
            parent: &parent,
            vocabulary: self.vocabulary,
            in_use: &in_use,
            saturation: language.saturation,
            admits,
        };
        Pool::new(&mut self.world, self.atoms, sources)
    }
}
