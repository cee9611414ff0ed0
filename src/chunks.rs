//! Rows that arrive a chunk at a time: from memory, from a file or from several processes.
//!
//! Batch training, scalers, starting weights and the error metrics all read [`Chunks`], so an
//! array, a file larger than memory and one share of a distributed table go through the same code.

use std::sync::Arc;

use ndarray::{ArrayBase, ArrayRef2, ArrayView1, ArrayView2, AsArray, Data, Ix1, Ix2};

use crate::{Error, Result, Scalar, check};

/// Some consecutive rows, each with a weight. NaN is a missing value.
#[derive(Debug, Clone, Copy)]
pub struct Chunk<'a, T> {
    rows: ArrayView2<'a, T>,
    importance: Option<ArrayView1<'a, f64>>,
}

impl<'a, T: Scalar> Chunk<'a, T> {
    /// Rows that count once each.
    pub fn new(rows: impl AsArray<'a, T, Ix2>) -> Self {
        Self {
            rows: rows.into(),
            importance: None,
        }
    }

    /// Makes each row count `importance` times.
    ///
    /// # Errors
    /// Unless there is one finite, non-negative value per row.
    #[doc(alias = "sample_weight")]
    pub fn with_importance(mut self, importance: impl AsArray<'a, f64, Ix1>) -> Result<Self> {
        let importance = importance.into();
        check::count("importance values", self.rows.nrows(), importance.len())?;
        for &value in importance {
            check::non_negative("importance", value)?;
        }
        self.importance = Some(importance);
        Ok(self)
    }

    /// The values, rows × features.
    pub fn rows(&self) -> ArrayView2<'a, T> {
        self.rows
    }

    /// How many times each row counts, unless all count once.
    pub fn importance(&self) -> Option<ArrayView1<'a, f64>> {
        self.importance
    }

    #[inline]
    pub(crate) fn importance_of(&self, row: usize) -> f64 {
        self.importance.map_or(1.0, |importance| importance[row])
    }

    /// The rows that have a value and some importance.
    pub(crate) fn rows_that_count(&self) -> impl Iterator<Item = ArrayView1<'_, T>> {
        let rows = self.rows.rows().into_iter().enumerate();
        rows.filter(|(index, row)| {
            self.importance_of(*index) > 0.0 && row.iter().any(|value| !value.is_nan())
        })
        .map(|(_, row)| row)
    }
}

/// How the totals of several processes are merged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// Element-wise sum.
    Sum,
    /// Element-wise maximum.
    Max,
}

/// A table that can be read from start to end any number of times.
///
/// Every two-dimensional array or view is one, as are a [`Chunk`] and a [`Table`](crate::data::Table).
/// A wrapper around other chunks must pass on [`reduce`](Self::reduce) and
/// [`rows_before`](Self::rows_before), or each process of a distributed job works alone.
#[diagnostic::on_unimplemented(
    note = "rows in a `Vec` become an array with `ndarray::Array2::from` or `from_shape_vec`"
)]
pub trait Chunks<T: Scalar> {
    /// The number of columns.
    fn features(&self) -> usize;

    /// Passes every chunk to `visit`, in the same order each time.
    ///
    /// # Errors
    /// The first error of `visit`, or a failure to read.
    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()>;

    /// The columns' names, if they have any.
    fn column_names(&self) -> Option<&[String]> {
        None
    }

    /// All rows at once, if they are in memory. Online training needs this.
    fn whole(&self) -> Option<Chunk<'_, T>> {
        None
    }

    /// Merges this process's `totals` with those of the processes that hold the other rows.
    /// `local` is the outcome of computing them. A table in one process just returns it.
    ///
    /// # Errors
    /// On every process, if `local` is an error on any.
    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        let _ = (totals, reduction);
        local
    }

    /// How many rows the processes before this one hold, given that this one holds `own`.
    ///
    /// # Errors
    /// If the processes cannot be asked.
    fn rows_before(&self, own: usize) -> Result<usize> {
        let _ = own;
        Ok(0)
    }
}

impl<T: Scalar> Chunks<T> for Chunk<'_, T> {
    fn features(&self) -> usize {
        self.rows.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        visit(*self)
    }

    fn whole(&self) -> Option<Chunk<'_, T>> {
        Some(Chunk {
            rows: self.rows.view(),
            importance: self.importance.as_ref().map(|values| values.view()),
        })
    }
}

impl<T: Scalar> Chunks<T> for ArrayRef2<T> {
    fn features(&self) -> usize {
        self.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        visit(Chunk::new(self.view()))
    }

    fn whole(&self) -> Option<Chunk<'_, T>> {
        Some(Chunk::new(self.view()))
    }
}

