//! The papers' models, measures and experiments.

mod common;
mod information;
mod models;
mod papers;
mod somatotopy;
