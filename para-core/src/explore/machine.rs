//! One instance of a model, compiled: its initial states, successors and properties, on packed states.

use itertools::Itertools;

use super::choose::Chooser;
use super::code::{Choice, Halt, Op, Program, Term};
use super::compile::Compiler;
use super::effort::{Effort, FREE_BYTES};
use super::layout::Layout;
use super::multiset::Sorter;
use super::run::{Frame, Meter};
use crate::budget::Budget;
use crate::interp::Action;
use crate::ir::{Model, Property, Rule, Sizes, Stmt, Value, VarId, VarKind};
use crate::outcome::Reason;
use crate::replay::Target;

/// Past this many instances of a rule, its later parameters are enumerated as it runs.
const MOST_INSTANCES: usize = 1024;

/// The statements and cells that the instances of one rule may have together.
const MOST_CODE: usize = 1 << 20;

/// Upper estimates of the bytes that one cell costs in tables and code: of the state, and of a temporary.
const BYTES_PER_CELL: [usize; 2] = [1024, 64];

pub struct Machine<'a> {
    pub model: &'a Model,
    pub sizes: &'a Sizes,
    pub layout: Layout,
    pub sorter: Sorter,
    inits: Vec<Program>,
    rules: Vec<Program>,
    /// The rules without the assumptions that end them, if there are any.
    unassuming: Option<Vec<Program>>,
    axioms: Vec<Op>,
    /// Runs to its end unless the state breaks an invariant, or the hint that is the target.
    claims: Vec<Op>,
    goals: Vec<(Vec<Choice>, Vec<Op>)>,
    liveness: Vec<(Vec<Choice>, Vec<Op>)>,
    target: Target,
    words: usize,
}

/// One way to fire a rule or an init.
pub struct Firing<'a> {
    program: &'a Program,
    chosen: &'a [Option<Value>],
    /// `None` for a fault.
    pub next: Option<&'a [u64]>,
}

impl Firing<'_> {
    pub fn rule(&self) -> usize {
        self.program.rule
    }

    /// Each action of a rule that this stands for: a choice that did not matter takes all its values.
    pub fn all_actions(&self, sizes: &Sizes, model: &Model) -> impl Iterator<Item = Action> {
        let choices = self.chosen.iter().zip(&self.program.choices);
        let values =
            choices.map(|(value, choice)| value.map_or(choice.values.clone(), |v| v..v + 1).map(Some));
        let action = |chosen: Vec<_>| Firing { chosen: &chosen, ..*self }.action(sizes, model, &model.rules);
        values.multi_cartesian_product().map(action)
    }

    pub fn action(&self, sizes: &Sizes, model: &Model, rules: &[Rule]) -> Action {
        let rule = &rules[self.rule()];
        let chosen = self.chosen.iter().zip(&self.program.choices);
        let chosen = chosen.map(|(value, choice)| value.unwrap_or(choice.values.start));
        let mut values = self.program.args.iter().copied().chain(chosen);
        let args = values.by_ref().take(rule.params.len()).collect();
        let cells = rule.inputs.iter().map(|input| sizes.count_tuples(&model[*input].keys));
        let inputs = cells.map(|cells| values.by_ref().take(cells).collect()).collect();
        Action { rule: self.rule(), args, inputs }
    }
}

