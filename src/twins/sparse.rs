//! Sparse rows beside the same rows in an array.

use super::*;
use crate::data::SparseTable;
use crate::rule::{Conscience, NeuralGas, Step};
use crate::search::Want;
use crate::simd::levels;

/// Values of the kinds that try a bound: equal ones, unit-length rows, wild, huge and tiny ones,
/// and a column with a large offset.
const KINDS: usize = 7;

fn rows<T: Scalar>(
    kind: usize,
    (rows, features): (usize, usize),
    generator: &mut Generator,
) -> Array2<T> {
    let edge = T::max_value().as_f64().powf(0.7);
    let density = [0.03, 0.1, 0.6][generator.random_range(0..3)];
    let mut data = Array2::zeros((rows, features));
    for mut row in data.rows_mut() {
        let own = generator.random_range(0..features);
        let mut values = vec![0.0; features];
        for (column, value) in values.iter_mut().enumerate() {
            if column == own || generator.random_bool(density) {
                let plain = generator.random_range(-1.0..2.0);
                *value = match kind {
                    1 => 1.0,
                    3 if generator.random_bool(0.03) => plain * 1e7,
                    4 => plain * edge,
                    5 => plain / edge,
                    _ => plain,
                };
            }
        }
        values[0] += if kind == 6 { 1e6 } else { 0.0 };
        let length = if kind == 2 {
            crate::distance::formula::length(&values)
        } else {
            1.0
        };
        row.iter_mut()
            .zip(values)
            .for_each(|(slot, value)| *slot = T::nearest(value / length));
    }
    data
}

fn sparse_distance(kind: usize, features: usize) -> Arc<dyn Distance> {
    let factors = Vec::from_iter((1..=features).map(|feature| (feature % 4) as f64 * 0.7));
    match kind {
        0 => Arc::new(Euclidean),
        1 => Arc::new(WeightedEuclidean::new(factors).unwrap()),
        2 => Arc::new(Cosine),
        _ => Arc::new(DotProduct),
    }
}

fn search_agrees<T: Scalar>(kind: usize, measure: usize, features: usize, units: usize, seed: u64) {
    let generator = &mut Generator::new(seed);
    let mut data = rows::<T>(kind, (24, features), generator);
    let mut weights = rows::<T>(kind, (units, features), generator);
    for unit in 0..units {
        // Copies of rows and of units, and near copies that only rounding tells apart.
        let other = match generator.random_range(0..5) {
            0 => data.row(unit % 24).to_owned(),
            1 => weights.row(unit / 2).to_owned(),
            2 => (weights.row(unit / 2)).mapv(|w| {
                w * T::nearest(1.0 + generator.random_range(-3.0..3.0) * T::epsilon().as_f64())
            }),
            _ => continue,
        };
        weights.row_mut(unit).assign(&other);
    }
    if measure != 2 {
        data.row_mut(3).fill(T::zero());
    }
    let sparse = SparseTable::new(&data).unwrap();
    let map = Map::new(
        Grid::chain(units).unwrap(),
        sparse_distance(measure, features),
        &weights,
    )
    .unwrap();
    let plain: Vec<Vec<(f64, u32)>> = (data.outer_iter())
        .map(|row| {
            let row = row.mapv(T::as_f64).to_vec();
            let between = |unit: ArrayView1<'_, T>| {
                map.distance.between(&row, &unit.mapv(T::as_f64).to_vec())
            };
            let mut order: Vec<_> = weights.outer_iter().map(between).zip(0..).collect();
            // A NaN comes first, so a search that passes over it fails.
            let key = |distance: f64| (!distance.is_nan()).then_some(distance);
            order.sort_by(|a, b| key(a.0).partial_cmp(&key(b.0)).unwrap());
            order
        })
        .collect();
    for (want, places) in [(Want::Winner, 1), (Want::Distance, 1), (Want::TwoBest, 2)] {
        let outcome = map.search(&sparse, want, &mut |_, rankings| {
            for ((found, order), row) in rankings.iter().zip(&plain).zip(data.outer_iter()) {
                for (place, &(distance, unit)) in order.iter().take(places).enumerate() {
                    assert_eq!(
                        found.units[place], unit,
                        "{want:?}: {found:?} for {order:?}"
                    );
                    let terms = row.iter().zip(weights.row(unit as usize));
                    let size = match measure {
                        3 => terms.map(|(x, w)| (x.as_f64() * w.as_f64()).abs()).sum(),
                        _ => distance,
                    };
                    let is_near = (found.distances[place] - distance).abs() <= 1e-10 * size;
                    assert!(want == Want::Winner || is_near, "{found:?} for {distance}");
                }
            }
            Ok(())
        });
        // Only the dot product of huge values overflows, and then it does for dense rows too.
        assert_eq!(
            outcome.is_ok(),
            map.search(&data, want, &mut |_, _| Ok(())).is_ok()
        );
    }
}

