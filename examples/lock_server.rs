//! Servers that each talk to one client at a time.
//!
//! This is Lock_server in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod lock_server {
    #[sort]
    pub struct Client;
    #[sort]
    pub struct Server;

    #[state]
    pub struct State {
        pub links: Set<(Client, Server)>,
        pub busy: Set<Server>,
    }

    #[init]
    fn init() -> State {
        State { links: Set::empty(), busy: Set::empty() }
    }

    #[rule]
    fn connect(s: &mut State, client: Client, server: Server) {
        require!(!s.busy.contains(server));
        s.links.insert((client, server));
        s.busy.insert(server);
    }

    #[rule]
    fn disconnect(s: &mut State, client: Client, server: Server) {
        require!(s.links.contains((client, server)));
        s.links.remove((client, server));
        s.busy.remove(server);
    }

    #[invariant]
    fn one_client_each(s: &State, a: Client, b: Client, server: Server) -> bool {
        implies(s.links.contains((a, server)) && s.links.contains((b, server)), a == b)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", lock_server::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::lock_server::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 1;

    #[test]
    fn is_proved() {
        checks::assert_proved(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved_with_any_seed() {
        checks::assert_proved_with_ten_seeds(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Client", 2), ("Server", 2)]), 9);
        assert_eq!(checks::states(&protocol(), &[("Client", 3), ("Server", 2)]), 16);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::lock_server::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn only_the_client_may_disconnect() {
        let faulty = checks::without_guard(&protocol(), "disconnect", "links");
        assert_eq!(faulty.assert_violated().property(), Some("one_client_each"));
    }
}
