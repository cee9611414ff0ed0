//! The update rules, their laws, the elastic net and tours.

#![cfg(feature = "io")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../files/support.rs"]
#[allow(dead_code)]
mod support;

mod behaviour;
mod elastic;
#[cfg(feature = "proptest")]
mod gradients;
#[cfg(feature = "proptest")]
mod laws;
#[cfg(feature = "proptest")]
mod limits;
#[cfg(feature = "proptest")]
mod plain;
mod refusals;
mod tours;
mod tsplib;
#[cfg(feature = "proptest")]
mod twins;
