//! The columns' means, spreads and ranges.

use super::{Chunk, Chunks, Reduction, agree, together, visit};
use crate::{Error, Result, Scalar, check};

/// Each column's statistics over the values that are present, across all processes.
#[derive(Debug, Clone)]
pub(crate) struct Summary {
    /// The rows that count.
    pub rows: usize,
    /// Those of them that this process holds.
    pub own_rows: usize,
    pub mean: Vec<f64>,
    /// The population standard deviation.
    pub deviation: Vec<f64>,
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

impl Summary {
    /// Two passes. Refuses empty data, infinities and columns without a value.
    pub fn of<T: Scalar>(data: &dyn Chunks<T>) -> Result<Self> {
        let features = data.features();
        agree(data, &[("number of features", features as f64)])?;
        if features == 0 {
            return Err(Error::Empty { what: "the data" });
        }
        let doubled = check::product("the data", features, 2)?;
        let filled = |len, value| together(data, check::filled("the data", len, value));
        let mut totals = filled(doubled + 1, 0.0)?;
        let mut extremes = filled(doubled, f64::NEG_INFINITY)?;
        let mut rows = 0;
        let local = visit(data, features, &mut |chunk| {
            check::no_infinity("data", chunk.rows)?;
            rows += chunk.rows_that_count().count();
            let (counts, sums) = totals.split_at_mut(features);
            let (highest, negated_lowest) = extremes.split_at_mut(features);
            for_each_row(chunk, |row, importance| {
                let totals = counts.iter_mut().zip(&mut *sums);
                let extremes = highest.iter_mut().zip(&mut *negated_lowest);
                for ((value, (count, sum)), (high, low)) in row.iter().zip(totals).zip(extremes) {
                    let value = value.as_f64();
                    *count += if value.is_nan() { 0.0 } else { importance };
                    *sum += if value.is_nan() {
                        0.0
                    } else {
                        importance * value
                    };
                    *high = if value > *high { value } else { *high };
                    *low = if -value > *low { -value } else { *low };
                }
            });
            Ok(())
        });
        totals[doubled] = rows as f64;
        data.reduce(local, &mut totals, Reduction::Sum)?;
        data.reduce(Ok(()), &mut extremes, Reduction::Max)?;
        let (counts, sums) = totals[..doubled].split_at(features);
        if totals[doubled] == 0.0 {
            return Err(Error::Empty { what: "the data" });
        }
        if let Some(column) = counts.iter().position(|&count| count == 0.0) {
            return Err(Error::EmptyColumn { column });
        }
        let max = extremes[..features].to_vec();
        let min: Vec<f64> = extremes[features..].iter().map(|value| -value).collect();
        let ranges: Vec<f64> = max.iter().zip(&min).map(|(max, min)| max - min).collect();
        if !totals.iter().chain(&ranges).all(|value| value.is_finite()) {
            return Err(Error::Overflow {
                what: "a column's sum or range",
            });
        }
        // The clamp makes a constant column's mean exact.
        let mean: Vec<f64> = (0..features)
            .map(|k| (sums[k] / counts[k]).clamp(min[k], max[k]))
            .collect();

        // In units of the range, squares neither overflow nor underflow.
        let mut squares = vec![0.0; features];
        let local = visit(data, features, &mut |chunk| {
            for_each_row(chunk, |row, importance| {
                let columns = squares.iter_mut().zip(&mean).zip(&ranges);
                for (value, ((square, mean), range)) in row.iter().zip(columns) {
                    let offset = (value.as_f64() - mean) / range.max(f64::MIN_POSITIVE);
                    *square += if value.is_nan() {
                        0.0
                    } else {
                        importance * offset * offset
                    };
                }
            });
            Ok(())
        });
        data.reduce(local, &mut squares, Reduction::Sum)?;
        let deviation = (0..features)
            .map(|k| (squares[k] / counts[k]).sqrt() * ranges[k].max(f64::MIN_POSITIVE))
            .collect();
        Ok(Self {
            rows: totals[doubled] as usize,
            own_rows: rows,
            mean,
            deviation,
            min,
            max,
        })
    }
}

/// Calls `take(values, importance)` for the rows that have some importance.
pub(crate) fn for_each_row<T: Scalar>(chunk: Chunk<'_, T>, mut take: impl FnMut(&[T], f64)) {
    let mut copy = vec![T::zero(); chunk.rows.ncols()];
    for row in 0..chunk.rows.nrows() {
        let importance = chunk.importance_of(row);
        if importance > 0.0 {
            take(super::row_slice(&chunk.rows, row, &mut copy), importance);
        }
    }
}
