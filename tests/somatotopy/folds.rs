//! The fold of sheets whose shape is known.

use topomap::metric::{Fold, Folding};
use topomap::ndarray::Array2;
use topomap::prelude::*;

use crate::common::assert_near;

/// Folds a lattice whose unit at `(x, y)` lies at `place(x, y)`.
fn fold(
    fold: Fold,
    lattice: impl Lattice + 'static,
    place: impl Fn(f64, f64) -> [f64; 2],
) -> Folding {
    let weights = Array2::from_shape_fn((lattice.units(), 2), |(unit, axis)| {
        let [x, y, _] = lattice.position(unit).unwrap();
        place(x, y)[axis]
    });
    fold.measure(&Map::new(lattice, Euclidean, weights).unwrap())
        .unwrap()
}

fn sheet(rows: usize, cols: usize) -> Grid {
    Grid::sheet(rows, cols).unwrap()
}

#[test]
fn a_flat_sheet_has_no_fold_at_any_size_or_handedness() {
    for (rows, cols) in [(2, 2), (3, 50), (13, 9), (32, 32)] {
        for mirror in [1.0, -1.0] {
            let place = |x: f64, y: f64| [mirror * (x + 0.3 * y), y - 0.1 * x];
            let hex = Hex::sheet(rows, cols).unwrap();
            for folding in [
                fold(Fold::new(), sheet(rows, cols), place),
                fold(Fold::new(), hex, place),
            ] {
                assert_eq!((folding.share(), folding.defects()), (0.0, &[][..]));
                assert!(folding.is_ordered());
            }
        }
    }
}

#[test]
fn a_twisted_sheet_is_half_reversed() {
    let folding = fold(Fold::new(), sheet(32, 32), |x, y| {
        [x, (y - 15.5) * (x - 15.5)]
    });
    assert_near(folding.share(), 0.5, 1e-12);
    assert!(!folding.is_ordered());
}

#[test]
fn the_defects_are_the_part_that_is_bent_back() {
    // The block centres are at 1.5, 5.5, …, 29.5, and the last goes from 29.5 back to 21.5.
    let folding = fold(Fold::new(), sheet(16, 32), |x, y| {
        [if x < 28.0 { x } else { 51.0 - x }, y]
    });
    assert_near(folding.share(), 1.0 / 7.0, 1e-12);
    let bent = (0..16).flat_map(|row| (26..32).map(move |col| row * 32 + col));
    assert_eq!(folding.defects(), Vec::from_iter(bent));
}

#[test]
fn blocks_hide_jitter_that_single_units_show() {
    let jitter = |x: f64, y: f64| [x - 1.5 * (x % 2.0), y];
    assert!(fold(Fold::new(), sheet(32, 32), jitter).is_ordered());
    assert!(
        !fold(
            Fold::new().with_blocks(usize::MAX).unwrap(),
            sheet(32, 32),
            jitter
        )
        .is_ordered()
    );
}
