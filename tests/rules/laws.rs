//! Every law holds for the built-in rules that claim it, and catches a rule that breaks it.

use topomap::Result;
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;
use topomap::rule::*;
use topomap::testing::Law::*;
use topomap::testing::{Case, Counterexample, Law, StepParameters, check};

const OF_KOHONEN: [Law; 8] = [
    ZeroRate,
    Finite,
    Support,
    Contraction,
    Translation,
    Rotation,
    MissingValues,
    Resumption,
];

/// The rule obeys exactly those of Kohonen's laws that are not `exceptions`.
#[track_caller]
fn obeys_all_but(rule: &dyn UpdateRule, exceptions: &[Law]) {
    for law in OF_KOHONEN {
        match (check(rule, &[law]), exceptions.contains(&law)) {
            (Err(counterexample), false) => panic!("{rule:?}: {counterexample}"),
            (Ok(()), true) => panic!("{rule:?} does obey {law:?}"),
            _ => {}
        }
    }
}

#[test]
fn kohonen_and_its_variants_obey_their_laws() -> Result<()> {
    obeys_all_but(&Kohonen, &[]);
    obeys_all_but(&VectorQuantization, &[]);
    for sign in [-1.0, 1.0] {
        obeys_all_but(&WinnerRelaxing::new(sign)?, &[Contraction]);
        obeys_all_but(&LocalRate::new(0.5 * sign)?, &[]);
        obeys_all_but(
            &LocalRate::new(sign)?.relative().with_running_means(0.5)?,
            &[],
        );
    }
    obeys_all_but(
        &Conscience::new(100.0)?.with_running_means(0.5)?,
        &[Support],
    );
    obeys_all_but(&ProbabilisticWinner::new(Constant(1.0))?, &[Support]);
    Ok(())
}

#[test]
fn the_rules_without_a_neighbourhood_obey_their_laws() -> Result<()> {
    obeys_all_but(&NeuralGas::new(), &[Support]);
    obeys_all_but(&NeuralGas::new().through_kernel(), &[Support]);
    obeys_all_but(&ElasticNet::new(0.009)?, &[Support, Contraction]);
    obeys_all_but(&ElasticLimit::new(0.038)?, &[Support, Contraction]);
    Ok(())
}

#[test]
fn the_normalised_hebbian_rule_obeys_its_laws() -> Result<(), Counterexample> {
    check(
        &NormalisedHebbian,
        &[
            UnitLength,
            ZeroRate,
            Finite,
            Support,
            Contraction,
            Rotation,
            Resumption,
        ],
    )?;
    assert_eq!(
        check(&NormalisedHebbian, &[UnitLength, Translation])
            .unwrap_err()
            .law(),
        Translation
    );
    Ok(())
}

