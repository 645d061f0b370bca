//! Integers. Overflow is a fault in every build.

use paraverify::prelude::*;

#[protocol]
mod unsigned {
    #[state]
    pub struct State {
        pub x: u8,
        pub wide: u32,
        pub maybe: Option<u8>,
    }

    #[init]
    fn init(x: u8) -> State {
        State { x, wide: 0, maybe: None }
    }

    #[rule]
    fn operators(s: &mut State, which: Int<0, 5>, y: u8) {
        match which.get() {
            0 => s.x += y,
            1 => s.x -= y,
            2 => s.x *= y,
            3 => s.x = y / s.x,
            4 => s.x = y % s.x,
            _ => s.x = !y,
        }
    }

    /// The sum overflows although the result would fit.
    #[rule]
    fn on_the_way(s: &mut State, y: u8) {
        s.x = y + 2 - 2;
    }

    /// `n` is a `u8` only because of its last use.
    #[rule]
    fn inferred_later(s: &mut State, twice: bool) {
        let mut n = 100 + 100;
        if twice {
            n = n * 2 / 2;
        }
        s.x = n;
    }

    #[rule]
    fn methods(s: &mut State, y: u8) {
        s.maybe = s.x.checked_add(y).or(s.x.checked_sub(y));
        s.x = s.x.saturating_add(y).wrapping_add(y).saturating_sub(3).wrapping_sub(y).min(u8::MAX - 1).max(1);
    }

    #[rule]
    fn by_reference(s: &mut State) {
        if let Some(value) = &s.maybe {
            s.x = value + 1;
        }
    }

    #[rule]
    fn widths(s: &mut State, wide: u16) {
        s.wide = u32::from(wide) * u32::from(s.x) + u32::from(s.maybe.is_some());
        s.x = s.wide as u8;
    }
}
agrees!(unsigned, faults);

#[protocol]
mod signed {
    #[state]
    pub struct State {
        pub x: i8,
        pub y: u16,
    }

    #[init]
    fn init() -> State {
        State { x: -128, y: 0_u16 }
    }

    #[rule]
    fn operators(s: &mut State, a: i8, b: i8) {
        s.x = match s.x {
            ..=-100 => a / b,
            -99..0 => a % b,
            0 => -a,
            _ => !a - b,
        };
    }

    #[rule]
    fn casts(s: &mut State, a: i8, wide: i16) {
        s.y = (a as u16).wrapping_add(true as u16);
        s.x = (wide as i8).wrapping_sub(s.y as i8);
    }
}
agrees!(signed, faults);

#[protocol]
mod bounded {
    pub type Level = Int<-1, 2>;

    #[state]
    pub struct State {
        pub level: Level,
        pub visits: Map<Level, Int<0, 9>>,
        pub above: Option<Level>,
    }

    #[init]
    fn init() -> State {
        State { level: Int::new(0), visits: Map::filled(Int::MIN), above: None }
    }

    #[rule]
    fn step(s: &mut State, up: bool, by: Level) {
        if up && s.level != 1 {
            s.level += 1;
        } else if s.level >= by {
            s.level = s.level - by;
        }
        s.visits[s.level] += Int::new(1);
    }

    #[rule]
    fn convert(s: &mut State, raw: Int<-2, 3>) {
        s.level = Level::new(raw.get());
        s.above = s.level.checked_add(1);
        s.visits[Level::MAX] = s.visits[s.level].wrapping_sub(13).saturating_add(raw.get());
    }
}
agrees!(bounded, faults);

/// An `Int` takes its bounds from its use, and the literals beside it are `i32`s.
#[protocol]
mod inferred {
    const STEP: i32 = 1;

    #[state]
    pub struct State {
        pub level: Int<0, 3>,
        pub flag: bool,
        pub byte: u8,
    }

    #[init]
    fn init(level: Int<0, 3>) -> State {
        State { level, flag: false, byte: 0 }
    }

    #[rule]
    fn next_to_the_top(s: &mut State, level: Int<0, 3>) {
        s.level = level;
        s.flag = s.level == Int::MAX - 1;
    }

    #[rule]
    fn past_the_top(s: &mut State, by: Int<0, 1>) {
        s.flag = s.level < Int::new(3) + by.get();
    }

    #[rule]
    fn by_a_negative_step(s: &mut State, constant: bool) {
        s.level = if constant { Int::MAX - STEP } else { Int::new(2) + (1 - 2) };
    }

    #[rule]
    fn known_later(s: &mut State) {
        let mut level = Int::MIN;
        if level < 2 {
            level = level.saturating_add(9);
        }
        s.flag = s.level == level;
    }

    #[rule]
    fn through_closures(s: &mut State) {
        let below = |limit| s.level < limit;
        let lowered = |level| level - (2 - 1);
        s.flag = below(3 + 1) && exists(|other| other > 1 && s.level == lowered(s.level.max(other)));
        s.level = lowered(s.level);
    }

    #[rule]
    #[allow(clippy::useless_conversion, reason = "it is all that gives `n` a type")]
    fn converted(s: &mut State, more: bool, wide: u16) {
        let mut n = 200;
        if more {
            n += 100;
        }
        s.byte = u8::from(n);
        s.byte = wide as _;
    }
}
agrees!(inferred, faults);
