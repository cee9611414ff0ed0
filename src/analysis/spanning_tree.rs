//! The shortest tree that joins all units.

use super::points::Points;
use super::tree_layout;
use crate::{Map, Result, Scalar, numeric};

/// The minimum spanning tree of a map's units, over all pairs of them and by the map's own
/// [`Distance`](crate::distance::Distance). The lattice plays no part, so branches show what a
/// sheet has to fold or tear.
///
/// ```
/// use topomap::analysis::SpanningTree;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let map = Map::new(Grid::chain(4)?, Euclidean, array![[0.0], [7.0], [1.0], [3.0]])?;
/// let tree = SpanningTree::new(&map)?;
/// assert_eq!(Vec::from_iter(tree.edges()), [(0, 2), (1, 3), (2, 3)]);
/// assert_eq!(tree.lengths(), [1.0, 4.0, 2.0]);
/// assert_eq!(Graph::new(map.units(), tree.edges())?.distance(0, 1), 3.0);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "MST")]
pub struct SpanningTree {
    edges: Vec<(usize, usize)>,
    lengths: Vec<f64>,
}

impl SpanningTree {
    /// Grows the tree from unit 0 by Prim's method. Among equally near units, the lowest joins first.
    ///
    /// Complexity: units² × features, in memory of the order of the codebook.
    ///
    /// # Errors
    /// If a distance overflows.
    pub fn new<T: Scalar>(map: &Map<T>) -> Result<Self> {
        let points = Points::weights(map)?;
        let mut outside: Vec<usize> = (1..map.units()).collect();
        // For each of those, its distance from the tree and the unit at that distance.
        let mut links = vec![(f64::INFINITY, 0); outside.len()];
        let mut edges = Vec::with_capacity(outside.len());
        let mut newest = 0;
        while !outside.is_empty() {
            let mut nearest = (f64::INFINITY, 0);
            let distances = points.signed_distances(newest, &outside)?;
            for (index, (link, distance)) in links.iter_mut().zip(distances).enumerate() {
                if distance < link.0 {
                    *link = (distance, newest);
                }
                if link.0 < nearest.0 {
                    nearest = (link.0, index);
                }
            }
            let (length, inside) = links.remove(nearest.1);
            newest = outside.remove(nearest.1);
            edges.push(((inside.min(newest), inside.max(newest)), length));
        }
        numeric::sort_by_key(&mut edges, |edge| edge.0);
        let (edges, lengths) = edges.into_iter().unzip();
        Ok(Self { edges, lengths })
    }

    /// The edges in order, each with the lower unit first, as [`Graph`](crate::lattice::Graph)
    /// takes them. They are one fewer than the units.
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize)> + '_ {
        self.edges.iter().copied()
    }

    /// The distance between the ends of each edge.
    #[inline]
    pub fn lengths(&self) -> &[f64] {
        &self.lengths
    }

    /// An `(x, y)` for each unit, at which distances on the page follow those along the tree.
    ///
    /// The median edge is about 1 long, and others are held to between a half and three times that,
    /// so that units neither hide each other nor crowd into a corner. The drawing is centred on the
    /// origin and widest along x. The same tree always gives the same layout.
    ///
    /// Complexity: linear in the units, and computed anew by each call.
    #[inline]
    pub fn layout(&self) -> Vec<(f64, f64)> {
        tree_layout::lay_out(&self.edges, &self.lengths)
    }
}