/// A rule with one fault, and a count of its steps that it fails to put into its state.
#[derive(Debug, Clone)]
struct Broken(fn(&mut Step<'_>, f64) -> Result<()>, f64);

impl UpdateRule for Broken {
    fn update(&mut self, step: &mut Step<'_>) -> Result<()> {
        self.1 += 1.0;
        self.0(step, self.1)
    }
}

/// Checks that `law` catches `fault`, and shrinks to a case of this many units, features and steps.
#[track_caller]
fn catches(
    law: Law,
    size: [usize; 3],
    fault: fn(&mut Step<'_>, f64) -> Result<()>,
) -> Counterexample {
    let rule = Broken(fault, 0.0);
    let found = check(&rule, &[law]).unwrap_err();
    let (weights, stimuli) = (found.case().weights(), found.case().stimuli());
    assert_eq!(
        (
            found.law(),
            [weights.nrows(), weights.ncols(), stimuli.nrows()]
        ),
        (law, size),
        "{found}"
    );
    assert!(law.check(&rule, found.case()).is_err());
    found
}

/// v − w_s for one feature.
fn offset(step: &Step<'_>, feature: usize) -> Result<f64> {
    Ok(step.stimulus()[feature] - step.map().weight(step.winner(), feature)?)
}

#[test]
fn a_rule_with_a_floor_under_its_rate_breaks_zero_rate() {
    let found = catches(ZeroRate, [1, 1, 1], |step, _| {
        step.pull(step.winner(), step.rate().max(1e-3))
    });
    assert!(
        found
            .to_string()
            .starts_with("the law ZeroRate is broken: in step 0, with stimulus"),
        "{found}"
    );
}

#[test]
fn dividing_by_the_distance_breaks_finite() {
    catches(Finite, [1, 1, 1], |step, _| {
        step.pull(step.winner(), step.rate() / offset(step, 0)?.abs())
    });
}

#[test]
fn a_softmax_that_underflows_breaks_finite() {
    catches(Finite, [1, 1, 1], |step, _| {
        let mut distances = Vec::new();
        step.distances(&mut distances);
        let odds = |distance: &f64| (-distance * distance).exp();
        step.pull(
            step.winner(),
            odds(&distances[step.winner()]) / distances.iter().map(odds).sum::<f64>(),
        )
    });
}

#[test]
fn pulling_the_next_index_breaks_support() {
    catches(Support, [2, 1, 1], |step, _| {
        step.pull((step.winner() + 1) % step.map().units(), step.rate())
    });
}

#[test]
fn overshooting_breaks_contraction() {
    catches(Contraction, [1, 1, 1], |step, _| {
        step.pull(step.winner(), 2.5 * step.rate())
    });
}

#[test]
fn forgetting_to_normalise_breaks_unit_length() {
    catches(UnitLength, [1, 1, 1], |step, _| Kohonen.update(step));
}

#[test]
fn weight_decay_breaks_translation() {
    catches(Translation, [1, 1, 1], |step, _| {
        step.shift(0, 0, -0.01 * step.map().weight(0, 0)?)
    });
}

#[test]
fn learning_from_signs_breaks_rotation() {
    catches(Rotation, [1, 2, 1], |step, _| {
        (0..step.map().features()).try_for_each(|feature| {
            step.shift(
                step.winner(),
                feature,
                step.rate() * offset(step, feature)?.signum(),
            )
        })
    });
}

#[test]
fn reading_a_gap_as_zero_breaks_missing_values() {
    let found = catches(MissingValues, [1, 2, 1], |step, _| {
        match step.stimulus()[0].is_nan() {
            true => step.shift(0, 0, -step.rate() * step.map().weight(0, 0)?),
            false => Ok(()),
        }
    });
    let message = found.to_string();
    let (_, case) = message.split_once('\n').unwrap();
    assert!(case.contains("NaN"), "{message}");
}

#[test]
fn unsaved_state_breaks_resumption() {
    catches(Resumption, [1, 1, 2], |step, count| {
        step.pull(step.winner(), step.rate() / count)
    });
}

#[test]
fn an_error_or_a_panic_breaks_a_law() {
    let found = catches(Support, [1, 1, 1], |step, _| {
        step.pull(step.map().units(), 0.1)
    });
    assert!(
        found.to_string().contains("unit 1 is out of range"),
        "{found}"
    );
    let panicking = Broken(|step, _| step.pull(0, step.stimulus()[1]), 0.0);
    let found = check(&panicking, &[Support]).unwrap_err();
    assert!(found.to_string().contains("index out of bounds"), "{found}");
}

#[test]
fn a_case_of_ones_own_is_checked() -> Result<()> {
    let case = |weights, stimuli| {
        Case::new(
            Grid::chain(2)?,
            weights,
            stimuli,
            StepParameters::new(Hard, 1.0, 0.5, 0)?,
        )
    };
    let fine = case(array![[0.0], [9.0]], array![[1.0]])?;
    assert!(Contraction.check(&Kohonen, &fine).is_ok());
    assert!(
        Contraction
            .check(&WinnerRelaxing::new(1.0)?, &fine)
            .is_err()
    );
    for (refused, cause) in [
        (case(array![[0.0]], array![[1.0]]), "units"),
        (case(array![[0.0], [9.0]], array![[1.0, 2.0]]), "features"),
        (case(array![[0.0], [9.0]], Array2::zeros((0, 1))), "empty"),
        (case(array![[0.0], [f64::NAN]], array![[1.0]]), "weights"),
        (
            case(array![[0.0], [9.0]], array![[f64::INFINITY]]),
            "stimuli",
        ),
    ] {
        crate::common::assert_refused(refused, cause);
    }
    crate::common::assert_refused(StepParameters::new(Hard, -1.0, 0.5, 0), "width");
    crate::common::assert_refused(StepParameters::new(Hard, 1.0, f64::NAN, 0), "rate");
    Ok(())
}
