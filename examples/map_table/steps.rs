//! The steps that dense and sparse files share.

use topomap::io::SavedMap;
use topomap::plot::Explorer;
use topomap::prelude::*;
use topomap::train::observe_fn;

use crate::common::{self, Outcome};
use crate::flags::{Flags, Training};
use crate::pictures;

pub fn load_model(flags: &Flags) -> Outcome<Option<SavedMap>> {
    let Some(path) = &flags.model else {
        return Ok(None);
    };
    let ignored = flags.training.given().join(", ");
    if !ignored.is_empty() {
        eprintln!("warning: --model trains nothing, and ignores {ignored}");
    }
    Ok(Some(SavedMap::load(path)?))
}

/// Hands `fit` an observer that shows how far it is.
pub fn with_progress<V>(training: &Training, fit: impl FnOnce(&mut dyn Observer<f64>) -> V) -> V {
    let bar = common::progress("training", 100);
    let every = if training.is_online() { 1000 } else { 1 };
    fit(&mut observe_fn(every, |_, progress| {
        bar.set_position((100.0 * progress.fraction()) as u64);
        Ok(Control::Continue)
    }))
}

/// Writes the model, its page and its predictions' pictures.
pub fn finish(model: &SavedMap, explorer: Explorer, flags: &Flags) -> Outcome {
    let out = &flags.common;
    model.save(out.path("model.json")?)?;
    let title = flags.data.file_name().unwrap_or_default().to_string_lossy();
    let explorer = explorer.title(title).include_rows(flags.page_rows);
    explorer.save(out.path("map.html")?)?;
    if flags.model.is_some() {
        pictures::draw_predictions(model, out)?;
    }
    println!("output: {}", out.out.display());
    Ok(())
}
