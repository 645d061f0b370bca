//! Picks the instances that Z3's solution lacks, the shallowest first.
//!
//! It builds a small structure from just those parts of the solution that make the formulas true. Each
//! "for all" is checked on the elements so far; only when all hold do the witnesses of "exists" and the
//! values of cells join them. So no chain of new elements gets ahead of the rest, as it does in Z3.
//!
//! The naturals are like one more sort, whose elements are the values of the keys, cells and constants seen.
//! Counts are looked at when all else holds of the elements so far.

mod counts;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::instances::{Known, Universal};
use super::pigeonhole::Pigeonhole;
use crate::budget::{Budget, Limit};
use crate::ir::{Application, Expr, Local, Model, Node, Quantifier, Sizes, SortId, Ty, Value, VarId};
use crate::smt::Solution;
use crate::tuning::certify::{ELEMENTS, INSTANCES, QUESTION};

/// A fact that the solution lacks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// An instance of a quantified formula at these terms.
    Instance(Expr, Vec<Expr>),
    /// One at a counterexample of its own.
    Witness(Expr),
    Pigeonhole(Pigeonhole),
}

/// A "for all" that is true in the solution.
struct Active {
    formula: Expr,
    bound: Vec<Local>,
    /// The disjuncts of its body, by the number of variables that it takes to evaluate them.
    cases: Vec<Vec<Expr>>,
    /// The sets that a counterexample must have a tuple of, with the position in `bound` of each key.
    demanded: Vec<(VarId, Vec<Option<usize>>)>,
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
    sizes: FxHashMap<(Expr, Vec<Value>), Value>,
    applications: FxHashMap<Expr, Rc<Application>>,
    /// By sort and then for the naturals, each element with the first term that named it. Quantifiers range over `admitted` of them.
    elements: Vec<IndexMap<Value, Expr, FxBuildHasher>>,
    admitted: Vec<usize>,
    /// How many of each the query names.
    own: Vec<usize>,
    /// A Boolean cell that is not here is false; any other is unknown.
    cells: FxHashMap<VarId, FxHashMap<Vec<Value>, Value>>,
    less: FxHashSet<(SortId, Value, Value)>,
    universals: Vec<Rc<Active>>,
    /// Each with its truth in the solution.
    existentials: Vec<(Expr, Value)>,
    bindings: Vec<(usize, Value)>,
    needs: IndexSet<Need, FxBuildHasher>,
}

impl<'c, 'a> Chase<'c, 'a> {
    pub fn new(model: &'c Model, solution: Solution<'c, 'a>, known: &'c Known, fuel: &'c mut u64) -> Self {
        let (values, justified, cells, less, universals, existentials, bindings, needs) = Default::default();
        let (elements, admitted) =
            (vec![IndexMap::default(); model.sorts.len() + 1], vec![0; model.sorts.len() + 1]);
        let (counts, sizes, applications) = Default::default();
        Chase {
            model,
            solution,
            known,
            fuel,
            values,
            justified,
            counts,
            sizes,
            applications,
            elements,
            admitted,
            own: Vec::new(),
            cells,
            less,
            universals,
            existentials,
            bindings,
            needs,
        }
    }

    pub fn sizes(&self) -> Sizes {
        let naturals = self.admitted.len() - 1;
        Sizes::new(self.admitted[..naturals].to_vec()).with_prefix(self.admitted[naturals])
    }

    /// What is missing for `roots` to hold: nothing if the structure is a model. `None` if it cannot tell.
    /// `spare` has a constant of each sort and a natural, for one of which the formulas name no element.
    pub fn run(
        &mut self,
        roots: &[Expr],
        spare: &[Expr],
        budget: &Budget,
    ) -> Result<Option<Vec<Need>>, Limit> {
        roots.iter().for_each(|root| self.adopt(root));
        // The query's own witnesses come first.
        while self.witness() {}
        for (sort, constant) in spare.iter().enumerate() {
            if self.elements[sort].is_empty() {
                self.justify(constant);
                self.admit(if constant.ty().is_number() { Ty::Nat } else { constant.ty() }, constant);
            }
        }
        self.admitted = self.elements.iter().map(IndexMap::len).collect();
        self.own.clone_from(&self.admitted);
        while self.needs.is_empty() && *self.fuel > 0 {
            budget.check()?;
            let before = self.justified.len();
            for active in self.universals.clone() {
                self.falsify(&active, &mut Vec::new(), self.needs.len() + INSTANCES);
            }
            if self.needs.is_empty() && self.justified.len() == before {
                let is_witnessed = self.witness();
                let all: Vec<usize> = self.elements.iter().map(IndexMap::len).collect();
                // New elements may never stop coming, so counts cannot wait for the last of them.
                let is_whole = !is_witnessed && all == self.admitted;
                if self.needs.is_empty() && !is_witnessed {
                    self.weigh(is_whole);
                    if is_whole && self.justified.len() == before {
                        break;
                    }
                }
                if all.iter().any(|count| *count > ELEMENTS) {
                    return Ok(None);
                }
                self.admitted = all;
            }
        }
        let is_settled = !self.needs.is_empty() || roots.iter().all(|root| self.evaluate(root) == Some(1));
        Ok((is_settled && *self.fuel > 0).then(|| self.needs.drain(..).collect()))
    }

