use proptest::prelude::*;
use topomap::analysis::{KMeans, Ward, hits};
use topomap::ndarray::{Array2, Axis, array};
use topomap::prelude::*;

use crate::analysis::{GAP, assert_refused, chain, column, map_of, noise, random_map};
use crate::common::{assert_near, on_threads};

fn centre(map: &Map, units: &[usize], masses: &[usize]) -> (Vec<f64>, f64) {
    let copies: Vec<usize> = units
        .iter()
        .flat_map(|&unit| vec![unit; masses[unit]])
        .collect();
    (
        map.weights()
            .select(Axis(0), &copies)
            .mean_axis(Axis(0))
            .unwrap()
            .to_vec(),
        copies.len() as f64,
    )
}

/// Tries every pair at every merge.
fn plain_ward(map: &Map, count: usize, connected: bool, masses: &[usize]) -> Vec<usize> {
    let mut groups: Vec<Vec<usize>> = (0..map.units()).map(|unit| vec![unit]).collect();
    while groups.len() > count {
        let centres: Vec<_> = groups
            .iter()
            .map(|group| centre(map, group, masses))
            .collect();
        let cost = |&(a, b): &(usize, usize)| {
            let ((x, m), (y, n)) = (&centres[a], &centres[b]);
            map.distance().between(x, y).powi(2) * m * n / (m + n)
        };
        let touch = |a: usize, b: usize| {
            groups[a]
                .iter()
                .any(|&x| groups[b].iter().any(|&y| map.lattice().adjacent(x, y)))
        };
        let pairs = (0..groups.len()).flat_map(|a| (a + 1..groups.len()).map(move |b| (a, b)));
        let (a, b) = pairs
            .filter(|&(a, b)| !connected || touch(a, b))
            .min_by(|p, q| cost(p).total_cmp(&cost(q)))
            .unwrap();
        let absorbed = groups.remove(b);
        groups[a].extend(absorbed);
    }
    (0..map.units())
        .map(|unit| {
            groups
                .iter()
                .position(|group| group.contains(&unit))
                .unwrap()
        })
        .collect()
}

proptest! {
    #![proptest_config(crate::common::seeded(200))]

    #[test]
    fn ward_agrees_with_trying_every_pair(kind in 0..16_usize, seed: u64, count in 1..=12_usize, connected: bool, masses in prop::collection::vec(1..5_usize, 20)) {
        let map = random_map(kind, seed);
        let masses = &masses[..map.units()];
        let clusters = Ward::new(count).connected(connected).hits(masses).cluster(&map).unwrap();
        prop_assert_eq!(clusters.of_units(), plain_ward(&map, count, connected, masses));
    }

    #[test]
    fn k_means_leaves_each_unit_with_its_nearest_centre(kind in 0..8_usize, seed: u64, count in 1..=12_usize, masses in prop::collection::vec(1..5_usize, 20)) {
        let map = random_map(kind, seed);
        let clusters = KMeans::new(count).seed(seed).restarts(2).hits(&masses[..map.units()]).cluster(&map).unwrap();
        let members = |cluster| Vec::from_iter((0..map.units()).filter(|&unit| clusters.of_units()[unit] == cluster));
        let centres = Array2::from_shape_fn((count, 3), |(cluster, feature)| centre(&map, &members(cluster), &masses).0[feature]);
        let centres = Map::new(Grid::chain(count).unwrap(), map.distance().clone(), centres).unwrap();
        prop_assert_eq!(centres.winners(map.weights()).unwrap(), clusters.of_units());
    }
}

#[test]
fn connected_clusters_do_not_fall_apart() {
    let weights = [0.0, 0.0, 9.0, 0.0, 0.0];
    assert_eq!(
        Ward::new(3)
            .connected(true)
            .cluster(&chain(&weights))
            .unwrap()
            .of_units(),
        [0, 0, 1, 2, 2]
    );
    assert_eq!(
        Ward::new(2)
            .connected(true)
            .cluster(&map_of(Grid::ring(5), &weights))
            .unwrap()
            .of_units(),
        [0, 0, 1, 0, 0]
    );
}

#[test]
fn separate_groups_are_found_from_every_seed_and_at_any_scale() {
    let truth: Vec<usize> = (0..60).map(|unit| unit % 6).collect();
    let corners = Array2::from_shape_fn((60, 3), |(unit, axis)| {
        (truth[unit] >> axis & 1) as f64 * 20.0
    });
    for (seed, scale) in (0..9).zip([1.0, 1e-200, 1e200].into_iter().cycle()) {
        let map = Map::new(
            Grid::sheet(6, 10).unwrap(),
            Euclidean,
            (noise(60, 3, seed) + &corners) * scale,
        )
        .unwrap();
        assert_eq!(
            KMeans::new(6).seed(seed).cluster(&map).unwrap().of_units(),
            truth
        );
        assert_eq!(Ward::new(6).cluster(&map).unwrap().of_units(), truth);
    }
}

