use proptest::prelude::*;
use topomap::chunks::Chunk;
use topomap::metric::Trustworthiness;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;

use crate::analysis::{GAP, assert_refused, chain, column, noise, random_map};
use crate::common::{assert_near, on_threads};

/// The definition, counting for each pair of rows.
fn plain(map: &Map, data: &Array2<f64>, k: usize) -> f64 {
    let (n, winners) = (data.nrows(), map.winners(data).unwrap());
    let mut sum = 0.0;
    for i in 0..n {
        let others = || (0..n).filter(|&j| j != i);
        let in_data: Vec<f64> = (0..n)
            .map(|j| {
                map.distance()
                    .between(&data.row(i).to_vec(), &data.row(j).to_vec())
            })
            .collect();
        let on_map: Vec<f64> = (0..n)
            .map(|j| map.lattice().distance(winners[i], winners[j]))
            .collect();
        for j in others() {
            let rank = 1 + others().filter(|&l| in_data[l] < in_data[j]).count();
            let closer = others().filter(|&l| on_map[l] < on_map[j]).count();
            let tied = others().filter(|&l| on_map[l] == on_map[j]).count();
            sum += (k.saturating_sub(closer) as f64 / tied as f64).min(1.0)
                * rank.saturating_sub(k) as f64;
        }
    }
    1.0 - 2.0 * sum / (n * k * (2 * n - 3 * k - 1)) as f64
}

proptest! {
    #![proptest_config(crate::common::seeded(100))]

    #[test]
    fn agrees_with_the_definition(kind in 0..16_usize, seed: u64, rows in 11..40_usize, k in 1..=5_usize) {
        let (map, data) = (random_map(kind, seed), noise(rows, 3, !seed));
        let found = Trustworthiness::new(&data, k).measure(&map).unwrap();
        assert_near(found, plain(&map, &data, k), 1e-12);
        prop_assert!((0.0..=1.0).contains(&found));
    }
}

#[test]
fn an_ordered_map_scores_one_and_a_single_unit_about_a_half() {
    let line: Vec<f64> = (0..10).map(f64::from).collect();
    for k in 1..5 {
        assert_eq!(
            Trustworthiness::new(column(&line), k)
                .measure(&chain(&line))
                .unwrap(),
            1.0
        );
    }
    // Every rank is equally likely, so the mean excess over k = 1 is (n - 2) / 2.
    assert_near(
        Trustworthiness::new(noise(50, 1, 0), 1)
            .measure(&chain(&[0.0]))
            .unwrap(),
        0.5,
        1e-12,
    );
}

#[test]
fn gaps_neither_attract_nor_count() {
    let line = [0.0, 1.0, 3.0, 7.0, 15.0, 31.0, 63.0];
    let twice = |values: &[f64]| Array2::from_shape_fn((values.len(), 2), |(row, _)| values[row]);
    let map = Map::new(
        Grid::chain(4).unwrap(),
        Euclidean,
        twice(&[0.0, 30.0, 5.0, 60.0]),
    )
    .unwrap();
    let expected = Trustworthiness::new(twice(&line), 2).measure(&map).unwrap();
    assert!(expected < 1.0);

    let mut data = twice(&[&line[..], &[GAP, 2.0]].concat());
    data[[0, 1]] = GAP;
    let weighted = Chunk::new(&data)
        .with_importance(&[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0])
        .unwrap();
    assert_eq!(
        Trustworthiness::new(weighted, 2).measure(&map).unwrap(),
        expected
    );

    let disjoint = array![[0.0, GAP], [GAP, 60.0], [1.0, GAP], [GAP, 61.0]];
    assert_eq!(
        Trustworthiness::new(disjoint, 1).measure(&map).unwrap(),
        1.0
    );
}

#[test]
fn probes_estimate_it_and_threads_do_not_change_it() {
    let data = noise(600, 3, 0);
    let map = Som::new().size(6, 8).fit(&data).unwrap();
    let metric = Trustworthiness::new(&data, 10);
    let all = on_threads(1, || metric.measure(&map).unwrap());
    assert_eq!(on_threads(8, || metric.measure(&map).unwrap()), all);
    assert_near(metric.probes(200).measure(&map).unwrap(), all, 0.01);
}

#[test]
fn refusals() {
    let (map, data) = (chain(&[0.0, 1.0]), column(&[0.0, 1.0, 2.0, 3.0]));
    for k in [0, 2, usize::MAX] {
        assert_refused(
            Trustworthiness::new(&data, k).measure(&map),
            "number of neighbours",
        );
    }
    assert_refused(
        Trustworthiness::new(&data, 1).probes(0).measure(&map),
        "probes",
    );
    assert_refused(
        Trustworthiness::new(column(&[GAP]), 1).measure(&map),
        "empty",
    );
    assert_refused(
        Trustworthiness::new(column(&[0.0, f64::INFINITY]), 1).measure(&map),
        "row 1",
    );
    assert_refused(
        Trustworthiness::new(column(&[0.0, f64::MIN, f64::MAX]), 1).measure(&map),
        "rescale",
    );
}
