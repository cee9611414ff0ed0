//! Criterion benchmarks of the inner loops: online steps, the many-row search and smoothing.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::rule::WinnerRelaxing;
use topomap::train::UnitSums;

fn noise(rows: usize, features: usize, seed: u64) -> Array2<f32> {
    init::uniform(rows, features, -1.0..1.0, seed).unwrap()
}

fn steps(criterion: &mut Criterion) {
    const STEPS: u64 = 500;
    let mut group = criterion.benchmark_group("step");
    group.throughput(Throughput::Elements(STEPS));
    for (rows, cols, features) in [(1, 100, 1), (20, 20, 16), (32, 32, 784)] {
        let data = noise(1000, features, 0);
        let rules: [(&str, Box<dyn UpdateRule>); 2] = [
            ("kohonen", Box::new(Kohonen)),
            ("gwrk", Box::new(WinnerRelaxing::new(-0.5).unwrap())),
        ];
        for (name, rule) in rules {
            let builder = Trainer::builder(Grid::sheet(rows, cols).unwrap())
                .rule(rule)
                .width(Constant(3.0))
                .rate(Constant(0.002));
            let mut trainer = builder.build(noise(rows * cols, features, 1)).unwrap();
            let mut source = Rows::in_order(&data).unwrap();
            group.bench_function(
                BenchmarkId::new(name, format!("{rows}x{cols}x{features}")),
                |bencher| {
                    bencher.iter(|| trainer.run_steps(&mut source, STEPS).unwrap());
                },
            );
        }
    }
}

fn search(criterion: &mut Criterion) {
    const ROWS: usize = 10_000;
    let mut group = criterion.benchmark_group("search");
    group.throughput(Throughput::Elements(ROWS as u64));
    // Pruning pays on the few features, and turns itself off on the many.
    for features in [3, 64] {
        let map = Map::new(
            Grid::sheet(32, 32).unwrap(),
            Euclidean,
            noise(1024, features, 1),
        )
        .unwrap();
        let data = noise(ROWS, features, 0);
        group.bench_function(BenchmarkId::new("winners", features), |bencher| {
            bencher.iter(|| map.winners(&data).unwrap())
        });
        let error = TopographicError::new(&data);
        group.bench_function(BenchmarkId::new("two-best", features), |bencher| {
            bencher.iter(|| error.measure(&map).unwrap())
        });
    }
}

fn smoothing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("smoothing");
    let sheet = || Box::new(Grid::sheet(100, 100).unwrap()) as Box<dyn Lattice>;
    let cases = [
        (
            "sheet",
            sheet(),
            Box::new(Gaussian::uncut()) as Box<dyn Kernel>,
        ),
        (
            "hex-torus",
            Box::new(Hex::torus(100, 100).unwrap()),
            Box::new(Gaussian::uncut()),
        ),
        ("hard", sheet(), Box::new(Hard)),
        ("triangular", sheet(), Box::new(Triangular)),
    ];
    for (name, lattice, kernel) in cases {
        let mut trainer = BatchTrainer::builder(lattice)
            .kernel(kernel)
            .width(Constant(10.0))
            .build(noise(10_000, 32, 1))
            .unwrap();
        let sums = UnitSums::new(trainer.map(), noise(50_000, 32, 0)).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| trainer.apply(&sums).unwrap())
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20);
    targets = steps, search, smoothing
}
criterion_main!(benches);
