//! Lowers a `#[protocol]` module to the IR.
//!
//! The macro cannot see types that are defined outside its module, so it only gives the syntax trees of
//! the functions, and leaves the names in them to rustc: each type, constant and constructor
//! arrives as a [`Probe`]. rustc has checked the bodies by then. Here their types are
//! inferred again, and every call is inlined.

#![deny(clippy::wildcard_enum_match_arm)]

mod adapter;
mod bridge;
mod builtin;
mod collect;
mod commute;
mod compact;
mod consume;
mod control;
mod emit;
mod expr;
mod infer;
mod items;
mod iterate;
mod layout;
mod natural;
mod operator;
mod pattern;
mod pure;
mod resolve;
mod sampler;
mod sequence;
mod show;
mod source;
mod stream;
mod table;
mod temporal;
mod types;
mod value;

pub use bridge::Bridge;
pub use para_syntax::Container;
pub use sampler::Sampler;
pub use types::{Data, Integer, Overloads, Sort, Type, Variant};

use crate::ir::Value;
use crate::{Error, ErrorKind};

/// Inlining recurses as deep as the user's calls and expressions nest together.
const STACK_BYTES: usize = 256 << 20;

/// What rustc made of a name in the module.
#[derive(Clone, Debug)]
pub struct Probe {
    pub ty: Type,
    /// Nothing for a type, the variant for a constructor, and the words (see [`Type`]) of a constant. For a helper
    /// of another module, its unit and its position there.
    pub words: Vec<Value>,
}

/// All that the generated code tells about its module.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: &'static str,
    pub sorts: Vec<Type>,
    pub state: Type,
    /// Its own, then those of the modules whose helpers or types it uses.
    pub units: Vec<Unit>,
}

/// The functions of one module.
#[derive(Clone, Debug)]
pub struct Unit {
    pub file: &'static str,
    /// As [`para_syntax::encode`] wrote them.
    pub functions: &'static [u8],
    pub probes: Vec<Probe>,
    /// What is wrong with the types, as found while they were probed. With any, the probes mean nothing.
    pub problems: Vec<String>,
}

/// The module's IR, with the means to turn its values into native ones.
pub fn lower(module: &Module) -> Result<Bridge, Error> {
    if let Some(problem) = module.units[0].problems.first() {
        return Err(Error::new(ErrorKind::Invalid, format!("{}: {problem}", module.units[0].file)));
    }
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || items::lower(module))
        {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => items::lower(module),
        }
    })
}
