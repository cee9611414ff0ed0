//! The distinct rows of a table that has few. Batch training on them, each with its count, is
//! training on the table, but gives the same bits however the rows are ordered or split.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{DefaultHasher, Hasher};

use ndarray::{Array1, Array2};

use crate::chunks::{self, Chunk, Chunks, Reduction, Slab, SparseRows, Summary};
use crate::data::SparseTable;
use crate::distance::formula;
use crate::{Error, Result, Scalar, check, numeric};

/// Values this many roundings apart count as one: no map of their type could tell them apart.
const ROUNDINGS: f64 = 64.0;
/// Unless they are this share of their column's range apart.
const SHARE_OF_RANGE: f64 = 1e-3;

/// It stands in for the data. The first process holds all the rows, and the others none.
pub(super) struct Distinct<'a, T: Scalar> {
    rows: Array2<T>,
    /// The same rows, if the data is sparse.
    sparse: Option<SparseTable<T>>,
    importance: Array1<f64>,
    is_first: bool,
    data: &'a dyn Chunks<T>,
}

impl<'a, T: Scalar> Distinct<'a, T> {
    /// The rows of all processes, or their `directions`, unless more than `most` differ. It stops
    /// reading as soon as they do, and never holds more.
    pub fn of(
        data: &'a dyn Chunks<T>,
        summary: &Summary,
        most: usize,
        directions: bool,
    ) -> Result<Option<Self>> {
        let mut own = Tally::new(summary, most, directions);
        let read = own.read(data, directions);
        // Being full is the tally's only error, and its way to stop the pass.
        let read = if own.is_full() { Ok(()) } else { read };
        let mut counts = [f64::from(own.is_full()), 1.0];
        data.reduce(read, &mut counts, Reduction::Sum)?;
        let [full, processes] = counts.map(|count| count as usize);
        if full > 0 {
            return Ok(None);
        }
        let place = data.rows_before(1)?;
        let own = own.into_sorted();
        let mut all = Tally::new(summary, most, directions);
        for sender in 0..processes {
            let sent = broadcast(data, if sender == place { &own } else { &[] })?;
            for record in sent.chunks_exact(data.features() + 1) {
                let row: Vec<T> = record[1..].iter().copied().map(T::nearest).collect();
                if all.add(&row, record[0]).is_err() {
                    return Ok(None);
                }
            }
        }
        drop(own);
        let all = all.into_sorted();
        let shape = (all.len(), data.features());
        let rows = Array2::from_shape_fn(shape, |(row, column)| all[row].values[column]);
        let sparse = data
            .is_sparse()
            .then(|| SparseTable::new(&rows))
            .transpose();
        Ok(Some(Self {
            sparse: chunks::together(data, sparse)?,
            rows,
            importance: all.iter().map(|row| row.importance).collect(),
            is_first: place == 0,
            data,
        }))
    }

    pub fn count(&self) -> usize {
        self.rows.nrows()
    }
}

impl<T: Scalar> Chunks<T> for Distinct<'_, T> {
    fn features(&self) -> usize {
        self.rows.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        if self.is_first {
            visit(Chunk::new(&self.rows).with_importance(&self.importance)?)?;
        }
        Ok(())
    }

    fn is_sparse(&self) -> bool {
        self.sparse.is_some()
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        match self.sparse.as_ref().filter(|_| self.is_first) {
            Some(table) => visit(table.values().with_importance(&self.importance)?),
            None => Ok(()),
        }
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        self.data.reduce(local, totals, reduction)
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        self.data.rows_before(own)
    }
}

/// The `rows` of the one process that brings any, each after its importance.
fn broadcast<T: Scalar>(data: &dyn Chunks<T>, rows: &[Row<T>]) -> Result<Vec<f64>> {
    let mut len = [(rows.len() * (data.features() + 1)) as f64];
    data.reduce(Ok(()), &mut len, Reduction::Sum)?;
    let mut message = chunks::together(data, check::filled("the data", len[0] as usize, 0.0))?;
    for (record, row) in message.chunks_exact_mut(data.features() + 1).zip(rows) {
        record[0] = row.importance;
        for (slot, value) in record[1..].iter_mut().zip(&row.values) {
            *slot = value.as_f64();
        }
    }
    data.reduce(Ok(()), &mut message, Reduction::Sum)?;
    Ok(message)
}

struct Row<T> {
    /// The least of the rows that count as this one.
    values: Vec<T>,
    /// How many of them are not zero.
    stored: usize,
    importance: f64,
}

struct Tally<T> {
    /// By a 64-bit hash of the rounded values.
    rows: HashMap<u64, Row<T>>,
    most: usize,
    /// Each column's size and range. The size is that of its lesser end, which no outlier sets.
    scales: Vec<(f64, f64)>,
}

