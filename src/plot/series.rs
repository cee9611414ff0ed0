//! The things that a chart can show.

use ndarray::{AsArray, Ix2};

use super::{Color, Point};
use crate::{Error, Result, Scalar, check};

/// One set of marks on a [`Chart`](super::Chart): a line, points, an outline, a mesh, cells or text.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) shape: Shape,
    pub(super) points: Vec<Point>,
    /// One per point where the chart's colour scale applies, and otherwise none.
    pub(super) values: Vec<f64>,
    /// One per point for dots that differ in size, and otherwise none.
    pub(super) diameters: Vec<f64>,
    pub(super) label: String,
    pub(super) color: Option<Color>,
    pub(super) size: Option<f64>,
    pub(super) dashed: bool,
    /// Whether cells are units, which are set apart if they are large enough.
    pub(super) bordered: bool,
    /// The row length of the array that the values came from, to say where a bad one is.
    pub(super) columns: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Line,
    Points,
    /// How far each bar reaches above and below its point.
    ErrorBars(Vec<f64>),
    /// The two ends of each point's bar.
    Intervals(Vec<(f64, f64)>),
    Outline,
    Area,
    /// Each two points are one segment.
    Segments,
    /// The corners of a cell, measured from its centre.
    Cells(Vec<Point>),
    Text(Vec<String>),
}

impl Series {
    pub(super) fn of(shape: Shape, points: impl IntoIterator<Item = Point>) -> Self {
        let points = points.into_iter().collect();
        Self {
            shape,
            points,
            values: Vec::new(),
            diameters: Vec::new(),
            label: String::new(),
            color: None,
            size: None,
            dashed: false,
            bordered: false,
            columns: 1,
        }
    }

