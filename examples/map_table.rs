//! From a table in a file to a map that you can read, save and apply to new rows.

mod common;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, ValueEnum};
use common::{Common, Outcome};
use topomap::analysis::{self, Classifier};
use topomap::data::{Scaler, Scaling, Table};
use topomap::io::{self, Reader, SavedMap};
use topomap::ndarray::s;
use topomap::prelude::*;
use topomap::train::observe_fn;
use topomap::{Error, plot};

/// More than these are too many to look at.
const MOST_PLANES: usize = 64;
const MOST_LABEL_PICTURES: usize = 4;

/// Trains a map on a table, and writes the codebook, the winners, the model and pictures
#[derive(Parser)]
struct Flags {
    /// CSV, TSV, plain columns, .npy, SOM_PAK .dat or ESOM .lrn
    data: PathBuf,
    /// Map DATA with this saved model instead of training one
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Threads to use [default: all cores]
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    common: Common,
    #[command(flatten, next_help_heading = "Training")]
    training: Training,
    #[command(
        flatten,
        next_help_heading = "Reading (found from the file unless set)"
    )]
    reading: Reading,
}

#[derive(Args)]
struct Training {
    /// Rows of the map [default: from the data]
    #[arg(long, requires = "cols")]
    rows: Option<usize>,
    /// Columns of the map
    #[arg(long, requires = "rows")]
    cols: Option<usize>,
    /// Hexagonal cells
    #[arg(long)]
    hex: bool,
    /// Wrap the map both ways
    #[arg(long)]
    torus: bool,
    /// One row at a time instead of in batches; always so for manhattan and chebyshev
    #[arg(long)]
    online: bool,
    /// Passes over the data
    #[arg(long)]
    epochs: Option<u64>,
    /// How to put the columns on one footing
    #[arg(long, value_enum, default_value = "zscore")]
    scale: Scale,
    /// What picks the winner
    #[arg(long, value_enum, default_value = "euclidean")]
    distance: Measure,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scale {
    None,
    Zscore,
    Range,
}

#[derive(Clone, Copy, ValueEnum)]
enum Measure {
    Euclidean,
    Manhattan,
    Cosine,
    Chebyshev,
}

#[derive(Args)]
struct Reading {
    /// Make a column a label, by its name or its number from 1; repeatable
    #[arg(long, value_name = "COLUMN")]
    label: Vec<String>,
    /// Another spelling of a missing value, such as -999; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Whether a line names the columns
    #[arg(long)]
    header: Option<bool>,
    /// The character between the fields
    #[arg(long)]
    delimiter: Option<char>,
    /// A point or a comma
    #[arg(long)]
    decimal_mark: Option<char>,
    /// Such as windows-1251 or gbk
    #[arg(long)]
    encoding: Option<String>,
    /// Lines to pass over at the top
    #[arg(long, default_value_t = 0)]
    skip_lines: usize,
}

fn main() -> ExitCode {
    common::main(|flags: Flags| {
        let threads = flags.threads.map_or(0, NonZeroUsize::get);
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(|| run(&flags))
    })
}

fn run(flags: &Flags) -> Outcome {
    let table = reader(&flags.reading).table(&flags.data)?;
    let model = match &flags.model {
        Some(path) => SavedMap::load(path)?,
        None => train(&table, &flags.training, flags.common.seed).map_err(|error| match error {
            Error::EmptyColumn { column, .. } => format!(
                "the column {:?} has no value; declare it a label",
                table.names()[column]
            ),
            other => other.to_string(),
        })?,
    };
    let (map, data, out) = (
        model.map(),
        model.scaler().scale_table(&table)?,
        &flags.common,
    );
    let (rows, cols) = map
        .lattice()
        .geometry()
        .rows_and_cols()
        .unwrap_or((1, map.units()));
    let labels = Vec::from_iter(table.label_columns().iter().map(|column| column.name()));

    println!("rows: {}", data.rows());
    println!("features: {}", data.features());
    println!("missing: {}", data.missing());
    println!("labels: {labels:?}");
    println!("map: {rows} x {cols}");
    println!(
        "quantization error: {}",
        QuantizationError::new(&data).measure(map)?
    );
    match TopographicError::new(&data).measure(map) {
        Err(Error::Undefined { .. }) => println!("topographic error: undefined"),
        share => println!("topographic error: {}", share?),
    }

    let winners = map.matches(&data)?.into_iter().map(|found| match found {
        Some(found) => format!(
            "{},{},{}",
            found.unit / cols,
            found.unit % cols,
            found.distance
        ),
        None => ",,".to_owned(),
    });
    out.csv("winners.csv", "row,col,distance", winners)?;
    io::write_table(out.path("codebook.csv")?, &model.codebook()?)?;
    model.save(out.path("model.json")?)?;
    draw(&model, &data, out)?;
    println!("output: {}", out.out.display());
    Ok(())
}

fn reader(flags: &Reading) -> Reader {
    let mut reader = Reader::new().skip_lines(flags.skip_lines);
    reader = flags.label.iter().fold(reader, Reader::label);
    reader = flags.missing.iter().fold(reader, Reader::missing);
    reader = flags.header.into_iter().fold(reader, Reader::header);
    reader = flags.delimiter.into_iter().fold(reader, Reader::delimiter);
    reader = flags
        .decimal_mark
        .into_iter()
        .fold(reader, Reader::decimal_mark);
    flags.encoding.iter().fold(reader, Reader::encoding)
}

fn train(table: &Table, flags: &Training, seed: u64) -> topomap::Result<SavedMap> {
    let scaling = match flags.scale {
        Scale::None => Scaling::None,
        Scale::Zscore => Scaling::ZScore,
        Scale::Range => Scaling::Range,
    };
    let mut som = Som::new()
        .hexagonal(flags.hex)
        .toroidal(flags.torus)
        .online(flags.online)
        .seed(seed);
    som = match flags.distance {
        Measure::Euclidean => som.distance(Euclidean),
        Measure::Manhattan => som.distance(Manhattan),
        Measure::Cosine => som.distance(Cosine),
        Measure::Chebyshev => som.distance(Chebyshev),
    };
    if let Some((rows, cols)) = flags.rows.zip(flags.cols) {
        som = som.size(rows, cols);
    }
    if let Some(epochs) = flags.epochs {
        som = som.epochs(epochs);
    }

    let bar = common::progress("training", 100);
    let is_online =
        flags.online || matches!(flags.distance, Measure::Manhattan | Measure::Chebyshev);
    let mut show = observe_fn(if is_online { 1000 } else { 1 }, |_, progress| {
        bar.set_position((100.0 * progress.fraction()) as u64);
        Ok(Control::Continue)
    });
    let scaler = Scaler::fit(scaling, table)?;
    let map = som.fit_observed(scaler.scale_table(table)?, &mut [&mut show])?;
    SavedMap::new(map, scaler)
}

fn draw(model: &SavedMap, data: &Table, out: &Common) -> Outcome {
    let (map, hits) = (model.map(), analysis::hits(model.map(), data)?);
    plot::u_matrix(map)?.save(out.path("u_matrix.svg")?)?;
    plot::hits(map, &hits)?.save(out.path("hits.svg")?)?;
    plot::mesh(map, data)?.save(out.path("mesh.svg")?)?;

    let (weights, shown) = (
        model.scaler().unscale(map.weights())?,
        map.features().min(MOST_PLANES),
    );
    let planes =
        plot::component_planes(map, weights.slice(s![.., ..shown]), &model.names()[..shown])?;
    planes.save(out.path("component_planes.svg")?)?;

    for (number, column) in (1..=MOST_LABEL_PICTURES).zip(data.label_columns()) {
        match Classifier::fit_partial(map, data, column.values()) {
            Err(Error::Empty { .. }) => {}
            units => plot::labels(map, &units?)?
                .title(column.name())
                .save(out.path(&format!("labels_{number}.svg"))?)?,
        }
    }
    let heights = analysis::u_matrix(map)?;
    let units = heights.iter().zip(hits).enumerate();
    out.csv(
        "units.csv",
        "unit,u_matrix,hits",
        units.map(|(unit, (height, hits))| format!("{unit},{height},{hits}")),
    )
}
