//! The rules, compiled, and how they change a state.

use itertools::Itertools;

use super::chance::Chance;
use super::code::{Compiler, Join, Op, Place, Slot, Term};
use super::eval::{Evaluator, values};
use super::roles::Roles;
use super::store::{Address, KEY_MASK, Layout, Snapshot, TABLE_MASK, TOP, Table, cells_of, shift, span};
use crate::instance::cases;
use crate::interp::Action;
use crate::ir::{Expr, Extreme, Label, Model, Node, Rule, Sizes, Ty, Value, VarId};
use crate::lower::Lowered;
use crate::transition::{Formula, System};

/// A rule or an init with its arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Firing {
    pub rule: usize,
    pub args: Vec<Value>,
    /// The cells of its inputs, one table after another, each as the layout has it.
    pub inputs: Vec<Value>,
}

/// Why code did not run to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Exit(Label),
    /// Or it needs a greater natural than it may have.
    Disabled,
    Fault,
}

/// What the init copies a constant from: a parameter, or its inputs from this cell on.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Param(usize),
    Input(usize),
}

pub struct Program<'a> {
    pub model: &'a Model,
    pub system: &'a System,
    /// Its types tell apart the numbers that have nothing to do with each other.
    pub finite: &'a Model,
    pub layout: Layout,
    pub roles: Roles,
    inits: Vec<Vec<Op>>,
    rules: Vec<Vec<Op>>,
    /// Each finds what breaks one.
    axioms: Vec<Join>,
    /// The arbitrary constants.
    pub(super) constants: Vec<(VarId, Origin)>,
    pub(super) chances: Vec<Chance>,
    /// The listed tables that one of them takes a tuple of.
    pub(super) mail: Vec<Address>,
}

/// The greatest natural that may be stored, for each sort of the finite model that stands for numbers.
pub type Caps = [u8];

/// The same for a counter.
const COUNTER_CAP: Value = 40;

impl<'a> Program<'a> {
    /// `None` if the protocol does not fit a [`Layout`].
    pub fn new(lowered: &'a Lowered) -> Option<Self> {
        let (model, system) = (&*lowered.source, &*lowered.source_system);
        let layout = Layout::new(model, system)?;
        let bodies = |rules: &[Rule]| -> Option<Vec<_>> {
            rules.iter().map(|rule| Compiler::new(model, &layout, &rule.params).block(&rule.body)).collect()
        };
        let (inits, rules) = (bodies(&model.inits)?, bodies(&model.rules)?);
        let cases = system
            .rules
            .iter()
            .enumerate()
            .flat_map(|(at, rule)| cases(rule).into_iter().map(move |case| (at, case)));
        let roles = Roles::new(lowered, &layout);
        let chances =
            cases.map(|(rule, case)| Chance::new(model, &layout, &roles, rule, &case)).collect_vec();
        let mail = chances.iter().filter_map(|chance| Some(chance.message.as_ref()?.0)).unique().collect();
        let (axioms, constants) = (Vec::new(), constants(model, system));
        let finite = &lowered.model;
        let mut program =
            Program { model, system, finite, layout, roles, inits, rules, axioms, constants, chances, mail };
        program.axioms = system.axioms.iter().map(|axiom| program.breaks(axiom)).collect();
        Some(program)
    }

    /// Whether it has arbitrary constants beyond its orders.
    pub fn has_settings(&self) -> bool {
        self.constants.iter().any(|(var, _)| self.roles.orders.iter().all(|order| order.relation != *var))
    }

    /// The cases that take `tuple` for their message.
    pub(super) fn takers(&self, tuple: Address) -> Vec<&Chance> {
        self.chances
            .iter()
            .filter(|chance| chance.message.as_ref().is_some_and(|(table, _)| *table == tuple & TABLE_MASK))
            .collect()
    }

