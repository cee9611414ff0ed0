use topomap::analysis::{self, Classifier};
use topomap::chunks::{SparseRows, convert};
use topomap::data::{Scaler, Scaling, SparseTable};
use topomap::metric::{Drift, Potential, Trustworthiness, WinnerEntropy};
use topomap::prelude::*;
use topomap::train::UnitSums;

use crate::common::rows::mostly_zeros;
use crate::common::{assert_near, on_threads};

fn numbers(map: &Map, data: &dyn Chunks<f64>) -> topomap::Result<Vec<f64>> {
    let mut numbers = vec![
        QuantizationError::new(data).measure(map)?,
        TopographicError::new(data).measure(map)?,
        Trustworthiness::new(data, 5).measure(map)?,
        Drift::new(data, Gaussian::new(), 1.0)?.measure(map)?,
        Potential::new(data, Gaussian::new(), 1.0)?.measure(map)?,
        WinnerEntropy::new(data).measure(map)?.0,
    ];
    numbers.extend(
        analysis::hits(map, data)?
            .into_iter()
            .map(|hits| hits as f64),
    );
    let scores = analysis::outlier_scores(map, data, data)?;
    numbers.extend(scores.into_iter().map(|score| score.unwrap().distance));
    let classifier = Classifier::fit(map, data, (0..90).map(|row| row % 3))?;
    numbers.extend(classifier.predict_shares(data)?);
    numbers.extend(UnitSums::new(map, data)?.sums());
    for scaler in [
        Scaler::fit(Scaling::Range, data)?,
        Scaler::arcsinh([0.5], data)?,
    ] {
        numbers.push(QuantizationError::new(scaler.scale_chunks(data)).measure(map)?);
    }
    let single: Map<f32> = Som::new()
        .size(2, 2)
        .epochs(2)
        .fit(convert::<f32, f64>(data))?;
    numbers.extend(
        single
            .winners(convert::<f32, f64>(data))?
            .into_iter()
            .map(|unit| unit as f64),
    );
    Ok(numbers)
}

#[test]
fn every_measure_is_that_of_the_dense_rows() -> topomap::Result<()> {
    let data = mostly_zeros(90, 21, 0);
    let sparse = SparseTable::new(&data)?;
    // Units that are rows show where a distance cancels.
    let of_rows = Map::new(
        Grid::sheet(3, 4)?,
        Euclidean,
        init::random_rows(12, &sparse, 0)?,
    )?;
    for map in [
        Som::new().fit(&sparse)?,
        Som::new().distance(Cosine).online(true).fit(&sparse)?,
        of_rows,
    ] {
        let (found, expected) = (numbers(&map, &sparse)?, numbers(&map, &data)?);
        assert_eq!(found.len(), expected.len());
        (found.into_iter().zip(expected))
            .for_each(|(found, expected)| assert_near(found, expected, 1e-12));
        #[cfg(feature = "plot")]
        assert_eq!(
            topomap::plot::mesh(&map, &sparse)?.to_svg()?,
            topomap::plot::mesh(&map, &data)?.to_svg()?
        );
    }
    Ok(())
}

/// Enough rows for several slabs and jobs, and so wide that their dense twin would take 4 GB.
#[test]
fn many_wide_rows_give_the_same_bits_on_any_threads() -> topomap::Result<()> {
    let rows = 70_000_u32;
    let starts = Vec::from_iter((0..=i64::from(rows)).map(|row| 2 * row));
    let columns = Vec::from_iter((0..rows).flat_map(|row| [row % 7, 7 + row * 31 % 14_000]));
    let mut values = init::uniform(1, columns.len(), 0.5..1.0_f32, 0)?
        .into_raw_vec_and_offset()
        .0;
    let som = Som::new().size(2, 4).epochs(2).distance(Cosine);
    let fit = |values: &[f32]| som.fit(SparseRows::new(14_007, &starts, &columns, values)?);
    let one = on_threads(1, || fit(&values))?;
    assert_eq!(one.weights(), on_threads(3, || fit(&values))?.weights());

    values[2 * 69_000..][..2].fill(0.0);
    let zeroed = SparseRows::new(14_007, &starts, &columns, &values)?;
    crate::common::assert_refused(one.winners(zeroed), "row 69000 of the data is zero");
    crate::common::assert_refused(fit(&values), "row 69000 of the data is zero");
    Ok(())
}

#[test]
fn equal_rows_and_rows_of_zeros_train() -> topomap::Result<()> {
    for value in [0.0, 0.1, 3e9] {
        let values = [value; 3];
        let rows = SparseRows::new(4, &[0, 1, 2, 3], &[2, 2, 2], &values)?;
        for online in [false, true] {
            let map = Som::new().size(2, 2).online(online).fit(rows)?;
            assert_near(
                QuantizationError::new(rows).measure(&map)?,
                0.0,
                1e-12 * value,
            );
        }
    }
    Ok(())
}

#[test]
fn a_column_far_from_zero_leaves_the_start_that_of_the_dense_rows() -> topomap::Result<()> {
    let mut dense = init::uniform(300, 4, -1.0..1.0_f64, 0)?.mapv(|value| value.max(0.0));
    dense *= &topomap::ndarray::array![4.0, 2.0, 0.0, 1.0];
    dense.column_mut(2).fill(1e9 + 0.1);
    let lattice = Grid::sheet(3, 4)?;
    let start = init::principal_components(&lattice, &SparseTable::new(&dense)?)?;
    for (&sparse, &dense) in start
        .iter()
        .zip(&init::principal_components(&lattice, &dense)?)
    {
        assert_near(sparse, dense, 1e-6);
    }
    Ok(())
}

#[test]
fn nearly_equal_rows_give_the_same_bits_in_any_order() -> topomap::Result<()> {
    let fit = |first: f64, second: f64| {
        let values = [first, second, 1.0, 2.0];
        let rows = SparseRows::new(3, &[0, 1, 2, 3, 4], &[0, 0, 1, 2], &values)?;
        Som::new().size(3, 3).fit(rows)
    };
    assert_eq!(
        fit(0.3, 0.1 + 0.2)?.weights(),
        fit(0.1 + 0.2, 0.3)?.weights()
    );
    Ok(())
}
