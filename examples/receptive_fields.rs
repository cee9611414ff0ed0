//! Obermayer, Ritter & Schulten (1990): the size of receptive fields, how the number of receptors
//! helps a map to order, and the double fields along a topological defect.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Common, Outcome};
use topomap::Result;
use topomap::metric::{FieldCount, Fields, Fold, Folding, ReceptiveFields};
use topomap::model::skin::{FieldSize, Recipe, Skin, Surface};
use topomap::plot::{Chart, Color, ColorScale, Figure, Series};
use topomap::prelude::*;
use topomap::train::ensemble;

/// Receptive fields and topological defects in maps of a square of skin
#[derive(Debug, Parser)]
struct Flags {
    /// Units along each side of the cortex (the paper has 128)
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u16).range(8..))]
    side: u16,
    /// Maps for each number of receptors (the paper has 50)
    #[arg(long, value_name = "N", default_value_t = 30)]
    maps: usize,
    #[command(flatten)]
    common: Common,
}

/// How many maps are trained in search of an ordered one, or of a defective one.
const TRIES: u64 = 20;

struct Run {
    skin: Skin,
    map: Map<f32>,
    fields: Fields,
    folding: Folding,
}

impl Run {
    fn new(recipe: Recipe, side: usize, skin: Skin, seed: u64) -> Result<Self> {
        let map = recipe.train(side, &skin, seed)?;
        let fields = ReceptiveFields::new(skin.receptors())?.measure(&map)?;
        let folding = Fold::new().measure(fields.centroid_map())?;
        Ok(Self {
            skin,
            map,
            fields,
            folding,
        })
    }

    /// A run of Fig. 3, whose small, weak touches often leave defects.
    fn hard(side: usize, receptors: usize, seed: u64) -> Result<Self> {
        let skin = Skin::new(Surface::square(), receptors, seed)?.with_touch(0.12, 1.0)?;
        Self::new(Recipe::RECEPTOR_COUNT, side, skin, seed)
    }
}

/// The first result of `attempt`, from `seed` upwards.
fn search<R>(
    what: &'static str,
    seed: u64,
    attempt: impl Fn(u64) -> Result<Option<R>>,
) -> Outcome<R> {
    let bar = common::progress(what, TRIES);
    let found = bar
        .wrap_iter(0..TRIES)
        .find_map(|offset| attempt(seed.wrapping_add(offset)).transpose());
    Ok(found.ok_or(format!("no {what} in {TRIES} runs; try another seed"))??)
}

/// Fig. 4: hold each width on an ordered map until the fields have settled.
fn field_sizes(side: usize, common: &Common) -> Outcome {
    let Run { skin, map, .. } = search("ordered map", common.seed, |seed| {
        let run = Run::new(
            Recipe::ORDERING,
            side,
            Skin::new(Surface::square(), 800, seed)?,
            seed,
        )?;
        Ok(run.folding.is_ordered().then_some(run))
    })?;
    // The prediction is for small steps, and weaker touches make them so.
    let mut skin = skin.with_touch(0.15, 1.0)?;
    let mut sizes = Vec::new();
    for width in
        common::progress("field sizes", 5).wrap_iter([5.0, 12.0, 20.0, 30.0, 50.0].into_iter())
    {
        let hold = Recipe::new((width, width), 0.05, 4_000)?;
        let mut trainer = hold.continue_from(&map, common.seed.wrapping_add(TRIES))?;
        trainer.run(&mut skin)?;
        sizes.push((width, FieldSize::of(trainer.map(), &skin, hold)?));
    }
    println!(
        "width  measured G  predicted   ratio (the paper: 1, until the fields reach the edges)"
    );
    for (
        width,
        FieldSize {
            measured,
            predicted,
            ..
        },
    ) in &sizes
    {
        println!(
            "{width:5}{measured:12.4}{predicted:11.4}{:8.2}",
            measured / predicted
        );
    }
    let sizes_only = || sizes.iter().map(|(_, size)| size);
    Chart::new()
        .title("Mean square radius of the receptive fields")
        .x_label("predicted: Γ + σ²/M")
        .y_label("G")
        .series(
            Series::line(sizes_only().map(|size| (size.predicted, size.predicted)))
                .dashed()
                .label("theory"),
        )
        .series(
            Series::points(sizes_only().map(|size| (size.predicted, size.measured)))
                .label("measured"),
        )
        .save(common.path("size.svg")?)?;
    let lines = sizes
        .iter()
        .map(|(width, size)| format!("{width},{},{}", size.measured, size.predicted));
    common.csv("size.csv", "width,measured,predicted", lines)
}

