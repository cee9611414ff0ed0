//! Draws a series inside the axes.

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, Font};
use super::clip::Rect;
use super::color::Palette;
use super::series::Shape;
use super::{Color, Point, Series};

/// Cells overlap by this many pixels, or the page would show through their seams.
const OVERLAP: f64 = 0.5;
/// Units of at least this many pixels across have a border, through which the page shows.
const SMALLEST_BORDERED_CELL: f64 = 14.0;
const BORDER: f64 = 1.2;
const EMPTY_CELL: Color = Color::rgb(244, 244, 244);

/// The inside of the axes on the page.
pub(super) struct Plane<'a> {
    pub area: Rect,
    pub x: Axis,
    pub y: Axis,
    pub palette: &'a Palette<'a>,
}

impl Plane<'_> {
    fn pixel(&self, (x, y): Point) -> Point {
        let area = self.area;
        (
            area.left + self.x.share(x) * area.width(),
            area.bottom - self.y.share(y) * area.height(),
        )
    }

    /// The area, with slack so that rounding does not drop what lies on its edge.
    fn visible(&self) -> Rect {
        self.area.grown(0.01)
    }

    fn cell(&self, (x, y): Point, corners: &[Point]) -> Vec<Point> {
        corners
            .iter()
            .map(|(dx, dy)| self.pixel((x + dx, y + dy)))
            .collect()
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, series: &Series, color: Color) {
        let mut pixels: Vec<Point> = series
            .points
            .iter()
            .map(|&point| self.pixel(point))
            .collect();
        let size = series.pixels();
        let stroke = |canvas: &mut Canvas<'_>, points: &[Point], width: f64| {
            for stretch in self.visible().cut_line(points) {
                if series.dashed {
                    canvas.dashed_line(&stretch, color, width);
                } else {
                    canvas.line(&stretch, color, width);
                }
            }
        };
        match &series.shape {
            Shape::Line => {
                stroke(canvas, &pixels, size);
                // A point with no neighbour to join would otherwise vanish.
                for stretch in pixels.split(|(x, y)| x.is_nan() || y.is_nan()) {
                    if stretch.len() == 1 && self.visible().contains(stretch[0]) {
                        canvas.dot(stretch[0], 2.0 * size, color);
                    }
                }
            }
            Shape::Outline | Shape::Area => {
                if matches!(series.shape, Shape::Area) {
                    canvas.polygon(&self.visible().cut_polygon(&pixels), color.tint());
                }
                pixels.extend(pixels.first().copied());
                stroke(canvas, &pixels, size);
            }
            Shape::Segments => {
                // Segments that join up become one line, which keeps the file small.
                let mut path = Vec::with_capacity(pixels.len());
                for ends in pixels.chunks_exact(2) {
                    if path.last() != Some(&ends[0]) {
                        path.extend([(f64::NAN, f64::NAN), ends[0]]);
                    }
                    path.push(ends[1]);
                }
                stroke(canvas, &path, size);
            }
            Shape::Points => self.dots(canvas, series, &pixels, color),
            Shape::ErrorBars(_) | Shape::Intervals(_) => {
                for (index, &(_, y)) in series.points.iter().enumerate() {
                    let Some([mut low, high]) = series.bar(index) else {
                        continue;
                    };
                    // On a logarithmic axis a bar may reach below zero: let it run off the edge.
                    if self.y.share(low.1).is_nan() {
                        low.1 = f64::MIN_POSITIVE;
                    }
                    let ends = [self.pixel(low), self.pixel(high)];
                    if !self.y.share(y).is_nan() {
                        stroke(canvas, &ends, 1.2);
                        ends.iter()
                            .for_each(|&(x, y)| stroke(canvas, &[(x - 3.0, y), (x + 3.0, y)], 1.2));
                    }
                }
                self.dots(canvas, series, &pixels, color);
            }
            Shape::Cells(corners) => self.cells(canvas, series, corners),
            Shape::Text(texts) => {
                for (text, &at) in texts
                    .iter()
                    .zip(&pixels)
                    .filter(|(_, at)| self.visible().contains(**at))
                {
                    canvas.text(text, at, Font::LABEL.styled(size, color), Anchor::Middle);
                }
            }
        }
    }

    fn dots(&self, canvas: &mut Canvas<'_>, series: &Series, pixels: &[Point], plain: Color) {
        for (index, &at) in pixels
            .iter()
            .enumerate()
            .filter(|(_, at)| self.visible().contains(**at))
        {
            let value = series.values.get(index);
            let color = value.map_or(Some(plain), |&value| self.palette.color(value));
            if let Some(&diameter) = series.diameters.get(index) {
                // A rim keeps large dots apart where they overlap.
                if diameter > 8.0 {
                    canvas.dot(at, diameter + BORDER, Color::WHITE);
                }
                canvas.dot(at, diameter, color.unwrap_or(Color::GRAY));
            } else if let Some(color) = color {
                canvas.dot(at, series.pixels(), color);
            }
        }
    }

    fn fill(&self, value: f64) -> Color {
        self.palette.color(value).unwrap_or(EMPTY_CELL)
    }

    fn cells(&self, canvas: &mut Canvas<'_>, series: &Series, corners: &[Point]) {
        let whole = series.points.first().map(|&at| self.cell(at, corners));
        let whole = whole.and_then(|outline| Rect::around(&outline));
        let bordered = series.bordered
            && whole.is_some_and(|cell| cell.width().min(cell.height()) >= SMALLEST_BORDERED_CELL);
        let overlap = if bordered { -BORDER / 2.0 } else { OVERLAP };
        let mut boxes: Vec<(Rect, Color)> = Vec::new();
        for (&centre, &value) in series.points.iter().zip(&series.values) {
            let outline = self.cell(centre, corners);
            let Some(bounds) = Rect::around(&self.visible().cut_polygon(&outline)) else {
                continue;
            };
            let color = self.fill(value);
            if corners.len() != 4 {
                let (x, y) = self.pixel(centre);
                let grow = 1.0 + overlap / (bounds.width() / 2.0).max(overlap.abs());
                let grown: Vec<Point> = outline
                    .iter()
                    .map(|at| (x + (at.0 - x) * grow, y + (at.1 - y) * grow))
                    .collect();
                canvas.polygon(&self.area.grown(OVERLAP).cut_polygon(&grown), color);
                continue;
            }
            // A run of one colour along a row is one rectangle.
            let continues =
                |run: &Rect| (run.top - bounds.top).abs() + (run.right - bounds.left).abs() < 1e-6;
            match boxes.last_mut() {
                Some((run, same)) if !bordered && *same == color && continues(run) => {
                    run.right = bounds.right
                }
                _ => boxes.push((bounds, color)),
            }
        }
        for (bounds, color) in boxes {
            let thinnest = bounds.width().min(bounds.height());
            let growth = overlap.min(bounds.height() / 4.0).max(-thinnest / 2.0);
            canvas.rect(bounds.grown(growth), color);
        }
    }

    pub fn write_in_cells(&self, canvas: &mut Canvas<'_>, series: &Series, texts: &[String]) {
        let Shape::Cells(corners) = &series.shape else {
            return;
        };
        let longest = texts
            .iter()
            .map(|text| Font::LABEL.width(text))
            .fold(1.0, f64::max)
            / Font::LABEL.size;
        for ((&centre, &value), text) in series.points.iter().zip(&series.values).zip(texts) {
            let at = self.pixel(centre);
            if let Some(bounds) =
                Rect::around(&self.cell(centre, corners)).filter(|_| self.visible().contains(at))
            {
                let size = (0.88 * bounds.width() / longest)
                    .min(0.65 * bounds.height())
                    .min(13.0);
                canvas.text(
                    text,
                    at,
                    Font::LABEL.styled(size, self.fill(value).contrast()),
                    Anchor::Middle,
                );
            }
        }
    }
}
