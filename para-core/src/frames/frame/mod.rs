//! All that can be said of a few items at once, and what is true of them in one state: a row of bits.

mod build;
mod price;
mod row;
mod sets;

use itertools::Itertools;

pub use self::price::{Bearing, Scene};
use super::lexicon::{Lexicon, Sortal};
use crate::ir::{Arith, Expr, Local, Node, Ty, Value};
use crate::tuning::cost::Cost;

/// The ids of the variables of a lemma.
const FIRST_VARIABLE: usize = 1 << 32;

pub fn variable(at: usize, ty: Ty) -> Local {
    Local { id: FIRST_VARIABLE + at, ty }
}

/// One bit for each atom.
pub type Row = Vec<u64>;

/// An atom, and whether it is taken as true.
pub type Literal = (usize, bool);

const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;

struct Term {
    /// Without one, the term is `args` themselves.
    function: Option<usize>,
    /// Positions among the variables.
    args: Vec<usize>,
    sortal: Sortal,
    may_be_dead: bool,
    cost: Cost,
    /// It speaks of the variable that measures range over.
    is_counted: bool,
    /// It is half of a whole, so it may key a cell but is compared with nothing.
    is_half: bool,
}

/// Each is false if one of its terms is dead.
#[derive(Clone)]
enum Atom {
    /// One of these outcomes.
    Compare(usize, usize, u8),
    /// The first is more than one below the second.
    Apart(usize, usize),
    /// It has this value, or it has another.
    Is(usize, Value, bool),
    Holds(usize, Vec<usize>),
    /// This measure holds of a set.
    Most(usize, Members),
    /// This term is the size of a set.
    Counts(usize, Members),
}

/// The elements of which two of `Frame::members` have the given truths, or all the others. The two may be one.
#[derive(Clone, Copy)]
struct Members {
    literals: [Literal; 2],
    is_complement: bool,
}

pub struct Frame {
    /// Those of each item in turn, and then one that measures range over.
    variables: Vec<Local>,
    own: usize,
    conditions: Vec<Expr>,
    terms: Vec<Term>,
    atoms: Vec<Atom>,
    /// For each atom: as false, and as true.
    costs: Vec<[Cost; 2]>,
    members: Vec<Atom>,
}

impl Frame {
    fn terms_of(&self, atom: &Atom) -> Vec<usize> {
        match atom {
            Atom::Compare(a, b, _) | Atom::Apart(a, b) => vec![*a, *b],
            Atom::Is(a, ..) | Atom::Counts(a, _) => vec![*a],
            Atom::Holds(_, args) => args.clone(),
            Atom::Most(..) => Vec::new(),
        }
    }

