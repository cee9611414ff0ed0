//! Arrays, rows of a fixed length, sparse rows and pointers as [`Chunks`], all without a copy.

use std::sync::Arc;

use ndarray::{ArrayBase, ArrayRef2, ArrayView2, Data, Ix2, aview2};

use super::sparse::{SparseRows, not_dense};
use super::{Chunk, Chunks, Reduction};
use crate::{Result, Scalar};

/// Rows of any element type that lie in memory.
pub trait InMemory {
    type Element;

    fn as_matrix(&self) -> ArrayView2<'_, Self::Element>;
}

impl<M: InMemory + ?Sized> InMemory for &M {
    type Element = M::Element;

    fn as_matrix(&self) -> ArrayView2<'_, M::Element> {
        (**self).as_matrix()
    }
}

macro_rules! in_memory {
    ($holder:ty, $view:expr, $($parameter:tt)*) => {
        impl<T, $($parameter)*> InMemory for $holder {
            type Element = T;

            fn as_matrix(&self) -> ArrayView2<'_, T> {
                $view(self)
            }
        }

        impl<T: Scalar, $($parameter)*> Chunks<T> for $holder {
            fn features(&self) -> usize {
                self.as_matrix().ncols()
            }
            fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
                visit(Chunk::new(self.as_matrix()))
            }
            fn whole(&self) -> Option<Chunk<'_, T>> {
                Some(Chunk::new(self.as_matrix()))
            }
        }
    };
}
in_memory!(ArrayRef2<T>, ArrayRef2::view,);
in_memory!(ArrayBase<S, Ix2>, ArrayRef2::view, S: Data<Elem = T>);
in_memory!([[T; N]], aview2, const N: usize);
in_memory!([[T; N]; M], aview2, const N: usize, const M: usize);
in_memory!(Vec<[T; N]>, aview2, const N: usize);

impl<T: Scalar> Chunks<T> for SparseRows<'_, T> {
    fn features(&self) -> usize {
        self.width()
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
        visit(self.reborrow())
    }

    fn whole_sparse(&self) -> Option<SparseRows<'_, T>> {
        Some(self.reborrow())
    }
}

macro_rules! forward_chunks {
    ($pointer:ty) => {
        impl<T: Scalar, C: Chunks<T> + ?Sized> Chunks<T> for $pointer {
            fn features(&self) -> usize {
                (**self).features()
            }
            fn for_each_chunk(
                &self,
                visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>,
            ) -> Result<()> {
                (**self).for_each_chunk(visit)
            }
            fn column_names(&self) -> Option<&[String]> {
                (**self).column_names()
            }
            fn whole(&self) -> Option<Chunk<'_, T>> {
                (**self).whole()
            }
            fn is_sparse(&self) -> bool {
                (**self).is_sparse()
            }
            fn for_each_sparse_chunk(
                &self,
                visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
            ) -> Result<()> {
                (**self).for_each_sparse_chunk(visit)
            }
            fn whole_sparse(&self) -> Option<SparseRows<'_, T>> {
                (**self).whole_sparse()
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
forward_chunks!(&C);
forward_chunks!(Box<C>);
forward_chunks!(Arc<C>);
