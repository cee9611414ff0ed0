//! Finding the delimiter, the header and the first row from the start of a file.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use super::cell::Cell;
use super::records::{Record, Records, SPACES};
use crate::io::columns::no_rows;
use crate::io::{FileError, Reader, number, text};

/// How many records, and how many fields in all, decide the layout.
const SAMPLE_RECORDS: usize = 500;
const SAMPLE_FIELDS: usize = 1 << 20;

/// Where the table is within its file.
pub(super) struct Layout<'a> {
    pub delimiter: char,
    pub width: usize,
    pub header: Option<Record<'a>>,
    records: Records<'a>,
    first_line: usize,
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a str, reader: &Reader) -> Result<Self, FileError> {
        let mut body = text
            .splitn(reader.skip_lines.saturating_add(1), '\n')
            .skip(reader.skip_lines);
        let (mut body, mut line) = (body.next().ok_or_else(no_rows)?, reader.skip_lines + 1);
        let mut delimiter = reader.delimiter;
        if let Some((hinted, rest)) = delimiter_hint(body) {
            (body, line, delimiter) = (rest, line + 1, delimiter.or(Some(hinted)));
        }
        let sample_with = |delimiter| {
            Sample::new(
                Records::new(body, line, delimiter, reader.limits),
                delimiter,
            )
        };
        let sample = match delimiter {
            Some(delimiter) if is_delimiter(delimiter) => sample_with(delimiter),
            Some(other) => {
                return Err(FileError::unsupported(format!(
                    "{other:?} cannot be a delimiter"
                )));
            }
            None => likeliest(sample_with),
        };
        sample.into_layout(reader)
    }

    /// Passes each row of data to `visit` with its index, and counts them.
    pub fn for_each_row(
        &self,
        mut visit: impl FnMut(usize, &Record<'a>) -> Result<(), FileError>,
    ) -> Result<usize, FileError> {
        let (mut records, mut record, mut rows) = (self.records.clone(), Record::default(), 0);
        while records.read(&mut record)? {
            if record.line < self.first_line || record.is_comment(self.width) {
                continue;
            }
            if !record.fits(self.width) {
                text::check_width(record.line, self.width, record.fields.len())?;
            }
            record.fields.truncate(self.width);
            visit(rows, &record)?;
            rows += 1;
        }
        Ok(rows)
    }
}

fn is_delimiter(letter: char) -> bool {
    letter.is_ascii() && !letter.is_ascii_alphanumeric() && !"\"\n\r".contains(letter)
}

/// Excel's `sep=;` line, and the text after it.
fn delimiter_hint(text: &str) -> Option<(char, &str)> {
    let (first, rest) = text.split_once('\n')?;
    let mut hint = first.trim_matches('"').strip_prefix("sep=")?.chars();
    let delimiter = hint.next()?;
    text::trim(hint.as_str())
        .is_empty()
        .then_some((delimiter, rest))
}

/// The delimiter that sets the most digits apart as numbers. The comma comes late, as it may be a
/// decimal mark; spaces, which any label may hold, only beat a delimiter in a table of numbers.
fn likeliest<'a>(sample_with: impl Fn(char) -> Sample<'a>) -> Sample<'a> {
    let delimited = ['\t', ';', ',', '|'].into_iter().map(&sample_with);
    let best = delimited
        .filter(Sample::splits)
        .min_by_key(|sample| Reverse(sample.numeric_length()));
    let spaced = sample_with(SPACES);
    let Some(best) = best else {
        // In a single column, a comma is a decimal mark unless the header has one too.
        let has_comma = |record: &Record<'_>| {
            record
                .cells()
                .any(|cell| is_word(cell) && cell.contains(','))
        };
        return match spaced.records.first() {
            _ if spaced.splits() => spaced,
            Some(first) if has_comma(first) => sample_with(','),
            _ => sample_with('\t'),
        };
    };
    let (rival, own) = (best.numeric_length(), spaced.numeric_length());
    if spaced.splits() && own > rival && (rival == 0 || spaced.is_numeric()) && best.error.is_none()
    {
        spaced
    } else {
        best
    }
}

/// The first records of a file, split by one delimiter.
struct Sample<'a> {
    start: Records<'a>,
    delimiter: char,
    records: Vec<Record<'a>>,
    /// The commonest number of fields.
    width: usize,
    error: Option<FileError>,
}

