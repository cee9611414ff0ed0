//! Small cases with known answers.

use topomap::analysis::{self, predict_layers};
use topomap::distance::LayerDistance::{self, SumOfSquares, Tanimoto};
use topomap::distance::{Layer, Layers};
use topomap::lattice::Norm;
use topomap::ndarray::{Array2, arr2, array, s};
use topomap::prelude::*;

use super::GAP;
use super::reference::*;
use crate::common::{assert_near, assert_refused};

const MIXED_DISTANCES: [LayerDistance; 3] =
    [LayerDistance::Euclidean, LayerDistance::Manhattan, Tanimoto];

fn layers(distances: [LayerDistance; 3], data: &Array2<f64>) -> Layers {
    let layers = [
        Layer::new("size", 0..2).with_weight(2.0),
        Layer::new("tone", 2..5),
        Layer::new("kind", 5..8),
    ];
    let layers = layers.into_iter().zip(distances);
    Layers::fit(layers.map(|(layer, own)| layer.with_distance(own)), data).unwrap()
}

fn trained(layers: Layers, rows: &Array2<f64>) -> Map {
    let grid = Grid::sheet(2, 3).unwrap().with_norm(Norm::Chebyshev);
    let builder = BatchTrainer::builder(grid).distance(layers).epochs(4);
    let builder = builder.kernel(Gaussian::uncut());
    let builder = builder.width(Linear::new(0.8, 0.5).unwrap());
    let mut trainer = builder.build(arr2(&START)).unwrap();
    trainer.run(rows).unwrap();
    trainer.into_map()
}

fn assert_codes(map: &Map, codes: &[[f64; 8]; 6]) {
    for (&found, &expected) in map.weights().iter().zip(codes.as_flattened()) {
        assert_near(found, expected, 1e-11);
    }
}

/// R reports D, which is the distance to this `power`.
fn assert_answers(map: &Map, rows: &Array2<f64>, case: &Case, power: i32) {
    let factors = [2.0 * case.evening[0], case.evening[1], case.evening[2]];
    for (layer, factor) in map.layers().iter().zip(factors) {
        assert_near(layer.factor(), factor / factors.iter().sum::<f64>(), 1e-14);
    }
    let mut new = Array2::from_elem((4, 8), GAP);
    new.slice_mut(s![.., ..5]).assign(&arr2(&NEW));
    for (rows, winners, distances) in [
        (rows, &WINNERS[..], &case.distances[..]),
        (&new, &NEW_WINNERS, &case.new_distances),
    ] {
        assert_eq!(map.winners(rows).unwrap(), winners);
        for (found, &expected) in map.matches(rows).unwrap().iter().zip(distances) {
            assert_near(found.unwrap().distance.powi(power), expected, 1e-12);
        }
    }
    // A wrong class in the row changes nothing.
    new.slice_mut(s![.., 5..]).assign(&array![0.0, 1.0, 0.0]);
    let kinds = predict_layers(map, &new, &["kind"]).unwrap();
    for (kind, unit) in kinds.outer_iter().zip(NEW_WINNERS) {
        assert_eq!(kind, map.weights().slice(s![unit, 5..]));
    }
}

#[test]
fn batch_training_gives_the_answers_of_r() {
    for (distances, case, power) in [([SumOfSquares; 3], SQUARES, 2), (MIXED_DISTANCES, MIXED, 1)] {
        let rows = arr2(&ROWS);
        let map = trained(layers(distances, &arr2(&START)), &rows);
        assert_codes(&map, &case.codes);
        assert_answers(&map, &rows, &case, power);
    }
}

#[test]
fn gaps_are_rescaled_as_in_r_but_are_no_zeros_in_a_mean() {
    let mut rows = arr2(&ROWS);
    for place in [[1, 2], [6, 4], [9, 3]] {
        rows[place] = GAP;
    }
    let layers = layers([SumOfSquares; 3], &arr2(&START));
    assert_codes(&trained(layers.clone(), &rows), &RIGHT_CODES);
    let of_r = Map::new(Grid::sheet(2, 3).unwrap(), layers, arr2(&GAPS.codes)).unwrap();
    assert_answers(&of_r, &rows, &GAPS, 2);

    let rows = array![[1.0, 10.0], [2.0, GAP], [3.0, 10.0], [4.0, GAP]];
    let layers = Layers::fit([Layer::new("both", 0..2)], &rows).unwrap();
    let map = Som::new().size(1, 1).distance(layers).fit(&rows).unwrap();
    assert_near(map.weights()[[0, 1]], 10.0, 1e-12);
}

