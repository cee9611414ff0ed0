//! The front door for tables: picking the format.

use std::path::Path;

use super::error::in_file;
use super::{FileError, Reader, delimited, disk, esom, libsvm, npy, sompak, text, write_npy};
use crate::data::Table;

/// Reads a table from CSV, TSV, plain columns of numbers, `.npy`, SOM_PAK `.dat` or ESOM `.lrn`.
///
/// The format, encoding, delimiter, decimal mark and header are found from the file, and text
/// columns become labels. A [`Reader`] sets any of them.
///
/// Columns without any value are no fault, and [`Table::empty_columns`] names them. One that spells
/// its gaps (`NaN`, `NA`) is a feature, a blank one under a heading is a label column, and a blank
/// one without a heading is neither.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("birds.csv");
/// std::fs::write(&path, "Survey of 2024\nbird;mass;wing\nwren;9,5;48\nrobin;NA;74\n")?;
/// let table = topomap::io::read_table(&path)?;
/// assert_eq!(table.names(), ["mass", "wing"]);
/// assert_eq!((table.values()[[0, 0]], table.missing()), (9.5, 1));
/// assert_eq!(table.labels("bird")?[1].as_deref(), Some("robin"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// With the line, the column and the cause, if the file is malformed, can be read in two ways, has
/// a word in a numeric column or exceeds the [`Limits`](super::Limits).
#[doc(alias = "read_csv")]
pub fn read_table(path: impl AsRef<Path>) -> Result<Table, FileError> {
    Reader::new().table(path)
}

impl Reader {
    /// [`read_table`] with this reader's settings.
    ///
    /// # Errors
    /// As [`read_table`], or if a setting is invalid or names no column.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table, FileError> {
        let path = path.as_ref();
        in_file(path, || {
            let bytes = disk::read(path, &self.limits)?;
            let extension = disk::extension(path);
            if bytes.starts_with(npy::MAGIC) || extension == "npy" {
                return npy::parse(bytes, self);
            }
            let text = text::decode(bytes, self.encoding.as_deref())?;
            match extension.as_str() {
                _ if self.delimiter.is_some() => delimited::parse(&text, self),
                "cls" | "wts" | "bm" | "umx" => Err(FileError::unsupported(format!(
                    "an ESOM .{extension} file is not a table of data"
                ))),
                _ if libsvm::is_libsvm(&text, &extension) => Err(FileError::unsupported(
                    "these are sparse rows, not a table; read them with `Reader::libsvm`",
                )),
                _ if extension == "lrn" || esom::is_table(&text) => esom::parse_table(&text, self),
                _ if sompak::is_table(&text, &extension) => sompak::parse_table(&text, self),
                _ => delimited::parse(&text, self),
            }
        })
    }
}

/// Writes a table atomically, in the format of the path's extension: `csv`, `tsv`, `npy`, `dat`
/// (SOM_PAK) or `lrn` (ESOM). Every number reads back exactly, and from CSV and TSV so does every
/// name and label. `docs/formats.md` lists how the other formats spell them.
///
/// In CSV and TSV, a name or label that a spreadsheet would run as a formula gets an apostrophe in
/// front, which [`read_table`] removes. `.npy` holds the numbers alone, only `.dat` holds
/// importance, and only `.lrn` holds keys.
///
/// # Errors
/// If the extension is another, the format cannot hold a label or an importance, or writing fails.
#[doc(alias = "write_csv")]
pub fn write_table(path: impl AsRef<Path>, table: &Table) -> Result<(), FileError> {
    let path = path.as_ref();
    match disk::extension(path).as_str() {
        _ if table.features() == 0 => in_file(path, || {
            Err(FileError::unsupported("the table has no numeric column"))
        }),
        "csv" => disk::write(path, |out| delimited::write(out, table, ',')),
        "tsv" => disk::write(path, |out| delimited::write(out, table, '\t')),
        "dat" => disk::write(path, |out| sompak::write_table(out, table)),
        "lrn" => disk::write(path, |out| esom::write_table(out, table)),
        "npy" => write_npy(path, table.values()),
        _ => in_file(path, || {
            Err(FileError::unsupported(
                "the extension must be csv, tsv, npy, dat or lrn",
            ))
        }),
    }
}
