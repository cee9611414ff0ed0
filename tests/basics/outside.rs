//! Parts written in another crate train through the public API alone.

use topomap::Result;
use topomap::distance::Centre;
use topomap::prelude::*;
use topomap::rule::Step;

use crate::basics::{is_monotone, largest_difference, noise};

#[derive(Debug, Clone)]
struct Ladder(usize);

impl Lattice for Ladder {
    fn units(&self) -> usize {
        self.0
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        a.abs_diff(b) as f64
    }
}

#[derive(Debug)]
struct Laplace;

impl Kernel for Laplace {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        (-distance / width).exp()
    }
}

/// Moves each unit a fixed length toward the stimulus.
#[derive(Debug, Clone)]
struct SignRule;

impl UpdateRule for SignRule {
    fn update(&mut self, step: &mut Step<'_>) -> Result<()> {
        let map = step.map();
        for unit in 0..map.units() {
            let weight = step
                .kernel()
                .weight(map.lattice().distance(step.winner(), unit), step.width());
            for (feature, value) in step.stimulus().iter().enumerate() {
                step.shift(
                    unit,
                    feature,
                    step.rate() * weight * (value - map.weight(unit, feature)?).signum(),
                )?;
            }
        }
        Ok(())
    }
}

struct Span;

impl Metric for Span {
    type Output = f64;

    fn measure(&self, map: &Map) -> Result<f64> {
        Ok((map.weights()[[0, 0]] - map.weights()[[map.units() - 1, 0]]).abs())
    }
}

#[derive(Debug)]
struct Squared;

impl Distance for Squared {
    fn between(&self, stimulus: &[f64], weights: &[f64]) -> f64 {
        stimulus
            .iter()
            .zip(weights)
            .map(|(x, w)| (x - w).powi(2))
            .sum()
    }

    fn centre(&self) -> Option<Centre> {
        Some(Centre::Mean)
    }
}

#[test]
fn an_own_lattice_kernel_rule_and_metric_order_a_chain() -> Result<()> {
    let mut trainer = Trainer::builder(Ladder(8))
        .kernel(Laplace)
        .rule(SignRule)
        .width(Geometric::new(4.0, 0.3)?)
        .rate(Geometric::new(0.1, 0.002)?)
        .build(noise(8, 1, 0) * 0.01)?;
    let mut span = Record::new(Span, 1000);
    trainer.run_observed(&mut Rows::shuffled(noise(500, 1, 1))?, &mut [&mut span])?;
    assert!(is_monotone(trainer.map()));
    assert!(
        span.history().len() == 4 && span.history()[3].1 > 1.5,
        "{:?}",
        span.history()
    );
    Ok(())
}

#[test]
fn own_parts_train_as_their_built_in_equals_do() -> Result<()> {
    let data = noise(200, 3, 0);
    for online in [false, true] {
        let som = Som::new().start(Start::RandomRows).online(online).epochs(4);
        let own = som
            .clone()
            .lattice(Ladder(9))
            .distance(Squared)
            .fit(&data)?;
        assert!(largest_difference(&own, &som.lattice(Grid::chain(9)?).fit(&data)?) < 1e-12);
    }
    Ok(())
}

#[test]
fn what_users_keep_can_be_cloned_and_shared() {
    fn is_shareable<V: std::fmt::Debug + Clone + Send + Sync + 'static>(value: V) -> String {
        std::thread::spawn(move || format!("{:?}", value.clone()))
            .join()
            .unwrap()
    }
    let trainer = Trainer::builder(Ladder(2)).build(noise(2, 1, 0)).unwrap();
    assert!(is_shareable(trainer.map().clone()).contains("Ladder"));
    assert!(is_shareable(trainer).contains("Kohonen"));
    assert!(
        is_shareable(
            BatchTrainer::builder(Ladder(2))
                .build(noise(2, 1, 0))
                .unwrap()
        )
        .contains("Gaussian")
    );
    assert!(is_shareable(Som::new()).contains("Euclidean"));
}

#[test]
fn parts_work_owned_or_boxed_and_the_prelude_leaves_arrays_their_methods() -> topomap::Result<()> {
    use topomap::ndarray::ArrayRef2;
    use topomap::train::{Observer, Record};

    let data = crate::basics::noise(30, 2, 0);
    let mut values = 0;
    data.for_each(|_| values += 1);
    assert_eq!(values, 60);

    let (boxed, borrowed): (Box<dyn Chunks<f64>>, &ArrayRef2<f64>) =
        (Box::new(data.clone()), &data);
    let map = Som::new().fit(&boxed)?;
    assert_eq!(map.weights(), Som::new().fit(borrowed)?.weights());

    let metric: Box<dyn Metric<Output = f64>> = Box::new(QuantizationError::new(boxed));
    let mut record = Record::new(metric, 10);
    let mut trainer = Trainer::builder(Grid::chain(map.units())?)
        .steps(30)
        .build(map.weights())?;
    let mut rows = Rows::shuffled(data.clone())?;
    let mut observer: Box<dyn Observer> = Box::new(&mut record);
    trainer.run_observed(&mut &mut rows, &mut [&mut observer])?;
    drop(observer);
    assert_eq!(
        record.history().last().map(|entry| entry.1),
        Some(QuantizationError::new(&data).measure(trainer.map())?)
    );
    Ok(())
}
