//! A progress bar for training.

use std::borrow::Cow;

use indicatif::{ProgressFinish, ProgressStyle};

use crate::schedule::Progress;
use crate::train::{Control, Observer};
use crate::{Map, Result, Scalar};

/// How many times the bar moves in a run.
const MOVES: u64 = 1000;

/// An [`Observer`] that shows how far a run is on standard error, if that is a terminal. The bar
/// goes away when the run finishes or the observer is dropped.
///
/// ```
/// use topomap::prelude::*;
/// use topomap::progress::ProgressBar;
///
/// let data = init::uniform(400, 3, 0.0..1.0, 1)?;
/// let map = Som::new().fit_observed(&data, &mut [&mut ProgressBar::new("training")])?;
/// # Ok::<(), topomap::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ProgressBar {
    label: Cow<'static, str>,
    /// The bar of the run under way.
    bar: Option<indicatif::ProgressBar>,
    interval: u64,
}

impl ProgressBar {
    /// A bar with this text before it.
    pub fn new(label: impl Into<Cow<'static, str>>) -> Self {
        Self {
            label: label.into(),
            bar: None,
            interval: 1,
        }
    }
}

impl<T: Scalar> Observer<T> for ProgressBar {
    fn observe(&mut self, _: &Map<T>, progress: Progress) -> Result<Control> {
        if progress.done() >= progress.planned() {
            self.bar = None;
            self.interval = 1;
            return Ok(Control::Continue);
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}");
            indicatif::ProgressBar::new(progress.planned())
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_message(self.label.clone())
                .with_position(progress.done())
                .with_finish(ProgressFinish::AndClear)
        });
        bar.set_length(progress.planned());
        bar.set_position(progress.done());
        self.interval = (progress.planned() / MOVES).max(1);
        Ok(Control::Continue)
    }

    fn interval(&self) -> u64 {
        self.interval
    }
}
