//! From a table in a file to a map that you can read, save and apply to new rows.

#[path = "map_table/clusters.rs"]
mod clusters;
mod common;
#[path = "map_table/flags.rs"]
mod flags;
#[path = "map_table/pictures.rs"]
mod pictures;
#[path = "map_table/report.rs"]
mod report;
#[path = "map_table/sparse.rs"]
mod sparse;
#[path = "map_table/steps.rs"]
mod steps;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use common::Outcome;
use flags::Flags;
use report::list;
use topomap::Error;
use topomap::data::{Encoder, LabelKind, Table, likely_identifiers};
use topomap::io::{self, FileError, Reader, SavedMap};
use topomap::plot::Explorer;

fn main() -> ExitCode {
    let mut file_error = None;
    let status = common::main(|flags: Flags| {
        let threads = flags.threads.map_or(0, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let Err(error) = pool.build()?.install(|| run(&flags)) else {
            return Ok(());
        };
        file_error = Some(match error.downcast_ref() {
            Some(Error::ZeroVector {
                what: "data", row, ..
            }) => format!(
                "{}: data row {} is zero{}, so it has no direction for the cosine",
                flags.data.display(),
                row + 1,
                match flags.model.is_none()
                    && flags.training.is_unscaled(sparse::is_libsvm(&flags.data))
                {
                    true => "",
                    false => " once it is scaled",
                }
            ),
            _ => (error.downcast::<FileError>()?.to_string())
                .replace(
                    "Reader::drop_unknown_features(true)",
                    "--drop-unknown-features",
                )
                .replace("Reader::needs_numbers(false)", "--encode"),
        });
        Ok(())
    });
    // It starts with its place, where an editor looks for one.
    file_error.map_or(status, |message| {
        eprintln!("{}", message.replace(['\n', '\r'], " "));
        ExitCode::FAILURE
    })
}

fn run(flags: &Flags) -> Outcome {
    if sparse::is_libsvm(&flags.data) {
        return sparse::run(flags);
    }
    let (table, model, predictions) = match steps::load_model(flags)? {
        Some(model) => {
            let labels = flags.reading.label.iter();
            let reader = labels.fold(flags.reading.reader(), Reader::label);
            let table = reader.table_for(&model, &flags.data)?;
            let predictions = model.predict(&table)?;
            (table, model, predictions)
        }
        None => {
            let (table, model) = train(flags)?;
            (table, model, Vec::new())
        }
    };
    let data = model.prepare_table(&table)?;
    let model = flags.clustering.add_to(model, &data)?;
    report::table(&model, &table, &data, flags.model.is_none())?;

    let out = &flags.common;
    model.write_winners(out.path("winners.csv")?, &table, &predictions)?;
    io::write_table(out.path("codebook.csv")?, &model.codebook()?)?;
    clusters::write_medians(&model, &table, out)?;
    pictures::draw(&model, &data, out)?;
    pictures::draw_labels(&model, None, &data, data.label_columns(), out)?;
    steps::finish(&model, Explorer::new(&model).rows(&table), flags)
}

fn train(flags: &Flags) -> Outcome<(Table, SavedMap)> {
    let training = &flags.training;
    let (all, encode): (Vec<_>, Vec<_>) = training.encode.iter().partition(|flag| *flag == "all");
    let labels = [&flags.reading.label, &training.class, &training.quantity];
    let labels = Vec::from_iter(labels.into_iter().flatten().chain(&training.supervise));
    let declared = [&encode[..], &labels].concat();
    let reader = flags
        .reading
        .reader()
        .needs_numbers(training.encode.is_empty());
    let read = |first: &str| -> Result<Table, FileError> {
        let declared = declared.iter().copied();
        let reader = reader.clone().label(first);
        declared.fold(reader, Reader::label).table(&flags.data)
    };
    let table = match declared.first() {
        Some(first) => read(first)?,
        None => reader.table(&flags.data)?,
    };
    // A table does not number its columns, but the one that is declared first leads its labels.
    let name = |column: &String| -> Outcome<String> {
        Ok(match table.label_column(column) {
            Ok(named) => named.name().to_owned(),
            Err(_) if column == declared[0] => table.label_columns()[0].name().to_owned(),
            Err(_) => read(column)?.label_columns()[0].name().to_owned(),
        })
    };

    let mut encode: Vec<String> = encode.into_iter().map(name).collect::<Outcome<_>>()?;
    if !all.is_empty() {
        let kept: Vec<String> = labels.into_iter().map(name).collect::<Outcome<_>>()?;
        encode_all(&table, &kept, &mut encode);
    }
    let encoder = Encoder::fit(&table, &Vec::from_iter(encode.iter().map(String::as_str)))?;
    let features = encoder.encode(&table)?;
    let identifiers = likely_identifiers(&table);
    if !identifiers.is_empty() {
        eprintln!(
            "warning: a column looks like a row number or an identifier: {}; --label takes it out of the features",
            list(&identifiers)
        );
    }

    let scaler = training.scaler(&features)?;
    if scaler.cofactors().is_some() && !encoder.encoded().is_empty() {
        eprintln!(
            "warning: asinh:C divides the 0 and 1 of encoded columns by C too, which may leave them no say"
        );
    }
    let som = training.som().seed(flags.common.seed);
    let mut kinds = Vec::new();
    for (columns, kind) in [
        (&training.class, LabelKind::Class),
        (&training.quantity, LabelKind::Quantity),
    ] {
        for column in columns {
            kinds.push((name(column)?, kind));
        }
    }
    let mut model = match training.supervise.as_ref().map(name).transpose()? {
        Some(label) => {
            let mut supervision = training.supervision(&label, features.features())?;
            for (_, kind) in kinds.extract_if(.., |(name, _)| *name == label) {
                supervision = supervision.kind(kind);
            }
            let supervision = supervision.encoder(encoder).scaler(scaler);
            let model = steps::with_progress(training, |show| {
                supervision.fit_observed(&som, &table, &mut [show])
            })?;
            println!("supervised by: {label:?}");
            model
        }
        None => {
            let data = scaler.scale_table(&features)?;
            let map = steps::with_progress(training, |show| som.fit_observed(data, &mut [show]))?;
            SavedMap::new(map, scaler)?
                .with_encoder(encoder)?
                .with_labels(&table)?
        }
    };
    for (name, kind) in kinds {
        model = model.with_label(&table, &name, kind)?;
    }
    Ok((table, model.with_missing(&flags.reading.missing)))
}

/// Adds every column of categories to `encode`, but for those that are `kept` as labels.
fn encode_all(table: &Table, kept: &[String], encode: &mut Vec<String>) {
    let candidates = Encoder::candidates(table);
    let mut passed_over = Vec::new();
    for column in table.label_columns() {
        let name = column.name().to_owned();
        if kept.contains(&name) || encode.contains(&name) {
            continue;
        }
        if candidates.contains(&column.name()) {
            encode.push(name);
        } else if column.values().iter().any(Option::is_some) {
            passed_over.push(column.name());
        }
    }
    if !passed_over.is_empty() {
        eprintln!(
            "warning: --encode all passes over what seems to name single rows: {}",
            list(&passed_over)
        );
    }
}
