//! Dijkstra's dining philosophers, at any table. Each takes the lower of two forks first, so they never deadlock.
//! Answer: proved
//! Fault: `s.first[p] < s.second[p]` => `s.first[p] != s.second[p]`

use paraverify::prelude::*;

#[protocol]
mod philosophers {
    #[sort]
    pub struct Philosopher;

    #[sort(ordered)]
    pub struct Fork;

    pub enum Pc {
        Thinking,
        Hungry,
        HasOne,
        Eating,
    }

    #[state]
    pub struct State {
        pub first: Map<Philosopher, Fork>,
        pub second: Map<Philosopher, Fork>,
        pub holder: Map<Fork, Option<Philosopher>>,
        pub pc: Map<Philosopher, Pc>,
    }

    #[init]
    fn init(first: Map<Philosopher, Fork>, second: Map<Philosopher, Fork>) -> State {
        State { first, second, holder: Map::filled(None), pc: Map::filled(Pc::Thinking) }
    }

    #[axiom]
    fn lower_first(s: &State, p: Philosopher) -> bool {
        s.first[p] < s.second[p]
    }

    #[rule]
    fn get_hungry(s: &mut State, p: Philosopher) {
        require!(s.pc[p] == Pc::Thinking);
        s.pc[p] = Pc::Hungry;
    }

    #[rule(fair)]
    fn take_first(s: &mut State, p: Philosopher) {
        let fork = s.first[p];
        require!(s.pc[p] == Pc::Hungry && s.holder[fork].is_none());
        s.holder[fork] = Some(p);
        s.pc[p] = Pc::HasOne;
    }

    #[rule(fair)]
    fn take_second(s: &mut State, p: Philosopher) {
        let fork = s.second[p];
        require!(s.pc[p] == Pc::HasOne && s.holder[fork].is_none());
        s.holder[fork] = Some(p);
        s.pc[p] = Pc::Eating;
    }

    #[rule(fair)]
    fn put_down(s: &mut State, p: Philosopher) {
        require!(s.pc[p] == Pc::Eating);
        let (first, second) = (s.first[p], s.second[p]);
        s.holder[first] = None;
        s.holder[second] = None;
        s.pc[p] = Pc::Thinking;
    }

    #[never_stuck]
    fn is_at_table(s: &State, p: Philosopher) -> bool {
        s.pc[p] != Pc::Thinking
    }

    fn someone_is_hungry(s: &State) -> bool {
        exists(|p: Philosopher| s.pc[p] == Pc::Hungry)
    }

    #[eventually(after = someone_is_hungry)]
    fn someone_eats(s: &State) -> bool {
        exists(|p: Philosopher| s.pc[p] == Pc::Eating)
    }
}
