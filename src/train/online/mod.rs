//! The online loop.

mod blocked;
mod builder;
mod ordering;
mod sparse;
mod stepper;
mod stimuli;
mod trial;

use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::sync::{Arc, OnceLock};

use ndarray::{ArrayView1, AsArray, Ix1};

pub use builder::TrainerBuilder;
pub use ordering::OrderingTime;

use self::blocked::Blocks;
use self::sparse::SparseSteps;
use self::stepper::{Learner, Stepper};
use self::stimuli::{Draw, Stimuli, check_for_training};
use super::checkpoint::{Checkpoint, Fingerprint, Settings};
use super::observer::{Observer, Stop};
use super::run::{self, Run};
use crate::codebook::Codebook;
use crate::rule::UpdateRule;
use crate::scalar::compiled;
use crate::schedule::Progress;
use crate::search::Want;
use crate::simd::Lane;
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
///
/// A step on [sparse rows](crate::chunks::SparseRows) costs units × stored values. A call then works
/// on a copy of the weights in `f64`, and writes them back when it ends or an observer looks. So a
/// sparse run in pieces equals the run in one only up to rounding. Rounding may also choose between
/// two units that have moved, if their distances agree in the first eight digits.
#[derive(Clone)]
pub struct Trainer<T: Scalar = f64> {
    map: Map<T>,
    learner: Learner,
    stepper: Stepper<T>,
    buffers: [Vec<T>; 2],
    blocks: Option<Blocks<T>>,
    /// The rule as it was given, before it saw a map.
    given_rule: Box<dyn UpdateRule>,
    fingerprint: Arc<OnceLock<Fingerprint>>,
}

