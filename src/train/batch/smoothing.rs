//! From per-unit sums to new weights: each unit becomes the kernel-weighted mean of all rows.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use ndarray::{Array1, ArrayView2, ArrayViewMut2, Axis};

use super::aligned;
use super::sums::{UnitSums, centre_of};
use crate::codebook::{Codebook, copy_across};
use crate::distance::formula;
use crate::kernel::Kernel;
use crate::neighbourhood::convolution::{Convolution, GROUP};
use crate::neighbourhood::smoother::{LEAST_DIVISOR, Smoother};
use crate::simd::{Aligned, Level, dispatch, prefetch};
use crate::{Map, Result, Scalar, check, parallel};

/// Each column's largest sum and count are brought near 2 to this power, so that their products
/// with the far tail of a kernel do not underflow.
const HEADROOM: f64 = 256.0;

/// The smoothed means. A weight that no row reaches stays as it is.
pub(super) fn next_codebook<T: Scalar>(
    map: &Map<T>,
    kernel: &dyn Kernel,
    width: f64,
    sums: &UnitSums,
    spare: Option<Codebook<T>>,
) -> Result<Codebook<T>> {
    let before = map.codebook();
    let mut codebook = spare.map_or_else(|| before.blank(), Ok)?;
    let smoother = Smoother::new(&*map.lattice, kernel, width, codebook.level())?;
    if let Some(band) = map.distance.form().profile().band {
        let mut weights = check::matrix("the codebook", map.units(), map.features(), 0.0)?;
        copy_across(before.view(), weights.view_mut());
        aligned::smooth(
            &smoother,
            band,
            sums.importance(),
            [sums.sums(), sums.counts()],
            &mut weights,
        )?;
        codebook.edit(None, |by_feature| copy_across(weights.t(), by_feature));
        return Ok(codebook);
    }
    let sums = Scaled::new(sums, codebook.level());
    if let Some(convolution) = &smoother.convolution {
        codebook.edit(None, |by_feature| {
            by_axis(convolution, &sums, before, by_feature)
        })?;
    } else {
        codebook.copy_from(before);
        codebook.edit(None, |by_feature| {
            by_unit(&smoother, &sums, by_feature.reversed_axes())
        })?;
    }
    if centre_of(map)?.is_direction() && codebook.is_finite() {
        to_unit_length(&mut codebook, before)?;
    }
    Ok(codebook)
}

fn to_unit_length<T: Scalar>(codebook: &mut Codebook<T>, before: &Codebook<T>) -> Result<()> {
    let features = codebook.features();
    let mut copy = check::filled("the codebook", codebook.units() * features, T::zero())?;
    codebook.copy_by_unit(&mut copy);
    let lengths: Vec<f64> = copy.chunks_exact(features).map(formula::length).collect();
    codebook.edit(None, |mut by_feature| {
        let old = before.values().chunks_exact(before.stride());
        for (mut weights, old) in by_feature.outer_iter_mut().zip(old) {
            let weights = weights.as_slice_mut().expect("a feature is contiguous");
            for ((weight, &old), &length) in weights.iter_mut().zip(old).zip(&lengths) {
                // Directions that cancel leave nothing to turn to.
                *weight = if length == 0.0 {
                    old
                } else {
                    T::nearest(weight.as_f64() / length)
                };
            }
        }
    });
    Ok(())
}

/// The largest magnitude in each column of a table in row order.
fn largest(table: ArrayView2<'_, f64>, level: Level) -> Vec<f64> {
    const LEAST_ROWS: usize = 32;
    let columns = table.ncols();
    let of_rows = |rows: &[f64]| {
        let mut largest = vec![0.0; columns];
        dispatch!(level, _ => for row in rows.chunks_exact(columns) {
            for (largest, value) in largest.iter_mut().zip(row) {
                *largest = if value.abs() > *largest { value.abs() } else { *largest };
            }
        });
        largest
    };
    let values = table.to_slice().expect("made in row order");
    let jobs = values.chunks(columns * parallel::SWEEP.div_ceil(columns).max(LEAST_ROWS));
    of_rows(&parallel::map(jobs, of_rows).concat())
}

/// A factor that changes no digit. It is kept in two halves, since it may be beyond `f64`.
#[derive(Clone, Copy)]
struct PowerOfTwo([f64; 2]);

impl PowerOfTwo {
    fn new(exponent: f64) -> Self {
        let half = (exponent / 2.0).floor();
        Self([half.exp2(), (exponent - half).exp2()])
    }

    #[inline]
    fn times(self, value: f64) -> f64 {
        value * self.0[0] * self.0[1]
    }

    #[inline]
    fn undo(self, value: f64) -> f64 {
        value / self.0[0] / self.0[1]
    }
}

