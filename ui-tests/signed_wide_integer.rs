use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub balance: i64,
    }

    #[init]
    fn init() -> State {
        State { balance: 0 }
    }

    #[rule]
    fn pay(s: &mut State) {
        s.balance += 1;
    }

    #[rule]
    fn take(s: &mut State) {
        require!(s.balance > 0);
        s.balance -= 1;
    }
}

fn main() {}
