//! Where units sit, how far apart they are, and who is adjacent.
//!
//! | Lattice | Shapes | Distance | Adjacent units |
//! |---|---|---|---|
//! | [`Grid`] | 1 to 3 axes, each may wrap | Euclidean, Chebyshev or Manhattan | 2, 8 or 26; or 2, 4 or 6 |
//! | [`Hex`] | sheet, cylinder, torus | Euclidean | 6 |
//! | [`Graph`] | any edges | hops | along the edges |
//!
//! Units are numbered from 0. On a grid or a hexagonal lattice, unit `row * cols + col` is at
//! `(row, col)`.

mod graph;
mod grid;
mod hex;
pub(crate) mod raster;

use std::fmt::Debug;
use std::sync::Arc;

pub use graph::Graph;
pub use grid::{Adjacency, Grid, Norm};
pub use hex::Hex;

use crate::{Error, Result};

/// The arrangement of a map's units. Only [`units`](Self::units) and [`distance`](Self::distance)
/// are required.
///
/// The built-in lattices put a unit that does not exist infinitely far from every other.
#[doc(alias = "topology")]
pub trait Lattice: Debug + Send + Sync {
    /// The number of units.
    fn units(&self) -> usize;

    /// The symmetric distance between two units, in a scale where the nearest are 1 apart.
    fn distance(&self, a: usize, b: usize) -> f64;

    /// Calls `visit(unit, distance)` once for each unit within `radius` of `centre`, itself
    /// included. The default tries every unit.
    fn within(&self, centre: usize, radius: f64, visit: &mut dyn FnMut(usize, f64)) {
        for unit in 0..self.units() {
            let distance = self.distance(centre, unit);
            if distance <= with_slack(radius) {
                visit(unit, distance);
            }
        }
    }

    /// Whether two different units are neighbours. The default is "at most 1 apart".
    fn adjacent(&self, a: usize, b: usize) -> bool {
        a != b && self.distance(a, b) <= with_slack(1.0)
    }

    /// The units [`adjacent`](Self::adjacent) to `unit`, in ascending order.
    fn neighbours(&self, unit: usize) -> Vec<usize> {
        (0..self.units())
            .filter(|&other| self.adjacent(unit, other))
            .collect()
    }

    /// A unit's place in space as `[x, y, z]`, for drawing and for the principal-component start.
    /// Columns run along x and rows along y.
    fn position(&self, unit: usize) -> Option<[f64; 3]> {
        let _ = unit;
        None
    }

    /// Which built-in lattice this is, for fast paths and files. A wrapper that leaves the
    /// distances as they are should forward this.
    fn geometry(&self) -> Geometry<'_> {
        Geometry::Custom
    }
}

/// A lattice as its concrete type.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Geometry<'a> {
    /// A rectangular grid.
    Grid(&'a Grid),
    /// A hexagonal lattice.
    Hex(&'a Hex),
    /// A graph.
    Graph(&'a Graph),
    /// A lattice from another crate.
    Custom,
}

impl Geometry<'_> {
    /// `(rows, cols)` of a hexagonal lattice or a grid of up to two axes. A chain is one row.
    pub fn rows_and_cols(self) -> Option<(usize, usize)> {
        match self {
            Self::Hex(hex) => Some((hex.rows(), hex.cols())),
            Self::Grid(grid) => match *grid.shape() {
                [cols] => Some((1, cols)),
                [rows, cols] => Some((rows, cols)),
                _ => None,
            },
            _ => None,
        }
    }
}

/// Widens a radius so that rounding cannot drop a unit that lies exactly on it.
pub(crate) fn with_slack(radius: f64) -> f64 {
    radius * (1.0 + 1e-12) + 1e-12
}

/// The distance from the first unit to the farthest that can be reached.
pub(crate) fn extent(lattice: &dyn Lattice) -> f64 {
    let mut farthest = 0.0_f64;
    lattice.within(0, f64::from(u32::MAX), &mut |_, distance| {
        farthest = farthest.max(distance)
    });
    farthest
}

/// The number of units of a lattice with these sides. Winners are kept as `u32`.
pub(crate) fn count_units(sides: &[usize]) -> Result<usize> {
    if sides.contains(&0) {
        return Err(Error::Empty {
            what: "the lattice",
        });
    }
    let units = sides
        .iter()
        .try_fold(1_usize, |units, &side| units.checked_mul(side));
    units
        .filter(|&units| units <= i32::MAX as usize)
        .ok_or(Error::TooLarge {
            what: "the lattice",
        })
}

macro_rules! forward_lattice {
    ($pointer:ident) => {
        impl<L: Lattice + ?Sized> Lattice for $pointer<L> {
            fn units(&self) -> usize {
                (**self).units()
            }
            fn distance(&self, a: usize, b: usize) -> f64 {
                (**self).distance(a, b)
            }
            fn within(&self, centre: usize, radius: f64, visit: &mut dyn FnMut(usize, f64)) {
                (**self).within(centre, radius, visit);
            }
            fn adjacent(&self, a: usize, b: usize) -> bool {
                (**self).adjacent(a, b)
            }
            fn neighbours(&self, unit: usize) -> Vec<usize> {
                (**self).neighbours(unit)
            }
            fn position(&self, unit: usize) -> Option<[f64; 3]> {
                (**self).position(unit)
            }
            fn geometry(&self) -> Geometry<'_> {
                (**self).geometry()
            }
        }
    };
}
forward_lattice!(Box);
forward_lattice!(Arc);
