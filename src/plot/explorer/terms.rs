//! A sparse model by its units' heaviest terms, as its codebook is too wide for a page.

use std::collections::BTreeMap;

use ndarray::{Array2, Axis};
use serde_json::{Value, json};

use super::packing::{pack, pack_indices};
use crate::io::SavedMap;
use crate::{Result, Scalar, numeric};

const TERMS_PER_UNIT: usize = 12;
const MOST_PLANES: usize = 480;
/// Of all planes together.
const MOST_WEIGHTS: usize = 1_000_000;

/// A term, and its weight on each unit.
type Plane<'a> = (&'a str, Vec<f64>);

/// The units' top terms, and the planes of those that rank highest on the most units.
pub(super) fn describe<T: Scalar>(model: &SavedMap<T>) -> Result<(Value, Vec<Plane<'_>>)> {
    let units = model.map().units();
    let weights_of = |unit: usize| -> Result<Array2<f64>> {
        let scaled = model.map().weights().index_axis_move(Axis(0), unit);
        model
            .scaler()
            .unscale(&scaled.mapv(T::as_f64).insert_axis(Axis(0)))
    };
    let mut tops = Vec::new();
    let mut scores = BTreeMap::new();
    for unit in 0..units {
        let top = heaviest(&weights_of(unit)?);
        for (rank, &(term, _)) in top.iter().enumerate() {
            *scores.entry(term).or_insert(0.0) += 1.0 / (rank + 1) as f64;
        }
        tops.extend((0..TERMS_PER_UNIT).map(|rank| top.get(rank).copied()));
    }
    let used = Vec::from_iter(scores.keys().copied());
    let name = |&term: &usize| model.names()[term].as_str();
    let terms = json!({
        "names": Vec::from_iter(used.iter().map(name)),
        "perUnit": TERMS_PER_UNIT,
        "codes": pack_indices(tops.iter().map(|top| used.binary_search(&(*top)?.0).ok())),
        "weights": pack(&Vec::from_iter(tops.iter().map(|top| top.map_or(0.0, |top| top.1)))),
    });

    let mut chosen = used;
    numeric::sort_by(&mut chosen, |a, b| f64::total_cmp(&scores[b], &scores[a]));
    chosen.truncate(MOST_PLANES.min(MOST_WEIGHTS / units));
    let mut planes = Vec::from_iter(chosen.iter().map(|term| (name(term), Vec::new())));
    for unit in 0..units {
        let weights = weights_of(unit)?;
        for ((_, plane), &term) in planes.iter_mut().zip(&chosen) {
            plane.push(weights[[0, term]]);
        }
    }
    Ok((terms, planes))
}

/// The terms of the greatest size other than zero, the first among equals.
#[inline]
fn heaviest(weights: &Array2<f64>) -> Vec<(usize, f64)> {
    let mut top: Vec<(usize, f64)> = Vec::new();
    for (term, &weight) in weights.iter().enumerate() {
        let least = top.get(TERMS_PER_UNIT - 1).map_or(0.0, |last| last.1.abs());
        if weight.abs() > least {
            let rank = top.partition_point(|other| other.1.abs() >= weight.abs());
            top.insert(rank, (term, weight));
            top.truncate(TERMS_PER_UNIT);
        }
    }
    top
}
