//! What both targets check.

use para_core::ir::validate::MALFORMED;
use para_core::{LoadOptions, Protocol};

/// Reading must not panic, hang or give a malformed model.
pub fn check(file: &str, bytes: &[u8], options: &LoadOptions) {
    if let Err(error) = Protocol::parse(file, bytes, options) {
        let message = error.to_string();
        assert!(message.starts_with(file), "{message}");
        assert!(!message.contains(MALFORMED), "{message}");
    }
}
