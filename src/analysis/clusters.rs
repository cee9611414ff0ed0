//! A partition of a map's units.

use ndarray::Array2;

use super::points::Points;
use super::supervised::look_up;
use crate::chunks::{self, Chunks};
use crate::{Error, Map, Result, Scalar, check};

/// The result of [`AverageLinkage`](super::AverageLinkage), [`KMeans`](super::KMeans) or
/// [`Ward`](super::Ward). Every unit has a cluster and no cluster is empty. They are numbered from 0
/// in the order of their first units.
///
/// The last two take a cluster's centre to be the mean of its units, and measure by the map's
/// distance. Under the cosine or the dot product they cluster the units' directions, by the
/// straight distance between points of the unit sphere.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clusters {
    of_units: Vec<usize>,
    count: usize,
    /// How often each unit counted, unless all counted once.
    pub(crate) hits: Option<Vec<usize>>,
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

    /// Refuses what no clustering could have made.
    #[cfg(feature = "serde")]
    #[inline]
    pub(crate) fn restore(of_units: &[usize], hits: Option<Vec<usize>>) -> Result<Self> {
        if let Some(hits) = &hits {
            check::count("hit counts", of_units.len(), hits.len())?;
        }
        let mut count = 0;
        for &cluster in of_units {
            if cluster > count {
                let reason = "they must count from 0, in the order of their first units";
                return Err(Error::unsupported("this list of clusters", reason));
            }
            count = count.max(cluster + 1);
        }
        Ok(Self::new(of_units, hits))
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

    /// The median of each column of `data` within each cluster, as clusters × columns.
    ///
    /// `of_rows` is what [`of_rows`](Self::of_rows) gave for the same rows as the map sees them. So
    /// `data` can be in its own units, and have other columns. Rows count by their importance, as in
    /// [`Scaling::Robust`](crate::data::Scaling::Robust), and the median of no value is NaN. `data`
    /// is read about six times, and that of all processes counts.
    ///
    /// ```
    /// use topomap::analysis::Ward;
    /// use topomap::ndarray::array;
    /// use topomap::prelude::*;
    ///
    /// let map = Map::new(Grid::chain(3)?, Euclidean, array![[0.0], [1.0], [9.0]])?;
    /// let clusters = Ward::new(2).cluster(&map)?;
    /// let grams = array![[100.0], [800.0], [8700.0], [2000.0]];
    /// let of_rows = clusters.of_rows(&map, &grams / 1000.0)?;
    /// assert_eq!(clusters.medians(&of_rows, &grams)?, array![[800.0], [8700.0]]);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `of_rows` has one entry per row and names only these clusters; or if `data` is sparse
    /// or holds an infinity.
    pub fn medians<T: Scalar>(
        &self,
        of_rows: &[Option<usize>],
        data: impl Chunks<T>,
    ) -> Result<Array2<f64>> {
        let features = data.features();
        let prepare = || {
            let mut rows = 0;
            data.for_each_chunk(&mut |chunk| {
                rows += chunk.rows().nrows();
                Ok(())
            })?;
            check::count("rows' clusters", rows, of_rows.len())?;
            for &cluster in of_rows.iter().flatten() {
                check::index("cluster", cluster, self.count)?;
            }
            check::matrix("the table of medians", self.count, features, 0.0)
        };
        let mut medians = chunks::together(&data, prepare())?;
        let found = chunks::quantiles(&data, medians.len(), &[0.5], |row, column, value| {
            Some(((*of_rows.get(row)?)? * features + column, value))
        })?;
        (medians.iter_mut().zip(found)).for_each(|(median, found)| *median = found);
        Ok(medians)
    }

    /// The Davies-Bouldin index, for choosing the number of clusters: lower is better.
    ///
    /// It is the mean over clusters i of the largest (sᵢ + sⱼ) / dᵢⱼ, where s is the mean distance
    /// of a cluster's units from its centre and d the distance between centres. Units count as
    /// they did in the clustering. It falls to 0 as clusters shrink to single units, so compare
    /// only counts well below the number of units.
    ///
    /// ```
    /// use topomap::analysis::Ward;
    /// use topomap::ndarray::array;
    /// use topomap::prelude::*;
    ///
    /// let weights = array![[0.0], [1.0], [10.0], [11.0], [20.0], [21.0]];
    /// let map = Map::new(Grid::chain(6)?, Euclidean, weights)?;
    /// let index = |count| Ward::new(count).cluster(&map)?.davies_bouldin(&map);
    /// assert!(index(3)? < index(2)?);
    /// # Ok::<(), topomap::Error>(())
    /// ```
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
