//! Exact pruning: cheap bounds that rule out most units before they are scored.

mod axes;
pub(super) mod balls;
pub(super) mod boxes;
mod curve;
pub(super) mod envelope;
mod groups;
pub(super) mod projection;
mod survivors;
