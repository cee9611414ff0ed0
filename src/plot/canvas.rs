//! Shapes and text in fractional pixels, written through plotters' SVG back end.

use plotters::prelude::{DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color as _, FontStyle, FontTransform, IntoFont, RGBColor};

use super::clip::Rect;
use super::{Color, Point};
use crate::{Error, Result};

/// The back end takes whole numbers, so the drawing is this much finer than its size on a page.
const STEPS_PER_PIXEL: f64 = 10.0;
/// The back end divides every font size by this.
const FONT_FACTOR: f64 = 1.24;
/// Longer text ends in an ellipsis, so that it cannot blow up the layout.
const MAX_CHARACTERS: usize = 120;

/// How a piece of text is set.
#[derive(Clone, Copy)]
pub(super) struct Font {
    pub size: f64,
    pub color: Color,
    bold: bool,
}

impl Font {
    pub const HEADING: Self = Self {
        size: 17.0,
        ..Self::TITLE
    };
    pub const TITLE: Self = Self {
        size: 14.0,
        color: Color::BLACK,
        bold: true,
    };
    pub const LABEL: Self = Self {
        size: 12.5,
        bold: false,
        ..Self::TITLE
    };
    pub const TICK: Self = Self {
        size: 11.0,
        color: Color::rgb(80, 80, 80),
        bold: false,
    };

    pub fn styled(self, size: f64, color: Color) -> Self {
        Self {
            size,
            color,
            ..self
        }
    }

    /// An estimate on the wide side: the viewer chooses the typeface.
    pub fn width(self, text: &str) -> f64 {
        let ems = |character: char| match character {
            ' ' | '.' | ',' | ':' | 'i' | 'j' | 'l' | 'I' | 'f' | 't' | 'r' | '(' | ')' => 0.38,
            'm' | 'w' | 'M' | 'W' | '%' | '\u{2e80}'.. => 1.0,
            'A'..='Z' => 0.72,
            _ => 0.64,
        };
        printable(text).chars().map(ems).sum::<f64>()
            * self.size
            * if self.bold { 1.12 } else { 1.0 }
    }
}

/// Which point of a text is placed.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text running upwards.
    Upright,
}

pub(super) struct Canvas<'a> {
    backend: SVGBackend<'a>,
    failure: Option<Error>,
}

/// The SVG document that `draw` paints on a white page.
pub(super) fn document(
    (width, height): Point,
    draw: impl FnOnce(&mut Canvas<'_>),
) -> Result<String> {
    let (width, height) = (width.ceil(), height.ceil());
    let (across, down) = (length(width), length(height));
    let mut svg = String::new();
    let mut canvas = Canvas {
        backend: SVGBackend::with_string(&mut svg, (across, down)),
        failure: None,
    };
    canvas.rect(Rect::new((0.0, 0.0), (width, height)), Color::WHITE);
    draw(&mut canvas);
    canvas.backend.present().map_err(Error::external)?;
    canvas.failure.take().map_or(Ok(()), Err)?;
    drop(canvas);

    // Quotes in text are escaped, so these patterns match only attributes.
    let fine = format!(r#"width="{across}" height="{down}""#);
    let page = format!(r#"width="{width}" height="{height}" stroke-linejoin="round""#);
    let defaults = [r#" opacity="1""#, r#" stroke="none""#];
    Ok(defaults
        .iter()
        .fold(svg.replacen(&fine, &page, 1), |svg, default| {
            svg.replace(default, "")
        }))
}

impl Canvas<'_> {
    pub fn rect(&mut self, rect: Rect, color: Color) {
        let (first, last) = (
            place((rect.left, rect.top)),
            place((rect.right, rect.bottom)),
        );
        let outcome = self.backend.draw_rect(first, last, &paint(color), true);
        self.keep(outcome);
    }

    pub fn polygon(&mut self, corners: &[Point], color: Color) {
        let outcome = self
            .backend
            .fill_polygon(corners.iter().copied().map(place), &paint(color));
        self.keep(outcome);
    }

    pub fn line(&mut self, points: &[Point], color: Color, width: f64) {
        let mut points: Vec<_> = points.iter().copied().map(place).collect();
        points.dedup();
        let outcome = self
            .backend
            .draw_path(points, &paint(color).stroke_width(length(width)));
        self.keep(outcome);
    }

    pub fn dashed_line(&mut self, points: &[Point], color: Color, width: f64) {
        let (ink, gap) = (3.0 + 2.0 * width, 2.0 + 1.2 * width);
        let (mut inked, mut to_go) = (true, ink);
        let mut dash: Vec<Point> = points.iter().copied().take(1).collect();
        for pair in points.windows(2) {
            let (dx, dy) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let span = dx.hypot(dy);
            while to_go < span {
                let end = (pair[0].0 + dx * to_go / span, pair[0].1 + dy * to_go / span);
                dash.push(end);
                if inked {
                    self.line(&dash, color, width);
                }
                dash = vec![end];
                inked = !inked;
                to_go += if inked { ink } else { gap };
            }
            to_go -= span;
            dash.push(pair[1]);
        }
        if inked {
            self.line(&dash, color, width);
        }
    }

    pub fn dot(&mut self, centre: Point, diameter: f64, color: Color) {
        let outcome =
            self.backend
                .draw_circle(place(centre), length(diameter / 2.0), &paint(color), true);
        self.keep(outcome);
    }

    pub fn text(&mut self, text: &str, at: Point, font: Font, anchor: Anchor) {
        if text.is_empty() {
            return;
        }
        let (side, turn) = match anchor {
            Anchor::Start => (HPos::Left, FontTransform::None),
            Anchor::Middle => (HPos::Center, FontTransform::None),
            Anchor::End => (HPos::Right, FontTransform::None),
            Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        let weight = if font.bold {
            FontStyle::Bold
        } else {
            FontStyle::Normal
        };
        let face = (
            "sans-serif",
            f64::from(length(font.size)) * FONT_FACTOR,
            weight,
        )
            .into_font();
        let style = face
            .transform(turn)
            .color(&paint(font.color))
            .pos(Pos::new(side, VPos::Center));
        let outcome = self.backend.draw_text(&printable(text), &style, place(at));
        self.keep(outcome);
    }

    fn keep(&mut self, outcome: Result<(), impl std::error::Error + Send + Sync + 'static>) {
        if let Err(error) = outcome {
            self.failure.get_or_insert(Error::external(error));
        }
    }
}

/// Text on one line, without the characters that XML forbids.
fn printable(text: &str) -> String {
    let allowed = |character: char| match character {
        '\t' | '\n' | '\r' => ' ',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    let mut characters = text.chars().map(allowed);
    let mut line: String = characters.by_ref().take(MAX_CHARACTERS).collect();
    line.extend(characters.next().map(|_| '…'));
    line
}

fn length(pixels: f64) -> u32 {
    (pixels * STEPS_PER_PIXEL).round().max(1.0) as u32
}

fn place((x, y): Point) -> (i32, i32) {
    (
        (x * STEPS_PER_PIXEL).round() as i32,
        (y * STEPS_PER_PIXEL).round() as i32,
    )
}

fn paint(color: Color) -> RGBColor {
    let [red, green, blue] = color.channels();
    RGBColor(red, green, blue)
}
