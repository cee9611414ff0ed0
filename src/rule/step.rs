use std::fmt::{self, Debug};

use crate::codebook::{Codebook, Moves};
use crate::distance::Distance;
use crate::kernel::Kernel;
use crate::lattice::Lattice;
use crate::neighbourhood::Neighbourhoods;
use crate::scalar::compiled;
use crate::schedule::Progress;
use crate::simd::{Level, dispatch};
use crate::{Error, Generator, Map, Result, Scalar, check};

/// A map as a rule sees it: read-only, and in `f64` whatever it holds.
#[derive(Clone, Copy)]
pub struct MapView<'a> {
    lattice: &'a dyn Lattice,
    distance: &'a dyn Distance,
    codebook: AnyCodebook<'a>,
    units: usize,
    features: usize,
    level: Level,
}

#[derive(Clone, Copy)]
enum AnyCodebook<'a> {
    F32(&'a Codebook<f32>),
    F64(&'a Codebook<f64>),
    /// The weight of a unit and a feature, where the map's own codebook is behind.
    Elsewhere(&'a (dyn Fn(usize, usize) -> f64 + Sync)),
}

impl Codebook<f32> {
    fn as_any(&self) -> AnyCodebook<'_> {
        AnyCodebook::F32(self)
    }
}

impl Codebook<f64> {
    fn as_any(&self) -> AnyCodebook<'_> {
        AnyCodebook::F64(self)
    }
}

compiled! {
    fn erase_scalar(codebook: &Codebook<T>) -> AnyCodebook<'_> {
        codebook.as_any()
    }
}

impl<'a> MapView<'a> {
    pub(crate) fn new<T: Scalar>(map: &'a Map<T>) -> Self {
        let codebook = erase_scalar(map.codebook());
        Self {
            lattice: &*map.lattice,
            distance: &*map.distance,
            codebook,
            units: map.units(),
            features: map.features(),
            level: map.codebook().level(),
        }
    }

    pub(crate) fn with_weights(self, weights: &'a (dyn Fn(usize, usize) -> f64 + Sync)) -> Self {
        Self {
            codebook: AnyCodebook::Elsewhere(weights),
            ..self
        }
    }

    /// Where the units sit.
    pub fn lattice(self) -> &'a dyn Lattice {
        self.lattice
    }

    /// What picks the winner.
    pub fn distance(self) -> &'a dyn Distance {
        self.distance
    }

    /// The number of units.
    pub fn units(self) -> usize {
        self.units
    }

    /// The length of a stimulus.
    pub fn features(self) -> usize {
        self.features
    }

    /// One weight.
    ///
    /// # Errors
    /// If the unit or the feature does not exist.
    #[inline]
    pub fn weight(self, unit: usize, feature: usize) -> Result<f64> {
        let weight = match self.codebook {
            AnyCodebook::F32(codebook) => codebook.get(unit, feature).map(f64::from),
            AnyCodebook::F64(codebook) => codebook.get(unit, feature),
            AnyCodebook::Elsewhere(weight) => {
                (unit < self.units && feature < self.features).then(|| weight(unit, feature))
            }
        };
        weight.ok_or_else(|| match check::index("unit", unit, self.units) {
            Ok(_) => Error::OutOfRange {
                what: "feature",
                index: feature,
                count: self.features,
            },
            Err(error) => error,
        })
    }
}

impl Debug for MapView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapView")
            .field("lattice", &self.lattice)
            .field("features", &self.features)
            .finish_non_exhaustive()
    }
}

/// The memory behind a [`Step`], kept from one to the next.
#[derive(Debug, Clone)]
pub(crate) struct Workspace {
    pub stimulus: Vec<f64>,
    pub neighbourhoods: Neighbourhoods,
    pub moves: Moves,
}

/// What a rule knows about one step, and where it asks for moves.
///
/// | Request | Move | Cost |
/// |---|---|---|
/// | [`pull`](Self::pull), [`pull_around`](Self::pull_around) | a fraction of the way to the stimulus | vectorised |
/// | [`recoil`](Self::recoil) | a multiple of the other units' pulls | vectorised |
/// | [`shift`](Self::shift) | any displacement | per weight |
/// | [`normalise`](Self::normalise) | back to unit length, after the rest | vectorised |
///
/// Requests add up. A pull leaves alone the features that the stimulus lacks. Under
/// [`TimeWarping`](crate::distance::TimeWarping) it goes toward the stimulus as aligned with the unit.
pub struct Step<'a> {
    pub(crate) map: MapView<'a>,
    pub(crate) kernel: &'a dyn Kernel,
    pub(crate) stimulus: &'a [f64],
    pub(crate) winner: usize,
    pub(crate) rate: f64,
    pub(crate) width: f64,
    pub(crate) progress: Progress,
    pub(crate) generator: &'a mut Generator,
    pub(crate) distances: &'a mut dyn FnMut(&mut Vec<f64>),
    pub(crate) neighbourhoods: &'a mut Neighbourhoods,
    pub(crate) moves: &'a mut Moves,
}

