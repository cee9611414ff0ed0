//! Colours, and scales from values to colours.

use super::axis::{Axis, AxisOptions};
use crate::{Result, check};

/// How many categories get colours that are easy to tell apart.
pub(super) const DISTINCT_COLORS: usize = colorous::TABLEAU10.len();

/// An sRGB colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Color([u8; 3]);

impl Color {
    /// The colour of text.
    pub const BLACK: Self = Self::rgb(26, 26, 26);
    /// For what should stay in the background.
    pub const GRAY: Self = Self::rgb(160, 160, 160);
    /// The colour of the page.
    pub const WHITE: Self = Self::rgb(255, 255, 255);

    /// A colour from its channels.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    /// The colour of category `index`. Series with no colour of their own take these in turn.
    pub fn category(index: usize) -> Self {
        match colorous::TABLEAU10.get(index) {
            Some(color) => Self(color.as_array()),
            // Steps of the golden ratio keep successive hues far apart.
            None => Self(
                colorous::RAINBOW
                    .eval_continuous((index as f64 * 0.618_033_988_75).fract())
                    .as_array(),
            ),
        }
    }

    pub(super) fn channels(self) -> [u8; 3] {
        self.0
    }

    /// A pale shade, for areas.
    pub(super) fn tint(self) -> Self {
        Self(self.0.map(|channel| 255 - (255 - channel) / 4))
    }

    /// Black or white, whichever reads better on this colour.
    pub(super) fn contrast(self) -> Self {
        let [red, green, blue] = self.0.map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 135.0 {
            Self::BLACK
        } else {
            Self::WHITE
        }
    }
}

/// How a chart turns values into colours, and the colour bar or legend that explains them.
#[derive(Clone, Debug)]
#[doc(alias = "colormap", alias = "palette")]
pub struct ColorScale {
    kind: Kind,
    axis: AxisOptions,
}

#[derive(Clone, Debug)]
enum Kind {
    Sequential,
    Diverging,
    Cyclic,
    Categories(Vec<String>),
}

impl Default for ColorScale {
    fn default() -> Self {
        Self::sequential()
    }
}

impl ColorScale {
    fn of(kind: Kind) -> Self {
        Self {
            kind,
            axis: AxisOptions::default(),
        }
    }

    /// Dark blue to yellow in perceptually equal steps (viridis). The default.
    pub fn sequential() -> Self {
        Self::of(Kind::Sequential)
    }

    /// Blue through white to red, centred on zero unless a range is fixed.
    pub fn diverging() -> Self {
        Self::of(Kind::Diverging)
    }

    /// Hues that end where they start, for angles. Fix the range to one period.
    pub fn cyclic() -> Self {
        Self::of(Kind::Cyclic)
    }

    /// Distinct colours with a legend: the value 0 stands for the first name, 1 for the second, and so on.
    pub fn categories(names: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::of(Kind::Categories(
            names.into_iter().map(|name| name.to_string()).collect(),
        ))
    }

    /// Names the quantity, beside the colour bar or above the legend.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.axis.label = label.into();
        self
    }

    /// Fixes the values at the ends of the colour bar. Values beyond them take the end colours.
    #[must_use]
    pub fn range(mut self, start: f64, end: f64) -> Self {
        self.axis.range = Some((start, end));
        self
    }

    pub(super) fn settle(&self, values: impl Iterator<Item = f64> + Clone) -> Result<Palette<'_>> {
        if let Kind::Categories(names) = &self.kind {
            for value in values.clone().filter(|value| !value.is_nan()) {
                check::that(
                    "category",
                    value,
                    value >= 0.0 && value.fract() == 0.0,
                    "a whole number from 0",
                )?;
                check::index("category", value as usize, names.len())?;
            }
        }
        let mut axis = self
            .axis
            .settle("an end of the colour range", values, 0.0)?;
        if matches!(self.kind, Kind::Diverging) && self.axis.range.is_none() {
            axis = axis.centred_on_zero();
        }
        Ok(Palette { scale: self, axis })
    }
}

/// A scale fitted to a chart's values.
pub(super) struct Palette<'a> {
    scale: &'a ColorScale,
    pub axis: Axis,
}

impl Palette<'_> {
    pub fn label(&self) -> &str {
        &self.scale.axis.label
    }

    pub fn categories(&self) -> Option<&[String]> {
        match &self.scale.kind {
            Kind::Categories(names) => Some(names),
            _ => None,
        }
    }

    /// `None` for a missing value.
    pub fn color(&self, value: f64) -> Option<Color> {
        (!value.is_nan()).then(|| match self.scale.kind {
            Kind::Categories(_) => Color::category(value as usize),
            _ => self.along_bar(self.axis.share(value)),
        })
    }

    pub fn along_bar(&self, share: f64) -> Color {
        let share = share.clamp(0.0, 1.0);
        let color = match self.scale.kind {
            Kind::Diverging => colorous::RED_BLUE.eval_continuous(1.0 - share),
            Kind::Cyclic => colorous::RAINBOW.eval_continuous(share),
            _ => colorous::VIRIDIS.eval_continuous(share),
        };
        Color(color.as_array())
    }
}
