//! Lateral inhibition (eqs. 57 to 64).

use approx::assert_abs_diff_eq;
use topomap::Error;
use topomap::model::LateralInhibition;
use topomap::ndarray::Array1;
use topomap::prelude::*;

/// Eq. 58, with g just above 2a + 1.
fn book(lattice: Grid, reach: usize) -> LateralInhibition {
    LateralInhibition::new(lattice, Hard, reach as f64, 2.0 * reach as f64 + 1.1).unwrap()
}

/// Every solution without input, as ascending bit patterns.
fn solutions(layer: &LateralInhibition, units: usize) -> Vec<u32> {
    let (input, mut activity) = (vec![0.0; units], vec![0.0; units]);
    let solves = |pattern: &u32| {
        for (unit, level) in activity.iter_mut().enumerate() {
            *level = f64::from(pattern >> unit & 1);
        }
        layer.is_solution(&input, &activity).unwrap()
    };
    (0..1 << units).filter(solves).collect()
}

/// Silence, and a run of `size` active units from each of the first `places`, wrapping at the end.
fn silence_and_clusters(units: usize, size: usize, places: usize) -> Vec<u32> {
    let cluster =
        |first: usize| (first..first + size).fold(0, |bits, unit| bits | 1_u32 << (unit % units));
    let mut patterns: Vec<u32> = (0..places).map(cluster).chain([0]).collect();
    patterns.sort_unstable();
    patterns.dedup();
    patterns
}

fn random(units: usize, seed: u64) -> Array1<f64> {
    let values = init::uniform(1, units, 0.0..1.0, seed).unwrap();
    values.row(0).to_owned()
}

fn peak(values: &Array1<f64>) -> usize {
    let units = 0..values.len();
    units
        .max_by(|&a, &b| values[a].total_cmp(&values[b]))
        .unwrap()
}

#[test]
fn on_a_chain_the_solutions_are_silence_and_the_clusters() {
    for reach in 0..=4 {
        for units in 1..=16 {
            let found = solutions(&book(Grid::chain(units).unwrap(), reach), units);
            let size = units.min(reach + 1);
            let expected = silence_and_clusters(units, size, units - size + 1);
            assert_eq!(found, expected, "n = {units}, a = {reach}");
        }
    }
}

#[test]
fn the_result_fails_on_exactly_the_rings_of_a_plus_2_to_3a_units() {
    for reach in 0..=4 {
        for units in 1..=16 {
            let found = solutions(&book(Grid::ring(units).unwrap(), reach), units);
            let fails = found != silence_and_clusters(units, reach + 1, units);
            let small = (reach + 2..=3 * reach).contains(&units);
            assert_eq!(fails, small, "n = {units}, a = {reach}");
        }
    }
}

#[test]
fn weak_inhibition_allows_wider_clusters() {
    let layer = LateralInhibition::new(Grid::chain(8).unwrap(), Hard, 2.0, 2.0).unwrap();
    assert!(solutions(&layer, 8).contains(&0b0011_1100));
}

#[test]
fn silence_stays_and_any_other_start_ends_in_a_cluster() {
    let (layer, input) = (book(Grid::chain(16).unwrap(), 3), Array1::zeros(16));
    assert_eq!(layer.solve(&input).unwrap(), input);
    for seed in 0..50 {
        let activity = layer.solve_from(&input, &random(16, seed)).unwrap();
        let bits = activity.iter().rfold(0.0, |bits, level| 2.0 * bits + level) as u32;
        assert_eq!(bits.checked_shr(bits.trailing_zeros()), Some(0b1111));
    }
}

#[test]
fn the_cluster_holds_the_unit_with_the_largest_input() {
    let layer = book(Grid::chain(40).unwrap(), 4);
    for seed in 0..50 {
        let input = random(40, seed);
        let activity = layer.solve(&input).unwrap();
        assert_eq!(activity[peak(&input)], 1.0, "seed {seed}");
        assert_eq!(activity.sum(), 5.0, "seed {seed}");
        assert!(layer.is_solution(&input, &activity).unwrap());
    }
}

#[test]
fn an_input_must_exceed_the_threshold() {
    let layer = book(Grid::chain(3).unwrap(), 0);
    let layer = layer.with_threshold(0.5).unwrap();
    assert_eq!(layer.solve(&[0.1, 0.5, 0.2]).unwrap().sum(), 0.0);
    let activity = layer.solve(&[0.1, 0.6, 0.2]).unwrap();
    assert_eq!(activity.to_vec(), [0.0, 1.0, 0.0]);
}

#[test]
fn a_steep_sigmoid_gives_the_steps_solution() {
    let step = book(Grid::chain(20).unwrap(), 3);
    let sigmoid = step.clone().with_sigmoid(1e300).unwrap();
    for seed in 0..10 {
        let input = random(20, seed);
        assert_eq!(sigmoid.solve(&input).unwrap(), step.solve(&input).unwrap());
    }
}

#[test]
fn a_sigmoid_on_a_sheet_solves_eq_57_with_one_graded_spot() {
    let (sheet, centre) = (Grid::sheet(11, 11).unwrap(), 4 * 11 + 6);
    let bell = |a, b, width: f64| (-0.5 * (sheet.distance(a, b) / width).powi(2)).exp();
    let input = Array1::from_shape_fn(121, |unit| bell(unit, centre, 4.0));
    let layer = LateralInhibition::new(sheet.clone(), Gaussian::uncut(), 2.0, 1.0).unwrap();
    let layer = layer
        .with_sigmoid(0.8)
        .unwrap()
        .with_threshold(2.0)
        .unwrap();
    let activity = layer.solve(&input).unwrap();
    assert_eq!(peak(&activity), centre);
    assert!(activity[centre] > 0.9);
    for unit in 0..121 {
        let feedback = (0..121).map(|other| (2.0 * bell(unit, other, 2.0) - 1.0) * activity[other]);
        let drive = input[unit] + feedback.sum::<f64>() - 2.0;
        let response = 1.0 / (1.0 + (-0.8 * drive).exp());
        assert_abs_diff_eq!(activity[unit], response, epsilon = 1e-9);
        let distance = sheet.distance(unit, centre);
        assert!(distance < 4.0 || activity[unit] < 0.01);
        for other in sheet.neighbours(unit) {
            let nearer = distance < 4.0 && distance < sheet.distance(other, centre);
            assert!(!nearer || activity[unit] > activity[other]);
        }
    }
}

#[test]
fn running_out_of_iterations_is_an_error() {
    let layer = LateralInhibition::new(Grid::chain(20).unwrap(), Gaussian::new(), 3.0, 1.0);
    let (layer, input) = (layer.unwrap().with_sigmoid(1.0).unwrap(), random(20, 0));
    assert!(layer.solve(&input).is_ok());
    let error = layer.with_iterations(2).unwrap().solve(&input).unwrap_err();
    assert!(
        matches!(error, Error::NotConverged { iterations: 2, residual, .. } if residual > 1e-10),
        "{error}"
    );
}

#[test]
fn a_layer_with_no_solution_is_an_error() {
    #[derive(Debug)]
    struct SelfInhibition;

    impl Kernel for SelfInhibition {
        fn weight(&self, _: f64, _: f64) -> f64 {
            -1.0
        }
    }

    let layer = LateralInhibition::new(Grid::chain(1).unwrap(), SelfInhibition, 1.0, 0.0);
    let error = layer.unwrap().solve(&[0.5]).unwrap_err();
    assert!(matches!(error, Error::NotConverged { .. }), "{error}");
}
