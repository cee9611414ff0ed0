//! Online steps on sparse stimuli, at stored values × units each.
//!
//! A unit's squared length follows its steps: q ← k²q + 2ka·x·w + a²x·x. A bound on its rounding
//! goes along, and the length is taken afresh once that matters.

mod scaled;

use std::ops::Range;

use self::scaled::ScaledWeights;
use super::stepper::{Learner, Planner};
use crate::chunks::sparse::check_entries;
use crate::distance::Distance;
use crate::rule::MapView;
use crate::search::sparse::score::{Entries, Score, TRUSTED, list_close, weigh};
use crate::search::sparse::{SparseRuler, squared_lengths};
use crate::search::{Ranking, Want};
use crate::simd::dispatch;
use crate::stimulus::Source;
use crate::{Error, Map, Result, Scalar, check};

/// The share of a squared length or distance that rounding may take before it is measured afresh.
const TOLERANCE: f64 = 1e-9;

/// Its lists have an entry for each unit and for the padding.
pub(super) struct SparseSteps {
    weights: ScaledWeights,
    score: Score,
    squares: Vec<f64>,
    /// Bounds on the errors of `squares`.
    errors: Vec<f64>,
    has_moved: Vec<bool>,
    /// The stimulus, the same times the features' factors, and its squared length.
    entries: Vec<(usize, f64)>,
    weighted: Vec<(usize, f64)>,
    squared: f64,
    products: Vec<f64>,
    scores: Vec<f64>,
    margins: Vec<f64>,
    /// The least and the most that each score can be.
    lows: Vec<f64>,
    highs: Vec<f64>,
    gains: Vec<f64>,
    close: Vec<usize>,
    ruler: SparseRuler,
}

impl SparseSteps {
    pub fn new<T: Scalar>(map: &Map<T>) -> Result<Self> {
        let form = map.distance.form();
        form.check_takes_sparse_rows()?;
        let stride = map.codebook().stride();
        let squares = squared_lengths(map.codebook(), form.profile().roots());
        let largest = squares.iter().copied().fold(0.0, f64::max);
        check_size(largest)?;
        Ok(Self {
            weights: ScaledWeights::new(map.codebook())?,
            score: Score::of(form.profile()),
            errors: squares
                .iter()
                .map(|square| square * sum_error(map.features()))
                .collect(),
            squares,
            has_moved: vec![false; stride],
            entries: Vec::new(),
            weighted: Vec::new(),
            squared: 0.0,
            products: vec![0.0; stride],
            scores: vec![0.0; map.units()],
            margins: vec![0.0; map.units()],
            lows: vec![0.0; map.units()],
            highs: vec![0.0; map.units()],
            gains: vec![0.0; stride],
            close: Vec::with_capacity(stride),
            ruler: SparseRuler::default(),
        })
    }

    /// Takes `steps` steps, and writes the weights to `map`. After an error, roll the run back.
    pub fn run<T: Scalar>(
        &mut self,
        learner: &mut Learner,
        planner: &mut Planner<T>,
        map: &mut Map<T>,
        source: &mut dyn Source<T>,
        steps: u64,
    ) -> Result<()> {
        let mut drawn = Vec::new();
        planner.stimulus().fill(0.0);
        for _ in 0..steps {
            drawn.clear();
            let importance = source.draw_sparse(&mut learner.generator, &mut drawn)?;
            check::non_negative("importance", importance)?;
            let entries = drawn.iter().map(|&(column, x)| (column as i128, x));
            self.entries.clear();
            self.entries
                .extend(drawn.iter().map(|&(column, x)| (column, x.as_f64())));
            check_entries("stimuli", map.features(), entries)
                .and_then(|()| self.find_scores(&*map.distance))
                .map_err(|error| error.rows_from(learner.done as usize))?;
            let winner = self.winner(map)?;

            self.ask(learner, planner, map, (winner, importance))?;
            let plan = &planner.plan;
            if !plan.only_pulls()
                || plan.normalise && map.distance.form().profile().roots().is_some()
            {
                return Err(Error::unsupported(
                    "this rule on sparse rows",
                    "it may only pull units, and normalise them unless the distance is weighted",
                ));
            }
            for run in &plan.runs {
                let pulls = plan.pulls[run.clone()].iter().map(|pull| pull.as_f64());
                self.gains[run.clone()]
                    .iter_mut()
                    .zip(pulls)
                    .for_each(|(gain, pull)| *gain = pull);
            }
            self.apply(&plan.runs, plan.normalise, &*map.distance, learner.done)?;
            learner.done += 1;
        }
        self.weights.write_to(map.codebook_mut());
        match map.codebook().is_finite() {
            true => Ok(()),
            false => Err(Error::Diverged {
                step: learner.done - 1,
            }),
        }
    }