/// Fig. 3: the share of maps that order.
fn receptor_counts(side: usize, maps: usize, common: &Common) -> Outcome {
    let mut shares = Vec::new();
    for receptors in
        common::progress("ensembles", 6).wrap_iter([9, 25, 100, 225, 400, 900].into_iter())
    {
        let ordered = ensemble(maps, common.seed, |seed| {
            Ok(f64::from(
                Run::hard(side, receptors, seed)?.folding.is_ordered(),
            ))
        })?;
        shares.push((
            receptors as f64,
            100.0 * ordered.iter().sum::<f64>() / maps as f64,
        ));
    }
    println!("\nreceptors  ordered, of {maps} maps (the paper: rising)");
    for (receptors, percent) in &shares {
        println!("{receptors:9}{percent:8.0}%");
    }
    Chart::new()
        .title("More receptors, more order")
        .x_label("receptors")
        .y_label("ordered maps, %")
        .log_x()
        .series(Series::line(shares.clone()).color(Color::GRAY))
        .series(Series::points(shares.clone()))
        .save(common.path("order.svg")?)?;
    let lines = shares
        .iter()
        .map(|(receptors, percent)| format!("{receptors},{percent}"));
    common.csv("order.csv", "receptors,percent_ordered", lines)
}

/// Figs. 6 and 7: a map with a defect, and its unspecific units.
fn defect(side: usize, common: &Common) -> Outcome {
    let (run, counts) = search("defective map with double fields", common.seed, |seed| {
        let run = Run::hard(side, 900, seed)?;
        let counts = FieldCount::new(run.skin.receptors(), 0.1)?.measure(&run.map)?;
        let wanted = !run.folding.is_ordered() && counts.iter().any(|&count| count > 1);
        Ok(wanted.then_some((run, counts)))
    })?;
    let (lattice, defects) = (run.map.lattice(), run.folding.defects());
    let (centroids, sizes) = (run.fields.centroids(), run.fields.mean_square_radii());
    let (double, single): (Vec<usize>, Vec<usize>) =
        (0..counts.len()).partition(|&unit| counts[unit] > 1);
    let mean_size =
        |units: &[usize]| units.iter().map(|&unit| sizes[unit]).sum::<f64>() / units.len() as f64;
    println!(
        "\na defective map: fold {:.3}, {} units with several fields",
        run.folding.share(),
        double.len()
    );
    println!(
        "their mean G is {:.4}, against {:.4} (the paper: larger)",
        mean_size(&double),
        mean_size(&single)
    );

    let on_cortex = |units: &[usize]| {
        Series::points(
            units
                .iter()
                .map(|unit| ((unit % side) as f64, (unit / side) as f64)),
        )
    };
    let widest = double
        .iter()
        .copied()
        .max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
    let weights = run.map.weights().row(widest.unwrap_or_default()).to_vec();
    let field = Vec::from_iter(
        (run.skin.receptors().iter().zip(weights))
            .map(|(&(x, y), weight)| (x, y, f64::from(weight))),
    );
    Figure::new([
        Chart::new()
            .title("Centres of the receptive fields")
            .equal_aspect()
            .series(Series::mesh(lattice, centroids.to_vec())?.color(Color::BLACK)),
        Chart::units(
            lattice,
            (0..counts.len()).map(|unit| f64::from(defects.contains(&unit))),
        )?
        .title("Where the sheet lies face down")
        .color_scale(ColorScale::categories(["in order", "reversed"])),
        Chart::units(lattice, sizes)?
            .title("Field size; dots mark several fields")
            .color_scale(ColorScale::sequential().label("G"))
            .series(on_cortex(&double).color(Color::rgb(220, 40, 40)).size(4.0)),
        Chart::new()
            .title("A double field")
            .equal_aspect()
            .series(Series::colored_points(field.clone()).size(7.0))
            .color_scale(ColorScale::sequential().label("weight")),
    ])
    .save(common.path("defect.svg")?)?;
    let units = centroids.iter().enumerate().map(|(unit, (x, y))| {
        let reversed = u8::from(defects.contains(&unit));
        format!(
            "{},{},{x},{y},{},{},{reversed}",
            unit / side,
            unit % side,
            sizes[unit],
            counts[unit]
        )
    });
    common.csv(
        "defect.csv",
        "row,col,x,y,mean_square_radius,fields,reversed",
        units,
    )?;
    common.csv(
        "double_field.csv",
        "x,y,weight",
        field
            .iter()
            .map(|(x, y, weight)| format!("{x},{y},{weight}")),
    )
}

fn main() -> ExitCode {
    common::main(|Flags { side, maps, common }| {
        field_sizes(side.into(), &common)?;
        receptor_counts(side.into(), maps, &common)?;
        defect(side.into(), &common)
    })
}
