//! The papers' sensory worlds, as sources of stimuli.

pub mod colliculus;
mod tour;

pub use tour::Cities;
