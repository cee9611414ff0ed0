//! The layers' factors, and the layers that are refused.

use std::sync::{Barrier, Mutex};

use topomap::chunks::{Chunk, Reduction};
use topomap::data::Table;
use topomap::distance::LayerDistance::{self, SumOfSquares, Tanimoto};
use topomap::distance::{Layer, Layers};
use topomap::ndarray::{Array2, ArrayView2, Axis, array, s};
use topomap::prelude::*;
use topomap::{Error, Result};

use super::GAP;
use super::twins::{DISTANCES, plain_layer};
use crate::common::{assert_near, assert_refused};

/// Two layers of three columns, of which the second has this distance.
fn pair(distance: LayerDistance) -> [Layer; 2] {
    let second = Layer::new("b", 3..6).with_distance(distance);
    [Layer::new("a", 0..3), second]
}

/// The second layer's mean distance over that of the first.
fn ratio(distance: LayerDistance, data: impl Chunks<f64>) -> f64 {
    let layers = Layers::fit(pair(distance), data).unwrap();
    layers.layers()[0].factor() / layers.layers()[1].factor()
}

fn plain_ratio(distance: LayerDistance, rows: &Array2<f64>, importance: &[f64]) -> f64 {
    let rows = Vec::from_iter(rows.outer_iter().map(|row| row.to_vec()));
    let mean = |distance, columns: &[usize]| {
        let (mut sum, mut pairs) = (0.0, 0.0);
        for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let apart = plain_layer(distance, columns, &rows[a], &rows[b]);
            sum += apart.unwrap_or(0.0) * importance[a] * importance[b];
            pairs += apart.map_or(0.0, |_| importance[a] * importance[b]);
        }
        sum / pairs
    };
    mean(distance, &[3, 4, 5]) / mean(SumOfSquares, &[0, 1, 2])
}

struct Pieces<'a>(&'a Array2<f64>);

impl Chunks<f64> for Pieces<'_> {
    fn features(&self) -> usize {
        self.0.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, f64>) -> Result<()>) -> Result<()> {
        let mut pieces = self.0.axis_chunks_iter(Axis(0), 37);
        pieces.try_for_each(|piece| visit(Chunk::new(piece)))
    }
}

#[test]
fn a_factor_is_one_over_the_mean_of_all_pairs() {
    let mut rows: Array2<f64> = init::uniform(40, 6, 0.0..1.0, 1).unwrap();
    rows.slice_mut(s![..;7, 3..]).fill(GAP);
    let importance = Vec::from_iter((0..40).map(|row| f64::from(row % 4) / 8.0));
    let data = Chunk::new(&rows).with_importance(&importance).unwrap();
    for distance in DISTANCES {
        let expected = plain_ratio(distance, &rows, &importance);
        assert_near(ratio(distance, data), expected, 1e-12);
    }
}

#[test]
fn a_long_table_gives_nearly_that_in_any_chunks_and_no_rare_value_is_missed() {
    let mut rows: Array2<f64> = init::uniform(1300, 6, 0.0..1.0, 2).unwrap();
    let manhattan = LayerDistance::Manhattan;
    let whole = ratio(manhattan, &rows);
    assert_eq!(whole, ratio(manhattan, Pieces(&rows)));
    assert_near(
        whole / plain_ratio(manhattan, &rows, &[1.0; 1300]),
        1.0,
        0.02,
    );
    rows.slice_mut(s![.., 3..]).fill(0.0);
    rows[[1299, 4]] = 1.0;
    assert!(ratio(Tanimoto, &rows) > 0.0);
}

/// One of two threads that stand for the processes of a distributed job.
struct Rank<'a> {
    index: usize,
    rows: ArrayView2<'a, f64>,
    post: &'a (Barrier, Mutex<[Vec<f64>; 2]>),
}

impl Rank<'_> {
    fn exchange(&self, own: &[f64]) -> [Vec<f64>; 2] {
        let (barrier, slots) = self.post;
        slots.lock().unwrap()[self.index] = own.to_vec();
        barrier.wait();
        let both = slots.lock().unwrap().clone();
        barrier.wait();
        both
    }
}

