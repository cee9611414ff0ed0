//! Reads back the SVG that the crate writes, which has one tag to a line.

pub fn elements<'a>(svg: &'a str, tag: &str) -> Vec<&'a str> {
    svg.lines()
        .filter(|line| line.starts_with(&format!("<{tag} ")))
        .collect()
}

pub fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    let (_, rest) = element.split_once(&format!(" {name}=\"")).unwrap();
    rest.split('"').next().unwrap()
}

pub fn number(element: &str, name: &str) -> f64 {
    attribute(element, name).parse().unwrap()
}

pub fn corners(element: &str) -> Vec<(f64, f64)> {
    let pairs = attribute(element, "points")
        .split_whitespace()
        .map(|pair| pair.split_once(',').unwrap());
    pairs
        .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
        .collect()
}

pub fn dots(svg: &str) -> Vec<(f64, f64)> {
    elements(svg, "circle")
        .iter()
        .map(|dot| (number(dot, "cx"), number(dot, "cy")))
        .collect()
}

pub fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter(|line| !line.starts_with('<')).collect()
}

pub fn place_of(svg: &str, text: &str) -> (f64, f64) {
    let (element, _) = svg
        .lines()
        .zip(svg.lines().skip(1))
        .find(|(_, next)| *next == text)
        .unwrap();
    (number(element, "x"), number(element, "y"))
}

/// The colour of the topmost rectangle at a place.
pub fn fill_at(svg: &str, (x, y): (f64, f64)) -> &str {
    let spans = |rect: &str, start, length, at: f64| {
        (0.0..number(rect, length)).contains(&(at - number(rect, start)))
    };
    let rects = elements(svg, "rect");
    attribute(
        rects
            .iter()
            .rfind(|rect| spans(rect, "x", "width", x) && spans(rect, "y", "height", y))
            .unwrap(),
        "fill",
    )
}

#[track_caller]
pub fn assert_on_page(svg: &str) {
    let view: Vec<f64> = attribute(svg, "viewBox")
        .split(' ')
        .map(|side| side.parse().unwrap())
        .collect();
    assert!(view[2] < 1e5 && view[3] < 1e5, "the page is {view:?}");
    let mut places = dots(svg);
    places.extend(
        ["polyline", "polygon"]
            .iter()
            .flat_map(|tag| elements(svg, tag))
            .flat_map(corners),
    );
    places.extend(
        ["rect", "text"]
            .iter()
            .flat_map(|tag| elements(svg, tag))
            .map(|at| (number(at, "x"), number(at, "y"))),
    );
    for (x, y) in places {
        assert!(
            (0.0..=view[2]).contains(&x) && (0.0..=view[3]).contains(&y),
            "({x}, {y}) is off the page"
        );
    }
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    assert!(svg.ends_with("</svg>\n"));
}
