use topomap::chunks::SparseRows;
use topomap::data::{Scaler, Scaling, SparseTable};
use topomap::ndarray::array;
use topomap::prelude::*;
use topomap::rule::WinnerRelaxing;
use topomap::{Error, analysis};

use crate::common::assert_refused;
use crate::common::rows::mostly_zeros;

#[test]
fn a_bad_index_names_its_row() {
    let cases: [(&[i64], &[i64], &str); 10] = [
        (
            &[0, 1, 3],
            &[0, 2, 1],
            "index 1 of sparse row 1 follows a higher one",
        ),
        (
            &[0, 1, 3],
            &[0, 2, 2],
            "index 2 of sparse row 1 is repeated",
        ),
        (
            &[0, 2, 3],
            &[1, 2, 3],
            "index 3 of sparse row 1 is not below the number of features",
        ),
        (
            &[0, 2, 3],
            &[-1, 2, 0],
            "index -1 of sparse row 0 is negative",
        ),
        (
            &[1, 2, 4],
            &[0, 1, 2],
            "index 1 of sparse row 0 is the first row's start",
        ),
        (
            &[0, 2, 1],
            &[0, 1, 2],
            "index 1 of sparse row 1 is the row's end",
        ),
        (
            &[0, 2, 9],
            &[0, 1, 2],
            "index 9 of sparse row 1 is the row's end",
        ),
        (&[0, 1, 2], &[0, 1, 2], "stored values: expected 2, found 3"),
        (&[0, 1, 3], &[0, 1], "column indices: expected 3, found 2"),
        (&[], &[0, 1, 2], "row starts"),
    ];
    for (starts, columns, cause) in cases {
        assert_refused(SparseRows::new(3, starts, columns, &[1.0; 3]), cause);
    }
    for value in [f32::NAN, f32::INFINITY] {
        assert_refused(
            SparseRows::new(3, &[0, 0, 1], &[2], &[value]),
            "row 1, column 2",
        );
    }
    for features in [0, usize::MAX] {
        assert_refused(
            SparseRows::new(features, &[0, 1], &[0], &[1.0]),
            "sparse features",
        );
    }
    assert_refused(
        SparseTable::new(array![[0.0, 1.0], [f64::NAN, 0.0]]),
        "row 1, column 0",
    );
}

#[test]
fn nothing_turns_dense() -> topomap::Result<()> {
    let rows = SparseTable::new(mostly_zeros(30, 6, 0))?;
    let map = Som::new().size(2, 3).fit(&rows)?;
    let shifts = Scaler::new([1.0; 6], [1.0; 6])?;
    let manhattan = Map::new(Grid::sheet(2, 3)?, Manhattan, map.weights())?;
    let outcomes = [
        Scaler::fit(Scaling::ZScore, &rows).map(drop),
        Scaler::fit(Scaling::Robust, &rows).map(drop),
        Scaler::fit(Scaling::Range, SparseTable::new(array![[-1.0], [0.0]])?).map(drop),
        map.winners(shifts.scale_chunks(&rows)).map(drop),
        analysis::impute(&map, &rows).map(drop),
        manhattan.winners(&rows).map(drop),
        Som::new().distance(Chebyshev).fit(&rows).map(drop),
        Som::new()
            .distance(TimeWarping::new(1))
            .fit(&rows)
            .map(drop),
    ];
    for outcome in outcomes {
        assert!(
            matches!(outcome, Err(Error::Unsupported { .. })),
            "{outcome:?}"
        );
    }
    Ok(())
}

#[test]
fn a_refused_run_leaves_the_trainer_as_it_was() -> topomap::Result<()> {
    let mut data = mostly_zeros(30, 6, 0);
    let start = init::random_rows(4, &data, 0)?;
    data.row_mut(20).fill(0.0);
    let rows = SparseTable::new(&data)?;
    let builder = Trainer::builder(Grid::chain(4)?);
    for (builder, cause) in [
        (
            builder.clone().distance(Cosine),
            "row 20 of the stimuli is zero",
        ),
        (
            builder.clone().rule(WinnerRelaxing::new(0.5)?),
            "this rule on sparse rows",
        ),
        (
            builder.clone().blocked(8),
            "blocked training on sparse rows",
        ),
        (builder.rate(Constant(1e30)), "diverged"),
    ] {
        let mut trainer = builder.build(&start)?;
        assert_refused(trainer.run(&mut Rows::in_order(rows.values())?), cause);
        assert_eq!(
            (trainer.map().weights(), trainer.progress().done()),
            (start.view(), 0)
        );
    }
    let narrow = Map::new(Grid::chain(1)?, Euclidean, array![[0.0]])?;
    assert_refused(narrow.winners(&rows), "features: expected 1, found 6");
    Ok(())
}

#[test]
fn online_training_on_sparse_chunks_names_its_remedy() -> topomap::Result<()> {
    let rows = SparseTable::new(mostly_zeros(30, 6, 0))?;
    let scaled = Scaler::arcsinh([1.0], &rows)?.scale_chunks(&rows);
    let som = Som::new().size(2, 3).online(true);
    assert_refused(som.fit(&scaled), "SparseTable::new");
    som.fit(SparseTable::new(scaled)?).map(drop)
}
