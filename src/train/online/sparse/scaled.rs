//! Weights of which a step changes only the stimulus's own columns (Melka and Mariage, 2017).
//!
//! A unit is w = s·v. The step w ← k·w + a·x multiplies s by k and adds (a/s)·x to v. Before a scale
//! leaves the range of `f64`, its exponent is set aside, which begins a new era. A feature is brought
//! into the present era when it is next used, so no step reads the whole codebook.

use std::ops::Range;

use crate::codebook::Codebook;
use crate::search::sparse::score::{Entries, multiply};
use crate::simd::{Aligned, Level, dispatch};
use crate::{Result, Scalar, check};

/// A scale within these powers of two may stay as it is.
const SCALES: Range<f64> = f64::from_bits((1023 - 200) << 52)..f64::from_bits((1023 + 200) << 52);

/// What has shrunk by this many powers of two counts as zero, before it can turn denormal.
const FORGOTTEN: i64 = -700;

/// The most eras that are kept apart, for each feature. It bounds their memory.
const FEATURES_PER_ERA: usize = 8;

pub(super) struct ScaledWeights {
    /// v, with `stride` values for each feature.
    values: Aligned<f64>,
    stride: usize,
    pub scales: Vec<f64>,
    /// For each era, the power of two that had been set aside from each unit when it began.
    eras: Vec<i64>,
    era_of: Vec<u32>,
    level: Level,
}

impl ScaledWeights {
    pub fn new<T: Scalar>(codebook: &Codebook<T>) -> Result<Self> {
        let mut values = Aligned::new("the codebook", codebook.values().len(), 0.0)?;
        for (value, weight) in values.iter_mut().zip(codebook.values()) {
            *value = weight.as_f64();
        }
        let stride = codebook.stride();
        Ok(Self {
            values,
            stride,
            scales: vec![1.0; stride],
            eras: vec![0; stride],
            era_of: check::filled("the codebook", codebook.features(), 0)?,
            level: codebook.level(),
        })
    }

    pub fn features(&self) -> usize {
        self.era_of.len()
    }

    fn present(&self) -> usize {
        self.eras.len() / self.stride - 1
    }

    pub fn weight(&self, unit: usize, feature: usize) -> f64 {
        let set_aside = |era: usize| self.eras[era * self.stride + unit];
        let since = set_aside(self.present()) - set_aside(self.era_of[feature] as usize);
        self.values[feature * self.stride + unit] * power_of_two(since) * self.scales[unit]
    }

    fn bring_up(&mut self, feature: usize) {
        let present = self.present();
        let era = std::mem::replace(&mut self.era_of[feature], present as u32) as usize;
        if era != present {
            let values = &mut self.values[feature * self.stride..][..self.stride];
            let exponents = self.eras[present * self.stride..]
                .iter()
                .zip(&self.eras[era * self.stride..]);
            dispatch!(self.level, _ => for (value, (now, then)) in values.iter_mut().zip(exponents) {
                *value *= power_of_two(now - then);
            });
        }
    }

    /// Sets `products` to x·w for every unit.
    pub fn multiply(&mut self, entries: &Entries, products: &mut [f64]) {
        entries
            .iter()
            .for_each(|&(feature, _)| self.bring_up(feature));
        dispatch!(self.level, _ => multiply(&self.values, entries, products));
        products
            .iter_mut()
            .zip(&self.scales)
            .for_each(|(product, scale)| *product *= scale);
    }

    /// Adds `gains` times the stimulus to the units in `runs`, whose scales have just changed. It
    /// uses up the gains.
    pub fn add(&mut self, entries: &Entries, runs: &[Range<usize>], gains: &mut [f64]) {
        let mut scales = runs.iter().flat_map(|run| &self.scales[run.clone()]);
        if scales.any(|scale| !SCALES.contains(&scale.abs())) {
            self.begin_era();
        }
        for unit in runs.iter().flat_map(Range::clone) {
            gains[unit] /= self.scales[unit];
        }
        for &(feature, x) in entries {
            self.bring_up(feature);
            let values = &mut self.values[feature * self.stride..][..self.stride];
            dispatch!(self.level, _ => for run in runs {
                for (value, gain) in values[run.clone()].iter_mut().zip(&gains[run.clone()]) {
                    *value += gain * x;
                }
            });
        }
    }

    fn begin_era(&mut self) {
        if self.present() > self.features() / FEATURES_PER_ERA {
            self.bring_all_up();
        }
        let last = self.present() * self.stride;
        for (unit, scale) in self.scales.iter_mut().enumerate() {
            let exponent = match *scale {
                // A unit that has jumped to the stimulus keeps nothing of its past.
                0.0 => 4 * FORGOTTEN,
                scale => scale
                    .abs()
                    .log2()
                    .round()
                    .clamp(FORGOTTEN as f64, -FORGOTTEN as f64) as i64,
            };
            *scale = if *scale == 0.0 {
                1.0
            } else {
                *scale / power_of_two(exponent)
            };
            self.eras.push(self.eras[last + unit] + exponent);
        }
    }

    fn bring_all_up(&mut self) {
        (0..self.features()).for_each(|feature| self.bring_up(feature));
        self.eras.truncate(self.stride);
        self.eras.fill(0);
        self.era_of.fill(0);
    }

    pub fn write_to<T: Scalar>(&mut self, codebook: &mut Codebook<T>) {
        self.bring_all_up();
        codebook.edit(None, |mut by_feature| {
            for (mut weights, values) in by_feature
                .outer_iter_mut()
                .zip(self.values.chunks_exact(self.stride))
            {
                let weights = weights.as_slice_mut().expect("a feature is contiguous");
                for (weight, (value, scale)) in
                    weights.iter_mut().zip(values.iter().zip(&self.scales))
                {
                    *weight = T::nearest(value * scale);
                }
            }
        });
    }
}

#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    let biased = if exponent < FORGOTTEN {
        0
    } else {
        exponent.min(1023) + 1023
    };
    f64::from_bits((biased as u64) << 52)
}
