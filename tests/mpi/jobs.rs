//! Launching jobs, and comparing their results.

use std::process::{Command, Output};

use topomap::distributed::{Cluster, mpi};
use topomap::ndarray::{Array2, ArrayView2, Axis};

/// `mpirun`, with a time limit that turns a hang into status 124.
pub fn mpirun() -> Command {
    let mut command = Command::new("sh");
    command.args([
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mpi/launch.sh"),
        "120",
    ]);
    command.env("RAYON_NUM_THREADS", "2");
    command
}

/// Standard output, then standard error.
pub fn text(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

/// Runs the test called `name` again as a job of each of `sizes`, in which every rank runs `body`.
pub fn on_ranks(name: &str, sizes: &[usize], body: impl Fn(&dyn Fn() -> Cluster)) {
    as_jobs(name, sizes, || {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
        body(&|| Cluster::new(&universe.world()));
    });
}

/// [`on_ranks`] for a `body` that starts MPI itself.
pub fn as_jobs(name: &str, sizes: &[usize], body: impl Fn()) {
    const INSIDE: &str = "TOPOMAP_TEST_RANK";
    if std::env::var_os(INSIDE).is_some() {
        return body();
    }
    for size in sizes {
        let output = mpirun()
            .args(["-np", &size.to_string()])
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", name, "--nocapture"])
            .env(INSIDE, "1")
            .output()
            .unwrap();
        let text = text(&output);
        assert!(
            output.status.success(),
            "{size} ranks, {}: {text}",
            output.status
        );
        assert_eq!(text.matches(" 1 passed").count(), *size, "{text}");
    }
}

/// This rank's rows, of uneven shares. Of four ranks, the third has none and the last has one.
pub fn uneven<'a, T>(data: &'a Array2<T>, cluster: &Cluster) -> ArrayView2<'a, T> {
    let rows = data.nrows();
    let borders = match cluster.size() {
        1 => vec![0, rows],
        2 => vec![0, rows / 7, rows],
        3 => vec![0, rows / 7, rows / 2, rows],
        _ => vec![0, rows / 7, rows - 1, rows - 1, rows],
    };
    let own = borders[cluster.rank()]..borders[cluster.rank() + 1];
    data.slice_axis(Axis(0), own.into())
}

#[track_caller]
pub fn assert_agree<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: impl IntoIterator<Item = &'a f64>,
) {
    let (found, expected) = (Vec::from_iter(found), Vec::from_iter(expected));
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.into_iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= 1e-9,
            "value {index} is {found}, not {expected}"
        );
    }
}
