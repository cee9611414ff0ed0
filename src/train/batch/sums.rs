//! What a batch epoch needs to know about the data.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use ndarray::{ArrayView1, ArrayView2, Axis};

use super::aligned;
use crate::chunks::{self, Chunk, Chunks, Reduction, Slab, SparseRows};
use crate::codebook::magnitude;
use crate::distance::{Centre, formula};
use crate::scalar::compiled;
use crate::search::{Ranking, Want};
use crate::simd::{dispatch, prefetch};
use crate::{Error, Map, Result, Scalar, check, numeric, parallel};

/// Values below which another thread costs more than it saves.
const VALUES_PER_JOB: usize = 1 << 16;

/// If no unit's hits reach this, a trainer scales the importance up.
const FAINT: f64 = 1e-6;

/// For each unit, the sum of the rows that it wins and how many they are, weighted by importance.
///
/// Sums over parts of the data [`add`](Self::add) up to those over the whole, and
/// [`BatchTrainer::apply`](crate::train::BatchTrainer::apply) turns them into new weights. Rows are added
/// in `f64` and in their own order, whatever the thread count or the chunk size.
#[derive(Debug, Clone, PartialEq)]
pub struct UnitSums {
    units: usize,
    features: usize,
    /// Whether any value was missing, then the hits, then the sums: one buffer for one reduction.
    totals: Vec<f64>,
    /// The hits that have each feature. Empty while no value has been missing. They are summed on
    /// their own, because the hits less those that lack a feature can cancel.
    present: Vec<f64>,
    /// The power of two that divides every importance. It is 1 outside a trainer.
    divisor: f64,
}

pub(super) fn centre_of<T: Scalar>(map: &Map<T>) -> Result<Centre> {
    map.distance.centre().ok_or(Error::unsupported(
        "batch training with this distance",
        "the mean is not its centre; train online",
    ))
}

fn check_totals(mut totals: impl Iterator<Item = f64>) -> Result<()> {
    if totals.all(f64::is_finite) {
        Ok(())
    } else {
        Err(Error::Overflow {
            what: "a sum of rows",
        })
    }
}

impl UnitSums {
    /// The sums of `data` under the winners of `map`. Under the cosine, directions are summed.
    /// Under time warping, each value is added to every weight that it is matched to.
    ///
    /// # Errors
    /// As [`Map::matches`]; if the map's distance has no [centre](crate::distance::Distance::centre);
    /// or if a sum overflows.
    pub fn new<T: Scalar>(map: &Map<T>, data: impl Chunks<T>) -> Result<Self> {
        compiled! {
            fn new(map: &Map<T>, data: &dyn Chunks<T>) -> Result<UnitSums> {
                map.agree(data)?;
                let zeros = centre_of(map).and_then(|_| UnitSums::zeros(map));
                let mut sums = chunks::together(data, zeros)?;
                sums.pass(map, data)?;
                check_totals(sums.totals.iter().copied())?;
                Ok(sums)
            }
        }
        new(map, &data)
    }

    pub(super) fn zeros<T: Scalar>(map: &Map<T>) -> Result<Self> {
        let units = map.units();
        let features = map.features();
        Ok(Self {
            units,
            features,
            totals: check::zeros("the codebook", 1 + units + units * features)?,
            present: Vec::new(),
            divisor: 1.0,
        })
    }

