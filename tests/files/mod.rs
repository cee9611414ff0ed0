//! Tables, scalers, and every kind of file.

mod checkpoints;
mod delimited;
mod mutations;
mod npy;
mod other_programs;
mod public_data;
mod saved_maps;
mod scalers;
pub mod support;
mod tables;
mod ways;
mod written;
