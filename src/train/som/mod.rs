//! The front door.

mod distinct;
mod fit;
mod plan;
mod settings;

use std::sync::Arc;

pub use settings::Start;

use self::settings::Settings;
use super::observer::Observer;
use crate::chunks::Chunks;
use crate::distance::Distance;
use crate::kernel::Kernel;
use crate::lattice::Lattice;
use crate::rule::UpdateRule;
use crate::schedule::Schedule;
use crate::{Map, Result, Scalar};

/// Data in, good map out. Whatever is not set follows from the data.
///
/// | Setting | Default |
/// |---|---|
/// | Size | about 5√rows units, at most 10,000, with sides in the ratio of the first two principal deviations, at most 2 |
/// | Start | principal components; random rows on a lattice without positions, or under the dot product or the cosine |
/// | Training | 20 batch epochs; online under a [`rule`](Self::rule), or where the distance has no [centre](Distance::centre) |
/// | Width | geometric, from a quarter of the lattice's extent, or half from a random start, to 0.7, or a sixth of the extent if that is less |
///
/// The data is used as it is: scale columns of different units first, with a
/// [`Scaler`](crate::data::Scaler). For given weights, a rate of your own or checkpoints, use
/// [`Trainer`](super::Trainer) or [`BatchTrainer`](super::BatchTrainer).
///
/// ```
/// use topomap::prelude::*;
///
/// let data = init::uniform(400, 3, 0.0..1.0, 1)?;
/// let map = Som::new().seed(7).fit(&data)?;
/// assert_eq!(map.winners(&data)?.len(), 400);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Discrete, repeated and balanced data
///
/// The plain rule folds the map or loses a factor on such tables. So where there are no more
/// distinct rows than units:
///
/// - The width ends no lower than 0.3 of the distance between evenly spread winners, which is about
///   0.3 √(units / distinct rows) on a sheet. If that is above 0.7, a batch fit ends with a step of
///   each winner and its neighbours toward its rows. The topographic error of so sparse a map says
///   little: look at where the winners are.
/// - Batch training looks for winners on a shaken copy of the map, until rows that share a unit have
///   parted. On any table it does so in a column that the map has lost altogether. No seed is involved.
/// - Batch training reads each distinct row once an epoch, with its count.
///
/// A width that you set is used as it is. Such a table gives the same bits however its rows are
/// ordered, cut into chunks or shared among ranks. Winners spread evenly, so a long scale beside a
/// short one, such as 7 points by 3, zigzags.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Som {
    settings: Settings,
}

impl Som {
    /// All defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The map's rows and columns.
    pub fn size(mut self, rows: usize, cols: usize) -> Self {
        self.settings.size = Some((rows, cols));
        self
    }

    /// Hexagonal cells in place of square ones.
    pub fn hexagonal(mut self, hexagonal: bool) -> Self {
        self.settings.hexagonal = hexagonal;
        self
    }

    /// A map that wraps both ways.
    pub fn toroidal(mut self, toroidal: bool) -> Self {
        self.settings.toroidal = toroidal;
        self
    }

    /// Any lattice. It takes the place of [`size`](Self::size), [`hexagonal`](Self::hexagonal) and
    /// [`toroidal`](Self::toroidal).
    pub fn lattice(mut self, lattice: impl Lattice + 'static) -> Self {
        self.settings.lattice = Some(Arc::new(lattice));
        self
    }

    /// What picks the winner. [`WeightedEuclidean`](crate::distance::WeightedEuclidean) weights the features.
    pub fn distance(mut self, distance: impl Distance + 'static) -> Self {
        self.settings.distance = Arc::new(distance);
        self.settings.is_distance_given = true;
        self
    }

    /// The learning step, in place of Kohonen's. Training is then [`online`](Self::online), by the
    /// rule's own distance unless one is given.
    ///
    /// The rule [tunes](UpdateRule::tune) the defaults to the data, whatever its units:
    ///
    /// | Rule | Under `Som` |
    /// |---|---|
    /// | `ElasticNet` | The width falls from half the data's deviation, and stays where the springs are stable |
    /// | `NeuralGas` | The width, in ranks, falls to 0.1. It starts from random rows, as `VectorQuantization` does |
    /// | `NormalisedHebbian` | The rate is divided by the rows' typical length |
    /// | `LocalRate` | It is `relative`, unless its scale is set |
    /// | `ProbabilisticWinner`, `Conscience` | A noise or a strength that would drown the data is refused |
    ///
    /// ```
    /// use topomap::prelude::*;
    /// use topomap::rule::ElasticNet;
    ///
    /// let metres = init::uniform(300, 2, 0.0..1000.0, 1)?;
    /// let map = Som::new().size(5, 5).rule(ElasticNet::new(0.2)?).fit(&metres)?;
    /// assert!(QuantizationError::new(&metres).measure(&map)? < 100.0);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    pub fn rule(mut self, rule: impl UpdateRule + 'static) -> Self {
        if !self.settings.is_distance_given {
            self.settings.distance = rule.default_distance().into();
        }
        self.settings.rule = Some(Box::new(rule));
        self
    }

    /// The neighbourhood function, in place of a Gaussian.
    pub fn kernel(mut self, kernel: impl Kernel + 'static) -> Self {
        self.settings.kernel = Some(Arc::new(kernel));
        self
    }

    /// The kernel's width.
    #[doc(alias = "sigma", alias = "radius")]
    pub fn width(mut self, width: impl Schedule + 'static) -> Self {
        self.settings.width = Some(Arc::new(width));
        self
    }

    /// The starting weights.
    pub fn start(mut self, start: Start) -> Self {
        self.settings.start = Some(start);
        self
    }

    /// Trains on one shuffled row at a time, by default for 500 steps per unit and at least one epoch.
    pub fn online(mut self, online: bool) -> Self {
        self.settings.online = online;
        self
    }

    /// The passes over the data.
    pub fn epochs(mut self, epochs: u64) -> Self {
        self.settings.epochs = Some(epochs);
        self
    }

    /// The seed of a random start and of the online order.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Trains a map on an array, or any other [`Chunks`]. NaN is a missing value.
    ///
    /// # Errors
    /// If the data is empty, has an infinity or a column with no value, or has a zero row under the
    /// cosine; if a setting is out of range, or the rule refuses the data; or if online
    /// training is given data that is not in memory.
    pub fn fit<T: Scalar>(&self, data: impl Chunks<T>) -> Result<Map<T>> {
        self.fit_observed(data, &mut [])
    }

    /// [`fit`](Self::fit), with observers that may stop it.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or an error of an observer.
    pub fn fit_observed<T: Scalar>(
        &self,
        data: impl Chunks<T>,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Map<T>> {
        fit::fit(&self.settings, &data, observers)
    }

    /// Refuses the settings that no data could make valid.
    #[cfg(feature = "linfa")]
    pub(crate) fn check(&self) -> Result<()> {
        self.settings.check()
    }
}
