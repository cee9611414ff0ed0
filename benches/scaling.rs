//! Training on a file that is not held in memory, and on two ranks. See `docs/scaling.md`.

#[path = "../examples/common/mod.rs"]
mod common;
mod memory;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, Parser, ValueEnum};
use common::Outcome;
use topomap::io::{NpyChunks, read_npy};
use topomap::ndarray::Array2;
use topomap::prelude::*;

const FEATURES: usize = 64;
/// The rows lie near a curved surface of this many dimensions.
const HIDDEN: usize = 4;
const ROWS_PER_MEBIBYTE: usize = (1 << 20) / (FEATURES * size_of::<f32>());

/// cargo bench --bench scaling -- DIR [MODE]
#[derive(Debug, Parser)]
struct Flags {
    /// Where the data file is generated, unless it is there already
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    #[arg(value_enum, default_value_t = Mode::Stream)]
    mode: Mode,
    /// The size of the file
    #[arg(long, default_value_t = 2048)]
    mebibytes: usize,
    /// Rows and columns of the map
    #[arg(long, default_value_t = 32)]
    side: usize,
    /// Epochs of each timed run
    #[arg(long, default_value_t = 3)]
    epochs: u64,
    /// Timed runs, of which the fastest counts
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Mode {
    /// Peak memory, and streamed against in-memory speed
    Stream,
    /// One single-threaded rank against two
    #[cfg(feature = "mpi")]
    Ranks,
    /// One rank of such a job
    #[cfg(feature = "mpi")]
    #[value(hide = true)]
    Rank,
}

fn main() -> ExitCode {
    common::main(|flags: Flags| {
        let Some(folder) = &flags.folder else {
            return Ok(Flags::command().print_help()?);
        };
        let path = folder.join(format!("scaling-{}.npy", flags.mebibytes));
        if !path.exists() {
            fs::create_dir_all(folder)?;
            generate(&path, flags.mebibytes)?;
        }
        match flags.mode {
            Mode::Stream => stream(&flags, &path),
            #[cfg(feature = "mpi")]
            Mode::Ranks => ranks::compare(&flags, folder),
            #[cfg(feature = "mpi")]
            Mode::Rank => ranks::take_part(&flags, &path),
        }
    })
}

/// Writes a mebibyte at a time, so that this does not set the peak of memory.
fn generate(path: &Path, mebibytes: usize) -> Outcome {
    let draft = path.with_extension("part");
    let mut out = BufWriter::new(File::create(&draft)?);
    let rows = mebibytes * ROWS_PER_MEBIBYTE;
    let header =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({rows}, {FEATURES}), }}");
    out.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
    writeln!(out, "{header:117}")?;
    let mixing = init::uniform(HIDDEN, FEATURES, -1.0_f32..1.0, 0)?;
    for piece in 0..mebibytes as u64 {
        let hidden = init::uniform(ROWS_PER_MEBIBYTE, HIDDEN, -1.0_f32..1.0, 2 * piece + 1)?;
        let noise = init::uniform(ROWS_PER_MEBIBYTE, FEATURES, -0.2_f32..0.2, 2 * piece + 2)?;
        for value in hidden.dot(&mixing).mapv_into(f32::sin) + noise {
            out.write_all(&value.to_le_bytes())?;
        }
    }
    out.flush()?;
    Ok(fs::rename(draft, path)?)
}

/// The seconds per epoch of the fastest run, and the trained map.
fn train(flags: &Flags, start: &Array2<f32>, data: &dyn Chunks<f32>) -> Outcome<(f64, Map<f32>)> {
    let builder = BatchTrainer::builder(Grid::sheet(flags.side, flags.side)?).epochs(flags.epochs);
    let (mut trainer, mut least) = (builder.clone().build(start)?, f64::INFINITY);
    for _ in 0..flags.repeats {
        trainer = builder.clone().build(start)?;
        let began = Instant::now();
        trainer.run(data)?;
        least = least.min(began.elapsed().as_secs_f64());
    }
    Ok((least / flags.epochs as f64, trainer.into_map()))
}

/// Its passes also bring the file into the system's cache.
fn start(flags: &Flags, data: &dyn Chunks<f32>) -> Outcome<Array2<f32>> {
    Ok(init::principal_components(
        &Grid::sheet(flags.side, flags.side)?,
        data,
    )?)
}

fn stream(flags: &Flags, path: &Path) -> Outcome {
    let file = NpyChunks::open(path)?;
    println!("rows: {}\nfeatures: {FEATURES}", file.row_range().len());
    println!(
        "units: {}\nthreads: {}",
        flags.side.pow(2),
        rayon::current_num_threads()
    );
    let start = start(flags, &file)?;
    let (streamed, map) = train(flags, &start, &file)?;
    println!(
        "quantization error: {:.4}",
        QuantizationError::new(&file).measure(&map)?
    );
    println!(
        "peak resident memory, streamed: {:.1} MB",
        memory::peak_megabytes()
    );
    println!("streamed: {streamed:.3} s per epoch");

    let array = read_npy(path)?;
    let (in_memory, twin) = train(flags, &start, &array)?;
    println!("in memory: {in_memory:.3} s per epoch");
    println!(
        "streamed speed: {:.0}% of that in memory",
        100.0 * in_memory / streamed
    );
    if map.weights() != twin.weights() {
        return Err("the two codebooks differ".into());
    }
    Ok(())
}

#[cfg(feature = "mpi")]
mod ranks {
    use std::process::{Command, Stdio};

    use topomap::distributed::{Cluster, mpi};

    use super::*;

    const LAUNCH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mpi/launch.sh");

    pub fn compare(flags: &Flags, folder: &Path) -> Outcome {
        let Flags {
            mebibytes,
            side,
            epochs,
            repeats,
            ..
        } = flags;
        let settings = format!(
            "rank --mebibytes {mebibytes} --side {side} --epochs {epochs} --repeats {repeats}"
        );
        let seconds = |ranks: &str| -> Outcome<f64> {
            let job = Command::new("sh")
                .args([LAUNCH, "3600", "-np", ranks])
                .arg(std::env::current_exe()?)
                .arg(folder)
                .args(settings.split(' '))
                .env("RAYON_NUM_THREADS", "1")
                .stderr(Stdio::inherit())
                .output()?;
            if !job.status.success() {
                return Err(format!("the job of {ranks} failed: {}", job.status).into());
            }
            Ok(String::from_utf8(job.stdout)?.trim().parse()?)
        };
        let (one, two) = (seconds("1")?, seconds("2")?);
        println!("one rank: {one:.3} s per epoch\ntwo ranks: {two:.3} s per epoch");
        println!("speed-up: {:.2}", one / two);
        Ok(())
    }

    pub fn take_part(flags: &Flags, path: &Path) -> Outcome {
        let (universe, _) =
            mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("MPI is in use")?;
        let cluster = Cluster::new(&universe.world());
        let file = cluster.together(NpyChunks::open(path))?;
        let data = cluster.share(file.share(cluster.rank(), cluster.size())?);
        let (seconds, _) = train(flags, &start(flags, &data)?, &data)?;
        if cluster.rank() == 0 {
            println!("{seconds}");
        }
        Ok(())
    }
}
