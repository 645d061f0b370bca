//! Outcomes for people and programs: text, JSON and HTML.

mod html;
pub mod json;
pub(crate) mod text;
pub(crate) mod wording;
