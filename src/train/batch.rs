//! The batch loop.

use std::sync::Arc;

use ndarray::{CowArray, Ix2};

use super::checkpoint::{Checkpoint, Settings};
use super::observer::{self, Observer, Stop};
use super::sums::{UnitSums, centre_of};
use super::{check_ends, default_width, smoothing};
use crate::chunks::{self, Chunks, Reduction};
use crate::codebook::{Codebook, copy_across};
use crate::distance::{Centre, Distance, Euclidean, formula};
use crate::kernel::{Gaussian, Kernel};
use crate::lattice::Lattice;
use crate::schedule::{Progress, Schedule};
use crate::{Error, Map, Result, Scalar, check};

pub(super) const DEFAULT_EPOCHS: u64 = 20;

#[derive(Debug, Clone, Copy)]
struct Convergence {
    tolerance: f64,
    most_epochs: u64,
}

/// Chooses the parts of a [`BatchTrainer`].
#[derive(Debug, Clone)]
#[must_use]
pub struct BatchBuilder {
    lattice: Arc<dyn Lattice>,
    distance: Arc<dyn Distance>,
    kernel: Arc<dyn Kernel>,
    width: Option<Arc<dyn Schedule>>,
    epochs: u64,
    convergence: Option<Convergence>,
}

impl BatchBuilder {
    /// What picks the winner. It must have a [centre](Distance::centre). Default: Euclidean.
    pub fn distance(mut self, distance: impl Distance + 'static) -> Self {
        self.distance = Arc::new(distance);
        self
    }

    /// The neighbourhood function. Default: [`Gaussian::uncut`], so that units far from every hit
    /// still follow the data.
    pub fn kernel(mut self, kernel: impl Kernel + 'static) -> Self {
        self.kernel = Arc::new(kernel);
        self
    }

    /// The kernel's width. Default: geometric, from half the lattice's extent to 0.7.
    #[doc(alias = "sigma", alias = "radius")]
    pub fn width(mut self, width: impl Schedule + 'static) -> Self {
        self.width = Some(Arc::new(width));
        self
    }

    /// The passes over the data, over which the width's schedule stretches. Default: 20.
    pub fn epochs(mut self, epochs: u64) -> Self {
        self.epochs = epochs;
        self
    }

    /// Stops at the first epoch at the final width that changes no weight by more than `tolerance`.
    /// That may be before the planned epochs are done or after, but is at `most_epochs` at the latest.
    pub fn until_converged(mut self, tolerance: f64, most_epochs: u64) -> Self {
        self.convergence = Some(Convergence {
            tolerance,
            most_epochs,
        });
        self
    }

    /// A trainer that starts from `weights`: an array, a reference or a view, one row per unit.
    ///
    /// # Errors
    /// As [`Map::new`]; if the distance has no centre; or if a setting is out of range.
    pub fn build<'a, T: Scalar>(
        self,
        weights: impl Into<CowArray<'a, T, Ix2>>,
    ) -> Result<BatchTrainer<T>> {
        let map = Map::from_shared(self.lattice, self.distance, weights.into().view())?;
        centre_of(&map)?;
        check::that(
            "the number of epochs",
            self.epochs as f64,
            self.epochs > 0,
            "at least 1",
        )?;
        if let Some(Convergence {
            tolerance,
            most_epochs,
        }) = self.convergence
        {
            check::non_negative("the tolerance", tolerance)?;
            check::that(
                "the most epochs",
                most_epochs as f64,
                most_epochs >= self.epochs,
                "at least the planned epochs",
            )?;
        }
        let width = self
            .width
            .map_or_else(|| default_width(&*map.lattice), Ok)?;
        check_ends("the width", &*width, self.epochs)?;
        Ok(BatchTrainer {
            map,
            kernel: self.kernel,
            width,
            convergence: self.convergence,
            done: 0,
            planned: self.epochs,
            is_converged: false,
        })
    }
}

