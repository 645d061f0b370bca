//! What both targets check.

use para_core::ir::validate::MALFORMED;
use para_core::{LoadOptions, Protocol};

/// Reading must not panic, hang or give a malformed model.
pub fn check(file: &str, bytes: &[u8], options: &LoadOptions) {
    if let Err(error) = Protocol::parse(file, bytes, options) {
        let message = error.to_string();
        assert!(message.starts_with(file), "{message}");
        // Only the start of the cause counts: the rest of a message can quote the input.
        assert!(
            message.split_once(": ").is_some_and(|(_, cause)| !cause.starts_with(MALFORMED)),
            "{message}"
        );
    }
}
