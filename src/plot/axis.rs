//! From values to positions along an axis or a colour bar, and round numbers to mark on it.

use crate::{Result, check};

/// A span below this share of its ends' size is rounding noise, and is drawn as a constant.
const RESOLUTION: f64 = 1e-12;
/// The same for a span near zero, where powers of ten underflow.
const SMALLEST_SPAN: f64 = 1e-300;

/// What the caller asked of an axis.
#[derive(Clone, Debug, Default)]
pub(super) struct AxisOptions {
    pub label: String,
    pub range: Option<(f64, f64)>,
    pub log: bool,
}

/// An axis with its ends settled. On a logarithmic one they are exponents of ten.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    start: f64,
    end: f64,
    log: bool,
    /// Every value is a whole number, so ticks between them would mean nothing.
    whole: bool,
}

pub(super) struct Tick {
    pub share: f64,
    pub text: String,
}

impl AxisOptions {
    /// The fixed range, or else that of `values` with `margin` times its length added at each end.
    pub fn settle(
        &self,
        name: &'static str,
        values: impl Iterator<Item = f64>,
        margin: f64,
    ) -> Result<Axis> {
        let mut axis = Axis {
            start: f64::INFINITY,
            end: f64::NEG_INFINITY,
            log: self.log,
            whole: false,
        };
        if let Some((start, end)) = self.range {
            for value in [start, end] {
                check::finite(name, value)?;
                check::that(
                    name,
                    value,
                    !self.log || value > 0.0,
                    "above zero on a logarithmic axis",
                )?;
            }
            (axis.start, axis.end) = (axis.scaled(start), axis.scaled(end));
            return Ok(axis.opened());
        }
        axis.whole = !self.log;
        for value in values.filter(|value| value.is_finite()) {
            axis.whole &= value.fract() == 0.0;
            axis.start = axis.start.min(axis.scaled(value));
            axis.end = axis.end.max(axis.scaled(value));
        }
        if axis.start > axis.end {
            (axis.start, axis.end) = (0.0, 1.0);
        }
        Ok(axis.opened().stretched(1.0 + 2.0 * margin))
    }
}

impl Axis {
    fn scaled(self, value: f64) -> f64 {
        match (self.log, value > 0.0) {
            (false, _) => value,
            (true, true) => value.log10(),
            (true, false) => f64::NAN,
        }
    }

    /// Half the signed length, which unlike the whole cannot overflow.
    pub fn half_span(self) -> f64 {
        self.end / 2.0 - self.start / 2.0
    }

    fn around(self, middle: f64, half_span: f64) -> Self {
        let finite = |value: f64| value.clamp(f64::MIN, f64::MAX);
        Self {
            start: finite(middle - half_span),
            end: finite(middle + half_span),
            ..self
        }
    }

    /// Gives a constant some room.
    fn opened(self) -> Self {
        let size = self.start.abs().max(self.end.abs());
        if self.half_span().abs() > (size * RESOLUTION).max(SMALLEST_SPAN) {
            return self;
        }
        let room = if self.log || size < 1e3 * SMALLEST_SPAN {
            1.0
        } else {
            size / 10.0
        };
        self.around(self.start, room)
    }

    pub fn stretched(self, factor: f64) -> Self {
        if factor == 1.0 {
            return self;
        }
        self.around(self.start.midpoint(self.end), self.half_span() * factor)
    }

    pub fn centred_on_zero(self) -> Self {
        self.around(0.0, self.start.abs().max(self.end.abs()))
    }

    pub fn reversed(self) -> Self {
        Self {
            start: self.end,
            end: self.start,
            ..self
        }
    }

    /// The same axis, for ticks that count whole steps of `pitch`.
    pub fn counting(self, pitch: f64) -> Self {
        Self {
            start: self.start / pitch,
            end: self.end / pitch,
            whole: true,
            ..self
        }
    }

    /// 0 at the start and 1 at the end; NaN for a value that has no place.
    pub fn share(self, value: f64) -> f64 {
        self.share_of_scaled(self.scaled(value))
    }

    fn share_of_scaled(self, value: f64) -> f64 {
        ((value / 2.0 - self.start / 2.0) / self.half_span()).clamp(-1e9, 1e9)
    }

    /// About `wanted` round values.
    pub fn ticks(self, wanted: f64) -> Vec<Tick> {
        let (low, high) = (self.start.min(self.end), self.start.max(self.end));
        let wanted = wanted.clamp(2.0, 12.0);
        let marks = if !self.log {
            round_values(low, high, wanted, self.whole)
        } else if high - low < 1.0 {
            round_values(
                10f64.powf(low),
                10f64.powf(high).min(f64::MAX),
                wanted,
                false,
            )
        } else {
            decades(low, high, wanted)
        };
        let ticks = marks.into_iter().map(|(value, text)| Tick {
            share: self.share(value),
            text: text.replace('-', "−"),
        });
        ticks
            .filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.share))
            .collect()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, each with just enough digits.
fn round_values(low: f64, high: f64, wanted: f64, whole: bool) -> Vec<(f64, String)> {
    let rough = (high / wanted - low / wanted).max(if whole { 1.0 } else { SMALLEST_SPAN });
    let power = rough.log10().floor();
    let (digit, power) = match rough / 10f64.powf(power) {
        ..1.42 => (1.0, power),
        ..3.17 => (2.0, power),
        ..7.08 => (5.0, power),
        _ => (1.0, power + 1.0),
    };
    let step = digit * 10f64.powf(power);
    let first = (low / step - 1e-9).ceil();
    let plain = power >= -5.0 && low.abs().max(high.abs()) < 1e7;
    let text = |value: f64| {
        if plain {
            format!("{value:.*}", (-power).max(0.0) as usize)
        } else if value == 0.0 {
            "0".to_owned()
        } else {
            let digits = (value.abs().log10() + 1e-9).floor() - power;
            format!("{value:.*e}", digits.clamp(0.0, 16.0) as usize)
        }
    };
    let values = (0..24).map(|index| (first + f64::from(index)) * step);
    values
        .filter(|value| value.is_finite())
        .map(|value| (value, text(value)))
        .collect()
}

/// Powers of ten, with their doubles and fives where there is room.
fn decades(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    let digits: &[f64] = if high - low < (wanted / 2.5).max(2.0) {
        &[1.0, 2.0, 5.0]
    } else {
        &[1.0]
    };
    let stride = ((high - low) / (wanted + 2.0)).ceil() as i32;
    let powers =
        (low.floor() as i32..=high.ceil() as i32).filter(|power| power % stride.max(1) == 0);
    let mark = |digit: f64, power: i32| {
        let value = digit * 10f64.powf(f64::from(power));
        if low >= -5.0 && high < 6.0 {
            (value, format!("{value:.*}", (-power).max(0) as usize))
        } else {
            (value, format!("{digit}e{power}"))
        }
    };
    powers
        .flat_map(|power| digits.iter().map(move |&digit| mark(digit, power)))
        .collect()
}
