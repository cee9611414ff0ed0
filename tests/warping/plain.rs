//! The definitions, written out, and series to try them on.

use topomap::ndarray::Array2;
use topomap::prelude::*;

/// The distance, and the pairs of places that the best path matches.
pub fn warp(x: &[f64], w: &[f64], band: usize) -> (f64, Vec<(usize, usize)>) {
    let len = x.len();
    let mut table = vec![vec![f64::INFINITY; len + 1]; len + 1];
    table[0][0] = 0.0;
    let before = |table: &[Vec<f64>], i: usize, j: usize| {
        let cells = [(i - 1, j - 1), (i - 1, j), (i, j - 1)].into_iter();
        cells
            .min_by(|a, b| table[a.0][a.1].total_cmp(&table[b.0][b.1]))
            .unwrap()
    };
    for i in 1..=len {
        for j in (1..=len).filter(|j| j.abs_diff(i) <= band) {
            let (from, offset) = (before(&table, i, j), x[i - 1] - w[j - 1]);
            table[i][j] = table[from.0][from.1]
                + if offset.is_nan() {
                    0.0
                } else {
                    offset * offset
                };
        }
    }
    let (mut at, mut path) = ((len, len), Vec::new());
    while at != (0, 0) {
        path.push((at.0 - 1, at.1 - 1));
        at = before(&table, at.0, at.1);
    }
    (table[len][len].sqrt(), path)
}

/// For each weight, the sum and the number of the values that are matched to it.
pub fn matched(x: &[f64], w: &[f64], band: usize) -> Vec<(f64, f64)> {
    let mut totals = vec![(0.0, 0.0); w.len()];
    for (i, j) in warp(x, w, band)
        .1
        .into_iter()
        .filter(|&(i, _)| !x[i].is_nan())
    {
        totals[j] = (totals[j].0 + x[i], totals[j].1 + 1.0);
    }
    totals
}

/// Random walks. With `gaps`, a fifth of the values are missing, but never the first.
pub fn walks(rows: usize, len: usize, gaps: bool, seed: u64) -> Array2<f64> {
    let mut walks = init::uniform(rows, len, -1.0..1.0, seed).unwrap();
    for mut row in walks.rows_mut() {
        let mut place = 0.0;
        for (time, value) in row.iter_mut().enumerate() {
            place += *value;
            *value = if gaps && time > 0 && *value > 0.6 {
                f64::NAN
            } else {
                place
            };
        }
    }
    walks
}

/// A peak, a plateau and a wave in turn, each at nine shifts, with a little noise.
pub fn shapes(seed: u64) -> Array2<f64> {
    let mut series = init::uniform(27, 40, -0.02..0.02, seed).unwrap();
    for ((row, time), value) in series.indexed_iter_mut() {
        let at = time as f64 - (16 + row / 3) as f64;
        let bell = (-at * at / 8.0).exp();
        *value += [bell, f64::from(at.abs() < 5.0), 0.8 * at * bell][row % 3];
    }
    series
}

pub fn chain<T: topomap::Scalar>(weights: &Array2<T>, band: usize) -> Map<T> {
    Map::new(
        Grid::chain(weights.nrows()).unwrap(),
        TimeWarping::new(band),
        weights,
    )
    .unwrap()
}
