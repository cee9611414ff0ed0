//! General numerical routines.

pub(crate) mod calculus;
pub(crate) mod eigen;
