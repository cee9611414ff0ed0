//! The records in saved files. They are plain data, apart from the crate's own types, so that
//! those can change while the files do not.
//!
//! The binary form has no names: it goes by the order of fields and variants. So a variant may
//! only be added at the end, and any other change is a new version, with the old one kept readable.
//! Each kind of file counts its own versions. Every list is parsed through [`bounded`].

mod bounded;
mod checkpoint;
mod envelope;
mod layers;
mod map;
pub(super) mod model;
mod weights;

pub(super) use self::envelope::{load, save};
pub(super) use self::map::MapRecord;
