//! All that the macro hands over about one module.

use std::fmt::Debug;

use once_cell::sync::OnceCell;
use para_core::ir::Sizes;
use para_core::read::rust::{self, Bridge, Module, Unit};
use para_core::{Error, Protocol};

use crate::language::Finite;
use crate::language::finite::Words;
use crate::language::horizon::around;
use crate::language::instance::Instance;
use crate::language::library::Library;
use crate::language::probe::{Describe, Types};
use crate::language::stop::{self, Site};

/// `S` is the state, and `A` the action.
pub struct Program<S: 'static, A> {
    pub name: &'static str,
    pub library: &'static Library,
    pub sorts: &'static [Describe],
    /// Calls `init` with the arguments that the words hold.
    pub start: fn(&mut Words<'_>) -> S,
    pub fire: fn(&mut S, A),
    pub properties: &'static [Property<S>],
    pub lowered: OnceCell<Result<Bridge, Error>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Invariant,
    Axiom,
    Lemma,
    Reachable,
    Step,
    NeverStuck,
    Eventually,
    Condition,
    Rank,
}

/// Its functions take the state before the last step, which only a [`Role::Step`] reads, and the state.
pub struct Property<S> {
    pub role: Role,
    /// With its name.
    pub site: Site,
    /// The first arguments for which its truth is the one given, as a `witness`.
    pub find: fn(&S, &S, bool) -> Option<String>,
    /// Calls it with the arguments that the words hold.
    pub holds: fn(&S, &S, &mut Words<'_>) -> bool,
}

/// Where a property faults, it is false.
pub fn find<T: Finite>(wanted: bool, holds: impl Fn(T) -> bool) -> Option<T> {
    T::all().find(|arguments| stop::run(|| around(arguments.clone(), &holds)).unwrap_or(false) == wanted)
}

pub fn witness(arguments: &[(&str, &dyn Debug)]) -> String {
    let separators = [" for "].into_iter().chain(std::iter::repeat(", "));
    separators
        .zip(arguments)
        .map(|(separator, (name, value))| format!("{separator}{name} = {value:?}"))
        .collect()
}

impl<S: Finite, A: Finite> Program<S, A> {
    /// Stands in a module that does not compile, to spare its users further errors.
    #[must_use]
    pub const fn broken(library: &'static Library) -> Self {
        Program {
            name: "",
            library,
            sorts: &[],
            start: S::__read,
            fire: |_, _| {},
            properties: &[],
            lowered: OnceCell::new(),
        }
    }

    pub fn protocol(&'static self) -> Protocol {
        Protocol::from_compiled(self)
    }

    pub(crate) fn bridge(&self) -> Result<&Bridge, &Error> {
        self.lowered.get_or_init(|| rust::lower(&self.module())).as_ref()
    }

    fn module(&self) -> Module {
        let mut types = Types::seen_from(vec![self.library], 0);
        let sorts = self.sorts.iter().map(|describe| describe(&mut types)).collect();
        let state = S::__describe(&mut types);
        let mut units = Vec::new();
        loop {
            let &Library { file, functions, probe, .. } = types.libraries[units.len()];
            probe(&mut types);
            let Types { sorts: met, tests, probes, mut problems, libraries, .. } = types;
            if problems.is_empty() {
                let two_of_each = Instance::new(met.into_iter().map(|sort| (sort, 2)));
                two_of_each.scope(|| problems.extend(tests.iter().filter_map(|(test, ty)| test(ty))));
            }
            units.push(Unit { file, functions, probes, problems });
            if units.len() == libraries.len() {
                return Module { name: self.name, sorts, state, units };
            }
            types = Types::seen_from(libraries, units.len());
        }
    }

    pub(crate) fn instance(&self, sizes: &Sizes) -> Instance {
        let mut types = Types::default();
        self.sorts.iter().for_each(|describe| drop(describe(&mut types)));
        Instance::new(types.sorts.into_iter().zip(sizes.0.iter().copied())).with_prefix(sizes.prefix())
    }

    pub(crate) fn with_role(&self, role: Role) -> impl Iterator<Item = &'static Property<S>> + use<S, A> {
        self.properties.iter().filter(move |property| property.role == role)
    }
}
