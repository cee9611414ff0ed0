//! Storage for vectors.

use std::ops::{Deref, DerefMut};

use super::CACHE_LINE;
use crate::{Error, Result, Scalar, check};

/// A buffer that starts on a cache line, so that no vector straddles two.
#[derive(Debug)]
pub(crate) struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Copy> Aligned<T> {
    const SPARE: usize = CACHE_LINE / size_of::<T>();

    pub fn new(what: &'static str, len: usize, value: T) -> Result<Self> {
        let padded = len
            .checked_add(Self::SPARE)
            .ok_or(Error::TooLarge { what })?;
        Ok(Self::trimmed(check::filled(what, padded, value)?))
    }

    fn trimmed(mut storage: Vec<T>) -> Self {
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(Self::SPARE);
        storage.truncate(storage.len() - Self::SPARE + start);
        Self { storage, start }
    }
}

impl<T: Scalar> Aligned<T> {
    /// For a large buffer that several threads fill.
    pub fn untouched(what: &'static str, len: usize) -> Result<Self> {
        check::zeros(what, len.saturating_add(Self::SPARE)).map(Self::trimmed)
    }
}

impl<T: Copy + Default> Aligned<T> {
    /// For a buffer that is small, or no larger than one that exists.
    pub fn zeros(len: usize) -> Self {
        Self::trimmed(vec![T::default(); len + Self::SPARE])
    }
}

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
