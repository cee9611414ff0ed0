//! The lattices that the files of other programs can describe.

use std::sync::Arc;

use crate::lattice::{Adjacency, Geometry, Grid, Hex, Lattice, Norm};
use crate::{Error, Result};

/// Rows and columns of units, which wrap both ways or not at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Sheet {
    pub rows: usize,
    pub cols: usize,
    pub hexagonal: bool,
    pub wraps: bool,
}

impl Sheet {
    pub fn of(lattice: &dyn Lattice) -> Result<Self> {
        let refusal = || {
            Error::unsupported(
                "this lattice in a SOM_PAK or ESOM file",
                "they hold only sheets and tori with the default norm and adjacency",
            )
        };
        let geometry = lattice.geometry();
        let (rows, cols) = geometry.rows_and_cols().ok_or_else(refusal)?;
        let (hexagonal, wrapping) = match geometry {
            Geometry::Hex(hex) => (true, hex.wrapping().to_vec()),
            Geometry::Grid(grid)
                if (grid.norm(), grid.adjacency()) == (Norm::default(), Adjacency::default()) =>
            {
                (false, grid.wrapping().to_vec())
            }
            _ => return Err(refusal()),
        };
        let wraps = wrapping.contains(&true);
        if wrapping.contains(&!wraps) {
            return Err(refusal());
        }
        Ok(Self {
            rows,
            cols,
            hexagonal,
            wraps,
        })
    }

    pub fn units(self) -> usize {
        self.rows.saturating_mul(self.cols)
    }

    pub fn lattice(self) -> Result<Arc<dyn Lattice>> {
        Ok(match (self.hexagonal, self.wraps) {
            (true, true) => Arc::new(Hex::torus(self.rows, self.cols)?),
            (true, false) => Arc::new(Hex::sheet(self.rows, self.cols)?),
            (false, wraps) => Arc::new(Grid::new(&[self.rows, self.cols], &[wraps; 2])?),
        })
    }
}
