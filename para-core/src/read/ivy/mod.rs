//! The Ivy reader. Objects, modules and isolates are flattened, and each exported action is a rule.

mod action;
mod arbitrary;
mod assign;
mod ast;
mod formula;
mod infer;
mod lower;
mod names;
mod parse;
mod parse_action;
mod parse_term;
mod scopes;

use self::lower::Lowering;
use self::names::Names;
use super::LoadOptions;
use super::flaw::Reading;
use crate::ir::Model;

pub fn read(text: &str, blank: &Model, options: &LoadOptions) -> Reading<Model> {
    let declarations = parse::file(text)?;
    let names = Names::collect(&declarations)?;
    Lowering::new(blank.clone(), &names).file(options)
}
