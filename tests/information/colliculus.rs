//! The two input models and the table of winners.

use proptest::prelude::*;
use topomap::Generator;
use topomap::info::Counts;
use topomap::metric::TargetModel;
use topomap::model::colliculus::{BinomialInput, DeterministicInput, WinnerTable};
use topomap::ndarray::array;
use topomap::prelude::*;

use crate::common::assert_refused;
use crate::common::{assert_near, seeded};

fn stimulus(model: &impl TargetModel, target: usize, seed: u64) -> Vec<f64> {
    let mut stimulus = vec![0.0; model.stimulus_len()];
    model
        .present(target, &mut Generator::new(seed), &mut stimulus)
        .unwrap();
    stimulus
}

#[test]
fn a_chain_has_open_ends() {
    let input = DeterministicInput::new(4, 1, 0.5)
        .unwrap()
        .with_driven(2.0)
        .unwrap();
    let expected = array![
        [2.0, 2.0, 0.5, 0.5],
        [2.0, 2.0, 2.0, 0.5],
        [0.5, 2.0, 2.0, 2.0],
        [0.5, 0.5, 2.0, 2.0]
    ];
    assert_eq!(input.stimuli().unwrap(), expected);
    assert_eq!(stimulus(&input, 2, 0), expected.row(2).to_vec());
}

#[test]
fn a_target_drives_a_square() {
    let certain = |tuning| {
        let input = BinomialInput::new(3, tuning, 0.0)
            .unwrap()
            .with_components(3)
            .unwrap();
        input.with_driven(1.0).unwrap().with_bias(2.0).unwrap()
    };
    assert_eq!(
        stimulus(&certain(1), 2, 0),
        [2.0, 5.0, 5.0, 2.0, 5.0, 5.0, 2.0, 2.0, 2.0]
    );
    assert_eq!(
        stimulus(&certain(0), 3, 0),
        [2.0, 2.0, 2.0, 5.0, 2.0, 2.0, 2.0, 2.0, 2.0]
    );
    assert_eq!(stimulus(&certain(usize::MAX), 3, 0), [5.0; 9]);
}

#[test]
fn activities_have_the_binomial_moments() {
    let driven = BinomialInput::new(200, 200, 0.5).unwrap();
    let many = BinomialInput::new(200, 200, 0.5)
        .unwrap()
        .with_components(1_000_000)
        .unwrap();
    for (input, mean, variance) in [(driven, 5.5, 0.45_f64), (many, 900_001.0, 90_000.0)] {
        let activities = topomap::ndarray::Array1::from(stimulus(&input, 0, 0));
        assert_near(activities.mean().unwrap(), mean, 0.02 * variance.sqrt());
        assert_near(activities.var(1.0), variance, 0.04 * variance);
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn counts_are_distributed_as_sums_of_coin_flips(components in 1..9_usize, p in 0.0..=1.0, seed in 0..100_u64) {
        let mut expected = vec![1.0];
        for _ in 0..components {
            let shifted = [&[0.0], &expected[..]].concat();
            expected.push(0.0);
            expected.iter_mut().zip(shifted).for_each(|(off, on)| *off = *off * (1.0 - p) + on * p);
        }
        let input = BinomialInput::new(200, 0, p).unwrap().with_components(components).unwrap();
        let activities = stimulus(&input, 0, seed);
        for (count, probability) in expected.into_iter().enumerate() {
            let seen = activities.iter().filter(|&&activity| activity == count as f64 + 1.0).count();
            assert_near(seen as f64 / 40_000.0, probability, 0.01);
        }
    }
}

#[test]
fn a_source_visits_all_targets_equally() {
    let (mut input, mut generator) = (
        DeterministicInput::new(4, 0, 0.0).unwrap(),
        Generator::new(0),
    );
    let (mut stimulus, mut visits) = ([0.0_f32; 4], [0.0; 4]);
    for _ in 0..10_000 {
        assert_eq!(input.draw(&mut generator, &mut stimulus).unwrap(), 1.0);
        visits
            .iter_mut()
            .zip(stimulus)
            .for_each(|(sum, value)| *sum += f64::from(value));
    }
    visits
        .into_iter()
        .for_each(|visits| assert_near(visits, 2500.0, 175.0));
}

#[test]
fn the_published_table_has_one_fracture() {
    let winners = crate::information::channels::TABLE_1.map(|unit| unit - 1);
    let table =
        WinnerTable::new(&Counts::from_pairs(20, 30, winners.into_iter().enumerate()).unwrap())
            .unwrap();
    assert_eq!(table.winners(), winners);
    assert_eq!(table.idle_units(), [1, 3, 5, 9, 11, 13, 15, 17, 21, 23, 28]);
    let (targets, units) = (Grid::chain(20).unwrap(), Grid::chain(30).unwrap());
    assert_eq!(table.fractures(&targets, &units, 2.0).unwrap(), [(9, 10)]);
    assert_refused(table.fractures(&units, &units, 2.0), "targets");
    assert_refused(table.fractures(&targets, &targets, 2.0), "units");
    assert_refused(table.fractures(&targets, &units, f64::NAN), "longest step");
}

#[test]
fn the_most_frequent_winner_stands_for_a_target() {
    let table =
        WinnerTable::new(&Counts::new(&array![[1, 0, 4, 0], [0, 2, 2, 0]]).unwrap()).unwrap();
    assert_eq!(
        (table.winners(), table.idle_units()),
        (&[2, 1][..], &[3][..])
    );
    assert_refused(
        WinnerTable::new(&Counts::new(&array![[1], [0]]).unwrap()),
        "no sample",
    );
}

#[test]
fn bad_parameters_are_refused() {
    let (chain, sheet) = (
        DeterministicInput::new(4, 1, 0.5).unwrap(),
        BinomialInput::new(2, 1, 0.5).unwrap(),
    );
    for bad in [-1.0, f64::NAN] {
        assert_refused(DeterministicInput::new(4, 1, bad), "background");
        assert_refused(chain.clone().with_driven(bad), "driven");
        assert_refused(BinomialInput::new(2, 1, bad), "background");
        assert_refused(sheet.clone().with_driven(bad), "driven");
        assert_refused(sheet.clone().with_bias(bad), "bias");
    }
    for size in [0, usize::MAX] {
        assert_refused(DeterministicInput::new(size, 1, 0.5), "lattice");
        assert_refused(BinomialInput::new(size, 1, 0.5), "lattice");
        assert_refused(chain.trainer(size, 1, 0), "lattice");
        assert_refused(sheet.trainer(size, 1, 0), "lattice");
        assert_refused(sheet.clone().with_components(size), "components");
    }
    for model in [&chain as &dyn TargetModel, &sheet] {
        assert_refused(
            model.present(4, &mut Generator::new(0), &mut [0.0; 4]),
            "target 4",
        );
        assert_refused(
            model.present(0, &mut Generator::new(0), &mut [0.0; 3]),
            "features",
        );
    }
}
