//! A file read in chunks of any size gives, bit for bit, what the array in memory gives.

mod failures;
mod same_results;

use tempfile::NamedTempFile;
use topomap::Scalar;
use topomap::io::{NpyChunks, write_npy};
use topomap::ndarray::Array2;

/// `data` as a file that is read `chunk_rows` at a time, and the guard that removes it.
fn on_disk<T: Scalar>(data: &Array2<T>, chunk_rows: usize) -> (NpyChunks<T>, NamedTempFile) {
    let guard = NamedTempFile::new().unwrap();
    write_npy(guard.path(), data).unwrap();
    let file = NpyChunks::open(guard.path()).unwrap();
    (file.chunk_rows(chunk_rows).unwrap(), guard)
}
