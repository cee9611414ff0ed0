//! Dynamic time warping.

use super::{Centre, Distance, Form, formula};

/// Dynamic time warping, for rows that are series of equal length whose events come early or late.
///
/// It is the root of the least sum of squared differences along a path from the first values of the
/// two series to the last. Each step of the path advances in one series or in both, and neither gets
/// more than `band` values ahead. A band of 0 gives the Euclidean distance, and one as long as the
/// series sets no limit. The triangle inequality does not hold.
///
/// ```
/// use topomap::ndarray::Array2;
/// use topomap::prelude::*;
///
/// let early = [0.0, 0.0, 1.0, 3.0, 1.0, 0.0, 0.0, 0.0];
/// let late = [0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 0.0];
/// assert_eq!(TimeWarping::new(2).between(&early, &late), 1.0);
///
/// // A peak or a dip, at any of five times.
/// let series = Array2::from_shape_fn((10, 16), |(row, time)| {
///     let height = if row < 5 { 1.0 } else { -1.0 };
///     height * (-(time as f64 - (5 + row % 5) as f64).powi(2)).exp()
/// });
/// let map = Som::new().size(1, 2).distance(TimeWarping::new(4)).fit(&series)?;
/// let winners = map.winners(&series)?;
/// assert!((0..10).all(|row| (winners[row] == winners[0]) == (row < 5)));
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Training
///
/// A weight moves toward the values that the best path matches to it, so a unit keeps a sharp shape
/// (Petitjean's barycentre averaging). Of equally good paths, the one that is traced back along the
/// diagonal for longest is taken.
///
/// - Batch training aligns each row with its winner, and keeps a sum and a count for each weight.
///   The means of the eight other units that pull a unit hardest are aligned with it in turn.
/// - Online, each unit that a rule [pulls](crate::rule::Step::pull) is aligned with the stimulus, and
///   a recoil adds up those moves. Shifts, such as the elastic net's springs, go weight by weight.
/// - Blocked training and rules that normalise are refused.
///
/// Choose a band that covers the shifts between series that belong together. With a narrower one a
/// shape needs several units, and on a small map online training finds them more surely.
///
/// Do not scale the columns one by one: that bends each series, and gives a value another meaning at
/// another time. If level and amplitude should not count, standardise each row.
///
/// # Gaps
///
/// A missing value keeps its place in time, matches any weight at no cost, and moves none.
/// [`impute`](crate::analysis::impute) fills it with the mean of the weights that it is matched to.
///
/// # Cost
///
/// A distance takes length × (2 · band + 1) steps at most, and an alignment two bytes for each of
/// them, per thread. The search is exact. It skips the units that Keogh's envelope rules out, and
/// the paths that can no longer win.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias = "DTW", alias = "Sakoe-Chiba", alias = "time series")]
pub struct TimeWarping {
    band: usize,
}

impl TimeWarping {
    /// Matches values that are at most `band` places apart.
    pub fn new(band: usize) -> Self {
        Self { band }
    }

    /// The band, as it was given.
    pub fn band(self) -> usize {
        self.band
    }
}

impl Distance for TimeWarping {
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        formula::warped(stimulus, weights, self.band, &mut vec![0.0; weights.len()])
    }

    fn centre(&self) -> Option<Centre> {
        Some(Centre::Mean)
    }

    fn form(&self) -> Form<'_> {
        Form::TimeWarping(*self)
    }
}
