//! A fit from start to end: survey the data, plan, start and train, in step with other processes.

use ndarray::Array2;

use super::distinct::Distinct;
use super::plan::{self, Plan, Survey, Training};
use super::settings::{Settings, Start};
use crate::chunks::{self, Chunks, Slab, Summary};
use crate::distance::Centre;
use crate::init::{self, Principal};
use crate::scalar::compiled;
use crate::search::check_stimulus;
use crate::stimulus::Rows;
use crate::train::{BatchTrainer, Observer, Trainer};
use crate::{Error, Map, Result, Scalar, check};

compiled! {
    pub(super) fn fit(
        settings: &Settings,
        data: &dyn Chunks<T>,
        observers: &mut [&mut dyn Observer<T>],
    ) -> Result<Map<T>> {
        let (survey, distinct) = survey(settings, data)?;
        let table = distinct.as_ref().map_or(data, |distinct| distinct);
        let plan = chunks::together(data, Plan::new(settings, &survey))?;
        let weights = start(settings, &survey, &plan, table);
        // Online, each repeat of a row is a step of its own.
        let rows = if settings.is_online() { data } else { table };
        train(settings, &survey, plan, weights, rows, observers)
    }
}

fn survey<'a, T: Scalar>(
    settings: &Settings,
    data: &'a dyn Chunks<T>,
) -> Result<(Survey, Option<Distinct<'a, T>>)> {
    let fits = match data.is_sparse() {
        true => settings.distance.form().check_takes_sparse_rows(),
        false => Ok(()),
    };
    let given = fits
        .and(settings.check())
        .and_then(|()| settings.given_lattice());
    let units = chunks::together(data, given)?.map(|lattice| lattice.units());
    let directions = settings.distance.centre() == Some(Centre::MeanDirection);
    // These decide which passes follow, so processes that differ would wait for each other.
    let passes = [
        ("start", f64::from(settings.start() as u8)),
        ("kind of training", f64::from(settings.is_online())),
        ("size", f64::from(settings.needs_principal_components())),
        (
            "distance",
            f64::from(settings.is_spherical()) + f64::from(directions),
        ),
        ("number of units", units.unwrap_or(0) as f64),
        ("scalar type", size_of::<T>() as f64),
    ];
    chunks::agree(data, &passes)?;
    chunks::together(data, check_room::<T>(units.unwrap_or(0), data.features()))?;
    let mut summary = Summary::of(data)?;
    if settings.is_spherical() {
        chunks::together(data, check_directions(settings, data))?;
    }
    let rows = summary.rows;
    let row_length = plan::row_length(&summary);
    let units = units.unwrap_or(plan::default_units(rows) as usize);
    let distinct = Distinct::of(data, &summary, units, directions)?;
    let table = distinct.as_ref().map_or(data, |distinct| distinct);
    if distinct.is_some() {
        summary = Summary::of(table)?;
    }
    let survey = Survey {
        rows,
        row_length,
        distinct: distinct.as_ref().map(Distinct::count),
        principal: (settings.needs_principal_components())
            .then(|| principal(settings, table, &summary))
            .transpose()?,
        summary,
    };
    Ok((survey, distinct))
}

/// With layers evened out, or the one in the largest units would decide the size and the start.
fn principal<T: Scalar>(
    settings: &Settings,
    data: &dyn Chunks<T>,
    summary: &Summary,
) -> Result<Principal> {
    match settings.distance.form().profile().layers {
        Some(layers) => Principal::of_scaled(data, summary, layers.scales(&summary.deviation)?),
        None => Principal::of(data, summary),
    }
}

/// Refuses a map that cannot fit in memory before anything walks its lattice or reads the data.
fn check_room<T: Scalar>(units: usize, features: usize) -> Result<()> {
    let what = "the codebook";
    // Any fit holds its start and the map at once.
    let values = check::product(what, units, features)?.saturating_mul(2);
    let mut room = Vec::<T>::new();
    let outcome = room.try_reserve_exact(values);
    std::hint::black_box(&room);
    outcome.map_err(|_| Error::TooLarge { what })
}

/// Names a zero row by its place in the data, before a start or a shuffle can hide that.
fn check_directions<T: Scalar>(settings: &Settings, data: &dyn Chunks<T>) -> Result<()> {
    let profile = settings.distance.form().profile();
    let mut copy = vec![T::zero(); data.features()];
    chunks::visit_slabs(data, data.features(), &mut |slab| {
        for row in 0..slab.len() {
            let checked = match slab {
                Slab::Dense(chunk) => check_stimulus(
                    "data",
                    chunks::row_slice(&chunk.rows(), row, &mut copy),
                    profile,
                ),
                Slab::Sparse(rows) => check_stimulus("data", rows.values_of(row), profile),
            };
            checked.map_err(|error| error.rows_from(row))?;
        }
        Ok(())
    })
}

fn start<T: Scalar>(
    settings: &Settings,
    survey: &Survey,
    plan: &Plan,
    data: &dyn Chunks<T>,
) -> Result<Array2<T>> {
    let summary = &survey.summary;
    let units = plan.lattice.units();
    let range = |column: usize| (summary.min[column], summary.max[column]);
    let weights = match (plan.start, &survey.principal) {
        (Start::PrincipalComponents, Some(principal)) if survey.distinct.is_some() => {
            principal.skewed(plan.reach()).spread(&*plan.lattice)
        }
        (Start::PrincipalComponents, Some(principal)) => principal.spread(&*plan.lattice),
        (Start::RandomRows, _) => init::rows_of(units, data, summary, settings.seed),
        _ => init::uniform_between(units, data.features(), range, settings.seed),
    }?;
    if plan.starts_at_unit_length {
        init::directions(weights)
    } else {
        Ok(weights)
    }
}

/// `weights` may have failed in this process alone.
fn train<T: Scalar>(
    settings: &Settings,
    survey: &Survey,
    plan: Plan,
    weights: Result<Array2<T>>,
    data: &dyn Chunks<T>,
    observers: &mut [&mut dyn Observer<T>],
) -> Result<Map<T>> {
    match plan.training {
        Training::Batch { epochs, nudges } => {
            let builder = BatchTrainer::builder(plan.lattice)
                .distance(settings.distance.clone())
                .kernel(plan.kernel)
                .width(plan.width)
                .epochs(epochs);
            let built = weights.and_then(|weights| builder.build(weights));
            let mut trainer = chunks::together(data, built)?;
            nudges.run(&mut trainer, data, &survey.summary, observers)?;
            Ok(trainer.into_map())
        }
        Training::Online { steps, rule, rate } => {
            let mut rows = shuffled(data)?;
            let builder = Trainer::builder(plan.lattice)
                .distance(settings.distance.clone())
                .kernel(plan.kernel)
                .width(plan.width)
                .rate(rate)
                .rule(rule)
                .steps(steps)
                .seed(settings.seed);
            let mut trainer = builder.build(weights?)?;
            trainer.run_observed(&mut rows, observers)?;
            Ok(trainer.into_map())
        }
    }
}

fn shuffled<T: Scalar>(data: &dyn Chunks<T>) -> Result<Rows<'_, T>> {
    let whole = Slab::whole_for("online training on chunks", data)?;
    let rows = match whole {
        Slab::Dense(chunk) => Rows::shuffled(chunk.rows())?,
        Slab::Sparse(rows) => Rows::shuffled(rows)?,
    };
    match whole.importance() {
        Some(importance) => rows.with_importance(importance),
        None => Ok(rows),
    }
}
