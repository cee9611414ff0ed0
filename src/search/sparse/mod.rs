//! The search of sparse rows, at stored values × units.
//!
//! Scores in the map's scalar rule out most units, scores in `f64` most of the rest, and what they
//! cannot tell apart is measured exactly. Each unit has its own bound on rounding.

mod ruler;
pub(crate) mod score;
mod units;

pub(crate) use ruler::SparseRuler;
pub(crate) use units::{SparseUnits, squared_lengths};

use self::score::{CANCELLED, Entries, Score, TRUSTED, multiply, weigh};
use super::exact::{Ranking, Want};
use crate::chunks::SparseRows;
use crate::codebook::Codebook;
use crate::distance::Distance;
use crate::simd::dispatch;
use crate::tuning::WORK_PER_JOB;
use crate::{Error, Result, Scalar, parallel};

#[derive(Clone, Copy)]
pub(crate) struct SparseSearch<'a, T: Scalar> {
    pub codebook: &'a Codebook<T>,
    pub distance: &'a dyn Distance,
    pub units: &'a SparseUnits<T>,
}

/// One thread's working memory.
#[derive(Default)]
struct Scratch<T> {
    entries: Vec<(usize, f64)>,
    weighted: Vec<(usize, f64)>,
    products: Vec<T>,
    /// The least and the most that each unit's score can be.
    lows: Vec<f64>,
    highs: Vec<f64>,
    close: Vec<Candidate>,
    ruler: SparseRuler,
}

#[derive(Clone, Copy)]
struct Candidate {
    unit: usize,
    score: f64,
    /// It covers the rounding of the exact distance too.
    error: f64,
    /// Whether the distance that follows from the score has the exact one's bits.
    is_exact: bool,
}

