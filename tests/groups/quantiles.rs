//! Robust and arcsinh scaling, and the clusters' medians.

use topomap::analysis::AverageLinkage;
use topomap::chunks::Chunk;
use topomap::data::{Scaler, Scaling, Table};
use topomap::ndarray::{Array1, Array2, Axis, array};
use topomap::prelude::*;

use super::{GAP, chain, column};
use crate::common::{assert_near, assert_refused};

fn robust(data: &dyn Chunks<f64>) -> topomap::Result<Scaler> {
    Scaler::fit(Scaling::Robust, data)
}

fn median_and_spread(values: &[f64]) -> (f64, f64) {
    let scaler = robust(&column(values)).unwrap();
    (scaler.offsets()[0], scaler.spreads()[0])
}

/// Skewed columns with gaps: of both signs, with many ties, in a narrow band, and over all decades.
fn skewed(rows: usize, seed: u64) -> Array2<f64> {
    let mut data = init::uniform::<f64>(rows, 4, -1.0..1.0, seed).unwrap();
    for ((row, column), value) in data.indexed_iter_mut() {
        *value = match column {
            _ if (row + column) % 7 == 6 => GAP,
            0 => (9.0 * *value).sinh(),
            1 => (4.0 * *value).round(),
            2 => 1.0 + 1e-14 * *value,
            _ => (600.0 * *value).exp(),
        };
    }
    data
}

/// By sorting, as NumPy does.
fn plain_quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = Vec::from_iter(values.iter().copied().filter(|value| !value.is_nan()));
    sorted.sort_by(f64::total_cmp);
    let place = share * (sorted.len() - 1) as f64;
    let (low, high) = (sorted[place as usize], sorted[place.ceil() as usize]);
    (low * (1.0 - place.fract()) + high * place.fract()).clamp(low, high)
}

/// Rows in chunks of some size, from the last chunk to the first.
struct Backwards<'a>(&'a Array2<f64>, &'a Array1<f64>, usize);

impl Chunks<f64> for Backwards<'_> {
    fn features(&self) -> usize {
        self.0.ncols()
    }

    fn for_each_chunk(
        &self,
        visit: &mut dyn FnMut(Chunk<'_, f64>) -> topomap::Result<()>,
    ) -> topomap::Result<()> {
        let rows = self.0.axis_chunks_iter(Axis(0), self.2);
        let chunks = rows.zip(self.1.axis_chunks_iter(Axis(0), self.2));
        (chunks.rev())
            .try_for_each(|(rows, importance)| visit(Chunk::new(rows).with_importance(importance)?))
    }
}

#[test]
fn the_quartiles_are_those_of_the_sorted_column() {
    assert_eq!(
        median_and_spread(&[4.0, 1e9, GAP, 1.0, 2.0]),
        (3.0, 250_000_003.0 - 1.75)
    );
    for rows in (2..40).chain([1000, 5003]) {
        let data = skewed(rows, rows as u64);
        let scaler = robust(&data).unwrap();
        for (feature, values) in data.columns().into_iter().enumerate() {
            let [low, median, high] =
                [0.25, 0.5, 0.75].map(|share| plain_quantile(&values.to_vec(), share));
            assert_eq!(scaler.offsets()[feature], median);
            assert!(high == low || scaler.spreads()[feature] == high - low);
        }
    }
}

#[test]
fn importance_counts_as_repeated_rows_in_any_chunks_and_any_order() {
    for rows in (4..24).chain([400]) {
        let data = skewed(rows, 1);
        let weighted =
            |importance: &Array1<f64>, size| robust(&Backwards(&data, importance, size)).unwrap();
        let times = |row: usize| (row * 3 + rows) % 5;
        let repeated = Vec::from_iter((0..rows).flat_map(|row| vec![row; times(row)]));
        assert_eq!(
            weighted(&Array1::from_shape_fn(rows, |row| times(row) as f64), 3),
            robust(&data.select(Axis(0), &repeated)).unwrap()
        );
        for small in [1.0 / rows as f64, 1e-300] {
            assert_eq!(
                weighted(&Array1::from_elem(rows, small), 2),
                robust(&data).unwrap()
            );
        }
        let uneven = Array1::from_shape_fn(rows, |row| 0.1 * (1 + times(row)) as f64);
        assert_eq!(weighted(&uneven, 1), weighted(&uneven, rows));
    }
}

