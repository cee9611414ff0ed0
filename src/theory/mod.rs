//! The papers' closed forms.

mod receptive;

pub use receptive::receptive_field_size;
