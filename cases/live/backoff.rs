//! A client waits longer after each refusal, and gives up when it has used the attempts that it asked for.
//! Answer: proved
//! Fault: `s.attempt[c] += 1;` => ``

use paraverify::prelude::*;

#[protocol]
mod backoff {
    #[sort]
    pub struct Client;

    pub enum Call {
        Idle,
        Sent,
        Sleeping(u64),
    }

    #[state]
    pub struct State {
        pub call: Map<Client, Call>,
        pub attempt: Map<Client, u64>,
        pub limit: Map<Client, u64>,
    }

    #[init]
    fn init() -> State {
        State { call: Map::filled(Call::Idle), attempt: Map::filled(0), limit: Map::filled(0) }
    }

    #[rule]
    fn call(s: &mut State, c: Client, limit: u64) {
        require!(s.call[c] == Call::Idle);
        s.call[c] = Call::Sent;
        s.attempt[c] = 0;
        s.limit[c] = limit;
    }

    #[rule]
    fn accept(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Sent);
        s.call[c] = Call::Idle;
    }

    #[rule(fair)]
    fn time_out(s: &mut State, c: Client) {
        require!(s.call[c] == Call::Sent);
        if s.attempt[c] < s.limit[c] {
            s.attempt[c] += 1;
            s.call[c] = Call::Sleeping(s.attempt[c]);
        } else {
            s.call[c] = Call::Idle;
        }
    }

    #[rule(fair)]
    fn tick(s: &mut State, c: Client) {
        let Call::Sleeping(left) = s.call[c] else { return };
        s.call[c] = if left == 0 { Call::Sent } else { Call::Sleeping(left - 1) };
    }

    #[eventually]
    fn returns(s: &State, c: Client) -> bool {
        s.call[c] == Call::Idle
    }
}
