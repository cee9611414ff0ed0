//! The map that a user keeps.

use std::fmt::{self, Debug};
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, AsArray, Axis, CowArray, Ix1, Ix2};

use crate::chunks::{self, Chunk, Chunks};
use crate::codebook::Codebook;
use crate::distance::{Distance, Form};
use crate::lattice::{self, Lattice};
use crate::search::{Ranking, Search, Want};
use crate::{Error, Result, Scalar, check};

/// A unit and how far it is from a stimulus.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The unit's index.
    pub unit: usize,
    /// Its distance from the stimulus, by the map's [`Distance`].
    pub distance: f64,
}

impl Match {
    fn at(ranking: &Ranking, place: usize) -> Option<Self> {
        ranking.unit(place).map(|unit| Self {
            unit,
            distance: ranking.distances[place],
        })
    }
}

/// A lattice of units, their weights, and the distance that picks a winner among them.
///
/// The winner is always the unit with the least [`Distance::between`], and the lowest index among
/// equals. A NaN in a stimulus is a missing value. Queries take `&self`, so threads can share a map.
///
/// ```
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(3)?, Euclidean, array![[0.0], [5.0], [10.0]])?;
/// assert_eq!(map.winner(&[6.0])?.unit, 1);
/// assert_eq!(map.winners(&array![[1.0], [9.0]])?, [0, 2]);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Clone)]
pub struct Map<T: Scalar = f64> {
    pub(crate) lattice: Arc<dyn Lattice>,
    pub(crate) distance: Arc<dyn Distance>,
    pub(crate) codebook: Codebook<T>,
}

