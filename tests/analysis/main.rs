//! Reading a trained map, and drawing it.

#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "plot")]
mod charts;
#[cfg(feature = "plot")]
mod svg;
