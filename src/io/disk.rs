//! Reading a whole file within the limits, and replacing one atomically.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::error::in_file;
use super::{FileError, Limits};

/// The bytes of a file or a pipe.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, FileError> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    limits.check_bytes(length)?;
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(usize::try_from(length).unwrap_or(usize::MAX))
        .map_err(|_| crate::Error::TooLarge { what: "the file" })?;
    // A pipe has no length to check beforehand.
    file.take(limits.most_bytes().saturating_add(1))
        .read_to_end(&mut bytes)?;
    limits.check_bytes(bytes.len() as u64)?;
    Ok(bytes)
}

/// Replaces the file at `path` with what `fill` writes, or leaves it whole.
pub(crate) fn write(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), FileError>,
) -> Result<(), FileError> {
    in_file(path, || crate::atomic::write(path, fill))
}

/// The extension of `path` in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// Share `index` of `count` consecutive shares of a file's `rows`.
#[cfg(feature = "io")]
#[inline]
pub(crate) fn share(
    rows: std::ops::Range<usize>,
    index: usize,
    count: usize,
) -> crate::Result<std::ops::Range<usize>> {
    crate::check::index("share", index, count)?;
    let border = |index: usize| (rows.len() as u128 * index as u128 / count as u128) as usize;
    Ok(rows.start + border(index)..rows.start + border(index + 1))
}
