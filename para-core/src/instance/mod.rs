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

use itertools::Itertools;

pub use circuit::{Circuit, Updates, Valuation, Wire};
pub use ground::Grounder;
pub use orders::{Order, total_orders};

use self::cases::pins;
pub use self::cases::{Case, cases};
use crate::budget::{Budget, Limit};
use crate::interp::{Action, Frame, Interpreter, State};
use crate::ir::{Expr, Local, Model, Sizes, Ty, Value, VarId};
use crate::transition::{System, Transition};
use crate::tuning::sizes::MOVE;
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
    /// The firings that change nothing and cannot fault: the rule of each, and when it is enabled.
    pub idle: Vec<(usize, Wire)>,
    /// By leaf of the state: the moves that may change it.
    pub writers: Vec<Vec<usize>>,
}

/// What is written by a transition, with the [`pins`] of each variable.
type Writes = Vec<(VarId, Vec<Option<Vec<Local>>>)>;

fn writes(model: &Model, transition: &Transition) -> Writes {
    transition.updates.iter().map(|(var, value)| (*var, pins(model, *var, value))).collect()
}

/// Tells about how many wires an instance has, without building it.
pub struct Scale<'a> {
    model: &'a Model,
    system: &'a System,
    cases: Vec<(Case, Writes)>,
}

impl<'a> Scale<'a> {
    pub fn new(model: &'a Model, system: &'a System) -> Self {
        let with_writes = |case: Case| {
            let writes = writes(model, &case.transition);
            (case, writes)
        };
        Scale { model, system, cases: system.rules.iter().flat_map(cases).map(with_writes).collect() }
    }

    pub fn weight(&self, sizes: &Sizes) -> usize {
        let Scale { model, system, .. } = self;
        let bits = |var: VarId, cells: usize| cells.saturating_mul(word::length(model[var].ty, sizes));
        let written = |(var, pins): &(VarId, Vec<Option<Vec<Local>>>)| {
            let keys = model[*var].keys.iter().zip(pins);
            let values = keys.map(|(key, pins)| pins.as_ref().map_or(sizes.count(key.ty), Vec::len));
            bits(*var, values.fold(1, usize::saturating_mul))
        };
        let moves = self.cases.iter().map(|(case, writes)| {
            let each = writes.iter().map(written).fold(MOVE, usize::saturating_add);
            sizes
                .count_tuples(&case.chosen)
                .saturating_mul(each.saturating_add(sizes.count_tuples(&case.hidden)))
        });
        let tables = system.state.iter().map(|var| bits(*var, sizes.count_tuples(&model[*var].keys)));
        let formulas = system.axioms.iter().chain(&system.invariants).map(|f| sizes.count_tuples(&f.params));
        tables.chain(moves).chain(formulas).fold(0, usize::saturating_add)
    }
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
            idle: Vec::new(),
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
        let (pins, mut writes) = (writes(self.model(), &closed), 0);
        for values in self.sizes().tuples(&case.chosen) {
            budget.check()?;
            self.circuit().check()?;
            let (fires, faults) = self.conditions(&closed, &case.chosen, &values);
            let updates = if fires == Wire::FALSE {
                Updates::default()
            } else {
                self.updates(&closed, &pins, &case.chosen, &values)
            };
            writes += updates.len();
            budget.hold(writes * 4 * size_of::<(usize, Wire)>())?;
            if updates.is_empty() && faults == Wire::FALSE {
                self.idle.extend((fires != Wire::FALSE).then_some((rule, fires)));
            } else {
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
            let written = self.updates(init, &writes(self.model(), init), &[], &[]);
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

    fn updates(
        &mut self,
        transition: &Transition,
        writes: &Writes,
        params: &[Local],
        args: &[Value],
    ) -> Updates {
        let mut updates = Updates::default();
        for ((var, pins), value) in writes.iter().zip(transition.updates.values()) {
            let keys = &self.model()[*var].keys;
            let locals = [params, keys].concat();
            for key in self.touched(keys, pins, params, args) {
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

    /// The values of `keys` at which a move may change their table.
    fn touched(
        &self,
        keys: &[Local],
        pins: &[Option<Vec<Local>>],
        params: &[Local],
        args: &[Value],
    ) -> Vec<Vec<Value>> {
        let arg = |pin: &Local| params.iter().position(|param| param == pin).map(|at| args[at]);
        let values = |(key, pins): (&Local, &Option<Vec<Local>>)| {
            let pinned = pins.as_ref().and_then(|pins| pins.iter().map(arg).collect::<Option<Vec<_>>>());
            let is_touched = |value: &Value| pinned.as_ref().is_none_or(|pinned| pinned.contains(value));
            self.sizes().values(key.ty).filter(is_touched).collect_vec()
        };
        keys.iter().zip(pins).map(values).multi_cartesian_product().collect()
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
    transitions.iter().flat_map(|transition| transition.inputs.iter().copied()).unique()
}
