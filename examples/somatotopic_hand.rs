//! Obermayer, Ritter & Schulten (1990): random touches order a map of the hand, and the map
//! changes when a finger is deprived or is used more.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use topomap::metric::{Fold, ReceptiveFields, RegionWeights, Territories};
use topomap::model::skin::{Recipe, Skin, Surface};
use topomap::plot::{Chart, Color, ColorScale, Figure, Series};
use topomap::prelude::*;

/// A map of the hand forms from random touches, and follows changes in its use
#[derive(Debug, Parser)]
struct Flags {
    /// Units along each side of the cortex
    #[arg(long, value_name = "N", default_value_t = 128, value_parser = clap::value_parser!(u16).range(2..))]
    side: u16,
    #[command(flatten)]
    common: Common,
}

const RECEPTORS: usize = 800;
/// The finger that is deprived in one experiment, and used more in the other.
const MIDDLE: usize = 3;
const MORE_OFTEN: f64 = 4.0;
/// The steps at which one unit's field is drawn.
const MOMENTS: [u64; 4] = [0, 3_000, 7_000, 10_000];

/// Trains up to `step`, behind a progress bar.
fn train(label: &'static str, trainer: &mut Trainer<f32>, skin: &mut Skin, step: u64) -> Outcome {
    let bar = common::progress(label, trainer.progress().planned());
    while trainer.progress().done() < step {
        bar.set_position(trainer.progress().done());
        trainer.run_steps(skin, (step - trainer.progress().done()).min(512))?;
    }
    Ok(())
}

/// Who owns each unit once a copy of `map` has adapted to the changed `skin`.
fn readapt(label: &'static str, map: &Map<f32>, mut skin: Skin, seed: u64) -> Outcome<Territories> {
    let mut trainer = Recipe::READAPTATION.continue_from(map, seed.wrapping_add(1))?;
    let steps = trainer.progress().planned();
    train(label, &mut trainer, &mut skin, steps)?;
    Ok(RegionWeights::new(skin.regions())?.measure(trainer.map())?)
}

fn hand(skin: &Skin) -> Chart {
    let areas = (skin.surface().outlines().enumerate())
        .map(|(region, corners)| Series::area(corners.to_vec()).color(Color::category(region)));
    areas.fold(Chart::new().equal_aspect().hide_axes(), Chart::series)
}

/// The units in drawing order. A map forms in any of eight orientations; this is the hand's own.
fn upright(side: usize, centroids: &[(f64, f64)]) -> Vec<usize> {
    let turned = |symmetry: u8| {
        let flip = |bit: u8, index: usize| {
            if symmetry & bit == 0 {
                index
            } else {
                side - 1 - index
            }
        };
        let cells = (0..side * side).map(|cell| (flip(1, cell / side), flip(2, cell % side)));
        Vec::from_iter(cells.map(|(a, b)| {
            if symmetry < 4 {
                a * side + b
            } else {
                b * side + a
            }
        }))
    };
    let fit = |units: &Vec<usize>| -> f64 {
        let places = units.iter().map(|&unit| centroids[unit]).enumerate();
        places
            .map(|(cell, (x, y))| (cell % side) as f64 * x - (cell / side) as f64 * y)
            .sum()
    };
    (0..8)
        .map(turned)
        .max_by(|a, b| fit(a).total_cmp(&fit(b)))
        .unwrap_or_default()
}

fn field(skin: &Skin, map: &Map<f32>, unit: usize) -> Chart {
    let weights = map.weights();
    let dots = (skin.receptors().iter().zip(weights.row(unit)))
        .map(|(&(x, y), &weight)| (x, y, f64::from(weight)));
    let outlines = (skin.surface().outlines())
        .map(|corners| Series::outline(corners.to_vec()).color(Color::GRAY));
    outlines
        .fold(Chart::new().equal_aspect().hide_axes(), Chart::series)
        .series(Series::colored_points(dots).size(7.0))
        .color_scale(ColorScale::sequential().label("weight"))
}

