//! What a rule may promise, and the test of each promise.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut1, Axis};
use proptest::test_runner::{TestCaseError, TestCaseResult};
use rand::RngExt;

use super::Case;
use crate::analysis::SoftAssignment;
use crate::distance::{Euclidean, formula};
use crate::lattice::with_slack;
use crate::metric::{FreeEnergy, Metric};
use crate::rule::UpdateRule;
use crate::{Error, Generator, Map};

/// Far above the rounding of a few steps, and far below what a fault does.
const TOLERANCE: f64 = 1e-9;

/// A property that a rule may claim. Few rules have all of them. Values count as equal within 10⁻⁹,
/// absolutely or relatively.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Law {
    /// At rate 0 no weight changes.
    ZeroRate,
    /// Every step succeeds with finite weights, also when a stimulus lies exactly on a unit, or the
    /// stimuli are a million times larger or smaller.
    Finite,
    /// No unit moves that is farther from the winner than the kernel's radius.
    Support,
    /// No unit ends a step farther from the stimulus than it began, by the Euclidean distance.
    Contraction,
    /// Weights of unit length keep it.
    UnitLength,
    /// Shifting the weights and the stimuli alike shifts the result.
    Translation,
    /// Rotating the weights and the stimuli alike about the origin rotates the result.
    Rotation,
    /// A feature that the stimulus lacks does not change in any unit.
    MissingValues,
    /// A new trainer restored from a checkpoint takes exactly the step that the old one takes.
    Resumption,
    /// An energy never rises. For a rule it is the [`FreeEnergy`] at β = ∞ of each step's own
    /// stimulus. [`check_descent`](super::check_descent) takes any energy and any trainer.
    Descent,
}

pub(super) enum Breach {
    Described(String),
    Failed(Error),
}

impl From<Error> for Breach {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Verdict = Result<(), Breach>;

impl Law {
    /// Checks this law on one case, for use inside `proptest!`.
    ///
    /// [`Translation`](Self::Translation) and [`Rotation`](Self::Rotation) stop at a step where two
    /// units are almost equally near, since rounding may then change their order. Any law stops
    /// where a vector that needs a direction is zero.
    ///
    /// # Errors
    /// If the rule breaks the law, or a step fails.
    pub fn check(self, rule: &dyn UpdateRule, case: &Case) -> TestCaseResult {
        let verdict = match self {
            Self::ZeroRate => zero_rate(rule, case),
            Self::Finite => finite(rule, case),
            Self::Support => support(rule, case),
            Self::Contraction => contraction(rule, case),
            Self::UnitLength => unit_length(rule, case),
            Self::Translation => translation(rule, case),
            Self::Rotation => rotation(rule, case),
            Self::MissingValues => missing_values(rule, case),
            Self::Resumption => resumption(rule, case),
            Self::Descent => descent(rule, case),
        };
        self.judge(verdict)
    }

    pub(super) fn judge(self, verdict: Verdict) -> TestCaseResult {
        let reason = match verdict {
            Ok(()) | Err(Breach::Failed(Error::ZeroVector { .. })) => return Ok(()),
            Err(Breach::Described(reason)) => reason,
            Err(Breach::Failed(error)) => error.to_string(),
        };
        Err(TestCaseError::fail(format!(
            "the law {self:?} is broken: {reason}"
        )))
    }
}

fn near(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.abs().max(1.0)
}

fn all_near(a: ArrayView1<'_, f64>, b: ArrayView1<'_, f64>) -> bool {
    a.iter().zip(b).all(|(&a, &b)| near(a, b))
}

/// What one step did to one unit.
struct Move<'a> {
    unit: usize,
    winner: usize,
    stimulus: ArrayView1<'a, f64>,
    from: ArrayView1<'a, f64>,
    to: ArrayView1<'a, f64>,
}

