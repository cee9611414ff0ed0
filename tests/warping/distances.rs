//! The distance, and the pruned search against one that measures every unit.

use proptest::prelude::*;
use topomap::analysis;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;

use super::plain::{chain, shapes, walks, warp};
use crate::common::{assert_near, assert_refused, seeded};

#[test]
fn distances_are_those_of_dtaidistance() {
    let early = [0.0, 0.0, 1.0, 3.0, 1.0, 0.0, 0.0, 0.0];
    let late = [0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 0.0];
    for (band, squared) in [(0, 15.0), (1, 7.0), (2, 1.0), (usize::MAX, 1.0)] {
        assert_eq!(
            TimeWarping::new(band).between(&early, &late),
            f64::sqrt(squared)
        );
    }
    // From version 2.5.1, whose window is the band plus one.
    let x = Vec::from_iter((0..30).map(|t| f64::from((7 * t * t + 3) % 23)));
    let w = Vec::from_iter((0..30).map(|t| f64::from((5 * t * t * t + t) % 19)));
    for (band, squared) in [
        (0, 2124.0),
        (1, 1658.0),
        (2, 1231.0),
        (5, 1014.0),
        (12, 909.0),
        (29, 909.0),
    ] {
        assert_eq!(TimeWarping::new(band).between(&x, &w), f64::sqrt(squared));
    }
    assert_eq!(TimeWarping::new(3).between(&[], &[]), 0.0);
}

fn assert_search_is_exact<T: topomap::Scalar>(weights: &Array2<T>, data: &Array2<T>, band: usize) {
    let map = chain(weights, band);
    let [units, rows] = [weights, data].map(|values| values.mapv(T::as_f64));
    for (row, found) in map.matches(data).unwrap().into_iter().enumerate() {
        let mut all = Vec::new();
        for (unit, weights) in units.outer_iter().enumerate() {
            all.push((
                map.distance()
                    .between(&rows.row(row).to_vec(), &weights.to_vec()),
                unit,
            ));
        }
        all.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_eq!(
            found.map(|found| (found.distance, found.unit)),
            Some(all[0])
        );
        if all.len() > 1 {
            let two = map.two_best(data.row(row)).unwrap();
            assert_eq!(two.map(|found| (found.distance, found.unit)), all[..2]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_pruned_search_equals_the_plain_one(
        (units, len, band) in (1..40_usize, 1..24_usize, 0..26_usize),
        (gaps, ties, seed) in any::<(bool, bool, u32)>(),
        scale in prop::sample::select(&[1.0, 1.0, 0.1, 1e-140, 1e-170, 3e153, 1e200][..]),
    ) {
        let round = |value: f64| if ties { value.round() } else { value };
        let weights = walks(units, len, false, seed.into()).mapv(round);
        let data = walks(6, len, gaps, u64::from(seed) + 1).mapv(round);
        let (x, w) = (data.row(0).to_vec(), weights.row(0).to_vec());
        prop_assert_eq!(TimeWarping::new(band).between(&x, &w), warp(&x, &w, band).0);
        assert_search_is_exact(&(&weights * scale), &(&data * scale), band);
        assert_search_is_exact(&weights.mapv(|w| w as f32), &data.mapv(|x| x as f32), band);
    }
}

#[test]
fn a_gap_costs_nothing_and_is_filled_from_the_aligned_winner() -> topomap::Result<()> {
    let map = chain(&array![[0.0, 4.0, 9.0, 5.0, 0.0, 0.0, 0.0]], 2);
    let late = array![[0.0, 0.0, 0.0, 4.0, f64::NAN, 5.0, 0.0]];
    assert_eq!(map.winner(late.row(0))?.distance, 0.0);
    assert_eq!(analysis::impute(&map, &late)?[[0, 4]], 9.0);

    let (x, w) = (walks(1, 20, true, 0).row(0).to_vec(), [0.5; 20]);
    assert_near(
        TimeWarping::new(0).between(&x, &w),
        Euclidean.between(&x, &w),
        1e-12,
    );
    assert_eq!(map.matches([[f64::NAN; 7]])?, [None]);
    assert_refused(map.winners([[0.0; 7], [f64::INFINITY; 7]]), "row 1");
    assert_refused(map.winners([[f64::MAX; 7]]), "the distance to a unit");
    Ok(())
}

#[test]
fn analyses_measure_with_warping() -> topomap::Result<()> {
    let data = shapes(0);
    let map = chain(&data, 8);
    let apart = map
        .distance()
        .between(&data.row(0).to_vec(), &data.row(1).to_vec());
    assert_eq!(analysis::u_matrix(&map)?[0], apart);
    let others = shapes(1);
    let winners = map.winners(&others)?;
    assert!((0..27).all(|row| winners[row] % 3 == row % 3));
    // The two best units have the row's shape, so they are at least three places apart.
    assert_eq!(TopographicError::new(&others).measure(&map)?, 1.0);
    Ok(())
}
