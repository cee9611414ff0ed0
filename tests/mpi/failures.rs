//! Whatever goes wrong on one rank, every rank gets an error that names the rank and the cause.

use std::error::Error as _;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use topomap::data::{Scaler, Scaling};
use topomap::distributed::{Cluster, RankError, mpi};
use topomap::io::{FileError, NpyChunks};
use topomap::metric::StimulusShares;
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::schedule::from_fn;
use topomap::train::{BatchBuilder, UnitSums, observe_fn};
use topomap::{Error, Result};

use crate::jobs::{as_jobs, on_ranks};
use crate::rows::table;

/// The rank that goes wrong, of three.
const ODD: usize = 1;

#[track_caller]
fn assert_blamed(outcome: Result<impl Debug>, cause: &str) -> Box<RankError> {
    let Err(Error::External(error)) = outcome else {
        panic!("expected {cause:?}, found {outcome:?}");
    };
    let error = error.downcast::<RankError>().unwrap();
    assert!(
        error.rank() == ODD && error.message().contains(cause),
        "{error}"
    );
    assert_eq!(error.to_string().matches("rank 1").count(), 1, "{error}");
    error
}

fn pick<V>(cluster: &Cluster, usual: V, odd: V) -> V {
    if cluster.rank() == ODD { odd } else { usual }
}

fn rows(cluster: &Cluster) -> Array2<f64> {
    table(50, 3, false, cluster.rank() as u64)
}

fn builder(units: usize) -> BatchBuilder {
    BatchTrainer::builder(Grid::chain(units).unwrap()).epochs(4)
}

fn trainer(units: usize, seed: u64) -> BatchTrainer {
    builder(units).build(table(units, 3, false, seed)).unwrap()
}

/// The outcome of each call that covers all ranks, and needs a row from one of them.
fn every_call(data: &dyn Chunks<f64>) -> [Result<()>; 7] {
    let map = trainer(6, 0).into_map();
    [
        Som::new().fit(data).map(drop),
        Scaler::fit(Scaling::ZScore, data).map(drop),
        init::random_rows(6, data, 0).map(drop),
        init::principal_components(map.lattice(), data).map(drop),
        trainer(6, 0).run(data).map(drop),
        QuantizationError::new(data).measure(&map).map(drop),
        TopographicError::new(data).measure(&map).map(drop),
    ]
}

#[test]
fn bad_shares() {
    on_ranks("failures::bad_shares", &[3], |join| {
        let cluster = join();
        let mut infinite = rows(&cluster);
        infinite[[7, 2]] = f64::INFINITY;
        let scaler = Scaler::fit(Scaling::Range, cluster.share(rows(&cluster))).unwrap();
        for (odd, cause) in [
            (infinite, "row 7, column 2"),
            (table(50, 4, false, 0), "number of features"),
            (Array2::zeros((0, 2)), "number of features"),
            (Array2::zeros((5, 0)), "number of features"),
        ] {
            let share = cluster.share(pick(&cluster, rows(&cluster), odd));
            assert_blamed(UnitSums::new(trainer(6, 0).map(), &share), cause);
            let scaled = every_call(&scaler.scale_chunks(&share));
            for outcome in every_call(&share).into_iter().chain(scaled) {
                assert_blamed(outcome, cause);
            }
        }

        let zero = cluster.share(pick(&cluster, rows(&cluster), Array2::zeros((1, 3))));
        assert_blamed(
            Som::new().distance(Cosine).fit(zero),
            "row 0 of the data is zero",
        );

        // With no value on any rank, no one rank is at fault.
        for rows in [0, 10] {
            for outcome in every_call(&cluster.share(Array2::from_elem((rows, 3), f64::NAN))) {
                let message = outcome.unwrap_err().to_string();
                assert!(
                    message.ends_with("is empty") || message.ends_with("is missing"),
                    "{message}"
                );
            }
        }

        // The ranks are still in step.
        assert!(
            every_call(&cluster.share(rows(&cluster)))
                .iter()
                .all(Result::is_ok)
        );
    });
}

#[test]
fn different_settings() {
    on_ranks("failures::different_settings", &[3], |join| {
        let cluster = &join();
        let share = &cluster.share(rows(cluster));
        let som = Som::new().size(2, 3).start(Start::RandomRows);
        for (odd, cause) in [
            (som.clone().size(3, 3), "number of units"),
            (som.clone().size(3, 2), "lattice"),
            (som.clone().size(0, 3), "the lattice is empty"),
            (som.clone().hexagonal(true), "lattice"),
            (som.clone().epochs(3), "length of the run"),
            (som.clone().epochs(0), "number of epochs"),
            (som.clone().seed(1), "seed"),
            (som.clone().start(Start::Uniform), "start"),
            (som.clone().online(true), "kind of training"),
            (som.clone().distance(Cosine), "distance"),
            (som.clone().kernel(Hard), "kernel"),
            (som.clone().width(Constant(0.4)), "width"),
            (som.clone().width(Constant(-1.0)), "width"),
            (Som::new().start(Start::RandomRows), "size"),
        ] {
            assert_blamed(pick(cluster, &som, &odd).fit(share), cause);
        }
        let single = cluster.share(table::<f32>(50, 3, false, 0));
        let mixed = match cluster.rank() {
            ODD => som.fit(single).map(drop),
            _ => som.fit(share).map(drop),
        };
        assert_blamed(mixed, "scalar type");
        let online = som.online(true).fit(share);
        assert!(matches!(online, Err(Error::Unsupported { .. })));

        for (odd, cause) in [
            (trainer(7, 0), "number of units"),
            (trainer(1, 0), "number of units"),
            (trainer(6, 1), "codebook"),
        ] {
            let mut own = pick(cluster, trainer(6, 0), odd);
            assert_blamed(own.run(share), cause);
            assert_blamed(UnitSums::new(own.map(), share), cause);
            assert_blamed(topomap::analysis::hits(own.map(), share), cause);
            assert_blamed(StimulusShares::new(share).measure(own.map()), cause);
            assert_blamed(QuantizationError::new(share).measure(own.map()), cause);
            assert_blamed(TopographicError::new(share).measure(own.map()), cause);
        }
        assert_blamed(
            trainer(6, 0).run_epochs(share, pick(cluster, 2, 0)),
            "length",
        );

        for odd in [Scaling::None, Scaling::Range] {
            assert_blamed(
                Scaler::fit(pick(cluster, Scaling::ZScore, odd), share),
                "scaling",
            );
        }
        assert_blamed(
            init::random_rows(pick(cluster, 6, 0), share, 0),
            "number of units",
        );
        let (chain, longer) = (Grid::chain(2).unwrap(), Grid::chain(3).unwrap());
        let graph = Graph::new(2, [(0, 1)]).unwrap();
        for (odd, cause) in [
            (&longer as &dyn Lattice, "number of units"),
            (&graph, "no positions"),
        ] {
            let lattice = pick::<&dyn Lattice>(cluster, &chain, odd);
            assert_blamed(init::principal_components(lattice, share), cause);
        }
        assert_blamed(
            cluster.agree("colour", pick(cluster, 1, 20)),
            "the colour is 20, but 1 on rank 0",
        );
    });
}

