//! The layers' distances in one.

use std::collections::HashSet;
use std::sync::Arc;

use super::layer::{Layer, LayerDistance};
use crate::distance::formula::{self, root_of};
use crate::{Error, Result, Scalar, check};

/// A distance over named groups of columns, of which none wins by its units or its size.
///
/// The mismatch is D = Σ c·d over the layers. d is a layer's own [distance](LayerDistance). Its
/// [factor](Layer::factor) c is its weight over the mean of d between the rows that were
/// [fitted](Self::fit), scaled so that the factors sum to 1. A layer in which a row has no value is
/// left out, and the other factors again sum to 1; such a row's distance is thus in the units of
/// the layers that it has.
///
/// **If every layer is a sum of squares, the distance is √D**, a length like
/// [`Euclidean`](crate::distance::Euclidean), and the vectorised search and online step apply.
/// Otherwise it is D, and every unit is measured. Batch training moves units to the mean in
/// either case.
///
/// ```
/// use topomap::data::Table;
/// use topomap::distance::{Layer, Layers};
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let table = Table::new(array![
///     [0.10, 0.15, 900.0],
///     [0.11, 0.16, 1100.0],
///     [0.24, 0.36, 9500.0],
///     [0.26, 0.38, f64::NAN],
/// ])?
/// .with_names(["length", "span", "pitch"])?;
/// let shape = Layer::named("shape", ["length", "span"]).with_weight(2.0);
/// let layers = Layers::fit([shape, Layer::named("song", ["pitch"])], &table)?;
/// let map = Som::new().size(1, 2).distance(layers).fit(&table)?;
///
/// assert_eq!(map.layers()[1].columns(), [2]);
/// let winners = map.winners(&table)?;
/// assert!(winners[0] == winners[1] && winners[1] != winners[2] && winners[2] == winners[3]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// [`analysis::predict_layers`](crate::analysis::predict_layers) predicts some layers from the
/// others, and `io::Supervision` trains with a label column as a class layer.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "supersom", alias = "multimodal")]
pub struct Layers {
    layers: Arc<[Layer]>,
    /// The root of each column's factor.
    roots: Arc<[f64]>,
    are_squares: bool,
}

impl Layers {
    /// The layers, with their columns found and their factors set.
    #[inline]
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// From layers whose factors are set.
    #[inline]
    pub(crate) fn from_factors(layers: &[Layer]) -> Result<Self> {
        let features = layers.iter().map(|layer| layer.columns.len()).sum();
        check_layout(layers, features)?;
        let mut roots = vec![0.0; features];
        for layer in layers {
            if !(layer.factor.is_normal() && layer.factor > 0.0) {
                return Err(layer.refusal("has a factor that is too small; rescale the data"));
            }
            for &column in &layer.columns {
                roots[column] = layer.factor.sqrt();
            }
        }
        let sum: f64 = layers.iter().map(Layer::factor).sum();
        let name = "the sum of the layers' factors";
        check::that(name, sum, (sum - 1.0).abs() < 1e-9, "1")?;
        let is_squares = |layer: &Layer| layer.distance() == LayerDistance::SumOfSquares;
        let with_runs = |layer: &Layer| layer.moved_to(layer.columns.clone());
        Ok(Self {
            are_squares: layers.iter().all(is_squares),
            layers: layers.iter().map(with_runs).collect(),
            roots: roots.into(),
        })
    }

    /// From layers whose factors are right but for their sum.
    #[inline]
    pub(super) fn normalised(mut layers: Vec<Layer>) -> Result<Self> {
        let sum = layers.iter().map(Layer::factor).sum();
        check::representable("the sum of the layers' factors", sum)?;
        layers.iter_mut().for_each(|layer| layer.factor /= sum);
        Self::from_factors(&layers)
    }

    /// The columns of the layers with these `names`, in that order.
    #[inline]
    pub(crate) fn columns_of(&self, names: &[&str]) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for (index, &name) in names.iter().enumerate() {
            let layer = self.layers.iter().find(|layer| layer.name() == name);
            let layer = layer.ok_or_else(|| Error::UnknownName {
                what: "layer",
                name: name.to_owned(),
            })?;
            if names[..index].contains(&name) {
                return Err(layer.refusal("is asked for twice"));
            }
            columns.extend(&layer.columns);
        }
        Ok(columns)
    }

    /// The other layers, on a table of their columns alone, and where those columns are in this one.
    #[inline]
    pub(crate) fn without(&self, names: &[&str]) -> Result<(Self, Vec<usize>)> {
        let mut is_kept = vec![true; self.features()];
        for column in self.columns_of(names)? {
            is_kept[column] = false;
        }
        let kept = Vec::from_iter((0..self.features()).filter(|&column| is_kept[column]));
        if kept.is_empty() {
            let what = "the set of layers to predict from";
            return Err(Error::Empty { what });
        }
        let place = |column: &usize| kept.partition_point(|other| other < column);
        let others = self.layers.iter().filter(|layer| is_kept[layer.columns[0]]);
        let others = others.map(|layer| layer.moved_to(layer.columns.iter().map(place).collect()));
        Ok((Self::normalised(others.collect())?, kept))
    }

    #[inline]
    pub(crate) fn features(&self) -> usize {
        self.roots.len()
    }

    /// What each difference of a complete row is multiplied by, if all layers are sums of squares.
    #[inline]
    pub(crate) fn roots(&self) -> Option<&[f64]> {
        self.are_squares.then_some(&self.roots)
    }

    /// The sum of the factors of the layers that a row has, which is exactly 1 if it has all.
    #[inline]
    fn share<T: Scalar>(&self, row: &[T]) -> f64 {
        let mut share = 0.0;
        let mut has_all = true;
        for layer in self.layers() {
            let has = layer.is_in(|column| row.get(column).is_some_and(|value| !value.is_nan()));
            share += if has { layer.factor } else { 0.0 };
            has_all &= has;
        }
        if has_all { 1.0 } else { share }
    }

    #[inline]
    pub(crate) fn mismatch(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        let share = self.share(stimulus);
        if share == 0.0 {
            return 0.0;
        }
        let layers = || self.layers.iter();
        if !self.are_squares {
            let term = |layer: &Layer| layer.factor / share * layer.between(stimulus, weights);
            return layers().map(term).sum();
        }
        let root = root_of(|scale| {
            let root = |layer: &Layer| self.roots[layer.columns[0]];
            layers()
                .map(|layer| layer.squares(stimulus, weights, root(layer), scale))
                .sum()
        });
        if share == 1.0 {
            root
        } else {
            root / share.sqrt()
        }
    }

    /// Sets what each difference of `row` is multiplied by under sums of squares, with 0 in its gaps.
    #[inline(never)]
    pub(crate) fn roots_for<T: Scalar>(&self, row: &[T], roots: &mut [T]) {
        self.stretch(row, self.share(row), roots);
    }

    /// [`roots_for`](Self::roots_for) over a common divisor, so that none is above that of a
    /// complete row, and bounds on the distances between units still hold. Tells whether none has
    /// underflowed.
    #[inline(never)]
    pub(crate) fn lesser_roots_for<T: Scalar>(&self, row: &[T], roots: &mut [T]) -> bool {
        let stretches = self.layers.iter().map(|layer| stretch_of(layer, row));
        self.stretch(row, stretches.fold(1.0, f64::max), roots)
    }

    #[inline]
    fn stretch<T: Scalar>(&self, row: &[T], divisor: f64, roots: &mut [T]) -> bool {
        let mut all_survive = true;
        for layer in self.layers() {
            let stretch = stretch_of(layer, row);
            let root = T::nearest(self.roots[layer.columns[0]] * (stretch / divisor).sqrt());
            all_survive &= stretch == 0.0 || root.is_normal();
            for run in &layer.runs {
                for (slot, value) in roots[run.clone()].iter_mut().zip(&row[run.clone()]) {
                    *slot = if value.is_nan() { T::zero() } else { root };
                }
            }
        }
        all_survive
    }

    /// What the `distance` of a row would be if the layers that it lacks were as far off, each by
    /// its own measure. `None` if it lacks all.
    #[inline]
    pub(crate) fn as_if_complete<T: Scalar>(&self, distance: f64, row: &[T]) -> Option<f64> {
        let has = |layer: &&Layer| layer.is_in(|column| !row[column].is_nan());
        let all: f64 = self.layers.iter().map(Layer::weight).sum();
        let present: f64 = self.layers.iter().filter(has).map(Layer::weight).sum();
        let ratio = self.share(row) * (all / present);
        (present > 0.0).then(|| {
            distance
                * if self.are_squares {
                    ratio.sqrt()
                } else {
                    ratio
                }
        })
    }

    /// What to multiply each column by so that each layer's variance is its weight.
    #[inline]
    pub(crate) fn scales(&self, deviations: &[f64]) -> Result<Vec<f64>> {
        check::count("features", self.features(), deviations.len())?;
        let mut scales = vec![1.0; deviations.len()];
        for layer in self.layers() {
            let own = Vec::from_iter(layer.columns.iter().map(|&column| deviations[column]));
            let scale = layer.weight().sqrt() / formula::length(&own);
            for &column in layer.columns.iter().filter(|_| scale.is_normal()) {
                scales[column] = scale;
            }
        }
        Ok(scales)
    }
}

/// The layer's columns over those that `row` has, or 0 if it has none.
#[inline]
fn stretch_of<T: Scalar>(layer: &Layer, row: &[T]) -> f64 {
    let present = |values: &[T]| values.iter().filter(|value| !value.is_nan()).count();
    match layer
        .runs
        .iter()
        .map(|run| present(&row[run.clone()]))
        .sum()
    {
        0_usize => 0.0,
        present => layer.columns.len() as f64 / present as f64,
    }
}

/// Refuses layers that do not divide `features` columns among them.
#[inline]
pub(super) fn check_layout(layers: &[Layer], features: usize) -> Result<()> {
    if layers.is_empty() {
        let what = "the list of layers";
        return Err(Error::Empty { what });
    }
    let mut names = HashSet::new();
    let mut uses = check::filled("the data", features, 0_usize)?;
    for layer in layers {
        if !names.insert(layer.name()) {
            return Err(layer.refusal("has the name of another"));
        }
        if layer.columns.is_empty() {
            return Err(layer.refusal("has no column"));
        }
        if !(layer.weight().is_finite() && layer.weight() > 0.0) {
            return Err(layer.refusal("needs a weight that is finite and above zero"));
        }
        for &column in &layer.columns {
            uses[check::index("column", column, features)?] += 1;
        }
    }
    let Some(column) = uses.iter().position(|&count| count != 1) else {
        return Ok(());
    };
    let mut holders = Vec::new();
    for layer in layers {
        let uses = layer.columns.iter().filter(|&&other| other == column);
        holders.extend(uses.map(|_| layer.name().to_owned()));
    }
    Err(Error::NotInOneLayer {
        column,
        layers: holders,
    })
}
