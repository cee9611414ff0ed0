//! What the search of sparse rows keeps about a codebook.

use super::ruler::Compressed;
use super::score::{Line, Score, TRUSTED};
use crate::codebook::Codebook;
use crate::distance::Profile;
use crate::simd::dispatch;
use crate::{Scalar, parallel};

#[derive(Debug)]
pub(crate) struct SparseUnits<T> {
    pub(super) score: Score,
    /// Each unit's [`Line`], field by field so that a loop over them vectorises. The offset is NaN
    /// if the unit's length cannot be trusted, which keeps it among the candidates.
    pub(super) offsets: Vec<f64>,
    pub(super) slopes: Vec<f64>,
    pub(super) reaches: Vec<f64>,
    pub(super) compressed: Compressed<T>,
}

impl<T: Scalar> SparseUnits<T> {
    pub fn new(codebook: &Codebook<T>, profile: Profile<'_>) -> Self {
        let score = Score::of(profile);
        let squares = squared_lengths(codebook, profile.roots());
        let line = |(unit, &squared): (usize, &f64)| {
            let is_zero = || squared == 0.0 && codebook.unit(unit).all(|weight| weight.is_zero());
            match TRUSTED.contains(&squared) || is_zero() {
                true => score.line(squared),
                false => Line {
                    offset: f64::NAN,
                    ..score.line(1.0)
                },
            }
        };
        let lines: Vec<Line> = squares[..codebook.units()]
            .iter()
            .enumerate()
            .map(line)
            .collect();
        let field = |read: fn(&Line) -> f64| lines.iter().map(read).collect();
        Self {
            score,
            offsets: field(|line| line.offset),
            slopes: field(|line| line.slope),
            reaches: field(|line| line.reach),
            compressed: Compressed::new(codebook.units()),
        }
    }
}

/// Of every unit and of the padding, with the features' factors, on any number of threads alike.
pub(crate) fn squared_lengths<T: Scalar>(
    codebook: &Codebook<T>,
    roots: Option<&[f64]>,
) -> Vec<f64> {
    const FEATURES_PER_JOB: usize = 1024;
    let stride = codebook.stride();
    let jobs = codebook.values().chunks(FEATURES_PER_JOB * stride);
    let parts = parallel::map(jobs.enumerate(), |(job, weights)| {
        let mut squares = vec![0.0; stride];
        let features = (job * FEATURES_PER_JOB..).zip(weights.chunks_exact(stride));
        dispatch!(codebook.level(), _ => for (feature, weights) in features {
            let root = roots.map_or(1.0, |roots| roots[feature]);
            for (square, weight) in squares.iter_mut().zip(weights) {
                let weight = weight.as_f64() * root;
                *square += weight * weight;
            }
        });
        squares
    });
    let mut squares = vec![0.0; stride];
    for part in parts {
        squares
            .iter_mut()
            .zip(part)
            .for_each(|(square, more)| *square += more);
    }
    squares
}
