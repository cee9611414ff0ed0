//! Ranks with uneven shares get what one process gets from the whole table.

use topomap::chunks::{Chunk, Reduction};
use topomap::data::{Scaler, Scaling, SparseTable};
use topomap::distributed::Cluster;
use topomap::ndarray::{Array1, Array2, Axis};
use topomap::prelude::*;
use topomap::train::{UnitSums, observe_fn};

use crate::jobs::{assert_agree, on_ranks, uneven};
use crate::rows::{mostly_zeros, table};

/// Every number that the calls which cover all ranks give.
fn results(data: &dyn Chunks<f64>) -> topomap::Result<Vec<f64>> {
    let mut numbers = Vec::new();
    for scaling in [
        Scaling::None,
        Scaling::Range,
        Scaling::ZScore,
        Scaling::Robust,
    ] {
        let scaler = Scaler::fit(scaling, data)?;
        numbers.extend(scaler.offsets().iter().chain(scaler.spreads()));
        numbers.extend(init::random_rows(9, scaler.scale_chunks(data), 1)?);
    }
    let lattice = Hex::sheet(5, 6)?;
    let start = init::principal_components(&lattice, data)?;
    numbers.extend(&start);
    let mut trainer = BatchTrainer::builder(lattice).epochs(8).build(start)?;
    let mut history = Record::new(QuantizationError::new(data), 2);
    trainer.run_observed(data, &mut [&mut history])?;
    numbers.extend(trainer.map().weights());
    numbers.extend(history.history().iter().map(|(_, error)| error));
    numbers.push(TopographicError::new(data).measure(trainer.map())?);
    numbers.extend(UnitSums::new(trainer.map(), data)?.importance());
    let hits = topomap::analysis::hits(trainer.map(), data)?;
    numbers.extend(hits.into_iter().map(|hits| hits as f64));
    let clusters = topomap::analysis::AverageLinkage::new(3).cluster(trainer.map())?;
    let medians = clusters.medians(&clusters.of_rows(trainer.map(), data)?, data)?;
    numbers.extend(medians.iter().filter(|median| !median.is_nan()));
    for start in [
        Start::PrincipalComponents,
        Start::RandomRows,
        Start::Uniform,
    ] {
        numbers.extend(Som::new().start(start).epochs(4).fit(data)?.weights());
    }
    let warped = Som::new().size(3, 4).distance(TimeWarping::new(2));
    numbers.extend(warped.epochs(3).fit(data)?.weights());
    Ok(numbers)
}

fn assert_as_one_process(cluster: &Cluster, own: impl Chunks<f64>, whole: impl Chunks<f64>) {
    let share = cluster.share(own);
    let found = results(&share).unwrap();
    assert_agree(&found, &results(&whole).unwrap());
    assert_eq!(found, results(&share).unwrap());
    cluster.agree("result", found).unwrap();
}

#[test]
fn jobs_equal_one_process() {
    on_ranks("agreement::jobs_equal_one_process", &[1, 2, 4], |join| {
        let cluster = join();
        for (seed, gaps) in [(0, false), (1, true), (2, false)] {
            let data = table(700, 5, gaps, seed);
            assert_as_one_process(&cluster, uneven(&data, &cluster), &data);
        }

        // Only the first rank has a gap, and only the first has values in one column.
        let mut data = table(700, 5, false, 3);
        data[[0, 0]] = f64::NAN;
        assert_as_one_process(&cluster, uneven(&data, &cluster), &data);
        data.column_mut(4)
            .slice_axis_mut(Axis(0), (100..).into())
            .fill(f64::NAN);
        assert_as_one_process(&cluster, uneven(&data, &cluster), &data);

        let data = table(700, 5, false, 4);
        let importance = Array2::from_shape_fn((700, 1), |(row, _)| (row % 4) as f64 / 2.0);
        let own = uneven(&importance, &cluster).remove_axis(Axis(1));
        assert_as_one_process(
            &cluster,
            Chunk::new(uneven(&data, &cluster))
                .with_importance(own)
                .unwrap(),
            Chunk::new(&data)
                .with_importance(importance.column(0))
                .unwrap(),
        );

        // So many features that the principal components take one reduction per iteration.
        let (wide, lattice) = (table(40, 1_030, false, 5), Grid::sheet(2, 3).unwrap());
        assert_agree(
            &init::principal_components(&lattice, cluster.share(uneven(&wide, &cluster))).unwrap(),
            &init::principal_components(&lattice, &wide).unwrap(),
        );
    });
}

