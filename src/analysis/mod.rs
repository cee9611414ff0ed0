//! Reading a trained map.
