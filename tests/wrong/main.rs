//! Protocols that once got a wrong verdict, most because rustc ran something else than the proof read. Those
//! that do not compile are in `ui-tests/`.

#[rustfmt::skip]
#[allow(unused_variables, reason = "that it ignores the term is its bug")]
mod bug_breaks_a_hint;
#[rustfmt::skip]
mod cfg_attr_order;
// It takes minutes in a debug build.
#[cfg(optimized)]
#[rustfmt::skip]
mod chase_any;
#[rustfmt::skip]
mod deref_outside;
#[rustfmt::skip]
mod eq_by_hand_missed;
mod kinds;
#[rustfmt::skip]
mod macro_rules_grouping;
#[rustfmt::skip]
mod overruns_its_limits;
#[rustfmt::skip]
#[allow(clippy::suspicious_arithmetic_impl, reason = "the impl only has to differ from the built-in one")]
mod panic_operator_on_struct;
mod planted;
#[rustfmt::skip]
mod vacuous_parts;
#[rustfmt::skip]
mod wrong_violated_deref;