    fn each_term(&self, atom: &Atom) -> impl Iterator<Item = &Term> + use<'_> {
        self.terms_of(atom).into_iter().map(|term| &self.terms[term])
    }

    pub fn atoms(&self) -> usize {
        self.atoms.len()
    }

    pub fn variables(&self) -> &[Local] {
        &self.variables[..self.own]
    }

    /// The parts of a term, and when it has a value.
    fn exprs(&self, lexicon: &Lexicon, term: usize) -> (Vec<Expr>, Expr) {
        let term = &self.terms[term];
        let args = term.args.iter().map(|arg| Expr::local(self.variables[*arg])).collect_vec();
        let Some(function) = term.function.map(|at| &lexicon.functions[at]) else {
            return (args, Expr::bool(true));
        };
        let put = |expr: &Expr| expr.substitute(&function.holes.locals, &args);
        (function.parts.iter().map(put).collect(), put(&function.live))
    }

    fn formula(&self, lexicon: &Lexicon, atom: &Atom) -> Expr {
        let (parts, lives): (Vec<_>, Vec<_>) =
            self.terms_of(atom).into_iter().map(|term| self.exprs(lexicon, term)).unzip();
        let signed = |formula: Expr, truth: bool| if truth { formula } else { !formula };
        let members = |set: &Members| {
            let both = set
                .literals
                .map(|(member, truth)| signed(self.formula(lexicon, &self.members[member]), truth));
            signed(Expr::and(both), !set.is_complement)
        };
        let core = match atom {
            Atom::Compare(_, _, outcomes) => {
                let is_single = outcomes.count_ones() == 1;
                let strict = match if is_single { *outcomes } else { outcomes ^ (LESS | EQUAL | GREATER) } {
                    LESS => lexicon.precedes(&parts[0], &parts[1]),
                    GREATER => lexicon.precedes(&parts[1], &parts[0]),
                    _ => Expr::and(
                        parts[0].iter().zip(&parts[1]).map(|(a, b)| Expr::equal(a.clone(), b.clone())),
                    ),
                };
                signed(strict, is_single)
            }
            Atom::Apart(..) => {
                Expr::less(Expr::arith(Arith::Add, parts[0][0].clone(), Expr::int(1)), parts[1][0].clone())
            }
            Atom::Is(_, value, is) => {
                signed(Expr::equal(parts[0][0].clone(), Expr::constant(parts[0][0].ty(), *value)), *is)
            }
            Atom::Holds(predicate, _) => {
                let predicate = &lexicon.predicates[*predicate];
                predicate.formula.substitute(&predicate.holes.locals, &parts.concat())
            }
            Atom::Most(measure, set) => lexicon.measures[*measure].of(self.variables[self.own], members(set)),
            Atom::Counts(_, set) => {
                Expr::equal(parts[0][0].clone(), Expr::count(&self.variables[self.own..], members(set)))
            }
        };
        Expr::and(lives.into_iter().chain([core]))
    }

    /// `literals`, without those that only set a variable beside others although nothing else speaks of it. They
    /// say no more than that an instance has some further element.
    pub fn substantial(&self, literals: &[Literal]) -> Vec<Literal> {
        let is_bare = |atom: &Atom| {
            matches!(atom, Atom::Compare(..)) && self.each_term(atom).all(|term| term.function.is_none())
        };
        let mut spoken = Vec::new();
        for atom in literals.iter().map(|(atom, _)| &self.atoms[*atom]).filter(|atom| !is_bare(atom)) {
            let members = match atom {
                Atom::Most(_, set) | Atom::Counts(_, set) => &set.literals[..],
                _ => &[],
            };
            let all = members.iter().map(|(member, _)| &self.members[*member]).chain([atom]);
            spoken
                .extend(all.flat_map(|atom| self.each_term(atom)).flat_map(|term| term.args.iter().copied()));
        }
        let is_spoken = |arg: &usize| {
            spoken.contains(arg) || self.conditions.iter().any(|own| own.mentions(self.variables[*arg]))
        };
        let is_kept = |(atom, _): &&Literal| {
            self.each_term(&self.atoms[*atom]).flat_map(|term| &term.args).all(is_spoken)
        };
        literals.iter().filter(is_kept).copied().collect()
    }

    /// The atoms that speak of a whole set of nodes.
    pub fn measuring(&self, lexicon: &Lexicon) -> Row {
        let mut row = vec![0; self.atoms.len().div_ceil(64)];
        for (at, atom) in self.atoms.iter().enumerate() {
            let measures = match atom {
                Atom::Most(..) => true,
                Atom::Holds(predicate, _) => lexicon.predicates[*predicate].measures,
                _ => false,
            };
            row[at / 64] |= u64::from(measures) << (at % 64);
        }
        row
    }

    /// What makes each item one.
    pub fn conditions(&self) -> &[Expr] {
        &self.conditions
    }

    /// That there are such items, of which `literals` are true.
    pub fn cube(&self, lexicon: &Lexicon, literals: &[Literal]) -> Expr {
        Expr::and(self.conditions.iter().cloned().chain([self.says(lexicon, literals)]))
    }

    pub fn says(&self, lexicon: &Lexicon, literals: &[Literal]) -> Expr {
        let literal = |(atom, truth): &Literal| {
            let formula = self.formula(lexicon, &self.atoms[*atom]);
            if *truth { formula } else { !formula }
        };
        Expr::and(literals.iter().map(literal))
    }
}

/// `cube` with one name for the variables that it makes equal.
pub fn unified(mut cube: Expr) -> Expr {
    let equation = |part: &Expr| match part.node() {
        Node::Eq(a, b) => match (a.node(), b.node()) {
            (Node::Local(a), Node::Local(b)) if a.ty == b.ty => Some((*a.max(b), *a.min(b))),
            _ => None,
        },
        _ => None,
    };
    while let Some((later, earlier)) = cube.conjuncts().iter().find_map(equation) {
        cube = cube.renamed(&[later], &[earlier]);
    }
    cube
}
