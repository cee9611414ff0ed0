//! What the explorer's page holds. tests/browser checks what it shows.

use serde_json::Value;
use topomap::Error;
use topomap::analysis::{self, SpanningTree};
use topomap::data::{Encoder, SparseTable, Table};
use topomap::distance::{Layer, Layers};
use topomap::io::{SavedMap, Supervision};
use topomap::ndarray::{Array2, array};
use topomap::plot::Explorer;
use topomap::prelude::*;

const ROWS: usize = 30;

fn data_of(explorer: &Explorer) -> Value {
    let page = explorer.to_html().unwrap();
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once('<').unwrap().0).unwrap()
}

fn unpack(packed: &Value) -> Vec<f64> {
    let alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let (mut bytes, mut bits, mut held) = (Vec::new(), 0, 0);
    for letter in packed["bytes"].as_str().unwrap().chars() {
        bits = (bits & 255) << 6 | alphabet.find(letter).unwrap();
        held += 6;
        if held >= 8 {
            held -= 8;
            bytes.push((bits >> held) as u8);
        }
    }
    let width = packed["width"].as_u64().unwrap() as usize;
    let number = |bytes: &[u8]| {
        let mut word = [0; 8];
        word[8 - width..].copy_from_slice(bytes);
        match i64::from_le_bytes(word) {
            _ if width == 8 => f64::from_le_bytes(word),
            i64::MIN => f64::NAN,
            whole => (whole >> (64 - 8 * width)) as f64 / packed["divisor"].as_f64().unwrap(),
        }
    };
    bytes.chunks(width).map(number).collect()
}

/// Every number in `data`, packed or not.
fn all_numbers(data: &Value) -> Vec<f64> {
    match data {
        Value::Object(fields) if fields.contains_key("bytes") => unpack(data),
        Value::Object(fields) => fields.values().flat_map(all_numbers).collect(),
        Value::Array(items) => items.iter().flat_map(all_numbers).collect(),
        other => Vec::from_iter(other.as_f64()),
    }
}

fn names(list: &Value) -> Vec<&str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item["name"].as_str().unwrap()).collect()
}

/// The last row lies apart, and has a unit and a `kind` of its own.
fn people() -> Table {
    let mut values = init::uniform(ROWS, 1, 0.0..1.0, 3).unwrap();
    values[[ROWS - 1, 0]] = 7.654_321;
    let column = |text: fn(usize) -> String| (0..ROWS).map(text);
    let kinds = column(|row| ["odd", "even", "Secret kind"][row % 2 + row / (ROWS - 1)].into());
    (|| {
        Table::new(values)?
            .with_names(["height"])?
            .with_labels("person", column(|row| format!("Secret {row}")))?
            .with_labels(
                "card",
                column(|row| (4000 + row * row * 37 % 997).to_string()),
            )?
            .with_labels("rent", column(|row| format!("{}.25", 500 + row * row)))?
            .with_labels("kind", kinds)
    })()
    .unwrap()
}

fn model_of(table: &Table, encode: &[&str]) -> SavedMap {
    let encoder = Encoder::fit(table, encode).unwrap();
    let mut weights = Array2::zeros((3, encoder.features()));
    weights.column_mut(0).assign(&array![0.25, 0.75, 7.0]);
    let map = Map::new(Grid::chain(3).unwrap(), Euclidean, &weights).unwrap();
    let model = SavedMap::new(map, None).unwrap().with_encoder(encoder);
    model.unwrap().with_labels(table).unwrap()
}

