//! The multiplicative iteration behind both capacity and rate-distortion curves.

use crate::{Error, Result};

/// The default gap between the two bounds.
pub(super) const TOLERANCE: f64 = 1e-6;
/// The default number of iterations before giving up.
pub(super) const ITERATIONS: usize = 100_000;
/// The least log-ratio of two probabilities. A symbol held there can still come back.
const FLOOR: f64 = -200.0;

/// An interval that holds the optimum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug)]
pub(super) struct Solution {
    pub bounds: Bounds,
    pub probabilities: Vec<f64>,
    pub iterations: usize,
}

/// Repeats p ← p · exp(gain), normalised, until the bounds are within `tolerance`.
///
/// `evaluate(p, gain)` fills in the gain and returns the bounds that p proves. They hold for
/// any p, so the steps can carry Nesterov momentum without putting the result at risk. The
/// plain iteration needs about the square of the number of steps.
pub(super) fn solve(
    what: &'static str,
    symbols: usize,
    tolerance: f64,
    limit: usize,
    mut evaluate: impl FnMut(&[f64], &mut [f64]) -> Bounds,
) -> Result<Solution> {
    let [mut logs, mut velocity, mut gain, mut probabilities] =
        [0.0; 4].map(|zero| vec![zero; symbols]);
    let mut residual = f64::INFINITY;
    let mut run = 0.0;
    for iterations in 1..=limit {
        let momentum = run / (run + 3.0);
        for (log, velocity) in logs.iter_mut().zip(&mut velocity) {
            *velocity *= momentum;
            *log += *velocity;
        }
        exponentiate(&mut logs, &mut probabilities);
        let bounds = evaluate(&probabilities, &mut gain);
        residual = bounds.upper - bounds.lower;
        if residual <= tolerance {
            return Ok(Solution {
                bounds,
                probabilities,
                iterations,
            });
        }

        let mean: f64 = probabilities
            .iter()
            .zip(&gain)
            .map(|(p, gain)| p * gain)
            .sum();
        let mut progress = 0.0;
        for symbol in 0..symbols {
            let step = gain[symbol] - mean;
            if logs[symbol] <= FLOOR {
                velocity[symbol] = 0.0;
            }
            logs[symbol] += step;
            velocity[symbol] += step;
            progress += probabilities[symbol] * step * velocity[symbol];
        }
        // Momentum that points downhill is dropped.
        run = if progress < 0.0 { 0.0 } else { run + 1.0 };
    }
    Err(Error::NotConverged {
        what,
        iterations: limit,
        residual,
    })
}

/// Shifts `logs` so that the largest is zero, and writes the distribution they stand for.
fn exponentiate(logs: &mut [f64], probabilities: &mut [f64]) {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for (log, p) in logs.iter_mut().zip(&mut *probabilities) {
        *log = (*log - largest).max(FLOOR);
        *p = log.exp();
    }
    let sum: f64 = probabilities.iter().sum();
    probabilities.iter_mut().for_each(|p| *p /= sum);
}
