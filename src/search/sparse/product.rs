//! The products of sparse rows with every unit.
//!
//! One stored value meets a run of adjacent weights. All rows pass over one tile of units before the
//! next, so that the tile's weights stay in the cache and a row's sums in registers.

use fearless_simd::prelude::*;

use super::score::Entries;
use crate::Scalar;
use crate::scalar::compiled;
use crate::simd::{
    Lane, Level, WIDEST_PAIR, dispatch, lanes, load, pair_len, prefetch, splat, store,
};

/// How many stored values ahead the weights are fetched.
const AHEAD: usize = 12;

/// Rows in the weights' scalar.
#[derive(Default)]
pub(crate) struct Block<T> {
    entries: Vec<(u32, T)>,
    ends: Vec<usize>,
}

impl<T: Scalar> Block<T> {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, row: &Entries) {
        let entries = row
            .iter()
            .map(|&(column, x)| (column as u32, T::nearest(x)));
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
    }

    /// Sets `products` to x·w, with the same bits at any level. Each feature has `stride` weights,
    /// and each row as many products.
    pub fn multiply(&self, level: Level, weights: &[T], stride: usize, products: &mut [T]) {
        compiled! {
            fn multiply(block: &Block<T>, level: Level, weights: &[T], stride: usize, products: &mut [T]) -> () {
                dispatch!(level, simd => {
                    let mut first = 0;
                    if pair_len::<f32, _>(simd) < WIDEST_PAIR {
                        first = block.tiles::<_, 10>(simd, weights, stride, first, products);
                    }
                    first = block.tiles::<_, 5>(simd, weights, stride, first, products);
                    first = block.tiles::<_, 2>(simd, weights, stride, first, products);
                    block.tiles::<_, 1>(simd, weights, stride, first, products);
                });
            }
        }
        multiply(self, level, weights, stride, products);
    }
}

impl<T: Lane> Block<T> {
    /// Takes the units from `first` on in tiles of `N` vectors, and returns the first that is left.
    #[inline(always)]
    fn tiles<S: Simd, const N: usize>(
        &self,
        simd: S,
        weights: &[T],
        stride: usize,
        mut first: usize,
        products: &mut [T],
    ) -> usize {
        let lanes = lanes::<T, S>();
        while first + N * lanes <= stride {
            let run = |column: u32| &weights[column as usize * stride + first..][..N * lanes];
            let mut start = 0;
            for (&end, products) in self.ends.iter().zip(products.chunks_exact_mut(stride)) {
                let mut sums = [splat(simd, T::zero()); N];
                for (place, &(column, x)) in (start..).zip(&self.entries[start..end]) {
                    if let Some(&(later, _)) = self.entries.get(place + AHEAD) {
                        prefetch(simd, run(later));
                    }
                    let (run, x) = (run(column), splat(simd, x));
                    for n in 0..N {
                        sums[n] += load(simd, &run[n * lanes..]) * x;
                    }
                }
                for n in 0..N {
                    store::<T, S>(sums[n], &mut products[first + n * lanes..]);
                }
                start = end;
            }
            first += N * lanes;
        }
        first
    }
}
