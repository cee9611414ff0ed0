//! A unit's score for a sparse row, from their product and their lengths.

use crate::Scalar;
use crate::distance::{Profile, Term};

/// What a row stores, in rising columns.
pub(crate) type Entries = [(usize, f64)];

/// Squared lengths in this range neither overflow nor lose digits in any product of two lengths.
pub(crate) const TRUSTED: std::ops::Range<f64> = 1e-200..1e200;

/// A squared distance below this share of the squared lengths has lost four digits.
pub(crate) const CANCELLED: f64 = 1e-4;

/// Orders the units as the distance does. Products and lengths carry the features' factors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Score {
    /// ½w·w − x·w.
    Square,
    /// −x·w.
    Product,
    /// −x·w / |w|.
    Angle,
}

/// A score is `offset − slope · x·w`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub offset: f64,
    pub slope: f64,
    /// The slope times |w|, which bounds the score's second term for a row of length 1.
    pub reach: f64,
}

impl Score {
    pub fn of(profile: Profile<'_>) -> Self {
        match profile.term {
            Some(Term::Squared) => Self::Square,
            _ if profile.of_directions => Self::Angle,
            _ => Self::Product,
        }
    }

    /// Of a unit with this squared length.
    #[inline(always)]
    pub fn line(self, squared: f64) -> Line {
        let length = squared.sqrt();
        let slope = match self {
            // A zero unit is at a right angle to everything.
            Self::Angle if squared == 0.0 => 0.0,
            Self::Angle => length.recip(),
            _ => 1.0,
        };
        Line {
            offset: if self == Self::Square {
                0.5 * squared
            } else {
                0.0
            },
            slope,
            reach: slope * length,
        }
    }

    /// The distance of a unit with this `score`, from a row of this squared length.
    #[inline]
    pub fn distance(self, score: f64, squared: f64) -> f64 {
        match self {
            Self::Square => (2.0 * score + squared).max(0.0).sqrt(),
            Self::Product => score,
            Self::Angle => (1.0 + score / squared.sqrt()).clamp(0.0, 2.0),
        }
    }
}

/// Replaces `weighted` with the row times the features' factors, and returns its squared length.
pub(crate) fn weigh(
    entries: &Entries,
    roots: Option<&[f64]>,
    weighted: &mut Vec<(usize, f64)>,
) -> f64 {
    weighted.clear();
    let mut squared = 0.0;
    for &(column, value) in entries {
        let root = roots.map_or(1.0, |roots| roots[column]);
        squared += (value * root).powi(2);
        weighted.push((column, value * root * root));
    }
    squared
}

/// Sets `products` to x·w for every unit. Each feature has as many `weights` as there are products,
/// so one stored value meets a run of adjacent ones.
#[inline(always)]
pub(crate) fn multiply<T: Scalar>(weights: &[T], entries: &Entries, products: &mut [T]) {
    const TOGETHER: usize = 8;
    let stride = products.len();
    let run = |column: usize| &weights[column * stride..][..stride];
    products.fill(T::zero());
    let (groups, rest) = entries.as_chunks::<TOGETHER>();
    for group in groups {
        let mut runs = [(&weights[..0], T::zero()); TOGETHER];
        for (slot, &(column, value)) in runs.iter_mut().zip(group) {
            *slot = (run(column), T::nearest(value));
        }
        for (unit, product) in products.iter_mut().enumerate() {
            let term = |n: usize| runs[n].0[unit] * runs[n].1;
            *product += ((term(0) + term(1)) + (term(2) + term(3)))
                + ((term(4) + term(5)) + (term(6) + term(7)));
        }
    }
    for &(column, value) in rest {
        let value = T::nearest(value);
        for (product, &weight) in products.iter_mut().zip(run(column)) {
            *product += weight * value;
        }
    }
}
