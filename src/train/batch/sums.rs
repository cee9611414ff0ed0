//! What a batch epoch needs to know about the data.

use ndarray::{ArrayView1, ArrayView2, Axis};

use super::adding::{add_owned, add_sparse_row, count_owned};
use super::aligned;
use crate::chunks::{self, Chunk, Chunks, Reduction, Slab, SparseRows};
use crate::codebook::magnitude;
use crate::distance::Centre;
use crate::scalar::compiled;
use crate::search::{Ranking, Want};
use crate::simd::dispatch;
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
