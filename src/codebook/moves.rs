//! The moves that a rule asks for, and their check before any weight changes.

use std::ops::Range;

use super::{Codebook, magnitude, safe_magnitude, vanishing};
use crate::distance::formula;
use crate::neighbourhood::Band;
use crate::simd::{Aligned, BLOCK, Level, dispatch, set_bits};
use crate::{Error, Result, Scalar};

/// One step's requests, all relative to the weights before the step.
#[derive(Debug, Clone)]
pub(crate) struct Moves {
    /// The fraction of the way to the stimulus, per unit.
    pulls: Aligned<f64>,
    /// Bit sets of the blocks of units that may have a pull, and that have a shift.
    pulled: Vec<u64>,
    shifted: Vec<u64>,
    /// Displacements as (feature, unit, amount).
    shifts: Vec<(usize, usize, f64)>,
    /// A pull of the kernel's weight times a rate around a unit, not yet laid out.
    pub around: Option<(usize, f64)>,
    /// A unit that also moves by a multiple of all the others' pulls.
    pub recoil: Option<(usize, f64)>,
    pub normalise: bool,
}

impl Moves {
    pub fn new(stride: usize) -> Result<Self> {
        let pulls = Aligned::new("the lattice", stride, 0.0)?;
        Ok(Self {
            pulls,
            pulled: vec![0; stride.div_ceil(64 * BLOCK)],
            shifted: vec![0; stride.div_ceil(64 * BLOCK)],
            shifts: Vec::new(),
            around: None,
            recoil: None,
            normalise: false,
        })
    }

    /// The pulls of some consecutive units, to be added to.
    #[inline]
    pub fn pulls(&mut self, first: usize, len: usize) -> &mut [f64] {
        let mut block = first / BLOCK;
        let end = (first + len).div_ceil(BLOCK);
        while block < end {
            let count = (end - block).min(64 - block % 64);
            self.pulled[block / 64] |= u64::MAX >> (64 - count) << (block % 64);
            block += count;
        }
        &mut self.pulls[first..first + len]
    }

    #[inline]
    pub fn shift(&mut self, unit: usize, feature: usize, amount: f64) {
        self.shifted[unit / BLOCK / 64] |= 1 << (unit / BLOCK % 64);
        self.shifts.push((feature, unit, amount));
    }

    /// Whether no single unit has been asked to move.
    pub fn is_blank(&self) -> bool {
        self.shifts.is_empty() && self.pulled.iter().all(|&blocks| blocks == 0)
    }

    /// Drops the requests of a step that failed.
    pub fn discard(&mut self) {
        self.pulls.fill(0.0);
        self.pulled.fill(0);
        self.shifted.fill(0);
        self.shifts.clear();
        self.around = None;
        self.recoil = None;
        self.normalise = false;
    }
}

/// [`Moves`] in the form that the vectorised pass applies.
#[derive(Debug, Clone)]
pub(crate) struct Plan<T: Scalar> {
    /// Valid only inside `runs`.
    pub pulls: Aligned<T>,
    /// The stretches of whole blocks in which a unit moves.
    pub runs: Vec<Range<usize>>,
    /// Whether every pull is between 0 and 1.
    convex: bool,
    pub normalise: bool,
    /// What restores unit length after the move. Valid only inside `runs`, if `normalise`.
    pub(super) scales: Aligned<T>,
    /// Sorted by feature, with one entry per weight.
    pub(super) shifts: Vec<(usize, usize, f64)>,
    pub(super) recoil: Option<(usize, f64)>,
    /// A weight on its way to zero stops this close to it, before it turns denormal and slow.
    pub(super) rest: T,
    /// The codebook's bound after the step.
    pub(super) bound: f64,
}

impl<T: Scalar> Plan<T> {
    pub fn new(stride: usize) -> Result<Self> {
        let pulls = Aligned::new("the lattice", stride, T::zero())?;
        Ok(Self {
            scales: pulls.clone(),
            pulls,
            runs: Vec::with_capacity(stride / BLOCK),
            convex: true,
            normalise: false,
            shifts: Vec::new(),
            recoil: None,
            rest: T::zero(),
            bound: 0.0,
        })
    }

    /// Takes the requests out of `moves`, leaving it empty for the next step.
    pub fn take(&mut self, moves: &mut Moves, level: Level) {
        dispatch!(level, _ => self.take_pulls(moves));
        self.take_rest(moves);
    }

