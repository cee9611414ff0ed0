use topomap::ndarray::array;
use topomap::prelude::*;
use topomap::train::{TrainerBuilder, WeightAverage, observe_fn};

use crate::basics::{column, noise};
use crate::common::assert_near;

fn one_unit(rate: impl Schedule + 'static) -> TrainerBuilder {
    Trainer::builder(Grid::chain(1).unwrap()).rate(rate)
}

#[test]
fn nothing_is_normalised_unasked() {
    let mut trainer = one_unit(Constant(0.5)).build(array![[0.0, 0.0]]).unwrap();
    assert_eq!(trainer.step(&[6.0, 8.0]).unwrap().distance, 10.0);
    assert_eq!(trainer.map().weights(), array![[3.0, 4.0]]);
}

#[test]
fn schedules_carry_on_across_calls() {
    let mut trainer = one_unit(Linear::new(0.5, 0.25).unwrap())
        .steps(2)
        .build(column(&[0.0]))
        .unwrap();
    for expected in [4.0, 5.0, 5.75] {
        trainer.step(&[8.0]).unwrap();
        assert_eq!(trainer.map().weights()[[0, 0]], expected);
    }
}

#[test]
fn a_run_of_one_step_or_epoch_is_finite_under_every_schedule() {
    let schedules: [std::sync::Arc<dyn Schedule>; 4] = [
        std::sync::Arc::new(Linear::new(0.5, 0.1).unwrap()),
        std::sync::Arc::new(Geometric::new(0.5, 0.1).unwrap()),
        std::sync::Arc::new(InverseTime::new(0.5, 2.0).unwrap()),
        std::sync::Arc::new(GaussianDecay::new(0.5, 0.1, 5.0).unwrap()),
    ];
    let data = column(&[8.0]);
    for schedule in schedules {
        let mut online = one_unit(schedule.clone())
            .width(schedule.clone())
            .steps(1)
            .build(column(&[0.0]))
            .unwrap();
        online.run(&mut Rows::in_order(&data).unwrap()).unwrap();
        assert_eq!(online.map().weights()[[0, 0]], 4.0);
        assert_eq!(
            Som::new()
                .size(1, 2)
                .width(schedule)
                .epochs(1)
                .fit(&data)
                .unwrap()
                .weights(),
            column(&[8.0, 8.0])
        );
    }
}

#[test]
fn importance_multiplies_the_rate_up_to_one() {
    let data = column(&[8.0]);
    for (importance, expected) in [(0.0, 0.0), (3.0, 6.0), (100.0, 8.0)] {
        let importance = [importance];
        let mut listed = Rows::in_order(&data)
            .unwrap()
            .with_importance(&importance)
            .unwrap();
        let mut computed = Rows::in_order(&data)
            .unwrap()
            .with_importance_fn(|_| importance[0]);
        for source in [&mut listed as &mut dyn Source<f64>, &mut computed] {
            let mut trainer = one_unit(Constant(0.25)).build(column(&[0.0])).unwrap();
            trainer.run_steps(source, 1).unwrap();
            assert_eq!(trainer.map().weights()[[0, 0]], expected);
        }
    }
}

#[test]
fn a_run_in_pieces_or_from_a_checkpoint_equals_the_unbroken_run() {
    let data = noise(37, 9, 1);
    let start = init::unit_length(noise(20, 9, 2)).unwrap();
    for rule in [
        Box::new(Kohonen) as Box<dyn UpdateRule>,
        Box::new(NormalisedHebbian),
    ] {
        let build = || {
            Trainer::builder(Hex::sheet(4, 5).unwrap())
                .rule(rule.clone())
                .steps(100)
                .seed(3)
                .build(&start)
                .unwrap()
        };
        let mut whole = build();
        whole.run(&mut Rows::shuffled(&data).unwrap()).unwrap();
        for stop in 0..=100 {
            let (mut first, mut rows) = (build(), Rows::shuffled(&data).unwrap());
            first.run_steps(&mut rows, stop).unwrap();
            let (mut second, mut fresh_rows) = (build(), Rows::shuffled(&data).unwrap());
            second
                .restore(&first.checkpoint(Some(&rows)), Some(&mut fresh_rows))
                .unwrap();
            for (trainer, rows) in [(&mut first, &mut rows), (&mut second, &mut fresh_rows)] {
                trainer.run(rows).unwrap();
                assert_eq!(trainer.map().weights(), whole.map().weights());
            }
        }
    }
}

#[test]
fn a_checkpoint_of_other_settings_is_refused_by_name() {
    let builder = || Trainer::builder(Grid::sheet(3, 4).unwrap());
    let (start, data) = (noise(12, 2, 0), noise(5, 2, 1));
    let checkpoint = builder().build(&start).unwrap().checkpoint(None);
    let others = [
        ("lattice", Trainer::builder(Grid::sheet(4, 3).unwrap())),
        ("distance", builder().distance(Manhattan)),
        ("kernel", builder().kernel(Hard)),
        ("width", builder().width(Constant(1.0))),
        ("rate", builder().rate(Constant(0.1))),
        ("length", builder().steps(7)),
        ("block", builder().blocked(8)),
    ];
    for (name, other) in others {
        assert!(
            other
                .build(&start)
                .unwrap()
                .restore(&checkpoint, None)
                .unwrap_err()
                .to_string()
                .contains(name),
            "{name}"
        );
    }
    let error = builder()
        .build(&start)
        .unwrap()
        .restore(&checkpoint, Some(&mut Rows::in_order(&data).unwrap()))
        .unwrap_err();
    assert!(error.to_string().contains("source"));
}

#[test]
fn observers_look_on_time_and_can_stop_the_run() {
    let data = column(&[8.0]);
    let mut rows = Rows::in_order(&data).unwrap();
    let mut trainer = one_unit(Constant(0.5))
        .steps(5)
        .build(column(&[0.0]))
        .unwrap();
    let (mut errors, mut average) = (
        Record::new(QuantizationError::new(&data), 2),
        WeightAverage::new(2, 1),
    );
    let mut stopper = observe_fn(3, |_, progress| {
        Ok(if progress.done() == 3 {
            Control::Stop
        } else {
            Control::Continue
        })
    });
    for (stop, done) in [(Stop::Requested, 3), (Stop::Finished, 5)] {
        assert_eq!(
            trainer
                .run_observed(&mut rows, &mut [&mut errors, &mut stopper, &mut average])
                .unwrap(),
            stop
        );
        assert_eq!(trainer.progress().done(), done);
    }
    assert_eq!(errors.history(), [(2, 2.0), (4, 0.5), (5, 0.25)]);
    assert_near(
        average.map().unwrap().weights()[[0, 0]],
        (7.0 + 7.5 + 7.75) / 3.0,
        1e-14,
    );
}
