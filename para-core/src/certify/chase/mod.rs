//! Picks the instances that Z3's solution lacks, the shallowest first.
//!
//! It builds a small structure from just those parts of the solution that make the formulas true. Each
//! "for all" is checked on the elements so far; only when all hold do the witnesses of "exists" and the
//! values of cells join them. So no chain of new elements gets ahead of the rest, as it does in Z3.
//!
//! Each kind of natural is like one more sort, whose elements are the values of the keys, cells and constants seen.
//! Counts are looked at when all else holds of the elements so far.

mod counts;
mod evaluate;
mod extremes;
mod joins;
mod kinds;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::counts::{CountKey, Scale};
use self::joins::{Active, Mood};
use self::kinds::{Kind, Kinds};
use super::instances::Known;
use super::pigeonhole::Pigeonhole;
use crate::budget::{Budget, Limit};
use crate::ir::{Application, Expr, Local, Model, Node, Quantifier, Sizes, SortId, Ty, Value, VarId};
use crate::smt::Solution;
use crate::tuning::certify::{
    BOLD_GENERATION, EXTREME_GENERATION, INSTANCES, LATE_GENERATION, QUESTION, RESERVE_GENERATION,
};

/// A fact that the solution lacks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// An instance of a quantified formula at these terms.
    Instance(Expr, Vec<Expr>),
    /// One at a counterexample of its own.
    Witness(Expr),
    Pigeonhole(Pigeonhole),
}

/// What is worked out of a formula once, for all solutions and all queries.
#[derive(Default)]
pub struct Memory {
    actives: FxHashMap<Expr, Option<Rc<Active>>>,
    applications: FxHashMap<Expr, Rc<Application>>,
    kinds: Kinds,
    has_naturals: bool,
    /// The most elements of one sort in the present query.
    room: usize,
}

impl Memory {
    /// For a new query.
    pub fn begin(&mut self, roots: &[Expr], room: usize) {
        self.room = room;
        self.has_naturals = roots.iter().any(Expr::has_natural);
        self.kinds.forget_constants();
        roots.iter().for_each(|root| self.learn(root));
    }

    /// Each formula that Z3 is told passes through here.
    pub fn learn(&mut self, formula: &Expr) {
        if self.has_naturals {
            self.kinds.learn(formula);
        }
    }
}

/// What a variable ranges over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Domain {
    Fixed(Ty),
    Sort(SortId),
    Naturals(Kind),
}

impl Domain {
    fn of(ty: Ty, kind: impl FnOnce() -> Kind) -> Domain {
        match ty {
            Ty::Sort(sort) => Domain::Sort(sort),
            Ty::Nat => Domain::Naturals(kind()),
            fixed => Domain::Fixed(fixed),
        }
    }
}

/// Those of one domain, each with the first term that named it.
#[derive(Default)]
struct Elements {
    terms: IndexMap<Value, Expr, FxBuildHasher>,
    /// Quantifiers range over the first so many, and the query names so many.
    admitted: usize,
    own: usize,
}

/// A quantified formula whose `truth` in the solution calls for a witness.
#[derive(Clone)]
struct Existential {
    formula: Expr,
    truth: Value,
    /// A pigeonhole has brought it.
    is_pigeon: bool,
}

pub struct Chase<'c, 'a> {
    model: &'c Model,
    solution: Solution<'c, 'a>,
    known: &'c Known,
    fuel: &'c mut u64,
    values: FxHashMap<Expr, Value>,
    justified: FxHashSet<Expr>,
    /// The counts among them, and the value of each by its shape and arguments.
    counts: Vec<Expr>,
    sizes: FxHashMap<CountKey, Value>,
    /// The arguments of each, with their types.
    subjects: Vec<Vec<(Ty, Value)>>,
    /// A count that the structure lacks is 0 for now.
    takes_empty: bool,
    /// A wary search supposes any set to be large.
    is_bold: bool,
    /// Those in which each stands.
    comparisons: FxHashMap<CountKey, Vec<Expr>>,
    memory: &'c mut Memory,
    elements: FxHashMap<Domain, Elements>,
    /// A constant of each sort, for one of which the formulas name no element.
    spare: &'c [Expr],
    /// Each with the first term that read it. A Boolean cell that is not here is false; any other is unknown.
    cells: FxHashMap<VarId, FxHashMap<Vec<Value>, (Value, Expr)>>,
    universals: Vec<Rc<Active>>,
    existentials: Vec<Existential>,
    bindings: Vec<(usize, Value)>,
    /// Of the variables that are being searched, by id.
    scope: Vec<(usize, Domain)>,
    mood: Mood,
    needs: IndexSet<Need, FxBuildHasher>,
}

