//! Reading a trained map, and drawing it.

#[cfg(feature = "plot")]
mod charts;
mod clusters;
#[cfg(all(feature = "plot", feature = "serde"))]
mod explorer;
mod own_lattices;
#[cfg(feature = "plot")]
mod pictures;
#[cfg(feature = "io")]
mod public_data;
mod rows;
#[cfg(feature = "plot")]
pub mod svg;
mod trustworthiness;
mod u_matrix;

use std::sync::Arc;

use crate::common::assert_refused;
use topomap::ndarray::{Array2, Axis, arr1};
use topomap::prelude::*;

const GAP: f64 = f64::NAN;

fn column(values: &[f64]) -> Array2<f64> {
    arr1(values).insert_axis(Axis(1))
}

fn map_of(lattice: topomap::Result<impl Lattice + 'static>, weights: &[f64]) -> Map {
    Map::new(lattice.unwrap(), Euclidean, column(weights)).unwrap()
}

fn chain(weights: &[f64]) -> Map {
    map_of(Grid::chain(weights.len()), weights)
}

fn noise(rows: usize, features: usize, seed: u64) -> Array2<f64> {
    init::uniform(rows, features, -1.0..1.0, seed).unwrap()
}

/// A small map with random weights of three features. `kind` runs through 4 lattices × 4 distances.
fn random_map(kind: usize, seed: u64) -> Map {
    let lattice: Arc<dyn Lattice> = match kind % 4 {
        0 => Arc::new(Grid::sheet(3, 5).unwrap()),
        1 => Arc::new(Hex::sheet(5, 3).unwrap()),
        2 => Arc::new(Hex::torus(4, 5).unwrap()),
        _ => Arc::new(Grid::ring(12).unwrap()),
    };
    let distance: Arc<dyn Distance> = match kind / 4 {
        0 => Arc::new(Euclidean),
        1 => Arc::new(WeightedEuclidean::new([1.0, 9.0, 0.25]).unwrap()),
        2 => Arc::new(Manhattan),
        _ => Arc::new(Chebyshev),
    };
    Map::new(lattice.clone(), distance, noise(lattice.units(), 3, seed)).unwrap()
}
