//! The component planes, and what the rows on each unit have of each feature.

use ndarray::{Array2, ArrayView1, Axis};
use serde_json::{Value, json};

use super::naming::naming_features;
use super::packing::pack;
use super::placed::Placed;
use super::terms;
use crate::distance::Form;
use crate::io::SavedMap;
use crate::{Result, Scalar};

/// The colours follow the scaled weights, which a curved scaling spreads better. The page knows
/// the curve by this many straight pieces.
const PIECES: usize = 32;

pub(super) struct Features {
    pub shown: Vec<Value>,
    pub terms: Value,
    pub withheld: usize,
}

/// `is_open` lets in the rows' means, of which some are single rows, and what names rows.
pub(super) fn describe<T: Scalar>(
    model: &SavedMap<T>,
    placed: Option<&Placed>,
    is_open: bool,
) -> Result<Features> {
    if model.is_sparse() {
        let (terms, planes) = terms::describe(model)?;
        let plane = |(name, weights): (&str, Vec<f64>)| plane(name, None, &weights);
        return Ok(Features {
            shown: planes.into_iter().map(plane).collect(),
            terms,
            withheld: 0,
        });
    }
    let scaled = model.map().weights().mapv(T::as_f64);
    let weights = model.scaler().unscale(&scaled)?;
    let stops = model.scaler().unscale(&even_steps(&scaled))?;
    let values = placed.and_then(|placed| placed.values.as_ref());
    let mut naming = naming_features(model.encoder(), values);
    if is_open {
        naming.iter_mut().for_each(|column| column.fill(false));
    }
    let mut layer_of = vec![None; weights.ncols()];
    if let Form::Layers(layers) = model.map().distance().form() {
        for layer in layers.layers() {
            (layer.columns().iter()).for_each(|&column| layer_of[column] = Some(layer.name()));
        }
    }

    let mut shown = Vec::new();
    for (feature, _) in (naming.iter().flatten().enumerate()).filter(|&(_, names)| !names) {
        let own = weights.column(feature).to_vec();
        let mut plane = plane(&model.names()[feature], layer_of[feature], &own);
        plane["stops"] = json!(stops.column(feature).to_vec());
        if let Some((placed, values)) = placed.zip(values).filter(|_| is_open) {
            plane["rows"] = summary(placed, values.values().column(feature));
        }
        shown.push(plane);
    }
    Ok(Features {
        shown,
        terms: Value::Null,
        withheld: naming.iter().filter(|names| names.contains(&true)).count(),
    })
}

#[inline]
fn plane(name: &str, layer: Option<&str>, weights: &[f64]) -> Value {
    json!({ "name": name, "layer": layer, "weights": pack(weights), "stops": null, "rows": null })
}

/// Rows that lead from each column's least value to its greatest.
#[inline]
fn even_steps(weights: &Array2<f64>) -> Array2<f64> {
    let low = weights.fold_axis(Axis(0), f64::INFINITY, |low, next| low.min(*next));
    let high = weights.fold_axis(Axis(0), f64::NEG_INFINITY, |high, next| high.max(*next));
    Array2::from_shape_fn((PIECES + 1, weights.ncols()), |(step, feature)| {
        let (share, low, high) = (step as f64 / PIECES as f64, low[feature], high[feature]);
        ((1.0 - share) * low + share * high).clamp(low, high)
    })
}

/// Each unit's mean and count of `values`, and the standard deviation of them all.
#[inline]
fn summary(placed: &Placed, values: ArrayView1<'_, f64>) -> Value {
    let rows = placed.winners.iter().zip(values);
    let present = rows.filter_map(|(unit, &value)| Some(((*unit)?, value)));
    let present = Vec::from_iter(present.filter(|(_, value)| !value.is_nan()));
    let mut means = vec![0.0; placed.hits.len()];
    let mut counts = means.clone();
    let mut mean = 0.0;
    for (seen, &(unit, value)) in present.iter().enumerate() {
        counts[unit] += 1.0;
        means[unit] += value / counts[unit] - means[unit] / counts[unit];
        mean += value / (seen + 1) as f64 - mean / (seen + 1) as f64;
    }
    // Halves, as shares of the widest, neither overflow nor vanish when they are squared.
    let halves = || present.iter().map(|row| (row.1 / 2.0 - mean / 2.0).abs());
    let widest = halves().fold(f64::MIN_POSITIVE, f64::max);
    let squares: f64 = halves().map(|half| (half / widest).powi(2)).sum();
    let spread = widest * (2.0 * (squares / present.len().max(1) as f64).sqrt());
    json!({ "means": pack(&means), "counts": pack(&counts), "spread": spread })
}
