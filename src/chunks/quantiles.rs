//! Exact quantiles in a few passes, without holding the values.
//!
//! Each pass counts the values of a range into buckets, and keeps the bucket that holds the
//! quantile, until one value is left. Only whole numbers are added, so their order plays no part.

use super::{Chunks, Reduction, agree, together, visit};
use crate::{Result, Scalar, check};

/// The buckets of all quantiles together, unless that leaves one fewer than [`FEWEST_BUCKETS`].
const ALL_BUCKETS: usize = 1 << 20;
const FEWEST_BUCKETS: usize = 1 << 4;
const MOST_BUCKETS: usize = 1 << 12;
/// Counts below 2 to this power, and their quarters, are exact.
const COUNT_BITS: i32 = 50;

/// The quantiles at `shares` of each of `sets` of values, set by set, across all processes. Those
/// of an empty set are NaN. `place(row, column, value)` says what a value adds to which set.
///
/// They are interpolated as NumPy's and R's are by default. A row counts as often as its importance
/// says, and where that is less than once, a set's least important row counts as one.
pub(crate) fn quantiles<T: Scalar>(
    data: &dyn Chunks<T>,
    sets: usize,
    shares: &[f64],
    place: impl Fn(usize, usize, f64) -> Option<(usize, f64)>,
) -> Result<Vec<f64>> {
    const WHAT: &str = "the table of quantiles";
    let sizes = [
        ("number of features", data.features() as f64),
        ("number of quantiles", sets as f64),
    ];
    agree(data, &sizes)?;
    let count = check::product(WHAT, sets, shares.len())?;
    let filled = |len, value| together(data, check::filled(WHAT, len, value));

    // Each set's least importance, negated, and then the greatest of all.
    let mut extremes = filled(sets + 1, f64::NEG_INFINITY)?;
    let mut sizes = filled(sets, 0.0)?;
    let local = for_each_value(data, &place, |set, _, importance| {
        sizes[set] += 1.0;
        extremes[set] = extremes[set].max(-importance);
        extremes[sets] = extremes[sets].max(importance);
    });
    data.reduce(local, &mut sizes, Reduction::Sum)?;
    data.reduce(Ok(()), &mut extremes, Reduction::Max)?;
    let largest = sizes.iter().fold(1.0_f64, |most, &size| most.max(size));
    let counted = counter(extremes[sets], largest);

    let buckets = (ALL_BUCKETS / count.max(1)).min(2 * largest as usize);
    let buckets = 1 << buckets.clamp(FEWEST_BUCKETS, MOST_BUCKETS).ilog2();
    let mut counts = filled(check::product(WHAT, count, buckets)?, 0.0)?;
    let mut edges = filled(3 * count, 0.0)?;
    let start = Range::new(0, u64::MAX, buckets);
    let mut ranges = together(data, check::filled(WHAT, count, start))?;
    let mut found = filled(count, f64::NAN)?;
    // Of each quantile, how much of its set lies between the start of its range and itself.
    let mut depths = filled(count, f64::NAN)?;
    while ranges.iter().any(|range| range.low <= range.high) {
        counts.fill(0.0);
        edges.fill(f64::NEG_INFINITY);
        let (seen, _) = edges.as_chunks_mut::<3>();
        let local = for_each_value(data, &place, |set, value, importance| {
            let key = key(value);
            for index in set * shares.len()..(set + 1) * shares.len() {
                let Range { low, high, shift } = ranges[index];
                let [negated_least, greatest, negated_next] = &mut seen[index];
                if key > high {
                    *negated_next = negated_next.max(-value);
                } else if key >= low {
                    *negated_least = negated_least.max(-value);
                    *greatest = greatest.max(value);
                    counts[index * buckets + ((key - low) >> shift) as usize] +=
                        counted(importance);
                }
            }
        });
        data.reduce(local, &mut counts, Reduction::Sum)?;
        data.reduce(Ok(()), &mut edges, Reduction::Max)?;

        for (index, range) in ranges.iter_mut().enumerate() {
            let counts = &counts[index * buckets..][..buckets];
            let total: f64 = counts.iter().sum();
            if total == 0.0 {
                *range = Range::EMPTY;
                continue;
            }
            let [least, greatest, next] = [0, 1, 2].map(|edge| edges[3 * index + edge]);
            let (least, next) = (-least, -next);
            let one_row = counted((-extremes[index / shares.len()]).min(1.0));
            let depth = &mut depths[index];
            if depth.is_nan() {
                *depth = (total - one_row) * shares[index % shares.len()];
            }
            if least == greatest {
                found[index] = between(least, next, (*depth + one_row - total) / one_row);
                *range = Range::EMPTY;
            } else {
                let (low, high) = range.bucket(descend(counts, depth));
                *range = Range::new(low.max(key(least)), high.min(key(greatest)), buckets);
            }
        }
    }
    Ok(found)
}

