//! The seeded generator behind every random choice.

use std::convert::Infallible;

use rand::{SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;

/// A portable generator (ChaCha8): one seed gives the same bits on every platform.
///
/// It is a [`rand::Rng`], so [`rand::RngExt`] and any `rand_distr` distribution work with it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Generator(ChaCha8Rng);

impl Generator {
    /// The generator of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// One of the independent streams of `seed`, such as one per member of an ensemble.
    /// Stream 0 is [`Generator::new`].
    pub fn stream(seed: u64, stream: u64) -> Self {
        let mut generator = Self::new(seed);
        generator.0.set_stream(stream);
        generator
    }

    /// The key, the stream and the position within it.
    pub(crate) fn state(&self) -> [u64; 7] {
        let key = self.0.get_seed();
        let (words, _) = key.as_chunks::<8>();
        let [a, b, c, d] = [0, 1, 2, 3].map(|word| u64::from_le_bytes(words[word]));
        let position = self.0.get_word_pos();
        [
            a,
            b,
            c,
            d,
            self.0.get_stream(),
            position as u64,
            (position >> 64) as u64,
        ]
    }

    pub(crate) fn from_state(state: [u64; 7]) -> Self {
        let mut generator = ChaCha8Rng::from_seed(std::array::from_fn(|byte| {
            state[byte / 8].to_le_bytes()[byte % 8]
        }));
        generator.set_stream(state[4]);
        generator.set_word_pos(u128::from(state[5]) | u128::from(state[6]) << 64);
        Self(generator)
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
