//! Tables, scalers, and every kind of file.

#![cfg(all(feature = "io", feature = "serde"))]

#[path = "../common/mod.rs"]
mod common;

mod delimited;
mod npy;
mod scalers;
mod support;
mod tables;
