//! Training, search, analysis, files and the papers' models, through the public API. They are one
//! program because each further one compiles the same generic code again.

mod analysis;
mod basics;
mod common;
mod defaults;
#[cfg(all(feature = "io", feature = "serde"))]
mod files;
mod groups;
mod information;
mod layered;
mod models;
mod papers;
#[cfg(all(feature = "io", feature = "serde"))]
mod rules;
#[cfg(feature = "io")]
mod scaling;
mod soft;
mod somatotopy;
mod sparse;
mod warping;
