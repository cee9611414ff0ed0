use super::{MapView, Step, UpdateRule};
use crate::{Result, check};

/// Keeps a very rare or very close stimulus from throwing the neighbourhood onto itself.
const HIGHEST_RATE: f64 = 0.5;

/// Kohonen's rule at a rate that follows the local density of stimuli:
/// ε_s = min(½, ε (c Δt_s ‖v − w_s‖^d)^(−m)).
///
/// Δt_s counts the steps since the winner s last won, so 1/(Δt_s ‖v − w_s‖^d) estimates the density
/// there. The winner's rate applies to its whole neighbourhood. On a chain with a wide kernel the
/// magnification exponent is ⅔(1 + m) for m from −1 to ½; it falls short of that above.
///
/// A stimulus with missing values is measured on the features that it has, with d reduced in
/// proportion.
///
/// Bauer, Der & Herrmann (1996), *Controlling the Magnification Factor of Self-Organizing Feature
/// Maps*.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "BDH", alias = "magnification control")]
pub struct LocalRate {
    power: f64,
    scale: f64,
    dimension: Option<f64>,
    /// The step, counted from 1, at which each unit last won; 0 if it never has.
    last_wins: Vec<u64>,
}

impl LocalRate {
    /// The rule with m = `power`. A positive one draws more units to where stimuli are dense.
    ///
    /// # Errors
    /// If `power` is not finite.
    pub fn new(power: f64) -> Result<Self> {
        Ok(Self {
            power: check::finite("the local rate's power", power)?,
            scale: 4.0,
            dimension: None,
            last_wins: Vec::new(),
        })
    }

    /// Sets c, which should bring c Δt_s ‖v − w_s‖^d near 1. For stimuli on an interval that is 4
    /// over its length. Default: 4.
    ///
    /// # Errors
    /// Unless `scale` is finite and positive.
    pub fn with_scale(mut self, scale: f64) -> Result<Self> {
        self.scale = check::positive("the local rate's scale", scale)?;
        Ok(self)
    }

    /// Sets d, the dimension of the set that the stimuli fill. Default: the number of features.
    ///
    /// # Errors
    /// Unless `dimension` is finite and positive.
    pub fn with_dimension(mut self, dimension: f64) -> Result<Self> {
        self.dimension = Some(check::positive("the stimuli's dimension", dimension)?);
        Ok(self)
    }

    fn rate(&self, step: &Step<'_>, wait: u64) -> Result<f64> {
        let (mut error, mut present) = (0.0_f64, 0.0);
        for (feature, value) in step.stimulus().iter().enumerate() {
            if !value.is_nan() {
                error = error.hypot(value - step.map().weight(step.winner(), feature)?);
                present += 1.0;
            }
        }
        // The factor below may be infinite, or its logarithm.
        if step.rate() == 0.0 || self.power == 0.0 {
            return Ok(step.rate());
        }
        let share = present / step.map().features() as f64;
        let dimension = self.dimension.map_or(present, |whole| whole * share);
        let log_sparsity = self.scale.ln() + (wait as f64).ln() + dimension * error.ln();
        Ok(step.rate() * (-self.power * log_sparsity).exp())
    }
}

impl UpdateRule for LocalRate {
    fn update(&mut self, step: &mut Step<'_>) -> Result<()> {
        check::count("prepared units", step.map().units(), self.last_wins.len())?;
        let now = step.progress().done().saturating_add(1);
        let last = std::mem::replace(&mut self.last_wins[step.winner()], now);
        let rate = self.rate(step, now.saturating_sub(last).max(1))?;
        let rate = rate.min(HIGHEST_RATE);
        step.pull_around(step.winner(), |weight| rate * weight)
    }

    fn prepare(&mut self, map: MapView<'_>) -> Result<()> {
        self.last_wins = check::filled("the lattice", map.units(), 0)?;
        Ok(())
    }

    fn state(&self) -> Vec<f64> {
        self.last_wins.iter().map(|&step| step as f64).collect()
    }

    fn restore(&mut self, state: &[f64]) -> Result<()> {
        check::count("values of rule state", self.last_wins.len(), state.len())?;
        let as_step = |&step: &f64| {
            let is_step = step >= 0.0 && step.fract() == 0.0;
            check::that("a unit's last win", step, is_step, "a step's number")
                .map(|step| step as u64)
        };
        self.last_wins = state.iter().map(as_step).collect::<Result<_>>()?;
        Ok(())
    }
}
