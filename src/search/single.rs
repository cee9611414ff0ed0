//! The search for one stimulus: vectorised scores, then an exact look at every unit that is within
//! their rounding error of the best.

use fearless_simd::prelude::*;

use super::exact::{Ranking, Ruler, Units, Want};
use super::prune::envelope::Envelope;
use crate::codebook::{Codebook, Tally, magnitude, safe_magnitude, vanishing};
use crate::distance::{Distance, Layers, Profile, Term, formula};
use crate::scalar::compiled;
use crate::simd::{Aligned, Lane, Level, dispatch, lanes, load, set_bits, splat};
use crate::{Result, Scalar};

#[derive(Debug, Clone)]
pub(crate) struct Scan<T: Scalar> {
    /// `None` where only the exact distance will do.
    term: Option<Term>,
    of_directions: bool,
    factors: Option<Vec<T>>,
    layers: Option<Layers>,
    /// Whether the factors are those of a stimulus with gaps in its layers.
    are_stretched: bool,
    scores: Aligned<T>,
    norms: Aligned<T>,
    /// Products turned into scores where less is better.
    negated: Aligned<T>,
    ruler: Ruler,
    /// Under time warping it does all the work.
    envelope: Option<Envelope>,
}

/// A unit may be better than one with score s if its own is at most `s · factor + offset`.
#[derive(Debug, Clone, Copy)]
struct Slack {
    factor: f64,
    offset: f64,
}

impl<T: Scalar> Scan<T> {
    pub fn new(codebook: &Codebook<T>, profile: Profile<'_>) -> Result<Self> {
        let roots = profile.roots();
        let survives = |&root: &f64| root == 0.0 || T::nearest(root).is_normal();
        let term = profile
            .term
            .filter(|_| roots.unwrap_or_default().iter().all(survives));
        let factors = roots.map(|roots| roots.iter().map(|&root| T::nearest(root)).collect());
        let norms = Aligned::new(
            "the lattice",
            if term == Some(Term::Product) {
                codebook.stride()
            } else {
                0
            },
            T::zero(),
        )?;
        Ok(Self {
            term,
            of_directions: profile.of_directions,
            factors,
            layers: profile.layers.cloned(),
            are_stretched: false,
            scores: Aligned::new("the lattice", codebook.stride(), T::zero())?,
            negated: norms.clone(),
            norms,
            ruler: Ruler::reserved(codebook.stride(), codebook.features()),
            envelope: profile
                .band
                .map(|band| Envelope::new(codebook, band))
                .transpose()?,
        })
    }

    /// What the codebook has to fill in before [`rank`](Self::rank).
    pub fn tally<'a>(&'a mut self, stimulus: &'a [T]) -> Option<Tally<'a, T>> {
        let term = self.term?;
        if let Some((layers, factors)) = self.layers.as_ref().zip(self.factors.as_mut()) {
            let has_gap = stimulus.iter().fold(false, |any, x| any | x.is_nan());
            if std::mem::replace(&mut self.are_stretched, has_gap) || has_gap {
                layers.roots_for(stimulus, factors);
            }
        }
        let floor = if term == Term::Product {
            vanishing(magnitude(stimulus))
        } else {
            T::zero()
        };
        Some(Tally {
            term,
            floor,
            stimulus,
            factors: self.factors.as_deref(),
            scores: &mut self.scores,
            norms: &mut self.norms,
        })
    }

    pub fn score(&mut self, codebook: &Codebook<T>, stimulus: &[T], backwards: bool) {
        if let Some(tally) = self.tally(stimulus) {
            codebook.score(tally, backwards);
        }
    }

    /// Each unit's w·x and w·w, if that is what was scored.
    pub fn products(&self) -> Option<(&[T], &[T])> {
        (self.term == Some(Term::Product)).then_some((&self.scores, &self.norms))
    }

    /// The exact best units for a checked stimulus that has been scored.
    pub fn rank(
        &mut self,
        codebook: &Codebook<T>,
        distance: &dyn Distance,
        stimulus: &[T],
        want: Want,
    ) -> Result<Ranking> {
        if let Some(envelope) = &mut self.envelope {
            return envelope.rank(codebook, stimulus, want).checked(want);
        }
        self.ruler.candidates.clear();
        if let Some(slack) = self.slack(codebook, stimulus) {
            let scores = if self.term == Some(Term::Product) {
                &mut self.negated
            } else {
                &mut self.scores
            };
            scores[codebook.units()..].fill(T::infinity());
            shortlist(
                scores,
                codebook.level(),
                slack,
                want,
                &mut self.ruler.candidates,
            );
        }
        if self.ruler.candidates.is_empty() {
            self.ruler.candidates.extend(0..codebook.units() as u32);
        }
        let units = Units::new(codebook, distance);
        self.ruler.rank(units, stimulus, want).checked(want)
    }

