//! From what the search found in the finite model back to the reader's.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::terms::tried;
use super::{Lowered, ranges};
use crate::interp::{Action, State, Trace};
use crate::ir::{Expr, Local, Model, Node, Rule, Sizes, Ty, Value, VarId};
use crate::replay::{CanStart, Replayed, Target, replay};
use crate::transition::Formula;
use crate::tuning::numbers::{LONGEST_PREFIX, MOST_CELLS};

impl Lowered {
    /// `lemmas` over the reader's numbers, and then those that the finite model took for granted.
    pub fn raise_lemmas(&self, lemmas: Vec<Formula>) -> Vec<Formula> {
        if !self.is_lowered() {
            return lemmas;
        }
        let raised = lemmas.into_iter().map(|lemma| {
            let body = self.formula(&lemma.body, &mut FxHashMap::default());
            let params =
                lemma.params.iter().map(|param| self.local(*param)).filter(|p| body.mentions(*p)).collect();
            Formula { name: lemma.name, params, body }
        });
        let granted = self.ranges.iter().map(|(var, values)| ranges::lemma(&self.source, *var, values));
        raised.chain(granted).collect()
    }

    fn local(&self, local: Local) -> Local {
        let mut counters = self.source.vars.iter().zip(&self.model.vars).filter(|(own, _)| own.ty == Ty::Nat);
        let counter = counters.any(|(_, var)| tried(var.ty) == local.ty).then_some(Ty::Nat);
        let ty = self.model.encoding.numerals(local.ty).map(|numerals| numerals.ty).or(counter);
        Local { ty: ty.unwrap_or(local.ty), ..local }
    }

    fn formula(&self, expr: &Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
        if let Some(result) = done.get(expr) {
            return result.clone();
        }
        let result = match expr.node() {
            Node::Local(local) => self.local(*local).into(),
            Node::Any if self.model.encoding.numerals(expr.ty()).is_some() => Expr::int(0),
            Node::Read(var, key) => {
                let key = key.iter().map(|part| self.formula(part, done)).collect_vec();
                match self.model.encoding.table(*var) {
                    // The real numbers lack none.
                    Some(table) if table.lacked_by.is_some() => Expr::bool(false),
                    Some(table) => table.definition.substitute(&table.params, &key),
                    None => {
                        let key = key.into_iter().zip(&self.source[*var].keys);
                        self.source.read(*var, key.map(|(part, own)| part.coerced(own.ty)).collect())
                    }
                }
            }
            Node::Quantified(_, _, body) | Node::Count(_, body) => {
                let bound = expr.node().binders().iter().map(|local| self.local(*local)).collect_vec();
                expr.rebound(&bound, self.formula(body, done))
            }
            _ => expr.map_children(|child| self.formula(child, done)),
        };
        done.insert(expr.clone(), result.clone());
        result
    }

    /// The reader's instance for one of the finite model.
    pub fn raise_sizes(&self, sizes: &Sizes) -> Sizes {
        let naturals = self.model.encoding.numerals.iter().filter(|numerals| numerals.ty == Ty::Nat);
        let numbers = naturals.flat_map(|numerals| numerals.numbers(sizes[numerals.sort]));
        let prefix = numbers.map(|number| number as usize + 1).filter(|end| *end <= LONGEST_PREFIX).max();
        Sizes::new(sizes.0[..self.source.sorts.len()].to_vec()).with_prefix(prefix.unwrap_or(Sizes::PREFIX))
    }

    /// Runs `work` on the reader's instance, and lets `sizes` grow as that one does.
    pub fn with_raised_sizes<T>(&self, sizes: &mut Sizes, work: impl FnOnce(&mut Sizes) -> T) -> T {
        let before = self.raise_sizes(sizes);
        let mut after = before.clone();
        let result = work(&mut after);
        sizes.0[..after.0.len()].copy_from_slice(&after.0);
        sizes.0[after.0.len()..]
            .iter_mut()
            .for_each(|size| *size += usize::from(after.prefix() > before.prefix()));
        result
    }

