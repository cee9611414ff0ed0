//! The clusters that a model keeps.

use ndarray::Array2;

use super::model::SavedMap;
use crate::analysis::Clusters;
use crate::data::Table;
use crate::data::names::unique_names;
use crate::{Error, Result, Scalar, check};

impl<T: Scalar> SavedMap<T> {
    /// Keeps these clusters of the map's units, in place of any that it had. Every unit has one, so
    /// a new row gets a cluster even on a unit that won no training row.
    ///
    /// ```
    /// use topomap::analysis::AverageLinkage;
    /// use topomap::data::Table;
    /// use topomap::io::SavedMap;
    /// use topomap::ndarray::array;
    /// use topomap::prelude::*;
    ///
    /// let map = Map::new(Grid::chain(3)?, Euclidean, array![[0.0], [2.0], [9.0]])?;
    /// let clusters = AverageLinkage::new(2).cluster(&map)?;
    /// let model = SavedMap::new(map, None)?.with_clusters(clusters)?;
    ///
    /// let table = Table::new(array![[0.0], [1.5], [3.0], [8.0]])?;
    /// let medians = model.cluster_medians(&table)?;
    /// assert_eq!(medians.values(), array![[0.0, 3.0, 1.5], [1.0, 1.0, 8.0]]);
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// If they are those of a map with another number of units.
    pub fn with_clusters(mut self, clusters: Clusters) -> Result<Self> {
        let units = self.map().units();
        check::count("clustered units", units, clusters.of_units().len())?;
        self.clusters = Some(clusters);
        Ok(self)
    }

    /// The clusters of the map's units, if it was given any.
    pub fn clusters(&self) -> Option<&Clusters> {
        self.clusters.as_ref()
    }

    /// A table with one row per cluster: its number as `cluster`, how many raw `rows` of `table`
    /// fall in it, and then their [medians](Clusters::medians) in the data's own units.
    ///
    /// # Errors
    /// If the model has no clusters, and as [`table_matches`](Self::table_matches).
    pub fn cluster_medians(&self, table: &Table) -> Result<Table> {
        let clusters = self.clusters().ok_or(Error::Undefined {
            what: "a cluster's median",
            reason: "the model has no clusters",
        })?;
        let encoded = self.encoder().encode(table)?;
        let of_rows = clusters.of_rows(self.map(), self.scale(&encoded)?)?;
        let medians = clusters.medians(&of_rows, &encoded)?;
        let mut rows = vec![0.0; clusters.count()];
        (of_rows.iter().flatten()).for_each(|&cluster| rows[cluster] += 1.0);
        let shape = (clusters.count(), medians.ncols() + 2);
        let values = Array2::from_shape_fn(shape, |(cluster, column)| match column {
            0 => cluster as f64,
            1 => rows[cluster],
            _ => medians[[cluster, column - 2]],
        });
        let names = self.names().iter().map(String::as_str);
        let names = ["cluster", "rows"].into_iter().chain(names);
        Table::new(values)?.with_names(unique_names(names, shape.1))
    }
}
