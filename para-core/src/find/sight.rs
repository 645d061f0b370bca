//! The oracle: whether a cube is reachable, as far as the samples or an outside tool can tell.

use std::ops::ControlFlow;

use super::Stop;
use super::atoms::{Atoms, Literal};
use super::cube::{Cube, is_canonical};
use super::world::{Source, World};
use crate::budget::Limit;
use crate::instance::Wire;
use crate::ir::{Expr, Sizes, Value};
use crate::oracle::sample::Selection;
use crate::tuning::lemmas::WIDTH;

/// States in which a cube holds, with its variables at `image`.
pub struct Sighting {
    pub source: Source,
    /// They are states of [`World::larger`].
    pub is_larger: bool,
    pub image: Vec<Value>,
    pub states: Selection,
}

/// Gives a cube's variables elements one by one, and leaves a branch once no state is left in it.
struct Seeker<'s, 'a> {
    world: &'s mut World<'a>,
    atoms: &'s Atoms<'a>,
    cube: &'s Cube,
    source: Source,
    /// By the number of variables that it takes to evaluate them.
    literals: Vec<Vec<Literal>>,
    /// For each number of variables, the states that meet the literals so far; first of all, every state.
    left: Vec<Selection>,
    image: Vec<Value>,
    wires: Vec<Wire>,
    visited: usize,
}

impl Seeker<'_, '_> {
    fn seek(&mut self) -> Result<bool, Limit> {
        let depth = self.image.len();
        self.visited += 1;
        if self.visited.is_multiple_of(64) {
            self.world.run.budget().check()?;
        }
        self.wires.clear();
        for literal in &self.literals[depth] {
            match self.world.wire(self.atoms, literal, &self.image) {
                Wire::FALSE => return Ok(false),
                Wire::TRUE => {}
                wire => self.wires.push(wire),
            }
        }
        if let Some(&element) = self.image.last().filter(|element| **element > 0) {
            self.wires.push(self.world.present(self.cube.sorts[depth - 1], element));
        }
        let (before, after) = self.left.split_at_mut(depth + 1);
        let (circuit, sample) =
            (self.world.instance.circuit(), &mut self.world.samples[self.source as usize]);
        if !sample.narrow(circuit, &self.wires, &before[depth], &mut after[0]) {
            return Ok(false);
        }
        let Some(sort) = self.cube.sorts.get(depth) else { return Ok(true) };
        for element in 0..self.world.instance.sizes()[*sort] as Value {
            if !self.cube.distinct.iter().any(|(a, b)| *b == depth && self.image[*a] == element) {
                self.image.push(element);
                if self.seek()? {
                    return Ok(true);
                }
                self.image.pop();
            }
        }
        Ok(false)
    }
}

impl<'a> World<'a> {
    /// The states, from row `from` on, in which one image of `cube` holds.
    pub fn sight(
        &mut self,
        atoms: &Atoms<'a>,
        cube: &Cube,
        source: Source,
        from: usize,
    ) -> Result<Option<Sighting>, Limit> {
        let sample = &mut self.samples[source as usize];
        if from >= sample.rows() {
            return Ok(None);
        }
        sample.tidy();
        let mut literals = vec![Vec::new(); cube.sorts.len() + 1];
        for literal in &cube.literals {
            literals[literal.args().max().map_or(0, |last| last + 1)].push(*literal);
        }
        let mut left = std::mem::take(&mut self.selections);
        left.resize_with(left.len().max(cube.sorts.len() + 2), Selection::default);
        sample.select_all(from, &mut left[0]);
        let (image, wires) = Default::default();
        let mut seeker =
            Seeker { world: self, atoms, cube, source, literals, left, image, wires, visited: 0 };
        let is_seen = seeker.seek()?;
        let Seeker { left, image, .. } = seeker;
        let sighting = is_seen.then(|| Sighting {
            source,
            is_larger: false,
            states: left[image.len() + 1].first(WIDTH),
            image,
        });
        self.selections = left;
        self.instance.circuit().check().map(|()| sighting)
    }

    /// The built-in oracle.
    pub fn sight_anywhere(&mut self, atoms: &Atoms<'a>, cube: &Cube) -> Result<Option<Sighting>, Limit> {
        self.run.budget().check()?;
        for source in [Source::Real, Source::Assumed] {
            if let Some(sighting) = self.sight(atoms, cube, source, 0)? {
                return Ok(Some(sighting));
            }
        }
        let Some(larger) = &mut self.larger else { return Ok(None) };
        Ok(larger
            .sight(atoms, cube, Source::Real, 0)?
            .map(|sighting| Sighting { is_larger: true, ..sighting }))
    }

    pub fn here_or_larger(&mut self, is_larger: bool) -> &mut World<'a> {
        match (is_larger, self) {
            (true, World { larger: Some(larger), .. }) => larger,
            (_, world) => world,
        }
    }

    /// Whether the lemma of `cube` is true, as far as the oracle can tell. A state of the samples is
    /// believed over an outside oracle, or a guess that was withdrawn would be made again.
    pub fn is_unreachable(&mut self, atoms: &Atoms<'a>, cube: &Cube) -> Result<bool, Stop> {
        self.run.count_oracle_call();
        Ok(!self.outside_reaches(atoms, cube)? && self.sight_anywhere(atoms, cube)?.is_none())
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
