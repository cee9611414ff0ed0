//! Trains a map on a `.npy` file of any size, across the ranks of an MPI job.
//!
//! ```sh
//! cargo build --release --features mpi --example cluster_train
//! mpirun -np 4 target/release/examples/cluster_train data.npy --rows 50 --cols 50 --checkpoint run.bin
//! ```

mod common;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use common::{Common, Outcome};
use topomap::distributed::{Cluster, mpi};
use topomap::io::{NpyChunks, write_npy};
use topomap::prelude::*;
use topomap::train::Checkpoint;
use topomap::{Error, Scalar};

/// Batch training under mpirun. Each rank reads only its share of the rows.
#[derive(Debug, Parser)]
struct Flags {
    /// Rows x features, with NaN for a missing value. An f32 file trains in f32, any other in f64
    #[arg(value_name = "DATA.npy")]
    data: PathBuf,
    /// Rows of the map
    #[arg(long, default_value_t = 20)]
    rows: usize,
    /// Columns of the map
    #[arg(long, default_value_t = 20)]
    cols: usize,
    /// Passes over the data
    #[arg(long, default_value_t = 20)]
    epochs: u64,
    /// The starting weights
    #[arg(long, value_enum, default_value_t = Begin::PrincipalComponents)]
    start: Begin,
    /// Save here after each epoch, and go on from here if the file exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Give up after waiting this long for the other ranks, as when a link is cut
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    timeout: u64,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Begin {
    PrincipalComponents,
    RandomRows,
}

fn main() -> ExitCode {
    // MPI ends last, so that every rank has printed its error before the launcher stops the job.
    let mut universe = None;
    common::main(|flags: Flags| {
        let (started, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or("MPI has been started already")?;
        let timeout = Duration::from_secs(flags.timeout);
        let cluster = Cluster::with_timeout(&universe.insert(started).world(), timeout)?;
        let is_f32 = cluster
            .together(NpyChunks::<f64>::open(&flags.data))?
            .holds_f32();
        cluster.agree(
            "data's type",
            format_args!("{}", if is_f32 { "f32" } else { "f64" }),
        )?;
        cluster.agree("size of the map", (flags.rows, flags.cols))?;
        cluster.agree("number of epochs", flags.epochs)?;
        cluster.agree("start", flags.start)?;
        cluster.agree("seed", flags.common.seed)?;
        cluster.agree("use of a checkpoint", flags.checkpoint.is_some())?;
        if is_f32 {
            train::<f32>(&flags, &cluster)
        } else {
            train::<f64>(&flags, &cluster)
        }
    })
}

fn train<T: Scalar>(flags: &Flags, cluster: &Cluster) -> Outcome {
    let file = cluster.together(NpyChunks::<T>::open(&flags.data))?;
    let (rows, features) = (file.row_range().len(), file.features());
    // Shares that are cut from files of different lengths would overlap or leave gaps.
    cluster.agree("shape of the data", (rows, features))?;
    let data = cluster.share(file.share(cluster.rank(), cluster.size())?);
    let leads = cluster.rank() == 0;
    let output = cluster.together(leads.then(|| flags.common.path("codebook.npy")).transpose())?;

    let saved = flags.checkpoint.as_deref().filter(|path| path.exists());
    let saved = cluster.together(saved.map(Checkpoint::load).transpose())?;
    cluster.agree("checkpoint's epoch", saved.as_ref().map(Checkpoint::done))?;
    let lattice = Grid::sheet(flags.rows, flags.cols)?;
    let start = match flags.start {
        // The checkpoint brings the weights, which saves the start's passes over the data.
        _ if saved.is_some() => cluster.together(init::uniform(
            lattice.units(),
            features,
            T::zero()..T::zero(),
            0,
        ))?,
        Begin::PrincipalComponents => init::principal_components(&lattice, &data)?,
        Begin::RandomRows => init::random_rows(lattice.units(), &data, flags.common.seed)?,
    };
    let mut trainer = cluster.together(
        BatchTrainer::builder(lattice)
            .epochs(flags.epochs)
            .build(start),
    )?;
    if let Some(saved) = &saved {
        cluster.together(trainer.restore(saved))?;
    }

    let first_epoch = trainer.progress().done();
    let bar =
        leads.then(|| common::progress("training", flags.epochs - first_epoch.min(flags.epochs)));
    for _ in first_epoch..flags.epochs {
        trainer.run_epochs(&data, 1)?;
        let path = flags.checkpoint.as_deref().filter(|_| leads);
        cluster.together(path.map(|path| trainer.checkpoint().save(path)).transpose())?;
        bar.iter().for_each(|bar| bar.inc(1));
    }
    drop(bar);

    let map = trainer.map();
    cluster.together(
        output
            .map(|path| write_npy(path, map.weights()))
            .transpose(),
    )?;
    let quantization = QuantizationError::new(&data).measure(map)?;
    let topographic = match TopographicError::new(&data).measure(map) {
        Err(Error::Undefined { .. }) => "undefined".to_owned(),
        measured => measured?.to_string(),
    };
    if leads {
        println!(
            "ranks: {}\nrows: {rows}\nfeatures: {features}",
            cluster.size()
        );
        println!("epochs from the checkpoint: {first_epoch}");
        println!("quantization error: {quantization}\ntopographic error: {topographic}");
    }
    Ok(())
}