/// One pass, which calls `take(set, value, importance)` for each value that counts.
fn for_each_value<T: Scalar>(
    data: &dyn Chunks<T>,
    place: &impl Fn(usize, usize, f64) -> Option<(usize, f64)>,
    mut take: impl FnMut(usize, f64, f64),
) -> Result<()> {
    let mut seen = 0;
    visit(data, data.features(), &mut |chunk| {
        check::no_infinity("data", chunk.rows)?;
        for (row, values) in chunk.rows.outer_iter().enumerate() {
            let importance = chunk.importance_of(row);
            for (column, value) in values.iter().enumerate() {
                if importance > 0.0
                    && !value.is_nan()
                    && let Some((set, value)) = place(seen + row, column, value.as_f64())
                {
                    // The sum makes one zero of the two.
                    take(set, value + 0.0, importance);
                }
            }
        }
        seen += chunk.rows.nrows();
        Ok(())
    })
}

/// Takes an importance to a whole number, as large as lets `rows` of them be added exactly.
#[inline]
fn counter(greatest: f64, rows: f64) -> impl Fn(f64) -> f64 {
    let exponent = |value: f64| (value.abs().to_bits() >> 52) as i32 - 1022;
    let bits = COUNT_BITS - exponent(greatest) - exponent(rows);
    // The whole power may be out of range.
    let [first, second] = [bits / 2, bits - bits / 2].map(|bits| 2.0_f64.powi(bits));
    move |importance| ((importance * first * second) as i64).max(1) as f64
}

/// A whole number that orders as the value does.
#[inline]
fn key(value: f64) -> u64 {
    let bits = value.to_bits();
    if value < 0.0 { !bits } else { bits | 1 << 63 }
}

/// The bucket in which `depth` ends, which is then measured from that bucket's start.
#[inline]
fn descend(counts: &[f64], depth: &mut f64) -> usize {
    let mut bucket = 0;
    while bucket + 1 < counts.len() && *depth >= counts[bucket] {
        *depth -= counts[bucket];
        bucket += 1;
    }
    bucket
}

#[inline]
fn between(low: f64, high: f64, share: f64) -> f64 {
    match share > 0.0 {
        true => (low * (1.0 - share) + high * share).max(low).min(high),
        false => low,
    }
}

/// The keys from `low` to `high`, in buckets of 2 to the power `shift`.
#[derive(Clone, Copy)]
struct Range {
    low: u64,
    high: u64,
    shift: u32,
}

impl Range {
    const EMPTY: Self = Self {
        low: u64::MAX,
        high: u64::MAX - 1,
        shift: 0,
    };

    #[inline]
    fn new(low: u64, high: u64, buckets: usize) -> Self {
        let bits = u64::BITS - high.saturating_sub(low).leading_zeros();
        let shift = bits.saturating_sub(buckets.ilog2());
        Self { low, high, shift }
    }

    #[inline]
    fn bucket(self, index: usize) -> (u64, u64) {
        let low = self.low.saturating_add((index as u64) << self.shift);
        (low, low.saturating_add((1 << self.shift) - 1))
    }
}
