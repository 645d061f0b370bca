//! Withholds a verdict that may hold only because a constant kept its value while its sort grew.

use crate::Error;
use crate::ir::{Model, SizeUse};
use crate::outcome::Outcome;

pub fn check(model: &Model, outcome: &Outcome) -> Result<(), Error> {
    let spoils = |size_use: &&SizeUse| match outcome {
        Outcome::Proved(_) => size_use.in_expression,
        Outcome::Violated(run) => {
            let in_file = model[size_use.sort].size;
            let size = run.sizes().nth(size_use.sort.0).map_or(in_file, |(_, size)| size);
            // A subrange that stays too small makes a counter overflow.
            let may_overflow = size > in_file && run.property().is_none();
            (size_use.in_expression && size != in_file) || may_overflow
        }
        _ => false,
    };
    let Some(SizeUse { sort, constant, span, .. }) = model.size_uses.iter().find(spoils) else {
        return Ok(());
    };
    let sort = &model[*sort].name;
    let cause = format!(
        "`{constant}` gives the size of `{sort}` and is a number here, which has no meaning for all sizes; \
         use a quantifier over `{sort}` or a constant of its own, or explore one size"
    );
    Err(Error::unsupported(model, *span, &cause))
}
