//! The fast search and the online step, beside the definition.

use proptest::prelude::*;
use topomap::distance::LayerDistance::{self, SumOfSquares, Tanimoto};
use topomap::distance::{Layer, Layers};
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::rand::RngExt;
use topomap::{Generator, Scalar};

use super::GAP;
use crate::common::{assert_near, seeded};

pub const DISTANCES: [LayerDistance; 4] = [
    SumOfSquares,
    LayerDistance::Euclidean,
    LayerDistance::Manhattan,
    Tanimoto,
];

pub fn plain_layer(own: LayerDistance, columns: &[usize], x: &[f64], w: &[f64]) -> Option<f64> {
    let (mut sum, mut present) = (0.0, 0.0);
    for &column in columns.iter().filter(|&&at| !(x[at] + w[at]).is_nan()) {
        let (x, w) = (x[column], w[column]);
        present += 1.0;
        sum += match own {
            LayerDistance::Manhattan => (x - w).abs(),
            Tanimoto => f64::from(if x > 0.5 { w < 0.5 } else { w >= 0.5 }),
            _ => (x - w).powi(2),
        };
    }
    (present > 0.0).then(|| match own {
        Tanimoto => sum / present,
        LayerDistance::Euclidean => (sum * columns.len() as f64 / present).sqrt(),
        _ => sum * columns.len() as f64 / present,
    })
}

/// The same distance, about which the search knows nothing.
#[derive(Debug)]
struct Opaque(Layers);

impl Distance for Opaque {
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        self.0.between(stimulus, weights)
    }
}

/// Rows along a curve, so that units can be pruned, in three interleaved layers of unlike units.
/// They are rounded, so that there are ties; a third have gaps, and a third lack a layer.
fn table(rows: usize, features: usize, seed: u64) -> (Array2<f64>, Array2<f64>, Vec<Layer>) {
    let mut generator = Generator::new(seed);
    let layer_of = |column: usize| column / 2 % 3;
    let mut complete = Array2::<f64>::zeros((rows, features));
    let mut gappy = complete.clone();
    for row in 0..rows {
        let along: f64 = generator.random_range(0.0..6.0);
        let lacks: usize = generator.random_range(0..3);
        for column in 0..features {
            let value: f64 = (along + column as f64).sin() + generator.random_range(-0.2..0.2);
            let scale: f64 = [1e-3, 1e4, 0.4][layer_of(column)];
            complete[[row, column]] = 0.5 + (value * 16.0).round() / 16.0 * scale;
            let is_gap = match row % 3 {
                0 => false,
                1 => layer_of(column) == lacks,
                _ => column != row % features && generator.random_bool(0.5),
            };
            gappy[[row, column]] = if is_gap { GAP } else { complete[[row, column]] };
        }
    }
    let layer = |layer: usize| {
        let columns = (0..features).filter(|&column| layer_of(column) == layer);
        Layer::new(layer.to_string(), columns).with_weight(1.0 + layer as f64)
    };
    (complete, gappy, (0..3).map(layer).collect())
}

fn assert_twins<T: Scalar>(units: usize, rows: usize, features: usize, seed: u64) {
    let (_, data, layers) = table(rows, features, seed);
    let data = data.mapv(T::nearest);
    let weights = table(units, features, seed + 1).0.mapv(T::nearest);
    let layers = Layers::fit(layers, &weights).unwrap();
    let distances: [Box<dyn Distance>; 2] = [Box::new(layers.clone()), Box::new(Opaque(layers))];
    let [fast, plain] = distances.map(|distance| {
        let builder = Trainer::builder(Grid::chain(units).unwrap()).distance(distance);
        let mut trainer = builder.steps(60).build(&weights).unwrap();
        let map = trainer.map();
        let found = (map.winners(&data).unwrap(), map.matches(&data).unwrap());
        let two_best = map.two_best(data.row(2)).unwrap();
        trainer.run(&mut Rows::in_order(&data).unwrap()).unwrap();
        (found, two_best, trainer.map().to_array())
    });
    assert!(fast == plain);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_fast_paths_find_the_winners_of_a_plain_search(
        units in 8..200_usize,
        rows in prop::sample::select(vec![5, 100, 1600]),
        features in 5..40_usize,
        seed in 0..1000_u64,
    ) {
        assert_twins::<f32>(units, rows, features, seed);
        assert_twins::<f64>(units, rows, features, seed);
    }

    #[test]
    fn the_distance_is_the_definition(features in 5..40_usize, seed in 0..1000_u64) {
        let (complete, gappy, layers) = table(12, features, seed);
        for distances in [[0, 0, 0], [0, 0, 3], [1, 2, 0], [2, 1, 3]] {
            let own = layers.iter().zip(distances);
            let own = own.map(|(layer, own)| layer.clone().with_distance(DISTANCES[own]));
            let layers = Layers::fit(own, &complete).unwrap();
            let w = complete.row(0).to_vec();
            for x in gappy.outer_iter().map(|row| row.to_vec()) {
                let (mut sum, mut factors) = (0.0, 0.0);
                for layer in layers.layers() {
                    if let Some(own) = plain_layer(layer.distance(), layer.columns(), &x, &w) {
                        sum += layer.factor() * own;
                        factors += layer.factor();
                    }
                }
                let expected = (sum / factors).powf(if distances == [0; 3] { 0.5 } else { 1.0 });
                assert_near(layers.between(&x, &w), expected, 1e-13 * expected);
            }
        }
    }
}
