//! Aligned updates.

use proptest::prelude::*;
use topomap::metric::Drift;
use topomap::ndarray::Array2;
use topomap::prelude::*;
use topomap::rule::{ElasticLimit, NeuralGas, WinnerRelaxing};

use super::plain::{chain, matched, shapes, walks, warp};
use crate::common::{assert_near, assert_refused, on_threads, seeded};

#[track_caller]
fn assert_same(found: &Map, expected: &Array2<f64>) {
    for (&found, &expected) in found.weights().iter().zip(expected) {
        assert_near(found, expected, 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_step_pulls_each_unit_toward_its_own_alignment(
        (units, len, band) in (1..20_usize, 1..14_usize, 0..15_usize),
        (gaps, relaxes, seed) in any::<(bool, bool, u32)>(),
    ) {
        let mut weights = walks(units, len, false, seed.into());
        let x = walks(1, len, gaps, u64::from(seed) + 1).row(0).to_vec();
        let lambda = if relaxes { 0.5 } else { 0.0 };
        let mut trainer = Trainer::builder(Grid::chain(units)?)
            .distance(TimeWarping::new(band))
            .rule(WinnerRelaxing::new(lambda)?)
            .kernel(Gaussian::uncut())
            .width(Constant(3.0))
            .rate(Constant(0.3))
            .build(&weights)?;
        let winner = trainer.step(&x)?.unit;
        let before = weights.clone();
        for (unit, w) in before.outer_iter().enumerate() {
            let pull = 0.3 * Gaussian::uncut().weight(unit.abs_diff(winner) as f64, 3.0);
            for (j, (sum, count)) in matched(&x, &w.to_vec(), band).into_iter().enumerate() {
                let step = if count > 0.0 { pull * (sum / count - w[j]) } else { 0.0 };
                weights[[unit, j]] += step;
                weights[[winner, j]] -= if unit == winner { 0.0 } else { lambda * step };
            }
        }
        assert_same(trainer.map(), &weights);
    }

    #[test]
    fn an_epoch_averages_aligned_values(
        (units, len, band) in (1..14_usize, 1..14_usize, 0..15_usize),
        (gaps, seed) in any::<(bool, u32)>(),
    ) {
        let weights = walks(units, len, false, seed.into());
        let data = walks(40, len, gaps, u64::from(seed) + 1);
        let (mut hits, mut sums) = (vec![0.0; units], vec![vec![(0.0, 0.0); len]; units]);
        for (x, unit) in data.outer_iter().zip(chain(&weights, band).winners(&data)?) {
            hits[unit] += 1.0;
            let more = matched(&x.to_vec(), &weights.row(unit).to_vec(), band);
            for (total, more) in sums[unit].iter_mut().zip(more) {
                *total = (total.0 + more.0, total.1 + more.1);
            }
        }
        let mut expected = weights.clone();
        for (unit, mut w) in expected.outer_iter_mut().enumerate() {
            let kernel = |other| Gaussian::uncut().weight(Uneven(units).distance(unit, other), 3.0);
            let pull = |other: usize| kernel(other) * hits[other];
            let mut totals = vec![(0.0, 0.0); len];
            for other in (0..units).filter(|&other| hits[other] > 0.0) {
                let stronger = (0..units).filter(|&rival| rival != unit && pull(rival) > pull(other));
                let is_aligned = other != unit && stronger.count() < 8;
                let means = sums[other].iter().zip(weights.row(other));
                let means = Vec::from_iter(means.map(|(s, &w)| if s.1 > 0.0 { s.0 / s.1 } else { w }));
                for (j, i) in warp(&w.to_vec(), &means, if is_aligned { band } else { 0 }).1 {
                    let most = if is_aligned { hits[other] } else { f64::INFINITY };
                    let share = kernel(other) * most.min(sums[other][i].1);
                    totals[j] = (totals[j].0 + share * means[i], totals[j].1 + share);
                }
            }
            for (w, (sum, count)) in w.iter_mut().zip(totals).filter(|(_, total)| total.1 > 0.0) {
                *w = sum / count;
            }
        }
        let mut trainer = BatchTrainer::builder(Uneven(units))
            .distance(TimeWarping::new(band))
            .kernel(Gaussian::uncut())
            .width(Constant(3.0))
            .epochs(1)
            .build(&weights)?;
        trainer.run(&data)?;
        assert_same(trainer.map(), &expected);
    }
}

/// A chain whose links grow longer, so that no two units pull a third equally hard.
#[derive(Debug)]
struct Uneven(usize);

impl Lattice for Uneven {
    fn units(&self) -> usize {
        self.0
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        (Self::place(a) - Self::place(b)).abs()
    }
}

impl Uneven {
    fn place(unit: usize) -> f64 {
        (unit * unit) as f64 / 97.0 + unit as f64
    }
}

#[test]
fn shifted_shapes_get_units_of_their_own() -> topomap::Result<()> {
    for (seed, online, band) in
        (0..12).map(|run| (run / 4, run % 2 == 1, [6, 8][run as usize / 2 % 2]))
    {
        let data = shapes(seed);
        let som = Som::new().size(3, 3).online(online).seed(seed);
        let plain = QuantizationError::new(&data).measure(&som.fit(&data)?)?;
        let map = som.distance(TimeWarping::new(band)).fit(&data)?;
        let winners = map.winners(&data)?;
        for (row, winner) in winners.iter().enumerate() {
            let first = winners.iter().position(|other| other == winner).unwrap();
            assert_eq!(
                row % 3,
                first % 3,
                "seed {seed}, online {online}, band {band}"
            );
        }
        assert!(QuantizationError::new(&data).measure(&map)? < 0.5 * plain);
    }
    Ok(())
}

#[test]
fn a_band_of_zero_trains_as_the_euclidean_distance_does() -> topomap::Result<()> {
    let data = walks(60, 7, true, 0);
    let som = Som::new().size(3, 4).epochs(3);
    for som in [
        som.clone(),
        som.clone().kernel(MexicanHat::new()),
        som.clone().online(true),
        som.clone().rule(NeuralGas::new()),
        som.clone().rule(ElasticLimit::new(0.1)?),
    ] {
        let plain = som.fit(&data)?;
        assert_same(
            &som.distance(TimeWarping::new(0)).fit(&data)?,
            &plain.to_array(),
        );
    }
    Ok(())
}

#[test]
fn a_fit_depends_on_neither_threads_nor_magnitude() -> topomap::Result<()> {
    let data = walks(200, 16, true, 0);
    let som = Som::new()
        .size(4, 5)
        .epochs(3)
        .start(Start::RandomRows)
        .distance(TimeWarping::new(3));
    for som in [som.clone(), som.online(true)] {
        let fit = |threads, scale: f64| {
            on_threads(threads, || {
                som.fit(&data * scale).map(|map| map.to_array() / scale)
            })
        };
        let expected = fit(1, 1.0)?;
        assert_eq!(fit(3, 1.0)?, expected);
        for exponent in [-560, 560] {
            assert_same(&chain(&fit(1, 2.0_f64.powi(exponent))?, 3), &expected);
        }
    }
    Ok(())
}

#[test]
fn a_unit_that_fits_its_rows_does_not_drift() -> topomap::Result<()> {
    let map = chain(&topomap::ndarray::array![[0.0, 0.0, 1.0, 0.0, 0.0]], 1);
    let early = [[0.0, 1.0, 0.0, 0.0, 0.0]];
    assert_eq!(
        Drift::new(&early, Gaussian::new(), 1.0)?.measure(&map)?,
        0.0
    );
    Ok(())
}

#[test]
fn what_cannot_be_aligned_is_refused() -> topomap::Result<()> {
    let start = init::unit_length(walks(4, 6, false, 0))?;
    let builder = Trainer::builder(Grid::chain(4)?).distance(TimeWarping::new(2));
    assert_refused(builder.clone().blocked(8).build(&start), "blocked training");
    let mut trainer = builder.rule(NormalisedHebbian).build(&start)?;
    assert_refused(trainer.step(&[1.0; 6]), "time warping");
    assert_eq!(trainer.map().weights(), start);
    Ok(())
}

#[test]
fn a_checkpoint_resumes_under_its_own_band_alone() -> topomap::Result<()> {
    let (start, data) = (walks(5, 30, false, 0), walks(20, 30, true, 1));
    let with_band = |band| {
        Trainer::builder(Grid::chain(5)?)
            .distance(TimeWarping::new(band))
            .build(&start)
    };
    let (mut first, mut second) = (with_band(27)?, with_band(27)?);
    first.feed(data.rows())?;
    let checkpoint = first.checkpoint(None);
    assert_refused(with_band(28)?.restore(&checkpoint, None), "distance");
    second.restore(&checkpoint, None)?;
    first.feed(data.rows())?;
    second.feed(data.rows())?;
    assert_eq!(first.map().weights(), second.map().weights());
    Ok(())
}
