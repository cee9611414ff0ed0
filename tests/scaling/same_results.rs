use proptest::prelude::*;
use topomap::Scalar;
use topomap::data::{Scaler, Scaling};
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::train::UnitSums;

use crate::common::rows::table;
use crate::common::{on_threads, seeded};
use crate::scaling::on_disk;

#[derive(Debug, PartialEq)]
struct Results<T> {
    scalers: [Scaler; 2],
    starts: [Array2<T>; 2],
    trained: [Array2<T>; 2],
    sums: UnitSums,
    matches: Vec<Option<topomap::Match>>,
    errors: [f64; 2],
}

fn results<T: Scalar>(data: &dyn Chunks<T>, side: usize) -> Results<T> {
    let lattice = Hex::sheet(side, side + 1).unwrap();
    let starts = [
        init::principal_components(&lattice, data).unwrap(),
        init::random_rows(lattice.units(), data, 1).unwrap(),
    ];
    let builder = BatchTrainer::builder(lattice).epochs(3);
    let mut trainer = builder.build(&starts[1]).unwrap();
    trainer.run(data).unwrap();
    let (map, by_default) = (trainer.map(), Som::new().epochs(2).fit(data).unwrap());
    Results {
        scalers: [Scaling::ZScore, Scaling::Range].map(|kind| Scaler::fit(kind, data).unwrap()),
        starts,
        trained: [map, &by_default].map(|map| map.weights().to_owned()),
        sums: UnitSums::new(map, data).unwrap(),
        matches: map.matches(data).unwrap(),
        errors: [
            QuantizationError::new(data).measure(map).unwrap(),
            TopographicError::new(data).measure(map).unwrap(),
        ],
    }
}

fn assert_same<T: Scalar>(data: &Array2<T>, chunk_rows: usize, side: usize) {
    let (file, _guard) = on_disk(data, chunk_rows);
    assert_eq!(results(&file, side), results(data, side));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn at_any_chunk_size(
        rows in 5..300_usize,
        features in 1..9_usize,
        chunk_rows in prop_oneof![1..4_usize, 4..400_usize],
        side in 1..6_usize,
        gaps: bool,
        seed in 0..100_u64,
    ) {
        assert_same(&table::<f64>(rows, features, gaps, seed), chunk_rows, side);
        assert_same(&table::<f32>(rows, features, gaps, seed), chunk_rows, side);
    }

    #[test]
    fn when_scaled_on_the_way(chunk_rows in 1..150_usize, gaps: bool, seed in 0..100_u64) {
        let data = table::<f32>(120, 4, gaps, seed);
        let (file, _guard) = on_disk(&data, chunk_rows);
        let scaler = Scaler::fit(Scaling::ZScore, &file).unwrap();
        let scaled = scaler.scale(&data).unwrap();
        prop_assert_eq!(results(&scaler.scale_chunks(&file), 3), results(&scaled, 3));
    }
}

/// Enough rows for the search to prune, and for a pass to cut the array into slabs.
#[test]
fn on_many_rows_and_any_thread_count() {
    let data = table::<f32>(70_000, 3, false, 0);
    let in_memory = on_threads(1, || results(&data, 16));
    for (chunk_rows, threads) in [(1_999, 1), (66_000, 3)] {
        let (file, _guard) = on_disk(&data, chunk_rows);
        assert!(on_threads(threads, || results(&file, 16)) == in_memory);
    }
}

/// So many that the principal components are found without the covariance matrix.
#[test]
fn on_many_features() {
    assert_same(&table::<f64>(150, 1_030, true, 0), 7, 2);
}

#[test]
fn winners_of_the_shares_follow_each_other() {
    let data = table::<f64>(101, 3, false, 0);
    let map = Som::new().size(4, 4).fit(&data).unwrap();
    let (file, _guard) = on_disk(&data, 8);
    for count in [1, 2, 7, 150] {
        let winners: Vec<usize> = (0..count)
            .flat_map(|index| {
                map.winners(file.clone().share(index, count).unwrap())
                    .unwrap()
            })
            .collect();
        assert_eq!(winners, map.winners(&data).unwrap());
    }
}
