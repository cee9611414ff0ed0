//! Splitting text into records and fields.

use std::borrow::Cow;

use crate::io::text::{is_padding, trim};
use crate::io::{FileError, Limits};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const SPACES: char = ' ';

/// One row of fields, without their quotes and the spaces around them.
#[derive(Debug, Clone, Default)]
pub(super) struct Record<'a> {
    /// The line on which it starts.
    pub line: usize,
    pub fields: Vec<Cow<'a, str>>,
    /// Whether each field was in quotes.
    pub quoted: Vec<bool>,
    /// Whether it starts as a comment would.
    pub marked: bool,
}

impl Record<'_> {
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(AsRef::as_ref)
    }

    /// The number of fields up to the last that is not empty.
    pub fn extent(&self) -> usize {
        let last = self.fields.iter().rposition(|field| !field.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// Whether it has `width` fields, and perhaps empty ones after them.
    pub fn fits(&self, width: usize) -> bool {
        self.fields.len() == width || (self.extent()..self.fields.len()).contains(&width)
    }

    /// A `#` line that fits the table may be a row, such as one labelled `#1`.
    pub fn is_comment(&self, width: usize) -> bool {
        self.marked && (width == 1 || !self.fits(width))
    }
}

/// The records of a text, without the blank ones.
#[derive(Debug, Clone)]
pub(super) struct Records<'a> {
    rest: &'a str,
    line: usize,
    delimiter: char,
    limits: Limits,
}

impl<'a> Records<'a> {
    /// `text` starts on `line`.
    pub fn new(text: &'a str, line: usize, delimiter: char, limits: Limits) -> Self {
        Self {
            rest: text,
            line,
            delimiter,
            limits,
        }
    }

    /// Puts the next record into `record`, if there is one.
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool, FileError> {
        while !self.rest.is_empty() {
            record.line = self.line;
            record.fields.clear();
            record.quoted.clear();
            self.skip_padding();
            record.marked = self.rest.starts_with('#') && !self.rest.starts_with("#N/A");
            if self.rest.starts_with("```") || (record.marked && self.delimiter == SPACES) {
                self.skip_line();
                continue;
            }
            let start = self.clone();
            match self.read_fields(record) {
                // The quotes in a comment need not pair up.
                Err(_) if record.marked => {
                    *self = start;
                    self.skip_line();
                }
                Err(error) => return Err(error),
                Ok(()) if record.extent() > 0 => return Ok(true),
                Ok(()) => {}
            }
        }
        Ok(false)
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    fn skip_padding(&mut self) {
        let kept = if self.delimiter == SPACES {
            '\n'
        } else {
            self.delimiter
        };
        self.rest = self
            .rest
            .trim_start_matches(|letter| letter != '\n' && letter != kept && is_padding(letter));
    }

    fn ends_field(&self, byte: u8) -> bool {
        byte == b'\n'
            || char::from(byte) == self.delimiter
            || (self.delimiter == SPACES && byte == b'\t')
    }

    fn read_fields(&mut self, record: &mut Record<'a>) -> Result<(), FileError> {
        loop {
            let column = record.fields.len() + 1;
            let place = |error: FileError| error.at(record.line, column);
            self.limits.check_columns(column).map_err(place)?;
            record.quoted.push(self.rest.starts_with('"'));
            let field = match self.rest.strip_prefix('"') {
                Some(inside) => self.quoted(inside).map_err(place)?,
                None => {
                    let end = self.rest.bytes().position(|byte| self.ends_field(byte));
                    let (field, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
                    self.rest = rest;
                    Cow::Borrowed(trim(field))
                }
            };
            record.fields.push(field);
            self.skip_padding();
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                self.skip_line();
                return Ok(());
            }
            if self.delimiter != SPACES {
                let stray = || place(FileError::malformed("text follows the closing quote"));
                self.rest = self.rest.strip_prefix(self.delimiter).ok_or_else(stray)?;
                self.skip_padding();
            }
        }
    }

    /// The field that `inside` continues after its opening quote.
    fn quoted(&mut self, inside: &'a str) -> Result<Cow<'a, str>, FileError> {
        let mut end = 0;
        loop {
            let unclosed = || FileError::malformed("a quote opens here and is never closed");
            end += inside[end..].find('"').ok_or_else(unclosed)?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let field = &inside[..end];
        self.rest = &inside[end + 1..];
        self.line += field.matches('\n').count();
        let field = trim(field);
        Ok(if field.contains('"') {
            Cow::Owned(field.replace("\"\"", "\""))
        } else {
            Cow::Borrowed(field)
        })
    }
}
