//! The superior colliculus of Raginsky & Anastasio, *Cooperation in self-organizing map networks
//! enhances information transmission in the presence of input background activity* (2008).
//!
//! A target appears at one of the input units, all equally likely, and drives the units within
//! the tuning distance s of it. The others show background activity. Borders are open.
//!
//! ```
//! use topomap::metric::{Metric, MutualInformation, WinnerCounts};
//! use topomap::model::colliculus::DeterministicInput;
//!
//! let mut input = DeterministicInput::new(20, 1, 0.5)?;
//! let mut trainer = input.trainer(30, 1, 0)?;
//! trainer.run(&mut input)?;
//! let counts = WinnerCounts::exact(input.stimuli()?)?;
//! assert!(MutualInformation::new(counts).measure(trainer.map())?.0 > 3.8);
//! # Ok::<(), topomap::Error>(())
//! ```

mod binomial;
mod deterministic;
mod table;

pub use binomial::BinomialInput;
pub use deterministic::DeterministicInput;
pub use table::WinnerTable;

use rand::RngExt;

use crate::kernel::Hard;
use crate::lattice::{Grid, Lattice, Norm};
use crate::metric::TargetModel;
use crate::rule::NormalisedHebbian;
use crate::schedule::{Constant, Schedule};
use crate::train::Trainer;
use crate::{Generator, Result, Scalar, check, init};

/// The network of section 2.2, which both inputs share.
fn trainer(
    outputs: Grid,
    inputs: usize,
    neighbourhood: usize,
    rate: impl Schedule + 'static,
    seed: u64,
) -> Result<Trainer> {
    let start = init::unit_length(init::uniform(outputs.units(), inputs, 0.0..1.0, seed)?)?;
    Trainer::builder(outputs.with_norm(Norm::Chebyshev))
        .rule(NormalisedHebbian)
        .kernel(Hard)
        .width(Constant(neighbourhood as f64))
        .rate(rate)
        .steps(1000)
        .seed(seed)
        .build(start)
}

/// The stimulus of a random target, as [`Source::draw`](crate::stimulus::Source::draw) returns it.
fn draw<T: Scalar>(
    model: &impl TargetModel<T>,
    generator: &mut Generator,
    stimulus: &mut [T],
) -> Result<f64> {
    let target = generator.random_range(0..model.targets());
    model.present(target, generator, stimulus).map(|()| 1.0)
}

/// Checks the arguments of [`TargetModel::present`], for a layer of `units` input units.
fn check_presentation<T>(units: usize, target: usize, stimulus: &[T]) -> Result<()> {
    check::index("target", target, units)?;
    check::count("features", units, stimulus.len())
}
