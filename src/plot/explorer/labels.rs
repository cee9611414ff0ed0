//! The units' labels: from the page's rows, or else from the model.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::naming::{is_identifier, shared_by_rows, shared_by_units};
use super::packing::{pack, pack_indices};
use super::placed::Placed;
use crate::analysis::votes::Votes;
use crate::data::{LabelColumn, LabelKind};
use crate::io::SavedMap;
use crate::{Result, Scalar};

/// More names of rows than these are only searched. They would be a second copy of their column.
const MOST_NAMES: usize = 2000;

pub(super) struct Labels {
    pub shown: Vec<Value>,
    pub withheld: usize,
}

impl Labels {
    #[inline]
    fn add(&mut self, name: &str, source: &str, label: Option<Value>) {
        let Some(mut label) = label else {
            self.withheld += 1;
            return;
        };
        label["name"] = name.into();
        label["source"] = source.into();
        self.shown.push(label);
    }
}

/// `is_open` lets in what names single rows.
pub(super) fn describe<T: Scalar>(
    model: &SavedMap<T>,
    placed: Option<&Placed>,
    is_open: bool,
) -> Result<Labels> {
    let mut labels = Labels {
        shown: Vec::new(),
        withheld: 0,
    };
    let known = model.labels();
    let columns = placed.iter().flat_map(|placed| &placed.labels);
    let columns = Vec::from_iter(columns.filter(|column| !column.is_blank()));
    for (column, placed) in columns.iter().filter_map(|column| Some((column, placed?))) {
        let name = column.name();
        let kind = known.iter().find(|known| known.0 == name);
        let is_encoded = model.encoder().encoded().contains(&name);
        let is_quantity = kind.map_or_else(|| column.kind(), |known| known.1) != LabelKind::Class;
        if let Some(numbers) = column.numbers().filter(|_| is_quantity && !is_encoded) {
            let is_shown = is_open || !is_identifier(column, &numbers);
            let means = is_shown.then(|| means(placed, &numbers, if is_open { 1 } else { 2 }));
            labels.add(
                name,
                "rows",
                means.map(|means| json!({ "means": pack(&means) })),
            );
            continue;
        }
        let votes = count_votes(placed, column);
        let shared = shared_by_rows(column);
        let label = match shared {
            Some(shared) => Some(classes(&votes, (!is_open).then_some(&shared))),
            None if is_open && votes.classes.len() <= MOST_NAMES => Some(classes(&votes, None)),
            // An encoded column is counted as withheld among the features.
            None if is_open || is_encoded => continue,
            None => None,
        };
        let label = label.map(|mut label| {
            label["unlabelled"] = pack(&unlabelled(placed, column));
            label
        });
        labels.add(name, "rows", label);
    }

    for &(name, _) in &known {
        let own = columns.iter().find(|column| column.name() == name);
        let Some(votes) = model.votes(name) else {
            if own.is_none() {
                let regressor = model.regressor(name)?;
                let means = regressor.unit_means().iter();
                let means = Vec::from_iter(means.map(|mean| mean.unwrap_or(f64::NAN)));
                labels.add(
                    name,
                    "model",
                    is_open.then(|| json!({ "means": pack(&means) })),
                );
            }
            continue;
        };
        let is_layer = is_class_layer(votes, model.map().units());
        let shared = match own {
            Some(_) if !is_layer => continue,
            Some(column) => shared_by_rows(column),
            None => shared_by_units(votes, is_layer),
        };
        let label = match is_open {
            true => Some(classes(votes, None)),
            false => shared.map(|shared| classes(votes, Some(&shared))),
        };
        if label.is_some() || own.is_none() {
            labels.add(name, if is_layer { "layer" } else { "model" }, label);
        }
    }
    Ok(labels)
}

/// Whether the votes look like those of a supervised map, which has parts of them on every unit.
#[inline]
fn is_class_layer(votes: &Votes<String>, units: usize) -> bool {
    (0..units).all(|unit| votes.elect(unit).is_some())
        && votes.cast.iter().any(|vote| vote.2.fract() != 0.0)
}

#[inline]
fn count_votes(placed: &Placed, column: &LabelColumn) -> Votes<String> {
    let classes = column.classes();
    let mut counts = BTreeMap::new();
    for (row, unit, importance) in placed.voters() {
        if let Some(class) = classes[row] {
            *counts.entry((class.to_owned(), unit)).or_insert(0.0) += importance;
        }
    }
    Votes::from_counts(counts)
}

/// How many of each unit's rows have no label.
#[inline]
fn unlabelled(placed: &Placed, column: &LabelColumn) -> Vec<f64> {
    let mut counts = vec![0.0; placed.hits.len()];
    for (row, unit, _) in placed.voters() {
        counts[unit] += f64::from(column.values()[row].is_none());
    }
    counts
}

/// Classes that are not `allowed` become one without a name.
#[inline]
fn classes(votes: &Votes<String>, allowed: Option<&BTreeSet<&str>>) -> Value {
    let mut counts = BTreeMap::new();
    for &(unit, class, count) in &votes.cast {
        let class = votes.classes[class].as_str();
        let name = allowed
            .is_none_or(|all| all.contains(class))
            .then_some(class);
        *counts.entry(((name.is_none(), name), unit)).or_insert(0.0) += count;
    }
    let Votes { classes, cast } = Votes::from_counts(counts);
    json!({
        "classes": Vec::from_iter(classes.into_iter().map(|(_, name)| name)),
        "votes": [
            pack_indices(cast.iter().map(|vote| Some(vote.0))),
            pack_indices(cast.iter().map(|vote| Some(vote.1))),
            pack(&Vec::from_iter(cast.iter().map(|vote| vote.2))),
        ],
    })
}

/// NaN on a unit with fewer than `least` numbers.
#[inline]
fn means(placed: &Placed, numbers: &[f64], least: usize) -> Vec<f64> {
    let mut units = vec![(0.0, 0.0, 0); placed.hits.len()];
    for (row, unit, importance) in placed.voters().filter(|voter| !numbers[voter.0].is_nan()) {
        let (mean, total, count) = &mut units[unit];
        *total += importance;
        *count += 1;
        let share = importance / *total;
        *mean += share * numbers[row] - share * *mean;
    }
    let shown = |(mean, _, count)| if count < least { f64::NAN } else { mean };
    units.into_iter().map(shown).collect()
}
