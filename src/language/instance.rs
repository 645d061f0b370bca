//! The sizes in force on this thread. Rule bodies are plain functions, so nothing can pass them along.

use std::any::TypeId;
use std::cell::RefCell;
use std::sync::Arc;

use super::horizon::widened;

thread_local! {
    static IN_FORCE: RefCell<Option<Instance>> = const { RefCell::new(None) };
}

/// The size of each sort of a protocol.
#[derive(Clone, Debug)]
pub struct Instance {
    sizes: Arc<[(TypeId, usize)]>,
    /// The numbers that the protocol spells out.
    literals: &'static [u64],
    /// The naturals up to this one matter too.
    prefix: usize,
}

/// Puts the outer instance back, even after a panic.
struct Restore(Option<Instance>);

impl Drop for Restore {
    fn drop(&mut self) {
        IN_FORCE.set(self.0.take());
    }
}

impl Instance {
    pub fn new(sizes: impl IntoIterator<Item = (TypeId, usize)>) -> Self {
        Instance { sizes: sizes.into_iter().collect(), literals: &[], prefix: 0 }
    }

    #[must_use]
    pub fn noting(self, literals: &'static [u64]) -> Self {
        Instance { literals, ..self }
    }

    pub(crate) fn with_prefix(self, prefix: usize) -> Self {
        Instance { prefix, ..self }
    }

    pub(crate) fn has_empty_sort(&self) -> bool {
        self.sizes.iter().any(|(_, size)| *size == 0)
    }

    /// # Panics
    ///
    /// If a size is 0.
    #[track_caller]
    pub fn scope<T>(&self, f: impl FnOnce() -> T) -> T {
        assert!(!self.has_empty_sort(), "every sort needs at least one element");
        let _restore = Restore(IN_FORCE.replace(Some(self.clone())));
        widened(|_| {}, f)
    }
}

/// The naturals that matter whatever the state is.
pub(super) fn naturals_in_force() -> Vec<u64> {
    let of = |instance: &Instance| {
        let most = instance.sizes.iter().map(|(_, size)| *size).fold(instance.prefix, usize::max);
        (0..=most as u64).chain(instance.literals.iter().copied()).collect()
    };
    IN_FORCE.with_borrow(|instance| instance.as_ref().map(of).unwrap_or_default())
}

#[inline]
pub fn size_of_sort(sort: TypeId, name: &str) -> usize {
    let size =
        IN_FORCE.with_borrow(|instance| Some(instance.as_ref()?.sizes.iter().find(|(id, _)| *id == sort)?.1));
    size.unwrap_or_else(|| {
        panic!("the size of `{name}` is not known here; do this inside a `Machine` or `Sizes::scope` of its protocol")
    })
}