impl<'c, 'a> Chase<'c, 'a> {
    pub fn new(
        model: &'c Model,
        solution: Solution<'c, 'a>,
        (known, spare): (&'c Known, &'c [Expr]),
        memory: &'c mut Memory,
        fuel: &'c mut u64,
    ) -> Self {
        let (values, justified, cells, universals, existentials, bindings, needs) = Default::default();
        let (counts, sizes, comparisons, elements, scope) = Default::default();
        Chase {
            model,
            solution,
            known,
            fuel,
            values,
            justified,
            counts,
            sizes,
            subjects: Vec::new(),
            takes_empty: false,
            is_bold: false,
            comparisons,
            memory,
            elements,
            spare,
            cells,
            universals,
            existentials,
            bindings,
            scope,
            mood: Mood::Eager,
            needs,
        }
    }

    pub fn sizes(&self) -> Sizes {
        let naturals = self.elements.iter().filter(|(domain, _)| matches!(domain, Domain::Naturals(_)));
        let size = |sort| self.elements.get(&Domain::Sort(sort)).map_or(1, |own| own.admitted);
        Sizes::new(self.model.sort_ids().map(size).collect())
            .with_prefix(naturals.map(|(_, own)| own.admitted).max().unwrap_or(1))
    }

    /// What is missing for `roots` to hold: nothing if the structure is a model. `None` if it cannot tell.
    /// The formulas in `reserve` come last, and need not hold of it.
    pub fn run(
        &mut self,
        (roots, reserve): (&[Expr], &[Expr]),
        budget: &Budget,
    ) -> Result<Option<Vec<Need>>, Limit> {
        let reserve: Vec<Rc<Active>> = reserve.iter().filter_map(|formula| self.active(formula)).collect();
        roots.iter().for_each(|root| self.adopt(root));
        // The query's own witnesses come first.
        while self.needs.is_empty() && self.witness(|_| true) {}
        self.elements
            .values_mut()
            .for_each(|own| (own.admitted, own.own) = (own.terms.len(), own.terms.len()));
        let mut generations = 0;
        while self.needs.is_empty() && *self.fuel > 0 {
            budget.check()?;
            if self.elements.values().any(|own| own.terms.len() > self.memory.room) {
                return Ok(None);
            }
            // What is likeliest to bring new elements without end comes last.
            let is_late = generations >= LATE_GENERATION;
            self.is_bold = generations >= BOLD_GENERATION;
            let mood = if generations >= RESERVE_GENERATION { Mood::Sober } else { Mood::Certain };
            let has_moved = self.moves(|this| this.instantiate(false, Mood::Certain))
                || self.moves(|this| this.instantiate(true, Mood::Wary))
                || self.witness(|existential| existential.is_pigeon)
                || self.moves(|this| this.weigh(false, Scale::Rough))
                || self.moves(|this| this.instantiate(false, Mood::Sober))
                || self.moves(|this| this.instantiate(true, Mood::Curious))
                || self.moves(|this| {
                    reserve.iter().for_each(|active| this.falsify(active, this.needs.len() + INSTANCES, mood))
                })
                || (generations > 0 && self.moves(|this| this.weigh(false, Scale::Named)))
                || (is_late && self.moves(|this| this.exhaust(false)));
            if has_moved {
                continue;
            }
            generations += 1;
            if generations == EXTREME_GENERATION {
                self.name_extremes();
            }
            let has_grown = self.admit_all() | self.witness(|_| true);
            self.admit_all();
            if !has_grown && !self.moves(|this| this.exhaust(true)) && !self.admit_zero() {
                break;
            }
        }
        let is_settled = !self.needs.is_empty() || roots.iter().all(|root| self.evaluate(root) == Some(1));
        Ok((is_settled && *self.fuel > 0).then(|| self.needs.drain(..).collect()))
    }

    /// Whether `work` finds something missing, or adds to the structure.
    fn moves(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        let before = self.justified.len();
        work(self);
        !self.needs.is_empty() || self.justified.len() > before
    }

