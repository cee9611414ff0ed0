//! A run's state, and the fingerprint that ties it to its settings.

use ndarray::Array2;

use crate::codebook::Codebook;
use crate::kernel::Kernel;
use crate::schedule::{Progress, Schedule};
use crate::{Error, Map, Result, Scalar, check};

/// The state of a run: the weights, the schedules' position, the generator, and the state of the
/// rule and the source.
///
/// Parts are code, and are not in it. To go on, build the trainer as before and call its `restore`,
/// which compares the parts with a fingerprint of the old ones. The rule and the data are not
/// compared.
#[derive(Debug, Clone, PartialEq)]
pub struct Checkpoint {
    /// Units × features. An `f32` map's values convert both ways without loss.
    pub(crate) weights: Array2<f64>,
    pub(crate) done: u64,
    pub(crate) settings: Settings,
    pub(crate) generator: [u64; 7],
    pub(crate) rule_state: Vec<f64>,
    pub(crate) source_state: Option<Vec<u64>>,
}

impl Checkpoint {
    pub(super) fn new<T: Scalar>(map: &Map<T>, done: u64, settings: Settings) -> Self {
        Self {
            weights: map.weights().mapv(T::as_f64),
            done,
            settings,
            generator: [0; 7],
            rule_state: Vec::new(),
            source_state: None,
        }
    }

    /// The steps or epochs that were done.
    pub fn done(&self) -> u64 {
        self.done
    }

    pub(super) fn codebook_for<T: Scalar>(
        &self,
        map: &Map<T>,
        settings: &Settings,
    ) -> Result<Codebook<T>> {
        for ((setting, ours), theirs) in settings.named().into_iter().zip(self.settings.0) {
            // `exp` may differ in the last bit on the machine that goes on.
            if (ours - theirs).abs() > 1e-12 * ours.abs() || theirs.is_nan() {
                return Err(Error::SettingsDiffer {
                    setting,
                    other: "the checkpoint",
                });
            }
        }
        check::count("units", map.units(), self.weights.nrows())?;
        check::count("features", map.features(), self.weights.ncols())?;
        if self.done > i64::MAX as u64 {
            return Err(Error::invalid(
                "the checkpoint's step",
                self.done as f64,
                "below 2^63",
            ));
        }
        Codebook::new(self.weights.view())
    }
}

/// One finite number per setting, found by probing the parts, so that it covers anyone's own too.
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
    pub(super) fn new<T: Scalar>(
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
        let (units, features) = (map.units(), map.features());
        let wave = |pace: f64| {
            (1..=features)
                .map(|feature| (pace * feature as f64).fract() + 0.5)
                .collect::<Vec<f64>>()
        };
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
            mix([map.distance.between(&wave(0.618), &wave(0.293))]),
            along(width),
            mix([kernel.radius(2.0)]
                .into_iter()
                .chain((0..8).map(|distance| kernel.weight(f64::from(distance), 2.0)))),
            rate.map_or(0.0, along),
        ])
    }

    pub(super) fn named(&self) -> Vec<(&'static str, f64)> {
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
