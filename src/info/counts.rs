//! Estimates of mutual information from samples.

use ndarray::{Array1, Array2, ArrayView2, AsArray, Axis, Ix2};

use super::{Bits, Channel, Decoder, Nats, Probabilities};
use crate::{Error, Result, check};

const WHAT: &str = "the table of counts";

/// How often each input was seen together with each output.
///
/// With few samples per cell, [`plug_in`](Self::plug_in) is mostly bias. Compare it with
/// [`shuffle_baseline`](Self::shuffle_baseline) before believing it.
///
/// ```
/// use topomap::info::Counts;
///
/// // Four samples that look perfectly informative. So does every shuffle of them.
/// let counts = Counts::from_pairs(4, 4, [(0, 0), (1, 1), (2, 2), (3, 3)])?;
/// assert_eq!(counts.plug_in().0, 2.0);
/// assert!((counts.shuffle_baseline().0 - 2.0).abs() < 1e-12);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(alias = "contingency_table")]
pub struct Counts {
    table: Array2<u64>,
    by_input: Array1<u64>,
    by_output: Array1<u64>,
    samples: u64,
}

impl Counts {
    /// From a table of inputs × outputs.
    ///
    /// # Errors
    /// If it holds no sample, or more than `u64::MAX`.
    pub fn new<'a>(table: impl AsArray<'a, u64, Ix2>) -> Result<Self> {
        let given: ArrayView2<'a, u64> = table.into();
        let mut table = check::matrix(WHAT, given.nrows(), given.ncols(), 0)?;
        table.assign(&given);
        Self::from_table(table)
    }

    /// Counts `(input, output)` pairs.
    ///
    /// # Errors
    /// If there is no pair, or a symbol is out of range.
    pub fn from_pairs(
        inputs: usize,
        outputs: usize,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let mut table = check::matrix(WHAT, inputs, outputs, 0)?;
        for (input, output) in pairs {
            check::index("input", input, inputs)?;
            check::index("output", output, outputs)?;
            table[(input, output)] += 1;
        }
        Self::from_table(table)
    }

    pub(crate) fn from_table(table: Array2<u64>) -> Result<Self> {
        match table
            .iter()
            .try_fold(0_u64, |sum, &count| sum.checked_add(count))
        {
            None => Err(Error::Overflow {
                what: "the number of samples",
            }),
            Some(0) => Err(Error::Empty { what: WHAT }),
            Some(samples) => Ok(Self {
                by_input: table.sum_axis(Axis(1)),
                by_output: table.sum_axis(Axis(0)),
                table,
                samples,
            }),
        }
    }

    /// The counts, inputs × outputs.
    pub fn table(&self) -> ArrayView2<'_, u64> {
        self.table.view()
    }

    /// The sum of all counts.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The observed frequency of each input.
    pub fn prior(&self) -> Probabilities {
        Probabilities::scaled(self.by_input.iter().map(|&count| count as f64).collect())
    }

    /// The observed frequency of each output given each input.
    ///
    /// An input that was never seen gets the overall output frequencies, which changes neither
    /// the capacity nor the information under [`prior`](Self::prior).
    pub fn channel(&self) -> Channel {
        Channel::trusted(Array2::from_shape_fn(
            self.table.dim(),
            |(input, output)| match self.by_input[input] {
                0 => self.by_output[output] as f64 / self.samples as f64,
                seen => self.table[(input, output)] as f64 / seen as f64,
            },
        ))
    }

    /// The mutual information of the observed frequencies. On average it is too high.
    #[doc(alias = "maximum_likelihood", alias = "mutual_information")]
    pub fn plug_in(&self) -> Bits {
        let samples = self.samples as f64;
        let terms = self.table.indexed_iter().map(|((input, output), &count)| {
            let expected = self.by_input[input] as f64 * self.by_output[output] as f64 / samples;
            surprise(count as f64, expected)
        });
        self.per_sample(terms.sum())
    }

    /// The plug-in estimate less its first-order bias, (cells − inputs − outputs + 1) / 2n nats
    /// for n samples, counting only the cells, inputs and outputs that were seen.
    ///
    /// It removes too little while many possible cells are still empty. It is not clamped, so
    /// that averages stay fair, and can fall below zero or exceed the input's entropy.
    #[doc(alias = "bias_corrected")]
    pub fn miller_madow(&self) -> Bits {
        let seen = |counts: &mut dyn Iterator<Item = &u64>| {
            counts.filter(|&&count| count > 0).count() as f64
        };
        let margins = seen(&mut self.by_input.iter().chain(&self.by_output));
        let freedom = seen(&mut self.table.iter()) - margins + 1.0;
        self.plug_in() - Nats(freedom / (2.0 * self.samples as f64)).into()
    }

    /// What [`plug_in`](Self::plug_in) gives when the outputs are shuffled among the samples,
    /// so that they say nothing about the inputs.
    ///
    /// This is the mean over all shuffles. It is summed from each cell's hypergeometric
    /// distribution, and so needs no seed.
    #[doc(alias = "permutation", alias = "expected_mutual_information")]
    pub fn shuffle_baseline(&self) -> Bits {
        let mut sum = 0.0;
        for &row in self.by_input.iter().filter(|&&count| count > 0) {
            for &column in self.by_output.iter().filter(|&&count| count > 0) {
                sum += shuffled_surprise(row, column, self.samples);
            }
        }
        self.per_sample(sum)
    }

    /// The share of the samples in `held_out` that the best decoder of these counts gets wrong.
    ///
    /// # Errors
    /// Unless both tables have the same shape.
    pub fn held_out_error(&self, held_out: &Self) -> Result<f64> {
        Decoder::best(&self.channel(), &self.prior())?.error(&held_out.channel(), &held_out.prior())
    }

    fn per_sample(&self, nats: f64) -> Bits {
        Nats(nats.max(0.0) / self.samples as f64).into()
    }
}

/// One cell's term of n · I, in nats.
fn surprise(count: f64, expected: f64) -> f64 {
    if count > 0.0 {
        count * (count / expected).ln()
    } else {
        0.0
    }
}

/// The mean [`surprise`] of a cell whose row and column hold these many of all `samples`.
fn shuffled_surprise(row: u64, column: u64, samples: u64) -> f64 {
    // In terms of the smaller side of each margin the count starts at zero, and stays exact.
    let (few_rows, few_columns) = (row.min(samples - row), column.min(samples - column));
    let (a, b, n) = (few_rows as f64, few_columns as f64, samples as f64);
    let expected = row as f64 * column as f64 / n;
    let mean = a * b / n;
    if mean > 1e6 {
        // The second-order expansion is now right to one part in a million.
        let variance = mean * (n - a) * (n - b) / (n * (n - 1.0));
        return variance / (2.0 * expected);
    }
    let sign = if (few_rows == row) == (few_columns == column) {
        1.0
    } else {
        -1.0
    };
    let term = |k: f64| surprise(expected + sign * (k - mean), expected);
    // P(k + 1) / P(k). Walking outwards from the mean needs no factorials.
    let ratio = |k: f64| (a - k) * (b - k) / ((k + 1.0) * (n - a - b + k + 1.0));
    let start = mean.floor();
    let (mut total, mut sum) = (1.0, term(start));
    for direction in [1.0, -1.0] {
        let (mut k, mut weight) = (start, 1.0);
        while weight > 1e-17 && (0.0..=a.min(b)).contains(&(k + direction)) {
            weight *= if direction > 0.0 {
                ratio(k)
            } else {
                ratio(k - 1.0).recip()
            };
            k += direction;
            total += weight;
            sum += weight * term(k);
        }
    }
    sum / total
}
