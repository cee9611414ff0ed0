//! A `.npy` file as [`Chunks`].

use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::ArrayView2;

use super::header::Element;
use super::source::Source;
use crate::chunks::{Chunk, Chunks};
use crate::io::error::in_file;
use crate::io::{FileError, Limits, Reader, disk};
use crate::{Error, Result, Scalar, check};

const CHUNK_BYTES: usize = 8 << 20;

/// The rows of a `.npy` file of any size, read a chunk at a time and converted to `T`.
///
/// A pass holds one chunk, which all threads of the current pool fill together. It is fastest when
/// the file is in row order and already holds `T`. The file stays open, so every pass reads the
/// same rows even if another file takes its name.
///
/// ```
/// use topomap::data::{Scaler, Scaling};
/// use topomap::io::{NpyChunks, write_npy};
/// use topomap::ndarray::array;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("rows.npy");
/// write_npy(&path, &array![[1.0_f32, 0.0], [3.0, 0.0], [8.0, 6.0]])?;
/// let file = NpyChunks::<f32>::open(&path)?;
/// assert_eq!(Scaler::fit(Scaling::ZScore, &file)?.offsets(), [4.0, 2.0]);
/// assert_eq!(file.share(1, 2)?.row_range(), 1..3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "out-of-core", alias = "mmap")]
pub struct NpyChunks<T> {
    path: PathBuf,
    source: Arc<Source>,
    rows: Range<usize>,
    chunk_rows: usize,
    scalar: PhantomData<T>,
}

impl<T: Scalar> NpyChunks<T> {
    /// Opens a file and checks its header, with the default [`Limits`].
    ///
    /// # Errors
    /// Unless the file holds exactly one array of numbers with one or two axes.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Reader::new().npy_chunks(path)
    }

    pub(super) fn open_within(path: &Path, limits: &Limits) -> Result<Self, FileError> {
        let source = in_file(path, || Source::open(path, limits))?;
        Ok(Self {
            path: path.to_owned(),
            rows: 0..source.header.rows,
            chunk_rows: (CHUNK_BYTES / size_of::<T>() / source.header.columns).max(1),
            source: Arc::new(source),
            scalar: PhantomData,
        })
    }

    /// Sets the rows per chunk. The default is as many as take 8 MiB.
    ///
    /// # Errors
    /// If `rows` is 0.
    pub fn chunk_rows(mut self, rows: usize) -> Result<Self> {
        self.chunk_rows = check::at_least_one("the rows per chunk", rows)?;
        Ok(self)
    }

    /// Keeps only `rows`, counted within those kept so far. The range may be empty.
    ///
    /// # Errors
    /// If the range runs backwards or past the last row.
    pub fn range(mut self, rows: Range<usize>) -> Result<Self> {
        let start = rows.start as f64;
        let end = rows.end as f64;
        check::that(
            "the range's start",
            start,
            rows.start <= rows.end,
            "at most its end",
        )?;
        check::that(
            "the range's end",
            end,
            rows.end <= self.rows.len(),
            "at most the number of rows",
        )?;
        self.rows = self.rows.start + rows.start..self.rows.start + rows.end;
        Ok(self)
    }

    /// Keeps share `index` of `count` consecutive shares, such as one per MPI rank. Their sizes
    /// differ by at most one row, so some are empty if there are fewer rows than shares.
    ///
    /// # Errors
    /// Unless `index` is below `count`.
    pub fn share(mut self, index: usize, count: usize) -> Result<Self> {
        self.rows = disk::share(self.rows, index, count)?;
        Ok(self)
    }

    /// The rows of the file that a pass reads.
    pub fn row_range(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// Whether the file's own values are `f32`, whatever `T` is.
    pub fn holds_f32(&self) -> bool {
        self.source.header.element == Element::F32
    }
}

impl<T: Scalar> Chunks<T> for NpyChunks<T> {
    fn features(&self) -> usize {
        self.source.header.columns
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        let features = self.features();
        let length = check::product("a chunk", self.chunk_rows.min(self.rows.len()), features)?;
        let mut buffer = check::filled("a chunk", length, T::zero())?;
        for first in self.row_range().step_by(self.chunk_rows) {
            let rows = self.chunk_rows.min(self.rows.end - first);
            let values = &mut buffer[..rows * features];
            in_file(&self.path, || self.source.read(first, values))?;
            let values = ArrayView2::from_shape((rows, features), &*values);
            visit(Chunk::new(values.map_err(Error::external)?))?;
        }
        Ok(())
    }
}
