//! The online loop.

use std::fmt::{self, Debug};
use std::sync::Arc;

use ndarray::{AsArray, Ix1};

use super::TrainerBuilder;
use super::blocked::Blocks;
use super::checkpoint::{Checkpoint, Settings};
use super::observer::{self, Observer, Stop};
use super::stepper::{Learner, Stepper, check_for_training};
use crate::lattice::Lattice;
use crate::schedule::Progress;
use crate::search::Want;
use crate::stimulus::Source;
use crate::{Error, Generator, Map, Match, Result, Scalar, check};

/// Trains a map one stimulus at a time.
///
/// The schedules carry on from call to call, so a run in pieces equals the run in one. Past the
/// planned steps they hold their last values. A call that fails leaves the map as it was.
///
/// ```
/// use topomap::prelude::*;
/// use topomap::rand::distr::StandardUniform;
///
/// let mut trainer = Trainer::builder(Grid::chain(20)?)
///     .width(Geometric::new(10.0, 1.0)?)
///     .rate(Linear::new(0.5, 0.01)?)
///     .steps(5_000)
///     .seed(7)
///     .build(init::uniform(20, 1, 0.0..1.0, 7)?)?;
/// trainer.run(&mut stimulus::from_distribution(1, StandardUniform))?;
/// let ends = [trainer.map().winner(&[0.0])?.unit, trainer.map().winner(&[1.0])?.unit];
/// assert!(ends == [0, 19] || ends == [19, 0]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// Complexity: units × features per step, with no allocation.
#[derive(Clone)]
pub struct Trainer<T: Scalar = f64> {
    map: Map<T>,
    learner: Learner,
    stepper: Stepper<T>,
    stimuli: [Vec<T>; 2],
    blocks: Option<Blocks<T>>,
}

impl Trainer {
    /// Starts the choice of parts. The scalar follows from the weights given to
    /// [`build`](TrainerBuilder::build).
    pub fn builder(lattice: impl Lattice + 'static) -> TrainerBuilder {
        TrainerBuilder::new(Arc::new(lattice))
    }
}

impl<T: Scalar> Trainer<T> {
    pub(super) fn new(map: Map<T>, learner: Learner, block: Option<usize>) -> Result<Self> {
        let stimuli = [(); 2].map(|()| vec![T::zero(); map.features()]);
        Ok(Self {
            stepper: Stepper::new(&map)?,
            blocks: block.map(|size| Blocks::new(size, &map)).transpose()?,
            stimuli,
            learner,
            map,
        })
    }

    /// The map so far.
    pub fn map(&self) -> &Map<T> {
        &self.map
    }

    /// The map, without the trainer.
    pub fn into_map(self) -> Map<T> {
        self.map
    }

    /// The steps done and planned.
    pub fn progress(&self) -> Progress {
        self.learner.progress()
    }

