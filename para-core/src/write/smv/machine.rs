//! One instance as an initial condition and, for each cell, its next value.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::Error;
use crate::ir::{Expr, Local, Model, Node, Shape, Sizes, Ty, VarId};
use crate::transition::Transition;
use crate::write::ground::{self, Cell, Grounder, MOST_INSTANCES};
use crate::write::problem::{Problem, add_temp};

/// The most terms of an initial condition while its parameters are being eliminated.
const MOST_TERMS: usize = 1_000_000;

pub(super) struct Machine {
    /// With the variables, locals and enumerations that are made up here.
    pub model: Model,
    /// Those with more than one value, in a good order for BDDs.
    pub cells: Vec<Cell>,
    /// The inputs: the rule, then arguments. Rules share them.
    pub choices: Vec<Local>,
    /// The values of the variable that records a fault, with their messages.
    pub faults: Vec<(Expr, String)>,
    pub formulas: Formulas,
}

pub(super) struct Formulas {
    pub definitions: Vec<(VarId, Expr)>,
    pub init: Expr,
    /// For each cell, tests and values. The first test that holds decides, and the last always holds.
    pub next: Vec<Vec<(Expr, Expr)>>,
    pub invariants: Vec<(String, Expr)>,
}

impl Formulas {
    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let next = self.next.iter_mut().flatten().flat_map(|(test, value)| [test, value]);
        let definitions = self.definitions.iter_mut().map(|(_, value)| value);
        let invariants = self.invariants.iter_mut().map(|(_, invariant)| invariant);
        definitions.chain(next).chain(invariants).chain([&mut self.init])
    }
}

/// A transition, ground, over `params` alone: its inputs have one for each cell.
struct Step {
    params: Vec<Local>,
    /// That it fires: it is enabled, and does not fault.
    fires: Expr,
    /// By message.
    faults: Vec<(String, Expr)>,
    /// By position among the cells.
    values: BTreeMap<usize, Expr>,
}

impl Machine {
    pub fn new(problem: &Problem, sizes: &Sizes, checked: bool) -> Result<Self, Error> {
        let source = &problem.model;
        let mut cells = ground::cells(source, sizes, source.state_vars())?;
        cells.retain(|(var, _)| sizes.count(source[*var].ty) > 1);
        // Control comes before data: elements of a sort that is no key. Within each, what all elements
        // share comes first, and then each element's own cells stand together.
        let is_key = |ty| source.state_vars().any(|var| source[var].keys.iter().any(|key| key.ty == ty));
        cells.sort_by_cached_key(|(var, key)| {
            let parts = source[*var].keys.iter().zip(key).filter(|(own, _)| own.ty.sort().is_some());
            let is_data = source[*var].ty.sort().is_some() && !is_key(source[*var].ty);
            (is_data, parts.map(|(own, value)| (own.ty, *value)).collect::<Vec<_>>())
        });
        let formulas =
            Formulas { definitions: vec![], init: Expr::bool(false), next: vec![], invariants: vec![] };
        let model = source.clone();
        let mut machine = Machine { model, cells, choices: Vec::new(), faults: Vec::new(), formulas };

        let mut grounder = Grounder::new(source, sizes);
        let mut steps = |transitions: &[Transition], is_init| {
            transitions
                .iter()
                .map(|t| machine.step(&mut grounder, sizes, t, is_init))
                .collect::<Result<Vec<_>, _>>()
        };
        let (mut inits, mut rules) = (steps(&problem.inits, true)?, steps(&problem.rules, false)?);
        let axioms = grounder.ground(&Expr::and(problem.axioms.iter().map(|axiom| axiom.closed())))?;
        if checked {
            for invariant in &problem.claims[..source.invariants.len()] {
                machine
                    .formulas
                    .invariants
                    .push((invariant.name.clone(), grounder.ground(&invariant.closed())?));
            }
            machine.add_fault_cell(&mut inits, &rules);
        } else {
            inits.iter_mut().chain(&mut rules).for_each(|step| step.faults.clear());
        }
        let starts: Result<Vec<_>, _> =
            inits.iter().map(|init| machine.start(sizes, init, &axioms)).collect();
        machine.formulas.init = Expr::or(starts?);
        machine.add_rules(&rules);
        Ok(machine)
    }

