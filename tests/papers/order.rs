//! Orderedness, ordering time and the topographic product.

use proptest::prelude::*;
use topomap::Result;
use topomap::metric::{Orderedness, TopographicProduct};
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;
use topomap::rand::distr::StandardUniform;
use topomap::train::OrderingTime;

use crate::common::{assert_near, assert_refused, seeded};

fn chain(weights: &[f64]) -> Result<Map> {
    Map::new(
        Grid::chain(weights.len())?,
        Euclidean,
        Array2::from_shape_fn((weights.len(), 1), |(unit, _)| weights[unit]),
    )
}

#[test]
fn only_a_strictly_monotone_chain_is_wholly_ordered() -> Result<()> {
    for (weights, expected) in [
        ([1.0, 2.0, 3.0], 1.0),
        ([3.0, 2.0, 1.0], 1.0),
        ([1.0, 1.0, 2.0], 0.5),
        ([1.0, 3.0, 2.0], 0.0),
    ] {
        assert_eq!(Orderedness::new().measure(&chain(&weights)?)?, expected);
    }
    Ok(())
}

#[test]
fn the_ordering_time_is_the_first_step_in_order() -> Result<()> {
    let builder = Trainer::builder(Grid::chain(10)?).width(Constant(2.0));
    let mut observed = builder.build(init::uniform(10, 1, 0.0..1.0, 0)?)?;
    let (mut by_hand, mut stimuli) = (
        observed.clone(),
        stimulus::from_distribution(1, StandardUniform),
    );
    while Orderedness::new().measure(by_hand.map())? < 1.0 {
        by_hand.run_steps(&mut stimuli, 1)?;
    }
    let mut time = OrderingTime::new(Orderedness::new(), 1);
    assert_eq!(time.steps(), None);
    assert_eq!(
        observed.run_observed(&mut stimuli, &mut [&mut time])?,
        Stop::Requested
    );
    assert_eq!(
        observed.run_observed(&mut stimuli, &mut [&mut time])?,
        Stop::Finished
    );
    assert_eq!(time.steps(), Some(by_hand.progress().done()));
    Ok(())
}

/// Bauer and Pawelzik's products, multiplied out.
fn plain_product(map: &Map) -> f64 {
    let (units, weights) = (map.units(), map.weights());
    let mut sum = 0.0;
    for j in 0..units {
        let on_lattice = |other: usize| map.lattice().distance(j, other);
        let by_weight = |other: usize| (&weights.row(j) - &weights.row(other)).pow2().sum().sqrt();
        let mut v: Vec<usize> = (0..units).filter(|&other| other != j).collect();
        v.sort_by(|&x, &y| by_weight(x).total_cmp(&by_weight(y)));
        let mut a = v.clone();
        a.sort_by(|&x, &y| on_lattice(x).total_cmp(&on_lattice(y)));
        for k in 1..units {
            let q =
                |l: usize| by_weight(a[l]) / by_weight(v[l]) * on_lattice(a[l]) / on_lattice(v[l]);
            sum += (0..k).map(q).product::<f64>().powf(0.5 / k as f64).ln();
        }
    }
    sum / (units * (units - 1)) as f64
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_topographic_product_is_its_definition(rows in 1..5_usize, cols in 2..6_usize, features in 1..4_usize, seed: u64) {
        let map = Map::new(Hex::sheet(rows, cols)?, Euclidean, init::uniform(rows * cols, features, 0.0..1.0, seed)?)?;
        assert_near(TopographicProduct::new().measure(&map)?, plain_product(&map), 1e-12);
    }
}

#[test]
fn the_topographic_product_has_the_sign_of_the_excess_of_dimensions() -> Result<()> {
    let square = Array2::from_shape_fn((64, 2), |(unit, axis)| [unit / 8, unit % 8][axis] as f64);
    assert_eq!(
        TopographicProduct::new().measure(&Map::new(Grid::sheet(8, 8)?, Euclidean, square)?)?,
        0.0
    );
    let trained = |lattice: Grid| -> Result<f64> {
        let mut trainer = Trainer::builder(lattice).build(init::uniform(64, 2, 0.0..1.0, 0)?)?;
        trainer.run(&mut stimulus::from_distribution(2, StandardUniform))?;
        TopographicProduct::new().measure(trainer.map())
    };
    let matched = trained(Grid::sheet(8, 8)?)?.abs();
    assert!(trained(Grid::chain(64)?)? < -5.0 * matched);
    assert!(trained(Grid::new(&[4; 3], &[false; 3])?)? > 5.0 * matched);
    Ok(())
}

#[test]
fn maps_without_an_answer_are_refused() -> Result<()> {
    let weights = array![[1.0], [2.0], [3.0], [4.0]];
    let order = Orderedness::new();
    assert_refused(
        order.measure(&Map::new(Grid::ring(4)?, Euclidean, &weights)?),
        "open chain",
    );
    assert_refused(
        order.measure(&Map::new(Grid::sheet(2, 2)?, Euclidean, &weights)?),
        "open chain",
    );
    assert_refused(
        order.measure(&Map::new(Grid::chain(1)?, Euclidean, weights.t())?),
        "features",
    );
    assert_refused(
        order.margin(usize::MAX).measure(&chain(&[1.0, 2.0])?),
        "margin",
    );
    assert_refused(
        TopographicProduct::new().measure(&chain(&[1.0])?),
        "one unit",
    );
    assert_refused(
        TopographicProduct::new().measure(&chain(&[1.0, 2.0, 1.0])?),
        "not finite and positive",
    );
    assert_refused(
        TopographicProduct::new().measure(&Map::new(
            Graph::new(4, [(0, 1)])?,
            Euclidean,
            &weights,
        )?),
        "not connected",
    );
    Ok(())
}
