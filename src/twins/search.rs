use super::*;
use crate::search::{Search, Want};
use crate::simd::levels;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Trap {
    None,
    Duplicates,
    /// Units one rounding step apart.
    NearTies,
    /// Small whole numbers, so that many distances are exactly equal.
    Counts,
    Offset,
    Tiny,
    Huge,
    Outlier,
    UnevenColumns,
    Gaps,
}

fn traps() -> impl Strategy<Value = Trap> {
    use Trap::*;
    prop::sample::select(vec![
        None,
        Duplicates,
        NearTies,
        Counts,
        Offset,
        Tiny,
        Huge,
        Outlier,
        UnevenColumns,
        Gaps,
    ])
}

/// Weights and rows around a few common centres, so that pruning has something to do.
fn table<T: Scalar>(
    units: usize,
    rows: usize,
    features: usize,
    trap: Trap,
    overflows: bool,
    seed: u64,
) -> (Array2<T>, Array2<T>) {
    let generator = &mut Generator::new(seed);
    let centres = noise::<f64>(12, features, generator) * 20.0;
    let mut all = noise::<f64>(units + rows, features, generator);
    all.rows_mut()
        .into_iter()
        .for_each(|mut row| row += &centres.row(generator.random_range(0..12)));
    let epsilon = T::epsilon().as_f64();
    let extreme = T::max_value()
        .as_f64()
        .powf(generator.random_range(0.3..if overflows { 0.48 } else { 0.95 }))
        / 32.0;
    match trap {
        Trap::Duplicates | Trap::NearTies => {
            for unit in units.div_ceil(4)..units {
                let nudge = if trap == Trap::NearTies {
                    2.0 * epsilon
                } else {
                    0.0
                };
                let copy = all
                    .row(generator.random_range(0..unit))
                    .mapv(|value| value * (1.0 + nudge * generator.random_range(-1.0..1.0)));
                all.row_mut(unit).assign(&copy);
            }
        }
        Trap::Counts => all.mapv_inplace(|value| (value / 3.0).abs().round() + 1.0),
        Trap::Offset => all += 0.01 / epsilon,
        Trap::Tiny => all /= extreme * 1000.0,
        Trap::Huge => all *= extreme,
        Trap::Outlier => [0, units]
            .into_iter()
            .for_each(|row| all[[row, 0]] = extreme),
        Trap::UnevenColumns => all
            .indexed_iter_mut()
            .for_each(|((_, col), value)| *value *= 1e3_f64.powi(col as i32 % 5 - 2)),
        Trap::None | Trap::Gaps => {}
    }
    let all = all.mapv(T::from_f64);
    let (weights, data) = all.view().split_at(Axis(0), units);
    let mut data = data.to_owned();
    if trap == Trap::Gaps {
        punch_gaps(&mut data, generator);
    }
    (weights.to_owned(), data)
}

/// Returns how many of the searches pruned.
fn check<T: Scalar>(
    units: usize,
    rows: usize,
    features: usize,
    kind: usize,
    trap: Trap,
    seed: u64,
) -> usize {
    let distance = distance(kind, features);
    let (weights, data) = table::<T>(units, rows, features, trap, kind == 2, seed);
    let expected: Vec<_> = data
        .rows()
        .into_iter()
        .map(|row| plain_order(weights.view(), &*distance, row))
        .collect();
    let mut pruned = 0;
    levels::at_each(|| {
        let map = Map::new(Grid::chain(units).unwrap(), distance.clone(), &weights).unwrap();
        for want in [Want::Winner, Want::Distance, Want::TwoBest] {
            let mut search = Search::new(&map.codebook, &*distance, want);
            let found = if want == Want::Distance {
                strided(&data, |data| search.rank(data).unwrap().to_vec())
            } else {
                search.rank(data.view()).unwrap().to_vec()
            };
            pruned += usize::from(search.is_pruning());
            for (row, (found, expected)) in found.iter().zip(&expected).enumerate() {
                for (place, &(distance, unit)) in expected
                    .iter()
                    .enumerate()
                    .take(if want == Want::TwoBest { 2 } else { 1 })
                {
                    assert_eq!(found.unit(place), Some(unit), "row {row}, {want:?}");
                    assert!(
                        want == Want::Winner || found.distances[place] == distance,
                        "row {row}, {want:?}"
                    );
                }
            }
        }
    });
    pruned
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn single_rows_and_tiles_find_the_plain_winner(
        units in 1..90_usize, rows in prop_oneof![1..24_usize, 24..130_usize], features in 1..40_usize, kind in 0..6_usize, trap in traps(), seed: u64,
    ) {
        check::<f32>(units, rows, features, kind, trap, seed);
        check::<f64>(units, rows, features, kind, trap, seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn pruning_finds_the_plain_winner(
        units in 260..330_usize, features in 2..20_usize, kind in prop::sample::select(vec![0, 0, 1, 3]), trap in traps(), seed: u64,
    ) {
        let pruned = check::<f32>(units, 2003, features, kind, trap, seed) + check::<f64>(units, 2003, features, kind, trap, seed);
        // Otherwise this would only test the dense tiles again.
        prop_assert!(pruned > 0 || kind == 3 || matches!(trap, Trap::Outlier | Trap::Gaps));
    }
}

#[test]
fn pruning_turns_itself_off_on_noise() {
    let generator = &mut Generator::new(0);
    let map = Map::new(
        Grid::chain(512).unwrap(),
        Euclidean,
        noise::<f32>(512, 64, generator),
    )
    .unwrap();
    let mut search = Search::new(&map.codebook, &Euclidean, Want::Winner);
    search.rank(noise(3000, 64, generator).view()).unwrap();
    assert!(!search.is_pruning());
}
