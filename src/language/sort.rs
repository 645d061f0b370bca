//! What `#[sort] struct Name;` gets, once the macro has made it `struct Name(usize)`.

#[doc(hidden)]
#[macro_export]
macro_rules! __sort {
    ($sort:ident, $name:literal, $ordered:literal) => {
        #[allow(dead_code)]
        impl $sort {
            /// The element with this number, counted from 0. A protocol itself cannot name elements.
            #[must_use]
            pub const fn new(index: ::core::primitive::usize) -> Self {
                Self(index)
            }

            /// The number of this element, counted from 0.
            #[must_use]
            pub const fn index(self) -> ::core::primitive::usize {
                self.0
            }
        }

        #[automatically_derived]
        impl $crate::Finite for $sort {
            fn __describe(types: &mut $crate::__private::Types) -> $crate::__private::Type {
                types.sort::<Self>($name, $ordered, $crate::__overloads!(Self))
            }

            #[inline]
            fn __count() -> ::core::primitive::usize {
                $crate::__private::size_of_sort(::core::any::TypeId::of::<Self>(), $name)
            }

            #[inline]
            fn __nth(n: ::core::primitive::usize) -> Self {
                Self(n)
            }

            #[inline]
            fn __tag(&self) -> ::core::primitive::usize {
                self.0
            }

            #[inline]
            fn __fits(&self) -> ::core::primitive::bool {
                self.0 < <Self as $crate::Finite>::__count()
            }

            #[allow(clippy::cast_possible_wrap)]
            fn __write(&self, words: &mut ::std::vec::Vec<::core::primitive::i64>) {
                words.push(self.0 as ::core::primitive::i64);
            }

            #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
            fn __read(words: &mut $crate::__private::Words<'_>) -> Self {
                Self(words.next() as ::core::primitive::usize)
            }
        }

        impl $crate::__private::Operand for $sort {}
        $crate::__plain!({ impl $crate::__private::Plain for $sort } (), (), |element| $crate::__private::position(element));

        $crate::__sort!(@no $sort: Add add AddAssign add_assign);
        $crate::__sort!(@no $sort: Sub sub SubAssign sub_assign);
        $crate::__sort!(@no $sort: Mul mul MulAssign mul_assign);
        $crate::__sort!(@no $sort: Div div DivAssign div_assign);
        $crate::__sort!(@no $sort: Rem rem RemAssign rem_assign);
    };
    (@no $sort:ident: $operator:ident $apply:ident $update:ident $assign:ident) => {
        #[doc(hidden)]
        #[automatically_derived]
        impl<__T: $crate::__private::SortArithmetic<$sort>> ::core::ops::$operator<__T> for $sort {
            type Output = Self;
            fn $apply(self, _: __T) -> Self {
                self
            }
        }

        #[doc(hidden)]
        #[automatically_derived]
        impl<__T: $crate::__private::SortArithmetic<$sort>> ::core::ops::$update<__T> for $sort {
            fn $assign(&mut self, _: __T) {}
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __debug_sort {
    ($sort:ident, $name:literal) => {
        #[automatically_derived]
        impl ::core::fmt::Debug for $sort {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::write!(f, "{}#{}", $name, self.0)
            }
        }
    };
}
