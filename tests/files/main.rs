//! Tables, scalers, and every kind of file.

#![cfg(all(feature = "io", feature = "serde"))]

#[path = "../common/mod.rs"]
mod common;

mod checkpoints;
mod delimited;
mod mutations;
mod npy;
mod other_programs;
mod public_data;
mod saved_maps;
mod scalers;
mod support;
mod tables;
mod ways;
mod written;
