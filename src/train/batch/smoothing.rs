//! From per-unit sums to new weights: each unit becomes the kernel-weighted mean of all rows.

use ndarray::{Array1, ArrayView2, ArrayViewMut2, Axis};

use super::aligned;
use super::sums::{UnitSums, centre_of};
use crate::codebook::{Codebook, copy_across};
use crate::distance::formula;
use crate::kernel::Kernel;
use crate::neighbourhood::convolution::{Convolution, GROUP};
use crate::neighbourhood::smoother::{LEAST_DIVISOR, Smoother};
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
) -> Result<Codebook<T>> {
    let mut codebook = map.codebook().try_clone()?;
    let smoother = Smoother::new(&*map.lattice, kernel, width, codebook.level())?;
    if let Some(band) = map.distance.form().profile().band {
        let mut weights = check::matrix("the codebook", map.units(), map.features(), 0.0)?;
        copy_across(codebook.view(), weights.view_mut());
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
    let sums = Scaled::new(sums);
    codebook.edit(None, |by_feature| match &smoother.convolution {
        Some(convolution) => by_axis(convolution, &sums, by_feature),
        None => by_unit(&smoother, &sums, by_feature.reversed_axes()),
    })?;
    if centre_of(map)?.is_direction() && codebook.is_finite() {
        to_unit_length(&mut codebook, map.codebook())?;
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
fn largest(table: ArrayView2<'_, f64>) -> Vec<f64> {
    const VALUES_PER_JOB: usize = 1 << 17;
    let raise = |largest: &mut [f64], values: &[f64]| {
        for (largest, value) in largest.iter_mut().zip(values) {
            *largest = if value.abs() > *largest {
                value.abs()
            } else {
                *largest
            };
        }
    };
    let columns = table.ncols();
    let jobs = table
        .to_slice()
        .expect("made in row order")
        .chunks(VALUES_PER_JOB.next_multiple_of(columns));
    let parts = parallel::map(jobs, |rows| {
        let mut largest = vec![0.0; columns];
        rows.chunks_exact(columns)
            .for_each(|row| raise(&mut largest, row));
        largest
    });
    let mut largest = vec![0.0; columns];
    parts.iter().for_each(|part| raise(&mut largest, part));
    largest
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
    fn new(sums: &'a UnitSums) -> Self {
        let counts = sums.counts();
        let largest_counts = largest(counts);
        let mut least_count = f64::MIN_POSITIVE;
        let mut scales = Vec::new();
        for (&sum, &count) in largest(sums.sums())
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

    /// [`sum`](Self::sum) for the features from `first` on.
    #[inline]
    fn sums_from(&self, unit: usize, first: usize, slots: &mut [f64]) {
        if self.counts.ncols() > 1 {
            for (feature, slot) in (first..).zip(slots) {
                *slot = self.sum(unit, feature);
            }
        } else if self.counts[[unit, 0]] >= self.least_count {
            let sums = &self.sums.row(unit).to_slice().expect("made in row order")[first..];
            for ((slot, &sum), scales) in slots.iter_mut().zip(sums).zip(&self.scales[first..]) {
                *slot = scales.sum.times(sum);
            }
        }
    }

    /// Sets `weight` to the quotient of a smoothed sum and count, if it can be trusted.
    #[inline]
    fn divide<T: Scalar>(&self, feature: usize, sum: f64, count: f64, weight: &mut T) {
        // A NaN goes through, to be reported.
        if count >= LEAST_DIVISOR || count.is_nan() {
            *weight = T::nearest(self.scales[feature].mean.times(sum / count));
        }
    }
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
    mut by_feature: ArrayViewMut2<'_, T>,
) -> Result<()> {
    let counts = |first: usize, len: usize| {
        convolution.of(len, |unit, slots| {
            for (feature, slot) in (first..).zip(slots) {
                *slot = sums.count(unit, feature);
            }
        })
    };
    let shared_counts = (sums.counts.ncols() == 1)
        .then(|| counts(0, 1))
        .transpose()?;
    let jobs = by_feature.axis_chunks_iter_mut(Axis(0), GROUP).enumerate();
    let outcomes = parallel::map(jobs, |(group, mut by_feature)| {
        let first = group * GROUP;
        let len = by_feature.nrows();
        let totals = convolution.of(len, |unit, slots| sums.sums_from(unit, first, slots))?;
        let counts = match &shared_counts {
            Some(shared) => shared,
            None => &counts(first, len)?,
        };
        for (lane, mut weights) in by_feature.outer_iter_mut().enumerate() {
            let weights = weights.as_slice_mut().expect("a feature is contiguous");
            let counted = sums.counted(lane);
            let smoothed = totals.chunks_exact(GROUP).zip(counts.chunks_exact(GROUP));
            for (weight, (totals, counts)) in weights.iter_mut().zip(smoothed) {
                sums.divide(first + lane, totals[lane], counts[counted], weight);
            }
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}
