//! Time and memory at large sizes. `cargo bench --bench sizes` runs every case, each in a process
//! of its own so that its peak memory is its own; `-- CASE` runs one.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;
use std::process::Command;
use std::time::Instant;

use topomap::chunks::SparseRows;
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::rand::RngExt;
use topomap::{Generator, Result};

mod memory;

type Case = (&'static str, fn() -> Result<()>);

const CASES: [Case; 6] = [
    ("hand", hand),
    ("large-square", || large(Grid::sheet(300, 300)?)),
    ("large-hexagonal", || large(Hex::sheet(300, 300)?)),
    ("unpruned", unpruned),
    ("growth", growth),
    ("sparse", sparse),
];

fn seconds<R>(work: impl FnOnce() -> Result<R>) -> Result<f64> {
    let clock = Instant::now();
    std::hint::black_box(work()?);
    Ok(clock.elapsed().as_secs_f64())
}

fn median_seconds<R>(mut work: impl FnMut() -> Result<R>) -> Result<f64> {
    let mut times = (0..5)
        .map(|_| seconds(&mut work))
        .collect::<Result<Vec<f64>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[2])
}

/// Rows scattered around 32 centres.
fn clusters(rows: usize, features: usize) -> Result<Array2<f32>> {
    let (centres, mut generator) = (
        init::uniform(32, features, -3.0..3.0, 0)?,
        Generator::new(0),
    );
    let mut data = init::uniform(rows, features, -1.0..1.0, 1)?;
    data.rows_mut()
        .into_iter()
        .for_each(|mut row| row += &centres.row(generator.random_range(0..32)));
    Ok(data)
}

fn ten_epochs(
    lattice: impl Lattice + 'static,
    data: impl Chunks<f32>,
    start: &Array2<f32>,
) -> Result<Stop> {
    let width = Geometric::new(start.nrows().isqrt() as f64 / 2.0, 1.0)?;
    BatchTrainer::builder(lattice)
        .width(width)
        .epochs(10)
        .build(start)?
        .run(data)
}

/// Obermayer, Ritter & Schulten's run: 128 × 128 units, 800 receptors, 10,000 touches.
fn hand() -> Result<()> {
    const SIDE: usize = 128;
    const RECEPTORS: usize = 800;
    const STEPS: u64 = 10_000;
    const PLAIN_STEPS: u64 = 200;
    const RATE: f64 = 0.05;
    let receptors = init::uniform(RECEPTORS, 2, 0.0..1.0_f32, 0)?;
    let mut touches = stimulus::from_fn(RECEPTORS, |generator, touch: &mut [f32]| {
        let (x, y): (f32, f32) = generator.random();
        for (value, at) in touch.iter_mut().zip(receptors.rows()) {
            *value = 3.0 * (-((at[0] - x).powi(2) + (at[1] - y).powi(2)) / 0.15_f32.powi(2)).exp();
        }
    });
    let start = || init::unit_length(init::uniform(SIDE * SIDE, RECEPTORS, 0.0..1.0_f32, 1)?);
    let (lattice, width) = (
        Grid::sheet(SIDE, SIDE)?,
        Linear::new(55.0 / SQRT_2, 5.0 / SQRT_2)?,
    );

    let builder = Trainer::builder(lattice.clone())
        .rule(NormalisedHebbian)
        .width(width)
        .rate(Constant(RATE))
        .steps(STEPS);
    let blocked = seconds(|| {
        builder
            .clone()
            .blocked(64)
            .build(start()?)?
            .run(&mut touches)
    })?;
    let (peak, weights) = (
        memory::peak_megabytes(),
        (SIDE * SIDE * RECEPTORS * size_of::<f32>()) as f64 / 1e6,
    );
    println!(
        "blocked: {blocked:.2} s, peak {peak:.0} MB = {:.2} times the weights",
        peak / weights
    );

    // The paper's equations as they stand, at widths spread over the whole run.
    let (mut weights, mut touch, mut generator) = (
        start()?,
        topomap::ndarray::Array1::zeros(RECEPTORS),
        Generator::new(0),
    );
    let plain = seconds(|| {
        for step in 0..PLAIN_STEPS {
            touches.draw(&mut generator, touch.as_slice_mut().expect("contiguous"))?;
            // Denormal products would slow this loop for a reason that is not its own.
            touch.mapv_inplace(|value| if value < 1e-15 { 0.0 } else { value });
            let outputs = weights
                .rows()
                .into_iter()
                .map(|unit| unit.dot(&touch))
                .enumerate();
            let winner = outputs
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(0, |(unit, _)| unit);
            let width = width.value(topomap::schedule::Progress::new(step, PLAIN_STEPS));
            for (unit, mut weights) in weights.rows_mut().into_iter().enumerate() {
                weights.scaled_add(
                    (RATE * Gaussian::new().weight(lattice.distance(winner, unit), width)) as f32,
                    &touch,
                );
                weights *= weights.dot(&weights).sqrt().recip();
            }
        }
        Ok(())
    })? / PLAIN_STEPS as f64;
    println!(
        "plain loop: {:.1} ms a step, so blocks are {:.1} times as fast",
        plain * 1e3,
        plain * STEPS as f64 / blocked
    );
    Ok(())
}

