//! Which columns and labels may name single rows, and so stay out of a page without rows.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array2;

use crate::analysis::votes::Votes;
use crate::data::column::Usage;
use crate::data::{Encoder, LabelColumn, Table, likely_identifiers};

/// Up to here, texts pass for categories where nothing tells how often they stand.
const FEW_CATEGORIES: usize = 20;

/// The classes that stand on several rows, or `None` if most rows have one of their own.
#[inline]
pub(super) fn shared_by_rows(column: &LabelColumn) -> Option<BTreeSet<&str>> {
    let mut counts = BTreeMap::new();
    for class in column.classes().into_iter().flatten() {
        *counts.entry(class).or_insert(0) += 1;
    }
    shared(counts)
}

/// The same by a model's votes. One important row can cast any vote, but on one unit only. A
/// supervised map spreads it over others, as votes of up to 1.
#[inline]
pub(super) fn shared_by_units(votes: &Votes<String>, is_layer: bool) -> Option<BTreeSet<&str>> {
    let mut counts = BTreeMap::new();
    for &(_, class, _) in votes.cast.iter().filter(|vote| !is_layer || vote.2 > 1.001) {
        *counts.entry(votes.classes[class].as_str()).or_insert(0) += 1;
    }
    shared(counts)
}

#[inline]
fn shared(mut counts: BTreeMap<&str, usize>) -> Option<BTreeSet<&str>> {
    let all: usize = counts.values().sum();
    counts.retain(|_, count| *count > 1);
    (2 * counts.values().sum::<usize>() >= all.max(1)).then(|| counts.into_keys().collect())
}

/// Whether a column of `numbers` identifies the rows, and measures nothing.
#[inline]
pub(super) fn is_identifier(column: &LabelColumn, numbers: &[f64]) -> bool {
    let texts = Vec::from_iter(column.values().iter().flatten());
    let are_whole = (numbers.iter()).all(|number| number.is_nan() || number.fract() == 0.0);
    let is_suspect = || {
        let values = Array2::from_shape_fn((numbers.len(), 1), |(row, _)| numbers[row]);
        let table = Table::new(values).and_then(|table| table.with_names([column.name()]));
        table.is_ok_and(|table| !likely_identifiers(&table).is_empty())
    };
    are_whole && (10 * BTreeSet::from_iter(&texts).len() > 9 * texts.len() || is_suspect())
}

/// For each column that makes features, whether each of them may name a row of `encoded`, or of
/// the training table.
#[inline]
pub(super) fn naming_features(encoder: &Encoder, encoded: Option<&Table>) -> Vec<Vec<bool>> {
    let identifiers = encoded.map_or_else(Vec::new, likely_identifiers);
    let mut end = 0;
    let mut columns = Vec::new();
    for column in &encoder.columns {
        let features = end..end + column.usage.features();
        end = features.end;
        let rows_in = |feature| {
            let rows = |table: &Table| table.values().column(feature).fold(0, count_ones);
            encoded.map_or(0, rows)
        };
        columns.push(match &column.usage {
            Usage::Number => vec![identifiers.contains(&column.name.as_str())],
            Usage::Categories(categories) => {
                let counts = Vec::from_iter(features.map(rows_in));
                let singles = counts.iter().filter(|&&count| count == 1).count();
                let are_names = 2 * singles > counts.iter().sum() && 2 * singles > counts.len();
                let is_unproven = |count| count == 0 && categories.len() > FEW_CATEGORIES;
                let is_name = |&count: &usize| are_names || count == 1 || is_unproven(count);
                counts.iter().map(is_name).collect()
            }
            _ => vec![false; features.len()],
        });
    }
    columns
}

#[inline]
fn count_ones(count: usize, value: &f64) -> usize {
    count + usize::from(*value == 1.0)
}
