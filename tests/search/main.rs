//! Steering the search from the library, and what it tells when it has no verdict.

#![cfg(feature = "verify")]

mod hints;
mod only;
mod unknown;
mod unoptimized;

use paraverify::{LoadOptions, Outcome, Protocol, Unknown};
use serde_json::Value;

const LOCK: &str = include_str!("../command/models/lock.m");
const ODOMETER: &str = include_str!("../command/models/odometer.m");

fn murphi(text: &str) -> Protocol {
    Protocol::parse("model.m", text, &LoadOptions::default()).unwrap()
}

#[track_caller]
fn unknown(outcome: &Outcome) -> &Unknown {
    let Outcome::Unknown(unknown) = outcome else { panic!("{outcome}") };
    unknown
}

fn json(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.to_json()).unwrap()
}
