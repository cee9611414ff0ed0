//! The space in which many rows are screened, and the rounding error of a score in it.
//!
//! Rows and units are centred and scaled, so that ½|w|² − x·w orders the units as their distance
//! does while its terms stay small. The cosine is the Euclidean distance between directions.

use fearless_simd::prelude::*;

use crate::codebook::magnitude;
use crate::distance::{Form, formula};
use crate::simd::{Lane, lanes, load, splat, store};
use crate::{Result, Scalar, check};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Position,
    Direction,
    /// The score is −x·w alone, and obeys no triangle inequality.
    Product,
}

#[derive(Debug, Clone)]
pub(super) struct Space<T> {
    kind: Kind,
    centre: Vec<T>,
    /// What a row's centred values are multiplied by.
    gains: Vec<T>,
    /// The lengths of the longest and the second shortest unit.
    longest: f64,
    second_shortest: f64,
    /// The relative rounding error of a dot product here, and of an exact distance.
    screen_error: f64,
    exact_error: f64,
    /// The error per unit of length from values that were flushed or underflowed.
    flush_error: f64,
    /// The error of a squared distance between directions, however close they are.
    direction_error: f64,
}

/// Values below this, in a space where the largest is about 1, become zero rather than denormal.
fn negligible<T: Scalar>() -> T {
    T::epsilon() * T::epsilon()
}

#[inline(always)]
pub(super) fn flushed<T: Scalar>(value: T) -> T {
    if value.abs() < negligible() {
        T::zero()
    } else {
        value
    }
}

#[inline(always)]
fn normalise<T: Scalar>(vector: &mut [T]) {
    let length = formula::length(vector);
    // A subnormal length has too few digits; the NaN sends the vector to the exact search.
    let scale = if length > 1e-290 && length < 1e290 {
        length.recip()
    } else {
        f64::NAN
    };
    vector
        .iter_mut()
        .for_each(|value| *value = T::nearest(value.as_f64() * scale));
}

impl<T: Scalar> Space<T> {
    /// The space and the units in it, or `None` if this distance or these weights allow no screen.
    pub fn new(weights: &[T], features: usize, form: Form<'_>) -> Result<Option<(Self, Vec<T>)>> {
        let (kind, roots) = match form {
            Form::Euclidean => (Kind::Position, vec![1.0; features]),
            Form::WeightedEuclidean(weighted) => (Kind::Position, weighted.roots().to_vec()),
            Form::Cosine => (Kind::Direction, vec![1.0; features]),
            Form::DotProduct => (Kind::Product, vec![1.0; features]),
            _ => return Ok(None),
        };
        let mut points = check::filled("the codebook", weights.len(), T::zero())?;
        points.copy_from_slice(weights);
        if kind == Kind::Direction {
            points.chunks_exact_mut(features).for_each(normalise);
        }
        let mut mean = vec![0.0; features];
        if kind != Kind::Product {
            let share = features as f64 / weights.len() as f64;
            for point in points.chunks_exact(features) {
                mean.iter_mut()
                    .zip(point)
                    .for_each(|(mean, value)| *mean += share * value.as_f64());
            }
        }
        let spread_of = |centre: &[T]| {
            let mut widest = vec![T::zero(); features];
            for point in points.chunks_exact(features) {
                for ((widest, &value), &centre) in widest.iter_mut().zip(point).zip(centre) {
                    let offset = (value - centre).abs();
                    *widest = if offset > *widest { offset } else { *widest };
                }
            }
            widest
                .iter()
                .zip(&roots)
                .map(|(widest, root)| widest.as_f64() * root)
                .fold(0.0, f64::max)
        };
        let mut centre: Vec<T> = mean.iter().map(|&mean| T::nearest(mean)).collect();
        let spread = spread_of(&centre);
        // Outside these the exact distances themselves leave f64's range.
        let usable = if kind == Kind::Product {
            1e-100..1e100
        } else {
            1e-270..1e270
        };
        if !usable.contains(&spread) || !centre.iter().all(|value| value.is_finite()) {
            return Ok(None);
        }
        let scale = (-spread.log2().floor()).exp2();
        let mut gains: Vec<T> = roots.iter().map(|root| T::nearest(root * scale)).collect();
        if !gains
            .iter()
            .zip(&roots)
            .all(|(gain, &root)| root == 0.0 || gain.is_normal())
        {
            return Ok(None);
        }
        for (centre, &gain) in centre.iter_mut().zip(&gains) {
            *centre = if flushed(*centre * gain) == T::zero() {
                T::zero()
            } else {
                *centre
            };
        }

        let (mut shortest, mut longest) = ([f64::INFINITY; 2], 0.0_f64);
        for point in points.chunks_exact_mut(features) {
            for ((value, &centre), &gain) in point.iter_mut().zip(&centre).zip(&gains) {
                *value = flushed((*value - centre) * gain);
            }
            let length = formula::length(point);
            shortest = [
                shortest[0].min(length),
                shortest[1].min(shortest[0].max(length)),
            ];
            longest = longest.max(length);
        }
        if kind == Kind::Product {
            gains.fill(T::one());
        }
        let (terms, rounding) = ((features + 16) as f64, T::epsilon().as_f64() / 2.0);
        let space = Self {
            kind,
            centre,
            gains,
            longest,
            second_shortest: shortest[1],
            screen_error: 1.1 * terms * rounding,
            exact_error: terms * f64::EPSILON,
            flush_error: 4.0 * terms * negligible::<T>().as_f64(),
            direction_error: if kind == Kind::Direction {
                4.0 * terms * f64::EPSILON * scale * scale
            } else {
                0.0
            },
        };
        let is_sound = space.screen_error < 0.05
            && space.direction_rounding() < 1.0
            && magnitude(&points) < 4.0
            && !points.iter().any(|value| value.is_nan());
        Ok(is_sound.then_some((space, points)))
    }

