//! The weights, stored feature by feature so that one vector holds neighbouring units.

mod aligned;
mod fused;
mod moves;
mod sweep;
mod tally;
mod warp;

use fearless_simd::prelude::*;
use ndarray::{ArrayView2, ArrayViewMut2, Axis, Slice};

pub(crate) use aligned::AlignedSteps;
pub(crate) use moves::{Moves, Plan};
pub(crate) use tally::Tally;
pub(crate) use warp::{WARP_LANES, Warp};

use crate::parallel::SWEEP;
use crate::scalar::compiled;
use crate::simd::{Aligned, BLOCK, Level, dispatch, load, pair_len, splat, transpose};
use crate::{Error, Result, Scalar, check, parallel};

#[derive(Debug, Clone)]
pub(crate) struct Codebook<T: Scalar> {
    /// `features` rows of `stride` values; the padding past `units` stays zero.
    values: Aligned<T>,
    units: usize,
    features: usize,
    stride: usize,
    /// No weight's magnitude exceeds this.
    bound: f64,
    level: Level,
}

/// Differences and sums of values below this cannot overflow.
pub(crate) fn safe_magnitude<T: Scalar>() -> f64 {
    T::max_value().as_f64() / 4.0
}

/// A value too small to matter beside ones of size `scale`. Products of larger ones are not denormal.
pub(crate) fn vanishing<T: Scalar>(scale: f64) -> T {
    T::min_positive_value().sqrt() * T::nearest(2.0 * scale.min(1.0))
}

/// The largest magnitude among the values that are present.
pub(crate) fn magnitude<T: Scalar>(values: &[T]) -> f64 {
    let larger = |largest: T, value: &T| {
        if value.abs() > largest {
            value.abs()
        } else {
            largest
        }
    };
    let (blocks, rest) = values.as_chunks::<8>();
    let lanes = blocks.iter().fold([T::zero(); 8], |lanes, block| {
        std::array::from_fn(|lane| larger(lanes[lane], &block[lane]))
    });
    lanes.iter().chain(rest).fold(T::zero(), larger).as_f64()
}

/// `assign` in squares that fit the cache, for when the two sides differ in memory order.
pub(crate) fn copy_across<A: Scalar, B: Scalar>(
    from: ArrayView2<'_, A>,
    mut to: ArrayViewMut2<'_, B>,
) {
    const SQUARE: usize = 32;
    const VALUES_PER_JOB: usize = 1 << 16;
    let rows = VALUES_PER_JOB
        .div_ceil(from.ncols().max(1))
        .next_multiple_of(SQUARE);
    let jobs = from
        .axis_chunks_iter(Axis(0), rows)
        .zip(to.axis_chunks_iter_mut(Axis(0), rows));
    parallel::map(jobs, |(from, mut to)| {
        for (from, mut to) in from
            .axis_chunks_iter(Axis(0), SQUARE)
            .zip(to.axis_chunks_iter_mut(Axis(0), SQUARE))
        {
            for (from, mut to) in from
                .axis_chunks_iter(Axis(1), SQUARE)
                .zip(to.axis_chunks_iter_mut(Axis(1), SQUARE))
            {
                to.zip_mut_with(&from, |to, from| *to = B::nearest(from.as_f64()));
            }
        }
    });
}

impl<T: Scalar> Codebook<T> {
    /// From finite weights, units × features.
    pub fn new<W: Scalar>(weights: ArrayView2<'_, W>) -> Result<Self> {
        let (units, features) = weights.dim();
        if weights.is_empty() {
            return Err(Error::Empty {
                what: "the codebook",
            });
        }
        let stride = units.next_multiple_of(BLOCK);
        let values = Aligned::untouched(
            "the codebook",
            check::product("the codebook", stride, features)?,
        )?;
        let mut codebook = Self {
            values,
            units,
            features,
            stride,
            bound: 0.0,
            level: Level::current()?,
        };
        codebook.edit(None, |by_feature| copy_across(weights.t(), by_feature));
        if !codebook.is_finite() {
            check::all_finite("weights", codebook.view())?;
        }
        Ok(codebook)
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = self.blank()?;
        copy.copy_from(self);
        Ok(copy)
    }

    /// Zeros of the same size, in memory that is not yet touched.
    pub fn blank(&self) -> Result<Self> {
        let values = Aligned::untouched("the codebook", self.values.len())?;
        Ok(Self { values, ..*self })
    }

