//! The map that a user keeps.

use std::fmt::{self, Debug};
use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, AsArray, CowArray, Ix1, Ix2};

use crate::chunks::{self, Chunks, Slab};
use crate::codebook::Codebook;
use crate::distance::{Distance, Layer};
use crate::lattice::{self, Lattice};
use crate::scalar::compiled;
use crate::search::{Index, Ranking, Search, Want};
use crate::{Error, Result, Scalar, check, parallel};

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
    codebook: Codebook<T>,
    index: Index<T>,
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
        compiled! {
            fn new(
                lattice: Arc<dyn Lattice>,
                distance: Arc<dyn Distance>,
                weights: ArrayView2<'_, T>,
            ) -> Result<Map<T>> {
                let units = lattice::count_units(&[lattice.units()])?;
                check::count("units", units, weights.nrows())?;
                let codebook = Codebook::new(weights)?;
                check_weights(&*distance, weights)?;
                Ok(Map::from_parts(lattice, distance, codebook))
            }
        }
        new(lattice, distance, weights)
    }

    /// From parts that are known to fit each other.
    pub(crate) fn from_parts(
        lattice: Arc<dyn Lattice>,
        distance: Arc<dyn Distance>,
        codebook: Codebook<T>,
    ) -> Self {
        Self {
            lattice,
            distance,
            codebook,
            index: Index::default(),
        }
    }

    pub(crate) fn codebook(&self) -> &Codebook<T> {
        &self.codebook
    }

    /// The one way to change the weights. It drops the index, which follows from them.
    #[inline]
    pub(crate) fn codebook_mut(&mut self) -> &mut Codebook<T> {
        self.index.clear();
        &mut self.codebook
    }

    pub(crate) fn drop_index(&mut self) {
        self.index.clear();
    }

    /// Where the units sit. Clone it to build another map or trainer on it.
    pub fn lattice(&self) -> &Arc<dyn Lattice> {
        &self.lattice
    }

    /// What picks the winner.
    pub fn distance(&self) -> &Arc<dyn Distance> {
        &self.distance
    }

    /// The groups of columns, if the distance is [`Layers`](crate::distance::Layers), or else none.
    pub fn layers(&self) -> &[Layer] {
        let layers = self.distance.form().profile().layers;
        layers.map_or(&[], |layers| layers.layers())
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

    /// A copy of the weights, units × features, always row by row in memory.
    ///
    /// ```
    /// use topomap::prelude::*;
    ///
    /// let map = Map::new(Grid::chain(16)?, Euclidean, init::uniform(16, 3, 0.0..1.0, 1)?)?;
    /// let (values, _) = map.to_array().into_raw_vec_and_offset();
    /// assert_eq!(values[5 * 3 + 2], map.weights()[[5, 2]]);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    pub fn to_array(&self) -> Array2<T> {
        let mut copy = Array2::zeros((self.units(), self.features()));
        self.codebook
            .copy_by_unit(copy.as_slice_mut().expect("made in row order"));
        copy
    }

    /// The best unit for one stimulus.
    ///
    /// A map that is asked often builds an index, and keeps it until its weights change. Per row,
    /// [`winners`](Self::winners) is still a few times as fast, and uses all cores.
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
        compiled! {
            fn rank(map: &Map<T>, stimulus: ArrayView1<'_, T>, want: Want) -> Result<Ranking> {
                map.new_search(want).rank_one(stimulus)
            }
        }
        rank(self, stimulus.into(), want)
    }

    /// The winner of each row of an array or any other [`Chunks`].
    ///
    /// Complexity: at most rows × units × features, on all threads of the current rayon pool. For
    /// sparse rows it is stored values × units.
    ///
    /// # Errors
    /// As [`winner`](Self::winner), naming a bad row. Use [`matches`](Self::matches) if
    /// some rows may have no value at all.
    #[doc(alias = "bmus", alias = "predict")]
    pub fn winners(&self, data: impl Chunks<T>) -> Result<Vec<usize>> {
        compiled! {
            fn winners(map: &Map<T>, data: &dyn Chunks<T>) -> Result<Vec<usize>> {
                let mut winners = Vec::new();
                map.search(data, Want::Winner, &mut |_, rankings| {
                    if let Some(row) = rankings.iter().position(|found| found.unit(0).is_none()) {
                        return Err(Error::EmptyRow { row });
                    }
                    append(&mut winners, rankings.iter().map(|found| found.units[0] as usize))
                })?;
                Ok(winners)
            }
        }
        winners(self, &data)
    }

    /// The winner of each row with its distance, or `None` for a row with no value at all.
    ///
    /// # Errors
    /// If the data has the wrong width, or a row has an infinity or is zero under the cosine.
    pub fn matches(&self, data: impl Chunks<T>) -> Result<Vec<Option<Match>>> {
        compiled! {
            fn matches(map: &Map<T>, data: &dyn Chunks<T>) -> Result<Vec<Option<Match>>> {
                let mut matches = Vec::new();
                map.search(data, Want::Distance, &mut |_, rankings| {
                    append(&mut matches, rankings.iter().map(|found| Match::at(found, 0)))
                })?;
                Ok(matches)
            }
        }
        matches(self, &data)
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
        let mut rows = check::matrix("the result", winners.len(), self.features(), T::zero())?;
        let weights = self.weights();
        rows.rows_mut()
            .into_iter()
            .zip(winners)
            .for_each(|(mut row, unit)| row.assign(&weights.row(unit)));
        Ok(rows)
    }

    /// Checks that every process has these weights. Totals under different ones mean nothing.
    pub(crate) fn agree(&self, data: &dyn Chunks<T>) -> Result<()> {
        compiled! {
            fn agree(map: &Map<T>, data: &dyn Chunks<T>) -> Result<()> {
                let mix = |hash: u64, bits: u64| (hash.rotate_left(5) ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let parts = parallel::map(map.codebook().values().chunks(parallel::SWEEP), |weights| {
                    weights.iter().fold(0, |hash, weight| mix(hash, weight.as_f64().to_bits()))
                });
                let hash = parts.into_iter().fold(0, mix);
                chunks::agree(
                    data,
                    &[
                        ("number of units", map.units() as f64),
                        ("number of features", map.features() as f64),
                        ("codebook", (hash >> 12) as f64),
                    ],
                )
            }
        }
        agree(self, data)
    }

    /// One pass over this process's rows, handing each slab to `take` with its rankings.
    pub(crate) fn search(
        &self,
        data: &dyn Chunks<T>,
        want: Want,
        take: &mut TakeRankings<'_, T>,
    ) -> Result<()> {
        compiled! {
            fn search(
                map: &Map<T>,
                data: &dyn Chunks<T>,
                want: Want,
                take: &mut TakeRankings<'_, T>,
            ) -> Result<()> {
                let mut search = map.new_search(want);
                chunks::visit_slabs(data, map.features(), &mut |slab| {
                    take(slab, search.rank_slab(slab)?)
                })
            }
        }
        search(self, data, want, take)
    }

    /// A search through this map's index.
    pub(crate) fn new_search(&self, want: Want) -> Search<'_, T> {
        Search::new(&self.codebook, &*self.distance, &self.index, want)
    }
}

fn check_weights<T: Scalar>(distance: &dyn Distance, weights: ArrayView2<'_, T>) -> Result<()> {
    let profile = distance.form().profile();
    if let Some(layers) = profile.layers {
        check::count("columns in the layers", weights.ncols(), layers.features())?;
    }
    if let Some(roots) = profile.roots() {
        check::count("feature factors", weights.ncols(), roots.len())?;
    }
    if profile.of_directions
        && let Some(row) = weights
            .outer_iter()
            .position(|unit| unit.iter().all(|&weight| weight == T::zero()))
    {
        return Err(Error::ZeroVector {
            what: "weights",
            row,
        });
    }
    Ok(())
}

/// `extend`, with an error in place of an abort.
fn append<V>(all: &mut Vec<V>, more: impl ExactSizeIterator<Item = V>) -> Result<()> {
    all.try_reserve(more.len())
        .map_err(|_| Error::TooLarge { what: "the result" })?;
    all.extend(more);
    Ok(())
}

type TakeRankings<'a, T> = dyn FnMut(Slab<'_, T>, &[Ranking]) -> Result<()> + 'a;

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
