//! From a table in a file to a map that you can read, save and apply to new rows.

#[path = "map_table/clusters.rs"]
mod clusters;
mod common;
#[path = "map_table/flags.rs"]
mod flags;
#[path = "map_table/pictures.rs"]
mod pictures;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use common::Outcome;
use flags::Flags;
use topomap::Error;
use topomap::data::{Encoder, LabelColumn, LabelKind, Table, likely_identifiers};
use topomap::io::{self, FileError, Reader, SavedMap};
use topomap::plot::Explorer;
use topomap::prelude::*;
use topomap::train::observe_fn;

/// A longer list of names is cut short.
const MOST_NAMES: usize = 8;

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
                match flags.model.is_none() && flags.training.is_unscaled() {
                    true => "",
                    false => " once it is scaled",
                }
            ),
            _ => error.downcast::<FileError>()?.to_string(),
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
    let (table, model, predictions) = match &flags.model {
        Some(path) => {
            let ignored = flags.training.given().join(", ");
            if !ignored.is_empty() {
                eprintln!("warning: --model trains nothing, and ignores {ignored}");
            }
            let model = SavedMap::load(path)?;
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
    report(&model, &table, &data, flags.model.is_none())?;

    let out = &flags.common;
    model.write_winners(out.path("winners.csv")?, &table, &predictions)?;
    io::write_table(out.path("codebook.csv")?, &model.codebook()?)?;
    clusters::write_medians(&model, &table, out)?;
    model.save(out.path("model.json")?)?;
    pictures::draw(&model, &data, out)?;
    save_page(Explorer::new(&model).rows(&table), flags)?;
    if flags.model.is_some() {
        pictures::draw_predictions(&model, out)?;
    }
    println!("output: {}", out.out.display());
    Ok(())
}

fn save_page(explorer: Explorer, flags: &Flags) -> Outcome {
    let title = flags.data.file_name().unwrap_or_default().to_string_lossy();
    let explorer = explorer.title(title).include_rows(flags.page_rows);
    Ok(explorer.save(flags.common.path("map.html")?)?)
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

    let bar = common::progress("training", 100);
    let mut show = observe_fn(
        if training.is_online() { 1000 } else { 1 },
        |_, progress| {
            bar.set_position((100.0 * progress.fraction()) as u64);
            Ok(Control::Continue)
        },
    );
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
            let model = supervision.fit_observed(&som, &table, &mut [&mut show])?;
            println!("supervised by: {label:?}");
            model
        }
        None => {
            let map = som.fit_observed(scaler.scale_table(&features)?, &mut [&mut show])?;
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

fn report(model: &SavedMap, table: &Table, data: &Table, has_trained: bool) -> Outcome {
    let map = model.map();
    let encoder = model.encoder();
    let survey = encoder.survey(table)?;
    for unseen in &survey.unseen {
        eprintln!(
            "warning: in {} of the rows, {:?} has a category that the model does not know, such as {:?}; it counts as missing",
            unseen.cells, unseen.column, unseen.first
        );
    }
    for (column, category) in survey.possible_gaps.iter().filter(|_| has_trained) {
        eprintln!(
            "warning: {category:?} is a category of {column:?}; if it marks a gap, say so with --missing"
        );
    }
    println!("rows: {}", data.rows());
    println!("features: {}", data.features());
    println!("missing: {}", survey.missing);
    let labels = Vec::from_iter(data.label_columns().iter().map(LabelColumn::name));
    println!("labels: {labels:?}");
    let mut quantities = model.labels();
    quantities.retain(|&(_, kind)| kind == LabelKind::Quantity);
    if !quantities.is_empty() {
        let names = Vec::from_iter(quantities.iter().map(|&(name, _)| name));
        println!("averaged: {names:?}");
    }
    if !encoder.encoded().is_empty() {
        println!("encoded: {:?}", encoder.encoded());
    }
    let extra = Vec::from_iter(survey.extra.iter().map(String::as_str));
    for (what, names) in [
        ("left out", encoder.left_out()),
        ("not in the model", extra),
    ] {
        if !names.is_empty() {
            println!("{what}: {}", names.len());
            println!("columns {what}: {}", list(&names));
        }
    }
    let shape = map.lattice().geometry().rows_and_cols();
    let (rows, cols) = shape.unwrap_or((1, map.units()));
    println!("map: {rows} x {cols}");
    let quantization = QuantizationError::new(data).measure(map)?;
    println!("quantization error: {}", six_digits(quantization));
    match TopographicError::new(data).measure(map) {
        Err(Error::Undefined { .. }) => println!("topographic error: undefined"),
        share => println!("topographic error: {}", six_digits(share?)),
    }
    Ok(())
}

fn list(names: &[&str]) -> String {
    let shown = names
        .iter()
        .take(MOST_NAMES)
        .map(|name| format!("{name:?}"));
    let shown = Vec::from_iter(shown).join(", ");
    match names.len().saturating_sub(MOST_NAMES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Rounded to six significant digits, without zeros at the end.
fn six_digits(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
