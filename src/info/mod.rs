//! Information theory.
