//! Rows of another element type, converted as they are read.

use std::marker::PhantomData;

use ndarray::{ArrayView1, ArrayView2, Axis, Slice};
use num_traits::AsPrimitive;

use super::adapters::InMemory;
use super::{Chunk, Chunks, Reduction, SparseRows};
use crate::{Result, Scalar, check};

/// The most converted values that are held at once, unless one row is longer.
const SLAB_VALUES: usize = 1 << 21;

/// Reads `data` as the nearest values of type `T`, a few megabytes at a time.
///
/// It takes integers in an array or in rows `[E; N]`, such as pixels, and any [`Chunks`] of `f32`
/// or `f64`, such as a [`Table`](crate::data::Table) for an `f32` map. Importance, names, missing
/// values and the share of a distributed job carry over. A value that `T` cannot hold is an error
/// when it is read.
///
/// ```
/// use topomap::chunks::convert;
/// use topomap::prelude::*;
///
/// let pixels: Vec<[u8; 3]> = vec![[255, 0, 0], [250, 9, 0], [0, 0, 255], [0, 9, 250]];
/// let map: Map<f32> = Som::new().size(1, 2).fit(convert(&pixels))?;
/// let winners = map.winners(convert(&pixels))?;
/// assert!(winners[0] == winners[1] && winners[1] != winners[2]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// Online training, which the Manhattan and Chebyshev distances imply, and
/// [`Trustworthiness`](crate::metric::Trustworthiness) need all rows in one array of `T`, and refuse
/// these chunks. Give them a converted copy, such as `array.mapv(f32::from)`.
#[doc(alias = "cast", alias = "astype")]
pub fn convert<T: Scalar, E>(data: impl Convertible<E>) -> impl Chunks<T> {
    data.converted()
}

/// Rows with elements of type `E` that [`convert`] takes. It cannot be implemented directly:
/// implement [`Chunks`].
#[diagnostic::on_unimplemented(
    note = "rows in vectors become an array with `topomap::data::from_rows(rows)?`"
)]
pub trait Convertible<E>: Sealed<E> {}

impl<E, C: Sealed<E>> Convertible<E> for C {}

pub trait Sealed<E> {
    fn converted<T: Scalar>(self) -> impl Chunks<T>;
}

// One impl for each element type, since the compiler could not infer it from generic ones.
macro_rules! convertible {
    (floats: $($float:ty),+; integers: $($integer:ty),+) => {
        $(impl<C: Chunks<$float>> Sealed<$float> for C {
            fn converted<T: Scalar>(self) -> impl Chunks<T> {
                Floats(self, PhantomData::<$float>)
            }
        })+
        $(impl<M: InMemory<Element = $integer>> Sealed<$integer> for M {
            fn converted<T: Scalar>(self) -> impl Chunks<T> {
                Integers(self)
            }
        })+
    };
}
convertible!(floats: f32, f64; integers: u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

struct Integers<M>(M);

impl<T: Scalar, M: InMemory<Element: AsPrimitive<f64>>> Chunks<T> for Integers<M> {
    fn features(&self) -> usize {
        self.0.as_matrix().ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        Slabs::default().pass_on(self.0.as_matrix(), None, visit)
    }
}

struct Floats<C, E>(C, PhantomData<E>);

impl<T: Scalar, E: Scalar + AsPrimitive<f64>, C: Chunks<E>> Chunks<T> for Floats<C, E> {
    fn features(&self) -> usize {
        self.0.features()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        let mut slabs = Slabs::default();
        self.0
            .for_each_chunk(&mut |chunk| slabs.pass_on(chunk.rows(), chunk.importance(), visit))
    }

    fn is_sparse(&self) -> bool {
        self.0.is_sparse()
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let mut seen = 0;
        let convert = |_, value: E| T::nearest(value.as_f64());
        (self.0).for_each_sparse_chunk(&mut |rows| {
            rows.pass_changed("converted data", &mut seen, convert, visit)
        })
    }

    fn column_names(&self) -> Option<&[String]> {
        self.0.column_names()
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        self.0.reduce(local, totals, reduction)
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        self.0.rows_before(own)
    }
}

/// The state of one pass.
#[derive(Default)]
struct Slabs<T> {
    buffer: ndarray::Array2<T>,
    rows_seen: usize,
}

impl<T: Scalar> Slabs<T> {
    fn pass_on<E: AsPrimitive<f64>>(
        &mut self,
        rows: ArrayView2<'_, E>,
        importance: Option<ArrayView1<'_, f64>>,
        visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let features = rows.ncols();
        let height = (SLAB_VALUES / features.max(1)).min(rows.nrows()).max(1);
        if self.buffer.nrows() < height || self.buffer.ncols() != features {
            self.buffer = check::matrix("a converted chunk", height, features, T::zero())?;
        }
        for start in (0..rows.nrows()).step_by(height) {
            let len = height.min(rows.nrows() - start);
            let range = Slice::from(start..start + len);
            let mut slab = self.buffer.slice_axis_mut(Axis(0), Slice::from(..len));
            slab.zip_mut_with(&rows.slice_axis(Axis(0), range), |slot, value| {
                *slot = T::nearest(value.as_());
            });
            check::no_infinity("converted data", slab.view())
                .map_err(|error| error.rows_from(self.rows_seen))?;
            self.rows_seen += len;
            visit(Chunk {
                rows: slab.view(),
                importance: importance
                    .as_ref()
                    .map(|all| all.slice_axis(Axis(0), range)),
            })?;
        }
        Ok(())
    }
}
