//! Training with a label column as a layer.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis, concatenate};

use super::labels::UnitLabels;
use super::model::SavedMap;
use crate::analysis::layers::layers_of;
use crate::analysis::votes::Votes;
use crate::data::column::MOST_CATEGORIES;
use crate::data::names::unique_names;
use crate::data::{Encoder, LabelColumn, LabelKind, Scaler, Scaling, Table, text};
use crate::distance::{Distance, Euclidean, Layer, Layers};
use crate::train::{Observer, Som};
use crate::{Error, Map, Match, Result, check};

/// A smaller weight of a class on a unit is not kept.
const LEAST_VOTE: f64 = 1e-9;

/// Trains a supervised map: a label column is one of its [`Layers`], and so has a say in where
/// each row goes.
///
/// Classes are a column of 0 and 1 each, and a quantity is one column. They are not scaled, and
/// their distance is the sum of squares. A row without a label is placed by its features.
///
/// After training, the model's map keeps the features alone, and that layer becomes the units'
/// [label](SavedMap::labels). So the model is used like any other, on tables with or without the
/// column, and no row's own label has a part in its winner, its prediction or a metric.
///
/// A unit's label sums up the training rows that it wins by their features, as it will win new
/// ones, and its own weights in the layer, which count as one more row. So every unit has an answer
/// for [`SavedMap::predict`], and [`SavedMap::classifier`] gives the classes' shares. For the
/// weights alone, or Tanimoto's distance, encode the column and use [`SavedMap::predict_layers`].
///
/// ```
/// use topomap::data::Table;
/// use topomap::io::Supervision;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let table = Table::new(array![[9.0, 48.0], [10.0, 50.0], [95.0, 128.0], [105.0, 132.0]])?
///     .with_labels("bird", ["wren", "wren", "blackbird", "blackbird"])?;
/// let model = Supervision::new("bird").fit(&Som::new(), &table)?;
///
/// let predicted = model.predict(&Table::new(array![[90.0, 125.0]])?)?;
/// assert_eq!(predicted[0].values()[0].as_deref(), Some("blackbird"));
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
#[doc(alias = "xyf", alias = "supervised")]
pub struct Supervision {
    label: String,
    kind: Option<LabelKind>,
    weight: f64,
    layers: Option<Vec<Layer>>,
    encoder: Option<Encoder>,
    scaler: Option<Scaler>,
}

// All is inline, so that only a program that supervises pays for compiling it.
impl Supervision {
    /// By the label column of this name.
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: None,
            weight: 1.0,
            layers: None,
            encoder: None,
            scaler: None,
        }
    }

    /// Takes the labels as this kind, whatever they [look like](LabelColumn::kind).
    #[inline]
    pub fn kind(mut self, kind: LabelKind) -> Self {
        self.kind = Some(kind);
        self
    }

    /// The label's say in training, beside that of all the features together. The default is 1.
    #[inline]
    pub fn weight(mut self, weight: f64) -> Self {
        self.weight = weight;
        self
    }

    /// Divides the encoded features into layers, which the model's map keeps. By default they are
    /// one, and its distance is [`Euclidean`].
    pub fn layers(mut self, layers: impl IntoIterator<Item = Layer>) -> Self {
        self.layers = Some(layers.into_iter().collect());
        self
    }

    /// What makes the features, in place of taking the numeric columns.
    #[inline]
    pub fn encoder(mut self, encoder: Encoder) -> Self {
        self.encoder = Some(encoder);
        self
    }

    /// What scales the encoded features, in place of z-scores.
    #[inline]
    pub fn scaler(mut self, scaler: Scaler) -> Self {
        self.scaler = Some(scaler);
        self
    }

    /// Trains `som`, with the layers in place of its distance, on the raw rows of `table`. Its
    /// other label columns label the units as in [`SavedMap::with_labels`].
    ///
    /// # Errors
    /// If there is no such label column, or the encoder makes features of it; if it has fewer than
    /// two different labels or more than 1024 classes; and as [`Layers::fit`] and [`Som::fit`].
    #[inline]
    pub fn fit(&self, som: &Som, table: &Table) -> Result<SavedMap> {
        self.fit_observed(som, table, &mut [])
    }

    /// [`fit`](Self::fit), with observers. The map that they see has the label's columns last.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or an error of an observer.
    #[inline]
    pub fn fit_observed(
        &self,
        som: &Som,
        table: &Table,
        observers: &mut [&mut dyn Observer<f64>],
    ) -> Result<SavedMap> {
        let column = table.label_column(&self.label)?;
        let name = column.name();
        let encoder = self.encoder.clone();
        let encoder = encoder.map_or_else(|| Encoder::fit(table, &[]), Ok)?;
        if encoder.encoded().contains(&name) {
            let what = "supervising by an encoded column";
            return Err(Error::unsupported(what, "it would be among the features"));
        }
        let encoded = encoder.encode(table)?;
        let scaler = self.scaler.clone();
        let scaler = scaler.map_or_else(|| Scaler::fit(Scaling::ZScore, &encoded), Ok)?;
        let scaled = scaler.scale(encoded.values())?;
        let features = scaled.ncols();

        let (classes, targets) = targets(column, self.kind.unwrap_or_else(|| column.kind()))?;
        let all = features + targets.ncols();
        let names = unique_names(encoded.names().iter().map(String::as_str), all);
        let values = concatenate(Axis(1), &[scaled.view(), targets.view()])?;
        let rows = encoded.with_values(values.as_standard_layout().into_owned());
        let rows = rows.with_names(names)?;
        let one = || vec![Layer::new(format!("all but {name}"), 0..features)];
        let mut layers = self.layers.clone().unwrap_or_else(one);
        let weight = self.weight * layers.iter().map(Layer::weight).sum::<f64>();
        layers.push(Layer::new(name, features..all).with_weight(weight));
        let som = som.clone().distance(Layers::fit(layers, &rows)?);
        let trained = som.fit_observed(&rows, observers)?;

        let distance: Arc<dyn Distance> = match self.layers {
            Some(_) => Arc::new(layers_of(&trained)?.without(&[name])?.0),
            None => Arc::new(Euclidean),
        };
        let (weights, learned) = trained.weights().split_at(Axis(1), features);
        let map = Map::from_shared(trained.lattice().clone(), distance, weights)?;
        let labels = unit_labels(classes, learned, &rows, &targets, map.matches(&scaled)?);
        labels.validate(map.units())?;
        let model = SavedMap::new(map, scaler)?.with_encoder(encoder)?;
        let mut model = model.with_labels(table)?;
        model.set_label(name, labels);
        Ok(model)
    }
}

