//! The sizes in force on this thread. Rule bodies are plain functions, so nothing can pass them along.

use std::any::TypeId;
use std::cell::RefCell;
use std::sync::Arc;

thread_local! {
    static IN_FORCE: RefCell<Option<Instance>> = const { RefCell::new(None) };
}

/// The size of each sort of a protocol.
#[derive(Clone, Debug)]
pub struct Instance(Arc<[(TypeId, usize)]>);

/// Puts the outer instance back, even after a panic.
struct Restore(Option<Instance>);

impl Drop for Restore {
    fn drop(&mut self) {
        IN_FORCE.set(self.0.take());
    }
}

impl Instance {
    pub fn new(sizes: impl IntoIterator<Item = (TypeId, usize)>) -> Self {
        Instance(sizes.into_iter().collect())
    }

    pub(crate) fn has_empty_sort(&self) -> bool {
        self.0.iter().any(|(_, size)| *size == 0)
    }

    /// # Panics
    ///
    /// If a size is 0.
    #[track_caller]
    pub fn scope<T>(&self, f: impl FnOnce() -> T) -> T {
        assert!(!self.has_empty_sort(), "every sort needs at least one element");
        let _restore = Restore(IN_FORCE.replace(Some(self.clone())));
        f()
    }
}

#[inline]
pub fn size_of_sort(sort: TypeId, name: &str) -> usize {
    let size =
        IN_FORCE.with_borrow(|instance| Some(instance.as_ref()?.0.iter().find(|(id, _)| *id == sort)?.1));
    size.unwrap_or_else(|| {
        panic!("the size of `{name}` is not known here; do this inside a `Machine` or `Sizes::scope` of its protocol")
    })
}
