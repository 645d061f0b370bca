//! The Murphi reader.
//!
//! A model is lowered twice. The first time any scalar may be undefined and every union is kept whole.
//! What that shows to be needless is left out of the second.

mod ast;
mod bits;
mod call;
mod declare;
mod defined;
mod expr;
mod facts;
mod lower;
mod parse;
mod parse_term;
mod place;
mod resize;
mod rules;
mod scalar;
mod stmt;
mod types;

use self::lower::{Lowering, Plan};
use super::LoadOptions;
use super::flaw::Reading;
use crate::ir::Model;

pub fn read(text: &str, blank: &Model, options: &LoadOptions) -> Reading<Model> {
    let items = parse::file(text)?;
    let first = Plan { constants: resize::constants(&items, options)?, ..Plan::default() };

    let mut draft = Lowering::new(blank.clone(), options, &first);
    draft.file(&items)?;
    let needed = defined::needed_flags(&draft.model, draft.flags.keys().copied().collect(), options.meter())?;
    let plan = Plan {
        constants: first.constants.clone(),
        undefinable: Some(needed.iter().map(|flag| draft.flags[flag]).collect()),
        plain_unions: draft.plain_unions(),
        arbitrary: Some(draft.arbitrary().collect()),
    };
    drop(draft);

    let mut lowering = Lowering::new(blank.clone(), options, &plan);
    lowering.file(&items)?;
    Ok(lowering.model)
}
