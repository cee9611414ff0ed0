//! A bat's auditory cortex (Ritter, Martinetz & Schulten, chapter 5): a map that hears sonar echoes
//! three times as often as noise gives them a plateau, whose width follows the 2/3 law.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use topomap::model::bat::{Cortex, Echoes, Tonotopy};
use topomap::ndarray::Array2;
use topomap::plot::{Chart, Color, ColorScale, Figure, Series};
use topomap::prelude::*;

/// Trains a sheet and a chain on what a bat hears, and compares them with the book.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    common::main(|Flags { common }| {
        let charts = [sheet(&common)?, chain(&common)?];
        Figure::new(charts)
            .title("The bat's auditory cortex")
            .save(common.path("bat_cortex.svg")?)?;
        println!("figures and numbers: {}", common.out.display());
        Ok(())
    })
}

/// Figs. 5.3 and 5.4.
fn sheet(common: &Common) -> Outcome<Chart> {
    let (mut trainer, mut stages) = (Cortex::Sheet.trainer(common.seed)?, Vec::new());
    for steps in [0, 500, 4_500] {
        trainer.run_steps(&mut Echoes::default(), steps)?;
        stages.push(boxes(trainer.map()).title(format!("{} steps", trainer.progress().done())));
    }
    Figure::new(stages)
        .title("Best frequency of each unit")
        .save(common.path("sheet.svg")?)?;

    let sheet = Tonotopy::of(trainer.map())?;
    println!("sheet of 25 × 5");
    report(&sheet);
    println!("  range in the book: 25 to 96 kHz");
    println!(
        "  plateau: {} rows from 59 to 64 kHz (book: 10)",
        sheet.rows_within(59.0..64.0)
    );

    let units = || {
        trainer
            .map()
            .weights()
            .into_iter()
            .enumerate()
            .map(|(unit, &khz)| (unit / 5, unit % 5, khz))
    };
    common.csv(
        "sheet.csv",
        "row,col,khz",
        units().map(|(row, col, khz)| format!("{row},{col},{khz}")),
    )?;
    Ok(axes("Sheet of 25 × 5", "row").series(Series::points(
        units().map(|(row, _, khz)| (row as f64, khz)),
    )))
}

/// Fig. 5.6.
fn chain(common: &Common) -> Outcome<Chart> {
    let (mut trainer, mut echoes) = (Cortex::Chain.trainer(common.seed)?, Echoes::default());
    trainer.run(&mut echoes)?;
    let chain = Tonotopy::of(trainer.map())?;
    let units: Vec<(f64, f64)> = (0..)
        .map(f64::from)
        .zip(chain.row_means().iter().copied())
        .collect();
    println!("chain of 50");
    report(&chain);
    println!(
        "  plateau: {} units from 60 to 62 kHz (book: 19 to 20)",
        chain.rows_within(60.0..62.0)
    );
    println!(
        "  the book's estimate of the plateau: {:.1} units",
        50.0 * echoes.plateau_share()?
    );
    common.csv(
        "chain.csv",
        "unit,khz",
        units.iter().map(|(unit, khz)| format!("{unit},{khz}")),
    )?;

    let (mut chart, mut lines) = (axes("Chain of 50", "unit"), Vec::new());
    for (name, exponent) in [("P^(2/3)", 2.0 / 3.0), ("P^1", 1.0)] {
        // As in the book, the curve is pinned to the third unit from each end.
        let curve = echoes
            .stationary_curve(exponent)?
            .through(units[2], units[47])?;
        let mut squares = 0.0;
        for &(unit, khz) in &units {
            squares += (curve.weight(unit)? - khz).powi(2);
        }
        println!(
            "  M ∝ {name}: a plateau of {:.1} units, and {:.2} kHz rms from the chain",
            50.0 * curve.share(60.0..62.0)?,
            (squares / 50.0).sqrt()
        );
        let places = (0..=490).map(|tenth| f64::from(tenth) / 10.0);
        let points = places
            .map(|unit| Ok((unit, curve.weight(unit)?)))
            .collect::<Outcome<Vec<_>>>()?;
        lines.extend(
            points
                .iter()
                .map(|(unit, khz)| format!("{exponent},{unit},{khz}")),
        );
        let line = Series::line(points).label(format!("M ∝ {name}"));
        chart = chart.series(if exponent == 1.0 {
            line.dashed().color(Color::category(2))
        } else {
            line.color(Color::BLACK)
        });
    }
    common.csv("theory.csv", "exponent,unit,khz", lines)?;
    Ok(chart.series(
        Series::points(units)
            .color(Color::category(0))
            .label("trained"),
    ))
}

fn report(cortex: &Tonotopy) {
    println!(
        "  ordered: {}",
        if cortex.is_ordered() { "yes" } else { "no" }
    );
    println!(
        "  range: {:.1} to {:.1} kHz",
        cortex.lowest(),
        cortex.highest()
    );
}

fn axes(title: &str, along: &str) -> Chart {
    Chart::new()
        .title(title)
        .x_label(along)
        .y_label("best frequency, kHz")
        .y_range(20.0, 100.0)
}

fn boxes(sheet: &Map) -> Chart {
    let khz = Array2::from_shape_fn((25, 5), |(row, col)| sheet.weights()[[5 * row + col, 0]]);
    Chart::heat_map(&khz)
        .cell_text(khz.iter().map(|khz| khz.floor()))
        .color_scale(ColorScale::sequential().range(20.0, 100.0).label("kHz"))
        .size(260.0, 620.0)
}