    /// [`take`](Self::take) for a step whose only pulls are `rate` times the weights of a band,
    /// without the detour through `f64`. It takes nothing unless all of them are between 0 and 1.
    pub fn take_band(
        &mut self,
        moves: &mut Moves,
        band: &Band<'_>,
        rate: f64,
        level: Level,
    ) -> bool {
        debug_assert!(moves.is_blank());
        let units = band.units();
        let blocks = units.start / BLOCK * BLOCK..units.end.next_multiple_of(BLOCK);
        let is_convex = dispatch!(level, simd => {
            self.pulls[blocks.start..][..BLOCK].fill(T::zero());
            self.pulls[blocks.end - BLOCK..][..BLOCK].fill(T::zero());
            band.write(simd, &mut self.pulls[units], rate, Self::negligible());
            band.is_convex() && (0.0..=1.0).contains(&rate)
        });
        if is_convex {
            self.runs.clear();
            self.runs.push(blocks);
            self.convex = true;
            self.take_rest(moves);
        }
        is_convex
    }

    /// A pull below this counts as none.
    fn negligible() -> f64 {
        T::epsilon().as_f64().powi(2)
    }

    fn take_rest(&mut self, moves: &mut Moves) {
        self.recoil = moves.recoil.take().filter(|&(_, factor)| factor != 0.0);
        self.normalise = std::mem::take(&mut moves.normalise);
        self.shifts.clear();
        if !moves.shifts.is_empty() {
            self.shifts.append(&mut moves.shifts);
            self.shifts
                .sort_unstable_by_key(|&(feature, unit, _)| (feature, unit));
            self.shifts.dedup_by(|later, kept| {
                let same = (later.0, later.1) == (kept.0, kept.1);
                kept.2 += if same { later.2 } else { 0.0 };
                same
            });
        }
    }

    /// Moves the pulls over to `T`, without those too small to matter, and finds the runs.
    #[inline(always)]
    fn take_pulls(&mut self, moves: &mut Moves) {
        let negligible = Self::negligible();
        let from = moves.pulls.as_chunks_mut::<BLOCK>().0;
        let to = self.pulls.as_chunks_mut::<BLOCK>().0;
        let mut highest = [0_u64; BLOCK];
        self.runs.clear();
        for (word, (pulled, shifted)) in moves.pulled.iter_mut().zip(&mut moves.shifted).enumerate()
        {
            let mut moving = std::mem::take(shifted);
            for bit in set_bits(std::mem::take(pulled) | moving) {
                let pulls = std::mem::replace(&mut from[word * 64 + bit], [0.0; BLOCK]);
                let mut kept = [T::zero(); BLOCK];
                let mut any = false;
                for lane in 0..BLOCK {
                    // The bits of a negative number or a NaN are above those of 1.
                    highest[lane] = highest[lane].max(pulls[lane].to_bits());
                    let is_negligible = pulls[lane].abs() < negligible;
                    kept[lane] = T::nearest(if is_negligible { 0.0 } else { pulls[lane] });
                    any |= !is_negligible;
                }
                to[word * 64 + bit] = kept;
                moving |= u64::from(any) << bit;
            }
            while moving != 0 {
                let first = moving.trailing_zeros();
                let end = first + (moving >> first).trailing_ones();
                moving &= u64::MAX.checked_shl(end).unwrap_or(0);
                let [first, end] = [first, end].map(|bit| (word * 64 + bit as usize) * BLOCK);
                match self.runs.last_mut() {
                    Some(run) if run.end == first => run.end = end,
                    _ => self.runs.push(first..end),
                }
            }
        }
        self.convex = highest.into_iter().fold(0, u64::max) <= 1.0_f64.to_bits();
    }

    /// How close to the value `x` a weight stops.
    #[inline(always)]
    pub(super) fn rest_near(&self, x: T) -> T {
        if x.abs() < self.rest {
            self.rest
        } else {
            T::zero()
        }
    }

    /// The move that its pull gives one weight of `unit`.
    #[inline(always)]
    pub(super) fn own_pull(&self, unit: usize, x: T, weight: T) -> T {
        let is_pulled = self.runs.iter().any(|run| run.contains(&unit))
            && (x - weight).abs() >= self.rest_near(x);
        if is_pulled {
            self.pulls[unit] * (x - weight)
        } else {
            T::zero()
        }
    }

