//! The papers' sensory worlds, as sources of stimuli.

pub mod colliculus;
