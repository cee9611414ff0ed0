//! The clusters of units, their pictures and their medians.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use topomap::analysis::{self, AverageLinkage, SpanningTree, Ward};
use topomap::data::Table;
use topomap::io::{self, SavedMap};
use topomap::plot::{self, ColorScale};
use topomap::prelude::*;

use crate::common::{Common, Outcome};

#[derive(Args)]
pub struct Clustering {
    /// Merge the units that DATA hits into K clusters; with --model, in place of the model's own
    #[arg(long, value_name = "K")]
    clusters: Option<NonZeroUsize>,
    /// Which clusters merge first [default: ward]
    #[arg(long, value_enum, requires = "clusters")]
    linkage: Option<Linkage>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Linkage {
    /// For groups of like size
    Ward,
    /// For rare groups beside large ones, as in cytometry
    Average,
}

impl Clustering {
    /// The model with the clusters that were asked for, if any. `data` is scaled.
    pub fn add_to(&self, model: SavedMap, data: impl Chunks<f64>) -> Outcome<SavedMap> {
        let Some(count) = self.clusters.map(NonZeroUsize::get) else {
            return Ok(model);
        };
        let map = model.map();
        let hits = analysis::hits(map, data)?;
        let in_use = hits.iter().filter(|&&rows| rows > 0).count();
        if count > in_use {
            return Err(format!(
                "--clusters is {count}, but the units with rows are only {in_use}"
            )
            .into());
        }
        if model.clusters().is_some() {
            eprintln!("warning: --clusters replaces the model's clusters, and their numbers");
        }
        let clusters = match self.linkage {
            Some(Linkage::Average) => AverageLinkage::new(count).hits(&hits).cluster(map)?,
            Some(Linkage::Ward) | None => Ward::new(count).hits(&hits).cluster(map)?,
        };
        Ok(model.with_clusters(clusters)?)
    }
}

/// The model's clusters, if it has any, on the map and on the spanning tree.
pub fn draw(model: &SavedMap, hits: &[usize], out: &Common) -> Outcome {
    let Some(clusters) = model.clusters() else {
        return Ok(());
    };
    println!("clusters: {}", clusters.count());
    plot::clusters(model.map(), clusters)?.save(out.path("clusters.svg")?)?;
    let numbers = clusters.of_units().iter().map(|&cluster| cluster as f64);
    plot::spanning_tree(&SpanningTree::new(model.map())?, hits, numbers)?
        .color_scale(ColorScale::categories(0..clusters.count()).label("cluster"))
        .save(out.path("spanning_tree.svg")?)?;
    Ok(())
}

/// The medians of the raw rows in each of the model's clusters, if it has any.
pub fn write_medians(model: &SavedMap, table: &Table, out: &Common) -> Outcome {
    if model.clusters().is_some() {
        io::write_table(out.path("medians.csv")?, &model.cluster_medians(table)?)?;
    }
    Ok(())
}