    /// The reader's instances on which a run of the finite model may replay: a quantifier or a shifting queue
    /// can need a longer prefix than the run's own numbers do.
    fn instances(&self, sizes: &Sizes) -> impl Iterator<Item = Sizes> {
        let first = self.raise_sizes(sizes);
        let longer = |sizes: &Sizes| {
            let longer = sizes.clone().with_prefix(2 * sizes.prefix());
            let cells = self.source.vars.iter().map(|var| longer.count_tuples(&var.keys));
            let fits =
                longer.prefix() <= LONGEST_PREFIX && cells.fold(0, usize::saturating_add) <= MOST_CELLS;
            (fits && self.source.needs_lowering()).then_some(longer)
        };
        std::iter::successors(Some(first), longer)
    }

    fn trace_at(&self, trace: &Trace, sizes: Sizes) -> Trace {
        let raiser = Raiser { lowered: self, from: &trace.sizes, to: &sizes };
        let init = raiser.action(|model| &model.inits, &trace.init);
        let steps = trace.steps.iter().map(|step| raiser.action(|model| &model.rules, step)).collect();
        Trace { sizes, init, steps }
    }

    /// Replays a trace of the finite model on the reader's.
    pub fn replay(&self, trace: &Trace, target: Target) -> Option<Replayed> {
        self.instances(&trace.sizes)
            .find_map(|sizes| replay(&self.source, &self.trace_at(trace, sizes), target))
    }

    /// Whether an init of the finite model starts the reader's.
    pub fn can_start(&self, sizes: &Sizes, init: &Action) -> Option<CanStart> {
        self.instances(sizes).find_map(|to| {
            let init = Raiser { lowered: self, from: sizes, to: &to }.action(|model| &model.inits, init);
            CanStart::by(&self.source, &to, &init)
        })
    }

    /// A state of the finite model and a step from it, in the reader's.
    pub fn raise_step(&self, sizes: &Sizes, state: &State, action: &Action) -> (Sizes, State, Action) {
        let to = self.raise_sizes(sizes);
        let raiser = Raiser { lowered: self, from: sizes, to: &to };
        let tables = (0..self.source.vars.len()).map(|var| raiser.table(VarId(var), &state.0[var]));
        let (state, action) = (State(tables.collect()), raiser.action(|model| &model.rules, action));
        (to, state, action)
    }
}

struct Raiser<'a> {
    lowered: &'a Lowered,
    from: &'a Sizes,
    to: &'a Sizes,
}

impl Raiser<'_> {
    fn value(&self, ty: Ty, value: Value) -> Value {
        let numerals = self.lowered.model.encoding.numerals(ty);
        numerals.map_or(value, |numerals| numerals.numbers(self.from[numerals.sort])[value as usize])
    }

    /// The cells that the finite model lacks have the least value.
    fn table(&self, var: VarId, cells: &[Value]) -> Vec<Value> {
        let (finite, own) = (&self.lowered.model[var], &self.lowered.source[var]);
        if cells.is_empty() {
            return Vec::new();
        }
        let mut table = vec![own.ty.first(); self.to.count_tuples(&own.keys)];
        for (key, value) in self.from.tuples(&finite.keys).zip(cells) {
            let key =
                finite.keys.iter().zip(key).map(|(local, part)| self.value(local.ty, part)).collect_vec();
            if let Some(at) =
                self.to.position(&own.keys, &key).filter(|_| !self.to.reaches_tail(&own.keys, &key))
            {
                table[at] = self.value(finite.ty, *value);
            }
        }
        table
    }

    fn action(&self, rules: fn(&Model) -> &Vec<Rule>, action: &Action) -> Action {
        let rule = &rules(&self.lowered.model)[action.rule];
        Action {
            rule: action.rule,
            args: rule
                .params
                .iter()
                .zip(&action.args)
                .map(|(param, arg)| self.value(param.ty, *arg))
                .collect(),
            inputs: rule
                .inputs
                .iter()
                .zip(&action.inputs)
                .map(|(var, cells)| self.table(*var, cells))
                .collect(),
        }
    }
}
