//! The data's principal components, and a lattice spread along them.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::sparse_moment::SparseMoment;
use crate::chunks::{self, Chunks, Reduction, Slab, Summary};
use crate::lattice::Lattice;
use crate::numeric::eigen;
use crate::{Error, Result, Scalar, check, numeric, parallel};

/// Up to this many features the covariance matrix is formed, in one pass.
const MOST_FEATURES_FOR_MATRIX: usize = 1024;
const MATRIX_ITERATIONS: usize = 300;
const PASSES_WITHOUT_MATRIX: usize = 12;

/// Values centred at a time, and rows of the covariance matrix per job.
const BLOCK_VALUES: usize = 1 << 17;
const PANEL: usize = 96;

#[derive(Debug, Clone)]
pub(crate) struct Principal {
    mean: Array1<f64>,
    /// The standard deviation along each axis, largest first.
    pub deviations: Vec<f64>,
    pub axes: Array2<f64>,
    /// What each column was multiplied by.
    scales: Vec<f64>,
}

impl Principal {
    pub fn of<T: Scalar>(data: &dyn Chunks<T>, summary: &Summary) -> Result<Self> {
        Self::of_scaled(data, summary, vec![1.0; data.features()])
    }

    /// Those of the columns times `scales`. The start is in the data's own units all the same.
    pub fn of_scaled<T: Scalar>(
        data: &dyn Chunks<T>,
        summary: &Summary,
        scales: Vec<f64>,
    ) -> Result<Self> {
        let features = data.features();
        let unit = (summary.deviation.iter().zip(&scales))
            .map(|(deviation, scale)| deviation * scale)
            .fold(f64::MIN_POSITIVE, f64::max);
        // Equal rows have no unit of their own, and sparse ones are divided before they cancel.
        let unit = match summary.min == summary.max {
            true => crate::codebook::magnitude(&summary.mean).max(unit),
            false => unit,
        };
        let moment = |basis: Option<ArrayView2<'_, f64>>, add: &AddBlock<'_>| {
            second_moment(data, &summary.mean, &scales, unit, basis, add)
        };
        let (variances, axes) = if features <= MOST_FEATURES_FOR_MATRIX {
            let upper = moment(None, &|block, total| {
                parallel::map(
                    total.axis_chunks_iter_mut(Axis(0), PANEL).enumerate(),
                    |(panel, mut rows)| {
                        let first = panel * PANEL;
                        let len = rows.nrows();
                        let left = block.slice_axis(Axis(1), (first..first + len).into());
                        let right = block.slice_axis(Axis(1), (first..).into());
                        general_mat_mul(
                            1.0,
                            &left.t(),
                            &right,
                            1.0,
                            &mut rows.slice_axis_mut(Axis(1), (first..).into()),
                        );
                    },
                );
            })?;
            let covariance =
                Array2::from_shape_fn((features, features), |(i, j)| upper[[i.min(j), i.max(j)]]);
            eigen::largest(features, 3, MATRIX_ITERATIONS, |basis| {
                Ok(basis.dot(&covariance))
            })?
        } else {
            eigen::largest(features, 3, PASSES_WITHOUT_MATRIX, |basis| {
                moment(Some(basis), &|block, total| {
                    general_mat_mul(1.0, &basis.dot(&block.t()), &block, 1.0, total)
                })
            })?
        };
        let deviations = variances
            .iter()
            .map(|variance| variance.sqrt() * unit)
            .collect();
        Ok(Self {
            mean: summary.mean.clone().into(),
            deviations,
            axes,
            scales,
        })
    }

    /// The start for a table of few distinct rows, `reach` deviations to either side.
    ///
    /// Two components of about the same size can point anywhere in their plane, so they are laid
    /// along the columns. The lattice is then turned a little: from a symmetric start, rows tie
    /// on whole lines of units and never spread out.
    pub fn skewed(&self, reach: f64) -> Self {
        const TURN: f64 = 0.1;
        let mut axes = Array2::zeros((self.axes.nrows().max(2), self.mean.len()));
        for (index, (axis, &deviation)) in self.axes.outer_iter().zip(&self.deviations).enumerate()
        {
            axes.row_mut(index).scaled_add(deviation, &axis);
        }
        let mut angle = -TURN;
        if matches!(self.deviations[..], [first, second, ..] if second > 0.9 * first) {
            let in_plane = |column: &ArrayView1<'_, f64>| column[0].hypot(column[1]);
            let columns = self.axes.columns().into_iter();
            // The margin keeps rounding from choosing among equals.
            let nearest = columns.reduce(|best, next| {
                if in_plane(&next) > in_plane(&best) + 1e-6 {
                    next
                } else {
                    best
                }
            });
            angle += nearest.map_or(0.0, |column| column[1].atan2(column[0]));
        }
        let (sin, cos) = angle.sin_cos();
        for mut column in axes.columns_mut() {
            let first = column[0];
            column[0] = cos * first + sin * column[1];
            column[1] = cos * column[1] - sin * first;
        }
        Self {
            mean: self.mean.clone(),
            deviations: vec![reach; axes.nrows()],
            axes,
            scales: self.scales.clone(),
        }
    }

