//! Bad input gets an error that names the cause.

use std::fmt::Debug;

use topomap::Generator;
use topomap::model::{Islands, LateralInhibition, MarkovProcess, Microphones};
use topomap::ndarray::Array2;
use topomap::prelude::*;

use crate::common::assert_refused;
use crate::models::markov::book;

const BAD: [f64; 3] = [-1.0, f64::NAN, f64::INFINITY];
const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

fn pair() -> Grid {
    Grid::chain(2).unwrap()
}

fn flat_map(features: usize, weight: f64) -> Map {
    Map::new(pair(), Euclidean, Array2::from_elem((2, features), weight)).unwrap()
}

fn layer() -> LateralInhibition {
    LateralInhibition::new(pair(), Hard, 1.0, 4.0).unwrap()
}

#[test]
fn the_circles_frequency_and_importance() {
    for bad in BAD {
        assert_refused(Microphones::new().with_frequency(bad), "frequency");
        assert_refused(Microphones::new().with_importance(bad), "importance");
    }
}

#[test]
fn positions_of_sounds() {
    let sounds = Microphones::new();
    for bad in NOT_FINITE {
        assert_refused(sounds.signals((bad, 1.0)), "sound's x");
        assert_refused(sounds.signals((1.0, bad)), "sound's y");
    }
    for at in sounds
        .microphones()
        .into_iter()
        .chain([(f64::MAX, f64::MAX)])
    {
        assert_refused(sounds.signals(at), "distance from a microphone");
    }
}

#[test]
fn signals() {
    let sounds = Microphones::new();
    for bad in NOT_FINITE {
        assert_refused(sounds.position([bad, 0.0]), "first signal");
        assert_refused(sounds.position([0.0, bad]), "second signal");
    }
    assert_refused(sounds.position([-1e3, 0.0]), "position of a sound");
    assert_refused(sounds.positions(&flat_map(2, -1e3)), "position of a sound");
}

#[test]
fn sides_of_sheets() {
    for (side, cause) in [(0, "empty"), (usize::MAX, "too large")] {
        assert_refused(Microphones::new().trainer(side, 0), cause);
        assert_refused(book().trainer(side, 0), cause);
    }
}

#[test]
fn numbers_of_features() {
    let (mut sounds, generator) = (Microphones::new(), &mut Generator::new(0));
    assert_refused(sounds.draw(generator, &mut [0.0; 3]), "features");
    assert_refused(sounds.units_in_circle(&flat_map(1, 0.0)), "features");
    assert_refused(book().islands(&flat_map(19, 0.0)), "features");
    let mut process = book();
    assert_refused(process.draw(generator, &mut [0.0; 19]), "features");
    assert_eq!(process, book());
}

#[test]
fn numbers_of_states() {
    assert_refused(MarkovProcess::new(0, &[1]), "number of states");
    assert_refused(MarkovProcess::new(usize::MAX, &[1]), "too large");
    let vast = MarkovProcess::new(usize::MAX / 2, &[isize::MIN, isize::MAX]).unwrap();
    assert_refused(vast.distance(), "too large");
    assert_refused(vast.trainer(2, 0), "too large");
}

#[test]
fn jumps() {
    assert_refused(MarkovProcess::new(10, &[]), "number of jumps");
    assert_refused(MarkovProcess::new(10, &[7, 1, -3]), "a jump is -3");
}

#[test]
fn the_successors_factor() {
    for bad in BAD {
        assert_refused(book().with_successor_factor(bad), "successor's factor");
    }
}

#[test]
fn states() {
    assert_refused(book().encode((10, 0), &mut [0.0; 20]), "state 10");
    assert_refused(book().encode((0, 10), &mut [0.0; 20]), "successor 10");
    assert_refused(Source::<f64>::restore(&mut book(), &[10]), "state 10");
    assert_refused(Source::<f64>::restore(&mut book(), &[]), "source state");
}

#[test]
fn maps_without_islands() {
    assert_refused(book().islands(&flat_map(20, f64::MAX)), "distance");
    let one = book().islands(&flat_map(20, 0.0)).unwrap();
    assert_refused(one.common_successor_share(), "no two islands");
}

#[test]
fn couplings() {
    for bad in BAD {
        assert_refused(LateralInhibition::new(pair(), Hard, bad, 1.0), "width");
        assert_refused(LateralInhibition::new(pair(), Hard, 1.0, bad), "inhibition");
    }
    let layer = LateralInhibition::new(Grid::chain(3).unwrap(), Hard, 0.0, f64::MAX).unwrap();
    assert_refused(layer.solve_from(&[0.0; 3], &[1.0; 3]), "total input");
}

#[test]
fn responses() {
    for bad in BAD.into_iter().chain([0.0]) {
        assert_refused(layer().with_sigmoid(bad), "gain");
    }
    for bad in NOT_FINITE {
        assert_refused(layer().with_threshold(bad), "threshold");
    }
}

#[test]
fn iterations() {
    assert_refused(layer().with_iterations(0), "iterations");
}

#[test]
fn inputs() {
    assert_refused(layer().solve(&[0.0; 3]), "number of inputs");
    for bad in NOT_FINITE {
        assert_refused(layer().solve(&[0.0, bad]), "row 1");
    }
}

#[test]
fn activities() {
    assert_refused(layer().solve_from(&[0.0; 2], &[0.0]), "activities");
    for bad in BAD.into_iter().chain([1.5]) {
        assert_refused(layer().solve_from(&[0.0; 2], &[0.0, bad]), "activity");
        assert_refused(layer().is_solution(&[0.0; 2], &[0.0, bad]), "activity");
    }
}

const _: () = {
    const fn is_shareable<T: Debug + Clone + Send + Sync>() {}
    is_shareable::<(Microphones, MarkovProcess, Islands, LateralInhibition)>();
};
