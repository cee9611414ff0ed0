//! A unit's score for a sparse row, from their product and their lengths.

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

/// Replaces `close` with the units that may be among the best `places`, from the least and the most
/// that each score can be. A NaN rules nothing out.
#[inline(always)]
pub(crate) fn list_close(lows: &[f64], highs: &[f64], places: usize, close: &mut Vec<usize>) {
    const LANES: usize = 8;
    let mut least = [[f64::INFINITY; LANES]; 2];
    let (blocks, rest) = highs.as_chunks::<LANES>();
    for block in blocks {
        for (lane, &high) in block.iter().enumerate() {
            [least[0][lane], least[1][lane]] = two_least([least[0][lane], least[1][lane]], high);
        }
    }
    let limit = nth_least(least.as_flattened().iter().chain(rest).copied(), places);
    close.clear();
    for (block, lows) in lows.chunks(4 * LANES).enumerate() {
        if (lows.iter()).fold(false, |any, &low| any | may_be_at_most(low, limit)) {
            for (unit, &low) in (block * 4 * LANES..).zip(lows) {
                if may_be_at_most(low, limit) {
                    close.push(unit);
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn may_be_at_most(value: f64, limit: f64) -> bool {
    (value <= limit) | value.is_nan()
}

/// The least or the second least of the values that are numbers.
#[inline(always)]
pub(super) fn nth_least(values: impl Iterator<Item = f64>, place: usize) -> f64 {
    values.fold([f64::INFINITY; 2], two_least)[place - 1]
}

#[inline(always)]
fn two_least([first, second]: [f64; 2], value: f64) -> [f64; 2] {
    let (lower, higher) = if value < first {
        (value, first)
    } else {
        (first, value)
    };
    [lower, if higher < second { higher } else { second }]
}
