//! The macros of paraverify.
