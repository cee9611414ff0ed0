//! The two kinds of table that a model reads.

use super::{SparseTable, Table};

/// A [`Table`] or a [`SparseTable`], as raw rows for a model of `T`. No other type can implement it.
pub trait AnyTable<T>: Sealed<T> {}

impl<T, S: Sealed<T>> AnyTable<T> for S {}

pub trait Sealed<T> {
    fn by_kind(&self) -> TableKind<'_, T>;
}

#[derive(Debug, Clone, Copy)]
pub enum TableKind<'a, T> {
    Dense(&'a Table),
    Sparse(&'a SparseTable<T>),
}

impl<T> Sealed<T> for Table {
    fn by_kind(&self) -> TableKind<'_, T> {
        TableKind::Dense(self)
    }
}

impl<T> Sealed<T> for SparseTable<T> {
    fn by_kind(&self) -> TableKind<'_, T> {
        TableKind::Sparse(self)
    }
}
