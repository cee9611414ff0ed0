//! The measures of magnification, on maps whose answer is known.

use std::f64::consts::TAU;

use topomap::Result;
use topomap::chunks::Chunk;
use topomap::info::Bits;
use topomap::metric::{LocalMagnification, MagnificationExponent, WinnerEntropy};
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;
use topomap::theory::StationaryCurve;

use crate::common::{assert_near, assert_refused};

/// A map whose weights are a function of the units' positions.
fn laid_out<const N: usize>(
    lattice: impl Lattice + 'static,
    weight: impl Fn(f64, f64) -> [f64; N],
) -> Result<Map> {
    let places = (0..lattice.units()).map(|unit| lattice.position(unit).unwrap());
    let weights: Vec<_> = places.map(|[x, y, _]| weight(x, y)).collect();
    Map::new(lattice, Euclidean, Array2::from(weights))
}

fn assert_everywhere(map: &Map, expected: f64) -> Result<()> {
    for found in LocalMagnification::new().measure(map)? {
        assert_near(found / expected, 1.0, 1e-12);
    }
    Ok(())
}

#[test]
fn an_affine_map_magnifies_equally_everywhere() -> Result<()> {
    assert_everywhere(&laid_out(Grid::chain(5)?, |x, _| [-0.25 * x])?, 4.0)?;
    assert_everywhere(
        &laid_out(Grid::sheet(5, 1)?, |_, y| [3.0 * y, 4.0 * y])?,
        0.2,
    )?;
    assert_everywhere(
        &laid_out(Grid::sheet(3, 4)?, |x, y| [x + 3.0 * y, 2.0 * x + y])?,
        0.2,
    )?;
    assert_everywhere(
        &laid_out(Grid::sheet(3, 4)?, |x, y| [3.0 * x, 4.0 * x, 2.0 * y])?,
        0.1,
    )?;
    assert_everywhere(
        &laid_out(Hex::sheet(4, 3)?, |x, y| [2.0 * x + y, y])?,
        0.5 / 0.75_f64.sqrt(),
    )
}

#[test]
fn differences_reach_across_a_wrapping_edge() -> Result<()> {
    let turn = |x: f64| (x * TAU / 12.0).sin_cos();
    assert_everywhere(
        &laid_out(Grid::ring(12)?, |x, _| [turn(x).0, turn(x).1])?,
        2.0,
    )?;
    assert_everywhere(
        &laid_out(Grid::cylinder(3, 12)?, |x, y| {
            [turn(x).0, turn(x).1, 5.0 * y]
        })?,
        0.4,
    )?;
    assert_everywhere(&laid_out(Grid::ring(2)?, |x, _| [x])?, 1.0)
}

#[test]
fn the_exponent_of_a_stationary_curve_comes_back() -> Result<()> {
    let density = |v: f64| (-4.0 * v).exp();
    let quantiles = Array2::from_shape_fn((100_000, 1), |(row, _)| {
        -((row as f64 + 0.5) / 1e5 * (-4.0_f64).exp_m1()).ln_1p() / 4.0
    });
    for exponent in [1.0 / 3.0, 2.0 / 3.0, 1.0] {
        let curve = StationaryCurve::new(density, 0.0..1.0, exponent)?;
        let map = laid_out(Grid::chain(100)?, |x, _| {
            [curve.weight(1.0 - (x + 0.5) / 100.0).unwrap()]
        })?;
        let known = MagnificationExponent::new(|v| density(v[0])).measure(&map)?;
        assert_near(known.value, exponent, 1e-3);
        assert_eq!(known.units, 70);
        let sampled = MagnificationExponent::from_samples(&quantiles).measure(&map)?;
        assert_near(sampled.value, exponent, 1e-3);
    }
    Ok(())
}

