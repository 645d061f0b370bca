//! Ways in which rustc could run something else than the proof reads. Those that do not compile are in
//! `ui-tests/`.

#[rustfmt::skip]
mod cfg_attr_order;
#[rustfmt::skip]
mod deref_outside;
#[rustfmt::skip]
mod eq_by_hand_missed;
mod kinds;
#[rustfmt::skip]
mod macro_rules_grouping;
#[rustfmt::skip]
#[allow(clippy::suspicious_arithmetic_impl, reason = "the impl only has to differ from the built-in one")]
mod panic_operator_on_struct;
mod planted;
#[rustfmt::skip]
mod wrong_violated_deref;
