//! Layers, and supervised maps.

mod evening;
mod exact;
#[cfg(all(feature = "io", feature = "serde"))]
mod models;
#[cfg(all(feature = "io", feature = "serde"))]
mod public_data;
mod reference;
mod twins;

const GAP: f64 = f64::NAN;
