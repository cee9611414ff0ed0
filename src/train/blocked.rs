//! Online training a block of stimuli at a time.
//!
//! Step j maps each unit to `keep_j · w + gain_j · x_j`. So w·x_t follows from the weights before
//! the block and the stimuli's Gram matrix, and the weights after it from one matrix product.
//! Nothing is ever divided by a product of `keep`s, so their underflow is harmless.

use std::ops::Range;

use fearless_simd::dispatch;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis};

use super::ledger::{Ledger, Score, slice};
use super::stepper::{Contest, Learner, Stepper};
use crate::codebook::{magnitude, vanishing};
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

#[derive(Debug, Clone)]
pub(super) struct Blocks<T> {
    stimuli: Array2<T>,
    importance: Vec<f64>,
    /// Under the Euclidean distance, everything is measured from the block's mean.
    origin: Array1<T>,
    centred: Array2<T>,
    ledger: Ledger<T>,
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
        let level = map.codebook.level();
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
            |(weights, (mut products, norms))| {
                general_mat_mul(T::one(), &centred, &weights, T::zero(), &mut products);
                products -= &offsets;
                let norms = norms
                    .into_slice()
                    .expect("a panel of a vector is contiguous");
                dispatch!(level, _ => square_offsets(weights, origin, norms));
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
        let (level, ledger) = (map.codebook.level(), &mut self.ledger);
        dispatch!(level, _ => ledger.compound(len));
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
                    dispatch!(level, _ => shrink(&mut weights, origin, keeps, floor));
                    general_mat_mul(T::one(), &centred.t(), &gains, T::one(), &mut weights);
                },
            );
        });
    }
}

/// Each unit's squared distance from `origin`, for weights laid out features × units.
#[inline(always)]
fn square_offsets<T: Scalar>(weights: ArrayView2<'_, T>, origin: &Array1<T>, squares: &mut [T]) {
    squares.fill(T::zero());
    for (feature, &origin) in origin.iter().enumerate() {
        for (square, &weight) in squares.iter_mut().zip(slice(weights.row(feature))) {
            *square += (weight - origin) * (weight - origin);
        }
    }
}

/// Scales each unit about `origin` by its share in `keeps`.
#[inline(always)]
fn shrink<T: Scalar>(
    weights: &mut ArrayViewMut2<'_, T>,
    origin: &Array1<T>,
    keeps: &[T],
    floor: T,
) {
    for (feature, &origin) in origin.iter().enumerate() {
        let row = weights
            .row_mut(feature)
            .into_slice()
            .expect("rows are contiguous");
        for (weight, &keep) in row.iter_mut().zip(keeps) {
            let kept = keep * *weight + (T::one() - keep) * origin;
            *weight = if kept.abs() < floor { T::zero() } else { kept };
        }
    }
}
