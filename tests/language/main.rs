//! Writing a protocol in Rust: each construct means the same natively and in the IR.

/// Tests that random runs of a module agree with its IR, that each rule fires, and that the prover can
/// read it. `faults` and `refused` must be met too, if they are named.
macro_rules! agrees {
    ($module:ident $(, $met:ident)*) => {
        #[test]
        fn $module() {
            let coverage = $module::Machine::assert_agrees_with_ir(12, 150);
            assert!(coverage.idle.is_empty(), "{coverage:?}");
            $(assert!(coverage.$met > 0, "{coverage:?}");)*
            let protocol = $module::protocol();
            let _ = para_core::transition::System::new(protocol.model().unwrap()).unwrap();
        }
    };
}

mod control;
mod data;
mod functions;
mod integers;
mod lints;
mod machine;
mod refused;
mod samples;
mod tables;
mod verdicts;
