//! Keeps compiling within the time limit and the memory budget.

use std::cell::{Cell, OnceCell};

use crate::budget::Budget;
use crate::outcome::Reason;

/// An upper estimate of the bytes of code for one statement or expression.
const BYTES_PER_STEP: usize = 64;
/// Code of this size is not counted, so that a small budget limits the states alone.
pub const FREE_BYTES: usize = 1 << 22;

pub struct Effort<'a> {
    budget: &'a Budget,
    memory: usize,
    steps: Cell<usize>,
    stop: OnceCell<Reason>,
}

impl<'a> Effort<'a> {
    pub fn new(budget: &'a Budget, memory: usize) -> Self {
        Effort { budget, memory, steps: Cell::new(0), stop: OnceCell::new() }
    }

    /// Whether to go on. Once this is false it stays so, and [`Effort::check`] fails.
    pub fn step(&self) -> bool {
        let steps = self.steps.replace(self.steps.get() + 1);
        if steps.is_multiple_of(1024) {
            if let Err(limit) = self.budget.check() {
                self.stop.get_or_init(|| limit.into());
            } else if self.bytes() > self.memory {
                self.stop.get_or_init(|| Reason::Memory);
            }
        }
        self.stop.get().is_none()
    }

    /// Code counts only if this passes afterwards.
    pub fn check(&self) -> Result<(), Reason> {
        self.stop.get().cloned().map_or(Ok(()), Err)
    }

    pub fn bytes(&self) -> usize {
        self.steps.get().saturating_mul(BYTES_PER_STEP).saturating_sub(FREE_BYTES)
    }
}