/// The classes, unless it is a quantity, and the label's columns.
#[inline]
fn targets(column: &LabelColumn, kind: LabelKind) -> Result<(Option<Vec<&str>>, Array2<f64>)> {
    let labels = column.classes();
    let classes = text::distinct(&labels);
    let refusal = |reason| Error::InvalidLayer {
        name: column.name().to_owned(),
        reason,
    };
    if classes.len() < 2 {
        return Err(refusal("needs at least two different labels"));
    }
    if kind == LabelKind::Quantity {
        let numbers = column.numbers();
        let numbers = numbers.ok_or_else(|| refusal("is a quantity, but not all numbers"))?;
        return Ok((None, Array2::from_shape_vec((labels.len(), 1), numbers)?));
    }
    if classes.len() > MOST_CATEGORIES {
        return Err(refusal("has more than 1024 classes"));
    }
    let mut values = check::matrix("the table", labels.len(), classes.len(), f64::NAN)?;
    for (mut row, label) in values.rows_mut().into_iter().zip(labels) {
        if let Some(label) = label {
            for (value, &class) in row.iter_mut().zip(&classes) {
                *value = f64::from(class == label);
            }
        }
    }
    Ok((Some(classes), values))
}

/// Adds the `targets` of the `rows` to their winners' `own` weights in the label's layer.
///
/// Training draws a row to the units of its label, so a unit between classes learns little of the
/// rows that fall on it without one. Its weights alone predict worse than these sums.
#[inline]
fn unit_labels(
    classes: Option<Vec<&str>>,
    own: ArrayView2<'_, f64>,
    rows: &Table,
    targets: &Array2<f64>,
    matches: Vec<Option<Match>>,
) -> UnitLabels {
    let mut sums = own.to_owned();
    let mut counts = vec![1.0; own.nrows()];
    // The weights count as one row, also where the importance is given in shares of 1.
    let given = rows.importance().into_iter().flatten();
    let (total, weighed) = given.fold((0.0, 0.0), |(total, weighed), &importance| {
        (total + importance, weighed + f64::from(importance > 0.0))
    });
    let one_row = if total < weighed {
        total / weighed
    } else {
        1.0
    };
    for ((row, found), target) in matches.into_iter().enumerate().zip(targets.rows()) {
        if let Some(Match { unit, .. }) = found.filter(|_| !target[0].is_nan()) {
            let importance = rows.importance().map_or(1.0, |all| all[row] / one_row);
            sums.row_mut(unit).scaled_add(importance, &target);
            counts[unit] += importance;
        }
    }
    let Some(classes) = classes else {
        let means = sums.iter().zip(counts).map(|(sum, count)| sum / count);
        return UnitLabels::Means(means.map(Some).collect());
    };
    let mut votes = BTreeMap::new();
    for ((unit, class), &vote) in sums.indexed_iter() {
        if vote >= LEAST_VOTE {
            votes.insert((classes[class].to_owned(), unit), vote);
        }
    }
    UnitLabels::Classes(Votes::from_counts(votes))
}
