//! Rows that arrive a chunk at a time: from memory, from a file or from several processes.
//!
//! Batch training, scalers, starting weights and the error metrics all read [`Chunks`], so an
//! array, a file larger than memory and one share of a distributed table go through the same code.

mod adapters;
mod collective;
mod convert;
mod pass;
mod quantiles;
pub(crate) mod sparse;
#[cfg(feature = "sprs")]
mod sprs;
mod summary;

use ndarray::{ArrayView1, ArrayView2, AsArray, Ix1, Ix2};

pub(crate) use collective::{agree, anywhere, together};
pub use convert::{Convertible, convert};
pub(crate) use pass::{Slab, visit, visit_slabs};
pub(crate) use quantiles::quantiles;
pub use sparse::{SparseIndex, SparseRows};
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
        self.importance = Some(check::importance(self.rows.nrows(), importance.into())?);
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
/// [`SparseRows`] are one too, and so are the matrices of sprs, with the feature of that name.
///
/// A wrapper around other chunks must pass on [`reduce`](Self::reduce) and
/// [`rows_before`](Self::rows_before), or each process of a distributed job works alone. To take
/// sparse rows, it passes on the three methods that have `sparse` in their name.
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

    /// Whether the rows come through [`for_each_sparse_chunk`](Self::for_each_sparse_chunk). Then
    /// [`for_each_chunk`](Self::for_each_chunk) should fail, so that they never turn dense unasked.
    fn is_sparse(&self) -> bool {
        false
    }

    /// [`for_each_chunk`](Self::for_each_chunk) for sparse rows.
    ///
    /// # Errors
    /// As that, or if the rows are dense.
    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let _ = visit;
        Err(sparse::not_sparse())
    }

    /// [`whole`](Self::whole) for sparse rows.
    fn whole_sparse(&self) -> Option<SparseRows<'_, T>> {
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
