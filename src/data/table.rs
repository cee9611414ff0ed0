//! Numbers, their columns' names and the rows' labels.

use std::collections::{HashMap, HashSet};

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::labels::{self, LabelColumn};
use super::names::{are_given, checked_names, default_name, find_name, number_in, repeated};
use crate::chunks::{Chunk, Chunks};
use crate::{Error, Result, check};

/// Rows of numeric features, in which NaN is a missing value, and any number of label columns.
///
/// A table is [`Chunks`], so it can be trained on and measured; [`values`](Self::values) is the
/// plain array. Two tables are equal if they hold the same values, names and labels, with their gaps
/// in the same places.
#[derive(Debug, Clone)]
#[doc(alias = "DataFrame", alias = "Dataset")]
pub struct Table {
    values: Array2<f64>,
    names: Vec<String>,
    labels: Vec<LabelColumn>,
    keys: Option<Vec<i64>>,
    importance: Option<Array1<f64>>,
    /// The file's columns that had neither a heading nor a value.
    pub(super) unnamed_blanks: Vec<String>,
}

impl Table {
    /// A table of rows × features, without names or labels.
    ///
    /// # Errors
    /// If there is no row or no column, or a value is infinite.
    pub fn new(values: Array2<f64>) -> Result<Self> {
        if values.is_empty() {
            return Err(Error::Empty { what: "the table" });
        }
        Self::of_any_width(values)
    }

    /// The same with one or more rows, but perhaps no column.
    pub(crate) fn of_any_width(values: Array2<f64>) -> Result<Self> {
        check::no_infinity("table", values.view())?;
        Ok(Self {
            names: (0..values.ncols()).map(default_name).collect(),
            values,
            labels: Vec::new(),
            keys: None,
            importance: None,
            unnamed_blanks: Vec::new(),
        })
    }

