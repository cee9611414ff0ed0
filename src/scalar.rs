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

pub(crate) mod sealed {
    use super::Scalar;

    /// A type that exists for each scalar.
    pub trait Family {
        type Of<T: Scalar>;
    }

    /// A member of a family with its scalar known. Matching on it leads generic code to functions
    /// that are compiled once, in this crate, instead of in every crate that uses it.
    #[derive(Debug, Clone, Copy)]
    pub enum Concrete<Single, Double> {
        F32(Single),
        F64(Double),
    }

    pub trait Sealed {
        /// `"f32"` or `"f64"`.
        #[doc(hidden)]
        const NAME: &'static str;

        #[doc(hidden)]
        fn concrete<F: Family>(value: F::Of<Self>) -> Concrete<F::Of<f32>, F::Of<f64>>
        where
            Self: Scalar;
    }

    impl Sealed for f32 {
        const NAME: &'static str = "f32";

        #[inline(always)]
        fn concrete<F: Family>(value: F::Of<f32>) -> Concrete<F::Of<f32>, F::Of<f64>> {
            Concrete::F32(value)
        }
    }

    impl Sealed for f64 {
        const NAME: &'static str = "f64";

        #[inline(always)]
        fn concrete<F: Family>(value: F::Of<f64>) -> Concrete<F::Of<f32>, F::Of<f64>> {
            Concrete::F64(value)
        }
    }
}
