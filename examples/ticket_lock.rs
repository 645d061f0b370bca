//! A ticket lock: threads draw rising numbers, and enter when theirs is called.
//!
//! The counters are plain `u64`s, so the proof holds however many tickets are drawn, until one would wrap.

use paraverify::prelude::*;

#[protocol]
mod ticket_lock {
    #[sort]
    pub struct Thread;

    pub enum Phase {
        Idle,
        Waiting(u64),
        Critical,
    }

    #[state]
    pub struct State {
        pub phase: Map<Thread, Phase>,
        pub next: u64,
        pub serving: u64,
    }

    #[init]
    fn init() -> State {
        State { phase: Map::filled(Phase::Idle), next: 0, serving: 0 }
    }

    #[rule]
    fn draw(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Idle);
        s.phase[t] = Phase::Waiting(s.next);
        s.next += 1;
    }

    #[rule]
    fn enter(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Waiting(s.serving));
        s.phase[t] = Phase::Critical;
    }

    #[rule]
    fn leave(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Critical);
        s.phase[t] = Phase::Idle;
        s.serving += 1;
    }

    #[invariant]
    fn exclusive(s: &State, a: Thread, b: Thread) -> bool {
        implies(s.phase[a] == Phase::Critical && s.phase[b] == Phase::Critical, a == b)
    }

    #[reachable]
    fn someone_enters(s: &State, t: Thread) -> bool {
        s.phase[t] == Phase::Critical
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", ticket_lock::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::ticket_lock::protocol;

    #[test]
    fn is_proved() {
        protocol().assert_proved();
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::ticket_lock::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_ticket_drawn_twice_is_found() {
        let faulty = checks::without_write(&protocol(), "draw", "next");
        assert_eq!(faulty.assert_violated().property(), Some("exclusive"));
    }
}
