//! Many independently seeded runs, and their mean.

use std::fmt;

use rand::Rng;

use crate::{Error, Generator, Result, check, parallel};

/// Calls `run` once for each of `members` seeds, on all threads of the current rayon pool.
///
/// A member's seed depends on `seed` and its place alone, and the results come in that order. So
/// they are the same on any number of threads, and a larger ensemble begins with the smaller one.
///
/// ```
/// use topomap::prelude::*;
/// use topomap::train::{Spread, ensemble};
///
/// let data = init::uniform(100, 2, 0.0..1.0, 0)?;
/// let errors = ensemble(8, 0, |seed| {
///     let start = init::random_rows(9, &data, seed)?;
///     let mut trainer = Trainer::builder(Grid::sheet(3, 3)?).seed(seed).build(start)?;
///     trainer.run(&mut Rows::shuffled(&data)?)?;
///     QuantizationError::new(&data).measure(trainer.map())
/// })?;
/// println!("{:.3}", Spread::of(errors)?);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Errors
/// If `members` is zero or too large, or the error of the first member that fails.
pub fn ensemble<R: Send>(
    members: usize,
    seed: u64,
    run: impl Fn(u64) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    check::at_least_one("the number of members", members)?;
    let mut seeds = check::filled("the ensemble", members, 0)?;
    let mut generator = Generator::new(seed);
    seeds.fill_with(|| generator.next_u64());
    parallel::map(seeds, run).into_iter().collect()
}

/// The mean and scatter of a measurement over an [`ensemble`]. It prints as `mean ± deviation`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias = "summary")]
pub struct Spread {
    count: usize,
    mean: f64,
    deviation: f64,
}

impl Spread {
    /// Summarises `values`.
    ///
    /// # Errors
    /// If there are fewer than two, or one is not finite.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        // Welford's recurrence, with the root of the sum of squares so that squares cannot overflow.
        let (mut count, mut mean, mut length) = (0, 0.0, 0.0_f64);
        for value in values {
            let offset = check::finite("a measurement", value)? - mean;
            count += 1;
            mean += offset / count as f64;
            length = length.hypot(offset * (1.0 - 1.0 / count as f64).sqrt());
        }
        check::that(
            "the number of measurements",
            count as f64,
            count >= 2,
            "at least 2",
        )?;
        if !length.is_finite() {
            return Err(Error::Overflow {
                what: "the spread of the measurements",
            });
        }
        Ok(Self {
            count,
            mean,
            deviation: length / (count as f64 - 1.0).sqrt(),
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The sample standard deviation, with n − 1 in the denominator.
    #[doc(alias = "sd", alias = "std")]
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The standard deviation of the mean.
    pub fn standard_error(&self) -> f64 {
        self.deviation / (self.count as f64).sqrt()
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.mean.fmt(formatter)?;
        formatter.write_str(" ± ")?;
        self.deviation.fmt(formatter)
    }
}
