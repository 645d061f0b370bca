//! What both targets check.

use para_core::ir::validate::MALFORMED;
use para_core::LoadOptions;
use para_core::read::load::{self, Pooled, Spread};

/// Reading must not panic, hang or give a malformed model. Nor may the readings for all sizes.
pub fn check(file: &str, bytes: &[u8], options: &LoadOptions) {
    let readings = match load::parse(file, bytes, options) {
        Ok(model) if !model.size_uses.is_empty() => {
            let spread = |pooled| load::with_spread(&model, options, Spread { pooled, assumes_room: false });
            vec![load::with_open_sizes(&model, options), spread(Pooled::None), spread(Pooled::All)]
        }
        only => vec![only],
    };
    for error in readings.into_iter().filter_map(Result::err) {
        let message = error.to_string();
        assert!(message.starts_with(file), "{message}");
        // Only the start of the cause counts: the rest of a message can quote the input.
        assert!(
            message.split_once(": ").is_some_and(|(_, cause)| !cause.starts_with(MALFORMED)),
            "{message}"
        );
    }
}
