//! The IR has an assertion's message as it is written. Only the compiled code can put the values in.

use super::Compiled;
use crate::outcome::Counterexample;
use crate::replay::Ending;

pub fn fill_in(compiled: &dyn Compiled, counterexample: &mut Counterexample) {
    let run = counterexample.run();
    let (Ok(bridge), Ending::Fault(fault)) = (compiled.bridge(), run.ending()) else { return };
    if !fault.message.contains(['{', '}']) || !compiled.unwinds() {
        return;
    }
    let (trace, sizes) = (run.trace(), &run.trace().sizes);
    let message = match run.states().last().zip(trace.steps.last()) {
        Some((state, step)) => compiled.message(
            sizes,
            Some(&bridge.state_words(sizes, state)),
            &bridge.action_words(sizes, step),
        ),
        None => compiled.message(sizes, None, &bridge.init_words(sizes, &trace.init)),
    };
    if let Some(message) = message {
        counterexample.reword(message);
    }
}
