//! The front ends. Each produces the IR and nothing else.
pub mod rust;