    fn find_scores(&mut self, distance: &dyn Distance) -> Result<()> {
        let roots = distance.form().profile().roots();
        self.squared = weigh(&self.entries, roots, &mut self.weighted);
        if self.score == Score::Angle && self.entries.iter().all(|entry| entry.1 == 0.0) {
            return Err(Error::ZeroVector {
                what: "stimuli",
                row: 0,
            });
        }
        if self.weighted.iter().any(|entry| entry.1 != 0.0) {
            check_size(self.squared.max(f64::MIN_POSITIVE))?;
        }
        self.weights.multiply(&self.weighted, &mut self.products);
        let length = self.squared.sqrt();
        let share = sum_error(self.entries.len());
        let (kind, squared) = (self.score, self.squared);
        let units = self.squares.iter().zip(&self.errors).zip(&self.products);
        dispatch!(self.weights.level, _ => {
            for ((score, margin), ((&square, error), product)) in self.scores.iter_mut().zip(&mut self.margins).zip(units) {
                let line = kind.line(square);
                *score = line.offset - line.slope * product;
                *margin = share * (line.offset + length * line.reach)
                    + match kind {
                        Score::Square => error + share * squared,
                        Score::Product => 0.0,
                        Score::Angle => length * error * line.slope * line.slope,
                    };
            }
            let bounds = self.lows.iter_mut().zip(&mut self.highs);
            for ((low, high), (score, margin)) in bounds.zip(self.scores.iter().zip(&self.margins)) {
                (*low, *high) = (score - margin, score + margin);
            }
            list_close(&self.lows, &self.highs, 1, &mut self.close);
        });
        Ok(())
    }

    fn winner<T: Scalar>(&mut self, map: &Map<T>) -> Result<usize> {
        if let [only] = self.close[..] {
            return Ok(only);
        }
        let mut ranking = Ranking::EMPTY;
        for &unit in &self.close {
            let distance = self.score.distance(self.scores[unit], self.squared);
            let size = match self.score {
                Score::Square => distance * distance,
                Score::Product => distance.abs(),
                Score::Angle => distance * self.squared.sqrt(),
            };
            // Units that were equal at the start, or equally far, are told apart as for dense rows.
            let distance = if !self.has_moved[unit] {
                let search = map.new_search(Want::Winner).for_sparse_rows()?;
                search.measure(&mut self.ruler, &self.entries, unit)
            } else if self.score == Score::Product || self.margins[unit] <= TOLERANCE * size {
                distance
            } else {
                measure(
                    &self.weights,
                    &mut self.ruler,
                    &*map.distance,
                    &self.entries,
                    unit,
                )
            };
            ranking.offer(unit as u32, distance);
        }
        Ok(ranking.checked(Want::Winner)?.units[0] as usize)
    }

    fn ask<T: Scalar>(
        &self,
        learner: &mut Learner,
        planner: &mut Planner<T>,
        map: &Map<T>,
        contest: (usize, f64),
    ) -> Result<()> {
        let weights = |unit, feature| self.weights.weight(unit, feature);
        let view = MapView::new(map).with_weights(&weights);
        (self.entries.iter()).for_each(|&(column, x)| planner.stimulus()[column] = x);
        let asked = planner.ask_about(learner, map, view, contest, &mut |out| {
            self.distances(&*map.distance, out)
        });
        (self.entries.iter()).for_each(|&(column, _)| planner.stimulus()[column] = 0.0);
        asked
    }

    fn distances(&self, distance: &dyn Distance, out: &mut Vec<f64>) {
        out.clear();
        for (unit, (&score, &margin)) in self.scores.iter().zip(&self.margins).enumerate() {
            let found = self.score.distance(score, self.squared);
            out.push(
                match self.score == Score::Square && margin > TOLERANCE * found * found {
                    true => measure(
                        &self.weights,
                        &mut SparseRuler::default(),
                        distance,
                        &self.entries,
                        unit,
                    ),
                    false => found,
                },
            );
        }
    }