    /// The total importance of the rows that each unit wins: their number, unless they are weighted.
    pub fn importance(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.totals[1..=self.units])
    }

    /// The sum of each unit's rows, units × features. A missing value adds nothing.
    pub fn sums(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.units, self.features), &self.totals[1 + self.units..])
            .expect("sized in `zeros`")
    }

    /// Adds the sums of other rows under the same map.
    ///
    /// # Errors
    /// If the sizes differ, or a sum overflows. Nothing changes then.
    pub fn add(&mut self, other: &Self) -> Result<()> {
        check::count("units", self.units, other.units)?;
        check::count("features", self.features, other.features)?;
        check_totals(
            self.totals
                .iter()
                .zip(&other.totals)
                .map(|(total, more)| total + more),
        )?;
        if other.has_gaps() {
            self.allow_gaps(&self.importance().to_vec())?;
        }
        let counts = other.counts();
        let counts = counts
            .broadcast((self.units, self.features))
            .expect("one column or all");
        let pairs = self
            .totals
            .iter_mut()
            .zip(&other.totals)
            .chain(self.present.iter_mut().zip(counts));
        pairs.for_each(|(total, more)| *total += more);
        Ok(())
    }

    fn has_gaps(&self) -> bool {
        !self.present.is_empty()
    }

    /// The importance of each unit's rows that have each feature. Without gaps, one column serves all.
    pub(super) fn counts(&self) -> ArrayView2<'_, f64> {
        if !self.has_gaps() {
            return self.importance().insert_axis(Axis(1));
        }
        ArrayView2::from_shape((self.units, self.features), &self.present)
            .expect("sized in `allow_gaps`")
    }

    /// Starts to count each feature on its own, from the `hits` of rows that had them all.
    fn allow_gaps(&mut self, hits: &[f64]) -> Result<()> {
        if !self.has_gaps() {
            self.present = check::filled("the codebook", self.units * self.features, 0.0)?;
            for (present, &hits) in self.present.chunks_mut(self.features).zip(hits) {
                present.fill(hits);
            }
            self.totals[0] = 1.0;
        }
        Ok(())
    }

    /// Replaces the sums with those of `data` in all processes, up to a common factor that keeps
    /// the products of a tiny importance from underflowing.
    pub(super) fn gather<T: Scalar>(&mut self, map: &Map<T>, data: &dyn Chunks<T>) -> Result<()> {
        self.pass(map, data)?;
        let most = magnitude(&self.totals[1..=self.units]);
        if self.divisor == 1.0 && most > 0.0 && most < FAINT {
            self.divisor = most.log2().ceil().exp2();
            self.pass(map, data)?;
        }
        Ok(())
    }

    fn pass<T: Scalar>(&mut self, map: &Map<T>, data: &dyn Chunks<T>) -> Result<()> {
        self.totals[..=self.units].fill(0.0);
        self.present.clear();
        // The first sparse rows clear each unit's sums just before they need them in the cache.
        let mut is_stale = true;
        let local = map.search(data, Want::Winner, &mut |slab, rankings| {
            let is_stale = std::mem::take(&mut is_stale);
            match slab {
                Slab::Dense(chunk) => {
                    if is_stale {
                        self.clear_sums();
                    }
                    self.add_rows(map, chunk, rankings)
                }
                Slab::Sparse(rows) => {
                    self.add_sparse_rows(map, rows, rankings, is_stale);
                    Ok(())
                }
            }
        });
        if is_stale {
            self.clear_sums();
        }
        let own_hits = self.importance().to_vec();
        data.reduce(local, &mut self.totals, Reduction::Sum)?;
        if self.totals[0] > 0.0 {
            data.reduce(self.allow_gaps(&own_hits), &mut [], Reduction::Sum)?;
            data.reduce(Ok(()), &mut self.present, Reduction::Sum)?;
        }
        check_totals(self.importance().iter().copied())
    }

    fn clear_sums(&mut self) {
        let jobs = self.totals[1 + self.units..].chunks_mut(parallel::SWEEP);
        parallel::map(jobs, |sums| sums.fill(0.0));
    }

    /// As [`add_rows`](Self::add_rows). Stale sums count as zeros.
    fn add_sparse_rows<T: Scalar>(
        &mut self,
        map: &Map<T>,
        rows: SparseRows<'_, T>,
        rankings: &[Ranking],
        is_stale: bool,
    ) {
        let Self {
            units,
            features,
            divisor,
            ..
        } = *self;
        let directions = map.distance.centre() == Some(Centre::MeanDirection);
        let mut won: Vec<(usize, usize)> = rankings
            .iter()
            .map(|ranking| ranking.units[0] as usize)
            .zip(0..)
            .collect();
        numeric::sort_by(&mut won, Ord::cmp);
        let work = rows.stored().len() + if is_stale { units * features } else { 0 };
        let share = units.div_ceil(
            work.div_ceil(VALUES_PER_JOB)
                .clamp(1, 8 * parallel::threads()),
        );
        let (hits, sums) = self.totals[1..].split_at_mut(units);
        let jobs = hits
            .chunks_mut(share)
            .zip(sums.chunks_mut(share * features));
        parallel::map(jobs.enumerate(), |(job, (hits, sums))| {
            let owned = (job * share..)
                .zip(hits)
                .zip(sums.chunks_exact_mut(features));
            for ((unit, hits), sums) in owned {
                if is_stale {
                    sums.fill(0.0);
                }
                let later = &won[won.partition_point(|&(winner, _)| winner < unit)..];
                for &(_, row) in later.iter().take_while(|&&(winner, _)| winner == unit) {
                    let importance = rows.importance_of(row) / divisor;
                    *hits += importance;
                    add_sparse_row(sums, importance, rows, row, directions);
                }
            }
        });
    }

    /// Each job owns a range of units and takes their rows in order, so no sum is ever split.
    fn add_rows<T: Scalar>(
        &mut self,
        map: &Map<T>,
        chunk: Chunk<'_, T>,
        rankings: &[Ranking],
    ) -> Result<()> {
        let scaled = chunk
            .importance()
            .filter(|_| self.divisor != 1.0)
            .map(|values| &values / self.divisor);
        let chunk = match &scaled {
            Some(importance) => Chunk::new(chunk.rows().reborrow()).with_importance(importance)?,
            None => chunk.whole().expect("a chunk is in memory"),
        };
        if let Some(band) = map.distance.form().profile().band {
            // Every weight has a count of its own from the first row on.
            self.allow_gaps(&[])?;
            let (hits, sums) = self.totals[1..].split_at_mut(self.units);
            let totals = [hits, sums, &mut self.present[..]];
            return aligned::add_rows(map.codebook(), band, chunk, rankings, totals);
        }
        let features = self.features;
        let jobs = parallel::threads().min(chunk.rows().len().div_ceil(VALUES_PER_JOB));
        let share = self.units.div_ceil(jobs.max(1));
        let hits_before = self.importance().to_vec();
        let (hits, sums) = self.totals[1..].split_at_mut(self.units);
        let directions = map.distance.centre() == Some(Centre::MeanDirection);
        let jobs = hits
            .chunks_mut(share)
            .zip(sums.chunks_mut(share * features))
            .enumerate();
        let found_gaps = parallel::map(jobs, |(job, (hits, sums))| {
            let owned = job * share..job * share + hits.len();
            dispatch!(map.codebook().level(), simd => add_owned(simd, chunk, rankings, owned, directions, hits, sums))
        });
        if found_gaps.contains(&true) {
            self.allow_gaps(&hits_before)?;
        }
        parallel::map(
            self.present.chunks_mut(share * features).enumerate(),
            |(job, present)| {
                count_owned(chunk, rankings, job * share, present);
            },
        );
        Ok(())
    }
}

