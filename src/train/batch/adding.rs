//! The inner loops that add rows to their winners' sums.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use crate::Scalar;
use crate::chunks::{self, Chunk, SparseRows};
use crate::codebook::magnitude;
use crate::distance::formula;
use crate::search::Ranking;
use crate::simd::prefetch;

pub(super) fn add_sparse_row<T: Scalar>(
    sums: &mut [f64],
    factor: f64,
    rows: SparseRows<'_, T>,
    row: usize,
    directions: bool,
) {
    if directions {
        for ((column, _), value) in rows.entries(row).zip(direction(rows.values_of(row))) {
            sums[column] += factor * value;
        }
    } else {
        for (column, value) in rows.entries(row) {
            sums[column] += factor * value.as_f64();
        }
    }
}

/// Adds to `present`, which begins at the unit `first`, the importance of each value in its rows.
pub(super) fn count_owned<T: Scalar>(
    chunk: Chunk<'_, T>,
    rankings: &[Ranking],
    first: usize,
    present: &mut [f64],
) {
    let rows = chunk.rows();
    let features = rows.ncols();
    let units = present.len() / features;
    let mut copy = vec![T::zero(); features];
    for (row, ranking) in rankings.iter().enumerate() {
        let unit = (ranking.units[0] as usize).wrapping_sub(first);
        if unit < units {
            let importance = chunk.importance_of(row);
            let values = chunks::row_slice(&rows, row, &mut copy);
            for (count, value) in present[unit * features..].iter_mut().zip(values) {
                *count += if value.is_nan() { 0.0 } else { importance };
            }
        }
    }
}

/// Rows sorted by owner at a time, and how far ahead of the sums they are fetched.
const STRETCH: usize = 2048;
const VALUES_AHEAD: usize = 512;

/// Adds the rows won by the `owned` units, and tells whether any has a gap.
#[inline(always)]
pub(super) fn add_owned<T: Scalar, S: Simd>(
    simd: S,
    chunk: Chunk<'_, T>,
    rankings: &[Ranking],
    owned: Range<usize>,
    directions: bool,
    hits: &mut [f64],
    sums: &mut [f64],
) -> bool {
    let rows = chunk.rows();
    let features = rows.ncols();
    let contiguous = rows.to_slice();
    let rows_ahead = VALUES_AHEAD.div_ceil(features);
    let mut copy = vec![T::zero(); features];
    let mut has_gap = false;
    let mut mine = [0; STRETCH];
    for (stretch, winners) in rankings.chunks(STRETCH).enumerate() {
        // A list first, because whose row is next cannot be predicted.
        let mut count = 0;
        for (offset, ranking) in winners.iter().enumerate() {
            mine[count] = stretch * STRETCH + offset;
            count +=
                usize::from((ranking.units[0] as usize).wrapping_sub(owned.start) < owned.len());
        }
        for (place, &row) in mine[..count].iter().enumerate() {
            if let Some((all, later)) = contiguous.zip(mine[..count].get(place + rows_ahead)) {
                prefetch(simd, &all[later * features..][..features]);
            }
            let unit = rankings[row].units[0] as usize - owned.start;
            let values = match contiguous {
                Some(all) => &all[row * features..][..features],
                None => chunks::row_slice(&rows, row, &mut copy),
            };
            let importance = chunk.importance_of(row);
            let length = if directions {
                formula::length(values)
            } else {
                1.0
            };
            let sums = &mut sums[unit * features..][..features];
            let factor = importance / length;
            has_gap |= if !directions || length.is_normal() && factor.is_normal() {
                add_row(simd, sums, factor, values)
            } else {
                add_row(simd, sums, importance, &direction(values))
            };
            hits[unit] += importance;
        }
    }
    has_gap
}

/// Adds a multiple of the values that are present, and tells whether any is missing.
#[inline(always)]
fn add_row<T: Scalar, S: Simd>(simd: S, sums: &mut [f64], factor: f64, values: &[T]) -> bool {
    let (sums, last_sums) = sums.as_chunks_mut::<8>();
    let (values, last_values) = values.as_chunks::<8>();
    let zero = f64x8::splat(simd, 0.0);
    // Zero, until a gap turns it into NaN.
    let mut witness = zero;
    for (sums, values) in sums.iter_mut().zip(values) {
        let mut doubles = [0.0; 8];
        for (double, value) in doubles.iter_mut().zip(values) {
            *double = value.as_f64();
        }
        let values = f64x8::from_slice(simd, &doubles);
        let is_number = values.simd_eq(values);
        (f64x8::from_slice(simd, sums) + is_number.select(values * factor, zero)).store_slice(sums);
        witness = values.mul_add(zero, witness);
    }
    let mut has_gap = witness.is_nan().any_true();
    for (sum, value) in last_sums.iter_mut().zip(last_values) {
        *sum += if value.is_nan() {
            0.0
        } else {
            factor * value.as_f64()
        };
        has_gap |= value.is_nan();
    }
    has_gap
}

/// The direction of a row, even if its length is at the edge of `f64`'s range or beyond it.
#[inline(never)]
fn direction<T: Scalar>(values: &[T]) -> Vec<f64> {
    let largest = magnitude(values);
    let scaled: Vec<f64> = values
        .iter()
        .map(|value| value.as_f64() / largest)
        .collect();
    let length = formula::length(&scaled);
    scaled.into_iter().map(|value| value / length).collect()
}
