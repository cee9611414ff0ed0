//! Sums over the rows that each unit wins.

use ndarray::Array2;

use crate::chunks::{self, Chunks, Reduction};
use crate::search::Want;
use crate::{Error, Map, Result, Scalar, check};

/// The total importance, and the total of its square, come before the caller's terms.
const OWN_SUMS: usize = 2;

/// Writes the terms of a row, given its values and its winner.
type Terms<'a> = dyn Fn(&[f64], usize, &mut [f64]) -> Result<()> + 'a;

pub(super) struct Tally(Array2<f64>);

impl Tally {
    /// One pass over all processes' rows. One with a gap lies in no one cell, and is left out.
    pub fn of<T: Scalar>(
        map: &Map<T>,
        rows: &dyn Chunks<T>,
        count: usize,
        terms: &Terms<'_>,
    ) -> Result<Self> {
        map.agree(rows)?;
        let sums = check::matrix("the units' sums", map.units(), OWN_SUMS + count, 0.0);
        let mut sums = chunks::together(rows, sums)?;
        let mut values = Vec::new();
        let mut written = vec![0.0; count];
        let local = map.search(rows, Want::Winner, &mut |chunk, rankings| {
            for (index, (row, ranking)) in
                chunk.dense()?.rows().outer_iter().zip(rankings).enumerate()
            {
                let importance = chunk.importance_of(index);
                values.clear();
                values.extend(row.iter().map(|value| value.as_f64()));
                let counts = importance > 0.0 && !values.iter().any(|value| value.is_nan());
                if let Some(unit) = ranking.unit(0).filter(|_| counts) {
                    terms(&values, unit, &mut written)?;
                    let terms = [1.0, importance].into_iter().chain(written.iter().copied());
                    for (sum, term) in sums.row_mut(unit).into_iter().zip(terms) {
                        *sum += importance * term;
                    }
                }
            }
            Ok(())
        });
        let flat = sums.as_slice_mut().expect("made in row order");
        rows.reduce(local, flat, Reduction::Sum)?;
        if check::representable("the rows' total importance", sums.column(0).sum())? == 0.0 {
            return Err(Error::Empty {
                what: "the set of rows without a missing value",
            });
        }
        Ok(Self(sums))
    }

    /// The importance of the rows that `unit` wins.
    pub fn wins(&self, unit: usize) -> f64 {
        self.0[[unit, 0]]
    }

    /// How many rows of equal importance would give its wins as precisely.
    pub fn rows(&self, unit: usize) -> f64 {
        match self.wins(unit) {
            0.0 => 0.0,
            wins => wins * (wins / self.0[[unit, 1]]),
        }
    }

    /// The mean of each term, which is NaN for a unit without wins.
    pub fn means(&self, unit: usize) -> Vec<f64> {
        let sums = self.0.row(unit);
        let terms = sums.iter().skip(OWN_SUMS);
        terms.map(|sum| sum / self.wins(unit)).collect()
    }
}
