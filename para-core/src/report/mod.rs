//! Outcomes for people and programs: text, JSON and HTML.

mod argument;
mod html;
pub mod json;
mod progress;
pub(crate) mod text;
pub(crate) mod wording;
