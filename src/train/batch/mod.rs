//! The batch loop.

mod adding;
mod aligned;
mod builder;
mod nudges;
mod smoothing;
mod sums;

use std::sync::{Arc, OnceLock};

pub use builder::BatchBuilder;
pub(super) use nudges::Nudges;
pub use sums::UnitSums;

use super::checkpoint::{Checkpoint, Fingerprint, Settings};
use super::observer::{Observer, Stop};
use super::run::{self, Run};
use crate::chunks::{self, Chunks};
use crate::codebook::Codebook;
use crate::kernel::Kernel;
use crate::scalar::compiled;
use crate::schedule::{Progress, Schedule};
use crate::{Error, Map, Result, Scalar, check};

#[derive(Debug, Clone, Copy)]
struct Convergence {
    tolerance: f64,
    most_epochs: u64,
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
    fingerprint: Arc<OnceLock<Fingerprint>>,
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
        run_until(
            self,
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
        let was_converged = self.is_converged;
        self.is_converged &= epochs == 0;
        run_until(self, &data, self.done.saturating_add(epochs), &mut [])
            .inspect_err(|_| self.is_converged = was_converged)
    }

    /// One epoch, from sums gathered under the current [`map`](Self::map).
    ///
    /// # Errors
    /// If the sums are of another size, of no row, or have overflowed.
    pub fn apply(&mut self, sums: &UnitSums) -> Result<()> {
        compiled! {
            fn apply(trainer: &mut BatchTrainer<T>, sums: &UnitSums) -> Result<()> {
                trainer.replace_weights(sums, None).map(drop)
            }
        }
        apply(self, sums)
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

    /// Finishes an epoch, in the memory of a `spare` codebook, and returns the weights before it.
    fn replace_weights(
        &mut self,
        sums: &UnitSums,
        spare: Option<Codebook<T>>,
    ) -> Result<Codebook<T>> {
        let (units, features) = sums.sums().dim();
        check::count("units", self.map.units(), units)?;
        check::count("features", self.map.features(), features)?;
        if sums.importance().iter().all(|&hits| hits == 0.0) {
            return Err(Error::Empty { what: "the data" });
        }
        let width = check::non_negative("the width", self.width.value(self.progress()))?;
        // The smoothing can use its memory.
        self.map.drop_index();
        let codebook = smoothing::next_codebook(&self.map, &*self.kernel, width, sums, spare)?;
        if !codebook.is_finite() {
            return Err(Error::Diverged { step: self.done });
        }
        self.is_converged = self
            .convergence
            .is_some_and(|Convergence { tolerance, .. }| {
                let is_final_width =
                    width == self.width.value(Progress::new(self.planned, self.planned));
                is_final_width
                    && codebook
                        .values()
                        .iter()
                        .zip(self.map.codebook().values())
                        .all(|(&new, &old)| (T::as_f64(new) - T::as_f64(old)).abs() <= tolerance)
            });
        self.done += 1;
        Ok(std::mem::replace(self.map.codebook_mut(), codebook))
    }

    /// Everything that has changed since the trainer was built.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            rule_state: vec![f64::from(self.is_converged)],
            ..Checkpoint::new(&self.map, self.done, self.settings(), self.fingerprint())
        }
    }

    /// Goes on from a checkpoint, in a trainer built with the same parts as the one that made it.
    ///
    /// # Errors
    /// If the checkpoint is of a run with another lattice, distance, kernel, width, length or
    /// scalar. Nothing changes then.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        *self.map.codebook_mut() =
            checkpoint.codebook_for(&self.map, &self.settings(), || self.fingerprint())?;
        self.done = checkpoint.done;
        self.is_converged = self.convergence.is_some() && checkpoint.rule_state == [1.0];
        Ok(())
    }

    fn fingerprint(&self) -> Fingerprint {
        let probe = || Fingerprint::new(&self.map, &*self.kernel, &*self.width, self.planned);
        *self.fingerprint.get_or_init(probe)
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

compiled! {
    fn run_until(
        trainer: &mut BatchTrainer<T>,
        data: &dyn Chunks<T>,
        end: u64,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        run::until(BatchRun::new(trainer, data, end)?, end, observers)
    }
}

struct BatchRun<'a, T: Scalar> {
    trainer: &'a mut BatchTrainer<T>,
    data: &'a dyn Chunks<T>,
    sums: UnitSums,
    /// Kept from the first epoch that replaces it, which saves a copy.
    first_codebook: Option<Codebook<T>>,
    /// A later one, whose memory the next epoch uses.
    spare: Option<Codebook<T>>,
    first_done: u64,
    was_converged: bool,
}

impl<'a, T: Scalar> BatchRun<'a, T> {
    fn new(trainer: &'a mut BatchTrainer<T>, data: &'a dyn Chunks<T>, end: u64) -> Result<Self> {
        let fits = check::count("features", trainer.map.features(), data.features());
        let mut sums = chunks::together(data, fits.and_then(|()| UnitSums::zeros(&trainer.map)))?;
        trainer.agree(data, end)?;
        let was_converged = trainer.is_converged;
        if was_converged {
            // The rows or the tolerance may be new. An epoch that is then undone tells.
            sums.gather(&trainer.map, data)?;
            let undone = trainer.replace_weights(&sums, None).map(|codebook| {
                *trainer.map.codebook_mut() = codebook;
                trainer.done -= 1;
            });
            chunks::together(data, undone).inspect_err(|_| trainer.is_converged = true)?;
        }
        Ok(Self {
            first_codebook: None,
            spare: None,
            first_done: trainer.done,
            was_converged,
            trainer,
            data,
            sums,
        })
    }
}

impl<T: Scalar> Run<T> for BatchRun<'_, T> {
    fn map(&self) -> &Map<T> {
        &self.trainer.map
    }

    fn progress(&self) -> Progress {
        self.trainer.progress()
    }

    fn is_converged(&self) -> bool {
        self.trainer.is_converged
    }

    fn gather(&mut self) -> Result<()> {
        self.sums.gather(&self.trainer.map, self.data)
    }

    fn advance(&mut self, _: u64) -> Result<()> {
        let replaced = self
            .trainer
            .replace_weights(&self.sums, self.spare.take())?;
        match self.first_codebook {
            None => self.first_codebook = Some(replaced),
            Some(_) => self.spare = Some(replaced),
        }
        Ok(())
    }

    fn share(&self, stops: Result<bool>) -> Result<bool> {
        chunks::anywhere(self.data, stops)
    }

    fn roll_back(self) {
        if let Some(codebook) = self.first_codebook {
            *self.trainer.map.codebook_mut() = codebook;
        }
        self.trainer.done = self.first_done;
        self.trainer.is_converged = self.was_converged;
    }
}