    /// The distance to every unit, to the precision of `T`, after [`rank`](Self::rank).
    pub fn distances(
        &mut self,
        codebook: &Codebook<T>,
        distance: &dyn Distance,
        stimulus: &[T],
        out: &mut Vec<f64>,
    ) {
        if let Some(envelope) = &mut self.envelope {
            return envelope.distances(codebook, out);
        }
        let trusted = (T::min_positive_value() / T::epsilon()).as_f64()..f64::INFINITY;
        let term = self.term.filter(|_| !self.of_directions);
        self.ruler.aim(stimulus);
        out.clear();
        out.extend((0..codebook.units()).map(|unit| {
            let score = self.scores[unit].as_f64();
            match term.filter(|_| trusted.contains(&score.abs())) {
                Some(Term::Squared) => score.sqrt(),
                Some(Term::Absolute | Term::Largest) => score,
                Some(Term::Product) => -score,
                None => self.ruler.to(Units::new(codebook, distance), unit),
            }
        }));
    }

    /// The scores' rounding error, or `None` if they cannot be trusted at all.
    fn slack(&mut self, codebook: &Codebook<T>, stimulus: &[T]) -> Option<Slack> {
        let terms = (codebook.features() + 8) as f64;
        // Twice what two scores and the two exact distances can be off by together.
        let relative = terms * (T::epsilon().as_f64() + 2.0 * f64::EPSILON) * 2.0;
        let underflow = terms * T::min_positive_value().as_f64();
        match self.term.filter(|_| relative < 0.5)? {
            Term::Product => {}
            // An overflowed difference says nothing about its weighted value.
            _ if self.factors.is_some()
                && codebook.bound().max(magnitude(stimulus)) > safe_magnitude::<T>() =>
            {
                return None;
            }
            _ => {
                return Some(Slack {
                    factor: 1.0 + relative,
                    offset: underflow,
                });
            }
        }
        let trusted = T::min_positive_value().sqrt().as_f64()..T::max_value().sqrt().as_f64();
        let stimulus_length = formula::length(stimulus);
        let norms = &self.norms[..codebook.units()];
        let longest = magnitude(norms);
        if !trusted.contains(&longest) || !trusted.contains(&stimulus_length.powi(2)) {
            return None;
        }
        let products = self.negated.iter_mut().zip(self.scores.iter()).zip(norms);
        if !self.of_directions {
            products.for_each(|((negated, &dot), _)| *negated = -dot);
            return Some(Slack {
                factor: 1.0,
                offset: relative * stimulus_length * longest.sqrt(),
            });
        }
        products.for_each(|((negated, &dot), norm)| *negated = -dot / norm.sqrt());
        let all_trusted = norms
            .iter()
            .fold(true, |all, norm| all & (norm.as_f64() >= trusted.start));
        all_trusted.then_some(Slack {
            factor: 1.0,
            offset: 2.0 * relative * stimulus_length,
        })
    }
}

compiled! {
    /// Lists the units that may be among the best. Lists none if the best scores have overflowed.
    fn shortlist(
        scores: &[T],
        level: Level,
        slack: Slack,
        want: Want,
        candidates: &mut Vec<u32>,
    ) -> () {
        dispatch!(level, simd => shortlist_at(simd, scores, slack, want, candidates));
    }
}

#[inline(always)]
fn shortlist_at<T: Lane, S: Simd>(
    simd: S,
    scores: &[T],
    slack: Slack,
    want: Want,
    candidates: &mut Vec<u32>,
) {
    let width = lanes::<T, S>();
    let mut best = splat(simd, T::infinity());
    for scores in scores.chunks_exact(width) {
        best = best.min(load(simd, scores));
    }
    let mut last_needed = best.reduce_min();
    if want == Want::TwoBest {
        let first = scores.iter().position(|&score| score == last_needed);
        let others = scores
            .iter()
            .enumerate()
            .filter(|(unit, _)| Some(*unit) != first);
        last_needed = others.fold(T::infinity(), |least, (_, &score)| least.min(score));
    }
    let limit = T::nearest(last_needed.as_f64() * slack.factor + slack.offset);
    if !limit.is_finite() {
        return;
    }
    // A bit set per 64 units, because a branch on each vector could not be predicted.
    for (word, scores) in scores.chunks(64).enumerate() {
        let mut close = 0;
        for (vector, scores) in scores.chunks_exact(width).enumerate() {
            close |=
                load(simd, scores).simd_le(splat(simd, limit)).to_bitmask() << (vector * width);
        }
        for bit in set_bits(close) {
            candidates.push((word * 64 + bit) as u32);
        }
    }
}