impl<'a> Step<'a> {
    /// The map before this step.
    pub fn map(&self) -> MapView<'a> {
        self.map
    }

    /// The stimulus, with NaN for a missing value.
    pub fn stimulus(&self) -> &'a [f64] {
        self.stimulus
    }

    /// The unit nearest to the stimulus.
    pub fn winner(&self) -> usize {
        self.winner
    }

    /// The learning rate, with the stimulus's importance applied.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The kernel's width at this step.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The trainer's kernel.
    pub fn kernel(&self) -> &'a dyn Kernel {
        self.kernel
    }

    /// Where in the run this step is.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The trainer's generator, which checkpoints keep.
    pub fn generator(&mut self) -> &mut Generator {
        self.generator
    }

    /// Replaces the contents of `distances` with each unit's distance from the stimulus. They come
    /// from the search for the winner, so they have the precision of the map's scalar.
    pub fn distances(&mut self, distances: &mut Vec<f64>) {
        (self.distances)(distances);
    }

    /// Calls `visit(unit, weight)` for each unit in the kernel's support around `centre`.
    ///
    /// # Errors
    /// If `centre` does not exist, or the kernel's radius is negative or NaN.
    pub fn for_each_around(
        &mut self,
        centre: usize,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<()> {
        self.neighbourhoods.around(
            self.map.lattice,
            self.kernel,
            self.width,
            centre,
            |first, factor, weights| {
                weights
                    .iter()
                    .enumerate()
                    .for_each(|(offset, weight)| visit(first + offset, factor * weight));
            },
        )
    }

    /// Moves `unit` by `fraction · (stimulus − weights)`.
    ///
    /// # Errors
    /// If the unit does not exist.
    #[inline]
    pub fn pull(&mut self, unit: usize, fraction: f64) -> Result<()> {
        self.moves
            .pulls(check::index("unit", unit, self.map.units)?, 1)[0] += fraction;
        Ok(())
    }

    /// Pulls each unit in the kernel's support around `centre` by `fraction(kernel weight)`. So that
    /// it vectorises, `fraction` may also be called with 0 for units outside, which do not move.
    /// The closure cannot borrow the step, so read [`rate`](Self::rate) beforehand.
    ///
    /// # Errors
    /// As [`for_each_around`](Self::for_each_around).
    #[inline]
    pub fn pull_around(
        &mut self,
        centre: usize,
        mut fraction: impl FnMut(f64) -> f64,
    ) -> Result<()> {
        let moves = &mut *self.moves;
        if let Some(band) =
            self.neighbourhoods
                .band(self.map.lattice, self.kernel, self.width, centre)?
        {
            let units = band.units();
            let pulls = moves.pulls(units.start, units.len());
            dispatch!(self.map.level, simd => band.add(simd, pulls, &mut fraction));
            return Ok(());
        }
        self.neighbourhoods.around(
            self.map.lattice,
            self.kernel,
            self.width,
            centre,
            |first, factor, weights| {
                let (pulls, last_pulls) = moves.pulls(first, weights.len()).as_chunks_mut::<4>();
                let (weights, last_weights) = weights.as_chunks::<4>();
                // With four results before the first store, this vectorises whatever `fraction` has borrowed.
                for (pulls, weights) in pulls.iter_mut().zip(weights) {
                    *pulls =
                        std::array::from_fn(|lane| pulls[lane] + fraction(factor * weights[lane]));
                }
                for (pull, weight) in last_pulls.iter_mut().zip(last_weights) {
                    *pull += fraction(factor * weight);
                }
            },
        )
    }

    /// Kohonen's step. The trainer lays it out afterwards, which is cheaper if no other pull joins it.
    pub(crate) fn pull_in_proportion(&mut self) -> Result<()> {
        self.lay_out()?;
        self.moves.around = Some((self.winner, self.rate));
        Ok(())
    }

    /// Turns a [`pull_in_proportion`](Self::pull_in_proportion) into the pulls of single units.
    pub(crate) fn lay_out(&mut self) -> Result<()> {
        match self.moves.around.take() {
            Some((centre, rate)) => self.pull_around(centre, |weight| rate * weight),
            None => Ok(()),
        }
    }

    /// Moves `unit` by `factor` times the sum of the displacements that pulls give all other units.
    ///
    /// # Errors
    /// If the unit does not exist, or this step already has a recoil. A step that also normalises
    /// fails when it is applied.
    pub fn recoil(&mut self, unit: usize, factor: f64) -> Result<()> {
        match self
            .moves
            .recoil
            .replace((check::index("unit", unit, self.map.units)?, factor))
        {
            None => Ok(()),
            Some(_) => Err(Error::unsupported(
                "a second recoil in one step",
                "use shifts for the others",
            )),
        }
    }

    /// Adds `amount` to one weight. To shift a whole neighbourhood, collect its units with
    /// [`for_each_around`](Self::for_each_around) first.
    ///
    /// # Errors
    /// If the unit or the feature does not exist.
    #[inline]
    pub fn shift(&mut self, unit: usize, feature: usize, amount: f64) -> Result<()> {
        self.moves.shift(
            check::index("unit", unit, self.map.units)?,
            check::index("feature", feature, self.map.features)?,
            amount,
        );
        Ok(())
    }

    /// Scales every unit that moves in this step to unit length.
    pub fn normalise(&mut self) {
        self.moves.normalise = true;
    }
}

impl Debug for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut step = f.debug_struct("Step");
        step.field("stimulus", &self.stimulus)
            .field("winner", &self.winner)
            .field("rate", &self.rate)
            .field("width", &self.width);
        step.finish_non_exhaustive()
    }
}