/// Kohonen's batch rule: in each epoch every unit becomes Σ h·x / Σ h over all rows, where h is the
/// kernel between the unit and the row's winner. There is no learning rate and no randomness.
///
/// A weight that no row reaches stays as it is. Under the dot product and the cosine, units are
/// scaled to unit length. A kernel with negative weights moves a unit by Σ h·(x − w) / Σ |h|.
///
/// ```
/// use topomap::prelude::*;
///
/// let data = init::uniform(500, 3, 0.0..1.0, 1)?;
/// let lattice = Hex::sheet(6, 8)?;
/// let start = init::principal_components(&lattice, &data)?;
/// let mut trainer = BatchTrainer::builder(lattice).width(Geometric::new(3.0, 0.5)?).epochs(10).build(start)?;
/// trainer.run(&data)?;
/// assert!(QuantizationError::new(&data).measure(trainer.map())? < 0.2);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// Complexity: one winner search per epoch. Smoothing adds units × (rows + columns) × features for
/// a [separable](Kernel::is_separable) kernel on a grid or hexagonal lattice, and otherwise
/// units × support × features.
#[derive(Debug, Clone)]
pub struct BatchTrainer<T: Scalar = f64> {
    map: Map<T>,
    kernel: Arc<dyn Kernel>,
    width: Arc<dyn Schedule>,
    convergence: Option<Convergence>,
    done: u64,
    planned: u64,
    is_converged: bool,
}

impl BatchTrainer {
    /// Starts the choice of parts. The scalar follows from the weights given to
    /// [`build`](BatchBuilder::build).
    pub fn builder(lattice: impl Lattice + 'static) -> BatchBuilder {
        let (distance, kernel) = (Arc::new(Euclidean), Arc::new(Gaussian::uncut()));
        BatchBuilder {
            lattice: Arc::new(lattice),
            distance,
            kernel,
            width: None,
            epochs: DEFAULT_EPOCHS,
            convergence: None,
        }
    }
}

impl<T: Scalar> BatchTrainer<T> {
    /// The map so far.
    pub fn map(&self) -> &Map<T> {
        &self.map
    }

    /// The map, without the trainer.
    pub fn into_map(self) -> Map<T> {
        self.map
    }

    /// The epochs done and planned.
    pub fn progress(&self) -> Progress {
        Progress::new(self.done, self.planned)
    }

    /// Trains until the planned epochs are done, or until convergence if that was asked for.
    ///
    /// # Errors
    /// As [`Map::matches`]; if no row has a value; or if a sum overflows. The trainer goes back to
    /// where this call began.
    pub fn run(&mut self, data: impl Chunks<T>) -> Result<Stop> {
        self.run_observed(data, &mut [])
    }

    /// [`run`](Self::run), with observers that may stop it.
    ///
    /// # Errors
    /// As [`run`](Self::run), or an error of an observer.
    pub fn run_observed(
        &mut self,
        data: impl Chunks<T>,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        self.run_until(
            &data,
            self.convergence
                .map_or(self.planned, |convergence| convergence.most_epochs),
            observers,
        )
    }

