//! A discrete memoryless channel.

use ndarray::{Array2, ArrayView2, AsArray, Ix2};

use super::probabilities::normalise;
use super::{Bits, Probabilities};
use crate::{Error, Result, check};

/// The probability Q(w | t) of each output w given each input t.
///
/// Zeros, and outputs that never occur, are ordinary input.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    table: Array2<f64>,
}

impl Channel {
    /// From a table of inputs × outputs whose rows sum to one within 10⁻⁶.
    ///
    /// # Errors
    /// If the table is empty, a value is not a probability, or a row does not sum to one.
    pub fn new<'a>(probabilities: impl AsArray<'a, f64, Ix2>) -> Result<Self> {
        let given: ArrayView2<'a, f64> = probabilities.into();
        let mut table = blank(given.nrows(), given.ncols())?;
        for (input, mut row) in table.rows_mut().into_iter().enumerate() {
            let mut values = given.row(input).to_vec();
            normalise("channel", input, &mut values)?;
            row.assign(&ndarray::aview1(&values));
        }
        Ok(Self { table })
    }

    /// The noiseless channel that turns input t into `output_of[t]`, one of `outputs` symbols.
    ///
    /// # Errors
    /// If there is no input, or an output is out of range.
    pub fn deterministic(output_of: &[usize], outputs: usize) -> Result<Self> {
        let mut table = blank(output_of.len(), outputs)?;
        for (input, &output) in output_of.iter().enumerate() {
            table[(input, check::index("output", output, outputs)?)] = 1.0;
        }
        Ok(Self { table })
    }

    /// From rows that are known to be distributions.
    pub(super) fn trusted(table: Array2<f64>) -> Self {
        Self { table }
    }

    /// The number of input symbols.
    pub fn inputs(&self) -> usize {
        self.table.nrows()
    }

    /// The number of output symbols.
    pub fn outputs(&self) -> usize {
        self.table.ncols()
    }

    /// Q(w | t), inputs × outputs.
    pub fn probabilities(&self) -> ArrayView2<'_, f64> {
        self.table.view()
    }

    /// The channel that feeds this one's output into `next`.
    ///
    /// # Errors
    /// Unless `next` has an input for each output of this channel.
    #[doc(alias = "compose", alias = "cascade")]
    pub fn then(&self, next: &Self) -> Result<Self> {
        check::count(
            "inputs of the second channel",
            self.outputs(),
            next.inputs(),
        )?;
        let mut table = blank(self.inputs(), next.outputs())?;
        ndarray::linalg::general_mat_mul(1.0, &self.table, &next.table, 0.0, &mut table);
        Self::new(&table)
    }

    /// How often each output occurs when the inputs follow `prior`: q(w) = Σ p(t) Q(w | t).
    ///
    /// # Errors
    /// Unless `prior` has one probability per input.
    pub fn output_probabilities(&self, prior: &Probabilities) -> Result<Probabilities> {
        let mut marginal = vec![0.0; self.outputs()];
        self.for_each_pair(prior, |_, output, joint| marginal[output] += joint)?;
        Ok(Probabilities::scaled(marginal))
    }

    /// I(T; W) = Σ p(t) Q(w | t) log₂(Q(w | t) / q(w)).
    ///
    /// # Errors
    /// Unless `prior` has one probability per input.
    pub fn mutual_information(&self, prior: &Probabilities) -> Result<Bits> {
        let parts = self.information_by_output(prior)?;
        Ok(parts.into_iter().fold(Bits(0.0), |sum, part| sum + part))
    }

    /// What each output adds to the mutual information: its probability times the divergence
    /// of the posterior p(t | w) from the prior. No part is negative.
    ///
    /// # Errors
    /// Unless `prior` has one probability per input.
    pub fn information_by_output(&self, prior: &Probabilities) -> Result<Vec<Bits>> {
        let marginal = self.output_probabilities(prior)?;
        let logs: Vec<f64> = marginal.as_slice().iter().map(|q| q.log2()).collect();
        let mut parts = vec![0.0; self.outputs()];
        self.for_each_pair(prior, |input, output, joint| {
            // A ratio in place of this difference could overflow.
            parts[output] += joint * (self.table[(input, output)].log2() - logs[output]);
        })?;
        Ok(parts.into_iter().map(|part| Bits(part.max(0.0))).collect())
    }

    /// Calls `take(input, output, joint probability)` for each pair that can occur, row by row.
    pub(super) fn for_each_pair(
        &self,
        prior: &Probabilities,
        mut take: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let prior = prior.as_slice();
        check::count("probabilities in the prior", self.inputs(), prior.len())?;
        for (input, row) in self.table.rows().into_iter().enumerate() {
            for (output, conditional) in row.iter().enumerate() {
                let joint = prior[input] * conditional;
                if joint > 0.0 {
                    take(input, output, joint);
                }
            }
        }
        Ok(())
    }
}

fn blank(inputs: usize, outputs: usize) -> Result<Array2<f64>> {
    let what = "the channel";
    if inputs == 0 || outputs == 0 {
        return Err(Error::Empty { what });
    }
    check::matrix(what, inputs, outputs, 0.0)
}
