//! Exact winner search. Every fast path only screens; what it cannot tell apart is measured with
//! [`Distance::between`], so the result depends on neither the path, the CPU nor the thread count.

mod balls;
mod block;
mod ranking;
mod scan;
mod space;
mod tiles;

use std::marker::PhantomData;

use fearless_simd::{Simd, dispatch};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, Slice};

pub(crate) use ranking::{Ranking, Want, check_stimulus};
pub(crate) use scan::Scan;

use self::balls::Balls;
use self::block::{Block, ROWS, Referee};
use self::ranking::Ruler;
use self::space::Space;
use self::tiles::Tiles;
use crate::chunks::row_slice;
use crate::codebook::{Codebook, copy_across};
use crate::distance::Distance;
use crate::scalar::sealed::{Concrete, Family};
use crate::simd::{Lane, lanes};
use crate::{Result, Scalar, check, parallel};

/// Fewer rows than this do not repay packing the codebook, or grouping its units.
const ROWS_TO_PACK: usize = 24;
const ROWS_TO_PRUNE: usize = 2000;
const TILES_TO_PRUNE: usize = 8;

/// Pruning is kept if a trial on this many rows leaves at most this share of the work.
const TRIAL_ROWS: usize = 60;
const WORTHWHILE: f64 = 0.8;

/// A tile's place is kept as a float, so it has to be exact in `f32`.
const MOST_UNITS_TO_PACK: usize = 1 << 22;

/// Rows per block: few enough for the first-level cache or, when pruning, enough to fill the
/// register tiles while they fit in the second.
const DENSE_BLOCK_ROWS: usize = 16 * ROWS;
const PRUNED_BLOCK_BYTES: usize = 1 << 20;

/// Multiplications below which another thread costs more than it saves.
const WORK_PER_JOB: usize = 1 << 20;

#[derive(Debug)]
struct Screen<T: Scalar> {
    /// The weights unit by unit, for exact distances.
    weights: Vec<T>,
    space: Space<T>,
    tiles: Tiles<T>,
    balls: Option<Balls<T>>,
}

/// A search of one codebook for any number of chunks of rows.
#[derive(Debug)]
pub(crate) struct Search<'a, T: Scalar> {
    codebook: &'a Codebook<T>,
    distance: &'a dyn Distance,
    want: Want,
    rows_seen: usize,
    screen: Option<Screen<T>>,
    rankings: Vec<Ranking>,
}

struct Jobs<'a, 'b>(PhantomData<&'b &'a ()>);

impl<'a, 'b> Family for Jobs<'a, 'b> {
    type Of<T: Scalar> = (&'b mut Search<'a, T>, ArrayView2<'b, T>);
}

impl<'a, T: Scalar> Search<'a, T> {
    pub fn new(codebook: &'a Codebook<T>, distance: &'a dyn Distance, want: Want) -> Self {
        Self {
            codebook,
            distance,
            want,
            rows_seen: 0,
            screen: None,
            rankings: Vec::new(),
        }
    }

    /// One ranking per row, empty for a row with no value. Fails on the first bad row.
    pub fn rank(&mut self, rows: ArrayView2<'_, T>) -> Result<&[Ranking]> {
        type Job<'a, 'b, T> = (&'b mut Search<'a, T>, ArrayView2<'b, T>);

        #[inline(never)]
        fn concrete(job: Concrete<Job<'_, '_, f32>, Job<'_, '_, f64>>) -> Result<()> {
            match job {
                Concrete::F32((search, rows)) => search.run(rows),
                Concrete::F64((search, rows)) => search.run(rows),
            }
        }
        check::count("features", self.codebook.features(), rows.ncols())?;
        concrete(T::concrete::<Jobs<'_, '_>>((self, rows.view())))?;
        Ok(&self.rankings)
    }

    #[cfg(test)]
    pub fn is_pruning(&self) -> bool {
        self.screen
            .as_ref()
            .is_some_and(|screen| screen.balls.is_some())
    }
}

#[inline(always)]
fn tile_width<T: Lane, S: Simd>(_: S) -> usize {
    2 * lanes::<T, S>()
}

impl<T: Lane> Search<'_, T> {
    fn run(&mut self, rows: ArrayView2<'_, T>) -> Result<()> {
        let (seen, len) = (self.rows_seen, rows.nrows());
        self.rows_seen += len;
        let reaches = |threshold: usize| seen < threshold && threshold <= seen + len;
        if reaches(ROWS_TO_PACK) || reaches(ROWS_TO_PRUNE) {
            self.screen = None;
            self.screen = self.build_screen(reaches(ROWS_TO_PRUNE).then_some(rows))?;
        }
        let mut rankings = std::mem::take(&mut self.rankings);
        rankings.resize(len, Ranking::EMPTY);
        let least = WORK_PER_JOB / (self.codebook.units() * self.codebook.features());
        let job_rows = len
            .div_ceil(8 * parallel::threads())
            .max(least)
            .max(DENSE_BLOCK_ROWS)
            .next_multiple_of(ROWS);
        let jobs = rows
            .axis_chunks_iter(Axis(0), job_rows)
            .zip(rankings.chunks_mut(job_rows))
            .enumerate();
        let outcomes = parallel::map(jobs, |(job, (rows, out))| {
            self.run_job(rows, out)
                .map_err(|error| error.rows_from(job * job_rows))
        });
        self.rankings = rankings;
        outcomes.into_iter().collect()
    }

