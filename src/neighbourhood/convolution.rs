//! A separable kernel on a raster, at units × (rows + columns in the support) for each column.
//!
//! Each line's share is added to the lines near it, the farthest first. The blur along the line
//! widens as they come nearer, which follows a round cut-off at the cost of a square one.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::stencil::Stencil;
use crate::Result;
use crate::lattice::raster::Raster;
use crate::numeric;
use crate::simd::{Aligned, Level, WIDEST_PAIR, dispatch, pair_len};

/// Columns of the table that are smoothed together: one cache line of `f64` per unit.
pub(crate) const GROUP: usize = 8;

/// The units of a line whose blur stays in registers. AVX-512 has room for twice as many.
const TOGETHER: usize = 4;

/// With more lines than this, their recipes would be large, and each is soon repaid.
const MOST_RECIPES_KEPT: usize = 128;

type Values = [f64; GROUP];

pub(crate) struct Convolution {
    raster: Raster,
    stencil: Stencil,
    pub level: Level,
    recipes: Vec<Recipe>,
}

/// How to spread one line.
#[derive(Default)]
struct Recipe {
    /// Multiples of the line, each moved along itself by an offset, that add up to the blur.
    widenings: Vec<(isize, f64)>,
    /// The near lines of each stagger, which begins a blur of its own.
    shares: Vec<Vec<Share>>,
}

/// Widens the blur, and adds a multiple of it to the line that begins at the unit `first`.
struct Share {
    widenings: Range<usize>,
    first: usize,
    factor: f64,
}

impl Convolution {
    pub(super) fn new(raster: Raster, stencil: Stencil, level: Level) -> Self {
        let mut new = Self {
            raster,
            stencil,
            level,
            recipes: Vec::new(),
        };
        if raster.lines() <= MOST_RECIPES_KEPT {
            new.recipes = (0..raster.lines()).map(|line| new.recipe(line)).collect();
        }
        new
    }

    fn recipe(&self, line: usize) -> Recipe {
        let Self {
            raster, stencil, ..
        } = self;
        let mut near = Vec::new();
        raster.near_lines(line, stencil.radius, |found| near.push(found));
        numeric::sort_by(&mut near, |a, b| {
            a.stagger.cmp(&b.stagger).then(a.reach.total_cmp(&b.reach))
        });
        let mut recipe = Recipe::default();
        for same_stagger in near.chunk_by(|a, b| a.stagger == b.stagger) {
            let mut shares = Vec::new();
            let mut covered = 0..0;
            for target in same_stagger {
                let offsets = Stencil::offsets(raster, target);
                if offsets.is_empty() {
                    continue;
                }
                let wanted = *offsets.start()..offsets.end() + 1;
                if covered.is_empty() {
                    covered = wanted.start..wanted.start;
                }
                let before = recipe.widenings.len();
                for offset in (wanted.start..covered.start).chain(covered.end..wanted.end) {
                    let weight = stencil.along(target.stagger, offset)[0];
                    recipe.widenings.push((offset, weight));
                }
                covered = wanted;
                shares.push(Share {
                    widenings: before..recipe.widenings.len(),
                    first: target.line * raster.cols.len,
                    factor: stencil.factor(target),
                });
            }
            recipe.shares.push(shares);
        }
        recipe
    }

    /// Smooths the `lanes` values that `fill` writes for each unit, into units × [`GROUP`].
    pub fn of(&self, lanes: usize, fill: impl Fn(usize, &mut [f64])) -> Result<Aligned<f64>> {
        let cols = self.raster.cols;
        let mut out = Aligned::new("the codebook", self.raster.units() * GROUP, 0.0)?;
        // A line between two copies of itself if it wraps, and else between zeros.
        let mut padded = Aligned::new("the codebook", 3 * cols.len * GROUP, 0.0)?;
        let padded = padded.as_chunks_mut::<GROUP>().0;
        for line in 0..self.raster.lines() {
            let middle = cols.len..2 * cols.len;
            for (unit, slots) in (line * cols.len..).zip(&mut padded[middle.clone()]) {
                *slots = [0.0; GROUP];
                fill(unit, &mut slots[..lanes]);
            }
            if cols.wraps {
                padded.copy_within(middle.clone(), 0);
                padded.copy_within(middle.clone(), middle.end);
            }
            if padded[middle]
                .as_flattened()
                .iter()
                .any(|&value| value != 0.0)
            {
                self.spread(line, padded, out.as_chunks_mut().0);
            }
        }
        Ok(out)
    }

    #[inline(never)]
    fn spread(&self, line: usize, padded: &[Values], out: &mut [Values]) {
        let recipe = match self.recipes.get(line) {
            Some(kept) => kept,
            None => &self.recipe(line),
        };
        let cols = self.raster.cols.len;
        // A blur that reads only the zeros beside a line adds nothing.
        let filled = if self.raster.cols.wraps {
            0..3 * cols
        } else {
            cols..2 * cols
        };
        let line = Line {
            padded,
            filled,
            cols,
        };
        dispatch!(self.level, simd => {
            let mut col = 0;
            if pair_len::<f32, _>(simd) == WIDEST_PAIR {
                col = follow::<_, { 2 * TOGETHER }>(simd, recipe, &line, col, out);
            }
            col = follow::<_, TOGETHER>(simd, recipe, &line, col, out);
            follow::<_, 1>(simd, recipe, &line, col, out);
        });
    }
}

struct Line<'a> {
    padded: &'a [Values],
    /// Where it is not zero.
    filled: Range<usize>,
    cols: usize,
}

/// Follows a recipe for `N` units at a time from `col` on, and returns the first that is left.
#[inline(always)]
fn follow<S: Simd, const N: usize>(
    simd: S,
    recipe: &Recipe,
    line: &Line<'_>,
    mut col: usize,
    out: &mut [Values],
) -> usize {
    while col + N <= line.cols {
        for shares in &recipe.shares {
            let mut blur = [f64x8::splat(simd, 0.0); N];
            for share in shares {
                for &(offset, weight) in &recipe.widenings[share.widenings.clone()] {
                    let from = (line.cols + col).wrapping_add_signed(-offset);
                    if from + N > line.filled.start && from < line.filled.end {
                        let values = &line.padded[from..][..N];
                        for n in 0..N {
                            blur[n] += f64x8::from_slice(simd, &values[n]) * weight;
                        }
                    }
                }
                let totals = &mut out[share.first + col..][..N];
                for n in 0..N {
                    (f64x8::from_slice(simd, &totals[n]) + blur[n] * share.factor)
                        .store_slice(&mut totals[n]);
                }
            }
        }
        col += N;
    }
    col
}
