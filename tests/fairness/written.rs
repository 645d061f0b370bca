//! Wrong ranks and unfair loops that are seldom drawn at random, put to the gates without the search.

use std::sync::Arc;

use para_core::budget::Budget;
use para_core::certify::progress::{
    Aids, Helpful, Level, Position, Rank, Reduction, Stage, Subject, Waiting,
};
use para_core::interp::{Action, Trace};
use para_core::ir::{Expr, Fairness, Local, Model, Ty, VarId};
use para_core::outcome::Outcome;
use para_core::replay::progress::replay_starved;
use para_core::{Options, Protocol};
use paraverify::prelude::*;

/// `serve` and `sneak` get a job done. The other rules keep it waiting.
#[protocol]
mod line {
    #[state]
    pub struct State {
        pub place: u64,
        pub noise: bool,
    }

    #[init]
    fn init() -> State {
        State { place: 2, noise: false }
    }

    #[rule(fair)]
    fn serve(s: &mut State) {
        require!(s.place > 0);
        s.place -= 1;
    }

    #[rule]
    fn overtake(s: &mut State) {
        require!(s.place > 0);
        s.place += 1;
    }

    #[rule(fair)]
    fn fidget(s: &mut State) {
        s.noise = !s.noise;
    }

    #[rule(fair)]
    fn sneak(s: &mut State) {
        if s.noise {
            s.place = 0;
        }
    }

    #[eventually]
    fn is_done(s: &State) -> bool {
        s.place == 0
    }
}

const K: Local = Local { id: 1000, ty: Ty::Nat };

fn place() -> Expr {
    Expr::read(VarId(0), Ty::Nat, Vec::new())
}

/// `line` with only `rules`, which are in its order and all have this `fairness`.
fn with_only(rules: &[&str], fairness: Fairness) -> Model {
    let mut model = Model::clone(line::protocol().model().unwrap());
    model.rules.retain(|rule| rules.contains(&rule.name.as_str()));
    model.temporal.fairness = (0..rules.len()).map(|rule| (rule, fairness)).collect();
    model
}

fn helpful(rule: usize, fairness: Fairness) -> Stage {
    Stage::Helpful(Helpful { rule, when: Expr::bool(true), fairness })
}

/// `None` if the stages are refused.
fn proves(model: Model, stages: Vec<Stage>) -> Option<bool> {
    let subject = Subject::Eventually(0, Rank { waiting: Waiting::Visible, stages });
    let budget = Budget::begin(&Options::default());
    let reduction = Reduction::new(&Arc::new(model), subject, &Aids::default(), &budget).ok()?;
    let outcome = Protocol::from_shared(Ok(reduction.model().clone())).recheck(&[], &Options::default());
    Some(matches!(outcome.unwrap(), Outcome::Proved(_)))
}

fn with_each_rule(stage: Stage) -> [Option<bool>; 3] {
    [&["serve"][..], &["serve", "overtake"], &["fidget"]].map(|rules| {
        proves(with_only(rules, Fairness::Weak), vec![stage.clone(), helpful(0, Fairness::Weak)])
    })
}

const ONLY_SERVING: [Option<bool>; 3] = [Some(true), Some(false), Some(false)];

#[test]
fn a_rule_that_is_enabled_now_and_then_helps_only_if_strongly_fair() {
    let argued = |granted, used| {
        proves(with_only(&["fidget", "sneak"], granted), vec![helpful(1, used), helpful(0, Fairness::Weak)])
    };
    assert_eq!(argued(Fairness::Strong, Fairness::Strong), Some(true));
    assert_eq!(argued(Fairness::Weak, Fairness::Weak), Some(false));
    assert_eq!(argued(Fairness::Weak, Fairness::Strong), None);
}

#[test]
fn a_firing_that_changes_nothing_does_not_make_a_loop_fair() {
    let action = |rule| Action { rule, args: Vec::new(), inputs: Vec::new() };
    let is_taken = |fairness| {
        let model = with_only(&["fidget", "sneak"], fairness);
        let trace = Trace { sizes: model.sizes(), init: action(0), steps: [1, 0, 0].map(action).into() };
        replay_starved(&model, &trace, 0, &[], Some(0)).is_some()
    };
    assert_eq!([Fairness::Weak, Fairness::Strong].map(is_taken), [true, false]);
}

#[test]
fn a_position_must_fall() {
    let position = |test| Stage::Position(Position { index: K, test });
    assert_eq!(with_each_rule(position(Expr::equal(K.into(), place()))), ONLY_SERVING);
    assert_eq!(with_each_rule(position(Expr::bool(false))), [Some(false); 3]);
}

#[test]
fn a_natural_must_fall() {
    let number = |rises| Stage::Level(Level { bound: Vec::new(), value: place(), rises });
    assert_eq!(with_each_rule(number(false)), ONLY_SERVING);
    assert_eq!(with_each_rule(number(true)), [None; 3]);
}

#[test]
fn a_set_of_naturals_must_have_a_top_and_shrink() {
    let set = |value, rises| Stage::Level(Level { bound: vec![K], value, rises });
    assert_eq!(with_each_rule(set(Expr::less(K.into(), place()), false)), ONLY_SERVING);
    assert_eq!(with_each_rule(set(Expr::less(K.into(), place()), true)), [None; 3]);
    assert_eq!(with_each_rule(set(Expr::less(place(), K.into()), false)), [None; 3]);
}
