//! What a distance allows. Fast paths ask here, and never look at a [`Form`].

use super::{Form, Layers, WeightedEuclidean};
use crate::{Error, Result, Scalar};

/// What each feature adds to a unit's score.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Term {
    Squared,
    Absolute,
    /// The largest absolute difference, in place of a sum.
    Largest,
    /// w·x, where more is better.
    Product,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Profile<'a> {
    /// `None` where only [`Distance::between`](super::Distance::between) will do.
    pub term: Option<Term>,
    /// Whether rows and units count by their directions alone.
    pub of_directions: bool,
    /// How far time may be warped. Rows are then aligned with a unit before they move it.
    pub band: Option<usize>,
    weighted: Option<&'a WeightedEuclidean>,
    /// With these, a row's gaps change the [`roots`](Self::roots) of its other features.
    pub layers: Option<&'a Layers>,
}

impl<'a> Form<'a> {
    /// Refuses a distance that does not follow from x·w and the two lengths.
    pub(crate) fn check_takes_sparse_rows(self) -> Result<()> {
        match self {
            Self::Euclidean | Self::WeightedEuclidean(_) | Self::DotProduct | Self::Cosine => {
                Ok(())
            }
            _ => Err(Error::unsupported(
                "this distance on sparse rows",
                "they need the Euclidean, weighted Euclidean, cosine or dot-product distance",
            )),
        }
    }

    pub(crate) fn profile(self) -> Profile<'a> {
        let plain = |term| Profile {
            term,
            of_directions: false,
            band: None,
            weighted: None,
            layers: None,
        };
        match self {
            Self::Euclidean => plain(Some(Term::Squared)),
            Self::WeightedEuclidean(weighted) => Profile {
                weighted: Some(weighted),
                ..plain(Some(Term::Squared))
            },
            Self::DotProduct => plain(Some(Term::Product)),
            Self::Cosine => Profile {
                of_directions: true,
                ..plain(Some(Term::Product))
            },
            Self::Manhattan => plain(Some(Term::Absolute)),
            Self::Chebyshev => plain(Some(Term::Largest)),
            Self::Layers(layers) => Profile {
                layers: Some(layers),
                ..plain(layers.roots().map(|_| Term::Squared))
            },
            Self::TimeWarping(warping) => Profile {
                band: Some(warping.band()),
                ..plain(None)
            },
            Self::Custom => plain(None),
        }
    }
}

impl<'a> Profile<'a> {
    /// What each difference is multiplied by before it is squared, unless that is 1.
    pub fn roots(self) -> Option<&'a [f64]> {
        let weighted = self.weighted.map(WeightedEuclidean::roots);
        weighted.or_else(|| self.layers?.roots())
    }

    /// The band, as far as series of this length can use it.
    pub fn band_within(self, features: usize) -> Option<usize> {
        self.band.map(|band| band.min(features.saturating_sub(1)))
    }

    /// Whether this is the straight line between the rows as they are.
    pub fn is_straight_line(self) -> bool {
        self.term == Some(Term::Squared) && self.roots().is_none()
    }

    /// Whether the distance between unit vectors is half their squared difference, plus a constant.
    pub fn is_half_square(self) -> bool {
        self.term == Some(Term::Product)
    }

    /// Whether w·x, w·w and x·x decide the winner, as blocked training needs.
    pub fn follows_from_products(self) -> bool {
        self.is_straight_line() || self.is_half_square()
    }

    /// What a distance over the features that `row` has would be if the missing ones differed as
    /// much, so that rows with different gaps can be compared. `None` if none that counts is there.
    pub fn as_if_complete<'b, T: Scalar>(
        self,
        distance: f64,
        row: impl IntoIterator<Item = &'b T>,
    ) -> Option<f64> {
        if let Some(layers) = self.layers {
            return layers.as_if_complete(distance, &Vec::from_iter(row.into_iter().copied()));
        }
        let mut all = 0.0;
        let mut present = 0.0;
        for (feature, value) in row.into_iter().enumerate() {
            let factor = self
                .weighted
                .map_or(1.0, |weighted| weighted.factors()[feature]);
            all += factor;
            present += if value.is_nan() { 0.0 } else { factor };
        }
        (present > 0.0).then(|| match self.term {
            Some(Term::Squared) => distance * (all / present).sqrt(),
            Some(Term::Absolute | Term::Product) if !self.of_directions => {
                distance * (all / present)
            }
            None if self.band.is_some() => distance * (all / present).sqrt(),
            _ => distance,
        })
    }
}
