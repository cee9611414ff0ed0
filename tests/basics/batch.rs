use proptest::prelude::*;
use topomap::chunks::Chunk;
use topomap::ndarray::{Axis, array, s};
use topomap::prelude::*;
use topomap::train::{BatchBuilder, UnitSums};

use crate::basics::{column, largest_difference, noise};
use crate::common::{assert_near, assert_refused, on_threads, seeded};

fn winner_only(units: usize) -> BatchBuilder {
    BatchTrainer::builder(Grid::chain(units).unwrap())
        .width(Constant(0.0))
        .epochs(1)
}

#[test]
fn a_unit_with_no_hits_stays() {
    let (mut trainer, data) = (
        winner_only(3).build(column(&[0.0, 5.0, 10.0])).unwrap(),
        column(&[1.0, 9.0]),
    );
    assert_eq!(
        UnitSums::new(trainer.map(), &data).unwrap().importance(),
        array![1.0, 0.0, 1.0]
    );
    trainer.run(&data).unwrap();
    assert_eq!(trainer.map().weights(), column(&[1.0, 5.0, 9.0]));
}

#[test]
fn gaps_do_not_pull_the_mean_to_zero() {
    let mut trainer = winner_only(1).build(array![[0.0, 0.0, 7.0]]).unwrap();
    trainer
        .run(array![[10.0, f64::NAN, f64::NAN], [20.0, 4.0, f64::NAN]])
        .unwrap();
    assert_eq!(trainer.map().weights(), array![[15.0, 4.0, 7.0]]);
}

#[test]
fn far_units_follow_the_data_in_single_precision() {
    let start = topomap::ndarray::Array2::from_shape_fn((30, 1), |(unit, _)| unit as f32);
    let mut trainer = BatchTrainer::builder(Grid::chain(30).unwrap())
        .width(Constant(1.0))
        .epochs(1)
        .build(start)
        .unwrap();
    trainer.run(array![[-3.0_f32]]).unwrap();
    assert!(trainer.map().weights().iter().all(|&weight| weight == -3.0));
}

#[test]
fn importance_counts_like_repeated_rows() {
    let (data, som) = (noise(30, 3, 0), Som::new().size(3, 4));
    let counts: Vec<f64> = (0..30).map(|row| f64::from(row % 3)).collect();
    let repeated = data.select(
        Axis(0),
        &(0..30)
            .flat_map(|row| vec![row; row % 3])
            .collect::<Vec<_>>(),
    );
    let weighted = Chunk::new(&data).with_importance(&counts).unwrap();
    let map = som.fit(weighted).unwrap();
    assert!(largest_difference(&map, &som.fit(&repeated).unwrap()) < 1e-10);
    assert_near(
        QuantizationError::new(weighted).measure(&map).unwrap(),
        QuantizationError::new(&repeated).measure(&map).unwrap(),
        1e-12,
    );
}

#[test]
fn sums_of_parts_add_up_to_the_epoch() {
    let mut data = noise(90, 4, 0);
    data[[70, 2]] = f64::NAN;
    let mut whole = BatchTrainer::builder(Hex::sheet(3, 4).unwrap())
        .build(noise(12, 4, 1))
        .unwrap();
    let mut in_parts = whole.clone();
    let mut sums = UnitSums::new(whole.map(), data.slice(s![..50, ..])).unwrap();
    sums.add(&UnitSums::new(whole.map(), data.slice(s![50.., ..])).unwrap())
        .unwrap();
    in_parts.apply(&sums).unwrap();
    whole.run_epochs(&data, 1).unwrap();
    assert!(largest_difference(whole.map(), in_parts.map()) < 1e-14);
    assert_eq!(in_parts.progress(), whole.progress());
}

#[test]
fn convergence_waits_for_the_final_width_and_ends_at_a_fixed_point() {
    let data = noise(100, 2, 0);
    let builder = BatchTrainer::builder(Grid::sheet(3, 3).unwrap()).epochs(5);
    let mut lax = builder
        .clone()
        .until_converged(1e9, 500)
        .build(noise(9, 2, 1))
        .unwrap();
    assert_eq!(
        (lax.run(&data).unwrap(), lax.progress().done()),
        (Stop::Converged, 5)
    );
    let mut strict = builder
        .until_converged(0.0, 500)
        .build(noise(9, 2, 1))
        .unwrap();
    assert_eq!(strict.run(&data).unwrap(), Stop::Converged);
    let settled = strict.map().clone();
    strict.run_epochs(&data, 1).unwrap();
    assert_eq!(strict.map().weights(), settled.weights());
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn weights_are_the_same_bits_on_any_thread_count(rows in 3000..9000_usize, features in 2..50_usize, kind in 0..4, seed: u64) {
        let mut data = noise(rows, features, seed).mapv(|value| value as f32);
        let som = Som::new().size(16, 17).epochs(3).hexagonal(kind == 1);
        let som = if kind == 2 { som.kernel(Epanechnikov) } else { som };
        if kind == 3 {
            data.slice_mut(s![..;7, 1]).fill(f32::NAN);
        }
        let [one, two, eight] = [1, 2, 8].map(|threads| on_threads(threads, || som.fit(&data).unwrap().weights().to_owned()));
        prop_assert!(one == two && one == eight);
    }
}

#[test]
fn sums_hold_directions_of_any_length_and_refuse_to_overflow() -> topomap::Result<()> {
    let map = Map::new(Grid::chain(1)?, Cosine, array![[1.0, 0.0]])?;
    for (length, importance) in [(1e-300, 1e10), (1e-310, 1.0), (1e300, 1e-20), (1.0, 0.0)] {
        let (row, weight) = (array![[length, 0.0]], [importance]);
        let sums = UnitSums::new(&map, Chunk::new(&row).with_importance(&weight)?)?;
        assert_eq!(sums.sums(), array![[importance, 0.0]]);
    }
    let map = Map::new(Grid::chain(1)?, Euclidean, column(&[1e308]))?;
    assert_refused(UnitSums::new(&map, column(&[1e308; 2])), "sum of rows");
    let mut sums = UnitSums::new(&map, column(&[1e308]))?;
    assert_refused(sums.add(&sums.clone()), "sum of rows");
    assert_eq!(sums.sums(), column(&[1e308]));
    Ok(())
}
