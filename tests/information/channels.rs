//! Channels and sources with closed forms.

use topomap::Error;
use topomap::info::{Bits, Channel, Decoder, Nats, Probabilities, RateDistortion};
use topomap::ndarray::{Array2, array, s};

use crate::common::assert_near;

/// The winners in Raginsky and Anastasio's Table 1, which uses 19 of 30 units.
pub const TABLE_1: [usize; 20] = [
    17, 15, 13, 11, 9, 8, 7, 5, 3, 1, 19, 20, 21, 23, 25, 26, 27, 28, 30, 30,
];

fn binary_entropy(p: f64) -> f64 {
    [p, 1.0 - p]
        .iter()
        .filter(|&&p| p > 0.0)
        .map(|p| -p * p.log2())
        .sum()
}

fn hamming(symbols: usize) -> Array2<f64> {
    1.0 - Array2::<f64>::eye(symbols)
}

#[track_caller]
fn assert_capacity(table: Array2<f64>, expected: f64) -> Vec<f64> {
    let channel = Channel::new(&table).unwrap();
    let capacity = channel.capacity_within(Bits(1e-11), 10_000).unwrap();
    assert!(capacity.lower().0 - 1e-14 <= expected && expected <= capacity.upper().0 + 1e-14);
    assert_near(capacity.upper().0, capacity.lower().0, 1e-11);
    assert_near(
        channel.mutual_information(capacity.prior()).unwrap().0,
        expected,
        1e-10,
    );
    capacity.prior().as_slice().to_vec()
}

#[test]
fn units_convert_and_print() {
    assert_near(Nats::from(Bits(1.0)).0, 2.0_f64.ln(), 1e-15);
    assert_near(Bits::from(Nats(3.130)).0, 4.515, 1e-3);
    assert_eq!(
        format!("{:.1}, {}", Bits(1.0) + Bits(0.5), Nats(3.0) - Nats(1.0)),
        "1.5 bits, 2 nats"
    );
}

#[test]
fn entropy_of_known_distributions() {
    assert_eq!(
        Probabilities::new([0.5, 0.25, 0.0, 0.25])
            .unwrap()
            .entropy(),
        Bits(1.5)
    );
    assert_eq!(
        Probabilities::new([1.0]).unwrap().entropy().to_string(),
        "0 bits"
    );
    assert_near(
        Probabilities::uniform(20).unwrap().entropy().0,
        4.3219,
        1e-4,
    );
    assert_eq!(
        Probabilities::from_weights([f64::MAX; 2])
            .unwrap()
            .entropy(),
        Bits(1.0)
    );
}

#[test]
fn binary_symmetric_channel() {
    for flip in [0.0, 0.01, 0.11, 0.5, 0.9, 1.0] {
        let table = array![[1.0 - flip, flip], [flip, 1.0 - flip]];
        let prior = Probabilities::new([0.2, 0.8]).unwrap();
        let found = Channel::new(&table)
            .unwrap()
            .mutual_information(&prior)
            .unwrap();
        let expected = binary_entropy(0.2 * flip + 0.8 * (1.0 - flip)) - binary_entropy(flip);
        assert_near(found.0, expected, 1e-14);
        assert_eq!(
            assert_capacity(table, 1.0 - binary_entropy(flip)),
            [0.5, 0.5]
        );
    }
}

#[test]
fn erasure_channel() {
    for lost in [0.0, 0.3, 1.0] {
        assert_capacity(
            array![[1.0 - lost, lost, 0.0], [0.0, lost, 1.0 - lost]],
            1.0 - lost,
        );
    }
}

#[test]
fn z_channel() {
    for decay in [0.01_f64, 0.1, 0.5, 0.9, 0.999] {
        let capacity = (1.0 + (1.0 - decay) * decay.powf(decay / (1.0 - decay))).log2();
        let prior = assert_capacity(array![[1.0, 0.0], [decay, 1.0 - decay]], capacity);
        let ones = 1.0 / ((1.0 - decay) * (1.0 + (binary_entropy(decay) / (1.0 - decay)).exp2()));
        assert_near(prior[1], ones, 1e-7);
    }
}

#[test]
fn a_deterministic_channel_carries_the_log_of_its_range() {
    let channel = Channel::deterministic(&TABLE_1.map(|unit| unit - 1), 30).unwrap();
    assert_capacity(channel.probabilities().to_owned(), 19.0_f64.log2());
    let uniform = Probabilities::uniform(20).unwrap();
    assert_near(
        channel.mutual_information(&uniform).unwrap().0,
        20.0_f64.log2() - 0.1,
        1e-14,
    );
    let decoder = Decoder::best(&channel, &uniform).unwrap();
    assert_eq!((decoder.guesses()[16], decoder.guesses()[29]), (0, 18));
    assert_near(decoder.error(&channel, &uniform).unwrap(), 0.05, 1e-15);
}