impl<T: Scalar> Trainer<T> {
    fn new(
        map: Map<T>,
        learner: Learner,
        given_rule: Box<dyn UpdateRule>,
        block: Option<usize>,
    ) -> Result<Self> {
        let buffers = [(); 2].map(|()| vec![T::zero(); map.features()]);
        Ok(Self {
            stepper: Stepper::new(&map)?,
            blocks: block.map(|size| Blocks::new(size, &map)).transpose()?,
            buffers,
            given_rule,
            fingerprint: Arc::default(),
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
        compiled! {
            fn step(trainer: &mut Trainer<T>, stimulus: ArrayView1<'_, T>) -> Result<Match> {
                trainer.take_step(stimulus)
            }
        }
        step(self, stimulus.into())
    }

    /// Learns each of `rows` in turn until they end, and returns how many there were. A row is
    /// anything that lists its values: a vector, an array, a slice or a row of an ndarray.
    ///
    /// ```
    /// use topomap::prelude::*;
    ///
    /// let (sender, readings) = std::sync::mpsc::channel();
    /// std::thread::spawn(move || (0..50).try_for_each(|t| sender.send(vec![f64::from(t), 1.0])));
    /// let mut trainer = Trainer::builder(Grid::chain(5)?).build(init::uniform(5, 2, 0.0..1.0, 1)?)?;
    /// assert_eq!(trainer.feed(readings)?, 50);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`step`](Self::step), with a bad row counted from the start of `rows`. The steps before
    /// it are kept. If it is the rule that fails, a blocked trainer has read on to its block's end.
    pub fn feed<R>(&mut self, rows: impl IntoIterator<Item = R>) -> Result<u64>
    where
        R: IntoIterator<Item: Borrow<T>>,
    {
        compiled! {
            fn feed(trainer: &mut Trainer<T>, draw: &mut Draw<'_, T>) -> Result<u64> {
                let before = trainer.learner.done;
                learn(trainer, &mut Stimuli::new(draw, 0), u64::MAX - before)?;
                Ok(trainer.learner.done - before)
            }
        }
        let mut rows = rows.into_iter();
        feed(self, &mut |_, stimulus| {
            let Some(row) = rows.next() else {
                return Ok(None);
            };
            let mut len = 0;
            for value in row {
                if let Some(slot) = stimulus.get_mut(len) {
                    *slot = *value.borrow();
                }
                len += 1;
            }
            check::count("features", stimulus.len(), len).map(|()| Some(1.0))
        })
    }

    /// Learns the next `steps` stimuli of `source`.
    ///
    /// # Errors
    /// As [`step`](Self::step), where a bad stimulus's row is its step, or an error of the source.
    /// The trainer and the source go back to where this call began, so a stream that can end, and
    /// cannot be replayed, belongs in [`feed`](Self::feed).
    pub fn run_steps(&mut self, source: &mut dyn Source<T>, steps: u64) -> Result<Stop> {
        run_until(
            self,
            source,
            self.learner.done.saturating_add(steps),
            &mut [],
        )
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
        run_until(self, source, self.learner.planned, observers)
    }

    /// Everything that has changed since the trainer was built, with the position of its `source`.
    /// Pass `None` if stimuli come through [`step`](Self::step).
    pub fn checkpoint(&self, source: Option<&dyn Source<T>>) -> Checkpoint {
        Checkpoint {
            generator: self.learner.generator.state(),
            rule_state: self.learner.rule.state(),
            source_state: source.map(Source::state),
            ..Checkpoint::new(
                &self.map,
                self.learner.done,
                self.settings(),
                self.fingerprint(),
            )
        }
    }

    /// Goes on from a checkpoint, in a trainer built with the same parts as the one that made it.
    ///
    /// # Errors
    /// If the checkpoint is of a run with another lattice, distance, kernel, schedule, rule, length,
    /// block size or scalar, or the rule or the source refuses its state. Nothing changes then.
    pub fn restore(
        &mut self,
        checkpoint: &Checkpoint,
        source: Option<&mut dyn Source<T>>,
    ) -> Result<()> {
        let codebook =
            checkpoint.codebook_for(&self.map, &self.settings(), || self.fingerprint())?;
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
        *self.map.codebook_mut() = codebook;
        self.learner.rule = rule;
        self.learner.done = checkpoint.done;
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

    fn fingerprint(&self) -> Fingerprint {
        let Self { map, learner, .. } = self;
        *self.fingerprint.get_or_init(|| {
            let planned = learner.planned;
            let rule = &*self.given_rule;
            let rule =
                trial::fingerprint(rule, &map.lattice, &map.distance, map.features(), planned);
            Fingerprint::new(map, &*learner.kernel, &*learner.width, planned).online(
                &*learner.rate,
                planned,
                rule,
            )
        })
    }

    fn take_step(&mut self, stimulus: ArrayView1<'_, T>) -> Result<Match> {
        let copy = &mut self.buffers[0];
        check::count("features", copy.len(), stimulus.len())?;
        ndarray::aview_mut1(copy).assign(&stimulus);
        check_for_training(&self.map, copy)?;
        let ranking =
            self.stepper
                .step(&mut self.learner, &mut self.map, copy, 1.0, Want::Distance)?;
        Ok(Match {
            unit: ranking.units[0] as usize,
            distance: ranking.distances[0],
        })
    }
}

/// Takes `steps` steps, or fewer if the stimuli end. An error keeps the steps before it.
fn learn<T: Lane>(
    trainer: &mut Trainer<T>,
    stimuli: &mut Stimuli<'_, T>,
    steps: u64,
) -> Result<()> {
    let Trainer {
        map,
        learner,
        stepper,
        buffers,
        blocks,
        ..
    } = trainer;
    match blocks {
        Some(blocks) => blocks.run(stepper, learner, map, stimuli, steps),
        None => stepper.run(learner, map, stimuli, steps, buffers),
    }
}

compiled! {
    fn run_until(
        trainer: &mut Trainer<T>,
        source: &mut dyn Source<T>,
        end: u64,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Stop> {
        check::count("features", trainer.map.features(), source.features())?;
        if source.is_sparse() && trainer.blocks.is_some() {
            return Err(Error::unsupported("blocked training on sparse rows", "their single steps are faster"));
        }
        let run = OnlineRun {
            first_codebook: trainer.map.codebook().try_clone()?,
            first_learner: trainer.learner.clone(),
            first_position: source.state(),
            sparse: (source.is_sparse()).then(|| SparseSteps::new(&trainer.map)).transpose()?,
            trainer,
            source,
        };
        run::until(run, end, observers)
    }
}

struct OnlineRun<'a, T: Scalar> {
    trainer: &'a mut Trainer<T>,
    source: &'a mut dyn Source<T>,
    first_codebook: Codebook<T>,
    first_learner: Learner,
    first_position: Vec<u64>,
    sparse: Option<SparseSteps>,
}

impl<T: Lane> Run<T> for OnlineRun<'_, T> {
    fn map(&self) -> &Map<T> {
        &self.trainer.map
    }

    fn progress(&self) -> Progress {
        self.trainer.progress()
    }

    fn advance(&mut self, most: u64) -> Result<()> {
        if let Some(steps) = &mut self.sparse {
            let Trainer {
                map,
                learner,
                stepper,
                ..
            } = &mut *self.trainer;
            return steps.run(learner, &mut stepper.planner, map, self.source, most);
        }
        let done = self.trainer.learner.done;
        let draw: &mut Draw<'_, T> =
            &mut |generator, stimulus| self.source.draw(generator, stimulus).map(Some);
        learn(self.trainer, &mut Stimuli::new(draw, done), most)
    }

    fn roll_back(self) {
        *self.trainer.map.codebook_mut() = self.first_codebook;
        self.trainer.learner = self.first_learner;
        // The failure that matters is the first; a source that cannot rewind just goes on.
        self.source.restore(&self.first_position).ok();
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
