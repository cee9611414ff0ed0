//! How transitions lie on a map.

use crate::analysis::side_edges;
use crate::lattice::Lattice;
use crate::{Error, Result, numeric};

/// The result of [`MarkovProcess::islands`](super::MarkovProcess::islands).
///
/// An island is a connected set of units with one transition. On a grid, units are connected
/// through their sides only.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Islands {
    transitions: Vec<(usize, usize)>,
    edges: Vec<(usize, usize)>,
}

impl Islands {
    pub(super) fn new(lattice: &dyn Lattice, transitions: Vec<(usize, usize)>) -> Result<Self> {
        crate::lattice::check_neighbours(lattice)?;
        Ok(Self {
            transitions,
            edges: side_edges(lattice)?,
        })
    }

    /// The transition of each unit, as `(state, successor)`.
    pub fn of_units(&self) -> &[(usize, usize)] {
        &self.transitions
    }

    /// How many different transitions have a unit.
    pub fn represented(&self) -> usize {
        let mut transitions = self.transitions.clone();
        numeric::sort_by(&mut transitions, Ord::cmp);
        transitions.dedup();
        transitions.len()
    }

    /// The number of islands. It exceeds [`represented`](Self::represented) if a transition is split.
    pub fn count(&self) -> usize {
        self.connected_sets(|a, b| a == b)
    }

    /// The number of connected sets of units with one successor.
    pub fn successor_clusters(&self) -> usize {
        self.connected_sets(|a, b| a.1 == b.1)
    }

    /// Of the pairs of neighbours on different islands, the share that has a common successor.
    ///
    /// # Errors
    /// If no two islands touch.
    pub fn common_successor_share(&self) -> Result<f64> {
        let borders = || {
            let pairs = self.edges.iter();
            pairs
                .map(|&(a, b)| (self.transitions[a], self.transitions[b]))
                .filter(|(a, b)| a != b)
        };
        match borders().count() {
            0 => Err(Error::Undefined {
                what: "the share of borders with a common successor",
                reason: "no two islands touch",
            }),
            all => Ok(borders().filter(|(a, b)| a.1 == b.1).count() as f64 / all as f64),
        }
    }

    /// Union-find over the edges whose transitions are `alike`.
    fn connected_sets(&self, alike: fn((usize, usize), (usize, usize)) -> bool) -> usize {
        let mut parents: Vec<usize> = (0..self.transitions.len()).collect();
        let mut sets = parents.len();
        for &(a, b) in &self.edges {
            if alike(self.transitions[a], self.transitions[b]) {
                let a = root(&mut parents, a);
                let b = root(&mut parents, b);
                parents[b] = a;
                sets -= usize::from(a != b);
            }
        }
        sets
    }
}

fn root(parents: &mut [usize], mut unit: usize) -> usize {
    while parents[unit] != unit {
        parents[unit] = parents[parents[unit]];
        unit = parents[unit];
    }
    unit
}
