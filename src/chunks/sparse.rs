//! Borrowed rows in compressed sparse row form.

use std::ops::Range;

use ndarray::{ArrayView1, AsArray, Axis, Ix1};

use crate::{Error, Result, Scalar, check};

/// Rows that store only some of their values, as three borrowed slices (CSR). An absent value is
/// **zero**, not a gap.
///
/// They are [`Chunks`](super::Chunks), so the same [`Som`](crate::train::Som), trainers, metrics and
/// analyses take them, at a cost in proportion to the stored values. The codebook stays dense.
///
/// ```
/// use topomap::chunks::SparseRows;
/// use topomap::prelude::*;
///
/// // Four documents over 1,000 terms. SciPy calls the slices indptr, indices and data.
/// let starts = [0, 2, 4, 5, 7];
/// let columns = [3, 10, 3, 11, 900, 900, 950];
/// let values = [1.0, 1.0, 2.0, 1.0, 1.0, 3.0, 1.0];
/// let rows = SparseRows::new(1000, &starts, &columns, &values)?;
/// let map = Som::new().size(1, 2).distance(Cosine).fit(rows)?;
/// let winners = map.winners(rows)?;
/// assert!(winners[0] == winners[1] && winners[1] != winners[2]);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// The distance must be Euclidean, weighted Euclidean, the cosine or the dot product. Winners are
/// those of the same rows in an array, and distances and weights are theirs up to rounding.
///
/// Nothing turns dense unasked. What would fill in the zeros is [`Error::Unsupported`]: a scaler that
/// shifts, layers, imputation, medians, soft assignment, the elastic net, magnification, blocked
/// training, and an update rule that shifts or recoils.
#[derive(Debug, Clone, Copy)]
#[doc(alias = "csr", alias = "CsMat")]
pub struct SparseRows<'a, T> {
    features: usize,
    /// Places in `columns` and `values`, counted from `origin`.
    starts: Indices<'a>,
    origin: usize,
    columns: Indices<'a>,
    values: &'a [T],
    importance: Option<ArrayView1<'a, f64>>,
}

/// An integer type in which [`SparseRows`] takes indices: `usize`, `u32`, `u64`, `i32` or `i64`.
/// No other type can implement it.
pub trait SparseIndex: Sealed {}

pub trait Sealed: Sized {
    fn erased(indices: &[Self]) -> Indices<'_>;
}

macro_rules! indices {
    ($($variant:ident: $type:ty),+) => {
        /// A slice of any [`SparseIndex`], so that what reads it is compiled once.
        #[derive(Debug, Clone, Copy)]
        pub enum Indices<'a> {
            $($variant(&'a [$type])),+
        }

        $(
            impl SparseIndex for $type {}

            impl Sealed for $type {
                #[inline]
                fn erased(indices: &[Self]) -> Indices<'_> {
                    Indices::$variant(indices)
                }
            }
        )+

        impl Indices<'_> {
            #[inline]
            fn len(self) -> usize {
                match self {
                    $(Self::$variant(all) => all.len()),+
                }
            }

            #[inline]
            fn get(self, place: usize) -> i128 {
                match self {
                    $(Self::$variant(all) => all[place] as i128),+
                }
            }

            #[inline]
            fn slice(self, range: Range<usize>) -> Self {
                match self {
                    $(Self::$variant(all) => Self::$variant(&all[range])),+
                }
            }
        }
    };
}
indices!(Usize: usize, U32: u32, U64: u64, I32: i32, I64: i64);

