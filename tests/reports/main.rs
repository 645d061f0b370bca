//! Reading a verdict: as text, as values, as JSON and as a web page.

#![cfg(feature = "verify")]

mod browser;
mod html;
mod json;
mod lemmas;
mod pasting;
mod protocols;
mod sizes;
mod text;
