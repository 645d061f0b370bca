//! Which instance to explore.

use itertools::Itertools;

use crate::ir::{Model, Sizes};
use crate::{Error, ErrorKind};

/// The instance to explore. By default each sort has the size that the protocol gives it, and states
/// that differ only in the names of elements count as one.
///
/// ```
/// # mod paraverify { pub use para_core::{*, explore::*}; }
/// use paraverify::{LoadOptions, Options, Protocol, Scope};
///
/// let lamps = "type Lamp: scalarset(2); var lit: array [Lamp] of boolean; startstate clear lit end;
///              ruleset l: Lamp do rule true ==> lit[l] := !lit[l] end end;";
/// let protocol = Protocol::parse("lamps.m", lamps, &LoadOptions::default())?;
/// let four = Scope::default().size("Lamp", 4);
/// // Up to a renaming, all that matters is how many are lit.
/// assert_eq!(protocol.explore(&four, &Options::default())?.states(), 5);
/// assert_eq!(protocol.explore(&four.symmetry(false), &Options::default())?.states(), 16);
/// # Ok::<(), paraverify::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scope {
    sizes: Vec<(String, usize)>,
    pub(super) symmetry: bool,
    pub(super) deadlock: bool,
}

impl Default for Scope {
    fn default() -> Self {
        Scope { sizes: Vec::new(), symmetry: true, deadlock: false }
    }
}

impl Scope {
    /// Gives the sort of this name `size` elements. For `u64` or `usize`, `size` is the greatest natural: a step
    /// that needs a greater one is cut off.
    #[must_use]
    pub fn size(mut self, sort: &str, size: usize) -> Self {
        self.sizes.push((sort.to_owned(), size));
        self
    }

    /// Turns symmetry reduction on or off. It never applies to a sort that is ordered, or over which a
    /// loop runs whose order could matter.
    #[must_use]
    pub fn symmetry(self, symmetry: bool) -> Self {
        Scope { symmetry, ..self }
    }

    /// Whether a state in which no rule changes anything is a violation. By default it is not, and for a
    /// Murphi or Ivy model it is a warning.
    #[must_use]
    pub fn deadlock(self, deadlock: bool) -> Self {
        Scope { deadlock, ..self }
    }

    pub(crate) fn sizes(&self, model: &Model) -> Result<Sizes, Error> {
        let invalid = |cause: String| Error::at(ErrorKind::Invalid, model, Default::default(), &cause);
        let mut sizes = model.sizes();
        for (name, size) in &self.sizes {
            if ["u64", "usize"].contains(&name.as_str())
                && model.needs_lowering()
                && (1..1 << 24).contains(size)
            {
                sizes = sizes.with_prefix(*size);
                continue;
            }
            let Some(sort) = model.sort_ids().find(|sort| model[*sort].name == *name) else {
                let names = model.sorts.iter().map(|sort| format!("`{}`", sort.name)).join(", ");
                let known = if names.is_empty() { "none" } else { &names };
                return Err(invalid(format!("there is no sort `{name}`; the protocol has {known}")));
            };
            if !(1..=u32::MAX as usize).contains(size) {
                return Err(invalid(format!("the size of `{name}` must be from 1 to {}", u32::MAX)));
            }
            sizes[sort] = *size;
        }
        Ok(sizes)
    }
}
