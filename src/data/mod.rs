//! Tables with named columns, the encoders that turn categories into features, and the scalers that
//! put those features on one footing.
//!
//! ```
//! use topomap::data::{Scaler, Scaling, Table};
//! use topomap::ndarray::array;
//!
//! let table = Table::new(array![[1.0, 10.0], [2.0, f64::NAN], [3.0, 30.0]])?
//!     .with_names(["length", "mass"])?;
//! let scaler = Scaler::fit(Scaling::Range, &table)?;
//! let scaled = scaler.scale(table.values())?;
//! assert_eq!(scaled.column(0), array![0.0, 0.5, 1.0]);
//! assert!(scaled[[1, 1]].is_nan());
//! # Ok::<(), topomap::Error>(())
//! ```

pub(crate) mod any_table;
pub(crate) mod column;
mod encoder;
mod identifiers;
pub(crate) mod labels;
mod matching;
pub(crate) mod names;
mod robust;
mod rows;
mod scaler;
mod sparse_table;
mod table;
pub(crate) mod text;

pub use any_table::AnyTable;
pub use encoder::{Encoder, Survey, Unseen};
pub use identifiers::likely_identifiers;
pub use labels::{LabelColumn, LabelKind};
pub use rows::from_rows;
pub use scaler::{Scaled, Scaler, Scaling};
pub use sparse_table::SparseTable;
pub use table::Table;