macro_rules! forward_chunks {
    ($holder:ty, $($parameter:tt)+) => {
        impl<T: Scalar, $($parameter)+> Chunks<T> for $holder {
            fn features(&self) -> usize {
                (**self).features()
            }
            fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
                (**self).for_each_chunk(visit)
            }
            fn column_names(&self) -> Option<&[String]> {
                (**self).column_names()
            }
            fn whole(&self) -> Option<Chunk<'_, T>> {
                (**self).whole()
            }
            fn reduce(&self, local: Result<()>, totals: &mut [f64], how: Reduction) -> Result<()> {
                (**self).reduce(local, totals, how)
            }
            fn rows_before(&self, own: usize) -> Result<usize> {
                (**self).rows_before(own)
            }
        }
    };
}
forward_chunks!(ArrayBase<S, Ix2>, S: Data<Elem = T>);
forward_chunks!(&C, C: Chunks<T> + ?Sized);
forward_chunks!(Box<C>, C: Chunks<T> + ?Sized);
forward_chunks!(Arc<C>, C: Chunks<T> + ?Sized);

/// One row as a slice, which takes a copy only from a strided view.
#[inline(always)]
pub(crate) fn row_slice<'a, T: Copy>(
    rows: &'a ArrayView2<'_, T>,
    row: usize,
    copy: &'a mut [T],
) -> &'a [T] {
    let values = rows.row(row);
    values.to_slice().unwrap_or_else(|| {
        copy.iter_mut()
            .zip(values)
            .for_each(|(slot, &value)| *slot = value);
        copy
    })
}

/// The most rows that [`visit`] hands over at once, which bounds per-row working memory.
const SLAB_ROWS: usize = 1 << 16;

/// One pass over this process's rows, with widths checked and errors' rows counted from the start.
pub(crate) fn visit<T: Scalar>(
    data: &dyn Chunks<T>,
    features: usize,
    work: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>,
) -> Result<()> {
    check::count("features", features, data.features())?;
    let mut seen = 0;
    data.for_each_chunk(&mut |chunk| {
        check::count("features", features, chunk.rows.ncols())?;
        let len = chunk.rows.nrows();
        for start in (0..len).step_by(SLAB_ROWS) {
            let range = ndarray::Slice::from(start..len.min(start + SLAB_ROWS));
            let slab = Chunk {
                rows: chunk.rows.slice_axis(ndarray::Axis(0), range),
                importance: chunk
                    .importance
                    .as_ref()
                    .map(|values| values.slice_axis(ndarray::Axis(0), range)),
            };
            work(slab).map_err(|error| error.rows_from(seen + start))?;
        }
        seen += len;
        Ok(())
    })
}

/// Checks that every process passed the same `values`, which must be equally many everywhere.
/// Buffers sized by a setting may only be reduced after this.
pub(crate) fn agree<T: Scalar>(data: &dyn Chunks<T>, values: &[(&'static str, f64)]) -> Result<()> {
    let mut extremes: Vec<f64> = values
        .iter()
        .flat_map(|&(_, value)| [value, -value])
        .collect();
    data.reduce(Ok(()), &mut extremes, Reduction::Max)?;
    let Some((&(setting, own), _)) = values
        .iter()
        .zip(extremes.chunks(2))
        .find(|(_, pair)| pair[0] > -pair[1])
    else {
        return Ok(());
    };
    // Only the processes that differ from the first one fail, so that the error can name one.
    let is_first = data.rows_before(1)? == 0;
    let mut first = [if is_first { own } else { f64::NEG_INFINITY }];
    data.reduce(Ok(()), &mut first, Reduction::Max)?;
    let differs = |other| Err(Error::SettingsDiffer { setting, other });
    if own == first[0] {
        together(data, Ok(()))?;
        return differs("another process");
    }
    together(data, differs("the first process"))
}

/// Passes on a local result, unless any process has failed.
pub(crate) fn together<T: Scalar, V>(data: &dyn Chunks<T>, local: Result<V>) -> Result<V> {
    let mut value = None;
    data.reduce(
        local.map(|found| value = Some(found)),
        &mut [],
        Reduction::Sum,
    )?;
    value.ok_or(Error::unsupported(
        "a `reduce` that hides an error",
        "it must return `local`'s",
    ))
}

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
            for_each_value(chunk, |column, value, importance| {
                totals[column] += importance;
                totals[features + column] += importance * value;
                extremes[column] = extremes[column].max(value);
                extremes[features + column] = extremes[features + column].max(-value);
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
            for_each_value(chunk, |column, value, importance| {
                let offset = (value - mean[column]) / ranges[column].max(f64::MIN_POSITIVE);
                squares[column] += importance * offset * offset;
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

/// Calls `take(column, value, importance)` for the values that count.
fn for_each_value<T: Scalar>(chunk: Chunk<'_, T>, mut take: impl FnMut(usize, f64, f64)) {
    for (index, row) in chunk.rows.rows().into_iter().enumerate() {
        let importance = chunk.importance_of(index);
        if importance > 0.0 {
            for (column, value) in row.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                take(column, value.as_f64(), importance);
            }
        }
    }
}