impl<'a, T: Scalar> SparseRows<'a, T> {
    /// Row r has the `values` at `starts[r]..starts[r + 1]`, in the `columns` at the same places.
    /// Places and columns count from 0, and a row's columns rise. Nothing is copied.
    ///
    /// # Errors
    /// [`Error::InvalidIndex`] or [`Error::NotFinite`] with the row, if an index is out of order,
    /// repeated or out of range, or a value is infinite or NaN; if the slices' lengths do not fit
    /// each other; or if `features` is 0 or above 2³² − 1.
    pub fn new(
        features: usize,
        starts: &'a [impl SparseIndex],
        columns: &'a [impl SparseIndex],
        values: &'a [T],
    ) -> Result<Self> {
        Self::from_parts(features, starts, 0, columns, values).checked()
    }

    /// Without a check. The first of `starts` is `origin`.
    pub(crate) fn from_parts(
        features: usize,
        starts: &'a [impl SparseIndex],
        origin: usize,
        columns: &'a [impl SparseIndex],
        values: &'a [T],
    ) -> Self {
        Self {
            features,
            starts: Sealed::erased(starts),
            origin,
            columns: Sealed::erased(columns),
            values,
            importance: None,
        }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        check_width(self.features)?;
        check::count("column indices", self.values.len(), self.columns.len())?;
        check::at_least_one("the number of row starts", self.starts.len())?;
        let start = |row| self.starts.get(row) - self.origin as i128;
        if start(0) != 0 {
            let reason = "is the first row's start, which must be 0";
            return Err(invalid_index(0, start(0), reason));
        }
        for row in 0..self.rows() {
            let end = start(row + 1);
            if !(start(row)..=self.values.len() as i128).contains(&end) {
                let reason = "is the row's end, but lies before its start or past the values";
                return Err(invalid_index(row, end, reason));
            }
            let entries = (self.places(row)).map(|at| (self.columns.get(at), self.values[at]));
            check_entries("data", self.features, entries).map_err(|error| error.rows_from(row))?;
        }
        check::count("stored values", self.start(self.rows()), self.values.len())?;
        Ok(self)
    }

    /// Makes each row count `importance` times.
    ///
    /// # Errors
    /// Unless there is one finite, non-negative value per row.
    #[doc(alias = "sample_weight")]
    pub fn with_importance(self, importance: impl AsArray<'a, f64, Ix1>) -> Result<Self> {
        let importance = check::importance(self.rows(), importance.into())?;
        Ok(self.with_checked_importance(Some(importance)))
    }

    pub(crate) fn with_checked_importance(self, importance: Option<ArrayView1<'a, f64>>) -> Self {
        Self { importance, ..self }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The column and the value of what one row stores, from left to right.
    ///
    /// # Errors
    /// If the row does not exist.
    pub fn row(&self, row: usize) -> Result<impl Iterator<Item = (usize, T)> + Clone + use<'a, T>> {
        check::index("row", row, self.rows()).map(|row| self.entries(row))
    }