impl<T: Scalar> SparseSearch<'_, T> {
    pub fn rank(self, rows: SparseRows<'_, T>, want: Want, out: &mut [Ranking]) -> Result<()> {
        let values_per_row = rows.stored().len() / out.len().max(1) + 8;
        let job_rows = WORK_PER_JOB.div_ceil(values_per_row * self.codebook.stride());
        let jobs = out.chunks_mut(job_rows).enumerate();
        let outcomes = parallel::map_with(jobs, |scratch: &mut Scratch<T>, (job, out)| {
            for (row, ranking) in (job * job_rows..).zip(out) {
                rows.read(row, &mut scratch.entries);
                *ranking = (self.rank_row(scratch, want)).map_err(|error| error.rows_from(row))?;
            }
            Ok(())
        });
        outcomes.into_iter().collect()
    }

    /// The bits of [`Distance::between`].
    pub fn measure(self, ruler: &mut SparseRuler, row: &Entries, unit: usize) -> f64 {
        let weights = self.units.compressed.unit(self.codebook, unit).iter();
        let weights = weights.map(|&(column, weight)| (column as usize, weight.as_f64()));
        ruler.between(self.distance, self.codebook.features(), row, weights)
    }

    fn rank_row(self, scratch: &mut Scratch<T>, want: Want) -> Result<Ranking> {
        let score = self.units.score;
        let is_zero = scratch.entries.iter().all(|entry| entry.1 == 0.0);
        if is_zero && score == Score::Angle {
            return Err(Error::ZeroVector {
                what: "data",
                row: 0,
            });
        }
        let roots = self.distance.form().profile().roots();
        let squared = weigh(&scratch.entries, roots, &mut scratch.weighted);
        // NaN leaves every unit to be measured.
        let squared = if is_zero || TRUSTED.contains(&squared) {
            squared
        } else {
            f64::NAN
        };
        let places = if want == Want::TwoBest { 2 } else { 1 };

        let limit = self.screen(scratch, squared, places);
        let Scratch {
            entries,
            weighted,
            lows,
            close,
            ruler,
            ..
        } = scratch;
        close.clear();
        for unit in (0..lows.len()).filter(|&unit| may_be_at_most(lows[unit], limit)) {
            close.push(Candidate {
                unit,
                score: 0.0,
                error: 0.0,
                is_exact: false,
            });
        }
        if let ([only], Want::Winner) = (&close[..], want) {
            return Ok(Ranking::clear_winner(only.unit as u32));
        }

        for candidate in close.iter_mut() {
            *candidate = self.rescore(weighted, squared, candidate.unit);
        }
        let limit = nth_least(close.iter().map(|unit| unit.score + unit.error), places);
        close.retain(|unit| may_be_at_most(unit.score - unit.error, limit));
        let is_clear = match close[..] {
            [_] => true,
            [a, b] => places == 2 && (a.score - b.score).abs() > a.error + b.error,
            _ => false,
        };
        let mut ranking = Ranking::EMPTY;
        for &Candidate {
            unit,
            score: value,
            is_exact,
            ..
        } in &*close
        {
            let distance = score.distance(value, squared);
            let has_digits = match score {
                Score::Square => {
                    distance.powi(2) > CANCELLED * (squared + 2.0 * self.units.offsets[unit])
                }
                Score::Product => !distance.is_nan(),
                Score::Angle => distance > CANCELLED,
            };
            let serves = is_exact || is_clear && has_digits;
            ranking.offer(
                unit as u32,
                if serves {
                    distance
                } else {
                    self.measure(ruler, entries, unit)
                },
            );
        }
        ranking.checked(want)
    }

    /// Bounds every unit's score, and returns the most that the score of a wanted unit can be.
    fn screen(self, scratch: &mut Scratch<T>, squared: f64, places: usize) -> f64 {
        let Scratch {
            weighted,
            products,
            lows,
            highs,
            ..
        } = scratch;
        let SparseUnits {
            offsets,
            slopes,
            reaches,
            ..
        } = self.units;
        let units = offsets.len();
        products.resize(self.codebook.stride(), T::zero());
        lows.resize(units, 0.0);
        highs.resize(units, 0.0);
        let stored = weighted.len() as f64;
        let per_reach = (stored + 4.0) * T::epsilon().as_f64() * squared.sqrt();
        // A value or a product that underflows in the map's scalar is off by this much at most.
        let per_slope = stored * T::min_positive_value().as_f64() * (1.0 + self.codebook.bound());
        let slack = self.slack(weighted.len(), squared);
        dispatch!(self.codebook.level(), _ => {
            multiply(self.codebook.values(), weighted, products);
            let lines = offsets.iter().zip(slopes).zip(reaches).zip(&*products);
            for ((low, high), (((&offset, slope), &reach), product)) in lows.iter_mut().zip(&mut *highs).zip(lines) {
                let product = product.as_f64();
                // An overflow gives NaN, which rules nothing out.
                let score = offset - slope * product + 0.0 * product;
                let error = per_reach * reach + per_slope * slope + 2.0 * slack.of(offset, reach);
                *low = score - error;
                *high = score + error;
            }
        });
        nth_least(highs.iter().copied(), places)
    }

    fn rescore(self, weighted: &Entries, squared: f64, unit: usize) -> Candidate {
        let SparseUnits {
            score,
            offsets,
            slopes,
            reaches,
            ..
        } = self.units;
        let weights = &self.codebook.values()[unit..];
        let mut product = 0.0;
        let mut overlaps = false;
        for &(column, value) in weighted {
            let weight = weights[column * self.codebook.stride()].as_f64();
            product += value * weight;
            overlaps |= value != 0.0 && weight != 0.0;
        }
        let value = offsets[unit] - slopes[unit] * product;
        let error = self
            .slack(weighted.len(), squared)
            .of(offsets[unit], reaches[unit]);
        Candidate {
            unit,
            score: value,
            error,
            is_exact: *score != Score::Square && !overlaps && !(value + error).is_nan(),
        }
    }

    fn slack(self, stored: usize, squared: f64) -> Slack {
        let score = self.units.score;
        // Products sum over the stored values, and lengths over all features.
        let terms = stored
            + if score == Score::Product {
                0
            } else {
                self.codebook.features()
            };
        Slack {
            share: 2.0 * (terms + 16) as f64 * f64::EPSILON,
            length: squared.sqrt(),
            own: match score {
                Score::Square => 0.5 * squared,
                Score::Product => 0.0,
                Score::Angle => squared.sqrt(),
            },
        }
    }
}

/// How far a score in `f64` can be from one that orders the units as their exact distances do.
#[derive(Clone, Copy)]
struct Slack {
    share: f64,
    length: f64,
    /// The part of the distance that is the same for every unit.
    own: f64,
}

impl Slack {
    #[inline(always)]
    fn of(self, offset: f64, reach: f64) -> f64 {
        self.share * (self.own + offset + self.length * reach)
    }
}

#[inline(always)]
fn may_be_at_most(value: f64, limit: f64) -> bool {
    value <= limit || value.is_nan()
}

/// The least or the second least of the values that are numbers.
#[inline(always)]
fn nth_least(values: impl Iterator<Item = f64>, place: usize) -> f64 {
    let mut least = [f64::INFINITY; 2];
    for value in values {
        if value < least[1] {
            least = [least[0].min(value), least[0].max(value)];
        }
    }
    least[place - 1]
}
