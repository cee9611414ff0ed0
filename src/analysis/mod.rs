//! Reading a trained map. Most of these have a ready-made picture in `plot`.
//!
//! | Question | Answer |
//! |---|---|
//! | Where are the gaps in the data? | [`u_matrix`], [`expanded_u_matrix`] |
//! | Where do the rows fall? | [`hits`] |
//! | How likely is each unit for a row? | [`SoftAssignment`] |
//! | How does each feature vary over the map? | [`component_planes`] |
//! | Which units belong together? | [`AverageLinkage`], [`Ward`], [`KMeans`] |
//! | How do they branch, whatever the lattice? | [`SpanningTree`] |
//! | What is a new row's class, or value? | [`Classifier`], [`Regressor`] |
//! | What would a missing value be? | [`impute`] |
//! | What would some layers be, given the others? | [`predict_layers`] |
//! | Which rows fit the map badly? | [`outlier_scores`] |
//! | How dense are the rows, and how can a map follow that more or less? | [`DensityEstimate`] |
//!
//! All of them measure by the map's own [`Distance`](crate::distance::Distance) and take NaN in
//! the data as a missing value. Give them data that is scaled as it was for training.
//!
//! ```
//! use topomap::analysis::{self, Ward};
//! use topomap::ndarray::array;
//! use topomap::prelude::*;
//!
//! let map = Map::new(Grid::chain(4)?, Euclidean, array![[0.0], [1.0], [8.0], [9.0]])?;
//! assert_eq!(analysis::u_matrix(&map)?, [1.0, 4.0, 4.0, 1.0]);
//! assert_eq!(analysis::hits(&map, &array![[0.2], [8.9], [9.3]])?, [1, 0, 0, 2]);
//! assert_eq!(Ward::new(2).cluster(&map)?.of_units(), [0, 0, 1, 1]);
//! # Ok::<(), topomap::Error>(())
//! ```

mod average_linkage;
mod clusters;
mod density;
pub(crate) mod gaps;
mod k_means;
pub(crate) mod layers;
mod outliers;
mod planes;
mod points;
pub(crate) mod soft;
mod spanning_tree;
pub(crate) mod supervised;
mod tree_layout;
mod u_matrix;
pub(crate) mod votes;
mod ward;

pub use average_linkage::AverageLinkage;
pub use clusters::Clusters;
pub use density::DensityEstimate;
pub use gaps::impute;
pub use k_means::KMeans;
pub use layers::predict_layers;
pub use outliers::{OutlierScore, outlier_scores};
pub use planes::{component_planes, hits};
pub use soft::SoftAssignment;
pub use spanning_tree::SpanningTree;
pub use supervised::{Classifier, Regressor};
pub use u_matrix::{expanded_u_matrix, u_matrix};
pub use ward::Ward;

use crate::lattice::{Adjacency, Geometry, Lattice};
use crate::{Result, check};

/// Each pair of neighbours once, the lower index first.
pub(crate) fn edges(lattice: &dyn Lattice) -> Result<Vec<(usize, usize)>> {
    let units = lattice.units();
    let pairs = (0..units).flat_map(|a| lattice.neighbours(a).into_iter().map(move |b| (a, b)));
    pairs
        .filter(|(a, b)| a < b)
        .map(|(a, b)| Ok((a, check::index("neighbour", b, units)?)))
        .collect()
}

/// The [`edges`] without a grid's diagonals.
pub(crate) fn side_edges(lattice: &dyn Lattice) -> Result<Vec<(usize, usize)>> {
    match lattice.geometry() {
        Geometry::Grid(grid) => edges(&grid.clone().with_adjacency(Adjacency::Sides)),
        _ => edges(lattice),
    }
}
