//! The floating-point types that a map can hold.

use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::str::FromStr;

use ndarray::NdFloat;

/// `f32` or `f64`. Parameters and measurements are `f64` with either.
pub trait Scalar: NdFloat + Default + Debug + Display + FromStr + Sum + sealed::Sealed {
    /// The nearest value of this type.
    fn nearest(value: f64) -> Self;

    /// The same value as an `f64`.
    fn as_f64(self) -> f64;
}

impl Scalar for f32 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn as_f64(self) -> f64 {
        f64::from(self)
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn as_f64(self) -> f64 {
        self
    }
}

/// Defines a function over `T: Scalar` whose body is compiled here, once for `f32` and once for
/// `f64`. A caller's crate compiles only the jump to it, and so gets this crate's optimisation level.
macro_rules! compiled {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident $(<$($life:lifetime),+>)?
        ($($argument:ident: $type:ty),* $(,)?) -> $result:ty $body:block
    ) => {
        $(#[$attribute])*
        $visibility fn $name<$($($life,)+)? T: $crate::Scalar>($($argument: $type),*) -> $result {
            struct Entry;
            impl $crate::scalar::sealed::Family for Entry {
                type Of<T: $crate::Scalar> = $(for<$($life),+>)? fn($($type),*) -> $result;
            }
            T::of_family::<Entry>(
                {
                    type T = f32;
                    #[inline(never)]
                    fn single$(<$($life),+>)?($($argument: $type),*) -> $result $body
                    single
                },
                {
                    type T = f64;
                    #[inline(never)]
                    fn double$(<$($life),+>)?($($argument: $type),*) -> $result $body
                    double
                },
            )($($argument),*)
        }
    };
}
pub(crate) use compiled;

pub(crate) mod sealed {
    use super::Scalar;

    /// A type that exists for each scalar.
    pub trait Family {
        type Of<T: Scalar>;
    }

    pub trait Sealed {
        /// `"f32"` or `"f64"`.
        #[doc(hidden)]
        const NAME: &'static str;

        /// The member of a family that belongs to this scalar.
        #[doc(hidden)]
        fn of_family<F: Family>(single: F::Of<f32>, double: F::Of<f64>) -> F::Of<Self>
        where
            Self: Scalar;
    }

    impl Sealed for f32 {
        const NAME: &'static str = "f32";

        #[inline(always)]
        fn of_family<F: Family>(single: F::Of<f32>, _: F::Of<f64>) -> F::Of<f32> {
            single
        }
    }

    impl Sealed for f64 {
        const NAME: &'static str = "f64";

        #[inline(always)]
        fn of_family<F: Family>(_: F::Of<f32>, double: F::Of<f64>) -> F::Of<f64> {
            double
        }
    }
}
