//! Charts in rows and columns, and the SVG file.

use std::path::Path;

use super::Chart;
use super::canvas::{self, Anchor, Font};
use super::panel::Panel;
use crate::{Error, Result, check};

const PAGE_MARGIN: f64 = 6.0;
const HEADING_HEIGHT: f64 = 34.0;

/// Several charts on one page, in reading order.
#[derive(Clone, Debug)]
pub struct Figure {
    charts: Vec<Chart>,
    columns: Option<usize>,
    title: String,
}

impl Figure {
    /// Sets up to three charts in one row, and more in a grid that is about square.
    pub fn new(charts: impl IntoIterator<Item = Chart>) -> Self {
        Self {
            charts: charts.into_iter().collect(),
            columns: None,
            title: String::new(),
        }
    }

    /// Sets the number of charts in a row.
    #[must_use]
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Sets a title above all the charts.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The figure as an SVG document.
    ///
    /// # Errors
    /// If there is no chart or no column; a plotted value is infinite; a range or size is out of
    /// bounds; an error bar is negative; a category has no name; or cells and their texts differ
    /// in number.
    pub fn to_svg(&self) -> Result<String> {
        let count = self.charts.len();
        if count == 0 {
            return Err(Error::Empty { what: "the figure" });
        }
        let square = if count <= 3 {
            count
        } else {
            (count - 1).isqrt() + 1
        };
        let columns = check::at_least_one("columns", self.columns.unwrap_or(square))?.min(count);
        let panels = self
            .charts
            .iter()
            .map(Panel::new)
            .collect::<Result<Vec<_>>>()?;

        // Axes line up: each column and row has room before and after its axes' corner.
        let mut across = vec![(0.0, 0.0); columns];
        let mut down = vec![(0.0, 0.0); count.div_ceil(columns)];
        let widen = |room: &mut (f64, f64), before: f64, after: f64| {
            *room = (before.max(room.0), after.max(room.1))
        };
        for (index, panel) in panels.iter().enumerate() {
            let bounds = panel.bounds();
            widen(&mut across[index % columns], -bounds.left, bounds.right);
            widen(&mut down[index / columns], -bounds.top, bounds.bottom);
        }
        let total = |rooms: &[(f64, f64)]| {
            rooms
                .iter()
                .map(|(before, after)| before + after)
                .sum::<f64>()
        };
        let corner = |rooms: &[(f64, f64)], index: usize| total(&rooms[..index]) + rooms[index].0;

        let width = total(&across).max(Font::HEADING.width(&self.title)) + 2.0 * PAGE_MARGIN;
        let left = (width - total(&across)) / 2.0;
        let top = PAGE_MARGIN
            + if self.title.is_empty() {
                0.0
            } else {
                HEADING_HEIGHT
            };
        canvas::document((width, top + total(&down) + PAGE_MARGIN), |canvas| {
            canvas.text(
                &self.title,
                (width / 2.0, PAGE_MARGIN + HEADING_HEIGHT / 2.0),
                Font::HEADING,
                Anchor::Middle,
            );
            for (index, panel) in panels.iter().enumerate() {
                let (x, y) = (
                    left + corner(&across, index % columns),
                    top + corner(&down, index / columns),
                );
                panel.draw(canvas, (x.round(), y.round()));
            }
        })
    }

    /// Writes the figure to an SVG file, atomically.
    ///
    /// # Errors
    /// As [`to_svg`](Self::to_svg); if the name ends in `.png`, `.jpg` or `.pdf`; or if the file cannot
    /// be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default();
        if ["png", "jpg", "jpeg", "pdf"]
            .iter()
            .any(|other| extension.eq_ignore_ascii_case(other))
        {
            return Err(Error::unsupported(
                "this kind of picture",
                "figures are SVG; convert the file afterwards",
            ));
        }
        write_text(path, &self.to_svg()?)
    }

    /// Shows the figure in an [evcxr](https://github.com/evcxr/evcxr) notebook, which calls this on
    /// the value that ends a cell. One that cannot be drawn prints why on standard error.
    #[inline]
    pub fn evcxr_display(&self) {
        match self.to_svg() {
            // On one line, no text of the figure can pass for the end mark.
            Ok(svg) => println!(
                "EVCXR_BEGIN_CONTENT image/svg+xml\n{}\nEVCXR_END_CONTENT",
                svg.replace('\n', "")
            ),
            Err(error) => eprintln!("cannot draw the figure: {error}"),
        }
    }
}

impl Chart {
    /// The chart as an SVG document.
    ///
    /// # Errors
    /// As [`Figure::to_svg`].
    pub fn to_svg(&self) -> Result<String> {
        Figure::new([self.clone()]).to_svg()
    }

    /// Writes the chart to an SVG file.
    ///
    /// # Errors
    /// As [`Figure::save`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Figure::new([self.clone()]).save(path)
    }

    /// Shows the chart in a notebook, as [`Figure::evcxr_display`].
    #[inline]
    pub fn evcxr_display(&self) {
        Figure::new([self.clone()]).evcxr_display();
    }
}

#[inline]
pub(super) fn write_text(path: &Path, text: &str) -> Result<()> {
    crate::atomic::write(path, |out| out.write_all(text.as_bytes())).map_err(|error| {
        Error::external(std::io::Error::new(
            error.kind(),
            format!("cannot write {}: {error}", path.display()),
        ))
    })
}
