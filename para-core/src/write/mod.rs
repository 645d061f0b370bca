//! The writers. They know only the IR and the results.
