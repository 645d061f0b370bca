//! The naturals that matter here and now. Nothing can run over all of them, so these stand in: those in the state,
//! the arguments and the source, the sizes, and their neighbours.

use std::cell::RefCell;
use std::rc::Rc;

use super::Finite;
use super::instance::naturals_in_force;

/// How far a neighbour may be.
const REACH: u64 = 2;

#[derive(Default)]
struct Horizon {
    noted: Vec<u64>,
    /// Made from those when first asked for. Rising.
    values: Option<Rc<[u64]>>,
}

thread_local! {
    static HORIZON: RefCell<Horizon> = RefCell::default();
}

/// Puts the outer horizon back, even after a panic.
struct Restore(usize, Option<Rc<[u64]>>);

impl Drop for Restore {
    fn drop(&mut self) {
        HORIZON.with_borrow_mut(|horizon| {
            horizon.noted.truncate(self.0);
            horizon.values = self.1.take();
        });
    }
}

/// Runs `f` with the naturals that `note` adds among those that matter.
pub(crate) fn widened<T>(note: impl FnOnce(&mut Vec<u64>), f: impl FnOnce() -> T) -> T {
    let _restore = HORIZON.with_borrow_mut(|horizon| {
        let restore = Restore(horizon.noted.len(), horizon.values.take());
        note(&mut horizon.noted);
        restore
    });
    f()
}

/// Calls `f` with `value`, whose naturals matter meanwhile.
pub(crate) fn around<V: Finite, T>(value: V, f: impl FnOnce(V) -> T) -> T {
    let mut found = Vec::new();
    value.__naturals(&mut found);
    if found.is_empty() { f(value) } else { widened(|noted| noted.extend(found), || f(value)) }
}

pub(crate) fn naturals() -> Rc<[u64]> {
    HORIZON.with_borrow_mut(|Horizon { noted, values }| {
        let near = |number: u64| number.saturating_sub(REACH)..=number.saturating_add(REACH);
        let list = || {
            let mut all: Vec<u64> =
                noted.iter().copied().chain(naturals_in_force()).chain([0]).flat_map(near).collect();
            all.sort_unstable();
            all.dedup();
            all.into()
        };
        values.get_or_insert_with(list).clone()
    })
}
