//! A map with everything that is needed to use it on raw data.

use std::path::Path;

use ndarray::{Array2, AsArray, Ix2};

use super::error::in_file;
use super::stored::{self, MapRecord, SavedMapRecord};
use super::{FileError, Reader};
use crate::data::names::{are_given, checked_names, default_name, unique_names};
use crate::data::{Scaler, Table};
use crate::{Map, Match, Result, Scalar, check};

/// A complete model: a map, the scaler that its data went through, and the features' names.
///
/// It loads bit for bit as it was saved, in this and every later release.
///
/// ```
/// use topomap::data::{Scaler, Table};
/// use topomap::io::SavedMap;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("model.json");
/// let map = Map::new(Grid::chain(2)?, Euclidean, array![[0.0, 1.0], [1.0, 0.0]])?;
/// SavedMap::new(map, Scaler::new([0.0, 0.0], [10.0, 1000.0])?)?
///     .with_names(["length", "mass"])?
///     .save(&path)?;
///
/// let saved: SavedMap = SavedMap::load(&path)?;
/// let table = Table::new(array![[100.0, 9.0]])?.with_names(["mass", "length"])?;
/// assert_eq!(saved.table_matches(&table)?[0].map(|found| found.unit), Some(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "model", alias = "pickle", alias = "serialize")]
pub struct SavedMap<T: Scalar = f64> {
    map: Map<T>,
    scaler: Scaler,
    names: Vec<String>,
}

impl<T: Scalar> SavedMap<T> {
    /// A map that was trained on data scaled by `scaler`, or on raw data if that is `None`.
    /// The features are named as in the table that the scaler was fitted on.
    ///
    /// # Errors
    /// If the scaler has another number of features.
    pub fn new(map: Map<T>, scaler: impl Into<Option<Scaler>>) -> Result<Self> {
        let scaler = scaler
            .into()
            .map_or_else(|| Scaler::identity(map.features()), Ok)?;
        check::count("scaled features", map.features(), scaler.offsets().len())?;
        let names = match &scaler.names {
            Some(names) => checked_names(names, map.features())?,
            None => (0..map.features()).map(default_name).collect(),
        };
        Ok(Self { map, scaler, names })
    }

    /// Names the features, so that a table's columns can come in any order.
    ///
    /// # Errors
    /// Unless there is one name per feature and all differ.
    pub fn with_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.names = checked_names(names, self.map.features())?;
        self.scaler.names = are_given(&self.names).then(|| self.names.clone());
        Ok(self)
    }

    /// The map, which works in scaled space.
    pub fn map(&self) -> &Map<T> {
        &self.map
    }

    /// What takes raw data to the map's space, and its weights back.
    pub fn scaler(&self) -> &Scaler {
        &self.scaler
    }

    /// The features' names: `column 1`, `column 2` and so on if they were given none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A table with one row per unit: its `row` and `col`, then its weights in the data's own
    /// units. A lattice without rows and columns counts as one row.
    ///
    /// # Errors
    /// If a weight overflows in the data's units.
    pub fn codebook(&self) -> Result<Table> {
        let (units, features) = (self.map.units(), self.map.features());
        let (_, cols) = self
            .map
            .lattice()
            .geometry()
            .rows_and_cols()
            .unwrap_or((1, units));
        let weights = self.scaler.unscale(&self.map.weights().mapv(T::as_f64))?;
        let values = Array2::from_shape_fn((units, features + 2), |(unit, column)| match column {
            0 => (unit / cols) as f64,
            1 => (unit % cols) as f64,
            _ => weights[[unit, column - 2]],
        });
        let names = ["row", "col"]
            .into_iter()
            .chain(self.names.iter().map(String::as_str));
        Table::new(values)?.with_names(unique_names(names, features + 2))
    }

    /// The map's features out of `table`, scaled, for any method or metric of [`map`](Self::map).
    ///
    /// Columns are found by name, as in [`Table::select`], and others are left out. If the table
    /// or the model has no names, they are taken in order. The rows' importance stays behind;
    /// [`Scaler::scale_table`] keeps it.
    ///
    /// # Errors
    /// If a feature is absent, or the number of columns differs where there are no names.
    pub fn prepare(&self, table: &Table) -> Result<Array2<T>> {
        let scaled = self.scaler.scale_table(table)?.into_values();
        let scaled = scaled.mapv_into_any(T::nearest);
        check::no_infinity("scaled data", scaled.view())?;
        Ok(scaled)
    }

    /// [`Map::matches`] for the raw rows of `table`. Distances are in scaled space.
    ///
    /// # Errors
    /// As [`prepare`](Self::prepare) and [`Map::matches`].
    pub fn table_matches(&self, table: &Table) -> Result<Vec<Option<Match>>> {
        self.map.matches(self.prepare(table)?)
    }

    /// [`Map::matches`] for raw rows whose columns are in the order of [`names`](Self::names).
    ///
    /// # Errors
    /// As [`Scaler::scale`] and [`Map::matches`].
    pub fn matches<'a>(&self, rows: impl AsArray<'a, T, Ix2>) -> Result<Vec<Option<Match>>> {
        self.map.matches(self.scaler.scale_chunks(rows.into()))
    }

    /// Writes the model atomically: as JSON if the path ends in `.json`, and in binary otherwise.
    ///
    /// # Errors
    /// If the lattice or the distance is not one of this crate's, or writing fails.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        stored::save(path.as_ref(), || {
            Ok(SavedMapRecord {
                names: self.names.clone(),
                offsets: self.scaler.offsets().to_vec(),
                spreads: self.scaler.spreads().to_vec(),
                map: MapRecord::of(&self.map)?,
            })
        })
    }

    /// Reads a model in either form, with the default [`Limits`](super::Limits). One that was saved
    /// in `f32` also loads as `f64`. Where nothing else fixes the scalar, write `: SavedMap` for `f64`.
    ///
    /// # Errors
    /// If the file is damaged, comes from a newer release, or holds an invalid model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Reader::new().saved_map(path)
    }
}

impl Reader {
    /// [`SavedMap::load`] within this reader's limits.
    ///
    /// # Errors
    /// As [`SavedMap::load`].
    pub fn saved_map<T: Scalar>(&self, path: impl AsRef<Path>) -> Result<SavedMap<T>, FileError> {
        let path = path.as_ref();
        in_file(path, || {
            let record: SavedMapRecord = stored::load(path, &self.limits)?;
            let scaler = Scaler::new(record.offsets, record.spreads)?;
            Ok(SavedMap::new(record.map.into_map(&self.limits)?, scaler)?
                .with_names(record.names)?)
        })
    }
}
