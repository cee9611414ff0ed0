//! Each column's median, and a spread that outliers do not move.

use crate::chunks::{Chunks, quantiles};
use crate::{Error, Result, Scalar, check};

/// The offsets and spreads of [`Scaling::Robust`](super::Scaling::Robust). A constant column's
/// spread is NaN.
pub(super) fn medians_and_spreads<T: Scalar>(data: &dyn Chunks<T>) -> Result<(Vec<f64>, Vec<f64>)> {
    let features = data.features();
    let quartiles = quantiles(data, features, &[0.25, 0.5, 0.75], |_, column, value| {
        Some((column, value))
    })?;
    let (medians, mut spreads): (Vec<f64>, Vec<f64>) = (quartiles.chunks(3))
        .map(|column| (column[1], column[2] - column[0]))
        .unzip();
    if medians.iter().all(|median| median.is_nan()) {
        return Err(Error::Empty { what: "the data" });
    }
    if let Some(column) = medians.iter().position(|median| median.is_nan()) {
        return Err(Error::EmptyColumn { column });
    }
    if spreads.contains(&0.0) {
        let typical = quantiles(data, features, &[0.5], |_, column, value| {
            let distance = (value - medians[column]).abs();
            (spreads[column] == 0.0 && distance > 0.0).then_some((column, distance))
        })?;
        for (spread, typical) in spreads.iter_mut().zip(typical) {
            *spread = if *spread == 0.0 { typical } else { *spread };
        }
    }
    for &spread in spreads.iter().filter(|spread| !spread.is_nan()) {
        check::representable("a column's spread", spread)?;
    }
    Ok((medians, spreads))
}
