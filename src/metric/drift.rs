//! How far a map is from the rest point of Kohonen's rule.

use std::sync::Arc;

use super::Metric;
use crate::chunks::{self, Chunks, Reduction, Slab};
use crate::codebook::Warp;
use crate::kernel::Kernel;
use crate::neighbourhood::Neighbourhoods;
use crate::search::Want;
use crate::{Error, Map, Result, Scalar, check};

/// What is left of the mean step of Kohonen's rule, which at rest is ⟨h_rs (v − w_r)⟩ = 0 for every
/// unit r (Ritter, Martinetz & Schulten, eq. 80).
///
/// It is the root mean square over the units of ‖⟨h_rs (v − w_r)⟩‖ / ⟨|h_rs|⟩, a length in the space
/// of the stimuli: how far one Euclidean batch epoch would move a unit. Units spread along a large
/// map slowly, so the way still to go can be hundreds of times as long. Record the drift, and
/// trust a [`MagnificationExponent`](super::MagnificationExponent) once it has stopped falling.
///
/// Rows count by their importance, and missing values are left out.
///
/// ```
/// use topomap::metric::Drift;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(2)?, Euclidean, array![[0.0], [10.0]])?;
/// assert_eq!(Drift::new(array![[-1.0], [1.0], [10.0]], Hard, 0.0)?.measure(&map)?, 0.0);
/// assert!(Drift::new(array![[1.0], [10.0]], Hard, 0.0)?.measure(&map)? > 0.7);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "stationarity", alias = "convergence")]
pub struct Drift<C> {
    stimuli: C,
    kernel: Arc<dyn Kernel>,
    width: f64,
}

impl<C> Drift<C> {
    /// Over the rows of an array or any other [`Chunks`], with h from `kernel` at `width`. Under
    /// time warping each row is aligned with its winner.
    ///
    /// # Errors
    /// If `width` is negative or not finite.
    pub fn new(stimuli: C, kernel: impl Kernel + 'static, width: f64) -> Result<Self> {
        check::non_negative("the width", width)?;
        let kernel = Arc::new(kernel);
        Ok(Self {
            stimuli,
            kernel,
            width,
        })
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for Drift<C> {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        let features = map.features();
        let weights = map.weights();
        let sums = offsets(map, &self.stimuli)?;
        let mut pulls = check::filled("the units' sums", weights.len(), [0.0; 2])?;
        let mut neighbourhoods = Neighbourhoods::default();
        for (winner, sums) in sums.chunks(features).enumerate() {
            let add = |first: usize, factor: f64, kernel: &[f64]| {
                for (unit, weight) in (first..).zip(kernel) {
                    for (feature, [offset, mass]) in sums.iter().enumerate() {
                        let gap =
                            weights[[winner, feature]].as_f64() - weights[[unit, feature]].as_f64();
                        let pull = &mut pulls[unit * features + feature];
                        pull[0] += factor * weight * (offset + mass * gap);
                        pull[1] += (factor * weight).abs() * mass;
                    }
                }
            };
            neighbourhoods.around(&**map.lattice(), &*self.kernel, self.width, winner, add)?;
        }
        let reached = pulls.iter().filter(|[_, mass]| *mass > 0.0);
        let length = reached
            .map(|[pull, mass]| pull / mass)
            .fold(0.0, f64::hypot);
        check::representable("the drift", length / (map.units() as f64).sqrt())
    }
}

/// For each weight, the sum of v − w over the rows that its unit wins, and their importance.
/// Under time warping, v is each value that is matched to the weight.
fn offsets<T: Scalar>(map: &Map<T>, stimuli: &dyn Chunks<T>) -> Result<Vec<[f64; 2]>> {
    map.agree(stimuli)?;
    let weights = map.weights();
    let sums = check::filled("the units' sums", weights.len(), [0.0; 2]);
    let mut sums = chunks::together(stimuli, sums)?;
    let band = map.distance.form().profile().band;
    let mut sparse_hits = vec![0.0; map.units()];
    let local = map.search(stimuli, Want::Winner, &mut |slab, rankings| {
        if let Slab::Sparse(rows) = slab {
            for (row, ranking) in rankings.iter().enumerate() {
                let unit = ranking.units[0] as usize;
                sparse_hits[unit] += rows.importance_of(row);
                for (feature, value) in rows.entries(row) {
                    sums[unit * map.features() + feature][0] +=
                        rows.importance_of(row) * value.as_f64();
                }
            }
            return Ok(());
        }
        let chunk = slab.dense()?;
        let warp = band.map(|band| Warp::with_paths(map.features(), band, map.codebook().level()));
        let mut warp = warp.transpose()?;
        for (row, values) in chunk.rows().outer_iter().enumerate() {
            let Some(unit) = rankings[row].unit(0) else {
                continue;
            };
            let mut add = |feature: usize, value: f64| {
                let [offset, mass] = &mut sums[unit * map.features() + feature];
                *offset += chunk.importance_of(row) * (value - weights[[unit, feature]].as_f64());
                *mass += chunk.importance_of(row);
            };
            match &mut warp {
                Some(warp) => warp.pair(map.codebook(), unit, values, add),
                None => (values.iter().enumerate())
                    .filter(|(_, value)| !value.is_nan())
                    .for_each(|(feature, value)| add(feature, value.as_f64())),
            }
        }
        Ok(())
    });
    for (((unit, _), weight), [offset, mass]) in weights.indexed_iter().zip(&mut sums) {
        *offset -= sparse_hits[unit] * weight.as_f64();
        *mass += sparse_hits[unit];
    }
    stimuli.reduce(local, sums.as_flattened_mut(), Reduction::Sum)?;
    if sums.iter().all(|[_, mass]| *mass == 0.0) {
        return Err(Error::Empty { what: "the data" });
    }
    Ok(sums)
}
