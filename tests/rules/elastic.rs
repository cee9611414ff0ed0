//! The elastic net's annealing, its range of widths and its magnification law.

use std::f64::consts::TAU;

use rayon::prelude::*;
use topomap::Result;
use topomap::chunks::Chunk;
use topomap::metric::ElasticEnergy;
use topomap::ndarray::{Array1, Array2, array};
use topomap::prelude::*;
use topomap::rule::ElasticNet;
use topomap::theory::ElasticLaw;
use topomap::train::ElasticTrainer;

use crate::common::assert_near;

#[test]
fn a_far_point_pulls_its_nearest_unit_at_any_small_width() -> Result<()> {
    let (start, point, expected) = (array![[0.0], [1.0]], array![[101.0]], array![[0.0], [51.0]]);
    for width in [1e-2, 1e-10, 1e-170, f64::MIN_POSITIVE, 5e-324, 0.0] {
        let builder = ElasticTrainer::builder(Grid::chain(2)?)
            .attraction(0.5)
            .tension(0.0);
        let mut whole = builder.width(Constant(width)).epochs(1).build(&start)?;
        whole.run(&point)?;
        assert_eq!(whole.map().weights(), expected);

        let builder = Trainer::builder(Grid::chain(2)?)
            .rule(ElasticNet::new(0.0)?)
            .rate(Constant(0.5));
        let mut serial = builder
            .width(Constant(width))
            .build(start.mapv(|weight| weight as f32))?;
        serial.step(&[101.0])?;
        assert_eq!(serial.map().weights().mapv(f64::from), expected);
    }
    let energy = ElasticEnergy::new(&point, 1.0, 0.0, 1e-170)?;
    assert_near(
        energy.measure(&Map::new(Grid::chain(2)?, Euclidean, start)?)? * 1e-170,
        5000.0,
        1e-9,
    );
    Ok(())
}

#[test]
fn the_net_is_the_same_at_any_scale() -> Result<()> {
    let (start, points) = (
        init::uniform(20, 2, 0.0..1.0, 0)?,
        init::uniform(8, 2, 0.0..1.0, 1)?,
    );
    let trained = |scale: f64| -> Result<Array2<f64>> {
        let builder = ElasticTrainer::builder(Grid::ring(20)?)
            .tension(2.0 / scale)
            .epochs(5);
        let mut net = builder.width(Constant(0.1 * scale)).build(&start * scale)?;
        net.run(&points * scale)?;
        Ok(&net.map().weights() / scale)
    };
    for scale in [1e-200, 1e200] {
        assert!(
            (trained(scale)? - trained(1.0)?)
                .iter()
                .all(|error| error.abs() < 1e-12)
        );
    }
    Ok(())
}

#[test]
fn the_energy_falls_in_every_epoch_and_a_stopped_run_goes_on() -> Result<()> {
    let (start, points) = (
        init::uniform(50, 2, 0.0..1.0, 0)?,
        init::uniform(20, 2, 0.0..1.0, 1)?,
    );
    let mut net = ElasticTrainer::builder(Grid::ring(50)?)
        .width(Constant(0.1))
        .epochs(100)
        .build(start)?;
    let mut unbroken = net.clone();
    let mut energy = Record::new(ElasticEnergy::new(&points, 0.2, 2.0, 0.1)?, 1)
        .stop_when(|seen| seen.len() == 40);
    assert_eq!(
        net.run_observed(&points, &mut [&mut energy])?,
        Stop::Requested
    );
    assert_eq!(
        net.run_observed(&points, &mut [&mut energy])?,
        Stop::Finished
    );
    assert_eq!(energy.history().len(), 100);
    assert!(
        energy
            .history()
            .is_sorted_by(|before, after| after.1 < before.1)
    );
    unbroken.run(&points)?;
    assert_eq!(net.map().weights(), unbroken.map().weights());
    Ok(())
}