/// Takes the case's steps, and requires `is_lawful` of every unit in each.
fn every_move(
    rule: &dyn UpdateRule,
    case: &Case,
    is_lawful: impl Fn(&Move<'_>) -> bool,
) -> Verdict {
    let mut trainer = case.trainer(rule)?;
    for (step, stimulus) in case.stimuli.outer_iter().enumerate() {
        let before = trainer.map().weights().to_owned();
        let winner = trainer.step(stimulus)?.unit;
        let after = trainer.map().weights();
        for (unit, (from, to)) in before.outer_iter().zip(after.outer_iter()).enumerate() {
            let (stimulus, from, to) = (stimulus.view(), from.view(), to.view());
            if !is_lawful(&Move {
                unit,
                winner,
                stimulus,
                from,
                to,
            }) {
                return Err(Breach::Described(format!(
                    "in step {step}, with stimulus {stimulus} and winner {winner}, \
                     unit {unit} went from {from} to {to}"
                )));
            }
        }
    }
    Ok(())
}

fn zero_rate(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let mut case = case.clone();
    case.parameters.rate = 0.0;
    every_move(rule, &case, |step| all_near(step.from, step.to))
}

fn finite(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let mut on_a_unit = case.stimuli.clone();
    on_a_unit.row_mut(0).assign(&case.weights.row(0));
    let variants = [
        ("as given", case.stimuli.clone()),
        ("starting on unit 0", on_a_unit),
        ("times 1e6", &case.stimuli * 1e6),
        ("times 1e-6", &case.stimuli * 1e-6),
    ];
    for (variant, stimuli) in variants {
        // The trainer refuses a step that is not finite, so the error is what shows.
        match every_move(
            rule,
            &Case {
                stimuli,
                ..case.clone()
            },
            |_| true,
        ) {
            Ok(()) | Err(Breach::Failed(Error::ZeroVector { .. })) => {}
            Err(Breach::Failed(error)) => {
                return Err(Breach::Described(format!(
                    "with the stimuli {variant}, {error}"
                )));
            }
            breach => return breach,
        }
    }
    Ok(())
}

fn support(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let radius = with_slack(case.parameters.kernel.radius(case.parameters.width));
    every_move(rule, case, |step| {
        case.lattice.distance(step.winner, step.unit) <= radius || all_near(step.from, step.to)
    })
}

fn contraction(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    every_move(rule, case, |step| {
        let stimulus = step.stimulus.to_vec();
        let [before, after] =
            [step.from, step.to].map(|unit| formula::euclidean(&stimulus, &unit.to_vec()));
        after <= before || near(before, after)
    })
}

fn descent(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let heskes = SoftAssignment::new(
        case.parameters.kernel.clone(),
        case.parameters.width,
        f64::INFINITY,
    )?;
    let mut trainer = case.trainer(rule)?;
    for (step, stimulus) in case.stimuli.outer_iter().enumerate() {
        let energy = FreeEnergy::new(stimulus.insert_axis(Axis(0)), heskes.clone());
        let measure =
            |map: &Map| energy.measure(&Map::new(case.lattice.clone(), Euclidean, map.weights())?);
        let before = measure(trainer.map())?;
        trainer.step(stimulus)?;
        no_rise(step, before, measure(trainer.map())?)?;
    }
    Ok(())
}

fn no_rise(step: usize, before: f64, after: f64) -> Verdict {
    if before.is_finite() && after.is_finite() && (after <= before || near(before, after)) {
        return Ok(());
    }
    Err(Breach::Described(format!(
        "in step {step} the energy went from {before} to {after}"
    )))
}

/// Checks [`Law::Descent`] on the energies of one run, in their order, for use inside `proptest!`.
///
/// # Errors
/// If one is above the one before it or not finite, or if there are fewer than two.
pub fn never_rises(energies: &[f64]) -> TestCaseResult {
    let mut steps = energies.windows(2).enumerate();
    Law::Descent.judge(match energies.len() {
        0 | 1 => Err(Breach::Described("it takes two energies to compare".into())),
        _ => steps.try_for_each(|(step, pair)| no_rise(step, pair[0], pair[1])),
    })
}

fn unit_length(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    every_move(rule, &case.clone().normalised(), |step| {
        near(1.0, formula::length(&step.to.to_vec()))
    })
}

/// The case as [`Law::MissingValues`] feeds it.
pub(super) fn with_gaps(case: &Case) -> Case {
    let (mut case, features) = (case.clone(), case.weights.ncols());
    // A stimulus needs at least one value.
    if features > 1 {
        let first = (case.parameters.seed % features as u64) as usize;
        for (step, mut stimulus) in case.stimuli.outer_iter_mut().enumerate() {
            stimulus[(first + step) % features] = f64::NAN;
        }
    }
    case
}

fn missing_values(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let features = case.weights.ncols();
    every_move(rule, &with_gaps(case), |step| {
        (0..features).all(|at| !step.stimulus[at].is_nan() || near(step.from[at], step.to[at]))
    })
}

/// One number per feature, away from zero so that no shift or rotation is the identity.
fn amounts(case: &Case) -> Vec<f64> {
    let mut generator = Generator::new(case.parameters.seed);
    (0..case.weights.ncols())
        .map(|_| generator.random_range(0.5..2.5))
        .collect()
}

fn translation(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let offsets = amounts(case);
    let name = format!("a shift by {offsets:?}");
    equivariance(rule, case, &name, &|mut vector| {
        vector += &ArrayView1::from(&offsets)
    })
}

fn rotation(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let angles = &amounts(case)[1..];
    let name = format!("a rotation of each axis toward the next by {angles:?}");
    equivariance(rule, case, &name, &|mut vector| {
        for (axis, angle) in angles.iter().enumerate() {
            let ((sin, cos), x, y) = (angle.sin_cos(), vector[axis], vector[axis + 1]);
            (vector[axis], vector[axis + 1]) = (cos * x - sin * y, sin * x + cos * y);
        }
    })
}

fn equivariance(
    rule: &dyn UpdateRule,
    case: &Case,
    name: &str,
    transform: &dyn Fn(ArrayViewMut1<'_, f64>),
) -> Verdict {
    let image_of = |vectors: ArrayView2<'_, f64>| -> Array2<f64> {
        let mut vectors = vectors.to_owned();
        vectors.rows_mut().into_iter().for_each(transform);
        vectors
    };
    let image = Case {
        weights: image_of(case.weights()),
        stimuli: image_of(case.stimuli()),
        ..case.clone()
    };
    let (mut plain, mut moved) = (case.trainer(rule)?, image.trainer(rule)?);
    for (step, stimulus) in case.stimuli.outer_iter().enumerate() {
        if has_close_call(plain.map(), moved.map(), stimulus) {
            break;
        }
        plain.step(stimulus)?;
        moved.step(image.stimuli.row(step))?;
        let (expected, found) = (image_of(plain.map().weights()), moved.map().weights());
        for (unit, (expected, found)) in expected.outer_iter().zip(found.outer_iter()).enumerate() {
            if !all_near(expected, found) {
                return Err(Breach::Described(format!(
                    "after {name}, step {step} takes unit {unit} to {found}, not {expected}"
                )));
            }
        }
    }
    Ok(())
}

/// Whether rounding could order two units differently in the two maps.
fn has_close_call(map: &Map, image: &Map, stimulus: ArrayView1<'_, f64>) -> bool {
    let (stimulus, weights) = (stimulus.to_vec(), map.weights());
    let to = |unit: ArrayView1<'_, f64>| map.distance().between(&stimulus, &unit.to_vec());
    let distances: Vec<f64> = weights.outer_iter().map(to).collect();
    let coincide = |a, b| {
        [map, image]
            .iter()
            .all(|map| map.weights().row(a) == map.weights().row(b))
    };
    (0..map.units()).any(|a| (0..a).any(|b| near(distances[a], distances[b]) && !coincide(a, b)))
}

fn resumption(rule: &dyn UpdateRule, case: &Case) -> Verdict {
    let fresh = case.trainer(rule)?;
    let mut unbroken = fresh.clone();
    for (step, stimulus) in case.stimuli.outer_iter().enumerate() {
        let mut resumed = fresh.clone();
        resumed.restore(&unbroken.checkpoint(None), None)?;
        unbroken.step(stimulus)?;
        resumed.step(stimulus)?;
        let (expected, found) = (unbroken.map().weights(), resumed.map().weights());
        if expected != found {
            return Err(Breach::Described(format!(
                "resumed before step {step}, the rule gives {found}, not {expected}"
            )));
        }
    }
    Ok(())
}