#[test]
fn failures_in_a_run() {
    on_ranks("failures::failures_in_a_run", &[3], |join| {
        let cluster = join();
        let is_odd = cluster.rank() == ODD;
        let missing = is_odd
            .then(|| NpyChunks::<f64>::open("missing.npy"))
            .transpose();
        let error = assert_blamed(cluster.together(missing), "missing.npy");
        assert_eq!(
            error
                .source()
                .is_some_and(|source| source.is::<FileError>()),
            is_odd
        );
        let several = if cluster.rank() == 0 {
            Ok(())
        } else {
            Err(format!("no. {}", cluster.rank()))
        };
        assert_blamed(cluster.together(several), "no. 1");

        // The odd rank leaves out a metric that the others are measuring.
        let share = cluster.share(rows(&cluster));
        let mut fail = observe_fn(3, |_, _| match is_odd {
            true => Err(Error::external("the disk is full")),
            false => Ok(Control::Continue),
        });
        let record = || Record::new(QuantizationError::new(&share), 1);
        let mut own = trainer(6, 0);
        assert_blamed(
            own.run_observed(&share, &mut [&mut fail]),
            "the disk is full",
        );
        let outcome = own.run_observed(&share, &mut [&mut fail, &mut record()]);
        assert_blamed(outcome, "the disk is full");
        assert_eq!(own.checkpoint(), trainer(6, 0).checkpoint());
        drop(cluster);

        // Its width goes wrong at an epoch that the comparison of settings does not probe.
        let cluster = join();
        let share = cluster.share(rows(&cluster));
        let width = from_fn(move |at| {
            if is_odd && at.done() == 1 {
                f64::NAN
            } else {
                1.0
            }
        });
        let mut own = builder(6)
            .epochs(16)
            .width(width)
            .build(table(6, 3, false, 0))
            .unwrap();
        let mut record = Record::new(QuantizationError::new(&share), 1);
        assert_blamed(
            own.run_observed(&share, &mut [&mut record]),
            "the width is NaN",
        );
    });
}

#[test]
fn ranks_out_of_step() {
    on_ranks("failures::ranks_out_of_step", &[3], |join| {
        let cluster = join();
        let share = cluster.share(rows(&cluster));
        let mut record = Record::new(QuantizationError::new(&share), pick(&cluster, 2, 3));
        assert_blamed(
            trainer(6, 0).run_observed(&share, &mut [&mut record]),
            "out of step",
        );
        assert_blamed(Som::new().fit(&share), "out of step");
        drop(cluster);

        let cluster = join();
        if cluster.rank() != ODD {
            assert_blamed(Som::new().fit(cluster.share(rows(&cluster))), "has stopped");
        }
        drop(cluster);

        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let cluster = join();
            let mut panic = observe_fn(2, |_, _| {
                assert_ne!(cluster.rank(), ODD, "this panic is expected");
                Ok(Control::Continue)
            });
            trainer(6, 0).run_observed(cluster.share(rows(&cluster)), &mut [&mut panic])
        }));
        assert_eq!(outcome.is_err(), join().rank() == ODD);
        if let Ok(outcome) = outcome {
            assert_blamed(outcome, "has stopped");
        }
    });
}

#[test]
fn jobs_check_the_threading_that_is_granted() {
    as_jobs(
        "failures::jobs_check_the_threading_that_is_granted",
        &[2],
        || {
            let (universe, granted) =
                mpi::initialize_with_threading(mpi::Threading::Single).unwrap();
            assert_eq!(granted, mpi::Threading::Single);
            let outcome = Cluster::with_timeout(&universe.world(), Duration::MAX);
            let Err(Error::External(error)) = outcome else {
                panic!("{outcome:?}");
            };
            let error = error.downcast::<RankError>().unwrap();
            assert!(error.message().contains("Funneled"), "{error}");
        },
    );
}

#[test]
fn jobs_check_their_timeout() {
    as_jobs("failures::jobs_check_their_timeout", &[3], || {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
        let cluster = Cluster::with_timeout(&universe.world(), Duration::MAX).unwrap();
        let timeout = pick(&cluster, Duration::MAX, Duration::ZERO);
        assert_blamed(Cluster::with_timeout(&universe.world(), timeout), "timeout");
    });
}
