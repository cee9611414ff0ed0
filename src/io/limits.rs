//! How much a file may declare or hold.

use super::{Cause, FileError};

/// Bounds on what is read. The defaults are far above real use; lower them for files that you do
/// not trust.
///
/// Whatever the limits, nothing is allocated for a size that a header declares until the file is
/// known to be long enough to hold it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    bytes: u64,
    columns: u64,
    values: u64,
    labels: u64,
    units: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

impl Limits {
    /// The default limits.
    pub const fn new() -> Self {
        Self {
            bytes: 1 << 34,
            columns: 1 << 20,
            values: 1 << 32,
            labels: 1 << 10,
            units: 1 << 24,
        }
    }

    /// The length of a file that is read whole. Default: 2³⁴ (16 GiB).
    #[must_use]
    pub const fn bytes(self, bytes: u64) -> Self {
        Self { bytes, ..self }
    }

    /// The columns of a table, or the features of a map. Default: 2²⁰.
    #[must_use]
    pub const fn columns(self, columns: u64) -> Self {
        Self { columns, ..self }
    }

    /// Rows × columns of a table or codebook that is read whole, the stored values of a libsvm file,
    /// and the length of a checkpoint's other lists. Default: 2³².
    #[must_use]
    pub const fn values(self, values: u64) -> Self {
        Self { values, ..self }
    }

    /// The label columns of a table, without those that are blank. Default: 1024.
    #[must_use]
    pub const fn labels(self, labels: u64) -> Self {
        Self { labels, ..self }
    }

    /// The units of a map. Default: 2²⁴.
    #[must_use]
    pub const fn units(self, units: u64) -> Self {
        Self { units, ..self }
    }

    pub(crate) fn most_bytes(&self) -> u64 {
        self.bytes
    }

    pub(crate) fn check_bytes(&self, bytes: u64) -> Result<(), FileError> {
        within("bytes", bytes, self.bytes)
    }

    pub(crate) fn check_columns(&self, columns: usize) -> Result<(), FileError> {
        within("columns", columns as u64, self.columns)
    }

    pub(crate) fn check_shape(&self, rows: usize, columns: usize) -> Result<(), FileError> {
        self.check_columns(columns)?;
        within(
            "values",
            (rows as u64).saturating_mul(columns as u64),
            self.values,
        )
    }

    pub(crate) fn check_labels(&self, labels: usize) -> Result<(), FileError> {
        within("labels per row", labels as u64, self.labels)
    }

    pub(crate) fn check_units(&self, units: usize) -> Result<(), FileError> {
        within("units", units as u64, self.units)
    }
}

fn within(what: &'static str, found: u64, limit: u64) -> Result<(), FileError> {
    if found <= limit {
        Ok(())
    } else {
        Err(FileError::new(Cause::OverLimit { what, found, limit }))
    }
}
