//! What the vectorised loops share: the lane trait, aligned storage and the CPU level.

use std::ops::{Deref, DerefMut};

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, SimdFloatElement};

use crate::{Error, Result, Scalar, check};

/// Unit counts are padded to this, a multiple of every level's lane count.
pub(crate) const BLOCK: usize = 16;

const CACHE_LINE: usize = 64;

/// A scalar inside a vectorised loop. It keeps the SIMD crate out of the public [`Scalar`].
pub(crate) trait Lane: Scalar + SimdFloatElement {}
impl Lane for f32 {}
impl Lane for f64 {}

/// The widest vector of `T` at level `S`.
pub(crate) type Vector<T, S> = <T as SimdFloatElement>::Native<S>;

#[inline(always)]
pub(crate) const fn lanes<T: Lane, S: Simd>() -> usize {
    <Vector<T, S> as SimdBase<S>>::LEN
}

#[inline(always)]
pub(crate) fn load<T: Lane, S: Simd>(simd: S, values: &[T]) -> Vector<T, S> {
    SimdBase::from_slice(simd, &values[..lanes::<T, S>()])
}

#[inline(always)]
pub(crate) fn store<T: Lane, S: Simd>(vector: Vector<T, S>, values: &mut [T]) {
    vector.store_slice(&mut values[..lanes::<T, S>()]);
}

#[inline(always)]
pub(crate) fn splat<T: Lane, S: Simd>(simd: S, value: T) -> Vector<T, S> {
    SimdBase::splat(simd, value)
}

/// Rows in a register tile: twelve sums, which leaves room for the operands in sixteen registers.
pub(crate) const ROWS: usize = 6;

/// Adds the product of `rows` and `columns`, which has two vectors per entry of a row. Every sum
/// stays in a register.
#[inline(always)]
pub(crate) fn accumulate<T: Lane, S: Simd>(
    simd: S,
    mut sums: [[Vector<T, S>; 2]; ROWS],
    mut rows: [&[T]; ROWS],
    columns: &[T],
) -> [[Vector<T, S>; 2]; ROWS] {
    let half = lanes::<T, S>();
    let columns = columns.chunks_exact(2 * half);
    let depth = columns.len();
    for row in &mut rows {
        *row = &row[..depth];
    }
    for (entry, pair) in (0..depth).zip(columns) {
        let (left, right) = (load(simd, pair), load(simd, &pair[half..]));
        for (sum, row) in sums.iter_mut().zip(rows) {
            let x = splat(simd, row[entry]);
            *sum = [x.mul_add(left, sum[0]), x.mul_add(right, sum[1])];
        }
    }
    sums
}

/// Starts to bring `values` into the cache, on CPUs that take such a hint.
#[inline(always)]
pub(crate) fn prefetch<T, S: Simd>(simd: S, values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch_line(sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T0>(address);
            }
        );
        for line in values.chunks(CACHE_LINE / size_of::<T>()) {
            fetch_line(sse2, line.as_ptr().cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (simd, values);
}

/// Copies a square of one vector's width with its axes swapped. Each side is its values and the
/// distance from one line to the next.
#[inline(always)]
pub(crate) fn transpose<T: Lane, S: Simd>(
    simd: S,
    (from, from_pitch): (&[T], usize),
    (to, to_pitch): (&mut [T], usize),
) {
    let side = lanes::<T, S>();
    let mut lines = [splat(simd, T::zero()); BLOCK];
    for index in 0..side {
        lines[index] = load(simd, &from[index * from_pitch..]);
    }
    // Each perfect shuffle moves one bit of the line's number into the lane's.
    for _ in 0..side.ilog2() {
        let before = lines;
        for pair in 0..side / 2 {
            (lines[2 * pair], lines[2 * pair + 1]) =
                before[pair].interleave(before[pair + side / 2]);
        }
    }
    for index in 0..side {
        store::<T, S>(lines[index], &mut to[index * to_pitch..]);
    }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The best level that this CPU runs.
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = levels::FORCED.get() {
        return level;
    }
    Level::new()
}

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

#[cfg(test)]
pub(crate) mod levels {
    use std::cell::Cell;

    use fearless_simd::Level;

    thread_local! {
        pub(super) static FORCED: Cell<Option<Level>> = const { Cell::new(None) };
    }

    /// Whether the level in force rounds a multiply-add once.
    pub(crate) fn rounds_once() -> bool {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        return super::level().as_avx2().is_some();
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        true
    }

    /// Runs `test` once at every level that this CPU has. Maps keep the level they were made at.
    pub(crate) fn at_each(mut test: impl FnMut()) {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            best.as_sse2().map(Level::Sse2),
            best.as_sse4_2().map(Level::Sse4_2),
            best.as_avx2().map(Level::Avx2),
            best.as_avx512().map(Level::Avx512),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [Some(best)];
        for level in levels.into_iter().flatten() {
            FORCED.set(Some(level));
            test();
        }
        FORCED.set(None);
    }
}
