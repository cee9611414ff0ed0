//! Bad input gets an error that names the cause.

use topomap::metric::{FieldCount, Fold, ReceptiveFields, RegionWeights};
use topomap::model::skin::{FieldSize, Recipe, Skin, Surface};
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;
use topomap::theory::receptive_field_size;

use crate::common::assert_refused;
use crate::somatotopy::fields::chain;

const BAD: [f64; 3] = [-1.0, f64::NAN, f64::INFINITY];
const PLACES: [(f64, f64); 2] = [(0.0, 0.0), (1.0, 0.0)];

fn hand() -> Skin {
    Skin::new(Surface::hand(), 10, 0).unwrap()
}

#[test]
fn surfaces() {
    let shape = |corners: &[(f64, f64)]| Surface::new([("shape", corners)]);
    assert_refused(Surface::new([("", PLACES); 0]), "number of regions");
    assert_refused(shape(&PLACES), "number of corners");
    assert_refused(shape(&[(0., 0.), (1., 0.), (f64::NAN, 1.)]), "corner's x");
    assert_refused(
        shape(&[(0., 0.), (1., 0.), (1., f64::INFINITY)]),
        "corner's y",
    );
    assert_refused(shape(&[(0., 0.), (1., 1.), (2., 2.)]), "area");
    assert_refused(shape(&[(0., 0.), (1e200, 0.), (0., 1e200)]), "area");
    let sliver = shape(&[(0., 0.), (1., 1.), (1., 1. - 1e-14)]).unwrap();
    assert_refused(Skin::new(sliver, 1, 0), "too thin");
}

#[test]
fn skins_and_touches() {
    assert_refused(Skin::new(Surface::square(), 0, 0), "number of receptors");
    assert_refused(Skin::new(Surface::square(), usize::MAX, 0), "too large");
    for bad in BAD.into_iter().chain([0.0]) {
        assert_refused(hand().with_touch(bad, 1.0), "radius");
        assert_refused(hand().with_touch(0.1, bad), "amplitude");
    }
    assert_refused(hand().touch((f64::NAN, 0.0), &mut [0.0; 10]), "touch's x");
    assert_refused(hand().touch((0.0, f64::NAN), &mut [0.0; 10]), "touch's y");
    assert_refused(hand().touch((0.0, 0.0), &mut [0.0; 9]), "features");
    let loud = hand().with_touch(0.1, 1e100).unwrap();
    assert_refused(loud.touch((0.0, 0.0), &mut [0.0_f32; 10]), "amplitude");
}

#[test]
fn a_refused_change_leaves_the_skin_as_it_was() {
    let intact = Skin::new(Surface::square(), 10, 0).unwrap();
    let mut skin = intact.clone();
    assert_refused(skin.silence(1), "region 1");
    assert_refused(skin.silence(0), "highest frequency");
    assert_refused(skin.set_frequency(1, 1.0), "region 1");
    for bad in BAD {
        assert_refused(skin.set_frequency(0, bad), "frequency");
        assert_refused(
            Source::<f32>::restore(&mut skin, &[bad.to_bits(), 1]),
            "frequency",
        );
    }
    assert_refused(Source::<f32>::restore(&mut skin, &[]), "source state");
    assert_eq!(skin, intact);
}

#[test]
fn recipes() {
    for bad in BAD {
        assert_refused(Recipe::new((bad, 1.0), 0.1, 1), "first width");
        assert_refused(Recipe::new((1.0, bad), 0.1, 1), "last width");
        assert_refused(Recipe::new((1.0, 1.0), bad, 1), "rate");
    }
    assert_refused(Recipe::new((1.0, 1.0), 0.1, 0), "steps");
    assert_refused(Recipe::ORDERING.trainer(0, &hand(), 0), "empty");
    assert_refused(
        Recipe::ORDERING.trainer(usize::MAX, &hand(), 0),
        "too large",
    );
    assert_refused(
        Recipe::ORDERING.continue_from(&chain(Array2::ones((4, 1))), 0),
        "square",
    );
    let single = Recipe::ORDERING.trainer(1, &hand(), 0).unwrap();
    assert_refused(
        FieldSize::of(single.map(), &hand(), Recipe::ORDERING),
        "side",
    );
}

#[test]
fn field_settings() {
    assert_refused(ReceptiveFields::new([]), "number of receptors");
    assert_refused(RegionWeights::new([]), "number of receptors");
    assert_refused(FieldCount::new([], 1.0), "number of receptors");
    assert_refused(
        ReceptiveFields::new([(0., 0.), (0., f64::NAN)]),
        "row 1, column 1",
    );
    assert_refused(
        FieldCount::new([(f64::INFINITY, 0.)], 1.0),
        "row 0, column 0",
    );
    for bad in BAD {
        assert_refused(FieldCount::new(PLACES, bad), "gap");
        assert_refused(
            FieldCount::new(PLACES, 1.0).unwrap().with_threshold(bad),
            "threshold",
        );
    }
    let map = chain(array![[1.0, 1.0]]);
    assert_refused(
        RegionWeights::new([0, usize::MAX]).unwrap().measure(&map),
        "too large",
    );
    assert_refused(
        ReceptiveFields::new([(0., 0.), (1e200, 0.)])
            .unwrap()
            .measure(&map),
        "not a finite",
    );
}

#[test]
fn weights_that_are_no_fields() {
    for (weights, cause) in [
        (array![[1.0, 1.0, 1.0]], "features"),
        (array![[1.0, -0.5]], "-0.5"),
        (array![[1.0, 1.0], [0.0, 0.0]], "row 1"),
        (array![[f64::MAX, f64::MAX]], "not a finite"),
    ] {
        let map = chain(weights);
        assert_refused(ReceptiveFields::new(PLACES).unwrap().measure(&map), cause);
        assert_refused(RegionWeights::new([0, 1]).unwrap().measure(&map), cause);
        assert_refused(FieldCount::new(PLACES, 1.0).unwrap().measure(&map), cause);
    }
}

#[test]
fn folds() {
    let fold = |weights: Array2<f64>| {
        Fold::new().measure(&Map::new(Grid::sheet(2, 2)?, Euclidean, weights)?)
    };
    assert_refused(Fold::new().with_blocks(1), "blocks");
    assert_refused(
        Fold::new().measure(&chain(Array2::<f64>::ones((4, 2)))),
        "two rows",
    );
    assert_refused(fold(Array2::ones((4, 3))), "features");
    assert_refused(fold(Array2::ones((4, 2))), "no area");
    assert_refused(
        fold(array![[0., 0.], [1., 0.], [0., 1.], [1., 1.]] * 1e200),
        "not a finite",
    );
}

#[test]
fn predictions() {
    for bad in BAD {
        assert_refused(receptive_field_size(bad, 1.0, 1.0), "stimulus");
        assert_refused(receptive_field_size(1.0, bad, 1.0), "kernel");
        assert_refused(receptive_field_size(1.0, 1.0, bad), "magnification");
    }
    assert_refused(receptive_field_size(1.0, 1.0, 0.0), "magnification");
    assert_refused(receptive_field_size(1.0, 1e300, 1e-300), "not a finite");
}
