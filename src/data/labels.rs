//! Columns that describe the rows, and whether they hold classes or a quantity.

use super::names::{find_name, repeated};
use super::text;
use crate::{Error, Result, check};

/// More different whole numbers than these are taken for a quantity.
const MOST_NUMBERED_CLASSES: usize = 32;

/// How the labels of a unit's rows are summed up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelKind {
    /// By a vote, as in a [`Classifier`](crate::analysis::Classifier).
    Class,
    /// By their mean, as in a [`Regressor`](crate::analysis::Regressor).
    Quantity,
}

/// A column of text that describes the rows and takes no part in training.
#[derive(Debug, Clone, Eq)]
pub struct LabelColumn {
    name: String,
    values: Vec<Option<String>>,
    /// What the file's reader was told. It decides whether `1.200` is a thousand and more.
    pub(super) decimal_mark: Option<char>,
    /// In a libsvm file, whole numbers are classes, and a comma joins several of them.
    pub(crate) is_libsvm: bool,
}

impl PartialEq for LabelColumn {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.values) == (&other.name, &other.values)
    }
}

impl LabelColumn {
    pub(crate) fn new(name: String, values: Vec<Option<String>>) -> Self {
        Self {
            name,
            values,
            decimal_mark: None,
            is_libsvm: false,
        }
    }

    /// Each number in the fewest digits that give it back. NaN is no label.
    pub(crate) fn from_numbers(name: String, values: impl IntoIterator<Item = f64>) -> Self {
        let spell = |value: f64| {
            let digits = format!("{value:?}");
            digits.strip_suffix(".0").unwrap_or(&digits).to_owned()
        };
        let values = values.into_iter();
        let texts = values.map(|value| (!value.is_nan()).then(|| spell(value)));
        Self::new(name, texts.collect())
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One label per row; `None` where a row has none.
    pub fn values(&self) -> &[Option<String>] {
        &self.values
    }

    /// The labels as numbers, with NaN where a row has none; `None` unless all are numbers. The
    /// decimal mark is the one that the file was read with, or else a point or a comma.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let texts = self.texts();
        if self.is_libsvm && texts.iter().flatten().any(|text| text.contains(',')) {
            return None;
        }
        let as_told = self
            .decimal_mark
            .and_then(|mark| text::numbers_with_mark(&texts, mark));
        as_told.or_else(|| text::numbers(&texts))
    }

    /// What the labels look like. Numbers are a quantity, unless they are codes such as `007`, or
    /// at most 32 whole numbers that stand about twice or more each. Anything else is classes.
    /// In a libsvm file, whole numbers are classes however many they are.
    ///
    /// ```
    /// use topomap::data::{LabelKind, Table};
    /// use topomap::ndarray::Array2;
    ///
    /// let table = Table::new(Array2::zeros((4, 1)))?
    ///     .with_labels("grade", ["1", "2", "2", "1"])?
    ///     .with_labels("rent", ["900", "1400", "950", "2000"])?;
    /// assert_eq!(table.label_column("grade")?.kind(), LabelKind::Class);
    /// assert_eq!(table.label_column("rent")?.kind(), LabelKind::Quantity);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    pub fn kind(&self) -> LabelKind {
        let texts = self.texts();
        let Some(mut values) = self.numbers() else {
            return LabelKind::Class;
        };
        values.retain(|value| !value.is_nan());
        if values.iter().any(|value| value.fract() != 0.0) {
            return LabelKind::Quantity;
        }
        let classes = text::distinct(&self.classes()).len();
        let are_few = classes <= MOST_NUMBERED_CLASSES.min(values.len().div_ceil(2));
        if self.is_libsvm || are_few || texts.iter().flatten().any(|text| text::is_code(text)) {
            LabelKind::Class
        } else {
            LabelKind::Quantity
        }
    }

    /// The labels, with one spelling for each number.
    pub(crate) fn classes(&self) -> Vec<Option<&str>> {
        match self.numbers() {
            Some(values) => text::unify(&self.texts(), &values),
            None => self.texts(),
        }
    }

    pub(super) fn texts(&self) -> Vec<Option<&str>> {
        self.values.iter().map(Option::as_deref).collect()
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.values.iter().all(Option::is_none)
    }
}

/// Adds a column with one label for each of `rows`, under a name that is not taken.
pub(super) fn add_column(
    columns: &mut Vec<LabelColumn>,
    rows: usize,
    name: String,
    labels: impl IntoIterator<Item = impl Into<String>>,
) -> Result<()> {
    if columns.iter().any(|column| column.name() == name) {
        return Err(repeated(&name));
    }
    let values: Vec<_> = labels
        .into_iter()
        .map(|label| Some(label.into()).filter(|label| !label.is_empty()))
        .collect();
    check::count("labels", rows, values.len())?;
    columns.push(LabelColumn::new(name, values));
    Ok(())
}

pub(crate) fn find_column<'a>(columns: &'a [LabelColumn], name: &str) -> Result<&'a LabelColumn> {
    match find_name(columns.iter().map(LabelColumn::name), name) {
        Some(column) => Ok(&columns[column]),
        None => Err(Error::UnknownName {
            what: "label column",
            name: name.to_owned(),
        }),
    }
}