#[test]
fn a_page_without_rows_holds_nothing_of_a_single_row() {
    let table = people();
    let important = table.clone().with_importance([5.0; ROWS]).unwrap();
    let mut private = table.values().column(0).to_vec();
    for name in ["card", "rent"] {
        private.extend(table.label_column(name).unwrap().numbers().unwrap());
    }
    for (table, encode) in [(&table, &[][..]), (&important, &[]), (&table, &["person"])] {
        let model = model_of(table, encode);
        let (alone, placed) = (Explorer::new(&model), Explorer::new(&model).rows(table));
        for (explorer, labels) in [(&alone, &["kind"][..]), (&placed, &["rent", "kind"])] {
            assert!(!explorer.to_html().unwrap().contains("Secret"));
            let data = data_of(explorer);
            assert_eq!(names(&data["labels"]), labels);
            assert_eq!(names(&data["features"]), ["height"]);
            assert!(all_numbers(&data).iter().all(|n| !private.contains(n)));
        }
        let open = data_of(&placed.include_rows(true));
        assert!(open.to_string().contains("Secret 17"));
        let numbers = all_numbers(&open);
        assert!(private[..ROWS].iter().all(|n| numbers.contains(n)));
    }
}

#[test]
fn a_feature_that_numbers_the_rows_has_no_plane() {
    let table = Table::new(array![[0.1, 71.0], [0.9, 13.0]]).unwrap();
    let table = table.with_names(["height", "PatientID"]).unwrap();
    let model = model_of(&table, &[]);
    let data = data_of(&Explorer::new(&model).rows(&table));
    assert_eq!(names(&data["features"]), ["height"]);
    assert_eq!(data["withheld"], 1);
}

#[test]
fn hits_means_and_the_tree_are_the_librarys() {
    let table = people().with_importance((1..=ROWS).map(|row| row as f64));
    let table = table.unwrap();
    let model = model_of(&table, &[]);
    let data = data_of(&Explorer::new(&model).rows(&table).include_rows(true));
    let hits = analysis::hits(model.map(), &table).unwrap().into_iter();
    assert!(hits.map(|hits| hits as f64).eq(unpack(&data["hits"])));
    let rents = model.regressor("rent").unwrap();
    let shown = unpack(&data["labels"][2]["means"]);
    assert_eq!(shown.len(), 3);
    for (shown, mean) in shown.into_iter().zip(rents.unit_means()) {
        approx::assert_relative_eq!(shown, mean.unwrap(), max_relative = 1e-14);
    }
    let tree = SpanningTree::new(model.map()).unwrap();
    let edges = Vec::from_iter(tree.edges());
    assert_eq!(data["tree"]["edges"], serde_json::json!(edges));
    let across = tree.layout().into_iter().map(|(x, _)| x);
    assert!(across.eq(unpack(&data["tree"]["x"])));
}

#[test]
fn values_of_every_size_come_back_exactly() {
    let values = array![
        [
            127.0,
            -128.0,
            0.07,
            32768.0,
            2147483648.0,
            1e9 + 0.001,
            1e-300
        ],
        [-127.0, f64::NAN, -327.67, f64::NAN, 1.0, 0.1 + 0.2, 9e15],
    ];
    let table = Table::new(values).unwrap();
    let table = table.with_keys([i64::MAX, 2]).unwrap();
    let model = model_of(&table, &[]);
    let data = data_of(&Explorer::new(&model).rows(&table).include_rows(true));
    for (feature, width) in [1, 2, 2, 4, 8, 8, 8].into_iter().enumerate() {
        let packed = &data["rows"]["values"][feature];
        let expected = table.values().column(feature).to_vec();
        assert_eq!(format!("{:?}", unpack(packed)), format!("{expected:?}"));
        assert_eq!(packed["width"], width);
    }
    assert_eq!(data["rows"]["labels"][0]["texts"][0], i64::MAX.to_string());
}

#[test]
fn a_sample_is_spread_out_and_always_the_same() {
    let table = people();
    let model = model_of(&table, &[]);
    let all = Explorer::new(&model).rows(&table).include_rows(true);
    let some = all.clone().most_rows(10);
    assert_eq!(some.to_html().unwrap(), some.to_html().unwrap());
    let (all, some) = (data_of(&all), data_of(&some));
    let rows = unpack(&some["rows"]["numbers"]).into_iter();
    assert!(rows.map(|row| (row as usize - 1) / 3).eq(0..10));
    for total in ["hits", "labels", "features", "rowCount"] {
        assert_eq!(some[total], all[total]);
    }
}

