//! The records in saved files. They are plain data, apart from the crate's own types, so that
//! those can change while the files do not.
//!
//! The binary form has no names: it goes by the order of fields and variants. So a variant may
//! only be added at the end, and any other change is a new version, with the old one kept readable.

mod checkpoint;
mod envelope;
mod map;

use serde::{Deserialize, Serialize};

pub(super) use self::envelope::{load, save};
pub(super) use self::map::MapRecord;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedMapRecord {
    pub names: Vec<String>,
    pub offsets: Vec<f64>,
    pub spreads: Vec<f64>,
    pub map: MapRecord,
}

impl envelope::Record for SavedMapRecord {
    const FORMAT: &'static str = "topomap map";
}
