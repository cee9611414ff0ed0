//! One online step: from a scored stimulus to a checked plan, and on to new weights.

use std::sync::Arc;

use super::stimuli::Stimuli;
use crate::codebook::{AlignedSteps, Moves, Plan};
use crate::kernel::Kernel;
use crate::neighbourhood::Neighbourhoods;
use crate::rule::{MapView, Step, UpdateRule, Workspace};
use crate::schedule::{Progress, Schedule};
use crate::search::{Ranking, Scan, Want};
use crate::{Generator, Map, Result, Scalar, check};

/// The parts of an online run that decide what a step does.
#[derive(Debug, Clone)]
pub(super) struct Learner {
    pub kernel: Arc<dyn Kernel>,
    pub width: Arc<dyn Schedule>,
    pub rate: Arc<dyn Schedule>,
    pub rule: Box<dyn UpdateRule>,
    pub generator: Generator,
    pub done: u64,
    pub planned: u64,
}

impl Learner {
    pub fn progress(&self) -> Progress {
        Progress::new(self.done, self.planned)
    }
}

/// A stimulus with its winner found.
pub(super) struct Contest<'a, T> {
    pub stimulus: &'a [T],
    pub importance: f64,
    pub winner: usize,
}

/// Asks the rule for its moves.
#[derive(Debug, Clone)]
pub(super) struct Planner<T: Scalar> {
    workspace: Workspace,
    pub plan: Plan<T>,
}

impl<T: Scalar> Planner<T> {
    #[inline]
    pub fn ask(
        &mut self,
        learner: &mut Learner,
        map: &Map<T>,
        contest: Contest<'_, T>,
        distances: &mut dyn FnMut(&mut Vec<f64>),
    ) -> Result<()> {
        let stimulus = self.workspace.stimulus.iter_mut().zip(contest.stimulus);
        stimulus.for_each(|(slot, value)| *slot = value.as_f64());
        self.ask_about(
            learner,
            map,
            MapView::new(map),
            (contest.winner, contest.importance),
            distances,
        )
    }

    /// Where [`ask_about`](Self::ask_about) finds the stimulus.
    pub fn stimulus(&mut self) -> &mut [f64] {
        &mut self.workspace.stimulus
    }

    pub fn ask_about(
        &mut self,
        learner: &mut Learner,
        map: &Map<T>,
        view: MapView<'_>,
        (winner, importance): (usize, f64),
        distances: &mut dyn FnMut(&mut Vec<f64>),
    ) -> Result<()> {
        let progress = learner.progress();
        let rate = check::non_negative("the rate", learner.rate.value(progress))?;
        let width = check::non_negative("the width", learner.width.value(progress))?;
        let Workspace {
            stimulus,
            neighbourhoods,
            moves,
        } = &mut self.workspace;
        let mut step = Step {
            map: view,
            kernel: &*learner.kernel,
            stimulus,
            winner,
            rate: (rate * importance).min(rate.max(1.0)),
            width,
            progress,
            generator: &mut learner.generator,
            distances,
            neighbourhoods,
            moves,
        };
        let outcome = learner
            .rule
            .update(&mut step)
            .and_then(|()| take_moves(&mut self.plan, &mut step, map));
        if outcome.is_err() {
            moves.discard();
        }
        outcome
    }
}

fn take_moves<T: Scalar>(plan: &mut Plan<T>, step: &mut Step<'_>, map: &Map<T>) -> Result<()> {
    /// A band's stretch includes units that do not move, which costs more than it saves beyond this.
    const MOST_FEATURES_FOR_WHOLE_BAND: usize = 64;

    let level = map.codebook().level();
    if let Some((centre, rate)) = step.moves.around
        && step.moves.is_blank()
        && !step.moves.normalise
        && map.features() <= MOST_FEATURES_FOR_WHOLE_BAND
        && let Some(band) =
            step.neighbourhoods
                .band(&*map.lattice, step.kernel, step.width, centre)?
        && plan.take_band(step.moves, &band, rate, level)
    {
        step.moves.around = None;
        return Ok(());
    }
    step.lay_out()?;
    plan.take(step.moves, level);
    Ok(())
}