fn add_sparse_row<T: Scalar>(
    sums: &mut [f64],
    factor: f64,
    rows: SparseRows<'_, T>,
    row: usize,
    directions: bool,
) {
    if directions {
        for ((column, _), value) in rows.entries(row).zip(direction(rows.values_of(row))) {
            sums[column] += factor * value;
        }
    } else {
        for (column, value) in rows.entries(row) {
            sums[column] += factor * value.as_f64();
        }
    }
}

/// Adds to `present`, which begins at the unit `first`, the importance of each value in its rows.
fn count_owned<T: Scalar>(
    chunk: Chunk<'_, T>,
    rankings: &[Ranking],
    first: usize,
    present: &mut [f64],
) {
    let rows = chunk.rows();
    let features = rows.ncols();
    let units = present.len() / features;
    let mut copy = vec![T::zero(); features];
    for (row, ranking) in rankings.iter().enumerate() {
        let unit = (ranking.units[0] as usize).wrapping_sub(first);
        if unit < units {
            let importance = chunk.importance_of(row);
            let values = chunks::row_slice(&rows, row, &mut copy);
            for (count, value) in present[unit * features..].iter_mut().zip(values) {
                *count += if value.is_nan() { 0.0 } else { importance };
            }
        }
    }
}

/// Rows sorted by owner at a time, and how far ahead of the sums they are fetched.
const STRETCH: usize = 2048;
const VALUES_AHEAD: usize = 512;

