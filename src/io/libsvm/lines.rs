//! Lines of `label index:value …` on their way into sparse rows.

use crate::data::{LabelColumn, SparseTable};
use crate::io::error::excerpt;
use crate::io::{Cause, FileError, Reader, number, text};
use crate::{Scalar, check};

/// Collects the rows of one text.
pub(super) struct Lines<'a, T> {
    reader: &'a Reader,
    pub table: SparseTable<T>,
    /// Each row's label and query, if they are wanted.
    texts: Option<[Vec<Option<String>>; 2]>,
    pub seen: Seen,
    stored: usize,
}

/// What some lines tell of their file.
#[derive(Default)]
pub(super) struct Seen {
    /// One more than the highest column.
    width: usize,
    has_pair: bool,
    /// Whether a label would pass for a line of a delimited table.
    has_delimiter: bool,
}

impl Seen {
    pub fn add(&mut self, more: &Self) {
        self.width = self.width.max(more.width);
        self.has_pair |= more.has_pair;
        self.has_delimiter |= more.has_delimiter;
    }

    /// The features of a file with this many rows.
    pub fn features(&self, reader: &Reader, rows: usize) -> Result<usize, FileError> {
        let features = reader.features.unwrap_or(self.width);
        if rows == 0 {
            return Err(crate::io::columns::no_rows());
        }
        if features == 0 || self.has_delimiter && !self.has_pair {
            return Err(FileError::malformed("no line has an index:value pair"));
        }
        Ok(features)
    }
}

impl<'a, T: Scalar> Lines<'a, T> {
    pub fn new(reader: &'a Reader, keeps_labels: bool) -> Result<Self, FileError> {
        check::index_base(reader.base())?;
        if let Some(features) = reader.features {
            reader.limits.check_columns(features)?;
            crate::chunks::sparse::check_width(features)?;
        }
        Ok(Self {
            reader,
            table: SparseTable::empty(reader.features.unwrap_or(0)),
            texts: keeps_labels.then(Default::default),
            seen: Seen::default(),
            stored: 0,
        })
    }

    /// Reads a text that begins at line `first`.
    pub fn read(&mut self, text: &str, first: usize) -> Result<(), FileError> {
        let lines = (first..).zip(text.split_terminator('\n'));
        for (line, content) in lines.filter(|&(line, _)| line > self.reader.skip_lines) {
            let (content, comment) = content.split_at(content.find('#').unwrap_or(content.len()));
            let is_blank = text::trim(content).is_empty();
            if !is_blank || self.reader.empty_rows && comment.is_empty() {
                self.read_row(content)
                    .map_err(|(field, error)| error.at_field(line, field))?;
            }
        }
        Ok(())
    }

    fn read_row(&mut self, content: &str) -> Result<(), (usize, FileError)> {
        let mut words = (1..).zip(text::words(content)).peekable();
        let label = words.next_if(|(_, word)| !word.contains(':'));
        let query = words.next_if(|(_, word)| word.starts_with("qid:"));
        if let Some([labels, queries]) = &mut self.texts {
            let label = label.filter(|(_, word)| !self.reader.is_declared_missing(word));
            labels.push(label.map(|(_, word)| word.to_owned()));
            let query = query
                .map(|(_, word)| &word[4..])
                .filter(|word| !word.is_empty());
            queries.push(query.map(str::to_owned));
        }
        let mut last = None;
        for (field, word) in words {
            last = Some(self.read_pair(word, last).map_err(|error| (field, error))?);
        }
        self.seen.has_pair |= last.is_some();
        self.seen.has_delimiter |= label.is_some_and(|(_, word)| word.contains([',', ';', '|']));
        self.table.end_row();
        Ok(())
    }

    /// Returns its index.
    fn read_pair(&mut self, word: &str, last: Option<u64>) -> Result<u64, FileError> {
        let pair = word.split_once(':');
        let Some((Ok(index), value)) = pair.map(|(index, value)| (index.parse::<u64>(), value))
        else {
            let message = format!(
                "expected index:value, such as 12:0.5, but found {:?}",
                excerpt(word)
            );
            return Err(FileError::malformed(message));
        };
        let base = self.reader.base() as u64;
        let refuse = |fault: &str| Err(FileError::malformed(format!("index {index} {fault}")));
        match last {
            _ if index < base => {
                return refuse(
                    "is below the index base of 1; if this file counts from 0, set the base to 0",
                );
            }
            Some(last) if index == last => return refuse("is repeated"),
            Some(last) if index < last => {
                return refuse("follows a higher one; sort each line's indices");
            }
            _ => {}
        }
        let width =
            usize::try_from(index - base).map_or(usize::MAX, |column| column.saturating_add(1));
        let exceeded = self.reader.features.filter(|&features| width > features);
        if let Some(features) = exceeded.filter(|_| !self.reader.drops_unknown_features) {
            return refuse(&format!(
                "is past the {features} features that are expected, counted from {base}; \
                 Reader::drop_unknown_features(true) leaves such values out"
            ));
        }
        if width > self.seen.width && exceeded.is_none() {
            self.reader.limits.check_columns(width)?;
            crate::chunks::sparse::check_width(width)?;
            self.seen.width = width;
        }
        if number::is_missing(value) || self.reader.is_declared_missing(value) {
            return Err(FileError::not_a_number(
                value,
                "; sparse rows have no missing values",
            ));
        }
        let number = T::nearest(number::with_point(value)?);
        if !number.is_finite() {
            return Err(FileError::new(Cause::NotANumber {
                text: excerpt(value),
                advice: " in f32",
            }));
        }
        if exceeded.is_none() {
            self.stored += 1;
            self.reader.limits.check_shape(self.stored, 1)?;
            self.table.push((width - 1) as u32, number)?;
        }
        Ok(index)
    }

    /// The rows, at `features`, with a column for the labels and one for the queries if any row has one.
    pub fn into_table(mut self, features: usize) -> SparseTable<T> {
        self.table.features = features;
        self.table.index_base = Some(self.reader.base());
        for (name, values) in ["label", "qid"]
            .into_iter()
            .zip(self.texts.into_iter().flatten())
        {
            if values.iter().any(Option::is_some) {
                let mut column = LabelColumn::new(name.to_owned(), values);
                column.is_libsvm = true;
                self.table.labels.push(column);
            }
        }
        self.table
    }
}