/// The working memory of step-by-step training.
#[derive(Debug, Clone)]
pub(super) struct Stepper<T: Scalar> {
    scan: Scan<T>,
    /// Under time warping.
    aligned: Option<AlignedSteps>,
    pub planner: Planner<T>,
}

impl<T: Scalar> Stepper<T> {
    pub fn new(map: &Map<T>) -> Result<Self> {
        let stride = map.codebook().stride();
        let workspace = Workspace {
            stimulus: vec![0.0; map.features()],
            neighbourhoods: Neighbourhoods::default(),
            moves: Moves::new(stride)?,
        };
        let profile = map.distance.form().profile();
        Ok(Self {
            scan: Scan::new(map.codebook(), profile)?,
            aligned: profile
                .band
                .map(|band| AlignedSteps::new(map.codebook(), band))
                .transpose()?,
            planner: Planner {
                workspace,
                plan: Plan::new(stride)?,
            },
        })
    }

    /// A whole step on a checked stimulus.
    pub fn step(
        &mut self,
        learner: &mut Learner,
        map: &mut Map<T>,
        stimulus: &[T],
        importance: f64,
        want: Want,
    ) -> Result<Ranking> {
        self.score(learner, map, stimulus);
        let ranking = self.decide(learner, map, stimulus, importance, want)?;
        self.apply(learner, map, stimulus, None);
        Ok(ranking)
    }

    /// Steps on up to `steps` stimuli, each update fused with the search for the next.
    pub fn run(
        &mut self,
        learner: &mut Learner,
        map: &mut Map<T>,
        stimuli: &mut Stimuli<'_, T>,
        steps: u64,
        buffers: &mut [Vec<T>; 2],
    ) -> Result<()> {
        let [current, next] = buffers;
        let mut drawn = stimuli.next(&mut learner.generator, map, current)?;
        if drawn.is_some() {
            self.score(learner, map, current);
        }
        let mut left = steps;
        while let Some(importance) = drawn {
            self.decide(learner, map, current, importance, Want::Winner)?;
            left -= 1;
            let following = match left {
                0 => Ok(None),
                _ => stimuli.next(&mut learner.generator, map, next),
            };
            let has_next = matches!(following, Ok(Some(_)));
            self.apply(learner, map, current, has_next.then_some(next));
            drawn = following?;
            std::mem::swap(current, next);
        }
        Ok(())
    }

    fn score(&mut self, learner: &Learner, map: &Map<T>, stimulus: &[T]) {
        self.scan
            .score(map.codebook(), stimulus, backwards(learner));
    }

    /// Finds the winner and a safe plan. No weight changes.
    fn decide(
        &mut self,
        learner: &mut Learner,
        map: &mut Map<T>,
        stimulus: &[T],
        importance: f64,
        want: Want,
    ) -> Result<Ranking> {
        let Self {
            scan,
            planner,
            aligned,
        } = self;
        let ranking = scan.rank(map.codebook(), &*map.distance, stimulus, want)?;
        let contest = Contest {
            stimulus,
            importance,
            winner: ranking.units[0] as usize,
        };
        planner.ask(learner, map, contest, &mut |out| {
            scan.distances(map.codebook(), &*map.distance, stimulus, out)
        })?;
        if aligned.is_some() {
            AlignedSteps::check(&planner.plan)?;
        }
        planner
            .plan
            .check(map.codebook_mut(), stimulus, scan.products(), learner.done)?;
        Ok(ranking)
    }

    fn apply(
        &mut self,
        learner: &mut Learner,
        map: &mut Map<T>,
        stimulus: &[T],
        next: Option<&[T]>,
    ) {
        learner.done += 1;
        if let Some(aligned) = &mut self.aligned {
            return aligned.apply(map.codebook_mut(), &self.planner.plan, stimulus);
        }
        map.codebook_mut().update(
            &self.planner.plan,
            stimulus,
            next.and_then(|next| self.scan.tally(next)),
            backwards(learner),
        );
    }
}

/// The direction follows from the step alone, so a resumed run rounds as the unbroken one does.
fn backwards(learner: &Learner) -> bool {
    learner.done % 2 == 1
}
