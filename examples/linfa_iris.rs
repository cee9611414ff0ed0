//! Fisher's irises through linfa's traits: `fit` a map, `predict` each flower's unit, and
//! `transform` its four measurements into a place on the sheet.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use linfa::prelude::*;
use topomap::linfa::SomParams;
use topomap::train::{Som, Start};

const SPECIES: [&str; 3] = ["setosa", "versicolor", "virginica"];

/// Maps linfa's iris data, and names the species of flowers that the map has not seen.
#[derive(Debug, Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(flags: Flags) -> Outcome {
    // linfa-datasets is built on the previous linfa, whose arrays are the same.
    let iris = linfa_datasets::iris();
    let iris = Dataset::new(iris.records, iris.targets);
    let every_other = |first: usize| {
        let (axis, rows) = (
            linfa_ndarray::Axis(0),
            linfa_ndarray::Slice::from(first..).step_by(2),
        );
        DatasetBase::new(
            iris.records.slice_axis(axis, rows),
            iris.targets.slice_axis(axis, rows),
        )
    };
    let (train, test) = (every_other(0), every_other(1));

    let som = Som::new()
        .size(4, 6)
        .start(Start::RandomRows)
        .seed(flags.common.seed);
    let map = SomParams::new(som).fit(&train)?;

    // Each unit stands for the species that it wins most often.
    let mut votes = vec![[0; SPECIES.len()]; map.units()];
    for (winner, &species) in map.predict(&train).iter().zip(&train.targets) {
        votes[winner.ok_or("a flower has no winner")?][species] += 1;
    }
    let species_of = |unit: usize| {
        (0..SPECIES.len())
            .filter(|&species| votes[unit][species] > 0)
            .max_by_key(|&species| votes[unit][species])
    };
    let named = map
        .predict(&test)
        .mapv(|winner| winner.and_then(species_of));
    let right = named
        .iter()
        .zip(&test.targets)
        .filter(|(named, species)| **named == Some(**species));
    println!("unseen flowers: {}", test.nsamples());
    println!("named rightly: {}", right.count());
    println!(
        "on a unit with no species: {}",
        named.iter().filter(|named| named.is_none()).count()
    );

    let places = map.transform(iris.view())?;
    let lines = places.records.rows().into_iter().zip(places.targets);
    flags.common.csv(
        "places.csv",
        "x,y,species",
        lines.map(|(place, &species)| format!("{},{},{}", place[0], place[1], SPECIES[species])),
    )
}
