//! The covariance of sparse rows, of which only the columns far from zero are centred.
//!
//! With B the basis and m the mean, Σ B(x − m)(x − m)ᵀ = Σ (Bx)xᵀ − (Bm)sᵀ − (Bs − nBm)mᵀ, where s is
//! the sum of the n rows. Only the first term needs a pass.

use ndarray::{Array2, ArrayView2};

/// A column whose mean is this many deviations would lose half its digits. Nearly every row stores it.
const FAR: f64 = 1e4;

pub(super) struct SparseMoment<'a> {
    /// Zero for the `far` columns.
    mean: Vec<f64>,
    /// Those columns in order, with their means.
    far: Vec<(usize, f64)>,
    unit: f64,
    /// `None` stands for the identity.
    basis: Option<ArrayView2<'a, f64>>,
    sum: Vec<f64>,
}

impl<'a> SparseMoment<'a> {
    pub fn new(mean: &[f64], unit: f64, basis: Option<ArrayView2<'a, f64>>) -> Self {
        let mut mean = mean.to_vec();
        let mut far = Vec::new();
        for (column, mean) in mean.iter_mut().enumerate() {
            if mean.abs() > FAR * unit {
                far.push((column, std::mem::take(mean)));
            }
        }
        Self {
            sum: vec![0.0; mean.len()],
            mean,
            far,
            unit,
            basis,
        }
    }

    /// Takes the far columns' means from a row whose entries are in order.
    pub fn centre(&self, entries: &mut Vec<(usize, f64)>) {
        for &(column, mean) in &self.far {
            match entries.binary_search_by_key(&column, |entry| entry.0) {
                Ok(place) => entries[place].1 -= mean,
                Err(place) => entries.insert(place, (column, -mean)),
            }
        }
    }

    pub fn add(&mut self, entries: &[(usize, f64)], importance: f64, total: &mut Array2<f64>) {
        let unit = self.unit;
        let mut add_to = |line: usize, coordinate: f64| {
            for &(column, value) in entries {
                total[[line, column]] += importance * coordinate * (value / unit);
            }
        };
        match self.basis {
            Some(basis) => {
                for line in 0..basis.nrows() {
                    let terms = entries.iter().map(|&(column, x)| basis[[line, column]] * x);
                    add_to(line, terms.sum::<f64>() / unit);
                }
            }
            None => (entries.iter()).for_each(|&(line, value)| add_to(line, value / unit)),
        }
        for &(column, value) in entries {
            self.sum[column] += importance * value;
        }
    }

    /// `count` is the importance of the rows that were added.
    pub fn finish(self, count: f64, total: &mut Array2<f64>) {
        let unit = self.unit;
        for line in 0..total.nrows() {
            let along = |vector: &[f64]| match self.basis {
                Some(basis) => basis.row(line).dot(&ndarray::aview1(vector)) / unit,
                None => vector[line] / unit,
            };
            let centre = along(&self.mean);
            let offset = along(&self.sum) - count * centre;
            for (column, (sum, mean)) in self.sum.iter().zip(&self.mean).enumerate() {
                total[[line, column]] -= centre * (sum / unit) + offset * (mean / unit);
            }
        }
    }
}
