use topomap::chunks::Chunk;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;
use topomap::rule::Step;
use topomap::{Error, Result, schedule};

use crate::basics::{chain_map, column, noise};
use crate::common::assert_refused;

#[test]
fn every_parameter_refuses_nan_infinity_and_negatives() {
    let (chain, start) = (|| Grid::chain(2).unwrap(), column(&[0.0, 1.0]));
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        assert_refused(Gaussian::new().with_cutoff(bad), "cut-off");
        assert_refused(MexicanHat::new().with_cutoff(bad), "cut-off");
        assert_refused(KappaExpansion::width_for(bad), "kappa");
        assert_refused(Linear::new(bad, 1.0), "first");
        assert_refused(Linear::new(1.0, bad), "last");
        assert_refused(Geometric::new(bad, 1.0), "first");
        assert_refused(Geometric::new(1.0, bad), "last");
        assert_refused(InverseTime::new(bad, 1.0), "first");
        assert_refused(InverseTime::new(1.0, bad), "speed");
        assert_refused(GaussianDecay::new(bad, 1.0, 1.0), "first");
        assert_refused(GaussianDecay::new(1.0, bad, 1.0), "floor");
        assert_refused(GaussianDecay::new(1.0, 1.0, bad), "speed");
        assert_refused(WeightedEuclidean::new([1.0, bad]), "factor");
        assert_refused(init::uniform(2, 2, 0.0..bad, 0), "range");
        assert_refused(
            Chunk::new(&start).with_importance(&[1.0, bad]),
            "importance",
        );
        assert_refused(
            Trainer::builder(chain()).rate(Constant(bad)).build(&start),
            "rate",
        );
        assert_refused(
            Trainer::builder(chain()).width(Constant(bad)).build(&start),
            "width",
        );
        assert_refused(
            BatchTrainer::builder(chain())
                .width(Constant(bad))
                .build(&start),
            "width",
        );
        assert_refused(
            BatchTrainer::builder(chain())
                .until_converged(bad, 50)
                .build(&start),
            "tolerance",
        );
    }
    assert_refused(Trainer::builder(chain()).steps(0).build(&start), "steps");
    assert_refused(
        Trainer::builder(chain()).blocked(0).build(&start),
        "block size",
    );
    assert_refused(
        BatchTrainer::builder(chain()).epochs(0).build(&start),
        "epochs",
    );
    assert_refused(Som::new().epochs(0).fit(&start), "epochs");
}

#[test]
fn sizes_of_zero_or_beyond_memory_are_refused() {
    assert!(matches!(Grid::sheet(0, 3), Err(Error::Empty { .. })));
    assert!(matches!(Hex::sheet(3, 0), Err(Error::Empty { .. })));
    assert!(matches!(Graph::new(0, []), Err(Error::Empty { .. })));
    assert!(matches!(
        Graph::new(2, [(0, 2)]),
        Err(Error::OutOfRange { index: 2, .. })
    ));
    assert_refused(Grid::new(&[2; 4], &[false; 4]), "axes");
    assert!(matches!(
        Grid::sheet(usize::MAX, 2),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        init::uniform(usize::MAX, 2, 0.0..1.0, 0),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        init::uniform(1 << 28, 1 << 28, 0.0..1.0, 0),
        Err(Error::TooLarge { .. })
    ));
    let blocked = Trainer::builder(Grid::chain(1).unwrap())
        .blocked(usize::MAX)
        .build(column(&[0.0]));
    assert!(matches!(blocked, Err(Error::TooLarge { .. })));
}

#[test]
fn bad_data_is_named_by_row_and_column() {
    let map = Map::new(Grid::sheet(5, 5).unwrap(), Cosine, noise(25, 3, 0)).unwrap();
    // The sizes take the scan, one job of tiles, and several slabs.
    for rows in [3, 100, 70_000] {
        let mut data = noise(rows, 3, 1);
        data[[rows - 1, 2]] = f64::NEG_INFINITY;
        let place = format!("row {}, column 2", rows - 1);
        assert_refused(map.winners(&data), &place);
        assert_refused(Som::new().fit(&data), &place);
        assert_refused(Rows::shuffled(&data), &place);
        data.row_mut(rows - 2).fill(0.0);
        assert!(
            matches!(map.winners(&data), Err(Error::ZeroVector { row, .. }) if row == rows - 2)
        );
        data[[rows - 1, 2]] = 0.5;
        assert!(
            matches!(Som::new().distance(Cosine).online(true).fit(&data), Err(Error::ZeroVector { row, .. }) if row == rows - 2)
        );
        data.row_mut(rows - 2).fill(f64::NAN);
        assert!(matches!(map.winners(&data), Err(Error::EmptyRow { row, .. }) if row == rows - 2));
    }
    for empty in [Array2::<f64>::zeros((0, 3)), Array2::zeros((3, 0))] {
        assert!(matches!(Som::new().fit(&empty), Err(Error::Empty { .. })));
        assert!(matches!(Rows::in_order(&empty), Err(Error::Empty { .. })));
    }
    assert!(matches!(
        QuantizationError::new(Array2::zeros((0, 3))).measure(&map),
        Err(Error::Empty { .. })
    ));
    assert!(matches!(
        Som::new().fit(array![[1.0, f64::NAN]]),
        Err(Error::EmptyColumn { column: 1, .. })
    ));
    assert!(matches!(
        map.winner(&[1.0]),
        Err(Error::Mismatch {
            expected: 3,
            found: 1,
            ..
        })
    ));
    assert!(matches!(
        chain_map(&[f64::MAX]).winner(&[f64::MIN]),
        Err(Error::Overflow { .. })
    ));
}

