//! General numerical routines.

pub(crate) mod calculus;
