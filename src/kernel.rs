//! How strongly a unit learns, given its lattice distance d from the winner and the width σ.
//!
//! | Kernel | Weight | Zero past | Separable |
//! |---|---|---|---|
//! | [`Gaussian`] | exp(−d²/2σ²) | 4σ, adjustable | yes |
//! | [`Hard`] | 1 | σ | yes |
//! | [`KappaExpansion`] | κ^(d²), κ = exp(−1/2σ²) | its order | yes |
//! | [`Triangular`] | 1 − d/σ | σ | no |
//! | [`Epanechnikov`] | 1 − d²/σ² | σ | no |
//! | [`MexicanHat`] | (1 − d²/σ²) exp(−d²/2σ²) | 5σ, adjustable | no |
//!
//! All are 1 at the winner, and at width 0 only the winner learns.

use std::fmt::Debug;
use std::sync::Arc;

use crate::lattice::with_slack;
use crate::{Result, check};

/// A neighbourhood function. Only [`weight`](Self::weight) is required.
#[doc(alias = "neighborhood", alias = "neighbourhood", alias = "sigma")]
pub trait Kernel: Debug + Send + Sync {
    /// The weight of a unit at `distance` from the winner.
    fn weight(&self, distance: f64, width: f64) -> f64;

    /// The distance past which the weight is zero. Training does not visit units beyond it.
    fn radius(&self, width: f64) -> f64 {
        let _ = width;
        f64::INFINITY
    }

    /// Whether `weight(√(a² + b²)) = weight(a) · weight(b)` within the radius. If so, training
    /// works on a grid or a hexagonal lattice one axis at a time, which is far cheaper.
    fn is_separable(&self) -> bool {
        false
    }

    /// Fills `table` with the weights at `first`, `first + spacing` and so on. Entries past the
    /// radius are never read.
    fn tabulate(&self, width: f64, first: f64, spacing: f64, table: &mut [f64]) {
        for (index, entry) in table.iter_mut().enumerate() {
            *entry = self.weight(first + index as f64 * spacing, width);
        }
    }
}

/// A cut-off at which a Gaussian is about 10⁻²⁸¹, close to the end of `f64`.
const NO_CUTOFF: f64 = 36.0;

/// `shape(d/σ)` up to `radius`, and zero beyond.
fn within(radius: f64, distance: f64, width: f64, shape: impl FnOnce(f64) -> f64) -> f64 {
    if distance == 0.0 {
        1.0
    } else if distance <= with_slack(radius) && width > 0.0 {
        shape(distance / width)
    } else {
        0.0
    }
}

fn bell(ratio: f64) -> f64 {
    (-0.5 * ratio * ratio).exp()
}

/// A Gaussian's values as powers of κ: each entry costs two products instead of an `exp`.
fn tabulate_bell(width: f64, first: f64, spacing: f64, table: &mut [f64]) {
    // Starting afresh this often keeps the rounding below 10⁻¹³.
    const RUN: usize = 24;
    let width = width.max(1e-100);
    let step = spacing / width;
    let kappa = bell(step);
    for (run, entries) in table.chunks_mut(RUN).enumerate() {
        let at = (first + (run * RUN) as f64 * spacing) / width;
        let (mut value, mut ratio) = if at == 0.0 {
            (1.0, kappa)
        } else {
            (bell(at), kappa * (-at * step).exp())
        };
        for entry in entries {
            *entry = value;
            value *= ratio;
            ratio *= kappa * kappa;
        }
    }
}

/// exp(−d²/2σ²), cut off at a multiple of σ.
///
/// A paper that writes exp(−d²/σ²) means this kernel at width σ/√2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gaussian {
    cutoff: f64,
}

impl Gaussian {
    /// Cut off at 4σ, where the weight is 0.00034.
    pub fn new() -> Self {
        Self { cutoff: 4.0 }
    }

    /// Reaches as far as `f64` can follow it, which is 36σ.
    pub fn uncut() -> Self {
        Self { cutoff: NO_CUTOFF }
    }

    /// Cut off at `cutoff` times σ.
    ///
    /// # Errors
    /// Unless `cutoff` is finite and positive.
    pub fn with_cutoff(self, cutoff: f64) -> Result<Self> {
        Ok(Self {
            cutoff: check::positive("the cut-off", cutoff)?.min(NO_CUTOFF),
        })
    }
}

