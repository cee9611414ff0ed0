//! Random inputs. Their numbers are whole hundredths, so that a shrunk case is easy to read.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ndarray::{Array2, Axis};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Case, StepParameters};
use crate::kernel::{Epanechnikov, Gaussian, Hard, KappaExpansion, Kernel, Triangular};
use crate::lattice::{Adjacency, Graph, Grid, Hex, Lattice, Norm};

const MOST_UNITS: usize = 36;
const MOST_FEATURES: usize = 5;
const MOST_STEPS: usize = 4;

fn shared(lattice: crate::Result<impl Lattice + 'static>) -> Arc<dyn Lattice> {
    Arc::new(lattice.expect("the strategies draw valid sizes"))
}

fn grids() -> impl Strategy<Value = Arc<dyn Lattice>> {
    let shapes = prop_oneof![
        vec(1..=MOST_UNITS, 1),
        vec(1..=6_usize, 2),
        vec(1..=3_usize, 3)
    ];
    let norms = select(&[Norm::Euclidean, Norm::Chebyshev, Norm::Manhattan][..]);
    let adjacencies = select(&[Adjacency::SidesAndCorners, Adjacency::Sides][..]);
    (shapes, any::<[bool; 3]>(), norms, adjacencies).prop_map(|(shape, wraps, norm, adjacency)| {
        let grid = Grid::new(&shape, &wraps[..shape.len()]);
        shared(grid.map(|grid| grid.with_norm(norm).with_adjacency(adjacency)))
    })
}

fn hexagonal() -> impl Strategy<Value = Arc<dyn Lattice>> {
    (1..=6_usize, 1..=6_usize, 0..3).prop_map(|(rows, cols, wrapped_axes)| {
        shared(match wrapped_axes {
            0 => Hex::sheet(rows, cols),
            1 => Hex::cylinder(rows, cols),
            _ => Hex::torus(rows.next_multiple_of(2), cols),
        })
    })
}

fn graphs() -> impl Strategy<Value = Arc<dyn Lattice>> {
    (1..=12_usize, vec((0..12_usize, 0..12_usize), 0..20)).prop_map(|(units, edges)| {
        shared(Graph::new(
            units,
            edges.into_iter().map(|(a, b)| (a % units, b % units)),
        ))
    })
}

/// Grids of one to three axes, hexagonal lattices and graphs, wrapped or not, of 1 to 36 units.
/// They shrink toward a short chain.
pub fn lattices() -> impl Strategy<Value = Arc<dyn Lattice>> {
    prop_oneof![3 => grids(), 1 => hexagonal(), 1 => graphs()]
}

fn hundredths(range: RangeInclusive<i32>) -> impl Strategy<Value = f64> {
    range.prop_map(|count| f64::from(count) / 100.0)
}

fn matrices(rows: usize, cols: usize, reach: i32) -> impl Strategy<Value = Array2<f64>> {
    vec(hundredths(-reach..=reach), rows.saturating_mul(cols)).prop_map(move |values| {
        Array2::from_shape_fn((rows, cols), |(row, col)| values[row * cols + col])
    })
}

/// Weights, units × features, from −5 to 5.
pub fn codebooks(units: usize, features: usize) -> impl Strategy<Value = Array2<f64>> {
    matrices(units, features, 500)
}

/// Stimuli, steps × features, from −8 to 8: both among the [`codebooks`]' weights and beyond them.
pub fn stimuli(steps: usize, features: usize) -> impl Strategy<Value = Array2<f64>> {
    matrices(steps, features, 800)
}

/// A built-in kernel with no negative weight, a width from 0 to 4 and a rate from 0 to 1. The ends
/// of both ranges come up often.
pub fn step_parameters() -> impl Strategy<Value = StepParameters> {
    let kernels: Vec<Arc<dyn Kernel>> = vec![
        Arc::new(Hard),
        Arc::new(Gaussian::new()),
        Arc::new(KappaExpansion::new(1)),
        Arc::new(Triangular),
        Arc::new(Epanechnikov),
    ];
    let up_to = |most: i32| prop_oneof![1 => hundredths(0..=0), 1 => hundredths(most..=most), 10 => hundredths(0..=most)];
    (select(kernels), up_to(400), up_to(100), 0..1000_u64).prop_map(
        |(kernel, width, rate, seed)| StepParameters {
            kernel,
            width,
            rate,
            seed,
        },
    )
}

/// The other strategies together, with 1 to 5 features and 1 to 4 steps.
pub fn cases() -> impl Strategy<Value = Case> {
    // Cutting the arrays from ones of the largest size lets the sizes shrink and the values stay.
    let sizes = (1..=MOST_STEPS, 1..=MOST_FEATURES, lattices());
    let arrays = (
        codebooks(MOST_UNITS, MOST_FEATURES),
        stimuli(MOST_STEPS, MOST_FEATURES),
    );
    (sizes, arrays, step_parameters()).prop_map(
        |((steps, features, lattice), (weights, stimuli), parameters)| {
            let cut = |values: Array2<f64>, rows: usize| {
                let rows = values.slice_axis(Axis(0), (..rows).into());
                rows.slice_axis(Axis(1), (..features).into()).to_owned()
            };
            Case {
                weights: cut(weights, lattice.units()),
                stimuli: cut(stimuli, steps),
                lattice,
                parameters,
            }
        },
    )
}
