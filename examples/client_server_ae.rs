//! Clients get only responses that answer a request of theirs. The proof needs `exists`.
//!
//! This is Client_server_ae in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod client_server_ae {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Request;
    #[sort]
    pub struct Response;

    #[state]
    pub struct State {
        /// Which responses answer which requests: any fixed relation.
        pub answers: Set<(Request, Response)>,
        pub requested: Set<(Node, Request)>,
        pub sent: Set<(Node, Response)>,
        pub received: Set<(Node, Response)>,
    }

    #[init]
    fn init(answers: Set<(Request, Response)>) -> State {
        State { answers, requested: Set::empty(), sent: Set::empty(), received: Set::empty() }
    }

    #[rule]
    fn ask(s: &mut State, n: Node, request: Request) {
        s.requested.insert((n, request));
    }

    #[rule]
    fn respond(s: &mut State, n: Node, request: Request, response: Response) {
        require!(s.requested.contains((n, request)) && s.answers.contains((request, response)));
        s.sent.insert((n, response));
    }

    #[rule]
    fn receive(s: &mut State, n: Node, response: Response) {
        require!(s.sent.contains((n, response)));
        s.received.insert((n, response));
    }

    fn asked_for(s: &State, n: Node, response: Response) -> bool {
        exists(|request: Request| {
            s.requested.contains((n, request)) && s.answers.contains((request, response))
        })
    }

    #[invariant]
    fn nothing_unasked(s: &State, n: Node, response: Response) -> bool {
        implies(s.received.contains((n, response)), asked_for(s, n, response))
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", client_server_ae::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::client_server_ae::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 2;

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
    #[ignore = "needs release speed"]
    fn is_proved_by_type_saturation() {
        checks::assert_proved_by_type_saturation(&protocol());
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Request", 2), ("Response", 2)]), 4504);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn has_the_known_number_of_states_when_larger() {
        assert_eq!(checks::states(&protocol(), &[("Node", 3), ("Request", 2), ("Response", 2)]), 92_848);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::client_server_ae::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_wrong_response_is_found() {
        let faulty = checks::without_guard(&protocol(), "respond", "answers");
        assert_eq!(faulty.assert_violated().property(), Some("nothing_unasked"));
    }
}