/// What one feature's sums, its counts and their quotients are multiplied by.
struct Scales {
    sum: PowerOfTwo,
    count: PowerOfTwo,
    mean: PowerOfTwo,
}

/// The sums and counts with [`HEADROOM`], less those that had underflowed when they were gathered.
struct Scaled<'a> {
    sums: ArrayView2<'a, f64>,
    /// One column for each feature, or one for all.
    counts: ArrayView2<'a, f64>,
    scales: Vec<Scales>,
    least_count: f64,
}

impl<'a> Scaled<'a> {
    fn new(sums: &'a UnitSums, level: Level) -> Self {
        let counts = sums.counts();
        let largest_counts = largest(counts, level);
        let mut least_count = f64::MIN_POSITIVE;
        let mut scales = Vec::new();
        for (&sum, &count) in largest(sums.sums(), level)
            .iter()
            .zip(largest_counts.iter().cycle())
        {
            let count_exponent = if count > 0.0 {
                count.log2().round()
            } else {
                0.0
            };
            let mut sum_exponent = count_exponent;
            if sum > 0.0 {
                sum_exponent = sum.log2().round();
                // Below this, an importance times a value of this column has lost digits.
                least_count =
                    least_count.max((count / sum * f64::MIN_POSITIVE).min(count * f64::EPSILON));
            }
            scales.push(Scales {
                sum: PowerOfTwo::new(HEADROOM - sum_exponent),
                count: PowerOfTwo::new(HEADROOM - count_exponent),
                mean: PowerOfTwo::new(sum_exponent - count_exponent),
            });
        }
        Self {
            sums: sums.sums(),
            counts,
            scales,
            least_count,
        }
    }

    /// The column of `counts` that belongs to a feature.
    #[inline]
    fn counted(&self, feature: usize) -> usize {
        feature.min(self.counts.ncols() - 1)
    }

    #[inline]
    fn count(&self, unit: usize, feature: usize) -> f64 {
        match self.counts[[unit, self.counted(feature)]] {
            count if count < self.least_count => 0.0,
            count => self.scales[feature].count.times(count),
        }
    }

    #[inline]
    fn sum(&self, unit: usize, feature: usize) -> f64 {
        if self.counts[[unit, self.counted(feature)]] < self.least_count {
            return 0.0;
        }
        self.scales[feature].sum.times(self.sums[[unit, feature]])
    }

    /// Sets `weight` to the quotient of a smoothed sum and count, if it can be trusted.
    #[inline]
    fn divide<T: Scalar>(&self, feature: usize, sum: f64, count: f64, weight: &mut T) {
        if is_trusted(count) {
            *weight = T::nearest(self.scales[feature].mean.times(sum / count));
        }
    }

    /// Units × [`GROUP`]. The last of the `features` fills the lanes that are left.
    fn smoothed_counts(
        &self,
        convolution: &Convolution,
        features: Range<usize>,
    ) -> Result<Aligned<f64>> {
        convolution.of(GROUP, |unit, slots| {
            for (feature, slot) in (features.start..).zip(slots) {
                *slot = self.count(unit, feature.min(features.end - 1));
            }
        })
    }

    /// Units × [`GROUP`], and whether all the smoothed `counts` can be trusted.
    fn smoothed_means(
        &self,
        convolution: &Convolution,
        features: Range<usize>,
        counts: &[f64],
    ) -> Result<(Aligned<f64>, bool)> {
        let halves = |factor: fn(&Scales) -> PowerOfTwo| {
            let mut halves = [[1.0; GROUP]; 2];
            for (lane, scales) in self.scales[features.clone()].iter().enumerate() {
                [halves[0][lane], halves[1][lane]] = factor(scales).0;
            }
            halves
        };
        let sums = self.sums.to_slice().expect("made in row order");
        let factors = halves(|scales| scales.sum);
        let mut means = convolution.of(features.len(), |unit, slots| {
            if self.counts.ncols() > 1 || slots.len() < GROUP {
                for (feature, slot) in features.clone().zip(slots) {
                    *slot = self.sum(unit, feature);
                }
            } else if self.counts[[unit, 0]] >= self.least_count {
                let sums = &sums[unit * self.scales.len() + features.start..];
                dispatch!(convolution.level, simd => {
                    prefetch(simd, sums.get(2 * GROUP - 1..2 * GROUP).unwrap_or_default());
                    let (first, second) = (f64x8::from_slice(simd, &factors[0]), f64x8::from_slice(simd, &factors[1]));
                    (f64x8::from_slice(simd, &sums[..GROUP]) * first * second).store_slice(slots);
                });
            }
        })?;
        let factors = halves(|scales| scales.mean);
        let are_trusted = dispatch!(convolution.level, simd => {
            let (first, second) = (f64x8::from_slice(simd, &factors[0]), f64x8::from_slice(simd, &factors[1]));
            for (means, counts) in means.chunks_exact_mut(GROUP).zip(counts.chunks_exact(GROUP)) {
                (f64x8::from_slice(simd, means) / f64x8::from_slice(simd, counts) * first * second).store_slice(means);
            }
            counts.iter().fold(true, |all, &count| all & is_trusted(count))
        });
        Ok((means, are_trusted))
    }
}

