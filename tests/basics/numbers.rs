use proptest::prelude::*;
use topomap::Scalar;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;

use crate::basics::{chain_map, noise};
use crate::common::{assert_near, seeded};

fn offset_case<T: Scalar>(offset: f64) {
    let map = Map::new(
        Grid::chain(2).unwrap(),
        Euclidean,
        array![[offset], [offset + 1.0]].mapv(T::nearest),
    )
    .unwrap();
    // One row takes the scan, and many the tiles.
    for rows in [1, 100] {
        let data = Array2::from_elem((rows, 1), T::nearest(offset + 0.75));
        assert_eq!(map.winners(&data).unwrap(), vec![1; rows]);
        assert_eq!(QuantizationError::new(&data).measure(&map).unwrap(), 0.25);
    }
}

#[test]
fn a_large_offset_does_not_lose_the_winner() {
    offset_case::<f64>(1e9);
    offset_case::<f32>(1e4);
}

#[test]
fn ties_go_to_the_lowest_index() {
    assert_eq!(
        chain_map(&[5.0, 5.0, 5.0])
            .two_best(&[1.0])
            .unwrap()
            .map(|found| found.unit),
        [0, 1]
    );
}

#[test]
fn the_quantization_error_is_the_mean_distance_at_any_magnitude() {
    for scale in [1.0, 2_f64.powi(-1000), 2_f64.powi(1000)] {
        let map = Map::new(
            Grid::chain(2).unwrap(),
            Euclidean,
            array![[-scale, 0.0], [0.0, 0.0]],
        )
        .unwrap();
        assert_eq!(
            QuantizationError::new(array![[3.0, 4.0]] * scale)
                .measure(&map)
                .unwrap(),
            5.0 * scale
        );
    }
}

#[test]
fn metrics_use_the_maps_distance() {
    let map = Map::new(
        Grid::chain(2).unwrap(),
        Manhattan,
        array![[3.0, 0.0], [2.0, 2.0]],
    )
    .unwrap();
    assert_eq!(map.winner(&[0.0, 0.0]).unwrap().unit, 0);
    assert_eq!(
        QuantizationError::new(array![[0.0, 0.0]])
            .measure(&map)
            .unwrap(),
        3.0
    );
}

#[test]
fn a_gap_is_left_out() {
    let mut trainer = Trainer::builder(Grid::chain(2).unwrap())
        .width(Constant(0.0))
        .build(array![[0.0, 0.0], [10.0, 10.0]])
        .unwrap();
    let data = array![[9.0, f64::NAN], [f64::NAN, f64::NAN]];
    let matches = trainer.map().matches(&data).unwrap();
    assert_eq!(
        matches
            .iter()
            .map(|found| found.map(|found| (found.unit, found.distance)))
            .collect::<Vec<_>>(),
        [Some((1, 1.0)), None]
    );
    assert_eq!(
        QuantizationError::new(&data)
            .measure(trainer.map())
            .unwrap(),
        1.0
    );
    assert_eq!(
        trainer.map().reconstruct(array![[9.0, f64::NAN]]).unwrap(),
        array![[10.0, 10.0]]
    );
    trainer
        .run_steps(&mut Rows::in_order(&data).unwrap(), 1)
        .unwrap();
    assert_eq!(trainer.map().weights(), array![[0.0, 0.0], [9.5, 10.0]]);
}

#[test]
fn weights_on_their_way_to_zero_never_turn_denormal() {
    let mut trainer = Trainer::builder(Grid::chain(1).unwrap())
        .rate(Constant(0.3))
        .build(array![[1.0_f32, 1.0]])
        .unwrap();
    trainer
        .run(&mut Rows::in_order(&array![[0.0, 1.0]]).unwrap())
        .unwrap();
    let weight = trainer.map().weights()[[0, 0]];
    assert!(weight < 1e-18 && !weight.is_subnormal(), "{weight}");
}

#[test]
fn training_scales_with_the_data() {
    let data = noise(200, 3, 1);
    for (online, scale) in [false, true]
        .into_iter()
        .flat_map(|online| [(online, 2_f64.powi(-900)), (online, 2_f64.powi(900))])
    {
        let som = Som::new().size(4, 5).online(online).epochs(3);
        let (plain, scaled) = (som.fit(&data).unwrap(), som.fit(&data * scale).unwrap());
        for (plain, scaled) in plain.weights().iter().zip(scaled.weights()) {
            assert_near(scaled / scale, *plain, 1e-12);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn distances_follow_their_formulas(features in 1..40_usize, seed: u64) {
        let values = noise(3, features, seed);
        let (x, w, factors) = (values.row(0), values.row(1), values.row(2).mapv(f64::abs));
        let offset = (&x - &w).mapv(f64::abs);
        let cases: [(&dyn Distance, f64); 6] = [
            (&Euclidean, offset.dot(&offset).sqrt()),
            (&WeightedEuclidean::new(factors.to_vec())?, (&offset * &offset).dot(&factors).sqrt()),
            (&DotProduct, -x.dot(&w)),
            (&Cosine, 1.0 - x.dot(&w) / (x.dot(&x) * w.dot(&w)).sqrt()),
            (&Manhattan, offset.sum()),
            (&Chebyshev, offset.fold(0.0, |largest, &value| value.max(largest))),
        ];
        for (distance, expected) in cases {
            assert_near(distance.between(&x.to_vec(), &w.to_vec()), expected, 1e-13);
            let (with_gap, longer) = ([x.to_vec(), vec![f64::NAN]].concat(), [w.to_vec(), vec![7.0]].concat());
            assert_near(distance.between(&with_gap, &longer), expected, 1e-13);
        }
    }
}

#[test]
fn many_rows_tell_all_but_parallel_units_apart() -> topomap::Result<()> {
    fn check<T: topomap::Scalar>(angle: T) -> topomap::Result<()> {
        let (one, zero) = (T::one(), T::zero());
        let map = Map::new(Grid::chain(2)?, Cosine, array![[one, zero], [one, angle]])?;
        let rows = array![one, zero].broadcast((24, 2)).unwrap().to_owned();
        assert_eq!(map.winners(rows)?, [0; 24]);
        Ok(())
    }
    (1..37).try_for_each(|power| check(0.1_f32.powi(power)))?;
    (1..30).try_for_each(|power| check(1e-10_f64.powi(power)))
}
