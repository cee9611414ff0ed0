//! One group of columns, and its own distance.

use std::ops::Range;

use crate::Error;
use crate::distance::formula::{self, root_of};

/// How a [`Layer`] compares its n columns. With g of them missing, the sum over the others is
/// multiplied by n/(n − g), before any root.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum LayerDistance {
    /// Σ(x − w)².
    #[default]
    SumOfSquares,
    /// √Σ(x − w)².
    Euclidean,
    /// Σ|x − w|.
    Manhattan,
    /// The share of columns with x > ½ and w < ½, or x ≤ ½ and w ≥ ½, for data from 0 to 1. R's
    /// kohonen gives it this name; it is not Jaccard's distance.
    Tanimoto,
}

/// A named group of columns, with a distance and a weight. See [`Layers`](crate::distance::Layers).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Layer {
    name: String,
    /// The names that are still to be looked up.
    pub(super) wanted: Vec<String>,
    pub(super) columns: Vec<usize>,
    /// The same columns, in stretches.
    pub(super) runs: Vec<Range<usize>>,
    distance: LayerDistance,
    weight: f64,
    pub(crate) factor: f64,
}

impl Layer {
    /// The columns with these indices, from 0.
    pub fn new(name: impl Into<String>, columns: impl IntoIterator<Item = usize>) -> Self {
        Self {
            name: name.into(),
            wanted: Vec::new(),
            columns: columns.into_iter().collect(),
            runs: Vec::new(),
            distance: LayerDistance::SumOfSquares,
            weight: 1.0,
            factor: 1.0,
        }
    }

    /// The columns with these names, which are matched as in
    /// [`Table::select`](crate::data::Table::select). The name of an
    /// [encoded](crate::data::Encoder) column stands for all of its features.
    pub fn named(
        name: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            wanted: columns.into_iter().map(Into::into).collect(),
            ..Self::new(name, 0..0)
        }
    }

    /// Another distance than the sum of squares.
    #[inline]
    pub fn with_distance(mut self, distance: LayerDistance) -> Self {
        self.distance = distance;
        self
    }

    /// The layer's say in the winner, beside the 1 that others have by default. It must be above zero.
    #[inline]
    pub fn with_weight(mut self, weight: f64) -> Self {
        self.weight = weight;
        self
    }

    /// The layer's name.
    #[inline]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The indices of its columns. Names become indices in
    /// [`Layers::fit`](crate::distance::Layers::fit).
    #[inline]
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// How it compares them.
    #[inline]
    pub fn distance(&self) -> LayerDistance {
        self.distance
    }

    /// The weight that it was given.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// What its distance is multiplied by, once [`Layers::fit`](crate::distance::Layers::fit) has
    /// evened the layers out. Their factors sum to 1.
    #[inline]
    pub fn factor(&self) -> f64 {
        self.factor
    }

    #[inline]
    pub(crate) fn refusal(&self, reason: &'static str) -> Error {
        Error::InvalidLayer {
            name: self.name.clone(),
            reason,
        }
    }

    /// The same layer on other `columns`.
    #[inline]
    pub(super) fn moved_to(&self, columns: Vec<usize>) -> Self {
        let runs = columns.chunk_by(|&a, &b| a + 1 == b);
        Self {
            runs: runs.map(|run| run[0]..run[0] + run.len()).collect(),
            wanted: Vec::new(),
            columns,
            ..self.clone()
        }
    }

    /// Whether a row has any value in this layer.
    #[inline]
    pub(super) fn is_in(&self, is_present: impl Fn(usize) -> bool) -> bool {
        self.columns.iter().any(|&column| is_present(column))
    }

    /// The layer's own distance, or 0 if the stimulus lacks it.
    #[inline]
    pub(super) fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        match self.distance {
            LayerDistance::SumOfSquares => self.squares(stimulus, weights, 1.0, 1.0),
            LayerDistance::Euclidean => {
                root_of(|scale| self.squares(stimulus, weights, 1.0, scale))
            }
            LayerDistance::Manhattan => self.sum(stimulus, weights, |x, w| (x - w).abs()),
            LayerDistance::Tanimoto => {
                let differ = |x, w| f64::from((x > 0.5) & (w < 0.5) | (x <= 0.5) & (w >= 0.5));
                self.sum(stimulus, weights, differ) / self.columns.len() as f64
            }
        }
    }

    /// The sum of squares of the differences times `root` and `scale`, whose product may underflow.
    #[inline]
    pub(super) fn squares(&self, stimulus: &[f64], weights: &[f64], root: f64, scale: f64) -> f64 {
        self.sum(stimulus, weights, |x, w| {
            let difference = (x - w) * root * scale;
            difference * difference
        })
    }

    /// Σ term(x, w), as if the missing values differed as much as the others.
    #[inline(always)]
    fn sum(&self, stimulus: &[f64], weights: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        let mut total = 0.0;
        let mut present = 0;
        for run in &self.runs {
            if let (Some(xs), Some(ws)) = (stimulus.get(run.clone()), weights.get(run.clone())) {
                let differences = xs.iter().zip(ws).map(|(x, w)| x - w);
                present += differences.filter(|value| !value.is_nan()).count();
                total += formula::sum(xs, ws, &term);
            }
        }
        match present == self.columns.len() {
            true => total,
            false => total * (self.columns.len() as f64 / present.max(1) as f64),
        }
    }
}