    /// Packs the codebook, in groups if pruning pays on a sample of `trial`.
    fn build_screen(&self, trial: Option<ArrayView2<'_, T>>) -> Result<Option<Screen<T>>> {
        let (units, features, level) = (
            self.codebook.units(),
            self.codebook.features(),
            self.codebook.level(),
        );
        if !(2..=MOST_UNITS_TO_PACK).contains(&units) {
            return Ok(None);
        }
        let mut weights = check::filled("the codebook", units * features, T::zero())?;
        copy_across(
            self.codebook.view(),
            ArrayViewMut2::from_shape((units, features), &mut weights).expect("sized above"),
        );
        let Some((space, points)) = Space::new(&weights, features, self.distance.form())? else {
            return Ok(None);
        };
        let width = dispatch!(level, simd => tile_width::<T, _>(simd));
        let dense_tiles = units.div_ceil(width);
        if let Some(rows) = trial.filter(|_| space.is_metric() && dense_tiles >= TILES_TO_PRUNE) {
            let (balls, groups) = Balls::around(&points, features, width)?;
            let sample = rows.slice_axis(
                Axis(0),
                Slice::new(0, None, rows.nrows().div_ceil(TRIAL_ROWS) as isize),
            );
            let mut block = Block::new(TRIAL_ROWS, features, width, Some(&balls))?;
            self.enter(
                &mut block,
                &space,
                Some(&balls),
                &sample,
                &mut vec![T::zero(); features],
            );
            let tiles_per_row =
                balls.centres.len() as f64 + block.survivors() as f64 / sample.nrows() as f64;
            if tiles_per_row <= WORTHWHILE * dense_tiles as f64 {
                let tiles = Tiles::pack(
                    &points,
                    features,
                    width,
                    groups.iter().map(Vec::as_slice),
                    true,
                )?;
                return Ok(Some(Screen {
                    weights,
                    space,
                    tiles,
                    balls: Some(balls),
                }));
            }
        }
        let tiles = Tiles::dense(&points, features, width, space.is_metric())?;
        Ok(Some(Screen {
            weights,
            space,
            tiles,
            balls: None,
        }))
    }

    #[inline(never)]
    fn enter(
        &self,
        block: &mut Block<T>,
        space: &Space<T>,
        balls: Option<&Balls<T>>,
        rows: &ArrayView2<'_, T>,
        copy: &mut [T],
    ) {
        dispatch!(self.codebook.level(), simd => block.enter(simd, space, balls, rows, copy, self.want));
    }

    fn run_job(&self, rows: ArrayView2<'_, T>, out: &mut [Ranking]) -> Result<()> {
        let features = self.codebook.features();
        let mut copy = vec![T::zero(); features];
        let mut scan = None;
        let mut rank_alone = |row: usize, copy: &mut [T]| {
            let stimulus = row_slice(&rows, row, copy);
            if !check_stimulus("data", stimulus, self.distance.form())
                .map_err(|error| error.rows_from(row))?
            {
                return Ok(Ranking::EMPTY);
            }
            let scan = match &mut scan {
                Some(scan) => scan,
                none => none.insert(Scan::new(self.codebook, self.distance.form())?),
            };
            scan.score(self.codebook, stimulus, row % 2 == 1);
            scan.rank(self.codebook, self.distance, stimulus, self.want)
        };
        let Some(Screen {
            weights,
            space,
            tiles,
            balls,
        }) = &self.screen
        else {
            return out.iter_mut().enumerate().try_for_each(|(row, ranking)| {
                rank_alone(row, &mut copy).map(|found| *ranking = found)
            });
        };
        let most_rows = match balls {
            Some(_) => (PRUNED_BLOCK_BYTES / (features * size_of::<T>()))
                .min(8 * tiles.len())
                .clamp(2 * DENSE_BLOCK_ROWS, 2048),
            None => DENSE_BLOCK_ROWS,
        };
        let capacity = out
            .len()
            .div_ceil(out.len().div_ceil(most_rows))
            .next_multiple_of(ROWS);
        let mut block = Block::new(capacity, features, tiles.width, balls.as_ref())?;
        let mut referee = Referee {
            weights,
            distance: self.distance,
            ruler: Ruler::new(features),
            row: copy.clone(),
        };
        for (index, (rows, out)) in rows
            .axis_chunks_iter(Axis(0), capacity)
            .zip(out.chunks_mut(capacity))
            .enumerate()
        {
            self.enter(&mut block, space, balls.as_ref(), &rows, &mut copy);
            dispatch!(self.codebook.level(), simd => block.rank(simd, space, tiles, &rows, &mut referee, self.want, out));
            for (row, ranking) in out.iter_mut().enumerate() {
                *ranking = if block.is_screened(row) {
                    ranking.checked(self.want)?
                } else {
                    rank_alone(index * capacity + row, &mut copy)?
                };
            }
        }
        Ok(())
    }
}
