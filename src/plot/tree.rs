//! The picture of a spanning tree.

use std::borrow::Borrow;

use super::{Chart, Color, Series};
use crate::analysis::SpanningTree;
use crate::{Result, check, numeric};

/// The diameters of the largest dot and of an empty unit's, in pixels.
const LARGEST_DOT: f64 = 30.0;
const SMALLEST_DOT: f64 = 2.5;
/// Room around the tree for the outermost dots, in median edges.
const MARGIN: f64 = 0.8;

/// The tree at its [layout](SpanningTree::layout), with a dot for each unit. A dot's area grows with
/// the unit's [hits](crate::analysis::hits), and its colour shows the unit's value; NaN is grey.
///
/// ```
/// use topomap::analysis::{AverageLinkage, SpanningTree};
/// use topomap::plot::{self, ColorScale};
/// use topomap::prelude::*;
///
/// let map = Map::<f64>::new(Grid::sheet(3, 4)?, Euclidean, init::uniform(12, 5, 0.0..1.0, 1)?)?;
/// let (tree, hits) = (SpanningTree::new(&map)?, [7; 12]);
/// let by_feature = plot::spanning_tree(&tree, &hits, map.weights().column(2))?;
///
/// let clusters = AverageLinkage::new(3).cluster(&map)?;
/// let numbers = clusters.of_units().iter().map(|&cluster| cluster as f64);
/// let by_cluster = plot::spanning_tree(&tree, &hits, numbers)?
///     .color_scale(ColorScale::categories(0..clusters.count()));
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Errors
/// Unless there is one count of hits and one value per unit.
pub fn spanning_tree(
    tree: &SpanningTree,
    hits: &[usize],
    values: impl IntoIterator<Item = impl Borrow<f64>>,
) -> Result<Chart> {
    let values: Vec<f64> = values.into_iter().map(|value| *value.borrow()).collect();
    let units = tree.edges().len() + 1;
    check::count("hit counts", units, hits.len())?;
    check::count("values for the units", units, values.len())?;
    let places = tree.layout();
    let span = |along: fn(&(f64, f64)) -> f64| {
        let widen = |(low, high): (f64, f64), at: f64| (low.min(at), high.max(at));
        let (low, high) = places.iter().map(along).fold((0.0, 0.0), widen);
        let margin = MARGIN + 0.01 * (high - low);
        (low - margin, high + margin)
    };
    let (x, y) = (span(|at| at.0), span(|at| at.1));
    let width = (30.0 * (units as f64).sqrt()).clamp(640.0, 1400.0);
    let height = 0.75 * width;
    let edge = (width / (x.1 - x.0)).min(height / (y.1 - y.0));

    let largest = (1.3 * edge).clamp(3.0 * SMALLEST_DOT, LARGEST_DOT);
    let most = hits.iter().fold(1, |most, &count| most.max(count)) as f64;
    let diameter = |unit: usize| {
        let area = hits[unit] as f64 / most * (largest.powi(2) - SMALLEST_DOT.powi(2));
        (SMALLEST_DOT.powi(2) + area).sqrt()
    };
    // Small dots go on top.
    let mut order = Vec::from_iter(0..units);
    numeric::sort_by(&mut order, |&a, &b| hits[b].cmp(&hits[a]));
    let dots = order.iter().map(|&unit| {
        let (x, y) = places[unit];
        (x, y, values[unit])
    });
    let dots = Series {
        diameters: order.iter().map(|&unit| diameter(unit)).collect(),
        ..Series::colored_points(dots)
    };
    let branches = Series::segments(tree.edges().map(|(a, b)| (places[a], places[b])));
    Ok(Chart::new()
        .series(branches.color(Color::GRAY))
        .series(dots)
        .x_range(x.0, x.1)
        .y_range(y.0, y.1)
        .size(width, height)
        .equal_aspect()
        .hide_axes()
        .title("Spanning tree"))
}
