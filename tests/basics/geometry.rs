use proptest::prelude::*;
use topomap::lattice::{Adjacency, Norm};
use topomap::prelude::*;

use crate::basics::{chain_map, column, is_monotone};
use crate::common::{assert_near, seeded};

/// The units that one step with a hard kernel of radius 1 moves, when `winner` wins.
fn moved_by_hard_kernel(lattice: impl Lattice + 'static, winner: usize) -> Vec<usize> {
    let start: Vec<f64> = (0..lattice.units()).map(|unit| unit as f64).collect();
    let mut trainer = Trainer::builder(lattice)
        .kernel(Hard)
        .width(Constant(1.0))
        .build(column(&start))
        .unwrap();
    trainer.step(&[winner as f64 + 0.25]).unwrap();
    (0..start.len())
        .filter(|&unit| trainer.map().weights()[[unit, 0]] != start[unit])
        .collect()
}

#[test]
fn hexagonal_neighbours_are_all_at_distance_one() {
    let hex = Hex::sheet(5, 5).unwrap();
    let expected = [(1, 1), (1, 2), (2, 1), (2, 3), (3, 1), (3, 2)].map(|(row, col)| row * 5 + col);
    assert_eq!(
        (0..25)
            .filter(|&unit| hex.distance(12, unit) == 1.0)
            .collect::<Vec<_>>(),
        expected
    );
    assert_eq!(hex.neighbours(12), expected);
    assert_eq!(moved_by_hard_kernel(hex, 12).len(), 7);
}

#[test]
fn training_and_the_topographic_error_agree_on_who_is_adjacent() {
    for (rows, cols) in [(3, 3), (3, 4), (4, 3)] {
        let hex = Hex::sheet(rows, cols).unwrap();
        for (best, second) in (0..rows * cols)
            .flat_map(|a| (0..rows * cols).map(move |b| (a, b)))
            .filter(|(a, b)| a != b)
        {
            let mut weights = vec![9.0; rows * cols];
            (weights[best], weights[second]) = (0.0, 1.0);
            let map = Map::new(hex.clone(), Euclidean, column(&weights)).unwrap();
            let is_adjacent = TopographicError::new(column(&[0.25]))
                .measure(&map)
                .unwrap()
                == 0.0;
            assert_eq!(
                is_adjacent,
                moved_by_hard_kernel(hex.clone(), best).contains(&second)
            );
            assert_eq!(is_adjacent, hex.neighbours(best).contains(&second));
        }
    }
}

#[test]
fn units_are_numbered_row_by_row() {
    let map = Map::new(
        Grid::sheet(2, 3).unwrap(),
        Euclidean,
        column(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
    )
    .unwrap();
    let winner = map.winner(&[2.0]).unwrap().unit;
    assert_eq!(map.lattice().position(winner), Some([2.0, 0.0, 0.0]));
    assert_eq!(map.lattice().geometry().rows_and_cols(), Some((2, 3)));
}

#[test]
fn adjacency_is_eight_neighbours_unless_told() {
    let error = |grid: Grid| {
        let map = Map::new(grid, Euclidean, column(&[0.0, 10.0, 20.0, 1.0])).unwrap();
        TopographicError::new(column(&[0.25]))
            .measure(&map)
            .unwrap()
    };
    assert_eq!(error(Grid::sheet(2, 2).unwrap()), 0.0);
    assert_eq!(
        error(Grid::sheet(2, 2).unwrap().with_adjacency(Adjacency::Sides)),
        1.0
    );
    assert_eq!(error(Grid::chain(4).unwrap()), 1.0);
    assert_eq!(error(Grid::ring(4).unwrap()), 0.0);
}

#[test]
fn a_hexagonal_torus_has_no_border() {
    let torus = Hex::torus(4, 4).unwrap();
    assert!((0..16).all(|unit| torus.neighbours(unit).len() == 6));
    assert!(Hex::torus(5, 4).unwrap_err().to_string().contains("even"));
}

#[test]
fn thin_maps_are_the_same_either_way_round() {
    let data = column(&(0..10).map(f64::from).collect::<Vec<_>>());
    for online in [false, true] {
        let [row, col] = [(1, 5), (5, 1)].map(|(rows, cols)| {
            Som::new()
                .size(rows, cols)
                .online(online)
                .fit(&data)
                .unwrap()
        });
        assert!(is_monotone(&row));
        assert_eq!(row.weights(), col.weights());
    }
    assert!(matches!(
        TopographicError::new(&data).measure(&chain_map(&[0.0])),
        Err(topomap::Error::Undefined { .. })
    ));
}

#[test]
fn norms_and_graphs_measure_as_stated() {
    let cube = Grid::new(&[3, 4, 5], &[false, false, true]).unwrap();
    let far_corner = cube.units() - 1;
    assert_eq!(cube.distance(0, far_corner), 14_f64.sqrt());
    assert_eq!(
        cube.clone()
            .with_norm(Norm::Chebyshev)
            .distance(0, far_corner),
        3.0
    );
    assert_eq!(cube.with_norm(Norm::Manhattan).distance(0, far_corner), 6.0);
    let graph = Graph::new(5, [(0, 1), (1, 2), (2, 3), (1, 0), (3, 3)]).unwrap();
    assert_eq!(
        [1, 3, 4, 99].map(|unit| graph.distance(0, unit)),
        [1.0, 3.0, f64::INFINITY, f64::INFINITY]
    );
    assert_eq!(graph.edges().collect::<Vec<_>>(), [(0, 1), (1, 2), (2, 3)]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn distances_are_those_between_the_nearest_images(half_rows in 1..5_usize, cols in 1..8_usize, kind in 0..6_usize, radius in 0.0..6.0) {
        let rows = 2 * half_rows;
        let lattice: Box<dyn Lattice> = match kind {
            0..3 => Box::new([Grid::sheet, Grid::cylinder, Grid::torus][kind](rows, cols)?),
            _ => Box::new([Hex::sheet, Hex::cylinder, Hex::torus][kind - 3](rows, cols)?),
        };
        let height = rows as f64 * if kind < 3 { 1.0 } else { 0.75_f64.sqrt() };
        let nearest = |gap: f64, period: f64, wraps: bool| if wraps { gap.abs().min(period - gap.abs()) } else { gap };
        for a in 0..lattice.units() {
            let mut found = vec![None; lattice.units()];
            lattice.within(a, radius, &mut |unit, distance| assert!(found[unit].replace(distance).is_none()));
            for (b, found) in found.into_iter().enumerate() {
                let (p, q, distance) = (lattice.position(a).unwrap(), lattice.position(b).unwrap(), lattice.distance(a, b));
                assert_near(distance, nearest(p[0] - q[0], cols as f64, kind % 3 > 0).hypot(nearest(p[1] - q[1], height, kind % 3 > 1)), 1e-12);
                prop_assert_eq!(found, (distance <= radius).then_some(distance));
                prop_assert_eq!(lattice.neighbours(a).contains(&b), a != b && distance < 1.5);
            }
        }
    }
}
