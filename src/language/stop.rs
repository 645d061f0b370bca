//! How a running rule stops early.
//!
//! A refusal is common and must work where panics abort, so it sets a flag, and each function on the
//! way out returns a value that nobody looks at. A fault is a panic, as in any Rust code; inside a
//! machine it unwinds without a message, and the machine reports it.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::Finite;

/// A line, a column, what stands there, and the file.
#[derive(Debug)]
pub struct Site(pub u32, pub u32, pub &'static str, pub &'static str);

#[derive(Clone, Copy)]
enum Run {
    Outside,
    Running,
    Refused(&'static Site),
}

thread_local! {
    static RUN: Cell<Run> = const { Cell::new(Run::Outside) };
    /// Where the last panic was that [`keep_quiet`] hid.
    static PANICKED_AT: Cell<Option<String>> = const { Cell::new(None) };
}

/// std's collections fault by a real panic, as at an index out of range. The machine reports that like any fault,
/// so inside a rule it prints nothing. Every other panic goes to the hook that was there.
fn keep_quiet() {
    static HOOKED: Once = Once::new();
    if cfg!(panic = "abort") || HOOKED.is_completed() || std::thread::panicking() {
        return;
    }
    HOOKED.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| match RUN.get() {
            Run::Outside => outer(info),
            _ => drop(PANICKED_AT.try_with(|at| at.set(info.location().map(ToString::to_string)))),
        }));
    });
}

pub(crate) enum Stop {
    Refused(&'static Site),
    /// A panic from elsewhere has no site.
    Fault(Option<&'static Site>, Cow<'static, str>),
}

/// Runs code of a protocol.
pub(crate) fn run<T>(f: impl FnOnce() -> T) -> Result<T, Stop> {
    keep_quiet();
    let outer = RUN.replace(Run::Running);
    let result = panic::catch_unwind(AssertUnwindSafe(f));
    let run = RUN.replace(outer);
    match (result, run) {
        (Ok(_), Run::Refused(site)) => Err(Stop::Refused(site)),
        (Ok(value), _) => Ok(value),
        (Err(payload), _) => Err(payload.downcast::<Stop>().map_or_else(
            |other| {
                let text = other
                    .downcast_ref::<&str>()
                    .copied()
                    .or(other.downcast_ref::<String>().map(String::as_str));
                let place = PANICKED_AT.take().map(|at| format!(", at {at}")).unwrap_or_default();
                Stop::Fault(None, format!("{}{place}", text.unwrap_or("a panic")).into())
            },
            |stop| *stop,
        )),
    }
}

/// Disables the rule, and undoes all that it has done, unless the condition holds.
///
/// It can stand anywhere in a rule, in `init`, or in a helper that they call, except inside a closure.
/// `require!(false)` has every type, like `return`.
#[macro_export]
macro_rules! require {
    ($($condition:tt)*) => {
        ::core::compile_error!("`require!` can only be used in the functions of a `#[protocol]` module")
    };
}

#[inline]
#[track_caller]
pub fn refuses(holds: bool, site: &'static Site) -> bool {
    if !holds {
        assert!(!matches!(RUN.get(), Run::Outside), "`require!({})` fails outside a `Machine`", site.2);
        RUN.set(Run::Refused(site));
    }
    !holds
}

#[inline]
pub fn is_refused() -> bool {
    matches!(RUN.get(), Run::Refused(_))
}

/// What a function returns after a refusal.
pub fn any_value<T: Finite>() -> T {
    T::__nth(0)
}

/// How a function that returns a reference is left after a refusal: it has none to give.
pub fn unwind() -> ! {
    match RUN.get() {
        Run::Refused(site) => panic::resume_unwind(Box::new(Stop::Refused(site))),
        _ => unreachable!("only a refusal unwinds"),
    }
}

/// Takes exactly a `bool`, where `!` would take more.
#[inline]
pub fn fails(holds: bool) -> bool {
    !holds
}

#[cold]
#[track_caller]
pub fn fault(site: &'static Site) -> ! {
    raise(site, site.2.into())
}

#[cold]
#[track_caller]
pub(crate) fn fault_with(site: &'static Site, message: fmt::Arguments) -> ! {
    raise(site, message.to_string().into())
}

/// The proof does not see the user's message, so nothing that happens in it may avert the fault.
#[cold]
#[track_caller]
pub fn fault_saying(site: &'static Site, message: impl FnOnce() -> String) -> ! {
    raise(site, run(message).map_or(site.2.into(), Cow::Owned))
}

#[track_caller]
fn raise(site: &'static Site, message: Cow<'static, str>) -> ! {
    if cfg!(panic = "abort") || matches!(RUN.get(), Run::Outside) {
        panic!("{message} (line {}, column {})", site.0, site.1);
    }
    panic::resume_unwind(Box::new(Stop::Fault(Some(site), message)))
}