    /// Whether units only move toward the stimulus, and not past it.
    pub fn only_attracts(&self) -> bool {
        self.convex && self.only_pulls()
    }

    /// Whether units only move along the line to the stimulus.
    pub fn only_pulls(&self) -> bool {
        self.shifts.is_empty() && self.recoil.is_none()
    }

    /// Makes sure that the step leaves every weight finite. `products` are each unit's w·x and
    /// w·w, if the search found them.
    pub fn check(
        &mut self,
        codebook: &mut Codebook<T>,
        stimulus: &[T],
        products: Option<(&[T], &[T])>,
        step: u64,
    ) -> Result<()> {
        let reach = magnitude(stimulus);
        self.rest = vanishing(reach);
        let mut growth = 1.0 + 4.0 * T::epsilon().as_f64();
        let mut shift = 0.0;
        if !self.only_attracts() {
            let pulls = || {
                self.runs
                    .iter()
                    .flat_map(|run| &self.pulls[run.clone()])
                    .map(|pull| pull.abs().as_f64())
            };
            // Sums, unlike maxima, carry a NaN through to the test below.
            growth += if self.convex {
                0.0
            } else {
                2.0 * pulls().sum::<f64>()
            };
            growth += self.recoil.map_or(0.0, |(_, factor)| {
                2.0 * factor.abs() * growth * codebook.units as f64
            });
            shift = self.shifts.iter().map(|shift| shift.2.abs()).sum();
        }
        let after = |codebook: &Codebook<T>| codebook.bound.max(reach) * growth + shift;
        let is_safe = |bound: f64| bound.max(growth) <= safe_magnitude::<T>() && !bound.is_nan();
        if !is_safe(after(codebook)) {
            codebook.tighten_bound();
        }
        self.bound = after(codebook);
        if !is_safe(self.bound) {
            return Err(Error::Diverged { step });
        }
        if self.normalise {
            self.bound = self.bound.max(2.0);
            self.find_scales(codebook, stimulus, products)?;
        }
        Ok(())
    }

    fn find_scales(
        &mut self,
        codebook: &Codebook<T>,
        stimulus: &[T],
        products: Option<(&[T], &[T])>,
    ) -> Result<()> {
        if self.recoil.is_some() {
            return Err(Error::unsupported(
                "a step with both a recoil and normalisation",
                "use shifts in place of the recoil",
            ));
        }
        let stimulus_squared = formula::sum(stimulus, stimulus, |x, _| x * x);
        let products = products
            .filter(|_| self.shifts.is_empty() && !stimulus.iter().any(|value| value.is_nan()));
        let trusted = T::min_positive_value().sqrt().as_f64()..f64::INFINITY;
        for unit in self.runs.iter().flat_map(Range::clone) {
            let pull = self.pulls[unit].as_f64();
            let shift = |feature: usize| {
                let found = self
                    .shifts
                    .binary_search_by_key(&(feature, unit), |shift| (shift.0, shift.1));
                found.map_or(0.0, |index| self.shifts[index].2)
            };
            if pull == 0.0
                && (self.shifts.is_empty()
                    || (0..stimulus.len()).all(|feature| shift(feature) == 0.0))
            {
                self.scales[unit] = T::one();
                continue;
            }
            let from_products = products.and_then(|(dots, norms)| {
                let squares =
                    (1.0 - pull).powi(2) * norms[unit].as_f64() + pull * pull * stimulus_squared;
                let squared = squares + 2.0 * pull * (1.0 - pull) * dots[unit].as_f64();
                // Otherwise cancellation or underflow has taken too many digits.
                (squared > 0.25 * squares && trusted.contains(&squared)).then(|| squared.sqrt())
            });
            let length = from_products.unwrap_or_else(|| {
                let moved =
                    codebook
                        .unit(unit)
                        .zip(stimulus)
                        .enumerate()
                        .map(|(feature, (w, &x))| {
                            let pulled = if x.is_nan() {
                                w
                            } else {
                                w + self.pulls[unit] * (x - w)
                            };
                            T::nearest(pulled.as_f64() + shift(feature)).as_f64()
                        });
                moved.fold(0.0, f64::hypot)
            });
            self.scales[unit] = T::nearest(length.recip());
            if !self.scales[unit].is_normal() {
                return Err(Error::ZeroVector {
                    what: "updated weights",
                    row: unit,
                });
            }
        }
        Ok(())
    }
}
