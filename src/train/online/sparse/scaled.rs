//! Weights of which a step changes only the stimulus's own columns (Melka and Mariage, 2017).
//!
//! A unit is w = s·v. The step w ← k·w + a·x multiplies s by k and adds (a/s)·x to v. Before a scale
//! leaves the range of `f64`, its exponent is set aside, which begins a new era. A feature is brought
//! into the present era when it is next used, so no step reads the whole codebook.

use std::ops::Range;

use ndarray::Axis;

use crate::codebook::Codebook;
use crate::parallel::SWEEP;
use crate::search::sparse::{Block, score::Entries};
use crate::simd::{Aligned, Level, dispatch, prefetch};
use crate::{Result, Scalar, check, parallel};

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
    stimulus: Block<f64>,
    pub level: Level,
}

impl ScaledWeights {
    pub fn new<T: Scalar>(codebook: &Codebook<T>) -> Result<Self> {
        let mut values = Aligned::untouched("the codebook", codebook.values().len())?;
        parallel::map(
            values
                .chunks_mut(SWEEP)
                .zip(codebook.values().chunks(SWEEP)),
            |(values, weights)| {
                for (value, weight) in values.iter_mut().zip(weights) {
                    *value = weight.as_f64();
                }
            },
        );
        let stride = codebook.stride();
        Ok(Self {
            values,
            stride,
            scales: vec![1.0; stride],
            eras: vec![0; stride],
            era_of: check::filled("the codebook", codebook.features(), 0)?,
            stimulus: Block::default(),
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
        let present = self.present() as u32;
        let era = std::mem::replace(&mut self.era_of[feature], present);
        if era != present {
            catch_up(
                self.level,
                &self.eras,
                era,
                &mut self.values[feature * self.stride..][..self.stride],
            );
        }
    }

    /// Sets `products` to x·w for every unit.
    pub fn multiply(&mut self, entries: &Entries, products: &mut [f64]) {
        for (place, &(feature, _)) in entries.iter().enumerate() {
            // Bringing a feature up reads all its weights, which are seldom in the cache.
            if let Some(&(later, _)) = entries.get(place + 2)
                && self.era_of[later] as usize != self.present()
            {
                dispatch!(self.level, simd => prefetch(simd, &self.values[later * self.stride..][..self.stride]));
            }
            self.bring_up(feature);
        }
        self.stimulus.clear();
        self.stimulus.push(entries);
        (self.stimulus).multiply(self.level, &self.values, self.stride, products);
        products
            .iter_mut()
            .zip(&self.scales)
            .for_each(|(product, scale)| *product *= scale);
    }

    /// Adds `gains` times the stimulus that was last multiplied to the units in `runs`, whose scales
    /// have just changed. It uses up the gains.
    pub fn add(&mut self, entries: &Entries, runs: &[Range<usize>], gains: &mut [f64]) {
        let is_in_range = |scale: &f64| (scale.abs() >= SCALES.start) & (scale.abs() < SCALES.end);
        if !dispatch!(self.level, _ => self.scales.iter().fold(true, |all, scale| all & is_in_range(scale)))
        {
            self.begin_era();
            (entries.iter()).for_each(|&(feature, _)| self.bring_up(feature));
        }
        dispatch!(self.level, _ => {
            for run in runs {
                for (gain, scale) in gains[run.clone()].iter_mut().zip(&self.scales[run.clone()]) {
                    *gain /= scale;
                }
            }
            for &(feature, x) in entries {
                let values = &mut self.values[feature * self.stride..][..self.stride];
                for run in runs {
                    for (value, gain) in values[run.clone()].iter_mut().zip(&gains[run.clone()]) {
                        *value += gain * x;
                    }
                }
            }
        });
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
        let present = self.present() as u32;
        let features = SWEEP.div_ceil(self.stride);
        let jobs =
            (self.values.chunks_mut(features * self.stride)).zip(self.era_of.chunks(features));
        parallel::map(jobs, |(values, eras)| {
            for (values, &era) in values.chunks_exact_mut(self.stride).zip(eras) {
                if era != present {
                    catch_up(self.level, &self.eras, era, values);
                }
            }
        });
        self.eras.truncate(self.stride);
        self.eras.fill(0);
        self.era_of.fill(0);
    }

    pub fn write_to<T: Scalar>(&mut self, codebook: &mut Codebook<T>) {
        self.bring_all_up();
        let features = SWEEP.div_ceil(self.stride);
        codebook.edit(None, |mut by_feature| {
            let jobs = (by_feature.axis_chunks_iter_mut(Axis(0), features))
                .zip(self.values.chunks(features * self.stride));
            parallel::map(jobs, |(mut by_feature, values)| {
                for (mut weights, values) in by_feature
                    .outer_iter_mut()
                    .zip(values.chunks_exact(self.stride))
                {
                    let weights = weights.as_slice_mut().expect("a feature is contiguous");
                    for (weight, (value, scale)) in
                        weights.iter_mut().zip(values.iter().zip(&self.scales))
                    {
                        *weight = T::nearest(value * scale);
                    }
                }
            });
        });
    }
}

/// Brings one feature's `values` from an `era` into the last one.
fn catch_up(level: Level, eras: &[i64], era: u32, values: &mut [f64]) {
    let exponents = eras[eras.len() - values.len()..]
        .iter()
        .zip(&eras[era as usize * values.len()..]);
    dispatch!(level, _ => for (value, (now, then)) in values.iter_mut().zip(exponents) {
        *value *= power_of_two(now - then);
    });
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
