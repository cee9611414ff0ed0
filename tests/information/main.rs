//! Information theory, and the papers of Raginsky & Anastasio and of Plumbley.

#[path = "../common/mod.rs"]
mod common;

mod channels;
mod estimators;
mod laws;
mod plumbley;
mod refusals;
