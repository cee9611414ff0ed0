//! The one-dimensional input without noise.

use ndarray::Array2;

use crate::lattice::{Grid, Lattice};
use crate::metric::TargetModel;
use crate::schedule::Constant;
use crate::stimulus::Source;
use crate::train::Trainer;
use crate::{Generator, Result, Scalar, check};

/// A chain of input units, each at either the driven or the background level.
#[derive(Debug, Clone, PartialEq)]
pub struct DeterministicInput {
    lattice: Grid,
    tuning: usize,
    background: f64,
    driven: f64,
}

impl DeterministicInput {
    /// `units` input units (the paper's M = 20), with the tuning s and the background level b.
    /// Driven units are at 1.
    ///
    /// # Errors
    /// If `units` is zero or too large, or `background` is negative or not finite.
    pub fn new(units: usize, tuning: usize, background: f64) -> Result<Self> {
        let background = check::non_negative("the background activity", background)?;
        Ok(Self {
            lattice: Grid::chain(units)?,
            tuning,
            background,
            driven: 1.0,
        })
    }

    /// Sets the level of driven units.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_driven(self, driven: f64) -> Result<Self> {
        Ok(Self {
            driven: check::non_negative("the driven activity", driven)?,
            ..self
        })
    }

    /// Where the input units, and so the targets, sit.
    pub fn lattice(&self) -> &Grid {
        &self.lattice
    }

    /// The stimulus of each target, as [`WinnerCounts::exact`](crate::metric::WinnerCounts::exact)
    /// takes them.
    ///
    /// # Errors
    /// If the table does not fit in memory.
    pub fn stimuli(&self) -> Result<Array2<f64>> {
        let units = self.lattice.units();
        let mut stimuli = check::matrix("the table of stimuli", units, units, 0.0)?;
        for ((target, unit), value) in stimuli.indexed_iter_mut() {
            *value = self.activity(target, unit);
        }
        Ok(stimuli)
    }

    /// The paper's untrained network: a chain of `outputs` units (N = 30) with random weights of
    /// unit length, which takes 1,000 normalised Hebbian steps at rate 1. The winner and
    /// `neighbourhood` units on each side of it learn (h). For another recipe, use [`Trainer::builder`].
    ///
    /// # Errors
    /// If `outputs` is zero or too large.
    pub fn trainer(&self, outputs: usize, neighbourhood: usize, seed: u64) -> Result<Trainer> {
        super::trainer(
            Grid::chain(outputs)?,
            self.lattice.units(),
            neighbourhood,
            Constant(1.0),
            seed,
        )
    }

    fn activity(&self, target: usize, unit: usize) -> f64 {
        if target.abs_diff(unit) <= self.tuning {
            self.driven
        } else {
            self.background
        }
    }
}

impl<T: Scalar> TargetModel<T> for DeterministicInput {
    fn targets(&self) -> usize {
        self.lattice.units()
    }

    fn stimulus_len(&self) -> usize {
        self.lattice.units()
    }

    fn present(&self, target: usize, _: &mut Generator, stimulus: &mut [T]) -> Result<()> {
        super::check_presentation(self.lattice.units(), target, stimulus)?;
        for (unit, value) in stimulus.iter_mut().enumerate() {
            *value = T::nearest(self.activity(target, unit));
        }
        Ok(())
    }
}

impl<T: Scalar> Source<T> for DeterministicInput {
    fn features(&self) -> usize {
        self.lattice.units()
    }

    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        super::draw(self, generator, stimulus)
    }
}
