//! linfa's traits give what the crate's own calls give.

#![cfg(feature = "linfa")]

#[expect(dead_code, reason = "linfa has no sparse rows")]
#[path = "../common/rows.rs"]
mod rows;

use linfa::prelude::*;
use linfa_ndarray::{Array1, Array2, Axis, ShapeBuilder, Slice, array};
use rows::table;
use topomap::chunks::Chunk;
use topomap::linfa::SomParams;
use topomap::prelude::*;
use topomap::{Error, Scalar, ndarray};

fn som() -> Som {
    Som::new().size(3, 4)
}

fn records<T: Scalar>(data: &ndarray::Array2<T>) -> Array2<T> {
    Array2::from_shape_fn(data.dim(), |place| data[place])
}

fn assert_any_layout_works<T: Scalar>() {
    let data = table::<T>(80, 3, true, 0);
    let expected = som().fit(&data).unwrap();
    let matches = expected.matches(&data).unwrap();
    let winners = Array1::from_iter(matches.iter().map(|found| found.map(|found| found.unit)));
    let by_columns = Array2::from_shape_fn(data.dim().f(), |place| data[place]);
    let doubled = Array2::from_shape_fn((160, 3), |(row, column)| data[[row / 2, column]]);
    let backwards = Array2::from_shape_fn((80, 3), |(row, column)| data[[79 - row, column]]);
    for view in [
        records(&data).view(),
        by_columns.view(),
        doubled.slice_axis(Axis(0), Slice::new(0, None, 2)),
        backwards.slice_axis(Axis(0), Slice::new(0, None, -1)),
    ] {
        let dataset = DatasetBase::from(view);
        let map = SomParams::new(som()).fit(&dataset).unwrap();
        assert_eq!(map.weights(), expected.weights());
        assert_eq!(map.predict(&view), winners);
        assert_eq!(map.predict(&dataset), winners);
        assert_eq!(map.predict(dataset).targets, winners);
    }
}

#[test]
fn any_layout_and_scalar() {
    assert_any_layout_works::<f32>();
    assert_any_layout_works::<f64>();
}

#[test]
fn weights_are_importance() {
    let data = table::<f64>(80, 3, false, 0);
    let importance: Vec<f64> = (0..80).map(|row| f64::from(row % 5) / 2.0).collect();
    let mut weights = Array1::from_iter(importance.iter().rev().map(|&value| value as f32));
    weights.invert_axis(Axis(0));
    let dataset = DatasetBase::from(records(&data)).with_weights(weights);
    let map = SomParams::new(som()).check_unwrap().fit(&dataset).unwrap();
    let weighted = Chunk::new(&data).with_importance(&importance).unwrap();
    assert_eq!(map.weights(), som().fit(weighted).unwrap().weights());
    assert_ne!(map.weights(), som().fit(&data).unwrap().weights());
}

#[test]
fn each_invalid_parameter_is_refused() {
    let dataset = DatasetBase::from(records(&table::<f64>(20, 2, false, 0)));
    for som in [
        som().epochs(0),
        som().size(0, 4),
        som().size(usize::MAX, 4),
        som().hexagonal(true).toroidal(true),
        som().width(Constant(-1.0)),
        som().width(Constant(f64::NAN)),
    ] {
        let params = SomParams::new(som);
        let message = params.check_ref().unwrap_err().to_string();
        assert_eq!(params.fit(&dataset).unwrap_err().to_string(), message);
        assert_eq!(params.check().unwrap_err().to_string(), message);
    }
    assert!(SomParams::new(Som::new()).check().is_ok());
}