impl Default for Gaussian {
    fn default() -> Self {
        Self::new()
    }
}

impl Kernel for Gaussian {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(self.radius(width), distance, width, bell)
    }

    fn radius(&self, width: f64) -> f64 {
        self.cutoff * width
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn tabulate(&self, width: f64, first: f64, spacing: f64, table: &mut [f64]) {
        tabulate_bell(width, first, spacing, table);
    }
}

/// Kohonen's original kernel: 1 up to and including the width, and 0 beyond.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[doc(alias = "bubble")]
pub struct Hard;

impl Kernel for Hard {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(width, distance, width, |_| 1.0)
    }

    fn radius(&self, width: f64) -> f64 {
        width
    }

    fn is_separable(&self) -> bool {
        true
    }
}

/// Claussen's κ-expansion of the Gaussian: κ^(d²) with κ = exp(−1/2σ²), kept up to a fixed
/// distance. Order 1 on a chain is (κ, 1, κ).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KappaExpansion {
    order: usize,
}

impl KappaExpansion {
    /// Keeps the units up to `order` away from the winner.
    pub fn new(order: usize) -> Self {
        Self { order }
    }

    /// The width at which the nearest neighbours have weight `kappa`.
    ///
    /// # Errors
    /// Unless 0 ≤ `kappa` < 1.
    pub fn width_for(kappa: f64) -> Result<f64> {
        check::that(
            "kappa",
            kappa,
            (0.0..1.0).contains(&kappa),
            "at least 0 and below 1",
        )?;
        Ok((-0.5 / kappa.ln()).sqrt())
    }
}

impl Kernel for KappaExpansion {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(self.radius(width), distance, width, bell)
    }

    fn radius(&self, width: f64) -> f64 {
        (self.order as f64).min(NO_CUTOFF * width)
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn tabulate(&self, width: f64, first: f64, spacing: f64, table: &mut [f64]) {
        tabulate_bell(width, first, spacing, table);
    }
}

/// A cone: 1 − d/σ.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[doc(alias = "triangle")]
pub struct Triangular;

impl Kernel for Triangular {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(width, distance, width, |ratio| (1.0 - ratio).max(0.0))
    }

    fn radius(&self, width: f64) -> f64 {
        width
    }
}

/// A parabola: 1 − d²/σ².
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Epanechnikov;

impl Kernel for Epanechnikov {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(width, distance, width, |ratio| {
            (1.0 - ratio * ratio).max(0.0)
        })
    }

    fn radius(&self, width: f64) -> f64 {
        width
    }
}

/// (1 − d²/σ²) exp(−d²/2σ²): units more than σ from the winner are pushed away.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias = "Ricker")]
pub struct MexicanHat {
    envelope: Gaussian,
}

impl MexicanHat {
    /// Cut off at 5σ, where the weight is −0.00009.
    pub fn new() -> Self {
        Self {
            envelope: Gaussian { cutoff: 5.0 },
        }
    }

    /// Cut off at `cutoff` times σ.
    ///
    /// # Errors
    /// Unless `cutoff` is finite and positive.
    pub fn with_cutoff(self, cutoff: f64) -> Result<Self> {
        Ok(Self {
            envelope: self.envelope.with_cutoff(cutoff)?,
        })
    }
}

impl Default for MexicanHat {
    fn default() -> Self {
        Self::new()
    }
}

impl Kernel for MexicanHat {
    fn weight(&self, distance: f64, width: f64) -> f64 {
        within(self.radius(width), distance, width, |ratio| {
            (1.0 - ratio * ratio) * bell(ratio)
        })
    }

    fn radius(&self, width: f64) -> f64 {
        self.envelope.radius(width)
    }
}

macro_rules! forward_kernel {
    ($pointer:ident) => {
        impl<K: Kernel + ?Sized> Kernel for $pointer<K> {
            fn weight(&self, distance: f64, width: f64) -> f64 {
                (**self).weight(distance, width)
            }
            fn radius(&self, width: f64) -> f64 {
                (**self).radius(width)
            }
            fn is_separable(&self) -> bool {
                (**self).is_separable()
            }
            fn tabulate(&self, width: f64, first: f64, spacing: f64, table: &mut [f64]) {
                (**self).tabulate(width, first, spacing, table);
            }
        }
    };
}
forward_kernel!(Box);
forward_kernel!(Arc);
