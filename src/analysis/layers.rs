//! Some layers of a row, from its others.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use crate::chunks::{self, Chunks};
use crate::distance::Layers;
use crate::search::Want;
use crate::{Error, Map, Result, Scalar, check};

/// The most values that are copied at once, unless one row is longer.
const SLAB_VALUES: usize = 1 << 20;

/// For each row, the weights in the `wanted` layers of the unit that wins it by the other
/// [`Layers`] alone.
///
/// `data` has all of the map's columns, and its values in the wanted layers play no part. The
/// result has the wanted layers' columns, in that order, and NaN for a row with no other value. To
/// predict without a further layer, want it too.
///
/// ```
/// use topomap::analysis::predict_layers;
/// use topomap::distance::{Layer, Layers};
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// let units = array![[0.0, 0.0, 100.0], [1.0, 1.0, 900.0]];
/// let layers = Layers::fit([Layer::new("place", 0..2), Layer::new("rent", [2])], &units)?;
/// let map = Map::new(Grid::chain(2)?, layers, units)?;
/// assert_eq!(predict_layers(&map, &array![[0.6, 0.7, f64::NAN]], &["rent"])?, array![[900.0]]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Errors
/// As [`Map::matches`]; if the map has no layer of such a name; or if none or all are wanted.
pub fn predict_layers<T: Scalar>(
    map: &Map<T>,
    data: impl Chunks<T>,
    wanted: &[&str],
) -> Result<Array2<T>> {
    let columns = layers_of(map)?.columns_of(wanted)?;
    let winners = winners_without(map, &data, wanted)?;
    weights_of(&map.weights().select(Axis(1), &columns), &winners)
}

pub(crate) fn layers_of<T: Scalar>(map: &Map<T>) -> Result<&Layers> {
    let layers = map.distance.form().profile().layers;
    layers.ok_or(Error::unsupported(
        "predicting layers",
        "the map's distance is not `Layers`",
    ))
}

/// Each row's winner by the layers that are not `wanted`. On a map of those alone the rows have no
/// gap where the others were, so every screen applies.
pub(crate) fn winners_without<T: Scalar>(
    map: &Map<T>,
    data: &dyn Chunks<T>,
    wanted: &[&str],
) -> Result<Vec<Option<usize>>> {
    check::at_least_one("the number of wanted layers", wanted.len())?;
    let (others, kept) = layers_of(map)?.without(wanted)?;
    let weights = map.weights().select(Axis(1), &kept);
    let narrow = Map::from_shared(map.lattice.clone(), Arc::new(others), weights.view())?;
    let mut search = narrow.new_search(Want::Winner);
    let slab_rows = SLAB_VALUES.div_ceil(kept.len());
    let mut values = Vec::new();
    let mut winners = Vec::new();
    chunks::visit(data, map.features(), &mut |chunk| {
        let rows = chunk.rows();
        check::no_infinity("data", rows)?;
        for (index, slab) in rows.axis_chunks_iter(Axis(0), slab_rows).enumerate() {
            values.clear();
            for row in slab.rows() {
                values.extend(kept.iter().map(|&column| row[column]));
            }
            let narrowed = ndarray::ArrayView2::from_shape((slab.nrows(), kept.len()), &values)?;
            let rankings = search.rank(narrowed);
            let rankings = rankings.map_err(|error| error.rows_from(index * slab_rows))?;
            winners
                .try_reserve(rankings.len())
                .map_err(|_| Error::TooLarge { what: "the result" })?;
            winners.extend(rankings.iter().map(|ranking| ranking.unit(0)));
        }
        Ok(())
    })?;
    Ok(winners)
}

/// The row of `weights` of each winner, or NaN.
pub(crate) fn weights_of<T: Scalar>(
    weights: &Array2<T>,
    winners: &[Option<usize>],
) -> Result<Array2<T>> {
    let mut rows = check::matrix("the result", winners.len(), weights.ncols(), T::nan())?;
    for (mut row, winner) in rows.rows_mut().into_iter().zip(winners) {
        if let Some(unit) = *winner {
            row.assign(&weights.row(unit));
        }
    }
    Ok(rows)
}
