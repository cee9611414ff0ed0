//! Property tests for an [`UpdateRule`]: name the [`Law`]s that it should obey, and [`check`] looks
//! for a counterexample and shrinks it.
//!
//! ```
//! use topomap::rule::{Kohonen, WinnerRelaxing};
//! use topomap::testing::{Law, check};
//!
//! check(&Kohonen, &[Law::Support, Law::Contraction, Law::Rotation])?;
//!
//! // A relaxing winner may back away from the stimulus.
//! let found = check(&WinnerRelaxing::new(1.0)?, &[Law::Contraction]).unwrap_err();
//! assert_eq!(found.case().stimuli().nrows(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`check_descent`] tests that an energy never rises, under a trainer of any kind. For a property or
//! inputs of your own, use the strategies and [`Law::check`] in a `proptest!`.

mod case;
mod laws;
mod strategies;

use std::fmt::{self, Debug, Display};

pub use case::{Case, StepParameters};
pub use laws::{Law, never_rises};
/// The version of `proptest` that the strategies belong to.
pub use proptest;
use proptest::strategy::{Just, Strategy};
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestError, TestRunner};
pub use strategies::{cases, codebooks, lattices, step_parameters, stimuli};

use crate::rule::UpdateRule;

/// Checks each law on 256 [`cases`], or as many as the variable `PROPTEST_CASES` says. The cases
/// are the same on every run.
///
/// If [`Law::UnitLength`] is among the laws, all of them start from weights of unit length.
///
/// # Errors
/// The first law that the rule breaks, with the simplest case found. An error or a panic of the
/// rule breaks any law.
pub fn check(rule: &dyn UpdateRule, laws: &[Law]) -> Result<(), Counterexample> {
    let on_sphere = laws.contains(&Law::UnitLength);
    let prepare = |case: Case| if on_sphere { case.normalised() } else { case };
    laws.iter()
        .try_for_each(|&law| falsify(law, &|case| law.check(rule, case), &prepare))
}

/// Checks [`Law::Descent`] for a trainer or an energy of your own, on the cases of [`check`].
/// `energies` trains on a case, and returns the energy at the start and after each step or epoch.
///
/// ```
/// use topomap::metric::FreeEnergy;
/// use topomap::prelude::*;
/// use topomap::testing::check_descent;
/// use topomap::train::SoftTrainer;
///
/// check_descent(|case| {
///     let mut trainer = SoftTrainer::builder(case.lattice().clone())
///         .width(Constant(case.parameters().width()))
///         .build(case.weights())?;
///     let energy = FreeEnergy::new(case.stimuli(), trainer.assignment()?);
///     let before = energy.measure(trainer.map())?;
///     trainer.run_epochs(case.stimuli(), 1)?;
///     Ok(vec![before, energy.measure(trainer.map())?])
/// })?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// The simplest case found on which [`never_rises`] fails, or `energies` fails or panics.
pub fn check_descent(
    energies: impl Fn(&Case) -> crate::Result<Vec<f64>>,
) -> Result<(), Counterexample> {
    let test = |case: &Case| match energies(case) {
        Ok(energies) => never_rises(&energies),
        Err(error) => Law::Descent.judge(Err(error.into())),
    };
    falsify(Law::Descent, &test, &|case| case)
}

type Test<'a> = &'a dyn Fn(&Case) -> TestCaseResult;

fn falsify(law: Law, test: Test<'_>, prepare: &dyn Fn(Case) -> Case) -> Result<(), Counterexample> {
    let Some(mut found) = search(
        test,
        law,
        cases().prop_map(prepare),
        Config::default().cases,
    ) else {
        return Ok(());
    };
    // `proptest` can only cut an array short, which leaves idle rows before the guilty one.
    let breaks = |case| search(test, law, Just(prepare(case)), 1);
    while let Some(smaller) = found.case.smaller().into_iter().find_map(breaks) {
        found = smaller;
    }
    Err(found)
}

fn search(
    test: Test<'_>,
    law: Law,
    strategy: impl Strategy<Value = Case>,
    cases: u32,
) -> Option<Counterexample> {
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        max_shrink_iters: 10_000,
        ..Config::default()
    });
    match runner.run(&strategy, |case| test(&case)).err()? {
        TestError::Fail(reason, case) => Some(Counterexample {
            law,
            reason: reason.to_string(),
            case: Box::new(case),
        }),
        TestError::Abort(_) => unreachable!("neither the laws nor the strategies reject"),
    }
}

/// A law that is broken, and where. Its message says how.
#[derive(Clone)]
pub struct Counterexample {
    law: Law,
    reason: String,
    case: Box<Case>,
}

impl Counterexample {
    /// The broken law.
    pub fn law(&self) -> Law {
        self.law
    }

    /// The shrunk case, on which the same check fails again.
    pub fn case(&self) -> &Case {
        &self.case
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fed = (self.law == Law::MissingValues).then(|| laws::with_gaps(&self.case));
        write!(
            f,
            "{}\n{:?}",
            self.reason,
            fed.as_ref().unwrap_or(&self.case)
        )
    }
}

/// The message again, as this is what a failed test prints.
impl Debug for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Counterexample {}
