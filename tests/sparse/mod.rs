//! Sparse rows through the public API. Their twins at each SIMD level are in `src/twins`.

#[cfg(all(feature = "io", feature = "serde"))]
mod files;
mod measures;
#[cfg(feature = "io")]
mod public_data;
mod refusals;
