//! Raginsky & Anastasio (2008): training the winner's neighbours keeps information about a
//! target flowing when the input has background activity.

mod common;
#[path = "superior_colliculus/sweep.rs"]
mod sweep;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use sweep::*;
use topomap::Map;
use topomap::info::{Bits, RateDistortion};
use topomap::metric::{Metric, WinnerCounts};
use topomap::model::colliculus::{BinomialInput, DeterministicInput, WinnerTable};
use topomap::plot::{Chart, Figure, Series};
use topomap::train::{Spread, ensemble};

/// Information about a target in a model of the superior colliculus
#[derive(Debug, Parser)]
struct Flags {
    /// Run every sweep of the paper, instead of h = 0, 1, 2 at background 0.5
    #[arg(long)]
    full: bool,
    /// Also compare the estimates from 300 samples a target with those from 10,000
    #[arg(long)]
    bias: bool,
    #[command(flatten)]
    common: Common,
}

/// One network's results, in the order of the constants in `sweep`.
fn deterministic(setting: Setting, seed: u64) -> topomap::Result<Vec<f64>> {
    let mut input = DeterministicInput::new(20, setting.s, setting.background)?;
    let mut trainer = input.trainer(30, setting.h, seed)?;
    trainer.run(&mut input)?;
    let information = WinnerCounts::exact(input.stimuli()?)?
        .measure(trainer.map())?
        .plug_in();
    Ok(vec![
        information.0,
        RateDistortion::uniform(20)?.distortion(information)?,
    ])
}

fn train_sheet(setting: Setting, seed: u64) -> topomap::Result<(BinomialInput, Map)> {
    let mut input = BinomialInput::new(10, setting.s, setting.background)?;
    let mut trainer = input.trainer(20, setting.h, seed)?;
    trainer.run(&mut input)?;
    Ok((input, trainer.into_map()))
}

fn stochastic(setting: Setting, seed: u64) -> topomap::Result<Vec<f64>> {
    let (input, map) = train_sheet(setting, seed)?;
    let counts = WinnerCounts::sampled(&input, 300, seed)?.measure(&map)?;
    let (information, capacity) = (counts.plug_in(), counts.channel().capacity()?.lower());
    let distortion = |rate: Bits| RateDistortion::uniform(100)?.distortion(rate);
    let (corrected, shuffled) = (counts.miller_madow(), counts.shuffle_baseline());
    Ok(vec![
        information.0,
        distortion(information)?,
        capacity.0,
        distortion(capacity)?,
        corrected.0,
        shuffled.0,
    ])
}

/// The winner for each target in one network with b = 0.5, s = 1 and h = 1.
fn table_1(common: &Common) -> Outcome {
    let mut input = DeterministicInput::new(20, 1, 0.5)?;
    let mut trainer = input.trainer(30, 1, common.seed)?;
    trainer.run(&mut input)?;
    let table = WinnerTable::new(&WinnerCounts::exact(input.stimuli()?)?.measure(trainer.map())?)?;
    let fractures = table
        .fractures(input.lattice(), trainer.map().lattice(), 3.0)?
        .len();
    let winners: Vec<usize> = table.winners().iter().map(|unit| unit + 1).collect();
    println!("Table 1, winners of targets 1 to 20: {winners:?}");
    println!(
        "fractures: {fractures}, units that never win: {} (paper: 1 and 11)",
        table.idle_units().len()
    );

    common.csv(
        "table1.csv",
        "target,winner",
        (1..)
            .zip(&winners)
            .map(|(target, winner)| format!("{target},{winner}")),
    )?;
    let points = (1..)
        .zip(&winners)
        .map(|(target, &winner)| (f64::from(target), winner as f64));
    let chart = Chart::new()
        .title("Table 1: the winner for each target")
        .x_label("target")
        .y_label("output unit");
    Ok(chart
        .series(Series::points(points))
        .save(common.path("table1.svg")?)?)
}