/// Adds the rows won by the `owned` units, and tells whether any has a gap.
#[inline(always)]
fn add_owned<T: Scalar, S: Simd>(
    simd: S,
    chunk: Chunk<'_, T>,
    rankings: &[Ranking],
    owned: Range<usize>,
    directions: bool,
    hits: &mut [f64],
    sums: &mut [f64],
) -> bool {
    let rows = chunk.rows();
    let features = rows.ncols();
    let contiguous = rows.to_slice();
    let rows_ahead = VALUES_AHEAD.div_ceil(features);
    let mut copy = vec![T::zero(); features];
    let mut has_gap = false;
    let mut mine = [0; STRETCH];
    for (stretch, winners) in rankings.chunks(STRETCH).enumerate() {
        // A list first, because whose row is next cannot be predicted.
        let mut count = 0;
        for (offset, ranking) in winners.iter().enumerate() {
            mine[count] = stretch * STRETCH + offset;
            count +=
                usize::from((ranking.units[0] as usize).wrapping_sub(owned.start) < owned.len());
        }
        for (place, &row) in mine[..count].iter().enumerate() {
            if let Some((all, later)) = contiguous.zip(mine[..count].get(place + rows_ahead)) {
                prefetch(simd, &all[later * features..][..features]);
            }
            let unit = rankings[row].units[0] as usize - owned.start;
            let values = match contiguous {
                Some(all) => &all[row * features..][..features],
                None => chunks::row_slice(&rows, row, &mut copy),
            };
            let importance = chunk.importance_of(row);
            let length = if directions {
                formula::length(values)
            } else {
                1.0
            };
            let sums = &mut sums[unit * features..][..features];
            let factor = importance / length;
            has_gap |= if !directions || length.is_normal() && factor.is_normal() {
                add_row(simd, sums, factor, values)
            } else {
                add_row(simd, sums, importance, &direction(values))
            };
            hits[unit] += importance;
        }
    }
    has_gap
}

/// Adds a multiple of the values that are present, and tells whether any is missing.
#[inline(always)]
fn add_row<T: Scalar, S: Simd>(simd: S, sums: &mut [f64], factor: f64, values: &[T]) -> bool {
    let (sums, last_sums) = sums.as_chunks_mut::<8>();
    let (values, last_values) = values.as_chunks::<8>();
    let zero = f64x8::splat(simd, 0.0);
    // Zero, until a gap turns it into NaN.
    let mut witness = zero;
    for (sums, values) in sums.iter_mut().zip(values) {
        let mut doubles = [0.0; 8];
        for (double, value) in doubles.iter_mut().zip(values) {
            *double = value.as_f64();
        }
        let values = f64x8::from_slice(simd, &doubles);
        let is_number = values.simd_eq(values);
        (f64x8::from_slice(simd, sums) + is_number.select(values * factor, zero)).store_slice(sums);
        witness = values.mul_add(zero, witness);
    }
    let mut has_gap = witness.is_nan().any_true();
    for (sum, value) in last_sums.iter_mut().zip(last_values) {
        *sum += if value.is_nan() {
            0.0
        } else {
            factor * value.as_f64()
        };
        has_gap |= value.is_nan();
    }
    has_gap
}

/// The direction of a row, even if its length is at the edge of `f64`'s range or beyond it.
#[inline(never)]
fn direction<T: Scalar>(values: &[T]) -> Vec<f64> {
    let largest = magnitude(values);
    let scaled: Vec<f64> = values
        .iter()
        .map(|value| value.as_f64() / largest)
        .collect();
    let length = formula::length(&scaled);
    scaled.into_iter().map(|value| value / length).collect()
}
