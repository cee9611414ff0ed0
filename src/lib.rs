//! Topographic maps: Kohonen's self-organizing maps and their relatives.

#![forbid(unsafe_code)]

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
        Chebyshev, Cosine, Distance, DotProduct, Euclidean, Manhattan, WeightedEuclidean,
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
