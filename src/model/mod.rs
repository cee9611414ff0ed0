//! The papers' sensory worlds, as sources of stimuli.

pub mod colliculus;
pub mod skin;
mod tour;

pub use tour::Cities;