    fn step(
        &mut self,
        grounder: &mut Grounder,
        sizes: &Sizes,
        transition: &Transition,
        is_init: bool,
    ) -> Result<Step, Error> {
        let mut inputs = BTreeMap::new();
        for cell in ground::cells(&self.model, sizes, transition.inputs.iter().copied())? {
            let var = self.model[cell.0].clone();
            inputs.insert(cell, self.model.add_local(&var.name, var.ty));
        }
        let model = &self.model;
        let mut ground = |expr: &Expr| {
            Ok::<_, Error>(grounder.ground(expr)?.replace_reads(&[], &mut |var, key| {
                let input = inputs.get(&(var, key.iter().filter_map(Expr::as_const).collect()));
                let blank = || Expr::constant(model[var].ty, model[var].ty.first());
                input.map(|input| (*input).into()).or_else(|| is_init.then(blank))
            }))
        };
        let mut values = BTreeMap::new();
        for (position, cell) in self.cells.iter().enumerate() {
            let var = &model[cell.0];
            let is_written = |read: &VarId| transition.updates.contains_key(read);
            if is_init || is_written(&cell.0) || var.live.vars_read().iter().any(is_written) {
                let at = |expr: &Expr| {
                    transition.before(model, &expr.substitute(&var.keys, &ground::key(model, cell)))
                };
                let (live, value) = (ground(&at(&var.live))?, ground(&at(&model.cell(cell.0)))?);
                // NuSMV refuses an assignment that could be out of range, were it made.
                let first = Expr::constant(var.ty, var.ty.first());
                values.insert(position, Expr::ite(Expr::and([live, value.fits(var.ty)]), value, first));
            }
        }
        let mut faults = Vec::new();
        for (fault, when) in &transition.faults {
            faults.push((fault.message.clone(), ground(when)?));
        }
        faults.retain(|(_, when)| !when.is_false());
        let fires =
            Expr::and(faults.iter().map(|(_, when)| !when.clone()).chain([ground(&transition.guard)?]));
        let params = transition.params.iter().chain(inputs.values()).copied();
        Ok(Step { params: params.filter(|param| sizes.count(param.ty) > 1).collect(), fires, faults, values })
    }

    /// Adds, as the last cell, a variable that a fault sets. It is constant in a safe protocol.
    fn add_fault_cell(&mut self, inits: &mut [Step], rules: &[Step]) {
        let faults = inits.iter().chain(rules).flat_map(|step| &step.faults);
        let messages: Vec<String> = faults.map(|(message, _)| message.clone()).unique().collect();
        if messages.is_empty() {
            return;
        }
        let variants =
            ["no_fault".to_owned()].into_iter().chain((1..=messages.len()).map(|i| format!("fault_{i}")));
        let ty = self.model.add_enum("fault", variants.collect());
        let var = self.model.add_state("fault", Shape::Scalar(ty))[0];
        inits.iter_mut().for_each(|init| _ = init.values.insert(self.cells.len(), Expr::constant(ty, 0)));
        self.cells.push((var, Vec::new()));
        self.faults =
            (1..).zip(messages).map(|(value, message)| (Expr::constant(ty, value), message)).collect();
        let none = Expr::equal(self.model.cell(var), Expr::constant(ty, 0));
        self.formulas.invariants.push(("no assertion fails".to_owned(), none));
    }

    /// The values of the fault cell, each with the condition under which `step` sets it.
    fn fault_cases<'a>(&'a self, step: &'a Step) -> impl Iterator<Item = (Expr, Expr)> + 'a {
        let pairs = step.faults.iter().cartesian_product(&self.faults);
        pairs.filter(|((a, _), (_, b))| a == b).map(|((_, when), (value, _))| (when.clone(), value.clone()))
    }

    fn cell(&self, position: usize) -> Expr {
        ground::read(&self.model, &self.cells[position])
    }

