//! Rows per unit, and the weights in the shape of the lattice.

use ndarray::Array3;

use crate::chunks::{Chunks, Reduction};
use crate::search::Want;
use crate::{Error, Map, Result, Scalar, check};

/// How many rows each unit wins. A row counts once whatever its importance, and one with no value
/// is left out.
///
/// # Errors
/// As [`Map::matches`].
#[doc(alias = "activation_response", alias = "histogram")]
pub fn hits<T: Scalar>(map: &Map<T>, data: impl Chunks<T>) -> Result<Vec<usize>> {
    map.agree(&data)?;
    let mut counts = vec![0.0; map.units()];
    let local = map.search(&data, Want::Winner, &mut |_, rankings| {
        rankings
            .iter()
            .filter_map(|ranking| ranking.unit(0))
            .for_each(|unit| counts[unit] += 1.0);
        Ok(())
    });
    data.reduce(local, &mut counts, Reduction::Sum)?;
    Ok(counts.into_iter().map(|count| count as usize).collect())
}

/// The weights as features × rows × cols. On any other lattice, take a column of [`Map::weights`].
///
/// # Errors
/// Unless the lattice is hexagonal or a grid of one or two axes.
pub fn component_planes<T: Scalar>(map: &Map<T>) -> Result<Array3<T>> {
    let (rows, cols) = rows_and_cols(map, "an array of component planes")?;
    let weights = map.weights();
    Ok(Array3::from_shape_fn(
        (map.features(), rows, cols),
        |(feature, row, col)| weights[[row * cols + col, feature]],
    ))
}

pub(super) fn rows_and_cols<T: Scalar>(map: &Map<T>, what: &'static str) -> Result<(usize, usize)> {
    let shape = map.lattice.geometry().rows_and_cols();
    let (rows, cols) = shape.ok_or(Error::unsupported(
        what,
        "the lattice has no rows and columns",
    ))?;
    check::count("units", rows * cols, map.units())?;
    Ok((rows, cols))
}
