//! A saved map as a record, in each of its versions.
//!
//! Version 2 grows through its enums. A new scaling, lattice, distance, use of a column or kind of
//! label is a variant of that enum, and anything else that a model may hold is one of
//! [`ExtraRecord`]. A release that does not know a variant refuses the file.

use serde::{Deserialize, Serialize};

use super::bounded;
use super::envelope::{Content, Record};
use super::map::MapRecord;
use crate::io::FileError;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::io) struct ModelRecord {
    #[serde(deserialize_with = "bounded::columns")]
    pub columns: Vec<ColumnRecord>,
    #[serde(deserialize_with = "bounded::columns")]
    pub names: Vec<String>,
    pub scaling: ScalingRecord,
    pub map: MapRecord,
    #[serde(deserialize_with = "bounded::labels")]
    pub labels: Vec<LabelRecord>,
    #[serde(deserialize_with = "bounded::few")]
    pub extras: Vec<ExtraRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::io) struct ColumnRecord {
    pub name: String,
    #[serde(rename = "use")]
    pub usage: UsageRecord,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(in crate::io) enum UsageRecord {
    Number,
    Boolean,
    Categories(#[serde(deserialize_with = "bounded::categories")] Vec<String>),
    Label,
    LeftOut,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(in crate::io) enum ScalingRecord {
    Linear {
        #[serde(deserialize_with = "bounded::columns")]
        offsets: Vec<f64>,
        #[serde(deserialize_with = "bounded::columns")]
        spreads: Vec<f64>,
    },
    Arcsinh {
        #[serde(deserialize_with = "bounded::columns")]
        cofactors: Vec<f64>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::io) struct LabelRecord {
    pub name: String,
    pub units: UnitsRecord,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(in crate::io) enum UnitsRecord {
    Classes {
        #[serde(deserialize_with = "bounded::label_values")]
        names: Vec<String>,
        /// Each is a unit, a class and the importance of that class's rows on that unit.
        #[serde(deserialize_with = "bounded::label_values")]
        votes: Vec<(usize, usize, f64)>,
    },
    Means(#[serde(deserialize_with = "bounded::units")] Vec<Option<f64>>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(in crate::io) enum ExtraRecord {
    /// The spellings of a missing value that the training file was read with.
    Missing(#[serde(deserialize_with = "bounded::values")] Vec<String>),
    Clusters(ClustersRecord),
    /// The model is of sparse rows, whose files count from this index.
    IndexBase(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::io) struct ClustersRecord {
    #[serde(deserialize_with = "bounded::units")]
    pub of_units: Vec<usize>,
    /// How often each unit counted in the clustering. Empty if all counted once.
    #[serde(deserialize_with = "bounded::units")]
    pub counts: Vec<usize>,
}

impl Record for ModelRecord {
    const FORMAT: &'static str = "topomap map";
    const VERSION: u32 = 2;

    // Only a program that loads one pays for compiling the parsers.
    #[inline]
    fn read(content: &Content<'_>) -> Result<Self, FileError> {
        match content.version {
            1 => content.parse().map(Version1::upgrade),
            _ => content.parse(),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Version1 {
    #[serde(deserialize_with = "bounded::columns")]
    names: Vec<String>,
    #[serde(deserialize_with = "bounded::columns")]
    offsets: Vec<f64>,
    #[serde(deserialize_with = "bounded::columns")]
    spreads: Vec<f64>,
    map: MapRecord,
}

impl Version1 {
    fn upgrade(self) -> ModelRecord {
        let column = |name: &String| ColumnRecord {
            name: name.clone(),
            usage: UsageRecord::Number,
        };
        ModelRecord {
            columns: self.names.iter().map(column).collect(),
            names: self.names,
            scaling: ScalingRecord::Linear {
                offsets: self.offsets,
                spreads: self.spreads,
            },
            map: self.map,
            labels: Vec::new(),
            extras: Vec::new(),
        }
    }
}
