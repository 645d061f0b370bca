//! Three whole protocols, each a file that a user could start from.

include!("mutex.rs");

mod with_axioms {
    include!("voting.rs");

    #[test]
    fn voting_is_proved_and_runs_as_its_ir() {
        assert!(voting::Machine::assert_agrees_with_ir(20, 40).idle.is_empty());
        assert!(!voting::protocol().assert_proved().lemmas().is_empty());
    }
}

mod with_messages {
    include!("lease.rs");

    #[test]
    fn lease_is_proved_and_runs_as_its_ir() {
        assert!(lease::Machine::assert_agrees_with_ir(20, 100).idle.is_empty());
        assert!(!lease::protocol().assert_proved().lemmas().is_empty());
    }
}

#[test]
fn mutex_runs_as_its_ir() {
    assert!(mutex::Machine::assert_agrees_with_ir(20, 100).idle.is_empty());
}
