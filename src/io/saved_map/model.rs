//! The model, and what it does with a table.

use ndarray::{Array2, AsArray, Ix2};

use super::labels::UnitLabels;
use crate::analysis::{Classifier, Clusters, Regressor};
use crate::chunks::{Chunk, Chunks};
use crate::data::any_table::TableKind;
use crate::data::column::{Column, Usage};
use crate::data::labels::find_column;
use crate::data::names::{are_given, checked_names, find_name, unique_names};
use crate::data::{AnyTable, Encoder, LabelColumn, LabelKind, Scaler, Table};
use crate::{Error, Map, Match, Result, Scalar, check};

/// A complete model: a map, the encoder and the scaler that its data went through, and what its
/// units know of the rows' labels and of their own clusters.
///
/// It loads bit for bit as it was saved, in this and every later release.
///
/// ```
/// use topomap::data::{Encoder, Scaler, Scaling, Table};
/// use topomap::io::SavedMap;
/// use topomap::ndarray::array;
/// use topomap::prelude::*;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("model.json");
/// let table = Table::new(array![[9.0, 48.0], [10.0, 50.0], [95.0, 128.0], [105.0, 132.0]])?
///     .with_names(["mass", "wing"])?
///     .with_labels("bird", ["wren", "wren", "blackbird", "blackbird"])?;
/// let encoder = Encoder::fit(&table, &[])?;
/// let features = encoder.encode(&table)?;
/// let scaler = Scaler::fit(Scaling::ZScore, &features)?;
/// let map = Som::new().fit(scaler.scale_table(&features)?)?;
/// SavedMap::new(map, scaler)?.with_encoder(encoder)?.with_labels(&table)?.save(&path)?;
///
/// let model: SavedMap = SavedMap::load(&path)?;
/// let new = Table::new(array![[125.0, 90.0]])?.with_names(["wing", "mass"])?;
/// assert_eq!(model.predict(&new)?[0].values()[0].as_deref(), Some("blackbird"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "model", alias = "pickle", alias = "serialize")]
pub struct SavedMap<T: Scalar = f64> {
    pub(super) encoder: Encoder,
    /// It holds the features' names.
    scaler: Scaler,
    map: Map<T>,
    pub(super) labels: Vec<(String, UnitLabels)>,
    pub(super) missing: Vec<String>,
    pub(super) clusters: Option<Clusters>,
    /// Set for a model of sparse rows.
    pub(super) index_base: Option<usize>,
    /// Whether a file that labelled the units has shown that base to be right.
    pub(super) base_is_settled: bool,
}

impl<T: Scalar> SavedMap<T> {
    /// A map that was trained on data scaled by `scaler`, or on raw data if that is `None`.
    ///
    /// A map has no names. The features get theirs from a scaler that was fitted on a table, from
    /// [`with_names`](Self::with_names) or from [`with_encoder`](Self::with_encoder). Without names,
    /// a table's columns are taken **by position**, whatever its header says.
    ///
    /// # Errors
    /// If the scaler has another number of features.
    pub fn new(map: Map<T>, scaler: impl Into<Option<Scaler>>) -> Result<Self> {
        let scaler = scaler
            .into()
            .map_or_else(|| Scaler::identity(map.features()), Ok)?;
        check::count("scaled features", map.features(), scaler.offsets().len())?;
        let columns = checked_names(&scaler.names, map.features())?.into_iter();
        let columns = columns.map(|name| Column {
            name,
            usage: Usage::Number,
        });
        Ok(Self {
            encoder: Encoder::from_columns(columns.collect())?,
            scaler,
            map,
            labels: Vec::new(),
            missing: Vec::new(),
            clusters: None,
            index_base: None,
            base_is_settled: false,
        })
    }

