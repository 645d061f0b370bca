//! What a `#[protocol]` module lets another one call. A macro sees only its own module, so rustc finds the other's
//! description, through the items and impls here.

use super::probe::Types;

/// The description of a module's functions.
pub struct Library {
    pub file: &'static str,
    pub module_path: &'static str,
    /// The encoded trees, which refer to what `probe` collects.
    pub functions: &'static [u8],
    pub probe: fn(&mut Types),
}

/// A function outside any `impl`, by its position in its library.
pub struct Helper(pub &'static Library, pub usize);

#[diagnostic::on_unimplemented(
    message = "the proof cannot see this function",
    label = "this is no helper of a `#[protocol]` module",
    note = "define it in this module; or, to share it, as a `pub fn` without `require!` in another `#[protocol]` module, which needs no state"
)]
pub trait IsHelper {
    fn helper(self) -> Helper;
}

#[diagnostic::do_not_recommend]
impl IsHelper for Helper {
    fn helper(self) -> Helper {
        self
    }
}

/// A type with a shared method, whose name hashes to `NAME`.
#[diagnostic::on_unimplemented(
    message = "the proof cannot see this method of `{Self}`",
    label = "this is not a method of the protocol",
    note = "it sees the usual methods of `Option`, the collections and the integers, those in this module's `impl` blocks, and a `pub fn` without `require!` of a type that another `#[protocol]` module defines"
)]
pub trait Shares<const NAME: u64> {
    type Owner;
    /// The two of `Owner`, `&Owner` and `&mut Owner` that it does not take as `self`.
    type First;
    type Second;
}

macro_rules! references {
    ($($reference:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Shares<NAME>, const NAME: u64> Shares<NAME> for $reference {
            type Owner = T::Owner;
            type First = T::First;
            type Second = T::Second;
        }
    )*};
}

references!(&T, &mut T);

/// Compiles only for a type that shares the function.
pub fn shares<const NAME: u64, T: Shares<NAME>>() {}

/// Only gives types, in code that never runs.
pub fn receivers<const NAME: u64, T: Shares<NAME> + ?Sized>(_: &T) -> (T::Owner, T::First, T::Second) {
    unreachable!("the call stands under `if false`")
}
