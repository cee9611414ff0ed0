//! A chain in a square (Fig. 4.9).

use topomap::prelude::*;
use topomap::rand::distr::StandardUniform;

fn mean_span(map: &Map, links: usize) -> f64 {
    let (w, pairs) = (map.weights(), map.units() - links);
    let span = |a: usize| (w[[a, 0]] - w[[a + links, 0]]).hypot(w[[a, 1]] - w[[a + links, 1]]);
    (0..pairs).map(span).sum::<f64>() / pairs as f64
}

#[test]
fn a_chain_goes_from_a_smooth_arc_to_a_curve_that_fills_the_square() {
    for seed in 0..3 {
        let mut square = stimulus::from_distribution(2, StandardUniform);
        let mut trainer = Trainer::builder(Grid::chain(1000).unwrap())
            .width(Geometric::new(100.0, 1.0).unwrap())
            .rate(Geometric::new(0.3, 0.05).unwrap())
            .steps(100_000)
            .seed(seed)
            .build(init::uniform(1000, 2, 0.0..1.0, seed).unwrap())
            .unwrap();
        let [early, middle, late] = [200, 49_800, 50_000].map(|steps| {
            trainer.run_steps(&mut square, steps).unwrap();
            1.0 / (mean_span(trainer.map(), 100) / mean_span(trainer.map(), 10)).log10()
        });
        // The dimension is 1 for a smooth curve and 2 for Peano's.
        let dimensions = format!("seed {seed}: {early}, {middle}, {late}");
        assert!(early < middle && middle < late, "{dimensions}");
        assert_eq!([early.round(), late.round()], [1.0, 2.0], "{dimensions}");
    }
}
