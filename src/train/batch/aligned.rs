//! An epoch under time warping: each value goes to the weights that it is matched to.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use crate::chunks::Chunk;
use crate::codebook::{Codebook, WARP_LANES, Warp, magnitude};
use crate::neighbourhood::smoother::{LEAST_DIVISOR, Smoother};
use crate::search::Ranking;
use crate::{Error, Result, Scalar, check, parallel};

/// Adds each row to its winner's hits, and to its sum and its count for each weight. A job owns
/// some units and takes their rows in order, so no sum depends on the threads.
pub(super) fn add_rows<T: Scalar>(
    codebook: &Codebook<T>,
    band: usize,
    chunk: Chunk<'_, T>,
    rankings: &[Ranking],
    [hits, sums, counts]: [&mut [f64]; 3],
) -> Result<()> {
    let features = codebook.features();
    let share = hits.len().div_ceil(4 * parallel::threads());
    let weights = sums
        .chunks_mut(share * features)
        .zip(counts.chunks_mut(share * features));
    let jobs = hits.chunks_mut(share).zip(weights).enumerate();
    let outcomes = parallel::map(jobs, |(job, (hits, (sums, counts)))| {
        let mut warp = Warp::with_paths(features, band, codebook.level())?;
        for (row, ranking) in rankings.iter().enumerate() {
            let winner = ranking.units[0] as usize;
            let unit = winner.wrapping_sub(job * share);
            if unit < hits.len() {
                let importance = chunk.importance_of(row);
                hits[unit] += importance;
                warp.pair(codebook, winner, chunk.rows().row(row), |feature, value| {
                    sums[unit * features + feature] += importance * value;
                    counts[unit * features + feature] += importance;
                });
            }
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}

/// Moves each unit to the kernel-weighted mean of all units' rows, as `smoothing` does.
///
/// Neighbours may hold one shape at different times, and their plain mean would match neither. So
/// the means that pull a unit hardest, as many as fill one table, are aligned with it first.
pub(super) fn smooth(
    smoother: &Smoother<'_>,
    band: usize,
    hits: ArrayView1<'_, f64>,
    [sums, counts]: [ArrayView2<'_, f64>; 2],
    weights: &mut Array2<f64>,
) -> Result<()> {
    let (units, features) = weights.dim();
    // Sums that were gathered under another distance may have one count for all features.
    let counts = counts
        .broadcast((units, features))
        .expect("one column or all");
    let mut means = check::matrix("the codebook", units, features, 0.0)?;
    for (at, mean) in means.indexed_iter_mut() {
        *mean = if counts[at] > 0.0 {
            sums[at] / counts[at]
        } else {
            weights[at]
        };
        if !mean.is_finite() || !counts[at].is_finite() {
            return Err(Error::Overflow {
                what: "a sum of rows",
            });
        }
    }
    let by_feature = Codebook::<f64>::new(means.view())?;
    let most_hits = magnitude(hits.to_slice().expect("part of the totals"));
    let share = units.div_ceil(4 * parallel::threads());
    let jobs = weights.axis_chunks_iter_mut(Axis(0), share).enumerate();
    let outcomes = parallel::map_with(jobs, |walk, (job, mut weights)| {
        let mut warp = Warp::with_paths(features, band, by_feature.level())?;
        let mut pulls = Vec::new();
        // For each weight: the sum of the values, and of the positive and the negative shares.
        let mut totals = vec![[0.0; 3]; features];
        for (unit, mut weights) in (job * share..).zip(weights.rows_mut()) {
            pulls.clear();
            let mut strongest = 0.0_f64;
            smoother.around(walk, unit, |other, kernel| {
                let pull = kernel * (hits[other] / most_hits);
                if hits[other] > 0.0 && (pull.abs() >= LEAST_DIVISOR || pull.is_nan()) {
                    strongest = strongest.max(pull.abs());
                    pulls.push((other, pull));
                }
            })?;
            totals.fill([0.0; 3]);
            let mut add = |feature: usize, value: f64, share: f64| {
                totals[feature][0] += share * value;
                totals[feature][1 + usize::from(share < 0.0)] += share.abs();
            };
            let (near, rest) = split_strongest(&mut pulls, unit);
            for &(other, pull) in rest {
                let values = means.row(other).into_iter().zip(counts.row(other));
                for (feature, (&mean, count)) in values.enumerate() {
                    add(feature, mean, pull / strongest * (count / hits[other]));
                }
            }
            if !near.is_empty() {
                warp.aim(weights.view());
                warp.load(&by_feature, &Vec::from_iter(near.iter().map(|pull| pull.0)));
                warp.align();
            }
            for (lane, &(other, pull)) in near.iter().enumerate() {
                warp.trace(lane, |feature, time| {
                    let presence = (counts[[other, time]] / hits[other]).min(1.0);
                    add(feature, means[[other, time]], pull / strongest * presence);
                });
            }
            for (weight, &[total, toward, away]) in weights.iter_mut().zip(&totals) {
                // A NaN goes through, to be reported.
                if toward + away != 0.0 {
                    *weight = (total + 2.0 * away * *weight) / (toward + away);
                }
            }
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}

type Pulls<'a> = &'a [(usize, f64)];

/// The strongest pulls on `unit` by other units, and the rest.
fn split_strongest(pulls: &mut [(usize, f64)], unit: usize) -> (Pulls<'_>, Pulls<'_>) {
    let mut len = 0;
    while len < WARP_LANES {
        let (mut found, mut strongest) = (None, 0.0);
        for (at, &(other, pull)) in pulls.iter().enumerate().skip(len) {
            if other != unit && pull.abs() > strongest {
                (found, strongest) = (Some(at), pull.abs());
            }
        }
        let Some(at) = found else { break };
        pulls.swap(len, at);
        len += 1;
    }
    pulls.split_at(len)
}
