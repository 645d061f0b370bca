use paraverify::prelude::*;

pub trait Rival: Sized {
    fn iter(self) -> std::vec::IntoIter<bool> {
        Vec::new().into_iter()
    }

    fn unwrap_or(&self, other: bool) -> bool {
        other
    }
}

impl Rival for Set<bool> {}
impl Rival for Option<bool> {}

#[protocol]
mod m {
    use super::*;

    #[state]
    pub struct State {
        pub bits: Set<bool>,
        pub flag: Option<bool>,
    }

    #[init]
    fn init() -> State {
        State { bits: Set::empty(), flag: None }
    }

    fn read(flag: &Option<bool>) -> bool {
        flag.unwrap_or(false)
    }

    #[rule]
    fn step(s: &mut State) {
        s.flag = Some(s.bits.clone().iter().any(|bit| bit) || read(&s.flag));
    }
}

fn main() {}
