//! Runs the compiled rules of one instance.

use std::fmt;

use super::program::{Program, Property, Role};
use super::{Failure, FailureKind};
use crate::language::Finite;
use crate::language::horizon::{around, widened};
use crate::language::instance::Instance;
use crate::language::stop::{self, Stop};

#[derive(Clone)]
pub struct Engine<S: 'static, A: 'static> {
    program: &'static Program<S, A>,
    instance: Instance,
    state: S,
    /// The state before the last step, if an invariant reads it.
    before: Option<S>,
}

impl<S: Finite, A: Finite> Engine<S, A> {
    /// `init` gives nothing if an argument is not of the instance.
    pub fn start(
        program: &'static Program<S, A>,
        instance: Instance,
        init: impl FnOnce() -> Option<S>,
    ) -> Result<Self, Failure> {
        let out_of_range = |text: &'static str| {
            Failure::new(FailureKind::OutOfRange, program.library.file, None, text.into())
        };
        if instance.has_empty_sort() {
            return Err(out_of_range("every sort needs at least one element"));
        }
        let state = (instance
            .scope(|| stop::run(init))
            .map_err(|stop| Failure::stopped(program.library.file, stop))?)
        .ok_or_else(|| out_of_range("an argument of `init` does not fit the sizes"))?;
        let engine = Engine { program, instance, state, before: None };
        engine.check_all(Role::Axiom, FailureKind::Axiom)?;
        Ok(engine)
    }

    pub fn state(&self) -> &S {
        &self.state
    }

    /// Runs `f` with the sizes in force, and with the state's naturals among those that matter.
    fn scope<T>(&self, f: impl FnOnce() -> T) -> T {
        self.instance.scope(|| widened(|noted| self.state.__naturals(noted), f))
    }

    /// The rule runs on a copy, since it may refuse after it has written.
    fn successor(&self, action: &A) -> Result<S, Stop> {
        let mut next = self.state.clone();
        stop::run(|| around(action.clone(), |action| (self.program.fire)(&mut next, action))).map(|()| next)
    }

    pub fn apply(&mut self, action: A) -> Result<(), Failure> {
        let file = self.program.library.file;
        let next = self.scope(|| {
            if !action.__fits() {
                let text = format!("an argument of {action:?} does not fit the sizes");
                return Err(Failure::new(FailureKind::OutOfRange, file, None, text.into()));
            }
            self.successor(&action).map_err(|stop| Failure::stopped(file, stop))
        })?;
        let before = std::mem::replace(&mut self.state, next);
        self.before = self.program.with_role(Role::Step).next().map(|_| before);
        Ok(())
    }

    pub fn enabled(&self) -> Vec<A> {
        let is_enabled = |action: &A| !matches!(self.successor(action), Err(Stop::Refused(_)));
        self.scope(|| A::all().filter(is_enabled).collect())
    }

    pub fn check(&self) -> Result<(), Failure> {
        self.check_those(|_| true)
    }

    /// Checks the chosen invariants, of the state and of the step that led to it.
    pub(crate) fn check_those(&self, is_chosen: impl Fn(&Property<S>) -> bool) -> Result<(), Failure> {
        let of_step = self.program.with_role(Role::Step).filter(|_| self.before.is_some());
        (self.program.with_role(Role::Invariant).chain(of_step))
            .filter(|property| is_chosen(property))
            .try_for_each(|property| self.check_one(property, FailureKind::Invariant))
    }

    pub(crate) fn check_all(&self, role: Role, kind: FailureKind) -> Result<(), Failure> {
        self.program.with_role(role).try_for_each(|property| self.check_one(property, kind))
    }

    pub(crate) fn check_one(&self, property: &Property<S>, kind: FailureKind) -> Result<(), Failure> {
        let failure =
            || Failure::new(kind, self.program.library.file, Some(&property.site), property.site.2.into());
        self.find(property, false).map_or(Ok(()), |witness| Err(failure().with_witness(witness)))
    }

    pub(crate) fn find(&self, property: &Property<S>, wanted: bool) -> Option<String> {
        self.scope(|| (property.find)(self.before.as_ref().unwrap_or(&self.state), &self.state, wanted))
    }

    pub fn check_log(&mut self, log: impl IntoIterator<Item = A>) -> Result<(), Failure> {
        self.check()?;
        log.into_iter().enumerate().try_for_each(|(step, action)| {
            let result = self.apply(action.clone()).and_then(|()| self.check());
            result.map_err(|failure| failure.at_step(step, &action))
        })
    }
}

impl<S: fmt::Debug, A> fmt::Debug for Engine<S, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(f)
    }
}
