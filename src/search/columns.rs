//! The screen for a small map, with one row per lane.
//!
//! Against few units, most of a row's cost lies in comparing scores across the lanes of a vector.
//! With the rows transposed into the lanes, every comparison serves a whole vector of them.

use fearless_simd::prelude::*;
use ndarray::ArrayView2;

use super::ranking::{Ranking, Want};
use super::referee::Referee;
use super::space::Space;
use super::tiles::Tiles;
use crate::simd::{Aligned, Lane, lanes, load, prefetch, splat, store, transpose};
use crate::{Result, Scalar};

/// Up to these, a tile of rows and its scores stay close to the first-level cache.
pub(super) const MOST_UNITS: usize = 256;
pub(super) const MOST_FEATURES: usize = 128;

/// Units in a register tile.
pub(super) const UNITS: usize = 6;

/// Working memory for one tile of rows, two vectors wide.
pub(super) struct Columns<T: Scalar> {
    width: usize,
    /// Features × rows.
    placed: Aligned<T>,
    /// Units × rows.
    scores: Aligned<T>,
    candidates: Vec<u32>,
}

impl<T: Lane> Columns<T> {
    pub fn new(units: usize, features: usize, width: usize) -> Result<Self> {
        Ok(Self {
            width,
            placed: Aligned::new("the data", features * width, T::zero())?,
            scores: Aligned::new(
                "the codebook",
                units.next_multiple_of(UNITS) * width,
                T::zero(),
            )?,
            candidates: Vec::with_capacity(units),
        })
    }

    /// Ranks up to a tile of rows against `units`, which are packed [`UNITS`] wide. Returns the bit
    /// set of the rows that the screen cannot judge. The values `ahead` are fetched meanwhile.
    #[inline(always)]
    #[expect(
        clippy::too_many_arguments,
        reason = "each is a separate borrow of the search"
    )]
    pub fn rank<S: Simd>(
        &mut self,
        simd: S,
        space: &Space<T>,
        units: &Tiles<T>,
        (rows, ahead): (&ArrayView2<'_, T>, &[T]),
        referee: &mut Referee<'_, T>,
        want: Want,
        out: &mut [Ranking],
    ) -> u64 {
        const WIDEST: usize = 32;
        let (half, width) = (lanes::<T, S>(), 2 * lanes::<T, S>());
        let [mut squares, mut limits, mut marks] = [[T::zero(); WIDEST]; 3];
        self.transpose(simd, rows);
        space.enter_columns(simd, &mut self.placed, &mut squares);

        let mut ahead = ahead.chunks((ahead.len() / units.len() + 1).next_multiple_of(half));
        let mut best = [splat(simd, T::infinity()); 2];
        for (tile, out) in self.scores.chunks_exact_mut(UNITS * width).enumerate() {
            prefetch(simd, ahead.next().unwrap_or_default());
            let scores = units.score_columns::<S, UNITS>(simd, tile, &self.placed);
            for (unit, [left, right]) in scores.into_iter().enumerate() {
                store::<T, S>(left, &mut out[unit * width..]);
                store::<T, S>(right, &mut out[unit * width + half..]);
                best = [best[0].min(left), best[1].min(right)];
            }
        }
        store::<T, S>(best[0], &mut limits);
        store::<T, S>(best[1], &mut limits[half..]);
        for (limit, &squared) in limits[..width].iter_mut().zip(&squares) {
            // The margin has room for the rounding of this sum.
            *limit = T::nearest(limit.as_f64() + space.margin(squared));
        }

        // Each candidate adds `FIRST_MARK` and its index, so a sum below twice that names the only one.
        const FIRST_MARK: usize = 2 * MOST_UNITS;
        let (zero, one) = (splat(simd, T::zero()), splat(simd, T::one()));
        let bounds = [load(simd, &limits), load(simd, &limits[half..])];
        let (mut sums, mut mark) = ([zero; 2], splat(simd, T::nearest(FIRST_MARK as f64)));
        for scores in self.scores.chunks_exact(UNITS * width) {
            let mut found = [zero; 2];
            for unit in 0..UNITS {
                for side in 0..2 {
                    let is_close =
                        load(simd, &scores[unit * width + side * half..]).simd_le(bounds[side]);
                    found[side] = is_close.select(found[side] + mark, found[side]);
                }
                mark += one;
            }
            sums = [sums[0] + found[0], sums[1] + found[1]];
        }
        store::<T, S>(sums[0], &mut marks);
        store::<T, S>(sums[1], &mut marks[half..]);

        let mut unjudged = 0;
        for (row, ranking) in out.iter_mut().enumerate().take(width) {
            let only = (marks[row].as_f64() as u32).wrapping_sub(FIRST_MARK as u32);
            if !space.can_judge(squares[row]) {
                unjudged |= 1 << row;
            } else if only < FIRST_MARK as u32 && want == Want::Winner {
                *ranking = Ranking::clear_winner(only);
            } else {
                self.list_candidates(row, only, limits[row], FIRST_MARK as u32);
                *ranking = Ranking::EMPTY;
                referee.judge(rows, row, &self.candidates, ranking);
                // The plain search names the fault, in the rows' order.
                unjudged |= u64::from(ranking.checked(want).is_err()) << row;
            }
        }
        unjudged
    }

    #[inline(never)]
    fn list_candidates(&mut self, row: usize, only: u32, limit: T, first_mark: u32) {
        self.candidates.clear();
        if only < first_mark {
            self.candidates.push(only);
            return;
        }
        let scores = self.scores[row..].iter().step_by(self.width).zip(0..);
        self.candidates.extend(
            scores
                .filter(|(score, _)| **score <= limit)
                .map(|(_, unit)| unit),
        );
    }

    #[inline(always)]
    fn transpose<S: Simd>(&mut self, simd: S, rows: &ArrayView2<'_, T>) {
        let (half, width, features) = (lanes::<T, S>(), 2 * lanes::<T, S>(), rows.ncols());
        match rows
            .as_slice()
            .filter(|_| rows.nrows() == width && features >= half)
        {
            Some(values) => {
                for side in 0..2 {
                    for square in 0..features.div_ceil(half) {
                        // The last square overlaps the one before it.
                        let first = (square * half).min(features - half);
                        transpose(
                            simd,
                            (&values[side * half * features + first..], features),
                            (&mut self.placed[first * width + side * half..], width),
                        );
                    }
                }
            }
            None => self.copy(rows),
        }
    }

    #[inline(never)]
    fn copy(&mut self, rows: &ArrayView2<'_, T>) {
        for (lanes, column) in self.placed.chunks_exact_mut(self.width).zip(rows.columns()) {
            let (used, spare) = lanes.split_at_mut(rows.nrows());
            ndarray::aview_mut1(used).assign(&column);
            spare.fill(T::zero());
        }
    }
}