    /// Lets quantifiers range over all elements. Says whether some are new.
    fn admit_all(&mut self) -> bool {
        let grow =
            |own: &mut Elements| std::mem::replace(&mut own.admitted, own.terms.len()) < own.terms.len();
        self.elements.values_mut().map(grow).fold(false, |a, b| a | b)
    }

    /// Lets each quantifier over naturals try 0, which no formula need name. Says whether that is new.
    fn admit_zero(&mut self) -> bool {
        for (_, own) in self.elements.iter_mut().filter(|(domain, _)| matches!(domain, Domain::Naturals(_))) {
            own.terms.entry(0).or_insert_with(|| Expr::int(0));
        }
        self.admit_all()
    }

    /// Of the "for all" that have counts, or of the others.
    fn instantiate(&mut self, counts: bool, mood: Mood) {
        for active in self.universals.clone().iter().filter(|active| active.counts == counts) {
            self.falsify(active, self.needs.len() + INSTANCES, mood);
        }
    }

    /// Tries what is seldom of use: exact sizes, and instances that nothing calls for.
    fn exhaust(&mut self, is_whole: bool) {
        let _moved = self.moves(|this| this.instantiate(false, Mood::Eager))
            || self.moves(|this| this.weigh(is_whole, Scale::Exact))
            || self.moves(|this| this.instantiate(true, Mood::Eager));
    }

    /// Gives a witness to each "exists" that `is_due` and lacks one, and says if that changed anything.
    fn witness(&mut self, is_due: impl Fn(&Existential) -> bool) -> bool {
        self.moves(|this| {
            let size = this.justified.len();
            for Existential { formula, truth, is_pigeon } in
                this.existentials.clone().into_iter().filter(is_due)
            {
                // One new element may serve the others too. With counts, a set needs all its members at once.
                if !this.memory.has_naturals && (!this.needs.is_empty() || this.justified.len() > size) {
                    break;
                }
                if this.evaluate(&formula) != Some(truth) {
                    let before = this.existentials.len();
                    this.require(Need::Witness(formula));
                    // What puts the new element in a set is part of it.
                    this.existentials[before..].iter_mut().for_each(|inner| inner.is_pigeon = is_pigeon);
                    if is_pigeon {
                        this.admit_all();
                    }
                }
            }
        })
    }

    fn require(&mut self, need: Need) {
        match self.known.get(&need) {
            Some(instance) => self.adopt(instance),
            None => drop(self.needs.insert(need)),
        }
    }

    /// Justifies `formula`, and takes in its constants, even those that only its quantifiers mention.
    fn adopt(&mut self, formula: &Expr) {
        formula.free().iter().for_each(|local| self.justify(&(*local).into()));
        self.justify(formula);
    }

    fn value(&mut self, expr: &Expr) -> Value {
        if let Some(value) = self.values.get(expr) {
            return *value;
        }
        let value = match expr.node() {
            Node::Const(value) => *value,
            Node::Not(inner) => 1 - self.value(inner),
            Node::And(parts) => parts.iter().all(|part| self.value(part) != 0).into(),
            Node::Or(parts) => parts.iter().any(|part| self.value(part) != 0).into(),
            Node::Eq(a, b) => (self.value(a) == self.value(b)).into(),
            Node::Lt(a, b) => (self.value(a) < self.value(b)).into(),
            Node::Ite(test, then, otherwise) => {
                let branch = if self.value(test) != 0 { then } else { otherwise };
                self.value(branch)
            }
            _ => {
                *self.fuel = self.fuel.saturating_sub(QUESTION);
                self.solution.value(expr)
            }
        };
        self.values.insert(expr.clone(), value);
        value
    }

