//! The columns' means, spreads and ranges.

use super::{Chunk, Chunks, Reduction, Slab, SparseRows, agree, together, visit_slabs};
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
        let mut zeros = Zeros::default();
        let local = visit_slabs(data, features, &mut |slab| {
            rows += (0..slab.len()).filter(|&row| slab.counts(row)).count();
            let (counts, sums) = totals.split_at_mut(features);
            let (highest, negated_lowest) = extremes.split_at_mut(features);
            let chunk = match slab {
                Slab::Dense(chunk) => chunk,
                Slab::Sparse(rows) => {
                    zeros.count(rows)?;
                    for_each_entry(rows, &mut |column, value, importance| {
                        sums[column] += importance * value;
                        highest[column] = highest[column].max(value);
                        negated_lowest[column] = negated_lowest[column].max(-value);
                    });
                    return Ok(());
                }
            };
            check::no_infinity("data", chunk.rows)?;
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
        for (column, &(holders, _)) in zeros.stored.iter().enumerate() {
            totals[column] = zeros.importance;
            for side in [column, features + column] {
                if holders < rows {
                    extremes[side] = extremes[side].max(0.0);
                }
            }
        }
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
        let square = |column: usize, value: f64| {
            ((value - mean[column]) / ranges[column].max(f64::MIN_POSITIVE)).powi(2)
        };
        for (column, &(holders, importance)) in zeros.stored.iter().enumerate() {
            if holders < rows {
                squares[column] = (zeros.importance - importance).max(0.0) * square(column, 0.0);
            }
        }
        let local = visit_slabs(data, features, &mut |slab| {
            if let Slab::Sparse(rows) = slab {
                for_each_entry(rows, &mut |column, value, importance| {
                    squares[column] += importance * square(column, value);
                });
                return Ok(());
            }
            for_each_row(slab.dense()?, |row, importance| {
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

/// Calls `take(column, value, importance)` for what the rows that have some importance store.
fn for_each_entry<T: Scalar>(rows: SparseRows<'_, T>, take: &mut dyn FnMut(usize, f64, f64)) {
    for row in (0..rows.rows()).filter(|&row| rows.importance_of(row) > 0.0) {
        for (column, value) in rows.entries(row) {
            take(column, value.as_f64(), rows.importance_of(row));
        }
    }
}

/// Tells how much of each column is the zeros that this process's sparse rows leave out.
#[derive(Default)]
struct Zeros {
    /// Of all rows.
    importance: f64,
    /// The number and the importance of the rows that store each column.
    stored: Vec<(usize, f64)>,
}

impl Zeros {
    fn count<T: Scalar>(&mut self, rows: SparseRows<'_, T>) -> Result<()> {
        if self.stored.is_empty() {
            self.stored = check::filled("the data", rows.width(), (0, 0.0))?;
        }
        (0..rows.rows()).for_each(|row| self.importance += rows.importance_of(row));
        for_each_entry(rows, &mut |column, _, importance| {
            self.stored[column].0 += 1;
            self.stored[column].1 += importance;
        });
        Ok(())
    }
}
