use super::raster::{Raster, Side};
use super::{Geometry, Lattice, Norm, count_units};
use crate::{Result, check};

/// A hexagonal lattice. Odd rows sit half a cell to the right, as in SOM_PAK, and rows are √3/2
/// apart, so that all six neighbours are at distance 1.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(alias = "hexagonal")]
pub struct Hex {
    pub(super) raster: Raster,
}

impl Hex {
    /// A flat lattice.
    ///
    /// # Errors
    /// If the size is zero or too large.
    pub fn sheet(rows: usize, cols: usize) -> Result<Self> {
        Self::new(
            Side {
                len: rows,
                wraps: false,
            },
            Side {
                len: cols,
                wraps: false,
            },
        )
    }

    /// A lattice whose last column touches its first.
    ///
    /// # Errors
    /// If the size is zero or too large.
    pub fn cylinder(rows: usize, cols: usize) -> Result<Self> {
        Self::new(
            Side {
                len: rows,
                wraps: false,
            },
            Side {
                len: cols,
                wraps: true,
            },
        )
    }

    /// A lattice that wraps both ways.
    ///
    /// # Errors
    /// If the size is zero or too large, or `rows` is odd: the first and last rows would not interlock.
    pub fn torus(rows: usize, cols: usize) -> Result<Self> {
        check::that(
            "the row count of a hexagonal torus",
            rows as f64,
            rows.is_multiple_of(2),
            "even",
        )?;
        Self::new(
            Side {
                len: rows,
                wraps: true,
            },
            Side {
                len: cols,
                wraps: true,
            },
        )
    }

    fn new(rows: Side, cols: Side) -> Result<Self> {
        count_units(&[rows.len, cols.len])?;
        Ok(Self {
            raster: Raster {
                layers: Side::POINT,
                rows,
                cols,
                hexagonal: true,
                norm: Norm::Euclidean,
            },
        })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.raster.rows.len
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.raster.cols.len
    }

    /// Whether the rows, and the columns, wrap.
    pub fn wrapping(&self) -> [bool; 2] {
        [self.raster.rows.wraps, self.raster.cols.wraps]
    }
}

impl Lattice for Hex {
    fn units(&self) -> usize {
        self.raster.units()
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        self.raster.length(self.raster.steps(a, b))
    }

    fn within(&self, centre: usize, radius: f64, visit: &mut dyn FnMut(usize, f64)) {
        self.raster.within(centre, radius, visit);
    }

    fn neighbours(&self, unit: usize) -> Vec<usize> {
        self.raster
            .neighbours(unit, |other| self.adjacent(unit, other))
    }

    fn position(&self, unit: usize) -> Option<[f64; 3]> {
        (unit < self.units()).then(|| {
            let [_, row, col] = self
                .raster
                .half_cells(unit)
                .map(|half_cells| half_cells as f64 / 2.0);
            [col, row * self.raster.row_pitch(), 0.0]
        })
    }

    fn geometry(&self) -> Geometry<'_> {
        Geometry::Hex(self)
    }
}
