//! The data in `f64`, and where it lies.

use ndarray::{Axis, Slice};

use crate::chunks::{self, Chunk, Chunks, Reduction, Slab};
use crate::{Error, Result, Scalar, check};

/// Values converted at a time.
const PIECE: usize = 1 << 15;

/// Rows of either scalar as `f64`, so that the code which reads them is compiled once.
pub(crate) struct Widened<'a, T> {
    pub data: &'a dyn Chunks<T>,
    /// A query concerns each row on its own: neither importance nor other processes matter.
    pub is_query: bool,
}

impl<T: Scalar> Chunks<f64> for Widened<'_, T> {
    fn features(&self) -> usize {
        self.data.features()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, f64>) -> Result<()>) -> Result<()> {
        self.data.for_each_chunk(&mut |chunk| {
            let rows = chunk.rows();
            let len = PIECE.div_ceil(rows.ncols().max(1));
            for (index, piece) in rows.axis_chunks_iter(Axis(0), len).enumerate() {
                let values = piece.mapv(T::as_f64);
                let range = Slice::from(index * len..index * len + piece.nrows());
                visit(match chunk.importance().filter(|_| !self.is_query) {
                    Some(all) => Chunk::new(&values)
                        .with_importance(all.reborrow().slice_axis_move(Axis(0), range))?,
                    None => Chunk::new(&values),
                })?;
            }
            Ok(())
        })
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], how: Reduction) -> Result<()> {
        if self.is_query {
            return local;
        }
        self.data.reduce(local, totals, how)
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        self.data.rows_before(own)
    }
}

/// The values of one feature. Without any, the mean is NaN and the range is empty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub mean: f64,
    pub min: f64,
    pub max: f64,
}

impl Column {
    pub fn range(&self) -> f64 {
        (self.max - self.min).max(0.0)
    }
}

/// What one pass tells of the rows that count. Unlike a summary, it allows an empty column.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub columns: Vec<Column>,
    pub has_gaps: bool,
    /// The greatest importance, or 0 if no row counts.
    pub heaviest: f64,
}

impl Survey {
    pub fn of(data: &dyn Chunks<f64>, features: usize) -> Result<Self> {
        // The sums, the counts and the number of rows.
        let mut totals = vec![0.0; 2 * features + 1];
        // The maxima, the negated minima and the greatest importance.
        let mut extremes = vec![f64::NEG_INFINITY; 2 * features + 1];
        let local = chunks::visit(data, features, &mut |chunk| {
            check::no_infinity("data", chunk.rows())?;
            totals[2 * features] += (0..chunk.rows().nrows())
                .filter(|&row| Slab::Dense(chunk).counts(row))
                .count() as f64;
            for (index, row) in chunk.rows().outer_iter().enumerate() {
                let importance = chunk.importance_of(index);
                for (feature, &value) in row.iter().enumerate() {
                    if importance > 0.0 && !value.is_nan() {
                        totals[feature] += value;
                        totals[features + feature] += 1.0;
                        for (place, value) in [
                            (feature, value),
                            (features + feature, -value),
                            (2 * features, importance),
                        ] {
                            extremes[place] = extremes[place].max(value);
                        }
                    }
                }
            }
            Ok(())
        });
        data.reduce(local, &mut totals, Reduction::Sum)?;
        data.reduce(Ok(()), &mut extremes, Reduction::Max)?;
        let (sums, counts) = totals.split_at(features);
        let mut columns = Vec::new();
        for feature in 0..features {
            let column = Column {
                mean: check::representable("a column's sum", sums[feature])? / counts[feature],
                min: -extremes[features + feature],
                max: extremes[feature],
            };
            check::representable("a column's range", column.range())?;
            columns.push(column);
        }
        Ok(Self {
            columns,
            has_gaps: counts.iter().any(|&count| count < counts[features]),
            heaviest: extremes[2 * features].max(0.0),
        })
    }

    /// Passes if some row counts.
    pub fn not_empty(self) -> Result<Self> {
        if self.heaviest == 0.0 {
            return Err(Error::Empty { what: "the data" });
        }
        Ok(self)
    }

    /// The widest column's range.
    pub fn range(&self) -> f64 {
        self.columns.iter().map(Column::range).fold(0.0, f64::max)
    }
}
