//! What follows from a codebook's weights, kept from one search to the next.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use ndarray::ArrayView2;

use super::prune::balls::Balls;
use super::screen::every_unit::EveryUnit;
use super::screen::standing::MOST_UNITS;
use super::sparse::SparseUnits;
use super::strategy::{Contest, Strategy};
use crate::codebook::Codebook;
use crate::distance::Distance;
use crate::simd::Lane;
use crate::tuning::{ROWS_TO_GROUP, ROWS_TO_PACK, ROWS_TO_PRUNE, ROWS_TO_SCREEN};
use crate::{Result, Scalar, check};

/// Each part is built once the rows searched since the last write repay it. A part for which there
/// is no memory is done without. Clones share the parts.
#[derive(Debug, Default)]
pub(crate) struct Index<T: Scalar> {
    /// The rows that could have been screened, and those that could have gone through the balls.
    /// Each count stops when it has done its job, so that threads do not contend for it.
    rows_to_screen: AtomicUsize,
    rows_to_group: AtomicUsize,
    /// The weights, unit by unit.
    copy: OnceLock<Arc<Vec<T>>>,
    unpruned: OnceLock<Arc<Strategy<T>>>,
    cheapest: OnceLock<Arc<Strategy<T>>>,
    balls: OnceLock<Option<Arc<Balls<T>>>>,
    sparse: OnceLock<Arc<SparseUnits<T>>>,
}

impl<T: Scalar> Clone for Index<T> {
    fn clone(&self) -> Self {
        Self {
            rows_to_screen: self.rows_to_screen.load(Relaxed).into(),
            rows_to_group: self.rows_to_group.load(Relaxed).into(),
            copy: self.copy.clone(),
            unpruned: self.unpruned.clone(),
            cheapest: self.cheapest.clone(),
            balls: self.balls.clone(),
            sparse: self.sparse.clone(),
        }
    }
}

impl<T: Scalar> Index<T> {
    #[inline]
    pub fn clear(&mut self) {
        if *self.rows_to_screen.get_mut() > 0
            || *self.rows_to_group.get_mut() > 0
            || self.sparse.get_mut().is_some()
        {
            *self = Self::default();
        }
    }

    pub(super) fn copy(&self) -> Option<&[T]> {
        self.copy.get().map(|copy| &copy[..])
    }
}

/// `get_or_try_init` without waiting. A thread that waited for a build on the pool could be handed
/// a job that waits for it in turn, so two threads that meet here both build.
fn get_or_build<V>(part: &OnceLock<Arc<V>>, build: impl FnOnce() -> Result<V>) -> Option<&V> {
    if part.get().is_none() {
        part.set(Arc::new(build().ok()?)).ok();
    }
    part.get().map(|part| &**part)
}

/// An index together with what it follows from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Indexed<'a, T: Scalar> {
    pub codebook: &'a Codebook<T>,
    pub distance: &'a dyn Distance,
    pub index: &'a Index<T>,
}

impl<'a, T: Scalar> Indexed<'a, T> {
    pub fn sparse_units(self) -> &'a SparseUnits<T> {
        let build = || {
            Ok(SparseUnits::new(
                self.codebook,
                self.distance.form().profile(),
            ))
        };
        get_or_build(&self.index.sparse, build).expect("the build cannot fail")
    }
}

impl<'a, T: Lane> Indexed<'a, T> {
    /// The strategy for these rows, if they and those before them repay one.
    pub fn strategy(self, rows: ArrayView2<'_, T>) -> Option<&'a Strategy<T>> {
        let index = self.index;
        let profile = self.distance.form().profile();
        if profile.band.is_some() {
            // The last stage prunes by itself.
            return None;
        }
        let is_custom = profile.term.is_none();
        if !is_custom && (rows.nrows() < ROWS_TO_SCREEN || !self.fits_tiles()) {
            return None;
        }
        if let Some(strategy) = index.cheapest.get() {
            return Some(strategy);
        }
        let seen = index.rows_to_screen.fetch_add(rows.nrows(), Relaxed) + rows.nrows();
        if is_custom {
            let build = || EveryUnit::new(self.codebook).map(Strategy::EveryUnit);
            return (seen > 1).then(|| get_or_build(&index.cheapest, build))?;
        }
        if seen < ROWS_TO_PACK {
            return None;
        }
        let contest = self.contest(rows.view())?;
        if seen < ROWS_TO_PRUNE {
            get_or_build(&index.unpruned, || contest.unpruned())
        } else {
            get_or_build(&index.cheapest, || contest.cheapest(&|| self.built_balls()))
        }
    }

    pub fn contest<'b>(self, rows: ArrayView2<'b, T>) -> Option<Contest<'b, T>>
    where
        'a: 'b,
    {
        Some(Contest {
            codebook: self.codebook,
            distance: self.distance,
            copy: self.copy()?,
            rows,
        })
    }

    /// The balls, if `rows` more rows and those before them repay building them.
    pub fn balls(self, rows: usize) -> Option<&'a Balls<T>> {
        if let Some(balls) = self.index.balls.get() {
            return balls.as_deref();
        }
        let has_term = self.distance.form().profile().term.is_some();
        let seen = self.index.rows_to_group.fetch_add(rows, Relaxed) + rows;
        (seen >= ROWS_TO_GROUP && has_term && self.fits_tiles()).then(|| self.built_balls())?
    }

    fn built_balls(self) -> Option<&'a Balls<T>> {
        let copy = self.copy()?;
        let profile = self.distance.form().profile();
        let build = || {
            Balls::new(
                copy,
                self.codebook.features(),
                profile,
                self.codebook.level(),
            )
        };
        // This build leaves the pool alone, so other threads can wait for it.
        let balls = self
            .index
            .balls
            .get_or_init(|| build().ok().flatten().map(Arc::new));
        balls.as_deref()
    }

    fn copy(self) -> Option<&'a [T]> {
        let copy = get_or_build(&self.index.copy, || {
            let len = self.codebook.units() * self.codebook.features();
            let mut copy = check::filled("the codebook", len, T::zero())?;
            self.codebook.copy_by_unit(&mut copy);
            Ok(copy)
        });
        copy.map(Vec::as_slice)
    }

    /// About what the search of a row takes, in the time that a screen spends on one weight.
    pub fn work_per_row(self) -> usize {
        let band = self
            .distance
            .form()
            .profile()
            .band_within(self.codebook.features());
        let per_weight = band.map_or(1, |band| 16 * (band + 1));
        self.codebook.values().len().saturating_mul(per_weight)
    }

    fn fits_tiles(self) -> bool {
        (2..=MOST_UNITS / 2).contains(&self.codebook.units())
    }
}