fn large(lattice: impl Lattice + 'static) -> Result<()> {
    let data = clusters(100_000, 32)?;
    let start = init::random_rows(lattice.units(), &data, 0)?;
    let time = seconds(|| ten_epochs(lattice, &data, &start))?;
    println!(
        "{time:.2} s, peak {:.0} MB beyond the data",
        memory::peak_megabytes() - (data.len() * size_of::<f32>()) as f64 / 1e6
    );
    Ok(())
}

/// The search at batch-wide's size, on noise, where pruning turns itself off.
fn unpruned() -> Result<()> {
    let data = init::uniform(20_000, 784, -1.0..1.0_f32, 0)?;
    let map = Map::new(
        Grid::sheet(32, 32)?,
        Euclidean,
        init::uniform(1024, 784, -1.0..1.0, 1)?,
    )?;
    let time = median_seconds(|| map.winners(&data))?;
    println!(
        "{time:.3} s = {:.0} GFLOP/s",
        2.0 * (data.len() * map.units()) as f64 / time / 1e9
    );
    Ok(())
}

fn growth() -> Result<()> {
    let mut base = None;
    for (rows, side, features) in [
        (100_000, 30, 32),
        (1_000_000, 30, 32),
        (100_000, 95, 32),
        (100_000, 30, 320),
    ] {
        let data = clusters(rows, features)?;
        let start = init::random_rows(side * side, &data, 0)?;
        let time = median_seconds(|| ten_epochs(Grid::sheet(side, side)?, &data, &start))?;
        println!(
            "{rows} rows, {side} x {side}, {features} features: {time:.3} s, {:.1} times the first",
            time / *base.get_or_insert(time)
        );
    }
    Ok(())
}

/// Documents of 100 words from 32 topics, with Zipf's frequencies, on 20 × 20 units.
fn sparse() -> Result<()> {
    const WORDS: usize = 20_000;
    const SIDE: usize = 20;
    let mut generator = Generator::new(0);
    let (mut starts, mut columns) = (vec![0_u32], Vec::new());
    let mut first = None;
    for rows in [10_000, 100_000] {
        while starts.len() <= rows {
            let topic = generator.random_range(0..32) * (WORDS / 32);
            let mut words = BTreeSet::new();
            while words.len() < 100 {
                let rank = (WORDS as f64).powf(generator.random()) as usize;
                words.insert(((topic + rank) % WORDS) as u32);
            }
            columns.extend(words);
            starts.push(columns.len() as u32);
        }
        let values = Vec::from_iter(columns.iter().map(|_| generator.random_range(0.0..0.2_f32)));
        let data = SparseRows::new(WORDS, &starts, &columns, &values)?;
        let start = init::random_rows(SIDE * SIDE, data, 0)?;
        let batch = median_seconds(|| ten_epochs(Grid::sheet(SIDE, SIDE)?, data, &start))?;
        let online = median_seconds(|| {
            Trainer::builder(Grid::sheet(SIDE, SIDE)?)
                .width(Linear::new(SIDE as f64 / 2.0, 1.0)?)
                .rate(Linear::new(0.5, 0.0)?)
                .steps(rows as u64)
                .build(&start)?
                .run(&mut Rows::in_order(data)?)
        })?;
        let (first_batch, first_online) = *first.get_or_insert((batch, online));
        let beyond = memory::peak_megabytes() - (values.len() * 8) as f64 / 1e6;
        println!(
            "{rows} rows: batch {batch:.2} s ({:.1} times the first), online {online:.2} s ({:.1}), peak {:.1} codebooks beyond the data",
            batch / first_batch,
            online / first_online,
            beyond / ((start.len() * size_of::<f32>()) as f64 / 1e6)
        );
    }
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    if let Some(wanted) = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with("--"))
    {
        let (_, case) = CASES
            .iter()
            .find(|(name, _)| *name == wanted)
            .ok_or("there is no such case")?;
        return Ok(case()?);
    }
    for (name, _) in CASES {
        println!("{name}");
        if !Command::new(std::env::current_exe()?)
            .arg(name)
            .status()?
            .success()
        {
            return Err(format!("{name} failed").into());
        }
    }
    Ok(())
}
