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
    /// One more than the highest column.
    pub width: usize,
    stored: usize,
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
            width: 0,
            stored: 0,
        })
    }

    /// Reads a text that begins at line `first`.
    pub fn read(&mut self, text: &str, first: usize) -> Result<(), FileError> {
        for (line, content) in (first..).zip(text.split_terminator('\n')) {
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
        if width > self.width && exceeded.is_none() {
            self.reader.limits.check_columns(width)?;
            crate::chunks::sparse::check_width(width)?;
            self.width = width;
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

/// The features of a file with this many rows, whose highest column is `width` − 1.
pub(super) fn features(reader: &Reader, rows: usize, width: usize) -> Result<usize, FileError> {
    match reader.features.unwrap_or(width) {
        _ if rows == 0 => Err(crate::io::columns::no_rows()),
        0 => Err(FileError::malformed("no line has an index:value pair")),
        features => Ok(features),
    }
}
