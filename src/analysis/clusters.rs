//! A partition of a map's units.

use super::points::Points;
use super::supervised::look_up;
use crate::chunks::Chunks;
use crate::{Error, Map, Result, Scalar, check};

/// The result of [`KMeans`](super::KMeans) or [`Ward`](super::Ward). No cluster is empty, and they
/// are numbered from 0 in the order of their first units.
///
/// Both methods take a cluster's centre to be the mean of its units, and measure by the map's
/// distance. Under the cosine or the dot product they cluster the units' directions, by the
/// straight distance between points of the unit sphere.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clusters {
    of_units: Vec<usize>,
    count: usize,
    hits: Option<Vec<usize>>,
}

impl Clusters {
    /// From any numbering below the number of units.
    pub(super) fn new(groups: &[usize], hits: Option<Vec<usize>>) -> Self {
        let (mut numbers, mut count) = (vec![None; groups.len()], 0);
        let renumber = |&group: &usize| {
            *numbers[group].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        let of_units = groups.iter().map(renumber).collect();
        Self {
            of_units,
            count,
            hits,
        }
    }

    /// The number of clusters.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The cluster of each unit.
    pub fn of_units(&self) -> &[usize] {
        &self.of_units
    }

    /// The cluster of each row's winner, or `None` for a row with no value.
    ///
    /// # Errors
    /// As [`Map::matches`], or if `map` has another number of units than the one clustered.
    pub fn of_rows<T: Scalar>(
        &self,
        map: &Map<T>,
        data: impl Chunks<T>,
    ) -> Result<Vec<Option<usize>>> {
        check::count("units", self.of_units.len(), map.units())?;
        look_up(map, &data, |unit| Some(self.of_units[unit]))
    }

    /// The Davies-Bouldin index, for choosing the number of clusters: lower is better.
    ///
    /// It is the mean over clusters i of the largest (sᵢ + sⱼ) / dᵢⱼ, where s is the mean distance
    /// of a cluster's units from its centre and d the distance between centres. Units count as
    /// they did in the clustering. It falls to 0 as clusters shrink to single units, so compare
    /// only counts well below the number of units.
    ///
    /// # Errors
    /// If there is one cluster, two share a centre, or `map` has another number of units.
    pub fn davies_bouldin<T: Scalar>(&self, map: &Map<T>) -> Result<f64> {
        check::count("units", self.of_units.len(), map.units())?;
        let undefined = |reason| Error::Undefined {
            what: "the Davies-Bouldin index",
            reason,
        };
        if self.count == 1 {
            return Err(undefined("there is one cluster"));
        }
        let points = Points::to_cluster(map, self.hits.as_deref())?;
        let centres = points.centres(&self.of_units, self.count);
        let mut spreads = vec![0.0; self.count];
        for (unit, &cluster) in self.of_units.iter().enumerate() {
            spreads[cluster] += points.masses[unit] / centres.masses[cluster]
                * points.to(unit, centres.get(cluster))?;
        }
        let mut total = 0.0;
        for a in 0..self.count {
            let mut worst = 0.0_f64;
            for b in (0..self.count).filter(|&b| b != a) {
                let ratio = (spreads[a] + spreads[b]) / centres.apart(a, b)?;
                if !ratio.is_finite() {
                    return Err(undefined("two clusters have the same centre"));
                }
                worst = worst.max(ratio);
            }
            total += worst;
        }
        Ok(total / self.count as f64)
    }
}

pub(super) fn check_count(clusters: usize, units: usize) -> Result<()> {
    check::that(
        "the number of clusters",
        clusters as f64,
        (1..=units).contains(&clusters),
        "from 1 to the number of units",
    )
    .map(drop)
}
