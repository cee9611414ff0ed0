//! The front door.

use std::sync::Arc;

use ndarray::Array2;

use super::batch::DEFAULT_EPOCHS;
use super::builder::DEFAULT_STEPS_PER_UNIT;
use super::{BatchTrainer, DEFAULT_LAST_WIDTH, Observer, Trainer, default_width};
use crate::chunks::{self, Chunks, Summary};
use crate::distance::{Centre, Distance, Euclidean};
use crate::init::{self, Principal};
use crate::kernel::{Gaussian, Kernel};
use crate::lattice::{self, Grid, Hex, Lattice};
use crate::rule::NormalisedHebbian;
use crate::schedule::{Constant, Geometric, Schedule};
use crate::search::check_stimulus;
use crate::stimulus::Rows;
use crate::{Error, Map, Result, Scalar, check};

/// The default size stops growing here, at 4 million rows.
const MOST_DEFAULT_UNITS: f64 = 10_000.0;
const MOST_DEFAULT_ASPECT: f64 = 2.0;

/// Where a [`Som`]'s weights start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// [`init::principal_components`].
    PrincipalComponents,
    /// [`init::random_rows`].
    RandomRows,
    /// Uniform between each column's least and greatest value.
    Uniform,
}

/// Data in, good map out. Whatever is not set follows from the data.
///
/// | Setting | Default |
/// |---|---|
/// | Size | about 5√rows units, at most 10,000, with sides in the ratio of the first two principal deviations, at most 2 |
/// | Start | principal components; random rows on a lattice without positions, or under the dot product or the cosine |
/// | Training | 20 batch epochs; online where the distance has no [centre](Distance::centre) |
/// | Width | geometric to 0.7, from a quarter of the lattice's extent, or half from a random start |
///
/// The data is used as it is: scale columns of different units first, with a
/// [`Scaler`](crate::data::Scaler). For other rules, given weights or checkpoints, use
/// [`Trainer`] or [`BatchTrainer`].
///
/// ```
/// use topomap::prelude::*;
///
/// let data = init::uniform(400, 3, 0.0..1.0, 1)?;
/// let map = Som::new().seed(7).fit(&data)?;
/// assert_eq!(map.winners(&data)?.len(), 400);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Som {
    size: Option<(usize, usize)>,
    hexagonal: bool,
    toroidal: bool,
    lattice: Option<Arc<dyn Lattice>>,
    distance: Arc<dyn Distance>,
    kernel: Option<Arc<dyn Kernel>>,
    width: Option<Arc<dyn Schedule>>,
    start: Option<Start>,
    online: bool,
    epochs: Option<u64>,
    seed: u64,
}

impl Default for Som {
    fn default() -> Self {
        Self::new()
    }
}

impl Som {
    /// All defaults.
    pub fn new() -> Self {
        Self {
            size: None,
            hexagonal: false,
            toroidal: false,
            lattice: None,
            distance: Arc::new(Euclidean),
            kernel: None,
            width: None,
            start: None,
            online: false,
            epochs: None,
            seed: 0,
        }
    }

    /// The map's rows and columns.
    pub fn size(mut self, rows: usize, cols: usize) -> Self {
        self.size = Some((rows, cols));
        self
    }

    /// Hexagonal cells in place of square ones.
    pub fn hexagonal(mut self, hexagonal: bool) -> Self {
        self.hexagonal = hexagonal;
        self
    }

    /// A map that wraps both ways.
    pub fn toroidal(mut self, toroidal: bool) -> Self {
        self.toroidal = toroidal;
        self
    }

    /// Any lattice. It takes the place of [`size`](Self::size), [`hexagonal`](Self::hexagonal) and
    /// [`toroidal`](Self::toroidal).
    pub fn lattice(mut self, lattice: impl Lattice + 'static) -> Self {
        self.lattice = Some(Arc::new(lattice));
        self
    }

    /// What picks the winner. [`WeightedEuclidean`](crate::distance::WeightedEuclidean) weights the features.
    pub fn distance(mut self, distance: impl Distance + 'static) -> Self {
        self.distance = Arc::new(distance);
        self
    }

    /// The neighbourhood function, in place of a Gaussian.
    pub fn kernel(mut self, kernel: impl Kernel + 'static) -> Self {
        self.kernel = Some(Arc::new(kernel));
        self
    }

