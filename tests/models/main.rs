//! The models of Ritter, Martinetz & Schulten's chapter 4, and their results.

#[path = "../common/mod.rs"]
mod common;
mod inhibition;
mod markov;
mod microphones;
mod peano;
mod refusals;