    /// How many times each row counts, unless all count once.
    pub fn importance(&self) -> Option<ArrayView1<'a, f64>> {
        self.importance
    }

    pub(crate) fn width(&self) -> usize {
        self.features
    }

    pub(crate) fn stored(&self) -> &'a [T] {
        self.values
    }

    #[inline]
    pub(crate) fn importance_of(&self, row: usize) -> f64 {
        self.importance.map_or(1.0, |importance| importance[row])
    }

    #[inline]
    fn start(&self, row: usize) -> usize {
        self.starts.get(row) as usize - self.origin
    }

    #[inline]
    fn places(&self, row: usize) -> Range<usize> {
        self.start(row)..self.start(row + 1)
    }

    #[inline]
    pub(crate) fn values_of(&self, row: usize) -> &'a [T] {
        &self.values[self.places(row)]
    }

    #[inline]
    pub(crate) fn entries(
        &self,
        row: usize,
    ) -> impl Iterator<Item = (usize, T)> + Clone + use<'a, T> {
        let columns = self.columns.slice(self.places(row));
        let values = self.values_of(row).iter().enumerate();
        values.map(move |(place, &value)| (columns.get(place) as usize, value))
    }

    /// Replaces `entries` with those of one row.
    #[inline(never)]
    pub(crate) fn read(&self, row: usize, entries: &mut Vec<(usize, f64)>) {
        entries.clear();
        entries.extend(self.entries(row).map(|(column, x)| (column, x.as_f64())));
    }

    /// The same, for no longer than this borrow. Views do not shorten by themselves.
    pub(crate) fn reborrow(&self) -> SparseRows<'_, T> {
        self.with_values(self.values)
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> SparseRows<'_, T> {
        let places = self.start(rows.start)..self.start(rows.end);
        SparseRows {
            features: self.features,
            starts: self.starts.slice(rows.start..rows.end + 1),
            origin: self.origin + places.start,
            columns: self.columns.slice(places.clone()),
            values: &self.values[places],
            importance: (self.importance.as_ref()).map(|all| all.slice_axis(Axis(0), rows.into())),
        }
    }

    fn with_values<'b, U>(&'b self, values: &'b [U]) -> SparseRows<'b, U> {
        SparseRows {
            features: self.features,
            starts: self.starts,
            origin: self.origin,
            columns: self.columns,
            values,
            importance: self.importance.as_ref().map(|all| all.view()),
        }
    }

    /// Passes the rows on with `change(column, value)` for each stored value, a slab at a time. An
    /// error names its row after the `seen` ones.
    pub(crate) fn pass_changed<U: Scalar>(
        &self,
        what: &'static str,
        seen: &mut usize,
        change: impl Fn(usize, T) -> U,
        visit: &mut dyn FnMut(SparseRows<'_, U>) -> Result<()>,
    ) -> Result<()> {
        const SLAB_VALUES: usize = 1 << 21;
        let mut values = Vec::new();
        let mut first = 0;
        for row in 0..self.rows() {
            for (column, value) in self.entries(row) {
                let value = change(column, value);
                if !value.is_finite() {
                    let row = *seen + row;
                    return Err(Error::NotFinite { what, row, column });
                }
                values.push(value);
            }
            if values.len() >= SLAB_VALUES || row + 1 == self.rows() {
                visit(self.slice(first..row + 1).with_values(&values))?;
                values.clear();
                first = row + 1;
            }
        }
        *seen += self.rows();
        Ok(())
    }
}

/// Columns are kept in 32 bits.
pub(crate) fn check_width(features: usize) -> Result<()> {
    let fits = features > 0 && u32::try_from(features).is_ok();
    let name = "the number of sparse features";
    check::that(name, features as f64, fits, "from 1 to 4,294,967,295").map(drop)
}

/// Checks one row, as row 0.
pub(crate) fn check_entries<T: Scalar>(
    what: &'static str,
    features: usize,
    entries: impl Iterator<Item = (i128, T)>,
) -> Result<()> {
    let mut last = -1;
    for (index, value) in entries {
        if index <= last || index >= features as i128 {
            let reason = match index {
                ..0 => "is negative",
                _ if index == last => "is repeated",
                _ if index < last => "follows a higher one; sort each row's indices",
                _ => "is not below the number of features; indices count from 0",
            };
            return Err(invalid_index(0, index, reason));
        }
        if !value.is_finite() {
            let column = index as usize;
            return Err(Error::NotFinite {
                what,
                row: 0,
                column,
            });
        }
        last = index;
    }
    Ok(())
}

#[inline]
fn invalid_index(row: usize, index: i128, reason: &'static str) -> Error {
    Error::InvalidIndex { row, index, reason }
}

/// The answer of sparse rows to a call for dense ones.
#[inline]
pub(crate) fn not_dense() -> Error {
    Error::unsupported(
        "this use of sparse rows",
        "it would fill in their zeros; pass an array if that is meant",
    )
}

/// The answer of dense rows to a call for sparse ones.
#[inline]
pub(crate) fn not_sparse() -> Error {
    Error::unsupported("reading dense rows as sparse ones", "ask `is_sparse` first")
}
