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
/// # Delimited text
///
/// A column is a **label** if it holds:
///
/// - text throughout, or varied text in which under a fifth of the cells are numbers;
/// - numbers in quotes, in a file whose other numbers have none (identifiers, R's factors), unless a
///   comma in them explains the quotes, or their point does, beside whole numbers under a bare header;
/// - any text in quotes, in a file that quotes every name and no number (R, pandas);
/// - row names, which is the first column under an empty or absent heading;
/// - nothing at all, under a heading. A blank column without one is dropped. [`Table::empty_columns`]
///   names both kinds, and the features that are missing throughout. There may be any number.
///
/// Case and Unicode normal form of labels are not unified. A label of numbers is averaged by the
/// `decimal_mark` that you set.
///
/// These are **refused**, with their place:
///
/// | In the file | What to do |
/// |---|---|
/// | A word, `inf` or `#DIV/0!` among numbers | Correct it, or use `missing` or `label` |
/// | Numbers with units or symbols: `5 kg`, `$5`, `<0.1`, `(3)` | Remove those, or use `label` |
/// | Thousands separators; both marks in one file; only numbers like `1,234`, or like `1.234` between semicolons | Set `decimal_mark` |
/// | A first line that could be names or data, such as `id,2019,2020`, `,5.1` or `0,1,2` above fractions | Set `header` |
/// | A line of units below the header, or a last row of totals | Remove it |
/// | A line with too few or too many fields | Correct it |
/// | An unclosed quote, or a pair of them around lines that look like rows | Correct it, or set `quotes` |
/// | Text that is neither UTF-8 nor plausible Windows-1252 | Set `encoding` |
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
/// name and label. [The manual](crate::manual::formats#what-a-written-table-loses) lists what the
/// other formats lose.
///
/// CSV and TSV are UTF-8 with a header, the features and then the labels, and `NaN` for a gap. A name
/// or label that starts with `=`, `+`, `-` or `@` and is not a number gets an apostrophe in front, so
/// that a spreadsheet does not run it. If a label column would not read back, such as one of fractions,
/// all text is put in quotes. An apostrophe then also guards what quotes cannot: `'NA`, `'1,5`, and a
/// space at either end. [`read_table`] removes these apostrophes.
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