#[test]
fn features_know_their_layers() {
    let table = Table::new(array![[0.0, 1.0, 5.0], [2.0, 3.0, 4.0]]).unwrap();
    let layers = [Layer::new("ends", [0, 2]), Layer::new("middle", [1])];
    let layers = Layers::fit(layers, &table).unwrap();
    let map = Map::new(Grid::ring(2).unwrap(), layers, table.values()).unwrap();
    let data = data_of(&Explorer::new(&SavedMap::new(map, None).unwrap()));
    for (feature, layer) in ["ends", "middle", "ends"].into_iter().enumerate() {
        assert_eq!(data["features"][feature]["layer"], layer);
    }
}

#[test]
fn names_that_supervised_the_map_stay_out_too() {
    let table = people();
    let som = Som::new().size(6, 8).epochs(3);
    let model = Supervision::new("person").fit(&som, &table).unwrap();
    for explorer in [Explorer::new(&model), Explorer::new(&model).rows(&table)] {
        assert!(!explorer.to_html().unwrap().contains("Secret"));
    }
}

#[test]
fn a_lattice_of_ones_own_is_drawn_at_its_positions() {
    #[derive(Debug)]
    struct Parabola;
    impl Lattice for Parabola {
        fn units(&self) -> usize {
            3
        }
        fn distance(&self, a: usize, b: usize) -> f64 {
            a.abs_diff(b) as f64
        }
        fn position(&self, unit: usize) -> Option<[f64; 3]> {
            Some([unit as f64, (unit * unit) as f64, 0.0])
        }
    }
    let map = Map::new(Parabola, Euclidean, &array![[0.0], [1.0], [3.0]]).unwrap();
    let data = data_of(&Explorer::new(&SavedMap::new(map, None).unwrap()));
    assert_eq!(unpack(&data["lattice"]["y"]), [0.0, 1.0, 4.0]);
    let edges = serde_json::json!([[0, 1], [1, 2]]);
    assert_eq!(data["lattice"]["edges"], edges);
}

#[test]
fn text_cannot_leave_the_data() {
    let text = "</script><!-- /* script */ \0\"\\";
    let model = model_of(&people(), &[]).with_names([text]).unwrap();
    let data = data_of(&Explorer::new(&model).title(text));
    assert_eq!(data["title"], text);
    assert_eq!(names(&data["features"]), [text]);
}

#[test]
fn what_cannot_be_shown_is_refused_and_leaves_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.html");
    let model = model_of(&people(), &[]);
    Explorer::new(&model).save(&path).unwrap();

    let graph = Graph::new(2, [(0, 1)]).unwrap();
    let graph = Map::new(graph, Euclidean, &array![[0.0], [1.0]]).unwrap();
    let refusal = Explorer::new(&SavedMap::new(graph, None).unwrap()).save(&path);
    assert!(matches!(refusal, Err(Error::Unsupported { .. })));
    let other = Table::new(array![[1.0]]).unwrap().with_names(["age"]);
    let refusal = Explorer::new(&model).rows(&other.unwrap()).save(&path);
    assert!(refusal.unwrap_err().to_string().contains("height"));
    let refusal = Explorer::new(&model).most_rows(0).save(&path);
    assert!(refusal.unwrap_err().to_string().contains("most rows"));
    let page = Explorer::new(&model).to_html().unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), page);
}

#[test]
fn the_rows_name_the_features_of_a_model_without_names() -> topomap::Result<()> {
    let table = Table::new(array![[0.5, 0.0], [0.0, 0.25]])?.with_names(["hull", "wing"])?;
    let sparse = SparseTable::new(&table)?;
    let bare = SavedMap::new(Map::new(Grid::chain(2)?, Euclidean, table.values())?, None)?;
    let of_terms = bare.clone().with_index_base(0)?;
    for explorer in [
        Explorer::new(&bare).rows(&table),
        Explorer::new(&of_terms).rows(&sparse),
    ] {
        assert_eq!(names(&data_of(&explorer)["features"]), ["hull", "wing"]);
    }
    Ok(())
}
