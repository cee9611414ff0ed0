//! The input of one property test.

use std::fmt::{self, Debug};
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis};

use crate::distance::formula;
use crate::kernel::Kernel;
use crate::lattice::{Geometry, Grid, Lattice};
use crate::rule::UpdateRule;
use crate::schedule::Constant;
use crate::train::Trainer;
use crate::{Error, Result, check};

/// What a trainer brings to each step of a [`Case`].
#[derive(Debug, Clone)]
pub struct StepParameters {
    pub(super) kernel: Arc<dyn Kernel>,
    pub(super) width: f64,
    pub(super) rate: f64,
    pub(super) seed: u64,
}

impl StepParameters {
    /// Parameters of your own choice.
    ///
    /// # Errors
    /// If the width or the rate is negative or not finite.
    pub fn new(kernel: impl Kernel + 'static, width: f64, rate: f64, seed: u64) -> Result<Self> {
        Ok(Self {
            kernel: Arc::new(kernel),
            width: check::non_negative("the width", width)?,
            rate: check::non_negative("the rate", rate)?,
            seed,
        })
    }

    /// The neighbourhood function.
    pub fn kernel(&self) -> &Arc<dyn Kernel> {
        &self.kernel
    }

    /// The kernel's width.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The learning rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The seed of the trainer's generator.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}

/// A map and a few steps to take on it.
#[derive(Clone)]
pub struct Case {
    pub(super) lattice: Arc<dyn Lattice>,
    pub(super) weights: Array2<f64>,
    pub(super) stimuli: Array2<f64>,
    pub(super) parameters: StepParameters,
}

impl Case {
    /// A case with one row of `weights` per unit, and one row of `stimuli` per step.
    ///
    /// # Errors
    /// If an array is empty or not finite, or the sizes do not fit together.
    pub fn new(
        lattice: impl Lattice + 'static,
        weights: Array2<f64>,
        stimuli: Array2<f64>,
        parameters: StepParameters,
    ) -> Result<Self> {
        for (what, values) in [("weights", &weights), ("stimuli", &stimuli)] {
            if values.is_empty() {
                return Err(Error::Empty {
                    what: "an array of the case",
                });
            }
            check::all_finite(what, values.view())?;
        }
        check::count("units", lattice.units(), weights.nrows())?;
        check::count("features", weights.ncols(), stimuli.ncols())?;
        Ok(Self {
            lattice: Arc::new(lattice),
            weights,
            stimuli,
            parameters,
        })
    }

    /// The same case with weights of unit length. A zero vector becomes the first axis.
    #[must_use]
    pub fn normalised(mut self) -> Self {
        for mut unit in self.weights.rows_mut() {
            match formula::length(&unit.to_vec()) {
                0.0 => unit[0] = 1.0,
                length => unit /= length,
            }
        }
        self
    }

    /// Where the units sit.
    pub fn lattice(&self) -> &Arc<dyn Lattice> {
        &self.lattice
    }

    /// The starting weights, units × features.
    pub fn weights(&self) -> ArrayView2<'_, f64> {
        self.weights.view()
    }

    /// The stimuli, steps × features.
    pub fn stimuli(&self) -> ArrayView2<'_, f64> {
        self.stimuli.view()
    }

    /// The kernel, width, rate and seed.
    pub fn parameters(&self) -> &StepParameters {
        &self.parameters
    }

    /// A trainer with a copy of `rule`, before the first step.
    ///
    /// # Errors
    /// If the rule refuses the map.
    pub fn trainer(&self, rule: &dyn UpdateRule) -> Result<Trainer> {
        Trainer::builder(self.lattice.clone())
            .kernel(self.parameters.kernel.clone())
            .width(Constant(self.parameters.width))
            .rate(Constant(self.parameters.rate))
            .seed(self.parameters.seed)
            .steps(self.stimuli.nrows() as u64)
            .rule(rule.clone_rule())
            .build(&self.weights)
    }

    /// The cases with one step or one feature fewer, and those on a chain of one unit fewer.
    pub(super) fn smaller(&self) -> Vec<Self> {
        let without = |values: &Array2<f64>, axis: usize, index: usize| {
            let mut values = values.clone();
            values.remove_index(Axis(axis), index);
            values
        };
        let (weights, stimuli) = (&self.weights, &self.stimuli);
        // `new` refuses those that have nothing left.
        let case = |lattice, weights, stimuli| {
            Self::new(lattice, weights, stimuli, self.parameters.clone()).ok()
        };
        let steps = (0..stimuli.nrows()).map(|step| {
            case(
                self.lattice.clone(),
                weights.clone(),
                without(stimuli, 0, step),
            )
        });
        let features = (0..stimuli.ncols()).map(|feature| {
            case(
                self.lattice.clone(),
                without(weights, 1, feature),
                without(stimuli, 1, feature),
            )
        });
        let units = (0..weights.nrows()).map(|unit| {
            let chain = Grid::chain(weights.nrows() - 1).ok()?;
            case(Arc::new(chain), without(weights, 0, unit), stimuli.clone())
        });
        steps.chain(features).chain(units).flatten().collect()
    }
}

/// A few short lines, with the values in full.
impl Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = |values: &Array2<f64>| -> Vec<_> {
            values.rows().into_iter().map(|row| row.to_vec()).collect()
        };
        match self.lattice.geometry() {
            Geometry::Grid(grid) => {
                let (shape, wrapping) = (grid.shape(), grid.wrapping());
                let (norm, adjacency) = (grid.norm(), grid.adjacency());
                writeln!(
                    f,
                    "lattice: grid {shape:?}, wrapping {wrapping:?}, {norm:?}, {adjacency:?}"
                )
            }
            Geometry::Hex(hex) => {
                let (shape, wrapping) = ([hex.rows(), hex.cols()], hex.wrapping());
                writeln!(f, "lattice: hexagonal {shape:?}, wrapping {wrapping:?}")
            }
            _ => writeln!(f, "lattice: {:?}", self.lattice),
        }?;
        writeln!(f, "weights: {:?}", rows(&self.weights))?;
        writeln!(f, "stimuli: {:?}", rows(&self.stimuli))?;
        write!(f, "{:?}", self.parameters)
    }
}
