//! How badly rows fit a map.

use crate::chunks::{Chunks, Slab};
use crate::search::Want;
use crate::{Error, Map, Result, Scalar, numeric};

/// How far one row lies from the map.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OutlierScore {
    /// The distance to the winner. Where the distance is a sum over features, it is scaled up for
    /// the missing ones, so that a gap does not make a row look ordinary.
    pub distance: f64,
    /// The share of the reference rows that lie closer to the map, from 0 to 1.
    pub quantile: f64,
}

/// Scores each row of `data` against ordinary rows, or gives `None` for a row with no value.
///
/// A threshold of 0.99 on the [`quantile`](OutlierScore::quantile) flags about 1% of rows that are
/// like `reference`, if the map was trained on neither. To screen one table, pass it as both.
/// Reference rows count by their importance.
///
/// # Errors
/// As [`Map::matches`], or if `reference` has no row that counts.
#[doc(alias = "anomaly", alias = "novelty")]
pub fn outlier_scores<T: Scalar>(
    map: &Map<T>,
    data: impl Chunks<T>,
    reference: impl Chunks<T>,
) -> Result<Vec<Option<OutlierScore>>> {
    let mut ordinary = Vec::new();
    for_each_distance(map, &reference, &mut |distance, importance| {
        ordinary.extend(distance.zip(Some(importance)))
    })?;
    numeric::sort_by(&mut ordinary, |a, b| a.0.total_cmp(&b.0));
    // Each importance becomes that of all the rows before it.
    let mut total = 0.0;
    for (_, importance) in &mut ordinary {
        (*importance, total) = (total, total + *importance);
    }
    if total == 0.0 {
        return Err(Error::Empty {
            what: "the reference data",
        });
    }
    if total.is_infinite() {
        return Err(Error::Overflow {
            what: "the sum over the rows",
        });
    }
    let score = |distance: f64| {
        let first_not_closer = ordinary.partition_point(|&(other, _)| other < distance);
        OutlierScore {
            distance,
            quantile: ordinary
                .get(first_not_closer)
                .map_or(1.0, |(_, closer)| closer / total),
        }
    };
    let mut scores = Vec::new();
    for_each_distance(map, &data, &mut |distance, _| {
        scores.push(distance.map(score))
    })?;
    Ok(scores)
}

fn for_each_distance<T: Scalar>(
    map: &Map<T>,
    data: &dyn Chunks<T>,
    take: &mut dyn FnMut(Option<f64>, f64),
) -> Result<()> {
    let profile = map.distance.form().profile();
    map.search(data, Want::Distance, &mut |chunk, rankings| {
        for (row, ranking) in rankings.iter().enumerate() {
            let distance = ranking.unit(0).and_then(|_| match chunk {
                Slab::Dense(chunk) => {
                    profile.as_if_complete(ranking.distances[0], chunk.rows().row(row))
                }
                Slab::Sparse(_) => Some(ranking.distances[0]),
            });
            if distance.is_some_and(f64::is_infinite) {
                return Err(Error::Overflow {
                    what: "the distance to a unit",
                });
            }
            take(distance, chunk.importance_of(row));
        }
        Ok(())
    })
}
