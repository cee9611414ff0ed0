//! Runs one of the comparison's workloads through the public API. See docs/performance.md.

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use topomap::data::SparseTable;
use topomap::io::{Reader, read_npy, write_npy};
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::stimulus::IntoRows;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: cargo bench --bench workloads -- DIR WORKLOAD OUT.npy [--step-by-step]
Reads DIR/WORKLOAD.npy and DIR/WORKLOAD.init.npy, as `benches/peers/compare.py` writes them.
WORKLOAD is winners, online-small, online-wide, any name that starts with batch-, or
winners-dtw-NAME-BAND for a search under time warping. online-wide
trains in blocks unless --step-by-step is given. sparse-batch and sparse-online read DIR/text.svm,
and start from the rows that DIR/text.start.npy lists. TOPOMAP_SIMD=avx2 or baseline caps the SIMD level.";

const EPOCHS: u64 = 10;
const BLOCK: usize = 64;

fn online<'a>(
    side: usize,
    (data, rows): (impl IntoRows<'a, f32>, usize),
    start: &Array2<f32>,
    blocked: bool,
) -> topomap::Result<Array2<f32>> {
    let builder = Trainer::builder(Grid::sheet(side, side)?)
        .width(Linear::new(side as f64 / 2.0, 1.0)?)
        .rate(Linear::new(0.5, 0.0)?)
        .steps(rows as u64);
    let mut trainer = if blocked {
        builder.blocked(BLOCK)
    } else {
        builder
    }
    .build(start)?;
    trainer.run(&mut Rows::in_order(data)?)?;
    Ok(trainer.map().weights().to_owned())
}

fn batch(side: usize, data: impl Chunks<f32>, start: &Array2<f32>) -> topomap::Result<Array2<f32>> {
    let width = Geometric::new(side as f64 / 2.0, 1.0)?;
    let mut trainer = BatchTrainer::builder(Grid::sheet(side, side)?)
        .width(width)
        .epochs(EPOCHS)
        .build(start)?;
    trainer.run(data)?;
    Ok(trainer.map().weights().to_owned())
}

fn run_sparse(folder: &Path, is_online: bool, out: &Path) -> Outcome<f64> {
    let table: SparseTable<f32> = Reader::new().libsvm(folder.join("text.svm"))?;
    let chosen = read_npy::<f64>(folder.join("text.start.npy"))?;
    let mut start = Array2::zeros((chosen.len(), table.features()));
    for (mut unit, &row) in start.outer_iter_mut().zip(&chosen) {
        (table.values().row(row as usize)?).for_each(|(column, value)| unit[column] = value);
    }
    let side = start.nrows().isqrt();
    let clock = Instant::now();
    let codebook = if is_online {
        online(side, (table.values(), table.rows()), &start, false)?
    } else {
        batch(side, &table, &start)?
    };
    let wall = clock.elapsed().as_secs_f64();
    write_npy(out, &codebook.as_standard_layout())?;
    Ok(wall)
}

/// Returns the seconds from arrays in memory to the result.
fn run(folder: &Path, workload: &str, out: &Path, step_by_step: bool) -> Outcome<f64> {
    if let "sparse-batch" | "sparse-online" = workload {
        return run_sparse(folder, workload == "sparse-online", out);
    }
    let data = read_npy::<f32>(folder.join(format!("{workload}.npy")))?;
    let start = read_npy::<f32>(folder.join(format!("{workload}.init.npy")))?;
    let side = start.nrows().isqrt();
    let clock = Instant::now();
    if workload == "winners" || workload.starts_with("winners-dtw-") {
        let distance: Box<dyn Distance> = match workload.rsplit_once('-') {
            Some((_, band)) => Box::new(TimeWarping::new(band.parse()?)),
            None => Box::new(Euclidean),
        };
        let winners = Map::new(Grid::sheet(side, side)?, distance, &start)?.winners(&data)?;
        let wall = clock.elapsed().as_secs_f64();
        write_npy(
            out,
            &Array2::from_shape_fn((winners.len(), 1), |(row, _)| winners[row] as f64),
        )?;
        return Ok(wall);
    }
    let codebook = match workload.split_once('-') {
        Some(("online", size)) => online(
            side,
            (&data, data.nrows()),
            &start,
            size == "wide" && !step_by_step,
        )?,
        Some(("batch", _)) => batch(side, &data, &start)?,
        _ => return Err(format!("there is no workload named {workload:?}").into()),
    };
    let wall = clock.elapsed().as_secs_f64();
    write_npy(out, &codebook.as_standard_layout())?;
    Ok(wall)
}

fn main() -> ExitCode {
    let (flags, words): (Vec<String>, Vec<String>) = std::env::args()
        .skip(1)
        .partition(|word| word.starts_with("--"));
    let [folder, workload, out] = &words[..] else {
        println!("{USAGE}");
        return ExitCode::from(if words.is_empty() { 0 } else { 2 });
    };
    match run(
        folder.as_ref(),
        workload,
        out.as_ref(),
        flags.iter().any(|flag| flag == "--step-by-step"),
    ) {
        Ok(wall) => {
            println!("{{\"wall\": {wall}}}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
