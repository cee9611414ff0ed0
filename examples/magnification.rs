//! The magnification law, measured: Claussen's winner-relaxing rule over λ, narrow kernels, and the
//! local learning rate, each beside its prediction. Then the time that a chain takes to order.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use rayon::prelude::*;
use topomap::Result;
use topomap::metric::Exponent;
use topomap::model::magnification::{Recipe, ordering_time};
use topomap::plot::{Chart, Color, Figure, Series};
use topomap::prelude::*;
use topomap::rule::{LocalRate, WinnerRelaxing};
use topomap::theory;
use topomap::train::ensemble;

const LAMBDAS: [f64; 5] = [-1.0, -0.5, 0.0, 0.5, 1.0];
/// The width of the Gaussian kernel, in units.
const GAMMA: f64 = 3.0;

/// Measures magnification exponents and ordering times on a chain, beside the theory.
#[derive(Parser)]
struct Flags {
    /// Runs per λ for the ordering time
    #[arg(long, value_name = "N", default_value_t = 20)]
    runs: usize,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Gwrk,
    Hard,
    Kappa,
    LocalRate,
}

impl Rule {
    fn name(self) -> &'static str {
        match self {
            Self::Gwrk => "gwrk",
            Self::Hard => "hard",
            Self::Kappa => "kappa",
            Self::LocalRate => "local-rate",
        }
    }

    fn parameters(self) -> &'static [f64] {
        match self {
            Self::Gwrk => &LAMBDAS,
            Self::Hard => &[0.0, 1.0, 2.0],
            Self::Kappa => &[0.1, 0.5],
            Self::LocalRate => &[-1.0, -0.5, 0.25, 0.5, 1.0],
        }
    }

    fn measure(self, parameter: f64, seed: u64) -> Result<Exponent> {
        let recipe = match self {
            Self::Gwrk | Self::LocalRate => Recipe::WIDE_KERNEL,
            Self::Hard if parameter == 0.0 => Recipe::WINNER_ONLY,
            Self::Hard | Self::Kappa => Recipe::NARROW_KERNEL,
        };
        recipe.exponent(&match self {
            Self::Gwrk => recipe.train(
                WinnerRelaxing::new(parameter)?,
                Gaussian::new(),
                GAMMA,
                seed,
            ),
            Self::Hard => recipe.train(Kohonen, Hard, parameter, seed),
            Self::Kappa => recipe.train(
                Kohonen,
                KappaExpansion::new(1),
                KappaExpansion::width_for(parameter)?,
                seed,
            ),
            Self::LocalRate => {
                recipe.train(LocalRate::new(parameter)?, Gaussian::new(), GAMMA, seed)
            }
        }?)
    }

    fn theory(self, parameter: f64) -> Result<f64> {
        match self {
            Self::Gwrk => theory::magnification_exponent(&Gaussian::new(), GAMMA, parameter),
            Self::Hard => Ok(theory::hard_kernel_exponent(parameter as usize)),
            Self::Kappa => theory::kappa_kernel_exponent(parameter),
            Self::LocalRate => theory::local_rate_exponent(parameter),
        }
    }
}

struct Row {
    rule: Rule,
    parameter: f64,
    measured: Exponent,
    theory: f64,
}

fn main() -> ExitCode {
    common::main(|Flags { runs, common }| {
        let times = LAMBDAS.map(|lambda| {
            ensemble(runs, common.seed, |seed| {
                ordering_time(WinnerRelaxing::new(lambda)?, seed)
            })
        });
        let times = times.into_iter().collect::<Result<Vec<_>>>()?;
        let rows = exponents(&common)?;
        let charts = [
            over_lambda(&rows)?,
            against_theory(&rows),
            ordering(&common, &times)?,
        ];
        Figure::new(charts)
            .title("Magnification on a chain")
            .save(common.path("magnification.svg")?)?;
        Ok(())
    })
}

