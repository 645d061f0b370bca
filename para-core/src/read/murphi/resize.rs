//! Carries a size from the options to the constant that bounds the type, so that counters and loops
//! written with that constant follow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Declaration, Form, Item, Term, TypeForm};
use super::lower::{Binding, Lowering, Plan};
use crate::ir::{Arith, Model, Value};
use crate::read::flaw::Reading;
use crate::read::{Dialect, LoadOptions};

/// Checks the options, and gives the new values of constants.
pub fn constants(
    items: &[Item],
    options: &LoadOptions,
    dialect: Option<Dialect>,
) -> Reading<FxHashMap<String, Value>> {
    let mut plain = LoadOptions::default();
    plain.constants.clone_from(&options.constants);
    let plan = Plan { dialect, ..Plan::default() };
    let mut lowering = Lowering::new(Model::default(), &plain, &plan);
    lowering.meter = options.meter();
    let mut known = Vec::new();
    let mut wanted = FxHashMap::default();
    // A constant stays if another scalarset, or another resized type, needs a different value of it.
    let mut contested = FxHashSet::default();
    for item in items {
        if let Item::Routine(routine) = item {
            lowering.bind(routine.name, Binding::Routine(routine))?;
        }
        let Item::Declaration(declaration) = item else { continue };
        lowering.declare(declaration)?;
        let Declaration::Type(names, term) = declaration else { continue };
        let (low, high) = match &term.form {
            TypeForm::Scalarset(size) => (1, &**size),
            TypeForm::Range(bounds) => (lowering.constant_integer(&bounds[0])?.0, &bounds[1]),
            _ => continue,
        };
        known.push(names[0].text);
        let Some((constant, offset)) = constant_and_offset(high) else { continue };
        let high = match options.size_of(names[0].text) {
            Some(size) => (low - 1).saturating_add_unsigned(size as u64),
            None if matches!(term.form, TypeForm::Scalarset(_)) => lowering.constant_integer(high)?.0,
            None => continue,
        };
        let value = high.saturating_sub(offset);
        if *wanted.entry(constant).or_insert(value) != value {
            contested.insert(constant);
        }
    }
    options.check(&known)?;
    wanted.retain(|constant, _| !contested.contains(constant));
    Ok(wanted.into_iter().map(|(constant, value)| (constant.to_owned(), value)).collect())
}

/// Takes `N`, `N + 1` or `N - 1` apart.
fn constant_and_offset<'a>(term: &Term<'a>) -> Option<(&'a str, Value)> {
    match &*term.form {
        Form::Name(name) => Some((name, 0)),
        Form::Arith(operator, left, right) => match (operator, &*left.form, &*right.form) {
            (Arith::Add, Form::Name(name), Form::Number(offset)) => Some((name, *offset)),
            (Arith::Sub, Form::Name(name), Form::Number(offset)) => Some((name, -offset)),
            _ => None,
        },
        _ => None,
    }
}