#[test]
fn parts_that_do_not_fit_are_refused() {
    let chain = || Grid::chain(2).unwrap();
    assert_refused(Map::new(chain(), Euclidean, column(&[0.0])), "units");
    assert_refused(
        Map::new(chain(), Euclidean, column(&[0.0, f64::NAN])),
        "row 1, column 0",
    );
    assert_refused(
        Map::new(chain(), Cosine, column(&[1.0, 0.0])),
        "row 1 of the weights is zero",
    );
    assert_refused(
        Map::new(
            chain(),
            WeightedEuclidean::new([1.0, 1.0]).unwrap(),
            column(&[0.0, 1.0]),
        ),
        "factors",
    );
    assert_refused(
        init::unit_length(column(&[1.0, 0.0])),
        "row 1 of the weights is zero",
    );
    assert_refused(
        Trainer::builder(chain())
            .rule(NormalisedHebbian)
            .build(column(&[1.0, 2.0])),
        "unit_length",
    );
    assert_refused(
        Trainer::builder(chain())
            .distance(Manhattan)
            .blocked(8)
            .build(column(&[0.0, 1.0])),
        "distance",
    );
    assert_refused(
        BatchTrainer::builder(chain())
            .distance(Manhattan)
            .build(column(&[0.0, 1.0])),
        "train online",
    );
    assert_refused(
        init::principal_components(&Graph::new(2, []).unwrap(), column(&[0.0, 1.0])),
        "positions",
    );
}

#[test]
fn a_failed_call_leaves_the_trainer_as_it_was() {
    let (start, good) = (noise(6, 2, 0), noise(50, 2, 1));
    let mut bad = good.clone();
    bad.row_mut(40).fill(0.0);
    for builder in [
        Trainer::builder(Grid::chain(6).unwrap()),
        Trainer::builder(Grid::chain(6).unwrap()).blocked(8),
    ] {
        let (mut trainer, mut rows) = (
            builder.distance(Cosine).build(&start).unwrap(),
            Rows::in_order(&bad).unwrap(),
        );
        trainer.run_steps(&mut rows, 8).unwrap();
        let before = trainer.checkpoint(Some(&rows));
        assert_refused(trainer.run(&mut rows), "row 40");
        assert_refused(trainer.step(&[1.0, f64::INFINITY]), "column 1");
        assert_refused(trainer.step(&[1.0]), "features");
        assert_refused(
            trainer.run_observed(
                &mut rows,
                &mut [&mut Record::new(QuantizationError::new(&good), 0)],
            ),
            "interval",
        );
        assert_eq!(trainer.checkpoint(Some(&rows)), before);
    }
    let fails_midway = schedule::from_fn(|at| if at.done() == 3 { f64::NAN } else { 1.0 });
    let mut trainer = BatchTrainer::builder(Grid::chain(6).unwrap())
        .width(fails_midway)
        .build(&start)
        .unwrap();
    let before = trainer.checkpoint();
    assert_refused(trainer.run(&good), "width");
    assert_refused(trainer.run(Array2::from_elem((4, 2), f64::NAN)), "empty");
    assert_eq!(trainer.checkpoint(), before);
}

#[derive(Debug, Clone)]
struct Scripted(fn(&mut Step<'_>) -> Result<()>);

impl UpdateRule for Scripted {
    fn update(&mut self, step: &mut Step<'_>) -> Result<()> {
        self.0(step)
    }
}

#[test]
fn a_diverging_or_broken_rule_stops_with_finite_weights() {
    let rules = [
        (Scripted(|step| step.pull(0, 5.0)), "diverged"),
        (Scripted(|step| step.pull(0, f64::NAN)), "diverged"),
        (Scripted(|step| step.shift(0, 0, f64::NAN)), "diverged"),
        (Scripted(|step| step.shift(0, 0, 1e37)), "diverged"),
        (
            Scripted(|step| step.pull(1, 0.1).and_then(|()| step.recoil(0, f64::NAN))),
            "diverged",
        ),
        (Scripted(|step| step.pull(2, 0.1)), "unit 2"),
        (
            Scripted(|step| step.pull_around(2, |weight| weight)),
            "unit 2",
        ),
        (Scripted(|step| step.shift(0, 1, 0.1)), "feature 1"),
    ];
    for (rule, cause) in rules {
        let mut trainer = Trainer::builder(Grid::chain(2).unwrap())
            .rule(rule)
            .build(array![[0.0_f32], [2.0]])
            .unwrap();
        assert_refused(
            (0..1000).try_for_each(|_| trainer.step(&[1.0]).map(drop)),
            cause,
        );
        assert!(
            trainer
                .map()
                .weights()
                .iter()
                .all(|weight| weight.is_finite())
        );
    }
}