    /// Whether scores are squared distances, less a constant per row.
    pub fn is_metric(&self) -> bool {
        self.kind != Kind::Product
    }

    /// How far rounding a direction to `T` can move it here.
    fn direction_rounding(&self) -> f64 {
        if self.kind == Kind::Direction {
            T::epsilon().as_f64() * self.gains[0].as_f64()
        } else {
            0.0
        }
    }

    /// Twice the most that a score can be off by, for a row of this squared length.
    #[inline(always)]
    pub fn margin(&self, squared: T) -> f64 {
        let row = self.row_length(squared);
        if self.kind == Kind::Product {
            return 2.0
                * ((self.screen_error + self.exact_error) * self.longest + self.flush_error)
                * row;
        }
        // A longer unit loses to the two shortest by more than its own error, so a far outlier
        // does not turn every row into a close call.
        let unit = self.longest.min(4.0 * row + 2.0 * self.second_shortest);
        2.0 * (self.screen_error * unit * (row + 0.5 * unit) + self.common_error(row + unit))
    }

    /// The most that a squared distance to any point among the units can be off by.
    #[inline(always)]
    pub fn distance_error(&self, squared: T) -> f64 {
        let span = self.row_length(squared) + self.longest;
        4.0 * (self.screen_error * span * span + self.common_error(span))
    }

    #[inline(always)]
    fn common_error(&self, span: f64) -> f64 {
        let moved = self.direction_rounding();
        span * (self.exact_error * span + self.flush_error + moved)
            + moved * moved
            + self.direction_error
            + self.flush_error.powi(2)
    }

    #[inline(always)]
    fn row_length(&self, squared: T) -> f64 {
        // The floor covers squares that underflowed.
        (squared + T::min_positive_value().sqrt()).sqrt().as_f64() * (1.0 + self.screen_error)
    }
}

impl<T: Lane> Space<T> {
    /// Brings a row into the space. Returns its squared length, or `None` if the row has a gap,
    /// an infinity or a size that the screen cannot judge.
    #[inline(always)]
    pub fn enter<S: Simd>(&self, simd: S, row: &[T], placed: &mut [T]) -> Option<T> {
        let (width, len) = (lanes::<T, S>(), placed.len());
        let (row, centre, gains) = (&row[..len], &self.centre[..len], &self.gains[..len]);
        let mut squared = T::zero();
        let mut done = 0;
        if self.kind == Kind::Direction {
            placed.copy_from_slice(row);
            normalise(placed);
        } else if len >= width {
            let mut squares = splat(simd, T::zero());
            while done + width <= len {
                let value = (load(simd, &row[done..]) - load(simd, &centre[done..]))
                    * load(simd, &gains[done..]);
                store::<T, S>(value, &mut placed[done..]);
                squares = value.mul_add(value, squares);
                done += width;
            }
            squared = squares.reduce_sum();
        }
        for feature in done..len {
            let value = if self.kind == Kind::Direction {
                placed[feature]
            } else {
                row[feature]
            };
            placed[feature] = (value - centre[feature]) * gains[feature];
            squared += placed[feature] * placed[feature];
        }
        self.can_judge(squared).then_some(squared)
    }

    /// [`enter`](Self::enter) for two vectors of rows per feature, in place. Not for directions.
    #[inline(always)]
    pub fn enter_columns<S: Simd>(&self, simd: S, columns: &mut [T], squares: &mut [T]) {
        let half = lanes::<T, S>();
        let mut sums = [splat(simd, T::zero()); 2];
        for ((rows, &centre), &gain) in columns
            .chunks_exact_mut(2 * half)
            .zip(&self.centre)
            .zip(&self.gains)
        {
            for (side, sum) in sums.iter_mut().enumerate() {
                let value =
                    (load(simd, &rows[side * half..]) - splat(simd, centre)) * splat(simd, gain);
                store::<T, S>(value, &mut rows[side * half..]);
                *sum = value.mul_add(value, *sum);
            }
        }
        store::<T, S>(sums[0], squares);
        store::<T, S>(sums[1], &mut squares[half..]);
    }

    /// Whether a row of this squared length is complete, finite and of a size that the screen can judge.
    #[inline(always)]
    pub fn can_judge(&self, squared: T) -> bool {
        let least = if self.kind == Kind::Product {
            T::min_positive_value().sqrt()
        } else {
            T::zero()
        };
        squared >= least && squared < T::nearest(1e30)
    }
}
