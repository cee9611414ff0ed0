//! Where the page draws the units: on their lattice, and on their spanning tree.

use serde_json::{Value, json};

use super::packing::pack;
use crate::analysis::{SpanningTree, side_edges};
use crate::lattice::raster::Raster;
use crate::lattice::{Lattice, check_geometry};
use crate::plot::Point;
use crate::plot::units::{cell_corners, places};
use crate::{Map, Result, Scalar, check};

/// Units² × features. More would take many seconds.
const MOST_TREE_WORK: f64 = 1e10;

#[inline]
pub(super) fn lattice(lattice: &dyn Lattice) -> Result<Value> {
    check_geometry(lattice)?;
    let places = places(lattice)?;
    for &(x, y) in &places {
        check::finite("a unit's position", x)?;
        check::finite("a unit's position", y)?;
    }
    let raster = Raster::of(lattice.geometry());
    let sheet = lattice.geometry().rows_and_cols();
    let edges = match raster {
        Some(_) => Vec::new(),
        None => side_edges(lattice)?,
    };
    let wraps = raster.map_or([false; 2], |raster| [raster.cols.wraps, raster.rows.wraps]);
    let is_hexagonal = raster.is_some_and(|raster| raster.hexagonal);
    let cells = if is_hexagonal { "hexagons" } else { "squares" };
    let mut drawing = drawing(&places, &edges);
    drawing["name"] = Value::String(match (sheet, wraps) {
        (None, _) => format!("{} units", lattice.units()),
        (Some((1, cols)), [false, _]) => format!("A chain of {cols}"),
        (Some((1, cols)), [true, _]) => format!("A ring of {cols}"),
        (Some((rows, cols)), [false, false]) => format!("{rows} × {cols} {cells}"),
        (Some((rows, cols)), [true, true]) => format!("{rows} × {cols} {cells} on a torus"),
        (Some((rows, cols)), _) => format!("{rows} × {cols} {cells} on a cylinder"),
    });
    drawing["cols"] = json!(sheet.map_or(lattice.units(), |(_, cols)| cols));
    drawing["isSheet"] = json!(sheet.is_some());
    drawing["wraps"] = json!(wraps);
    drawing["corners"] = json!(raster.map_or_else(Vec::new, cell_corners));
    Ok(drawing)
}

pub(super) fn tree<T: Scalar>(map: &Map<T>) -> Result<Value> {
    if (map.units() as f64).powi(2) * map.features() as f64 > MOST_TREE_WORK {
        return Ok(Value::Null);
    }
    let tree = SpanningTree::new(map)?;
    Ok(drawing(&tree.layout(), &Vec::from_iter(tree.edges())))
}

#[inline]
fn drawing(places: &[Point], edges: &[(usize, usize)]) -> Value {
    let (x, y): (Vec<f64>, Vec<f64>) = places.iter().copied().unzip();
    json!({ "x": pack(&x), "y": pack(&y), "edges": edges })
}
