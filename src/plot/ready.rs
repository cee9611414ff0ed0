//! Ready-made pictures of a map. Each is an ordinary chart, which can be retitled or added to.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use ndarray::{Array1, Array2, AsArray, Ix2};

use super::{Chart, Color, ColorScale, Figure, Series};
use crate::analysis::{self, Classifier, Clusters, OutlierScore, Regressor, gaps};
use crate::chunks::{Chunks, Summary};
use crate::distance::formula;
use crate::init::Principal;
use crate::lattice::Lattice;
use crate::lattice::raster::Raster;
use crate::{Map, Result, Scalar, check, numeric};

/// On a longer side, numbers in the cells are too small to read.
const LONGEST_SIDE_WITH_TEXT: usize = 24;
const LONGEST_SIDE_WITH_MEANS: usize = 8;
const MOST_LETTERS_IN_A_CELL: usize = 12;
const MOST_DOTS: usize = 4000;
const NAMED_OUTLIERS: usize = 5;

/// The [expanded U-matrix](analysis::expanded_u_matrix), or one value per unit on a lattice without
/// rows and columns. Bright ridges part clusters.
///
/// # Errors
/// As [`analysis::u_matrix`] and [`Chart::units`].
pub fn u_matrix<T: Scalar>(map: &Map<T>) -> Result<Chart> {
    let geometry = map.lattice.geometry();
    let chart = match Raster::of(geometry).zip(geometry.rows_and_cols()) {
        Some((raster, shape)) => Chart::half_cells(
            &map.lattice,
            raster,
            shape,
            &analysis::expanded_u_matrix(map)?,
        )?,
        None => Chart::units(&map.lattice, analysis::u_matrix(map)?)?,
    };
    Ok(chart
        .title("U-matrix")
        .color_scale(ColorScale::sequential().label("distance between units")))
}

/// The [hits](analysis::hits) of each unit. One that wins no row is an empty cell.
///
/// # Errors
/// As [`Chart::units`].
pub fn hits<T: Scalar>(map: &Map<T>, hits: &[usize]) -> Result<Chart> {
    let counts = || hits.iter().map(|&count| (count > 0).then_some(count));
    let chart = partly_filled(
        &map.lattice,
        counts().map(|count| count.map(|count| count as f64)),
    )?;
    let chart = chart
        .title("Hits")
        .color_scale(ColorScale::sequential().label("rows"));
    Ok(match map.lattice.geometry().rows_and_cols() {
        Some((rows, cols)) if rows.max(cols) <= LONGEST_SIDE_WITH_TEXT => chart.cell_text(
            counts().map(|count| count.map(|count| count.to_string()).unwrap_or_default()),
        ),
        _ => chart,
    })
}

/// A small chart for each named column of `weights`: the map's own, or those in the data's units
/// from [`Scaler::unscale`](crate::data::Scaler::unscale). The file grows by up to 100 bytes per
/// weight, so select some columns of a large codebook.
///
/// # Errors
/// Unless there is one name per column, and as [`Chart::units`].
pub fn component_planes<'a, T: Scalar>(
    map: &Map<T>,
    weights: impl AsArray<'a, T, Ix2>,
    names: impl IntoIterator<Item = impl ToString>,
) -> Result<Figure> {
    let weights = weights.into();
    let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    check::count("names", weights.ncols(), names.len())?;
    let planes = weights
        .columns()
        .into_iter()
        .zip(names)
        .map(|(column, name)| {
            Ok(
                Chart::units(&map.lattice, column.iter().map(|weight| weight.as_f64()))?
                    .title(name)
                    .hide_axes()
                    .size(220.0, 200.0),
            )
        });
    Ok(Figure::new(planes.collect::<Result<Vec<_>>>()?))
}