    /// Takes the weights of a codebook of the same size.
    pub fn copy_from(&mut self, other: &Self) {
        let jobs = self
            .values
            .chunks_mut(SWEEP)
            .zip(other.values.chunks(SWEEP));
        parallel::map(jobs, |(to, from)| to.copy_from_slice(from));
        self.bound = other.bound;
    }

    pub fn units(&self) -> usize {
        self.units
    }

    pub fn features(&self) -> usize {
        self.features
    }

    /// The number of units with the padding.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn level(&self) -> Level {
        self.level
    }

    /// An upper bound on every weight's magnitude.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// Units × features.
    pub fn view(&self) -> ArrayView2<'_, T> {
        let padded = ArrayView2::from_shape((self.features, self.stride), &self.values)
            .expect("sized in `new`");
        padded
            .slice_axis_move(Axis(1), Slice::from(..self.units))
            .reversed_axes()
    }

    /// Changes the weights, seen as features × units. They must stay within `bound` if one is known.
    pub fn edit<R>(
        &mut self,
        bound: Option<f64>,
        change: impl FnOnce(ArrayViewMut2<'_, T>) -> R,
    ) -> R {
        let padded = ArrayViewMut2::from_shape((self.features, self.stride), &mut self.values)
            .expect("sized in `new`");
        let outcome = change(padded.slice_axis_move(Axis(1), (..self.units).into()));
        self.bound = bound.unwrap_or_else(|| self.measure());
        debug_assert!(magnitude(&self.values) <= self.bound);
        outcome
    }

    /// Holds after [`edit`](Self::edit), which leaves no finite bound otherwise.
    pub fn is_finite(&self) -> bool {
        self.bound.is_finite()
    }

    /// The largest magnitude, or infinity if a weight is not a number.
    fn measure(&self) -> f64 {
        compiled! {
            fn measure(values: &[T], level: Level) -> f64 {
                let part = |values: &[T]| dispatch!(level, simd => {
                    let (mut largest, mut witness) = (splat(simd, 0.0 as T), splat(simd, 0.0 as T));
                    for values in values.chunks_exact(pair_len::<T, _>(simd) / 2) {
                        let sizes = load(simd, values).abs();
                        largest = sizes.simd_gt(largest).select(sizes, largest);
                        witness += sizes * 0.0;
                    }
                    if witness.is_nan().any_true() { f64::INFINITY } else { magnitude::<T>(largest.as_slice()) }
                });
                if values.len() <= SWEEP {
                    return part(values);
                }
                parallel::map(values.chunks(SWEEP), part).into_iter().fold(0.0, f64::max)
            }
        }
        measure(&self.values, self.level)
    }

    fn tighten_bound(&mut self) {
        self.bound = self.measure();
    }

    pub fn get(&self, unit: usize, feature: usize) -> Option<T> {
        (unit < self.units && feature < self.features)
            .then(|| self.values[feature * self.stride + unit])
    }

    /// All weights: [`stride`](Self::stride) values for each feature.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Fills `copy` with the weights, unit by unit.
    pub fn copy_by_unit(&self, copy: &mut [T]) {
        copy_by_unit(self, copy);
    }

    /// One unit's weights.
    pub fn unit(&self, unit: usize) -> impl Iterator<Item = T> + '_ {
        self.values[unit..].iter().step_by(self.stride).copied()
    }
}

compiled! {
    fn copy_by_unit(codebook: &Codebook<T>, copy: &mut [T]) -> () {
        const VALUES_PER_JOB: usize = 1 << 17;
        let Codebook { values, features, stride, .. } = codebook;
        debug_assert_eq!(copy.len(), codebook.units * features);
        let job_units = VALUES_PER_JOB.div_ceil(*features).next_multiple_of(BLOCK);
        parallel::map(copy.chunks_mut(job_units * features).enumerate(), |(job, copy)| {
            dispatch!(codebook.level, simd => {
                let side = pair_len::<T, _>(simd) / 2;
                for (index, copy) in copy.chunks_mut(side * features).enumerate() {
                    let values = &values[job * job_units + index * side..];
                    let in_squares = if copy.len() == side * features { features / side * side } else { 0 };
                    for feature in (0..in_squares).step_by(side) {
                        transpose(simd, (&values[feature * stride..], *stride), (&mut copy[feature..], *features));
                    }
                    for (unit, copy) in copy.chunks_exact_mut(*features).enumerate() {
                        for feature in in_squares..*features {
                            copy[feature] = values[feature * stride + unit];
                        }
                    }
                }
            });
        });
    }
}
