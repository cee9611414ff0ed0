//! Splits the units into groups of similar ones, each of which fits a tile. The groups come from the
//! weights alone, so an unordered map prunes too.

use super::space::flushed;
use crate::{Scalar, parallel};

/// How many units decide the direction of a split.
const SAMPLE: usize = 24;

/// A cut that fills whole tiles is taken if it separates this nearly as well as the best one.
const GOOD_ENOUGH: f64 = 0.93;

#[derive(Debug, Clone, Copy)]
pub(super) struct Points<'a, T> {
    pub values: &'a [T],
    pub features: usize,
}

impl<'a, T: Scalar> Points<'a, T> {
    /// Groups of at most `width` units.
    pub fn groups(self, width: usize) -> Vec<Vec<u32>> {
        let mut groups =
            vec![(0..(self.values.len() / self.features) as u32).collect::<Vec<u32>>()];
        while groups.iter().any(|group| group.len() > width) {
            let batches = groups.chunks(groups.len().div_ceil(16));
            let halves = parallel::map(batches, |batch| {
                batch
                    .iter()
                    .flat_map(|group| self.split(group, width))
                    .collect::<Vec<_>>()
            });
            groups = halves.into_iter().flatten().collect();
        }
        groups
    }

    pub fn get(self, unit: u32) -> &'a [T] {
        &self.values[unit as usize * self.features..][..self.features]
    }

    pub fn mean(self, units: impl ExactSizeIterator<Item = u32>) -> Vec<T> {
        let (mut sums, count) = (vec![0.0; self.features], units.len() as f64);
        for unit in units {
            sums.iter_mut()
                .zip(self.get(unit))
                .for_each(|(sum, value)| *sum += value.as_f64());
        }
        sums.iter()
            .map(|sum| flushed(T::nearest(sum / count)))
            .collect()
    }

    /// The line between the two means of a sample of the units.
    fn widest_direction(self, units: &[u32]) -> Vec<T> {
        let sample: Vec<u32> = units
            .iter()
            .step_by(units.len().div_ceil(SAMPLE))
            .copied()
            .collect();
        let farthest = |from: u32| {
            let gaps = sample.iter().map(|&unit| {
                (
                    rough_sum(self.get(from), self.get(unit), |a, b| (a - b) * (a - b)),
                    unit,
                )
            });
            gaps.max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(from, |(_, unit)| unit)
        };
        let between = |a: &[T], b: &[T]| a.iter().zip(b).map(|(&a, &b)| a - b).collect::<Vec<T>>();
        let end = farthest(sample[0]);
        let direction = between(self.get(end), self.get(farthest(end)));
        let line = self.project(&sample, &direction);
        let (low, high) = line.split_at(best_cut(&line, usize::MAX));
        between(
            &self.mean(high.iter().map(|point| point.1)),
            &self.mean(low.iter().map(|point| point.1)),
        )
    }

    /// The units in order of their place along `direction`.
    fn project(self, units: &[u32], direction: &[T]) -> Vec<(f64, u32)> {
        let mut line: Vec<_> = units
            .iter()
            .map(|&unit| (rough_sum(self.get(unit), direction, |w, d| w * d), unit))
            .collect();
        line.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        line
    }

    fn split(self, units: &[u32], width: usize) -> Vec<Vec<u32>> {
        if units.len() <= width {
            return vec![units.to_vec()];
        }
        let line = self.project(units, &self.widest_direction(units));
        let (low, high) = line.split_at(best_cut(&line, width));
        vec![
            low.iter().map(|point| point.1).collect(),
            high.iter().map(|point| point.1).collect(),
        ]
    }
}

/// Σ term(a, b) in `T`. It only steers the grouping, which affects speed and never a result.
fn rough_sum<T: Scalar>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [T::zero(); 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..8 {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    a_rest
        .iter()
        .zip(b_rest)
        .map(|(&a, &b)| term(a, b))
        .chain(sums)
        .sum::<T>()
        .as_f64()
}

/// Where to cut two or more sorted points so that the parts differ most, if possible into full tiles.
fn best_cut(line: &[(f64, u32)], width: usize) -> usize {
    let len = line.len();
    let mean = line.iter().map(|point| point.0).sum::<f64>() / len as f64;
    // No sliver is cut off, which bounds the depth.
    let allowed = len / 32..=len - len / 32;
    let (mut below, mut best, mut best_full) = (0.0, (0.0, len / 2), (0.0, len / 2));
    for cut in 1..len {
        below += line[cut - 1].0 - mean;
        let separation = if allowed.contains(&cut) {
            below * below / (cut * (len - cut)) as f64
        } else {
            0.0
        };
        if separation > best.0 {
            best = (separation, cut);
        }
        if separation > best_full.0
            && cut.div_ceil(width) + (len - cut).div_ceil(width) == len.div_ceil(width)
        {
            best_full = (separation, cut);
        }
    }
    if best_full.0 >= GOOD_ENOUGH * best.0 {
        best_full.1
    } else {
        best.1
    }
}
