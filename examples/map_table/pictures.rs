//! The pictures, and the numbers behind them.

use topomap::analysis;
use topomap::chunks::Chunks;
use topomap::data::{AnyTable, LabelColumn, LabelKind, Scaler};
use topomap::io::SavedMap;
use topomap::ndarray::Axis;
use topomap::plot::{self, Chart};

use crate::clusters;
use crate::common::{Common, Outcome};

/// More than these are too many to look at.
const MOST_PLANES: usize = 64;
const MOST_LABEL_PICTURES: usize = 4;

/// `data` is scaled.
pub fn draw(model: &SavedMap, data: &impl Chunks<f64>, out: &Common) -> Outcome {
    let map = model.map();
    let hits = analysis::hits(map, data)?;
    plot::u_matrix(map)?.save(out.path("u_matrix.svg")?)?;
    plot::hits(map, &hits)?.save(out.path("hits.svg")?)?;
    plot::mesh(map, data)?.save(out.path("mesh.svg")?)?;

    let weights = model.scaler().unscale(map.weights())?;
    let mut shown = Vec::from_iter(0..map.features());
    if data.is_sparse() && shown.len() > MOST_PLANES {
        // The first terms of a vocabulary say little.
        println!(
            "component planes: the {MOST_PLANES} that vary most, of {}",
            shown.len()
        );
        let spreads = map.weights().std_axis(Axis(0), 0.0);
        shown.sort_by(|&a, &b| spreads[b].total_cmp(&spreads[a]));
        shown.truncate(MOST_PLANES);
    }
    shown.truncate(first("component planes", MOST_PLANES, shown.len()));
    let names = Vec::from_iter(shown.iter().map(|&feature| &model.names()[feature]));
    plot::component_planes(map, &weights.select(Axis(1), &shown), names)?
        .save(out.path("component_planes.svg")?)?;

    clusters::draw(model, &hits, out)?;
    let heights = analysis::u_matrix(map)?;
    let units = heights.iter().zip(hits).enumerate();
    let lines = units.map(|(unit, (height, hits))| format!("{unit},{height},{hits}"));
    match model.clusters() {
        Some(clusters) => {
            let lines = lines.zip(clusters.of_units());
            let lines = lines.map(|(line, cluster)| format!("{line},{cluster}"));
            out.csv("units.csv", "unit,u_matrix,hits,cluster", lines)
        }
        None => out.csv("units.csv", "unit,u_matrix,hits", lines),
    }
}

/// The label `columns` of `data`, which is scaled unless it comes with a `scaler`.
pub fn draw_labels(
    model: &SavedMap,
    scaler: Option<&Scaler>,
    data: &impl AnyTable<f64>,
    columns: &[LabelColumn],
    out: &Common,
) -> Outcome {
    let shown = first("label pictures", MOST_LABEL_PICTURES, columns.len());
    for (column, number) in columns[..shown].iter().zip(1..) {
        if let Some(chart) = own_labels(model, scaler, data, column)? {
            chart.save(out.path(&format!("labels_{number}.svg"))?)?;
        }
    }
    Ok(())
}

/// The labels that the units have from the training rows.
pub fn draw_predictions(model: &SavedMap, out: &Common) -> Outcome {
    let labels = model.labels();
    let shown = first("prediction pictures", MOST_LABEL_PICTURES, labels.len());
    for (&(name, kind), number) in labels[..shown].iter().zip(1..) {
        unit_labels(model, name, kind)?
            .title(format!("{name}, from the training rows"))
            .save(out.path(&format!("predicted_{number}.svg"))?)?;
    }
    Ok(())
}

/// The labels of these rows, of the kind that the model has under that name.
fn own_labels(
    model: &SavedMap,
    scaler: Option<&Scaler>,
    data: &impl AnyTable<f64>,
    column: &LabelColumn,
) -> Outcome<Option<Chart>> {
    let name = column.name();
    let known = model.labels().into_iter().find(|&(known, _)| known == name);
    let kind = match known.filter(|_| column.numbers().is_some()) {
        Some((_, kind)) => kind,
        None => column.kind(),
    };
    if column.values().iter().all(Option::is_none) {
        return Ok(None);
    }
    let blank = SavedMap::new(model.map().clone(), scaler.cloned())?.with_names(model.names())?;
    let labelled = blank.with_label(data, name, kind)?;
    if labelled.labels().is_empty() {
        return Ok(None);
    }
    Ok(Some(unit_labels(&labelled, name, kind)?.title(name)))
}

fn unit_labels(model: &SavedMap, name: &str, kind: LabelKind) -> topomap::Result<Chart> {
    match kind {
        LabelKind::Quantity => plot::unit_means(model.map(), &model.regressor(name)?),
        _ => plot::labels(model.map(), &model.classifier(name)?),
    }
}

/// How many of `count` things to draw. Says so if that is not all.
fn first(what: &str, most: usize, count: usize) -> usize {
    if count > most {
        println!("{what}: the first {most} of {count}");
    }
    count.min(most)
}
