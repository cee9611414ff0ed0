//! Layered and supervised models on raw tables, and in files.

use std::path::PathBuf;

use topomap::data::{Encoder, LabelKind, Scaler, Scaling, Table};
use topomap::distance::{Layer, LayerDistance, Layers};
use topomap::io::{Limits, Reader, SavedMap, Supervision};
use topomap::ndarray::{Array2, arr2, array, s};
use topomap::prelude::*;

use super::GAP;
use super::reference::{NEW, ROWS};
use crate::common::{assert_near, assert_refused};

const NAMES: [&str; 5] = ["length", "span", "low", "middle", "high"];

fn unlabelled() -> Table {
    let values = arr2(&ROWS).slice(s![.., ..5]).to_owned();
    Table::new(values).unwrap().with_names(NAMES).unwrap()
}

fn labelled(kinds: &str) -> Table {
    unlabelled().with_labels("kind", kinds.split(',')).unwrap()
}

fn birds() -> Table {
    labelled("a,a,a,a,b,b,b,b,c,c,c,c")
}

fn new_rows() -> Table {
    let rows = arr2(&NEW[..3]);
    Table::new(rows).unwrap().with_names(NAMES).unwrap()
}

fn feature_layers() -> Vec<Layer> {
    let tone = Layer::named("tone", NAMES[2..].to_vec());
    let size = Layer::named("size", ["span", "length"]).with_weight(2.0);
    vec![size, tone.with_distance(LayerDistance::Manhattan)]
}

fn layered() -> SavedMap {
    let encoder = Encoder::fit(&birds(), &["kind"]).unwrap();
    let encoded = encoder.encode(&birds()).unwrap();
    let scaler = Scaler::fit(Scaling::Range, &encoded).unwrap();
    let rows = scaler.scale_table(&encoded).unwrap();
    let mut layers = feature_layers();
    layers.push(Layer::named("class", ["kind"]).with_distance(LayerDistance::Tanimoto));
    let som = Som::new()
        .size(2, 3)
        .distance(Layers::fit(layers, &rows).unwrap());
    let model = SavedMap::new(som.fit(&rows).unwrap(), scaler).unwrap();
    model.with_encoder(encoder).unwrap()
}

/// The model, and what its two kinds of file load as.
fn with_copies(model: SavedMap) -> [SavedMap; 3] {
    let folder = tempfile::tempdir().unwrap();
    let [json, binary] = ["model.json", "model.bin"].map(|name| {
        model.save(folder.path().join(name)).unwrap();
        SavedMap::load(folder.path().join(name)).unwrap()
    });
    [model, json, binary]
}

fn text(labels: &[Option<String>]) -> String {
    labels.iter().flatten().map(String::as_str).collect()
}

fn fixture(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    folder.join("tests/files/fixtures").join(name)
}

#[test]
fn a_layered_model_predicts_any_layer_and_loads_as_it_was_saved() {
    let models = with_copies(layered());
    let first = &models[0];
    for model in &models {
        assert_eq!(model.map().layers(), first.map().layers());
        let [found, expected] = [model, first].map(|model| model.table_matches(&birds()).unwrap());
        assert_eq!(found, expected);
        let kinds = model.predict_layers(&new_rows(), &["class"]).unwrap();
        assert_eq!(kinds.names(), ["kind=a", "kind=b", "kind=c"]);
        assert_eq!(text(kinds.labels("kind").unwrap()), "abc");
        let misled = new_rows().with_labels("kind", ["c", "c", "a"]).unwrap();
        assert_eq!(model.predict_layers(&misled, &["class"]).unwrap(), kinds);
        let unnamed = Table::new(arr2(&NEW[..3])).unwrap();
        assert_eq!(model.predict_layers(&unnamed, &["class"]).unwrap(), kinds);
    }

    let sizes = Table::new(array![[1.0, 2.1], [GAP, GAP]]).unwrap();
    let sizes = sizes.with_names(["length", "span"]).unwrap();
    let rest = first.predict_layers(&sizes, &["tone", "class"]).unwrap();
    let row = array![[1.0, 2.1, GAP, GAP, GAP, GAP, GAP, GAP]];
    let unit = first.matches(&row).unwrap()[0].unwrap().unit;
    let codebook = first.codebook().unwrap().into_values();
    assert_eq!(rest.values().row(0), codebook.slice(s![unit, 4..]));
    assert_eq!(rest.labels("kind").unwrap(), [Some("a".to_owned()), None]);
    assert_refused(first.predict_layers(&sizes, &["class"]), "\"low\"");
}

