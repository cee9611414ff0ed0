//! The way of a libsvm file, whose rows stay sparse throughout.

use std::path::Path;

use topomap::data::{LabelKind, SparseTable};
use topomap::io::{self, SavedMap};
use topomap::plot::Explorer;

use crate::common::Outcome;
use crate::flags::Flags;
use crate::{pictures, report, steps};

pub fn is_libsvm(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    matches!(extension.to_str(), Some("svm" | "libsvm" | "svmlight"))
}

pub fn run(flags: &Flags) -> Outcome {
    if !flags.reading.label.is_empty() {
        return Err("--label needs a dense table; a sparse row's label is its first word".into());
    }
    let reader = flags.reading.reader();
    let (table, model, predictions) = match steps::load_model(flags)? {
        Some(model) => {
            let table = reader.libsvm_for(&model, &flags.data)?;
            let predictions = model.predict(&table)?;
            (table, model, predictions)
        }
        None => {
            let table = reader.libsvm(&flags.data)?;
            let model = train(flags, &table)?;
            (table, model, Vec::new())
        }
    };
    let data = SparseTable::new(model.scaler().scale_chunks(&table))?;
    let model = flags.clustering.add_to(model, &data)?;
    report::sparse_rows(&table);
    report::map(model.map(), &data)?;

    let out = &flags.common;
    model.write_winners(out.path("winners.csv")?, &table, &predictions)?;
    io::write_table(out.path("codebook.csv")?, &model.codebook()?)?;
    pictures::draw(&model, &data, out)?;
    pictures::draw_labels(
        &model,
        Some(model.scaler()),
        &table,
        table.label_columns(),
        out,
    )?;
    steps::finish(&model, Explorer::new(&model).rows(&table), flags)
}

fn train(flags: &Flags, table: &SparseTable) -> Outcome<SavedMap> {
    let training = &flags.training;
    if training.supervise.is_some() || !training.encode.is_empty() {
        return Err("--supervise and --encode need a dense table, and this file is sparse".into());
    }
    let scaler = training.scaler(table)?;
    let som = training.som().seed(flags.common.seed);
    let data = SparseTable::new(scaler.scale_chunks(table))?;
    let map = steps::with_progress(training, |show| som.fit_observed(&data, &mut [show]))?;
    // Features are named by their indices in the file.
    let indices = (flags.reading.index_base.unwrap_or(1)..).take(table.features());
    let mut model = SavedMap::new(map, scaler)?
        .with_names(indices.map(|index| index.to_string()))?
        .with_labels(table)?;
    for (columns, kind) in [
        (&training.class, LabelKind::Class),
        (&training.quantity, LabelKind::Quantity),
    ] {
        for column in columns {
            model = model.with_label(table, column, kind)?;
        }
    }
    Ok(model.with_missing(&flags.reading.missing))
}
