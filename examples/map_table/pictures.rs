//! The pictures, and the numbers behind them.

use topomap::analysis;
use topomap::data::{LabelColumn, LabelKind, Table};
use topomap::io::SavedMap;
use topomap::ndarray::s;
use topomap::plot::{self, Chart};

use crate::clusters;
use crate::common::{Common, Outcome};

/// More than these are too many to look at.
const MOST_PLANES: usize = 64;
const MOST_LABEL_PICTURES: usize = 4;

pub fn draw(model: &SavedMap, data: &Table, out: &Common) -> Outcome {
    let map = model.map();
    let hits = analysis::hits(map, data)?;
    plot::u_matrix(map)?.save(out.path("u_matrix.svg")?)?;
    plot::hits(map, &hits)?.save(out.path("hits.svg")?)?;
    plot::mesh(map, data)?.save(out.path("mesh.svg")?)?;

    let weights = model.scaler().unscale(map.weights())?;
    let shown = first("component planes", MOST_PLANES, map.features());
    plot::component_planes(map, weights.slice(s![.., ..shown]), &model.names()[..shown])?
        .save(out.path("component_planes.svg")?)?;

    let columns = data.label_columns();
    let shown = first("label pictures", MOST_LABEL_PICTURES, columns.len());
    for (column, number) in columns[..shown].iter().zip(1..) {
        if let Some(chart) = own_labels(model, data, column)? {
            chart.save(out.path(&format!("labels_{number}.svg"))?)?;
        }
    }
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
fn own_labels(model: &SavedMap, data: &Table, column: &LabelColumn) -> Outcome<Option<Chart>> {
    let name = column.name();
    let known = model.labels().into_iter().find(|&(known, _)| known == name);
    let kind = match known.filter(|_| column.numbers().is_some()) {
        Some((_, kind)) => kind,
        None => column.kind(),
    };
    if column.values().iter().all(Option::is_none) {
        return Ok(None);
    }
    let scaled = SavedMap::new(model.map().clone(), None)?.with_names(data.names())?;
    let labelled = scaled.with_label(data, name, kind)?;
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
