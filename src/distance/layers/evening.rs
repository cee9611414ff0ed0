//! Evening the layers out: the mean of each one's distance between the rows.

use super::combined::{Layers, check_layout};
use super::layer::{Layer, LayerDistance};
use crate::chunks::{self, Chunks, Reduction, Summary};
use crate::data::names::find_name;
use crate::{Error, Result, Scalar, check};

/// Each row is measured against enough others to make this many pairs, and no fewer than these.
const PAIRS: usize = 1 << 20;
const FEWEST_ANCHORS: usize = 64;

impl Layers {
    /// Finds the layers' columns in `data`, and evens the layers out over its rows. Give it the
    /// data as the map will see it, so after any scaling.
    ///
    /// The mean sum of squares between two rows is twice the sum of the columns' sample variances.
    /// Other distances are measured on all pairs of up to 1,024 rows, and beyond that between every
    /// row and 64 or more that are spread over the table. Pairs count by their rows' importance. No
    /// seed is involved, chunks make no difference, and every process gets the same factors.
    ///
    /// # Errors
    /// [`Error::NotInOneLayer`] unless each column is in exactly one layer.
    /// [`Error::InvalidLayer`] for a layer with no column, a repeated name, a weight that is not
    /// above zero, rows that do not differ, or Tanimoto's distance on values outside 0 to 1.
    /// Also if a column is not found, or the data is empty, has an infinity or a column with no value.
    pub fn fit<T: Scalar>(
        layers: impl IntoIterator<Item = Layer>,
        data: impl Chunks<T>,
    ) -> Result<Self> {
        fit(layers.into_iter().collect(), &data)
    }
}

fn fit<T: Scalar>(given: Vec<Layer>, data: &dyn Chunks<T>) -> Result<Layers> {
    let mut layers = chunks::together(data, found(given, data.column_names(), data.features()))?;
    chunks::agree(data, &[("list of layers", digest(&layers))])?;
    let summary = Summary::of(data)?;
    let variances = sample_variances(data, &summary)?;
    for layer in &mut layers {
        let columns = || layer.columns.iter().copied();
        let is_share = |column: usize| summary.min[column] >= 0.0 && summary.max[column] <= 1.0;
        let mean = match layer.distance() {
            LayerDistance::SumOfSquares => columns().map(|column| 2.0 * variances[column]).sum(),
            LayerDistance::Tanimoto if !columns().all(is_share) => {
                return Err(layer.refusal("needs values from 0 to 1 for Tanimoto's distance"));
            }
            _ => mean_over_pairs(layer, data)?,
        };
        if mean == 0.0 {
            return Err(layer.refusal("has a distance of zero between all rows; leave it out"));
        }
        layer.factor = layer.weight() / mean;
        if !layer.factor.is_normal() {
            return Err(layer.refusal("has distances that are out of range; rescale the data"));
        }
    }
    Layers::normalised(layers)
}

/// The layers with indices in place of names.
#[inline]
fn found(mut layers: Vec<Layer>, names: Option<&[String]>, features: usize) -> Result<Vec<Layer>> {
    let names = || names.unwrap_or_default().iter().map(String::as_str);
    for layer in &mut layers {
        for name in std::mem::take(&mut layer.wanted) {
            let prefix = format!("{name}=");
            let encoded = (0..)
                .zip(names())
                .filter(|(_, own)| own.starts_with(&prefix));
            let encoded = Vec::from_iter(encoded.map(|(column, _)| column));
            match find_name(names(), &name) {
                Some(column) if encoded.is_empty() || names().any(|own| own == name) => {
                    layer.columns.push(column);
                }
                None if encoded.is_empty() => {
                    let what = "numeric or encoded column";
                    return Err(Error::UnknownName { what, name });
                }
                _ => layer.columns.extend(encoded),
            }
        }
    }
    check_layout(&layers, features).map(|()| layers)
}