impl<'a> Machine<'a> {
    pub fn new(
        model: &'a Model,
        sizes: &'a Sizes,
        target: Target,
        memory: usize,
        effort: &Effort,
    ) -> Result<Self, Reason> {
        let count = |sum: usize, var: VarId| sum.saturating_add(sizes.count_tuples(&model[var].keys));
        let elements = sizes.0.iter().fold(0, |sum: usize, size| sum.saturating_add(*size));
        let cells = model.state_vars().fold(elements, count);
        let others = (0..model.vars.len()).map(VarId).filter(|var| model[*var].kind != VarKind::State);
        let bytes = cells
            .saturating_mul(BYTES_PER_CELL[0])
            .saturating_add(others.fold(0, count).saturating_mul(BYTES_PER_CELL[1]));
        // The ceiling keeps laying them out brief.
        if bytes > memory.clamp(FREE_BYTES, 1 << 30) {
            return Err(Reason::Memory);
        }
        let layout = Layout::new(model, sizes);
        let compiler = |words| Compiler::new(model, sizes, &layout, effort, words);
        let programs = |rules: &[Rule], most: usize| {
            let mut programs = Vec::new();
            for (position, rule) in rules.iter().enumerate() {
                let mut length =
                    Stmt::vars_written(&rule.body).into_iter().chain(rule.inputs.clone()).fold(cells, count);
                Stmt::visit(&rule.body, &mut |_| length += 1);
                let most = most.min(MOST_CODE / length.max(1));
                let fixed =
                    (1..=rule.params.len()).take_while(|n| sizes.count_tuples(&rule.params[..*n]) <= most);
                for args in sizes.tuples(&rule.params[..fixed.count()]) {
                    effort.check()?;
                    programs.push(compiler(layout.words).program(position, rule, args));
                }
            }
            programs.retain(|program| !matches!(program.guard.first(), Some(Op::Require(Term::Const(0)))));
            Ok::<_, Reason>(programs)
        };
        let (inits, rules) = (programs(&model.inits, 1)?, programs(&model.rules, MOST_INSTANCES)?);
        let unassuming = model
            .assumed
            .map(|_| programs(&model.rules_without_assumptions(), MOST_INSTANCES))
            .transpose()?;

        let mut properties = compiler(layout.words);
        let claims = match target {
            Target::Violation => &model.invariants[..],
            Target::Hint(at) => &model.hints[at..=at],
            Target::Goal(_) => &[],
        };
        let mut always = |list: &[Property]| list.iter().flat_map(|p| properties.always(p)).collect();
        let (axioms, claims) = (always(&model.axioms), always(claims));
        let goals = model.goals.iter().map(|goal| properties.at_choices(goal)).collect();
        let liveness = model.liveness.iter().map(|property| properties.at_choices(property)).collect();
        let all = inits.iter().chain(&rules).chain(unassuming.iter().flatten());
        let words = all.fold(properties.words(), |most, program| most.max(program.words));
        let sorter = Sorter::new(model, sizes, &layout);
        effort.check()?;
        Ok(Machine {
            model,
            sizes,
            layout,
            sorter,
            inits,
            rules,
            unassuming,
            axioms,
            claims,
            goals,
            liveness,
            target,
            words,
        })
    }

    pub fn runner(&'a self, budget: &'a Budget) -> Runner<'a> {
        let meter = Meter::new(budget);
        let marks = self.model.marks.len();
        let frame = Frame::new(self.words, marks, meter.clone());
        Runner { machine: self, frame, chooser: Chooser::new(self.words, marks, meter) }
    }
}

/// The working space of one thread.
pub struct Runner<'a> {
    machine: &'a Machine<'a>,
    frame: Frame<'a>,
    chooser: Chooser<'a>,
}

