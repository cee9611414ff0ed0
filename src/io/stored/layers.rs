//! Layers as plain records.

use serde::{Deserialize, Serialize};

use super::bounded;
use crate::Result;
use crate::distance::{Layer, LayerDistance, Layers};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LayerRecord {
    name: String,
    #[serde(deserialize_with = "bounded::layer_columns")]
    columns: Vec<usize>,
    distance: LayerDistanceRecord,
    weight: f64,
    factor: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LayerDistanceRecord {
    SumOfSquares,
    Euclidean,
    Manhattan,
    Tanimoto,
}

#[inline]
pub(super) fn records(layers: &Layers) -> Vec<LayerRecord> {
    let record = |layer: &Layer| LayerRecord {
        name: layer.name().to_owned(),
        columns: layer.columns().to_vec(),
        distance: match layer.distance() {
            LayerDistance::SumOfSquares => LayerDistanceRecord::SumOfSquares,
            LayerDistance::Euclidean => LayerDistanceRecord::Euclidean,
            LayerDistance::Manhattan => LayerDistanceRecord::Manhattan,
            LayerDistance::Tanimoto => LayerDistanceRecord::Tanimoto,
        },
        weight: layer.weight(),
        factor: layer.factor(),
    };
    layers.layers().iter().map(record).collect()
}

#[inline]
pub(super) fn build(records: &[LayerRecord]) -> Result<Layers> {
    let layer = |record: &LayerRecord| {
        let mut layer = Layer::new(&record.name, record.columns.iter().copied())
            .with_weight(record.weight)
            .with_distance(match record.distance {
                LayerDistanceRecord::SumOfSquares => LayerDistance::SumOfSquares,
                LayerDistanceRecord::Euclidean => LayerDistance::Euclidean,
                LayerDistanceRecord::Manhattan => LayerDistance::Manhattan,
                LayerDistanceRecord::Tanimoto => LayerDistance::Tanimoto,
            });
        layer.factor = record.factor;
        layer
    };
    Layers::from_factors(&Vec::from_iter(records.iter().map(layer)))
}
