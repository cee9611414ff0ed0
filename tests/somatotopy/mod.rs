//! The skin, receptive fields, folds, and the results of Obermayer, Ritter & Schulten.

mod fields;
mod folds;
mod paper;
mod refusals;
mod skin;
