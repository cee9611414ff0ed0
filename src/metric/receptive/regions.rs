//! Which region of the receptors each unit listens to.

use ndarray::{Array2, ArrayView2};

use super::{for_each_receptor, total_weights};
use crate::metric::Metric;
use crate::{Map, Result, Scalar, check};

/// How each unit's weight is shared among regions of receptors, such as the fingers of a hand.
/// The weights must be as for [`ReceptiveFields`](super::ReceptiveFields).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RegionWeights {
    regions: Vec<usize>,
}

impl RegionWeights {
    /// For receptors in these regions, which count from 0.
    ///
    /// # Errors
    /// If there is no receptor.
    pub fn new(regions: impl Into<Vec<usize>>) -> Result<Self> {
        let regions = regions.into();
        check::at_least_one("the number of receptors", regions.len())?;
        Ok(Self { regions })
    }
}

impl<T: Scalar> Metric<T> for RegionWeights {
    type Output = Territories;

    fn measure(&self, map: &Map<T>) -> Result<Territories> {
        let totals = total_weights(map, self.regions.len())?;
        let last = self.regions.iter().copied().max().unwrap_or_default();
        let count = last.saturating_add(1);
        let mut sums = check::matrix("the table of regions", count, map.units(), 0.0)?;
        for_each_receptor(map, |receptor, weights| {
            for (sum, weight) in sums.row_mut(self.regions[receptor]).iter_mut().zip(weights) {
                *sum += weight.as_f64();
            }
        });
        let shares = (sums / ndarray::aview1(&totals)).reversed_axes();
        let owners = shares.rows().into_iter().map(|unit| {
            (0..count).fold(
                0,
                |best, next| if unit[next] > unit[best] { next } else { best },
            )
        });
        Ok(Territories {
            owners: owners.collect(),
            shares,
        })
    }
}

/// What [`RegionWeights`] measures.
#[derive(Debug, Clone, PartialEq)]
pub struct Territories {
    shares: Array2<f64>,
    owners: Vec<usize>,
}

impl Territories {
    /// Units × regions, up to the last region that has a receptor. Each row sums to 1.
    pub fn shares(&self) -> ArrayView2<'_, f64> {
        self.shares.view()
    }

    /// For each unit, the region with the largest share. A tie goes to the lowest.
    pub fn owners(&self) -> &[usize] {
        &self.owners
    }

    /// The units that `region` owns, in ascending order.
    pub fn units_of(&self, region: usize) -> Vec<usize> {
        (0..self.owners.len())
            .filter(|&unit| self.owners[unit] == region)
            .collect()
    }
}
