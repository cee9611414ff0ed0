//! The table of dynamic time warping, for one stimulus and a few units at a time.
//!
//! Each cell waits for the one before it, so eight units cost little more than one. A lane has the
//! bits of [`formula::warped`](crate::distance::formula::warped).

use fearless_simd::{f64x8, prelude::*};

use super::{Codebook, magnitude};
use crate::simd::{Level, dispatch_narrow};
use crate::{Result, Scalar, check};

/// The units in one table.
pub(crate) const WARP_LANES: usize = 8;

type Lanes = [f64; WARP_LANES];

const UNREACHED: Lanes = [f64::INFINITY; WARP_LANES];

#[derive(Debug, Clone)]
pub(crate) struct Warp {
    /// Less than the length.
    pub band: usize,
    pub stimulus: Vec<f64>,
    pub weights: Vec<Lanes>,
    /// The least that the weights from each place on add to a path. It may be left at zero.
    pub ahead: Vec<Lanes>,
    /// One line of the table. The cell of weight j is at j + 1.
    line: Vec<Lanes>,
    /// For each cell, the lanes whose path came by a step in both series, and those where a step in
    /// the stimulus was no worse than one in the unit. Empty if no path is wanted.
    turns: Vec<[u8; 2]>,
    level: Level,
}

impl Warp {
    /// For distances alone.
    pub fn new(features: usize, band: usize, level: Level) -> Result<Self> {
        let lanes = || check::filled("a series", features + 2, [0.0; WARP_LANES]);
        Ok(Self {
            band: band.min(features - 1),
            stimulus: vec![0.0; features],
            weights: lanes()?,
            ahead: lanes()?,
            line: lanes()?,
            turns: Vec::new(),
            level,
        })
    }

    /// For paths too.
    pub fn with_paths(features: usize, band: usize, level: Level) -> Result<Self> {
        let what = "the table of a warping path";
        let mut warp = Self::new(features, band, level)?;
        warp.turns = check::filled(what, check::product(what, features, warp.width())?, [0; 2])?;
        Ok(warp)
    }

    /// The most cells in a line.
    fn width(&self) -> usize {
        (2 * self.band + 1).min(self.stimulus.len())
    }

