//! The `cluster_train` example, which must have been built with the same profile.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use topomap::Scalar;
use topomap::io::{NpyChunks, read_npy, write_npy};
use topomap::ndarray::{Array2, Axis};
use topomap::prelude::*;
use topomap::train::Checkpoint;

use crate::jobs::{assert_agree, mpirun, text};
use crate::rows::table;

const FLAGS: &str = "data.npy --rows 4 --cols 5 --epochs 6 --seed 3 --out out";

fn example() -> PathBuf {
    let tests = std::env::current_exe().unwrap();
    let example = tests
        .ancestors()
        .nth(2)
        .unwrap()
        .join("examples/cluster_train");
    assert!(
        example.exists(),
        "run `cargo build --features mpi --example cluster_train` first"
    );
    example
}

/// A folder in which jobs run.
struct Folder(TempDir);

impl Folder {
    fn with<T: Scalar>(data: &Array2<T>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        write_npy(folder.path("data.npy"), data).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A job with one rank for each line of flags. Each leaves its process number in `pid-RANK`.
    fn job(&self, ranks: &[&str]) -> Command {
        let mut job = mpirun();
        for (rank, flags) in ranks.iter().enumerate() {
            job.args((rank > 0).then_some(":"))
                .args(["-np", "1", "sh", "-c"]);
            job.arg(format!("echo $$ > pid-{rank} && exec \"$0\" {flags}"))
                .arg(example());
        }
        job.current_dir(self.0.path());
        job
    }

    /// The codebook, and what the job printed.
    fn train(&self, ranks: usize, flags: &str) -> (Array2<f64>, String) {
        let _ = fs::remove_file(self.path("out/codebook.npy"));
        let output = self.job(&vec![flags; ranks]).output().unwrap();
        assert!(output.status.success(), "{}", text(&output));
        (
            read_npy(self.path("out/codebook.npy")).unwrap(),
            text(&output),
        )
    }

    #[track_caller]
    fn assert_all_fail(&self, ranks: &[&str], message: &str) {
        let output = self.job(ranks).output().unwrap();
        let text = text(&output);
        assert_eq!(output.status.code(), Some(1), "{text}");
        assert_eq!(
            text.matches(&format!("error: {message}")).count(),
            ranks.len(),
            "{text}"
        );
    }
}

fn in_one_process<T: Scalar>(data: &Array2<T>, epochs: u64) -> Map<T> {
    let lattice = Grid::sheet(4, 5).unwrap();
    let start = init::principal_components(&lattice, data).unwrap();
    let mut trainer = BatchTrainer::builder(lattice)
        .epochs(epochs)
        .build(start)
        .unwrap();
    trainer.run(data).unwrap();
    trainer.into_map()
}

fn printed(text: &str, name: &str) -> f64 {
    let value = text
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    value.unwrap().parse().unwrap()
}

#[test]
fn codebooks_equal_that_of_one_process_and_repeat() {
    // The first of four shares has nothing but NaN.
    let mut data = table(1_003, 5, true, 0);
    data.slice_axis_mut(Axis(0), (..260).into()).fill(f64::NAN);
    let (folder, map) = (Folder::with(&data), in_one_process(&data, 6));
    let error = QuantizationError::new(&data).measure(&map).unwrap();
    for ranks in [1, 2, 4] {
        let (codebook, text) = folder.train(ranks, FLAGS);
        assert_agree(&codebook, map.weights());
        assert_agree([&printed(&text, "quantization error")], [&error]);
        assert_eq!(codebook, folder.train(ranks, FLAGS).0);
    }
    assert!(
        !NpyChunks::<f64>::open(folder.path("out/codebook.npy"))
            .unwrap()
            .holds_f32()
    );
}

#[test]
fn an_f32_file_trains_in_f32() {
    let data = table::<f32>(200, 3, false, 0);
    let folder = Folder::with(&data);
    assert_eq!(
        folder.train(1, FLAGS).0,
        in_one_process(&data, 6).weights().mapv(f64::from)
    );
    assert!(
        NpyChunks::<f64>::open(folder.path("out/codebook.npy"))
            .unwrap()
            .holds_f32()
    );
}

#[test]
fn more_ranks_than_rows() {
    let (folder, flags) = (
        Folder::with(&table::<f64>(3, 2, false, 0)),
        "data.npy --rows 1 --cols 2 --start random-rows --out out",
    );
    assert_agree(&folder.train(4, flags).0, &folder.train(1, flags).0);
}

#[test]
fn a_killed_job_goes_on_with_other_ranks() {
    const EPOCHS: u64 = 400;
    let data = table(20_000, 4, false, 0);
    let folder = Folder::with(&data);
    let flags =
        &format!("data.npy --rows 4 --cols 5 --epochs {EPOCHS} --out out --checkpoint run.bin");
    let done = || Checkpoint::load(folder.path("run.bin")).map_or(0, |saved| saved.done());

    // First a rank that only computes, then the one that writes the checkpoint.
    for (ranks, victim) in [(4, 2), (2, 0)] {
        let before = done();
        let mut job = folder.job(&vec![&flags[..]; ranks]);
        let mut job = job
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while done() < before + 3 {
            assert_eq!(job.try_wait().unwrap(), None, "the job ended early");
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut kill = Command::new("sh");
        kill.args(["-c", &format!("kill -KILL $(cat pid-{victim})")]);
        assert!(
            kill.current_dir(folder.0.path())
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(job.wait().unwrap().code(), Some(128 + 9));
        assert!(done() < EPOCHS && !folder.path("out/codebook.npy").exists());
    }

    let before = done();
    let (codebook, text) = folder.train(3, flags);
    assert_eq!(printed(&text, "epochs from the checkpoint"), before as f64);
    assert_agree(&codebook, in_one_process(&data, EPOCHS).weights());
    assert_eq!((done(), folder.train(1, flags).0), (EPOCHS, codebook));
}

#[test]
fn bad_files_fail_every_rank() {
    let mut data = table::<f64>(100, 3, false, 0);
    let folder = Folder::with(&data);
    write_npy(folder.path("wide.npy"), &table::<f64>(100, 4, false, 0)).unwrap();
    write_npy(folder.path("single.npy"), &table::<f32>(100, 3, false, 0)).unwrap();
    write_npy(folder.path("nan.npy"), &(&data * f64::NAN)).unwrap();
    write_npy(
        folder.path("gap.npy"),
        &(&data * &topomap::ndarray::array![f64::NAN, 1.0, 1.0]),
    )
    .unwrap();
    data[[57, 1]] = f64::INFINITY;
    write_npy(folder.path("infinite.npy"), &data).unwrap();
    for (odd, message) in [
        ("missing.npy", "rank 1: missing.npy"),
        (
            "wide.npy",
            "rank 1: the shape of the data is (100, 4), but (100, 3) on rank 0",
        ),
        ("single.npy", "rank 1: the data's type is f32"),
        ("infinite.npy", "rank 1: the value at row 7, column 1"),
    ] {
        folder.assert_all_fail(&[FLAGS, &FLAGS.replace("data.npy", odd)], message);
    }
    folder.assert_all_fail(&["nan.npy --out out"; 2], "the data is empty");
    folder.assert_all_fail(
        &["gap.npy --out out"; 2],
        "every value in column 0 is missing",
    );
    folder.assert_all_fail(&["data.npy --out data.npy/out"; 2], "rank 0: cannot create");
    assert!(!folder.path("out/codebook.npy").exists());
}

#[test]
fn different_flags_fail_every_rank() {
    let folder = Folder::with(&table::<f64>(100, 3, false, 0));
    for (usual, odd, message) in [
        ("--rows 4", "--rows 5", "rank 1: the size of the map"),
        ("--epochs 6", "--epochs 7", "rank 1: the number of epochs"),
        ("--seed 3", "--seed 4", "rank 1: the seed"),
        (
            "--out out",
            "--checkpoint run.bin",
            "rank 1: the use of a checkpoint",
        ),
    ] {
        folder.assert_all_fail(&[FLAGS, &FLAGS.replace(usual, odd)], message);
    }
}

#[test]
fn bad_checkpoints_fail_every_rank() {
    let folder = Folder::with(&table::<f64>(100, 3, false, 0));
    let with = |name: &str| format!("{FLAGS} --checkpoint {name}");
    let good = &with("run.bin");
    folder.train(1, good);
    let saved = fs::read(folder.path("run.bin")).unwrap();
    fs::write(folder.path("cut.bin"), &saved[..saved.len() / 2]).unwrap();

    folder.assert_all_fail(&[good, &with("cut.bin")], "rank 1: cut.bin");
    folder.assert_all_fail(
        &[good, &with("absent.bin")],
        "rank 1: the checkpoint's epoch",
    );
    folder.assert_all_fail(&[&with("no/folder.bin")[..]; 2], "rank 0: no/folder.bin");
    let longer = good.replace("--epochs 6", "--epochs 7");
    folder.assert_all_fail(&[&longer[..]; 2], "rank 0: the length of the run differs");
    assert_eq!(fs::read(folder.path("run.bin")).unwrap(), saved);
}
