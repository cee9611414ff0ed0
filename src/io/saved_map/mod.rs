//! A map with everything that is needed to use it on raw data.

mod clusters;
mod file;
mod labels;
mod layers;
mod model;
mod sparse;
mod supervision;
#[cfg(feature = "io")]
mod tables;

pub use model::SavedMap;
pub use supervision::Supervision;
