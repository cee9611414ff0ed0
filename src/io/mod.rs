//! Files: tables, the formats of other SOM programs, saved maps and checkpoints.
//!
//! Every function fails with a [`FileError`] that gives the path, the place and the cause. Every
//! writer replaces its file atomically. `docs/formats.md` describes each format.

mod disk;
mod error;
mod limits;
mod reader;

pub use self::{
    error::{Cause, FileError},
    limits::Limits,
    reader::Reader,
};

#[cfg(feature = "io")]
mod columns;
#[cfg(feature = "io")]
mod delimited;
#[cfg(feature = "io")]
mod esom;
#[cfg(feature = "io")]
mod npy;
#[cfg(feature = "io")]
mod number;
#[cfg(feature = "io")]
mod sompak;
#[cfg(feature = "io")]
mod table;
#[cfg(feature = "io")]
mod text;

#[cfg(feature = "io")]
pub use self::{
    esom::write_esom_classes,
    npy::{NpyChunks, read_npy, write_npy},
    table::{read_table, write_table},
};
