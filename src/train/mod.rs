//! The training loops.
//!
//! | Type | Use |
//! |---|---|
//! | [`Som`] | Data in, good map out: every setting follows from the data unless given |
//! | [`BatchTrainer`] | Kohonen's batch rule on any [`Chunks`](crate::chunks::Chunks), on all cores |
//! | [`Trainer`] | One stimulus at a time, with any [`UpdateRule`](crate::rule::UpdateRule) |
//! | [`ElasticTrainer`] | Durbin and Willshaw's elastic net, on a whole set of points at a time |

mod batch;
mod blocked;
mod builder;
mod checkpoint;
mod elastic;
mod ensemble;
mod ledger;
mod observer;
mod online;
mod ordering;
mod panels;
mod smoothing;
mod som;
mod stepper;
mod sums;

pub use batch::{BatchBuilder, BatchTrainer};
pub use builder::TrainerBuilder;
pub use checkpoint::Checkpoint;
#[cfg(feature = "serde")]
pub(crate) use checkpoint::Settings;
pub use elastic::{ElasticBuilder, ElasticTrainer};
pub use ensemble::{Spread, ensemble};
pub use observer::{Control, ObserveFn, Observer, Record, Stop, WeightAverage, observe_fn};
pub use online::Trainer;
pub use ordering::OrderingTime;
pub use som::{Som, Start};
pub use sums::UnitSums;

use std::sync::Arc;

use crate::lattice::{self, Lattice};
use crate::schedule::{Geometric, Progress, Schedule};
use crate::{Result, check};

/// Narrow enough to fit the data, and wide enough that neighbours still learn together.
const DEFAULT_LAST_WIDTH: f64 = 0.7;

/// From half the lattice's extent, which orders a random start, down to a cell.
fn default_width(lattice: &dyn Lattice) -> Result<Arc<dyn Schedule>> {
    Ok(Arc::new(Geometric::new(
        (lattice::extent(lattice) / 2.0).max(1.0),
        DEFAULT_LAST_WIDTH,
    )?))
}

/// Refuses at once a schedule that is bad at either end. Other points are checked on reaching them.
fn check_ends(name: &'static str, schedule: &dyn Schedule, planned: u64) -> Result<()> {
    [0, planned].into_iter().try_for_each(|done| {
        check::non_negative(name, schedule.value(Progress::new(done, planned))).map(drop)
    })
}
