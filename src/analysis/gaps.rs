//! Missing values: filling them from the map, and allowing for them in a distance.

use ndarray::{Array2, ArrayView1};

use crate::chunks::Chunks;
use crate::codebook::Warp;
use crate::distance::{Centre, Distance};
use crate::search::Want;
use crate::{Error, Map, Result, Scalar};

/// A copy of `data` with each missing value taken from the row's winner.
///
/// Under the cosine or the dot product a unit is only a direction, so it is first scaled to fit
/// the values that are present. A row with no value has no winner, and stays missing.
/// Under time warping the winner is first aligned with the row.
///
/// ```
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(2)?, Euclidean, array![[0.0, 0.0], [10.0, 10.0]])?;
/// assert_eq!(topomap::analysis::impute(&map, &array![[9.0, f64::NAN]])?, array![[9.0, 10.0]]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Errors
/// As [`Map::matches`], or if a direction cannot be scaled to a row.
pub fn impute<T: Scalar>(map: &Map<T>, data: impl Chunks<T>) -> Result<Array2<T>> {
    let too_large = || Error::TooLarge { what: "the result" };
    let mut values = Vec::new();
    for_each_filled(map, &data, &mut |row| {
        values.try_reserve(row.len()).map_err(|_| too_large())?;
        values.extend_from_slice(row);
        Ok(())
    })?;
    Array2::from_shape_vec((values.len() / map.features(), map.features()), values)
        .map_err(|_| too_large())
}

/// [`impute`], one row at a time.
pub(crate) fn for_each_filled<T: Scalar>(
    map: &Map<T>,
    data: &dyn Chunks<T>,
    take: &mut dyn FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    let (weights, rescale) = (map.weights(), ignores_length(&*map.distance));
    let mut filled: Vec<T> = Vec::with_capacity(map.features());
    let band = map.distance.form().profile().band;
    let warp = band.map(|band| Warp::with_paths(map.features(), band, map.codebook().level()));
    let mut warp = warp.transpose()?;
    map.search(data, Want::Winner, &mut |chunk, rankings| {
        for (row, ranking) in chunk.dense()?.rows().rows().into_iter().zip(rankings) {
            filled.clear();
            filled.extend(row);
            if let Some(unit) = ranking
                .unit(0)
                .filter(|_| row.iter().any(|value| value.is_nan()))
            {
                if let Some(warp) = &mut warp {
                    fill_aligned(warp, map, unit, &mut filled);
                }
                let scale = if rescale {
                    best_scale(row, weights.row(unit))
                } else {
                    1.0
                };
                for (value, weight) in filled
                    .iter_mut()
                    .zip(weights.row(unit))
                    .filter(|(value, _)| value.is_nan())
                {
                    *value = T::nearest(scale * weight.as_f64());
                    if !value.is_finite() {
                        return Err(Error::Undefined {
                            what: "an imputed value",
                            reason: "the winner is at or near zero wherever the row has a value",
                        });
                    }
                }
            }
            take(&filled)?;
        }
        Ok(())
    })
}

/// Fills each gap with the mean of the weights that the best path matches to it.
fn fill_aligned<T: Scalar>(warp: &mut Warp, map: &Map<T>, unit: usize, row: &mut [T]) {
    warp.aim(&*row);
    warp.load(map.codebook(), &[unit]);
    warp.align();
    let weights = map.weights();
    let (mut mean, mut count) = (0.0, 0.0);
    warp.trace(0, |time, feature| {
        if warp.stimulus[time].is_nan() {
            count = if row[time].is_nan() { 1.0 } else { count + 1.0 };
            mean = mean * (1.0 - 1.0 / count) + weights[[unit, feature]].as_f64() / count;
            row[time] = T::nearest(mean);
        }
    });
}

/// The factor that brings `direction` closest to the values that `row` has.
fn best_scale<T: Scalar>(row: ArrayView1<'_, T>, direction: ArrayView1<'_, T>) -> f64 {
    let present = || {
        row.iter()
            .zip(&direction)
            .filter(|(x, _)| !x.is_nan())
            .map(|(x, w)| (x.as_f64(), w.as_f64()))
    };
    let length = present().fold(0.0, |length, (_, w)| w.hypot(length));
    present().map(|(x, w)| x * (w / length)).sum::<f64>() / length
}

/// Whether units stand for directions, not places.
pub(crate) fn ignores_length(distance: &dyn Distance) -> bool {
    matches!(
        distance.centre(),
        Some(Centre::UnitMean | Centre::MeanDirection)
    )
}
