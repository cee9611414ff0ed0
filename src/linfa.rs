//! Maps in linfa pipelines.
//!
//! | Trait | On | Gives |
//! |---|---|---|
//! | `Fit` | [`SomParams`] | a [`Map`]. The dataset's weights are the rows' importance, and its targets are not used |
//! | `Predict` | [`Map`] | each row's winner, as `Option<usize>` |
//! | `Transformer` | [`Map`] | the place of each row's winner on the lattice, in a `Result` |
//!
//! linfa's arrays are those of ndarray 0.16. Records that fill one block of memory, in any order,
//! are read where they are; others, such as every second row, are copied first.
//!
//! ```
//! # use linfa_ndarray as ndarray;
//! use linfa::prelude::*;
//! use ndarray::array;
//! use topomap::linfa::SomParams;
//! use topomap::train::Som;
//!
//! let dataset = DatasetBase::from(array![[0.0, 0.1], [0.1, 0.0], [5.0, 5.1], [5.1, 5.0]]);
//! let map = SomParams::new(Som::new().size(1, 2)).fit(&dataset)?;
//! let winners = map.predict(&dataset);
//! assert!(winners[0] == winners[1] && winners[1] != winners[2]);
//! assert_eq!(map.transform(dataset)?.nfeatures(), 1);
//! # Ok::<(), topomap::Error>(())
//! ```

use linfa::dataset::AsTargets;
use linfa::traits::{Fit, PredictInplace, Transformer};
use linfa::{DatasetBase, ParamGuard};
use linfa_ndarray::{Array1, Array2, ArrayBase, Data, Ix2};
use ndarray::{ArrayView2, CowArray, ShapeBuilder};

use crate::chunks::Chunk;
use crate::train::Som;
use crate::{Error, Map, Result, Scalar, check};

/// A [`Som`] as linfa's unchecked hyperparameters. `fit` checks them first.
#[derive(Debug, Clone)]
pub struct SomParams(SomValidParams);

/// [`SomParams`] that have passed every check that needs no data.
#[derive(Debug, Clone)]
pub struct SomValidParams(Som);

impl SomParams {
    /// Takes all settings from `som`.
    pub fn new(som: Som) -> Self {
        Self(SomValidParams(som))
    }
}

impl ParamGuard for SomParams {
    type Checked = SomValidParams;
    type Error = Error;

    fn check_ref(&self) -> Result<&SomValidParams> {
        self.0.0.check()?;
        Ok(&self.0)
    }

    fn check(self) -> Result<SomValidParams> {
        self.check_ref()?;
        Ok(self.0)
    }
}

/// An [`Error::External`].
impl From<linfa::Error> for Error {
    fn from(error: linfa::Error) -> Self {
        Self::external(error)
    }
}

/// Fails as [`Som::fit`] does, or unless the dataset has no weights or one finite, non-negative
/// weight per row.
impl<T: Scalar, D: Data<Elem = T>, Y> Fit<ArrayBase<D, Ix2>, Y, Error> for SomValidParams {
    type Object = Map<T>;

    fn fit(&self, dataset: &DatasetBase<ArrayBase<D, Ix2>, Y>) -> Result<Map<T>> {
        let rows = rows_of(&dataset.records)?;
        // The field, because `weights()` panics on a strided array.
        let importance: Vec<f64> = dataset.weights.iter().copied().map(f64::from).collect();
        if importance.is_empty() {
            return self.0.fit(&rows);
        }
        self.0.fit(Chunk::new(&rows).with_importance(&importance)?)
    }
}

/// Each row's winner. The trait has no place for an error, so a row that [`Map::winner`] refuses
/// gets `None`: one with no value, with an infinity, or that is zero under the cosine. Records of
/// the wrong width get `None` throughout; `transform` names the cause. Targets of another length
/// are replaced.
impl<T: Scalar, D: Data<Elem = T>> PredictInplace<ArrayBase<D, Ix2>, Array1<Option<usize>>>
    for Map<T>
{
    fn predict_inplace(&self, records: &ArrayBase<D, Ix2>, targets: &mut Array1<Option<usize>>) {
        if targets.len() != records.nrows() {
            *targets = self.default_target(records);
        }
        let mut slots = targets.iter_mut();
        let all_at_once = rows_of(records).and_then(|rows| {
            self.for_each_match(&rows, |found| {
                if let Some(slot) = slots.next() {
                    *slot = found.map(|found| found.unit);
                }
                Ok(())
            })
        });
        // One bad row must not cost the others their winners.
        if all_at_once.is_err() {
            for (target, row) in targets.iter_mut().zip(records.rows()) {
                *target = self.winner(&row.to_vec()).ok().map(|found| found.unit);
            }
        }
    }

    fn default_target(&self, records: &ArrayBase<D, Ix2>) -> Array1<Option<usize>> {
        Array1::from_elem(records.nrows(), None)
    }
}