#[test]
fn a_share_of_nan_adds_nothing() {
    on_ranks("agreement::a_share_of_nan_adds_nothing", &[2, 4], |join| {
        let (cluster, mut data) = (join(), table(700, 5, false, 0));
        data.slice_axis_mut(Axis(0), (..100).into()).fill(f64::NAN);
        let own = uneven(&data, &cluster);
        assert!(cluster.rank() > 0 || own.iter().all(|value| value.is_nan()));
        assert_as_one_process(&cluster, own, &data);

        let (som, rest) = (
            Som::new().size(4, 5),
            data.slice_axis(Axis(0), (100..).into()),
        );
        let map = som.fit(cluster.share(own)).unwrap();
        assert_agree(map.weights(), som.fit(rest).unwrap().weights());
    });
}

#[test]
fn sparse_shares_equal_the_dense_table() {
    on_ranks(
        "agreement::sparse_shares_equal_the_dense_table",
        &[2, 4],
        |join| {
            let cluster = join();
            // The second has fewer rows than units.
            for data in [mostly_zeros(300, 20, 0), mostly_zeros(9, 20, 1)] {
                let share = cluster.share(SparseTable::new(uneven(&data, &cluster)).unwrap());
                let som = Som::new().size(3, 4).epochs(4);
                for som in [som.clone(), som.distance(Cosine)] {
                    let map = som.fit(&share).unwrap();
                    assert_agree(map.weights(), som.fit(&data).unwrap().weights());
                    assert_eq!(
                        topomap::analysis::hits(&map, &share).unwrap(),
                        topomap::analysis::hits(&map, &data).unwrap()
                    );
                }
            }
        },
    );
}

#[test]
fn runs_end_together() {
    on_ranks("agreement::runs_end_together", &[3], |join| {
        let (cluster, data) = (join(), table::<f64>(300, 2, false, 0));
        let share = cluster.share(uneven(&data, &cluster));
        let builder = BatchTrainer::builder(Grid::chain(5).unwrap()).epochs(5);
        let start = init::random_rows(5, &data, 0).unwrap();
        let mut trainer = builder.until_converged(1e-12, 500).build(start).unwrap();
        let mut alone = trainer.clone();

        let wish = [Control::Continue, Control::Stop][usize::from(cluster.rank() == 1)];
        let stop = trainer.run_observed(share, &mut [&mut observe_fn(2, |_, _| Ok(wish))]);
        assert_eq!(
            (stop.unwrap(), trainer.progress().done()),
            (Stop::Requested, 2)
        );
        assert_eq!(trainer.run(share).unwrap(), Stop::Converged);
        alone.run(&data).unwrap();
        assert_eq!(trainer.progress().done(), alone.progress().done());

        let own = uneven(&data, &cluster);
        assert_eq!(
            trainer.map().winners(share).unwrap(),
            alone.map().winners(own).unwrap()
        );
    });
}

#[test]
fn totals_longer_than_one_message() {
    on_ranks("agreement::totals_longer_than_one_message", &[2], |join| {
        let cluster = join();
        let share = cluster.share(Array2::<f64>::zeros((0, 1)));
        let mut totals = Array1::range(0.0, f64::from((1 << 24) + 3), 1.0).to_vec();
        share.reduce(Ok(()), &mut totals, Reduction::Sum).unwrap();
        assert!(
            (0..)
                .zip(totals)
                .all(|(index, total)| total == f64::from(2 * index))
        );
    });
}
