//! The two units of information.

use std::f64::consts::LN_2;
use std::fmt;
use std::ops::{Add, Sub};

/// Information measured with logarithms to base 2.
///
/// ```
/// use topomap::info::{Bits, Nats};
///
/// assert_eq!(format!("{:.3}", Bits::from(Nats(3.13))), "4.516 bits");
/// ```
///
/// The units do not mix without a conversion:
///
/// ```compile_fail
/// use topomap::info::{Bits, Nats};
///
/// let sum = Bits(1.0) + Nats(1.0);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Bits(pub f64);

/// Information measured with natural logarithms.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Nats(pub f64);

impl From<Nats> for Bits {
    fn from(nats: Nats) -> Self {
        Self(nats.0 / LN_2)
    }
}

impl From<Bits> for Nats {
    fn from(bits: Bits) -> Self {
        Self(bits.0 * LN_2)
    }
}

impl Add for Bits {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Bits {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Add for Nats {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Nats {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)?;
        formatter.write_str(" bits")
    }
}

impl fmt::Display for Nats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)?;
        formatter.write_str(" nats")
    }
}
