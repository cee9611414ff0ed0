use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use topomap::Scalar;
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::rule::Step;
use topomap::train::TrainerBuilder;

use crate::basics::{largest_difference, noise};
use crate::common::{on_threads, seeded};

/// A rule that notes each step's winner. A block that is run again overwrites its notes.
#[derive(Debug, Clone)]
struct Noting {
    rule: Box<dyn UpdateRule>,
    winners: Arc<Mutex<Vec<usize>>>,
}

impl UpdateRule for Noting {
    fn update(&mut self, step: &mut Step<'_>) -> topomap::Result<()> {
        let mut winners = self.winners.lock().unwrap();
        winners.truncate(step.progress().done() as usize);
        winners.push(step.winner());
        self.rule.update(step)
    }

    fn is_blockable(&self) -> bool {
        true
    }
}

fn train<T: Scalar>(
    builder: TrainerBuilder,
    rule: impl UpdateRule + 'static,
    start: &Array2<T>,
    data: &Array2<T>,
) -> (Map<T>, Vec<usize>) {
    let noting = Noting {
        rule: Box::new(rule),
        winners: Arc::default(),
    };
    let mut trainer = builder
        .rule(noting.clone())
        .steps(data.nrows() as u64)
        .build(start)
        .unwrap();
    trainer.run(&mut Rows::in_order(data).unwrap()).unwrap();
    (trainer.into_map(), noting.winners.lock().unwrap().clone())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn blocks_of_any_size_agree_with_single_steps(
        rows in 1..20_usize, cols in 2..20_usize, features in 2..30_usize, steps in 1..150_usize, block in 1..70_usize, kind in 0..5, seed: u64,
    ) {
        let offset = if kind == 1 { 1000.0 } else { 0.0 };
        let start = init::unit_length(noise(rows * cols, features, seed))? + offset;
        let data = noise(steps, features, !seed) + offset;
        let builder = Trainer::builder(Hex::cylinder(rows, cols)?).width(Geometric::new(3.0, 0.5)?).rate(Linear::new(0.3, 0.05)?);
        let (builder, rule): (_, Box<dyn UpdateRule>) = match kind {
            0 | 1 => (builder, Box::new(Kohonen)),
            2 => (builder.distance(Cosine), Box::new(Kohonen)),
            3 => (builder.distance(DotProduct), Box::new(NormalisedHebbian)),
            _ => (builder.distance(Cosine), Box::new(NormalisedHebbian)),
        };
        let (single, blocked) = (train(builder.clone(), rule.clone(), &start, &data), train(builder.blocked(block), rule, &start, &data));
        prop_assert_eq!(single.1, blocked.1);
        prop_assert!(largest_difference(&single.0, &blocked.0) < 1e-13 * (1.0 + offset));
    }
}

#[test]
fn scale_factors_survive_a_long_block_of_large_steps() {
    // The old weights' share falls below 10⁻³⁰⁰ within the block.
    let (start, data) = (
        init::unit_length(noise(6, 5, 0))
            .unwrap()
            .mapv(|w| w as f32),
        noise(1000, 5, 1).mapv(|x| x as f32),
    );
    let builder = Trainer::builder(Grid::chain(6).unwrap())
        .kernel(Hard)
        .width(Constant(9.0));
    for (rule, rate, distance) in [
        (
            Box::new(Kohonen) as Box<dyn UpdateRule>,
            1.0,
            Arc::new(Euclidean) as Arc<dyn Distance>,
        ),
        (Box::new(Kohonen), 0.9, Arc::new(Euclidean)),
        (Box::new(NormalisedHebbian), 100.0, Arc::new(DotProduct)),
    ] {
        let builder = builder.clone().rate(Constant(rate)).distance(distance);
        let (single, blocked) = (
            train(builder.clone(), rule.clone(), &start, &data),
            train(builder.blocked(1000), rule, &start, &data),
        );
        assert!(largest_difference(&single.0, &blocked.0) < 1e-5);
    }
}

#[test]
fn what_a_block_cannot_hold_is_run_step_by_step() {
    let (start, data) = (
        noise(12, 4, 0).mapv(|w| w as f32),
        noise(30, 4, 1).mapv(|x| x as f32),
    );
    let mut with_gap = data.clone();
    with_gap[[7, 1]] = f32::NAN;
    let builder = Trainer::builder(Grid::sheet(3, 4).unwrap());
    for (builder, start, data) in [
        (builder.clone(), start.clone(), with_gap),
        (builder.clone(), &start * 1e30, &data * 1e30),
        (builder.clone(), &start * 1e-30, &data * 1e-30),
        (builder.kernel(MexicanHat::new()), start, data),
    ] {
        let (single, blocked) = (
            train(builder.clone(), Kohonen, &start, &data),
            train(builder.blocked(32), Kohonen, &start, &data),
        );
        assert_eq!(single.0.weights(), blocked.0.weights());
    }
}

#[test]
fn blocks_repeat_on_any_thread_count_and_across_a_border() {
    let (start, data) = (
        noise(600, 40, 0).mapv(|w| w as f32),
        noise(100, 40, 1).mapv(|x| x as f32),
    );
    let run = |pause: u64| {
        let mut trainer = Trainer::builder(Grid::sheet(20, 30).unwrap())
            .blocked(16)
            .steps(100)
            .build(&start)
            .unwrap();
        let mut rows = Rows::shuffled(&data).unwrap();
        trainer.run_steps(&mut rows, pause).unwrap();
        trainer.run(&mut rows).unwrap();
        trainer.map().weights().to_owned()
    };
    assert_eq!(on_threads(1, || run(0)), on_threads(2, || run(48)));
    assert_eq!(on_threads(1, || run(0)), on_threads(8, || run(96)));
}

#[test]
fn blocks_keep_their_winners_where_rows_are_far_from_the_mean_of_the_block() {
    type Spoil = fn(usize, f32) -> f32;
    let two_clusters: Spoil = |row, x| x + 1000.0 * (row % 2) as f32;
    let outlier: Spoil = |row, x| if row == 7 { -1e5 } else { x };
    let nearly_parallel: Spoil = |_, x| x + 3000.0;
    for (spoil, distance) in [
        (two_clusters, Arc::new(Euclidean) as Arc<dyn Distance>),
        (outlier, Arc::new(Euclidean)),
        (nearly_parallel, Arc::new(Cosine)),
    ] {
        let [start, data] = [(400, 0), (64, 1)].map(|(rows, seed)| {
            let mut values = noise(rows, 3, seed).mapv(|x| x as f32);
            values
                .column_mut(0)
                .indexed_iter_mut()
                .for_each(|(row, x)| *x = spoil(row, *x));
            values
        });
        let builder = Trainer::builder(Grid::sheet(20, 20).unwrap())
            .distance(distance)
            .width(Constant(0.0));
        assert_eq!(
            train(builder.clone(), Kohonen, &start, &data).1,
            train(builder.blocked(64), Kohonen, &start, &data).1
        );
    }
}
