use topomap::analysis::{component_planes, expanded_u_matrix, u_matrix};
use topomap::lattice::Adjacency;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;

use crate::analysis::{assert_refused, chain, column, map_of};
use crate::common::assert_near;

#[test]
fn borders_do_not_look_low() {
    assert_eq!(u_matrix(&chain(&[0.0, 1.0, 2.0])).unwrap(), [1.0; 3]);
    let cells = array![[1.0, 1.0, 2.0, 3.0, 3.0]];
    assert_eq!(expanded_u_matrix(&chain(&[0.0, 1.0, 4.0])).unwrap(), cells);
    assert_eq!(
        expanded_u_matrix(&map_of(Grid::sheet(3, 1), &[0.0, 1.0, 4.0])).unwrap(),
        cells.t()
    );
}

#[test]
fn a_lone_unit_is_flat() {
    assert_eq!(expanded_u_matrix(&chain(&[5.0])).unwrap(), array![[0.0]]);
    assert_eq!(
        u_matrix(&map_of(Graph::new(3, [(0, 1)]), &[0.0, 2.0, 9.0])).unwrap(),
        [2.0, 2.0, 0.0]
    );
}

#[test]
fn cells_between_the_units_of_a_grid() {
    let grid = Grid::sheet(2, 2).map(|grid| grid.with_adjacency(Adjacency::Sides));
    let cells = expanded_u_matrix(&map_of(grid, &[0.0, 1.0, 3.0, 7.0])).unwrap();
    assert_eq!(
        cells,
        array![[2.0, 1.0, 3.5], [3.0, 3.5, 6.0], [3.5, 4.0, 5.0]]
    );
    let ring = expanded_u_matrix(&map_of(Grid::ring(3), &[0.0, 1.0, 4.0])).unwrap();
    assert_eq!(ring, array![[2.5, 1.0, 2.0, 3.0, 3.5, 4.0]]);
}

#[test]
fn hexagonal_neighbours_are_those_of_the_topographic_error_and_of_training() {
    for (rows, cols) in [(3, 3), (3, 4), (4, 3)] {
        let (hex, units) = (Hex::sheet(rows, cols).unwrap(), rows * cols);
        for raised in 0..units {
            let spike: Vec<f64> = (0..units).map(|unit| f64::from(unit == raised)).collect();
            let heights = u_matrix(&map_of(Ok(hex.clone()), &spike)).unwrap();
            let builder = Trainer::builder(hex.clone())
                .kernel(Hard)
                .width(Constant(1.0))
                .rate(Constant(0.5));
            let mut trainer = builder.build(column(&spike)).unwrap();
            trainer.step(&[2.0]).unwrap();
            for other in (0..units).filter(|&other| other != raised) {
                let mut weights = spike.clone();
                weights[other] = 0.5;
                let error = TopographicError::new(array![[1.0]])
                    .measure(&map_of(Ok(hex.clone()), &weights))
                    .unwrap();
                assert_eq!(heights[other] > 0.0, error == 0.0);
                assert_eq!(
                    heights[other] > 0.0,
                    trainer.map().weights()[[other, 0]] > 0.0
                );
            }
        }
    }
}

#[test]
fn each_pair_of_hexagonal_neighbours_has_one_cell() {
    for hex in [
        Hex::sheet(4, 3),
        Hex::sheet(3, 4),
        Hex::cylinder(3, 4),
        Hex::torus(4, 3),
    ] {
        // Powers of two make every difference unique.
        let weights: Vec<f64> = (0..12).map(|unit| f64::from(1 << unit)).collect();
        let map = map_of(hex, &weights);
        let cells = expanded_u_matrix(&map).unwrap();
        let between = cells
            .indexed_iter()
            .filter(|((row, col), _)| row % 2 + col % 2 > 0);
        let mut found: Vec<u32> = between.map(|(_, &cell)| cell as u32).collect();
        let pairs = (0..12).flat_map(|a| (0..a).map(move |b| (a, b)));
        let mut expected: Vec<u32> = pairs
            .filter(|&(a, b)| map.lattice().adjacent(a, b))
            .map(|(a, b)| (1 << a) - (1 << b))
            .collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected);
    }
}

/// MiniSom 2.3.6's `distance_map()` sums over the neighbours and divides by the largest sum.
#[test]
fn agrees_with_minisom() {
    let weights = array![
        [0.22778635127478922, 0.989189145230892, 1.709870215535183],
        [2.3188504601515203, 3.0561931638602178, 3.8458417610829905]
    ];
    let expected = array![
        [0.36875484577863044, 1.0, 0.3692959570382772],
        [0.5375374450700131, 0.4646165003623985, 0.7475077439946162]
    ];
    let map = map_of(
        Hex::sheet(3, 2),
        &Vec::from_iter(weights.t().iter().copied()),
    );
    let means = u_matrix(&map).unwrap().into_iter().enumerate();
    let sums: Vec<f64> = means
        .map(|(unit, mean)| mean * map.lattice().neighbours(unit).len() as f64)
        .collect();
    let largest = sums.iter().copied().fold(0.0, f64::max);
    for (sum, &expected) in sums.iter().zip(expected.t()) {
        assert_near(sum / largest, expected, 1e-12);
    }
}

#[test]
fn heights_use_the_maps_distance() {
    let map = Map::new(
        Grid::chain(2).unwrap(),
        Manhattan,
        array![[0.0_f32, 0.0], [3.0, 4.0]],
    )
    .unwrap();
    assert_eq!(u_matrix(&map).unwrap(), [7.0, 7.0]);
}

#[test]
fn component_planes_keep_rows_and_columns_apart() {
    let weights = Array2::from_shape_fn((6, 2), |(unit, feature)| (unit + 10 * feature) as f64);
    let planes =
        component_planes(&Map::new(Grid::sheet(2, 3).unwrap(), Euclidean, weights).unwrap())
            .unwrap();
    assert_eq!(
        planes,
        array![
            [[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]],
            [[10.0, 11.0, 12.0], [13.0, 14.0, 15.0]]
        ]
    );
}

#[test]
fn refusals() {
    let graph = map_of(Graph::new(2, [(0, 1)]), &[0.0, 1.0]);
    assert_refused(expanded_u_matrix(&graph), "no rows and columns");
    assert_refused(component_planes(&graph), "no rows and columns");
    assert_refused(u_matrix(&chain(&[f64::MIN, f64::MAX])), "rescale");
}