#[test]
fn stored_layers_load_and_are_checked() {
    for name in ["map-v2-layers.json", "map-v2-layers.bin"] {
        let model: SavedMap = SavedMap::load(fixture(name)).unwrap();
        let size = &model.map().layers()[0];
        assert_eq!((size.name(), size.weight()), ("size", 2.0));
        assert_eq!(size.columns(), [1, 0]);
        let kinds = model.predict_layers(&new_rows(), &["class"]).unwrap();
        assert_eq!(text(kinds.labels("kind").unwrap()), "abc");
        let reader = Reader::new().limits(Limits::new().columns(7));
        assert!(reader.saved_map::<f64>(fixture(name)).is_err());
    }
    let stored = std::fs::read_to_string(fixture("map-v2-layers.json")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edited.json");
    for (from, to, cause) in [
        (
            "\"columns\":[1,0]",
            "\"columns\":[1,1]",
            "exactly one layer",
        ),
        ("\"columns\":[1,0]", "\"columns\":[1,99]", "out of range"),
        (
            "\"columns\":[1,0]",
            "\"columns\":[1,0,8]",
            "columns in the layers",
        ),
        ("\"weight\":2.0", "\"weight\":-2.0", "needs a weight"),
        (
            "\"factor\":0.",
            "\"factor\":1.",
            "sum of the layers' factors",
        ),
        ("\"factor\":0.", "\"factor\":-0.", "factor"),
        ("\"tone\"", "\"size\"", "name of another"),
    ] {
        std::fs::write(&path, stored.replacen(from, to, 1)).unwrap();
        let message = SavedMap::<f64>::load(&path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_supervised_model_never_sees_a_row_s_own_class() {
    let plain = Supervision::new("kind");
    for (supervision, layers) in [(plain.clone(), 0), (plain.layers(feature_layers()), 2)] {
        let models = with_copies(supervision.fit(&Som::new().size(2, 3), &birds()).unwrap());
        let shares = |model: &SavedMap| model.classifier("kind").unwrap().unit_shares().unwrap();
        let winners = models[0].table_matches(&unlabelled()).unwrap();
        let predicted = models[0].predict(&unlabelled()).unwrap();
        for model in &models {
            assert_eq!(model.names(), NAMES);
            assert_eq!(model.map().layers().len(), layers);
            assert_eq!(shares(model), shares(&models[0]));
            assert_eq!(text(model.predict(&new_rows()).unwrap()[0].values()), "abc");
            for table in [birds(), labelled("c,c,c,c,z,,a,a,b,b,b,b"), unlabelled()] {
                assert_eq!(model.table_matches(&table).unwrap(), winners);
                assert_eq!(model.predict(&table).unwrap(), predicted);
            }
        }
    }
}

#[test]
fn importance_in_shares_gives_the_votes_of_plain_rows() -> topomap::Result<()> {
    let shares = |table: &Table| {
        let model = Supervision::new("kind").fit(&Som::new().size(1, 3), table)?;
        model.classifier("kind")?.unit_shares()
    };
    let plain = labelled("a,a,b,a,b,b,c,b,c,c,a,c");
    let weighed = plain
        .clone()
        .with_importance(topomap::ndarray::Array1::from_elem(12, 1.0 / 1024.0))?;
    for (&weighed, &plain) in shares(&weighed)?.iter().zip(&shares(&plain)?) {
        assert_near(weighed, plain, 1e-9);
    }
    Ok(())
}

#[test]
fn supervision_is_training_with_a_class_layer() {
    let som = Som::new().size(2, 3);
    let mut rows = arr2(&ROWS);
    rows.slice_mut(s![1, 5..]).fill(GAP);
    let table = labelled("a,,a,a,b,b,b,b,c,c,c,c");
    let supervision = Supervision::new("kind").weight(3.0);
    let supervision = supervision.scaler(Scaler::fit(Scaling::None, &table).unwrap());
    let model = supervision.fit(&som, &table).unwrap();

    let layers = [
        Layer::new("x", 0..5),
        Layer::new("y", 5..8).with_weight(3.0),
    ];
    let som = som.distance(Layers::fit(layers, &rows).unwrap());
    let map = som.fit(&rows).unwrap();
    assert_eq!(model.map().weights(), map.weights().slice(s![.., ..5]));
    let shares = model.classifier("kind").unwrap().unit_shares().unwrap();
    // A unit's weights count as one row beside those that it wins without their class.
    let mut votes = map.weights().slice(s![.., 5..]).to_owned();
    let winners = model.map().winners(&table).unwrap();
    for (row, unit) in winners.into_iter().enumerate().filter(|&(row, _)| row != 1) {
        votes[[unit, row / 4]] += 1.0;
    }
    for ((unit, class), &share) in shares.indexed_iter() {
        assert_near(share, votes[[unit, class]] / votes.row(unit).sum(), 1e-8);
    }
}

#[test]
fn a_quantity_supervises_as_one_column() {
    let x = Array2::from_shape_fn((100, 1), |(row, _)| row as f64);
    let rents = (0..100).map(|row| (500 + 10 * row).to_string());
    let table = Table::new(x).unwrap().with_labels("rent", rents).unwrap();
    let som = Som::new().size(1, 20);
    let model = Supervision::new("rent").fit(&som, &table).unwrap();
    assert_eq!(model.labels(), [("rent", LabelKind::Quantity)]);
    let rents = model.predict(&table).unwrap()[0].numbers().unwrap();
    // A unit has five rows, which are 10 apart.
    assert_near(rents[50], 1000.0, 50.0);
    let classes = Supervision::new("rent").kind(LabelKind::Class);
    assert_eq!(
        classes.fit(&som, &table).unwrap().labels()[0].1,
        LabelKind::Class
    );
}

#[test]
fn supervision_names_what_it_cannot_use() {
    let fit = |supervision: Supervision, table| supervision.fit(&Som::new(), &table);
    let by_kind = || Supervision::new("kind");
    assert_refused(
        fit(by_kind(), unlabelled()),
        "no label column named \"kind\"",
    );
    assert_refused(fit(by_kind(), labelled("a,a,a,,,,,,,,,")), "two different");
    assert_refused(
        fit(by_kind().weight(0.0), birds()),
        "\"kind\" needs a weight",
    );
    assert_refused(
        fit(by_kind().kind(LabelKind::Quantity), birds()),
        "not all numbers",
    );
    let encoder = Encoder::fit(&birds(), &["kind"]).unwrap();
    assert_refused(fit(by_kind().encoder(encoder), birds()), "encoded column");
    let some = by_kind().layers([Layer::new("size", 0..2)]);
    assert_refused(fit(some, birds()), "column 2 must be in exactly one layer");
}
