//! Rectangles, and cutting shapes to them.

use super::Point;

/// In pixels, `top` is the smaller y; in data coordinates too.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// From any two opposite corners.
    pub fn new(a: Point, b: Point) -> Self {
        Self {
            left: a.0.min(b.0),
            top: a.1.min(b.1),
            right: a.0.max(b.0),
            bottom: a.1.max(b.1),
        }
    }

    pub fn around(points: &[Point]) -> Option<Self> {
        let grow = |a: Self, b: Self| {
            Self::new(
                (a.left.min(b.left), a.top.min(b.top)),
                (a.right.max(b.right), a.bottom.max(b.bottom)),
            )
        };
        points
            .iter()
            .map(|&point| Self::new(point, point))
            .reduce(grow)
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        (
            self.left.midpoint(self.right),
            self.top.midpoint(self.bottom),
        )
    }

    pub fn grown(self, margin: f64) -> Self {
        Self::new(
            (self.left - margin, self.top - margin),
            (self.right + margin, self.bottom + margin),
        )
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
    }

    /// How far a point is inside one of the four sides.
    fn depth(self, side: usize, (x, y): Point) -> f64 {
        [x - self.left, self.right - x, y - self.top, self.bottom - y][side]
    }

    fn crossing(self, side: usize, a: Point, b: Point) -> Point {
        let share = self.depth(side, a) / (self.depth(side, a) - self.depth(side, b));
        (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1))
    }

    fn cut_segment(self, mut a: Point, mut b: Point) -> Option<(Point, Point)> {
        if [a.0, a.1, b.0, b.1].iter().any(|value| value.is_nan()) {
            return None;
        }
        for side in 0..4 {
            match (self.depth(side, a) < 0.0, self.depth(side, b) < 0.0) {
                (true, true) => return None,
                (true, false) => a = self.crossing(side, a, b),
                (false, true) => b = self.crossing(side, a, b),
                (false, false) => {}
            }
        }
        Some((a, b))
    }

    /// The unbroken stretches of a line that lie inside. NaN breaks the line.
    pub fn cut_line(self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut stretches: Vec<Vec<Point>> = Vec::new();
        for (a, b) in points
            .windows(2)
            .filter_map(|pair| self.cut_segment(pair[0], pair[1]))
        {
            match stretches.last_mut() {
                Some(stretch) if stretch.last() == Some(&a) => stretch.push(b),
                _ => stretches.push(vec![a, b]),
            }
        }
        stretches
    }

    /// The part of a polygon that lies inside (Sutherland and Hodgman's method).
    pub fn cut_polygon(self, corners: &[Point]) -> Vec<Point> {
        let mut corners: Vec<Point> = corners
            .iter()
            .copied()
            .filter(|(x, y)| !x.is_nan() && !y.is_nan())
            .collect();
        for side in 0..4 {
            let inside = |point| self.depth(side, point) >= 0.0;
            let mut kept = Vec::with_capacity(corners.len() + 1);
            for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                kept.extend(inside(a).then_some(a));
                kept.extend((inside(a) != inside(b)).then(|| self.crossing(side, a, b)));
            }
            corners = kept;
        }
        corners
    }
}