    /// Names the features.
    ///
    /// # Errors
    /// Unless there is one name per feature and all differ.
    pub fn with_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.names = checked_names(names, self.values.ncols())?;
        Ok(self)
    }

    /// Adds a label column. An empty text is no label.
    ///
    /// # Errors
    /// Unless there is one label per row and no other label column has this name.
    pub fn with_labels(
        mut self,
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        let rows = self.rows();
        labels::add_column(&mut self.labels, rows, name.into(), labels)?;
        Ok(self)
    }

    /// Adds a file's other columns at once. The reader has made their names differ.
    #[cfg(feature = "io")]
    pub(crate) fn with_other_columns(
        mut self,
        labels: impl IntoIterator<Item = (String, Vec<Option<String>>)>,
        unnamed_blanks: Vec<String>,
    ) -> Self {
        let column = |(name, values)| LabelColumn::new(name, values);
        self.labels.extend(labels.into_iter().map(column));
        self.unnamed_blanks = unnamed_blanks;
        self
    }

    /// Says how the numbers among the labels are written.
    #[cfg(feature = "io")]
    pub(crate) fn with_decimal_mark(mut self, mark: Option<char>) -> Self {
        for column in &mut self.labels {
            column.decimal_mark = mark;
        }
        self
    }

    /// Gives each row a number that identifies it, as ESOM files do.
    ///
    /// # Errors
    /// Unless there is one key per row and all differ.
    pub fn with_keys(mut self, keys: impl IntoIterator<Item = i64>) -> Result<Self> {
        let keys: Vec<i64> = keys.into_iter().collect();
        check::count("keys", self.rows(), keys.len())?;
        let mut seen = HashSet::new();
        if let Some(&key) = keys.iter().find(|&&key| !seen.insert(key)) {
            return Err(Error::invalid("a key", key as f64, "unique"));
        }
        self.keys = Some(keys);
        Ok(self)
    }

    /// Makes each row count `importance` times in training and in scalers.
    ///
    /// # Errors
    /// Unless there is one finite, non-negative value per row.
    pub fn with_importance(mut self, importance: impl IntoIterator<Item = f64>) -> Result<Self> {
        let importance = Array1::from_iter(importance);
        Chunk::new(&self.values).with_importance(&importance)?;
        self.importance = Some(importance);
        Ok(self)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.nrows()
    }

    /// The number of numeric columns.
    pub fn features(&self) -> usize {
        self.values.ncols()
    }

    /// The numbers, rows × features.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The numbers alone.
    pub fn into_values(self) -> Array2<f64> {
        self.values
    }

    /// How many of the numbers are missing.
    pub fn missing(&self) -> usize {
        self.values.iter().filter(|value| value.is_nan()).count()
    }

    /// The names of the columns without any value, of which a file may have any number.
    ///
    /// They are the features that are NaN throughout, then the label columns without a label (a
    /// blank column under a heading), then a file's blank columns without a heading, which are
    /// neither features nor labels.
    pub fn empty_columns(&self) -> Vec<&str> {
        let features = self.names.iter().zip(self.values.columns());
        let features = features
            .filter(|(_, values)| values.iter().all(|value| value.is_nan()))
            .map(|(name, _)| name.as_str());
        let labels = self.labels.iter().filter(|column| column.is_blank());
        let unnamed = self.unnamed_blanks.iter().map(String::as_str);
        let all = features.chain(labels.map(LabelColumn::name)).chain(unnamed);
        all.collect()
    }

    /// The features' names: `column 1`, `column 2` and so on if they were given none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Whether the features have names other than `column` and a number.
    pub fn has_names(&self) -> bool {
        are_given(&self.names)
    }

    /// The label columns, in order.
    pub fn label_columns(&self) -> &[LabelColumn] {
        &self.labels
    }

    /// The labels in the column called `name`, which is matched as in [`Table::select`].
    ///
    /// # Errors
    /// If there is no such label column.
    pub fn labels(&self, name: &str) -> Result<&[Option<String>]> {
        self.label_column(name).map(LabelColumn::values)
    }

    /// The label column called `name`, which is matched as in [`Table::select`].
    ///
    /// # Errors
    /// If there is no such label column.
    pub fn label_column(&self, name: &str) -> Result<&LabelColumn> {
        labels::find_column(&self.labels, name)
    }

    /// The number that identifies each row, if the rows have one.
    pub fn keys(&self) -> Option<&[i64]> {
        self.keys.as_deref()
    }

    /// How many times each row counts, unless all count once.
    pub fn importance(&self) -> Option<ArrayView1<'_, f64>> {
        self.importance.as_ref().map(|values| values.view())
    }

    /// The same rows and labels with only the features in `names`, in that order and so spelled.
    ///
    /// A name without an exact match takes the one feature that differs from it only in case,
    /// spaces and underscores. A label column without a single label serves as a feature whose
    /// values are all missing, as a file cannot tell the two apart.
    ///
    /// # Errors
    /// If a name matches nothing, or two names match one feature.
    pub fn select(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let own = self.names.iter().map(String::as_str);
        let exact: HashMap<&str, usize> = own.clone().zip(0..).collect();
        let mut taken = vec![false; self.features()];
        let mut values = check::matrix("the table", self.rows(), names.len(), f64::NAN)?;
        for (name, mut column) in names.iter().map(AsRef::as_ref).zip(values.columns_mut()) {
            let found = exact.get(name).copied();
            match found.or_else(|| find_name(own.clone(), name)) {
                Some(index) if taken[index] => return Err(repeated(name)),
                Some(index) => {
                    taken[index] = true;
                    column.assign(&self.values.column(index));
                }
                None if self.is_blank(name) => {}
                None => {
                    return Err(Error::UnknownName {
                        what: "numeric column",
                        name: name.to_owned(),
                    });
                }
            }
        }
        Ok(Self {
            labels: self.labels.clone(),
            keys: self.keys.clone(),
            importance: self.importance.clone(),
            ..Self::new(values)?.with_names(names.iter().map(AsRef::as_ref))?
        })
    }

    fn is_blank(&self, name: &str) -> bool {
        self.label_column(name).is_ok_and(LabelColumn::is_blank)
    }

    /// The same names, labels, keys and importance around other `values` of the same shape.
    pub(crate) fn with_values(&self, values: Array2<f64>) -> Self {
        self.with_columns(values, self.names.clone(), self.labels.clone())
    }

    /// The same keys and importance around other columns, of as many rows and with checked names.
    pub(super) fn with_columns(
        &self,
        values: Array2<f64>,
        names: Vec<String>,
        labels: Vec<LabelColumn>,
    ) -> Self {
        Self {
            values,
            names,
            labels,
            keys: self.keys.clone(),
            importance: self.importance.clone(),
            unnamed_blanks: self.unnamed_blanks.clone(),
        }
    }

    fn chunk(&self) -> Result<Chunk<'_, f64>> {
        let chunk = Chunk::new(&self.values);
        match &self.importance {
            Some(importance) => chunk.with_importance(importance),
            None => Ok(chunk),
        }
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        self.values.dim() == other.values.dim()
            && self.values.iter().zip(&other.values).all(same)
            && self.names == other.names
            && (&self.labels, &self.keys) == (&other.labels, &other.keys)
            && self.importance == other.importance
    }
}

impl Chunks<f64> for Table {
    fn features(&self) -> usize {
        self.values.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, f64>) -> Result<()>) -> Result<()> {
        visit(self.chunk()?)
    }

    fn column_names(&self) -> Option<&[String]> {
        // `column 2, column 3` says where in their file the features stood.
        let mut places = self.names.iter().zip(1..);
        places
            .any(|(name, place)| number_in(name) != Some(place))
            .then_some(&self.names)
    }

    fn whole(&self) -> Option<Chunk<'_, f64>> {
        self.chunk().ok()
    }
}
