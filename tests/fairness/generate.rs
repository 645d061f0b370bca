//! Small protocols in a language of their own: nodes with a phase and a flag, a shared mode, and an owner.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const PHASES: u8 = 4;
pub const MODES: u8 = 3;

/// A position among the parameters of a rule or a claim.
pub type Who = usize;

#[derive(Clone, Copy, Debug)]
pub enum Atom {
    Phase(Who, u8),
    Flag(Who),
    Mode(u8),
    Owns(Who),
    Owned,
    Same(Who, Who),
    Less(Who, Who),
    /// Some node is in this phase.
    Anyone(u8),
    /// Some node below this one has its flag set.
    FlagBelow(Who),
}

/// Each atom with the truth that it must have.
pub type Cube = Vec<(Atom, bool)>;

#[derive(Clone, Copy, Debug)]
pub enum Effect {
    Phase(Who, u8),
    Flag(Who, bool),
    Toggle(Who),
    AllFlags(bool),
    Mode(u8),
    Own(Who),
    Disown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fair {
    Not,
    Weakly,
    Strongly,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub arity: usize,
    pub guard: Cube,
    /// They run in order, and each writes another kind of cell.
    pub effects: Vec<Effect>,
    pub fair: Fair,
}

/// Each has one node as its parameter.
#[derive(Clone, Debug)]
pub enum Claim {
    /// No step leads from the first to the second.
    Step(Cube, Cube),
    NeverStuck(Cube),
    Eventually {
        after: Option<Cube>,
        goal: Cube,
    },
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub seed: u64,
    pub ordered: bool,
    pub rules: Vec<Rule>,
    pub claim: Claim,
}

pub struct Draw {
    pub rng: Xoshiro256PlusPlus,
    ordered: bool,
}

impl Draw {
    pub fn new(seed: u64, ordered: bool) -> Draw {
        Draw { rng: Xoshiro256PlusPlus::seed_from_u64(seed), ordered }
    }

    fn atom(&mut self, arity: usize) -> Atom {
        let rng = &mut self.rng;
        let (who, phase) = (rng.random_range(0..arity.max(1)), rng.random_range(0..PHASES));
        match rng.random_range(if arity == 0 { 0..5 } else { 0..14 }) {
            0 | 1 => Atom::Mode(rng.random_range(0..MODES)),
            2 => Atom::Owned,
            3 | 4 => Atom::Anyone(phase),
            5 | 6 => Atom::Flag(who),
            7 => Atom::Owns(who),
            8 if arity > 1 => Atom::Same(0, 1),
            9 if arity > 1 && self.ordered => Atom::Less(who, 1 - who),
            10 if self.ordered => Atom::FlagBelow(who),
            _ => Atom::Phase(who, phase),
        }
    }

    pub fn cube(&mut self, arity: usize, lengths: std::ops::Range<usize>) -> Cube {
        (0..self.rng.random_range(lengths)).map(|_| (self.atom(arity), self.rng.random())).collect()
    }

    fn effects(&mut self, arity: usize, percent: u32) -> Vec<Effect> {
        let rng = &mut self.rng;
        let who = rng.random_range(0..arity.max(1));
        let flag = match rng.random_range(0..6) {
            kind if kind == 0 || arity == 0 => Effect::AllFlags(rng.random()),
            1 => Effect::Toggle(who),
            _ => Effect::Flag(who, rng.random()),
        };
        let owner = if arity > 0 && rng.random() { Effect::Own(who) } else { Effect::Disown };
        let all = [flag, Effect::Mode(rng.random_range(0..MODES)), owner];
        all.into_iter().filter(|_| rng.random_ratio(percent, 100)).collect()
    }

    fn fair(&mut self, percent: u32) -> Fair {
        match (self.rng.random_ratio(percent, 100), self.rng.random_ratio(1, 3)) {
            (false, _) => Fair::Not,
            (true, false) => Fair::Weakly,
            (true, true) => Fair::Strongly,
        }
    }

    fn step(&mut self, from: u8, to: u8, percent: u32) -> Rule {
        let arity = 1 + usize::from(self.rng.random_ratio(1, 6));
        let most = if self.rng.random() { 2 } else { 1 };
        let guard = [vec![(Atom::Phase(0, from), true)], self.cube(arity, 0..most)].concat();
        let effects = [vec![Effect::Phase(0, to)], self.effects(arity, 25)].concat();
        Rule { arity, guard, effects, fair: self.fair(percent) }
    }

    fn other(&mut self) -> Rule {
        let arity = self.rng.random_range(0..3);
        Rule { arity, guard: self.cube(arity, 0..3), effects: self.effects(arity, 50), fair: self.fair(70) }
    }

    fn claim(&mut self) -> Claim {
        let (phase, is_plain) = (self.rng.random_range(0..PHASES), self.rng.random_ratio(2, 3));
        let goal = if is_plain {
            vec![(Atom::Phase(0, phase), self.rng.random_ratio(2, 3))]
        } else {
            self.cube(1, 1..3)
        };
        match self.rng.random_range(0..10) {
            0 => Claim::Step(self.cube(1, 1..3), goal),
            1 | 2 => Claim::NeverStuck(self.cube(1, 0..3)),
            3 | 4 => Claim::Eventually { after: None, goal },
            5 => Claim::Eventually { after: Some(self.cube(1, 1..3)), goal },
            _ => {
                let earlier = (phase + PHASES - self.rng.random_range(1..3)) % PHASES;
                Claim::Eventually { after: Some(vec![(Atom::Phase(0, earlier), true)]), goal }
            }
        }
    }
}

impl Spec {
    /// Nodes go through their phases in turn, so that many claims are true, or nearly so.
    pub fn draw(seed: u64) -> Spec {
        let mut draw = Draw::new(seed, seed.is_multiple_of(3));
        let last = if draw.rng.random_ratio(1, 4) { PHASES - 1 } else { PHASES };
        let mut rules: Vec<Rule> = (0..last).map(|from| draw.step(from, (from + 1) % PHASES, 90)).collect();
        if draw.rng.random() {
            let (from, to) = (draw.rng.random_range(0..PHASES), draw.rng.random_range(0..PHASES));
            rules.push(draw.step(from, to, 50));
        }
        if draw.rng.random_ratio(1, 3) {
            // A lock is taken on the way to one phase, and given up on the way to a later one.
            rules[1].guard.push((Atom::Owned, false));
            for (rule, effect) in [(1, Effect::Own(0)), (2, Effect::Disown)] {
                rules[rule].effects.retain(|effect| !matches!(effect, Effect::Own(_) | Effect::Disown));
                rules[rule].effects.push(effect);
            }
        }
        rules.extend((0..draw.rng.random_range(0..3)).map(|_| draw.other()).collect::<Vec<_>>());
        Spec { seed, ordered: draw.ordered, claim: draw.claim(), rules }
    }
}