#[test]
fn a_useless_input_gets_no_weight() {
    let prior = assert_capacity(array![[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]], 1.0);
    assert!(prior[1] < 1e-10);
}

#[test]
fn tiny_probabilities_stay_finite() {
    let channel = Channel::new(&array![[1.0, 0.0, 5e-324], [0.0, 1.0, 0.0]]).unwrap();
    let information = channel.mutual_information(&Probabilities::new([1.0, 5e-324]).unwrap());
    assert_near(information.unwrap().0, 0.0, 1e-300);
    assert_near(channel.capacity().unwrap().lower().0, 1.0, 1e-12);
}

#[test]
fn any_view_makes_a_channel() {
    let columns = array![[0.9, 7.0, 0.2], [0.1, 7.0, 0.8]];
    let channel = Channel::new(columns.slice(s![.., ..;2]).t()).unwrap();
    assert_eq!(channel.probabilities(), array![[0.9, 0.1], [0.2, 0.8]]);
}

#[test]
fn running_out_of_iterations_is_an_error() {
    let channel = Channel::new(&array![[1.0, 0.0], [0.5, 0.5]]).unwrap();
    let error = channel.capacity_within(Bits(1e-9), 2).unwrap_err();
    assert!(
        matches!(error, Error::NotConverged { iterations: 2, residual, .. } if residual > 1e-3)
    );
}

#[test]
fn uniform_source_has_the_ends_of_eq_25() {
    let source = RateDistortion::uniform(20).unwrap();
    assert_eq!(source.rate(0.0).unwrap(), Bits(20.0_f64.log2()));
    assert_eq!(source.rate(0.97).unwrap(), Bits(0.0));
    assert_eq!(source.distortion(Bits(0.0)).unwrap(), 0.95);
    assert_eq!(source.distortion(Bits(5.0)).unwrap(), 0.0);
    assert_near(
        source.rate(0.5).unwrap().0,
        20.0_f64.log2() - 1.0 - 0.5 * 19.0_f64.log2(),
        1e-14,
    );
    let certain = RateDistortion::uniform(1).unwrap();
    assert_eq!(certain.curve(2).unwrap(), [(0.0, Bits(0.0)); 2]);
    assert_eq!(certain.distortion(Nats(1.0)).unwrap(), 0.0);
}

#[test]
fn the_general_curve_matches_eq_25() {
    for symbols in [2, 3, 20] {
        let general =
            RateDistortion::new(&Probabilities::uniform(symbols).unwrap(), &hamming(symbols))
                .unwrap();
        let closed = RateDistortion::uniform(symbols).unwrap();
        for (distortion, rate) in general.curve(11).unwrap() {
            assert_near(rate.0, closed.rate(distortion).unwrap().0, 1e-6);
            assert_near(general.distortion(rate).unwrap(), distortion, 1e-6);
        }
    }
}

#[test]
fn a_biased_coin_in_any_unit_of_distortion() {
    for (offset, scale) in [(0.0, 1.0), (5.0, 3.0), (0.0, 1e-200), (0.0, 1e200)] {
        let coin = Probabilities::new([0.2, 0.8]).unwrap();
        let source = RateDistortion::new(&coin, &(hamming(2) * scale + offset)).unwrap();
        for distortion in [0.0, 1e-9, 0.05, 0.15, 0.1999] {
            let rate = binary_entropy(0.2) - binary_entropy(distortion);
            assert_near(
                source.rate(offset + scale * distortion).unwrap().0,
                rate,
                1e-6,
            );
            assert_near(
                (source.distortion(Bits(rate)).unwrap() - offset) / scale,
                distortion,
                1e-6,
            );
        }
    }
}

#[test]
fn a_straight_curve_is_followed() {
    // A fair bit that may be erased but never flipped has R(D) = 1 − D.
    let costs = array![[0.0, 1.0, 1e300], [1e300, 1.0, 0.0]];
    let source = RateDistortion::new(&Probabilities::uniform(2).unwrap(), &costs).unwrap();
    for (distortion, rate) in source.curve(6).unwrap() {
        assert_near(rate.0, 1.0 - distortion, 1e-6);
        assert_near(
            source.distortion(Bits(1.0 - distortion)).unwrap(),
            distortion,
            1e-6,
        );
    }
}

#[test]
fn a_fine_grid_approaches_the_gaussian_source() {
    let place = |index: usize| (index as f64 - 20.0) / 4.0;
    let normal =
        Probabilities::from_weights((0..41).map(|x| (-place(x).powi(2) / 2.0).exp())).unwrap();
    let costs = Array2::from_shape_fn((41, 41), |(x, y)| (place(x) - place(y)).powi(2));
    let source = RateDistortion::new(&normal, &costs).unwrap();
    assert_near(source.rate(0.25).unwrap().0, 1.0, 1e-4);
    assert_near(source.distortion(Bits(0.5)).unwrap(), 0.5, 1e-4);
}
