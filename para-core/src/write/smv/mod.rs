//! SMV, for one instance. Inputs choose a rule and its arguments; a choice that is not enabled changes
//! nothing. So the state variables are the protocol's cells, and NuSMV counts the same states.

mod expr;
mod machine;

use itertools::Itertools;

use self::expr::Printer;
use self::machine::Machine;
use super::Format;
use super::ground::{self, Grounder};
use super::names::{Names, plain_text};
use super::problem::{Problem, name_shared};
use crate::Error;
use crate::ir::{Expr, Local, Model, Sizes, Stmt};
use crate::transition::System;

pub(crate) fn export(model: &Model) -> Result<String, Error> {
    let sizes = model.sizes();
    ground::cells(model, &sizes, model.state_vars())?;
    let system = System::new(&unrolled(model, &sizes))?;
    Ok(Module::new(model, &system, &sizes, true)?.text)
}

/// `model` with its loops over sorts written out, so that they run in the interpreter's order.
fn unrolled(model: &Model, sizes: &Sizes) -> Model {
    let mut model = model.clone();
    let rules = model.inits.iter_mut().chain(&mut model.rules).map(|rule| &mut rule.body);
    let properties =
        model.axioms.iter_mut().chain(&mut model.invariants).map(|property| &mut property.prelude);
    rules.chain(properties).for_each(|body| unroll(body, sizes));
    (model.hints, model.goals, model.definitions) = Default::default();
    model
}

fn unroll(body: &mut [Stmt], sizes: &Sizes) {
    for stmt in body {
        match stmt {
            Stmt::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|branch| unroll(branch, sizes))
            }
            Stmt::Block(_, body) | Stmt::While { body, .. } => unroll(body, sizes),
            Stmt::For { index, body, .. } => {
                unroll(body, sizes);
                if index.ty.sort().is_some() {
                    let scope = |body| Stmt::If(Expr::bool(true), body, Vec::new());
                    let bind = |value| Stmt::Let(*index, Expr::constant(index.ty, value));
                    let iterations =
                        sizes.values(index.ty).map(|value| scope([&[bind(value)], &body[..]].concat()));
                    *stmt = scope(iterations.collect());
                }
            }
            _ => {}
        }
    }
}

/// The text of an instance, and the means to speak of its states.
pub(crate) struct Module {
    pub text: String,
    printer: Printer,
}

impl Module {
    /// Unless `checked`, it has no specification, and a rule that would fault is not enabled.
    pub fn new(model: &Model, system: &System, sizes: &Sizes, checked: bool) -> Result<Self, Error> {
        let mut machine = Machine::new(&Problem::new(model, system, &[]), sizes, checked)?;
        let choices = machine.choices.clone();
        let shared =
            name_shared(&mut machine.model, &choices, machine.formulas.all_mut().collect(), &|_, _| true);
        let Machine { model, cells, formulas, faults, .. } = &machine;
        let mut printer = Printer::new(model, Names::new(Format::Smv, model), cells);

        let at =
            model.sort_ids().map(|sort| format!("{} = {}", printer.names.sort(sort), sizes[sort])).join(", ");
        let at = if at.is_empty() { at } else { format!(", at {at}") };
        let mut lines = vec![format!("-- {}, written by paraverify{at}.", plain_text(&model.name))];
        lines.extend(
            faults
                .iter()
                .map(|(value, message)| format!("-- {}: {}", printer.term(value), plain_text(message))),
        );
        lines.push("-- Check it with: NuSMV -dynamic".to_owned());
        lines.push("MODULE main".to_owned());
        let mut section = |title: &str, entries: Vec<String>| {
            if !entries.is_empty() {
                lines.push(format!("\n{title}"));
                lines.extend(entries.iter().map(|entry| format!("  {entry};")));
            }
        };
        let declare = |choice: &Local| {
            format!("{} : {}", printer.names.bind(model, *choice), printer.ty(choice.ty, sizes))
        };
        section("IVAR", choices.iter().map(declare).collect());
        let declare = |cell| {
            let cell = ground::read(model, cell);
            format!("{} : {}", printer.term(&cell), printer.ty(cell.ty(), sizes))
        };
        section("VAR", cells.iter().map(declare).collect());
        let definitions = shared.iter().chain(&formulas.definitions);
        definitions.clone().for_each(|(var, _)| _ = printer.names.declare(model, *var));
        let define =
            |(var, value): &(_, Expr)| format!("{} := {}", printer.names.var(*var), printer.term(value));
        section("DEFINE", definitions.map(define).collect());
        section("INIT", vec![printer.conjunction(&formulas.init)]);
        let assign = |(cell, next): (_, &Vec<_>)| {
            format!("next({}) := {}", printer.term(&ground::read(model, cell)), printer.cases(next))
        };
        section("ASSIGN", cells.iter().zip(&formulas.next).map(assign).collect());
        for (name, invariant) in &formulas.invariants {
            section(&format!("INVARSPEC -- {}", plain_text(name)), vec![printer.conjunction(invariant)]);
        }
        Ok(Module { text: lines.join("\n") + "\n", printer })
    }

    /// A closed formula over the state.
    pub fn formula(&self, model: &Model, sizes: &Sizes, formula: &Expr) -> Result<String, Error> {
        Ok(self.printer.term(&Grounder::new(model, sizes).ground(formula)?))
    }
}