    /// Trains for `epochs` more epochs, or until convergence. Past the planned ones the width holds
    /// its last value.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_epochs(&mut self, data: impl Chunks<T>, epochs: u64) -> Result<Stop> {
        // These may be other rows than those it converged on.
        self.is_converged &= epochs == 0;
        self.run_until(&data, self.done.saturating_add(epochs), &mut [])
    }

    /// One epoch, from sums gathered under the current [`map`](Self::map).
    ///
    /// # Errors
    /// If the sums are of another size, of no row, or have overflowed.
    pub fn apply(&mut self, sums: &UnitSums) -> Result<()> {
        self.replace_weights(sums).map(drop)
    }

    fn run_until(
        &mut self,
        data: &dyn Chunks<T>,
        end: u64,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        let mut sums = chunks::together(data, UnitSums::zeros(&self.map))?;
        self.agree(data, end)?;
        let (before, mut first_codebook) = ((self.done, self.is_converged), None);
        let mut epochs = || {
            while self.done < end && !self.is_converged {
                sums.gather(&self.map, data)?;
                let mut stops = [0.0];
                let local = self.replace_weights(&sums).and_then(|old| {
                    first_codebook.get_or_insert(old);
                    observer::notify(observers, &self.map, self.progress())
                        .map(|stop| stops[0] = f64::from(stop))
                });
                data.reduce(local, &mut stops, Reduction::Max)?;
                if stops[0] > 0.0 {
                    return Ok(Stop::Requested);
                }
            }
            Ok(if self.is_converged {
                Stop::Converged
            } else {
                Stop::Finished
            })
        };
        let outcome = epochs();
        if let (Err(_), Some(codebook)) = (&outcome, first_codebook) {
            (self.map.codebook, (self.done, self.is_converged)) = (codebook, before);
        }
        outcome
    }

    /// Processes that differ in any of this would wait for each other for ever, or drift apart.
    fn agree(&self, data: &dyn Chunks<T>, end: u64) -> Result<()> {
        let mut values = self.settings().named();
        // Machines may differ in the last bit of `exp`, so the probes are compared more coarsely.
        values
            .iter_mut()
            .filter(|(_, value)| value.fract() != 0.0)
            .for_each(|(_, value)| *value = f64::from(*value as f32));
        values.extend([
            ("epoch", self.done as f64),
            ("length of the run", end as f64),
            (
                "tolerance",
                self.convergence
                    .map_or(-1.0, |convergence| convergence.tolerance),
            ),
            ("state of convergence", f64::from(self.is_converged)),
        ]);
        chunks::agree(data, &values)?;
        self.map.agree(data)
    }

    /// Finishes an epoch, and returns the weights before it.
    fn replace_weights(&mut self, sums: &UnitSums) -> Result<Codebook<T>> {
        let (units, features) = sums.sums().dim();
        check::count("units", self.map.units(), units)?;
        check::count("features", self.map.features(), features)?;
        if sums.importance().iter().all(|&hits| hits == 0.0) {
            return Err(Error::Empty { what: "the data" });
        }
        let width = check::non_negative("the width", self.width.value(self.progress()))?;
        let mut weights = check::matrix("the codebook", units, features, T::zero())?;
        copy_across(self.map.weights(), weights.view_mut());
        smoothing::smooth(
            &*self.map.lattice,
            &*self.kernel,
            width,
            sums,
            self.map.codebook.level(),
            weights.view_mut(),
        )?;
        if centre_of(&self.map)? != Centre::Mean {
            for (mut unit, old) in weights
                .rows_mut()
                .into_iter()
                .zip(self.map.weights().rows())
            {
                // Directions that cancel leave nothing to turn to.
                match formula::length(unit.as_slice().expect("made in row order")) {
                    0.0 => unit.assign(&old),
                    length => unit.mapv_inplace(|weight| T::nearest(weight.as_f64() / length)),
                }
            }
        }
        let codebook = Codebook::new(weights.view()).map_err(|error| match error {
            Error::NotFinite { .. } => Error::Diverged { step: self.done },
            other => other,
        })?;
        self.is_converged =
            self.convergence
                .is_some_and(|Convergence { tolerance, .. }| {
                    let is_final_width =
                        width == self.width.value(Progress::new(self.planned, self.planned));
                    is_final_width
                        && weights.iter().zip(self.map.weights()).all(|(&new, &old)| {
                            (T::as_f64(new) - T::as_f64(old)).abs() <= tolerance
                        })
                });
        self.done += 1;
        Ok(std::mem::replace(&mut self.map.codebook, codebook))
    }

    /// Everything that has changed since the trainer was built.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            rule_state: vec![f64::from(self.is_converged)],
            ..Checkpoint::new(&self.map, self.done, self.settings())
        }
    }

    /// Goes on from a checkpoint, in a trainer built with the same parts as the one that made it.
    ///
    /// # Errors
    /// If the checkpoint is of a run with another lattice, distance, kernel, width, length or
    /// scalar. Nothing changes then.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.map.codebook = checkpoint.codebook_for(&self.map, &self.settings())?;
        self.done = checkpoint.done;
        self.is_converged = self.convergence.is_some() && checkpoint.rule_state == [1.0];
        Ok(())
    }

    fn settings(&self) -> Settings {
        Settings::new(
            &self.map,
            &*self.kernel,
            &*self.width,
            None,
            self.planned,
            0,
        )
    }
}