fn exponents(common: &Common) -> Outcome<Vec<Row>> {
    let rules = [Rule::Gwrk, Rule::Hard, Rule::Kappa, Rule::LocalRate];
    let cases: Vec<_> = rules
        .iter()
        .flat_map(|&rule| {
            rule.parameters()
                .iter()
                .map(move |&parameter| (rule, parameter))
        })
        .collect();
    let bar = common::progress("exponents", cases.len() as u64);
    let run = |(rule, parameter): (Rule, f64)| {
        let (measured, theory) = (
            rule.measure(parameter, common.seed)?,
            rule.theory(parameter)?,
        );
        bar.inc(1);
        Ok(Row {
            rule,
            parameter,
            measured,
            theory,
        })
    };
    let rows = cases.into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
    bar.finish_and_clear();

    println!("rule        parameter         measured  theory");
    for row in &rows {
        println!(
            "{:<10}  {:>9}  {:6.3}  {:6.3}",
            row.rule.name(),
            row.parameter,
            row.measured,
            row.theory
        );
    }
    let line = |row: &Row| {
        format!(
            "{},{},{},{}",
            row.rule.name(),
            row.parameter,
            row.measured.value,
            row.theory
        )
    };
    common.csv(
        "exponents.csv",
        "rule,parameter,measured,theory",
        rows.iter().map(line),
    )?;
    Ok(rows)
}

/// Claussen's Fig. 3, with measurements.
fn over_lambda(rows: &[Row]) -> Outcome<Chart> {
    let curve = |law: &dyn Fn(f64) -> Result<f64>| {
        let lambdas = (-50..=50).map(|step| f64::from(step) / 50.0);
        lambdas
            .map(|lambda| Ok((lambda, law(lambda)?)))
            .collect::<Result<Vec<_>>>()
            .map(Series::line)
    };
    let measured = rows.iter().filter(|row| row.rule == Rule::Gwrk);
    Ok(Chart::new()
        .title("Winner-relaxing rule")
        .x_label("λ")
        .y_label("exponent")
        .series(
            curve(&theory::wide_kernel_exponent)?
                .dashed()
                .color(Color::GRAY)
                .label("2/(3 + λ)"),
        )
        .series(
            curve(&|lambda| Rule::Gwrk.theory(lambda))?
                .color(Color::BLACK)
                .label("this kernel"),
        )
        .series(
            Series::error_bars(measured.map(|row| {
                (
                    row.parameter,
                    row.measured.value,
                    row.measured.standard_error,
                )
            }))
            .label("measured"),
        ))
}

fn against_theory(rows: &[Row]) -> Chart {
    let chart = Chart::new()
        .title("Every rule")
        .x_label("predicted exponent")
        .y_label("measured exponent")
        .series(Series::line([(0.0, 0.0), (1.4, 1.4)]).color(Color::GRAY));
    rows.chunk_by(|a, b| a.rule == b.rule)
        .fold(chart, |chart, rows| {
            chart.series(
                Series::points(rows.iter().map(|row| (row.theory, row.measured.value)))
                    .label(rows[0].rule.name()),
            )
        })
}

fn ordering(common: &Common, times: &[Vec<Option<u64>>]) -> Outcome<Chart> {
    println!("\nsteps until the inner units are first in order, from random weights");
    println!("   λ  by 50,000  by 100,000  least  median   most");
    let (mut points, mut medians, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    for (lambda, runs) in LAMBDAS.into_iter().zip(times) {
        let shown = |steps: Option<u64>| steps.map_or(String::new(), |steps| steps.to_string());
        lines.extend(
            runs.iter()
                .enumerate()
                .map(|(run, &steps)| format!("{lambda},{run},{}", shown(steps))),
        );
        let mut sorted = runs.clone();
        sorted.sort_by_key(|steps| steps.unwrap_or(u64::MAX));
        let [least, median, most] = [0, runs.len() / 2, runs.len() - 1].map(|place| sorted[place]);
        let text = [least, median, most]
            .map(|steps| steps.map_or("never".into(), |steps| steps.to_string()));
        let [early, late] = [50_000, 100_000].map(|limit| {
            let ordered = runs.iter().flatten().filter(|&&steps| steps <= limit);
            format!("{}/{}", ordered.count(), runs.len())
        });
        println!(
            "{lambda:>4}  {early:>9}  {late:>10}  {:>5}  {:>6}  {:>5}",
            text[0], text[1], text[2]
        );
        points.extend(runs.iter().flatten().map(|&steps| (lambda, steps as f64)));
        medians.push((lambda, median.map_or(f64::NAN, |steps| steps as f64)));
    }
    common.csv("ordering.csv", "lambda,run,steps", lines)?;
    Ok(Chart::new()
        .title("Ordering time")
        .x_label("λ")
        .y_label("steps")
        .log_y()
        .series(Series::points(points).label("runs"))
        .series(Series::line(medians).color(Color::BLACK).label("median")))
}