#[test]
fn where_the_quartiles_coincide_the_other_values_give_the_spread() {
    let mostly_zero =
        |others: &[f64]| median_and_spread(&[&[0.0, -0.0].repeat(10), others].concat());
    assert_eq!(mostly_zero(&[1.0]), (0.0, 1.0));
    assert_eq!(mostly_zero(&[-300.0, 500.0, 1e12]), (0.0, 500.0));
    assert_eq!(median_and_spread(&[7.0; 3]), (7.0, 1.0));
    assert_eq!(median_and_spread(&[7.0]), (7.0, 1.0));
}

#[test]
fn arcsinh_is_nothing_more_and_can_be_undone() -> topomap::Result<()> {
    let table =
        Table::new(array![[-150.0, 10.0], [GAP, 0.0], [2e5, 1e-9]])?.with_names(["a", "b"])?;
    let scaler = Scaler::arcsinh([150.0, 5.0], &table)?;
    let scaled = scaler.scale(table.values())?;
    assert_near(scaled[[0, 0]], -(1.0 + 2.0_f64.sqrt()).ln(), 1e-15);
    assert_near(scaled[[0, 1]], (2.0 + 5.0_f64.sqrt()).ln(), 1e-15);
    for (back, raw) in scaler.unscale(&scaled)?.iter().zip(table.values()) {
        assert!(back.is_nan() && raw.is_nan() || (back - raw).abs() <= 1e-14 * raw.abs());
    }
    let by_name = scaler.scale_table(&table.select(&["b", "a"])?)?;
    assert_eq!(by_name.values().row(0), scaled.row(0));
    assert_eq!(robust(&scaler.scale_chunks(&table))?, robust(&scaled)?);

    let for_all = Scaler::arcsinh([5.0], &table)?;
    assert_eq!(for_all.cofactors(), Some(&[5.0; 2][..]));
    assert_ne!(for_all, Scaler::new([0.0; 2], [5.0; 2])?);
    assert_eq!(robust(&table)?.cofactors(), None);
    Ok(())
}

#[test]
fn medians_leave_out_gaps_and_rows_without_a_cluster() -> topomap::Result<()> {
    let clusters = AverageLinkage::new(3).cluster(&chain(&[0.0, 1.0, 2.0]))?;
    let data = array![[1.0, GAP], [9.0, 4.0], [2.0, GAP], [50.0, 50.0], [7.0, GAP]];
    let of_rows = [Some(0), Some(2), Some(0), None, Some(2)];
    let medians = clusters.medians(&of_rows, &data)?;
    let expected = array![[1.5, GAP], [GAP, GAP], [8.0, 4.0]];
    assert_eq!(medians.to_string(), expected.to_string());
    let weighted = Chunk::new(&data).with_importance(&[1.0, 1.0, 2.0, 1.0, 0.0])?;
    let medians = clusters.medians(&of_rows, weighted)?;
    assert_eq!((medians[[0, 0]], medians[[2, 0]]), (2.0, 9.0));

    assert_refused(
        clusters.medians(&of_rows[1..], &data),
        "expected 5, found 4",
    );
    assert_refused(clusters.medians(&[Some(3); 5], &data), "cluster 3");
    Ok(())
}

#[test]
fn refusals() {
    assert_refused(robust(&Array2::zeros((0, 2))), "empty");
    assert_refused(robust(&Array2::zeros((2, 0))), "empty");
    assert_refused(robust(&array![[1.0, GAP]]), "column 1 is missing");
    assert_refused(robust(&column(&[1.0, f64::INFINITY])), "row 1, column 0");
    assert_refused(
        robust(&column(&[-1e308, 1e308].repeat(4))),
        "spread is not a finite",
    );
    let data = array![[1.0, 2.0, 800.0]];
    for cofactor in [0.0, -5.0, GAP, f64::INFINITY] {
        assert_refused(Scaler::arcsinh([cofactor], &data), "cofactor");
    }
    assert_refused(Scaler::arcsinh([], &data), "expected 3, found 0");
    assert_refused(Scaler::arcsinh([1.0; 2], &data), "expected 3, found 2");
    assert_refused(
        Scaler::arcsinh([1.0], &data).unwrap().unscale(&data),
        "not a finite",
    );
}
