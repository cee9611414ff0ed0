//! Dynamic time warping, against a plain table and a plain path.

mod distances;
#[cfg(all(feature = "io", feature = "serde"))]
mod files;
mod plain;
mod training;