    /// The states that `init` gives for some arguments.
    fn start(&self, sizes: &Sizes, init: &Step, axioms: &Expr) -> Result<Expr, Error> {
        // Most parameters are just copied to a cell, which can then stand for them.
        let copies = init.values.iter().filter_map(|(position, value)| match value.node() {
            Node::Local(param) if param.ty == self.cell(*position).ty() => {
                Some((*param, self.cell(*position)))
            }
            _ => None,
        });
        let (params, cells): (Vec<Local>, Vec<Expr>) = copies.unique_by(|(param, _)| *param).unzip();
        let equations =
            init.values.iter().map(|(position, value)| Expr::equal(self.cell(*position), value.clone()));
        let conditions = equations.chain(init.fires.conjuncts().iter().cloned());
        let conditions = conditions.map(|condition| condition.substitute(&params, &cells)).collect();
        let mut starts = vec![Expr::and([self.exists(sizes, &init.params, conditions)?, axioms.clone()])];
        for (when, value) in self.fault_cases(init) {
            let is_set = Expr::equal(self.cell(self.cells.len() - 1), value);
            starts.push(Expr::and([is_set, self.exists(sizes, &init.params, vec![when])?]));
        }
        Ok(Expr::or(starts))
    }

    /// That some values of `params` meet all `conditions`.
    fn exists(&self, sizes: &Sizes, params: &[Local], mut conditions: Vec<Expr>) -> Result<Expr, Error> {
        for param in params {
            let body = Expr::and(conditions.extract_if(.., |condition| condition.mentions(*param)));
            let mut terms = 0;
            body.visit(&mut |_| terms += 1);
            if body.is_true() {
                continue;
            } else if sizes.count(param.ty) > MOST_INSTANCES || terms * sizes.count(param.ty) > MOST_TERMS {
                return Err(ground::too_large(&self.model));
            }
            let instance = |value| body.substitute(&[*param], &[Expr::constant(param.ty, value)]);
            conditions.push(Expr::or(sizes.values(param.ty).map(instance)));
        }
        Ok(Expr::and(conditions))
    }

    /// The inputs that serve as `params`.
    fn arguments(&mut self, params: &[Local]) -> Vec<Expr> {
        let argument = |(position, param): (usize, &Local)| {
            let earlier = params[..position].iter().filter(|other| other.ty == param.ty).count();
            let shared = self.choices.iter().filter(|choice| choice.ty == param.ty).nth(earlier).copied();
            Expr::local(shared.unwrap_or_else(|| {
                let name = match param.ty {
                    Ty::Bool => "flag",
                    Ty::Enum(id, _) => &self.model[id].name,
                    Ty::Int(..) | Ty::Nat => "number",
                    Ty::Sort(sort) => &self.model[sort].name,
                };
                let choice = self.model.add_local(&format!("{name}_{}", earlier + 1), param.ty);
                self.choices.push(choice);
                choice
            }))
        };
        params.iter().enumerate().map(argument).collect()
    }

    fn add_rules(&mut self, rules: &[Step]) {
        let names: Vec<String> = self.model.rules.iter().map(|rule| rule.name.clone()).collect();
        // With these, the enumeration has two values even if there is no rule.
        let idle = ["idle", "rest"].into_iter().take(2_usize.saturating_sub(names.len())).map(String::from);
        let ty = self.model.add_enum("rule", names.iter().cloned().chain(idle).collect());
        let chosen = self.model.add_local("rule", ty);
        self.choices.push(chosen);
        let mut next = vec![Vec::new(); self.cells.len()];
        for ((value, name), rule) in (0..).zip(&names).zip(rules) {
            let arguments = self.arguments(&rule.params);
            let given = |expr: &Expr| expr.substitute(&rule.params, &arguments);
            let is_chosen = Expr::equal(chosen.into(), Expr::constant(ty, value));
            let fires = add_temp(&mut self.model, &format!("{name}_fires"), Vec::new(), Ty::Bool);
            self.formulas.definitions.push((fires, Expr::and([is_chosen.clone(), given(&rule.fires)])));
            for (position, value) in
                rule.values.iter().filter(|(position, value)| **value != self.cell(**position))
            {
                next[*position].push((self.model.cell(fires), given(value)));
            }
            for (when, value) in self.fault_cases(rule) {
                next[self.cells.len() - 1].push((Expr::and([is_chosen.clone(), given(&when)]), value));
            }
        }
        for (position, cases) in next.iter_mut().enumerate() {
            cases.push((Expr::bool(true), self.cell(position)));
        }
        self.formulas.next = next;
    }
}
