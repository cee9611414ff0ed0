//! Whether rows that are close on the map are close in the data.

use super::Metric;
use crate::chunks::{Chunks, Slab, SparseRows};
use crate::distance::Distance;
use crate::lattice::{check_distance, distances_from, with_slack};
use crate::scalar::compiled;
use crate::search::sparse::SparseRuler;
use crate::search::{Pairs, Probe};
use crate::simd::Lane;
use crate::{Error, Map, Result, Scalar, check, numeric, parallel};

const PROBES_PER_JOB: usize = 16;

/// Venna and Kaski's trustworthiness: 1 if each row's k nearest rows on the map are also its
/// nearest in the data, and about 0.5 if the map says nothing about the data.
///
/// T = 1 − 2 / (n k (2n − 3k − 1)) Σᵢ Σⱼ max(0, rᵢⱼ − k), where j runs over the k rows whose winners
/// are nearest to that of row i on the lattice, and rᵢⱼ is the rank of j by the map's distance from i.
///
/// Many rows are equally near on a lattice, so those tied for the last places share them equally;
/// rows tied in the data all take their best rank. Two rows are compared on the features that both
/// have, scaled up for the rest. Rows with no value or no importance are left out, and the others
/// count once.
///
/// Complexity: rows² × features, or [`probes`](Self::probes) × rows × features, in the search's
/// register tiles except for rows with gaps, the dot product and a distance of your own. It holds up
/// to three copies of the data. Sparse rows are not copied, and count with their stored values.
#[derive(Debug, Clone, Copy)]
pub struct Trustworthiness<C> {
    data: C,
    neighbours: usize,
    probes: usize,
}

impl<C> Trustworthiness<C> {
    /// Over data that is in memory, with k = `neighbours`, which must be under half the rows.
    pub fn new(data: C, neighbours: usize) -> Self {
        Self {
            data,
            neighbours,
            probes: usize::MAX,
        }
    }

    /// Estimates the measure from the neighbourhoods of at most this many evenly spaced rows.
    #[must_use]
    pub fn probes(mut self, probes: usize) -> Self {
        self.probes = probes;
        self
    }
}

impl<T: Scalar, C: Chunks<T>> Metric<T> for Trustworthiness<C> {
    type Output = f64;

    fn measure(&self, map: &Map<T>) -> Result<f64> {
        let whole = Slab::whole_for("trustworthiness on chunks", &self.data)?;
        compiled! {
            fn measure(map: &Map<T>, data: Slab<'_, T>, k: usize, probes: usize) -> Result<f64> {
                Placed::new(map, &data)?.trustworthiness(k, probes)
            }
        }
        measure(map, whole, self.neighbours, self.probes)
    }
}

/// The rows that count, with their winners.
struct Placed<'a, T: Scalar> {
    map: &'a Map<T>,
    /// Empty for sparse rows, which stay where they are, at these places.
    values: Vec<T>,
    sparse: Option<(SparseRows<'a, T>, Vec<usize>)>,
    winners: Vec<usize>,
    rows_on: Vec<Vec<usize>>,
}

/// The rows nearest on the lattice to those of one unit, these included.
#[derive(Default)]
struct Nearest {
    inside: Vec<usize>,
    /// Those that share the last places.
    tied: Vec<usize>,
}

impl<'a, T: Lane> Placed<'a, T> {
    fn new(map: &'a Map<T>, data: &'a Slab<'_, T>) -> Result<Self> {
        let mut placed = Self {
            map,
            values: Vec::new(),
            sparse: None,
            winners: Vec::new(),
            rows_on: vec![Vec::new(); map.units()],
        };
        let matches = match data {
            Slab::Dense(chunk) => map.matches(chunk),
            Slab::Sparse(rows) => map.matches(rows),
        }?;
        let mut places = Vec::new();
        for (row, found) in matches.into_iter().enumerate() {
            if let Some(found) = found.filter(|_| data.importance_of(row) > 0.0) {
                placed.rows_on[found.unit].push(placed.winners.len());
                placed.winners.push(found.unit);
                places.push(row);
            }
        }
        match data {
            Slab::Sparse(rows) => placed.sparse = Some((rows.reborrow(), places)),
            Slab::Dense(chunk) => {
                let reserved = placed.values.try_reserve_exact(chunk.rows().len());
                reserved.map_err(|_| Error::TooLarge { what: "the data" })?;
                (places.into_iter()).for_each(|row| placed.values.extend(chunk.rows().row(row)));
            }
        }
        Ok(placed)
    }

    fn row(&self, row: usize) -> &[T] {
        let features = if self.sparse.is_some() {
            0
        } else {
            self.map.features()
        };
        &self.values[row * features..][..features]
    }

    fn trustworthiness(&self, k: usize, probes: usize) -> Result<f64> {
        let n = self.winners.len();
        if n == 0 {
            return Err(Error::Empty { what: "the data" });
        }
        check::that(
            "the number of neighbours",
            k as f64,
            (1..n.div_ceil(2)).contains(&k),
            "at least 1 and under half the rows",
        )?;
        let probes = check::at_least_one("the number of probes", probes)?.min(n);
        // Probes with one winner share its distances, each set of which is a search on a graph.
        let mut probes_on = vec![Vec::new(); self.map.units()];
        for probe in 0..probes {
            let row = (probe as u128 * n as u128 / probes as u128) as usize;
            probes_on[self.winners[row]].push(row);
        }
        let profile = self.map.distance.form().profile();
        let level = self.map.codebook().level();
        let pairs = match self.sparse {
            Some(_) => Pairs::unscreened(n, level),
            None => Pairs::new(&self.values, self.map.features(), profile, level),
        }?;
        let groups = probes_on.iter().filter(|group| !group.is_empty());
        let penalties = parallel::map(groups, |group| {
            let nearest = self.nearest_to(self.winners[group[0]], k)?;
            let jobs = group.chunks(PROBES_PER_JOB);
            let penalties = parallel::map(jobs, |rows| self.penalty(&pairs, rows, &nearest, k));
            penalties.into_iter().sum::<Result<f64>>()
        });
        let mean = penalties.into_iter().sum::<Result<f64>>()? / probes as f64;
        let n = n as f64;
        let k = k as f64;
        Ok(1.0 - 2.0 * mean / (k * (2.0 * n - 3.0 * k - 1.0)))
    }

