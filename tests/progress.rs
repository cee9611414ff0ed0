//! The progress bar as an observer.

#![cfg(feature = "progress")]

use topomap::prelude::*;
use topomap::progress::ProgressBar;

fn noise(rows: usize, features: usize, seed: u64) -> topomap::ndarray::Array2<f64> {
    init::uniform(rows, features, 0.0..1.0, seed).unwrap()
}

#[test]
fn a_bar_does_not_change_the_map() -> topomap::Result<()> {
    let (data, mut bar) = (noise(200, 3, 0), ProgressBar::new("training"));
    for online in [true, false] {
        let som = Som::new().size(3, 4).online(online);
        assert_eq!(
            som.fit_observed(&data, &mut [&mut bar])?.weights(),
            som.fit(&data)?.weights()
        );
    }
    let blocked = |observers: &mut [&mut dyn Observer]| {
        let mut trainer = Trainer::builder(Grid::sheet(3, 4)?)
            .blocked(10)
            .steps(500)
            .build(noise(12, 3, 1))?;
        trainer.run_observed(&mut Rows::shuffled(&data)?, observers)?;
        topomap::Result::<_>::Ok(trainer.map().weights().to_owned())
    };
    assert_eq!(blocked(&mut [&mut bar.every(20)])?, blocked(&mut [])?);
    Ok(())
}
