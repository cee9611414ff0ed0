//! Sparse rows that own their values, with the columns' names and the rows' labels.

use ndarray::Array1;

use super::labels::{self, LabelColumn};
use super::names::checked_names;
use crate::chunks::sparse::{check_width, not_dense};
use crate::chunks::{self, Chunk, Chunks, Slab, SparseRows};
use crate::{Error, Result, Scalar};

/// What a [`Table`](super::Table) is to an array, for [`SparseRows`]. A libsvm file is read as one.
///
/// ```
/// use topomap::data::SparseTable;
/// use topomap::ndarray::array;
///
/// let table = SparseTable::new(array![[0.0, 2.0, 0.0], [1.0, 0.0, 0.0]])?
///     .with_names(["hull", "wing", "wheel"])?
///     .with_labels("topic", ["flight", "sailing"])?;
/// assert!(table.values().row(0)?.eq([(1, 2.0)]));
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SparseTable<T = f64> {
    pub(crate) features: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
    importance: Option<Array1<f64>>,
    names: Option<Vec<String>>,
    pub(crate) labels: Vec<LabelColumn>,
    /// That of its file, if it has one, for a model to keep and to compare.
    #[cfg_attr(
        not(any(feature = "io", feature = "serde")),
        expect(dead_code, reason = "only files have one")
    )]
    pub(crate) index_base: Option<usize>,
}

/// How a file counted the columns plays no part.
impl<T: PartialEq> PartialEq for SparseTable<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.features, &self.starts, &self.columns)
            == (other.features, &other.starts, &other.columns)
            && (&self.values, &self.importance) == (&other.values, &other.importance)
            && (&self.names, &self.labels) == (&other.names, &other.labels)
    }
}

impl<T: Scalar> SparseTable<T> {
    /// A copy of any rows in this process, without their zeros, and with their names and importance.
    ///
    /// A copy does not know its file's index base. If that is 0, tell the model with
    /// `SavedMap::with_index_base`.
    ///
    /// # Errors
    /// If a value is infinite or missing, if there is no column or more than 2³² − 1, or if reading
    /// fails.
    pub fn new(data: impl Chunks<T>) -> Result<Self> {
        let features = data.features();
        check_width(features)?;
        let mut table = Self::empty(features);
        let mut importance = Vec::new();
        chunks::visit_slabs(&data, features, &mut |slab| {
            if let Some(own) = slab.importance() {
                importance.resize(table.rows(), 1.0);
                importance.extend(own);
            }
            for row in 0..slab.len() {
                let mut keep = |(column, value): (usize, T)| match value {
                    _ if value.is_zero() => Ok(()),
                    _ if value.is_finite() => table.push(column as u32, value),
                    _ => Err(Error::NotFinite {
                        what: "sparse rows",
                        row,
                        column,
                    }),
                };
                match slab {
                    Slab::Dense(chunk) => chunk
                        .rows()
                        .row(row)
                        .iter()
                        .copied()
                        .enumerate()
                        .try_for_each(&mut keep),
                    Slab::Sparse(rows) => rows.entries(row).try_for_each(&mut keep),
                }?;
                table.end_row();
            }
            Ok(())
        })?;
        if !importance.is_empty() {
            importance.resize(table.rows(), 1.0);
            table.importance = Some(importance.into());
        }
        match data.column_names() {
            Some(names) => table.with_names(names),
            None => Ok(table),
        }
    }

    pub(crate) fn empty(features: usize) -> Self {
        Self {
            features,
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
            importance: None,
            names: None,
            labels: Vec::new(),
            index_base: None,
        }
    }

    /// Adds a checked value to the row that is being written.
    pub(crate) fn push(&mut self, column: u32, value: T) -> Result<()> {
        let room = self.columns.try_reserve(1).and(self.values.try_reserve(1));
        room.map_err(|_| Error::TooLarge { what: "the table" })?;
        self.columns.push(column);
        self.values.push(value);
        Ok(())
    }

    pub(crate) fn end_row(&mut self) {
        self.starts.push(self.values.len());
    }

    /// Names the features, such as by a vocabulary.
    ///
    /// # Errors
    /// Unless there is one name per feature and all differ.
    pub fn with_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.names = Some(checked_names(names, self.features)?);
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

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    pub fn features(&self) -> usize {
        self.features
    }

    /// The numbers.
    pub fn values(&self) -> SparseRows<'_, T> {
        let rows =
            SparseRows::from_parts(self.features, &self.starts, 0, &self.columns, &self.values);
        rows.with_checked_importance(self.importance.as_ref().map(|all| all.view()))
    }

    /// The label columns, in order.
    pub fn label_columns(&self) -> &[LabelColumn] {
        &self.labels
    }

    /// The label column called `name`, which is matched as in [`Table::select`](super::Table::select).
    ///
    /// # Errors
    /// If there is no such label column.
    pub fn label_column(&self, name: &str) -> Result<&LabelColumn> {
        labels::find_column(&self.labels, name)
    }
}

impl<T: Scalar> Chunks<T> for SparseTable<T> {
    fn features(&self) -> usize {
        self.features
    }

    fn for_each_chunk(&self, _: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        Err(not_dense())
    }

    fn column_names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    fn is_sparse(&self) -> bool {
        true
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        visit(self.values())
    }

    fn whole_sparse(&self) -> Option<SparseRows<'_, T>> {
        Some(self.values())
    }
}
