//! Tells which operators a user has implemented for a type, wherever the impl stands.
//!
//! A constant of an inherent impl wins over that of a trait, but only if the impl's bounds hold.

use std::marker::PhantomData;
use std::ops::Deref;

pub struct Implements<T>(PhantomData<T>);

pub trait Lacks {
    const DEREF: bool = false;
    const ORDER_WITH_A_REFERENCE: bool = false;
    const ORDER_OF_A_REFERENCE: bool = false;
}

impl<T> Lacks for Implements<T> {}

impl<T: Deref> Implements<T> {
    pub const DEREF: bool = true;
}

impl<T: for<'a> PartialOrd<&'a T>> Implements<T> {
    pub const ORDER_WITH_A_REFERENCE: bool = true;
}

impl<T> Implements<T>
where
    for<'a> &'a T: PartialOrd<T>,
{
    pub const ORDER_OF_A_REFERENCE: bool = true;
}

/// The `Overloads` of a type. It is a macro because the type must not be generic where rustc chooses.
#[doc(hidden)]
#[macro_export]
macro_rules! __overloads {
    ($ty:ty) => {{
        #[allow(unused_imports)]
        use $crate::__private::Lacks as _;
        $crate::__private::Overloads {
            deref: <$crate::__private::Implements<$ty>>::DEREF,
            mixed_order: <$crate::__private::Implements<$ty>>::ORDER_WITH_A_REFERENCE
                || <$crate::__private::Implements<$ty>>::ORDER_OF_A_REFERENCE,
        }
    }};
}
