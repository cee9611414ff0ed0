//! The built-in distances, computed directly in `f64`. These values define the winner.

use crate::Scalar;

/// A sum of squares below this may have lost terms to underflow.
pub(crate) const UNDERFLOW_RISK: f64 = 1e-280;

/// Column k goes to partial sum k mod 8, but for those after the last whole eight.
pub(crate) const PARTIAL_SUMS: usize = 8;

/// Σ term(x, w), in partial sums so that it vectorises. A NaN term is a missing value.
#[inline(always)]
pub(crate) fn sum<T: Scalar>(stimulus: &[T], weights: &[T], term: impl Fn(f64, f64) -> f64) -> f64 {
    let len = stimulus.len().min(weights.len());
    let ((xs, x_rest), (ws, w_rest)) = (
        stimulus[..len].as_chunks::<PARTIAL_SUMS>(),
        weights[..len].as_chunks::<PARTIAL_SUMS>(),
    );
    let present = |x: T, w: T| zero_if_missing(term(x.as_f64(), w.as_f64()));
    let mut sums = [0.0; PARTIAL_SUMS];
    for (x, w) in xs.iter().zip(ws) {
        for lane in 0..PARTIAL_SUMS {
            sums[lane] += present(x[lane], w[lane]);
        }
    }
    let rest = x_rest
        .iter()
        .zip(w_rest)
        .fold(0.0, |total, (&x, &w)| total + present(x, w));
    sums.iter().fold(rest, |total, partial| total + partial)
}

#[inline(always)]
fn zero_if_missing(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

/// The root of `squares(1)`, redone at an exact power-of-two scale if that leaves `f64`'s range.
#[inline(always)]
pub(super) fn root_of(squares: impl Fn(f64) -> f64) -> f64 {
    let plain = squares(1.0);
    if (UNDERFLOW_RISK..f64::INFINITY).contains(&plain) {
        return plain.sqrt();
    }
    let scale = 2.0_f64.powi(if plain < 1.0 { 600 } else { -600 });
    squares(scale).sqrt() / scale
}

#[inline(always)]
fn square(value: f64) -> f64 {
    value * value
}

/// The Euclidean length of the values that are present.
#[inline]
pub(crate) fn length<T: Scalar>(vector: &[T]) -> f64 {
    root_of(|scale| sum(vector, vector, |x, _| square(x * scale)))
}

#[inline(always)]
pub(crate) fn euclidean<T: Scalar>(stimulus: &[T], weights: &[T]) -> f64 {
    root_of(
        #[inline(always)]
        |scale| sum(stimulus, weights, |x, w| square((x - w) * scale)),
    )
}

pub(crate) fn weighted_euclidean<T: Scalar>(stimulus: &[T], weights: &[T], roots: &[f64]) -> f64 {
    root_of(|scale| {
        let terms = stimulus.iter().zip(weights).zip(roots);
        terms
            .map(|((x, w), root)| zero_if_missing(square((x.as_f64() - w.as_f64()) * root * scale)))
            .sum()
    })
}

pub(crate) fn negated_dot<T: Scalar>(stimulus: &[T], weights: &[T]) -> f64 {
    -sum(stimulus, weights, |x, w| x * w)
}

pub(crate) fn cosine<T: Scalar>(stimulus: &[T], weights: &[T]) -> f64 {
    let stimulus_length = length(stimulus);
    // Adding 0·x leaves out the weights whose feature is missing.
    let unit_length = root_of(|scale| sum(stimulus, weights, |x, w| square((w + 0.0 * x) * scale)));
    let lengths = stimulus_length * unit_length;
    let cosine = if (UNDERFLOW_RISK..f64::INFINITY).contains(&lengths) {
        sum(stimulus, weights, |x, w| x * w) / lengths
    } else {
        // A zero vector makes every term NaN, which leaves it at a right angle to everything.
        sum(stimulus, weights, |x, w| {
            (x / stimulus_length) * (w / unit_length)
        })
    };
    (1.0 - cosine).clamp(0.0, 2.0)
}

pub(crate) fn manhattan<T: Scalar>(stimulus: &[T], weights: &[T]) -> f64 {
    sum(stimulus, weights, |x, w| (x - w).abs())
}

pub(crate) fn chebyshev<T: Scalar>(stimulus: &[T], weights: &[T]) -> f64 {
    stimulus
        .iter()
        .zip(weights)
        .map(|(x, w)| (x.as_f64() - w.as_f64()).abs())
        .fold(0.0, f64::max)
}

/// Dynamic time warping. `costs` is working memory, with a place for each weight.
pub(crate) fn warped(stimulus: &[f64], weights: &[f64], band: usize, costs: &mut [f64]) -> f64 {
    let len = stimulus.len().min(weights.len());
    let costs = std::cell::Cell::from_mut(&mut costs[..len]).as_slice_of_cells();
    root_of(|scale| {
        costs.iter().for_each(|cost| cost.set(f64::INFINITY));
        let mut corner = 0.0;
        for (time, x) in stimulus[..len].iter().enumerate() {
            let first = time.saturating_sub(band);
            let mut both = first.checked_sub(1).map_or(corner, |at| costs[at].get());
            let mut cost = f64::INFINITY;
            let reach = costs[first..].iter().zip(&weights[first..]);
            for (slot, w) in reach.take(time - first + band.min(len) + 1) {
                let before = both.min(slot.get());
                cost = if before < cost { before } else { cost };
                cost += zero_if_missing(square((x - w) * scale));
                both = slot.replace(cost);
            }
            corner = f64::INFINITY;
        }
        costs.last().map_or(0.0, std::cell::Cell::get)
    })
}
