//! Lowers a `#[protocol]` module to the IR.
//!
//! The macro cannot see types that are defined outside its module, so it only describes the syntax of
//! the functions, as text, and leaves the names in it to rustc: each type, constant and constructor
//! arrives as a [`Probe`]. rustc has checked the bodies by then. Here they are decoded, their types are
//! inferred again, and every call is inlined.

mod bridge;
mod builtin;
mod control;
mod decode;
mod emit;
mod expr;
mod infer;
mod items;
mod iterate;
mod layout;
mod operator;
mod pattern;
mod sampler;
mod show;
mod syntax;
mod types;
mod value;

pub use bridge::Bridge;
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
    /// Nothing for a type, the variant for a constructor, and the words (see [`Type`]) of a constant.
    pub words: Vec<Value>,
}

/// All that the generated code tells about its module.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: &'static str,
    pub file: &'static str,
    pub sorts: Vec<Type>,
    pub state: Type,
    pub probes: Vec<Probe>,
    /// The functions, as `decode` reads them.
    pub functions: &'static str,
    /// What is wrong with the types, as found while they were probed.
    pub problems: Vec<String>,
}

/// The module's IR, with the means to turn its values into native ones.
pub fn lower(module: &Module) -> Result<Bridge, Error> {
    if let Some(problem) = module.problems.first() {
        return Err(Error::new(ErrorKind::Invalid, format!("{}: {problem}", module.file)));
    }
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || items::lower(module))
        {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => items::lower(module),
        }
    })
}
