//! The protocol at small sizes, as one Boolean circuit.
//!
//! Each element but the first of its sort has a leaf that says whether it exists, so one instance
//! stands for all sizes up to its own: a walk or a solver query covers the smaller ones too.

mod cases;
mod circuit;
mod ground;
mod orders;
mod tables;
#[cfg(test)]
mod tests;
pub mod word;

pub use circuit::{Circuit, Updates, Valuation, Wire};
pub use ground::Grounder;
pub use orders::{Order, total_orders};

use self::cases::{Case, cases};
use crate::budget::{Budget, Limit};
use crate::interp::{Action, Frame, Interpreter, State};
use crate::ir::{Expr, Local, Model, Sizes, Ty, Value, VarId};
use crate::transition::{System, Transition};
use crate::tuning::sizes::SMALL_TABLE;
use word::Word;

/// A rule with values for its parameters.
pub struct Move {
    pub rule: usize,
    /// A position in `Instance::cases`.
    case: usize,
    /// The values of the case's chosen parameters.
    values: Vec<Value>,
    /// It is enabled, and does not fault.
    pub fires: Wire,
    pub faults: Wire,
    pub updates: Updates,
}

/// All the ways to start, as one move over leaves that choose the init and its arguments.
pub struct Start {
    /// One leaf for each init.
    pub choice: Word,
    pub args: Vec<Vec<Word>>,
    /// It gives a state that meets the axioms.
    pub fires: Wire,
    pub faults: Wire,
    pub updates: Updates,
}

pub struct Instance<'a> {
    pub system: &'a System,
    pub ground: Grounder<'a>,
    /// By sort: whether its elements cannot be renamed freely.
    pub ordered: Vec<bool>,
    /// The nodes below this hold the sizes, the state and the rules' inputs.
    pub state_nodes: usize,
    /// The nodes from `state_nodes` up to this are the leaves of `start`.
    pub leaf_nodes: usize,
    /// That the leaves encode values.
    pub valid: Wire,
    pub axioms: Wire,
    pub start: Start,
    cases: Vec<Case>,
    pub moves: Vec<Move>,
    /// By leaf of the state: the moves that may change it.
    pub writers: Vec<Vec<usize>>,
}

/// About how many wires the instance of these sizes has.
pub fn weight(model: &Model, system: &System, sizes: &Sizes) -> usize {
    let cells =
        |var: VarId| sizes.count_tuples(&model[var].keys).saturating_mul(word::length(model[var].ty, sizes));
    let case = |case: Case| {
        let written =
            case.transition.updates.keys().fold(1, |sum: usize, var| sum.saturating_add(cells(*var)));
        sizes
            .count_tuples(&case.chosen)
            .saturating_mul(written.saturating_add(sizes.count_tuples(&case.hidden)))
    };
    let formulas = system.axioms.iter().chain(&system.invariants).map(|f| sizes.count_tuples(&f.params));
    system
        .state
        .iter()
        .copied()
        .map(cells)
        .chain(system.rules.iter().flat_map(cases).map(case))
        .chain(formulas)
        .fold(0, usize::saturating_add)
}

