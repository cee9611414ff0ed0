//! Scores from the differences themselves, and their rounding error.
//!
//! That takes two operations per value where a product takes one. In return the error is a fixed
//! share of the distance, wherever the row and the unit lie, and the same loop serves gaps, weighted
//! features, Manhattan and Chebyshev.

use fearless_simd::prelude::*;

use super::space::normalise;
use super::tiles::Tiles;
use crate::Scalar;
use crate::distance::{Layers, Profile, Term};
use crate::simd::tile::{self, Sums};
use crate::simd::{Lane, Vector, load_pair, pair_len, splat, store_pair};

/// Rows in a register tile, which here needs registers for the differences too.
pub(crate) const ROWS: usize = 4;

/// How a distance is scored. A score is the distance, or its square under [`Term::Squared`].
#[derive(Debug, Clone)]
pub(crate) struct Differences<T> {
    term: Term,
    of_directions: bool,
    /// What each difference of a complete row is multiplied by.
    pub factors: Vec<T>,
    is_weighted: bool,
    layers: Option<Layers>,
    /// A computed distance d and the exact one are within `(d + floor) · growth` of each other.
    growth: T,
    floor: T,
}

/// A row as [`Differences::score`] takes it.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a, T> {
    /// With zero in the gaps.
    pub values: &'a [T],
    /// The factors or less, with zero in the gaps; `None` for a complete row.
    pub mask: Option<&'a [T]>,
}

impl<T: Scalar> Differences<T> {
    /// `None` if the distance is no norm of the differences.
    pub fn new(profile: Profile<'_>, features: usize) -> Option<Self> {
        let term = match profile.term? {
            Term::Product if profile.of_directions => Term::Squared,
            Term::Product => return None,
            term => term,
        };
        let roots = profile.roots().map_or(vec![1.0; features], <[f64]>::to_vec);
        let terms = (features + 16) as f64;
        let epsilon = T::epsilon().as_f64();
        // Each term and each sum rounds, here and in the exact distance, and a root halves that.
        // Eight more roundings cover the arithmetic on the bounds themselves.
        let roundings = 8.0 + terms * if term == Term::Squared { 0.5 } else { 1.0 };
        let relative = roundings * (0.55 * epsilon + f64::EPSILON);
        // Squares underflow, and `prepare` flushes the weights whose squares would.
        let mut floor = terms
            * Self::vanishing(term).as_f64()
            * (1.0 + roots.iter().copied().fold(0.0, f64::max));
        if profile.of_directions {
            // Both directions are rounded, and the exact cosine is good only to its last bits.
            floor += 2.0 * epsilon + (8.0 * terms * f64::EPSILON).sqrt();
        }
        let survives = |&root: &f64| root == 0.0 || T::nearest(root).is_normal();
        (relative < 0.05 && roots.iter().all(survives)).then(|| Self {
            term,
            of_directions: profile.of_directions,
            factors: roots.iter().map(|&root| T::nearest(root)).collect(),
            is_weighted: profile.roots().is_some(),
            layers: profile.layers.cloned(),
            growth: T::nearest(1.0 + relative),
            floor: T::nearest(floor),
        })
    }

    fn vanishing(term: Term) -> T {
        match term {
            Term::Squared => T::min_positive_value().sqrt(),
            _ => T::min_positive_value(),
        }
    }

    /// A row's value up to this has a finite difference from any weight.
    #[inline(always)]
    pub fn largest_admitted() -> T {
        T::max_value().sqrt()
    }

    #[inline(always)]
    pub fn admits(value: T) -> bool {
        value.abs() <= Self::largest_admitted()
    }

    /// Turns a unit's weights into the point that is packed. Tells whether there is one.
    #[inline]
    pub fn prepare(&self, point: &mut [T]) -> bool {
        if self.of_directions {
            normalise(point);
        }
        let vanishing = Self::vanishing(self.term);
        for value in &mut *point {
            *value = if value.abs() < vanishing {
                T::zero()
            } else {
                *value
            };
        }
        !point[0].is_nan()
    }

    /// Fills `values` for a complete row, and tells whether it can be scored as one.
    #[inline(always)]
    pub fn enter(&self, row: &[T], values: &mut [T]) -> bool {
        let mut is_plain = true;
        for (slot, &value) in values.iter_mut().zip(row) {
            *slot = value;
            is_plain &= Self::admits(value);
        }
        if self.of_directions && is_plain {
            normalise(values);
            return !values[0].is_nan();
        }
        is_plain
    }

    /// After [`enter`](Self::enter) has refused a row: masks its gaps, and tells whether that helps.
    #[inline(always)]
    pub fn mask_gaps(&self, values: &mut [T], mask: &mut [T]) -> bool {
        match &self.layers {
            Some(layers) if !layers.lesser_roots_for(values, mask) => return false,
            Some(_) => {}
            None => mask.copy_from_slice(&self.factors),
        }
        let mut has_value = false;
        let mut all_admitted = true;
        for (value, mask) in values.iter_mut().zip(mask) {
            let is_gap = value.is_nan();
            *value = if is_gap { T::zero() } else { *value };
            *mask = if is_gap { T::zero() } else { *mask };
            has_value |= !is_gap;
            all_admitted &= Self::admits(*value);
        }
        // Under the cosine a gap changes every unit's length.
        has_value && all_admitted && !self.of_directions
    }

