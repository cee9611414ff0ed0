//! A model to its record and back.

use std::path::Path;

use super::labels::UnitLabels;
use super::model::SavedMap;
use crate::analysis::Clusters;
use crate::analysis::votes::Votes;
use crate::data::column::{Column, Usage};
use crate::data::names::checked_names;
use crate::data::{Encoder, Scaler};
use crate::io::error::in_file;
use crate::io::stored::model::{
    ClustersRecord, ColumnRecord, ExtraRecord, LabelRecord, ModelRecord, ScalingRecord,
    UnitsRecord, UsageRecord,
};
use crate::io::stored::{self, MapRecord};
use crate::io::{FileError, Limits, Reader};
use crate::{Result, Scalar, check};

impl<T: Scalar> SavedMap<T> {
    /// Writes the model atomically: as JSON if the path ends in `.json`, and in binary otherwise.
    ///
    /// # Errors
    /// If the lattice or the distance is not one of this crate's; if the map would not load, as when
    /// training under the cosine has left a unit at zero; or if writing fails.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        stored::save(path.as_ref(), || Ok(self.record()?))
    }

    /// Reads a model in either form, with the default [`Limits`]. One that was saved in `f32` also
    /// loads as `f64`. Where nothing else fixes the scalar, write `: SavedMap` for `f64`.
    ///
    /// # Errors
    /// If the file is damaged, comes from a newer release, or holds an invalid model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Reader::new().saved_map(path)
    }

    fn record(&self) -> Result<ModelRecord> {
        let missing =
            (!self.missing.is_empty()).then(|| ExtraRecord::Missing(self.missing.clone()));
        let clusters = self.clusters().map(|clusters| {
            ExtraRecord::Clusters(ClustersRecord {
                of_units: clusters.of_units().to_vec(),
                counts: clusters.hits.clone().unwrap_or_default(),
            })
        });
        Ok(ModelRecord {
            columns: self.encoder.columns.iter().map(column_record).collect(),
            names: self.names().to_vec(),
            scaling: match self.scaler().cofactors() {
                Some(cofactors) => ScalingRecord::Arcsinh {
                    cofactors: cofactors.to_vec(),
                },
                None => ScalingRecord::Linear {
                    offsets: self.scaler().offsets().to_vec(),
                    spreads: self.scaler().spreads().to_vec(),
                },
            },
            map: MapRecord::of(self.map())?,
            labels: self.labels.iter().map(label_record).collect(),
            extras: missing
                .into_iter()
                .chain(clusters)
                .chain(self.index_base.map(ExtraRecord::IndexBase))
                .collect(),
        })
    }

    fn from_record(record: ModelRecord, limits: &Limits) -> Result<Self, FileError> {
        let mut scaler = match record.scaling {
            ScalingRecord::Linear { offsets, spreads } => Scaler::new(offsets, spreads)?,
            ScalingRecord::Arcsinh { cofactors } => Scaler::from_cofactors(cofactors)?,
        };
        scaler.names = record.names;
        let mut model = Self::new(record.map.into_map(limits)?, scaler)?;
        model.set_encoder(Encoder::from_columns(
            record.columns.into_iter().map(column).collect(),
        )?)?;

        let names = record.labels.iter().map(|label| &label.name);
        checked_names(names, record.labels.len())?;
        model.labels = record.labels.into_iter().map(label).collect();
        for (_, labels) in &model.labels {
            labels.validate(model.map().units())?;
        }
        for extra in record.extras {
            match extra {
                ExtraRecord::Missing(markers) => model.missing.extend(markers),
                ExtraRecord::IndexBase(base) => model.index_base = Some(check::index_base(base)?),
                ExtraRecord::Clusters(_) if model.clusters.is_some() => {
                    return Err(FileError::malformed("the model has two lists of clusters"));
                }
                ExtraRecord::Clusters(ClustersRecord { of_units, counts }) => {
                    let counts = (!counts.is_empty()).then_some(counts);
                    model = model.with_clusters(Clusters::restore(&of_units, counts)?)?;
                }
            }
        }
        Ok(model)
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
            SavedMap::from_record(stored::load(path, &self.limits)?, &self.limits)
        })
    }
}

fn column_record(column: &Column) -> ColumnRecord {
    ColumnRecord {
        name: column.name.clone(),
        usage: match &column.usage {
            Usage::Number => UsageRecord::Number,
            Usage::Boolean => UsageRecord::Boolean,
            Usage::Categories(categories) => UsageRecord::Categories(categories.clone()),
            Usage::Label => UsageRecord::Label,
            Usage::LeftOut => UsageRecord::LeftOut,
        },
    }
}

fn column(record: ColumnRecord) -> Column {
    Column {
        name: record.name,
        usage: match record.usage {
            UsageRecord::Number => Usage::Number,
            UsageRecord::Boolean => Usage::Boolean,
            UsageRecord::Categories(categories) => Usage::Categories(categories),
            UsageRecord::Label => Usage::Label,
            UsageRecord::LeftOut => Usage::LeftOut,
        },
    }
}

fn label_record((name, labels): &(String, UnitLabels)) -> LabelRecord {
    LabelRecord {
        name: name.clone(),
        units: match labels.clone() {
            UnitLabels::Classes(votes) => UnitsRecord::Classes {
                names: votes.classes,
                votes: votes.cast,
            },
            UnitLabels::Means(means) => UnitsRecord::Means(means),
        },
    }
}

fn label(record: LabelRecord) -> (String, UnitLabels) {
    let labels = match record.units {
        UnitsRecord::Classes { names, votes } => UnitLabels::Classes(Votes {
            classes: names,
            cast: votes,
        }),
        UnitsRecord::Means(means) => UnitLabels::Means(means),
    };
    (record.name, labels)
}
