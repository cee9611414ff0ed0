//! Parameter checks that NaN cannot slip through, and allocation that fails with an error.

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::{Error, Result, Scalar};

/// Passes `value` if it is finite and `allowed` holds.
pub(crate) fn that(
    name: &'static str,
    value: f64,
    allowed: bool,
    requirement: &'static str,
) -> Result<f64> {
    if allowed && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::invalid(name, value, requirement))
    }
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64> {
    that(name, value, true, "finite")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    that(name, value, value > 0.0, "finite and above zero")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64> {
    that(name, value, value >= 0.0, "finite and not negative")
}

pub(crate) fn fraction(name: &'static str, value: f64) -> Result<f64> {
    that(name, value, (0.0..=1.0).contains(&value), "between 0 and 1")
}

/// Passes a result that has not left the range of `f64`.
pub(crate) fn representable(what: &'static str, value: f64) -> Result<f64> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Overflow { what })
    }
}

pub(crate) fn at_least_one(name: &'static str, count: usize) -> Result<usize> {
    if count == 0 {
        Err(Error::invalid(name, 0.0, "at least 1"))
    } else {
        Ok(count)
    }
}

pub(crate) fn count(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::Mismatch {
            what,
            expected,
            found,
        })
    }
}

pub(crate) fn index(what: &'static str, index: usize, count: usize) -> Result<usize> {
    if index < count {
        Ok(index)
    } else {
        Err(Error::OutOfRange { what, index, count })
    }
}

/// Passes one finite, non-negative value for each of `rows`.
#[inline]
pub(crate) fn importance(rows: usize, values: ArrayView1<'_, f64>) -> Result<ArrayView1<'_, f64>> {
    count("importance values", rows, values.len())?;
    for &value in values {
        non_negative("importance", value)?;
    }
    Ok(values)
}

/// Refuses NaN as well as infinities.
pub(crate) fn all_finite<T: Scalar>(what: &'static str, values: ArrayView2<'_, T>) -> Result<()> {
    refuse(what, values, |value| !value.is_finite())
}

/// Refuses infinities; NaN is a missing value.
pub(crate) fn no_infinity<T: Scalar>(what: &'static str, values: ArrayView2<'_, T>) -> Result<()> {
    refuse(what, values, T::is_infinite)
}

fn refuse<T: Scalar>(
    what: &'static str,
    values: ArrayView2<'_, T>,
    is_bad: impl Fn(T) -> bool,
) -> Result<()> {
    // The branch-free sweep vectorises; the place is only looked for after a hit.
    if !values.fold(false, |any, &value| any | is_bad(value)) {
        return Ok(());
    }
    let place = values.indexed_iter().find(|(_, value)| is_bad(**value));
    let (row, column) = place.map_or((0, 0), |(place, _)| place);
    Err(Error::NotFinite { what, row, column })
}

pub(crate) fn product(what: &'static str, a: usize, b: usize) -> Result<usize> {
    a.checked_mul(b).ok_or(Error::TooLarge { what })
}

/// `vec![value; len]`, with an error in place of an abort.
pub(crate) fn filled<V: Clone>(what: &'static str, len: usize, value: V) -> Result<Vec<V>> {
    let mut values = Vec::new();
    values
        .try_reserve_exact(len)
        .map_err(|_| Error::TooLarge { what })?;
    values.resize(len, value);
    Ok(values)
}

/// [`filled`] with zeros that are not written, so that the threads that first use them map the pages.
pub(crate) fn zeros<T: Scalar>(what: &'static str, len: usize) -> Result<Vec<T>> {
    // Safe Rust has no fallible request for zeroed memory, so a plain request goes first.
    let mut trial = Vec::<T>::new();
    (trial.try_reserve_exact(len)).map_err(|_| Error::TooLarge { what })?;
    drop(std::hint::black_box(trial));
    Ok(vec![T::zero(); len])
}

/// `Array2::from_elem`, with an error in place of an abort.
pub(crate) fn matrix<V: Clone>(
    what: &'static str,
    rows: usize,
    cols: usize,
    value: V,
) -> Result<Array2<V>> {
    let values = filled(what, product(what, rows, cols)?, value)?;
    Array2::from_shape_vec((rows, cols), values).map_err(|_| Error::TooLarge { what })
}

#[cfg(any(feature = "io", feature = "serde"))]
pub(crate) fn index_base(base: usize) -> Result<usize> {
    that("the index base", base as f64, base <= 1, "0 or 1").map(|_| base)
}