/// Pulls by a weight, which a sparse run must read from its own copy.
#[derive(Debug, Clone)]
struct ReadsWeights;

impl UpdateRule for ReadsWeights {
    fn update(&mut self, step: &mut Step<'_>) -> crate::Result<()> {
        let offset = step.map().weight(step.winner(), 0)? - step.stimulus()[0];
        let rate = step.rate() / (1.0 + offset * offset).sqrt().min(2.0);
        step.pull_around(step.winner(), |weight| rate * weight)
    }
}

fn assert_same_weights(found: &Map, expected: &Map) {
    for (found, expected) in found
        .weights()
        .columns()
        .into_iter()
        .zip(expected.weights().columns())
    {
        let size = expected.fold(1.0, |size: f64, weight| size.max(weight.abs()));
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() <= 1e-9 * size),
            "{found} for {expected}"
        );
    }
}

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn winners_are_those_of_the_dense_rows(
        kind in 0..KINDS, measure in 0..4_usize, features in 1..70_usize, units in 1..40_usize, seed: u64,
    ) {
        levels::at_each(|| {
            search_agrees::<f32>(kind, measure, features, units, seed);
            search_agrees::<f64>(kind, measure, features, units, seed);
        });
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// A rate of 0.9 begins a new era every 60 steps, and one of 1 at every step.
    #[test]
    fn online_steps_are_those_of_the_dense_rows(
        kind in prop::sample::select(vec![0, 2, 6]),
        measure in 0..4_usize,
        rule in 0..5,
        rate in prop::sample::select(vec![0.01, 0.9, 1.0]),
        features in 3..40_usize,
        seed: u64,
    ) {
        let generator = &mut Generator::new(seed);
        // With an offset, all rows have one direction but for rounding.
        let measure = if kind == 6 { measure % 2 } else { measure };
        let data = rows::<f64>(kind, (300, features), generator);
        let mut start = rows::<f64>(kind, (12, features), generator);
        let rule: Box<dyn UpdateRule> = match rule {
            _ if measure >= 2 => {
                start = init::unit_length(start).unwrap();
                Box::new(NormalisedHebbian)
            }
            0 => Box::new(ReadsWeights),
            1 if kind == 0 => Box::new(NeuralGas::default()),
            2 if kind == 0 => Box::new(Conscience::new(1.0).unwrap()),
            _ => Box::new(Kohonen),
        };
        let sparse = SparseTable::new(&data).unwrap();
        let importance = ndarray::Array1::from_shape_fn(300, |row| (row % 3) as f64 / 2.0);
        levels::at_each(|| {
            let builder = Trainer::builder(Grid::sheet(3, 4).unwrap()).distance(sparse_distance(measure, features));
            let builder = builder.rule(rule.clone()).width(Geometric::new(1.5, 0.6).unwrap()).rate(Constant(rate));
            let mut dense = builder.steps(700).seed(seed).build(&start).unwrap();
            let mut twin = dense.clone();
            dense.run(&mut Rows::shuffled(&data).unwrap().with_importance(&importance).unwrap()).unwrap();
            let mut rows = Rows::shuffled(sparse.values().with_importance(&importance).unwrap()).unwrap();
            twin.run_steps(&mut rows, 50).unwrap();
            let mut record = Record::new(QuantizationError::new(&sparse), 400);
            twin.run_observed(&mut rows, &mut [&mut record]).unwrap();
            assert_same_weights(twin.map(), dense.map());
        });
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn fits_are_those_of_the_dense_rows_on_any_threads(
        measure in 0..4_usize,
        start in prop::sample::select(vec![Start::PrincipalComponents, Start::RandomRows, Start::Uniform]),
        // More features than the covariance matrix is formed for, and fewer rows than units.
        shape in prop::sample::select(vec![(400, 30), (150, 1100), (9, 30)]),
        seed: u64,
    ) {
        let data = rows::<f64>(0, shape, &mut Generator::new(seed));
        let sparse = SparseTable::new(&data).unwrap();
        let importance = ndarray::Array1::from_shape_fn(shape.0, |row| (row % 4) as f64 / 2.0);
        let dense = crate::chunks::Chunk::new(&data).with_importance(&importance).unwrap();
        let sparse = sparse.values().with_importance(&importance).unwrap();
        let som = Som::new().size(4, 5).epochs(4).start(start).seed(seed).distance(sparse_distance(measure, shape.1));
        let one = on_threads(1, || som.fit(sparse)).unwrap();
        assert_same_weights(&one, &som.fit(dense).unwrap());
        let three = on_threads(3, || som.fit(sparse)).unwrap();
        assert_eq!(one.weights(), three.weights());
    }
}