#[test]
fn the_default_width_falls_by_a_hundredth_every_25_epochs() -> Result<()> {
    let (start, points) = (
        init::uniform(5, 2, 0.0..1.0, 0)?,
        init::uniform(3, 2, 0.0..1.0, 1)?,
    );
    let stage = |width: &f64| (*width >= 0.01).then_some(*width * 0.99);
    let widths: Vec<f64> = std::iter::successors(Some(0.2), stage)
        .filter(|&width| width >= 0.01)
        .collect();
    let builder = ElasticTrainer::builder(Grid::ring(5)?);
    let mut by_default = builder.clone().build(&start)?;
    let by_hand = builder
        .attraction(0.2)
        .tension(2.0)
        .epochs(25 * widths.len() as u64);
    let mut by_hand = by_hand
        .width(topomap::schedule::from_fn(move |at| {
            widths[at.done() as usize / 25]
        }))
        .build(&start)?;
    by_default.run(&points)?;
    by_hand.run(&points)?;
    assert_eq!(by_default.progress(), by_hand.progress());
    assert!(
        (&by_default.map().weights() - &by_hand.map().weights())
            .iter()
            .all(|error: &f64| error.abs() < 1e-9)
    );
    Ok(())
}

const UNITS: usize = 200;
const WIDTH: f64 = 0.02;

/// exp(cos 2πv) over its integral, the Bessel function I₀(1).
fn density(v: f64) -> f64 {
    (TAU * v).cos().exp() / 1.266_065_877_752_008_4
}

/// The place of any unit, on a circle of length 1 that is rolled out along a line.
fn unrolled(places: &Array1<f64>, unit: isize) -> f64 {
    places[unit.rem_euclid(UNITS as isize) as usize] + unit.div_euclid(UNITS as isize) as f64
}

/// The stationary places on the circle. Each epoch runs on a chain that continues past both ends
/// of one turn, so that the units of that turn move exactly as they would on the circle.
fn settle_on_the_circle(kappa: f64) -> Result<Array1<f64>> {
    const EXTRA: usize = 50;
    // Points half a width apart stand for the density: the error of that sum is below 10⁻³⁰.
    let points = Array2::from_shape_fn((125, 1), |(point, _)| (point as f64 - 12.0) / 100.0);
    let probabilities = points.column(0).mapv(|v| density(v) / 100.0);
    let rate = 0.4 / (kappa + 0.002);
    let builder = ElasticTrainer::builder(Grid::chain(UNITS + 2 * EXTRA)?).width(Constant(WIDTH));
    let builder = builder
        .attraction(rate)
        .tension(rate * kappa / WIDTH)
        .epochs(1);
    let mut places = Array1::from_shape_fn(UNITS, |unit| (unit as f64 + 0.5) / UNITS as f64);
    for _ in 0..30_000 {
        let chain = Array2::from_shape_fn((UNITS + 2 * EXTRA, 1), |(unit, _)| {
            unrolled(&places, unit as isize - EXTRA as isize)
        });
        let mut net = builder.clone().build(chain)?;
        net.run(Chunk::new(&points).with_importance(&probabilities)?)?;
        let moved = Array1::from_shape_fn(UNITS, |unit| net.map().weights()[[unit + EXTRA, 0]]);
        if (&moved - &places).iter().all(|change| change.abs() < 1e-8) {
            return Ok(moved);
        }
        places = moved;
    }
    panic!("the net has not settled at κ = {kappa}");
}

#[test]
fn on_a_circle_the_magnification_follows_the_elastic_law() -> Result<()> {
    [0.008, 0.08, 0.8].into_par_iter().try_for_each(|kappa| {
        let (places, law) = (settle_on_the_circle(kappa)?, ElasticLaw::new(kappa, WIDTH)?);
        let spacings = Array1::from_iter(
            (0..UNITS as isize)
                .map(|unit| (unrolled(&places, unit + 1) - unrolled(&places, unit - 1)) / 2.0),
        );
        let constants = places
            .iter()
            .zip(&spacings)
            .map(|(&v, &spacing)| law.invariant(density(v), spacing))
            .collect::<Result<Array1<f64>>>()?;
        let worst = (&constants / constants.mean().unwrap() - 1.0)
            .fold(0.0, |worst, error| error.abs().max(worst));
        println!(
            "κ = {kappa}: the invariant is constant within {:.2}%",
            100.0 * worst
        );
        assert!(worst < 0.02);
        Ok(())
    })
}
