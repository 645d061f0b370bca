//! The Murphi reader.
//!
//! A model is lowered twice. The first time any scalar may be undefined and every union is kept whole.
//! What that shows to be needless is left out of the second.

mod ast;
mod bits;
mod call;
mod count;
mod declare;
mod defined;
mod dialect;
mod expr;
mod facts;
mod formula;
mod lanes;
mod last_round;
mod lower;
mod multiset;
mod open;
mod parse;
mod parse_term;
mod place;
mod property;
mod resize;
mod rules;
mod scalar;
mod start;
mod stmt;
mod storage;
mod types;

use self::lower::{Lowering, Plan};
use super::flaw::Reading;
use super::{Dialect, LoadOptions};
use crate::ir::Model;

/// The dialect that `text` is read in by default.
pub fn detect(text: &str) -> Reading<Dialect> {
    parse::tokens(text).map(|tokens| dialect::of_text(&tokens))
}

pub fn read(text: &str, blank: &Model, options: &LoadOptions) -> Reading<Model> {
    let mut tokens = parse::tokens(text)?;
    let dialect = Some(options.dialect.unwrap_or_else(|| dialect::of_text(&tokens)));
    let items = parse::file(&mut tokens)?;
    let first = Plan { dialect, constants: resize::constants(&items, options, dialect)?, ..Plan::default() };

    let mut draft = Lowering::new(blank.clone(), options, &first);
    draft.file(&items)?;
    let needed = defined::needed_flags(&draft.model, draft.flags.keys().copied().collect(), options.meter())?;
    let plan = Plan {
        dialect,
        assumed: draft.assumed(),
        depths: draft.depths.clone(),
        marks: draft.model.marks.clone(),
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
