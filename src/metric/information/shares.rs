//! How evenly the units carry a map's information.

use crate::chunks::{Chunks, Reduction};
use crate::info::{Bits, Counts, Probabilities, entropy_term};
use crate::metric::Metric;
use crate::search::Want;
use crate::{Error, Map, Result, Scalar};

/// Each unit's part of the transmitted information.
///
/// By Plumbley's [principle](crate::info::density) the parts of an efficient map are equal.
#[derive(Debug, Clone, PartialEq)]
pub struct Shares {
    by_unit: Vec<Bits>,
}

impl Shares {
    /// The parts, none of which is negative.
    pub fn by_unit(&self) -> &[Bits] {
        &self.by_unit
    }

    /// Their sum, the mutual information.
    pub fn total(&self) -> Bits {
        self.by_unit.iter().fold(Bits(0.0), |sum, &part| sum + part)
    }

    /// The effective share of units that carry information: 2^H / N, where H is the entropy of
    /// the parts as fractions of the total. It is 1 if all N are equal, and m/N if m units share
    /// everything equally.
    ///
    /// # Errors
    /// If no information is transmitted.
    pub fn uniformity(&self) -> Result<f64> {
        // Below this, the parts are rounding errors.
        if self.total() < Bits(1e-12) {
            return Err(Error::Undefined {
                what: "the uniformity",
                reason: "the map transmits no information",
            });
        }
        let fractions = Probabilities::from_weights(self.by_unit.iter().map(|part| part.0))?;
        Ok((fractions.entropy().0.exp2() / self.by_unit.len() as f64).min(1.0))
    }
}

/// The [`Shares`] of the information about the stimulus itself.
///
/// The stimulus determines the winner, so that information is the winner's entropy, and a unit
/// that wins with probability q carries −q log₂ q. Rows count by their importance, and those with
/// no value are left out.
#[derive(Debug, Clone, Copy)]
pub struct StimulusShares<C> {
    data: C,
}

impl<C> StimulusShares<C> {
    /// Over an array, a reference to one, or any other [`Chunks`].
    pub fn new(data: C) -> Self {
        Self { data }
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for StimulusShares<C> {
    type Output = Shares;

    fn measure(&self, map: &Map<T>) -> Result<Shares> {
        let frequencies = win_frequencies(map, &self.data)?;
        Ok(Shares {
            by_unit: frequencies
                .as_slice()
                .iter()
                .map(|&q| Bits(entropy_term(q)))
                .collect(),
        })
    }
}

/// The entropy of the winner over some rows: log₂ N if all N units win equally often, which is the
/// most that a noiseless map can transmit. It is the [total](Shares::total) of [`StimulusShares`].
#[derive(Debug, Clone, Copy)]
pub struct WinnerEntropy<C> {
    data: C,
}

impl<C> WinnerEntropy<C> {
    /// Over an array, a reference to one, or any other [`Chunks`].
    pub fn new(data: C) -> Self {
        Self { data }
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for WinnerEntropy<C> {
    type Output = Bits;

    fn measure(&self, map: &Map<T>) -> Result<Bits> {
        Ok(win_frequencies(map, &self.data)?.entropy())
    }
}

/// Each unit's share of the wins, with rows counted by their importance.
pub(in crate::metric) fn win_frequencies<T: Scalar>(
    map: &Map<T>,
    data: &dyn Chunks<T>,
) -> Result<Probabilities> {
    map.agree(data)?;
    let mut wins = vec![0.0; map.units()];
    let local = map.search(data, Want::Winner, &mut |chunk, rankings| {
        for (row, ranking) in rankings.iter().enumerate() {
            if let Some(unit) = ranking.unit(0) {
                wins[unit] += chunk.importance_of(row);
            }
        }
        Ok(())
    });
    data.reduce(local, &mut wins, Reduction::Sum)?;
    if wins.iter().all(|&wins| wins == 0.0) {
        return Err(Error::Empty { what: "the data" });
    }
    Probabilities::from_weights(wins)
}

/// The [`Shares`] of the information about the target, by
/// [`Channel::information_by_output`](crate::info::Channel::information_by_output).
#[derive(Debug, Clone, Copy)]
pub struct TargetShares<M> {
    counts: M,
}

impl<M> TargetShares<M> {
    /// Over [`WinnerCounts`](super::WinnerCounts), or any other metric that yields [`Counts`].
    pub fn new(counts: M) -> Self {
        Self { counts }
    }
}

impl<T: Scalar, M: Metric<T, Output = Counts>> Metric<T> for TargetShares<M> {
    type Output = Shares;

    fn measure(&self, map: &Map<T>) -> Result<Shares> {
        let counts = self.counts.measure(map)?;
        Ok(Shares {
            by_unit: counts.channel().information_by_output(&counts.prior())?,
        })
    }
}
