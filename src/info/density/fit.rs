//! The information density that best explains measured areas and thresholds.

use super::{Significance, ThresholdCurve};
use crate::check::representable;
use crate::info::Nats;
use crate::numeric::calculus::root;
use crate::{Error, Result, check};

const WHAT: &str = "the fitted density";
/// Densities tried in each pass. The next pass covers the two intervals beside the best one.
const SCAN: [usize; 13] = [96, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8];

/// A [`ThresholdCurve`] fitted by its density k, as in section 3.4.
///
/// Both axes are scaled to unit sample variance, and each point's distance to the curve is
/// measured along the diagonal, at π/4.
///
/// ```
/// use topomap::info::density::ThresholdFit;
///
/// // Synthetic pairs of area and threshold.
/// let points = [(0.1, 18.5), (0.2, 12.1), (0.3, 8.2), (0.5, 6.1), (0.9, 4.6)];
/// let fit = ThresholdFit::new(16.67, 4.525, &points)?;
/// assert!((fit.curve().density().0 - 4.5).abs() < 0.1);
/// assert!(fit.significance().p_value() < 0.01);
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ThresholdFit {
    curve: ThresholdCurve,
    error: f64,
    significance: Significance,
}

impl ThresholdFit {
    /// Fits `points` of (area, threshold), given the two deviations of [`ThresholdCurve::new`].
    ///
    /// # Errors
    /// If there are fewer than three points, a value is negative or not finite, the areas or the
    /// thresholds are all equal, or the points ask for an unbounded density.
    pub fn new(
        signal_deviation: f64,
        sensor_deviation: f64,
        points: &[(f64, f64)],
    ) -> Result<Self> {
        let shape = ThresholdCurve::new(signal_deviation, sensor_deviation, Nats(1.0))?;
        let scatter = Scatter::new(points)?;
        let error_at =
            |log_density: f64| scatter.error(&shape.with_density(Nats(log_density.exp())));
        let unbounded = Error::Undefined {
            what: WHAT,
            reason: "the thresholds are too low for this sensor noise, so a larger density always fits better",
        };

        // Each point asks for the density whose curve passes through it; the best lies between.
        let through =
            |&(area, threshold): &(f64, f64)| Some((shape.area(threshold).ok()? / area).ln());
        let wishes: Vec<f64> = points
            .iter()
            .filter_map(through)
            .filter(|log| log.is_finite())
            .collect();
        let Some(mut low) = wishes.iter().copied().reduce(f64::min) else {
            return Err(unbounded);
        };
        let mut high = wishes.iter().copied().fold(low, f64::max);
        let mut limit = f64::INFINITY;
        if wishes.len() < points.len() {
            // No curve passes through a point below the sensor noise, and it pulls without end.
            high += 20.0;
            limit = error_at(high);
        }

        // A scan comes first because the error can have more than one minimum.
        let (mut best, mut error) = (low, f64::INFINITY);
        for intervals in SCAN {
            let step = (high - low) / intervals as f64;
            for candidate in (0..=intervals).map(|index| low + step * index as f64) {
                let found = error_at(candidate);
                if found < error {
                    (best, error) = (candidate, found);
                }
            }
            (low, high) = (best - step, best + step);
        }
        if representable("the error of the fit", error)? >= limit * (1.0 - 1e-9) {
            return Err(unbounded);
        }
        Ok(Self {
            curve: ThresholdCurve::new(signal_deviation, sensor_deviation, Nats(best.exp()))?,
            error,
            significance: Significance::new(points.len(), error)?,
        })
    }

    /// The best curve.
    pub fn curve(&self) -> ThresholdCurve {
        self.curve
    }

    /// E, the mean squared distance from the points to the curve on the scaled axes.
    #[doc(alias = "nmse")]
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether so small an error could be chance.
    pub fn significance(&self) -> Significance {
        self.significance
    }
}

/// Checked points, with the sample deviation along each axis.
struct Scatter<'a> {
    points: &'a [(f64, f64)],
    area_scale: f64,
    threshold_scale: f64,
}

impl<'a> Scatter<'a> {
    fn new(points: &'a [(f64, f64)]) -> Result<Self> {
        let n = check::that(
            "the number of points",
            points.len() as f64,
            points.len() >= 3,
            "at least 3",
        )?;
        let deviation = |name, reason, values: Vec<f64>| {
            values
                .iter()
                .try_for_each(|&value| check::non_negative(name, value).map(drop))?;
            if values.iter().all(|&value| value == values[0]) {
                return Err(Error::Undefined { what: WHAT, reason });
            }
            let mean: f64 = values.iter().map(|value| value / n).sum();
            let length = values
                .iter()
                .fold(0.0_f64, |length, value| length.hypot(value - mean));
            representable("the spread of the points", length / (n - 1.0).sqrt())
        };
        let (areas, thresholds) = points.iter().copied().unzip();
        Ok(Self {
            points,
            area_scale: deviation("an area", "all areas are equal", areas)?,
            threshold_scale: deviation("a threshold", "all thresholds are equal", thresholds)?,
        })
    }

    fn error(&self, curve: &ThresholdCurve) -> f64 {
        let squared_distance = |&(area, threshold): &(f64, f64)| {
            // How far the curve is above the point once that has moved by `shift` along both axes.
            let gap = |shift: f64| {
                let moved = (area + shift * self.area_scale).max(0.0);
                (curve.unchecked(moved) - threshold) / self.threshold_scale - shift
            };
            let shift = root(-area / self.area_scale - 1.0, gap(1.0).max(0.0) + 2.0, gap);
            2.0 * shift * shift
        };
        self.points.iter().map(squared_distance).sum::<f64>() / self.points.len() as f64
    }
}