impl<'a> Instance<'a> {
    pub fn new(
        model: &'a Model,
        system: &'a System,
        orders: &[Order],
        sizes: &Sizes,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut ground = Grounder::new(model, sizes);
        ground.circuit.charge_to(budget);
        let mut ordered: Vec<bool> = model.sorts.iter().map(|sort| sort.ordered).collect();
        for order in orders {
            let cell = |key: Vec<Value>| vec![Wire::constant(order.relates(key[0], key[1]))];
            let cells: Vec<Word> = sizes.tuples(&model[order.relation].keys).map(cell).collect();
            ground.cells[order.input.0].clone_from(&cells);
            ground.cells[order.relation.0] = cells;
            ordered[order.sort.0] = true;
        }
        for var in system.state.iter().copied().chain(inputs(&system.rules)) {
            ground.allocate(var);
        }
        let state_nodes = ground.circuit.nodes();
        inputs(&system.inits).for_each(|var| ground.allocate(var));
        let choice: Word = system.inits.iter().map(|_| ground.circuit.leaf()).collect();
        let args: Vec<Vec<Word>> = system
            .inits
            .iter()
            .map(|init| init.params.iter().map(|p| ground.leaves(p.ty)).collect())
            .collect();
        let leaf_nodes = ground.circuit.nodes();

        let start =
            Start { choice, args, fires: Wire::FALSE, faults: Wire::FALSE, updates: Updates::default() };
        let (valid, axioms) = (Wire::TRUE, Wire::TRUE);
        let mut instance = Instance {
            system,
            ground,
            ordered,
            state_nodes,
            leaf_nodes,
            valid,
            axioms,
            start,
            cases: Vec::new(),
            moves: Vec::new(),
            writers: vec![Vec::new(); state_nodes],
        };
        instance.valid = instance.ground_validity();
        let axioms = Expr::and(system.axioms.iter().map(|axiom| axiom.closed()));
        instance.axioms = instance.ground.formula(&axioms, &[], &[]);
        instance.ground_start();
        for (rule, transition) in system.rules.iter().enumerate() {
            cases(transition).into_iter().try_for_each(|case| instance.ground_moves(rule, case, budget))?;
        }
        instance.circuit().check().map(|()| instance)
    }

    fn ground_moves(&mut self, rule: usize, case: Case, budget: &Budget) -> Result<(), Limit> {
        let closed = Transition { guard: case.closed_guard(), ..case.transition.clone() };
        let mut writes = 0;
        for values in self.sizes().tuples(&case.chosen) {
            budget.check()?;
            self.circuit().check()?;
            let (fires, faults) = self.conditions(&closed, &case.chosen, &values);
            let updates = if fires == Wire::FALSE {
                Updates::default()
            } else {
                self.updates(&closed, &case.chosen, &values)
            };
            writes += updates.len();
            budget.hold(writes * 4 * size_of::<(usize, Wire)>())?;
            if fires != Wire::FALSE || faults != Wire::FALSE {
                updates.keys().for_each(|leaf| self.writers[*leaf].push(self.moves.len()));
                self.moves.push(Move { rule, case: self.cases.len(), values, fires, faults, updates });
            }
        }
        self.cases.push(case);
        Ok(())
    }

