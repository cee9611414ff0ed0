//! The outline of a run, which every version of a checkpoint holds.

use crate::kernel::Kernel;
use crate::schedule::{Progress, Schedule};
use crate::{Map, Scalar};

/// One finite number per setting, from a few probes of each part. Processes compare these too.
/// Checkpoint files hold these numbers: the probes can never change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Settings(pub [f64; Self::NAMES.len()]);

impl Settings {
    pub const NAMES: [&str; 11] = [
        "kind of training",
        "scalar type",
        "number of units",
        "number of features",
        "length of the run",
        "block size",
        "lattice",
        "distance",
        "width",
        "kernel",
        "rate",
    ];

    /// Batch training has no `rate`.
    pub(in crate::train) fn new<T: Scalar>(
        map: &Map<T>,
        kernel: &dyn Kernel,
        width: &dyn Schedule,
        rate: Option<&dyn Schedule>,
        planned: u64,
        block: usize,
    ) -> Self {
        let along = |schedule: &dyn Schedule| {
            mix((0..=8).map(|eighth| {
                schedule.value(Progress::new(
                    (u128::from(planned) * eighth / 8) as u64,
                    planned,
                ))
            }))
        };
        let units = map.units();
        let features = map.features();
        let wave = |pace: f64| {
            (1..=features)
                .map(|feature| (pace * feature as f64).fract() + 0.5)
                .collect::<Vec<f64>>()
        };
        // No probe tells one wide band from the next.
        let band = map
            .distance
            .form()
            .profile()
            .band_within(features)
            .map(|band| (band + 1) as f64);
        Self([
            f64::from(rate.is_some()),
            size_of::<T>() as f64,
            units as f64,
            features as f64,
            planned as f64,
            block as f64,
            mix((0..units)
                .step_by(units.div_ceil(61))
                .chain([units - 1])
                .map(|unit| map.lattice.distance(0, unit))),
            mix([map.distance.between(&wave(0.618), &wave(0.293))]
                .into_iter()
                .chain(band)),
            along(width),
            mix([kernel.radius(2.0)]
                .into_iter()
                .chain((0..8).map(|distance| kernel.weight(f64::from(distance), 2.0)))),
            rate.map_or(0.0, along),
        ])
    }

    pub(in crate::train) fn named(&self) -> Vec<(&'static str, f64)> {
        Self::NAMES.into_iter().zip(self.0).collect()
    }
}

/// A sum in which each value's place matters, and anything not finite counts as −1.
fn mix(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .zip(2..)
        .map(|(value, place)| {
            f64::from(place).sqrt() * if value.abs() < 1e300 { value } else { -1.0 }
        })
        .sum()
}
