//! A client tries again after each refusal, and gives up after a number of them.
//! Answer: proved
//! Fault: `s.tries[c] += 1;` => `s.tries[c] = 1;`

use paraverify::prelude::*;

#[protocol]
mod bounded_retries {
    #[sort]
    pub struct Client;

    const MOST: u8 = 5;

    pub enum Call {
        Idle,
        Sent,
        Refused,
        Over,
    }

    #[state]
    pub struct State {
        pub call: Map<Client, Call>,
        pub tries: Map<Client, u8>,
        pub busy: bool,
    }

    #[init]
    fn init() -> State {
        State { call: Map::filled(Call::Idle), tries: Map::filled(0), busy: false }
    }

    #[rule]
    fn ask(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Idle);
        s.call[c] = Call::Sent;
        s.tries[c] = 0;
    }

    #[rule]
    fn load(s: &mut State, busy: bool) {
        s.busy = busy;
    }

    #[rule(fair)]
    fn answer(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Sent);
        s.call[c] = if s.busy { Call::Refused } else { Call::Over };
    }

    #[rule(fair)]
    fn retry(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Refused);
        if s.tries[c] < MOST {
            s.tries[c] += 1;
            s.call[c] = Call::Sent;
        } else {
            s.call[c] = Call::Over;
        }
    }

    #[rule]
    fn forget(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Over);
        s.call[c] = Call::Idle;
    }

    fn has_asked(s: &State, c: Client) -> bool {
        s.call[c] == Call::Sent
    }

    #[eventually(after = has_asked)]
    fn ends(s: &State, c: Client) -> bool {
        s.call[c] == Call::Over
    }
}