    fn nearest_to(&self, winner: usize, k: usize) -> Result<Nearest> {
        let to_units = distances_from(self.map.lattice(), winner)?;
        let mut to_others = Vec::new();
        for (unit, (&distance, rows)) in to_units.iter().zip(&self.rows_on).enumerate() {
            let others = rows.len() - usize::from(unit == winner);
            to_others.extend(std::iter::repeat_n(
                check_distance(distance)?,
                others.min(k),
            ));
        }
        let last_place = *to_others.select_nth_unstable_by(k - 1, f64::total_cmp).1;
        let mut nearest = Nearest::default();
        for (&distance, rows) in to_units.iter().zip(&self.rows_on) {
            if with_slack(distance) < last_place {
                nearest.inside.extend(rows);
            } else if distance <= with_slack(last_place) {
                nearest.tied.extend(rows);
            }
        }
        Ok(nearest)
    }

    /// The inner sums of some rows of one unit, added up.
    fn penalty(
        &self,
        pairs: &Pairs<T>,
        rows: &[usize],
        nearest: &Nearest,
        k: usize,
    ) -> Result<f64> {
        let mut gauge = Gauge::new(&*self.map.distance);
        let mut measure = |row: usize, other: usize| match &self.sparse {
            Some((rows, places)) => gauge.between_sparse(rows, places[row], places[other]),
            None => gauge.between(self.row(row), self.row(other)),
        };
        let mut neighbours = Vec::new();
        for &row in rows {
            let mut to = |others: &[usize]| {
                let others = others.iter().filter(|&&other| other != row);
                others
                    .map(|&other| measure(row, other))
                    .collect::<Result<Vec<f64>>>()
            };
            let inside = to(&nearest.inside)?;
            let tied = to(&nearest.tied)?;
            let mut all = [&inside[..], &tied].concat();
            numeric::sort(&mut all);
            neighbours.push((inside, tied, all));
        }
        let mut probes: Vec<_> = rows
            .iter()
            .zip(&neighbours)
            .map(|(&row, (.., distances))| Probe {
                row,
                values: self.row(row),
                distances,
                nearer: Vec::new(),
            })
            .collect();
        pairs.count_nearer(&mut probes, &mut measure)?;
        let penalties = probes
            .iter()
            .zip(&neighbours)
            .map(|(probe, (inside, tied, all))| {
                let rank = |distance: &f64| {
                    probe.nearer[all.partition_point(|other| other < distance)] + 1
                };
                let excess = |distances: &[f64]| {
                    let excesses = distances
                        .iter()
                        .map(|distance| rank(distance).saturating_sub(k) as u64);
                    excesses.sum::<u64>() as f64
                };
                excess(inside) + excess(tied) * (k - inside.len()) as f64 / tied.len() as f64
            });
        Ok(penalties.sum())
    }
}

/// Measures between two rows, either of which may have gaps.
struct Gauge<'a> {
    distance: &'a dyn Distance,
    own: Vec<f64>,
    other: Vec<f64>,
    entries: Vec<(usize, f64)>,
    ruler: SparseRuler,
}

impl<'a> Gauge<'a> {
    fn new(distance: &'a dyn Distance) -> Self {
        Self {
            distance,
            own: Vec::new(),
            other: Vec::new(),
            entries: Vec::new(),
            ruler: SparseRuler::default(),
        }
    }

    fn between_sparse<T: Scalar>(
        &mut self,
        rows: &SparseRows<'_, T>,
        own: usize,
        other: usize,
    ) -> Result<f64> {
        rows.read(own, &mut self.entries);
        let other = rows.entries(other).map(|(column, x)| (column, x.as_f64()));
        let apart = self
            .ruler
            .between(self.distance, rows.width(), &self.entries, other);
        check::representable("the distance between two rows", apart)
    }

    /// Infinite where the two have no feature in common.
    fn between<T: Scalar>(&mut self, own: &[T], other: &[T]) -> Result<f64> {
        self.own.resize(own.len(), 0.0);
        self.other.resize(own.len(), 0.0);
        let mut has_gap = false;
        let slots = self.own.iter_mut().zip(&mut self.other);
        for ((own_slot, other_slot), (own, other)) in slots.zip(own.iter().zip(other)) {
            // A distance expects its gaps in the stimulus alone.
            *own_slot = if other.is_nan() {
                f64::NAN
            } else {
                own.as_f64()
            };
            *other_slot = if other.is_nan() { 0.0 } else { other.as_f64() };
            has_gap |= own_slot.is_nan();
        }
        let mut apart = Some(self.distance.between(&self.own, &self.other));
        if has_gap {
            let profile = self.distance.form().profile();
            apart = apart.and_then(|apart| profile.as_if_complete(apart, &self.own));
        }
        apart.map_or(Ok(f64::INFINITY), |apart| {
            check::representable("the distance between two rows", apart)
        })
    }
}
