//! How many actions a second a `Machine` of German with 8 nodes applies: `cargo bench --bench machine`.

use std::hint::black_box;
use std::time::Instant;

#[allow(dead_code, unused_imports, reason = "only the protocol is needed")]
#[path = "../examples/german.rs"]
mod example;

use example::german::{Action, Data, Machine, Node, Sizes};

const WALK: usize = 20_000;
const LAPS: usize = 200;

/// A random walk, so that every timed action is enabled and does its work.
fn walk(mut machine: Machine) -> Vec<Action> {
    let mut random = 1_u64;
    let step = |_| {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let enabled = machine.enabled();
        let action = enabled[(random >> 33) as usize % enabled.len()];
        machine.apply(action).expect("the action is enabled");
        action
    };
    (0..WALK).map(step).collect()
}

fn main() {
    let start = Machine::new(Sizes { node: 8, data: 2 }, Node::new(0), Data::new(0)).expect("German starts");
    let actions = walk(start.clone());
    let began = Instant::now();
    for _ in 0..LAPS {
        let mut machine = start.clone();
        for action in &actions {
            machine.apply(black_box(*action)).expect("the action is enabled");
        }
        black_box(machine.state());
    }
    let rate = (WALK * LAPS) as f64 / began.elapsed().as_secs_f64();
    println!("German, 8 nodes: {:.2} million actions a second", rate / 1e6);
}
