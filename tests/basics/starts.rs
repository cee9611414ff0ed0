use topomap::ndarray::{Array1, Array2, Axis, array};
use topomap::prelude::*;

use crate::basics::{column, is_monotone, noise};
use crate::common::assert_near;

#[track_caller]
fn assert_along(found: Array1<f64>, expected: Array1<f64>) {
    assert_near(
        found.dot(&expected).abs() / found.dot(&found).sqrt(),
        1.0,
        1e-9,
    );
}

#[test]
fn the_principal_start_spans_the_first_two_axes() {
    let data = array![
        [13.0, 24.0, 30.0],
        [7.0, 16.0, 30.0],
        [10.0, 20.0, 31.0],
        [10.0, 20.0, 29.0]
    ];
    let start =
        |rows, cols| init::principal_components(&Grid::sheet(rows, cols).unwrap(), &data).unwrap();
    let side = |weights: &Array2<f64>, unit: usize| &weights.row(unit) - &weights.row(0);
    assert_eq!(start(3, 3).row(4), array![10.0, 20.0, 30.0]);
    for (rows, cols, long_end, short_end) in [(3, 3, 2, 6), (2, 4, 3, 4), (4, 2, 6, 1)] {
        let weights = start(rows, cols);
        assert_along(side(&weights, long_end), array![0.6, 0.8, 0.0]);
        assert_along(side(&weights, short_end), array![0.0, 0.0, 1.0]);
        assert_near(
            side(&weights, long_end).mapv(|value| value * value).sum(),
            4.0 * 12.5,
            1e-9,
        );
    }
}

#[test]
fn the_principal_start_stays_on_flat_data() {
    let lattice = Grid::sheet(3, 3).unwrap();
    let line = init::principal_components(
        &lattice,
        array![[0.0, 0.0, 0.0], [1.0, 1.0, 1.0], [2.0, 2.0, 2.0]],
    )
    .unwrap();
    for unit in line.rows() {
        unit.iter()
            .for_each(|&value| assert_near(value, unit[0], 1e-12));
    }
    let same =
        init::principal_components(&lattice, array![[0.1, 7.0], [0.1, 7.0], [0.1, 7.0]]).unwrap();
    assert!(same.rows().into_iter().all(|unit| unit == array![0.1, 7.0]));
}

#[test]
fn the_principal_start_finds_a_planted_axis_at_any_width() {
    // The widths take the full matrix, its panels, and the passes without one.
    for features in [12, 200, 1100] {
        let axis = init::unit_length(noise(1, features, 1)).unwrap();
        let data = noise(300, 1, 2).dot(&axis) + noise(300, features, 3) * 1e-6;
        let weights = init::principal_components(&Grid::chain(2).unwrap(), &data).unwrap();
        assert_along(&weights.row(1) - &weights.row(0), axis.remove_axis(Axis(0)));
    }
}

#[test]
fn random_rows_are_distinct_and_have_no_gaps() {
    let mut rows = init::random_rows(
        4,
        array![
            [0.0, 1.0],
            [f64::NAN, f64::NAN],
            [1.0, f64::NAN],
            [2.0, 2.0],
            [3.0, 6.0]
        ],
        0,
    )
    .unwrap()
    .outer_iter()
    .map(|row| row.to_vec())
    .collect::<Vec<_>>();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(rows, [[0.0, 1.0], [1.0, 3.0], [2.0, 2.0], [3.0, 6.0]]);
}

#[test]
fn the_defaults_order_a_random_chain() {
    let data = column(&(0..100).map(f64::from).collect::<Vec<_>>());
    for seed in 0..10 {
        for (start, online) in [
            (Start::RandomRows, false),
            (Start::RandomRows, true),
            (Start::Uniform, false),
            (Start::Uniform, true),
        ] {
            let map = Som::new()
                .lattice(Grid::chain(10).unwrap())
                .start(start)
                .online(online)
                .seed(seed)
                .fit(&data)
                .unwrap();
            assert!(
                is_monotone(&map),
                "seed {seed}, {start:?}, online {online}: {}",
                map.weights()
            );
        }
    }
}

#[test]
fn the_defaults_fit_any_distance_and_any_small_table() {
    let distances: [fn() -> Box<dyn Distance>; 5] = [
        || Box::new(Euclidean),
        || Box::new(Manhattan),
        || Box::new(Chebyshev),
        || Box::new(Cosine),
        || Box::new(DotProduct),
    ];
    for (rows, cols) in [(1, 1), (1, 3), (2, 1), (40, 3)] {
        let data = init::unit_length(noise(rows, cols, 0)).unwrap();
        for (distance, online) in distances
            .iter()
            .flat_map(|distance| [(distance, false), (distance, true)])
        {
            let map = Som::new()
                .hexagonal(true)
                .toroidal(true)
                .distance(distance())
                .online(online)
                .fit(&data)
                .unwrap();
            let error = (map.reconstruct(&data).unwrap() - &data)
                .mapv(f64::abs)
                .mean()
                .unwrap();
            assert!(
                error < 0.25,
                "{rows} × {cols}, {:?}, online {online}: {error}",
                distance()
            );
        }
    }
}
