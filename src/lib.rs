//! Topographic maps: Kohonen's self-organizing maps and their relatives.
//!
//! The [`manual`] starts with a [guide](manual::guide) and with [getting your data in](manual::data).
//!
//! [`Som`](train::Som) takes a table to a [`Map`], with every setting chosen from the data:
//!
//! ```
//! use topomap::prelude::*;
//!
//! let data = init::uniform(1_000, 3, 0.0..1.0, 1)?;
//! let map = Som::new().fit(&data)?;
//! let winners = map.winners(&data)?;
//! # Ok::<(), topomap::Error>(())
//! ```
//!
//! Or choose every part, from this crate or your own:
//!
//! ```
//! use topomap::prelude::*;
//! use topomap::rand::distr::StandardUniform;
//! use topomap::rule::WinnerRelaxing;
//!
//! let mut trainer = Trainer::builder(Grid::chain(100)?)
//!     .kernel(Gaussian::new())
//!     .width(Constant(3.0))
//!     .rule(WinnerRelaxing::new(-1.0)?)
//!     .rate(Geometric::new(0.03, 0.002)?)
//!     .steps(10_000)
//!     .build(init::uniform(100, 1, 0.0..1.0, 7)?)?;
//! trainer.run(&mut stimulus::from_distribution(1, StandardUniform))?;
//! # Ok::<(), topomap::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Choose the parts | [`lattice`], [`kernel`], [`schedule`], [`distance`], [`rule`], [`init`] |
//! | Supply data | [`data`], [`chunks`], [`stimulus`] |
//! | Train | [`train`] |
//! | Measure and read a map | [`metric`], [`analysis`], [`info`] |
//! | Repeat the papers' experiments | [`model`], [`theory`] |
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `rayon` | yes | All cores, in the caller's thread pool |
//! | `io`, `serde` | yes | The module `io`: tables and arrays; saved maps and checkpoints |
//! | `plot` | yes | The module `plot`: SVG figures, and with `serde` the explorer |
//! | `proptest` | | The module `testing`: laws for update rules |
//! | `progress`, `linfa` | | The modules of those names |
//! | `sprs` | | That crate's matrices as [`Chunks`](chunks::Chunks) |
//! | `mpi` | | The module `distributed` |
//!
//! Data is any two-dimensional [`ndarray`] array or view of `f32` or `f64`, with one row per sample
//! and NaN for a missing value, or other [`chunks`], such as sparse rows.
//! Winners are exact, and ties go to the lowest index. One seed gives the
//! same weights on any number of threads. Bad input gets an [`Error`] that names the cause, and leaves
//! the map as it was, but for the steps that `feed` has already taken.

#![forbid(unsafe_code)]

#[cfg(any(feature = "io", feature = "serde", feature = "plot"))]
mod atomic;
mod check;
mod codebook;
mod error;
mod map;
mod neighbourhood;
mod numeric;
mod parallel;
mod random;
mod scalar;
mod search;
mod simd;
mod tuning;
#[cfg(test)]
mod twins;

pub mod analysis;
pub mod chunks;
pub mod data;
pub mod distance;
#[cfg(feature = "mpi")]
pub mod distributed;
pub mod info;
pub mod init;
#[cfg(any(feature = "io", feature = "serde"))]
pub mod io;
pub mod kernel;
pub mod lattice;
#[cfg(feature = "linfa")]
pub mod linfa;
pub mod manual;
pub mod metric;
pub mod model;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "progress")]
pub mod progress;
pub mod rule;
pub mod schedule;
pub mod stimulus;
#[cfg(feature = "proptest")]
pub mod testing;
pub mod theory;
pub mod train;

pub use error::{Error, Result};
pub use map::{Map, Match};
pub use random::Generator;
pub use scalar::Scalar;
pub use {ndarray, rand};

/// The traits and the everyday parts, for `use topomap::prelude::*`.
pub mod prelude {
    pub use crate::chunks::Chunks;
    pub use crate::distance::{
        Chebyshev, Cosine, Distance, DotProduct, Euclidean, Manhattan, TimeWarping,
        WeightedEuclidean,
    };
    pub use crate::kernel::{
        Epanechnikov, Gaussian, Hard, KappaExpansion, Kernel, MexicanHat, Triangular,
    };
    pub use crate::lattice::{Graph, Grid, Hex, Lattice};
    pub use crate::metric::{Metric, QuantizationError, TopographicError};
    pub use crate::rule::{Kohonen, NormalisedHebbian, UpdateRule};
    pub use crate::schedule::{
        Constant, GaussianDecay, Geometric, InverseTime, Linear, Schedule, Stages,
    };
    pub use crate::stimulus::{Rows, Source};
    pub use crate::train::{BatchTrainer, Control, Observer, Record, Som, Start, Stop, Trainer};
    pub use crate::{Map, init, stimulus};
}
