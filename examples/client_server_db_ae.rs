//! A server passes each request to a database under a fresh id, and routes the response back by that id.
//!
//! This is Client_server_db_ae in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod client_server_db_ae {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Request;
    #[sort]
    pub struct Response;
    #[sort]
    pub struct Id;

    #[state]
    pub struct State {
        /// Which responses answer which requests: any fixed relation.
        pub answers: Set<(Request, Response)>,
        pub requested: Set<(Node, Request)>,
        /// The clients on whose behalf the server has used each id.
        pub clients: Map<Id, Set<Node>>,
        pub queries: Set<(Id, Request)>,
        pub results: Set<(Id, Response)>,
        pub sent: Set<(Node, Response)>,
        pub received: Set<(Node, Response)>,
    }

    #[init]
    fn init(answers: Set<(Request, Response)>) -> State {
        State {
            answers,
            requested: Set::empty(),
            clients: Map::filled(Set::empty()),
            queries: Set::empty(),
            results: Set::empty(),
            sent: Set::empty(),
            received: Set::empty(),
        }
    }

    #[rule]
    fn ask(s: &mut State, n: Node, request: Request) {
        s.requested.insert((n, request));
    }

    #[rule]
    fn query(s: &mut State, n: Node, request: Request, id: Id) {
        require!(s.requested.contains((n, request)) && s.clients[id].is_empty());
        s.clients[id].insert(n);
        s.queries.insert((id, request));
    }

    #[rule]
    fn look_up(s: &mut State, id: Id, request: Request, response: Response) {
        require!(s.queries.contains((id, request)) && s.answers.contains((request, response)));
        s.results.insert((id, response));
    }

    #[rule]
    fn respond(s: &mut State, n: Node, id: Id, response: Response) {
        require!(s.results.contains((id, response)) && s.clients[id].contains(n));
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
    println!("{}", client_server_db_ae::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::client_server_db_ae::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 8;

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
        assert_eq!(
            checks::states(&protocol(), &[("Node", 2), ("Request", 2), ("Response", 2), ("Id", 2)]),
            56_416
        );
    }

    #[test]
    #[ignore = "needs release speed"]
    fn has_the_known_number_of_states_when_larger() {
        assert_eq!(
            checks::states(&protocol(), &[("Node", 3), ("Request", 2), ("Response", 2), ("Id", 2)]),
            508_960
        );
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::client_server_db_ae::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_reused_id_is_found() {
        let faulty = checks::without_guard(&protocol(), "query", "clients");
        assert_eq!(faulty.assert_violated().property(), Some("nothing_unasked"));
    }
}
