//! A tree on the page: a fan without crossings, which stress majorization then spreads out.
//!
//! A node is held at its distance along the tree from its nearest nodes, and from a few pivots that
//! stand for all others. All is `#[inline]`, so that only a program that draws a tree compiles it.

use std::f64::consts::TAU;

use crate::numeric;

const PIVOTS: usize = 128;
const NEAR_NODES: usize = 24;
/// Bends straighten slowly, so a small tree gets as many rounds as this many moves of nodes allow.
const MOVES: usize = 60_000;
const ROUNDS: (usize, usize) = (60, 1000);
/// The shortest and the longest edge on the page, in median edges.
const EDGE_RANGE: (f64, f64) = (0.5, 3.0);

type Point = (f64, f64);
/// Each node's neighbours, with their distances.
type Links = [Vec<(usize, f64)>];

/// A node that a walk has reached.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    parent: usize,
    distance: f64,
}

/// A wish to be at `distance` from `node`. Single precision halves the largest table.
struct Spring {
    node: u32,
    distance: f32,
    stiffness: f32,
}

#[inline]
pub(super) fn lay_out(edges: &[(usize, usize)], lengths: &[f64]) -> Vec<Point> {
    let mut links = vec![Vec::new(); edges.len() + 1];
    for (&(a, b), length) in edges.iter().zip(on_the_page(lengths)) {
        links[a].push((b, length));
        links[b].push((a, length));
    }
    let mut places = fan(&links);
    if edges.is_empty() {
        return places;
    }
    let springs = springs(&links);
    for _ in 0..(MOVES / places.len()).clamp(ROUNDS.0, ROUNDS.1) {
        for (node, springs) in springs.iter().enumerate() {
            places[node] = relaxed(places[node], springs, &places);
        }
    }
    level(&mut places);
    places
}

#[inline]
fn on_the_page(lengths: &[f64]) -> Vec<f64> {
    // The dot product is negative: count from the shortest edge.
    let zero = lengths.iter().fold(0.0_f64, |least, &next| least.min(next));
    let mut sorted = Vec::from_iter(lengths.iter().copied().filter(|&length| length > zero));
    numeric::sort(&mut sorted);
    let median = sorted.get(sorted.len() / 2).map_or(1.0, |mid| mid - zero);
    let drawn = |length: &f64| ((length - zero) / median).max(EDGE_RANGE.0);
    let drawn = lengths.iter().map(drawn);
    drawn.map(|length| length.min(EDGE_RANGE.1)).collect()
}

/// Up to `most` nodes in the order of their hops from `start`, which is the first.
#[inline]
fn walk(links: &Links, start: usize, most: usize) -> Vec<Visit> {
    let mut visits = vec![Visit {
        node: start,
        parent: start,
        distance: 0.0,
    }];
    let mut next = 0;
    while let Some(&from) = visits.get(next) {
        let onward = links[from.node].iter().filter(|link| link.0 != from.parent);
        let onward = onward.take(most - visits.len());
        visits.extend(onward.map(|&(node, length)| Visit {
            node,
            parent: from.node,
            distance: from.distance + length,
        }));
        next += 1;
    }
    visits
}

/// The nodes in each node's branch, itself included.
#[inline]
fn branch_sizes(visits: &[Visit]) -> Vec<f64> {
    let mut sizes = vec![1.0; visits.len()];
    for visit in visits[1..].iter().rev() {
        sizes[visit.parent] += sizes[visit.node];
    }
    sizes
}

