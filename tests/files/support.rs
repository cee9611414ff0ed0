//! Scratch files, and a watch on allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fmt::Debug;
use std::path::PathBuf;

use tempfile::TempDir;
use topomap::Scalar;
use topomap::chunks::Chunks;
use topomap::data::Table;
use topomap::io::{FileError, Reader};
use topomap::ndarray::{Array2, Axis};

pub const GAP: f64 = f64::NAN;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    /// The size of all files but the one called `finished`.
    pub fn unfinished_bytes(&self, finished: &str) -> u64 {
        let others = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .flatten()
            .filter(|entry| entry.file_name() != finished);
        others
            .filter_map(|entry| entry.metadata().ok())
            .map(|file| file.len())
            .sum()
    }

    pub fn entries(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }
}

/// Reads `bytes` as the table in a file called `name`.
pub fn table_in(reader: Reader, name: &str, bytes: impl AsRef<[u8]>) -> Result<Table, FileError> {
    reader.table(Folder::new().file(name, bytes))
}

/// A column's labels, with an empty text for a missing one.
pub fn labels<'a>(table: &'a Table, name: &str) -> Vec<&'a str> {
    let labels = table.labels(name).unwrap().iter();
    labels
        .map(|label| label.as_deref().unwrap_or_default())
        .collect()
}

/// Asserts a refusal at this line and column (0 for none) whose message holds `cause`.
#[track_caller]
pub fn assert_refused<V: Debug>(outcome: Result<V, FileError>, place: (usize, usize), cause: &str) {
    let error = outcome.expect_err(cause);
    assert!(error.cause().to_string().contains(cause), "{error}");
    assert_eq!(
        (error.line().unwrap_or(0), error.column().unwrap_or(0)),
        place,
        "{error}"
    );
}

/// All rows of one pass.
pub fn gathered<T: Scalar>(data: &impl Chunks<T>) -> topomap::Result<Array2<T>> {
    let mut all = Array2::zeros((0, data.features()));
    data.for_each_chunk(&mut |chunk| {
        all.append(Axis(0), chunk.rows()).unwrap();
        Ok(())
    })?;
    Ok(all)
}

/// Values whose equality includes NaN and the sign of zero.
pub fn bits<'a, T: Scalar>(values: impl IntoIterator<Item = &'a T>) -> Vec<u64> {
    values
        .into_iter()
        .map(|value| value.as_f64().to_bits())
        .collect()
}

thread_local! {
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

struct Watch;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Watch {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static WATCH: Watch = Watch;

/// The result of `work`, and the most bytes that this thread asked for at once meanwhile.
pub fn largest_allocation<R>(work: impl FnOnce() -> R) -> (R, usize) {
    LARGEST.set(0);
    (work(), LARGEST.get())
}

/// A file that an earlier release or another program wrote. It is never written again.
pub fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files/fixtures")
        .join(name)
}
