//! The map as the paper shows it: a winner for each target.

use std::cmp::Reverse;

use crate::info::Counts;
use crate::lattice::{Lattice, with_slack};
use crate::{Error, Result, check};

/// The unit that stands for each target, as in the paper's Table 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WinnerTable {
    winners: Vec<usize>,
    idle_units: Vec<usize>,
    units: usize,
}

impl WinnerTable {
    /// From the counts of targets × units that [`WinnerCounts`](crate::metric::WinnerCounts) measures.
    ///
    /// # Errors
    /// If a target has no sample.
    pub fn new(counts: &Counts) -> Result<Self> {
        let table = counts.table();
        let units = table.ncols();
        let winners = table.rows().into_iter().map(|wins| {
            let winner = (0..units)
                .filter(|&unit| wins[unit] > 0)
                .min_by_key(|&unit| Reverse(wins[unit]));
            winner.ok_or(Error::Undefined {
                what: "the table of winners",
                reason: "a target has no sample",
            })
        });
        Ok(Self {
            winners: winners.collect::<Result<_>>()?,
            idle_units: (0..units)
                .filter(|&unit| table.column(unit).sum() == 0)
                .collect(),
            units,
        })
    }

    /// Each target's most frequent winner, and the lowest index among equals.
    pub fn winners(&self) -> &[usize] {
        &self.winners
    }

    /// The units that never won, in ascending order.
    #[doc(alias = "dead_units")]
    pub fn idle_units(&self) -> &[usize] {
        &self.idle_units
    }

    /// The pairs of adjacent targets whose winners are more than `longest_step` apart on the map.
    ///
    /// The paper judges fractures by eye. In its Table 1, smooth stretches take steps of up to 2.
    ///
    /// # Errors
    /// If a lattice does not have the table's size, or `longest_step` is negative or not finite.
    pub fn fractures(
        &self,
        targets: &dyn Lattice,
        units: &dyn Lattice,
        longest_step: f64,
    ) -> Result<Vec<(usize, usize)>> {
        check::count("targets", self.winners.len(), targets.units())?;
        check::count("units", self.units, units.units())?;
        let limit = with_slack(check::non_negative("the longest step", longest_step)?);
        let mut fractures = Vec::new();
        for (target, &winner) in self.winners.iter().enumerate() {
            for other in targets
                .neighbours(target)
                .into_iter()
                .filter(|&other| other > target)
            {
                check::index("target", other, self.winners.len())?;
                if units.distance(winner, self.winners[other]) > limit {
                    fractures.push((target, other));
                }
            }
        }
        Ok(fractures)
    }
}
