use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub log: Vec<u64>,
        pub n: u64,
    }

    #[init]
    fn init() -> State {
        State { log: Vec::new(), n: 0 }
    }

    #[rule]
    fn sum(s: &mut State) {
        s.n = s.log.iter().sum();
    }

    #[rule]
    fn sort(s: &mut State) {
        s.log.sort();
    }

    #[rule]
    fn keep(s: &mut State) {
        let entries = s.log.iter();
        s.n = entries.count() as u64;
    }

    #[rule]
    fn empty(s: &mut State) {
        while let Some(last) = s.log.pop() {
            s.n = last;
        }
    }
}

fn main() {}
