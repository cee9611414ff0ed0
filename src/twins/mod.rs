//! Each vectorised path beside a plain loop, at every SIMD level that this CPU has. These tests
//! live in the crate because choosing a level is not public.

mod batch;
mod blocked;
mod online;
mod sparse;

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, Slice};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;

use crate::lattice::Norm;
use crate::prelude::*;
use crate::{Generator, Scalar};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}

fn lattices() -> impl Strategy<Value = Arc<dyn Lattice>> {
    let norms = prop::sample::select(vec![
        Norm::Euclidean,
        Norm::Euclidean,
        Norm::Chebyshev,
        Norm::Manhattan,
    ]);
    (0..8, [1..8_usize, 1..8, 1..4], any::<[bool; 3]>(), norms).prop_map(
        |(kind, [a, b, c], wraps, norm)| -> Arc<dyn Lattice> {
            match kind {
                0 => Arc::new(Grid::new(&[a * b], &wraps[..1]).unwrap()),
                1 | 2 => Arc::new(Grid::new(&[a, b], &wraps[..2]).unwrap().with_norm(norm)),
                3 => Arc::new(Grid::new(&[c, a, b], &wraps).unwrap().with_norm(norm)),
                4 => Arc::new(Hex::sheet(a, b).unwrap()),
                5 => Arc::new(Hex::cylinder(a, b).unwrap()),
                6 => Arc::new(Hex::torus(a.next_multiple_of(2), b).unwrap()),
                _ => Arc::new(Graph::new(a * b, (c..a * b).map(|unit| (unit, unit / 2))).unwrap()),
            }
        },
    )
}

/// Up to 1,600 units, with rows both shorter and longer than a kernel's band.
fn large_sheets() -> impl Strategy<Value = Arc<dyn Lattice>> {
    (0..4, [2..41_usize, 20..41], any::<[bool; 2]>()).prop_map(
        |(kind, [a, b], wraps)| -> Arc<dyn Lattice> {
            match kind {
                0 => Arc::new(Hex::sheet(a, b).unwrap()),
                1 => Arc::new(Hex::torus(a.next_multiple_of(2), b).unwrap()),
                _ => Arc::new(Grid::new(&[a, b], &wraps).unwrap()),
            }
        },
    )
}

fn kernels() -> impl Strategy<Value = Arc<dyn Kernel>> {
    prop::sample::select(vec![
        Arc::new(Gaussian::new()) as Arc<dyn Kernel>,
        Arc::new(Gaussian::uncut()),
        Arc::new(Gaussian::new().with_cutoff(1.5).unwrap()),
        Arc::new(Hard),
        Arc::new(KappaExpansion::new(2)),
        Arc::new(Triangular),
        Arc::new(Epanechnikov),
        Arc::new(MexicanHat::new()),
    ])
}

fn widths() -> impl Strategy<Value = f64> {
    prop_oneof![0.2..5.0, (0..4).prop_map(f64::from)]
}

/// The first four have a centre, and so can be trained in batch.
pub(crate) fn distance(kind: usize, features: usize) -> Arc<dyn Distance> {
    match kind {
        0 => Arc::new(Euclidean),
        1 => Arc::new(
            WeightedEuclidean::new(
                (0..features)
                    .map(|k| [2.0, 0.0, 0.3][k % 3])
                    .collect::<Vec<_>>(),
            )
            .unwrap(),
        ),
        2 => Arc::new(DotProduct),
        3 => Arc::new(Cosine),
        4 => Arc::new(Manhattan),
        _ => Arc::new(Chebyshev),
    }
}

pub(crate) fn noise<T: Scalar>(rows: usize, cols: usize, generator: &mut Generator) -> Array2<T> {
    Array2::from_shape_simple_fn((rows, cols), || {
        T::nearest(generator.random_range(-1.0..1.0))
    })
}

/// Blanks a fifth of the values, but none in the first column.
pub(crate) fn punch_gaps<T: Scalar>(data: &mut Array2<T>, generator: &mut Generator) {
    data.indexed_iter_mut()
        .filter(|((_, col), _)| *col > 0 && generator.random_bool(0.2))
        .for_each(|(_, value)| *value = T::nan());
}

/// Calls `work` on a view of `data`'s values that is transposed in memory, reversed and strided.
pub(crate) fn strided<T: Scalar, R>(
    data: &Array2<T>,
    work: impl FnOnce(ArrayView2<'_, T>) -> R,
) -> R {
    let mut storage = Array2::from_elem((2 * data.ncols(), data.nrows()), T::infinity());
    let mut view = storage
        .slice_axis_mut(Axis(0), Slice::new(0, None, -2))
        .reversed_axes();
    view.assign(data);
    work(view.view())
}

/// Every unit with its distance, best first.
pub(crate) fn plain_order<T: Scalar>(
    weights: ArrayView2<'_, T>,
    distance: &dyn Distance,
    stimulus: ArrayView1<'_, T>,
) -> Vec<(f64, usize)> {
    let wide = |values: ArrayView1<'_, T>| {
        values
            .iter()
            .map(|value| value.as_f64())
            .collect::<Vec<_>>()
    };
    let stimulus = wide(stimulus);
    let mut order: Vec<_> = weights
        .rows()
        .into_iter()
        .map(|unit| distance.between(&stimulus, &wide(unit)))
        .zip(0..)
        .collect();
    order.sort_by(|a, b| a.partial_cmp(b).unwrap());
    order
}

fn assert_close<T: Scalar>(found: ArrayView2<'_, T>, expected: ArrayView2<'_, T>, epsilons: f64) {
    let tolerance = epsilons
        * T::epsilon().as_f64()
        * expected
            .iter()
            .fold(1.0, |largest, value| value.abs().as_f64().max(largest));
    for ((place, &found), &expected) in found.indexed_iter().zip(expected) {
        assert!(
            (found - expected).abs().as_f64() <= tolerance,
            "at {place:?}: {found} against {expected}"
        );
    }
}
