//! Weight vectors in `f64`, for comparing units with each other.

use ndarray::ArrayView2;

use super::gaps::ignores_length;
use crate::distance::{Distance, Euclidean, formula};
use crate::{Error, Map, Result, Scalar, check, parallel};

/// The mass of a unit with no hits: too little to move a centre, but enough to rank its merges.
const EMPTY_UNIT_MASS: f64 = 1e-9;
/// Multiplications below which another thread costs more than it saves.
const WORK_PER_JOB: usize = 1 << 17;

#[derive(Clone)]
pub(super) struct Points<'a> {
    values: Vec<f64>,
    features: usize,
    pub distance: &'a dyn Distance,
    pub masses: Vec<f64>,
}

impl<'a> Points<'a> {
    /// The map's weights, under its own distance.
    pub fn weights<T: Scalar>(map: &'a Map<T>) -> Result<Self> {
        let mut values = check::filled("the codebook", map.units() * map.features(), 0.0)?;
        values
            .iter_mut()
            .zip(map.weights())
            .for_each(|(value, weight)| *value = weight.as_f64());
        Ok(Self {
            values,
            features: map.features(),
            distance: &*map.distance,
            masses: vec![1.0; map.units()],
        })
    }

    /// The weights in a space where a mean makes sense: directions are put on the unit sphere.
    pub fn to_cluster<T: Scalar>(map: &'a Map<T>, hits: Option<&[usize]>) -> Result<Self> {
        let mut points = Self::weights(map)?;
        if ignores_length(points.distance) {
            points.distance = &Euclidean;
            for point in points.values.chunks_mut(points.features) {
                let length = formula::length(point).max(f64::MIN_POSITIVE);
                point.iter_mut().for_each(|value| *value /= length);
            }
        }
        if let Some(hits) = hits {
            check::count("hit counts", map.units(), hits.len())?;
            points.masses = hits
                .iter()
                .map(|&count| (count as f64).max(EMPTY_UNIT_MASS))
                .collect();
        }
        Ok(points)
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    pub fn get(&self, index: usize) -> &[f64] {
        &self.values[index * self.features..][..self.features]
    }

    pub fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.len(), self.features), &self.values)
            .expect("one mass per point")
    }

    pub fn to(&self, index: usize, other: &[f64]) -> Result<f64> {
        let distance = self.distance.between(self.get(index), other);
        if distance.is_finite() {
            Ok(distance)
        } else {
            Err(Error::Overflow {
                what: "the distance between two units",
            })
        }
    }

    pub fn apart(&self, a: usize, b: usize) -> Result<f64> {
        self.to(a, self.get(b))
    }

    /// The distances from one point to others, which clustering needs not to be negative.
    pub fn distances(&self, from: usize, others: &[usize]) -> Result<Vec<f64>> {
        let distances = self.signed_distances(from, others)?;
        if let Some(&negative) = distances.iter().find(|&&distance| distance < 0.0) {
            check::non_negative("the distance between two units", negative)?;
        }
        Ok(distances)
    }

    /// The distances from one point to others. The lower index is always the stimulus.
    pub fn signed_distances(&self, from: usize, others: &[usize]) -> Result<Vec<f64>> {
        let measure = |&other: &usize| {
            let (first, second) = (self.get(from.min(other)), self.get(from.max(other)));
            self.distance.between(first, second)
        };
        let jobs = others.chunks((WORK_PER_JOB / self.features).max(1));
        let distances =
            parallel::map(jobs, |others| Vec::from_iter(others.iter().map(measure))).concat();
        if let Some(&overflow) = distances.iter().find(|distance| !distance.is_finite()) {
            check::representable("the distance between two units", overflow)?;
        }
        Ok(distances)
    }

    /// Moves point `index` to the centre of mass of itself and `other`.
    pub fn absorb(&mut self, index: usize, other: &[f64], mass: f64) {
        self.masses[index] += mass;
        let share = mass / self.masses[index];
        for (value, other) in self.values[index * self.features..].iter_mut().zip(other) {
            *value += share * (other - *value);
        }
    }

    /// The centre of mass of each of `count` groups.
    pub fn centres(&self, groups: &[usize], count: usize) -> Self {
        let mut centres = Self {
            values: vec![0.0; count * self.features],
            masses: vec![0.0; count],
            ..*self
        };
        for (index, &group) in groups.iter().enumerate() {
            centres.absorb(group, self.get(index), self.masses[index]);
        }
        centres
    }

    /// The points at these indices.
    pub fn select(&self, indices: &[usize]) -> Self {
        let values = indices
            .iter()
            .flat_map(|&index| self.get(index))
            .copied()
            .collect();
        Self {
            values,
            masses: indices.iter().map(|&index| self.masses[index]).collect(),
            ..*self
        }
    }
}