/// A number that processes can compare.
#[inline]
fn digest(layers: &[Layer]) -> f64 {
    let mut hash = 0_u64;
    for layer in layers {
        let columns = layer.columns.iter().map(|&column| column as u64);
        for word in columns.chain([layer.weight().to_bits(), layer.distance() as u64]) {
            hash = (hash.rotate_left(5) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    (hash >> 12) as f64
}

/// Half of each column's mean squared difference between two different rows.
fn sample_variances<T: Scalar>(data: &dyn Chunks<T>, summary: &Summary) -> Result<Vec<f64>> {
    // For each column, the sum of the rows' importance and that of its squares.
    let mut sums = vec![[0.0; 2]; data.features()];
    let local = for_each_row(data, &mut |row, importance| {
        for (value, [total, squares]) in row.iter().zip(&mut sums) {
            let importance = if value.is_nan() { 0.0 } else { importance };
            *total += importance;
            *squares += importance * importance;
        }
    });
    data.reduce(local, sums.as_flattened_mut(), Reduction::Sum)?;
    let variance = |(&deviation, [total, squares]): (&f64, [f64; 2])| match deviation {
        0.0 => 0.0,
        _ => deviation * deviation / (1.0 - squares / total / total),
    };
    Ok(summary.deviation.iter().zip(sums).map(variance).collect())
}

/// The mean distance between the rows that have this layer and some anchors among them. Every row
/// takes part, so that a rare value cannot be overlooked.
fn mean_over_pairs<T: Scalar>(layer: &Layer, data: &dyn Chunks<T>) -> Result<f64> {
    let width = layer.columns.len();
    let mut values = vec![0.0; width];
    let mut pass = |first: usize, take: &mut dyn FnMut(usize, &[f64], f64)| {
        let mut next = first;
        for_each_row(data, &mut |row, importance| {
            if layer.is_in(|column| !row[column].is_nan()) {
                for (value, &column) in values.iter_mut().zip(&layer.columns) {
                    *value = row[column].as_f64();
                }
                take(next, &values, importance);
                next += 1;
            }
        })
    };
    let mut own = 0;
    let local = pass(0, &mut |_, _, _| own += 1);
    let mut rows = [own as f64];
    data.reduce(local, &mut rows, Reduction::Sum)?;
    let first = data.rows_before(own)?;
    let places = anchor_places(rows[0] as usize);

    // An anchor's values and then its importance. One process has it, and the others add zeros.
    let size = check::product("the data", places.len(), width + 1)?;
    let mut anchors = chunks::together(data, check::filled("the data", size, 0.0))?;
    let local = pass(first, &mut |row, values, importance| {
        if let Ok(anchor) = places.binary_search(&row) {
            let slots = &mut anchors[anchor * (width + 1)..];
            slots[..width].copy_from_slice(values);
            slots[width] = importance;
        }
    });
    data.reduce(local, &mut anchors, Reduction::Sum)?;

    let alone = layer.moved_to((0..width).collect());
    let mut totals = [0.0; 2];
    let local = pass(first, &mut |row, values, importance| {
        for (anchor, &place) in anchors.chunks_exact(width + 1).zip(&places) {
            if place != row && alone.is_in(|column| !(values[column] - anchor[column]).is_nan()) {
                let count = importance * anchor[width];
                totals[0] += count * alone.between(values, anchor);
                totals[1] += count;
            }
        }
    });
    data.reduce(local, &mut totals, Reduction::Sum)?;
    Ok(match totals {
        [0.0, _] => 0.0,
        [sum, pairs] => sum / pairs,
    })
}

/// One row out of each equal stretch, at a varying place, so that no period in the rows is met.
#[inline]
fn anchor_places(rows: usize) -> Vec<usize> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let anchors = (PAIRS / rows.max(1)).max(FEWEST_ANCHORS).min(rows);
    let place = |anchor: usize| {
        let [start, end] = [anchor, anchor + 1].map(|border| border * rows / anchors);
        start + ((anchor as f64 * GOLDEN).fract() * (end - start) as f64) as usize
    };
    (0..anchors).map(place).collect()
}

/// Calls `take(values, importance)` for this process's rows that have some importance.
fn for_each_row<T: Scalar>(data: &dyn Chunks<T>, take: &mut dyn FnMut(&[T], f64)) -> Result<()> {
    chunks::visit(data, data.features(), &mut |chunk| {
        chunks::for_each_row(chunk, &mut *take);
        Ok(())
    })
}
