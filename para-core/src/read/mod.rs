//! The front ends. Each produces the IR and nothing else.
pub mod rust;

mod decode;
mod flaw;
mod ivy;
pub mod load;
mod murphi;
mod tokens;

pub use load::{Dialect, LoadOptions};
