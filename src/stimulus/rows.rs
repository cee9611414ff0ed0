use ndarray::{ArrayView2, CowArray, Ix1, Ix2};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::Source;
use crate::chunks::SparseRows;
use crate::chunks::sparse::{not_dense, not_sparse};
use crate::scalar::compiled;
use crate::{Error, Generator, Result, Scalar, check};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Order {
    Given,
    Shuffled,
    Resampled,
}

/// What [`Rows`] takes: an array, a reference to one or a view, or [`SparseRows`]. It cannot be
/// implemented directly: convert into a [`CowArray`], or implement [`Source`].
pub trait IntoRows<'a, T>: Sealed<'a, T> {}

impl<'a, T, D: Sealed<'a, T>> IntoRows<'a, T> for D {}

pub trait Sealed<'a, T> {
    fn held(self) -> Held<'a, T>;
}

#[derive(Debug, Clone)]
pub enum Held<'a, T> {
    Dense(CowArray<'a, T, Ix2>),
    Sparse(SparseRows<'a, T>),
}

impl<'a, T: 'a, D: Into<CowArray<'a, T, Ix2>>> Sealed<'a, T> for D {
    fn held(self) -> Held<'a, T> {
        Held::Dense(self.into())
    }
}

impl<'a, T> Sealed<'a, T> for SparseRows<'a, T> {
    fn held(self) -> Held<'a, T> {
        Held::Sparse(self)
    }
}

/// The rows of an owned or borrowed array, or sparse rows, over and over. Rows with no value at all
/// are passed over.
#[derive(Debug, Clone)]
pub struct Rows<'a, T> {
    data: Held<'a, T>,
    importance: Option<CowArray<'a, f64, Ix1>>,
    order: Order,
    /// The usable rows, in this epoch's order.
    sequence: Vec<usize>,
    position: usize,
    /// The seed of this epoch's shuffle, which is all that a checkpoint needs of it.
    shuffle_seed: u64,
}

impl<'a, T: Scalar> Rows<'a, T> {
    /// First row to last, then from the top again.
    ///
    /// # Errors
    /// If the data has no value, or an infinite one.
    pub fn in_order(data: impl IntoRows<'a, T>) -> Result<Self> {
        Self::new(data.held(), Order::Given)
    }

    /// Every row once per epoch, in a new random order each time.
    ///
    /// # Errors
    /// If the data has no value, or an infinite one.
    pub fn shuffled(data: impl IntoRows<'a, T>) -> Result<Self> {
        Self::new(data.held(), Order::Shuffled)
    }

    /// Rows drawn at random, with replacement.
    ///
    /// # Errors
    /// If the data has no value, or an infinite one.
    pub fn resampled(data: impl IntoRows<'a, T>) -> Result<Self> {
        Self::new(data.held(), Order::Resampled)
    }

    fn new(data: Held<'a, T>, order: Order) -> Result<Self> {
        let (sequence, importance) = match &data {
            Held::Dense(array) => (usable_rows(array.view())?, None),
            Held::Sparse(rows) if rows.rows() == 0 => {
                return Err(Error::Empty { what: "the data" });
            }
            Held::Sparse(rows) => ((0..rows.rows()).collect(), rows.importance()),
        };
        Ok(Self {
            data,
            importance: importance.map(CowArray::from),
            order,
            sequence,
            position: 0,
            shuffle_seed: 0,
        })
    }

    /// Gives each row a factor on the learning rate.
    ///
    /// # Errors
    /// Unless there is one finite, non-negative value per row.
    pub fn with_importance(
        mut self,
        importance: impl Into<CowArray<'a, f64, Ix1>>,
    ) -> Result<Self> {
        let importance = importance.into();
        check::importance(self.shape().0, importance.view())?;
        self.importance = Some(importance);
        Ok(self)
    }

