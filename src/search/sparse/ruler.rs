//! The exact distance from a sparse row, without the columns in which row and unit are both zero.

use std::sync::OnceLock;

use super::score::Entries;
use crate::Scalar;
use crate::codebook::Codebook;
use crate::distance::{Distance, formula};

/// The weights of each unit that are not zero, gathered when the unit is first measured.
#[derive(Debug)]
pub(super) struct Compressed<T>(Vec<OnceLock<Vec<(u32, T)>>>);

impl<T: Scalar> Compressed<T> {
    pub fn new(units: usize) -> Self {
        Self((0..units).map(|_| OnceLock::new()).collect())
    }

    pub fn unit(&self, codebook: &Codebook<T>, unit: usize) -> &[(u32, T)] {
        self.0[unit].get_or_init(|| {
            let weights = (0..).zip(codebook.unit(unit));
            let mut kept: Vec<_> = weights.filter(|(_, weight)| !weight.is_zero()).collect();
            kept.shrink_to_fit();
            kept
        })
    }
}

/// Gives the bits of [`Distance::between`] on the dense row. A pair of zeros adds nothing to a sum,
/// so the other columns are packed, each into the partial sum that it would have gone to.
#[derive(Debug, Default)]
pub(crate) struct SparseRuler {
    stimulus: Vec<f64>,
    weights: Vec<f64>,
    roots: Vec<f64>,
}

impl SparseRuler {
    /// `unit` has its weights in rising columns, and may leave out zeros.
    pub fn between(
        &mut self,
        distance: &dyn Distance,
        features: usize,
        row: &Entries,
        unit: impl Iterator<Item = (usize, f64)>,
    ) -> f64 {
        const LANES: usize = formula::PARTIAL_SUMS;
        let roots = distance.form().profile().roots();
        // The weighted formula has one sum, as has the tail of the others.
        let in_lanes = if roots.is_some() {
            0
        } else {
            features / LANES * LANES
        };
        self.stimulus.clear();
        self.weights.clear();
        self.roots.clear();
        let mut filled = [0; LANES];
        let mut pack = |column: usize, x: f64, w: f64| {
            if column >= in_lanes {
                self.stimulus.push(x);
                self.weights.push(w);
                return self.roots.extend(roots.map(|roots| roots[column]));
            }
            let lane = column % LANES;
            let place = filled[lane] * LANES + lane;
            filled[lane] += 1;
            if place >= self.stimulus.len() {
                self.stimulus.extend([0.0; LANES]);
                self.weights.extend([0.0; LANES]);
            }
            self.stimulus[place] = x;
            self.weights[place] = w;
        };
        let mut row = row.iter().copied().peekable();
        for (column, w) in unit {
            while let Some((earlier, x)) = row.next_if(|entry| entry.0 < column) {
                pack(earlier, x, 0.0);
            }
            let x = row.next_if(|entry| entry.0 == column);
            pack(column, x.map_or(0.0, |entry| entry.1), w);
        }
        row.for_each(|(column, x)| pack(column, x, 0.0));
        match roots {
            Some(_) => formula::weighted_euclidean(&self.stimulus, &self.weights, &self.roots),
            None => distance.between(&self.stimulus, &self.weights),
        }
    }
}
