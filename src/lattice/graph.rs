use std::cell::Cell;
use std::ops::ControlFlow;

use super::{Geometry, Lattice, count_units, with_slack};
use crate::{Result, check};

/// Any undirected graph. The distance is the number of hops, and infinite between separate parts.
///
/// Complexity: memory is of the order of the edges; a distance costs a breadth-first search.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Graph {
    neighbours: Vec<Vec<usize>>,
}

#[derive(Default)]
struct Frontier {
    seen: Vec<bool>,
    queue: Vec<(usize, usize)>,
}

thread_local! {
    /// Kept between searches so that an online step does not allocate.
    static FRONTIER: Cell<Frontier> = Cell::default();
}

impl Graph {
    /// A graph of `units` joined by `edges`. Repeated edges and loops are ignored.
    ///
    /// # Errors
    /// If the size is zero or too large, or an edge names a unit that does not exist.
    pub fn new(units: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let mut neighbours = check::filled("the lattice", count_units(&[units])?, Vec::new())?;
        for (a, b) in edges {
            check::index("unit", a.max(b), units)?;
            if a != b {
                neighbours[a].push(b);
                neighbours[b].push(a);
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Ok(Self { neighbours })
    }

    /// Each edge once, with the lower unit first.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let pairs = self
            .neighbours
            .iter()
            .enumerate()
            .flat_map(|(a, list)| list.iter().map(move |&b| (a, b)));
        pairs.filter(|(a, b)| a < b)
    }

    /// Visits units in order of their hops from `start`, until `visit` breaks.
    fn breadth_first(&self, start: usize, mut visit: impl FnMut(usize, f64) -> ControlFlow<()>) {
        if start >= self.units() {
            return;
        }
        let Frontier {
            mut seen,
            mut queue,
        } = FRONTIER.take();
        seen.resize(seen.len().max(self.units()), false);
        queue.reserve(self.units());
        seen[start] = true;
        queue.push((start, 0));
        let mut next = 0;
        while let Some(&(unit, hops)) = queue.get(next) {
            if visit(unit, hops as f64).is_break() {
                break;
            }
            for &other in &self.neighbours[unit] {
                if !std::mem::replace(&mut seen[other], true) {
                    queue.push((other, hops + 1));
                }
            }
            next += 1;
        }
        queue.drain(..).for_each(|(unit, _)| seen[unit] = false);
        FRONTIER.set(Frontier { seen, queue });
    }
}

impl Lattice for Graph {
    fn units(&self) -> usize {
        self.neighbours.len()
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        let mut distance = f64::INFINITY;
        self.breadth_first(a, |unit, hops| {
            if unit != b {
                return ControlFlow::Continue(());
            }
            distance = hops;
            ControlFlow::Break(())
        });
        distance
    }

    fn within(&self, centre: usize, radius: f64, visit: &mut dyn FnMut(usize, f64)) {
        self.breadth_first(centre, |unit, hops| {
            if hops <= with_slack(radius) {
                visit(unit, hops);
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
    }

    fn adjacent(&self, a: usize, b: usize) -> bool {
        self.neighbours
            .get(a)
            .is_some_and(|list| list.binary_search(&b).is_ok())
    }

    fn neighbours(&self, unit: usize) -> Vec<usize> {
        self.neighbours.get(unit).cloned().unwrap_or_default()
    }

    fn geometry(&self) -> Geometry<'_> {
        Geometry::Graph(self)
    }
}