    pub fn spread<T: Scalar>(&self, lattice: &dyn Lattice) -> Result<Array2<T>> {
        let mut weights = super::zeros(lattice.units(), self.mean.len())?;
        let position = |unit: usize| {
            let position = lattice
                .position(unit)
                .filter(|position| position.iter().all(|value| value.is_finite()));
            position.ok_or(Error::unsupported(
                "a principal-component start",
                "the lattice has no positions; start from random rows",
            ))
        };
        let mut sides = [0, 1, 2].map(|axis| (axis, f64::INFINITY, f64::NEG_INFINITY));
        for unit in 0..lattice.units() {
            let position = position(unit)?;
            sides = sides
                .map(|(axis, low, high)| (axis, low.min(position[axis]), high.max(position[axis])));
        }
        numeric::sort_by(&mut sides, |a, b| (b.2 - b.1).total_cmp(&(a.2 - a.1)));
        let mut axes = self.axes.clone();
        for ((_, column), value) in axes.indexed_iter_mut() {
            *value /= self.scales[column];
        }
        for (unit, mut row) in weights.rows_mut().into_iter().enumerate() {
            let position = position(unit)?;
            let mut point = self.mean.clone();
            for ((&(axis, low, high), deviation), direction) in
                sides.iter().zip(&self.deviations).zip(axes.rows())
            {
                if high > low {
                    point.scaled_add(
                        deviation * (2.0 * (position[axis] - low) / (high - low) - 1.0),
                        &direction,
                    );
                }
            }
            row.zip_mut_with(&point, |weight, &value| *weight = T::nearest(value));
        }
        check::all_finite("weights", weights.view()).map_err(|_| Error::Overflow {
            what: "a starting weight",
        })?;
        Ok(weights)
    }
}

type AddBlock<'a> = dyn Fn(ArrayView2<'_, f64>, &mut Array2<f64>) + 'a;

/// The covariance matrix in `unit`s, or `basis` times it. `add` gathers a block of centred rows.
fn second_moment<T: Scalar>(
    data: &dyn Chunks<T>,
    mean: &[f64],
    scales: &[f64],
    unit: f64,
    basis: Option<ArrayView2<'_, f64>>,
    add: &AddBlock<'_>,
) -> Result<Array2<f64>> {
    let features = mean.len();
    let rows = basis.map_or(features, |basis| basis.nrows());
    let mut total = chunks::together(data, check::matrix("the data", rows, features, 0.0))?;
    let mut block = Array2::zeros((BLOCK_VALUES.div_ceil(features), features));
    // Blocks run on across chunks, so that the sums do not depend on where those end.
    let mut filled = 0;
    let mut count = [0.0];
    let mut sparse = data
        .is_sparse()
        .then(|| SparseMoment::new(mean, unit, basis));
    let mut entries = Vec::new();
    let local = chunks::visit_slabs(data, features, &mut |slab| {
        if let (Slab::Sparse(rows), Some(moment)) = (slab, &mut sparse) {
            for row in (0..rows.rows()).filter(|&row| slab.counts(row)) {
                rows.read(row, &mut entries);
                moment.centre(&mut entries);
                moment.add(&entries, rows.importance_of(row), &mut total);
                count[0] += rows.importance_of(row);
            }
            return Ok(());
        }
        let chunk = slab.dense()?;
        for (index, row) in chunk.rows().rows().into_iter().enumerate() {
            let importance = if row.iter().all(|value| value.is_nan()) {
                0.0
            } else {
                chunk.importance_of(index)
            };
            let factor = importance.sqrt() / unit;
            let columns = row.iter().zip(mean).zip(scales);
            for (slot, ((value, mean), scale)) in block.row_mut(filled).iter_mut().zip(columns) {
                let offset = (value.as_f64() - mean) * scale;
                *slot = if offset.is_nan() || offset == 0.0 {
                    0.0
                } else {
                    offset * factor
                };
            }
            count[0] += importance;
            filled = (filled + 1) % block.nrows();
            if filled == 0 {
                add(block.view(), &mut total);
            }
        }
        Ok(())
    });
    match sparse {
        Some(moment) => moment.finish(count[0], &mut total),
        None => add(block.slice_axis(Axis(0), (..filled).into()), &mut total),
    }
    data.reduce(
        local,
        total.as_slice_mut().expect("made in row order"),
        Reduction::Sum,
    )?;
    data.reduce(Ok(()), &mut count, Reduction::Sum)?;
    Ok(total / count[0])
}
