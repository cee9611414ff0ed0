//! Held-out accuracy on the data sets of R's kohonen, which reaches 0.946 and 0.795.

use topomap::Generator;
use topomap::data::Table;
use topomap::distance::Layer;
use topomap::io::{Supervision, read_table};
use topomap::ndarray::Axis;
use topomap::prelude::*;
use topomap::rand::seq::SliceRandom;

use crate::common::data_file;

/// The mean over five folds and five seeds, on a square of hexagons.
fn accuracy(supervision: &Supervision, table: &Table, rows: &[usize], side: usize) -> f64 {
    let classes = table.labels("class").unwrap();
    let features = |rows: &[usize]| Table::new(table.values().select(Axis(0), rows)).unwrap();
    let mut right = 0;
    for seed in 0..5 {
        let mut rows = rows.to_vec();
        rows.shuffle(&mut Generator::new(seed));
        for fold in 0..5 {
            let held = Vec::from_iter(rows.iter().copied().skip(fold).step_by(5));
            let known = Vec::from_iter(rows.iter().copied().filter(|row| !held.contains(row)));
            let labels = known.iter().map(|&row| classes[row].clone().unwrap());
            let known = features(&known).with_labels("class", labels).unwrap();
            let som = Som::new().size(side, side).hexagonal(true).seed(seed);
            let model = supervision.fit(&som, &known).unwrap();
            let predicted = model.predict(&features(&held)).unwrap();
            let pairs = predicted[0].values().iter().zip(held);
            right += pairs.filter(|&(class, row)| *class == classes[row]).count();
        }
    }
    let accuracy = right as f64 / (5 * rows.len()) as f64;
    println!("{accuracy:.4} on {} rows", rows.len());
    accuracy
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn wines_are_told_apart() {
    let table = read_table(data_file("layers/wines.csv")).unwrap();
    let rows = Vec::from_iter(0..table.rows());
    assert!(accuracy(&Supervision::new("class"), &table, &rows, 5) >= 0.95);
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn yeast_genes_get_their_phase() {
    let table = read_table(data_file("layers/yeast.csv")).unwrap();
    let experiments = [
        ("alpha", 0..18),
        ("cdc15", 18..42),
        ("cdc28", 42..59),
        ("elu", 59..73),
    ];
    // R keeps the rows that have half of each layer.
    let has_half = |&row: &usize| {
        experiments.iter().all(|(_, columns)| {
            let gaps = columns
                .clone()
                .filter(|&at| table.values()[[row, at]].is_nan());
            2 * gaps.count() <= columns.len()
        })
    };
    let rows = Vec::from_iter((0..table.rows()).filter(has_half));
    assert_eq!(rows.len(), 755);
    let plain = Supervision::new("class");
    let layered = plain
        .clone()
        .layers(experiments.map(|(name, at)| Layer::new(name, at)));
    for supervision in [plain, layered] {
        assert!(accuracy(&supervision, &table, &rows, 6) >= 0.81);
    }
}