    /// The most that an exact distance can be if this one was computed, and the other way round.
    #[inline(always)]
    pub fn widened(&self, distance: T) -> T {
        (distance + self.floor) * self.growth
    }

    #[inline(always)]
    pub fn distance(&self, score: T) -> T {
        if self.term == Term::Squared {
            score.sqrt()
        } else {
            score
        }
    }

    #[inline(always)]
    pub fn score_at<V: Copy + std::ops::Mul<Output = V>>(&self, distance: V) -> V {
        if self.term == Term::Squared {
            distance * distance
        } else {
            distance
        }
    }

    /// The scores below and above which a point is surely nearer or farther than `exact`, which is
    /// a value of the distance itself.
    pub fn scores_around(&self, exact: f64) -> [T; 2] {
        let distance = T::nearest(if self.of_directions {
            (2.0 * exact).sqrt()
        } else {
            exact
        });
        let narrowed = (distance / self.growth - self.floor).max(T::zero());
        [narrowed, self.widened(distance)].map(|distance| self.score_at(distance))
    }

    /// The greatest computed distance of a unit that may be as near as one with this score.
    #[inline(always)]
    pub fn reach(&self, score: T) -> T {
        self.widened(self.widened(self.distance(score)))
    }
}

impl<T: Lane> Differences<T> {
    /// Scores one to `ROWS` rows against the `chosen` tiles. `out` is tiles × `ROWS` × width.
    #[inline(never)]
    pub fn score<S: Simd>(
        &self,
        simd: S,
        tiles: &Tiles<T>,
        chosen: &[u32],
        rows: &[Row<'_, T>],
        out: &mut [T],
    ) {
        debug_assert!((1..=ROWS).contains(&rows.len()) && tiles.width == pair_len::<T, S>(simd));
        debug_assert!(out.len() >= chosen.len() * ROWS * tiles.width);
        simd.vectorize(
            #[inline(always)]
            || match rows.len() {
                1 => self.score_rows::<S, 1>(simd, tiles, chosen, rows, out),
                _ => self.score_rows::<S, ROWS>(simd, tiles, chosen, rows, out),
            },
        );
    }

    #[inline(always)]
    fn score_rows<S: Simd, const R: usize>(
        &self,
        simd: S,
        tiles: &Tiles<T>,
        chosen: &[u32],
        rows: &[Row<'_, T>],
        out: &mut [T],
    ) {
        let mut values = [&self.factors[..]; R];
        let mut masks = values;
        let mut is_masked = self.is_weighted;
        for slot in 0..R {
            let row = rows[slot.min(rows.len() - 1)];
            values[slot] = row.values;
            masks[slot] = row.mask.unwrap_or(&self.factors);
            is_masked |= row.mask.is_some();
        }
        let masks = is_masked.then_some(masks);
        let width = pair_len::<T, S>(simd);
        for (&tile, out) in chosen.iter().zip(out.chunks_exact_mut(ROWS * width)) {
            let tile = tiles.get(tile as usize);
            let sums = match self.term {
                Term::Squared => fold(
                    simd,
                    tile,
                    values,
                    masks,
                    #[inline(always)]
                    |sum, gap| gap.mul_add(gap, sum),
                ),
                Term::Absolute => fold(
                    simd,
                    tile,
                    values,
                    masks,
                    #[inline(always)]
                    |sum, gap| sum + gap.abs(),
                ),
                _ => fold(
                    simd,
                    tile,
                    values,
                    masks,
                    #[inline(always)]
                    |sum, gap| sum.max(gap.abs()),
                ),
            };
            for (slot, sums) in sums.into_iter().enumerate() {
                store_pair::<T, S>(sums, &mut out[slot * width..]);
            }
        }
    }
}

/// Folds the differences of some rows and a tile with `add(sum, difference)`.
#[inline(always)]
fn fold<T: Lane, S: Simd, const R: usize>(
    simd: S,
    (heads, negated): (&[T], &[T]),
    values: [&[T]; R],
    masks: Option<[&[T]; R]>,
    add: impl Fn(Vector<T, S>, Vector<T, S>) -> Vector<T, S>,
) -> Sums<T, S, R> {
    let features = negated.len() / pair_len::<T, S>(simd);
    let sums = [load_pair(simd, heads); R];
    let values = tile::trimmed(values, features);
    let Some(masks) = masks else {
        return tile::accumulate(
            simd,
            sums,
            negated,
            #[inline(always)]
            |feature, row| splat(simd, values[row][feature]),
            #[inline(always)]
            |sum, value: Vector<T, S>, negated| add(sum, value + negated),
        );
    };
    let masks = tile::trimmed(masks, features);
    tile::accumulate(
        simd,
        sums,
        negated,
        #[inline(always)]
        |feature, row| {
            [
                splat(simd, values[row][feature]),
                splat(simd, masks[row][feature]),
            ]
        },
        #[inline(always)]
        |sum, [value, mask]: [Vector<T, S>; 2], negated| add(sum, (value + negated) * mask),
    )
}
