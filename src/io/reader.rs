//! The settings with which files are read.

use super::Limits;
#[cfg(feature = "io")]
use super::{FileError, number};

/// Reads files with settings of your own: other [`Limits`], or the answer to what a file leaves
/// open. Whatever is not set is found from the file.
#[cfg_attr(
    feature = "io",
    doc = r#"
```no_run
use topomap::io::Reader;

let table = Reader::new().decimal_mark(',').missing("-999").label("Class").table("wine.csv")?;
# Ok::<(), topomap::Error>(())
```"#
)]
#[derive(Debug, Clone, Default)]
#[cfg_attr(
    not(feature = "io"),
    expect(dead_code, reason = "only tables have more settings")
)]
pub struct Reader {
    pub(super) limits: Limits,
    pub(super) encoding: Option<String>,
    pub(super) delimiter: Option<char>,
    pub(super) decimal_mark: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) skip_lines: usize,
    pub(super) quotes: Option<bool>,
    pub(super) comments: Option<bool>,
    pub(super) empty_rows: bool,
    pub(super) numbers_are_optional: bool,
    pub(super) missing: Vec<String>,
    pub(super) labels: Vec<String>,
    pub(super) index_base: Option<usize>,
    pub(super) features: Option<usize>,
    pub(super) drops_unknown_features: bool,
}

impl Reader {
    /// A reader with the default limits and nothing else set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how much a file may declare or hold.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

#[cfg(feature = "io")]
impl Reader {
    /// Sets the encoding of text without a byte-order mark, by a name that browsers know, such as
    /// `windows-1251`, `gbk` or `shift_jis`.
    #[must_use]
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// Reads any text as a delimited table with this ASCII character between the fields. A space
    /// stands for any run of spaces and tabs.
    #[must_use]
    #[doc(alias = "separator")]
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// Sets a delimited table's decimal mark, `.` or `,`. The other one, a space or an apostrophe
    /// may then separate thousands.
    #[must_use]
    pub fn decimal_mark(mut self, mark: char) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// Says whether a delimited table has a line of column names.
    #[must_use]
    pub fn header(mut self, present: bool) -> Self {
        self.header = Some(present);
        self
    }

    /// Passes over the first lines of a delimited table's file, or of a libsvm file.
    #[must_use]
    pub fn skip_lines(mut self, lines: usize) -> Self {
        self.skip_lines = lines;
        self
    }

    /// Says whether a `"` at the start of a delimited table's field opens a quotation, or is an
    /// ordinary character, as in a file of word vectors.
    #[must_use]
    pub fn quotes(mut self, present: bool) -> Self {
        self.quotes = Some(present);
        self
    }

    /// Says whether the lines of a delimited table that start with `#` are all comments, or none is.
    /// Unless this is set, those that fit the table are rows.
    #[must_use]
    pub fn comments(mut self, present: bool) -> Self {
        self.comments = Some(present);
        self
    }

    /// Says whether a line of bare delimiters, or a blank line in a table of one column, is a row
    /// of missing values; in a libsvm file, a blank line is then a row of zeros. By default it is
    /// passed over.
    #[must_use]
    pub fn empty_rows(mut self, present: bool) -> Self {
        self.empty_rows = present;
        self
    }

    /// Says whether a table must have a numeric column, as it must by default. One without is of use
    /// only to an [`Encoder`](crate::data::Encoder).
    #[must_use]
    pub fn needs_numbers(mut self, needed: bool) -> Self {
        self.numbers_are_optional = !needed;
        self
    }

    /// Adds a spelling of a missing value, such as `-999`. It applies to labels as well.
    #[must_use]
    pub fn missing(mut self, marker: impl Into<String>) -> Self {
        self.missing.push(marker.into());
        self
    }

    /// Makes a column a label, whatever it holds. `column` is its name or, if no column has that
    /// name, its number in the file from 1. Such columns come first among the table's labels.
    #[must_use]
    pub fn label(mut self, column: impl Into<String>) -> Self {
        self.labels.push(column.into());
        self
    }

    /// Sets the index of a libsvm file's first feature: 1, which is the default, or 0.
    #[must_use]
    #[doc(alias = "zero_based")]
    pub fn index_base(mut self, base: usize) -> Self {
        self.index_base = Some(base);
        self
    }

    /// Sets a libsvm file's number of features. By default its highest index tells.
    #[must_use]
    #[doc(alias = "n_features", alias = "width")]
    pub fn features(mut self, features: usize) -> Self {
        self.features = Some(features);
        self
    }

    /// Says whether a libsvm file's values past the [`features`](Self::features), or past a model's,
    /// are dropped, as for terms that training did not see. By default they are refused.
    ///
    /// Distances then leave those values out, and a row that has no others is a row of zeros.
    #[must_use]
    pub fn drop_unknown_features(mut self, drop: bool) -> Self {
        self.drops_unknown_features = drop;
        self
    }

    pub(super) fn base(&self) -> usize {
        self.index_base.unwrap_or(1)
    }

    /// A value in a format whose decimal mark is the point; NaN if it is missing.
    pub(super) fn number_or_gap(&self, text: &str) -> Result<f64, FileError> {
        if number::is_missing(text) || self.is_declared_missing(text) {
            return Ok(f64::NAN);
        }
        number::with_point(text)
    }

    /// Whether `text` is one of the caller's markers. `-999` covers `-999.0` too.
    pub(super) fn is_declared_missing(&self, text: &str) -> bool {
        let same_number = |marker: &str| {
            number::value(marker).is_some_and(|value| number::value(text) == Some(value))
        };
        self.missing
            .iter()
            .any(|marker| marker == text || same_number(marker))
    }
}
