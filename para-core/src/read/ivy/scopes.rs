//! Names in scope. A later one hides an earlier one.

use rustc_hash::FxHashMap;

pub struct Scopes<'a, T> {
    /// Each with the mark at which it came.
    current: FxHashMap<&'a str, (usize, T)>,
    hidden: Vec<(&'a str, Option<(usize, T)>)>,
}

impl<T> Default for Scopes<'_, T> {
    fn default() -> Self {
        Scopes { current: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<'a, T> Scopes<'a, T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.current.get(name).map(|(_, value)| value)
    }

    pub fn came_since(&self, mark: usize, name: &str) -> bool {
        self.current.get(name).is_some_and(|(at, _)| *at >= mark)
    }

    pub fn push(&mut self, name: &'a str, value: T) {
        self.hidden.push((name, self.current.insert(name, (self.hidden.len(), value))));
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn pop_to(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(value) => self.current.insert(name, value),
                None => self.current.remove(name),
            };
        }
    }
}