    pub fn compiler(&self, params: &[crate::ir::Local]) -> Compiler<'_> {
        Compiler::new(self.model, &self.layout, params)
    }

    /// The search for arguments for which `formula` is false.
    pub fn breaks(&self, formula: &Formula) -> Join {
        self.compiler(&[]).join(&formula.params, &!formula.body.clone())
    }

    /// `state` is blank before.
    pub fn start(
        &self,
        eval: &mut Evaluator,
        state: &mut Snapshot,
        init: &Firing,
        caps: &Caps,
    ) -> Result<(), Halt> {
        self.run(&self.model.inits, &self.inits, eval, state, init, caps)?;
        if self.axioms.iter().any(|breaks| eval.find(breaks, state)) { Err(Halt::Disabled) } else { Ok(()) }
    }

    /// If it halts, `state` may be changed in part.
    pub fn fire(
        &self,
        eval: &mut Evaluator,
        state: &mut Snapshot,
        firing: &Firing,
        caps: &Caps,
    ) -> Result<(), Halt> {
        self.run(&self.model.rules, &self.rules, eval, state, firing, caps)
    }

    fn run(
        &self,
        rules: &[Rule],
        code: &[Vec<Op>],
        eval: &mut Evaluator,
        state: &mut Snapshot,
        firing: &Firing,
        caps: &Caps,
    ) -> Result<(), Halt> {
        self.load(&rules[firing.rule], eval, firing);
        Execution { program: self, eval, state, caps }.run(&code[firing.rule])
    }

    /// Gives the first slots and the inputs the values of `firing`.
    pub fn load(&self, rule: &Rule, eval: &mut Evaluator, firing: &Firing) {
        eval.set_all(&firing.args);
        let mut cells = &firing.inputs[..];
        for input in &rule.inputs {
            let own;
            (own, cells) = cells.split_at(cells_of(&self.model[*input].keys));
            let first = self.layout.address(self.model, *input, &[]) as usize;
            eval.scratch[first..][..own.len()].copy_from_slice(own);
        }
    }

    /// The cells of the inputs of `rule`, from their value at each key of `sizes`.
    pub fn inputs(
        &self,
        rule: &Rule,
        sizes: &Sizes,
        mut value: impl FnMut(VarId, &[Value]) -> Value,
    ) -> Vec<Value> {
        let mut cells = Vec::new();
        for input in &rule.inputs {
            let (first, keys) = (cells.len(), &self.model[*input].keys);
            cells.resize(first + cells_of(keys), self.model[*input].ty.first());
            match &keys[..] {
                [only] => sizes
                    .values(only.ty)
                    .take(span(only.ty))
                    .for_each(|key| cells[first + key as usize] = value(*input, &[key])),
                _ => sizes
                    .tuples(keys)
                    .for_each(|key| cells[first + self.offset(*input, &key)] = value(*input, &key)),
            }
        }
        cells
    }

    fn offset(&self, var: VarId, key: &[Value]) -> usize {
        (self.layout.address(self.model, var, key) - self.layout.address(self.model, var, &[])) as usize
    }

    /// `firing` of one of `rules`, as the interpreter takes it at `sizes`.
    pub fn action(&self, rules: &[Rule], firing: &Firing, sizes: &Sizes) -> Action {
        let mut first = 0;
        let table = |input: &VarId| {
            let keys = &self.model[*input].keys;
            let cells =
                sizes.tuples(keys).map(|key| firing.inputs[first + self.offset(*input, &key)]).collect();
            first += cells_of(keys);
            cells
        };
        let inputs = rules[firing.rule].inputs.iter().map(table).collect();
        Action { rule: firing.rule, args: firing.args.clone(), inputs }
    }
}

fn constants(model: &Model, system: &System) -> Vec<(VarId, Origin)> {
    let ([init], [step], written) = (&model.inits[..], &system.inits[..], model.written_vars()) else {
        return Vec::new();
    };
    let origin = |var: VarId, value: &Expr| match value.node() {
        Node::Local(param) if model[var].keys.is_empty() => {
            init.params.iter().position(|other| other == param).map(Origin::Param)
        }
        Node::Read(input, key) if key.iter().cloned().eq(model[var].keys.iter().map(|key| (*key).into())) => {
            let before = &init.inputs[..init.inputs.iter().position(|other| other == input)?];
            let is_alike = cells_of(&model[*input].keys) == cells_of(&model[var].keys);
            is_alike.then(|| Origin::Input(before.iter().map(|other| cells_of(&model[*other].keys)).sum()))
        }
        _ => None,
    };
    let unwritten = step.updates.iter().filter(|(var, _)| !written.contains(var));
    unwritten.filter_map(|(var, value)| Some((*var, origin(*var, value)?))).collect()
}

struct Execution<'e, 'a> {
    program: &'e Program<'a>,
    eval: &'e mut Evaluator,
    state: &'e mut Snapshot,
    caps: &'e Caps,
}

impl Execution<'_, '_> {
    fn run(&mut self, code: &[Op]) -> Result<(), Halt> {
        for op in code {
            self.eval.steps += 1;
            match op {
                Op::Let(slot, term) => {
                    let value = self.eval.value(term, self.state);
                    self.eval.set(*slot, value);
                }
                Op::Pick { slots, candidates, key, extreme } => self.pick(slots, candidates, key, *extreme),
                Op::Assign(var, place, value) => self.assign(*var, place, value)?,
                Op::Fill(var, key, value) => self.fill(*var, key, value)?,
                Op::Refill(var, key, members) => self.refill(*var, key, members)?,
                Op::If(test, then, otherwise) => {
                    let branch = if self.eval.holds(test, self.state) { then } else { otherwise };
                    self.run(branch)?;
                }
                Op::For(slot, ty, body) => {
                    for value in values(self.state, *ty) {
                        self.eval.set(*slot, value);
                        self.run(body)?;
                    }
                }
                Op::Block(label, body) => match self.run(body) {
                    Err(Halt::Exit(exit)) if exit == *label => {}
                    other => other?,
                },
                Op::Exit(label) => return Err(Halt::Exit(*label)),
                Op::Require(test) if !self.eval.holds(test, self.state) => return Err(Halt::Disabled),
                Op::Assert(test) if !self.eval.holds(test, self.state) => return Err(Halt::Fault),
                Op::Require(_) | Op::Assert(_) => {}
            }
        }
        Ok(())
    }

