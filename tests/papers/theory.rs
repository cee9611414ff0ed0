//! The closed forms, against tabulated values, each other and integrals known exactly.

use proptest::prelude::*;
use topomap::Result;
use topomap::prelude::*;
use topomap::theory::*;

use crate::common::{assert_near, assert_refused, seeded};

#[test]
fn a_gaussian_of_width_three_has_the_tabulated_exponents() -> Result<()> {
    for (lambda, wide, exact) in [
        (-1.0, 1.0, 0.967),
        (-0.5, 0.8, 0.786),
        (0.0, 0.667, 0.661),
        (0.5, 0.571, 0.569),
        (1.0, 0.5, 0.5),
    ] {
        assert_near(wide_kernel_exponent(lambda)?, wide, 5e-4);
        assert_near(
            magnification_exponent(&Gaussian::new(), 3.0, lambda)?,
            exact,
            5e-4,
        );
        assert_near(
            magnification_exponent(&Gaussian::new(), 1e3, lambda)?,
            wide_kernel_exponent(lambda)?,
            1e-6,
        );
    }
    Ok(())
}

#[test]
fn the_special_cases_follow_from_the_general_exponent() -> Result<()> {
    for (neighbours, expected) in [(0, 1.0 / 3.0), (1, 0.6), (2, 25.0 / 39.0)] {
        assert_near(hard_kernel_exponent(neighbours), expected, 1e-15);
    }
    for neighbours in 0..20 {
        assert_near(
            magnification_exponent(&Hard, neighbours as f64, 0.0)?,
            hard_kernel_exponent(neighbours),
            1e-14,
        );
    }
    for kappa in [0.0, 0.1, 0.5, 0.9] {
        let general = magnification_exponent(
            &KappaExpansion::new(1),
            KappaExpansion::width_for(kappa)?,
            0.0,
        )?;
        assert_near(general, kappa_kernel_exponent(kappa)?, 1e-14);
    }
    assert_near(kappa_kernel_exponent(1.0)?, hard_kernel_exponent(1), 1e-15);
    assert_eq!(local_rate_exponent(0.5)?, 1.0);
    Ok(())
}

/// A kernel with no radius.
#[derive(Debug)]
struct Endless(fn(f64) -> f64);

impl Kernel for Endless {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        self.0(distance / width)
    }
}

#[test]
fn a_kernel_without_a_radius_is_summed_if_it_dies_out() -> Result<()> {
    let scaled_bell = Endless(|ratio| 7.0 * (-0.5 * ratio * ratio).exp());
    assert_near(
        magnification_exponent(&scaled_bell, 2.0, 0.3)?,
        magnification_exponent(&Gaussian::uncut(), 2.0, 0.3)?,
        1e-14,
    );
    assert_refused(
        magnification_exponent(&Endless(|ratio| 1.0 / (1.0 + ratio * ratio)), 2.0, 0.0),
        "died out",
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_stationary_curve_of_an_exponential_is_a_logarithm(
        decay in 0.5..8.0_f64, exponent in 0.2..1.2_f64, place in 0.0..1.0_f64,
    ) {
        let curve = StationaryCurve::new(|v| (-decay * v).exp(), 0.0..1.0, exponent)?;
        let expected = -(place * (-decay * exponent).exp_m1()).ln_1p() / (decay * exponent);
        assert_near(curve.weight(place)?, expected, 1e-8);
        assert_near(curve.place(expected)?, place, 1e-8);
    }

    #[test]
    fn the_elastic_law_gives_back_the_spacing(
        kappa in 0.0..1.0_f64, width in 1e-3..1.0_f64, density in 0.0..1e3_f64, spacing in 1e-6..1.0_f64,
    ) {
        let law = ElasticLaw::new(kappa, width)?;
        let invariant = law.invariant(density, spacing)?;
        assert_near(invariant / (density * spacing + kappa * spacing * spacing / (2.0 * width * width)), 1.0, 1e-14);
        assert_near(law.spacing(density, invariant)? / spacing, 1.0, 1e-14);
    }
}

#[test]
fn a_curve_passes_through_its_points_and_skips_gaps() -> Result<()> {
    let density = |v: f64| f64::from((1.0..2.0).contains(&v) || (4.0..7.0).contains(&v));
    let curve = StationaryCurve::new(density, 0.0..8.0, 0.5)?;
    assert_near(curve.share(0.0..3.0)?, 0.25, 1e-12);
    let falling = curve.through((10.0, 6.0), (30.0, 4.0))?;
    for (place, weight) in [
        (-5.0, 7.0),
        (0.0, 7.0),
        (10.0, 6.0),
        (29.0, 4.1),
        (35.0, 1.5),
        (99.0, 1.0),
    ] {
        assert_near(falling.weight(place)?, weight, 1e-9);
    }
    assert_refused(falling.through((0.0, 2.5), (1.0, 3.5)), "stimuli between");
    Ok(())
}

#[test]
fn bad_parameters_are_refused() -> Result<()> {
    assert_refused(magnification_exponent(&Hard, f64::NAN, 0.0), "width");
    assert_refused(magnification_exponent(&Hard, 1.0, 1.2), "lambda");
    assert_refused(magnification_exponent(&Hard, 1e300, 0.0), "died out");
    assert_refused(
        magnification_exponent(&MexicanHat::new(), 2.0, 0.0),
        "kernel's weight",
    );
    assert_refused(wide_kernel_exponent(-3.0), "lambda");
    assert_refused(kappa_kernel_exponent(-0.1), "kappa");
    assert_refused(local_rate_exponent(f64::NAN), "power");
    assert_refused(plateau_share(1.5, 1.0, 1.0), "background");
    assert_refused(plateau_share(0.5, 0.0, 1.0), "bandwidth");
    assert_refused(plateau_share(0.5, 1.0, f64::NAN), "deviation");
    assert_refused(ElasticLaw::new(-1.0, 1.0), "kappa");
    assert_refused(ElasticLaw::new(1.0, 0.0), "width");
    assert_refused(ElasticLaw::new(0.0, 1.0)?.spacing(0.0, 1.0), "spacing");
    assert_refused(StationaryCurve::new(|_| 1.0, 1.0..1.0, 1.0), "length");
    assert_refused(StationaryCurve::new(|_| 1.0, 0.0..1.0, -1.0), "exponent");
    assert_refused(StationaryCurve::new(|v| v - 0.5, 0.0..1.0, 2.0), "density");
    assert_refused(StationaryCurve::new(|_| 0.0, 0.0..1.0, 1.0), "zero");
    assert_refused(StationaryCurve::new(|_| 1e300, 0.0..1.0, 2.0), "integral");
    let curve = StationaryCurve::new(|_| 1.0, 0.0..1.0, 1.0)?;
    assert_refused(curve.place(1.5), "weight");
    assert_refused(curve.weight(f64::NAN), "place");
    assert_refused(curve.clone().through((1.0, 0.2), (1.0, 0.8)), "two places");
    assert_refused(
        curve.share(std::ops::Range {
            start: 0.8,
            end: 0.2,
        }),
        "length",
    );
    Ok(())
}
