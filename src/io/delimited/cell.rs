//! Telling numeric columns from labels, and the decimal mark from a thousands separator.

use super::records::Record;
use crate::io::columns::Role;
use crate::io::error::excerpt;
use crate::io::number::{self, Notation};
use crate::io::{FileError, Reader};

const STRAY_WORD: &str = "; correct it, or declare it a missing value or the column a label";
const DECORATED: &str =
    "; remove units and symbols from the numbers, or declare the column a label";
const GROUPED: &str = "; set the decimal mark to read thousands separators";

/// What a trimmed field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cell {
    Missing,
    Number(Notation),
    Word,
}

impl Cell {
    pub fn of(text: &str, reader: &Reader) -> Self {
        if reader.is_declared_missing(text) {
            Self::Missing
        } else if let Some(notation) = number::notation(text) {
            Self::Number(notation)
        } else if number::is_missing(text) {
            Self::Missing
        } else if reader
            .decimal_mark
            .is_some_and(|mark| number::ungrouped(text, mark).is_some())
        {
            Self::Number(Notation {
                mark: None,
                could_group: false,
            })
        } else {
            Self::Word
        }
    }
}

/// The value of a cell in a numeric column.
pub(super) fn value(text: &str, reader: &Reader) -> Result<f64, FileError> {
    if Cell::of(text, reader) == Cell::Missing {
        return Ok(f64::NAN);
    }
    let value = match reader.decimal_mark {
        None => number::value(text),
        Some(mark) => match number::ungrouped(text, mark) {
            Some(plain) => number::value(&plain),
            None if text.contains(if mark == '.' { ',' } else { '.' }) => {
                return Err(FileError::not_a_number(
                    text,
                    " with the decimal mark that was set",
                ));
            }
            None => number::value(text),
        },
    };
    value.ok_or_else(|| FileError::not_a_number(text, ""))
}

/// A cell to quote in a message.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Example {
    pub line: usize,
    pub column: usize,
    pub text: String,
}

/// The numbers that have one kind of decimal mark.
#[derive(Debug, Clone, Default)]
struct Marked {
    count: usize,
    /// Whether one of them cannot be a whole number in thousands.
    certain: bool,
    first: Option<Example>,
}

/// What one column holds.
#[derive(Debug, Clone, Default)]
pub(super) struct Census {
    numbers: usize,
    /// The numbers that are whole and in quotes.
    quoted: usize,
    words: usize,
    /// The cells that spell out a missing value.
    gaps: usize,
    /// The words that are a number with the same unit as the first such word.
    decorated: usize,
    first_decorated: Option<Example>,
    first_word: Option<Example>,
    words_vary: bool,
    points: Marked,
    commas: Marked,
}

impl Census {
    pub fn count(&mut self, record: &Record<'_>, column: usize, reader: &Reader) {
        let (text, line) = (&*record.fields[column], record.line);
        let example = || Example {
            line,
            column,
            text: text.to_owned(),
        };
        match Cell::of(text, reader) {
            Cell::Missing => self.gaps += usize::from(!text.is_empty()),
            Cell::Number(notation) => {
                self.numbers += 1;
                self.quoted += usize::from(record.quoted[column] && text.parse::<i64>().is_ok());
                if let Some(mark) = notation.mark {
                    let marked = if mark == '.' {
                        &mut self.points
                    } else {
                        &mut self.commas
                    };
                    marked.count += 1;
                    marked.certain |= !notation.could_group;
                    marked.first.get_or_insert_with(example);
                }
            }
            Cell::Word => {
                self.words += 1;
                self.words_vary |= self.first_word.get_or_insert_with(example).text != text;
                if let Some(own) = unit(text) {
                    let first = self.first_decorated.get_or_insert_with(example);
                    self.decorated += usize::from(unit(&first.text) == Some(own));
                }
            }
        }
    }

    pub fn has_words(&self) -> bool {
        self.words > 0
    }

    /// Whether it holds only whole numbers in quotes, as R writes a factor.
    pub fn is_quoted(&self) -> bool {
        self.quoted > 0 && self.quoted == self.numbers + self.words
    }

    pub fn is_blank(&self) -> bool {
        self.numbers + self.words + self.gaps == 0
    }

    /// A column is a label if it is text throughout, or varied text with a few numbers in it.
    pub fn role(&self) -> Result<Role, (&Example, FileError)> {
        let Some(word) = &self.first_word else {
            return Ok(Role::Feature);
        };
        let (example, advice) = match &self.first_decorated {
            Some(example) if self.decorated * 5 >= self.words * 4 => (
                example,
                if is_grouped(&example.text) {
                    GROUPED
                } else {
                    DECORATED
                },
            ),
            _ if self.numbers == 0 || (self.words_vary && self.words > 4 * self.numbers) => {
                return Ok(Role::Label);
            }
            _ => (word, STRAY_WORD),
        };
        Err((example, FileError::not_a_number(&example.text, advice)))
    }
}

fn is_grouped(text: &str) -> bool {
    ['.', ',']
        .into_iter()
        .any(|mark| number::ungrouped(text, mark).is_some())
}

/// What follows the number in a cell such as `12 kg`, `$5`, `<0.1`, `(3)` or `1,234.5`.
fn unit(text: &str) -> Option<&str> {
    let start = text.find(|letter: char| letter.is_ascii_digit())?;
    let end = text.rfind(|letter: char| letter.is_ascii_digit())? + 1;
    let is_symbol = |letter: char| !letter.is_alphabetic() && letter != '#';
    let digits = &text[start..end];
    (text[..start].chars().all(is_symbol)
        && (number::notation(digits).is_some() || is_grouped(digits)))
    .then(|| text[end..].trim())
}

/// Checks that every point, or else every comma, in the numeric `columns` is a decimal mark.
pub(super) fn check_marks<'a>(
    columns: impl Iterator<Item = &'a Census> + Clone,
    delimiter: char,
) -> Result<(), (&'a Example, FileError)> {
    let total = |pick: fn(&Census) -> &Marked| {
        let marked = columns.clone().map(pick);
        let first = marked
            .clone()
            .filter_map(|marked| marked.first.as_ref())
            .min()?;
        let count: usize = marked.clone().map(|marked| marked.count).sum();
        Some((marked.clone().any(|marked| marked.certain), count, first))
    };
    let (example, doubt) = match (
        total(|census| &census.points),
        total(|census| &census.commas),
    ) {
        (Some(points), Some(commas)) => (
            points.min(commas).2,
            "has another mark than the other numbers",
        ),
        (None, Some((false, _, first))) => (first, "could be a decimal or a number in thousands"),
        // Semicolons come from countries that write thousands with a point.
        (Some((false, _, first)), None) if delimiter == ';' => {
            (first, "could be a decimal or a number in thousands")
        }
        _ => return Ok(()),
    };
    let text = excerpt(&example.text);
    Err((
        example,
        FileError::ambiguous(format!("{text:?} {doubt}; set the decimal mark")),
    ))
}
