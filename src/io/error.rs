//! What can go wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// Why a file was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The operating system could not open, read or write it.
    #[error(transparent)]
    Io(std::io::Error),
    /// Its bytes are not text in the encoding found or asked for.
    #[error("{message}")]
    #[non_exhaustive]
    Encoding {
        /// The details.
        message: String,
    },
    /// Something else stands where a finite number belongs.
    #[error("{text:?} is not a finite number{advice}")]
    #[non_exhaustive]
    NotANumber {
        /// The start of what stands there.
        text: String,
        /// What to do about it, as it follows in the message.
        advice: &'static str,
    },
    /// It can be read in two ways. The message names the setting that decides.
    #[error("{message}")]
    #[non_exhaustive]
    Ambiguous {
        /// The details.
        message: String,
    },
    /// It breaks the rules of its format.
    #[error("{message}")]
    #[non_exhaustive]
    Malformed {
        /// The details.
        message: String,
    },
    /// It holds less than its header or its format promises.
    #[error("the file is cut short: {message}")]
    #[non_exhaustive]
    Truncated {
        /// The details.
        message: String,
    },
    /// It declares or holds more than the [`Limits`](super::Limits) allow.
    #[error("{found} {what} are more than the limit of {limit}")]
    #[non_exhaustive]
    OverLimit {
        /// What was counted.
        what: &'static str,
        /// How many were declared, or had been met when reading stopped.
        found: u64,
        /// How many are allowed.
        limit: u64,
    },
    /// A later release of this crate wrote it.
    #[error(
        "it has format version {found}, but this release reads up to {supported}; update topomap"
    )]
    #[non_exhaustive]
    NewerVersion {
        /// The file's version.
        found: u32,
        /// The newest version that can be read.
        supported: u32,
    },
    /// It uses something that this crate lacks, or the format cannot hold what was to be written.
    #[error("{message}")]
    #[non_exhaustive]
    Unsupported {
        /// The details.
        message: String,
    },
    /// What it holds, or a setting of the reader, is not valid.
    #[error(transparent)]
    Invalid(crate::Error),
}

/// A failure to read or write a file. Lines and columns count from 1, as in an editor.
///
/// `?` turns it into [`Error::External`](crate::Error::External), from which it can be downcast.
#[derive(Debug)]
pub struct FileError(Box<Details>);

#[derive(Debug)]
struct Details {
    path: PathBuf,
    line: Option<usize>,
    column: Option<usize>,
    /// What a message calls the column.
    column_word: &'static str,
    column_name: Option<String>,
    cause: Cause,
}

impl FileError {
    /// The file.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The line of a text file.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The field within the line; in JSON, the character.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// What is wrong.
    pub fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// An error whose place is still to be filled in.
    pub(crate) fn new(cause: Cause) -> Self {
        Self(Box::new(Details {
            path: PathBuf::new(),
            line: None,
            column: None,
            column_word: "column",
            column_name: None,
            cause,
        }))
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(Cause::Malformed {
            message: message.into(),
        })
    }

    pub(crate) fn truncated(message: impl Into<String>) -> Self {
        Self::new(Cause::Truncated {
            message: message.into(),
        })
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(Cause::Unsupported {
            message: message.into(),
        })
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Both count from 1.
    pub(crate) fn at(mut self, line: usize, column: usize) -> Self {
        self.0.column = Some(column);
        self.at_line(line)
    }
}

#[cfg(feature = "io")]
impl FileError {
    pub(crate) fn ambiguous(message: impl Into<String>) -> Self {
        Self::new(Cause::Ambiguous {
            message: message.into(),
        })
    }

    pub(crate) fn not_a_number(text: &str, advice: &'static str) -> Self {
        let text = excerpt(text);
        Self::new(Cause::NotANumber { text, advice })
    }

    /// [`at`](Self::at), for a format in which a column would be taken for a feature.
    pub(crate) fn at_field(mut self, line: usize, field: usize) -> Self {
        self.0.column_word = "field";
        self.at(line, field)
    }

    pub(crate) fn in_column(mut self, name: Option<&str>) -> Self {
        self.0.column_name = name.map(excerpt);
        self
    }
}

/// Runs `work`, and puts `path` into its error.
pub(crate) fn in_file<V>(
    path: &Path,
    work: impl FnOnce() -> Result<V, FileError>,
) -> Result<V, FileError> {
    work().map_err(|mut error| {
        error.0.path = path.to_owned();
        error
    })
}

/// As much of a file's text as a message can show.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

impl Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0.path.display())?;
        if let Some(line) = self.0.line {
            write!(out, ", line {line}")?;
        }
        if let Some(column) = self.0.column {
            write!(out, ", {} {column}", self.0.column_word)?;
        }
        if let Some(name) = &self.0.column_name {
            write!(out, " ({name:?})")?;
        }
        write!(out, ": {}", self.0.cause)
    }
}

impl std::error::Error for FileError {}

impl From<std::io::Error> for FileError {
    fn from(error: std::io::Error) -> Self {
        Self::new(Cause::Io(error))
    }
}

impl From<crate::Error> for FileError {
    fn from(error: crate::Error) -> Self {
        Self::new(Cause::Invalid(error))
    }
}

impl From<FileError> for crate::Error {
    fn from(error: FileError) -> Self {
        Self::external(error)
    }
}
