//! Lattices on the page: a cell for each unit, and the mesh of a lattice through given points.

use std::borrow::Borrow;

use ndarray::Array2;

use super::series::Shape;
use super::{Chart, Color, Point, Series};
use crate::analysis::{edges, side_edges};
use crate::lattice::Lattice;
use crate::lattice::raster::Raster;
use crate::{Error, Result, check, numeric};

impl Chart {
    /// One value per unit, as square or hexagonal cells with row 0 at the top. NaN is an empty cell.
    ///
    /// Further series are drawn over the cells, in the coordinates of [`Lattice::position`]. The
    /// layers of a three-axis grid stand side by side, and any other lattice is drawn as joined dots.
    ///
    /// ```
    /// use topomap::lattice::Hex;
    /// use topomap::plot::Chart;
    ///
    /// let chart = Chart::units(&Hex::sheet(2, 3)?, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0])?;
    /// assert_eq!(chart.to_svg()?.matches("<polygon").count(), 6);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one value per unit, and every unit has a position.
    pub fn units(
        lattice: &dyn Lattice,
        values: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Result<Self> {
        let values: Vec<f64> = values.into_iter().map(|value| *value.borrow()).collect();
        check::count("values for the units", lattice.units(), values.len())?;
        crate::lattice::check_geometry(lattice)?;
        let places = places(lattice)?;
        Ok(match Raster::of(lattice.geometry()) {
            Some(raster) => Self::tiles(raster, 1.0, places, values),
            None => {
                let mesh = Series::mesh(lattice, places.iter().copied())?.color(Color::GRAY);
                let size = (200.0 / (values.len() as f64).sqrt()).clamp(2.0, 26.0);
                let dots = Series {
                    values,
                    ..Series::points(places).size(size)
                };
                Self::new()
                    .equal_aspect()
                    .hide_axes()
                    .series(mesh)
                    .series(dots)
            }
        })
    }

    /// Cells of the lattice's shape that are `pitch` apart.
    fn tiles(raster: Raster, pitch: f64, places: Vec<Point>, values: Vec<f64>) -> Self {
        let corners = cell_corners(raster)
            .iter()
            .map(|(x, y)| (x * pitch, y * pitch))
            .collect();
        let cells = Series {
            values,
            columns: raster.cols.len,
            bordered: true,
            ..Series::of(Shape::Cells(corners), places)
        };
        Self {
            row_pitch: Some(raster.row_pitch()),
            hide_axes: raster.layers.len > 1,
            ..Self::new()
        }
        .equal_aspect()
        .series(cells)
    }

    /// Cells of half the size, on the units of a flat lattice and between them.
    pub(super) fn half_cells(
        lattice: &dyn Lattice,
        raster: Raster,
        (rows, cols): (usize, usize),
        values: &Array2<f64>,
    ) -> Result<Self> {
        let units = places(lattice)?;
        let indent = |row: usize| units[row % rows * cols].0;
        let place = |(row, col): (usize, usize)| {
            (
                col as f64 / 2.0 + indent(row / 2).midpoint(indent(row.div_ceil(2))),
                row as f64 / 2.0 * raster.row_pitch(),
            )
        };
        let (places, values) = values
            .indexed_iter()
            .map(|(cell, &value)| (place(cell), value))
            .unzip();
        Ok(Self::tiles(raster, 0.5, places, values))
    }
}

impl Series {
    /// The lattice as a net through one `(x, y)` point per unit, such as two of a map's weights.
    ///
    /// Neighbours are joined, also where the lattice wraps, but not across a grid's diagonals.
    ///
    /// # Errors
    /// Unless there is one point per unit.
    pub fn mesh(
        lattice: &dyn Lattice,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self> {
        let points: Vec<Point> = points.into_iter().collect();
        check::count("points for the units", lattice.units(), points.len())?;
        let mut edges = side_edges(lattice)?;
        // Edges along one line of the lattice follow each other, and so are drawn as one line.
        numeric::sort_by_key(&mut edges, |&(a, b)| (b - a, a % (b - a), a));
        Ok(Self::segments(
            edges.into_iter().map(|(a, b)| (points[a], points[b])),
        ))
    }

    /// The sides that part cells of different groups. Nothing, on a lattice that has no cells.
    pub(super) fn borders(lattice: &dyn Lattice, groups: &[usize]) -> Result<Self> {
        let Some(raster) = Raster::of(lattice.geometry()) else {
            return Ok(Self::segments([]));
        };
        let (places, corners) = (places(lattice)?, cell_corners(raster));
        let shared_side = |(a, b): (usize, usize)| {
            let outline = |unit: usize| {
                let (x, y) = places[unit];
                corners.iter().map(move |(dx, dy)| (x + dx, y + dy))
            };
            let mut shared = outline(a)
                .filter(|at| outline(b).any(|other| (at.0 - other.0).hypot(at.1 - other.1) < 1e-6));
            shared.next().zip(shared.next())
        };
        Ok(Self::segments(
            edges(lattice)?
                .into_iter()
                .filter(|&(a, b)| groups[a] != groups[b])
                .filter_map(shared_side),
        ))
    }
}

pub(super) fn cell_corners(raster: Raster) -> Vec<Point> {
    if !raster.hexagonal {
        return vec![(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)];
    }
    let (side, tip) = (raster.row_pitch() / 3.0, 2.0 * raster.row_pitch() / 3.0);
    vec![
        (0.0, -tip),
        (0.5, -side),
        (0.5, side),
        (0.0, tip),
        (-0.5, side),
        (-0.5, -side),
    ]
}

/// Each unit's position, with layers set side by side.
pub(super) fn places(lattice: &dyn Lattice) -> Result<Vec<Point>> {
    let positions: Option<Vec<_>> = (0..lattice.units())
        .map(|unit| lattice.position(unit))
        .collect();
    let positions = positions.ok_or(Error::unsupported(
        "drawing this lattice",
        "its units have no positions",
    ))?;
    let xs = || positions.iter().map(|[x, _, _]| *x);
    let layer_width = xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min) + 2.0;
    Ok(positions
        .iter()
        .map(|&[x, y, z]| (x + z * layer_width, y))
        .collect())
}
