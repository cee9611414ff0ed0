//! The moves that a rule asks for, and their check before any weight changes.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::{Codebook, magnitude, safe_magnitude, vanishing};
use crate::distance::formula;
use crate::simd::{Aligned, BLOCK};
use crate::{Error, Result, Scalar};

/// One step's requests, all relative to the weights before the step.
#[derive(Debug, Clone)]
pub(crate) struct Moves {
    /// The fraction of the way to the stimulus, per unit.
    pulls: Aligned<f64>,
    /// Which blocks of units have a pull or a shift.
    touched: Vec<bool>,
    /// Displacements as (feature, unit, amount).
    shifts: Vec<(usize, usize, f64)>,
    /// A unit that also moves by a multiple of all the others' pulls.
    pub recoil: Option<(usize, f64)>,
    pub normalise: bool,
}

impl Moves {
    pub fn new(stride: usize) -> Result<Self> {
        let pulls = Aligned::new("the lattice", stride, 0.0)?;
        Ok(Self {
            pulls,
            touched: vec![false; stride / BLOCK],
            shifts: Vec::new(),
            recoil: None,
            normalise: false,
        })
    }

    /// The pulls of some consecutive units, to be added to.
    #[inline]
    pub fn pulls(&mut self, first: usize, len: usize) -> &mut [f64] {
        let blocks = &mut self.touched[first / BLOCK..(first + len).div_ceil(BLOCK)];
        // Most stretches are short, and a call to `memset` would cost more than their pulls.
        match blocks {
            [only] => *only = true,
            [a, b] => (*a, *b) = (true, true),
            [a, b, c] => (*a, *b, *c) = (true, true, true),
            many => many.fill(true),
        }
        &mut self.pulls[first..first + len]
    }

    #[inline]
    pub fn shift(&mut self, unit: usize, feature: usize, amount: f64) {
        self.touched[unit / BLOCK] = true;
        self.shifts.push((feature, unit, amount));
    }

    /// Drops the requests of a step that failed.
    pub fn discard(&mut self) {
        self.pulls.fill(0.0);
        self.touched.fill(false);
        self.shifts.clear();
        (self.recoil, self.normalise) = (None, false);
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
        self.runs.clear();
        for (block, touched) in moves.touched.iter_mut().enumerate() {
            if std::mem::take(touched) {
                match self.runs.last_mut() {
                    Some(run) if run.end == block * BLOCK => run.end += BLOCK,
                    _ => self.runs.push(block * BLOCK..(block + 1) * BLOCK),
                }
            }
        }
        let (from, to, runs) = (&mut *moves.pulls, &mut *self.pulls, &self.runs);
        self.convex = dispatch!(level, _ => narrow(from, to, runs));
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

    /// Whether units only move toward the stimulus, and not past it.
    pub fn only_attracts(&self) -> bool {
        self.convex && self.shifts.is_empty() && self.recoil.is_none()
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
        let (mut growth, mut shift) = (1.0 + 4.0 * T::epsilon().as_f64(), 0.0);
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
                            T::from_f64(pulled.as_f64() + shift(feature)).as_f64()
                        });
                moved.fold(0.0, f64::hypot)
            });
            self.scales[unit] = T::from_f64(length.recip());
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

/// Moves the pulls over to `T`, without those too small to matter. Tells whether all lie in [0, 1].
#[inline(always)]
fn narrow<T: Scalar>(from: &mut [f64], to: &mut [T], runs: &[Range<usize>]) -> bool {
    let negligible = T::epsilon().as_f64().powi(2);
    let mut outside = 0_u64;
    for run in runs {
        for (from, to) in from[run.clone()].iter_mut().zip(&mut to[run.clone()]) {
            let pull = std::mem::take(from);
            outside |= u64::from(pull.to_bits() > 1.0_f64.to_bits());
            *to = T::from_f64(if pull.abs() < negligible { 0.0 } else { pull });
        }
    }
    outside == 0
}
