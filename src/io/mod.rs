//! Files: tables, the formats of other SOM programs, saved maps and checkpoints.
//!
//! Every function fails with a [`FileError`] that gives the path, the place and the cause. Every
//! writer replaces its file atomically. [The manual](crate::manual::formats) describes each format.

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
mod codebook;
#[cfg(feature = "io")]
mod columns;
#[cfg(feature = "io")]
mod delimited;
#[cfg(feature = "io")]
mod esom;
#[cfg(feature = "io")]
mod libsvm;
#[cfg(feature = "io")]
mod npy;
#[cfg(feature = "io")]
mod number;
#[cfg(feature = "io")]
mod sheet;
#[cfg(feature = "io")]
mod sompak;
#[cfg(feature = "io")]
mod table;
#[cfg(feature = "io")]
mod text;
#[cfg(feature = "io")]
mod tsplib;

#[cfg(feature = "io")]
pub use self::{
    codebook::CodebookFile,
    esom::{EsomMatches, Origin, write_esom_classes, write_esom_u_matrix},
    libsvm::LibsvmChunks,
    npy::{NpyChunks, read_npy, write_npy},
    table::{read_table, write_table},
    tsplib::TsplibFile,
};

#[cfg(feature = "serde")]
mod saved_map;
#[cfg(feature = "serde")]
mod stored;

#[cfg(feature = "serde")]
pub use self::saved_map::{SavedMap, Supervision};
