//! Whether a map keeps neighbours together, judged from its weights alone.

use super::Metric;
use crate::lattice::raster::Raster;
use crate::{Error, Map, Result, Scalar, check, lattice, parallel};

/// How nearly the weights of a chain over one feature are monotone: the rises less the falls from
/// each unit to the next, as a share of all those steps and without its sign.
///
/// It is exactly 1 for a strictly monotone chain, and near 0 for random weights. For a sheet, see
/// [`Fold`](super::Fold); for any map, [`TopographicProduct`].
///
/// ```
/// use topomap::metric::Orderedness;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(5)?, Euclidean, array![[2.0], [1.0], [3.0], [4.0], [5.0]])?;
/// assert_eq!(Orderedness::new().measure(&map)?, 0.5);
/// assert_eq!(Orderedness::new().margin(1).measure(&map)?, 1.0);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Orderedness {
    margin: usize,
}

impl Orderedness {
    /// Over the whole chain.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out this many units at each end. [`WinnerRelaxing`](crate::rule::WinnerRelaxing) swaps
    /// the end units of an otherwise ordered chain.
    #[must_use]
    pub fn margin(mut self, units: usize) -> Self {
        self.margin = units;
        self
    }
}

impl<T: Scalar> Metric<T> for Orderedness {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        check::count("features", 1, map.features())?;
        if !Raster::of(map.lattice().geometry()).is_some_and(Raster::is_chain) {
            return Err(Error::unsupported(
                "orderedness on this lattice",
                "it needs an open chain",
            ));
        }
        lattice::check_geometry(map.lattice())?;
        let steps = (map.units() - 1).saturating_sub(self.margin.saturating_mul(2));
        if steps == 0 {
            return Err(Error::Undefined {
                what: "orderedness",
                reason: "fewer than two units lie inside the margin",
            });
        }
        let weights = map.weights();
        let balance: i64 = (self.margin..self.margin + steps)
            .map(|unit| {
                let here = weights[[unit, 0]];
                let next = weights[[unit + 1, 0]];
                i64::from(next > here) - i64::from(next < here)
            })
            .sum();
        Ok(balance.abs() as f64 / steps as f64)
    }
}

/// Bauer and Pawelzik's topographic product: 0 if every unit ranks the others alike on the lattice
/// and by weight, negative if the lattice has too few dimensions for the data, and positive if it has
/// too many.
///
/// P is the mean, over units j and k = 1 … N − 1, of (1/2k) Σ_{l ≤ k} ln(Q₁Q₂). Q₁ is the distance
/// in weight from j to its l-th neighbour on the lattice over that to its l-th neighbour by weight,
/// and Q₂ is the same ratio of lattice distances. Ties in one order are settled by the other.
///
/// It is [`Error::Undefined`] unless there are two units or more, all at finite, positive distances
/// both on the lattice and by the map's distance.
///
/// Complexity: units² × (features + log units), with a few words of memory per unit and thread.
///
/// Bauer & Pawelzik (1992), *Quantifying the neighborhood preservation of self-organizing feature
/// maps*.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct TopographicProduct;

impl TopographicProduct {
    /// The metric, which needs no data.
    pub fn new() -> Self {
        Self
    }
}

impl<T: Scalar> Metric<T> for TopographicProduct {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        if map.units() < 2 {
            return Err(undefined("the map has one unit"));
        }
        let mut weights = check::matrix("the codebook", map.units(), map.features(), 0.0)?;
        weights.zip_mut_with(&map.weights(), |copy, weight| *copy = weight.as_f64());
        let rows: Vec<&[f64]> = weights
            .outer_iter()
            .filter_map(|row| row.to_slice())
            .collect();
        let sums = parallel::map(0..map.units(), |unit| {
            let on_lattice = lattice::distances_from(map.lattice(), unit)?;
            let pair = |other: usize| {
                let by_weight = map.distance().between(rows[unit], rows[other]);
                Ok((lattice::check_distance(on_lattice[other])?, by_weight))
            };
            let others = (0..rows.len()).filter(|&other| other != unit);
            log_products(others.map(pair).collect::<Result<_>>()?)
        });
        let pairs = map.units() as f64 * (map.units() - 1) as f64;
        Ok(sums.into_iter().sum::<Result<f64>>()? / pairs)
    }
}

/// Σ_k ln P₃ for one unit, from its distances to the others on the lattice and by weight.
fn log_products(mut on_lattice: Vec<(f64, f64)>) -> Result<f64> {
    let is_apart = |distance: f64| distance > 0.0 && distance.is_finite();
    if !on_lattice.iter().all(|pair| is_apart(pair.0)) {
        return Err(undefined(
            "two units are not connected, or in one place, on the lattice",
        ));
    }
    if !on_lattice.iter().all(|pair| is_apart(pair.1)) {
        return Err(undefined(
            "the distance between two units' weights is not finite and positive",
        ));
    }
    // With the weights' distance first, one compiled sort serves both lists.
    let mut by_weight: Vec<(f64, f64)> = on_lattice.iter().map(|&(a, v)| (v, a)).collect();
    for pairs in [&mut on_lattice[..], &mut by_weight[..]] {
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    }
    let mut running = 0.0;
    let mut sum = 0.0;
    for ((a, v), k) in on_lattice.iter().zip(&by_weight).zip(1_u32..) {
        running += (a.1.ln() - v.0.ln()) + (a.0.ln() - v.1.ln());
        sum += running / (2.0 * f64::from(k));
    }
    Ok(sum)
}

fn undefined(reason: &'static str) -> Error {
    Error::Undefined {
        what: "the topographic product",
        reason,
    }
}
