//! How well a unit matches a stimulus. The unit at the least distance wins.
//!
//! | Distance | Value | Batch training |
//! |---|---|---|
//! | [`Euclidean`] | √Σ(x − w)² | mean |
//! | [`WeightedEuclidean`] | √Σa(x − w)² | mean |
//! | [`DotProduct`] | −x·w | mean, scaled to unit length |
//! | [`Cosine`] | 1 − x·w/‖x‖‖w‖ | mean direction |
//! | [`Manhattan`] | Σ\|x − w\| | refused |
//! | [`Chebyshev`] | max\|x − w\| | refused |
//! | [`Layers`] | a weighted sum over groups of columns | mean |
//! | [`TimeWarping`] | √Σ(x − w)² along the best alignment of two series | mean of the aligned values |
//!
//! A NaN in the stimulus is a missing value: that feature is left out, with no rescaling except
//! in [`Layers`]. Distances are computed in `f64`, whatever the map holds.

pub(crate) mod formula;
mod layers;
mod profile;
mod warping;

use std::fmt::Debug;
use std::sync::Arc;

pub use layers::{Layer, LayerDistance, Layers};
pub(crate) use profile::{Profile, Term};
pub use warping::TimeWarping;

use crate::{Result, check};

/// A measure of mismatch. Only [`between`](Self::between) is required.
#[doc(alias = "activation")]
pub trait Distance: Debug + Send + Sync {
    /// The mismatch between a stimulus, in which NaN marks a missing value, and a unit's weights.
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64;

    /// What batch training moves a unit to. With `None`, batch training refuses this distance.
    fn centre(&self) -> Option<Centre> {
        None
    }

    /// The built-in distance that this one equals, if any. The vectorised search and saved
    /// files rely on it.
    fn form(&self) -> Form<'_> {
        Form::Custom
    }
}

/// The point that is nearest to a set of rows as a whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centre {
    /// The mean of the rows. Under [`TimeWarping`] they are aligned with the unit first.
    Mean,
    /// The mean of the rows, scaled to unit length.
    UnitMean,
    /// The mean of the rows' directions, scaled to unit length.
    MeanDirection,
}

impl Centre {
    /// Whether units stand for directions, and are kept at length 1.
    pub(crate) fn is_direction(self) -> bool {
        self != Self::Mean
    }
}

/// A distance by name.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Form<'a> {
    /// [`Euclidean`].
    Euclidean,
    /// [`WeightedEuclidean`].
    WeightedEuclidean(&'a WeightedEuclidean),
    /// [`DotProduct`].
    DotProduct,
    /// [`Cosine`].
    Cosine,
    /// [`Manhattan`].
    Manhattan,
    /// [`Chebyshev`].
    Chebyshev,
    /// A distance from another crate.
    Custom,
    /// [`Layers`].
    Layers(&'a Layers),
    /// [`TimeWarping`].
    TimeWarping(TimeWarping),
}

macro_rules! plain_distance {
    ($(#[$doc:meta])* $name:ident, $formula:ident, $centre:expr) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
        pub struct $name;

        impl Distance for $name {
            fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
                formula::$formula(stimulus, weights)
            }
            fn centre(&self) -> Option<Centre> {
                $centre
            }
            fn form(&self) -> Form<'_> {
                Form::$name
            }
        }
    };
}

plain_distance!(
    /// The straight-line distance.
    Euclidean, euclidean, Some(Centre::Mean)
);
plain_distance!(
    /// Minus the dot product, so that the most excited unit wins. Meant for weights of unit length.
    DotProduct, negated_dot, Some(Centre::UnitMean)
);
plain_distance!(
    /// One minus the cosine of the angle. Maps refuse a zero stimulus or a zero starting weight.
    Cosine, cosine, Some(Centre::MeanDirection)
);
plain_distance!(
    /// The sum of the absolute differences.
    Manhattan, manhattan, None
);
plain_distance!(
    /// The largest absolute difference.
    Chebyshev, chebyshev, None
);

/// The Euclidean distance with each squared difference multiplied by a factor.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "feature weights", alias = "mask")]
pub struct WeightedEuclidean {
    factors: Vec<f64>,
    roots: Vec<f64>,
}

impl WeightedEuclidean {
    /// One factor per feature. A feature with factor 0 is learned, but has no say in the winner.
    ///
    /// # Errors
    /// If a factor is negative or not finite, or none is positive.
    pub fn new(factors: impl Into<Vec<f64>>) -> Result<Self> {
        let factors = factors.into();
        for &factor in &factors {
            check::non_negative("a feature's factor", factor)?;
        }
        check::positive(
            "the largest feature factor",
            factors.iter().copied().fold(0.0, f64::max),
        )?;
        Ok(Self {
            roots: factors.iter().map(|factor| factor.sqrt()).collect(),
            factors,
        })
    }

    /// The factors.
    pub fn factors(&self) -> &[f64] {
        &self.factors
    }

    /// What each difference is multiplied by before it is squared.
    pub(crate) fn roots(&self) -> &[f64] {
        &self.roots
    }
}

impl Distance for WeightedEuclidean {
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        formula::weighted_euclidean(stimulus, weights, &self.roots)
    }

    fn centre(&self) -> Option<Centre> {
        Some(Centre::Mean)
    }

    fn form(&self) -> Form<'_> {
        Form::WeightedEuclidean(self)
    }
}

impl Distance for Layers {
    #[inline]
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        self.mismatch(stimulus, weights)
    }

    fn centre(&self) -> Option<Centre> {
        Some(Centre::Mean)
    }

    fn form(&self) -> Form<'_> {
        Form::Layers(self)
    }
}

macro_rules! forward_distance {
    ($pointer:ident) => {
        impl<D: Distance + ?Sized> Distance for $pointer<D> {
            fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
                (**self).between(stimulus, weights)
            }
            fn centre(&self) -> Option<Centre> {
                (**self).centre()
            }
            fn form(&self) -> Form<'_> {
                (**self).form()
            }
        }
    };
}
forward_distance!(Box);
forward_distance!(Arc);
