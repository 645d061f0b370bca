//! Lets the core run the compiled functions, to hold its verdicts against them.

use std::fmt;

use para_core::Error;
use para_core::ir::Sizes;
use para_core::native::{Compiled, Ran};
use para_core::read::rust::Bridge;

use super::program::Program;
use crate::language::Finite;
use crate::language::finite::{Words, from_words, words_of};
use crate::language::horizon::around;
use crate::language::stop::{self, Stop};

impl<S: Finite, A: Finite> Program<S, A> {
    /// Runs a rule or, without a state, `init`.
    fn run(&self, sizes: &Sizes, state: Option<&[i64]>, call: &[i64]) -> Result<S, Stop> {
        let function = || {
            let Some(state) = state else { return (self.start)(&mut Words::new(call)) };
            // A machine fires on a clone, and a field's `clone` may be written by hand.
            around((from_words::<S>(state).clone(), from_words::<A>(call)), |(mut state, action)| {
                (self.fire)(&mut state, action);
                state
            })
        };
        self.instance(sizes).scope(|| stop::run(function))
    }
}

fn ran(result: Result<impl Finite, Stop>) -> Ran {
    match result {
        Ok(state) => Ran::Fired(words_of(&state)),
        Err(Stop::Refused(_)) => Ran::Refused,
        Err(Stop::Fault(..)) => Ran::Faulted,
    }
}

impl<S: Finite, A: Finite> Compiled for Program<S, A> {
    fn bridge(&self) -> Result<&Bridge, &Error> {
        Program::bridge(self)
    }

    fn unwinds(&self) -> bool {
        cfg!(panic = "unwind")
    }

    fn start(&self, sizes: &Sizes, arguments: &[i64]) -> Ran {
        ran(self.run(sizes, None, arguments))
    }

    fn fire(&self, sizes: &Sizes, state: &[i64], action: &[i64]) -> Ran {
        ran(self.run(sizes, Some(state), action))
    }

    fn message(&self, sizes: &Sizes, state: Option<&[i64]>, call: &[i64]) -> Option<String> {
        match self.run(sizes, state, call) {
            Err(Stop::Fault(_, message)) => Some(message.into_owned()),
            Ok(_) | Err(Stop::Refused(_)) => None,
        }
    }

    fn holds(&self, sizes: &Sizes, [before, state]: [&[i64]; 2], property: usize, arguments: &[i64]) -> bool {
        let call = |(before, state): (S, S)| {
            (self.properties[property].holds)(&before, &state, &mut Words::new(arguments))
        };
        let holds = || around((from_words(before), from_words(state)), call);
        self.instance(sizes).scope(|| stop::run(holds)).unwrap_or(false)
    }

    fn sorted(&self, state: &[i64]) -> Vec<i64> {
        words_of(&from_words::<S>(state))
    }
}

impl<S, A> fmt::Debug for Program<S, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