/// The [position](crate::lattice::Lattice::position) of each row's winner, with as many of x, y and
/// z as the lattice uses: one column for a chain, two for a sheet. Fails as [`Map::winners`] does,
/// or if the lattice has no positions.
impl<T: Scalar, D: Data<Elem = T>> Transformer<&ArrayBase<D, Ix2>, Result<Array2<T>>> for Map<T> {
    fn transform(&self, records: &ArrayBase<D, Ix2>) -> Result<Array2<T>> {
        let positions: Option<Vec<[f64; 3]>> = (0..self.units())
            .map(|unit| self.lattice.position(unit))
            .map(|position| position.filter(|position| position.iter().all(|x| x.is_finite())))
            .collect();
        let positions = positions.ok_or(Error::unsupported(
            "a transform",
            "the lattice has no positions; use `predict`",
        ))?;
        let is_used = |&axis: &usize| positions.iter().any(|position| position[axis] != 0.0);
        let axes = 1 + (1..3).rfind(is_used).unwrap_or(0);
        let winners = self.winners(rows_of(records)?)?;
        Ok(Array2::from_shape_fn(
            (winners.len(), axes),
            |(row, axis)| T::nearest(positions[winners[row]][axis]),
        ))
    }
}

/// The dataset with its records transformed, and with its targets, their names and its weights.
impl<T: Scalar, D: Data<Elem = T>, Y: AsTargets>
    Transformer<DatasetBase<ArrayBase<D, Ix2>, Y>, Result<DatasetBase<Array2<T>, Y>>> for Map<T>
{
    fn transform(
        &self,
        dataset: DatasetBase<ArrayBase<D, Ix2>, Y>,
    ) -> Result<DatasetBase<Array2<T>, Y>> {
        let records = self.transform(&dataset.records)?;
        let mut names = dataset.target_names().to_vec();
        // Names outlive a change of targets, and setting a wrong number of them panics.
        if names.len() != dataset.ntargets() {
            names.clear();
        }
        Ok(DatasetBase::new(records, dataset.targets)
            .with_weights(dataset.weights)
            .with_target_names(names))
    }
}

/// linfa's records as an array of this crate's ndarray. Safe code can only borrow them by way of a
/// slice, so records with gaps in memory are copied.
fn rows_of<T: Scalar>(
    records: &ArrayBase<impl Data<Elem = T>, Ix2>,
) -> Result<CowArray<'_, T, ndarray::Ix2>> {
    // Both versions keep a negative stride in the bits of a `usize`.
    let strides = (records.strides()[0] as usize, records.strides()[1] as usize);
    let borrowed = records
        .as_slice_memory_order()
        .and_then(|values| ArrayView2::from_shape(records.dim().strides(strides), values).ok());
    if let Some(view) = borrowed {
        return Ok(view.into());
    }
    let mut copy = check::matrix("the data", records.nrows(), records.ncols(), T::zero())?;
    for (slot, &value) in copy.iter_mut().zip(records) {
        *slot = value;
    }
    Ok(copy.into())
}

#[cfg(test)]
mod tests {
    use linfa_ndarray::{Axis, Slice};

    use super::*;

    #[test]
    fn records_are_borrowed_unless_they_have_gaps() {
        let table = Array2::from_shape_fn((6, 4), |(row, column)| (10 * row + column) as f64);
        let stepped = |axis, step| table.slice_axis(Axis(axis), Slice::new(0, None, step));
        for (records, is_borrowed) in [
            (table.view(), true),
            (table.t(), true),
            (table.slice_axis(Axis(0), Slice::from(2..5)), true),
            (stepped(0, -1), true),
            (stepped(1, -1), true),
            (stepped(0, 2), false),
            (stepped(1, -3), false),
        ] {
            let rows = rows_of(&records).unwrap();
            assert_eq!((rows.dim(), rows.is_view()), (records.dim(), is_borrowed));
            assert!(rows.iter().eq(&records));
        }
    }
}
