//! Tours of generated cities with a known optimum, and of TSPLIB's.

use std::f64::consts::TAU;

use topomap::Result;
use topomap::io::Reader;
use topomap::model::Cities;
use topomap::ndarray::{Array1, Array2, array};
use topomap::prelude::*;
use topomap::rule::ElasticNet;
use topomap::train::{ElasticTrainer, TrainerBuilder};

use crate::common::{assert_near, data_file};

fn elastic_tour(cities: &Cities, seed: u64) -> Result<Vec<usize>> {
    let start = cities.ring_start(seed)?;
    let mut net = ElasticTrainer::builder(Grid::ring(start.nrows())?).build(start)?;
    net.run(cities.scaled())?;
    cities.tour(net.map())
}

fn online_tour(
    cities: &Cities,
    seed: u64,
    choose: impl Fn(TrainerBuilder, f64) -> Result<TrainerBuilder>,
) -> Result<Vec<usize>> {
    let start = cities.ring_start(seed)?;
    let builder = Trainer::builder(Grid::ring(start.nrows())?).seed(seed);
    let mut trainer = choose(builder, start.nrows() as f64)?.build(start)?;
    trainer.run(&mut Rows::shuffled(cities.scaled())?)?;
    cities.tour(trainer.map())
}

fn som_tour(cities: &Cities, seed: u64) -> Result<Vec<usize>> {
    online_tour(cities, seed, |builder, units| {
        let builder = builder
            .width(Geometric::new(units / 10.0, 0.5)?)
            .rate(Geometric::new(0.8, 0.1)?);
        Ok(builder.steps(200 * cities.count() as u64))
    })
}

fn serial_elastic_tour(cities: &Cities, seed: u64) -> Result<Vec<usize>> {
    online_tour(cities, seed, |builder, _| {
        let builder = builder
            .rule(ElasticNet::new(10.0 / cities.count() as f64)?)
            .rate(Constant(0.2));
        Ok(builder
            .width(Geometric::new(0.2, 0.01)?)
            .steps(1000 * cities.count() as u64))
    })
}

/// The length of the shortest tour, by Held and Karp's recursion over subsets.
fn optimum(cities: &Cities) -> f64 {
    let (count, positions) = (cities.count(), cities.positions());
    let leg = |a: usize, b: usize| (&positions.row(a) - &positions.row(b)).pow2().sum().sqrt();
    let mut paths = Array2::from_elem((1 << count, count), f64::INFINITY);
    paths[[1, 0]] = 0.0;
    for visited in (1..1_usize << count).step_by(2) {
        for last in (1..count).filter(|last| visited >> last & 1 == 1) {
            let through = |before| paths[[visited ^ 1 << last, before]] + leg(before, last);
            paths[[visited, last]] = (0..count).map(through).fold(f64::INFINITY, f64::min);
        }
    }
    (1..count)
        .map(|last| paths[[(1 << count) - 1, last]] + leg(last, 0))
        .fold(f64::INFINITY, f64::min)
}

/// One city in each twentieth of the ellipse: across a long gap the elastic net may double back.
#[test]
fn cities_on_an_ellipse_are_visited_in_turn() -> Result<()> {
    for seed in 0..3 {
        let sectors = Array2::from_shape_fn((20, 1), |(city, _)| (7 * city % 20) as f64);
        let angles = (sectors + init::uniform(20, 1, 0.0..1.0, seed)?) * TAU / 20.0;
        let place = |(city, axis): (usize, usize)| {
            [
                700.0 + 300.0 * angles[[city, 0]].cos(),
                200.0 * angles[[city, 0]].sin(),
            ][axis]
        };
        let cities = Cities::new(Array2::from_shape_fn((20, 2), place))?;
        let mut in_turn: Vec<usize> = (0..20).collect();
        in_turn.sort_by(|&a, &b| angles[[a, 0]].total_cmp(&angles[[b, 0]]));
        for method in [elastic_tour, som_tour, serial_elastic_tour] {
            assert_near(
                cities.length(&method(&cities, seed)?)?,
                cities.length(&in_turn)?,
                1e-9,
            );
        }
    }
    Ok(())
}

