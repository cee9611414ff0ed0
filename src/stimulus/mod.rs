//! Where the stimuli of online training come from: [`Rows`] of an array or sparse ones, any `rand_distr`
//! distribution ([`from_distribution`]) or a closure ([`from_fn`]).

mod rows;

use std::fmt::{self, Debug};

use rand::distr::Distribution;

pub use rows::{IntoRows, Rows};

use crate::chunks::sparse::not_sparse;
use crate::{Generator, Result, Scalar, check};

/// An endless supply of stimuli.
///
/// A source that takes its randomness from the generator it is given repeats with the trainer's
/// seed, and needs no [`state`](Self::state) of its own to be resumed.
pub trait Source<T: Scalar> {
    /// The length of a stimulus.
    fn features(&self) -> usize;

    /// Writes the next stimulus, with NaN for a missing value, and returns its importance: the
    /// factor, usually 1, on the learning rate for that step. The product is capped at 1, or at
    /// the rate if that is larger.
    ///
    /// # Errors
    /// If no stimulus can be made. Training then stops with that error.
    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64>;

    /// Whether a trainer is to call [`draw_sparse`](Self::draw_sparse) in place of
    /// [`draw`](Self::draw).
    fn is_sparse(&self) -> bool {
        false
    }

    /// [`draw`](Self::draw) for a stimulus that is zero but for the columns and values which this
    /// appends to the empty `stimulus`, in rising columns.
    ///
    /// # Errors
    /// As [`draw`](Self::draw), or if the stimuli are dense.
    fn draw_sparse(
        &mut self,
        generator: &mut Generator,
        stimulus: &mut Vec<(usize, T)>,
    ) -> Result<f64> {
        let _ = (generator, stimulus);
        Err(not_sparse())
    }

    /// What a checkpoint must keep for this source to go on where it is.
    fn state(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Goes back to an earlier [`state`](Self::state).
    ///
    /// # Errors
    /// If the state cannot be this source's.
    fn restore(&mut self, state: &[u64]) -> Result<()> {
        check::count("words of source state", 0, state.len())
    }

    /// Multiplies each stimulus's importance by `importance(stimulus)`. A step three times as
    /// large has much the effect of a stimulus three times as frequent. A sparse source then fails to
    /// draw: give its rows [their own importance](Rows::with_importance).
    fn with_importance_fn<F: FnMut(&[T]) -> f64>(self, importance: F) -> WithImportance<Self, F>
    where
        Self: Sized,
    {
        WithImportance {
            source: self,
            importance,
        }
    }
}

macro_rules! forward_source {
    ($holder:ty) => {
        impl<T: Scalar, P: Source<T> + ?Sized> Source<T> for $holder {
            fn features(&self) -> usize {
                (**self).features()
            }
            fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
                (**self).draw(generator, stimulus)
            }
            fn is_sparse(&self) -> bool {
                (**self).is_sparse()
            }
            fn draw_sparse(
                &mut self,
                generator: &mut Generator,
                stimulus: &mut Vec<(usize, T)>,
            ) -> Result<f64> {
                (**self).draw_sparse(generator, stimulus)
            }
            fn state(&self) -> Vec<u64> {
                (**self).state()
            }
            fn restore(&mut self, state: &[u64]) -> Result<()> {
                (**self).restore(state)
            }
        }
    };
}
forward_source!(&mut P);
forward_source!(Box<P>);

/// Stimuli of `features` values that a closure writes.
///
/// ```
/// use topomap::rand::RngExt;
///
/// let circle = topomap::stimulus::from_fn(2, |generator, point: &mut [f64]| {
///     (point[0], point[1]) = generator.random_range(0.0..std::f64::consts::TAU).sin_cos();
/// });
/// ```
pub fn from_fn<T: Scalar, F: FnMut(&mut Generator, &mut [T])>(
    features: usize,
    fill: F,
) -> FromFn<F> {
    FromFn { features, fill }
}

/// The source that [`from_fn`] returns.
#[derive(Clone)]
pub struct FromFn<F> {
    features: usize,
    fill: F,
}

impl<F> Debug for FromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromFn")
            .field("features", &self.features)
            .finish_non_exhaustive()
    }
}

impl<T: Scalar, F: FnMut(&mut Generator, &mut [T])> Source<T> for FromFn<F> {
    fn features(&self) -> usize {
        self.features
    }

    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        check::count("features", self.features, stimulus.len())?;
        (self.fill)(generator, stimulus);
        Ok(1.0)
    }
}

/// Stimuli of `features` independent draws from `distribution`. For a distribution of whole
/// vectors, sample it in [`from_fn`].
pub fn from_distribution<D>(features: usize, distribution: D) -> FromDistribution<D> {
    FromDistribution {
        features,
        distribution,
    }
}

/// The source that [`from_distribution`] returns.
#[derive(Debug, Clone)]
pub struct FromDistribution<D> {
    features: usize,
    distribution: D,
}

impl<T: Scalar, D: Distribution<T>> Source<T> for FromDistribution<D> {
    fn features(&self) -> usize {
        self.features
    }

    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        check::count("features", self.features, stimulus.len())?;
        stimulus.fill_with(|| self.distribution.sample(generator));
        Ok(1.0)
    }
}

/// The source that [`Source::with_importance_fn`] returns.
#[derive(Clone)]
pub struct WithImportance<S, F> {
    source: S,
    importance: F,
}

impl<S: Debug, F> Debug for WithImportance<S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithImportance")
            .field("source", &self.source)
            .finish_non_exhaustive()
    }
}

impl<T: Scalar, S: Source<T>, F: FnMut(&[T]) -> f64> Source<T> for WithImportance<S, F> {
    fn features(&self) -> usize {
        self.source.features()
    }

    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        Ok(self.source.draw(generator, stimulus)? * (self.importance)(stimulus))
    }

    fn state(&self) -> Vec<u64> {
        self.source.state()
    }

    fn restore(&mut self, state: &[u64]) -> Result<()> {
        self.source.restore(state)
    }
}
