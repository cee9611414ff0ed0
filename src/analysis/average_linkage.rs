//! Agglomerative clustering by the mean distance between units.

use super::clusters::{Clusters, check_count};
use super::points::Points;
use crate::{Map, Result, Scalar, check};

/// Clusters a map's units by merging, again and again, the two groups whose units have the least
/// mean distance, by the map's own [`Distance`](crate::distance::Distance).
///
/// It keeps a large group whole and gives a small, distant one a cluster of its own, where
/// [`Ward`](super::Ward) and [`KMeans`](super::KMeans) favour clusters of equal size.
///
/// Complexity: n² × features for the n units that take part, and a table of 4n² bytes. That is
/// 400 MB for 100 × 100 units that all have hits; `Ward` needs no table.
///
/// ```
/// use topomap::analysis::AverageLinkage;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(5)?, Euclidean, array![[0.0], [1.0], [5.0], [6.0], [30.0]])?;
/// assert_eq!(AverageLinkage::new(2).cluster(&map)?.of_units(), [0, 0, 0, 0, 1]);
/// let in_use = AverageLinkage::new(2).hits(&[9, 4, 1, 7, 0]);
/// assert_eq!(in_use.cluster(&map)?.of_units(), [0, 0, 1, 1, 1]);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
#[doc(alias = "UPGMA", alias = "metaclusters", alias = "FlowSOM")]
pub struct AverageLinkage {
    clusters: usize,
    /// 1 for a unit that takes part, and 0 for one that does not.
    counts: Option<Vec<usize>>,
}

impl AverageLinkage {
    /// Merges until this many clusters are left.
    #[inline]
    pub fn new(clusters: usize) -> Self {
        Self {
            clusters,
            counts: None,
        }
    }

    /// Leaves out the units without [`hits`](super::hits); the others count once each. An empty
    /// unit then takes the cluster of the nearest unit with hits, so that every new row gets one.
    #[inline]
    pub fn hits(mut self, hits: &[usize]) -> Self {
        self.counts = Some(hits.iter().map(|&count| count.min(1)).collect());
        self
    }

    /// Clusters the units of `map`.
    ///
    /// # Errors
    /// If there are no clusters, or more than units with hits; if the hits do not fit the map; if a
    /// distance overflows; or if the table cannot be allocated.
    pub fn cluster<T: Scalar>(&self, map: &Map<T>) -> Result<Clusters> {
        check_count(self.clusters, map.units())?;
        let counts = self.counts.as_deref();
        if let Some(counts) = counts {
            check::count("hit counts", map.units(), counts.len())?;
        }
        let (used, empty): (Vec<usize>, Vec<usize>) =
            (0..map.units()).partition(|&unit| counts.is_none_or(|counts| counts[unit] > 0));
        check::that(
            "the number of clusters",
            self.clusters as f64,
            self.clusters <= used.len(),
            "at most the number of units with hits",
        )?;
        let points = Points::weights(map)?;
        let mut groups = vec![0; map.units()];
        for (&unit, group) in used.iter().zip(merge(&points, &used, self.clusters)?) {
            groups[unit] = group;
        }
        for unit in empty {
            let distances = points.signed_distances(unit, &used)?;
            let nearest = (0..used.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            groups[unit] = groups[used[nearest.unwrap_or(0)]];
        }
        Ok(Clusters::new(&groups, self.counts.clone()))
    }
}

/// For each of `units`, its group among `clusters`.
#[inline]
fn merge(points: &Points<'_>, units: &[usize], clusters: usize) -> Result<Vec<usize>> {
    const TABLE: &str = "the table of distances for average linkage";
    let count = units.len();
    let mut table = check::filled(TABLE, check::product(TABLE, count, count - 1)? / 2, 0.0)?;
    let mut filled = 0;
    for (index, &unit) in units.iter().enumerate() {
        let row = points.signed_distances(unit, &units[index + 1..])?;
        let farthest = row.iter().fold(0.0_f64, |most, far| most.max(far.abs()));
        check::representable("a sum of distances between units", farthest * count as f64)?;
        table[filled..][..row.len()].copy_from_slice(&row);
        filled += row.len();
    }
    let merges = kodama::nnchain(&mut table, count, kodama::MethodChain::Average);

    // Step i makes node `count + i`. From the last step back, each node hands its group down.
    let steps = &merges.steps()[..count - clusters];
    let mut groups = vec![None; count + steps.len()];
    let mut unused = 0..;
    for node in (0..groups.len()).rev() {
        groups[node] = groups[node].or_else(|| unused.next());
        if let Some(step) = node.checked_sub(count).map(|step| &steps[step]) {
            groups[step.cluster1] = groups[node];
            groups[step.cluster2] = groups[node];
        }
    }
    Ok(groups.into_iter().take(count).flatten().collect())
}
