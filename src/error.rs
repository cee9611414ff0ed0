//! The crate's error type.

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. Rows, columns and units count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its allowed range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// Something that needs at least one element has none.
    #[error("{what} is empty")]
    #[non_exhaustive]
    Empty {
        /// What is empty.
        what: &'static str,
    },
    /// A count differs from the one that the rest of the input implies.
    #[error("wrong number of {what}: expected {expected}, found {found}")]
    #[non_exhaustive]
    Mismatch {
        /// What was counted.
        what: &'static str,
        /// The count needed.
        expected: usize,
        /// The count given.
        found: usize,
    },
    /// An index is past the end.
    #[error("{what} {index} is out of range: there are {count}")]
    #[non_exhaustive]
    OutOfRange {
        /// What was indexed.
        what: &'static str,
        /// The index given.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// A value is infinite, or NaN where a missing value makes no sense.
    #[error("the value at row {row}, column {column} of the {what} is not finite")]
    #[non_exhaustive]
    NotFinite {
        /// The array that holds it.
        what: &'static str,
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// A vector is zero where a direction is needed.
    #[error("row {row} of the {what} is zero, so it has no direction")]
    #[non_exhaustive]
    ZeroVector {
        /// The array that holds it.
        what: &'static str,
        /// Its row.
        row: usize,
    },
    /// Every value of a row is missing, so it has no winner.
    #[error("every value in row {row} is missing")]
    #[non_exhaustive]
    EmptyRow {
        /// The row.
        row: usize,
    },
    /// Every value of a column is missing.
    #[error("every value in column {column} is missing")]
    #[non_exhaustive]
    EmptyColumn {
        /// The column.
        column: usize,
    },
    /// A size overflows, or its memory cannot be allocated.
    #[error("{what} is too large to hold in memory")]
    #[non_exhaustive]
    TooLarge {
        /// What was to be allocated.
        what: &'static str,
    },
    /// A result does not fit the floating-point type.
    #[error("{what} is not a finite number; rescale the data")]
    #[non_exhaustive]
    Overflow {
        /// What was being computed.
        what: &'static str,
    },
    /// A training step would have made a weight infinite or NaN.
    #[error(
        "training diverged at step {step}; lower the rate, rescale the data, or look for a NaN in the rule"
    )]
    #[non_exhaustive]
    Diverged {
        /// The step or epoch that was refused.
        step: u64,
    },
    /// An iteration ran out of steps.
    #[error("{what} did not converge in {iterations} iterations (residual {residual:e})")]
    #[non_exhaustive]
    NotConverged {
        /// What was being solved.
        what: &'static str,
        /// How many iterations ran.
        iterations: usize,
        /// How far from a solution it stopped.
        residual: f64,
    },
    /// Probabilities do not sum to one.
    #[error("the probabilities in row {row} of the {what} sum to {sum}, not 1")]
    #[non_exhaustive]
    NotNormalised {
        /// The table that holds them.
        what: &'static str,
        /// Its row; 0 for a single distribution.
        row: usize,
        /// Their sum.
        sum: f64,
    },
    /// A probability is negative, above one or NaN.
    #[error("{value} at row {row}, column {column} of the {what} is not a probability")]
    #[non_exhaustive]
    InvalidProbability {
        /// The table that holds it.
        what: &'static str,
        /// Its row; 0 for a single distribution.
        row: usize,
        /// Its column.
        column: usize,
        /// What was given.
        value: f64,
    },
    /// A quantity has no value for this input.
    #[error("{what} is undefined: {reason}")]
    #[non_exhaustive]
    Undefined {
        /// The quantity.
        what: &'static str,
        /// Why it has no value.
        reason: &'static str,
    },
    /// The chosen parts do not work together.
    #[error("{what} is not supported: {reason}")]
    #[non_exhaustive]
    Unsupported {
        /// What was asked for.
        what: &'static str,
        /// Why not, and what to do instead.
        reason: &'static str,
    },
    /// A checkpoint, or another process, belongs to a run with other settings.
    #[error("the {setting} differs from that of {other}")]
    #[non_exhaustive]
    SettingsDiffer {
        /// The setting that differs.
        setting: &'static str,
        /// What it was compared with.
        other: &'static str,
    },
    /// A libsvm file was read with another first index than a model's files have.
    #[error(
        "the model's index base is {model}, but the table's is {table}; with_labels takes it from the training file, and Reader::libsvm_for from the model"
    )]
    #[non_exhaustive]
    IndexBasesDiffer {
        /// The model's base.
        model: usize,
        /// The base that the table was read with.
        table: usize,
    },
    /// A name matches nothing.
    #[error("there is no {what} named {name:?}")]
    #[non_exhaustive]
    UnknownName {
        /// The kind of thing looked for.
        what: &'static str,
        /// The name given.
        name: String,
    },
    /// Two columns have the same name.
    #[error("the name {name:?} stands for two columns")]
    #[non_exhaustive]
    RepeatedName {
        /// The name.
        name: String,
    },
    /// A row is longer or shorter than the first.
    #[error("row {row} has {found} values, but the first row has {expected}")]
    #[non_exhaustive]
    RaggedRow {
        /// The row.
        row: usize,
        /// The length of the first row.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// An index of [sparse rows](crate::chunks::SparseRows) is out of order, repeated or out of range.
    #[error("index {index} of sparse row {row} {reason}")]
    #[non_exhaustive]
    InvalidIndex {
        /// The row.
        row: usize,
        /// The index, as it was given.
        index: i128,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A lattice keeps the default adjacency, "at most 1 apart", which leaves a unit alone.
    #[error(
        "unit {unit} has no neighbour, as no other is within a distance of 1; define `Lattice::adjacent` for this lattice"
    )]
    #[non_exhaustive]
    NoNeighbour {
        /// The first such unit.
        unit: usize,
    },
    /// A failure in a file, another process or the caller's own code. Downcast it for the details.
    #[error(transparent)]
    External(Box<dyn std::error::Error + Send + Sync>),
    /// A layer cannot be used as it is.
    #[error("the layer {name:?} {reason}")]
    #[non_exhaustive]
    InvalidLayer {
        /// Its name.
        name: String,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A column is in no layer, or in more than one.
    #[error("column {column} must be in exactly one layer, but is in {}: {layers:?}", layers.len())]
    #[non_exhaustive]
    NotInOneLayer {
        /// The column.
        column: usize,
        /// The names of the layers that have it.
        layers: Vec<String>,
    },
}

/// As [`Error::External`].
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::external(error)
    }
}

/// As [`Error::External`].
impl From<ndarray::ShapeError> for Error {
    fn from(error: ndarray::ShapeError) -> Self {
        Self::external(error)
    }
}

impl Error {
    /// An [`Error::InvalidParameter`], read as "`name` is `value`, but must be `requirement`".
    pub fn invalid(name: &'static str, value: f64, requirement: &'static str) -> Self {
        Self::InvalidParameter {
            name,
            value,
            requirement,
        }
    }

    /// An [`Error::Unsupported`], read as "`what` is not supported: `reason`".
    pub fn unsupported(what: &'static str, reason: &'static str) -> Self {
        Self::Unsupported { what, reason }
    }

    /// Wraps any other error, or a message, as [`Error::External`].
    pub fn external(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::External(error.into())
    }

    /// Turns a row number within a chunk into one within the whole data.
    pub(crate) fn rows_from(mut self, first_row: usize) -> Self {
        if let Self::NotFinite { row, .. }
        | Self::ZeroVector { row, .. }
        | Self::EmptyRow { row }
        | Self::InvalidIndex { row, .. } = &mut self
        {
            *row = row.saturating_add(first_row);
        }
        self
    }
}
