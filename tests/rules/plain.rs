//! The equations' parts, written as plainly as possible.

use proptest::prelude::*;
use topomap::ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use topomap::prelude::*;
use topomap::testing::Case;

/// One stimulus before some weights, on a case's lattice and with its parameters.
pub struct Scene<'a> {
    pub case: &'a Case,
    /// v − w_r, and zero where v is missing.
    pub offsets: Array2<f64>,
    pub distances: Vec<f64>,
    pub winner: usize,
    pub weights: Array2<f64>,
    pub stimulus: Array1<f64>,
}

impl<'a> Scene<'a> {
    pub fn new(case: &'a Case, weights: ArrayView2<f64>, stimulus: ArrayView1<f64>) -> Self {
        let to = |unit: ArrayView1<f64>| Euclidean.between(&stimulus.to_vec(), &unit.to_vec());
        let distances: Vec<f64> = weights.outer_iter().map(to).collect();
        let nearest = (0..distances.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        Self {
            case,
            offsets: (&stimulus - &weights)
                .mapv(|offset| if offset.is_nan() { 0.0 } else { offset }),
            winner: nearest.unwrap(),
            distances,
            weights: weights.to_owned(),
            stimulus: stimulus.to_owned(),
        }
    }

    /// Each of the case's stimuli before its starting weights.
    pub fn all(case: &'a Case) -> Vec<Self> {
        let stimuli = case.stimuli();
        stimuli
            .outer_iter()
            .map(|stimulus| Self::new(case, case.weights(), stimulus))
            .collect()
    }

    pub fn rate(&self) -> f64 {
        self.case.parameters().rate()
    }

    pub fn width(&self) -> f64 {
        self.case.parameters().width()
    }

    pub fn kernel(&self, distance: f64) -> f64 {
        self.case
            .parameters()
            .kernel()
            .weight(distance, self.width())
    }

    /// `fraction(r) · (v − w_r)` for every unit r.
    pub fn pulls(&self, fraction: impl Fn(usize) -> f64) -> Array2<f64> {
        Array2::from_shape_fn(self.offsets.dim(), |at| fraction(at.0) * self.offsets[at])
    }

    /// h_rs (v − w_r) for s = `centre`.
    pub fn around(&self, centre: usize) -> Array2<f64> {
        self.pulls(|unit| self.kernel(self.case.lattice().distance(centre, unit)))
    }

    pub fn winner_only(&self) -> Array2<f64> {
        self.pulls(|unit| f64::from(unit == self.winner))
    }

    /// exp(−d²/2K²), which underflows unless K is large.
    pub fn odds(&self, width: f64) -> Array1<f64> {
        self.distances
            .iter()
            .map(|d| (-d * d / (2.0 * width * width)).exp())
            .collect()
    }

    pub fn softly(&self, width: f64) -> Array2<f64> {
        let odds = self.odds(width);
        self.pulls(|unit| odds[unit] / odds.sum())
    }

    pub fn laplacian(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.weights.dim(), |(unit, feature)| {
            let others = (0..self.weights.nrows())
                .filter(|&other| self.case.lattice().adjacent(unit, other));
            others
                .map(|other| self.weights[[other, feature]] - self.weights[[unit, feature]])
                .sum()
        })
    }

    /// How much farther than the winner the next unit is.
    pub fn margin(&self) -> f64 {
        let others = (0..self.distances.len()).filter(|&unit| unit != self.winner);
        others
            .map(|unit| self.distances[unit] - self.distances[self.winner])
            .fold(f64::INFINITY, f64::min)
    }
}

/// The weights after the case's first step.
pub fn first_step(rule: &dyn UpdateRule, case: &Case) -> Array2<f64> {
    let mut trainer = case.trainer(rule).unwrap();
    trainer.step(case.stimuli().row(0)).unwrap();
    trainer.map().weights().to_owned()
}

/// The case with another kernel and width.
pub fn with_kernel(case: &Case, kernel: impl Kernel + 'static, width: f64) -> Case {
    let (rate, seed) = (case.parameters().rate(), case.parameters().seed());
    let parameters = topomap::testing::StepParameters::new(kernel, width, rate, seed).unwrap();
    Case::new(
        case.lattice().clone(),
        case.weights().to_owned(),
        case.stimuli().to_owned(),
        parameters,
    )
    .unwrap()
}

pub fn agree(
    found: &Array2<f64>,
    expected: &Array2<f64>,
    tolerance: f64,
) -> Result<(), TestCaseError> {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    prop_assert_eq!(found.dim(), expected.dim());
    prop_assert!(
        found.iter().zip(expected).all(is_near),
        "{found}\nis not\n{expected}"
    );
    Ok(())
}
