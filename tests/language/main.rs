//! Writing a protocol in Rust: each construct means the same natively and in the IR.

/// Tests that random runs of a module agree with its IR and with the prover's formulas, and that each rule
/// fires. `faults` and `refused` must be met too, if they are named.
macro_rules! agrees {
    ($module:ident $(, $met:ident)*) => {
        #[test]
        fn $module() {
            let coverage = $module::Machine::assert_agrees_with_ir(12, 150);
            assert!(coverage.idle.is_empty(), "{coverage:?}");
            $(assert!(coverage.$met > 0, "{coverage:?}");)*
            $module::protocol().assert_runs_as_read();
            crate::formulas::assert_follow_the_interpreter(&$module::protocol());
        }
    };
}

mod compile_errors;
mod control;
mod data;
mod formulas;
mod functions;
mod integers;
mod lints;
mod machine;
mod outside;
mod refused;
mod samples;
mod tables;
mod verdicts;