    /// The kernel's width.
    #[doc(alias = "sigma", alias = "radius")]
    pub fn width(mut self, width: impl Schedule + 'static) -> Self {
        self.width = Some(Arc::new(width));
        self
    }

    /// The starting weights.
    pub fn start(mut self, start: Start) -> Self {
        self.start = Some(start);
        self
    }

    /// Trains on one shuffled row at a time, by default for 500 steps per unit and at least one epoch.
    pub fn online(mut self, online: bool) -> Self {
        self.online = online;
        self
    }

    /// The passes over the data.
    pub fn epochs(mut self, epochs: u64) -> Self {
        self.epochs = Some(epochs);
        self
    }

    /// The seed of a random start and of the online order.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Trains a map on an array, or any other [`Chunks`]. NaN is a missing value.
    ///
    /// # Errors
    /// If the data is empty, has an infinity or a column with no value, or has a zero row under the
    /// cosine; if a setting is out of range; or if online training is given data that is not in memory.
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
        self.train(&data, observers)
    }

    fn train<T: Scalar>(
        &self,
        data: &dyn Chunks<T>,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Map<T>> {
        let centre = self.distance.centre();
        let (online, spherical) = (
            self.online || centre.is_none(),
            centre.is_some_and(|centre| centre != Centre::Mean),
        );
        let has_positions = self
            .lattice
            .as_ref()
            .is_none_or(|lattice| lattice.position(0).is_some());
        let start = self.start.unwrap_or(if has_positions && !spherical {
            Start::PrincipalComponents
        } else {
            Start::RandomRows
        });
        let chooses_size = self.lattice.is_none() && self.size.is_none();
        chunks::agree(
            data,
            &[
                ("start", f64::from(start as u8)),
                ("kind of training", f64::from(online)),
                ("size", f64::from(chooses_size)),
            ],
        )?;
        chunks::together(
            data,
            check::at_least_one("the number of epochs", usize::from(self.epochs != Some(0))),
        )?;

        let summary = Summary::of(data)?;
        chunks::together(
            data,
            if spherical {
                self.check_directions(data)
            } else {
                Ok(())
            },
        )?;
        let principal = (chooses_size || start == Start::PrincipalComponents)
            .then(|| Principal::of(data, &summary))
            .transpose()?;
        let lattice =
            chunks::together(data, self.choose_lattice(summary.rows, principal.as_ref()))?;
        let weights = match principal.filter(|_| start == Start::PrincipalComponents) {
            Some(principal) => principal.spread(&*lattice),
            None if start == Start::RandomRows => {
                init::rows_of(lattice.units(), data, &summary, self.seed)
            }
            None => init::uniform_between(
                lattice.units(),
                data.features(),
                |k| (summary.min[k], summary.max[k]),
                self.seed,
            ),
        };
        let weights = weights.and_then(|weights| {
            if spherical {
                directions(weights)
            } else {
                Ok(weights)
            }
        });
        let width = self.choose_width(&*lattice, start, online);
        let (weights, width) =
            chunks::together(data, weights.and_then(|weights| Ok((weights, width?))))?;

        if !online {
            let builder = BatchTrainer::builder(lattice)
                .distance(self.distance.clone())
                .width(width);
            let builder = builder
                .kernel(self.kernel_or(Gaussian::uncut()))
                .epochs(self.epochs.unwrap_or(DEFAULT_EPOCHS));
            let mut trainer = chunks::together(data, builder.build(weights))?;
            trainer.run_observed(data, observers)?;
            return Ok(trainer.into_map());
        }
        let whole = data.whole().ok_or(Error::unsupported(
            "online training on chunks",
            "it needs all rows in one array",
        ))?;
        let mut rows = Rows::shuffled(whole.rows())?;
        if let Some(importance) = whole.importance() {
            rows = rows.with_importance(importance)?;
        }
        let default_steps =
            (DEFAULT_STEPS_PER_UNIT * lattice.units() as u64).max(summary.rows as u64);
        let steps = self.epochs.map_or(default_steps, |epochs| {
            epochs.saturating_mul(summary.rows as u64)
        });
        let builder = Trainer::builder(lattice)
            .distance(self.distance.clone())
            .kernel(self.kernel_or(Gaussian::new()));
        let builder = builder.width(width).steps(steps).seed(self.seed);
        let mut trainer = if spherical {
            builder.rule(NormalisedHebbian)
        } else {
            builder
        }
        .build(weights)?;
        trainer.run_observed(&mut rows, observers)?;
        Ok(trainer.into_map())
    }

    /// Refuses the settings that no data could make valid.
    #[cfg(feature = "linfa")]
    pub(crate) fn check(&self) -> Result<()> {
        check::at_least_one("the number of epochs", usize::from(self.epochs != Some(0)))?;
        if self.lattice.is_some() || self.size.is_some() {
            lattice::count_units(&[self.choose_lattice(0, None)?.units()])?;
        }
        // The length of an online run follows from the data.
        let is_batch = !self.online && self.distance.centre().is_some();
        self.width
            .iter()
            .filter(|_| is_batch)
            .try_for_each(|width| {
                super::check_ends("the width", &**width, self.epochs.unwrap_or(DEFAULT_EPOCHS))
            })
    }

    fn kernel_or(&self, default: Gaussian) -> Arc<dyn Kernel> {
        self.kernel.clone().unwrap_or_else(|| Arc::new(default))
    }

    /// Names a zero row by its place in the data, before a start or a shuffle can hide that.
    fn check_directions<T: Scalar>(&self, data: &dyn Chunks<T>) -> Result<()> {
        let mut copy = vec![T::zero(); data.features()];
        chunks::visit(data, data.features(), &mut |chunk| {
            (0..chunk.rows().nrows()).try_for_each(|row| {
                let checked = check_stimulus(
                    "data",
                    chunks::row_slice(&chunk.rows(), row, &mut copy),
                    self.distance.form(),
                );
                checked.map(drop).map_err(|error| error.rows_from(row))
            })
        })
    }

    fn choose_lattice(
        &self,
        data_rows: usize,
        principal: Option<&Principal>,
    ) -> Result<Arc<dyn Lattice>> {
        if let Some(lattice) = &self.lattice {
            return Ok(lattice.clone());
        }
        let (rows, cols) = self.size.unwrap_or_else(|| {
            let units = (5.0 * (data_rows as f64).sqrt()).min(MOST_DEFAULT_UNITS);
            let aspect = match principal.map(|principal| &principal.deviations[..]) {
                Some([first, second, ..]) if *second > 0.0 => {
                    (first / second).min(MOST_DEFAULT_ASPECT)
                }
                _ => MOST_DEFAULT_ASPECT,
            };
            let rows = ((units / aspect).sqrt().round() as usize).next_multiple_of(
                if self.hexagonal && self.toroidal {
                    2
                } else {
                    1
                },
            );
            (rows, (units / rows as f64).round() as usize)
        });
        Ok(match (self.hexagonal, self.toroidal) {
            (false, false) => Arc::new(Grid::sheet(rows, cols)?),
            (false, true) => Arc::new(Grid::torus(rows, cols)?),
            (true, false) => Arc::new(Hex::sheet(rows, cols)?),
            (true, true) => Arc::new(Hex::torus(rows, cols)?),
        })
    }

    fn choose_width(
        &self,
        lattice: &dyn Lattice,
        start: Start,
        online: bool,
    ) -> Result<Arc<dyn Schedule>> {
        match &self.width {
            Some(width) => Ok(width.clone()),
            // A single wide epoch would leave every unit near the mean.
            None if !online && self.epochs == Some(1) => Ok(Arc::new(Constant(1.0))),
            None if start == Start::PrincipalComponents => Ok(Arc::new(Geometric::new(
                (lattice::extent(lattice) / 4.0).max(1.0),
                DEFAULT_LAST_WIDTH,
            )?)),
            None => default_width(lattice),
        }
    }
}

/// Unit-length weights. One that has no direction, such as the mean of centred data, gets the diagonal.
fn directions<T: Scalar>(mut weights: Array2<T>) -> Result<Array2<T>> {
    weights
        .rows_mut()
        .into_iter()
        .filter(|unit| unit.iter().all(T::is_zero))
        .for_each(|mut unit| unit.fill(T::one()));
    init::unit_length(weights)
}