impl Runner<'_> {
    /// Calls `found` for each way to start, until it returns false.
    pub fn starts(&mut self, mut found: impl FnMut(Firing) -> bool) -> Result<(), Halt> {
        let blank = vec![0; self.machine.layout.words];
        for program in &self.machine.inits {
            let report = |chosen: &[_], next: Option<&[_]>| found(Firing { program, chosen, next });
            if !self.chooser.each(program, &self.machine.axioms, &blank, report)? {
                break;
            }
        }
        Ok(())
    }

    /// Calls `found` for each way to go on from `state`, until it returns false.
    #[inline]
    pub fn successors(&mut self, state: &[u64], found: impl FnMut(Firing) -> bool) -> Result<(), Halt> {
        self.fire(&self.machine.rules, state, found)
    }

    /// Whether no rule faults in `state`, whose multisets are sorted, and none changes it.
    pub fn is_stuck(&mut self, state: &[u64]) -> Result<bool, Halt> {
        let Machine { sorter, rules, unassuming, .. } = self.machine;
        let (mut is_stuck, mut rows) = (true, Vec::new());
        let mut is_same = |next: &[u64]| {
            next == state || {
                let mut next = next.to_vec();
                sorter.sort(&mut next, &mut rows);
                next == state
            }
        };
        self.fire(unassuming.as_ref().unwrap_or(rules), state, |firing| {
            is_stuck = firing.next.is_some_and(&mut is_same);
            is_stuck
        })?;
        Ok(is_stuck)
    }

    /// For each of `Model::marks`, whether anything that this ran has reached it.
    pub fn marks(&self) -> impl Iterator<Item = bool> {
        self.frame.marks.iter().zip(&self.chooser.marks).map(|(one, other)| one | other)
    }

    #[inline]
    fn fire(
        &mut self,
        programs: &[Program],
        state: &[u64],
        mut found: impl FnMut(Firing) -> bool,
    ) -> Result<(), Halt> {
        self.frame.meter.step()?;
        self.load(state, state.len());
        state.clone_into(&mut self.frame.before);
        for program in programs {
            if !program.filter.are_in(state) {
                continue;
            }
            let go_on = if program.choices.is_empty() {
                let result = self.frame.run(&program.guard);
                if result == Err(Halt::Disabled) {
                    continue;
                }
                self.frame.words[state.len()..program.words].fill(0);
                let result = result.and_then(|()| self.frame.run(&program.body));
                self.frame.meter.step()?;
                let go_on = match result {
                    Ok(()) => {
                        found(Firing { program, chosen: &[], next: Some(&self.frame.words[..state.len()]) })
                    }
                    Err(Halt::Fault) => found(Firing { program, chosen: &[], next: None }),
                    Err(Halt::Disabled | Halt::Exit(_)) => true,
                    Err(halt) => return Err(halt),
                };
                self.load(state, state.len());
                go_on
            } else {
                self.chooser
                    .each(program, &[], state, |chosen, next| found(Firing { program, chosen, next }))?
            };
            if !go_on {
                break;
            }
        }
        self.frame.meter.check()
    }

    /// Puts `state` in the frame, with zeros after it up to `words`.
    #[inline]
    fn load(&mut self, state: &[u64], words: usize) {
        self.frame.words[..state.len()].copy_from_slice(state);
        self.frame.words[state.len()..words].fill(0);
    }

    fn passes(&mut self, code: &[Op]) -> Result<bool, Halt> {
        let result = self.frame.run(code);
        self.frame.meter.step()?;
        match result {
            Ok(()) => Ok(true),
            Err(Halt::Disabled | Halt::Fault | Halt::Exit(_)) => Ok(false),
            Err(halt) => Err(halt),
        }
    }

    pub fn is_target(&mut self, state: &[u64]) -> Result<bool, Halt> {
        if let Target::Goal(goal) = self.machine.target {
            return self.meets_goal(goal, state);
        }
        self.load(state, self.machine.words);
        Ok(!self.passes(&self.machine.claims)?)
    }

    pub fn meets_goal(&mut self, goal: usize, state: &[u64]) -> Result<bool, Halt> {
        self.load(state, self.machine.words);
        let (choices, code) = &self.machine.goals[goal];
        self.passes_for_some(choices, code)
    }

    /// Whether this one of `Model::liveness` holds in `state` for `args`.
    pub fn meets_liveness(&mut self, property: usize, args: &[Value], state: &[u64]) -> Result<bool, Halt> {
        self.load(state, self.machine.words);
        let (choices, code) = &self.machine.liveness[property];
        choices.iter().zip(args).for_each(|(choice, arg)| choice.cell.set(&mut self.frame.words, *arg));
        self.passes(code)
    }

    fn passes_for_some(&mut self, choices: &[Choice], code: &[Op]) -> Result<bool, Halt> {
        let Some((choice, rest)) = choices.split_first() else { return self.passes(code) };
        for value in choice.values.clone() {
            choice.cell.set(&mut self.frame.words, value);
            if self.passes_for_some(rest, code)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
