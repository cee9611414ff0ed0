//! Units packed two vectors wide, and the register tile that scores a few rows against them.

use fearless_simd::prelude::*;

use super::ranking::NO_UNIT;
use crate::distance::formula;
use crate::simd::{Aligned, Lane, Vector, lanes, load, splat};
use crate::{Result, Scalar, check};

/// Points in tiles. A tile holds each point's ½|w|², then each feature of −w, one point per lane.
#[derive(Debug, Clone)]
pub(super) struct Tiles<T: Scalar> {
    pub width: usize,
    features: usize,
    values: Aligned<T>,
    /// The point in each lane of each tile. A spare lane always scores infinity.
    pub members: Vec<u32>,
}

impl<T: Scalar> Tiles<T> {
    /// One tile per group of at most `width` points.
    pub fn pack<'a>(
        points: &[T],
        features: usize,
        width: usize,
        groups: impl ExactSizeIterator<Item = &'a [u32]>,
        with_norms: bool,
    ) -> Result<Self> {
        let tile_len = (features + 1) * width;
        let mut values = Aligned::new(
            "the codebook",
            check::product("the codebook", groups.len(), tile_len)?,
            T::zero(),
        )?;
        let mut members = vec![NO_UNIT; groups.len() * width];
        for ((group, tile), members) in groups
            .zip(values.chunks_exact_mut(tile_len))
            .zip(members.chunks_exact_mut(width))
        {
            members[..group.len()].copy_from_slice(group);
            let (norms, negated) = tile.split_at_mut(width);
            norms.fill(T::infinity());
            for (lane, &member) in group.iter().enumerate() {
                let point = &points[member as usize * features..][..features];
                norms[lane] = if with_norms {
                    T::from_f64(0.5 * formula::sum(point, point, |w, _| w * w))
                } else {
                    T::zero()
                };
                negated
                    .chunks_exact_mut(width)
                    .zip(point)
                    .for_each(|(lanes, &value)| lanes[lane] = -value);
            }
        }
        Ok(Self {
            width,
            features,
            values,
            members,
        })
    }

    /// All points in their own order.
    pub fn dense(points: &[T], features: usize, width: usize, with_norms: bool) -> Result<Self> {
        let order: Vec<u32> = (0..(points.len() / features) as u32).collect();
        Self::pack(points, features, width, order.chunks(width), with_norms)
    }

    pub fn len(&self) -> usize {
        self.members.len() / self.width
    }
}

impl<T: Lane> Tiles<T> {
    /// ½|w|² − x·w for `ROWS` rows and one tile, with every sum held in a register.
    #[inline(always)]
    pub fn score<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        tile: usize,
        mut rows: [&[T]; ROWS],
    ) -> [[Vector<T, S>; 2]; ROWS] {
        let (half, width) = (lanes::<T, S>(), 2 * lanes::<T, S>());
        let tile_len = (self.features + 1) * width;
        let (norms, negated) = self.values[tile * tile_len..][..tile_len].split_at(width);
        let mut scores = [[load(simd, norms), load(simd, &norms[half..])]; ROWS];
        let columns = negated.chunks_exact(width);
        let features = columns.len();
        for row in &mut rows {
            *row = &row[..features];
        }
        for (feature, units) in (0..features).zip(columns) {
            let (left, right) = (load(simd, units), load(simd, &units[half..]));
            for (score, row) in scores.iter_mut().zip(rows) {
                let x = splat(simd, row[feature]);
                *score = [x.mul_add(left, score[0]), x.mul_add(right, score[1])];
            }
        }
        scores
    }
}
