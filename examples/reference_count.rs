//! A reference count, as in `Arc`: the thread that takes it to zero frees the object, in a later step.
//!
//! The count is a plain `usize`. The prover finds what it counts.

use paraverify::prelude::*;

#[protocol]
mod reference_count {
    #[sort]
    pub struct Thread;

    pub enum Phase {
        Without,
        Owning,
        Freeing,
    }

    #[state]
    pub struct State {
        pub phase: Map<Thread, Phase>,
        pub count: usize,
        pub freed: bool,
    }

    #[init]
    fn init(first: Thread) -> State {
        let phase = Map::from_fn(|t| if t == first { Phase::Owning } else { Phase::Without });
        State { phase, count: 1, freed: false }
    }

    #[rule]
    fn share(s: &mut State, from: Thread, to: Thread) {
        require!(s.phase[from] == Phase::Owning && s.phase[to] == Phase::Without);
        s.count += 1;
        s.phase[to] = Phase::Owning;
    }

    #[rule]
    fn release(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Owning);
        s.count -= 1;
        s.phase[t] = if s.count == 0 { Phase::Freeing } else { Phase::Without };
    }

    #[rule]
    fn free(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Freeing);
        assert!(!s.freed, "{t:?} frees the object a second time");
        s.freed = true;
        s.phase[t] = Phase::Without;
    }

    #[invariant]
    fn no_use_after_free(s: &State, t: Thread) -> bool {
        implies(s.phase[t] == Phase::Owning, !s.freed)
    }

    #[reachable]
    fn is_freed(s: &State) -> bool {
        s.freed
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", reference_count::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::reference_count::{Machine, protocol};

    #[test]
    fn is_proved_by_what_the_count_counts() {
        let proof = protocol().assert_proved().to_string();
        assert!(
            proof.contains("s.count == s.phase.values().filter(|x| **x == Phase::Owning).count()"),
            "{proof}"
        );
    }

    #[test]
    fn a_share_that_is_not_counted_is_found() {
        checks::without_write(&protocol(), "share", "count").assert_violated();
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }
}