    fn pick(&mut self, slots: &[Slot], candidates: &Join, key: &[Term], extreme: Extreme) {
        let (state, mut best) = (&*self.state, None::<(Vec<Value>, Vec<Value>)>);
        self.eval.search(candidates, state, &mut |eval| {
            let own = key.iter().map(|part| eval.value(part, state)).collect_vec();
            if best.as_ref().is_none_or(|(other, _)| (own < *other) == (extreme == Extreme::Least)) {
                best = Some((own, slots.iter().map(|slot| eval.slots[*slot]).collect()));
            }
            false
        });
        let winner = best.map(|(_, values)| values).unwrap_or_else(|| vec![0; slots.len()]);
        slots.iter().zip(winner).for_each(|(slot, value)| self.eval.set(*slot, value));
    }

    /// Lets `value` into the state, at a place whose type is `own`, and `finite` in the finite model.
    fn admit(&mut self, own: Ty, finite: Ty, value: Value) -> Result<(), Halt> {
        match own {
            Ty::Nat if value > finite.sort().map_or(COUNTER_CAP, |sort| self.caps[sort.0].into()) => {
                Err(Halt::Disabled)
            }
            Ty::Nat => {
                self.state.top = self.state.top.max(value.min(TOP) as u8);
                Ok(())
            }
            Ty::Int(low, high) if !(low..=high).contains(&value) => Err(Halt::Fault),
            _ => Ok(()),
        }
    }

    fn write(&mut self, var: VarId, address: Address, value: Value) -> Result<(), Halt> {
        let Program { model, finite, layout, .. } = self.program;
        match layout.tables[var.0] {
            Table::Scratch(_) => self.eval.scratch[address as usize] = value,
            Table::State(_) => {
                self.admit(model[var].ty, finite[var].ty, value)?;
                self.state.cells[address as usize] = value as u8;
            }
            Table::Listed(_) => {
                for (at, (own, finite)) in
                    model[var].keys.iter().zip(&finite[var].keys).enumerate().filter(|_| value != 0)
                {
                    self.admit(own.ty, finite.ty, (address >> shift(at) & KEY_MASK) as Value)?;
                }
                self.state.set_tuple(address, value != 0);
            }
        }
        Ok(())
    }

    fn assign(&mut self, var: VarId, place: &Place, value: &Term) -> Result<(), Halt> {
        let Program { model, finite, .. } = self.program;
        if let Table::State(_) = place.table {
            for ((own, finite), (part, _)) in model[var].keys.iter().zip(&finite[var].keys).zip(&place.key) {
                if own.ty.is_number() {
                    let part = self.eval.value(part, self.state);
                    self.admit(own.ty, finite.ty, part)?;
                }
            }
        }
        let (address, value) = (self.eval.address(place, self.state), self.eval.value(value, self.state));
        self.write(var, address, value)
    }

    fn fill(&mut self, var: VarId, key: &[(Slot, Ty)], value: &Term) -> Result<(), Halt> {
        let mut cells = Vec::new();
        self.each_cell(key, 0, value, &mut cells);
        let first = self.program.layout.address(self.program.model, var, &[]);
        cells
            .into_iter()
            .try_for_each(|(position, value)| self.write(var, first + position as Address, value))
    }

    fn each_cell(
        &mut self,
        key: &[(Slot, Ty)],
        position: usize,
        value: &Term,
        cells: &mut Vec<(usize, Value)>,
    ) {
        let [(slot, ty), rest @ ..] = key else {
            return cells.push((position, self.eval.value(value, self.state)));
        };
        for part in if *ty == Ty::Nat { 0..span(*ty) as Value } else { values(self.state, *ty) } {
            self.eval.set(*slot, part);
            self.each_cell(rest, position * span(*ty) + part as usize, value, cells);
        }
    }

    fn refill(&mut self, var: VarId, key: &[Slot], members: &Join) -> Result<(), Halt> {
        let (table, mut tuples) = (self.program.layout.address(self.program.model, var, &[]), Vec::new());
        self.eval.search(members, self.state, &mut |eval| {
            let part = |(at, slot): (usize, &Slot)| (eval.slots[*slot] as Address).min(KEY_MASK) << shift(at);
            tuples.push(key.iter().enumerate().map(part).fold(table, |tuple, part| tuple | part));
            false
        });
        self.state.tuples.retain(|tuple| tuple & TABLE_MASK != table || tuples.contains(tuple));
        tuples.into_iter().try_for_each(|tuple| self.write(var, tuple, 1))
    }
}
