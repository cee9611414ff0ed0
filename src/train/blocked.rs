//! Online training a block of stimuli at a time.
//!
//! Step j maps each unit to `keep_j · w + gain_j · x_j`. So w·x_t follows from the weights before
//! the block and the stimuli's Gram matrix, and the weights after it from one matrix product.
//! Nothing is ever divided by a product of `keep`s, so their underflow is harmless.

use std::ops::Range;

use fearless_simd::dispatch;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::stepper::{Contest, Learner, Stepper};
use crate::codebook::{Plan, magnitude, vanishing};
use crate::distance::Form;
use crate::rule::UpdateRule;
use crate::search::Want;
use crate::stimulus::Source;
use crate::{Error, Map, Result, Scalar, check, parallel};

/// Units per job. It is fixed, so that the sums do not depend on the thread count.
const PANEL: usize = 256;

pub(super) fn check_parts(size: usize, rule: &dyn UpdateRule, form: Form<'_>) -> Result<()> {
    check::at_least_one("the block size", size)?;
    if !rule.is_blockable() {
        return Err(Error::unsupported(
            "blocked training with this rule",
            "the rule is not blockable",
        ));
    }
    if !matches!(form, Form::Euclidean | Form::DotProduct | Form::Cosine) {
        return Err(Error::unsupported(
            "blocked training with this distance",
            "it needs the Euclidean, dot-product or cosine distance",
        ));
    }
    Ok(())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Score {
    Distance,
    Product,
    Angle,
}

/// What is known of every unit during a block. Tables have one row per step.
#[derive(Debug, Clone)]
struct Ledger<T> {
    score: Score,
    /// w·x_t for the weights before the block; step t brings its row up to date.
    products: Array2<T>,
    /// w·w for the current weights.
    norms: Array1<T>,
    keeps: Array2<T>,
    gains: Array2<T>,
    /// The units that each step may have moved.
    spans: Vec<Range<usize>>,
    gram: Array2<T>,
    scores: Vec<T>,
}

#[derive(Debug, Clone)]
pub(super) struct Blocks<T> {
    stimuli: Array2<T>,
    importance: Vec<f64>,
    /// Under the Euclidean distance, everything is measured from the block's mean.
    origin: Array1<T>,
    centred: Array2<T>,
    ledger: Ledger<T>,
}

fn slice<T>(values: ArrayView1<'_, T>) -> &[T] {
    values.to_slice().expect("rows are contiguous")
}

/// Squared lengths in this range leave room for every product that a block forms.
fn trusted<T: Scalar>() -> Range<T> {
    T::min_positive_value().sqrt()..T::max_value().sqrt()
}

impl<T: Scalar> Blocks<T> {
    pub fn new(size: usize, map: &Map<T>) -> Result<Self> {
        let table = |cols: usize| check::matrix("the block", size, cols, T::zero());
        let (units, features) = (map.units(), map.features());
        let score = match map.distance.form() {
            Form::Euclidean => Score::Distance,
            Form::Cosine => Score::Angle,
            _ => Score::Product,
        };
        let ledger = Ledger {
            score,
            gram: table(size)?,
            products: table(units)?,
            keeps: table(units)?,
            gains: table(units)?,
            norms: Array1::zeros(units),
            spans: vec![0..0; size],
            scores: vec![T::zero(); units],
        };
        Ok(Self {
            stimuli: table(features)?,
            importance: vec![0.0; size],
            origin: Array1::zeros(features),
            centred: table(features)?,
            ledger,
        })
    }

    pub fn size(&self) -> usize {
        self.importance.len()
    }

    pub fn run(
        &mut self,
        stepper: &mut Stepper<T>,
        learner: &mut Learner,
        map: &mut Map<T>,
        source: &mut dyn Source<T>,
        steps: u64,
    ) -> Result<()> {
        let (end, size) = (learner.done + steps, self.size() as u64);
        while learner.done < end {
            let (start, len) = (
                learner.done,
                (size - learner.done % size).min(end - learner.done) as usize,
            );
            for (step, mut stimulus) in self.stimuli.rows_mut().into_iter().enumerate().take(len) {
                self.importance[step] = learner.draw(
                    source,
                    map,
                    start + step as u64,
                    stimulus.as_slice_mut().expect("rows are contiguous"),
                )?;
            }
            if self.open(map, len) && self.play(stepper, learner, map, len)? {
                self.close(map, len);
                continue;
            }
            learner.done = start;
            for step in 0..len {
                stepper.step(
                    learner,
                    map,
                    slice(self.stimuli.row(step)),
                    self.importance[step],
                    Want::Winner,
                )?;
            }
        }
        Ok(())
    }

    /// Forms the products with the old weights. Tells whether they can be trusted.
    fn open(&mut self, map: &Map<T>, len: usize) -> bool {
        let Self { origin, ledger, .. } = self;
        let (stimuli, mut centred) = (
            self.stimuli.slice_axis(Axis(0), (..len).into()),
            self.centred.slice_axis_mut(Axis(0), (..len).into()),
        );
        origin.fill(T::zero());
        if ledger.score == Score::Distance {
            stimuli
                .rows()
                .into_iter()
                .for_each(|stimulus| origin.scaled_add(T::from_f64(1.0 / len as f64), &stimulus));
        }
        centred.assign(&stimuli);
        centred -= &*origin;
        let floor = vanishing::<T>(magnitude(centred.as_slice().expect("rows are contiguous")));
        centred.mapv_inplace(|value| {
            if value.abs() < floor {
                T::zero()
            } else {
                value
            }
        });
        let (centred, weights, origin) = (centred.view(), map.weights().reversed_axes(), &*origin);
        general_mat_mul(
            T::one(),
            &centred,
            &centred.t(),
            T::zero(),
            &mut ledger.gram.slice_each_axis_mut(|_| (..len).into()),
        );
        let offsets = centred.dot(origin).insert_axis(Axis(1));

        let mut products = ledger.products.slice_axis_mut(Axis(0), (..len).into());
        let outputs = products
            .axis_chunks_iter_mut(Axis(1), PANEL)
            .zip(ledger.norms.axis_chunks_iter_mut(Axis(0), PANEL));
        parallel::map(
            weights.axis_chunks_iter(Axis(1), PANEL).zip(outputs),
            |(weights, (mut products, mut norms))| {
                general_mat_mul(T::one(), &centred, &weights, T::zero(), &mut products);
                products -= &offsets;
                norms.fill(T::zero());
                for (row, &origin) in weights.rows().into_iter().zip(origin) {
                    norms.zip_mut_with(&row, |norm, &weight| {
                        *norm += (weight - origin) * (weight - origin)
                    });
                }
            },
        );
        let squares = || {
            ledger
                .norms
                .iter()
                .chain(ledger.gram.diag().into_iter().take(len))
        };
        let is_trusted = |square: &T| trusted::<T>().contains(square);
        match ledger.score {
            Score::Distance => {
                squares().all(|&square| square < trusted::<T>().end) && squares().any(is_trusted)
            }
            _ => squares().all(is_trusted),
        }
    }

    /// Finds each step's winner and moves. Tells whether the ledger could follow them all.
    fn play(
        &mut self,
        stepper: &mut Stepper<T>,
        learner: &mut Learner,
        map: &Map<T>,
        len: usize,
    ) -> Result<bool> {
        let (level, ledger) = (map.codebook.level(), &mut self.ledger);
        for step in 0..len {
            let Some(winner) = dispatch!(level, _ => ledger.winner(step)) else {
                return Ok(false);
            };
            let contest = Contest {
                stimulus: slice(self.stimuli.row(step)),
                importance: self.importance[step],
                winner,
            };
            let mut read_distances = false;
            let asked = stepper.planner.ask(learner, map, contest, &mut |out| {
                out.resize(map.units(), 0.0);
                read_distances = true;
            });
            if read_distances
                || !asked
                    .map(|()| dispatch!(level, _ => ledger.record(step, &stepper.planner.plan)))?
            {
                return Ok(false);
            }
            learner.done += 1;
        }
        Ok(true)
    }

    /// Applies the whole block to the weights.
    fn close(&mut self, map: &mut Map<T>, len: usize) {
        let ledger = &mut self.ledger;
        dispatch!(map.codebook.level(), _ => ledger.compound(len));
        let (centred, gains) = (
            self.centred.slice_axis(Axis(0), (..len).into()),
            ledger.gains.slice_axis(Axis(0), (..len).into()),
        );
        let (origin, floor) = (
            &self.origin,
            vanishing::<T>(magnitude(slice(ledger.norms.view())).sqrt()),
        );
        let reach =
            magnitude(slice(origin.view())) + 2.0 * magnitude(slice(ledger.norms.view())).sqrt();
        let bound = map.codebook.bound().max(2.0 * reach);
        map.codebook.edit(Some(bound), |mut weights| {
            let inputs = gains
                .axis_chunks_iter(Axis(1), PANEL)
                .zip(ledger.scores.chunks(PANEL));
            parallel::map(
                weights.axis_chunks_iter_mut(Axis(1), PANEL).zip(inputs),
                |(mut weights, (gains, keeps))| {
                    if keeps.iter().all(T::is_one) && gains.iter().all(T::is_zero) {
                        return;
                    }
                    for (mut row, &origin) in weights.rows_mut().into_iter().zip(origin) {
                        row.zip_mut_with(&ArrayView1::from(keeps), |weight, &keep| {
                            let kept = keep * *weight + (T::one() - keep) * origin;
                            *weight = if kept.abs() < floor { T::zero() } else { kept };
                        });
                    }
                    general_mat_mul(T::one(), &centred.t(), &gains, T::one(), &mut weights);
                },
            );
        });
    }
}

impl<T: Scalar> Ledger<T> {
    #[inline(always)]
    fn winner(&mut self, step: usize) -> Option<usize> {
        let products = self
            .products
            .row_mut(step)
            .into_slice()
            .expect("rows are contiguous");
        for (earlier, span) in self.spans[..step].iter().enumerate() {
            let (keeps, gains) = (
                &slice(self.keeps.row(earlier))[span.clone()],
                &slice(self.gains.row(earlier))[span.clone()],
            );
            let overlap = self.gram[[earlier, step]];
            for ((product, &keep), &gain) in products[span.clone()].iter_mut().zip(keeps).zip(gains)
            {
                *product = keep * *product + gain * overlap;
            }
        }
        let half = T::from_f64(0.5);
        let units = self
            .scores
            .iter_mut()
            .zip(&*products)
            .zip(slice(self.norms.view()));
        match self.score {
            Score::Distance => {
                units.for_each(|((score, &product), &norm)| *score = half * norm - product)
            }
            Score::Product => units.for_each(|((score, &product), _)| *score = -product),
            Score::Angle => {
                units.for_each(|((score, &product), &norm)| *score = -product / norm.sqrt())
            }
        }
        let lower = |least: T, score: T| if score < least { score } else { least };
        let (blocks, rest) = self.scores.as_chunks::<16>();
        let mut lanes = [T::infinity(); 16];
        for block in blocks {
            for lane in 0..16 {
                lanes[lane] = lower(lanes[lane], block[lane]);
            }
        }
        let least = lanes.iter().chain(rest).copied().fold(T::infinity(), lower);
        self.scores
            .iter()
            .position(|&score| score == least)
            .filter(|_| least.is_finite())
    }

    /// Enters one step's moves. Tells whether they are of a kind that a block can hold.
    #[inline(always)]
    fn record(&mut self, step: usize, plan: &Plan<T>) -> bool {
        if !plan.only_attracts() || plan.normalise && self.score == Score::Distance {
            return false;
        }
        let clipped = |run: &Range<usize>| run.start..run.end.min(self.scores.len());
        let span = plan
            .runs
            .first()
            .zip(plan.runs.last())
            .map_or(0..0, |(first, last)| clipped(&(first.start..last.end)));
        let keeps = self
            .keeps
            .row_mut(step)
            .into_slice()
            .expect("rows are contiguous");
        let gains = self
            .gains
            .row_mut(step)
            .into_slice()
            .expect("rows are contiguous");
        let norms = self.norms.as_slice_mut().expect("rows are contiguous");
        let (products, squared) = (slice(self.products.row(step)), self.gram[[step, step]]);
        keeps[span.clone()].fill(T::one());
        gains.fill(T::zero());
        let (one, quarter, mut cancelled) = (T::one(), T::from_f64(0.25), false);
        let (normalise, needs_norms) =
            (plan.normalise, plan.normalise || self.score == Score::Angle);
        for run in plan.runs.iter().map(clipped) {
            let factors = keeps[run.clone()].iter_mut().zip(&mut gains[run.clone()]);
            let inputs = plan.pulls[run.clone()].iter().zip(&products[run.clone()]);
            for (((keep, gain), norm), (&pull, &product)) in
                factors.zip(&mut norms[run]).zip(inputs)
            {
                let rest = one - pull;
                let squares = rest * rest * *norm + pull * pull * squared;
                let moved = squares + (pull + pull) * rest * product;
                let rescales = normalise & (pull != T::zero());
                let scale = if rescales { moved.sqrt().recip() } else { one };
                cancelled |= needs_norms & (moved <= quarter * squares);
                (*keep, *gain, *norm) = (
                    scale * rest,
                    scale * pull,
                    if rescales { one } else { moved },
                );
            }
        }
        self.spans[step] = span;
        !cancelled
    }

    /// Turns each gain into its stimulus's share of the final weights, and leaves the old weights'
    /// share in `scores`. Shares too small to matter become zero.
    #[inline(always)]
    fn compound(&mut self, len: usize) {
        let negligible = T::epsilon().powi(2);
        let significant = |share: T| if share < negligible { T::zero() } else { share };
        self.scores.fill(T::one());
        for step in (0..len).rev() {
            let span = self.spans[step].clone();
            let gains = &mut self
                .gains
                .row_mut(step)
                .into_slice()
                .expect("rows are contiguous")[span.clone()];
            for ((gain, &keep), later) in gains
                .iter_mut()
                .zip(&slice(self.keeps.row(step))[span.clone()])
                .zip(&mut self.scores[span])
            {
                (*gain, *later) = (significant(*gain * *later), significant(keep * *later));
            }
        }
    }
}