fn main() -> ExitCode {
    common::main(|Flags { side, common }| {
        let (side, seed) = (usize::from(side), common.seed);
        let mut skin = Skin::new(Surface::hand(), RECEPTORS, seed)?;
        let receptive = ReceptiveFields::new(skin.receptors())?;
        let mut trainer = Recipe::ORDERING.trainer(side, &skin, seed)?;

        let watched = side / 4 * side + side / 4;
        let (mut moments, mut history) = (Vec::new(), Vec::new());
        for step in MOMENTS {
            train("ordering", &mut trainer, &mut skin, step)?;
            let map = trainer.map();
            let size = receptive.measure(map)?.mean_square_radii()[watched];
            moments.push(field(&skin, map, watched).title(format!("step {step}: G = {size:.3}")));
            let weights = map.weights().row(watched).to_vec();
            let receptors = skin.receptors().iter().zip(weights);
            history.extend(receptors.map(|((x, y), weight)| format!("{step},{x},{y},{weight}")));
        }
        let map = trainer.into_map();
        let fields = receptive.measure(&map)?;
        let before = RegionWeights::new(skin.regions())?.measure(&map)?;

        let (mut deprived, mut practised) = (skin.clone(), skin.clone());
        deprived.silence(MIDDLE)?;
        practised.set_frequency(MIDDLE, MORE_OFTEN)?;
        let after = readapt("deprivation", &map, deprived, seed)?;
        let used = readapt("more use", &map, practised, seed)?;

        let folding = Fold::new().measure(fields.centroid_map())?;
        let verdict = if folding.is_ordered() {
            "ordered"
        } else {
            "a topological defect"
        };
        println!("{side} x {side} units, {} connections", map.weights().len());
        println!(
            "fold: {:.4} ({verdict}; the paper's map is ordered)",
            folding.share()
        );
        println!("units of    before  deprived  used more");
        for (region, name) in skin.surface().names().enumerate() {
            let [a, b, c] = [&before, &after, &used].map(|state| state.units_of(region).len());
            println!("{name:8}{a:10}{b:10}{c:11}");
        }
        let freed = before.units_of(MIDDLE);
        let adjacent = freed
            .iter()
            .filter(|&&unit| after.owners()[unit].abs_diff(MIDDLE) == 1);
        println!(
            "the adjacent fingers take {} of the middle finger's {} units (the paper gives no number)",
            adjacent.count(),
            freed.len()
        );

        let mesh = Series::mesh(map.lattice(), fields.centroids().to_vec())?.color(Color::BLACK);
        let drawing_order = upright(side, fields.centroids());
        let cortex = |territories: &Territories| -> Outcome<Chart> {
            let owners = drawing_order
                .iter()
                .map(|&unit| territories.owners()[unit] as f64);
            let names = ColorScale::categories(skin.surface().names());
            Ok(Chart::units(map.lattice(), owners)?
                .hide_axes()
                .color_scale(names))
        };
        let ordered = cortex(&before)?;
        Figure::new([
            hand(&skin)
                .series(mesh)
                .title("Centres of the receptive fields"),
            ordered
                .clone()
                .title(format!("Cortex of {side} × {side} units")),
        ])
        .save(common.path("hand.svg")?)?;
        Figure::new(moments)
            .title("One unit's receptive field contracts")
            .save(common.path("field.svg")?)?;
        Figure::new([
            ordered.title("Before"),
            cortex(&after)?.title("Middle finger deprived"),
            cortex(&used)?.title(format!("Middle finger touched {MORE_OFTEN} times as often")),
        ])
        .save(common.path("plasticity.svg")?)?;

        let place = |unit: usize| format!("{},{}", unit / side, unit % side);
        let units = fields.centroids().iter().enumerate().map(|(unit, (x, y))| {
            format!(
                "{},{x},{y},{},{}",
                place(unit),
                before.owners()[unit],
                after.owners()[unit]
            )
        });
        common.csv("units.csv", "row,col,x,y,before,after", units)?;
        let owners = used.owners().iter().enumerate();
        common.csv(
            "used_more.csv",
            "row,col,region",
            owners.map(|(unit, region)| format!("{},{region}", place(unit))),
        )?;
        common.csv("field.csv", "step,x,y,weight", history)
    })
}
