//! An online step under time warping: each unit is pulled toward the stimulus as aligned with it.

use super::{Codebook, Plan, WARP_LANES, Warp};
use crate::{Error, Result, Scalar};

/// The working memory of such steps.
#[derive(Debug, Clone)]
pub(crate) struct AlignedSteps {
    warp: Warp,
    /// For each weight of one unit, the mean of the values that are matched to it, and their number.
    targets: Vec<[f64; 2]>,
    /// For each feature, the moves of all units but the one that recoils.
    totals: Vec<f64>,
}

impl AlignedSteps {
    pub fn new<T: Scalar>(codebook: &Codebook<T>, band: usize) -> Result<Self> {
        Ok(Self {
            warp: Warp::with_paths(codebook.features, band, codebook.level)?,
            targets: vec![[0.0; 2]; codebook.features],
            totals: vec![0.0; codebook.features],
        })
    }

    pub fn check<T: Scalar>(plan: &Plan<T>) -> Result<()> {
        if plan.normalise {
            return Err(Error::unsupported(
                "a rule that normalises, under time warping",
                "a series has no direction to keep",
            ));
        }
        Ok(())
    }

    /// Applies a checked plan. Its bound holds, as each target lies among the stimulus's values.
    #[inline(never)]
    pub fn apply<T: Scalar>(&mut self, codebook: &mut Codebook<T>, plan: &Plan<T>, stimulus: &[T]) {
        codebook.bound = plan.bound;
        self.warp.aim(stimulus);
        self.totals.fill(0.0);
        let mut group = [0; WARP_LANES];
        let mut len = 0;
        for run in &plan.runs {
            for unit in run.start..run.end.min(codebook.units) {
                group[len] = unit;
                len += usize::from(plan.pulls[unit] != T::zero());
                if len == WARP_LANES {
                    self.pull(codebook, plan, &group);
                    len = 0;
                }
            }
        }
        if len > 0 {
            self.pull(codebook, plan, &group[..len]);
        }
        let mut shift = |feature: usize, unit: usize, amount: f64| {
            let weight = &mut codebook.values[feature * codebook.stride + unit];
            *weight = T::nearest(weight.as_f64() + amount);
        };
        if let Some((unit, factor)) = plan.recoil {
            for (feature, total) in self.totals.iter().enumerate() {
                shift(feature, unit, factor * total);
            }
        }
        for &(feature, unit, amount) in &plan.shifts {
            shift(feature, unit, amount);
        }
    }

    #[inline(never)]
    fn pull<T: Scalar>(&mut self, codebook: &mut Codebook<T>, plan: &Plan<T>, units: &[usize]) {
        self.warp.load(codebook, units);
        self.warp.align();
        for (lane, &unit) in units.iter().enumerate() {
            self.targets.fill([0.0; 2]);
            self.warp.trace(lane, |time, feature| {
                let (value, [mean, count]) = (self.warp.stimulus[time], &mut self.targets[feature]);
                if !value.is_nan() {
                    *count += 1.0;
                    *mean += (value - *mean) / *count;
                }
            });
            let recoils = plan.recoil.is_some_and(|(other, _)| other == unit);
            for (feature, &[mean, count]) in self.targets.iter().enumerate() {
                let weight = &mut codebook.values[feature * codebook.stride + unit];
                let target = T::nearest(mean);
                if count > 0.0 && (target - *weight).abs() >= plan.rest_near(target) {
                    let step = plan.pulls[unit] * (target - *weight);
                    *weight += step;
                    self.totals[feature] += if recoils { 0.0 } else { step.as_f64() };
                }
            }
        }
    }
}