#[test]
fn bad_datasets_are_errors() {
    let fit = |records, weights| {
        let dataset = DatasetBase::from(records).with_weights(weights);
        SomParams::new(som()).fit(&dataset).unwrap_err()
    };
    let good = || array![[0.0, 1.0], [1.0, 0.0]];
    assert!(matches!(
        fit(Array2::zeros((0, 2)), array![]),
        Error::Empty { .. }
    ));
    assert!(matches!(
        fit(Array2::zeros((2, 0)), array![]),
        Error::Empty { .. }
    ));
    assert!(matches!(
        fit(array![[0.0, f64::INFINITY]], array![]),
        Error::NotFinite { column: 1, .. }
    ));
    assert!(matches!(fit(good(), array![1.0]), Error::Mismatch { .. }));
    assert!(matches!(
        fit(good(), array![1.0, -1.0]),
        Error::InvalidParameter { .. }
    ));
    assert!(matches!(
        fit(good(), array![1.0, f32::NAN]),
        Error::InvalidParameter { .. }
    ));
}

/// Unit k of `lattice` has the one weight k.
fn numbered(lattice: impl Lattice + 'static) -> Map {
    let weights = ndarray::Array2::from_shape_fn((lattice.units(), 1), |(unit, _)| unit as f64);
    Map::new(lattice, Euclidean, weights).unwrap()
}

#[test]
fn a_row_without_a_winner_is_none() {
    let map = numbered(Grid::chain(3).unwrap());
    assert_eq!(
        map.predict(&array![[2.2], [f64::NAN]]),
        array![Some(2), None]
    );
    assert_eq!(
        map.predict(&array![[f64::INFINITY], [0.9]]),
        array![None, Some(1)]
    );
    assert_eq!(map.predict(&array![[1.0, 2.0]]), array![None]);
    assert!(map.predict(&Array2::zeros((0, 1))).is_empty());
    let mut targets = array![Some(7)];
    map.predict_inplace(&array![[0.0], [1.0]], &mut targets);
    assert_eq!(targets, array![Some(0), Some(1)]);
}

#[test]
fn transform_gives_places_on_the_lattice() {
    let records = array![[5.2], [0.9]];
    let places = |map: Map| map.transform(&records).unwrap();
    assert_eq!(
        places(numbered(Grid::chain(6).unwrap())),
        array![[5.0], [1.0]]
    );
    assert_eq!(
        places(numbered(Grid::sheet(2, 3).unwrap())),
        array![[2.0, 1.0], [1.0, 0.0]]
    );

    let dataset = Dataset::new(records.clone(), array![true, false]);
    let dataset = dataset
        .with_weights(array![1.0, 2.0])
        .with_feature_names(vec!["length"]);
    let map = numbered(Grid::sheet(2, 3).unwrap());
    let mapped = map
        .transform(dataset.with_target_names(vec!["ripe"]))
        .unwrap();
    assert_eq!(
        (&mapped.records, &mapped.targets),
        (&places(map), &array![true, false])
    );
    assert_eq!(mapped.weights(), Some(&[1.0, 2.0][..]));
    assert_eq!(
        (mapped.target_names(), mapped.feature_names()),
        (&["ripe".to_owned()][..], &[][..])
    );
}

#[test]
fn transform_names_what_is_wrong() {
    let map = numbered(Grid::chain(3).unwrap());
    assert!(matches!(
        map.transform(&array![[0.0], [f64::NAN]]),
        Err(Error::EmptyRow { row: 1, .. })
    ));
    assert!(matches!(
        map.transform(&array![[0.0, 1.0]]),
        Err(Error::Mismatch { .. })
    ));
    let graph = numbered(Graph::new(2, [(0, 1)]).unwrap());
    assert!(matches!(
        graph.transform(&array![[0.0]]),
        Err(Error::Unsupported { .. })
    ));
}

#[test]
fn winners_feed_linfas_own_metrics() {
    let iris = linfa_datasets::iris();
    let iris = Dataset::new(iris.records, iris.targets);
    let by_species: f64 = iris.silhouette_score().unwrap();
    let two_units = Som::new()
        .size(1, 2)
        .width(Geometric::new(1.0, 0.1).unwrap());
    let map = SomParams::new(two_units).fit(&iris).unwrap();
    // Two of the three species overlap, so two clusters stand further apart than the species do.
    assert!(map.predict(iris).silhouette_score().unwrap() > by_species);
}
