//! The papers' sensory worlds, as sources of stimuli.

pub mod bat;
pub mod colliculus;
mod inhibition;
pub mod magnification;
mod markov;
mod microphones;
pub mod skin;
mod tour;

pub use inhibition::LateralInhibition;
pub use markov::{Islands, MarkovProcess};
pub use microphones::Microphones;
pub use tour::Cities;
