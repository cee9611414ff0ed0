//! Real MPI jobs, on this machine's loopback only. `.ci/mpi` installs what they need and runs them.

#![cfg(all(feature = "mpi", feature = "io", feature = "serde"))]

#[path = "../common/rows.rs"]
mod rows;

mod agreement;
mod example;
mod failures;
mod jobs;
