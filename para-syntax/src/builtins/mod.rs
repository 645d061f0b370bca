//! The functions and methods that the language has of itself.
//!
//! Each is one of the [`rows`]. From the rows, the macro knows which names exist, which arguments are
//! closures, what a call writes and which traits could get in its way; inference has the types; and the
//! lowering has the [`Operation`].

mod sequences;
mod table;
mod tables;

pub use sequences::{End, OnSequence};
pub use tables::OnTable;

pub use crate::Extreme;
use crate::{Arithmetic, Container, Receiver};

pub fn rows() -> impl Iterator<Item = &'static Builtin> {
    [table::ROWS, sequences::ROWS, tables::ROWS].into_iter().flatten()
}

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
    Usize,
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
    /// As an owner: any of these, with those arguments.
    Among(&'static [Container], &'static [Scheme]),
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
    /// The difference, whichever is greater.
    Distance,
    /// The quotient, rounded up.
    DivideUp,
    IsMultiple,
    Table(OnTable),
    Sequence(OnSequence),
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
    /// Gives a reference to the payload, if there is one, to the closure.
    Modify,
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
    OnlyRight,
    OnlyOne,
}

/// What an iterator gives of its collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// References to its parts, as `for x in &collection` does.
    Borrowed,
    /// What `for x in collection` does.
    Owned,
    Keys,
    Values,
    /// References to the members of the set that the connective makes of the receiver and the argument.
    Combined(Connective),
    Windows,
    /// All entries, or those within a range. It removes them.
    Drained,
}

/// The names of Rust's own integers that a protocol can use.
pub const PRIMITIVES: [&str; 8] = ["u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32"];

impl Scheme {
    /// Whether it stands for the type that the preludes have under `name`.
    pub fn is_named(self, name: &str) -> bool {
        match self {
            Scheme::Bool => name == "bool",
            Scheme::I32 => name == "i32",
            Scheme::Usize => name == "usize",
            Scheme::Primitive => PRIMITIVES.contains(&name),
            Scheme::Ranged => name == "Int",
            Scheme::Container(..) | Scheme::Among(..) => {
                Container::named(name).is_some_and(|own| self.covers(own.0))
            }
            Scheme::This | Scheme::Variable(_) | Scheme::Tuple(_) | Scheme::Closure(..) => false,
        }
    }

    pub fn covers(self, container: Container) -> bool {
        match self {
            Scheme::Container(own, _) => own.is_like(container),
            Scheme::Among(all, _) => all.iter().any(|own| own.is_like(container)),
            _ => false,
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

    /// Whether it speaks of the greatest integer, which a natural lacks.
    pub fn needs_top(&self) -> bool {
        matches!(
            self.operation,
            Operation::Compute(Arithmetic::Add, _) | Operation::Compute(_, Overflow::Wrapping)
        )
    }

    /// Whether it is a method of slices, which a `Vec` or an array may reach only through `Deref`.
    pub fn is_of_slices(&self) -> bool {
        self.owner.covers(Container::Array(0)) && self.effect != Effect::Takes
    }
}

/// The methods of this name, of any type.
pub fn methods(name: &str) -> impl Iterator<Item = &'static Builtin> {
    rows().filter(move |builtin| builtin.name == name && builtin.receiver().is_some())
}

/// How a call of a built-in method with this name and so many arguments takes its receiver, if the macro guards
/// it against traits. Nothing can win over one that takes an entry, or a collection to iterate, by value; and
/// those of every type are sealed in another way.
pub fn sealed_receiver(name: &str, arguments: usize) -> Option<Receiver> {
    let is_guarded = |row: &&Builtin| {
        row.params.len() == arguments
            && !row.owner.covers(Container::Entry)
            && !matches!(row.owner, Scheme::Variable(_))
            && name != "into_iter"
    };
    methods(name).find(is_guarded)?.receiver()
}

/// The associated functions and constants of this name, of any type.
pub fn functions(name: &str) -> impl Iterator<Item = &'static Builtin> {
    rows().filter(move |builtin| builtin.name == name && builtin.receiver().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_type_has_two_rows_of_one_name() {
        let containers = Container::ALL.map(|(container, ..)| container);
        let share = |a: Scheme, b: Scheme| {
            a == b
                || containers.iter().chain(&[Container::Array(0)]).any(|own| a.covers(*own) && b.covers(*own))
        };
        for (at, row) in rows().enumerate() {
            let clashes = |other: &Builtin| {
                share(other.owner, row.owner)
                    && (other.name, other.is_iterator()) == (row.name, row.is_iterator())
            };
            assert!(!rows().take(at).any(clashes), "{row:?}");
        }
    }

    /// The macro has no types, so it goes by the name and the number of arguments.
    #[test]
    fn methods_of_one_name_look_alike_to_the_macro() {
        let look = |row: &Builtin| {
            let closures = row
                .params
                .iter()
                .enumerate()
                .filter_map(|(at, param)| Some((at, param.arity().is_some().then_some(())?)));
            (row.receiver(), closures.collect::<Vec<_>>())
        };
        for row in rows().filter(|row| row.receiver().is_some()) {
            let mut rivals = methods(row.name).filter(|other| other.params.len() == row.params.len());
            assert!(rivals.all(|other| look(other) == look(row)), "{row:?}");
        }
    }
}