    /// Gives a witness to the oldest "exists" that lacks one, and says if the structure grew. One at a time,
    /// since the new element may serve the others too.
    fn witness(&mut self) -> bool {
        let before = self.justified.len();
        for (formula, value) in self.existentials.clone() {
            if self.needs.is_empty()
                && self.justified.len() == before
                && self.evaluate(&formula) != Some(value)
            {
                self.require(Need::Witness(formula));
            }
        }
        self.justified.len() > before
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
                self.universals.extend(Active::of(expr).map(Rc::new));
            }
            Node::Quantified(..) => self.existentials.push((expr.clone(), value)),
            Node::Count(..) => {
                let application = self.application(expr);
                application.args.iter().for_each(|arg| self.justify(arg));
                let args = application.args.iter().map(|arg| self.value(arg)).collect();
                if self.sizes.insert((application.shape.clone(), args), value).is_none() {
                    self.counts.push(expr.clone());
                }
            }
            node => node.children().for_each(|part| self.justify(part)),
        }
        match expr.node() {
            Node::Read(var, key) => {
                for (own, part) in self.model[*var].keys.iter().zip(key).filter(|(own, _)| own.ty == Ty::Nat)
                {
                    self.admit(own.ty, &part.clone().natural());
                }
                let key = key.iter().map(|part| self.value(part)).collect();
                self.cells.entry(*var).or_default().insert(key, value);
            }
            Node::Lt(a, b) if value != 0 => {
                let pair = (self.value(a), self.value(b));
                self.less.extend(a.ty().sort().map(|sort| (sort, pair.0, pair.1)));
            }
            _ => {}
        }
        if expr.ty() != Ty::Nat || matches!(expr.node(), Node::Read(..) | Node::Local(_)) {
            self.admit(expr.ty(), expr);
        }
    }

    /// The position in `elements` of a type that has them.
    fn domain(&self, ty: Ty) -> Option<usize> {
        ty.sort().map(|sort| sort.0).or((ty == Ty::Nat).then_some(self.elements.len() - 1))
    }

    /// Makes the value of `term` an element of `ty`.
    fn admit(&mut self, ty: Ty, term: &Expr) {
        if let Some(domain) = self.domain(ty) {
            let value = self.value(term);
            self.elements[domain].entry(value).or_insert_with(|| term.clone());
        }
    }

    fn term_for(&self, ty: Ty, value: Value) -> Expr {
        self.domain(ty)
            .map_or_else(|| Expr::constant(ty, value), |domain| self.elements[domain][&value].clone())
    }

    fn application(&mut self, count: &Expr) -> Rc<Application> {
        self.applications.entry(count.clone()).or_insert_with(|| Rc::new(Application::of(count))).clone()
    }

    /// The value at position `at` among those that a quantifier over `ty` takes.
    fn nth(&self, ty: Ty, at: usize) -> Option<Value> {
        match self.domain(ty) {
            Some(domain) => {
                self.elements[domain].get_index(at).filter(|_| at < self.admitted[domain]).map(|(v, _)| *v)
            }
            None => ty.fixed_values()?.nth(at),
        }
    }

    /// Requires the instances of `active` that begin with `tuple` and are not true, up to `most` needs.
    fn falsify(&mut self, active: &Active, tuple: &mut Vec<Value>, most: usize) {
        if active.demanded.iter().any(|(var, key)| self.lacks(*var, key, tuple))
            || active.cases[tuple.len()].iter().any(|case| self.evaluate(case) == Some(1))
        {
            return;
        }
        let Some(local) = active.bound.get(tuple.len()) else {
            let terms =
                active.bound.iter().zip(&*tuple).map(|(local, value)| self.term_for(local.ty, *value));
            return self.require(Need::Instance(active.formula.clone(), terms.collect()));
        };
        for at in 0.. {
            let Some(value) = self.nth(local.ty, at).filter(|_| self.needs.len() < most && *self.fuel > 0)
            else {
                break;
            };
            *self.fuel -= 1;
            tuple.push(value);
            self.bindings.push((local.id, value));
            self.falsify(active, tuple, most);
            self.bindings.pop();
            tuple.pop();
        }
    }

    /// Whether `var` holds no tuple that agrees with the first values of a "for all", at their places in `key`.
    fn lacks(&mut self, var: VarId, key: &[Option<usize>], first: &[Value]) -> bool {
        let Some(cells) = self.cells.get(&var) else { return true };
        let agrees = |(place, part): (&Option<usize>, &Value)| {
            place.and_then(|at| first.get(at)).is_none_or(|own| own == part)
        };
        *self.fuel = self.fuel.saturating_sub(1);
        !cells.iter().any(|(tuple, value)| *value != 0 && key.iter().zip(tuple).all(agrees))
    }

    /// The value of `expr` in the structure, if that settles it.
    fn evaluate(&mut self, expr: &Expr) -> Option<Value> {
        *self.fuel = self.fuel.checked_sub(1)?;
        Some(match expr.node() {
            Node::Const(value) => *value,
            Node::Any => self.value(expr),
            Node::Local(local) => match self.bindings.iter().rfind(|(id, _)| *id == local.id) {
                Some((_, value)) => *value,
                None => self.value(expr),
            },
            Node::Read(var, key) => {
                let key = key.iter().map(|part| self.evaluate(part)).collect::<Option<Vec<_>>>()?;
                let cell = self.cells.get(var).and_then(|cells| cells.get(&key)).copied();
                cell.or((expr.ty() == Ty::Bool).then_some(0))?
            }
            Node::Not(inner) => 1 - self.evaluate(inner)?,
            Node::And(parts) => self.any(0, |this, at| parts.get(at).map(|part| this.evaluate(part)))?,
            Node::Or(parts) => self.any(1, |this, at| parts.get(at).map(|part| this.evaluate(part)))?,
            Node::Ite(test, then, otherwise) => {
                let branch = if self.evaluate(test)? != 0 { then } else { otherwise };
                self.evaluate(branch)?
            }
            Node::Eq(a, b) => (self.evaluate(a)? == self.evaluate(b)?).into(),
            Node::Lt(a, b) => {
                let (x, y) = (self.evaluate(a)?, self.evaluate(b)?);
                a.ty().sort().map_or(x < y, |sort| self.less.contains(&(sort, x, y))).into()
            }
            Node::Arith(op, a, b) => op.apply(self.evaluate(a)?, self.evaluate(b)?),
            Node::Count(..) => {
                let application = self.application(expr);
                let args = application.args.iter().map(|arg| self.evaluate(arg)).collect::<Option<_>>()?;
                *self.sizes.get(&(application.shape.clone(), args))?
            }
            Node::Quantified(quantifier, bound, body) => {
                self.any((*quantifier == Quantifier::Exists).into(), |this, at| {
                    this.bindings.push((bound.id, this.nth(bound.ty, at).filter(|_| *this.fuel > 0)?));
                    let value = this.evaluate(body);
                    this.bindings.pop();
                    Some(value)
                })?
            }
        })
    }

    /// `decisive` if one of the operands has that truth, and the opposite if none can.
    fn any(
        &mut self,
        decisive: Value,
        mut operand: impl FnMut(&mut Self, usize) -> Option<Option<Value>>,
    ) -> Option<Value> {
        let mut result = Some(1 - decisive);
        for value in (0..).map_while(|at| operand(self, at)) {
            match value {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}

impl Active {
    fn of(formula: &Expr) -> Option<Active> {
        let Universal { bound, body, .. } = Universal::of(formula)?;
        let mut cases = vec![Vec::new(); bound.len() + 1];
        let mut demanded = Vec::new();
        for case in (!body).negation_normal().conjuncts() {
            if let Node::Read(var, key) = case.node() {
                let place = |part: &Expr| bound.iter().rposition(|local| *part == (*local).into());
                demanded.push((*var, key.iter().map(place).collect()));
            }
            let last = bound.iter().rposition(|local| case.mentions(*local));
            cases[last.map_or(0, |at| at + 1)].push(!case.clone());
        }
        Some(Active { formula: formula.clone(), bound, cases, demanded })
    }
}
