//! The functions and methods that the language has of itself.
//!
//! Each is one row of [`TABLE`]. From the rows, the macro knows which names exist, which arguments are
//! closures, what a call writes and which traits could get in its way; inference has the types; and the
//! lowering has the [`Operation`].

mod table;

pub use table::TABLE;

use crate::{Arithmetic, Container, Receiver};

#[derive(Debug)]
pub struct Builtin {
    /// The types that have it.
    pub owner: Scheme,
    pub name: &'static str,
    pub effect: Effect,
    /// Without `self`.
    pub params: &'static [Scheme],
    /// For [`Operation::Iterate`], that of an item.
    pub result: Scheme,
    pub operation: Operation,
}

/// A type in a signature, without its references.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Bool,
    I32,
    /// Any of Rust's own integers.
    Primitive,
    /// Any `Int<LOW, HIGH>`.
    Ranged,
    /// The owner.
    This,
    /// Any type, the same wherever the signature has this letter.
    Variable(char),
    Tuple(&'static [Scheme]),
    Container(Container, &'static [Scheme]),
    Closure(&'static [Scheme], &'static Scheme),
}

/// What a call does with its receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It has none.
    Creates,
    /// `self`.
    Takes,
    /// `&self`.
    Reads,
    /// `&mut self`.
    Writes,
    /// `&self`, and the result refers to it.
    Lends,
    /// `&mut self`, and only what is done with the result writes it.
    LendsMutably,
}

/// The meaning of a call. Several built-ins share each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The value of this operand.
    Give(Operand),
    /// The first operand if the receiver is `true` or `Some`, and otherwise the second.
    Choose(Operand, Operand),
    /// The argument as the owner's type, like `as`.
    Convert,
    /// The argument, which faults unless it is in the owner's range.
    Narrow,
    /// An end of the owner's range.
    Bound(Extreme),
    /// One of the receiver and the argument.
    Pick(Extreme),
    Compute(Arithmetic, Overflow),
    /// The table that has the operand at each key. A closure is given the key.
    Tabulate(Operand),
    /// Writes the operand to each cell of the receiver.
    Fill(Operand),
    /// The cell at the first argument.
    Lookup,
    /// Writes the operand to the cell at the first argument.
    Store(Operand),
    /// The set of the keys at which the connective holds of the receiver and the argument.
    Combine(Connective),
    /// Whether the connective holds at no key. Without an argument, the receiver stands on both sides.
    Nowhere(Connective),
    /// Whether the receiver is `Some`, or is not.
    IsSome(bool),
    /// `Some` of the argument, if the receiver is true.
    SomeIf,
    /// The payload, which faults if there is none.
    Unwrap,
    Filter,
    Xor,
    Zip,
    Flatten,
    /// The `Option` of a reference to the payload.
    BorrowPayload,
    /// The `Option` of what the payload refers to.
    CopyPayload,
    /// Writes the operand, and gives what was there.
    Replace(Operand),
    /// Writes `Some` of the argument, and gives a reference to it.
    Insert,
    /// The same with the operand, but keeps a payload that is there.
    GetOrInsert(Operand),
    Iterate(View),
}

/// A value that an operation may need. It is evaluated only if it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    This,
    /// Of the receiver.
    Payload,
    /// The argument at this position or, if it is a closure, its result. A closure with a parameter is given
    /// the payload, or the key.
    Argument(usize),
    Some(&'static Operand),
    None,
    Bool(bool),
    /// That of the result's type.
    Default,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Checked,
    Saturating,
    Wrapping,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Either,
    Both,
    OnlyLeft,
}

/// What an iterator gives of its collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Payload,
    Members,
    Entries,
    Values,
}

/// The names of Rust's own integers that a protocol can use.
pub const PRIMITIVES: [&str; 6] = ["u8", "u16", "u32", "i8", "i16", "i32"];

impl Scheme {
    /// Whether it stands for the type that the preludes have under `name`.
    pub fn is_named(self, name: &str) -> bool {
        match self {
            Scheme::Bool => name == "bool",
            Scheme::I32 => name == "i32",
            Scheme::Primitive => PRIMITIVES.contains(&name),
            Scheme::Ranged => name == "Int",
            Scheme::Container(own, _) => Container::ALL.iter().any(|each| (each.0, each.1) == (own, name)),
            Scheme::This | Scheme::Variable(_) | Scheme::Tuple(_) | Scheme::Closure(..) => false,
        }
    }

    /// For a closure, its number of parameters.
    pub fn arity(self) -> Option<usize> {
        if let Scheme::Closure(params, _) = self { Some(params.len()) } else { None }
    }
}

impl Builtin {
    pub fn receiver(&self) -> Option<Receiver> {
        match self.effect {
            Effect::Creates => None,
            Effect::Takes => Some(Receiver::Value),
            Effect::Reads | Effect::Lends => Some(Receiver::Shared),
            Effect::Writes | Effect::LendsMutably => Some(Receiver::Mutable),
        }
    }

    pub fn is_iterator(&self) -> bool {
        matches!(self.operation, Operation::Iterate(_))
    }
}

/// The methods of this name, of any type.
pub fn methods(name: &str) -> impl Iterator<Item = &'static Builtin> {
    TABLE.iter().filter(move |builtin| builtin.name == name && builtin.receiver().is_some())
}

/// The associated functions and constants of this name, of any type.
pub fn functions(name: &str) -> impl Iterator<Item = &'static Builtin> {
    TABLE.iter().filter(move |builtin| builtin.name == name && builtin.receiver().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_type_has_two_rows_of_one_name() {
        for (at, row) in TABLE.iter().enumerate() {
            assert!(
                !TABLE[..at].iter().any(|other| (other.owner, other.name) == (row.owner, row.name)),
                "{row:?}"
            );
        }
    }

    /// The macro has no types, so it goes by the name alone.
    #[test]
    fn methods_of_one_name_look_alike_to_the_macro() {
        let look = |row: &Builtin| {
            let closures = row.params.iter().enumerate().filter_map(|(at, param)| Some((at, param.arity()?)));
            (row.receiver(), row.is_iterator(), closures.collect::<Vec<_>>())
        };
        for row in TABLE.iter().filter(|row| row.receiver().is_some()) {
            assert!(methods(row.name).all(|other| look(other) == look(row)), "{row:?}");
        }
    }
}
