//! Ensembles and their summaries.

use topomap::Error;
use topomap::model::colliculus::BinomialInput;
use topomap::train::{Spread, ensemble};

use crate::common::assert_refused;
use crate::common::{assert_near, on_threads};

#[test]
fn networks_are_the_same_on_any_number_of_threads() {
    let weights = |seed| {
        let mut input = BinomialInput::new(3, 1, 0.5)?;
        let mut trainer = input.trainer(4, 1, seed)?;
        trainer.run(&mut input)?;
        Ok(trainer.map().weights().to_owned())
    };
    let [one, two, eight] =
        [1, 2, 8].map(|threads| on_threads(threads, || ensemble(7, 0, weights).unwrap()));
    assert!(one == two && one == eight && one[0] != one[1]);
}

#[test]
fn ensembles_extend_but_do_not_overlap() {
    let seeds = |members, seed| ensemble(members, seed, Ok).unwrap();
    assert_eq!(seeds(3, 0), seeds(50, 0)[..3]);
    assert!(seeds(50, 0).iter().all(|seed| !seeds(50, 1).contains(seed)));
}

#[test]
fn the_first_failure_is_reported() {
    let first = ensemble(1, 0, Ok).unwrap()[0];
    assert_refused(
        ensemble::<()>(9, 0, |seed| Err(Error::external(seed.to_string()))),
        &first.to_string(),
    );
    assert_refused(ensemble(0, 0, Ok), "members");
    assert_refused(ensemble(usize::MAX, 0, Ok), "too large");
}

#[test]
fn a_spread_uses_the_sample_deviation() {
    for (offset, scale) in [(0.0, 1.0), (1e9, 1.0), (0.0, 1e200), (0.0, 1e-200)] {
        let spread = Spread::of([1.0, 3.0, 5.0].map(|value| offset + scale * value)).unwrap();
        assert_near((spread.mean() - offset) / scale, 3.0, 1e-14);
        assert_near(spread.deviation() / scale, 2.0, 1e-14);
        assert_near(spread.standard_error() / scale, 2.0 / 3.0_f64.sqrt(), 1e-14);
    }
    assert_eq!(format!("{:.1}", Spread::of([0.1; 7]).unwrap()), "0.1 ± 0.0");
    assert_refused(Spread::of([1.0]), "at least 2");
    assert_refused(Spread::of([1.0, f64::NAN]), "a measurement");
    assert_refused(Spread::of([f64::MAX, f64::MIN]), "not a finite");
}
