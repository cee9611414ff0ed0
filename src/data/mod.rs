//! Tables and scalers.