#[test]
fn the_exponent_of_a_sheet_is_that_of_its_areas() -> Result<()> {
    let map = laid_out(Grid::sheet(9, 12)?, |x, y| {
        [1.1_f64.powf(x), 1.2_f64.powf(y)]
    })?;
    let found = MagnificationExponent::new(|v| (v[0] * v[1]).powi(-4))
        .margin(1)
        .measure(&map)?;
    assert_near(found.value, 0.25, 1e-12);
    assert_eq!(found.units, 7 * 10);
    Ok(())
}

#[test]
fn the_standard_error_is_that_of_a_least_squares_slope() -> Result<()> {
    // ln M is 0, −ln 2, −ln 4 at ln p = 0, −1, −3; the fourth inner unit has no stimuli.
    let weights = array![[0.0], [1.0], [2.0], [5.0], [10.0], [11.0]];
    let density = |v: &[f64]| match v[0] as i32 {
        1 => 1.0,
        2 => (-1.0_f64).exp(),
        5 => (-3.0_f64).exp(),
        _ => 0.0,
    };
    let found = MagnificationExponent::new(density)
        .margin(1)
        .measure(&Map::new(Grid::chain(6)?, Euclidean, weights)?)?;
    assert_near(found.value, 9.0 / 14.0 * 2.0_f64.ln(), 1e-12);
    assert_near(
        found.standard_error,
        3.0_f64.sqrt() / 14.0 * 2.0_f64.ln(),
        1e-12,
    );
    assert_eq!(format!("{found:.2}, {}", found.units), "0.45 ± 0.09, 3");
    Ok(())
}

#[test]
fn winner_entropy_counts_rows_by_importance() -> Result<()> {
    let map = laid_out(Grid::chain(4)?, |x, _| [x])?;
    let rows = array![[0.0], [1.1], [2.9], [f64::NAN]];
    let weighted = Chunk::new(&rows).with_importance(&[2.0, 1.0, 1.0, 5.0])?;
    assert_eq!(WinnerEntropy::new(weighted).measure(&map)?, Bits(1.5));
    assert_eq!(WinnerEntropy::new(map.weights()).measure(&map)?, Bits(2.0));
    assert_refused(
        WinnerEntropy::new(array![[f64::NAN]]).measure(&map),
        "empty",
    );
    Ok(())
}

#[test]
fn maps_and_densities_without_an_answer_are_refused() -> Result<()> {
    let line = laid_out(Grid::chain(20)?, |x, _| [x * x])?;
    let rising = MagnificationExponent::new(|v| 1.0 + v[0].abs());
    assert_refused(
        rising.measure(&laid_out(Grid::chain(20)?, |x, _| [(x - 9.7).powi(2)])?),
        "not ordered",
    );
    assert_refused(rising.margin(9).measure(&line), "fewer than three");
    assert_refused(rising.margin(usize::MAX).measure(&line), "fewer than three");
    assert_refused(
        MagnificationExponent::new(|_| 0.3).measure(&line),
        "the same",
    );
    assert_refused(
        MagnificationExponent::new(|_| f64::NAN).measure(&line),
        "density",
    );
    assert_refused(
        MagnificationExponent::from_samples(array![[1.0, 2.0]]).measure(&line),
        "features",
    );
    assert_refused(
        LocalMagnification::new().measure(&laid_out(Grid::chain(3)?, |_, _| [1.0])?),
        "no length",
    );
    assert_refused(
        LocalMagnification::new().measure(&laid_out(Grid::chain(2)?, |x, _| {
            [(x - 0.5) * 2.0 * f64::MAX]
        })?),
        "not a finite",
    );
    assert_refused(
        LocalMagnification::new().measure(&laid_out(Grid::sheet(2, 2)?, |x, y| [x + y])?),
        "one feature",
    );
    assert_refused(
        LocalMagnification::new().measure(&laid_out(Grid::chain(1)?, |x, _| [x])?),
        "axes",
    );
    assert_refused(
        LocalMagnification::new()
            .measure(&laid_out(Grid::new(&[2; 3], &[false; 3])?, |x, y| [x, y])?),
        "axes",
    );
    Ok(())
}