/// The label of each unit, with a legend.
///
/// # Errors
/// As [`Chart::units`].
pub fn labels<L: Ord + Clone + Display, T: Scalar>(
    map: &Map<T>,
    classifier: &Classifier<L, T>,
) -> Result<Chart> {
    let labels = classifier.unit_labels();
    let mut classes = Vec::from_iter(labels.iter().flatten().collect::<BTreeSet<_>>());
    // As text, class 10 would come before class 2.
    classes.sort_by_cached_key(|class| class.to_string().parse::<i64>().unwrap_or(i64::MAX));
    let places: BTreeMap<&L, usize> = classes.iter().copied().zip(0..).collect();
    let class = |label: &Option<L>| Some(places[label.as_ref()?] as f64);
    let chart = partly_filled(&map.lattice, labels.iter().map(class))?.title("Labels");
    if classes.len() <= super::color::DISTINCT_COLORS
        || Raster::of(map.lattice.geometry()).is_none()
    {
        return Ok(chart.color_scale(ColorScale::categories(&classes)));
    }
    // So many colours cannot be told apart, so the cells carry their labels.
    let texts = labels
        .iter()
        .map(|label| label.as_ref().map(shortened).unwrap_or_default());
    Ok(chart
        .color_scale(ColorScale::categories(&classes))
        .cell_text(texts)
        .size(880.0, 760.0))
}

/// The longest text sets the size of all, so one long label would make the others unreadable.
fn shortened(label: &impl Display) -> String {
    let text = label.to_string();
    match text.chars().nth(MOST_LETTERS_IN_A_CELL) {
        Some(_) => text
            .chars()
            .take(MOST_LETTERS_IN_A_CELL - 1)
            .chain(['…'])
            .collect(),
        None => text,
    }
}

/// The mean target of each unit, which a small map also shows in digits.
///
/// # Errors
/// As [`Chart::units`].
pub fn unit_means<T: Scalar>(map: &Map<T>, regressor: &Regressor<T>) -> Result<Chart> {
    let means = regressor.unit_means().iter().copied();
    let chart = partly_filled(&map.lattice, means.clone())?
        .title("Mean target")
        .color_scale(ColorScale::sequential().label("mean"));
    let text = |mean: f64| {
        let six_digits: f64 = format!("{mean:.5e}").parse().unwrap_or(mean);
        format!("{six_digits:?}").trim_end_matches(".0").to_owned()
    };
    Ok(match map.lattice.geometry().rows_and_cols() {
        Some((rows, cols)) if rows.max(cols) <= LONGEST_SIDE_WITH_MEANS => {
            chart.cell_text(means.map(|mean| mean.map(text).unwrap_or_default()))
        }
        _ => chart,
    })
}

/// The cluster of each unit, with the borders drawn.
///
/// # Errors
/// As [`Chart::units`].
pub fn clusters<T: Scalar>(map: &Map<T>, clusters: &Clusters) -> Result<Chart> {
    let chart = Chart::units(
        &map.lattice,
        clusters.of_units().iter().map(|&cluster| cluster as f64),
    )?;
    let borders = Series::borders(&map.lattice, clusters.of_units())?
        .color(Color::BLACK)
        .size(2.0);
    Ok(chart
        .series(borders)
        .title("Clusters")
        .color_scale(ColorScale::categories(0..clusters.count()).label("cluster")))
}

