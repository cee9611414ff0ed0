//! A checked discrete distribution.

use super::Bits;
use crate::{Error, Result, check};

/// How far from one a sum may be. Probabilities that went through `f32` pass.
const SUM_TOLERANCE: f64 = 1e-6;

/// The probabilities of finitely many symbols.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "prior", alias = "pmf", alias = "distribution")]
pub struct Probabilities(Vec<f64>);

impl Probabilities {
    /// Takes values that sum to one within 10⁻⁶, and scales that remainder away.
    ///
    /// # Errors
    /// If there are none, one is negative, above one or NaN, or the sum is not one.
    pub fn new(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let mut values: Vec<f64> = values.into_iter().collect();
        normalise("distribution", 0, &mut values)?;
        Ok(Self(values))
    }

    /// Equally likely symbols.
    ///
    /// # Errors
    /// If `symbols` is zero or too large to hold.
    pub fn uniform(symbols: usize) -> Result<Self> {
        check::at_least_one("the number of symbols", symbols)?;
        check::filled("the distribution", symbols, 1.0 / symbols as f64).map(Self)
    }

    /// Probabilities in proportion to `weights`, such as counts.
    ///
    /// # Errors
    /// If a weight is negative or not finite, or none is above zero.
    pub fn from_weights(weights: impl IntoIterator<Item = f64>) -> Result<Self> {
        let checked = weights
            .into_iter()
            .map(|weight| check::non_negative("a weight", weight));
        let weights = checked.collect::<Result<Vec<f64>>>()?;
        let largest = weights.iter().copied().fold(0.0, f64::max);
        check::positive("the largest weight", largest)?;
        // Relative to the largest, the sum cannot overflow.
        Ok(Self::scaled(
            weights.iter().map(|weight| weight / largest).collect(),
        ))
    }

    /// From non-negative weights with a positive, finite sum.
    pub(super) fn scaled(mut weights: Vec<f64>) -> Self {
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
        Self(weights)
    }

    /// One probability per symbol.
    pub fn as_slice(&self) -> &[f64] {
        &self.0
    }

    /// H = −Σ p log₂ p.
    pub fn entropy(&self) -> Bits {
        Bits(self.0.iter().fold(0.0, |sum, &p| sum + entropy_term(p)))
    }
}

/// −p log₂ p, which is zero at zero.
pub(crate) fn entropy_term(p: f64) -> f64 {
    if p > 0.0 { -p * p.log2() } else { 0.0 }
}

/// Checks one row of the table `what`, and makes its sum one.
pub(super) fn normalise(what: &'static str, row: usize, values: &mut [f64]) -> Result<()> {
    if values.is_empty() {
        return Err(Error::Empty {
            what: "the distribution",
        });
    }
    let allowed = 0.0..=1.0 + SUM_TOLERANCE;
    if let Some(column) = values.iter().position(|value| !allowed.contains(value)) {
        let value = values[column];
        return Err(Error::InvalidProbability {
            what,
            row,
            column,
            value,
        });
    }
    let sum: f64 = values.iter().sum();
    if (sum - 1.0).abs() > SUM_TOLERANCE {
        return Err(Error::NotNormalised { what, row, sum });
    }
    values.iter_mut().for_each(|value| *value /= sum);
    Ok(())
}
