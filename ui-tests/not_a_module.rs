use paraverify::prelude::*;

#[protocol]
fn mutex() {}

fn main() {
    mutex();
}
