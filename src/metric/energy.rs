//! The functions that learning descends.

use std::sync::Arc;

use super::Metric;
use crate::chunks::{self, Chunks, Reduction, Slab};
use crate::kernel::Kernel;
use crate::neighbourhood::Neighbourhoods;
use crate::rule::{Springs, share_rows};
use crate::search::Want;
use crate::search::sparse::{score::CANCELLED, squared_lengths};
use crate::{Error, Map, Result, Scalar, check};

/// The potential of a discrete set of stimuli: V = ½ Σ_μ p_μ Σ_r h_rs ‖v_μ − w_r‖², where s is the
/// winner of v_μ.
///
/// While no stimulus lies on the border of a cell, the mean step of
/// [`Kohonen`](crate::rule::Kohonen)'s rule is −ε∇V. V jumps where a border crosses a stimulus.
///
/// The probabilities p_μ are in proportion to the rows' importance. Missing values, and rows with
/// no value, are left out.
///
/// ```
/// use topomap::metric::Potential;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(3)?, Euclidean, array![[0.0], [2.0], [9.0]])?;
/// assert_eq!(Potential::new(array![[-1.0]], Hard, 1.0)?.measure(&map)?, (1.0 + 9.0) / 2.0);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "distortion", alias = "cost")]
pub struct Potential<C> {
    stimuli: C,
    kernel: Arc<dyn Kernel>,
    width: f64,
}

impl<C> Potential<C> {
    /// Over the rows of an array or any other [`Chunks`], with h from `kernel` at `width`.
    ///
    /// # Errors
    /// If `width` is negative or not finite.
    pub fn new(stimuli: C, kernel: impl Kernel + 'static, width: f64) -> Result<Self> {
        Ok(Self {
            stimuli,
            kernel: Arc::new(kernel),
            width: check::non_negative("the width", width)?,
        })
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for Potential<C> {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        let mut sum = 0.0;
        let mut mass = 0.0;
        let mut neighbourhoods = Neighbourhoods::default();
        let lengths = (self.stimuli.is_sparse()).then(|| squared_lengths(map.codebook(), None));
        let weights = map.weights();
        let local = map.search(&self.stimuli, Want::Winner, &mut |chunk, rankings| {
            let squared = |row: usize, unit: usize| match chunk {
                Slab::Dense(chunk) => squared_distance(
                    chunk.rows().row(row).iter().copied(),
                    map.codebook().unit(unit),
                ),
                Slab::Sparse(rows) => {
                    let change = |(column, x): (usize, T)| {
                        x.as_f64() * (x.as_f64() - 2.0 * weights[[unit, column]].as_f64())
                    };
                    let length = lengths.as_ref().map_or(0.0, |lengths| lengths[unit]);
                    match length + rows.entries(row).map(change).sum::<f64>() {
                        squared if squared > CANCELLED * length => squared,
                        _ => {
                            let mut stored = rows.entries(row).peekable();
                            let value = |column| {
                                stored
                                    .next_if(|entry| entry.0 == column)
                                    .map_or(T::zero(), |entry| entry.1)
                            };
                            squared_distance(
                                (0..map.features()).map(value),
                                map.codebook().unit(unit),
                            )
                        }
                    }
                }
            };
            for (row, ranking) in rankings.iter().enumerate() {
                let Some(winner) = ranking.unit(0) else {
                    continue;
                };
                let importance = chunk.importance_of(row);
                mass += importance;
                neighbourhoods.around(
                    &*map.lattice,
                    &*self.kernel,
                    self.width,
                    winner,
                    |first, factor, weights| {
                        for (unit, weight) in (first..).zip(weights) {
                            sum += importance * factor * weight * squared(row, unit);
                        }
                    },
                )?;
            }
            Ok(())
        });
        let [sum, mass] = totals(&self.stimuli, local, [sum, mass])?;
        check::representable("the potential", 0.5 * sum / mass)
    }
}

/// The energy of Durbin and Willshaw's elastic net, for points x_i and units y_j:
/// E = −αK Σ_i ln Σ_j exp(−‖x_i − y_j‖²/2K²) + ½β Σ ‖y_j − y_k‖², the last sum over adjacent pairs.
///
/// An epoch of the [`ElasticTrainer`](crate::train::ElasticTrainer) moves the units by −K∇E. The
/// exponentials do not underflow, however small K is. A point's importance multiplies its term,
/// and missing values are left out.
#[derive(Debug, Clone, Copy)]
pub struct ElasticEnergy<C> {
    points: C,
    attraction: f64,
    tension: f64,
    width: f64,
}

impl<C> ElasticEnergy<C> {
    /// Over the rows of an array or any other [`Chunks`], with α = `attraction`, β = `tension` and
    /// K = `width`.
    ///
    /// # Errors
    /// If a parameter is negative or not finite, or `width` is zero.
    pub fn new(points: C, attraction: f64, tension: f64, width: f64) -> Result<Self> {
        Ok(Self {
            points,
            attraction: check::non_negative("the attraction", attraction)?,
            tension: check::non_negative("the tension", tension)?,
            width: check::positive("the width", width)?,
        })
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for ElasticEnergy<C> {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        let codebook = map.codebook();
        let width = self.width;
        let mut mismatch = 0.0;
        let mut mass = 0.0;
        let local = chunks::visit(&self.points, map.features(), &mut |chunk| {
            share_rows(codebook, chunk, width, |shared| {
                let nearest = 0.5 * shared.least * (shared.least / width);
                mismatch += shared.importance * (nearest - width * shared.total.ln());
                mass += shared.importance;
            })
        });
        let [mismatch, _] = totals(&self.points, local, [mismatch, mass])?;
        let springs = Springs::new(&*map.lattice)?;
        let mut stretch = 0.0;
        for unit in 0..map.units() {
            for &other in springs
                .neighbours(unit)
                .iter()
                .filter(|&&other| other > unit)
            {
                stretch += squared_distance(codebook.unit(unit), codebook.unit(other));
            }
        }
        check::representable(
            "the elastic energy",
            self.attraction * mismatch + 0.5 * self.tension * stretch,
        )
    }
}

fn squared_distance<T: Scalar>(a: impl Iterator<Item = T>, b: impl Iterator<Item = T>) -> f64 {
    let present = a.zip(b).filter(|(a, _)| !a.is_nan());
    present
        .map(|(a, b)| (a.as_f64() - b.as_f64()).powi(2))
        .sum()
}

/// A sum and the importance behind it, over all processes.
fn totals<T: Scalar>(
    data: &dyn Chunks<T>,
    local: Result<()>,
    mut totals: [f64; 2],
) -> Result<[f64; 2]> {
    data.reduce(local, &mut totals, Reduction::Sum)?;
    match check::representable("the rows' total importance", totals[1])? {
        0.0 => Err(Error::Empty { what: "the data" }),
        _ => Ok(totals),
    }
}
