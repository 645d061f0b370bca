use paraverify::Finite;

#[derive(Clone, Debug, PartialEq, Finite)]
pub enum Never {}

#[derive(Clone, Debug, PartialEq, Finite)]
pub struct Named {
    name: String,
}

fn main() {}
