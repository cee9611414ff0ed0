//! The sparse text format of libsvm and SVMlight.

mod chunks;
mod lines;

use std::path::Path;

pub use chunks::LibsvmChunks;

use self::lines::Lines;
use super::error::in_file;
use super::{FileError, Reader, text};
use crate::Scalar;
use crate::data::SparseTable;

impl Reader {
    /// Reads a libsvm file, in which a line is `label index:value …` and `#` starts a comment.
    ///
    /// Labels are optional, and become the label column `label`; a `qid:` becomes `qid`. A label
    /// alone is a row of zeros. The file records neither its [`index_base`](Self::index_base) nor
    /// its number of [`features`](Self::features), so set them where two files must agree.
    ///
    /// ```
    /// use topomap::data::SparseTable;
    /// use topomap::io::Reader;
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("documents.svm");
    /// std::fs::write(&path, "flight 2:1 7:3\nsailing 1:2\n")?;
    /// let table: SparseTable = Reader::new().libsvm(&path)?;
    /// assert_eq!((table.rows(), table.features()), (2, 7));
    /// assert!(table.values().row(0)?.eq([(1, 1.0), (6, 3.0)]));
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// With the line, if an index is repeated, out of order, below the base or past the features or
    /// the [`Limits`](super::Limits), or if a value is not a finite number.
    #[doc(alias = "svmlight", alias = "load_svmlight_file")]
    pub fn libsvm<T: Scalar>(&self, path: impl AsRef<Path>) -> Result<SparseTable<T>, FileError> {
        let path = path.as_ref();
        in_file(path, || {
            let mut lines = Lines::new(self, true)?;
            lines.read(&text::read(path, self)?, 1)?;
            let features = lines.seen.features(self, lines.table.rows())?;
            Ok(lines.into_table(features))
        })
    }

    /// Opens a libsvm file of any size, to be read a chunk at a time. It reads the file once, to
    /// check it and to count its rows.
    ///
    /// # Errors
    /// As [`libsvm`](Self::libsvm), or if the file is in UTF-16.
    pub fn libsvm_chunks<T: Scalar>(
        &self,
        path: impl AsRef<Path>,
    ) -> Result<LibsvmChunks<T>, FileError> {
        let path = path.as_ref();
        in_file(path, || LibsvmChunks::open(path, self))
    }
}

/// Whether a file that was to be read as a table has sparse rows.
pub(super) fn is_libsvm(text: &str, extension: &str) -> bool {
    let is_pair = |word: &str| {
        word.split_once(':')
            .is_some_and(|(index, _)| index.parse::<u64>().is_ok())
    };
    matches!(extension, "svm" | "libsvm" | "svmlight")
        && text::content(text)
            .take(100)
            .any(|(_, line)| text::words(line).any(is_pair))
}
