//! Starting weights, as arrays of units × features. Any array of that shape is a start too.

mod principal;
mod sparse_moment;

use std::ops::Range;

use ndarray::Array2;
use rand::RngExt;

pub(crate) use principal::Principal;

use crate::chunks::{self, Chunks, Reduction, Slab, Summary};
use crate::distance::formula;
use crate::lattice::{self, Lattice};
use crate::scalar::compiled;
use crate::{Error, Generator, Result, Scalar, check, numeric};

/// Starting weights draw from a stream of their own, so that a trainer may share their seed.
pub(crate) fn generator(seed: u64) -> Generator {
    Generator::stream(seed, u64::MAX)
}

fn zeros<T: Scalar>(units: usize, features: usize) -> Result<Array2<T>> {
    if units == 0 || features == 0 {
        return Err(Error::Empty {
            what: "the codebook",
        });
    }
    check::matrix("the codebook", units, features, T::zero())
}

/// Independent values, uniform on `range`.
///
/// # Errors
/// If a size is zero or too large, or the range is reversed or not finite.
pub fn uniform<T: Scalar>(
    units: usize,
    features: usize,
    range: Range<T>,
    seed: u64,
) -> Result<Array2<T>> {
    let low = check::finite("the range's start", range.start.as_f64())?;
    let high = check::that(
        "the range's end",
        range.end.as_f64(),
        range.start <= range.end,
        "finite and not below its start",
    )?;
    compiled! {
        fn draw(units: usize, features: usize, range: (f64, f64), seed: u64) -> Result<Array2<T>> {
            uniform_between(units, features, |_| range, seed)
        }
    }
    draw(units, features, (low, high), seed)
}

pub(crate) fn uniform_between<T: Scalar>(
    units: usize,
    features: usize,
    range: impl Fn(usize) -> (f64, f64),
    seed: u64,
) -> Result<Array2<T>> {
    let mut weights = zeros(units, features)?;
    let mut generator = generator(seed);
    for mut unit in weights.rows_mut() {
        for (feature, weight) in unit.iter_mut().enumerate() {
            let (low, high) = range(feature);
            let share = generator.random::<f64>();
            *weight = T::nearest((low * (1.0 - share) + high * share).clamp(low, high));
        }
    }
    Ok(weights)
}

/// Rows of the data drawn at random, all different if there are enough. A missing value is
/// replaced by its column's mean, and rows with no value or no importance are never drawn.
///
/// # Errors
/// If `units` is zero or too large, or the data is empty, infinite or has a column with no value.
pub fn random_rows<T: Scalar>(units: usize, data: impl Chunks<T>, seed: u64) -> Result<Array2<T>> {
    compiled! {
        fn draw(units: usize, data: &dyn Chunks<T>, seed: u64) -> Result<Array2<T>> {
            rows_of(units, data, &Summary::of(data)?, seed)
        }
    }
    draw(units, &data, seed)
}

pub(crate) fn rows_of<T: Scalar>(
    units: usize,
    data: &dyn Chunks<T>,
    summary: &Summary,
    seed: u64,
) -> Result<Array2<T>> {
    chunks::agree(
        data,
        &[
            ("number of units", units as f64),
            ("seed", f64::from(seed as u32)),
            ("seed", (seed >> 32) as f64),
        ],
    )?;
    let mut weights = chunks::together(data, zeros::<f64>(units, data.features()))?;
    let mut generator = generator(seed);
    let rows = match summary.rows {
        rows if rows >= units => rand::seq::index::sample(&mut generator, rows, units).into_vec(),
        rows => (0..units)
            .map(|_| generator.random_range(0..rows))
            .collect(),
    };
    let mut wanted: Vec<(usize, usize)> = rows.into_iter().zip(0..).collect();
    numeric::sort_by(&mut wanted, Ord::cmp);
    let mut wanted = wanted.into_iter().peekable();
    let mut number = data.rows_before(summary.own_rows)?;
    let local = chunks::visit_slabs(data, data.features(), &mut |slab| {
        for index in (0..slab.len()).filter(|&index| slab.counts(index)) {
            while let Some((row, unit)) = wanted.next_if(|&(row, _)| row <= number) {
                let mut weights = weights.row_mut(unit);
                match slab {
                    _ if row < number => {}
                    Slab::Dense(chunk) => {
                        let rows = chunk.rows();
                        let values = rows.row(index).into_iter().zip(&summary.mean);
                        for (weight, (value, &mean)) in weights.iter_mut().zip(values) {
                            *weight = if value.is_nan() { mean } else { value.as_f64() };
                        }
                    }
                    Slab::Sparse(rows) => {
                        for (column, value) in rows.entries(index) {
                            weights[column] = value.as_f64();
                        }
                    }
                }
            }
            number += 1;
        }
        Ok(())
    });
    data.reduce(
        local,
        weights.as_slice_mut().expect("made in row order"),
        Reduction::Sum,
    )?;
    Ok(weights.mapv(T::nearest))
}

/// The lattice laid flat along the data's first principal components: centred on the mean, one
/// standard deviation to either side, with its longest side on the first. The map starts ordered,
/// and no seed is involved. A missing value counts as its column's mean.
///
/// Complexity: three passes and rows × features² up to 1,024 features; above that, at most 14
/// passes of rows × features. Sparse rows count with their stored values in place of the features.
///
/// # Errors
/// If the lattice has no [positions](Lattice::position), or the data is empty, infinite or has a
/// column with no value.
#[doc(alias = "pca", alias = "linear")]
pub fn principal_components<T: Scalar>(
    lattice: &dyn Lattice,
    data: impl Chunks<T>,
) -> Result<Array2<T>> {
    compiled! {
        fn spread(lattice: &dyn Lattice, data: &dyn Chunks<T>) -> Result<Array2<T>> {
            let units = chunks::together(data, lattice::count_units(&[lattice.units()]))?;
            chunks::agree(data, &[("number of units", units as f64)])?;
            let principal = Principal::of(data, &Summary::of(data)?)?;
            chunks::together(data, principal.spread(lattice))
        }
    }
    spread(lattice, &data)
}

/// Scales each row to length 1, as [`NormalisedHebbian`](crate::rule::NormalisedHebbian) needs.
///
/// # Errors
/// If a row is zero or not finite.
pub fn unit_length<T: Scalar>(mut weights: Array2<T>) -> Result<Array2<T>> {
    check::all_finite("weights", weights.view())?;
    for (row, mut unit) in weights.rows_mut().into_iter().enumerate() {
        let length = formula::length(&unit.to_vec());
        if length == 0.0 {
            return Err(Error::ZeroVector {
                what: "weights",
                row,
            });
        }
        if length.is_infinite() {
            return Err(Error::Overflow {
                what: "a unit's length",
            });
        }
        unit.mapv_inplace(|weight| T::nearest(weight.as_f64() / length));
    }
    Ok(weights)
}

/// [`unit_length`], where a row without a direction, such as the mean of centred data, gets the diagonal.
pub(crate) fn directions<T: Scalar>(mut weights: Array2<T>) -> Result<Array2<T>> {
    weights
        .rows_mut()
        .into_iter()
        .filter(|unit| unit.iter().all(T::is_zero))
        .for_each(|mut unit| unit.fill(T::one()));
    unit_length(weights)
}
