//! What the test programs share.

// Each test program uses only part of this module.
#![allow(dead_code)]

pub mod rows;

use std::path::PathBuf;

use proptest::test_runner::{Config, RngSeed};

/// A property-test configuration that draws the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A public data file. Tests that call this are `#[ignore]`d.
pub fn data_file(name: &str) -> PathBuf {
    let folder = std::env::var_os("TOPOMAP_DATA")
        .expect("TOPOMAP_DATA names the folder of public data files");
    PathBuf::from(folder).join(name)
}

/// Runs `work` on a rayon pool of `threads`.
pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// Asserts that a call failed, with a message that names `cause`.
#[track_caller]
pub fn assert_refused(outcome: topomap::Result<impl std::fmt::Debug>, cause: &str) {
    let message = outcome.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} lacks {cause:?}");
}