    /// A line through `(x, y)` points, in their order.
    pub fn line(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Shape::Line, points)
    }

    /// A dot at each `(x, y)`.
    #[doc(alias = "scatter")]
    pub fn points(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Shape::Points, points)
    }

    /// A dot at each `(x, y, error)`, with a bar from `y - error` to `y + error`.
    pub fn error_bars(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (points, errors) = split(points);
        Self::of(Shape::ErrorBars(errors), points)
    }

    /// A dot at each `(x, y, low, high)`, with a bar from `low` to `high`: error bars that need not
    /// be symmetric, such as the least and the most of several runs.
    pub fn intervals(points: impl IntoIterator<Item = (f64, f64, f64, f64)>) -> Self {
        let bars = points
            .into_iter()
            .map(|(x, y, low, high)| (x, y, (low, high)));
        let (points, ends) = split(bars);
        Self::of(Shape::Intervals(ends), points)
    }

    /// A dot at each `(x, y, value)`, coloured by the chart's [`ColorScale`](super::ColorScale).
    pub fn colored_points(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (points, values) = split(points);
        Self {
            values,
            ..Self::points(points)
        }
    }

    /// A closed line through the corners of a polygon.
    pub fn outline(corners: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Shape::Outline, corners)
    }

    /// A polygon filled with a pale shade of its colour. It covers the series added before it.
    #[doc(alias = "polygon")]
    pub fn area(corners: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Shape::Area, corners)
    }

    /// Separate straight lines, each given by its two ends.
    pub fn segments(ends: impl IntoIterator<Item = ((f64, f64), (f64, f64))>) -> Self {
        Self::of(Shape::Segments, ends.into_iter().flat_map(|(a, b)| [a, b]))
    }

    /// Text centred on each `(x, y, text)`.
    pub fn text(items: impl IntoIterator<Item = (f64, f64, impl ToString)>) -> Self {
        let (points, texts) = split(
            items
                .into_iter()
                .map(|(x, y, text)| (x, y, text.to_string())),
        );
        Self::of(Shape::Text(texts), points)
    }

    /// An array as coloured cells that fill a rectangle of the chart's own coordinates.
    ///
    /// Columns run from `x.0` to `x.1` and rows from `y.0` to `y.1`; these are outer edges.
    /// For axes that count rows and columns, use [`Chart::heat_map`](super::Chart::heat_map).
    pub fn cells<'a, T: Scalar>(
        values: impl AsArray<'a, T, Ix2>,
        x: (f64, f64),
        y: (f64, f64),
    ) -> Self {
        let values = values.into();
        let half =
            |(start, end): Point, count: usize| (end / 2.0 - start / 2.0) / count.max(1) as f64;
        let (dx, dy) = (half(x, values.ncols()), half(y, values.nrows()));
        let centre =
            |start: f64, half: f64, index: usize| 2.0 * (start / 2.0 + half * (index as f64 + 0.5));
        let centres = values
            .indexed_iter()
            .map(|((row, col), _)| (centre(x.0, dx, col), centre(y.0, dy, row)));
        let corners = vec![(-dx, -dy), (dx, -dy), (dx, dy), (-dx, dy)];
        Self {
            values: values.iter().map(|value| value.as_f64()).collect(),
            columns: values.ncols(),
            ..Self::of(Shape::Cells(corners), centres)
        }
    }

    /// Gives the series an entry in the legend.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Sets the colour of lines, plain dots and text.
    #[must_use]
    pub fn color(mut self, color: Color) -> Self {
        self.color = Some(color);
        self
    }

    /// Sets the width of lines, the diameter of dots or the height of text, in pixels (at most 100).
    #[must_use]
    pub fn size(mut self, pixels: f64) -> Self {
        self.size = Some(pixels);
        self
    }

    /// Draws lines as dashes.
    #[must_use]
    pub fn dashed(mut self) -> Self {
        self.dashed = true;
        self
    }

    /// The size set, or one that suits the number of marks.
    pub(super) fn pixels(&self) -> f64 {
        let count = self.points.len() as f64;
        self.size.unwrap_or(match self.shape {
            Shape::Line => 1.8,
            Shape::Outline | Shape::Area | Shape::Cells(_) => 1.2,
            Shape::Segments => (60.0 / count.sqrt()).clamp(0.3, 1.2),
            Shape::Points | Shape::ErrorBars(_) | Shape::Intervals(_) => {
                (110.0 / count.sqrt()).clamp(2.0, 6.5)
            }
            Shape::Text(_) => 12.0,
        })
    }

    /// The ends of the bar through a point, unless it has none or an end is missing.
    pub(super) fn bar(&self, index: usize) -> Option<[Point; 2]> {
        let (x, y) = self.points[index];
        let (low, high) = match &self.shape {
            Shape::ErrorBars(errors) => (y - errors[index], y + errors[index]),
            Shape::Intervals(ends) => ends[index],
            _ => return None,
        };
        (!low.is_nan() && !high.is_nan()).then_some([(x, low.min(high)), (x, low.max(high))])
    }

    /// The points that the axes have to reach.
    pub(super) fn extent(&self) -> impl Iterator<Item = Point> {
        let present = self
            .points
            .iter()
            .enumerate()
            .filter(|(_, (x, y))| !x.is_nan() && !y.is_nan());
        present.flat_map(|(index, &(x, y))| {
            let corners: &[Point] = match &self.shape {
                Shape::Cells(corners) => corners,
                _ => &[(0.0, 0.0)],
            };
            corners
                .iter()
                .map(move |(dx, dy)| (x + dx, y + dy))
                .chain(self.bar(index).into_iter().flatten())
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(size) = self.size {
            check::that(
                "the size of a series",
                size,
                size > 0.0 && size <= 100.0,
                "above 0 and at most 100",
            )?;
        }
        let mut third = &self.values;
        match &self.shape {
            Shape::Cells(corners) => {
                if let Some(index) = self.values.iter().position(|value| value.is_infinite()) {
                    return Err(Error::NotFinite {
                        what: "plotted cells",
                        row: index / self.columns,
                        column: index % self.columns,
                    });
                }
                corners.iter().try_for_each(|(dx, dy)| {
                    check::finite("the extent of cells", dx / 2.0 + dy / 2.0).map(drop)
                })?;
            }
            Shape::ErrorBars(errors) => {
                third = errors;
                if let Some(&error) = errors.iter().find(|error| **error < 0.0) {
                    check::non_negative("an error bar", error)?;
                }
            }
            _ => {}
        }
        for (row, &(x, y)) in self.points.iter().enumerate() {
            let fields = match &self.shape {
                Shape::Intervals(ends) => [x, y, ends[row].0, ends[row].1],
                _ => [x, y, third.get(row).copied().unwrap_or_default(), 0.0],
            };
            if let Some(column) = fields.iter().position(|field| field.is_infinite()) {
                return Err(Error::NotFinite {
                    what: "plotted points",
                    row,
                    column,
                });
            }
        }
        Ok(())
    }
}

fn split<V>(items: impl IntoIterator<Item = (f64, f64, V)>) -> (Vec<Point>, Vec<V>) {
    items
        .into_iter()
        .map(|(x, y, third)| ((x, y), third))
        .unzip()
}
