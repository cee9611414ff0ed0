use topomap::analysis::SpanningTree;
use topomap::prelude::*;

use super::{apart, bent_sheet, chain, random_map};
use crate::common::{assert_near, assert_refused, on_threads};

fn on_the_page(places: &[(f64, f64)], a: usize, b: usize) -> f64 {
    (places[a].0 - places[b].0).hypot(places[a].1 - places[b].1)
}

#[test]
fn the_tree_is_that_of_scipy() {
    let tree = SpanningTree::new(&bent_sheet()).unwrap();
    let (lower, higher): (Vec<_>, Vec<_>) = tree.edges().unzip();
    assert_eq!(lower, [0, 1, 1, 2, 4, 5, 5, 7, 8, 8, 9, 10, 11, 12, 14]);
    assert_eq!(higher, [1, 2, 5, 3, 5, 6, 9, 11, 9, 12, 10, 11, 14, 13, 15]);
    assert_near(tree.lengths()[0], 1.307_585_943_638_122_7, 1e-15);
    assert_near(tree.lengths()[14], 1.206_494_508_897_574_7, 1e-15);
}

#[test]
fn each_edge_is_the_shortest_across_its_cut() {
    for seed in 0..18 {
        let map = random_map(14, seed % 6, seed as u64);
        let tree = SpanningTree::new(&map).unwrap();
        assert_eq!(tree.edges().len(), 13);
        for ((a, b), &length) in tree.edges().zip(tree.lengths()) {
            assert_eq!(length, apart(&map, a, b));
            let cut = Graph::new(14, tree.edges().filter(|&edge| edge != (a, b))).unwrap();
            let (near, far): (Vec<_>, Vec<_>) =
                (0..14).partition(|&unit| cut.distance(a, unit).is_finite());
            assert!(far.iter().all(|&unit| cut.distance(b, unit).is_finite()));
            assert!(
                near.iter()
                    .all(|&x| far.iter().all(|&y| apart(&map, x, y) >= length))
            );
        }
    }
}

#[test]
fn a_path_is_laid_out_straight_with_its_longest_edge_cut_short() {
    let tree = SpanningTree::new(&chain(&[0.0, 2.0, 4.0, 8.0, 10.0, 1e9])).unwrap();
    let places = tree.layout();
    for (unit, length) in [1.0, 1.0, 2.0, 1.0, 3.0].into_iter().enumerate() {
        assert_near((places[unit].0 - places[unit + 1].0).abs(), length, 0.02);
    }
}

#[test]
fn a_layout_keeps_units_apart_and_edges_short() {
    let maps = (0..6).map(|kind| random_map(if kind == 0 { 300 } else { 40 }, kind, 1));
    for map in maps.chain([
        chain(&[5.0; 12]),
        chain(&[0.0, 1e-300, 1e300]),
        chain(&[1.0, 2.0]),
    ]) {
        let tree = SpanningTree::new(&map).unwrap();
        let places = tree.layout();
        assert!(tree.edges().all(|(a, b)| on_the_page(&places, a, b) < 5.0));
        let is_clear =
            |&a: &usize| (0..map.units()).all(|b| a == b || on_the_page(&places, a, b) > 0.2);
        let clear = (0..map.units()).filter(is_clear).count();
        assert!(clear * 10 >= map.units() * 9, "{clear} of {map:?}");
        assert_eq!(
            places,
            on_threads(3, || SpanningTree::new(&map).unwrap().layout())
        );
    }
    let single = SpanningTree::new(&chain(&[4.0])).unwrap();
    assert_eq!(single.layout(), [(0.0, 0.0)]);
}

#[test]
fn an_overflowing_distance_is_refused() {
    assert_refused(
        SpanningTree::new(&chain(&[-1e308, 1e308])),
        "between two units",
    );
}
