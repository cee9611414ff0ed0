//! The skin, receptive fields, folds, and the results of Obermayer, Ritter & Schulten.

#[path = "../common/mod.rs"]
mod common;

mod fields;
mod folds;
mod paper;
mod refusals;
mod skin;
