//! One pass over a process's rows, in slabs that bound the working memory.

use std::ops::Range;

use ndarray::{ArrayView1, Axis};

use super::sparse::{SparseRows, not_dense};
use super::{Chunk, Chunks};
use crate::{Result, Scalar, check};

/// The most rows that are handed over at once.
const SLAB_ROWS: usize = 1 << 16;

/// Some rows of either kind.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Slab<'a, T> {
    Dense(Chunk<'a, T>),
    Sparse(SparseRows<'a, T>),
}

impl<'a, T: Scalar> Slab<'a, T> {
    /// All rows of `data`, if they are in memory.
    pub fn whole(data: &'a dyn Chunks<T>) -> Option<Self> {
        if data.is_sparse() {
            data.whole_sparse().map(Self::Sparse)
        } else {
            data.whole().map(Self::Dense)
        }
    }

    /// The same for a task that cannot work on chunks.
    pub fn whole_for(what: &'static str, data: &'a dyn Chunks<T>) -> Result<Self> {
        let reason = match data.is_sparse() {
            true => "it needs all rows at once; copy them with SparseTable::new",
            false => "it needs all rows in one array",
        };
        Self::whole(data).ok_or(crate::Error::unsupported(what, reason))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Dense(chunk) => chunk.rows.nrows(),
            Self::Sparse(rows) => rows.rows(),
        }
    }

    fn features(&self) -> usize {
        match self {
            Self::Dense(chunk) => chunk.rows.ncols(),
            Self::Sparse(rows) => rows.width(),
        }
    }

    pub fn importance(&self) -> Option<ArrayView1<'a, f64>> {
        match self {
            Self::Dense(chunk) => chunk.importance,
            Self::Sparse(rows) => rows.importance(),
        }
    }

    #[inline]
    pub fn importance_of(&self, row: usize) -> f64 {
        self.importance().map_or(1.0, |importance| importance[row])
    }

    /// Whether a row has a value and some importance.
    pub fn counts(&self, row: usize) -> bool {
        self.importance_of(row) > 0.0
            && match self {
                Self::Dense(chunk) => chunk.rows.row(row).iter().any(|value| !value.is_nan()),
                Self::Sparse(_) => true,
            }
    }

    /// For work that has no use for sparse rows.
    pub fn dense(self) -> Result<Chunk<'a, T>> {
        match self {
            Self::Dense(chunk) => Ok(chunk),
            Self::Sparse(_) => Err(not_dense()),
        }
    }

    fn slice(&self, rows: Range<usize>) -> Slab<'_, T> {
        match self {
            Self::Dense(chunk) => Slab::Dense(Chunk {
                rows: chunk.rows.slice_axis(Axis(0), rows.clone().into()),
                importance: (chunk.importance.as_ref())
                    .map(|all| all.slice_axis(Axis(0), rows.into())),
            }),
            Self::Sparse(sparse) => Slab::Sparse(sparse.slice(rows)),
        }
    }
}

/// One pass over this process's rows, with widths checked and errors' rows counted from the start.
pub(crate) fn visit_slabs<T: Scalar>(
    data: &dyn Chunks<T>,
    features: usize,
    work: &mut dyn FnMut(Slab<'_, T>) -> Result<()>,
) -> Result<()> {
    check::count("features", features, data.features())?;
    let mut seen = 0;
    let mut split = |all: Slab<'_, T>| {
        check::count("features", features, all.features())?;
        let len = all.len();
        for start in (0..len).step_by(SLAB_ROWS) {
            work(all.slice(start..len.min(start + SLAB_ROWS)))
                .map_err(|error| error.rows_from(seen + start))?;
        }
        seen += len;
        Ok(())
    };
    if data.is_sparse() {
        data.for_each_sparse_chunk(&mut |rows| split(Slab::Sparse(rows)))
    } else {
        data.for_each_chunk(&mut |chunk| split(Slab::Dense(chunk)))
    }
}

/// [`visit_slabs`] for work that needs dense rows.
pub(crate) fn visit<T: Scalar>(
    data: &dyn Chunks<T>,
    features: usize,
    work: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>,
) -> Result<()> {
    visit_slabs(data, features, &mut |slab| work(slab.dense()?))
}
