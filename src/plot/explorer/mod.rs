//! A model as one HTML page. `page/` holds its markup, style and script, and `page/data.js`
//! describes the data that the other files here write for it.
//!
//! All is generic or `#[inline]`, so that only a program that writes a page compiles it.

mod builder;
mod document;
mod features;
mod geometry;
mod labels;
mod naming;
mod packing;
mod placed;
mod sample;
mod terms;

pub use builder::Explorer;
