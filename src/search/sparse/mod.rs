//! The search of sparse rows, at stored values × units.
//!
//! Scores in the map's scalar rule out most units, scores in `f64` most of the rest, and what they
//! cannot tell apart is measured exactly. Each unit has its own bound on rounding.

mod product;
mod ruler;
pub(crate) mod score;
mod units;

pub(crate) use product::Block;
pub(crate) use ruler::SparseRuler;
pub(crate) use units::{SparseUnits, squared_lengths};

use self::score::{
    CANCELLED, Entries, Score, TRUSTED, list_close, may_be_at_most, nth_least, weigh,
};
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
    /// A job's rows, their squared lengths, and their products with the units.
    block: Block<T>,
    squares: Vec<f64>,
    products: Vec<T>,
    /// The least and the most that each unit's score can be.
    lows: Vec<f64>,
    highs: Vec<f64>,
    screened: Vec<usize>,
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
        let stride = self.codebook.stride();
        // Long jobs use the cache best. The products of all threads take at most half a codebook.
        let threads = parallel::threads();
        let most = (self.codebook.features() / (2 * threads)).max(1);
        let job_rows = (out
            .len()
            .div_ceil(out.len().div_ceil(most).max(1).next_multiple_of(threads)))
        .max(WORK_PER_JOB.div_ceil(values_per_row * stride));
        let jobs = out.chunks_mut(job_rows).enumerate();
        let outcomes = parallel::map_with(jobs, |scratch: &mut Scratch<T>, (job, out)| {
            let first = job * job_rows;
            (self.multiply(scratch, rows.slice(first..first + out.len())))
                .map_err(|error| error.rows_from(first))?;
            for (place, ranking) in out.iter_mut().enumerate() {
                let row = first + place;
                self.screen(scratch, place, rows.values_of(row).len(), want);
                *ranking = match (&scratch.screened[..], want) {
                    (&[only], Want::Winner) => Ranking::clear_winner(only as u32),
                    _ => {
                        rows.read(row, &mut scratch.entries);
                        (self.decide(scratch, scratch.squares[place], want))
                            .map_err(|error| error.rows_from(row))?
                    }
                };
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

    fn multiply(self, scratch: &mut Scratch<T>, rows: SparseRows<'_, T>) -> Result<()> {
        let roots = self.distance.form().profile().roots();
        scratch.block.clear();
        scratch.squares.clear();
        for row in 0..rows.rows() {
            rows.read(row, &mut scratch.entries);
            let is_zero = scratch.entries.iter().all(|entry| entry.1 == 0.0);
            if is_zero && self.units.score == Score::Angle {
                return Err(Error::ZeroVector { what: "data", row });
            }
            let squared = weigh(&scratch.entries, roots, &mut scratch.weighted);
            // NaN leaves every unit to be measured.
            let is_trusted = is_zero || TRUSTED.contains(&squared);
            scratch
                .squares
                .push(if is_trusted { squared } else { f64::NAN });
            scratch.block.push(&scratch.weighted);
        }
        let codebook = self.codebook;
        scratch
            .products
            .resize(rows.rows() * codebook.stride(), T::zero());
        (scratch.block).multiply(
            codebook.level(),
            codebook.values(),
            codebook.stride(),
            &mut scratch.products,
        );
        Ok(())
    }

    /// Ranks the units that are left for the row in `scratch.entries`.
    fn decide(self, scratch: &mut Scratch<T>, squared: f64, want: Want) -> Result<Ranking> {
        let Scratch {
            entries,
            weighted,
            screened,
            close,
            ruler,
            ..
        } = scratch;
        let score = self.units.score;
        let places = places(want);
        weigh(entries, self.distance.form().profile().roots(), weighted);
        close.clear();
        close.extend(
            screened
                .iter()
                .map(|&unit| self.rescore(weighted, squared, unit)),
        );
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

    /// Lists the units that the products do not rule out for the row at a `place` in the job.
    fn screen(self, scratch: &mut Scratch<T>, place: usize, stored: usize, want: Want) {
        let Scratch {
            lows,
            highs,
            screened,
            ..
        } = scratch;
        let squared = scratch.squares[place];
        let products = &scratch.products[place * self.codebook.stride()..];
        let SparseUnits {
            offsets,
            slopes,
            reaches,
            ..
        } = self.units;
        let units = offsets.len();
        lows.resize(units, 0.0);
        highs.resize(units, 0.0);
        let slack = self.slack(stored, squared);
        let stored = stored as f64;
        let per_reach = (stored + 4.0) * T::epsilon().as_f64() * squared.sqrt();
        // A value or a product that underflows in the map's scalar is off by this much at most.
        let per_slope = stored * T::min_positive_value().as_f64() * (1.0 + self.codebook.bound());
        dispatch!(self.codebook.level(), _ => {
            let lines = offsets.iter().zip(slopes).zip(reaches).zip(products);
            for ((low, high), (((&offset, slope), &reach), product)) in lows.iter_mut().zip(&mut *highs).zip(lines) {
                let product = product.as_f64();
                // An overflow gives NaN, which rules nothing out.
                let score = offset - slope * product + 0.0 * product;
                let error = per_reach * reach + per_slope * slope + 2.0 * slack.of(offset, reach);
                *low = score - error;
                *high = score + error;
            }
            list_close(lows, highs, places(want), screened);
        });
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

fn places(want: Want) -> usize {
    if want == Want::TwoBest { 2 } else { 1 }
}