/// How the estimates of I(T; W) at h = 1 and p₀ = 0.5 depend on the number of samples.
fn sampling_bias(common: &Common) -> Outcome {
    let names = ["plug-in", "Miller-Madow", "shuffled", "held-out error"];
    let (bar, mut lines) = (common::progress("bias", 20), Vec::new());
    println!("\nSampling bias at h = 1, p0 = 0.5, 10 networks");
    for s in [1, 0] {
        let results = ensemble(10, common.seed, |seed| {
            let (input, map) = train_sheet(
                Setting {
                    s,
                    h: 1,
                    background: 0.5,
                },
                seed,
            )?;
            let held_out = WinnerCounts::sampled(&input, 300, !seed)?.measure(&map)?;
            let estimates = |samples| -> topomap::Result<[f64; 4]> {
                let counts = WinnerCounts::sampled(&input, samples, seed)?.measure(&map)?;
                Ok([
                    counts.plug_in().0,
                    counts.miller_madow().0,
                    counts.shuffle_baseline().0,
                    counts.held_out_error(&held_out)?,
                ])
            };
            let both = [estimates(300)?, estimates(10_000)?];
            bar.inc(1);
            Ok(both)
        })?;
        for (size, samples) in [300, 10_000].into_iter().enumerate() {
            for (index, name) in names.into_iter().enumerate() {
                let spread = Spread::of(results.iter().map(|result| result[size][index]))?;
                bar.suspend(|| println!("s = {s}, {samples:5} samples, {name:14} {spread:.3}"));
                lines.push(format!(
                    "{s},{samples},{name},{},{}",
                    spread.mean(),
                    spread.deviation()
                ));
            }
        }
    }
    common.csv("bias.csv", "s,samples,quantity,mean,deviation", lines)
}

fn run(Flags { full, bias, common }: Flags) -> Outcome {
    let save = |number: u8, title: &str, charts: &[Chart]| -> Outcome {
        let figure = Figure::new(charts.to_vec())
            .columns(2)
            .title(format!("Fig. {number}: {title}"));
        Ok(figure.save(common.path(&format!("fig{number}.svg"))?)?)
    };
    table_1(&common)?;

    let chain = Sweep::run(
        "deterministic",
        settings(full, 9),
        100,
        common.seed,
        deterministic,
    )?;
    println!(
        "\nDeterministic input, b = 0.5, 100 networks (paper: best at h = 1, near H(T) = 4.32 bits)"
    );
    chain.print(&[INFORMATION, D1]);
    common.csv(
        "deterministic.csv",
        "s,h,b,information,distortion",
        chain.means([INFORMATION, D1]),
    )?;
    let [information, distortion] =
        [INFORMATION, D1].map(|of| chain.by_neighbourhood(&[(1, of), (0, of)]));
    let information = with_entropy(information, if full { 10.0 } else { 2.0 });
    save(
        3,
        "deterministic input, b = 0.5",
        &[information, distortion],
    )?;

    let sheet = Sweep::run("stochastic", settings(full, 8), 10, common.seed, stochastic)?;
    println!("\nStochastic input, p0 = 0.5, 10 networks, 300 samples a target");
    sheet.print(&[CAPACITY, INFORMATION, MILLER_MADOW, SHUFFLED]);
    println!(
        "paper, capacity and information at h = 1: 0.83 and 0.77 for s = 0; 3.42 and 3.23 for s = 1, which do not reproduce"
    );
    println!("\"shuffled\" is what a winner that is independent of the target would score");
    common.csv(
        "stochastic.csv",
        "s,h,p0,capacity,information",
        sheet.means([CAPACITY, INFORMATION]),
    )?;
    let title = "stochastic input, p0 = 0.5";
    save(
        5,
        title,
        &[1, 0].map(|s| sheet.by_neighbourhood(&[(s, CAPACITY), (s, INFORMATION), (s, SHUFFLED)])),
    )?;
    save(
        6,
        title,
        &[1, 0].map(|s| sheet.by_neighbourhood(&[(s, D0), (s, D1)])),
    )?;

    if full {
        let panels = [1, 0].map(|s| {
            [
                with_entropy(chain.by_background(s, INFORMATION), 0.9),
                chain.by_background(s, D1),
            ]
        });
        save(4, "deterministic input", panels.as_flattened())?;
        for (number, s) in [(7, 1), (8, 0)] {
            save(
                number,
                "stochastic input",
                &[CAPACITY, D0, INFORMATION, D1].map(|of| sheet.by_background(s, of)),
            )?;
        }
    }
    if bias {
        sampling_bias(&common)?;
    }
    let lines = chain
        .error_bars("deterministic")
        .chain(sheet.error_bars("stochastic"));
    common.csv(
        "error_bars.csv",
        "model,s,h,background,quantity,mean,deviation",
        lines,
    )
}

fn main() -> ExitCode {
    common::main(run)
}