#[test]
fn no_layer_wins_by_its_units_from_any_start() {
    let rows: Array2<f64> = init::uniform(150, 8, 0.0..1.0, 3).unwrap();
    let mut other_units = rows.clone();
    other_units
        .slice_mut(s![.., 2..5])
        .mapv_inplace(|x| x * 1024.0);
    for distances in [[SumOfSquares; 3], MIXED_DISTANCES] {
        for start in [
            Start::PrincipalComponents,
            Start::RandomRows,
            Start::Uniform,
        ] {
            for online in [false, true] {
                let [plain, other] = [&rows, &other_units].map(|rows| {
                    let som = Som::new().start(start).online(online).epochs(3);
                    let map = som.distance(layers(distances, rows)).fit(rows).unwrap();
                    map.winners(rows).unwrap()
                });
                assert_eq!(plain, other, "{distances:?}, {start:?}, online: {online}");
            }
        }
    }
}

#[test]
fn analyses_see_one_layer_of_squares_as_euclidean() {
    let rows: Array2<f64> = init::uniform(60, 3, 0.0..1.0, 4).unwrap();
    let layers = Layers::fit([Layer::new("all", 0..3)], &rows).unwrap();
    let [layered, plain] = [Som::new().distance(layers), Som::new()].map(|som| {
        let map = som.size(3, 4).fit(&rows).unwrap();
        let clusters = analysis::Ward::new(3).cluster(&map).unwrap();
        let mut values = analysis::u_matrix(&map).unwrap();
        values.extend(clusters.of_units().iter().map(|&cluster| cluster as f64));
        values.push(QuantizationError::new(&rows).measure(&map).unwrap());
        values
    });
    for (layered, plain) in layered.into_iter().zip(plain) {
        assert_near(layered, plain, 1e-9);
    }
}

#[test]
fn a_checkpoint_resumes_under_the_same_layers_alone() {
    let mut rows = arr2(&ROWS);
    rows[[1, 2]] = GAP;
    rows.slice_mut(s![6, 5..]).fill(GAP);
    let trainer = |distances| {
        let builder = BatchTrainer::builder(Grid::sheet(2, 3).unwrap()).epochs(4);
        builder
            .distance(layers(distances, &rows))
            .build(arr2(&START))
            .unwrap()
    };
    let mut unbroken = trainer([SumOfSquares; 3]);
    unbroken.run_epochs(&rows, 2).unwrap();
    let mut resumed = trainer([SumOfSquares; 3]);
    resumed.restore(&unbroken.checkpoint()).unwrap();
    assert_refused(
        trainer(MIXED_DISTANCES).restore(&unbroken.checkpoint()),
        "distance",
    );
    unbroken.run(&rows).unwrap();
    resumed.run(&rows).unwrap();
    assert_eq!(resumed.map().weights(), unbroken.map().weights());
}

#[test]
fn a_row_is_no_outlier_for_lacking_the_layer_in_small_units() {
    let units = array![[0.0, 0.0], [1.0, 1000.0]];
    let layers = Layers::fit([Layer::new("a", [0]), Layer::new("b", [1])], &units).unwrap();
    let map = Map::new(Grid::chain(2).unwrap(), layers, units).unwrap();
    let known = array![[0.05, 50.0], [0.2, 200.0]];
    let new = array![[0.1, 100.0], [GAP, 100.0], [0.1, GAP]];
    let scores = analysis::outlier_scores(&map, &new, &known).unwrap();
    for score in &scores {
        assert_eq!(score.unwrap().quantile, scores[0].unwrap().quantile);
    }
}

#[test]
fn predictions_name_what_they_cannot_do() {
    let rows = arr2(&ROWS);
    let map = trained(layers([SumOfSquares; 3], &rows), &rows);
    let predict = |wanted: &[&str]| predict_layers(&map, &rows, wanted);
    assert_refused(predict(&["colour"]), "no layer named \"colour\"");
    assert_refused(predict(&[]), "wanted layers");
    assert_refused(predict(&["kind", "kind"]), "twice");
    assert_refused(predict(&["size", "tone", "kind"]), "to predict from");
    assert_refused(predict_layers(&map, arr2(&NEW), &["kind"]), "features");
    let plain = Som::new().fit(&rows).unwrap();
    assert!(plain.layers().is_empty());
    assert_refused(predict_layers(&plain, &rows, &["kind"]), "not `Layers`");

    let only_kind = array![[GAP, GAP, GAP, GAP, GAP, 1.0, 0.0, 0.0]];
    let none = predict_layers(&map, &only_kind, &["kind"]).unwrap();
    assert!(none.iter().all(|value| value.is_nan()));
    let others = predict_layers(&map, &only_kind, &["tone", "size"]).unwrap();
    let unit = map.winners(&only_kind).unwrap()[0];
    assert_eq!(others[[0, 3]], map.weights()[[unit, 0]]);
}
