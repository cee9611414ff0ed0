//! Tables for comparing one way of reading rows with another.

use topomap::ndarray::Array2;
use topomap::{Scalar, init};

/// Seeded rows whose columns differ in centre and spread. With `gaps`, about one value in eleven
/// is missing, and so is all of row 3.
pub fn table<T: Scalar>(rows: usize, features: usize, gaps: bool, seed: u64) -> Array2<T> {
    let uniform = init::uniform(rows, features, -1.0..1.0, seed).unwrap();
    Array2::from_shape_fn((rows, features), |(row, column)| {
        let is_missing = gaps && (row == 3 || (row * 7 + column * 3) % 11 == 5);
        let value = uniform[[row, column]] * 3.0 / (1 + column) as f64 + column as f64;
        T::nearest(if is_missing { f64::NAN } else { value })
    })
}

/// Seeded rows of which about a fifth of the values are not zero, and at least one in each.
pub fn mostly_zeros(rows: usize, features: usize, seed: u64) -> Array2<f64> {
    let mut data = init::uniform(rows, features, 0.0..1.0, seed).unwrap();
    for ((row, column), value) in data.indexed_iter_mut() {
        *value = if column == row % features {
            *value + 0.1
        } else {
            f64::max(*value - 0.8, 0.0) * 5.0
        };
    }
    data
}