/// Whether a smoothed count may divide. A NaN goes through, to be reported.
#[inline(always)]
fn is_trusted(count: f64) -> bool {
    (count >= LEAST_DIVISOR) | count.is_nan()
}

/// Any kernel on any lattice, at units × support × features.
///
/// The step w + Σh(x − w)/Σ|h| is the mean where no weight is negative. Where some are, it has the
/// same fixed points, and does not blow up as Σh passes through zero.
fn by_unit<T: Scalar>(
    smoother: &Smoother<'_>,
    sums: &Scaled<'_>,
    mut weights: ArrayViewMut2<'_, T>,
) -> Result<()> {
    let (units, features) = weights.dim();
    let counted = sums.counts.ncols();
    let mut rows = check::matrix("the codebook", units, features, 0.0)?;
    for ((unit, feature), sum) in rows.indexed_iter_mut() {
        *sum = sums.sum(unit, feature);
    }
    let is_hit: Vec<bool> = (0..units)
        .map(|unit| sums.counts.row(unit).sum() > 0.0)
        .collect();
    let share = units.div_ceil(4 * parallel::threads());
    let jobs = weights.axis_chunks_iter_mut(Axis(0), share).enumerate();
    let outcomes = parallel::map_with(jobs, |walk, (job, mut weights)| {
        let mut total = Array1::zeros(features);
        // The sums of the positive and of the negative weights.
        let mut counts = vec![[0.0; 2]; counted];
        for (unit, mut weights) in (job * share..).zip(weights.rows_mut()) {
            total.fill(0.0);
            counts.fill([0.0; 2]);
            smoother.around(walk, unit, |other, weight| {
                if is_hit[other] {
                    total.scaled_add(weight, &rows.row(other));
                    for (feature, count) in counts.iter_mut().enumerate() {
                        count[usize::from(weight < 0.0)] +=
                            weight.abs() * sums.count(other, feature);
                    }
                }
            })?;
            for (feature, (weight, &total)) in weights.iter_mut().zip(&total).enumerate() {
                let [toward, away] = counts[sums.counted(feature)];
                let repelled = if away > 0.0 {
                    2.0 * away * sums.scales[feature].mean.undo(weight.as_f64())
                } else {
                    0.0
                };
                sums.divide(feature, total + repelled, toward + away, weight);
            }
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}

/// A separable kernel on a raster, at units × (rows + columns in the support) × features.
fn by_axis<T: Scalar>(
    convolution: &Convolution,
    sums: &Scaled<'_>,
    before: &Codebook<T>,
    mut by_feature: ArrayViewMut2<'_, T>,
) -> Result<()> {
    let shared_counts = (sums.counts.ncols() == 1)
        .then(|| sums.smoothed_counts(convolution, 0..1))
        .transpose()?;
    // A job takes adjacent groups, so that it can fetch the next while it smooths one.
    let share = GROUP * (by_feature.nrows() / (GROUP * 8 * parallel::threads())).max(1);
    let jobs = by_feature.axis_chunks_iter_mut(Axis(0), share).enumerate();
    let outcomes = parallel::map(jobs, |(job, mut by_feature)| {
        for (group, mut by_feature) in by_feature.axis_chunks_iter_mut(Axis(0), GROUP).enumerate() {
            let first = job * share + group * GROUP;
            let features = first..first + by_feature.nrows();
            let counts = match &shared_counts {
                Some(shared) => shared,
                None => &sums.smoothed_counts(convolution, features.clone())?,
            };
            let (means, are_trusted) = sums.smoothed_means(convolution, features, counts)?;
            for (lane, mut weights) in by_feature.outer_iter_mut().enumerate() {
                let weights = weights.as_slice_mut().expect("a feature is contiguous");
                let pairs = weights.iter_mut().zip(means.as_chunks::<GROUP>().0);
                if are_trusted {
                    pairs.for_each(|(weight, means)| *weight = T::nearest(means[lane]));
                    continue;
                }
                let old = &before.values()[(first + lane) * before.stride()..];
                for (((weight, means), counts), &old) in
                    pairs.zip(counts.as_chunks::<GROUP>().0).zip(old)
                {
                    *weight = if is_trusted(counts[lane]) {
                        T::nearest(means[lane])
                    } else {
                        old
                    };
                }
            }
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}