    /// Adds to the structure what gives `expr` the value that it has in the solution.
    fn justify(&mut self, expr: &Expr) {
        if !self.justified.insert(expr.clone()) {
            return;
        }
        let value = self.value(expr);
        match expr.node() {
            Node::And(parts) | Node::Or(parts) if (value != 0) == matches!(expr.node(), Node::Or(_)) => {
                let causes: Vec<&Expr> = parts.iter().filter(|part| self.value(part) == value).collect();
                let cost = |part: &&Expr| (!self.justified.contains(*part), part.has_quantifier());
                causes.into_iter().min_by_key(cost).into_iter().for_each(|cause| self.justify(cause));
            }
            Node::Ite(test, then, otherwise) => {
                self.justify(test);
                let branch = if self.value(test) != 0 { then } else { otherwise };
                self.justify(branch);
            }
            Node::Quantified(quantifier, ..) if (*quantifier == Quantifier::Forall) == (value != 0) => {
                let active = self.active(expr);
                self.universals.extend(active);
            }
            Node::Quantified(..) => {
                self.existentials.push(Existential { formula: expr.clone(), truth: value, is_pigeon: false })
            }
            Node::Count(..) => {
                let application = self.application(expr);
                application.args.iter().for_each(|arg| self.justify(arg));
                let key = self.key(expr);
                let types =
                    application.args.iter().map(|arg| if arg.ty().is_number() { Ty::Nat } else { arg.ty() });
                let subject = types.zip(key.1.iter().copied()).collect();
                if self.sizes.insert(key, value).is_none() {
                    self.subjects.push(subject);
                    self.counts.push(expr.clone());
                }
            }
            node => node.children().for_each(|part| self.justify(part)),
        }
        if let Node::Eq(a, b) | Node::Lt(a, b) = expr.node() {
            [a, b].into_iter().for_each(|side| self.note_comparison(expr, side));
        }
        let kinds = &self.memory.kinds;
        let domain = match expr.node() {
            Node::Read(var, _) => Domain::of(expr.ty(), || kinds.place(*var, None)),
            Node::Local(local) => Domain::of(local.ty, || kinds.constant(*local)),
            _ => expr.ty().sort().map_or(Domain::Fixed(Ty::Bool), Domain::Sort),
        };
        if let Node::Read(var, key) = expr.node() {
            for (at, part) in
                key.iter().enumerate().filter(|(at, _)| self.model[*var].keys[*at].ty == Ty::Nat)
            {
                self.admit(
                    Domain::Naturals(self.memory.kinds.place(*var, Some(at))),
                    &part.clone().natural(),
                );
            }
            let key = key.iter().map(|part| self.value(part)).collect();
            self.cells.entry(*var).or_default().entry(key).or_insert_with(|| (value, expr.clone()));
        }
        self.admit(domain, expr);
    }

    /// Makes the value of `term` an element.
    fn admit(&mut self, domain: Domain, term: &Expr) {
        if !matches!(domain, Domain::Fixed(_)) {
            let value = self.value(term);
            self.elements.entry(domain).or_default().terms.entry(value).or_insert_with(|| term.clone());
        }
    }

    /// The domains of the variables that `binder` binds. None is empty afterwards.
    fn domains(&mut self, binder: &Expr) -> Vec<Domain> {
        let domain =
            |(at, local): (usize, &Local)| Domain::of(local.ty, || self.memory.kinds.bound(binder, at));
        let domains: Vec<Domain> = binder.node().binders().iter().enumerate().map(domain).collect();
        for domain in &domains {
            let spare = match domain {
                _ if self.elements.get(domain).is_some_and(|own| own.admitted > 0) => continue,
                Domain::Fixed(_) => continue,
                Domain::Sort(sort) => self.spare[sort.0].clone(),
                Domain::Naturals(_) => Expr::int(0),
            };
            if !self.elements.contains_key(domain) {
                self.admit(*domain, &spare);
            }
            self.elements.entry(*domain).or_default().admitted = 1;
        }
        domains
    }

    fn term_for(&self, domain: Domain, value: Value) -> Expr {
        match domain {
            Domain::Fixed(ty) => Expr::constant(ty, value),
            _ => self.elements[&domain].terms[&value].clone(),
        }
    }

    fn application(&mut self, count: &Expr) -> Rc<Application> {
        self.memory
            .applications
            .entry(count.clone())
            .or_insert_with(|| Rc::new(Application::of(count)))
            .clone()
    }

    /// The value at position `at` among those that a quantifier takes.
    fn nth(&self, domain: Domain, at: usize) -> Option<Value> {
        match domain {
            Domain::Fixed(ty) => ty.fixed_values()?.nth(at),
            _ => self
                .elements
                .get(&domain)
                .filter(|own| at < own.admitted)?
                .terms
                .get_index(at)
                .map(|(value, _)| *value),
        }
    }
}