    /// Pulls the units in `runs` by their gains.
    fn apply(
        &mut self,
        runs: &[Range<usize>],
        normalises: bool,
        distance: &dyn Distance,
        step: u64,
    ) -> Result<()> {
        let share = sum_error(self.entries.len());
        let mut is_sound = true;
        dispatch!(self.weights.level, _ => for run in runs {
            let gains = &self.gains[run.clone()];
            let (squares, errors) = (&mut self.squares[run.clone()], &mut self.errors[run.clone()]);
            is_sound &= follow_lengths(squares, errors, gains, &self.products[run.clone()], self.squared, share);
            for (scale, gain) in self.weights.scales[run.clone()].iter_mut().zip(gains) {
                *scale *= 1.0 - gain;
            }
            for (has_moved, &gain) in self.has_moved[run.clone()].iter_mut().zip(gains) {
                *has_moved |= gain != 0.0;
            }
        });
        if !is_sound {
            return Err(Error::Diverged { step });
        }
        self.weights.add(&self.entries, runs, &mut self.gains);

        let roots = distance.form().profile().roots();
        let features = self.weights.features();
        for unit in runs.iter().flat_map(Range::clone) {
            let square = &mut self.squares[unit];
            if self.errors[unit] > (TOLERANCE + sum_error(features)) * *square {
                let weighted = |feature| {
                    self.weights.weight(unit, feature) * roots.map_or(1.0, |roots| roots[feature])
                };
                *square = (0..features).map(|feature| weighted(feature).powi(2)).sum();
                self.errors[unit] = sum_error(features) * *square;
            }
            if *square < TRUSTED.start * TRUSTED.start.sqrt() {
                // A unit on its way to zero stops short of the denormal numbers.
                *square = 0.0;
                self.errors[unit] = 0.0;
            }
            if normalises && self.gains[unit] != 0.0 {
                if *square == 0.0 {
                    return Err(Error::ZeroVector {
                        what: "updated weights",
                        row: unit,
                    });
                }
                self.weights.scales[unit] /= square.sqrt();
                self.errors[unit] /= std::mem::replace(square, 1.0);
            }
        }
        Ok(())
    }
}

/// Updates the units' squared lengths and their errors for a stimulus of this `squared` length, whose
/// products may be off by a `share`. Tells whether all stay in range.
#[inline(always)]
fn follow_lengths(
    squares: &mut [f64],
    errors: &mut [f64],
    gains: &[f64],
    products: &[f64],
    squared: f64,
    share: f64,
) -> bool {
    let length = squared.sqrt();
    let mut in_range = 0;
    for ((square, error), (&gain, product)) in squares
        .iter_mut()
        .zip(errors)
        .zip(gains.iter().zip(products))
    {
        let keep = 1.0 - gain;
        let kept = keep * keep * *square;
        let added = gain * gain * squared;
        let rounding =
            4.0 * f64::EPSILON * kept + share * (added + 2.0 * kept.sqrt() * gain.abs() * length);
        *error = keep * keep * *error + if gain == 0.0 { 0.0 } else { rounding };
        *square = kept + 2.0 * keep * gain * product + added;
        // A NaN fails this too.
        in_range += usize::from(kept + added < TRUSTED.end);
    }
    in_range == gains.len()
}

/// The distance to a unit, from all its weights.
fn measure(
    weights: &ScaledWeights,
    ruler: &mut SparseRuler,
    distance: &dyn Distance,
    row: &Entries,
    unit: usize,
) -> f64 {
    let features = weights.features();
    let unit = (0..features).map(|feature| (feature, weights.weight(unit, feature)));
    ruler.between(distance, features, row, unit)
}

/// The share of its terms' size by which a sum of that many may be off.
fn sum_error(terms: usize) -> f64 {
    (terms + 8) as f64 * f64::EPSILON
}

fn check_size(squared: f64) -> Result<()> {
    let fits = squared == 0.0 || TRUSTED.contains(&squared);
    let name = "the length of a sparse stimulus, or of the longest unit,";
    check::that(
        name,
        squared.sqrt(),
        fits,
        "0 or from 1e-100 to 1e100; rescale the data",
    )
    .map(drop)
}