impl<T: Scalar> Tally<T> {
    fn new(summary: &Summary, most: usize, directions: bool) -> Self {
        let scale = |(min, max): (&f64, &f64)| match directions {
            true => (1.0, 2.0),
            false => (min.abs().min(max.abs()), max - min),
        };
        Self {
            rows: HashMap::new(),
            most,
            scales: summary.min.iter().zip(&summary.max).map(scale).collect(),
        }
    }

    fn is_full(&self) -> bool {
        self.rows.len() > self.most
    }

    fn read(&mut self, data: &dyn Chunks<T>, directions: bool) -> Result<()> {
        let mut copy = Vec::new();
        chunks::visit_slabs(data, data.features(), &mut |slab| {
            let chunk = match slab {
                Slab::Dense(chunk) => chunk,
                Slab::Sparse(rows) => return self.read_sparse(rows, directions),
            };
            for (index, row) in chunk.rows().outer_iter().enumerate() {
                let importance = chunk.importance_of(index);
                if importance == 0.0 || row.iter().all(|value| value.is_nan()) {
                    continue;
                }
                copy.clear();
                // Adding zero makes −0 equal to 0.
                copy.extend(row.iter().map(|&value| value + T::zero()));
                if directions {
                    let length = formula::length(&copy);
                    copy.iter_mut()
                        .for_each(|value| *value = T::nearest(value.as_f64() / length));
                }
                self.add(&copy, importance)?;
            }
            Ok(())
        })
    }

    /// Only a row that differs from the known one is written out in full.
    fn read_sparse(&mut self, rows: SparseRows<'_, T>, directions: bool) -> Result<()> {
        for row in (0..rows.rows()).filter(|&row| rows.importance_of(row) > 0.0) {
            let length = if directions {
                formula::length(rows.values_of(row))
            } else {
                1.0
            };
            let scaled = |(column, value): (usize, T)| {
                (column, T::nearest(value.as_f64() / length) + T::zero())
            };
            let entries = rows.entries(row).map(scaled);
            let key = self.key(entries.clone());
            let stored = entries.clone().filter(|entry| !entry.1.is_zero()).count();
            let is_same = |known: &&mut Row<T>| {
                known.stored == stored
                    && entries.clone().all(|(column, x)| known.values[column] == x)
            };
            if let Some(known) = self.rows.get_mut(&key).filter(is_same) {
                known.importance += rows.importance_of(row);
                continue;
            }
            let mut values = vec![T::zero(); rows.width()];
            entries.for_each(|(column, value)| values[column] = value);
            self.add(&values, rows.importance_of(row))?;
        }
        Ok(())
    }

    /// Zeros add nothing, so a row has one key whether it stores them or not.
    fn key(&self, entries: impl Iterator<Item = (usize, T)>) -> u64 {
        let mut hasher = DefaultHasher::new();
        for (column, value) in entries {
            let (size, range) = self.scales[column];
            let value = rounded(value, size, range);
            if value != 0.0 {
                hasher.write_usize(column);
                hasher.write_u64(value.to_bits());
            }
        }
        hasher.finish()
    }

    fn add(&mut self, values: &[T], importance: f64) -> Result<()> {
        let stored = || values.iter().filter(|value| !value.is_zero()).count();
        match self
            .rows
            .entry(self.key(values.iter().copied().enumerate()))
        {
            Entry::Occupied(entry) => {
                let row = entry.into_mut();
                row.importance += importance;
                if order(values, &row.values).is_lt() {
                    row.values.copy_from_slice(values);
                    row.stored = stored();
                }
            }
            Entry::Vacant(entry) => {
                entry.insert(Row {
                    values: values.to_vec(),
                    stored: stored(),
                    importance,
                });
            }
        }
        if self.is_full() {
            return Err(Error::TooLarge {
                what: "the list of distinct rows",
            });
        }
        Ok(())
    }

    fn into_sorted(self) -> Vec<Row<T>> {
        let mut rows: Vec<_> = self.rows.into_values().collect();
        numeric::sort_by(&mut rows, |a, b| order(&a.values, &b.values));
        rows
    }
}

/// To a multiple of a power of two, so that round values lie in the middle of their cells.
fn rounded<T: Scalar>(value: T, size: f64, range: f64) -> f64 {
    let value = value.as_f64();
    let blur = ROUNDINGS * T::epsilon().as_f64() * value.abs().max(size);
    let cell = f64::from_bits(blur.min(SHARE_OF_RANGE * range).to_bits() & f64::INFINITY.to_bits());
    match cell {
        _ if value.is_nan() => f64::INFINITY,
        0.0 => value,
        cell => (value / cell).round() * cell + 0.0,
    }
}

fn order<T: Scalar>(a: &[T], b: &[T]) -> Ordering {
    // Processors differ in the sign of a NaN.
    let key = |value: &T| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.as_f64()
        }
    };
    let mut pairs = a.iter().zip(b).map(|(a, b)| key(a).total_cmp(&key(b)));
    pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
