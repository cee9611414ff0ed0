//! The matrices of the sprs crate as sparse rows.

use std::ops::Deref;

use sprs::{CsMatBase, SpIndex};

use super::sparse::{SparseIndex, SparseRows, not_dense};
use super::{Chunk, Chunks};
use crate::{Error, Result, Scalar};

/// Borrows a matrix in row order (CSR). One in column order is refused: call its `to_csr` first.
impl<'a, T, I, P, Starts, Columns, Values> TryFrom<&'a CsMatBase<T, I, Starts, Columns, Values, P>>
    for SparseRows<'a, T>
where
    T: Scalar,
    I: SpIndex + SparseIndex,
    P: SpIndex + SparseIndex,
    Starts: Deref<Target = [P]>,
    Columns: Deref<Target = [I]>,
    Values: Deref<Target = [T]>,
{
    type Error = Error;

    fn try_from(matrix: &'a CsMatBase<T, I, Starts, Columns, Values, P>) -> Result<Self> {
        if !matrix.is_csr() {
            return Err(Error::unsupported(
                "a sparse matrix in column order",
                "call its `to_csr` first",
            ));
        }
        // A view of some rows keeps the places that they have in the whole matrix.
        let (starts, columns, values) = matrix.view().into_raw_storage();
        let origin = starts.first().map_or(0, |start| start.index());
        Self::from_parts(matrix.cols(), starts, origin, columns, values).checked()
    }
}

impl<T, I, P, Starts, Columns, Values> Chunks<T> for CsMatBase<T, I, Starts, Columns, Values, P>
where
    T: Scalar,
    I: SpIndex + SparseIndex,
    P: SpIndex + SparseIndex,
    Starts: Deref<Target = [P]>,
    Columns: Deref<Target = [I]>,
    Values: Deref<Target = [T]>,
{
    fn features(&self) -> usize {
        self.cols()
    }

    fn for_each_chunk(&self, _: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        Err(not_dense())
    }

    fn is_sparse(&self) -> bool {
        true
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        visit(self.try_into()?)
    }

    fn whole_sparse(&self) -> Option<SparseRows<'_, T>> {
        self.try_into().ok()
    }
}
