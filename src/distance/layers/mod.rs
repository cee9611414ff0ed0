//! Groups of columns that share a winner, each with its own distance.

mod combined;
mod evening;
mod layer;

pub use combined::Layers;
pub use layer::{Layer, LayerDistance};
