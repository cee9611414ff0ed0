//! Exact winner search. Every fast path only screens; what it cannot tell apart is measured with
//! [`Distance::between`], so the result depends on neither the path, the CPU nor the thread count.

mod exact;
mod index;
mod job;
mod pairs;
mod prune;
mod screen;
mod single;
pub(crate) mod sparse;
mod strategy;
#[cfg(test)]
mod twins;

use ndarray::{ArrayView1, ArrayView2, Axis};

pub(crate) use exact::{Ranking, Want, check_stimulus};
pub(crate) use index::Index;
pub(crate) use pairs::{Pairs, Probe};
pub(crate) use single::Scan;

use self::exact::Units;
use self::index::Indexed;
use self::job::Job;
use self::prune::balls::Balls;
use self::sparse::SparseSearch;
use self::strategy::Strategy;
use crate::chunks::Slab;
use crate::codebook::Codebook;
use crate::distance::Distance;
use crate::scalar::compiled;
use crate::simd::Lane;
use crate::tuning::WORK_PER_JOB;
use crate::{Result, Scalar, check, parallel};

/// A search of one codebook for any number of chunks of rows.
#[derive(Debug)]
pub(crate) struct Search<'a, T: Scalar> {
    indexed: Indexed<'a, T>,
    want: Want,
    rankings: Vec<Ranking>,
}

impl<'a, T: Scalar> Search<'a, T> {
    /// `index` must be new, or of this codebook and distance.
    pub fn new(
        codebook: &'a Codebook<T>,
        distance: &'a dyn Distance,
        index: &'a Index<T>,
        want: Want,
    ) -> Self {
        Self {
            indexed: Indexed {
                codebook,
                distance,
                index,
            },
            want,
            rankings: Vec::new(),
        }
    }

    /// One ranking per row, empty for a row with no value. Fails on the first bad row.
    pub fn rank(&mut self, rows: ArrayView2<'_, T>) -> Result<&[Ranking]> {
        self.rankings.resize(rows.nrows(), Ranking::EMPTY);
        rank(self.indexed, rows, self.want, &mut self.rankings)?;
        Ok(&self.rankings)
    }

    /// [`rank`](Self::rank) for rows of either kind.
    pub fn rank_slab(&mut self, slab: Slab<'_, T>) -> Result<&[Ranking]> {
        match slab {
            Slab::Dense(chunk) => self.rank(chunk.rows()),
            Slab::Sparse(rows) => {
                self.rankings.resize(rows.rows(), Ranking::EMPTY);
                (self.for_sparse_rows()?).rank(rows, self.want, &mut self.rankings)?;
                Ok(&self.rankings)
            }
        }
    }

    pub fn for_sparse_rows(&self) -> Result<SparseSearch<'a, T>> {
        let Indexed {
            codebook, distance, ..
        } = self.indexed;
        distance.form().check_takes_sparse_rows()?;
        Ok(SparseSearch {
            codebook,
            distance,
            units: self.indexed.sparse_units(),
        })
    }

    pub fn rank_one(&self, stimulus: ArrayView1<'_, T>) -> Result<Ranking> {
        let mut out = [Ranking::EMPTY];
        rank(
            self.indexed,
            stimulus.insert_axis(Axis(0)),
            self.want,
            &mut out,
        )?;
        Ok(out[0])
    }
}

compiled! {
    fn rank(indexed: Indexed<'_, T>, rows: ArrayView2<'_, T>, want: Want, out: &mut [Ranking]) -> Result<()> {
        check::count("features", indexed.codebook.features(), rows.ncols())?;
        let strategy = indexed.strategy(rows).unwrap_or(&Strategy::Balls);
        let balls = matches!(strategy, Strategy::Balls).then(|| indexed.balls(rows.nrows())).flatten();
        Stages { indexed, strategy, balls, want }.run(rows, out)
    }
}

/// The plan of one search.
#[derive(Clone, Copy)]
struct Stages<'a, T: Scalar> {
    indexed: Indexed<'a, T>,
    strategy: &'a Strategy<T>,
    /// If they are the first stage. Otherwise they are asked for when rows are left over.
    balls: Option<&'a Balls<T>>,
    want: Want,
}

impl<T: Lane> Stages<'_, T> {
    fn run(self, rows: ArrayView2<'_, T>, out: &mut [Ranking]) -> Result<()> {
        let len = rows.nrows();
        let work_per_row = self.indexed.work_per_row();
        if len <= 1 || len.saturating_mul(work_per_row) < 2 * WORK_PER_JOB {
            return self.run_job(rows, out);
        }
        let threads = parallel::threads();
        let block_rows = self
            .balls
            .map_or(self.strategy.block_rows(), Balls::block_rows);
        let mut jobs = Vec::new();
        let mut rest = out;
        // Long jobs repay their buffers, and short ones at the end let the threads finish together.
        while !rest.is_empty() {
            let first = len - rest.len();
            let job_rows = (rest.len() / (3 * threads))
                .max(WORK_PER_JOB / work_per_row)
                .max(1)
                .next_multiple_of(block_rows)
                .min(len.div_ceil(threads))
                .min(rest.len());
            jobs.push((
                first,
                rest.split_off_mut(..job_rows)
                    .expect("no more than are left"),
            ));
        }
        let outcomes = parallel::map(jobs, |(first, out)| {
            self.run_job(
                rows.slice_axis(Axis(0), (first..first + out.len()).into()),
                out,
            )
            .map_err(|error| error.rows_from(first))
        });
        outcomes.into_iter().collect()
    }

    /// Screens the rows, takes those left over through the balls, and scans the rest.
    fn run_job(self, rows: ArrayView2<'_, T>, out: &mut [Ranking]) -> Result<()> {
        let Indexed {
            codebook,
            distance,
            index,
        } = self.indexed;
        let mut units = Units::new(codebook, distance);
        if let Some(copy) = index.copy() {
            units = units.read_from(copy, codebook.features());
        }
        let mut job = Job::new(rows.view(), out, units, self.want);
        self.strategy.screen(distance, &mut job);
        let balls = match self.strategy {
            Strategy::Balls => self.balls,
            _ if job.pending.is_empty() => return Ok(()),
            _ => self.indexed.balls(job.pending.len()),
        };
        if let Some(balls) = balls {
            balls.rank(&mut job);
        }
        if job.pending.is_empty() {
            return Ok(());
        }
        job.pending.sort_unstable();
        let profile = distance.form().profile();
        let mut scan = Scan::new(codebook, profile)?;
        for (turn, row) in std::mem::take(&mut job.pending).into_iter().enumerate() {
            let row = row as usize;
            let stimulus = job.row(row);
            job.out[row] = if check_stimulus("data", stimulus, profile)
                .map_err(|error| error.rows_from(row))?
            {
                scan.score(codebook, stimulus, turn % 2 == 1);
                scan.rank(codebook, distance, stimulus, self.want)?
            } else {
                Ranking::EMPTY
            };
        }
        Ok(())
    }
}
