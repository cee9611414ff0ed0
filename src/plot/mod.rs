//! SVG figures. They need no font or system package.
//!
//! The functions of this module are ready-made pictures of a map. For anything else, a
//! [`Chart`] draws any number of [`Series`] on one pair of axes, and a [`Figure`] sets charts side
//! by side. With the `serde` feature, an `Explorer` makes an interactive page of a saved model.
//!
//! ```
//! use topomap::ndarray::array;
//! use topomap::plot::{Chart, ColorScale, Figure, Series};
//!
//! let law = (1..=40).map(|i| f64::from(i) / 10.0).map(|x| (x, x.sqrt()));
//! let curve = Chart::new()
//!     .x_label("density")
//!     .y_label("magnification")
//!     .series(Series::line(law).dashed().label("theory"))
//!     .series(Series::error_bars([(1.0, 1.02, 0.05), (3.0, 1.7, 0.1)]).label("measured"));
//! let table = Chart::heat_map(&array![[1.0, 2.0], [f64::NAN, 4.0]])
//!     .color_scale(ColorScale::sequential().label("kHz"));
//! let svg = Figure::new([curve, table]).title("Two panels").to_svg()?;
//! assert!(svg.contains("magnification"));
//! # Ok::<(), topomap::Error>(())
//! ```
//!
//! NaN is a missing value: it leaves a gap in a line, or an empty cell. So does a value that is
//! not above zero on a logarithmic axis. Building never fails; an infinite value or a bad setting
//! is reported when the figure is drawn.

mod axis;
mod canvas;
mod chart;
mod clip;
mod color;
#[cfg(feature = "serde")]
mod explorer;
mod figure;
mod key;
mod marks;
mod panel;
mod ready;
mod series;
mod tree;
mod units;

pub use chart::Chart;
pub use color::{Color, ColorScale};
#[cfg(feature = "serde")]
pub use explorer::Explorer;
pub use figure::Figure;
pub use ready::{
    clusters, component_planes, hits, labels, mesh, outliers, training_curve, u_matrix, unit_means,
};
pub use series::Series;
pub use tree::spanning_tree;

type Point = (f64, f64);