#[test]
fn tours_of_random_cities_are_near_the_exact_optimum() -> Result<()> {
    let mut excess = [0.0; 3];
    for seed in 0..8 {
        let cities = Cities::new(init::uniform(12, 2, 0.0..100.0, seed)?)?;
        let optimum = optimum(&cities);
        for (mean, method) in excess
            .iter_mut()
            .zip([elastic_tour, som_tour, serial_elastic_tour])
        {
            let ratio = cities.length(&method(&cities, seed)?)? / optimum;
            assert!(ratio > 1.0 - 1e-12);
            *mean += (ratio - 1.0) / 8.0;
        }
    }
    // The tightest limit that any TSPLIB problem below has.
    assert!(excess.iter().all(|&mean| mean < 0.04), "{excess:?}");
    Ok(())
}

#[test]
#[ignore = "needs the public data files"]
fn tsplib_tours_are_within_their_limits() -> Result<()> {
    for (name, optimum, limits) in [
        ("berlin52", 7542.0, [4.0, 16.0]),
        ("eil51", 426.0, [5.0, 7.0]),
        ("kroA100", 21282.0, [12.0, 5.0]),
    ] {
        let file = Reader::new().tsplib(data_file(&format!("tsplib/{name}.tsp")))?;
        let cities = file.cities();
        for ((method, seeds), limit) in [(elastic_tour as fn(&_, _) -> _, 5), (som_tour, 20)]
            .into_iter()
            .zip(limits)
        {
            let over =
                |seed| Ok(100.0 * (cities.rounded_length(&method(cities, seed)?)? / optimum - 1.0));
            let excess = (0..seeds).map(over).collect::<Result<Array1<f64>>>()?;
            println!(
                "{name}: {:.1} ± {:.1}% over, from {excess:.1}",
                excess.mean().unwrap(),
                excess.std(1.0)
            );
            assert!(excess.iter().all(|excess| (0.0..=limit).contains(excess)));
        }
    }
    Ok(())
}

#[test]
fn cities_that_share_a_winner_follow_the_ring() -> Result<()> {
    let cities = Cities::new(array![
        [6.0, 0.0],
        [4.0, 10.0],
        [4.0, 0.0],
        [6.0, 10.0],
        [0.0, 5.0],
        [10.0, 5.0]
    ])?;
    let ring = Map::new(
        Grid::ring(4)?,
        Euclidean,
        array![[0.5, 0.0], [1.0, 0.5], [0.5, 1.0], [0.0, 0.5]],
    )?;
    assert_eq!(cities.tour(&ring)?, [2, 0, 5, 3, 1, 4]);
    Ok(())
}

#[test]
fn scaling_keeps_the_shape_and_the_ring_starts_around_the_centroid() -> Result<()> {
    let cities = Cities::new(array![
        [-10.0, 5.0],
        [30.0, 5.0],
        [30.0, 25.0],
        [-10.0, 25.0]
    ])?;
    assert_eq!(
        cities.scaled(),
        array![[0.0, 0.0], [1.0, 0.0], [1.0, 0.5], [0.0, 0.5]]
    );
    let ring = cities.ring_start(0)?;
    assert_eq!(ring.nrows(), 10);
    for unit in ring.outer_iter() {
        assert_near((unit[0] - 0.5).hypot(unit[1] - 0.25), 0.1, 0.0015);
    }
    assert!(ring == cities.ring_start(0)? && ring != cities.ring_start(1)?);
    Ok(())
}

#[test]
fn the_rounded_length_rounds_each_leg() -> Result<()> {
    let cities = Cities::new(array![[0.0, 0.0], [1.0, 1.0], [2.0, 0.0], [1.0, -1.0]])?;
    assert_near(cities.length(&[0, 1, 2, 3])?, 4.0 * 2.0_f64.sqrt(), 1e-12);
    assert_eq!(cities.rounded_length(&[0, 1, 2, 3])?, 4.0);
    Ok(())
}

#[test]
fn degenerate_cities_have_tours() -> Result<()> {
    for (positions, length) in [
        (array![[3.0, 4.0]], 0.0),
        (array![[0.0, 0.0], [3.0, 4.0]], 10.0),
        (array![[1.0, 1.0], [1.0, 1.0], [1.0, 1.0]], 0.0),
        (array![[0.0, 7.0], [2.0, 7.0], [1.0, 7.0], [3.0, 7.0]], 6.0),
    ] {
        let cities = Cities::new(positions)?;
        for method in [elastic_tour, som_tour] {
            assert_eq!(cities.length(&method(&cities, 0)?)?, length);
        }
    }
    Ok(())
}
