//! A run of MiniSom 2.3.6: `MiniSom(2, 3, 1, topology="hexagonal")`, `train([[0.75], [4.25]], 2)`.

use topomap::prelude::*;

use crate::basics::column;
use crate::common::assert_near;

#[test]
fn reproduces_minisom() {
    // MiniSom numbers its units column by column.
    let theirs = |unit: usize| unit % 2 * 3 + unit / 2;
    let expected = [
        0.22778635127478922,
        0.989189145230892,
        1.709870215535183,
        2.3188504601515203,
        3.0561931638602178,
        3.8458417610829905,
    ];
    let data = column(&[0.75, 4.25]);
    let mut trainer = Trainer::builder(Hex::sheet(3, 2).unwrap())
        .kernel(Gaussian::uncut())
        .width(InverseTime::new(1.0, 2.0).unwrap())
        .rate(InverseTime::new(0.5, 2.0).unwrap())
        .steps(2)
        .build(column(&[0, 1, 2, 3, 4, 5].map(|unit| theirs(unit) as f64)))
        .unwrap();
    trainer.run(&mut Rows::in_order(&data).unwrap()).unwrap();
    for (unit, &weight) in trainer.map().weights().iter().enumerate() {
        assert_near(weight, expected[theirs(unit)], 1e-12);
    }
    assert_near(
        QuantizationError::new(&data)
            .measure(trainer.map())
            .unwrap(),
        0.32167369207395075,
        1e-12,
    );
    assert_eq!(
        TopographicError::new(&data).measure(trainer.map()).unwrap(),
        0.0
    );
}