/// From the tree's centroid, each branch gets a wedge in proportion to its size.
#[inline]
fn fan(links: &Links) -> Vec<Point> {
    let nodes = links.len();
    let visits = walk(links, 0, nodes);
    let sizes = branch_sizes(&visits);
    let is_heavy = |visit: &&Visit| 2.0 * sizes[visit.node] > nodes as f64;
    let centroid = visits.iter().rfind(is_heavy).map_or(0, |visit| visit.node);

    let visits = walk(links, centroid, nodes);
    let sizes = branch_sizes(&visits);
    let mut places = vec![(0.0, 0.0); nodes];
    let mut depths = vec![0.0; nodes];
    // Where the part of each node's wedge starts that its children have not taken.
    let mut free = vec![0.0; nodes];
    for visit in &visits[1..] {
        let start = free[visit.parent];
        free[visit.parent] += sizes[visit.node];
        free[visit.node] = start;
        depths[visit.node] = visit.distance;
        let (sin, cos) = (TAU * (start + sizes[visit.node] / 2.0) / nodes as f64).sin_cos();
        let ((x, y), length) = (places[visit.parent], visit.distance - depths[visit.parent]);
        places[visit.node] = (x + length * cos, y + length * sin);
    }
    places
}

#[inline]
fn springs(links: &Links) -> Vec<Vec<Spring>> {
    let nodes = links.len();
    let spring = |node: usize, distance: f64, stands_for: usize| Spring {
        node: node as u32,
        distance: distance as f32,
        stiffness: (stands_for as f64 / (distance * distance)) as f32,
    };
    let mut springs = Vec::from_iter((0..nodes).map(|node| {
        let mut own = Vec::with_capacity(NEAR_NODES + PIVOTS);
        let near = walk(links, node, NEAR_NODES + 1);
        own.extend(near[1..].iter().map(|to| spring(to.node, to.distance, 1)));
        own
    }));

    // Each pivot is the node farthest from those before it, and owns the nodes nearest to it.
    let mut pivots = Vec::new();
    let mut owners = vec![(f64::INFINITY, 0); nodes];
    while pivots.len() < PIVOTS.min(nodes) {
        let farthest = (0..nodes).max_by(|&a, &b| owners[a].0.total_cmp(&owners[b].0));
        let pivot = farthest.unwrap_or(0);
        for visit in walk(links, pivot, nodes) {
            if visit.distance < owners[visit.node].0 {
                owners[visit.node] = (visit.distance, pivot);
            }
        }
        pivots.push(pivot);
    }
    for pivot in pivots {
        let owned = owners.iter().filter(|owner| owner.1 == pivot);
        let mut owned = Vec::from_iter(owned.map(|owner| owner.0));
        numeric::sort(&mut owned);
        for visit in &walk(links, pivot, nodes)[1..] {
            // Seen from nearby, a pivot stands only for the nodes that are close to it.
            let stands_for = owned.partition_point(|&own| 2.0 * own <= visit.distance);
            springs[visit.node].push(spring(pivot, visit.distance, stands_for));
        }
    }
    springs
}

/// The mean of the places at which each spring would be at rest.
#[inline]
fn relaxed((x, y): Point, springs: &[Spring], places: &[Point]) -> Point {
    let (mut sum, mut total) = ((0.0, 0.0), 0.0);
    for spring in springs {
        let other = places[spring.node as usize];
        let (dx, dy) = (x - other.0, y - other.1);
        let stretch = f64::from(spring.distance) / (dx * dx + dy * dy).sqrt().max(1e-9);
        let stiffness = f64::from(spring.stiffness);
        sum.0 += stiffness * (other.0 + stretch * dx);
        sum.1 += stiffness * (other.1 + stretch * dy);
        total += stiffness;
    }
    (sum.0 / total, sum.1 / total)
}

/// Centres the places, and turns their principal axis along x.
#[inline]
fn level(places: &mut [Point]) {
    let mean =
        |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let (x, y) = (mean(&|at| at.0), mean(&|at| at.1));
    let covariance = mean(&|at| (at.0 - x) * (at.1 - y));
    let excess = mean(&|at| (at.0 - x).powi(2) - (at.1 - y).powi(2));
    let (sin, cos) = ((2.0 * covariance).atan2(excess) / 2.0).sin_cos();
    for at in places {
        let (dx, dy) = (at.0 - x, at.1 - y);
        *at = (dx * cos + dy * sin, dy * cos - dx * sin);
    }
}
