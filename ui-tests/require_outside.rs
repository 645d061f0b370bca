use paraverify::prelude::*;

fn main() {
    require!(true);
}
