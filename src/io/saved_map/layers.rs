//! Some layers of raw rows, from their others.

use ndarray::{Array2, ArrayView1, Axis, Slice};

use super::model::SavedMap;
use crate::analysis::layers::{layers_of, weights_of, winners_without};
use crate::data::column::Usage;
use crate::data::{Encoder, Table};
use crate::{Result, Scalar, check};

impl<T: Scalar> SavedMap<T> {
    /// [`analysis::predict_layers`](crate::analysis::predict_layers) for the raw rows of `table`,
    /// which may lack the columns of the `wanted` layers.
    ///
    /// The result has those layers' features, in the data's own units. An encoded column among
    /// them is also a label column, of the category with the greatest weight, or `true` or `false`.
    ///
    /// ```
    /// use topomap::data::{Encoder, Table};
    /// use topomap::distance::{Layer, Layers};
    /// use topomap::io::SavedMap;
    /// use topomap::ndarray::array;
    /// use topomap::prelude::*;
    ///
    /// let table = Table::new(array![[9.0, 48.0], [10.0, 50.0], [95.0, 128.0], [105.0, 132.0]])?
    ///     .with_names(["mass", "wing"])?
    ///     .with_labels("bird", ["wren", "wren", "blackbird", "blackbird"])?;
    /// let encoder = Encoder::fit(&table, &["bird"])?;
    /// let rows = encoder.encode(&table)?;
    /// let layers = [Layer::named("seen", ["wing"]), Layer::named("caught", ["mass", "bird"])];
    /// let map = Som::new().distance(Layers::fit(layers, &rows)?).fit(&rows)?;
    /// let model = SavedMap::new(map, None)?.with_encoder(encoder)?;
    ///
    /// let new = Table::new(array![[131.0]])?.with_names(["wing"])?;
    /// let caught = model.predict_layers(&new, &["caught"])?;
    /// assert!(caught.values()[[0, 0]] > 90.0);
    /// assert_eq!(caught.labels("bird")?[0].as_deref(), Some("blackbird"));
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// As that function, and as [`prepare`](Self::prepare) for the other layers' columns.
    pub fn predict_layers(&self, table: &Table, wanted: &[&str]) -> Result<Table> {
        let map = self.map();
        let columns = layers_of(map)?.columns_of(wanted)?;
        let mut is_wanted = vec![false; map.features()];
        columns.iter().for_each(|&column| is_wanted[column] = true);
        let rows = self.prepare_without(table, &is_wanted)?;
        let winners = winners_without(map, &rows, wanted)?;

        let weights = self.scaler().unscale(&map.weights().mapv(T::as_f64))?;
        let names = columns.iter().map(|&column| &self.names()[column]);
        let values = weights_of(&weights.select(Axis(1), &columns), &winners)?;
        let mut predicted = Table::new(values)?.with_names(names)?;
        let mut end = 0;
        for column in &self.encoder.columns {
            let features = end..end + column.usage.features();
            end = features.end;
            if column.usage.is_encoded() && !is_wanted[features.clone()].contains(&false) {
                let own = weights.slice_axis(Axis(1), Slice::from(features));
                let text = |unit| category(&column.usage, own.row(unit));
                let texts = winners.iter().map(|winner| winner.map_or("", text));
                predicted = predicted.with_labels(&column.name, texts)?;
            }
        }
        Ok(predicted)
    }

    /// [`prepare`](Self::prepare), with gaps for the features that are wanted.
    fn prepare_without(&self, table: &Table, is_wanted: &[bool]) -> Result<Array2<T>> {
        let mut needed = self.encoder.columns.clone();
        let mut kept = Vec::new();
        let mut end = 0;
        for column in &mut needed {
            let features = end..end + column.usage.features();
            end = features.end;
            if is_wanted[features.clone()].contains(&false) {
                kept.extend(features);
            } else if !features.is_empty() {
                column.usage = Usage::Label;
            }
        }
        // Where columns go by position, a table that has them all is laid out for the whole encoder.
        let encoded = match self.encoder.encode(table) {
            Ok(whole) => whole.values().select(Axis(1), &kept),
            Err(_) => Encoder { columns: needed }.encode(table)?.into_values(),
        };
        let mut values = check::matrix("the table", table.rows(), is_wanted.len(), f64::NAN)?;
        for (source, feature) in encoded.columns().into_iter().zip(kept) {
            values.column_mut(feature).assign(&source);
        }
        self.scale(&Table::new(values)?)
    }
}

/// What the `weights` of an encoded column stand for. Among equals it is the first.
#[inline]
fn category<'a>(usage: &'a Usage, weights: ArrayView1<'_, f64>) -> &'a str {
    match usage {
        Usage::Categories(categories) => {
            let greater = |best, next| {
                if weights[next] > weights[best] {
                    next
                } else {
                    best
                }
            };
            &categories[(1..categories.len()).fold(0, greater)]
        }
        _ if weights[0] > 0.5 => "true",
        _ => "false",
    }
}
