//! The rows that a page includes.

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use serde_json::{Value, json};

use super::packing::{pack, pack_indices, width_and_divisor};
use super::placed::Placed;
use crate::Generator;
use crate::data::LabelColumn;

const MOST_ROWS: usize = 100_000;
const MOST_BYTES: f64 = 12e6;

#[inline]
pub(super) fn describe(placed: &Placed, most_rows: Option<usize>) -> Value {
    let mut labels = Vec::from_iter(&placed.labels);
    // As text, a key keeps every digit.
    let keys = placed.keys.as_ref().map(|keys| {
        let texts = keys.iter().map(|key| Some(key.to_string()));
        LabelColumn::new("key".to_owned(), texts.collect())
    });
    let importance = (placed.importance.clone())
        .map(|importance| LabelColumn::from_numbers("importance".to_owned(), importance));
    labels.extend(keys.iter().chain(&importance));

    let most_rows = most_rows.unwrap_or_else(|| rows_that_fit(placed, &labels));
    let kept = spread_over(placed.winners.len(), most_rows);
    let mut values = Vec::new();
    for table in placed.values.iter().map(|table| table.values()) {
        for column in table.columns() {
            values.push(pack(&Vec::from_iter(kept.iter().map(|&row| column[row]))));
        }
    }
    json!({
        "numbers": pack_indices(kept.iter().map(|row| Some(row + 1))),
        "units": pack_indices(kept.iter().map(|&row| placed.winners[row])),
        "labels": Vec::from_iter(labels.iter().map(|column| coded(column, &kept))),
        "values": values,
    })
}

#[inline]
fn rows_that_fit(placed: &Placed, labels: &[&LabelColumn]) -> usize {
    let mut packed = 8 + 2 * labels.len();
    for table in placed.values.iter().map(|table| table.values()) {
        for column in table.columns() {
            packed += width_and_divisor(&column.to_vec()).0;
        }
    }
    let mut text = 0;
    for column in labels {
        let different = BTreeSet::from_iter(column.values().iter().flatten());
        text += different.iter().map(|label| label.len() + 3).sum::<usize>();
    }
    let bytes = packed as f64 * 4.0 / 3.0 + text as f64 / placed.winners.len() as f64;
    let rows = ((MOST_BYTES / bytes) as usize).clamp(1, MOST_ROWS);
    // Two digits, as the page states the count.
    let round = 10_usize.pow(rows.ilog10().saturating_sub(1));
    if rows < placed.winners.len() {
        rows - rows % round
    } else {
        rows
    }
}

/// One of each of `most` equal stretches of `rows`. Every n-th row would miss what has a period.
#[inline]
fn spread_over(rows: usize, most: usize) -> Vec<usize> {
    let kept = rows.min(most);
    let start = |stretch: usize| (stretch as u128 * rows as u128 / kept as u128) as usize;
    let mut random = Generator::new(0);
    let pick = |stretch| random.random_range(start(stretch)..start(stretch + 1));
    (0..kept).map(pick).collect()
}

/// Each different text once, and for each kept row which it has.
#[inline]
fn coded(column: &LabelColumn, kept: &[usize]) -> Value {
    let mut texts = Vec::new();
    let mut known = BTreeMap::new();
    let codes = pack_indices(kept.iter().map(|&row| {
        let text = column.values()[row].as_deref()?;
        Some(*known.entry(text).or_insert_with(|| {
            texts.push(text);
            texts.len() - 1
        }))
    }));
    json!({ "name": column.name(), "texts": texts, "codes": codes })
}