    /// The arguments in which the moves of one case of a rule differ.
    pub fn chosen<'s>(&'s self, step: &'s Move) -> impl Iterator<Item = (&'s Local, &'s Value)> {
        self.cases[step.case].chosen.iter().zip(&step.values)
    }

    /// A value for each of the transition's parameters, with which `step` does what it does at `leaves`.
    pub fn args_in(&self, step: &Move, leaves: &Valuation) -> Vec<Value> {
        let case = &self.cases[step.case];
        let mut known: Vec<(Local, Value)> =
            self.chosen(step).map(|(param, value)| (*param, *value)).collect();
        if !case.hidden.is_empty() {
            let (sizes, locals) = (self.sizes_in(leaves), [&case.chosen[..], &case.hidden].concat());
            let mut frame =
                Frame::new(Interpreter::new(self.model(), &sizes), self.state_in(leaves), &[], &[]);
            let witness = sizes.tuples(&case.hidden).find(|witness| {
                frame.bind_all(&locals, &[&step.values[..], witness].concat());
                frame.eval(&case.transition.guard) != 0
            });
            known.extend(case.hidden.iter().copied().zip(witness.unwrap_or_default()));
        }
        let value = |param: &Local| {
            known.iter().chain(&case.fixed).find(|(other, _)| other == param).map(|pair| pair.1)
        };
        self.system.rules[step.rule]
            .params
            .iter()
            .map(|param| value(param).unwrap_or(param.ty.first()))
            .collect()
    }

    pub fn model(&self) -> &'a Model {
        self.ground.model
    }

    pub fn sizes(&self) -> &Sizes {
        &self.ground.sizes
    }

    pub fn circuit(&self) -> &Circuit {
        &self.ground.circuit
    }

    /// The leaves that hold the rules' inputs.
    pub fn input_leaves(&self) -> impl Iterator<Item = usize> {
        inputs(&self.system.rules)
            .flat_map(|var| self.ground.cells[var.0].iter().flatten())
            .map(|leaf| leaf.node())
    }

    /// The words that choose a start, apart from the init itself, in groups that belong together.
    pub fn start_words(&self) -> Vec<(Ty, Vec<Word>)> {
        let tables =
            inputs(&self.system.inits).map(|var| (self.model()[var].ty, self.ground.cells[var.0].clone()));
        let params = self.system.inits.iter().flat_map(|init| &init.params);
        let args =
            params.zip(self.start.args.iter().flatten()).map(|(param, word)| (param.ty, vec![word.clone()]));
        tables.chain(args).filter(|(_, words)| words[0][0].node() != 0).collect()
    }

    fn ground_validity(&mut self) -> Wire {
        let model = self.model();
        let tables = self.system.state.iter().copied().chain(inputs(&self.system.rules));
        let mut groups: Vec<_> =
            tables.map(|var| (model[var].ty, self.ground.cells[var.0].clone())).collect();
        groups.extend(self.start_words());
        let ground = &mut self.ground;
        let mut facts = vec![ground.circuit.exactly_one(&self.start.choice)];
        for (ty, words) in groups {
            facts.extend(words.iter().map(|word| ground.valid(ty, word)));
        }
        for pair in ground.present.iter().flat_map(|sort| sort.windows(2)) {
            facts.push(ground.circuit.or(pair[0], !pair[1]));
        }
        ground.circuit.all(&facts)
    }

    fn ground_start(&mut self) {
        let (mut fires, mut faults, mut updates) = (Vec::new(), Vec::new(), Updates::default());
        for (at, init) in self.system.inits.iter().enumerate() {
            let chosen = self.start.choice[at];
            self.ground
                .set_symbols(init.params.iter().copied().zip(self.start.args[at].iter().cloned()).collect());
            let (enabled, faulty) = self.conditions(init, &[], &[]);
            let written = self.updates(init, &[], &[]);
            let ground = &mut self.ground;
            fires.push(ground.circuit.and(chosen, enabled));
            faults.push(ground.circuit.and(chosen, faulty));
            for var in self.system.state.iter().copied() {
                let ty = ground.model[var].ty;
                let blank = word::constant(ty, &ground.sizes, ty.first());
                for (at, leaf) in ground.cells[var.0].iter().flat_map(|cell| cell.iter().enumerate()) {
                    if leaf.node() == 0 {
                        continue;
                    }
                    let value = written.get(&leaf.node()).copied().unwrap_or(word::bit(&blank, at));
                    let others = updates.get(&leaf.node()).copied().unwrap_or(value);
                    updates.insert(leaf.node(), ground.circuit.ite(chosen, value, others));
                }
            }
        }
        self.ground.set_symbols(Vec::new());
        let circuit = &mut self.ground.circuit;
        let axioms = circuit.compose(self.axioms, &circuit.cone(&[self.axioms]), &updates);
        let fires = circuit.any(&fires);
        self.start.fires = circuit.and(fires, axioms);
        self.start.faults = circuit.any(&faults);
        self.start.updates = updates;
    }

    /// When a transition fires, and when it faults.
    fn conditions(&mut self, transition: &Transition, params: &[Local], args: &[Value]) -> (Wire, Wire) {
        let ground = &mut self.ground;
        let present = ground.all_present(params, args);
        let faults: Word =
            transition.faults.iter().map(|(_, when)| ground.formula(when, params, args)).collect();
        let (guard, faults) = (ground.formula(&transition.guard, params, args), ground.circuit.any(&faults));
        (ground.circuit.all(&[guard, !faults, present]), ground.circuit.and(present, faults))
    }

    fn updates(&mut self, transition: &Transition, params: &[Local], args: &[Value]) -> Updates {
        let mut updates = Updates::default();
        for (var, value) in &transition.updates {
            let keys = &self.model()[*var].keys;
            let locals = [params, keys].concat();
            for key in self.touched(*var, value, params, args) {
                let new = self.ground.term(value, &locals, &[args, &key].concat());
                let cell = self.sizes().position(keys, &key).unwrap_or_default();
                for (at, leaf) in self.ground.cells[var.0][cell].iter().enumerate() {
                    if word::bit(&new, at) != *leaf && leaf.node() != 0 {
                        updates.insert(leaf.node(), word::bit(&new, at));
                    }
                }
            }
        }
        updates
    }

    /// The keys at which `value` may differ from `var`. Most moves write one cell of a table, so in a large
    /// one the keys are fixed in turn, and a row is passed over once it is plainly left alone.
    fn touched(&self, var: VarId, value: &Expr, params: &[Local], args: &[Value]) -> Vec<Vec<Value>> {
        let (keys, sizes) = (&self.model()[var].keys, self.sizes());
        if keys.len() < 2 || sizes.count_tuples(keys) <= SMALL_TABLE {
            return sizes.tuples(keys).collect();
        }
        let constants: Vec<Expr> =
            params.iter().zip(args).map(|(param, arg)| Expr::constant(param.ty, *arg)).collect();
        let mut rows = vec![(Vec::new(), value.substitute(params, &constants), self.model().cell(var))];
        for key in keys {
            let narrow = |((prefix, new, old), value): (&(Vec<Value>, Expr, Expr), Value)| {
                let at = |expr: &Expr| expr.substitute(&[*key], &[Expr::constant(key.ty, value)]);
                Some(([&prefix[..], &[value]].concat(), at(new), at(old))).filter(|(_, new, old)| new != old)
            };
            rows = itertools::iproduct!(&rows, sizes.values(key.ty)).filter_map(narrow).collect();
        }
        rows.into_iter().map(|(key, ..)| key).collect()
    }

    /// The sizes that `leaves` choose.
    pub fn sizes_in(&self, leaves: &Valuation) -> Sizes {
        Sizes::new(
            self.ground
                .present
                .iter()
                .map(|sort| sort.iter().take_while(|w| leaves.leaf(**w)).count())
                .collect(),
        )
    }

    fn table_in(&self, var: VarId, leaves: &Valuation) -> Vec<Value> {
        let (keys, ty) = (&self.model()[var].keys, self.model()[var].ty);
        let cells = self.sizes_in(leaves).tuples(keys).filter_map(|key| self.sizes().position(keys, &key));
        cells.filter_map(|at| Some(word::decode(ty, self.ground.cells[var.0].get(at)?, leaves))).collect()
    }

    /// The state that `leaves` hold, with the tables of the rules' inputs.
    pub fn state_in(&self, leaves: &Valuation) -> State {
        State((0..self.model().vars.len()).map(|var| self.table_in(VarId(var), leaves)).collect())
    }

    /// The action that a move stands for, with the inputs that `leaves` hold.
    pub fn action_in(&self, step: &Move, leaves: &Valuation) -> Action {
        let rule = &self.model().rules[step.rule];
        let inputs = rule.inputs.iter().map(|var| self.table_in(*var, leaves)).collect();
        Action { rule: step.rule, args: self.args_in(step, leaves)[..rule.params.len()].to_vec(), inputs }
    }

    pub fn init_in(&self, leaves: &Valuation) -> Action {
        let rule = self.start.choice.iter().position(|wire| leaves.leaf(*wire)).unwrap_or(0);
        let init = &self.model().inits[rule];
        let args =
            init.params.iter().zip(&self.start.args[rule]).map(|(p, word)| word::decode(p.ty, word, leaves));
        Action {
            rule,
            args: args.collect(),
            inputs: init.inputs.iter().map(|var| self.table_in(*var, leaves)).collect(),
        }
    }
}

fn inputs(transitions: &[Transition]) -> impl Iterator<Item = VarId> + '_ {
    use itertools::Itertools;
    transitions.iter().flat_map(|transition| transition.inputs.iter().copied()).unique()
}