impl<T: Scalar> Map<T> {
    /// A map with these weights: an array, a reference or a view, with one row per unit.
    ///
    /// # Errors
    /// If the weights are empty or not finite, do not fit the lattice or the distance, or are zero
    /// where the distance needs a direction.
    pub fn new<'a>(
        lattice: impl Lattice + 'static,
        distance: impl Distance + 'static,
        weights: impl Into<CowArray<'a, T, Ix2>>,
    ) -> Result<Self> {
        Self::from_shared(Arc::new(lattice), Arc::new(distance), weights.into().view())
    }

    pub(crate) fn from_shared(
        lattice: Arc<dyn Lattice>,
        distance: Arc<dyn Distance>,
        weights: ArrayView2<'_, T>,
    ) -> Result<Self> {
        check::count(
            "units",
            lattice::count_units(&[lattice.units()])?,
            weights.nrows(),
        )?;
        let codebook = Codebook::new(weights)?;
        match distance.form() {
            Form::WeightedEuclidean(weighted) => {
                check::count("feature factors", weights.ncols(), weighted.factors().len())?
            }
            Form::Cosine => {
                if let Some(row) = weights
                    .rows()
                    .into_iter()
                    .position(|unit| unit.iter().all(T::is_zero))
                {
                    return Err(Error::ZeroVector {
                        what: "weights",
                        row,
                    });
                }
            }
            _ => {}
        }
        Ok(Self {
            lattice,
            distance,
            codebook,
        })
    }

    /// Where the units sit. Clone it to build another map or trainer on it.
    pub fn lattice(&self) -> &Arc<dyn Lattice> {
        &self.lattice
    }

    /// What picks the winner.
    pub fn distance(&self) -> &Arc<dyn Distance> {
        &self.distance
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.codebook.units()
    }

    /// The length of a stimulus.
    pub fn features(&self) -> usize {
        self.codebook.features()
    }

    /// The weights, units × features, in no promised memory order.
    #[doc(alias = "codebook")]
    pub fn weights(&self) -> ArrayView2<'_, T> {
        self.codebook.view()
    }

    /// The best unit for one stimulus. For many, [`winners`](Self::winners) is far faster.
    ///
    /// # Errors
    /// If the stimulus has the wrong length, an infinity or no value, or is zero under the cosine.
    #[doc(alias = "bmu")]
    pub fn winner<'a>(&self, stimulus: impl AsArray<'a, T, Ix1>) -> Result<Match> {
        Match::at(&self.rank_one(stimulus, Want::Distance)?, 0).ok_or(Error::EmptyRow { row: 0 })
    }

    /// The best and the second-best unit.
    ///
    /// # Errors
    /// As [`winner`](Self::winner), and [`Error::Undefined`] on a map of one unit.
    pub fn two_best<'a>(&self, stimulus: impl AsArray<'a, T, Ix1>) -> Result<[Match; 2]> {
        let ranking = self.rank_one(stimulus, Want::TwoBest)?;
        let best = Match::at(&ranking, 0).ok_or(Error::EmptyRow { row: 0 })?;
        let second = Match::at(&ranking, 1).ok_or(Error::Undefined {
            what: "the second-best unit",
            reason: "the map has one unit",
        })?;
        Ok([best, second])
    }

    fn rank_one<'a>(&self, stimulus: impl AsArray<'a, T, Ix1>, want: Want) -> Result<Ranking> {
        Ok(Search::new(&self.codebook, &*self.distance, want)
            .rank(stimulus.into().insert_axis(Axis(0)))?[0])
    }

    /// The winner of each row of an array or any other [`Chunks`].
    ///
    /// Complexity: at most rows × units × features, on all threads of the current rayon pool.
    ///
    /// # Errors
    /// As [`winner`](Self::winner), naming a bad row. Use [`matches`](Self::matches) if
    /// some rows may have no value at all.
    #[doc(alias = "bmus", alias = "predict")]
    pub fn winners(&self, data: impl Chunks<T>) -> Result<Vec<usize>> {
        let mut winners = Vec::new();
        self.search(&data, Want::Winner, &mut |_, rankings| {
            winners
                .try_reserve(rankings.len())
                .map_err(|_| Error::TooLarge { what: "the result" })?;
            for (row, ranking) in rankings.iter().enumerate() {
                let Some(unit) = ranking.unit(0) else {
                    return Err(Error::EmptyRow { row });
                };
                winners.push(unit);
            }
            Ok(())
        })?;
        Ok(winners)
    }

    /// The winner of each row with its distance, or `None` for a row with no value at all.
    ///
    /// # Errors
    /// If the data has the wrong width, or a row has an infinity or is zero under the cosine.
    pub fn matches(&self, data: impl Chunks<T>) -> Result<Vec<Option<Match>>> {
        let mut matches = Vec::new();
        self.for_each_match(data, |found| {
            matches
                .try_reserve(1)
                .map_err(|_| Error::TooLarge { what: "the result" })?;
            matches.push(found);
            Ok(())
        })?;
        Ok(matches)
    }

    /// [`matches`](Self::matches) one at a time, in memory that does not grow with the rows.
    ///
    /// # Errors
    /// As [`matches`](Self::matches), and the first error of `take`.
    pub fn for_each_match(
        &self,
        data: impl Chunks<T>,
        mut take: impl FnMut(Option<Match>) -> Result<()>,
    ) -> Result<()> {
        self.search(&data, Want::Distance, &mut |_, rankings| {
            rankings
                .iter()
                .try_for_each(|ranking| take(Match::at(ranking, 0)))
        })
    }

    /// Each row replaced by its winner's weights.
    ///
    /// # Errors
    /// As [`winners`](Self::winners).
    #[doc(alias = "quantization")]
    pub fn reconstruct(&self, data: impl Chunks<T>) -> Result<Array2<T>> {
        let winners = self.winners(data)?;
        let (mut rows, weights) = (
            check::matrix("the result", winners.len(), self.features(), T::zero())?,
            self.weights(),
        );
        rows.rows_mut()
            .into_iter()
            .zip(winners)
            .for_each(|(mut row, unit)| row.assign(&weights.row(unit)));
        Ok(rows)
    }

    /// Checks that every process has these weights. Totals under different ones mean nothing.
    pub(crate) fn agree(&self, data: &dyn Chunks<T>) -> Result<()> {
        let hash = self.weights().t().iter().fold(0_u64, |hash, weight| {
            (hash.rotate_left(5) ^ weight.as_f64().to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        chunks::agree(
            data,
            &[
                ("number of units", self.units() as f64),
                ("number of features", self.features() as f64),
                ("codebook", (hash >> 12) as f64),
            ],
        )
    }

    /// One pass over this process's rows, handing each slab to `take` with its rankings.
    pub(crate) fn search(
        &self,
        data: &dyn Chunks<T>,
        want: Want,
        take: &mut TakeRankings<'_, T>,
    ) -> Result<()> {
        let mut search = Search::new(&self.codebook, &*self.distance, want);
        chunks::visit(data, self.features(), &mut |chunk| {
            take(chunk, search.rank(chunk.rows())?)
        })
    }
}

type TakeRankings<'a, T> = dyn FnMut(Chunk<'_, T>, &[Ranking]) -> Result<()> + 'a;

/// Leaves out the weights, of which there may be millions.
impl<T: Scalar> Debug for Map<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut map = f.debug_struct("Map");
        map.field("lattice", &self.lattice)
            .field("distance", &self.distance)
            .field("features", &self.features())
            .finish_non_exhaustive()
    }
}
