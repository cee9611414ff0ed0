use topomap::analysis::AverageLinkage;
use topomap::prelude::*;

use super::{apart, bent_sheet, chain, random_map};
use crate::common::assert_refused;

/// The definition, pair by pair.
fn plain_linkage(map: &Map, units: &[usize], clusters: usize) -> Vec<Vec<usize>> {
    let mut groups = Vec::from_iter(units.iter().map(|&unit| vec![unit]));
    while groups.len() > clusters {
        let mut best = (f64::INFINITY, 0, 0);
        for b in 0..groups.len() {
            for a in 0..b {
                let from = |&x: &usize| groups[b].iter().map(|&y| apart(map, x, y)).sum::<f64>();
                let pairs = (groups[a].len() * groups[b].len()) as f64;
                let mean = groups[a].iter().map(from).sum::<f64>() / pairs;
                if mean < best.0 {
                    best = (mean, a, b);
                }
            }
        }
        let absorbed = groups.remove(best.2);
        groups[best.1].extend(absorbed);
    }
    groups
}

#[test]
fn the_clusters_are_those_of_scipy() {
    let clusters = AverageLinkage::new(5).cluster(&bent_sheet()).unwrap();
    let expected = [0, 1, 1, 2, 0, 1, 1, 2, 3, 3, 4, 4, 3, 3, 4, 4];
    assert_eq!((clusters.count(), clusters.of_units()), (5, &expected[..]));
}

#[test]
fn units_with_hits_merge_by_the_definition_and_the_others_follow_the_nearest() {
    for seed in 0..48 {
        let map = random_map(18, seed % 6, seed as u64);
        let hits = Vec::from_iter((0..18).map(|unit| (unit * 7 + seed) % 4 * unit.max(1)));
        let used = Vec::from_iter((0..18).filter(|&unit| hits[unit] > 0));
        let count = 1 + seed % used.len();
        let clusters = AverageLinkage::new(count)
            .hits(&hits)
            .cluster(&map)
            .unwrap();
        let of = clusters.of_units();
        assert_eq!(clusters.count(), count);
        for group in plain_linkage(&map, &used, count) {
            assert!(group.iter().all(|&unit| of[unit] == of[group[0]]));
        }
        for unit in (0..18).filter(|&unit| hits[unit] == 0) {
            let nearer =
                |a: &&usize, b: &&usize| apart(&map, unit, **a).total_cmp(&apart(&map, unit, **b));
            assert_eq!(of[unit], of[*used.iter().min_by(nearer).unwrap()]);
        }
    }
}

#[test]
fn equal_units_and_single_ones_have_clusters() {
    for (units, count) in [(1, 1), (2, 1), (2, 2), (9, 4), (9, 9)] {
        let clusters = AverageLinkage::new(count).cluster(&chain(&vec![3.0; units]));
        assert_eq!(clusters.unwrap().count(), count);
    }
}

#[test]
fn refusals() {
    let map = chain(&[0.0, 1.0, 2.0]);
    let with_hits = |count, hits: &[usize]| AverageLinkage::new(count).hits(hits).cluster(&map);
    assert_refused(with_hits(0, &[1; 3]), "number of clusters is 0");
    assert_refused(with_hits(4, &[1; 3]), "number of clusters is 4");
    assert_refused(with_hits(3, &[1, 0, 1]), "units with hits");
    assert_refused(with_hits(1, &[0; 3]), "units with hits");
    assert_refused(with_hits(1, &[1; 2]), "expected 3, found 2");
    for far in [1e308, 8e307] {
        let map = chain(&[-far, 0.0, far]);
        assert_refused(AverageLinkage::new(1).cluster(&map), "not a finite number");
    }
}
