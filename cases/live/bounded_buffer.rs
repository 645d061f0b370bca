//! Producers and consumers sleep on a bounded buffer, and each change wakes them all. They never all sleep, and what
//! is in the buffer stays in order.
//! Answer: proved
//! Fault: `s.asleep_consumers = Set::empty();` => ``
//! Fault: `s.buffer.push_back(item);` => `s.buffer.push_front(item);`

use paraverify::prelude::*;

#[protocol]
mod bounded_buffer {
    use std::collections::VecDeque;

    #[sort]
    pub struct Producer;

    #[sort]
    pub struct Consumer;

    #[sort]
    pub struct Item;

    const ROOM: usize = 2;

    #[state]
    pub struct State {
        pub buffer: VecDeque<Item>,
        pub asleep_producers: Set<Producer>,
        pub asleep_consumers: Set<Consumer>,
    }

    #[init]
    fn init() -> State {
        State { buffer: VecDeque::new(), asleep_producers: Set::empty(), asleep_consumers: Set::empty() }
    }

    #[rule(fair)]
    fn put(s: &mut State, p: Producer, item: Item) {
        require!(!s.asleep_producers.contains(p));
        if s.buffer.len() < ROOM {
            s.buffer.push_back(item);
            s.asleep_consumers = Set::empty();
        } else {
            s.asleep_producers.insert(p);
        }
    }

    #[rule(fair)]
    fn get(s: &mut State, c: Consumer) {
        require!(!s.asleep_consumers.contains(c));
        if s.buffer.pop_front().is_some() {
            s.asleep_producers = Set::empty();
        } else {
            s.asleep_consumers.insert(c);
        }
    }

    #[invariant]
    fn nothing_overtakes(before: &State, after: &State, at: usize) -> bool {
        implies(at < before.buffer.len() && before.buffer.len() <= after.buffer.len(), before.buffer.get(at) == after.buffer.get(at))
    }

    #[never_stuck]
    fn always(_s: &State) -> bool {
        true
    }
}
