use paraverify::prelude::*;

macro_rules! with_name {
    ($second:ident) => {
        #[protocol]
        mod m {
            #[state]
            pub struct State {
                pub flag: bool,
            }

            #[init]
            fn init() -> State {
                let (first, $second) = (false, true);
                State { flag: first }
            }
        }
    };
}

with_name!(first);

fn main() {}
