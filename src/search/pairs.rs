//! Ranks among the rows of a table: how many others are nearer to one row than given distances.

use fearless_simd::prelude::*;

use super::exact::NO_UNIT;
use super::screen::differences::{Differences, ROWS, Row};
use super::screen::tiles::Tiles;
use crate::distance::Profile;
use crate::simd::{Lane, Level, at_most, dispatch_narrow, load_pair, pair_len, set_bits, splat};
use crate::{Result, Scalar, check};

/// Tiles scored at a time, so that the scores stay in the first-level cache.
const TILES_AT_ONCE: usize = 32;

/// The rows, in tiles as far as they can be screened.
pub(crate) struct Pairs<T: Scalar> {
    screen: Option<(Differences<T>, Tiles<T>)>,
    /// The others: those with gaps or huge values, or all under a distance that has no screen.
    loose: Vec<u32>,
    rows: usize,
    level: Level,
}

/// One row's question, and the answer.
pub(crate) struct Probe<'a, T> {
    pub row: usize,
    pub values: &'a [T],
    /// Ascending.
    pub distances: &'a [f64],
    /// For each of the distances, the number of other rows that are nearer than it.
    pub nearer: Vec<usize>,
}

impl<T> Probe<'_, T> {
    fn count(&mut self, distance: f64) {
        self.nearer[self.distances.partition_point(|&limit| limit <= distance)] += 1;
    }
}

/// The exact distance from one row to another.
type Measure<'a> = dyn FnMut(usize, usize) -> Result<f64> + 'a;

impl<T: Lane> Pairs<T> {
    /// Every pair is measured, and a probe needs no values.
    pub fn unscreened(rows: usize, level: Level) -> Result<Self> {
        check::index("row", rows, NO_UNIT as usize)?;
        Ok(Self {
            screen: None,
            loose: (0..rows as u32).collect(),
            rows,
            level,
        })
    }

    /// `values` is the table, row by row.
    pub fn new(values: &[T], features: usize, profile: Profile<'_>, level: Level) -> Result<Self> {
        let rows = values.len() / features;
        let mut pairs = Self::unscreened(rows, level)?;
        let Some(differences) = Differences::new(profile, features) else {
            return Ok(pairs);
        };
        pairs.loose.clear();
        let mut points = check::filled("the data", values.len(), T::zero())?;
        let mut packed = Vec::new();
        for ((row, point), index) in values
            .chunks_exact(features)
            .zip(points.chunks_exact_mut(features))
            .zip(0..)
        {
            point.copy_from_slice(row);
            if row.iter().all(|&value| Differences::admits(value)) && differences.prepare(point) {
                packed.push(index);
            } else {
                pairs.loose.push(index);
            }
        }
        let width = dispatch_narrow!(level, simd => pair_len::<T, _>(simd));
        let groups: Vec<&[u32]> = packed.chunks(width).collect();
        pairs.screen = Some((
            differences,
            Tiles::pack(&points, features, width, &groups, &|_| 0.0)?,
        ));
        Ok(pairs)
    }

    /// Fills in each probe's `nearer`. `measure` is called for the pairs that the screen cannot place.
    pub fn count_nearer(
        &self,
        probes: &mut [Probe<'_, T>],
        measure: &mut Measure<'_>,
    ) -> Result<()> {
        let mut screened = Vec::new();
        for probe in &mut *probes {
            probe.nearer = vec![0; probe.distances.len() + 1];
            let is_loose = self.loose.binary_search(&(probe.row as u32)).is_ok();
            let mut count = |other: usize| match other == probe.row {
                true => Ok(()),
                false => measure(probe.row, other).map(|distance| probe.count(distance)),
            };
            if is_loose {
                (0..self.rows).try_for_each(count)?;
            } else {
                self.loose
                    .iter()
                    .try_for_each(|&other| count(other as usize))?;
                screened.push(probe);
            }
        }
        for group in screened.chunks_mut(ROWS) {
            for (slot, other) in dispatch_narrow!(self.level, simd => self.screen(simd, group)) {
                let probe = &mut group[slot];
                probe.count(measure(probe.row, other)?);
            }
        }
        for probe in probes {
            probe.nearer.pop();
            let mut total = 0;
            for count in &mut probe.nearer {
                total += *count;
                *count = total;
            }
        }
        Ok(())
    }

    /// Counts the packed rows that are clear of every distance, and returns the others with the
    /// place of their probe in the group.
    #[inline(always)]
    fn screen<S: Simd>(&self, simd: S, group: &mut [&mut Probe<'_, T>]) -> Vec<(usize, usize)> {
        let (differences, tiles) = self.screen.as_ref().expect("some rows are packed");
        let width = pair_len::<T, S>(simd);
        let mut values = vec![T::zero(); group.len() * tiles.features];
        let mut bands = Vec::new();
        for (probe, values) in group.iter().zip(values.chunks_exact_mut(tiles.features)) {
            differences.enter(probe.values, values);
            let band = |&distance: &f64| differences.scores_around(distance);
            bands.push(probe.distances.iter().map(band).collect::<Vec<_>>());
        }
        let rows: Vec<_> = values
            .chunks_exact(tiles.features)
            .map(|values| Row { values, mask: None })
            .collect();
        let mut scores = vec![T::zero(); TILES_AT_ONCE * ROWS * width];
        let mut doubtful = Vec::new();
        for first in (0..tiles.len()).step_by(TILES_AT_ONCE) {
            let chosen: [u32; TILES_AT_ONCE] = std::array::from_fn(|index| (first + index) as u32);
            let chosen = &chosen[..TILES_AT_ONCE.min(tiles.len() - first)];
            differences.score(simd, tiles, chosen, &rows, &mut scores);
            for (slot, (probe, bands)) in group.iter_mut().zip(&bands).enumerate() {
                let farthest =
                    [splat(simd, bands.last().map_or(T::neg_infinity(), |band| band[1])); 2];
                for (&tile, scores) in chosen.iter().zip(scores.chunks_exact(ROWS * width)) {
                    let scores = &scores[slot * width..];
                    for lane in set_bits(at_most::<T, S>(load_pair(simd, scores), farthest)) {
                        let other = tiles.members[tile as usize * width + lane];
                        if other == NO_UNIT || other as usize == probe.row {
                            continue;
                        }
                        let place = bands.partition_point(|band| band[1] < scores[lane]);
                        if scores[lane] < bands[place][0] {
                            probe.nearer[place] += 1;
                        } else {
                            doubtful.push((slot, other as usize));
                        }
                    }
                }
            }
        }
        doubtful
    }
}