#[test]
fn directions_are_clustered_whatever_their_length() {
    let weights = array![[1.0, 0.0], [100.0, 1.0], [0.0, 1.0], [1.0, 100.0]];
    let map = Map::new(Grid::chain(4).unwrap(), Cosine, weights).unwrap();
    assert_eq!(
        KMeans::new(2).cluster(&map).unwrap().of_units(),
        [0, 0, 1, 1]
    );
    assert_eq!(Ward::new(2).cluster(&map).unwrap().of_units(), [0, 0, 1, 1]);
}

#[test]
fn empty_units_have_no_say() {
    let (map, data) = (
        chain(&[0.0, 1.0, 4.0, 5.0, 100.0]),
        column(&[0.0, 1.0, 4.0, 5.0, GAP]),
    );
    let hits = hits(&map, &data).unwrap();
    assert_eq!(
        Ward::new(2).cluster(&map).unwrap().of_units(),
        [0, 0, 0, 0, 1]
    );
    for clusters in [
        Ward::new(2).hits(&hits).cluster(&map),
        KMeans::new(2).hits(&hits).cluster(&map),
    ] {
        assert_eq!(
            clusters.unwrap().of_rows(&map, &data).unwrap(),
            [Some(0), Some(0), Some(1), Some(1), None]
        );
    }
}

#[test]
fn identical_units_still_give_the_count_asked_for() {
    let map = chain(&[0.1; 5]);
    for count in 1..=5 {
        assert_eq!(KMeans::new(count).cluster(&map).unwrap().count(), count);
        assert_eq!(
            Ward::new(count)
                .hits(&[0; 5])
                .cluster(&map)
                .unwrap()
                .count(),
            count
        );
    }
}

#[test]
fn clusters_do_not_depend_on_the_thread_count() {
    // Wide enough for the work to be split.
    let map = Map::new(Hex::sheet(12, 12).unwrap(), Euclidean, noise(144, 2048, 0)).unwrap();
    let run = || {
        (
            KMeans::new(8).restarts(2).cluster(&map).unwrap(),
            Ward::new(8).cluster(&map).unwrap(),
        )
    };
    let alone = on_threads(1, run);
    assert_eq!(on_threads(2, run), alone);
    assert_eq!(on_threads(8, run), alone);
}

#[test]
fn the_davies_bouldin_index_of_a_worked_case() {
    // Centres 1, 12 and 30 with spreads 1, 2 and 0.
    let map = chain(&[0.0, 2.0, 10.0, 14.0, 30.0]);
    let index = Ward::new(3)
        .cluster(&map)
        .unwrap()
        .davies_bouldin(&map)
        .unwrap();
    assert_near(index, (3.0 / 11.0 + 3.0 / 11.0 + 2.0 / 18.0) / 3.0, 1e-12);
}

#[test]
fn refusals() {
    let (map, flat) = (chain(&[0.0, 1.0]), chain(&[1.0; 3]));
    for count in [0, 3] {
        assert_refused(KMeans::new(count).cluster(&map), "number of clusters");
        assert_refused(Ward::new(count).cluster(&map), "number of clusters");
    }
    assert_refused(KMeans::new(1).restarts(0).cluster(&map), "restarts");
    assert_refused(KMeans::new(1).hits(&[1]).cluster(&map), "hit counts");
    assert_refused(Ward::new(1).hits(&[1]).cluster(&map), "hit counts");
    assert_refused(
        Ward::new(1)
            .connected(true)
            .cluster(&map_of(Graph::new(3, [(0, 1)]), &[0.0; 3])),
        "separate parts",
    );
    assert_refused(
        Ward::new(1).cluster(&chain(&[f64::MIN, f64::MAX])),
        "rescale",
    );
    assert_refused(
        KMeans::new(1).cluster(&chain(&[f64::MIN, f64::MAX])),
        "rescale",
    );
    let one = Ward::new(1).cluster(&map).unwrap();
    assert_refused(one.of_rows(&flat, column(&[1.0])), "number of units");
    assert_refused(one.davies_bouldin(&flat), "number of units");
    assert_refused(one.davies_bouldin(&map), "one cluster");
    assert_refused(
        Ward::new(2).cluster(&flat).unwrap().davies_bouldin(&flat),
        "same centre",
    );
}