    /// Names the features, so that a table's columns can come in any order. An encoded column is
    /// still found under its own name.
    ///
    /// # Errors
    /// Unless there is one name per feature and all differ.
    pub fn with_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.scaler.names = checked_names(names, self.map.features())?;
        let mut feature = 0;
        for column in &mut self.encoder.columns {
            if column.usage == Usage::Number {
                column.name.clone_from(&self.scaler.names[feature]);
            }
            feature += column.usage.features();
        }
        Ok(self)
    }

    /// Takes raw tables through `encoder` before they are scaled.
    ///
    /// # Errors
    /// If it makes other features than the model has, by their number or their names.
    pub fn with_encoder(mut self, encoder: Encoder) -> Result<Self> {
        let names = encoder.names();
        self.set_encoder(encoder)?;
        self.check_names(&names)?;
        self.scaler.names = names;
        Ok(self)
    }

    fn check_names(&self, names: &[String]) -> Result<()> {
        if self.scaler.names_differ(names) {
            return Err(Error::SettingsDiffer {
                setting: "list of column names",
                other: "the model",
            });
        }
        Ok(())
    }

    /// The names that `table` would give a model that has none.
    pub(crate) fn names_from<'a>(&self, table: TableKind<'a, T>) -> Option<&'a [String]> {
        let names = match table {
            TableKind::Dense(table) => table.names(),
            TableKind::Sparse(table) => table.column_names()?,
        };
        let fit = names.len() == self.map.features() && self.encoder.encoded().is_empty();
        (fit && are_given(names) && !are_given(self.names())).then_some(names)
    }

    pub(super) fn set_encoder(&mut self, encoder: Encoder) -> Result<()> {
        check::count("encoded features", self.map.features(), encoder.features())?;
        self.encoder = encoder;
        Ok(())
    }

    /// Keeps the spellings of a missing value that the training file was read with, such as `-999`,
    /// for reading new files. They do not apply to the numbers of a table that is built in memory:
    /// write NaN there.
    #[must_use]
    pub fn with_missing(mut self, markers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.missing = markers.into_iter().map(Into::into).collect();
        self
    }

    /// Labels the units from the raw rows of `table`, in place of any labels that they had. Each
    /// label column that is not encoded gives them class shares or a mean, by its
    /// [kind](LabelColumn::kind). One without a label on any row that has a winner is passed over.
    /// The model stores their text, names and addresses included; [`with_label`](Self::with_label)
    /// takes one column alone.
    ///
    /// A [`Table`] does not name the features: see [`new`](Self::new). A sparse table gives the model
    /// its index base and its names, where the model has none.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if a mean overflows.
    pub fn with_labels(mut self, table: &impl AnyTable<T>) -> Result<Self> {
        let table = table.by_kind();
        let mut labels = Vec::new();
        self.read(table, &mut |rows, columns| {
            for column in columns {
                let fitted = UnitLabels::fit(&self.map, rows, column, column.kind())?;
                labels.extend(fitted.map(|fitted| (column.name().to_owned(), fitted)));
            }
            Ok(())
        })?;
        self.labels = labels;
        self.with_layout_of(table)
    }

    /// Labels the units from one label column of `table`, as this `kind` whatever it looks like.
    /// Their other labels stay.
    ///
    /// # Errors
    /// As [`with_labels`](Self::with_labels); if there is no such column; or if a quantity is not
    /// all numbers.
    pub fn with_label(
        mut self,
        table: &impl AnyTable<T>,
        name: &str,
        kind: LabelKind,
    ) -> Result<Self> {
        let learned = self.read(table.by_kind(), &mut |rows, columns| {
            let column = find_column(columns, name)?;
            let fitted = UnitLabels::fit(&self.map, rows, column, kind)?;
            Ok(fitted.map(|fitted| (column.name().to_owned(), fitted)))
        })?;
        if let Some((name, labels)) = learned {
            self.set_label(&name, labels);
        }
        self.with_layout_of(table.by_kind())
    }

    /// Hands `take` the raw rows of `table` in the map's space, and the labels that are not encoded.
    pub(crate) fn read<V>(
        &self,
        table: TableKind<'_, T>,
        take: &mut TakeRows<'_, T, V>,
    ) -> Result<V> {
        match table {
            TableKind::Sparse(table) => {
                let bases = self.index_base.zip(table.index_base);
                if let Some((model, table)) = bases.filter(|(model, table)| model != table) {
                    return Err(Error::IndexBasesDiffer { model, table });
                }
                self.check_names(table.column_names().unwrap_or_default())?;
                take(&self.scaler.scale_chunks(table), table.label_columns())
            }
            TableKind::Dense(table) => {
                let encoded = self.encoder.encode(table)?;
                let rows = self.scale(&encoded)?;
                let rows = match table.importance() {
                    Some(importance) => Chunk::new(&rows).with_importance(importance)?,
                    None => Chunk::new(&rows),
                };
                take(&rows, encoded.label_columns())
            }
        }
    }

    pub(super) fn set_label(&mut self, name: &str, labels: UnitLabels) {
        match self.labels.iter_mut().find(|(known, _)| known == name) {
            Some((_, old)) => *old = labels,
            None => self.labels.push((name.to_owned(), labels)),
        }
    }

    /// The map, which works in scaled space.
    pub fn map(&self) -> &Map<T> {
        &self.map
    }

    /// What takes a table's columns to the features.
    pub fn encoder(&self) -> &Encoder {
        &self.encoder
    }

    /// What takes raw features to the map's space, and its weights back.
    pub fn scaler(&self) -> &Scaler {
        &self.scaler
    }

    /// The features' names: `column` and a number if they were given none.
    pub fn names(&self) -> &[String] {
        &self.scaler.names
    }

    /// The name and the kind of each label that the units have.
    pub fn labels(&self) -> Vec<(&str, LabelKind)> {
        let labels = self.labels.iter();
        labels
            .map(|(name, labels)| (name.as_str(), labels.kind()))
            .collect()
    }

    /// The units' classes and shares of the label called `name`. It takes
    /// [prepared](Self::prepare) rows.
    ///
    /// # Errors
    /// If the units have no such label, or it is a quantity.
    pub fn classifier(&self, name: &str) -> Result<Classifier<String, T>> {
        match self.label(name) {
            Some(UnitLabels::Classes(votes)) => Classifier::from_votes(&self.map, votes.clone()),
            _ => Err(no_label("label of classes in the model", name)),
        }
    }

    /// The units' means of the label called `name`. It takes [prepared](Self::prepare) rows.
    ///
    /// # Errors
    /// If the units have no such label, or it holds classes.
    pub fn regressor(&self, name: &str) -> Result<Regressor<T>> {
        match self.label(name) {
            Some(UnitLabels::Means(means)) => Regressor::from_means(&self.map, means.clone()),
            _ => Err(no_label("quantity in the model", name)),
        }
    }

    /// `None` unless the units have classes under this name.
    #[cfg(feature = "plot")]
    pub(crate) fn votes(&self, name: &str) -> Option<&crate::analysis::votes::Votes<String>> {
        match self.label(name)? {
            UnitLabels::Classes(votes) => Some(votes),
            UnitLabels::Means(_) => None,
        }
    }

    fn label(&self, name: &str) -> Option<&UnitLabels> {
        let names = self.labels.iter().map(|(name, _)| name.as_str());
        find_name(names, name).map(|index| &self.labels[index].1)
    }

    /// A table with one row per unit: its `row` and `col`, then its weights in the data's own
    /// units. A lattice without rows and columns counts as one row.
    ///
    /// # Errors
    /// If a weight overflows in the data's units.
    pub fn codebook(&self) -> Result<Table> {
        let units = self.map.units();
        let features = self.map.features();
        let cols = self.cols();
        let weights = self.scaler.unscale(&self.map.weights().mapv(T::as_f64))?;
        let values = Array2::from_shape_fn((units, features + 2), |(unit, column)| match column {
            0 => (unit / cols) as f64,
            1 => (unit % cols) as f64,
            _ => weights[[unit, column - 2]],
        });
        let names = ["row", "col"]
            .into_iter()
            .chain(self.names().iter().map(String::as_str));
        Table::new(values)?.with_names(unique_names(names, features + 2))
    }

    /// A lattice without rows and columns counts as one row.
    pub(super) fn cols(&self) -> usize {
        let shape = self.map.lattice().geometry().rows_and_cols();
        shape.map_or(self.map.units(), |(_, cols)| cols)
    }

    /// The map's features out of `table`, encoded and scaled, for any method or metric of
    /// [`map`](Self::map). Columns are found as in [`Encoder::encode`].
    ///
    /// An array has no importance; [`prepare_table`](Self::prepare_table) keeps it.
    ///
    /// # Errors
    /// As [`Encoder::encode`], or if a scaled value is infinite.
    pub fn prepare(&self, table: &Table) -> Result<Array2<T>> {
        self.scale(&self.encoder.encode(table)?)
    }

    /// [`prepare`](Self::prepare) as a table, with the rows' labels, keys and importance.
    ///
    /// # Errors
    /// As [`prepare`](Self::prepare).
    pub fn prepare_table(&self, table: &Table) -> Result<Table> {
        let encoded = self.encoder.encode(table)?;
        let scaled = self.scaler.scale(encoded.values())?;
        encoded.with_values(scaled).with_names(self.names())
    }

    pub(super) fn scale(&self, encoded: &Table) -> Result<Array2<T>> {
        let scaled = self.scaler.scale(encoded.values())?;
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

    /// [`Map::matches`] for raw rows whose columns are in the order of [`names`](Self::names). Sparse
    /// rows and other chunks go to the map through [`Scaler::scale_chunks`].
    ///
    /// # Errors
    /// As [`Scaler::scale`] and [`Map::matches`].
    pub fn matches<'a>(&self, rows: impl AsArray<'a, T, Ix2>) -> Result<Vec<Option<Match>>> {
        self.map.matches(self.scaler.scale_chunks(rows.into()))
    }

    /// A column for each of the model's [`labels`](Self::labels): the class or the mean of the
    /// nearest unit that has one, for each raw row of `table`. The table's own labels play no part,
    /// and a row without any value gets none.
    ///
    /// # Errors
    /// As [`table_matches`](Self::table_matches), so under the cosine if a row is all zeros; or if
    /// a sparse table has other names than the model, or was read with another index base.
    pub fn predict(&self, table: &impl AnyTable<T>) -> Result<Vec<LabelColumn>> {
        self.read(table.by_kind(), &mut |rows, _| {
            let labels = self.labels.iter();
            labels
                .map(|(name, labels)| labels.predict(&self.map, rows, name.clone()))
                .collect()
        })
    }
}

type TakeRows<'a, T, V> = dyn FnMut(&dyn Chunks<T>, &[LabelColumn]) -> Result<V> + 'a;

fn no_label(what: &'static str, name: &str) -> Error {
    Error::UnknownName {
        what,
        name: name.to_owned(),
    }
}
