//! Kernels, schedules and sources on their own.

use proptest::prelude::*;
use topomap::Generator;
use topomap::prelude::*;
use topomap::schedule::{self, Progress};

use crate::basics::column;
use crate::common::{assert_near, seeded};

#[test]
fn kernels_have_their_stated_shapes() {
    let bell = |ratio: f64| (-ratio * ratio / 2.0).exp();
    let cases: [(&dyn Kernel, [f64; 4]); 7] = [
        (&Gaussian::new(), [bell(0.5), bell(1.0), bell(4.0), 0.0]),
        (
            &Gaussian::uncut(),
            [bell(0.5), bell(1.0), bell(4.0), bell(5.5)],
        ),
        (&Hard, [1.0, 1.0, 0.0, 0.0]),
        (&KappaExpansion::new(1), [bell(0.5), 0.0, 0.0, 0.0]),
        (&Triangular, [0.5, 0.0, 0.0, 0.0]),
        (&Epanechnikov, [0.75, 0.0, 0.0, 0.0]),
        (
            &MexicanHat::new(),
            [0.75 * bell(0.5), 0.0, -15.0 * bell(4.0), 0.0],
        ),
    ];
    for (kernel, expected) in cases {
        for (distance, expected) in [1.0, 2.0, 8.0, 11.0].into_iter().zip(expected) {
            assert_near(kernel.weight(distance, 2.0), expected, 1e-15);
        }
        assert_eq!(
            [
                kernel.weight(0.0, 2.0),
                kernel.weight(0.0, 0.0),
                kernel.weight(1.0, 0.0)
            ],
            [1.0, 1.0, 0.0]
        );
    }
    assert_near(
        KappaExpansion::new(2).weight(2.0, KappaExpansion::width_for(0.3).unwrap()),
        0.3_f64.powi(4),
        1e-15,
    );
}

#[test]
fn schedules_take_their_stated_values_and_then_hold() {
    let cases: [(&dyn Schedule, [f64; 3]); 6] = [
        (&Linear::new(4.0, 1.0).unwrap(), [4.0, 2.5, 1.0]),
        (&Geometric::new(4.0, 1.0).unwrap(), [4.0, 2.0, 1.0]),
        (&InverseTime::new(6.0, 3.0).unwrap(), [6.0, 3.0, 2.0]),
        (
            &GaussianDecay::new(3.0, 1.0, 9.0).unwrap(),
            [3.0, 1.0 + 2.0 / 1_f64.exp(), 1.0 + 2.0 / 4_f64.exp()],
        ),
        (
            &Stages::new(1, Constant(7.0)).then(2, Linear::new(2.0, 1.0).unwrap()),
            [7.0, 2.0, 1.0],
        ),
        (&schedule::from_fn(|at| at.done() as f64), [0.0, 1.0, 2.0]),
    ];
    for (schedule, expected) in cases {
        for done in 0..6 {
            assert_near(
                schedule.value(Progress::new(done, 3)),
                expected[done.min(2) as usize],
                1e-15,
            );
        }
        assert_eq!(schedule.value(Progress::new(0, 1)), expected[0]);
    }
}

fn draws(mut source: impl Source<f64>, count: usize) -> Vec<f64> {
    let (mut generator, mut stimulus) = (Generator::new(0), [0.0]);
    (0..count)
        .map(|_| {
            source
                .draw(&mut generator, &mut stimulus)
                .map(|_| stimulus[0])
                .unwrap()
        })
        .collect()
}

#[test]
fn rows_come_in_the_order_asked_for() {
    let values: Vec<f64> = (0..20).map(f64::from).collect();
    let data = column(&[&values[..], &[f64::NAN]].concat());
    assert_eq!(draws(Rows::in_order(&data).unwrap(), 40), values.repeat(2));
    let mut shuffled = draws(Rows::shuffled(&data).unwrap(), 40);
    assert_ne!(shuffled[..20], shuffled[20..]);
    shuffled
        .chunks_mut(20)
        .for_each(|epoch| epoch.sort_by(f64::total_cmp));
    assert_eq!(shuffled, values.repeat(2));
    let resampled = draws(Rows::resampled(&data).unwrap(), 2000);
    assert!(
        values.iter().all(|value| resampled.contains(value))
            && resampled.windows(2).any(|pair| pair[0] == pair[1])
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_table_of_powers_is_the_gaussian(width in 0.05..200.0, first in 0.0..1.0, spacing in 0.5..1.0) {
        let mut table = [0.0; 300];
        Gaussian::uncut().tabulate(width, first, spacing, &mut table);
        for (index, found) in table.into_iter().enumerate().filter(|(index, _)| first + *index as f64 * spacing < 36.0 * width) {
            let expected = Gaussian::uncut().weight(first + index as f64 * spacing, width);
            assert_near(found / expected, 1.0, 1e-12);
        }
    }
}
