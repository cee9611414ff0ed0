//! What a model of sparse rows knows of their files.

use super::model::SavedMap;
use crate::data::any_table::TableKind;
use crate::data::names::{are_given, numbered_name};
use crate::{Error, Result, Scalar, check};

impl<T: Scalar> SavedMap<T> {
    /// Marks this as a model of sparse rows, whose files count their indices from `base`.
    /// Features without names are numbered from it.
    ///
    /// [Labelling](Self::with_labels) from a libsvm file does this too. Any other model needs this
    /// call, or its files are read from 1.
    ///
    /// # Errors
    /// Unless `base` is 0 or 1; or if the units have just been labelled from a file with the other.
    pub fn with_index_base(mut self, base: usize) -> Result<Self> {
        check::index_base(base)?;
        if let Some(table) = self
            .index_base
            .filter(|&own| self.base_is_settled && own != base)
        {
            return Err(Error::IndexBasesDiffer { model: base, table });
        }
        self.index_base = Some(base);
        if are_given(self.names()) {
            return Ok(self);
        }
        let indices = base..base + self.map().features();
        self.with_names(indices.map(numbered_name))
    }

    /// Keeps the index base and the names of a sparse table that has been [read](Self::read).
    pub(super) fn with_layout_of(mut self, table: TableKind<'_, T>) -> Result<Self> {
        let TableKind::Sparse(sparse) = table else {
            return Ok(self);
        };
        if let Some(names) = self.names_from(table) {
            self = self.with_names(names)?;
        }
        self.base_is_settled |= sparse.index_base.is_some();
        let base = self.index_base.or(sparse.index_base).unwrap_or(1);
        self.with_index_base(base)
    }

    /// Whether this is a model of sparse rows: one that has an
    /// [index base](Self::with_index_base), or was [labelled](Self::with_labels) from a sparse table.
    pub fn is_sparse(&self) -> bool {
        self.index_base.is_some()
    }
}
