//! The search under time warping.
//!
//! Every weight is matched to a value within the band, so its distance from the range of those
//! values bounds its share of the sum (Keogh's envelope). The envelope is the stimulus's, so there is
//! no index, and a map that changes at every step is searched as fast as one that does not.

use crate::codebook::{Codebook, WARP_LANES, Warp};
use crate::distance::formula::{self, UNDERFLOW_RISK};
use crate::search::exact::{Ranking, Want};
use crate::simd::dispatch_narrow;
use crate::{Result, Scalar, check};

#[derive(Debug, Clone)]
pub(crate) struct Envelope {
    warp: Warp,
    /// The least and the greatest value that each weight can be matched to, then spare places.
    ranges: Vec<[f64; 2]>,
    /// No unit's sum of squares is below its bound.
    bounds: Vec<f64>,
    /// One unit and one line of its table, for a sum at the edge of `f64`'s range.
    spare: Vec<f64>,
}

/// The square of a weight's distance from a range.
#[inline(always)]
fn excess(weight: f64, [low, high]: [f64; 2]) -> f64 {
    let offset = weight - lesser(greater(weight, low), high);
    offset * offset
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Envelope {
    pub fn new<T: Scalar>(codebook: &Codebook<T>, band: usize) -> Result<Self> {
        let features = codebook.features();
        let warp = Warp::new(features, band, codebook.level())?;
        Ok(Self {
            ranges: vec![[0.0; 2]; features + 2 * warp.band],
            bounds: check::filled("the lattice", codebook.stride(), 0.0)?,
            spare: vec![0.0; 2 * features],
            warp,
        })
    }

    /// The exact best units for a checked stimulus.
    #[inline(never)]
    pub fn rank<T: Scalar>(
        &mut self,
        codebook: &Codebook<T>,
        stimulus: &[T],
        want: Want,
    ) -> Ranking {
        self.warp.aim(stimulus);
        self.enclose();
        self.bounds.fill(0.0);
        dispatch_narrow!(codebook.level(), _ => {
            let features = codebook.values().chunks_exact(codebook.stride());
            for (weights, &range) in features.zip(&self.ranges) {
                for (bound, weight) in self.bounds.iter_mut().zip(weights) {
                    *bound += excess(weight.as_f64(), range);
                }
            }
        });
        self.contest(codebook.units(), want, &|warp, units| {
            warp.load(codebook, units)
        })
    }

    /// The distance to every unit from the stimulus that was ranked last.
    pub fn distances<T: Scalar>(&mut self, codebook: &Codebook<T>, out: &mut Vec<f64>) {
        out.clear();
        while out.len() < codebook.units() {
            let group: [usize; WARP_LANES] = std::array::from_fn(|lane| out.len() + lane);
            let len = WARP_LANES.min(codebook.units() - out.len());
            self.warp.load(codebook, &group[..len]);
            let squares = self.warp.squares(f64::INFINITY);
            for (lane, &squares) in squares[..len].iter().enumerate() {
                out.push(self.root(lane, squares));
            }
        }
    }

    /// Finds the ranges, by doubling the stretch of the stimulus that each covers.
    fn enclose(&mut self) {
        let band = self.warp.band;
        self.ranges.fill([f64::INFINITY, f64::NEG_INFINITY]);
        for (range, &value) in self.ranges[band..].iter_mut().zip(&self.warp.stimulus) {
            *range = match value.is_nan() {
                true => [f64::NEG_INFINITY, f64::INFINITY],
                false => [value; 2],
            };
        }
        let mut covered = 1;
        while covered <= 2 * band {
            let step = covered.min(2 * band + 1 - covered);
            for at in step..self.ranges.len() {
                let ([low, high], range) = (self.ranges[at], &mut self.ranges[at - step]);
                *range = [lesser(range[0], low), greater(range[1], high)];
            }
            covered += step;
        }
    }

    /// Measures the units with the lowest bounds, and then all that those do not rule out.
    fn contest(&mut self, units: usize, want: Want, load: &dyn Fn(&mut Warp, &[usize])) -> Ranking {
        let mut group = [0; WARP_LANES];
        let mut len = 0;
        for (unit, &bound) in self.bounds[..units].iter().enumerate() {
            if len < WARP_LANES || bound < self.bounds[group[len - 1]] {
                len = WARP_LANES.min(len + 1);
                let mut place = len - 1;
                while place > 0 && bound < self.bounds[group[place - 1]] {
                    group[place] = group[place - 1];
                    place -= 1;
                }
                group[place] = unit;
            }
        }
        for &unit in &group[..len] {
            // No limit lets it through again.
            self.bounds[unit] = f64::NAN;
        }
        let place = usize::from(want == Want::TwoBest);
        let mut ranking = Ranking::EMPTY;
        let mut next = 0;
        while len > 0 {
            load(&mut self.warp, &group[..len]);
            // The straight path is one of those allowed, so it sets a limit before any is measured.
            let mut known = ranking;
            for (&unit, squares) in group[..len].iter().zip(self.look_ahead()) {
                known.offer(unit as u32, greater(squares, UNDERFLOW_RISK).sqrt());
            }
            let limit = self.limit(known.distances[place]);
            let squares = self.warp.squares(limit);
            for (lane, &unit) in group[..len].iter().enumerate() {
                if squares[lane] <= limit {
                    ranking.offer(unit as u32, self.root(lane, squares[lane]));
                }
            }
            let limit = self.limit(ranking.distances[place]);
            len = 0;
            while len < WARP_LANES && next < units {
                group[len] = next;
                len += usize::from(self.bounds[next] <= limit);
                next += 1;
            }
        }
        ranking
    }

    /// Bounds what is left of a path from each weight on, and returns the straight paths' sums.
    fn look_ahead(&mut self) -> [f64; WARP_LANES] {
        let mut ahead = [0.0; WARP_LANES];
        let mut straight = [0.0; WARP_LANES];
        for (feature, &value) in self.warp.stimulus.iter().enumerate().rev() {
            let (weights, range) = (self.warp.weights[feature], self.ranges[feature]);
            if !value.is_nan() {
                for lane in 0..WARP_LANES {
                    ahead[lane] += excess(weights[lane], range);
                    straight[lane] += (value - weights[lane]) * (value - weights[lane]);
                }
            }
            self.warp.ahead[feature] = ahead;
        }
        straight
    }

    /// A sum or a bound above this belongs to a unit beyond `distance`, however it was rounded.
    fn limit(&self, distance: f64) -> f64 {
        let rounding = (4 * self.warp.stimulus.len() + 16) as f64 * f64::EPSILON;
        greater(distance * distance, UNDERFLOW_RISK) * (1.0 + rounding)
    }

    /// The distance of the unit in a lane, from its sum of squares.
    fn root(&mut self, lane: usize, squares: f64) -> f64 {
        if (UNDERFLOW_RISK..f64::INFINITY).contains(&squares) {
            return squares.sqrt();
        }
        let (weights, line) = self.spare.split_at_mut(self.warp.stimulus.len());
        for (weight, lanes) in weights.iter_mut().zip(&self.warp.weights) {
            *weight = lanes[lane];
        }
        formula::warped(&self.warp.stimulus, weights, self.warp.band, line)
    }
}