    pub fn aim<'a, T: Scalar>(&mut self, stimulus: impl IntoIterator<Item = &'a T>) {
        for (slot, value) in self.stimulus.iter_mut().zip(stimulus) {
            *slot = value.as_f64();
        }
    }

    /// Puts one unit in each lane. Spare lanes repeat the first.
    #[inline(never)]
    pub fn load<T: Scalar>(&mut self, codebook: &Codebook<T>, units: &[usize]) {
        let mut all = [units[0]; WARP_LANES];
        all[..units.len()].copy_from_slice(units);
        let features = codebook.values.chunks_exact(codebook.stride);
        for (lanes, weights) in self.weights.iter_mut().zip(features) {
            for (lane, &unit) in lanes.iter_mut().zip(&all) {
                *lane = weights[unit].as_f64();
            }
        }
    }

    /// Each lane's least sum of squares. One that is above `limit` may come out larger still.
    pub fn squares(&mut self, limit: f64) -> Lanes {
        self.fill(limit, 1.0)
    }

    /// Finds each lane's best path. The weights have to be loaded again afterwards.
    pub fn align(&mut self) {
        let weights = self.weights.as_flattened_mut();
        // A power of two keeps the squares in range, and changes no path.
        let scale = match magnitude(weights).max(magnitude(&self.stimulus)) {
            1e100.. => 2.0_f64.powi(-600),
            ..1e-100 => 2.0_f64.powi(600),
            _ => 1.0,
        };
        weights.iter_mut().for_each(|weight| *weight *= scale);
        self.fill(f64::INFINITY, scale);
    }

    /// Calls `visit(time, feature)` for each value of the stimulus and weight that the path of a
    /// lane matches, from the last to the first.
    #[inline]
    pub fn trace(&self, lane: usize, mut visit: impl FnMut(usize, usize)) {
        let width = self.width();
        let mut time = self.stimulus.len() - 1;
        let mut feature = time;
        loop {
            visit(time, feature);
            if time + feature == 0 {
                return;
            }
            let turn = self.turns[time * width + feature - time.saturating_sub(self.band)];
            let [both, in_stimulus] = turn.map(|lanes| usize::from(lanes >> lane & 1));
            time -= both | in_stimulus;
            feature -= both | (1 - in_stimulus);
        }
    }

    /// Calls `visit(feature, value)` for each value of `stimulus` that is present, and each weight
    /// of `unit` that it is matched to.
    pub fn pair<'a, T: Scalar>(
        &mut self,
        codebook: &Codebook<T>,
        unit: usize,
        stimulus: impl IntoIterator<Item = &'a T>,
        mut visit: impl FnMut(usize, f64),
    ) {
        self.aim(stimulus);
        self.load(codebook, &[unit]);
        self.align();
        self.trace(0, |time, feature| {
            if !self.stimulus[time].is_nan() {
                visit(feature, self.stimulus[time]);
            }
        });
    }

    #[inline(never)]
    fn fill(&mut self, limit: f64, scale: f64) -> Lanes {
        dispatch_narrow!(self.level, simd => self.fill_at(simd, limit, scale))
    }

    /// Each line is filled only from the first to the last cell that a path within `limit` can use.
    #[inline(always)]
    fn fill_at<S: Simd>(&mut self, simd: S, limit: f64, scale: f64) -> Lanes {
        let (len, width, band) = (self.stimulus.len(), self.width(), self.band);
        let (line, weights, ahead) = (&mut self.line[..], &self.weights[..], &self.ahead[..]);
        let zero = f64x8::splat(simd, 0.0);
        let unreached = f64x8::splat(simd, f64::INFINITY);
        let limit = f64x8::splat(simd, limit);
        line[0] = [0.0; WARP_LANES];
        let (mut first, mut last) = (0, 0);
        for (time, &value) in self.stimulus.iter().enumerate() {
            let x = f64x8::splat(simd, value * scale);
            let is_present = x.simd_eq(x);
            let edge = time.saturating_sub(band) + 1;
            let end = (time + band + 1).min(len);
            let mut diagonal = unreached;
            if first < edge {
                diagonal = f64x8::from_slice(simd, &line[first]);
                first = edge;
            }
            line[last + 1] = UNREACHED;
            last = (last + 1).min(end);
            let mut cost = unreached;
            let turns = time * width + first - edge;
            let cells = line[first..last + 1].iter_mut().zip(&weights[first - 1..]);
            for (cell, (slot, weights)) in (turns..).zip(cells) {
                let above = f64x8::from_slice(simd, slot);
                if let Some(turn) = self.turns.get_mut(cell) {
                    *turn = [
                        diagonal.simd_le(above.min(cost)).to_bitmask() as u8,
                        above.simd_le(cost).to_bitmask() as u8,
                    ];
                }
                let offset = is_present.select(x - f64x8::from_slice(simd, weights), zero);
                cost = diagonal.min(above).min(cost) + offset * offset;
                cost.store_slice(slot);
                diagonal = above;
            }
            // On a path, only the first line runs on, and its turns stay zero.
            while last < end && is_within(simd, &line[last], &ahead[last], limit) {
                let offset = is_present.select(x - f64x8::from_slice(simd, &weights[last]), zero);
                cost += offset * offset;
                last += 1;
                cost.store_slice(&mut line[last]);
            }
            // The branches of these loops cannot be predicted, so most lines go without.
            if time % 4 == 3 {
                while !is_within(simd, &line[first], &ahead[first], limit) {
                    first += 1;
                    if first > last {
                        return UNREACHED;
                    }
                }
                while !is_within(simd, &line[last], &ahead[last], limit) {
                    last -= 1;
                }
            }
        }
        if last == len { line[len] } else { UNREACHED }
    }
}

/// Whether a path through a cell can end within `limit` in any lane.
#[inline(always)]
fn is_within<S: Simd>(simd: S, cost: &Lanes, ahead: &Lanes, limit: f64x8<S>) -> bool {
    (f64x8::from_slice(simd, cost) + f64x8::from_slice(simd, ahead))
        .simd_le(limit)
        .any_true()
}