    /// Learns one stimulus, and returns its winner before the step.
    ///
    /// # Errors
    /// As [`Map::winner`]; [`Error::Diverged`]; or an error of a schedule or the rule. The weights
    /// and the step count stay as they were. A rule that has been asked for its moves keeps its own
    /// state and the random numbers that it drew.
    pub fn step<'a>(&mut self, stimulus: impl AsArray<'a, T, Ix1>) -> Result<Match> {
        let (stimulus, copy) = (stimulus.into(), &mut self.stimuli[0]);
        check::count("features", copy.len(), stimulus.len())?;
        copy.iter_mut()
            .zip(stimulus)
            .for_each(|(slot, &value)| *slot = value);
        check_for_training(&self.map, copy)?;
        let ranking =
            self.stepper
                .step(&mut self.learner, &mut self.map, copy, 1.0, Want::Distance)?;
        Ok(Match {
            unit: ranking.units[0] as usize,
            distance: ranking.distances[0],
        })
    }

    /// Learns the next `steps` stimuli of `source`.
    ///
    /// # Errors
    /// As [`step`](Self::step), where a bad stimulus's row is its step, or an error of the source.
    /// The trainer and the source go back to where this call began, so feed a stream that can end,
    /// and cannot be replayed, through [`step`](Self::step).
    pub fn run_steps(&mut self, source: &mut dyn Source<T>, steps: u64) -> Result<Stop> {
        self.run_until(source, self.learner.done.saturating_add(steps), &mut [])
    }

    /// Learns from `source` until the planned steps are done.
    ///
    /// # Errors
    /// As [`run_steps`](Self::run_steps).
    pub fn run(&mut self, source: &mut dyn Source<T>) -> Result<Stop> {
        self.run_observed(source, &mut [])
    }

    /// [`run`](Self::run), with observers that may stop it.
    ///
    /// # Errors
    /// As [`run_steps`](Self::run_steps), or an error of an observer.
    pub fn run_observed(
        &mut self,
        source: &mut dyn Source<T>,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        self.run_until(source, self.learner.planned, observers)
    }

    fn run_until(
        &mut self,
        source: &mut dyn Source<T>,
        end: u64,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        check::count("features", self.map.features(), source.features())?;
        let (codebook, learner, position) = (
            self.map.codebook.try_clone()?,
            self.learner.clone(),
            source.state(),
        );
        let outcome = self.advance(source, end, observers);
        if outcome.is_err() {
            (self.map.codebook, self.learner) = (codebook, learner);
            // The failure that matters is the first; a source that cannot rewind just goes on.
            source.restore(&position).ok();
        }
        outcome
    }

    fn advance(
        &mut self,
        source: &mut dyn Source<T>,
        end: u64,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        let Self {
            map,
            learner,
            stepper,
            stimuli,
            blocks,
        } = self;
        while learner.done < end {
            let steps =
                observer::steps_to_next_look(observers, learner.done)?.min(end - learner.done);
            match blocks {
                Some(blocks) => blocks.run(stepper, learner, map, source, steps)?,
                None => stepper.run(learner, map, source, steps, stimuli)?,
            }
            if observer::notify(observers, map, learner.progress())? {
                return Ok(Stop::Requested);
            }
        }
        Ok(Stop::Finished)
    }

    /// Everything that has changed since the trainer was built, with the position of its `source`.
    /// Pass `None` if stimuli come through [`step`](Self::step).
    pub fn checkpoint(&self, source: Option<&dyn Source<T>>) -> Checkpoint {
        Checkpoint {
            generator: self.learner.generator.state(),
            rule_state: self.learner.rule.state(),
            source_state: source.map(Source::state),
            ..Checkpoint::new(&self.map, self.learner.done, self.settings())
        }
    }

    /// Goes on from a checkpoint, in a trainer built with the same parts as the one that made it.
    ///
    /// # Errors
    /// If the checkpoint is of a run with another lattice, distance, kernel, schedule, length, block
    /// size or scalar, or the rule or the source refuses its state. Nothing changes then.
    pub fn restore(
        &mut self,
        checkpoint: &Checkpoint,
        source: Option<&mut dyn Source<T>>,
    ) -> Result<()> {
        let codebook = checkpoint.codebook_for(&self.map, &self.settings())?;
        let mut rule = self.learner.rule.clone();
        rule.restore(&checkpoint.rule_state)?;
        match (source, &checkpoint.source_state) {
            (Some(source), Some(state)) => source.restore(state)?,
            (None, None) => {}
            _ => {
                return Err(Error::SettingsDiffer {
                    setting: "source",
                    other: "the checkpoint",
                });
            }
        }
        self.map.codebook = codebook;
        (self.learner.rule, self.learner.done) = (rule, checkpoint.done);
        self.learner.generator = Generator::from_state(checkpoint.generator);
        Ok(())
    }

    fn settings(&self) -> Settings {
        let Learner {
            kernel,
            width,
            rate,
            planned,
            ..
        } = &self.learner;
        Settings::new(
            &self.map,
            &**kernel,
            &**width,
            Some(&**rate),
            *planned,
            self.blocks.as_ref().map_or(0, Blocks::size),
        )
    }
}

impl<T: Scalar> Debug for Trainer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Learner {
            kernel,
            width,
            rate,
            rule,
            ..
        } = &self.learner;
        let mut trainer = f.debug_struct("Trainer");
        trainer
            .field("map", &self.map)
            .field("kernel", kernel)
            .field("width", width)
            .field("rate", rate)
            .field("rule", rule);
        trainer
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}