    fn shape(&self) -> (usize, usize) {
        match &self.data {
            Held::Dense(array) => array.dim(),
            Held::Sparse(rows) => (rows.rows(), rows.width()),
        }
    }

    /// The next row, and its importance.
    #[inline]
    fn advance(&mut self, generator: &mut Generator) -> (usize, f64) {
        match self.order {
            Order::Shuffled if self.position == 0 => self.shuffle(generator.next_u64()),
            Order::Resampled => self.position = generator.random_range(0..self.sequence.len()),
            _ => {}
        }
        let row = self.sequence[self.position];
        self.position = if self.position + 1 == self.sequence.len() {
            0
        } else {
            self.position + 1
        };
        (
            row,
            self.importance
                .as_ref()
                .map_or(1.0, |importance| importance[row]),
        )
    }

    fn copy_next(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        check::count("features", self.features(), stimulus.len())?;
        let (row, importance) = self.advance(generator);
        let Held::Dense(rows) = &self.data else {
            return Err(not_dense());
        };
        let rows = rows.view();
        match rows.row(row).as_slice() {
            Some(values) => stimulus.copy_from_slice(values),
            None => stimulus
                .iter_mut()
                .zip(rows.row(row))
                .for_each(|(slot, &value)| *slot = value),
        }
        Ok(importance)
    }

    fn shuffle(&mut self, seed: u64) {
        self.shuffle_seed = seed;
        shuffle(&mut self.sequence, seed);
    }
}

compiled! {
    fn usable_rows(data: ArrayView2<'_, T>) -> Result<Vec<usize>> {
        let mut sequence = check::filled(
            "the data",
            if data.is_empty() { 0 } else { data.nrows() },
            0,
        )?;
        check::no_infinity("data", data)?;
        sequence
            .iter_mut()
            .enumerate()
            .for_each(|(row, entry)| *entry = row);
        sequence.retain(|&row| data.row(row).iter().any(|value| !value.is_nan()));
        if sequence.is_empty() {
            return Err(Error::Empty { what: "the data" });
        }
        Ok(sequence)
    }
}

#[inline(never)]
fn shuffle(sequence: &mut [usize], seed: u64) {
    sequence.sort_unstable();
    sequence.shuffle(&mut Generator::new(seed));
}

impl<T: Scalar> Source<T> for Rows<'_, T> {
    fn features(&self) -> usize {
        self.shape().1
    }

    fn draw(&mut self, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
        compiled! {
            fn draw(rows: &mut Rows<'_, T>, generator: &mut Generator, stimulus: &mut [T]) -> Result<f64> {
                rows.copy_next(generator, stimulus)
            }
        }
        draw(self, generator, stimulus)
    }

    fn is_sparse(&self) -> bool {
        matches!(self.data, Held::Sparse(_))
    }

    fn draw_sparse(
        &mut self,
        generator: &mut Generator,
        stimulus: &mut Vec<(usize, T)>,
    ) -> Result<f64> {
        let Held::Sparse(rows) = self.data else {
            return Err(not_sparse());
        };
        let (row, importance) = self.advance(generator);
        stimulus.extend(rows.entries(row));
        Ok(importance)
    }

    fn state(&self) -> Vec<u64> {
        vec![
            self.order as u64,
            self.sequence.len() as u64,
            self.position as u64,
            self.shuffle_seed,
        ]
    }

    fn restore(&mut self, state: &[u64]) -> Result<()> {
        let differs = |setting| {
            Err(Error::SettingsDiffer {
                setting,
                other: "the checkpoint",
            })
        };
        let &[order, rows, position, shuffle_seed] = state else {
            return differs("source");
        };
        if order != self.order as u64 {
            return differs("order of the rows");
        }
        if rows != self.sequence.len() as u64 || position >= rows {
            return differs("number of rows");
        }
        self.position = position as usize;
        if self.order == Order::Shuffled {
            self.shuffle(shuffle_seed);
        }
        Ok(())
    }
}
