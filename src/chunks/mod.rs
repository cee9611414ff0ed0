//! Rows that arrive a chunk at a time: from memory, from a file or from several processes.
//!
//! Batch training, scalers, starting weights and the error metrics all read [`Chunks`], so an
//! array, a file larger than memory and one share of a distributed table go through the same code.

mod adapters;
mod collective;
mod convert;
mod quantiles;
mod summary;

use ndarray::{ArrayView1, ArrayView2, AsArray, Ix1, Ix2};

pub(crate) use collective::{agree, anywhere, together};
pub use convert::{Convertible, convert};
pub(crate) use quantiles::quantiles;
pub(crate) use summary::{Summary, for_each_row};

use crate::{Result, Scalar, check};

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
/// Every two-dimensional array or view is one, as are a [`Chunk`], a [`Table`](crate::data::Table),
/// and a slice, array or `Vec` of rows `[T; N]`. For other rows see
/// [`data::from_rows`](crate::data::from_rows), and for other element types [`convert`].
///
/// A wrapper around other chunks must pass on [`reduce`](Self::reduce) and
/// [`rows_before`](Self::rows_before), or each process of a distributed job works alone.
#[diagnostic::on_unimplemented(
    note = "rows in vectors become an array with `topomap::data::from_rows(rows)?`",
    note = "integers, or floats of the other width, are read through `topomap::chunks::convert(data)`"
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