/// The map as a net over at most 4,000 evenly spaced rows of the data, which shows folds and twists.
///
/// More than two features are projected on the first two principal components of the weights.
/// Missing values are [imputed](analysis::impute). Under the cosine or the dot product, rows and
/// units are drawn at unit length.
///
/// # Errors
/// As [`analysis::impute`].
pub fn mesh<T: Scalar>(map: &Map<T>, data: impl Chunks<T>) -> Result<Chart> {
    let spherical = gaps::ignores_length(&*map.distance);
    let prepare = |row: &[T]| {
        let length = if spherical {
            formula::length(row).max(f64::MIN_POSITIVE)
        } else {
            1.0
        };
        row.iter()
            .map(|value| value.as_f64() / length)
            .collect::<Array1<f64>>()
    };
    let mut weights = check::matrix("the codebook", map.units(), map.features(), 0.0)?;
    for (mut prepared, unit) in weights.rows_mut().into_iter().zip(map.weights().rows()) {
        prepared.assign(&prepare(&unit.to_vec()));
    }
    let (axes, names) = match map.features() {
        1 => (ndarray::array![[1.0], [0.0]], ["feature 0", ""]),
        2 => (Array2::eye(2), ["feature 0", "feature 1"]),
        _ => (
            Principal::of(&weights, &Summary::of(&weights)?)?.axes,
            ["first principal component", "second principal component"],
        ),
    };
    let project =
        |row: ndarray::ArrayView1<'_, f64>| (axes.row(0).dot(&row), axes.row(1).dot(&row));
    let mut rows = Vec::new();
    if data.is_sparse() {
        check::count("features", map.features(), data.features())?;
        data.for_each_sparse_chunk(&mut |sparse| {
            check::count("features", map.features(), sparse.width())?;
            rows.extend((0..sparse.rows()).map(|row| {
                let values = prepare(sparse.values_of(row));
                let along = |axis| {
                    (sparse.entries(row).zip(&values))
                        .map(|((column, _), value)| axes[[axis, column]] * value)
                        .sum()
                };
                (along(0), along(1))
            }));
            Ok(())
        })?;
    } else {
        gaps::for_each_filled(map, &data, &mut |row| {
            rows.push(project(prepare(row).view()));
            Ok(())
        })?;
    }
    let stride = rows.len().div_ceil(MOST_DOTS).max(1);
    let dots = Series::points(rows.into_iter().step_by(stride));
    let size = dots.pixels().min(4.0);
    let net = Series::mesh(&map.lattice, weights.rows().into_iter().map(project))?
        .color(Color::category(0));
    let chart = Chart::new()
        .series(dots.size(size).color(Color::category(1)).label("rows"))
        .series(net.label("map"));
    Ok(chart
        .title("Mesh")
        .x_label(names[0])
        .y_label(names[1])
        .equal_aspect())
}

/// Each row's distance from the map, with the five farthest named by their row, counted from 0.
/// Of a long table it shows the 4,000 farthest.
pub fn outliers(scores: &[Option<OutlierScore>]) -> Chart {
    let scored = scores
        .iter()
        .enumerate()
        .filter_map(|(row, score)| Some((row as f64, score.as_ref()?.distance)));
    let mut rows: Vec<_> = scored.collect();
    numeric::sort_by(&mut rows, |a, b| b.1.total_cmp(&a.1));
    rows.truncate(MOST_DOTS);
    let lift = rows
        .first()
        .zip(rows.last())
        .map_or(0.0, |(far, near)| 0.045 * (far.1 - near.1));
    let (named, rest) = rows.split_at(NAMED_OUTLIERS.min(rows.len()));
    Chart::new()
        .series(Series::points(rest.iter().copied()).size(3.5))
        .series(Series::points(named.iter().copied()).color(Color::category(2)))
        .series(
            Series::text(
                named
                    .iter()
                    .map(|&(row, distance)| (row, distance + lift, row)),
            )
            .size(10.0),
        )
        .title("Outliers")
        .x_label("row")
        .y_label("distance from the map")
}

/// The [history](crate::train::Record::history) of the metric called `name`.
pub fn training_curve(name: impl Into<String>, history: &[(u64, f64)]) -> Chart {
    let curve = Series::line(history.iter().map(|&(done, value)| (done as f64, value)));
    Chart::new()
        .series(curve)
        .x_label("epochs or steps")
        .y_label(name)
}

fn partly_filled(
    lattice: &dyn Lattice,
    values: impl Iterator<Item = Option<f64>>,
) -> Result<Chart> {
    Chart::units(lattice, values.map(|value| value.unwrap_or(f64::NAN)))
}
