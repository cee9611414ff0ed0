//! Topographic maps: Kohonen's self-organizing maps and their relatives.

#![forbid(unsafe_code)]

mod check;
mod error;
mod numeric;
mod parallel;
mod random;
mod scalar;

pub mod analysis;
pub mod chunks;
pub mod data;
pub mod info;
#[cfg(any(feature = "io", feature = "serde"))]
pub mod io;
#[cfg(feature = "plot")]
pub mod plot;
pub mod theory;

pub use error::{Error, Result};
pub use random::Generator;
pub use scalar::Scalar;
pub use {ndarray, rand};