impl<'a> Sample<'a> {
    fn new(start: Records<'a>, delimiter: char) -> Self {
        let (mut source, mut records, mut error) = (start.clone(), Vec::new(), None);
        let (mut record, mut fields, mut plain) = (Record::default(), 0, 0);
        while plain < SAMPLE_RECORDS && (fields < SAMPLE_FIELDS || plain < 4) {
            match source.read(&mut record) {
                Ok(true) => records.push(record.clone()),
                outcome => {
                    error = outcome.err();
                    break;
                }
            }
            fields += record.fields.len();
            plain += usize::from(!record.marked || fields >= SAMPLE_FIELDS);
        }
        // Rows with numbers outvote titles and comments, however many those are.
        let mut votes: BTreeMap<usize, (usize, usize)> = BTreeMap::new();
        for record in &records {
            let (numeric, all) = votes.entry(record.fields.len()).or_default();
            *numeric += usize::from(!record.marked && record.cells().any(is_number));
            *all += usize::from(!record.marked || record.fields.len() > 1);
        }
        let width = votes
            .into_iter()
            .max_by_key(|&(_, votes)| votes)
            .map_or(0, |(width, _)| width);
        records.retain(|record| !record.is_comment(width));
        Self {
            start,
            delimiter,
            records,
            width,
            error,
        }
    }

    /// Whether the delimiter makes several columns, or did before an error.
    fn splits(&self) -> bool {
        self.width > 1
            || self
                .error
                .as_ref()
                .is_some_and(|error| error.column() > Some(1))
    }

    fn rows(&self) -> impl Iterator<Item = &Record<'a>> {
        self.records.iter().filter(|record| record.fits(self.width))
    }

    fn numeric_length(&self) -> usize {
        self.rows()
            .flat_map(Record::cells)
            .filter(|cell| is_number(cell))
            .map(str::len)
            .sum()
    }

    /// Whether most records hold nothing but numbers and gaps.
    fn is_numeric(&self) -> bool {
        let is_value = |cell| is_number(cell) || number::is_missing(cell);
        self.rows().filter(|row| row.cells().all(is_value)).count() * 2 >= self.records.len()
    }

    fn into_layout(mut self, reader: &Reader) -> Result<Layout<'a>, FileError> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        if self.records.is_empty() {
            return Err(no_rows());
        }
        let index = match reader.header {
            Some(false) => None,
            Some(true) => Some(self.find_header(reader).ok().flatten().unwrap_or_else(|| {
                self.records
                    .iter()
                    .position(|record| !self.is_title(record))
                    .unwrap_or(0)
            })),
            None => self.find_header(reader)?,
        };
        let (header, first_line, width) = match index {
            Some(index) => {
                let (mut header, rows) = (self.records[index].clone(), &self.records[index + 1..]);
                let is_row_name = |row: &Record<'_>| row.quoted[0] || is_word(&row.fields[0]);
                if header.fields.len() + 1 == self.width
                    && header.quoted[0]
                    && rows.iter().all(is_row_name)
                {
                    // R's `write.table` has no heading above its row names.
                    header.fields.insert(0, "".into());
                }
                check_units_line(rows.first(), reader)?;
                let used = rows
                    .iter()
                    .filter(|row| row.fits(self.width))
                    .map(Record::extent)
                    .max();
                let width = header.extent().max(used.unwrap_or(0));
                if let Some(longer) = rows.iter().find(|row| row.extent() > header.fields.len()) {
                    text::check_width(longer.line, header.fields.len(), longer.extent())?;
                }
                let first_line = header.line + 1;
                (Some(header), first_line, width)
            }
            None => (None, self.first_line_without_header(reader)?, self.width),
        };
        Ok(Layout {
            delimiter: self.delimiter,
            width,
            header,
            records: self.start,
            first_line,
        })
    }

    /// Whether a record is too short or too empty to be the header or a row.
    fn is_title(&self, record: &Record<'_>) -> bool {
        let filled = record.cells().filter(|cell| !cell.is_empty()).count();
        let starts_with_word = record.cells().next().is_some_and(is_word);
        starts_with_word && (!record.fits(self.width) || filled * 2 <= self.width)
    }

    /// The record before the numbers that gives the most names.
    fn find_header(&self, reader: &Reader) -> Result<Option<usize>, FileError> {
        let mut balance = vec![(0, 0); self.width];
        for row in self.rows() {
            for ((numbers, words), cell) in balance.iter_mut().zip(row.cells()) {
                *numbers += usize::from(is_number(cell));
                *words += usize::from(is_word(cell));
            }
        }
        // A header and a title may each put a word into a short column.
        let numeric: Vec<bool> = balance
            .iter()
            .map(|&(numbers, words)| numbers > 0 && numbers + 2 >= words)
            .collect();
        let first_where = |record: &Record<'_>, test: &dyn Fn(&str) -> bool| {
            record
                .cells()
                .zip(&numeric)
                .position(|(cell, &numeric)| numeric && test(cell))
        };
        let is_name = |cell: &str| Cell::of(cell, reader) == Cell::Word;
        let has_number = |record: &Record<'_>| first_where(record, &is_number).is_some();
        let is_row = |record: &Record<'_>| has_number(record) && !self.is_title(record);
        if !self.records.iter().any(has_number) {
            return Ok(Some(0).filter(|_| self.records[0].cells().any(is_name)));
        }
        let first_row = self
            .records
            .iter()
            .position(is_row)
            .unwrap_or(self.records.len());
        let best = self.records[..first_row]
            .iter()
            .enumerate()
            .filter(|(_, record)| !has_number(record) && first_where(record, &is_name).is_some())
            .map(|(index, record)| {
                let names: HashSet<&str> = record.cells().filter(|cell| !cell.is_empty()).collect();
                (index, record, names.len())
            })
            .filter(|&(_, record, names)| names > 1 || !self.is_title(record))
            .min_by_key(|&(index, record, names)| {
                (
                    !record.fits(self.width),
                    Reverse(names),
                    record.marked,
                    index,
                )
            });
        if let Some((index, ..)) = best {
            return Ok(Some(index));
        }
        let Some((first, others)) = self.records[first_row..].split_first() else {
            return Ok(None);
        };
        let doubt = first_where(first, &is_name).or_else(|| counts_columns(first, others));
        match doubt {
            Some(column) => Err(FileError::ambiguous(
                "this line could be the header or a row of data; say whether the file has a header",
            )
            .at(first.line, column + 1)),
            None => Ok(None),
        }
    }

    /// Without a header to mark the table's start, only lines without a number are passed over.
    fn first_line_without_header(&self, reader: &Reader) -> Result<usize, FileError> {
        let starts_with_numbers =
            self.rows().filter(|row| is_number(&row.fields[0])).count() * 2 > self.records.len();
        let is_prose = |record: &&Record<'_>| {
            (!record.fits(self.width)
                || (starts_with_numbers && self.width > 1 && record.extent() == 1))
                && (record.extent() == 1 || self.delimiter == SPACES)
                && record.cells().any(is_word)
                && (self.delimiter != SPACES || !record.cells().any(is_number))
        };
        let titles = self.records.iter().take_while(is_prose).count();
        let is_digits =
            |cell: &str| number::notation(cell).is_some_and(|notation| notation.mark.is_none());
        if titles > 0
            && (self.delimiter, self.width, reader.delimiter) == (',', 2, None)
            && self.rows().flat_map(Record::cells).all(is_digits)
        {
            let message = "this could be one column with decimal commas, or a title above two columns; set the delimiter";
            return Err(FileError::ambiguous(message).at(self.records[titles - 1].line, 1));
        }
        self.records
            .get(titles)
            .map(|record| record.line)
            .ok_or_else(no_rows)
    }
}

