//! What is printed about the data and the map.

use topomap::Error;
use topomap::data::{LabelColumn, LabelKind, SparseTable, Table};
use topomap::io::SavedMap;
use topomap::prelude::*;

use crate::common::Outcome;

/// A longer list of names is cut short.
const MOST_NAMES: usize = 8;

pub fn table(model: &SavedMap, table: &Table, data: &Table, has_trained: bool) -> Outcome {
    let encoder = model.encoder();
    let survey = encoder.survey(table)?;
    for unseen in &survey.unseen {
        eprintln!(
            "warning: in {} of the rows, {:?} has a category that the model does not know, such as {:?}; it counts as missing",
            unseen.cells, unseen.column, unseen.first
        );
    }
    for (column, category) in survey.possible_gaps.iter().filter(|_| has_trained) {
        eprintln!(
            "warning: {category:?} is a category of {column:?}; if it marks a gap, say so with --missing"
        );
    }
    println!("rows: {}", data.rows());
    println!("features: {}", data.features());
    println!("missing: {}", survey.missing);
    let labels = Vec::from_iter(data.label_columns().iter().map(LabelColumn::name));
    println!("labels: {labels:?}");
    let mut quantities = model.labels();
    quantities.retain(|&(_, kind)| kind == LabelKind::Quantity);
    if !quantities.is_empty() {
        let names = Vec::from_iter(quantities.iter().map(|&(name, _)| name));
        println!("averaged: {names:?}");
    }
    if !encoder.encoded().is_empty() {
        println!("encoded: {:?}", encoder.encoded());
    }
    let extra = Vec::from_iter(survey.extra.iter().map(String::as_str));
    for (what, names) in [
        ("left out", encoder.left_out()),
        ("not in the model", extra),
    ] {
        if !names.is_empty() {
            println!("{what}: {}", names.len());
            println!("columns {what}: {}", list(&names));
        }
    }
    map(model.map(), data)
}

pub fn sparse_rows(table: &SparseTable) {
    println!("rows: {}", table.rows());
    println!("features: {}", table.features());
    println!("missing: 0");
    let labels = Vec::from_iter(table.label_columns().iter().map(LabelColumn::name));
    println!("labels: {labels:?}");
}

/// `data` is scaled.
pub fn map(map: &Map, data: &dyn Chunks<f64>) -> Outcome {
    let shape = map.lattice().geometry().rows_and_cols();
    let (rows, cols) = shape.unwrap_or((1, map.units()));
    println!("map: {rows} x {cols}");
    let quantization = QuantizationError::new(data).measure(map)?;
    println!("quantization error: {}", six_digits(quantization));
    match TopographicError::new(data).measure(map) {
        Err(Error::Undefined { .. }) => println!("topographic error: undefined"),
        share => println!("topographic error: {}", six_digits(share?)),
    }
    Ok(())
}

pub fn list(names: &[&str]) -> String {
    let shown = names
        .iter()
        .take(MOST_NAMES)
        .map(|name| format!("{name:?}"));
    let shown = Vec::from_iter(shown).join(", ");
    match names.len().saturating_sub(MOST_NAMES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Rounded to six significant digits, without zeros at the end.
fn six_digits(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
