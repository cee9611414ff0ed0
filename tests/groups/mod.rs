//! Skewed columns, and the groups of units that they lead to: linkage, trees and medians.

mod linkage;
#[cfg(all(feature = "io", feature = "serde"))]
mod models;
#[cfg(feature = "plot")]
mod pictures;
#[cfg(feature = "io")]
mod public_data;
mod quantiles;
mod trees;

use std::sync::Arc;

use topomap::ndarray::{Array2, Axis, arr1, array};
use topomap::prelude::*;

const GAP: f64 = f64::NAN;

fn column(values: &[f64]) -> Array2<f64> {
    arr1(values).insert_axis(Axis(1))
}

fn chain(weights: &[f64]) -> Map {
    let lattice = Grid::chain(weights.len()).unwrap();
    Map::new(lattice, Euclidean, column(weights)).unwrap()
}

/// A chain with random weights. `kind` runs through 6 distances.
fn random_map(units: usize, kind: usize, seed: u64) -> Map {
    let distance: Arc<dyn Distance> = match kind {
        0 => Arc::new(Euclidean),
        1 => Arc::new(WeightedEuclidean::new([1.0, 9.0, 0.25]).unwrap()),
        2 => Arc::new(Manhattan),
        3 => Arc::new(Chebyshev),
        4 => Arc::new(Cosine),
        _ => Arc::new(DotProduct),
    };
    let weights = init::uniform(units, 3, -1.0..1.0, seed).unwrap();
    Map::new(Grid::chain(units).unwrap(), distance, weights).unwrap()
}

fn apart(map: &Map, a: usize, b: usize) -> f64 {
    let [a, b] = [a, b].map(|unit| map.weights().row(unit).to_vec());
    map.distance().between(&a, &b)
}

/// A bent sheet whose tree and clusters are known from SciPy.
fn bent_sheet() -> Map {
    let weights = array![
        [0.0, 0.0, 0.0],
        [1.0, 0.05, 0.841],
        [2.0, 0.2, 0.909],
        [3.0, 0.45, 0.141],
        [0.07, 1.3, 0.479],
        [1.07, 1.35, 0.997],
        [2.07, 1.5, 0.598],
        [3.07, 1.75, -0.351],
        [0.28, 2.6, 0.841],
        [1.28, 2.65, 0.909],
        [2.28, 2.8, 0.141],
        [3.28, 3.05, -0.757],
        [0.63, 3.9, 0.997],
        [1.63, 3.95, 0.598],
        [2.63, 4.1, -0.351],
        [3.63, 4.35, -0.978]
    ];
    Map::new(Grid::sheet(4, 4).unwrap(), Euclidean, weights).unwrap()
}