/// Dashes right below the header are as likely a rule, or units that do not apply, as a row.
fn check_units_line(first_row: Option<&Record<'_>>, reader: &Reader) -> Result<(), FileError> {
    let is_dashes = |cell: &str| cell.bytes().all(|byte| byte == b'-');
    match first_row {
        Some(row) if row.cells().all(is_dashes) && !reader.is_declared_missing("-") => {
            let message = "this could be a line of units or a row without values; remove it, or declare \"-\" a missing value";
            Err(FileError::ambiguous(message).at(row.line, 1))
        }
        _ => Ok(()),
    }
}

fn is_number(cell: &str) -> bool {
    number::notation(cell).is_some()
}

fn is_word(cell: &str) -> bool {
    !is_number(cell) && !number::is_missing(cell)
}

/// The first number of a record that reads like column names (years, wavelengths, or 0, 1, 2, ...)
/// and unlike the `others`.
fn counts_columns(first: &Record<'_>, others: &[Record<'_>]) -> Option<usize> {
    let ascending = |record: &Record<'_>| {
        let numbers = record.cells().filter(|cell| is_number(cell));
        let whole: Vec<i32> = numbers
            .map(|cell| cell.parse().ok())
            .collect::<Option<_>>()?;
        (whole.len() > 1 && whole.is_sorted_by(|a, b| a < b)).then_some(whole)
    };
    let names = ascending(first).filter(|_| others.len() > 2)?;
    let are_years = |numbers: &[i32]| numbers.iter().all(|year| (1800..2200).contains(year));
    let is_even = |numbers: &[i32]| {
        numbers
            .windows(3)
            .all(|run| run[1].abs_diff(run[0]) == run[2].abs_diff(run[1]))
    };
    let has_fraction = |row: &Record<'_>| {
        row.cells()
            .any(|cell| is_number(cell) && cell.contains(['.', ',']))
    };
    let stands_out = |like: &dyn Fn(&[i32]) -> bool| {
        like(&names) && !others.iter().filter_map(ascending).any(|row| like(&row))
    };
    let is_series = names.len() > 4
        || ((names.len() > 2 || names == [0, 1]) && others.iter().all(has_fraction));
    (stands_out(&are_years) || (is_series && stands_out(&is_even)))
        .then(|| first.cells().position(is_number))?
}
