//! A ticket lock: threads draw rising numbers, and enter when theirs is called.
//!
//! Tickets are an ordered sort, so the proof holds for counters of any width that do not wrap.

use paraverify::prelude::*;

#[protocol]
mod ticket_lock {
    #[sort]
    pub struct Thread;
    #[sort(ordered)]
    pub struct Ticket;

    pub enum Phase {
        Idle,
        Waiting(Ticket),
        Critical,
    }

    #[state]
    pub struct State {
        pub phase: Map<Thread, Phase>,
        pub next: Ticket,
        pub serving: Ticket,
    }

    #[init]
    fn init(first: Ticket) -> State {
        State { phase: Map::filled(Phase::Idle), next: first, serving: first }
    }

    /// `b == a + 1`, for a sort that has an order but no arithmetic.
    fn succeeds(b: Ticket, a: Ticket) -> bool {
        a < b && !exists(|t: Ticket| a < t && t < b)
    }

    #[rule]
    fn draw(s: &mut State, t: Thread, next: Ticket) {
        require!(s.phase[t] == Phase::Idle && succeeds(next, s.next));
        s.phase[t] = Phase::Waiting(s.next);
        s.next = next;
    }

    #[rule]
    fn enter(s: &mut State, t: Thread) {
        require!(s.phase[t] == Phase::Waiting(s.serving));
        s.phase[t] = Phase::Critical;
    }

    #[rule]
    fn leave(s: &mut State, t: Thread, serving: Ticket) {
        require!(s.phase[t] == Phase::Critical && succeeds(serving, s.serving));
        s.phase[t] = Phase::Idle;
        s.serving = serving;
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