impl Chunks<f64> for Rank<'_> {
    fn features(&self) -> usize {
        self.rows.ncols()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, f64>) -> Result<()>) -> Result<()> {
        visit(Chunk::new(self.rows))
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        let [first, second] = self.exchange(totals);
        for (total, (a, b)) in totals.iter_mut().zip(first.into_iter().zip(second)) {
            *total = if reduction == Reduction::Sum {
                a + b
            } else {
                a.max(b)
            };
        }
        local
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        Ok(self.index * self.exchange(&[own as f64])[0][0] as usize)
    }
}

#[test]
fn processes_get_the_factors_of_the_whole_table() {
    let mut rows: Array2<f64> = init::uniform(1300, 6, 0.0..1.0, 5).unwrap();
    rows.slice_mut(s![..;9, 3..]).fill(GAP);
    rows.slice_mut(s![..;4, 2..4]).fill(GAP);
    let distance = LayerDistance::Euclidean;
    let post = &(Barrier::new(2), Mutex::default());
    let [first, second] = std::thread::scope(|scope| {
        let shares = [
            (0, rows.slice(s![..401, ..])),
            (1, rows.slice(s![401.., ..])),
        ];
        let start =
            |(index, rows)| scope.spawn(move || ratio(distance, Rank { index, rows, post }));
        shares.map(start).map(|thread| thread.join().unwrap())
    });
    assert_eq!(first, second);
    assert_near(first, ratio(distance, &rows), 1e-10);
}

#[test]
fn columns_are_found_by_name() {
    let table = Table::new(array![[1.0, 2.0, 0.0, 1.0], [2.0, 5.0, 1.0, 0.0]]).unwrap();
    let table = table
        .with_names(["Wing span", "mass", "bird=jay", "bird=owl"])
        .unwrap();
    let named = |bird| {
        [
            Layer::named("a", ["mass", "wing_span"]),
            Layer::named("b", [bird]),
        ]
    };
    let layers = Layers::fit(named("bird"), &table).unwrap();
    assert_eq!(layers.layers()[0].columns(), [1, 0]);
    assert_eq!(layers.layers()[1].columns(), [2, 3]);
    assert_refused(Layers::fit(named("fish"), &table), "column named \"fish\"");
    assert_refused(Layers::fit(named("bird"), table.values()), "named \"mass\"");
}

#[test]
fn bad_layers_are_named() {
    let rows = array![[1.0, 5.0, 7.0], [2.0, 6.0, 7.0]];
    let fit = |second: Layer| Layers::fit([Layer::new("a", [0]), second], &rows);
    let b = |columns: &[usize]| Layer::new("b", columns.to_vec());
    assert!(matches!(
        fit(b(&[0, 1, 2])),
        Err(Error::NotInOneLayer { column: 0, layers, .. }) if layers == ["a", "b"]
    ));
    assert_refused(fit(b(&[1])), "column 2 must be in exactly one layer");
    assert_refused(fit(b(&[1, 1, 2])), "column 1 must be in exactly one layer");
    assert_refused(fit(b(&[1, 2, usize::MAX])), "out of range");
    assert_refused(fit(b(&[])), "\"b\" has no column");
    assert_refused(fit(Layer::new("a", 1..3)), "\"a\" has the name of another");
    for weight in [0.0, -1.0, GAP, f64::INFINITY] {
        assert_refused(fit(b(&[1, 2]).with_weight(weight)), "\"b\" needs a weight");
    }
    assert_refused(fit(b(&[1, 2]).with_distance(Tanimoto)), "from 0 to 1");
    assert_refused(Layers::fit([], &rows), "list of layers");
    for distance in &DISTANCES[..3] {
        let layers = [Layer::new("a", 0..2), b(&[2]).with_distance(*distance)];
        assert_refused(Layers::fit(layers, &rows), "\"b\" has a distance of zero");
    }
    let huge = &rows * 1e200;
    assert_refused(Layers::fit([b(&[0, 1, 2])], &huge), "rescale");

    for distance in &DISTANCES[..3] {
        let layers = fit(b(&[1, 2]).with_distance(*distance)).unwrap();
        let narrow = rows.slice(s![.., ..2]);
        let som = Som::new().size(2, 2).distance(layers);
        assert_refused(som.fit(narrow), "wrong number");
        let som = som.online(true).start(Start::RandomRows);
        assert_refused(som.fit(narrow), "wrong number");
    }
}
